"""Growing partitions offline and on the real daemon, against convolution in NumPy."""

import numpy as np
import pytest
from scipy.signal import fftconvolve
from support import offline, reference
from support.daemon import write_sound
from support.live import RATE
from support.program import BUILD, refusal
from support.reference import error_db
from support.scenes import assert_clean_run_replays, crossfaded, fade_in, filtered, running
from support.sets import decaying_noise, write_orientation_set

pytest_plugins = ["support.live"]

GRID = [(0, 0, 0), (30, 0, 0), (60, 0, 0)]
HALL, ROOM = decaying_noise(1, 3, 1, 48000), decaying_noise(2, 3, 1, 9000)
HEADPHONES, EQUALISER = decaying_noise(3, 2, 1, 8192)[:, 0]
NOISE = np.random.default_rng(4).uniform(-0.05, 0.05, (10007, 1)).astype(np.float32)
GROWING = ["--partitions", "growing"]
FADE, PERIOD = 700, 256
SCENE = f"""
[scene]
autoplay = on
switch-fade = {FADE}
partitions = growing
[condition hall]
filters = hall.sofa
workers = 1
[condition room]
filters = room.sofa
early = 50
headphones = phones.wav
[condition uniform]
filters = room.sofa
partitions = uniform
[condition real]
speakers = 1
equaliser = equaliser.wav
[stimulus noise]
file = noise.wav
loop = on
ramp = 0
"""


def write_lab(folder, rate):
    write_orientation_set(folder / "hall.sofa", GRID, HALL, rate)
    write_orientation_set(folder / "room.sofa", GRID, ROOM, rate)
    write_sound(folder / "phones.wav", HEADPHONES.T, rate)
    write_sound(folder / "equaliser.wav", EQUALISER[0], rate)
    write_sound(folder / "noise.wav", NOISE, rate)
    (folder / "scene.ini").write_text(SCENE)
    return folder / "scene.ini"


@pytest.mark.parametrize("block", [64, 96, 441])
def test_a_still_head_with_a_long_headphone_filter(tmp_path, block):
    write_lab(tmp_path, offline.RATE)
    options = [*GROWING, "--pose", "28,0,0", "--headphones", tmp_path / "phones.wav"]
    output = offline.render(tmp_path, tmp_path / "hall.sofa", NOISE, *options, block=block)
    expected = fftconvolve(NOISE.astype(float), HALL[1, 0].T.astype(float), axes=0)
    error = error_db(output, fftconvolve(expected, HEADPHONES.T.astype(float), axes=0))
    print(f"block {block}: {error:.1f} dB")
    assert error < -110


def test_inputs_that_start_between_two_pieces_of_their_transforms(tmp_path):
    """The largest segment has a hop of 124 blocks, and gives each input about 8 of the first 31."""
    responses = decaying_noise(5, 1, 4, 48000)
    write_orientation_set(tmp_path / "set.sofa", GRID[:1], responses, offline.RATE)
    signal = np.random.default_rng(6).uniform(-0.05, 0.05, (12000, 4)).astype(np.float32)
    for late in 1, 2, 3:
        signal[:(124 + 8 * late + 2) * 64, late] = 0
    output = offline.render(tmp_path, tmp_path / "set.sofa", signal, *GROWING, block=64)
    expected = fftconvolve(signal.T[:, None].astype(float), responses[0].astype(float), axes=2)
    assert error_db(output, expected.sum(0).T) < -110


def growing_model(responses, signal, segments, *, lag=0, **motion):
    """Growing partitions as the manual gives them, by whole convolutions in double precision.

    The rules are in "Growing partitions", and the frames at which they apply in "The engine".
    `segments` holds (first tap, hop, crossfade). `lag` makes them select so many blocks too late.
    """
    block, taps = motion["block"], responses.shape[-1]
    frames = len(signal) + taps - 1
    chosen = reference.switches(reference.orientation_distances(GRID), frames, **motion)
    ends = [first for first, _, _ in segments] + [taps]

    def only(first, end):
        return responses * ((np.arange(taps) >= first) & (np.arange(taps) < end))

    padded = np.pad(signal, [(0, taps - ends[0]), (0, 0)])
    output = reference.render_orientations(GRID, responses[..., :ends[0]], padded, **motion)
    for (first, hop, crossfade), end in zip(segments, ends[1:]):
        gains = np.zeros((frames, len(GRID)))
        for k in range((frames - first + crossfade) // hop + 1):
            taken = (k + 1) * hop + ((hop // block + 2) // 4 - 1 + lag) * block
            position = [position for frame, position in chosen if frame <= taken][-1]
            rest = gains[first + k * hop - crossfade:][:hop + crossfade]
            rest += fade_in(len(rest), 0, crossfade) * (np.eye(len(GRID))[position] - rest)
        for gain, response in zip(gains.T, only(first, end).astype(float)):
            by_input = fftconvolve(signal.T[:, None].astype(float), response, axes=2)
            output += gain[:, None] * by_input.sum(0).T
    return output


# Single precision rounds by u = 2^-24. A sample passes three FFTs of at most 14 stages, with three
# roundings each, and a sum of at most 50 products. Independent errors add up to u sqrt(126 + 50),
# which is 122 dB below the output's RMS. The largest of a million is 5 times that, and the peak of
# noise is over 3 times its RMS. So -117 dB is the most to expect, and -110 dB leaves a factor of 2.
@pytest.mark.parametrize(
    "inputs, taps, early, segments, motion",
    [
        # The manual's table; then other cuts, the last with a crossfade longer than its hop.
        (1, 96000, 20, [(960, 384, 128), (4032, 1792, 256), (16576, 7936, 256)], {"block": 64}),
        (2, 30000, 50, [(2400, 700, 324), (8000, 3800, 296)],
         {"block": 100, "fade": 700, "hysteresis": 4}),
        (3, 1000, 0, [(336, 120, 136)], {"block": 24, "fade": 0}),
    ],
)
def test_a_moving_head_follows_the_model(tmp_path, inputs, taps, early, segments, motion):
    responses, signal = decaying_noise(5, 3, inputs, taps), offline.noise(6, RATE, inputs)
    filters = tmp_path / "set.sofa"
    write_orientation_set(filters, GRID, responses, RATE)
    time = np.arange(0, 3, 0.001)
    yaws = np.random.default_rng(7).uniform(-10, 70, len(time))
    yaws[time % 0.6 > 0.4] = 60  # rests between turns that are faster than any fade
    motion = {**motion, "rate": RATE, "trajectory": np.c_[time, yaws, 0 * time, 0 * time]}
    output = offline.render(tmp_path, filters, signal, *GROWING, early=early, **motion)
    error = error_db(output, growing_model(responses, signal, segments, **motion))
    print(f"block {motion['block']}: {error:.1f} dB")
    assert error < -110
    assert error_db(output, growing_model(responses, signal, segments, lag=1, **motion)) > -60


def test_a_moving_head_with_any_workers_and_early_part(tmp_path):
    write_lab(tmp_path, offline.RATE)
    time = np.arange(0, 1.3, 0.01)
    turns = np.c_[time, 30 + 40 * np.sin(9 * time), 0 * time, 0 * time]

    def render(*options):
        hall = tmp_path / "hall.sofa"
        return offline.render(tmp_path, hall, NOISE, *options, block=64, trajectory=turns)

    alone, uniform = render(*GROWING, "--workers", "0"), render()
    assert np.array_equal(render(*GROWING, "--workers", "3"), alone)
    assert error_db(alone, uniform) > -60
    early = round(0.35 * offline.RATE)
    assert error_db(render(*GROWING, "--early", "350")[:early], uniform[:early]) < -110


@pytest.mark.parametrize("option, value", [("--workers", "many"), ("--early", "-1")])
def test_bad_values_are_refused(option, value):
    assert f"'{value}'" in refusal("render", *GROWING, option, value)


def test_every_switch_takes_as_long_and_finds_the_room_ringing(server, tmp_path):
    switches = []
    with running(server, write_lab(tmp_path, RATE), "--pose", "32,0,0") as run:
        for name in ["room", "real", "hall", "uniform", "hall"]:
            run.do("/vahd/condition", name)
            switches.append(run.next_switch())
            run.play_on(RATE // 2)
        heard = run.finish()
    dry = np.resize(NOISE[:, 0], len(heard))
    room = filtered(dry, ROOM[1, 0])
    equalised = np.hstack([filtered(room[:, ear], HEADPHONES[[ear]]) for ear in (0, 1)])
    ears = {"hall": filtered(dry, HALL[1, 0]), "room": equalised, "uniform": room}
    alone = {name: np.c_[sound, 0 * dry] for name, sound in ears.items()}
    alone["real"] = np.c_[0 * room, filtered(dry, EQUALISER[:1])]

    # The first switch shows the wait, in whole periods; the others must keep it.
    start = switches[0][0]
    wait = np.argmax(abs(heard - alone["hall"])[start:].max(axis=1) > 1e-5) // PERIOD * PERIOD
    assert HEADPHONES.shape[1] <= wait <= HEADPHONES.shape[1] + 12000
    fades = [(frame + wait, alone[name]) for frame, name in switches]
    assert error_db(heard, crossfaded(alone["hall"], fades, FADE)) < -110


@pytest.mark.parametrize("workers", [0, 1])
def test_a_late_worker_is_counted_and_not_heard(server, tmp_path, workers):
    scene = write_lab(tmp_path, RATE)
    scene.write_text(SCENE.replace("workers = 1", f"workers = {workers}"))
    slow = {"LD_PRELOAD": str(BUILD / "tests/preload/slow_worker.so")}
    with running(server, scene, environment=slow) as run:
        run.play_on(RATE)
        assert (run.status("late-workers") > 0) == (workers > 0)
        heard = run.finish()
    assert error_db(heard[:, :2], filtered(np.resize(NOISE, len(heard)), HALL[0, 0])) < -110


def test_a_run_replays_exactly_and_its_audio_thread_stays_clean(server, tmp_path):
    steps = [(60, "hall"), (0, "room"), (30, "room"), (60, "hall"), (0, "hall")]
    assert_clean_run_replays(server, write_lab(tmp_path, RATE), steps, 12000)
