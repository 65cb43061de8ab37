"""Every fault reaches the row of its trial, and the experimenter's page."""

import contextlib
import re
import shutil
import signal
import time

import numpy as np
import pytest
from support.browser import chromium, find, page_errors
from support.control import status_of
from support.daemon import write_sound
from support.jack_server import JackServer, wait_until
from support.listening import Sitting, read_rows
from support.live import RATE
from support.pipewire import PipeWire
from support.program import BUILD, ROOT
from support.sets import write_orientation_set
from support.tracker import FakeTracker, tracker_status, wait_for_state
from support.web import fetch, fetch_json

PERIOD = 1024
SLOW_DISK = BUILD / "tests/preload/slow_disk.so"
SCENE = """
[condition soft]
filters = set.sofa
tracking = {tracking}
[condition loud]
filters = set.sofa
tracking = off
gain = 6
[stimulus tone]
file = tone.wav
loop = on
"""


@pytest.fixture
def server():
    with JackServer(RATE, PERIOD) as running:
        yield running


@pytest.fixture
def write_test(tmp_path):
    """The set passes its input, a sine at -40 dBFS."""
    responses = np.zeros((2, 1, 2, 4))
    responses[..., 0] = 1
    write_orientation_set(tmp_path / "set.sofa", [(0, 0, 0), (30, 0, 0)], responses, RATE)
    write_sound(tmp_path / "tone.wav", 0.01 * np.sin(2 * np.pi * np.arange(RATE) / 48), RATE)

    def write(keys="paradigm = rating\nrepetitions = 50", scene="", tracking="off"):
        text = f"[scene]\n{scene}\n[test]\nhead-reset = off\n{keys}\n"
        (tmp_path / "t.ini").write_text(text + SCENE.format(tracking=tracking))
        return tmp_path / "t.ini"

    return write


def answer(sitting, spoil=lambda: None):
    """The fault comes while a sound plays, and just before the answer. Gives the last row."""
    sitting.fill_in()
    spoil()
    sitting.act("next")
    return sitting.rows[-1]


def words(row):
    """Without the dropouts that a busy machine adds by itself."""
    return set(row["faults"].split()) - ({"dropout"} if int(row["xruns"]) else set())


def assert_next_is_clean(sitting):
    row = answer(sitting)
    assert not words(row)
    while row["faults"]:  # ends with an error when the trials run out
        row = answer(sitting)
    assert row["xruns"] == "0"


def let_play(sitting, frames):
    """Without a recorder, whose leaving would be a lost connection."""
    end = status_of(sitting)["frame"][0] + frames
    wait_until(lambda: status_of(sitting)["frame"][0] >= end, "the frames")


def experimenter(sitting):
    return fetch_json(sitting.urls["experimenter"] + "api/status")


@pytest.mark.parametrize("kind", [JackServer, PipeWire])
def test_lost_periods_are_a_dropout(write_test, tmp_path, kind):
    def freeze():
        sitting.process.send_signal(signal.SIGSTOP)
        time.sleep(0.3)  # the span that is lost
        sitting.process.send_signal(signal.SIGCONT)

    with kind(RATE, 2048) as server, Sitting(server, write_test(), tmp_path) as sitting:
        assert answer(sitting, freeze)["faults"] == "dropout"
        assert_next_is_clean(sitting)


def test_an_absent_server_is_a_dropout_and_no_change(server, write_test, tmp_path):
    def restart():
        server.stop()
        wait_until(lambda: sitting.state["paused"], "the pause")
        server.start()
        wait_until(lambda: not sitting.state["paused"], "the server")

    with Sitting(server, write_test(), tmp_path) as sitting:
        assert answer(sitting, restart)["faults"] == "dropout"
        assert_next_is_clean(sitting)


def test_a_late_disk_is_a_dropout(server, write_test, tmp_path):
    def hang():
        hold.touch()
        try:
            wait_until(lambda: "the disk" in sitting.messages, "the stall")
        finally:
            hold.unlink()

    test, hold = write_test(), tmp_path / "hold"
    write_sound(tmp_path / "tone.wav", np.full(100 * RATE, 0.01, np.float32), RATE)  # streamed
    slow = {"LD_PRELOAD": str(SLOW_DISK), "VAHD_TEST_HOLD_READS": str(hold)}
    with Sitting(server, test, tmp_path, environment=slow) as sitting:
        assert answer(sitting, hang)["faults"] == "dropout"
        assert_next_is_clean(sitting)
        sitting.stop()
    assert "stall" in {each["event"] for each in sitting.events()}


def test_the_limiter_marks_only_trials_in_which_it_acts(server, write_test, tmp_path):
    def turn_down():
        let_play(sitting, 4 * PERIOD)
        sitting.send("/vahd/gain", "f", 0)

    def has_let_go():
        before = status_of(sitting)["limited"]
        let_play(sitting, 8 * PERIOD)
        return status_of(sitting)["limited"] == before

    with Sitting(server, write_test(scene="master-gain = 30\nceiling = -20"), tmp_path) as sitting:
        assert words(answer(sitting, lambda: let_play(sitting, 4 * PERIOD))) == {"limiter"}
        assert words(answer(sitting, turn_down)) == {"limiter", "changed"}
        wait_until(has_let_go, "the limiter")
        assert_next_is_clean(sitting)


def test_changes_from_outside_are_marked_and_the_level_follows(server, write_test, tmp_path):
    def post(route, body):
        assert fetch(sitting.urls["experimenter"] + "api/" + route, body).status == 200

    changes = [
        lambda: sitting.send("/vahd/gain", "f", -3),
        lambda: sitting.send("/vahd/source/gain", "if", 1, -2),
        lambda: sitting.send("/vahd/condition", "s", "soft"),
        lambda: sitting.send("/vahd/pause"),
        lambda: sitting.send("/vahd/sound/gain", "if", 1, -40),
        lambda: [sitting.send(f"/vahd/sound/{verb}", "i", 1) for verb in ("play", "stop")],
        lambda: sitting.send("/vahd/head/delay", "f", 200),
        lambda: [sitting.send("/vahd/calibrate", "s", side) for side in ("left", "off")],
        lambda: [post("mute", {"muted": muted}) for muted in (True, False)],
        lambda: post("condition", {"number": 1}),
    ]
    with Sitting(server, write_test(scene="calibration = 100"), tmp_path) as sitting:
        assert not words(answer(sitting, lambda: sitting.send("/vahd/marker", "s", "harmless")))
        for change in changes:
            assert words(answer(sitting, change)) == {"changed"}
        assert_next_is_clean(sitting)
    for rows, soft in [(sitting.rows[:2], 60), (sitting.rows[-2:], 55)]:
        levels = {row["condition"]: float(row["level"]) for row in rows}
        assert levels == pytest.approx({"soft": soft, "loud": soft + 6}, abs=0.05)


def test_a_disconnected_ear_marks_trials_until_it_is_back(server, write_test, tmp_path):
    with Sitting(server, write_test(), tmp_path) as sitting:
        ends = f"{sitting.name}:out_left", "system:playback_1"
        server.tool("jack_connect", *ends)
        cut = answer(sitting, lambda: server.tool("jack_disconnect", *ends))
        assert words(cut) == words(answer(sitting)) == {"disconnected"}
        server.tool("jack_connect", *ends)
        assert words(answer(sitting)) == {"disconnected"}
        assert_next_is_clean(sitting)


def tracking(sitting):
    return {row["condition"]: row["tracking"] for row in sitting.rows[-2:]}


def test_tracked_conditions_need_a_source_of_poses(server, write_test, tmp_path):
    with Sitting(server, write_test(tracking="on"), tmp_path) as sitting:
        assert "no source of poses" in sitting.messages
        row = answer(sitting)
        assert (words(row), row["pose_gap"]) == ({"tracker"}, "")
        assert tracking(sitting) == {"soft": "0", "loud": "0"}
        sitting.send("/vahd/head/yaw", "f", 10)
        assert_next_is_clean(sitting)
        assert tracking(sitting) == {"soft": "1", "loud": "0"}


def test_a_tracker_that_stalls_or_is_disabled_is_marked(server, write_test, tmp_path):
    def stall():
        sensor.fall_silent()
        time.sleep(0.2)  # too short for the tracker to count as lost
        sensor.hold()

    test = write_test("paradigm = rating\nrepetitions = 50\nconditions = soft", tracking="on")
    with contextlib.ExitStack() as stack:
        sensor = stack.enter_context(FakeTracker(tmp_path / "port"))
        sensor.hold()
        sitting = stack.enter_context(Sitting(server, test, tmp_path, "--tracker", sensor.path))
        wait_for_state(sitting, "active")
        assert "no source of poses" not in sitting.messages
        sitting.send("/vahd/head/delay", "f", 500)  # which by itself is no fault
        answer(sitting)
        row = answer(sitting, stall)
        assert (words(row), row["tracking"]) == ({"tracker"}, "0")
        assert float(row["pose_gap"]) >= 190
        while float(row["pose_gap"]) > 100:
            row = answer(sitting)
        assert (words(row), row["tracking"]) == (set(), "1")
        sitting.send("/vahd/tracker/enable", "i", 0)
        assert tracker_status(sitting)["state"] == "disabled"
        row = answer(sitting)
        assert (words(row), row["tracking"]) == ({"tracker"}, "0")


ABX = "paradigm = pairs\ntask = abx\non-fault = repeat\nrepetitions = {}"


def test_marked_trials_come_again_later_and_after_a_resume(server, write_test, tmp_path):
    test = write_test(ABX.format(3))
    with Sitting(server, test, tmp_path) as sitting:
        answer(sitting, lambda: sitting.send("/vahd/gain", "f", -1))
        assert sitting.state["progress"] == {"trial": 2, "trials": 4}
        sitting.stop()
    with Sitting(server, test, tmp_path) as sitting:
        assert sitting.state["progress"] == {"trial": 2, "trials": 4}
        sitting.finish()
        sitting.stop()
    rows = sitting.rows
    assert [row["trial"] + row["attempt"] for row in rows[:4]] == ["11", "21", "31", "12"]
    assert (words(rows[0]), words(rows[3])) == ({"changed"}, set())
    assert len(rows) == 3 + sum(bool(row["faults"]) and row["attempt"] != "3" for row in rows)
    with Sitting(server, test, tmp_path) as sitting:
        assert sitting.state["phase"] == "done"


def test_a_lasting_fault_ends_after_three_attempts_each_with_a_new_x(server, write_test, tmp_path):
    test = write_test(ABX.format(4), tracking="on")
    with Sitting(server, test, tmp_path, "--seed", 1) as sitting:
        sitting.finish()
    rows = sitting.rows
    assert [row["trial"] + row["attempt"] for row in rows] == [t + a for a in "123" for t in "1234"]
    assert all(row["condition"] == later["condition"] for row, later in zip(rows, rows[4:]))
    assert {row["x"] == later["x"] for row, later in zip(rows, rows[4:])} == {True, False}


def test_a_refused_sound_reaches_the_experimenter_alone(server, write_test, tmp_path):
    test = write_test("paradigm = pairs\nrepetitions = 1", "calibration = 100\nmax-level = 63")
    with Sitting(server, test, tmp_path, "--master-gain", -6) as sitting:
        sitting.send("/vahd/gain", "f", 0)
        sitting.reach_trial()
        errors = {sitting.attempt("play", slot=slot).get("error") for slot in (0, 1)}
        assert errors == {None, "error-level"}
        assert "above max-level" in experimenter(sitting)["warnings"][-1][1]
        sitting.act("answer", choice="a")
        assert sitting.act("next")["phase"] == "done"
    assert (words(sitting.rows[0]), sitting.rows[0]["plays"]) == ({"changed"}, "1")
    assert not re.search(r"\bloud\b", "".join(sitting.traffic))


def test_the_page_shows_faults_changes_warnings_level_and_dose(server, write_test, tmp_path):
    def shows(selector, text):
        wait_until(lambda: text in find(driver, selector).text, text)

    test = write_test(scene="calibration = 130", tracking="on")
    with Sitting(server, test, tmp_path, "--calibration", 100) as sitting:
        answer(sitting)
        sitting.stop()
    with Sitting(server, test, tmp_path) as sitting, chromium() as driver:
        driver.get(sitting.urls["experimenter"])
        shows("#warnings", "Changed since the last run: calibration was 100")
        shows("#warnings", "96.0 dB SPL")
        shows("#warnings", "no source of poses")
        shows("#predicted", "90.0 dB SPL")
        sitting.fill_in()
        shows("#notice", "did not follow the head")
        shows("#dose", "LAeq")
        sitting.act("next")
        shows("#marked", "trial 2 (")
        sitting.send("/vahd/gain", "f", -1)
        shows("#notice", "changed from outside")
        assert not page_errors(driver)


def test_the_sample_of_version_2_resumes_with_its_repeat(server, tmp_path):
    results = shutil.copytree(ROOT / "tests/e2e/samples/results-2", tmp_path / "results")
    before = read_rows(results / "p01/results.csv")
    with Sitting(server, results / "p01/test.ini", results) as sitting:
        row = answer(sitting)
    assert sitting.rows[:-1] == before
    assert (row["trial"], row["attempt"]) == ("1", "2")
