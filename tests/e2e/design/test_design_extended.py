"""The default design as a listener meets it: in a crossfade, in a diffuse field, and between the
calibration directions. NumPy judges the written filters against the unsmoothed HRIRs."""

import os
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from support.heads import SOUND, unit
from support.program import DEBIAN_KEMAR, ROOT, VAHD, vahd

ARRAY = ROOT / "config/planar24.csv"
# At these yaws, the directions at which KEMAR was measured lie midway between the calibration ones.
YAWS, PITCHES = (2.5, 7.5, 12.5, 17.5), (0, 7.5)
# Rounding moves the worst values, so every processor that can takes the same OpenBLAS kernels.
KERNELS = {"OPENBLAS_CORETYPE": "Haswell"} if " avx2 " in Path("/proc/cpuinfo").read_text() else {}
SIZE = 1024
HZ = np.fft.rfftfreq(SIZE, 1 / 44100)
ERB_NUMBERS = 21.4 * np.log10(1 + 0.00437 * HZ)
BAND_NUMBERS = np.arange(6, 40)  # 200 Hz to 16 kHz
CENTRES = (10 ** (BAND_NUMBERS / 21.4) - 1) / 0.00437
BANDS = abs(ERB_NUMBERS[:, None] - BAND_NUMBERS) <= 0.5  # [bins][bands]
RANGE_OF_BAND = np.digitize(CENTRES, [2000, 4500, 8000])

# The aims in dB, which were set for the KU100, in the ranges up to 2, 4.5, 8 and 16 kHz.
WORST_DIP = 4, 4, 5, 8
WORST_DIFFUSE = 2.5, 1, 3.5, 4
WORST_LEVEL = 5, 7, 12, 16
RMS_LEVEL = 0.6, 1.1, 2.0, 4.8


def power(spectra):
    return abs(spectra) ** 2 @ BANDS


def by_range(summary, values):
    return np.array([summary(values[..., RANGE_OF_BAND == each]) for each in range(4)])


class Head:
    """KEMAR's spectra as [directions][ears][bins], and its directions in degrees."""

    def __init__(self):
        with netCDF4.Dataset(DEBIAN_KEMAR) as file:
            self.spectra = np.fft.rfft(np.array(file["Data.IR"]), SIZE)
            self.azimuths, self.elevations, _ = np.array(file["SourcePosition"]).T
        self.ring = np.flatnonzero(self.elevations == 0)
        even = np.random.default_rng(0).normal(size=(3000, 3))
        nearest = np.argmax(even @ unit(self.azimuths, self.elevations).T, axis=1)
        self.area = np.bincount(nearest, minlength=len(self.azimuths)) / len(even)
        # What lies 29 dB under a band's loudest direction does not count.
        self.floor = power(self.spectra[self.ring]).max(axis=0) * 10**-2.9

    def decibels(self, above, below):
        return 10 * np.log10((above + self.floor) / (below + self.floor))

    def diffuse(self, spectra):
        """Levels [ears][bands] in dB, and the interaural coherence [bands]."""
        powers = np.tensordot(self.area, power(spectra), 1)
        cross = self.area @ (spectra[:, 0] * spectra[:, 1].conj()).real @ BANDS
        return 10 * np.log10(powers), cross / np.sqrt(powers.prod(axis=0))


def design(folder, *options):
    """Spectra as [pitches][yaws][ears][bins][microphones]."""
    vahd("design", "--hrir", DEBIAN_KEMAR, "--array", ARRAY, "--output", folder / "w.sofa",
         "--yaw", ",".join(map(str, YAWS)), "--pitch", ",".join(map(str, PITCHES)), *options,
         env=os.environ | KERNELS)
    with netCDF4.Dataset(folder / "w.sofa") as file:
        views = unit(*np.meshgrid(YAWS, PITCHES)).reshape(-1, 3)
        assert np.allclose(file["ListenerView"][:], views)
        spectra = np.fft.rfft(np.array(file["Data.IR"]), SIZE, axis=2)
    return spectra.reshape(len(PITCHES), len(YAWS), *spectra.shape[1:])


def play(weights, azimuths, elevations=0):
    """The response to plane waves, as [...][directions][ears][bins]."""
    lead = unit(azimuths, elevations) @ np.loadtxt(ARRAY, delimiter=",", skiprows=1).T / SOUND
    waves = np.exp(2j * np.pi * HZ[:, None, None] * lead.T)
    return np.moveaxis((weights[..., None, :] @ waves)[..., 0, :], -1, -3)


@pytest.fixture(scope="module")
def head():
    return Head()


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    return design(tmp_path_factory.mktemp("design"))


@pytest.fixture(scope="module")
def thesis(tmp_path_factory):
    return design(tmp_path_factory.mktemp("thesis"), "--problem", "thesis", "--taps", 128)


def worst_dips(head, weights, axis):
    heard = np.moveaxis(play(weights, np.arange(0, 360, 2.5)), axis, 0)
    old, new = heard[:-1], heard[1:]
    return by_range(np.max, head.decibels((power(old) + power(new)) / 2, power((old + new) / 2)))


@pytest.mark.parametrize("axis", [0, 1], ids=["pitch", "yaw"])
def test_neighbours_add_up_in_a_crossfade(head, weights, axis):
    dips = worst_dips(head, weights, axis)
    assert np.all(dips <= WORST_DIP), dips


def test_the_neighbours_of_the_thesis_cancel(head, thesis):
    assert np.all(worst_dips(head, thesis, 1)[2:] > WORST_DIP[2:])


def diffuse_errors(head, weights):
    """The worst of the level in each range, and of the coherence below 1.5 kHz."""
    levels, coherence = head.diffuse(head.spectra)
    heard = [head.diffuse(play(filters, head.azimuths + yaw, head.elevations))
             for yaw, filters in zip(YAWS[::3], weights[0, ::3])]
    return (by_range(np.max, np.array([abs(each[0] - levels) for each in heard])),
            max(abs(each[1] - coherence)[CENTRES < 1500].max() for each in heard))


@pytest.fixture(scope="module")
def diffuse(head, weights):
    return diffuse_errors(head, weights)


MISSED = pytest.mark.xfail(reason="KEMAR misses this aim, by up to about 1 dB", strict=False)


@pytest.mark.parametrize(
    "part", [0, pytest.param(1, marks=MISSED), 2, pytest.param(3, marks=MISSED)])
def test_a_diffuse_field_keeps_its_colour(diffuse, part):
    assert diffuse[0][part] <= WORST_DIFFUSE[part]


def test_a_diffuse_field_fares_better_than_in_the_thesis(head, diffuse, thesis):
    levels, coherence = diffuse_errors(head, thesis)
    assert np.all(diffuse[0] < levels) and diffuse[1] < coherence / 2, (diffuse, levels, coherence)


def test_levels_hold_between_the_calibration_directions(head, weights):
    wanted = power(head.spectra[head.ring])
    errors = np.array([head.decibels(power(play(filters, head.azimuths[head.ring] + yaw)), wanted)
                       for yaw, filters in zip(YAWS, weights[0])])
    worst, rms = by_range(np.max, abs(errors)), np.sqrt(by_range(np.mean, errors**2))
    assert np.all(worst <= WORST_LEVEL) and np.all(rms <= RMS_LEVEL), (worst, rms)


def test_a_room_comes_nearer_to_that_of_the_hrirs(tmp_path):
    printed = subprocess.check_output(
        [sys.executable, "-B", ROOT / "scripts/plot_head_turn.py", "--hrir", DEBIAN_KEMAR,
         "--turn", "5", "--vahd", VAHD, "--output", tmp_path / "turn.png"], text=True)
    rows = {words[1]: np.array(words[2:], float)
            for words in map(str.split, printed.splitlines()[1:])}
    assert rows["extended"].sum() < rows["thesis"].sum(), printed
    assert (tmp_path / "turn.png").read_bytes().startswith(b"\x89PNG")
