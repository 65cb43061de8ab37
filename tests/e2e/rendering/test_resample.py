"""A set at another rate keeps its complex frequency response: gain, colour and delay."""

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter
from support.offline import write_sound
from support.program import ROOT
from support.reference import error_db
from support.sets import decaying_noise, write_orientation_set
from support.sofa import played, spectrum, write_sofa


def response_error_db(heard, heard_rate, original, original_rate, share):
    frequencies = np.linspace(0, share * min(heard_rate, original_rate), 150)
    return error_db(
        spectrum(heard, heard_rate, frequencies), spectrum(original, original_rate, frequencies)
    )


@pytest.mark.parametrize(
    "stored_rate, rate",
    [(44100, 48000), (48000, 44100), (16000, 48000), (96000, 44100), (48828.125, 44100)],
)
def test_the_last_response_of_a_set_is_kept(tmp_path, stored_rate, rate):
    responses = np.pad(decaying_noise(1, 40, 2, 300), [(0, 0)] * 3 + [(400, 0)])
    grid = [[yaw, 0, 0] for yaw in range(40)]
    path = write_orientation_set(tmp_path / "s.sofa", grid, responses, stored_rate)
    heard = played(tmp_path, path, rate=rate, pose=39, emitter=2)
    assert response_error_db(heard, rate, responses[39, 1:], stored_rate, 0.45) < -90


@pytest.mark.parametrize("stored_rate, rate", [(44100, 48000), (48000, 44100)])
@pytest.mark.parametrize("onset, limit_db", [(0, -38), (1, -30), (8, -44), (30, -55), (199, -60)])
def test_impulses_near_either_end(tmp_path, stored_rate, rate, onset, limit_db):
    response = np.eye(200)[[onset, onset]]
    heard = played(tmp_path, write_sound(tmp_path / "s.wav", response.T, stored_rate), rate=rate)
    assert response_error_db(heard[0], rate, response, stored_rate, 0.39) < limit_db


def early_responses(rate):
    """[pairs][2][taps], all starting at once: equalisers with a dip or a boost, steep tilts,
    and impulses."""
    impulse = np.eye(512)

    def bell(share, zero, pole):
        turn = 2 * np.cos(2 * np.pi * share)
        return lfilter([1, -zero * turn, zero**2], [1, -pole * turn, pole**2], impulse[0])

    return np.array([[bell(1000 / rate, 0.97, 0.9), bell(3000 / rate, 0.8, 0.95)],
                     np.array([0.7, -0.5])[:, None] ** np.arange(512), impulse[:2]])


def level_ratio(heard, heard_rate, original, rate):
    frequencies = np.linspace(0, 0.4 * min(heard_rate, rate), 400)
    return spectrum(heard, heard_rate, frequencies) / spectrum(original, rate, frequencies)


def test_a_minimum_phase_equaliser_at_44_khz_plays_right_at_96_khz(tmp_path):
    path = ROOT / "tests/e2e/samples/cases/eq_44k.wav"
    neutral = write_sound(tmp_path / "s.wav", np.ones((1, 2)), 96000)
    heard = played(tmp_path, neutral, headphones=path, rate=96000)[0]
    ratio = level_ratio(heard, 96000, soundfile.read(path)[0], 44100)
    assert np.abs(ratio - 1).max() < 1 - 10 ** (-0.05 / 20)  # in level and in phase


@pytest.mark.parametrize("stored_rate, rate", [
    (44100, 96000), (44100, 48000), (48000, 44100), (96000, 44100), (48000, 96000),
    (44100, 192000), (192000, 48000), (8000, 192000), (192000, 8000)])
def test_a_headphone_filter_that_starts_at_once_keeps_its_level(tmp_path, stored_rate, rate):
    neutral = write_sound(tmp_path / "s.wav", np.ones((1, 2)), rate)
    for response in early_responses(stored_rate):
        headphones = write_sound(tmp_path / "headphones.wav", response.T, stored_rate)
        heard = played(tmp_path, neutral, headphones=headphones, rate=rate)[0]
        ratio = level_ratio(heard, rate, response, stored_rate)
        assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.05
        # Half a sample's delay at the lower rate would turn the last frequency by 0.4 pi.
        assert np.abs(np.angle(ratio)).max() < 0.4 * np.pi


@pytest.mark.parametrize("delays", [[0.5, 0.1], [1.5, 4.5]])
def test_a_small_fractional_delay_keeps_the_level(tmp_path, delays):
    for response in early_responses(44100):
        path = write_sofa(tmp_path / "s.sofa", response[None, None], delay=("IR", delays),
                          rate=44100)
        ratio = level_ratio(played(tmp_path, path, rate=44100)[0], 44100, response, 44100)
        assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.05
