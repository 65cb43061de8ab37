"""The functions of libvahd, against direct convolution and closed forms."""

import re
import subprocess

import numpy as np
import pytest

from support import reference
from support.library import Refused, call, create_renderer, create_set, findings, load_set, process
from support.program import BUILD
from support.reference import error_db
from support.sets import decaying_noise, write_free_field_set

RATE, BLOCK = 48000, 256
RING = np.array([(azimuth, 0) for azimuth in range(0, 360, 30)])
HEADS = np.array([(yaw, pitch, 0) for yaw in (0, 40, 320) for pitch in (-20, 20)])
IMPULSE = np.eye(BLOCK, 1)


def noise(frames, inputs):
    return np.random.default_rng(2).standard_normal((frames, inputs), np.float32)


def delays(azimuths):
    """[directions][2] in samples, of two microphones in free air."""
    return 32 + np.outer(np.sin(np.radians(azimuths)), [-12, 12])


def pure_delays(azimuths, taps=64):
    offsets = np.arange(taps) - delays(azimuths)[:, None, :, None]
    return np.sinc(offsets) * np.cos(np.pi * np.clip(offsets / 32, -0.5, 0.5)) ** 2


def assert_pure_delay(response, seconds, rate=RATE):
    band = np.arange(200, 16001, 200)
    transfer = response.T @ np.exp(-2j * np.pi * np.outer(np.arange(len(response)), band) / rate)
    assert np.abs(transfer - np.exp(-2j * np.pi * np.outer(seconds, band))).max() < 0.01


def test_a_set_from_memory_follows_the_head():
    responses, signal = decaying_noise(1, len(HEADS), 3, 700), noise(12 * BLOCK, 3)
    poses = [(10 * block - 53, 25 - 4 * block, 0) for block in range(12)]
    handed = responses.copy()
    filter_set = create_set(HEADS, handed)
    handed[:] = 0
    renderer, heard = create_renderer(filter_set), []
    for pose, block in zip(poses, np.split(signal, 12)):
        call("renderer_set_ypr", renderer, *pose)
        heard.append(process(renderer, block))
    rows = np.c_[np.arange(12) * BLOCK / RATE, poses]
    expected = reference.render_orientations(HEADS, responses, signal, rate=RATE, trajectory=rows)
    assert error_db(np.concatenate(heard), expected[:len(signal)]) < -110


def test_a_set_from_memory_is_resampled():
    filter_set = create_set(RING, pure_delays(RING[:, 0], 128), 44100, to_rate=RATE)
    heard = process(create_renderer(filter_set, sources=[(60, 0)]), IMPULSE)
    assert_pure_delay(heard, delays([60])[0] / 44100)


@pytest.mark.parametrize("cause, grid, responses, changes", [
    ("needs responses", [(0, 0)], np.ones((1, 1, 2, 0)), {}),
    ("needs responses", [(0, 0)], np.ones((1, 1, 2, 4)), {"positions": 0}),
    ("either orientations or directions", [(0, 0)], np.ones((1, 1, 2, 4)), {"directions": None}),
    ("has one input", [(0, 0)], np.ones((1, 2, 2, 4)), {}),
    ("48 Hz is no audio", [(0, 0)], np.ones((1, 1, 2, 4)), {"rate": 48}),
    ("nan Hz is no audio", [(0, 0)], np.ones((1, 1, 2, 4)), {"to_rate": np.nan}),
    ("position 1, .* impossible angle", [(0, 0), (0, 91)], np.ones((2, 1, 2, 4)), {}),
    ("position 0, .* impossible angle", [(0, 0, np.nan)], np.ones((1, 1, 2, 4)), {}),
    (r"responses\[1\] is NaN", [(0, 0)], np.array([[[[1], [np.inf]]]]), {}),
    ("_INIT", [(0, 0)], np.ones((1, 1, 2, 4)), {"size": 0}),
])
def test_bad_data_are_refused(cause, grid, responses, changes):
    with pytest.raises(Refused, match=cause):
        create_set(grid, responses, **changes)


def test_one_source_moves_and_the_other_stays():
    responses, signal = decaying_noise(1, len(RING), 1, 300), noise(12 * BLOCK, 2)
    renderer = create_renderer(create_set(RING, responses), sources=[(90, 0), (0, 0)])
    azimuths, heard = 17.0 * np.arange(12), []
    for azimuth, block in zip(azimuths, np.split(signal, 12)):
        assert call("renderer_move_source", renderer, 1, azimuth, 0)
        for bad in (2, 0, 0), (0, np.nan, 0), (1, 0, np.inf), (1, 0, 91):
            assert not call("renderer_move_source", renderer, *bad)
        heard.append(process(renderer, block))
    # A source that moves to the left is heard as with a head that turns to the right.
    rows = [(block * BLOCK / RATE, -azimuth, 0, 0) for block, azimuth in enumerate(azimuths)]
    expected = reference.render_free_field(RING, responses, signal[:, :1], [(90, 0)], rate=RATE)
    expected += reference.render_free_field(
        RING, responses, signal[:, 1:], [(0, 0)], rate=RATE, trajectory=rows
    )
    assert error_db(np.concatenate(heard), expected[:len(signal)]) < -110


def test_a_source_moves_upwards():
    responses = decaying_noise(1, 3, 1, BLOCK)
    renderer = create_renderer(create_set([(0, -40), (0, 0), (0, 40)], responses))
    assert call("renderer_move_source", renderer, 0, 0, 35)
    assert error_db(process(renderer, IMPULSE), responses[2, 0].T) < -110


def test_measured_rooms_neither_move_nor_interpolate():
    filter_set = create_set(HEADS, decaying_noise(1, len(HEADS), 1, 16))
    assert not call("renderer_move_source", create_renderer(filter_set), 0, 30, 0)
    with pytest.raises(Refused, match="free-field"):
        create_renderer(filter_set, interpolation_step=5)


@pytest.mark.parametrize("azimuths", [range(0, 360, 30), range(0, 361, 30)], ids=["", "repeated"])
def test_interpolation_gives_the_mean_delay_halfway(azimuths):
    filter_set = create_set([(azimuth, 0) for azimuth in azimuths], pure_delays(azimuths))
    between = create_renderer(filter_set, sources=[(15, 0)], interpolation_step=5)
    assert_pure_delay(process(between, IMPULSE), delays([0, 30]).mean(axis=0) / RATE)
    nearest = create_renderer(filter_set, sources=[(20, 0)])
    assert_pure_delay(process(nearest, IMPULSE), delays([30])[0] / RATE)
    for step in -1, 0.1, 31, np.nan:
        with pytest.raises(Refused, match="0.25 to 30"):
            create_renderer(filter_set, interpolation_step=step)


@pytest.mark.parametrize("origin", ["file", "memory"])
def test_swapped_ears_give_a_warning_and_print_nothing(tmp_path, capfd, origin):
    def found(responses):
        if origin == "memory":
            return findings(create_set(RING, responses))
        return findings(load_set(write_free_field_set(tmp_path / "a.sofa", RING, responses, RATE)))

    responses = pure_delays(RING[:, 0])
    assert "mirrored" not in found(responses)
    is_warning, text = found(responses[:, :, ::-1])["mirrored"]
    assert is_warning and "ears are swapped" in text
    is_warning, text = found(np.pad(np.ones((12, 1, 2, 8)), [(0, 0)] * 3 + [(720, 0)]))[
        "leading-silence"
    ]
    assert not is_warning and "15.0 ms" in text
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("block, growing", [(256, False), (100, False), (32, True)])
def test_any_number_of_frames_is_late_by_the_stated_delay(block, growing):
    responses, signal = decaying_noise(1, 1, 2, 9000), noise(12000, 2)
    renderer = create_renderer(create_set([(0, 0, 0)], responses), block, growing=growing)
    cuts = np.cumsum([1, 0, block - 1, block, block + 1, 5 * block + 3, *range(100)])
    heard = np.concatenate([process(renderer, part, True) for part in np.split(signal, cuts)])
    delay = call("renderer_frames_delay", renderer)
    assert delay == block and not heard[:delay].any()
    expected = reference.render_orientations([(0, 0, 0)], responses, signal, rate=RATE)
    assert error_db(heard[delay:], expected[:len(signal) - delay]) < -110


def test_a_reader_that_cannot_start_does_not_blame_the_file(tmp_path, monkeypatch):
    path = write_free_field_set(tmp_path / "a.sofa", RING, pure_delays(RING[:, 0]), RATE)
    load_set(path)
    needed = subprocess.check_output(["readelf", "--dynamic", BUILD / "libvahd.so"], text=True)
    (tmp_path / re.search(r"libnetcdf[.\w]+", needed)[0]).touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    with pytest.raises(Refused, match="cannot load libnetcdf"):
        load_set(path)
