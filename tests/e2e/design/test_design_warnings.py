"""vahd design warns of what it misses badly, and following its advice ends the warning."""

import re

import numpy as np
import pytest
from support.heads import (
    AZIMUTHS, RATE, head_spectra, plane_waves, pulse, unit, write_array, write_head,
    write_responses,
)
from support.program import DEBIAN_KEMAR, ROOT, vahd

PLANAR = ROOT / "config/planar24.csv"
POSITIONS = np.loadtxt(PLANAR, delimiter=",", skiprows=1)
SPHERE = [a.ravel() for a in np.meshgrid(np.arange(0, 360, 20), np.arange(-80, 81, 20))]


def said(folder, hrirs, *options):
    return vahd("design", "--hrir", hrirs, "--yaw", 0, "--pitch", 0, "--output", folder / "w.sofa",
                *options).stderr


def warnings(folder, *options, hrirs=DEBIAN_KEMAR, array=PLANAR, taps=128):
    """By the bound's name. The thesis's problem at a few directions is the quickest."""
    text = said(folder, hrirs, "--array", array, "--azimuths", 24, "--problem", "thesis",
                "--taps", taps, *options)
    return dict(re.findall(r"warning: (\w+) misses (.*)", text))


def test_a_noise_gain_out_of_reach(tmp_path):
    found = warnings(tmp_path, "--wng", 6)
    assert "lower --wng" in found["WNG"] and "lower --wng" in found["SD"]
    least = re.search(r"down to (\S+) dB", found["WNG"])[1]
    assert warnings(tmp_path, "--wng", least).keys().isdisjoint({"WNG", "SD"})


def test_too_few_microphones(tmp_path):
    six = write_array(tmp_path / "six.csv", POSITIONS[::4])
    found = warnings(tmp_path, array=six)
    assert set(found) == {"TD", "SD"} and all("more microphones" in line for line in found.values())
    assert warnings(tmp_path) == {}
    assert warnings(tmp_path, "--method", "ls", array=six) == {}
    assert "TD" not in warnings(tmp_path, "--max-td", "off", array=six)


def test_short_filters(tmp_path):
    assert "raise --taps" in warnings(tmp_path, taps=48)["TD"]


def test_hrirs_without_bass(tmp_path):
    """Below 300 Hz there is only a residue whose sign depends on the side, as in ARI's sets."""
    passed = 1 - np.exp(-((np.fft.rfftfreq(1024, 1 / RATE) / 400) ** 8))
    residue = 0.1 * np.where(AZIMUTHS < 180, 1, -1)[:, None, None] * (1 - passed)
    spectra = head_spectra(unit(AZIMUTHS), 1024) * passed + residue
    thin = write_responses(tmp_path / "thin.sofa", spectra, AZIMUTHS, delay=300)
    assert "vahd hrtf personalise" in warnings(tmp_path, hrirs=thin)["TD"]
    vahd("hrtf", "personalise", "--hrir", thin, "--head-width", 0.15, "--head-depth", 0.19,
         "--output", tmp_path / "full.sofa")
    assert "TD" not in warnings(tmp_path, hrirs=tmp_path / "full.sofa")


@pytest.mark.parametrize("partial, problem, named", [
    ("head", "extended", ["head"]), ("steering", "extended", ["steering"]),
    (None, "extended", []), ("head", "thesis", []),
])
def test_a_note_when_the_diffuse_field_is_left_out(tmp_path, partial, problem, named):
    head, array = ((AZIMUTHS, 0) if name == partial else SPHERE for name in ("head", "steering"))
    waves = plane_waves(unit(*array), POSITIONS[:3], 128) * pulse(128)
    steering = write_responses(tmp_path / "steering.sofa", waves, *array)
    text = said(tmp_path, write_head(tmp_path / "head.sofa", *head), "--steering", steering,
                "--taps", 16, "--problem", problem)
    assert re.findall(r"(\w+)\.sofa does not cover the sphere", text) == named
