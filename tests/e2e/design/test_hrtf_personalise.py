"""`vahd hrtf personalise`, against the sphere's closed forms and KEMAR's measured ITD."""

import re

import numpy as np
import pytest
from support.interaural import horizontal_kemar, low_band_itd
from support.program import refusal, vahd
from support.sets import write_free_field_set
from support.sofa import spectrum
from support.written import assert_portable, responses_of

# The mean of subjects 21 and 165 in the CIPIC database, which are both KEMAR.
KEMAR_HEAD = "--head-width", 0.138, "--head-depth", 0.199
RADIUS = 0.41 * 0.069 + 0.22 * 0.0995 + 0.037


def personalise(hrir, *options):
    output = hrir.with_name("personal.sofa")
    result = vahd("hrtf", "personalise", "--hrir", hrir, "--output", output, *options)
    return responses_of(output)[:, 0], result.stdout


def incidence(directions, radius, forward=0.0094, down=0.021):
    """[directions][2]"""
    azimuth, elevation = np.radians(directions).T
    sources = np.cos(azimuth), np.sin(azimuth), np.tan(elevation)
    side = np.sqrt(radius**2 - forward**2 - down**2)
    ears = np.array([[forward, side, -down], [forward, -side, -down]]) / radius
    return np.arccos((ears @ (sources * np.cos(elevation))).T)


def onset_itd(pairs, rate):
    """From where each ear reaches a tenth of its peak, in sixteenths of a sample."""
    fine = np.abs(np.fft.irfft(np.fft.rfft(pairs, 1024), 16 * 1024))[..., :4096]
    onsets = (fine > 0.1 * fine.max(-1, keepdims=True)).argmax(-1) / 16 / rate
    return onsets[:, 1] - onsets[:, 0]


def test_kemars_head_gives_its_measured_itd(tmp_path):
    path, _, original, rate = horizontal_kemar(tmp_path)
    made, report = personalise(path, *KEMAR_HEAD)
    errors = 1e6 * (low_band_itd(made, rate) - low_band_itd(original, rate))
    rms = np.sqrt(np.mean(errors**2))
    onsets = 1e6 * (onset_itd(made, rate) - onset_itd(original, rate))
    for name, each in ("low band", errors), ("onsets", onsets):
        print(f"{name}: {np.sqrt(np.mean(each**2)):.0f} us RMS, at most {np.abs(each).max():.0f}")
    assert np.sqrt(np.mean(onsets**2)) < 30
    assert rms < 40
    assert float(re.search(r"(\d+) us RMS", report)[1]) == pytest.approx(rms, abs=15)
    assert "87.2 mm" in report
    assert_portable(tmp_path / "personal.sofa", "SimpleFreeFieldHRIR")


def test_the_magnitude_is_the_spheres_then_the_measured_one(tmp_path):
    path, azimuths, original, rate = horizontal_kemar(tmp_path)
    made, _ = personalise(path, *KEMAR_HEAD, "--model-gain", -6)
    frequencies = np.geomspace(30, 16000, 200)
    angle = incidence(np.c_[azimuths, 0 * azimuths], RADIUS)[..., None]
    s, corner = 2j * np.pi * frequencies, 2 * 343 / RADIUS
    sphere = ((1.05 + 0.95 * np.cos(1.2 * angle)) * s + corner) / (s + corner) * 10 ** (-6 / 20)
    share = np.clip((frequencies - 250) / 750, 0, 1)
    expected = np.abs(sphere) ** (1 - share) * np.abs(spectrum(original, rate, frequencies))**share
    errors = np.abs(20 * np.log10(np.abs(spectrum(made, rate, frequencies)) / expected))
    print(errors[..., frequencies < 1000].max(), np.percentile(errors, 99))
    assert errors[..., frequencies < 1000].max() < 0.3 and np.percentile(errors, 99) < 0.3


@pytest.mark.parametrize("rate, width, forward, down", [
    (48000, 0.12, 0, 0), (96000, 0.18, -0.02, 0.03), (16000, 0.15, 0.0094, 0.021)])
def test_the_itd_is_woodworths_and_the_level_is_kept(tmp_path, rate, width, forward, down):
    directions = [[0, 0], [40, 0], [140, 0], [90, 40], [90, -40], [-90, 0]]
    impulses = np.tile(0.01 * np.eye(32)[5], (len(directions), 1, 2, 1))
    path = write_free_field_set(tmp_path / "flat.sofa", directions, impulses, rate)
    made, _ = personalise(
        path, "--head-width", width, "--head-depth", 0.2, "--ear-forward", forward,
        "--ear-down", down, "--itd", "low-band",
    )
    radius = 0.41 * width / 2 + 0.022 + 0.037
    angle = incidence(directions, radius, forward, down)
    arrival = radius / 343 * np.where(angle < np.pi / 2, -np.cos(angle), angle - np.pi / 2)
    assert low_band_itd(made, rate) == pytest.approx(arrival[:, 1] - arrival[:, 0], abs=8e-6)
    assert made.sum(-1) == pytest.approx(0.01, rel=0.1)


def test_bad_input_leaves_no_file(tmp_path):
    pair = np.zeros((2, 1, 2, 32)) + [[1], [0]]
    gap = write_free_field_set(tmp_path / "gap.sofa", [[30, 0], [0, 0]], pair, 48000)
    command = "hrtf", "personalise", "--hrir", gap, "--output", tmp_path / "out.sofa"
    assert "an ear is silent" in refusal(*command, *KEMAR_HEAD)
    assert "metres" in refusal(*command, "--head-width", 15, "--head-depth", 20)
    assert "--head-depth" in refusal(*command, "--head-width", 0.15)
    assert list(tmp_path.iterdir()) == [gap]
