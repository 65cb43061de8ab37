"""The paradigms of `vahd listen` over plain HTTP, judged by the run log and the results."""

import collections
import re

import numpy as np
import pytest
from support.jack_server import wait_until
from support.listening import Sitting
from support.program import ROOT, refusal, vahd
from support.sets import head_rotation, write_orientation_set
from support.tracker import FakeTracker

pytest_plugins = ["support.live"]

CONFIG = ROOT / "config"
SCENE = """
[condition alpha]
filters = set.sofa
[condition omega]
filters = set.sofa
gain = -6
[stimulus hiss]
noise = pink
loop = on
"""


@pytest.fixture
def write_test(tmp_path):
    grid = [(yaw, pitch, 0) for yaw in range(-60, 61, 10) for pitch in (-10, 0, 10)]
    write_orientation_set(tmp_path / "set.sofa", grid, np.full((len(grid), 1, 2, 4), 0.1), 48000)

    def write(keys):
        (tmp_path / "t.ini").write_text(f"[test]\n{keys}\n{SCENE}")
        return tmp_path / "t.ini"

    return write


def heard(events, row):
    """The condition that each button of the row's trial played, by the log alone."""
    by_frame = {each["frame"]: each["text"] for each in events if each["event"] == "condition"}
    marks = {each["text"]: each["frame"] for each in events if each["event"] == "marker"}
    start = f"trial {row['trial']} "
    assert (marks[start + "start"], marks[start + "end"]) == (row["start_frame"], row["end_frame"])
    return {
        text.split()[-1]: by_frame[frame]
        for text, frame in marks.items()
        if text.startswith(start + "play")
    }


def assert_blind(sitting, *names):
    assert not re.findall("|".join(names), "".join(sitting.traffic))


def test_each_rating_belongs_to_the_condition_that_its_button_played(server, tmp_path):
    with Sitting(server, CONFIG / "rating.ini", tmp_path, "--seed", 5) as sitting:
        sitting.finish()
        sitting.stop()
    rows, events = sitting.rows, sitting.events()
    names = ["original", "displaced", "untracked", "mirrored"]
    assert [row["attribute"] for row in rows] == ["direction"] * 12 + ["quality"] * 12
    assert collections.Counter(row["condition"] for row in rows) == dict.fromkeys(names, 6)
    assert len({row["slot"] for row in rows if row["condition"] == "original"}) > 1
    for row in rows:
        buttons = heard(events, row)
        assert (buttons[row["slot"]], buttons["reference"]) == (row["condition"], "original")
        assert int(row["rating"]) == "ABCD".index(row["slot"]) + 1
    assert_blind(sitting, *names, "speech", "KEMAR")
    vahd("replay", sitting.folder / "log-1", "--output", tmp_path / "heard.wav")


def test_sources_are_at_their_targets_and_switched_before_they_sound(server, tmp_path):
    with Sitting(server, CONFIG / "localisation.ini", tmp_path) as sitting:
        sitting.send("/vahd/head/yaw", "f", 0)  # without a pose, nothing counts as tracked
        sitting.finish()
        sitting.stop()
    rows, events = sitting.rows, sitting.events()
    assert [row["familiarisation"] for row in rows] == list("1100000000")
    assert len({(row["condition"], row["item"]) for row in rows[2:]}) == 8
    place, onsets, is_switching = {}, [], False
    for each in events:
        place[each["event"]] = each["value1"]
        is_switching = {"condition": True, "switched": False}.get(each["event"], is_switching)
        if each["event"] == "play":
            assert not is_switching
            onsets.append((place["source-azimuth"], place["source-elevation"]))
    assert onsets[::2] == [("0", "0")] * 10
    assert onsets[1::2] == [(row["target_azimuth"], row["target_elevation"]) for row in rows]
    assert sum(each["text"] == "/vahd/head/reset" for each in events) == 10
    for row in rows:
        assert heard(events, row)["A"] == row["condition"]
        assert (row["azimuth"], row["elevation"], row["distance"]) == ("-12.5", "40", "3")
        assert row["tracking"] == str(int(row["condition"] == "tracked"))
    assert_blind(sitting, "tracked", "bursts", "target", r"-150\b", r"-60\b")


def test_pairs_are_balanced_and_x_is_what_the_results_say(server, tmp_path):
    with Sitting(server, CONFIG / "pairs.ini", tmp_path) as sitting:
        sitting.finish()
        sitting.stop()
    rows, events = sitting.rows, sitting.events()
    assert [row["paradigm"] for row in rows] == ["preference"] * 6 + ["abx"] * 6
    assert len({(row["paradigm"], row["condition"], row["condition_b"]) for row in rows}) == 12
    for row in rows:
        buttons = heard(events, row)
        assert (buttons["A"], buttons["B"]) == (row["condition"], row["condition_b"])
        assert row["chosen"] == buttons["B"]
        if row["paradigm"] == "abx":
            assert buttons["X"] == buttons[row["x"].upper()]
            assert row["correct"] == str(int(buttons["X"] == buttons["B"]))
    assert_blind(sitting, "raised", "behind", "speech")


def test_the_server_enforces_the_rules_of_a_trial(server, write_test, tmp_path):
    test = write_test(
        "paradigm = rating\nscale = 0-100\nreference = alpha\nconditions = alpha, omega\n"
        "comments = on\nrepetitions = 2\n[wording]\nnext = 次へ\\n<b>"
    )
    with Sitting(server, test, tmp_path) as sitting:
        assert sitting.attempt("play", slot=0) == {"error": "error-request"}
        assert sitting.reach_trial()["wording"]["next"] == "次へ\n<b>"
        for action, members in [
            ("rate", {"slot": 0, "value": 101}),
            ("rate", {"slot": 0, "value": 1.5}),
            ("rate", {"slot": 2, "value": 1}),
            ("play", {"slot": "alpha"}),
            ("answer", {"choice": "a"}),
            ("answer", {"comment": "x" * 1001}),
        ]:
            assert sitting.attempt(action, **members) == {"error": "error-request"}
        sitting.act("rate", slot=1, value=0)
        assert [slot["slot"] for slot in sitting.act("sort")["trial"]["slots"]] == [1, 0]
        sitting.act("rate", slot=0, value=100)
        for slot in (0, 1, "reference"):
            assert sitting.attempt("next") == {"error": "error-incomplete"}
            assert sitting.act("play", slot=slot)["trial"]["playing"] == slot
        doubled = {"step": sitting.act("answer", comment='=1+1,"ü"\nx')["step"], "action": "next"}
        assert sitting.request("api/action", doubled)["progress"]["trial"] == 2
        assert sitting.request("api/action", doubled) == {"error": "error-stale"}
        assert [row["rating"] for row in sitting.rows] == ["100", "0"]
        assert sitting.rows[0]["comment"] == '\'=1+1,"ü" x'
    assert_blind(sitting, "alpha", "omega", "hiss")


def test_warnings_pauses_and_the_button(server, write_test, tmp_path):
    test = write_test(
        "paradigm = rating\nreference = alpha\nconditions = alpha, omega\n[scene]\nbutton = toggle"
    )
    ahead = head_rotation((0, 0, 0))
    with (
        FakeTracker(tmp_path / "port") as sensor,
        Sitting(server, test, tmp_path, "--tracker", sensor.path) as sitting,
    ):
        assert sitting.state["paused"] == "paused-tracker"
        sensor.hold(ahead)
        wait_until(lambda: not sitting.state["paused"], "the tracker")
        sitting.fill_in()
        for pose, is_out in [((70, 0, 0), True), ((60, 0, 0), False), ((0, -20, 0), True)]:
            sensor.hold(head_rotation(pose))
            wait_until(lambda out=is_out: sitting.state["out_of_range"] == out, "the warning")
        for slot in (0, 1):  # one of which hides the reference
            sitting.act("play", slot=slot)
            for wanted in ("reference", slot):
                sensor.hold(ahead, button=True)
                wait_until(lambda it=wanted: sitting.state["trial"]["playing"] == it, "the button")
                sensor.hold(ahead)
        sensor.fall_silent()
        wait_until(lambda: sitting.state["trial"]["playing"] is None, "the pause")
        assert sitting.attempt("next") == {"error": "paused-tracker"}
        sensor.hold(ahead)
        wait_until(lambda: not sitting.state["paused"], "the tracker")
        sitting.send("/vahd/mute", "i", 1)
        assert sitting.attempt("play", slot=0) == {"error": "paused-operator"}
        sitting.send("/vahd/mute", "i", 0)
        assert sitting.finish_trial()["phase"] == "done"
        assert int(sitting.rows[0]["tracker_losses"]) >= 1


def test_items_choose_and_label_their_conditions(server, write_test, tmp_path):
    test = write_test(
        "paradigm = localisation\norder = latin-square\n"
        "[item near]\nconditions = alpha as room\ntarget = 220,10\ntarget-distance = 2\n"
        "[item far]\nconditions = omega as room\ntarget = 5"
    )
    with Sitting(server, test, tmp_path, subject="p02") as sitting:
        sitting.finish()
        sitting.stop()
    columns = ["item", "condition", "target_azimuth", "target_distance"]
    assert [[row[name] for name in columns] for row in sitting.rows] == [
        ["far", "room", "5", ""],
        ["near", "room", "-140", "2"],
    ]
    assert [heard(sitting.events(), row)["A"] for row in sitting.rows] == ["omega", "alpha"]
    assert "give --row" in refusal("listen", test, "--subject", "pilot", "--results", tmp_path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("paradigm = rating\nrepetitons = 2", "line 3: .*the nearest is 'repetitions'"),
        ("paradigm = rating\nconditions = alpah", "line 3: .*the nearest is 'alpha'"),
        ("paradigm = rating\n[wording]\nnxet = a", "line 4: .*the nearest is 'next'"),
        ("paradigm = rating\n[atribute a]", r"line 3: .*the nearest is \[attribute NAME\]"),
        ("paradigm = rating\nstimuli = hiss, hiss", "line 3: 'hiss' is listed twice"),
        ("paradigm = pairs\nscale = 0-100", "line 3: 'scale' has an effect only in rating"),
        ("paradigm = pairs\nconditions = alpha", "line 1: .*at least 2"),
        ("paradigm = localisation", "line 1: nothing says where"),
        ("paradigm = localisation\ndirection = 30", "line 1: 'direction' cannot move"),
        ("version = 2\nnew = 1", "line 2: .*update vahd"),
        ("", "line 1: .*no 'paradigm'"),
    ],
)
def test_check_names_the_mistake(write_test, keys, message):
    assert re.search(r"t\.ini: " + message, refusal("check", write_test(keys)))


def test_letting_a_tablet_in_leaves_osc_closed(server, write_test, tmp_path):
    test = write_test("paradigm = pairs")
    with Sitting(server, test, tmp_path, "--bind", "127.0.0.2") as sitting:
        assert sitting.urls["participant"].startswith("http://127.0.0.2:")
        assert "listening for OSC on 127.0.0.1:" in sitting.messages


def test_a_loudspeaker_is_the_reference_while_the_button_is_held(server, write_test, tmp_path):
    keys = "paradigm = rating\nreference = real\n[scene]\nbutton = hold\n"
    with Sitting(server, write_test(keys + "[condition real]\nspeakers = 1"), tmp_path) as sitting:

        def playing():
            replies = sitting.send("/vahd/status")
            return next(reply[1] for reply in replies if reply[0] == "/vahd/status/condition")

        sitting.reach_trial()
        sitting.act("play", slot=1)
        before = playing()
        assert before in ("alpha", "omega")
        sitting.send("/vahd/button", "i", 1)
        wait_until(lambda: playing() == "real", "the loudspeaker")
        sitting.send("/vahd/button", "i", 0)
        wait_until(lambda: playing() == before, "the way back")
