"""Time to load and peak memory: of the thesis's set against 1.2 x the spectra + 60 MB, and of sets
with ten times the taps, inputs or orientations against the set they grew from."""

import math
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from support.program import VAHD
from support.sets import THESIS_GRID, decaying_noise, write_orientation_set

RATE, BLOCK, ROUNDS, FACTOR = 44100, 256, 3, 10
ONSET = 128  # samples: sound travels 1 m


class Shape(NamedTuple):
    inputs: int
    orientations: int
    taps: int

    def spectra_megabytes(self):
        """Two ears of block + 1 single-precision complex bins per partition, with no padding."""
        partitions = math.ceil(self.taps / BLOCK)
        return self.orientations * self.inputs * 2 * partitions * (BLOCK + 1) * 8 / 1e6


THESIS = Shape(1, len(THESIS_GRID), 18000)
# Large enough that the program's own start does not hide the growth.
BASE = Shape(2, 36, 24000)


def write_files(folder, shape, silence=ONSET):
    """With a stimulus, so that levels are measured too."""
    ring = [(360 * k / shape.orientations - 180, 0, 0) for k in range(shape.orientations)]
    grid = THESIS_GRID if shape == THESIS else np.array(ring)
    responses = decaying_noise(1, shape.orientations, shape.inputs, shape.taps)
    responses[..., :silence] = 0
    write_orientation_set(folder / "set.sofa", grid, responses, RATE)
    noise = np.random.default_rng(2).uniform(-0.1, 0.1, (RATE, shape.inputs))
    soundfile.write(folder / "in.wav", noise, RATE)


def load(folder, *options, rate=RATE, **environment):
    """(median seconds, peak MB) of `vahd check`, which loads all that `vahd run` does."""
    check = f"check --filters set.sofa --play in.wav --rate {rate} --block {BLOCK}".split()
    # Through GNU time, because a child of this script would inherit the script's own peak.
    command = ["time", "-f", "%M", "-o", "peak", VAHD, *check, *options]
    seconds, peaks = [], []
    for _ in range(ROUNDS):
        start = time.monotonic()
        subprocess.run(
            command, cwd=folder, check=True, capture_output=True, env={**os.environ, **environment}
        )
        seconds.append(time.monotonic() - start)
        peaks.append(int((folder / "peak").read_text()) * 1024 / 1e6)
    return statistics.median(seconds), max(peaks)


def verdict(is_met):
    return "met" if is_met else "MISSED"


def thesis(folder):
    spectra = THESIS.spectra_megabytes()
    aim = 1.2 * spectra + 60
    print(f"thesis: {spectra:.1f} MB of spectra; aim: 1.2 x spectra + 60 MB = {aim:.1f} MB")
    for name, rate, silence in (
        ("at its own rate", RATE, ONSET),
        ("resampled to 48 kHz", 48000, ONSET),
        ("the same without leading silence", 48000, 0),
    ):
        write_files(folder, THESIS, silence)
        seconds, peak = load(folder, rate=rate)
        alone, _ = load(folder, rate=rate, VAHD_THREADS="1")
        print(f"{name}: {seconds:.3f} s ({alone:.3f} s on one core), {peak:.1f} MB: ", end="")
        print(verdict(peak <= aim))


def in_both_modes(folder, shape):
    write_files(folder, shape)
    return {mode: load(folder, "--partitions", mode) for mode in ("uniform", "growing")}


def growth(folder):
    base = in_both_modes(folder, BASE)
    for mode, (seconds, peak) in base.items():
        print(f"{BASE}, {mode}: {seconds:.3f} s, {peak:.1f} MB")
    print(f"aim: at most {FACTOR} x the time and the memory, with {FACTOR} x the")
    for name, size in BASE._asdict().items():
        for mode, cost in in_both_modes(folder, BASE._replace(**{name: FACTOR * size})).items():
            slower, larger = np.divide(cost, base[mode])
            print(f"{name}, {mode}: {slower:.1f} x the time, {larger:.1f} x the memory: ", end="")
            print(verdict(max(slower, larger) <= FACTOR))


def main():
    with tempfile.TemporaryDirectory() as folder:
        thesis(Path(folder))
        growth(Path(folder))


if __name__ == "__main__":
    main()
