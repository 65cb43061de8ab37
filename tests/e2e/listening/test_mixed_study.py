"""Every paradigm in one test file, among pages and positions, through a kill to the report."""

import itertools
import re

import numpy as np
import pytest
from support.adaptive import answer, played_target, present
from support.analysis import no_drawing, sections_of  # noqa: F401
from support.browser import chromium, find
from support.jack_server import JackServer, wait_until
from support.listening import Sitting, read_rows
from support.program import ROOT, refusal
from support.sets import write_free_field_set
from support.web import fetch_json

SCENE = """[scene]
master-gain = -20
[condition near]
filters = flat.sofa
tracking = off
[condition far]
filters = flat.sofa
tracking = off
gain = -6
[stimulus low]
tone = 500
duration = 0.05
[stimulus mid]
tone = 1000
duration = 0.05
[stimulus high]
tone = 2000
duration = 0.05
[stimulus noise]
noise = pink
duration = 1
loop = on
"""
POSITIONS = """[position right]
direction = -90,0
[position left]
direction = 90,0
"""
# The first part leaves 'reversals' and 'max-trials' at their defaults, which the analysis repeats.
STUDY = SCENE + POSITIONS + """[test]
head-reset = off
stimuli = low
[page consent]
kind = consent
text = Listen.
[part words]
paradigm = adaptive
conditions = near
positions = left
stimuli = low, mid, high
closed-set = on
masker = noise
variable = snr
rule = 1-down-1-up
gap = 0.2
start = 0
limits = -10, 5
steps = 4
[page rest]
kind = break
every = 6
[part quality]
paradigm = mushra
reference = near
[part tone]
paradigm = adaptive
conditions = far
variable = level
rule = weighted-0.75
intervals = 2
interleave = on
gap = 0.2
start = -50
limits = -70, -40
steps = 2
reversals = 1
[page between]
text = Nearly done.
[part real]
paradigm = yes-no
yes = near
[part where]
paradigm = localisation
conditions = near
"""
ROVING = SCENE + """[test]
paradigm = adaptive
conditions = near
stimuli = low
variable = direction
direction = 170,0
rove-direction = 40
intervals = 2
gap = 0.2
start = 20
limits = 0, 40
steps = 5
max-trials = 4
"""


@pytest.fixture(scope="module")
def server():
    with JackServer(period=1024) as running:
        yield running


@pytest.fixture
def write(tmp_path):
    sides = [(azimuth, 0) for azimuth in range(0, 360, 5)]
    impulses = np.zeros((len(sides), 1, 2, 16))
    impulses[..., 0] = 1
    write_free_field_set(tmp_path / "flat.sofa", sides, impulses, 48000)

    def written(text):
        (tmp_path / "test.ini").write_text(text)
        return tmp_path / "test.ini"

    return written


def sounds_playing(sitting):
    return fetch_json(sitting.urls["experimenter"] + "api/status")["sounds"][0]


def take_trial(sitting, state, is_right):
    if state["paradigm"] == "adaptive":
        present(sitting)
        target, words = played_target(sitting), state["trial"]["words"]
        number = words.index(target) + 1 if words else target
        answer(sitting, number if is_right else 1 + (number == 1))
    elif state["paradigm"] == "mushra":
        sitting.act("play", slot="reference")
        for slot in range(len(state["trial"]["slots"])):
            sitting.act("play", slot=slot)
            sitting.act("rate", slot=slot, value=100 - 20 * slot)
        sitting.act("next")
    elif state["paradigm"] == "yes-no":
        sitting.act("play", slot=0)
        sitting.act("answer", choice="yes")
        sitting.act("next")
    else:
        sitting.finish_trial()


def test_from_consent_through_a_kill_to_the_report(server, write, tmp_path):
    test, results = write(STUDY), tmp_path / "results"
    # Right and wrong in turn; then in turn for each of the two interleaved tracks.
    rights = {"words": itertools.cycle([1, 0]), "tone": iter([1, 1, 0, 0])}
    for last in (14, None):
        with Sitting(server, test, results) as sitting:
            while (state := sitting.state)["phase"] != "done":
                if state["phase"] == "page":
                    wait_until(lambda: not sounds_playing(sitting), "the masker to stop")
                    sitting.pass_page()
                elif state["phase"] != "trial":
                    sitting.act("next")
                elif state["progress"]["trial"] == last:
                    sitting.kill()
                    break
                else:
                    part = "words" if state["trial"].get("words") else "tone"
                    take_trial(sitting, state,
                               state["paradigm"] == "adaptive" and next(rights[part]))
    rows = sitting.rows
    assert [(part, len(list(own))) for part, own in itertools.groupby(r["part"] for r in rows)] == [
        ("words", 9), ("quality", 2 * 4), ("tone", 4), ("real", 4), ("where", 2)]
    assert [row["page"] for row in read_rows(sitting.folder / "person.csv")] == [
        "consent", "rest after 6", "between"]
    for side in "left", "right":
        assert [(row["value"], row["log"]) for row in rows
                if (row["part"], row["position"]) == ("tone", side)] == [
            ("-50", "log-1"), ("-52", "log-2")]
    assert {(row["position"], row["target_azimuth"]) for row in rows[-2:]} == {
        ("left", "90"), ("right", "-90")}

    found = {(each.get("part"), each["section"]): each for each in sections_of(results)}
    screening = found[None, "screening"]
    assert [(each["planned"], each["finished"]) for each in screening["tables"]["sessions"]] == [
        (21, True)]
    assert "dB apart" not in " ".join(screening["notes"])
    for part, thresholds in ("words", [-2]), ("tone", [-52, -52]):
        tracks = found[part, "thresholds"]["tables"]["tracks"]
        assert [track["threshold"] for track in tracks] == thresholds
    assert [track["condition"] for track in tracks] == ["far, low at right", "far, low at left"]
    assert len(found["quality", "mushra"]["tables"]["by_position"]) == 2 * 4
    assert found["real", "yes_no"]["tables"]["comparisons"][0]["d_prime"] == 0

    described = re.findall(r"^\| (.*?) \|", (ROOT / "docs/listening/results.md").read_text(), re.M)
    assert set(rows[0]) <= set(re.findall(r"`(\w+)`", " ".join(described)))


def test_the_direction_roves_from_trial_to_trial_and_not_within_one(server, write, tmp_path):
    with Sitting(server, write(ROVING), tmp_path, "--seed", 1) as sitting:
        while sitting.reach_trial()["phase"] == "trial":
            present(sitting)
            answer(sitting, 1)
        sitting.stop()
    moves = [float(each["value1"]) for each in sitting.events()
             if each["event"] == "source-azimuth" and each["role"] == "action"]
    others = []
    for row, azimuths in zip(sitting.rows, np.reshape(moves, (-1, 2)), strict=True):
        target, other = azimuths if row["target"] == "1" else azimuths[::-1]
        assert (target - other) % 360 == pytest.approx(float(row["value"]), abs=0.01)
        others.append(other % 360)
    assert len(set(others)) == 4 and 150 <= min(others) and max(others) <= 190


def test_the_experimenter_sees_that_a_masker_plays(server, write, tmp_path):
    with Sitting(server, write(STUDY), tmp_path) as sitting, chromium() as browser:
        sitting.reach_trial()
        present(sitting)
        browser.get(sitting.urls["experimenter"])
        wait_until(lambda: find(browser, "#stimulus").text == "1 sound is playing", "the masker")


def test_positions_cannot_be_moved_from(write):
    message = refusal("check", write(ROVING.replace("direction = 170,0\n", "") + POSITIONS))
    assert "in place of [position]" in message
