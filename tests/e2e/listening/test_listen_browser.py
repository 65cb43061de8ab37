"""Headless Chromium takes listening tests on the real daemon. What it pressed is compared with the
results, and with what the run log says was played."""

import io
import os
import socket
from pathlib import Path

import pandas
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation
from support import participant as keys
from support.browser import DESKTOP, TABLET, chromium, find, resize
from support.jack_server import JackServer, wait_until
from support.listening import Sitting
from support.participant import WIRETAP, Finger, Keyboard, Mouse
from support.program import ROOT
from support.sets import decaying_noise, write_free_field_set
from support.tracker import FakeTracker

pytest_plugins = ["support.browser"]

SCENE = """
[condition secret-1]
filters = set.sofa
[condition secret-2]
filters = set.sofa
gain = -3
[condition secret-3]
filters = set.sofa
tracking = off
[condition secret-reference]
filters = set.sofa
[stimulus secret-noise]
noise = pink
loop = on
[test]
"""
RATING = "paradigm = rating\nreference = secret-reference\n"
LOCALISATION = "paradigm = localisation\nconditions = secret-1\nreference = secret-reference\n"
PAIRS = "paradigm = pairs\nconditions = secret-1, secret-2\n"


@pytest.fixture(scope="module")
def server():
    with JackServer(period=1024) as running:
        yield running


@pytest.fixture(scope="module")
def shared_browser():
    with chromium() as driver:
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": WIRETAP})
        yield driver


@pytest.fixture
def listen(server, tmp_path):
    """Starts a test file, or SCENE followed by a text."""
    directions = [(azimuth, 0) for azimuth in range(0, 360, 90)]
    directions += [(137.25, 17.75), (-73.25, -11.75)]  # the results give the direction that played
    write_free_field_set(tmp_path / "set.sofa", directions, decaying_noise(1, 6, 1, 64), 48000)

    def start(test, *options, port=0):
        if isinstance(test, str):
            (tmp_path / "test.ini").write_text(SCENE + test)
            test = tmp_path / "test.ini"
        return Sitting(server, test, tmp_path, *options, subject="p1", port=port)

    return start


def results(folder):
    return pandas.read_csv(folder / "p1/results.csv")


def played(folder, row):
    """For each button pressed in the row's trial, the conditions that the engine then had."""
    events = pandas.read_csv(folder / "p1" / row.log / "events.csv")
    switches = events[events.event == "condition"]
    during = events[events.frame.between(row.start_frame, row.end_frame)]
    markers = during[during.event == "marker"]
    heard = {}
    for marker in markers[markers.text.str.startswith(f"trial {row.trial} play ")].itertuples():
        condition = switches[switches.frame <= marker.frame].text.iloc[-1]
        heard.setdefault(marker.text.split()[-1], set()).add(condition)
    return heard


def assert_blind(page, *secrets):
    assert len(page.traffic) > 3
    seen = str(page.traffic) + page.driver.page_source
    for secret in ("secret", "set.sofa", "experimenter/", *secrets):
        assert secret not in seen


def screenshot(page, name):
    """Checks that the screen fits a tablet and a desktop, and has large targets."""
    for size in DESKTOP, TABLET:
        resize(page.driver, size)
        assert page.read("html", "[node.scrollWidth, node.scrollHeight]") == [list(size)]
        sizes = page.read("button, [role=slider]", "Math.min(node.offsetWidth, node.offsetHeight)")
        assert min(sizes, default=48) >= 48
    if folder := os.environ.get("VAHD_SCREENSHOTS"):
        picture = Image.open(io.BytesIO(page.driver.get_screenshot_as_png())).convert("RGB")
        small = picture.resize((768, 576), Image.LANCZOS).quantize(method=Image.FASTOCTREE)
        small.save(Path(folder) / f"page-{name}.png", optimize=True)


def rate_all(page, ratings, lowest=1, highest=9):
    """Returns the ratings by the label of their button."""
    labels = page.play_all()
    for slot, rating in enumerate(ratings):
        page.rate(slot, (rating - lowest) / (highest - lowest))
    return {labels[slot]: rating for slot, rating in enumerate(ratings)}


def assert_ratings(folder, given):
    """`given` holds what rate_all returned for each trial."""
    table = results(folder)
    assert len(table) == 3 * len(given)
    for (_, rows), ratings in zip(table.groupby("trial"), given, strict=True):
        assert dict(zip(rows.slot, rows.rating)) == ratings
        assert sorted(rows.condition) == ["secret-1", "secret-2", "secret-3"]
        buttons = {row.slot: {row.condition} for row in rows.itertuples()}
        assert played(folder, rows.iloc[0]) == {**buttons, "reference": {"secret-reference"}}


def test_rating_by_mouse(listen, browser, tmp_path):
    attributes = "[attribute width]\nexplanation = How wide?\n[attribute echo]\nexplanation = Dry?"
    with listen(RATING + "attribute-order = listed\n" + attributes) as daemon:
        page = Mouse(browser, daemon.urls["participant"])
        page.go_on()
        assert page.read("main p") == ["How wide?"]
        page.reach_trial()
        for slot in range(3):
            page.rate(slot, 0.5)
        page.play(0)
        page.press("#next")
        assert "listen to every sound" in find(browser, "#refusal:not([hidden])").text
        assert page.read("#next", "node.ariaDisabled") == ["true"]
        assert page.read(".heard", "!node.hidden") == [False, True, False, False]

        page.play("reference")
        wait_until(lambda: page.read(".heard", "!node.hidden")[0], "the reference's tick")
        given = [rate_all(page, [1, 9, 4])]
        assert page.read(".heard", "!node.hidden") == [True] * 4
        page.press("#sort")
        wait_until(lambda: page.read(".columns .play") == ["B", "C", "A"], "the sorted columns")
        assert page.read(".columns .readout") == ["9", "4", "1"]
        page.play_all()
        page.go_on()
        assert page.read("main p") == ["Dry?"]
        page.reach_trial()
        assert page.read(".columns .readout") == ["–"] * 3
        given.append(rate_all(page, [7, 2, 6]))
        assert_blind(page)
        page.go_on()
        assert page.phase == "done"
        screenshot(page, "done")
    assert_ratings(tmp_path, given)
    assert list(results(tmp_path).attribute) == ["width"] * 3 + ["echo"] * 3


def test_page_goes_on_by_itself_after_the_daemon_is_killed(listen, browser, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    test = RATING + "repetitions = 2\n[wording]\noffline = Gone"
    with listen(test, port=port) as daemon:
        page = Mouse(browser, daemon.urls["participant"])
        page.reach_trial()
        given = [rate_all(page, [3, 8, 5])]
        page.go_on()
        page.reach_trial()
        page.play(1)
        page.rate(1, 1)
        log = tmp_path / "p1/log-1/events.csv"
        wait_until(lambda: "trial 2 play B" in log.read_text(), "the log to catch up")
        daemon.kill()
        page.wait_for_pause("Gone")
    with listen(test, port=port):
        page.wait_for_no_pause()
        page.reach_trial()
        assert page.read("#progress") == ["Trial 2 of 2"]
        given.append(rate_all(page, [6, 2, 9]))
        page.go_on()
        assert page.phase == "done"
    assert_ratings(tmp_path, given)
    assert list(results(tmp_path).log) == ["log-1"] * 3 + ["log-2"] * 3


@pytest.mark.parametrize("person, language", [(Mouse, "en"), (Finger, "ar")])
def test_the_drawn_heads_left_is_plus_90(listen, browser, tmp_path, person, language):
    # Right and up on the screen for the two heads, and the angles that they must give.
    answers = [((-1, 0), (1, 1), 90, 45), ((1, 1), (0, -1), -45, -90), ((-1, -1), (1, 0), 135, 0)]
    test = "direction = 137.25,17.75\ndirection = -73.25,-11.75\nfamiliarisation = 1\n"
    with listen(f"{LOCALISATION}{test}head-reset = on\nlanguage = {language}") as daemon:
        page = person(browser, daemon.urls["participant"])
        page.go_on()
        for distance, (above, beside, azimuth, _) in enumerate(answers):
            assert page.phase == "reset"
            page.go_on()
            assert page.read("#familiarisation") == ["" if distance else "Practice"]
            # Seen from above with the nose up, the listener's left is the screen's.
            x, y = page.middle("#azimuth .field")
            assert page.middle("#azimuth .head")[1] < y - 2
            assert page.middle(".dial .left")[0] < x and page.read(".dial .left") == ["Left"]
            page.play_all()
            page.point("azimuth", *above)
            page.point("elevation", *beside)
            assert (page.middle("#azimuth circle")[0] < x) == (azimuth > 0)
            side = "Left" if azimuth > 0 else "Right"
            assert page.read(".azimuth .readout") == [f"{abs(azimuth)}° {side}"]
            page.choose(f'[data-distance="{2 * distance}"]')
            assert_blind(page, "137.2", "17.7", "73.2", "11.7", "target")
            page.go_on()
        assert page.phase == "done"
        untouched = {state["step"]: state["trial"] for state in reversed(page.states)}
        assert len({str(trial) for trial in untouched.values() if trial}) == 1
    table = results(tmp_path)
    assert list(zip(table.azimuth, table.elevation)) == [answer[2:] for answer in answers]
    assert list(table.distance) == [0, 2, 4]
    assert list(table.familiarisation) == [1, 0, 0]
    assert sorted(table.target_azimuth[1:]) == [-73.25, 137.25]
    for row in table.itertuples():
        assert played(tmp_path, row) == {"A": {"secret-1"}, "reference": {"secret-reference"}}


def test_preference_and_abx_by_touch(listen, browser, tmp_path):
    given = ["none", "b", "a", "b"]
    with listen(PAIRS + "task = both\nno-difference = on\nrepetitions = 2") as daemon:
        page = Finger(browser, daemon.urls["participant"])
        for choice in given:
            page.reach_trial()
            page.play_all()
            page.choose(f'[data-choice="{choice}"]')
            assert_blind(page)
            page.go_on()
        assert page.phase == "done"
    table = results(tmp_path)
    assert list(table.paradigm) == ["preference"] * 2 + ["abx"] * 2
    assert list(table.choice) == given
    for row in table.itertuples():
        buttons = {"A": {row.condition}, "B": {row.condition_b}}
        if row.paradigm == "abx":
            buttons["X"] = buttons[row.x.upper()]
            assert row.correct == (row.x == row.choice)
        assert played(tmp_path, row) == buttons


def test_rating_from_0_to_100_by_touch_survives_a_reload(listen, browser, tmp_path):
    with listen(RATING + "scale = 0-100") as daemon:
        page = Finger(browser, daemon.urls["participant"])
        page.reach_trial()
        given = rate_all(page, [0, 100, 37], 0, 100)
        find(browser, '#next[aria-disabled="false"]')
        page = Finger(browser, daemon.urls["participant"])
        assert page.read(".columns .readout") == ["0", "100", "37"]
        page.go_on()
    assert_ratings(tmp_path, [given])


def test_rating_by_keyboard_and_text_stays_text(listen, browser, tmp_path):
    words, comment = "<b>Fett</b> &amp; مرحبا", '=A1 "b", <i>c'
    with listen(f"{RATING}comments = on\n[wording]\ntitle = {words}\nsort = {words}") as daemon:
        page = Keyboard(browser, daemon.urls["participant"])
        assert page.read("h1") == [words]
        page.reach_trial()
        assert page.read("#sort") == [words]
        page.play("reference")
        for slot, strokes in enumerate([keys.UP, keys.END + keys.DOWN, keys.HOME + keys.PAGE_UP]):
            page.type("abc"[slot])
            find(browser, f'[data-slot="{slot}"][aria-pressed="true"]')
            page.press(f'[data-rates="{slot}"]', strokes)
        page.press("#comment", comment)
        page.go_on()
    assert_ratings(tmp_path, [{"A": 6, "B": 8, "C": 3}])
    assert set(results(tmp_path).comment) == {"'" + comment}
    assert set(results(tmp_path).plays) == {1}  # the comment's letters played nothing


def test_localisation_by_keyboard(listen, browser, tmp_path):
    with listen(LOCALISATION + "direction = 0,0\nask = azimuth, elevation") as daemon:
        page = Keyboard(browser, daemon.urls["participant"])
        page.reach_trial()
        page.play(0)
        page.press("#azimuth", keys.END + keys.LEFT * 3 + keys.RIGHT)
        page.press("#elevation", keys.PAGE_UP + keys.DOWN)
        page.go_on()
    assert results(tmp_path)[["azimuth", "elevation"]].values.tolist() == [[-178, 14]]


def test_warns_of_the_heads_range_and_pauses_without_the_tracker(listen, browser, tmp_path):
    with FakeTracker(tmp_path / "tracker") as tracker:
        tracker.hold()
        with listen(RATING + "yaw-range = -30,30", "--tracker", tracker.path) as daemon:
            page = Mouse(browser, daemon.urls["participant"])
            page.wait_for_no_pause()
            page.reach_trial()
            given = rate_all(page, [7, 3, 5])
            tracker.hold(Rotation.from_euler("z", 60, degrees=True))
            find(browser, "#out-of-range:not([hidden])")
            screenshot(page, "out-of-range")
            tracker.hold()
            find(browser, "#out-of-range[hidden]")

            tracker.fall_silent()
            page.wait_for_pause(page.states[0]["wording"]["paused-tracker"])
            screenshot(page, "paused")
            page.rate(0, 0)  # must not get through
            tracker.hold()
            page.wait_for_no_pause()
            page.go_on()
    assert_ratings(tmp_path, [given])
    assert results(tmp_path).tracker_losses.min() >= 1


def test_rating_example_fits_the_screen(listen, browser):
    with listen(ROOT / "config/rating.ini") as daemon:
        page = Mouse(browser, daemon.urls["participant"])
        screenshot(page, "welcome")
        page.go_on()
        screenshot(page, "explanation")
        page.reach_trial()
        rate_all(page, [7, 3])
        screenshot(page, "rating")


def test_localisation_example_fits_the_screen(listen, browser):
    with listen(ROOT / "config/localisation.ini") as daemon:
        page = Mouse(browser, daemon.urls["participant"])
        page.go_on()
        screenshot(page, "reset")
        page.reach_trial()
        page.play(0)
        page.point("azimuth", -1.732, 1)
        page.point("elevation", 1, 0.364)
        page.choose('[data-distance="3"]')
        screenshot(page, "localisation")


@pytest.mark.parametrize("task", ["preference", "abx"])
def test_pairs_fit_the_screen(listen, browser, task):
    with listen(f"{PAIRS}task = {task}\nrepetitions = 12") as daemon:
        page = Mouse(browser, daemon.urls["participant"])
        page.reach_trial()
        page.play_all()
        page.choose('[data-choice="b"]')
        screenshot(page, task)
