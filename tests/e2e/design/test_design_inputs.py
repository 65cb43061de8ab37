"""Steering vectors and targets against closed forms and SciPy."""

import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.special import eval_legendre, spherical_jn, spherical_yn
from support.heads import (
    AZIMUTHS, RATE, SOUND, head_spectra, plane_waves, pulse, unit, write_array, write_head,
    write_responses,
)
from support.program import BUILD, corpus

MICROPHONES = 0.0875 * unit([0, 77, 200, 310], [0, 35, -60, 10])
SIZE = 256
FREQUENCIES = np.fft.rfftfreq(SIZE, 1 / RATE)


def dump(kind, size, path, options):
    pairs = [str(word) for pair in options.items() for word in pair]
    command = [BUILD / "tests/tools/design_inputs", kind, str(size), path, *pairs]
    return np.frombuffer(subprocess.check_output(command), complex)


def steering(path, **options):
    """[directions][microphones][bins]"""
    return dump("steering", SIZE, path, options).reshape(SIZE // 2 + 1, 72, -1).transpose(1, 2, 0)


def target(path, size=SIZE, **options):
    """[directions][ears][bins]"""
    return dump("target", size, path, options).reshape(2, -1, 72).transpose(2, 0, 1)


def test_free_field_steering(tmp_path):
    found = steering(write_array(tmp_path / "a.csv", MICROPHONES), elevation=20)
    assert np.abs(found - plane_waves(unit(AZIMUTHS, 20), MICROPHONES, SIZE)).max() < 1e-9


def test_the_rigid_sphere_is_the_incident_plus_the_scattered_wave(tmp_path):
    found = steering(write_array(tmp_path / "a.csv", MICROPHONES), sphere="on")
    n, ka = np.arange(80)[:, None], 2 * np.pi * FREQUENCIES[1:] * 0.0875 / SOUND
    hankel, slope = (spherical_jn(n, ka, d) - 1j * spherical_yn(n, ka, d) for d in (False, True))
    radial = spherical_jn(n, ka) - spherical_jn(n, ka, True) / slope * hankel
    cosines = unit(AZIMUTHS) @ MICROPHONES.T / 0.0875
    expected = eval_legendre(n.T, cosines[..., None]) @ ((2 * n + 1) * 1j**n * radial)
    assert np.abs(found[..., 1:] - expected).max() < 1e-9
    assert np.all(found[..., 0] == 1)
    assert abs(found[0, 0, -1]) == pytest.approx(2, abs=0.02)  # facing the wave, as on a wall


def test_measured_steering_loses_its_delay_its_level_and_other_directions(tmp_path):
    azimuths, elevations = np.r_[AZIMUTHS, AZIMUTHS, 360], np.r_[[30] * 72, [0] * 73]
    spectra = 0.01 * plane_waves(unit(azimuths, elevations), MICROPHONES, 1024) * pulse(1024)
    path = write_responses(tmp_path / "s.sofa", spectra, azimuths, elevations, delay=700.4)
    expected = plane_waves(unit(AZIMUTHS), MICROPHONES, SIZE) * pulse(SIZE)
    assert np.abs(steering(path, measured="on") - expected).max() < 0.005


@pytest.mark.parametrize("size", [32, 250, 1024])
def test_a_matched_target_is_the_hrtf_without_its_common_delay(tmp_path, size):
    found = target(write_head(tmp_path / "h.sofa"), size, yaw=30)
    assert np.abs(found - head_spectra(unit(AZIMUTHS - 30), size)).max() < 1e-3


@pytest.fixture(scope="module", params=["rings", "spiral"])
def sphere(request, tmp_path_factory):
    if request.param == "rings":
        grid = [a.ravel() for a in np.meshgrid(np.arange(0, 360, 2), np.arange(-60, 61, 10))]
    else:
        k = np.arange(900)
        grid = [k * 137.50776 % 360, np.degrees(np.arcsin((2 * k + 1) / 900 - 1))]
    return write_head(tmp_path_factory.mktemp("head") / "h.sofa", *grid)


def test_the_head_turns_rigidly(sphere):
    seen = Rotation.from_euler("ZY", [50, -25], degrees=True).inv().apply(unit(AZIMUTHS, 10))
    found = target(sphere, yaw=50, pitch=25, elevation=10)
    assert np.abs(found - head_spectra(seen, SIZE)).max() < 0.04


def test_the_shift_subtracts_angles(sphere):
    found = target(sphere, yaw=50, pitch=25, elevation=10, shift="on")
    assert np.abs(found - head_spectra(unit(AZIMUTHS - 50, -15), SIZE)).max() < 0.04


def test_a_coarse_grid_gives_no_comb_filter(tmp_path):
    found = target(write_head(tmp_path / "h.sofa", np.arange(0, 360, 30)))
    ratio = (found / head_spectra(unit(AZIMUTHS), SIZE))[..., FREQUENCIES < 16000]
    assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.3
    assert np.abs(np.angle(ratio[..., 10]) / (2 * np.pi * FREQUENCIES[10])).max() < 10e-6


def test_a_horizontal_set_serves_a_pitched_head_by_azimuth(tmp_path):
    seen = Rotation.from_euler("Y", -15, degrees=True).inv().apply(unit(AZIMUTHS))
    flat = unit(np.degrees(np.arctan2(seen[:, 1], seen[:, 0])))
    found = target(write_head(tmp_path / "h.sofa"), pitch=15)
    assert np.abs(found - head_spectra(flat, SIZE)).max() < 0.01


def test_smoothing_averages_a_fifth_octave_and_straightens_the_phase(tmp_path):
    def shape(f):
        ripple = 1 + 0.3 * np.cos(2 * np.pi * f / 1000)
        return ripple * np.exp(-((f / 8000) ** 2))

    f = np.fft.rfftfreq(512, 1 / RATE)
    bend = np.exp(1j * np.exp(-(((f - 9000) / 1500) ** 2)))
    path = write_responses(
        tmp_path / "h.sofa", np.tile(shape(f) * bend, (72, 2, 1)), AZIMUTHS, delay=200
    )
    band = (FREQUENCIES > 2500) & (FREQUENCIES < 16000)
    found = target(path, smoothing="on")[0, 0, band]
    expected = shape(np.linspace(2**-0.1, 2**0.1, 2000)[:, None] * FREQUENCIES[band]).mean(axis=0)
    assert np.abs(np.abs(found) / expected - 1).max() < 0.005
    assert np.abs(np.diff(np.unwrap(np.angle(found)), 2)).max() < 1e-3
    assert np.ptp(np.angle(target(path)[0, 0, band])) > 0.9


def test_smoothing_keeps_delays_and_floors_notches(tmp_path):
    gains = np.ones((72, 1, 1))
    gains[10], gains[20] = 1e-3, 0.05
    ears = [[0, 0.07, 0], [0, -0.07, 0]]
    spectra = gains * plane_waves(unit(AZIMUTHS), ears, SIZE) * pulse(SIZE)
    found = target(write_responses(tmp_path / "h.sofa", spectra, AZIMUTHS), smoothing="on")
    spectra[10] *= 10 ** (-29 / 20) / 1e-3
    assert np.abs(found / spectra - 1)[..., FREQUENCIES < 8000].max() < 0.01


def test_smoothing_keeps_the_low_frequency_cues_of_a_measured_head():
    path = corpus("hrir/THK_KU100_L2702.sofa")
    plain, smooth = (target(path, smoothing=choice) for choice in ("off", "on"))
    band = (FREQUENCIES > 150) & (FREQUENCIES < 1200)
    change = (smooth[:, 0] / smooth[:, 1] / (plain[:, 0] / plain[:, 1]))[:, band]
    assert np.abs(np.angle(change) / (2 * np.pi * FREQUENCIES[band])).max() < 20e-6
    assert np.abs(20 * np.log10(np.abs(change))).max() < 1
