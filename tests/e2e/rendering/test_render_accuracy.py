"""`vahd render` against double-precision convolution. Run with -s to see the figures."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from support import reference
from support.offline import RATE, noise, render, write_sound
from support.sets import THESIS_GRID, decaying_noise, write_free_field_set, write_orientation_set

LIMIT_DB = -110
BLOCKS = [64, 256, 441, 1024]
ROOM_TAPS = 18000
ROOM_SIGNAL = noise(1, RATE // 2)


def direct_convolution(signal, response):
    """The defining sum, with no FFT. signal: [frames]; response: [2][taps]."""
    taps = response.shape[1]
    history = sliding_window_view(np.pad(signal.astype(float), taps - 1), taps)
    return np.einsum("nk,ek->ne", history, response[:, ::-1].astype(float))


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    responses = decaying_noise(0, len(THESIS_GRID), 1, ROOM_TAPS)
    path = tmp_path_factory.mktemp("room") / "room.sofa"
    yield write_orientation_set(path, THESIS_GRID, responses, RATE), responses
    path.unlink()


@pytest.fixture(scope="module")
def room_at_minus_30(room):
    position = THESIS_GRID.tolist().index([-30, 7.5, 0])
    return direct_convolution(ROOM_SIGNAL[:, 0], room[1][position, 0])


def test_the_model_follows_the_definition():
    responses, signal = decaying_noise(2, 3, 1, 40), noise(3, 200)
    each = [direct_convolution(signal[:, 0], response[0]) for response in responses]
    # The turn at frame 20 starts a fade at 32. The one at 40 waits until 64.
    gain = np.sin(np.pi * np.clip(np.arange(239)[:, None] - [32, 64] + 0.5, 0, 20) / 40) ** 2
    expected = each[0] + gain[:, :1] * (each[1] - each[0]) + gain[:, 1:] * (each[2] - each[1])
    grid = [(0, 0, 0), (10, 0, 0), (20, 0, 0)]
    trajectory = [(0, 0, 0, 0), (20, 9, 0, 0), (40, 70, 0, 0)]
    modelled = reference.render_orientations(
        grid, responses, signal, rate=1, trajectory=trajectory, block=16, fade=20
    )
    assert reference.error_db(modelled, expected) < -250


@pytest.mark.parametrize("block", BLOCKS)
def test_still_head_in_a_long_room(tmp_path, room, room_at_minus_30, block):
    output = render(tmp_path, room[0], ROOM_SIGNAL, "--pose", "-31,6,0", block=block)
    error = reference.error_db(output, room_at_minus_30)
    print(f"still, block {block}: {error:.1f} dB")
    assert error < LIMIT_DB


@pytest.mark.parametrize("block", BLOCKS)
def test_moving_head_in_a_long_room(tmp_path, room, block):
    time = np.arange(0, 1, 0.004)
    trajectory = np.c_[time, 100 * np.sin(7 * time), 20 * np.sin(11 * time), 5 * time]
    options = {"rate": RATE, "trajectory": trajectory, "block": block}
    output = render(tmp_path, room[0], ROOM_SIGNAL, **options)
    plan = reference.switches(reference.orientation_distances(THESIS_GRID), len(output), **options)
    expected = reference.render_orientations(THESIS_GRID, room[1], ROOM_SIGNAL, **options)
    error = reference.error_db(output, expected)
    print(f"moving, block {block}: {error:.1f} dB over {len(plan) - 1} switches")
    assert len(plan) > 30
    assert error < LIMIT_DB


def log_uniform(random, low, high):
    return int(round(np.exp(random.uniform(np.log(low), np.log(high)))))


def length_around(random, block):
    """Half of the time on or beside a partition's edge, where mistakes hide."""
    edges = [1, block - 1, block, block + 1, 2 * block, 3 * block + 1]
    return int(random.choice(edges)) if random.random() < 0.5 else log_uniform(random, 2, 3000)


def random_trajectory(random, frames, block):
    """Small steps and leaps through every orientation, some exactly on a block's first frame."""
    count = random.integers(5, 60)
    at = random.uniform(0, frames, count)
    at = np.where(random.random(count) < 0.3, at // block * block, at)
    steps = random.normal(size=(count, 3)) * random.choice([3, 30, 150], (count, 1))
    return np.c_[np.sort(at) / RATE, np.cumsum(steps, axis=0)]


def random_case(seed, random, inputs):
    """The signal, the length of the filters, and the options."""
    blocks = [16, 17, 96, 441, 4099, 8191, 8192]
    block = blocks[seed] if seed < len(blocks) else log_uniform(random, 16, 8192)
    taps = length_around(random, block)
    frames = int(random.integers(4, 12 if block > 500 else 80) * block + random.integers(block))
    options = {
        "rate": RATE,
        "block": block,
        "fade": length_around(random, block),
        "hysteresis": random.choice([0, random.uniform(0, 25)]),
        "trajectory": random_trajectory(random, frames + taps, block),
    }
    return noise(seed, frames, inputs), taps, options


def check_with_any_headphones(folder, random, filters, signal, expected, *arguments, **options):
    if random.random() < 0.4:
        response = 0.2 * noise(0, length_around(random, options["block"]), random.integers(1, 3))
        options["headphones"] = write_sound(folder / "headphones.wav", response)
        expected = reference.through_headphones(expected, response)
    output = render(folder, filters, signal, *arguments, **options)
    assert reference.error_db(output, expected) < LIMIT_DB


@pytest.mark.parametrize("seed", range(40))
def test_any_orientation_set(tmp_path, seed):
    random = np.random.default_rng([1, seed])
    positions, inputs = log_uniform(random, 2, 60), log_uniform(random, 1, 6)
    spans = [(180, 0, 0), (60, 20, 0), (180, 89, 0), (180, 89, 180), (90, 30, 30)][seed % 5]
    grid = random.uniform(-1, 1, (positions, 3)) * spans
    signal, taps, options = random_case(seed, random, inputs)
    responses = decaying_noise(seed, positions, inputs, taps)
    filters = write_orientation_set(tmp_path / "set.sofa", grid, responses, RATE)
    expected = reference.render_orientations(grid, responses, signal, **options)
    check_with_any_headphones(tmp_path, random, filters, signal, expected, **options)


def random_directions(random, count):
    return np.c_[random.uniform(0, 360, count), np.degrees(np.arcsin(random.uniform(-1, 1, count)))]


@pytest.mark.parametrize("seed", range(20))
def test_any_free_field_set(tmp_path, seed):
    random = np.random.default_rng([2, seed])
    directions = random_directions(random, log_uniform(random, 2, 150))
    sources = random_directions(random, random.integers(1, 5))
    signal, taps, options = random_case(seed, random, len(sources))
    responses = decaying_noise(seed, len(directions), 1, taps)
    filters = write_free_field_set(tmp_path / "set.sofa", directions, responses, RATE)
    expected = reference.render_free_field(directions, responses, signal, sources, **options)
    placed = [f"--source={azimuth:.17g},{elevation:.17g}" for azimuth, elevation in sources]
    check_with_any_headphones(tmp_path, random, filters, signal, expected, *placed, **options)
