"""The manual's two speech-in-noise scripts, judged by a recording of what they played."""

import csv
import shutil
import subprocess

import numpy as np
import pytest
from support import manual
from support.daemon import read_sound
from support.jack_server import PATIENCE, JackServer
from support.program import ROOT
from support.reader import Reader

PAGE = (ROOT / "docs/start/speech-in-noise.md").read_text()
RATE = 48000


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def decibels_spl(ears):
    return 95 + 10 * np.log10(2 * np.mean(ears.astype(float) ** 2))


@pytest.mark.parametrize("program", ["python3", "octave-cli"])
def test_the_track_and_its_levels(program, tmp_path):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    (script,) = [line for line in manual.commands(PAGE) if line.startswith(program)]
    with JackServer(RATE, period=512) as server, Reader(tmp_path, server) as reader:
        reader.provide_for(PAGE)
        reader.type("vahd run speech-in-noise.ini --log log --record heard.wav")
        ran = subprocess.run(script, shell=True, cwd=tmp_path, env=reader.environment, text=True,
                             input="1\nslip\n1\n0\n", capture_output=True, timeout=2 * PATIENCE)
        assert ran.returncode == 0, ran.stderr
        reader.type("vahd ctl /vahd/subscribe sound 0.2")  # while the masker fades out
        reader.finish()

    (table,) = tmp_path.glob("p0?.csv")
    trials = rows_of(table)
    assert [row["snr"] + row["correct"] for row in trials] == ["01", "-21", "-40"]
    assert ran.stdout.endswith("SRT: -3.0 dB SNR\n")

    events = rows_of(tmp_path / "log/events.csv")
    starts, ends = ({row["text"]: int(row["frame"]) for row in events if row["event"] == kind}
                    for kind in ("sound-start", "sound-end"))
    markers = [int(row["frame"]) for row in events if row["event"] == "marker"]
    heard = read_sound(tmp_path / "heard.wav")
    masker = heard[starts["masker"] + 2000:markers[-1] + RATE // 2]
    pieces = masker[:len(masker) // 480 * 480].reshape(-1, 480)
    assert min(map(decibels_spl, pieces)) > 50, "the masker has a gap"
    assert decibels_spl(heard[markers[0] + 2000:markers[0] + RATE // 2]) == pytest.approx(65, abs=1)
    for trial, marker in zip(trials, markers, strict=True):
        start, end = starts[trial["sentence"]], ends[trial["sentence"]]
        assert start == marker + RATE // 2 and end < ends["masker"]
        # The masker is a noise, so its power over a short time is only roughly its level.
        together = 65 + 10 * np.log10(1 + 10 ** (float(trial["snr"]) / 10))
        assert decibels_spl(heard[start:end]) == pytest.approx(together, abs=0.7)
