"""--shared-tail and lists with one LR part, against whole responses made in NumPy."""

import netCDF4
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import erfc
from support import offline, reference
from support.daemon import read_sound
from support.offline import RATE, render, write_sound
from support.program import refusal, vahd
from support.reference import error_db
from support.scenes import assert_clean_run_replays
from support.sets import decaying_noise, write_free_field_set, write_orientation_set
from support.sofa import info

pytest_plugins = ["support.live"]

GRID = [(0, 0, 0), (90, 0, 0), (180, 0, 0), (-90, 0, 0)]
TIME = np.arange(0, 1, 0.003)
TURNS = np.c_[TIME, 170 * np.sin(23 * TIME), 0 * TIME, 0 * TIME]
SIGNAL = offline.noise(1, 12000, 2)
ROOM = np.pad(decaying_noise(2, 4, 2, 20000), [(0, 0)] * 3 + [(300, 0)])
SHARE = "--shared-tail=100"


def shared(responses, frontal=0, rate=RATE):
    length = int(0.005 * rate + 0.5)
    phase = np.clip((np.arange(responses.shape[-1]) - round(0.1 * rate) + 0.5) / length, 0, 1)
    return responses + np.sin(np.pi / 2 * phase) ** 2 * (responses[frontal] - responses)


def write_list(folder, parts):
    """parts: {label: [positions][inputs][2][taps]}"""
    lines = []
    for label, responses in parts.items():
        for position, source in np.ndindex(responses.shape[:2]):
            name = f"{label}{position}-{source}.wav"
            write_sound(folder / name, responses[position, source].T)
            lines.append(f"{label} {GRID[position][0]} {source} 0 0 0 0 0 0 0 {name}\n")
    (folder / "list.txt").write_text("".join(lines))
    return folder / "list.txt"


@pytest.mark.parametrize("kind", ["sofa", "wav", "list"])
def test_a_moving_head_against_direct_convolution(tmp_path, kind):
    responses, options = ROOM, [SHARE, "--swap-ears", "--front=90"]
    if kind == "sofa":
        filters = write_orientation_set(tmp_path / "set.sofa", GRID, ROOM, RATE)
    elif kind == "wav":
        responses = ROOM[:, :1]
        filters = write_sound(tmp_path / "set.wav", responses.reshape(8, -1).T)
    else:
        filters = write_list(tmp_path, {"": ROOM})
        options.append("--list-columns=yaw,input")
    signal, motion = SIGNAL[:, :responses.shape[1]], {"trajectory": TURNS, "block": 64}
    expected = reference.render_orientations(
        np.subtract(GRID, [90, 0, 0]), shared(responses, 1)[:, :, ::-1], signal, rate=RATE, **motion
    )
    error = error_db(render(tmp_path, filters, signal, *options, **motion), expected)
    print(f"{kind}: {error:.1f} dB")
    assert error < -110


@pytest.mark.parametrize("rate", [RATE, 48000, 32000])
@pytest.mark.parametrize("partitions", ["uniform", "growing"])
def test_it_plays_as_the_whole_set_does(tmp_path, partitions, rate):
    filters = write_orientation_set(tmp_path / "set.sofa", GRID, ROOM, RATE)
    whole = write_orientation_set(tmp_path / "whole.sofa", GRID, shared(ROOM), RATE)
    options = {"trajectory": TURNS, "block": 64, "partitions": partitions, "rate": rate}
    output = render(tmp_path, filters, SIGNAL, SHARE, **options)
    assert error_db(output, render(tmp_path, whole, SIGNAL, **options)) < -110


@pytest.mark.parametrize("rate, lead", [(RATE, 0), (48000, 0), (48000, 300)])
@pytest.mark.parametrize("partitions", ["uniform", "growing"])
def test_one_late_part_is_stored_once_and_plays_the_same(tmp_path, partitions, rate, lead):
    early, late = ROOM[..., 300 - lead:5000], ROOM[1:2].copy()
    late[..., :3000] = 0
    summed = np.repeat(late, 4, axis=0)
    summed[..., :early.shape[-1]] += early
    whole = write_orientation_set(tmp_path / "whole.sofa", GRID, summed, RATE)
    filters, columns = write_list(tmp_path, {"DS": early, "LR": late}), "--list-columns=yaw,input"
    options = {"trajectory": TURNS, "block": 64, "partitions": partitions, "rate": rate}
    output = render(tmp_path, filters, SIGNAL, columns, **options)
    assert error_db(output, render(tmp_path, whole, SIGNAL, **options)) < -110
    assert info(filters, columns)["memory_bytes"] < 0.55 * info(whole)["memory_bytes"]


@pytest.mark.parametrize("mode", ["nearest", "barycentric"])
def test_free_field_sources_share_the_tail_from_the_front(tmp_path, mode):
    directions, sources = [(azimuth, 0) for azimuth in range(-180, 180, 30)], [(40, 0), (-100, 0)]
    responses = decaying_noise(3, 12, 1, 9000)
    filters = write_free_field_set(tmp_path / "set.sofa", directions, responses, RATE)
    options = [SHARE, f"--interpolation={mode}", *(f"--source={a},{e}" for a, e in sources)]
    output = render(tmp_path, filters, SIGNAL[:100], *options, trajectory=TURNS)
    expected = reference.render_free_field(
        directions, shared(responses, 6), SIGNAL[:100], sources, rate=RATE, trajectory=TURNS
    )
    first = 0 if mode == "nearest" else 4800
    assert error_db(output[first:], expected[first:]) < -110


def test_convert_shares_after_the_stored_delays(tmp_path):
    filters = write_orientation_set(tmp_path / "set.sofa", GRID, ROOM[:, :1], RATE)
    with netCDF4.Dataset(filters, "a") as file:
        file["Data.Delay"][:] = [[0.5, 700]]

    def converted(*options):
        vahd("convert", filters, "--output", tmp_path / "out.wav", *options)
        return read_sound(tmp_path / "out.wav").T.reshape(4, 1, 2, -1)

    assert error_db(converted(SHARE), shared(converted())) < -120


def test_times_that_make_no_sense(tmp_path):
    filters = write_orientation_set(tmp_path / "set.sofa", GRID, ROOM, RATE)
    assert "0.1" in refusal("info", filters, "--shared-tail=0.1")
    assert info(filters, "--shared-tail=5000") == info(filters)
    for time, warns in [(2, True), (100, False)]:
        warnings = info(filters, f"--shared-tail={time}")["warnings"]
        assert ("shared-tail" in [each["code"] for each in warnings]) == warns


def test_info_finds_where_echoes_become_noise(tmp_path):
    responses = ROOM.copy()
    responses[..., :300 + RATE * 80 // 1000] *= np.arange(300 + RATE * 80 // 1000) % 100 == 0
    responses[..., 300] = 1
    filters = write_orientation_set(tmp_path / "set.sofa", GRID, responses, RATE)
    mixing = info(filters)["mixing"]
    frontal = responses[0, ..., 300:].astype(float)
    windows = sliding_window_view(frontal**2, 1015, axis=-1)[..., ::45, :]  # 23 ms, every 1 ms
    beyond = np.mean(windows > windows.mean(-1, keepdims=True), -1)
    expected = np.argmax(beyond >= erfc(0.5**0.5), -1).mean() * 45 / RATE + 0.0115
    assert mixing["time"] > 0.080 and mixing["time"] == pytest.approx(expected, abs=1e-4)
    time = mixing["shared_tail_ms"]
    assert 0 <= time - (1000 * 300 / RATE + 1770 * mixing["time"] - 38) < 10
    assert mixing["memory_bytes"] == info(filters, f"--shared-tail={time}")["memory_bytes"]
    assert f"--shared-tail {time:g} would need" in vahd("info", filters).stdout
    short = write_orientation_set(tmp_path / "hrirs.sofa", GRID, ROOM[..., :2000], RATE)
    assert info(short)["mixing"] is None


def test_a_run_replays_exactly_and_its_audio_thread_stays_clean(server, tmp_path):
    write_orientation_set(tmp_path / "set.sofa", GRID, ROOM[:, :1], RATE)
    write_sound(tmp_path / "noise.wav", SIGNAL[:, 0] / 10)
    (tmp_path / "scene.ini").write_text(
        "[scene]\nautoplay = on\npartitions = growing\n"
        "[condition shared]\nfilters = set.sofa\nshared-tail = 100\n"
        "[condition whole]\nfilters = set.sofa\n[stimulus noise]\nfile = noise.wav\nloop = on\n"
    )
    steps = [(90, "shared"), (0, "whole"), (-90, "shared")]
    assert_clean_run_replays(server, tmp_path / "scene.ini", steps, 16000)
