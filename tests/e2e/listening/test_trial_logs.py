"""The logs of `vahd listen`: the switch that they record, and their trials in replay and plot."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support.daemon import read_sound
from support.jack_server import wait_until
from support.listening import Sitting
from support.live import RATE
from support.program import ROOT, refusal, vahd
from support.sets import decaying_noise, write_orientation_set

pytest_plugins = ["support.live"]

SAMPLES = ROOT / "tests/e2e/samples"
ABX = "paradigm = pairs\ntask = abx\nrepetitions = 4\n"
SCENE = """
[condition alpha]
filters = set.sofa
[condition omega]
filters = set.sofa
gain = -6
[stimulus hiss]
noise = pink
gain = -20
loop = on
"""


@pytest.fixture
def write_test(tmp_path):
    write_orientation_set(tmp_path / "set.sofa", [(0, 0, 0)], decaying_noise(1, 1, 1, 9000), RATE)

    def write(keys):
        (tmp_path / "t.ini").write_text(f"[test]\n{keys}\n{SCENE}")
        return tmp_path / "t.ini"

    return write


@pytest.mark.parametrize("keys, options, mode", [
    (ABX, [], "gap"), ("paradigm = pairs\ntask = both", [], "gap"),
    ("paradigm = pairs", [], "crossfade"), ("paradigm = rating", [], "crossfade"),
    ("paradigm = rating", ["--switch", "gap"], "gap"),
    (ABX, ["--switch", "crossfade"], "crossfade"),
    (ABX + "[scene]\nswitch = crossfade", [], "crossfade")])
def test_abx_switches_with_a_gap_unless_told_otherwise(write_test, keys, options, mode):
    report = json.loads(vahd("check", write_test(keys), "--json", *options).stdout)
    assert (report["switch"], report["switch_frames"]) == (mode, 2048 if mode == "gap" else 1024)
    assert f"switch       {mode}\n" in vahd("check", write_test(keys), *options).stdout


def replayed(folder, output, *options):
    vahd("replay", folder, "--output", output, *options)
    return read_sound(output)


def test_a_trial_replays_as_it_was_recorded(server, write_test, tmp_path):
    """The first sitting ends within trial 3, which the second presents again."""
    test, output = write_test(ABX), tmp_path / "trial.wav"
    for log in ("log-1", "log-2"):
        with Sitting(server, test, tmp_path, "--record", tmp_path / f"{log}.wav") as sitting:
            wait_until(lambda: not sitting.state["paused"], "the sound")
            sitting.finish_trial()
            sitting.finish_trial()
            if log == "log-1":
                sitting.fill_in()
            sitting.stop()
    folder = sitting.folder
    assert "switch = gap" in (folder / "log-1/scene-1.ini").read_text()
    assert [row["log"] for row in sitting.rows] == ["log-1", "log-1", "log-2", "log-2"]
    for row in sitting.rows:
        stretch = slice(int(row["start_frame"]), int(row["end_frame"]))
        trial = replayed(folder, output, "--trial", row["trial"])
        assert abs(trial).max() > 1e-4
        assert np.array_equal(trial, read_sound(tmp_path / f"{row['log']}.wav")[stretch])
        assert np.array_equal(trial, replayed(folder / row["log"], output)[stretch])
    assert np.array_equal(trial, replayed(folder / "log-2", output, "--trial", 4))

    # With a later log that answers the trial again, that one is taken, and 10 comes after 2.
    shutil.copytree(folder / "log-1", folder / "log-10")
    said = vahd("replay", folder, "--trial", 2, "--output", output).stderr
    assert "log-10, the last of 2 attempts" in said

    output.unlink()
    for where, number, cause in [
            (folder, 5, "has no trial 5; its trials lie between 1 and 4"),
            (folder / "log-2", 1, "between 3 and 4"), (folder / "log-1", 3, "trial 3 began, but"),
            (tmp_path, 1, "neither a log nor"), (SAMPLES / "log-1", 1, "has no trials")]:
        assert cause in refusal("replay", where, "--trial", number, "--output", output)
    assert not output.exists()


def test_the_plot_numbers_trials_as_the_test_does(tmp_path):
    markers = {0: "subject p01 seed 1 row 1", 1: "trial 7 start", 2: "trial 7 play A",
               3: "trial 7 end", 5: "trial 8 start", 6: "door", 7: "trial 8 end",
               8: "trial 7 start", 9: "trial 7 end", 10: "trial 9 start"}
    rows = [(time, "marker", "", text) for time, text in markers.items()]
    rows += [(time, "xrun", 1, "") for time in (1.5, 2.5, 4, 6.5, 9.05, 11)]
    (tmp_path / "events.csv").write_text("time,event,value1,text\n" + "".join(
        ",".join(map(str, row)) + "\n" for row in sorted(rows)))
    listed = subprocess.check_output([sys.executable, ROOT / "scripts/plot_log.py", tmp_path])
    assert listed.decode().splitlines()[1:] == [
        "7,trial 7,1.0,3.0,2", "8,trial 8,5.0,7.0,1", "7,trial 7,8.0,9.0,1", "9,trial 9,10.0,11.0,1"
    ]
