"""Sets that are large enough to be read, resampled and transformed in many pieces at once."""

import os

import numpy as np
import pytest
import soundfile

from support.program import refusal, vahd
from support.sets import decaying_noise, write_orientation_set

POSITIONS, TAPS, RATE = 72, 24000, 48000
GRID = [(5 * k, 0, 0) for k in range(POSITIONS)]


def write_set(path, responses):
    if path.suffix == ".sofa":
        return write_orientation_set(path, GRID, responses, RATE)
    soundfile.write(path, responses.reshape(-1, TAPS).T, RATE, "FLOAT")
    return path


def threads(count):
    return {**os.environ, "VAHD_THREADS": str(count)}


def response(filters, position, rate, workers):
    impulse, output = filters.with_name("in.wav"), filters.with_name("out.wav")
    soundfile.write(impulse, [1.0], rate, "FLOAT")
    files = ["--filters", filters, "--input", impulse, "--output", output]
    vahd("render", *files, "--pose", 5 * position, env=threads(workers))
    return soundfile.read(output)[0].T


@pytest.mark.parametrize("name", ["set.sofa", "set.wav"])
def test_every_piece_arrives_in_its_place(tmp_path, name):
    responses = decaying_noise(1, POSITIONS, 1, TAPS)
    filters = write_set(tmp_path / name, responses)
    for position in (0, 35, POSITIONS - 1):
        assert np.abs(response(filters, position, RATE, 5) - responses[position, 0]).max() < 1e-7


def test_resampling_does_not_depend_on_the_number_of_cores(tmp_path):
    responses = decaying_noise(1, POSITIONS, 1, TAPS)
    responses[..., :200] = 0
    filters = write_set(tmp_path / "set.sofa", responses)
    # The last position of the first batch, the first of the second, and the very last.
    for position in (21, 22, POSITIONS - 1):
        resampled = response(filters, position, 2 * RATE, 5)
        expected = np.fft.rfft(responses[position, 0], 2 * TAPS)[:, : TAPS // 2]
        assert np.abs(np.fft.rfft(resampled, 4 * TAPS)[:, : TAPS // 2] - expected).max() < 1e-3
    assert np.array_equal(resampled, response(filters, POSITIONS - 1, 2 * RATE, 1))


@pytest.mark.parametrize(
    "name, place", [("set.sofa", "measurement 41,"), ("set.wav", "channel 81, frame 9000:")]
)
def test_the_first_of_many_faults_is_named(tmp_path, name, place):
    responses = decaying_noise(1, POSITIONS, 1, TAPS)
    responses[40:, :, :, 9000:] = np.nan
    assert place in refusal("info", write_set(tmp_path / name, responses), env=threads(5))
