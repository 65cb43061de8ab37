"""One file for a study: {subject}, positions, own stimuli and loudness matched within an item."""

import json

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import fftconvolve, lfilter
from support.jack_server import JackServer
from support.listening import Sitting
from support.offline import noise, write_sound
from support.program import refusal, vahd
from support.sets import decaying_noise, write_orientation_set

RATE = 48000
STUDY = """[scene]
match-within-items = on
[test]
paradigm = rating
reference = real
stimuli = dry
[position front]
emitter = 1
speakers = 1
[position left]
emitter = 2
speakers = 2
gain = -6
[condition own]
filters = {subject}/own.sofa
[condition dummy]
filters = dummy.sofa
[condition coded]
filters = {subject}/own.sofa
stimulus = coded
[condition real]
speakers = matching
[stimulus dry]
files = dry
ramp = 0
[stimulus coded]
files = coded
ramp = 0
"""
SOUNDS = {
    "dry/high": 0.01 * np.diff(noise(1, 9601, 1), axis=0),
    "dry/low": 0.001 * lfilter([1], [1, -0.99], noise(2, 9600, 1), axis=0),
    "coded/high": 0.03 * noise(3, 9600, 1),
    "coded/low": 0.002 * noise(4, 9600, 1),
}
OWN = decaying_noise(1, 1, 2, 64) * np.array([1, 0.3])[:, None, None]
DUMMY = 0.2 * np.cumsum(decaying_noise(2, 1, 2, 64), axis=-1)


@pytest.fixture(scope="module")
def server():
    with JackServer(period=512) as running:
        yield running


@pytest.fixture
def study(tmp_path):
    for folder in "p01", "dry", "coded":
        (tmp_path / folder).mkdir()
    for name, samples in SOUNDS.items():
        write_sound(tmp_path / f"{name}.wav", samples, RATE)
    write_orientation_set(tmp_path / "p01/own.sofa", [[0, 0, 0]], OWN, RATE)
    write_orientation_set(tmp_path / "dummy.sofa", [[0, 0, 0]], DUMMY, RATE)
    (tmp_path / "study.ini").write_text(STUDY)
    return tmp_path / "study.ini"


def level_and_loudness(row):
    """By direct convolution, and the filters that ITU-R BS.1770 gives for 48 kHz."""
    ears = (DUMMY if row["condition"] == "dummy" else OWN)[0, int(row["position"] == "left")]
    heard = fftconvolve(SOUNDS[row["stimulus"]].T, np.pad(ears, [(0, 0), (0, 4800)]))
    weighted = lfilter([1.53512485958697, -2.69169618940638, 1.19839281085285],
                       [1, -1.69065929318241, 0.73248077421585], heard)
    weighted = lfilter([1, -2, 1], [1, -1.99004745483398, 0.99007225036621], weighted)
    return [10 * np.log10(np.sum(each**2) / 9600) for each in (heard, weighted)]


def test_a_study_is_matched_resumed_and_replayed(server, study, tmp_path):
    live = tmp_path / "live.wav"
    with Sitting(server, study, tmp_path / "results") as sitting:
        sitting.finish_trial()
    with Sitting(server, study, tmp_path / "results", "--record", live) as sitting:
        sitting.reach_trial()
        sitting.act("play", slot=0)
        sitting.listen(RATE // 4)  # the simulated participant is too quick to hear anything
        sitting.finish()
    rows = sitting.rows
    assert len(rows) == 2 * 2 * 3
    assert {(row["reference"], row["changes"]) for row in rows} == {("real", "")}
    for trial in "1234":
        own = [row for row in rows if row["trial"] == trial]
        member = own[0]["stimulus"].split("/")[1]
        assert {row["item"] for row in own} == {f"dry/{member} at {own[0]['position']}"}
        assert {row["condition"]: row["stimulus"] for row in own} == {
            "own": f"dry/{member}", "dummy": f"dry/{member}", "coded": f"coded/{member}"}
        levels, loudness = np.transpose([level_and_loudness(row) for row in own])
        assert np.ptp(loudness) > 1
        # The gain and the column are each rounded to 0.01 dB.
        assert [float(row["level"]) for row in own] == pytest.approx(
            levels + loudness.min() - loudness, abs=0.02)

    events = sitting.events("log-2")
    last = rows[-1]
    during = [event for event in events
              if int(last["start_frame"]) <= int(event["frame"]) <= int(last["end_frame"])]
    place, member = last["position"], last["stimulus"].split("/")[1]
    assert {event["text"] for event in during if event["event"] == "condition"} == {
        f"real at {place}", *(f"{name} at {place} for dry/{member}"
                              for name in ("own", "dummy", "coded"))}
    # Every button starts its sound again, so none tells that it shares a stimulus.
    assert [event["event"] for event in during].count("play") == 4

    vahd("replay", sitting.folder / "log-2", "--output", tmp_path / "again.wav")
    recorded, again = (wavfile.read(path)[1] for path in (live, tmp_path / "again.wav"))
    np.testing.assert_allclose(again[:, :2], recorded[:, :2], atol=1e-6)
    assert np.abs(again[:, :2]).max() > 1e-4


def test_the_button_leads_to_the_loudspeaker_of_the_same_position(study):
    study.write_text(STUDY.replace("match-within-items = on", "").replace(
        "dummy.sofa", "dummy.sofa\nreference = real"))
    report = json.loads(vahd("check", study, "--subject", "p01", "--json").stdout)
    references = {each["name"]: each["reference"] for each in report["conditions"]}
    assert len(references) == 8
    assert references["dummy at left"] == "real at left"


def test_a_file_for_each_position_and_a_choice_of_positions(study, tmp_path):
    for name in "front", "left":
        write_orientation_set(tmp_path / f"{name}.sofa", [[0, 0, 0]], DUMMY[:, :1], RATE)
    study.write_text(STUDY.replace("dummy.sofa", "{position}.sofa").replace(
        "stimuli = dry", "positions = left"))
    assert "trials       2\n" in vahd("check", study, "--subject", "p01").stdout
    (tmp_path / "left.sofa").unlink()
    assert "left.sofa" in refusal("check", study, "--subject", "p01")


def test_max_level_judges_the_stimulus_that_a_condition_brings(study):
    loudest = level_and_loudness(dict(condition="coded", position="front", stimulus="coded/high"))
    study.write_text(STUDY.replace("match-within-items = on", f"max-level = {loudest[0] - 1}")
                     .replace("reference = real", "conditions = own, coded"))
    assert "'coded/high' through 'coded at front'" in refusal("check", study, "--subject", "p01")


def test_the_subject_must_be_given(study):
    assert "line 15: {subject} stands for the participant; give --subject" in refusal(
        "check", study)
    assert "p02/own.sofa" in refusal("check", study, "--subject", "p02")


@pytest.mark.parametrize("right, wrong, line, remedy", [
    ("emitter = 2", "emiter = 2", 11, "the nearest is 'emitter'"),
    ("emitter = 2", "emitter = 0", 11, "emitter"),
    ("emitter = 2", "emitter = 3", 11, "there is no emitter 3; count them from 1"),
    ("emitter = 2\n", "", 10, "give it its 'emitter'"),
    ("paradigm = rating", "paradigm = localisation", 3, "each [position] its 'direction'"),
    ("speakers = 1\n", "", 7, "give it its 'speakers'"),
    ("speakers = 2\n", "", 10, "or remove them"),
    ("[position left]", "[position front]", 10, "rename one"),
    ("[position left]", "[positon left]", 10, "the nearest is [position NAME]"),
    ("speakers = matching", "speakers = matching\ngain = 0", 13, "keep one"),
    ("stimulus = coded", "stimulus = codec", 20, "the nearest is 'coded/"),
    ("files = coded", "files = coded/h*.wav", 20, "add that file to the group"),
    ("stimuli = dry", "stimuli = coded", 3, "leave it out of the items"),
    ("stimuli = dry", "positions = lift", 6, "the nearest is 'left'"),
    ("stimuli = dry", "conditions = dumy", 6, "the nearest is 'dummy'"),
    ("stimuli = dry", "direction = 30,0", 3, "into a [position NAME]"),
])
def test_a_mistake_gets_its_line_and_a_remedy(study, right, wrong, line, remedy):
    study.write_text(STUDY.replace(right, wrong))
    message = refusal("check", study, "--subject", "p01")
    assert f"study.ini: line {line}: " in message and remedy in message
