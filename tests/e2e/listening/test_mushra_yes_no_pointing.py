"""MUSHRA, yes-no, pointing and listening times, on the real daemon with simulated participants."""

import time

import numpy as np
import pytest
import soundfile
from scipy.signal import welch
from scipy.stats import norm
from support.adaptive import shortened
from support.analysis import analyse, no_drawing  # noqa: F401
from support.browser import find
from support.jack_server import JackServer, wait_until
from support.listening import WHOLE_EXAMPLES, Sitting
from support.participant import Mouse
from support.program import ROOT, refusal, vahd
from support.sets import head_rotation, write_free_field_set
from support.tracker import FakeTracker

pytest_plugins = ["support.browser"]

CONFIG = ROOT / "config"
SCENE = """
[scene]
master-gain = -12
switch-fade = 64
[condition alpha]
filters = set.sofa
tracking = off
[condition omega]
filters = set.sofa
tracking = off
gain = -6
[stimulus hiss]
noise = white
duration = 3
"""


@pytest.fixture(scope="module")
def server():
    with JackServer(period=512) as running:
        yield running


@pytest.fixture
def write_test(tmp_path):
    impulses = np.zeros((2, 1, 2, 8))
    impulses[..., 0] = 1
    write_free_field_set(tmp_path / "set.sofa", [(0, 0), (180, 0)], impulses, 48000)

    def write(keys):
        (tmp_path / "t.ini").write_text(f"[test]\n{keys}\nhead-reset = off\n{SCENE}")
        return tmp_path / "t.ini"

    return write


def example(name, folder, **keys):
    """With other values in [test], which make it shorter."""
    text = (CONFIG / name).read_text()
    (folder / name).write_text(text if WHOLE_EXAMPLES else shortened(text, **keys))
    return folder / name


def hear(page, slot):
    page.press(f'[data-slot="{slot}"]')
    find(page.driver, f'[data-slot="{slot}"] .heard:not([hidden])')


def test_each_role_sounds_as_it_should_and_a_region_repeats(server, write_test, tmp_path):
    with Sitting(server, write_test("paradigm = mushra\nreference = alpha"), tmp_path) as sitting:
        sitting.reach_trial()
        assert "error" in sitting.attempt("region", **{"from": 1, "to": 1.2})
        sitting.act("region", **{"from": 1, "to": 1.512})  # 48 periods
        for slot in range(4):
            sitting.act("play", slot=slot)
            assert "error" in sitting.attempt("rate", slot=(slot + 1) % 4, value=1)
            sitting.act("rate", slot=slot, value=slot)
            time.sleep(0.35)
        sitting.act("play", slot="reference")
        time.sleep(1.5)
        sitting.act("next")
        sitting.stop()
    assert not any(word in "".join(sitting.traffic) for word in ("anchor", "alpha", "omega"))
    vahd("replay", sitting.folder / "log-1", "--output", tmp_path / "heard.wav")
    heard = soundfile.read(tmp_path / "heard.wav")[0][:, 0]
    events = sitting.events()
    onsets = [int(each["frame"]) + 2400 for each in events if each["event"] == "play"]
    found = {}
    for row, onset in zip(sitting.rows, onsets):
        hertz, power = welch(heard[onset:onset + 12000], 48000, "blackmanharris", 1024)
        found[row["role"]] = [10 * np.log10(power[(hertz > low) & (hertz < high)].mean())
                              for low, high in [(500, 3300), (4300, 6800), (8300, 16000)]]
    drop = {role: np.subtract(found["reference"], levels) for role, levels in found.items()}
    assert drop[""] == pytest.approx([6, 6, 6], abs=1.5)
    assert abs(drop["anchor-3.5"][0]) < 1.5 and min(drop["anchor-3.5"][1:]) > 50
    assert max(abs(drop["anchor-7"][:2])) < 1.5 and drop["anchor-7"][2] > 50
    first, second = heard[onsets[4]:][:2 * 24576].reshape(2, -1)
    assert first.std() > 1e-3 and np.allclose(first, second, atol=1e-6)
    places = [float(each["value1"]) for each in events if each["event"] == "seek"]
    assert places[0] == 0 and all(0.99 < place < 1.52 for place in places[1:])


def test_a_glimpse_of_the_reference_is_not_heard(server, write_test, tmp_path):
    test = write_test("paradigm = rating\nreference = alpha\nmin-listening = 1")
    with Sitting(server, test, tmp_path) as sitting:
        sitting.reach_trial()
        sitting.act("play", slot="reference")
        sitting.act("play", slot=0)
        sitting.act("rate", slot=0, value=3)
        wait_until(lambda: sitting.state["trial"]["slots"][0]["heard"], "a second of listening")
        assert not sitting.act("stop")["trial"]["reference_heard"]
        assert sitting.attempt("next") == {"error": "error-incomplete"}
        sitting.act("play", slot="reference")
        wait_until(lambda: sitting.state["trial"]["complete"], "a second of the reference")
        sitting.act("next")
        sitting.stop()
    (row,) = sitting.rows
    marks = [each for each in sitting.events() if each["event"] == "marker"]
    frames = {each["text"]: int(each["frame"]) for each in marks}
    logged = (frames["trial 1 stop"] - frames["trial 1 play A"]) / 48000
    assert float(row["listened"]) == pytest.approx(logged, abs=0.3)
    assert float(row["reference_listened"]) >= 1


def test_a_planted_d_prime_comes_back_across_a_resume(server, write_test, tmp_path):
    """The observer's evidence is the quantiles of two normal distributions, 1.5 apart."""
    test = write_test("paradigm = yes-no\nyes = alpha\nmax-plays = 1\nrepetitions = 25")
    noise = norm.ppf((np.arange(25) + 0.5) / 25)
    evidence = {"alpha": list(noise + 1.5), "omega": list(noise)}
    for trials in (20, 30):
        with Sitting(server, test, tmp_path / "results", "--seed", 1) as sitting:
            sitting.reach_trial()
            for _ in range(trials):
                assert sitting.act("play", slot=0)["trial"]["plays_left"] == 0
                assert sitting.attempt("play", slot=0) == {"error": "error-plays"}
                status = {reply[0]: reply[1:] for reply in sitting.send("/vahd/status")}
                felt = evidence[status["/vahd/status/condition"][0]].pop()
                sitting.act("answer", choice="yes" if felt > 1 else "no")
                sitting.act("next")
            sitting.stop()
        assert not any(name in "".join(sitting.traffic) for name in evidence)
    signals = [row["signal"] for row in sitting.rows]
    assert any(a == b for a, b in zip(signals[::2], signals[1::2]))  # repetitions are mixed
    (found,) = analyse(tmp_path / "results")["yes_no"]["comparisons"]
    assert found["d_prime"] == pytest.approx(1.5, abs=0.15)
    assert found["criterion"] == pytest.approx(0.25, abs=0.1)


@pytest.mark.parametrize("keys, line, remedy", [
    ("paradigm = mushra", 1, "name a condition as 'reference'"),
    ("paradigm = yes-no", 1, "list those conditions in 'yes'"),
    ("paradigm = yes-no\nyes = alpah", 3, "the nearest is 'alpha'"),
    ("paradigm = yes-no\nyes = alpha, omega", 3, "add a condition"),
    ("paradigm = rating\nmax-plays = 1", 3, "only in yes-no"),
    ("paradigm = localisation\ndirection = 0,0\nask = distance\npointing = on", 5, "add azimuth"),
])
def test_a_wrong_file_gets_its_line_and_a_remedy(write_test, keys, line, remedy):
    message = refusal("check", write_test(keys))
    assert f"t.ini: line {line}:" in message and remedy in message


def test_chromium_completes_the_mushra_example(server, browser, tmp_path):
    test = example("mushra.ini", tmp_path, familiarisation=0, **{"min-listening": 0.05})
    with Sitting(server, test, tmp_path) as sitting:
        page = Mouse(browser, sitting.urls["participant"])
        while page.reach_trial():
            find(browser, "#region-from").send_keys("\ue00e")
            wait_until(lambda: sitting.state["trial"]["region"]["from"] > 0, "the region")
            hear(page, "reference")
            page.rate(0, 1)
            assert page.read('[data-rates="0"].unset', "1") == [1]
            for slot in range(5):
                hear(page, slot)
                page.rate(slot, slot / 10)
            page.go_on()
    trials = 3 if WHOLE_EXAMPLES else 2
    assert [int(row["rating"]) for row in sitting.rows] == [0, 10, 20, 30, 40] * trials
    (screened,) = analyse(tmp_path)["screening"]["post_screening"]
    assert (screened["reference_low"], screened["reference_items"]) == (2, 2)


def test_chromium_completes_the_plausibility_example(server, browser, tmp_path):
    test = example("plausibility.ini", tmp_path, familiarisation=0, repetitions=1)
    with Sitting(server, test, tmp_path) as sitting:
        page = Mouse(browser, sitting.urls["participant"])
        while page.reach_trial():
            hear(page, 0)
            page.choose('[data-choice="no"]')
            page.go_on()
    assert len(sitting.rows) == (22 if WHOLE_EXAMPLES else 4)
    for row in sitting.rows:
        assert (row["response"], row["correct"]) == ("no", str(int(row["condition"] != "real")))


def test_the_head_points_and_the_button_answers(server, browser, tmp_path):
    poses = [(30, 10, 0), (-75, -20, 15), (150, 0, 0), (5, 40, 0), (-20, 5, 0)]
    poses = poses[:4 + WHOLE_EXAMPLES]
    test = example("pointing.ini", tmp_path, familiarisation=0, **{"min-listening": 0.05})
    with (
        FakeTracker(tmp_path / "port") as sensor,
        Sitting(server, test, tmp_path, "--tracker", sensor.path) as sitting,
    ):
        def press(pose, until):
            sensor.hold(head_rotation(pose))
            time.sleep(0.45)  # or it would be a double press
            sensor.hold(head_rotation(pose), button=True)
            wait_until(lambda: until(sitting.state), "the button")
            sensor.hold(head_rotation(pose))

        sensor.hold(head_rotation((0, 0, 0)))
        wait_until(lambda: not sitting.state["paused"], "the tracker")
        page = Mouse(browser, sitting.urls["participant"])
        page.go_on()
        for pose in poses:
            press((0, 0, 0), lambda state: state["phase"] == "trial")
            assert "error" in sitting.attempt("answer", azimuth=0)
            find(browser, "#point")
            hear(page, 0)
            press(pose, lambda state: state["phase"] != "trial")
        find(browser, 'main[data-phase="done"]')
    answers = [(float(row["azimuth"]), float(row["elevation"])) for row in sitting.rows]
    assert np.allclose(answers, [pose[:2] for pose in poses], atol=0.2)
    assert {row["paradigm"] for row in sitting.rows} == {"localisation"}
