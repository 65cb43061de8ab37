"""A set at another rate keeps its complex frequency response: gain, colour and delay."""

import numpy as np
import pytest
from support.offline import write_sound
from support.reference import error_db
from support.sets import decaying_noise, write_orientation_set
from support.sofa import played, spectrum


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


def test_a_minimum_phase_headphone_filter_keeps_its_level(tmp_path):
    response = np.array([0.7, -0.5])[:, None] ** np.arange(64)
    headphones = write_sound(tmp_path / "headphones.wav", response.T, 48000)
    neutral = write_sound(tmp_path / "s.wav", np.ones((1, 2)))
    heard = played(tmp_path, neutral, headphones=headphones)
    frequencies = np.linspace(0, 16000, 100)
    ratio = spectrum(heard[0], 44100, frequencies) / spectrum(response, 48000, frequencies)
    assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.2
