"""Adaptive tests on the real daemon, taken by simulated observers. test_staircase.c has the long
runs of every rule."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import norm
from support.adaptive import answer, played_target, present, shortened
from support.analysis import analyse, no_drawing  # noqa: F401
from support.jack_server import JackServer, wait_until
from support.listening import Sitting
from support.program import ROOT, refusal, vahd
from support.sets import write_free_field_set
from support.web import fetch

RATE = 48000
TEST = """[scene]
max-level = -10
[condition secret]
filters = flat.sofa
tracking = off
[stimulus secret-signal]
tone = 2000
duration = 0.06
[stimulus secret-masker]
tone = 250
duration = 0.06
[test]
paradigm = adaptive
variable = snr
masker = secret-masker
intervals = 2
gap = 0.2
start = -8
limits = -30, 0
steps = 1
"""


@pytest.fixture(scope="module")
def server():
    with JackServer(period=1024) as running:
        yield running


@pytest.fixture
def write(tmp_path):
    """Writes a test beside a set that passes the sound unchanged from all four sides."""
    impulses = np.zeros((4, 1, 2, 16))
    impulses[..., 0] = 1
    sides = [(azimuth, 0) for azimuth in (0, 90, 180, 270)]
    write_free_field_set(tmp_path / "flat.sofa", sides, impulses, RATE)

    def written(text):
        (tmp_path / "test.ini").write_text(text)
        return tmp_path / "test.ini"

    return written


def left_ear(recording, start=0):
    """From a WAV file of floats that is still growing."""
    data = recording.read_bytes()
    samples = data[data.index(b"data") + 8:]
    return np.frombuffer(samples[:len(samples) // 8 * 8], np.float32)[2 * start::2]


def last_two_bursts(samples):
    """Gives [burst][masker, signal] in dB, or None until both have ended."""
    sounding = np.flatnonzero(abs(samples) > 1e-5)
    bursts = np.split(sounding, np.flatnonzero(np.diff(sounding) > 0.1 * RATE) + 1)
    if len(bursts) < 2 or len(samples) - sounding[-1] < 100:
        return None
    levels = []
    for burst in bursts[-2:]:
        middle = (burst[0] + burst[-1]) // 2
        spectrum = np.fft.rfft(samples[middle - 480:middle + 480]) / 480  # 50 Hz apart
        levels.append(20 * np.log10(abs(spectrum[[5, 40]]) + 1e-12))
    return np.array(levels)


def test_an_observer_who_has_only_the_recording_lands_on_the_rules_point(server, write, tmp_path):
    middle, spread = -10, 1  # dB, of the observer's chance to hear the signal
    test = write(TEST + "reversals = 6\nrove = 10\non-fault = repeat\n")

    def observe(seed):
        chance, heard = np.random.default_rng(seed), []
        recording = tmp_path / f"{seed}.unfinished.wav"
        with Sitting(server, test, tmp_path / "results", "--seed", seed, "--record",
                     tmp_path / f"{seed}.wav", subject=f"p{seed}") as daemon:
            while daemon.reach_trial()["phase"] == "trial":
                start = len(left_ear(recording))
                present(daemon)
                wait_until(lambda: last_two_bursts(left_ear(recording, start)) is not None, "sound")
                heard.append(levels := last_two_bursts(left_ear(recording, start)))
                ratios = levels[:, 1] - levels[:, 0]
                hears = ratios.max() > chance.normal(middle, spread)
                answer(daemon, 1 + int(ratios.argmax() if hears else chance.integers(2)))
        return [(row, levels) for row, levels in zip(daemon.rows, heard, strict=True)
                if not row["faults"]]

    with ThreadPoolExecutor(4) as pool:
        trials = sum(pool.map(observe, range(1, 5)), [])
    for row, levels in trials:
        target, other = levels if row["target"] == "1" else levels[::-1]
        assert target[1] - target[0] == pytest.approx(float(row["value"]), abs=0.2)
        assert target[1] == pytest.approx(float(row["level"]), abs=0.2)
        assert other[1] - other[0] < -80
    assert 7 < np.ptp([levels[:, 0] for _, levels in trials]) < 10.1
    report = analyse(tmp_path / "results")
    thresholds = [track["threshold"] for track in report["thresholds"]["tracks"]]
    point = norm.ppf(2 * np.sqrt(0.5) - 1, middle, spread)
    print(f"{len(trials)} trials: {np.mean(thresholds):.2f} dB for a point of {point:.2f} dB")
    # One step, which is about three standard errors of four such tracks.
    assert len(thresholds) == 4 and np.mean(thresholds) == pytest.approx(point, abs=1)


def what_the_page_learns(traffic):
    """The different answers, without the clocks and counters that run in any trial."""
    counters = r'(Date: .*|Content-Length: \d+|"(step|trial|elapsed)": ?[-+.\de]+)'
    return {re.sub(counters, "", each) for each in traffic}


@pytest.mark.parametrize("kind", ["intervals", "words"])
def test_neither_traffic_nor_timing_tells_the_target(server, write, tmp_path, kind):
    text = TEST + "max-trials = 3\nfeedback = on\n"
    if kind == "words":
        text = text.replace("intervals = 2", "closed-set = on").replace("secret-signal", "short")
        text += "[stimulus long]\ntone = 3000\nduration = 0.2\n"
    seen = []
    with Sitting(server, write(text), tmp_path, "--seed", 2) as daemon:
        while daemon.reach_trial()["phase"] == "trial":
            daemon.traffic.clear()
            assert daemon.attempt("answer", response=1) == {"error": "error-request"}
            present(daemon)
            seen.append(what_the_page_learns(daemon.traffic))
            told = daemon.act("answer", response=1)["trial"]["target"]
            assert daemon.attempt("answer", response=told) == {"error": "error-request"}
            daemon.act("next")
    assert len({row["target"] for row in daemon.rows}) == 2
    assert all(each == seen[0] for each in seen) and "secret" not in str(seen)

    # The session is as busy, and the sounds start as late, whichever the target is.
    # A trial is cut out by its markers, since a command can share their frame.
    courses, log = set(), daemon.events()
    marks = {each["text"]: n for n, each in enumerate(log) if each["event"] == "marker"}
    for row in daemon.rows:
        events = log[marks[f"trial {row['trial']} start"]:marks[f"trial {row['trial']} end"]]
        courses.add(tuple((each["event"], each["value1"] * (each["event"] == "sound-play"))
                          for each in events if each["role"] == "action"))
    assert len(courses) == 1 and "sound-play" in str(courses)


def test_a_fault_leaves_the_track_where_it_is_also_after_a_kill(server, write, tmp_path):
    test = write(shortened(TEST, variable="level", start=-30, limits="-60, -20", steps=5,
                           rule="weighted-0.75", gap=0.3) + "on-fault = repeat\n")
    with Sitting(server, test, tmp_path) as daemon:
        daemon.reach_trial()
        daemon.act("play", slot=0)
        assert daemon.act("stop")["trial"]["timing"] is None
        for _ in range(2):
            present(daemon)
            answer(daemon, played_target(daemon))
        daemon.kill()
    with Sitting(server, test, tmp_path) as daemon:
        for _ in range(2):
            daemon.reach_trial()
            present(daemon)
            answer(daemon, 3 - played_target(daemon))
        status = json.loads(fetch(daemon.urls["experimenter"] + "api/status").body)
    (track,) = status["progress"]["tracks"]
    assert track["values"] == [float(row["value"]) for row in daemon.rows] and not track["done"]
    assert "changed" in daemon.rows[0]["faults"]
    assert [row["correct"] for row in daemon.rows] == ["1", "1", "0", "0"]
    value = -30
    for row in daemon.rows:
        assert float(row["value"]) == float(row["level"]) == value
        if not row["faults"]:
            value = min(-20, value + (-5 if row["correct"] == "1" else 15))


@pytest.mark.parametrize("changes, key, remedy", [
    ({"rule": "2-up"}, "rule", "write N-down-1-up"),
    ({"rule": "1-down-1-up"}, "rule", "choose a rule that aims higher"),
    ({"start": 5}, "start", "choose from -30 to 0"),
    ({"steps": "1, 2"}, "steps", "the largest first"),
    ({"limits": "-30, 20"}, "limits", "lower the upper limit to 12.7"),
    ({"masker": "noise"}, "masker", "name a [stimulus] section"),
    ({"closed-set": "on"}, "intervals", "remove this"),
    ({"variable": "level", "rove": 3}, "rove", "remove 'rove'"),
    ({"variable": "direction"}, "variable", "give a 'direction'"),
    ({"variable": "direction", "direction": "0,0", "start": 9, "limits": "0, 20"}, "steps",
     "interpolation = barycentric"),
    ({"variable": "tracker-delay"}, "[condition", "leave it out of 'conditions'"),
])
def test_check_gives_file_line_and_remedy(write, changes, key, remedy):
    text = shortened(TEST, **changes)
    line = next(n for n, each in enumerate(text.splitlines(), 1) if each.startswith(key))
    message = refusal("check", write(text))
    assert re.search(rf"test\.ini(: line |:){line}\b", message) and remedy in message


def test_check_counts_the_most_trials():
    assert "at most 152" in vahd("check", ROOT / "config/tracker-delay.ini").stdout
