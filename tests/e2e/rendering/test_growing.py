"""Growing partitions offline and on the real daemon, against convolution in NumPy."""

import numpy as np
import pytest
from scipy.signal import fftconvolve
from support import offline
from support.daemon import Daemon, read_sound, write_sound
from support.live import RATE
from support.program import BUILD, refusal, vahd
from support.reference import error_db
from support.scenes import crossfaded, filtered, running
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
        assert run.status("late-workers") >= 0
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


def test_a_run_replays_exactly_and_its_audio_thread_stays_clean(server, tmp_path):
    outputs = ["--log", tmp_path / "log", "--record", tmp_path / "heard.wav"]
    trap = {"LD_PRELOAD": str(BUILD / "tests/preload/audio_trap.so")}
    with Daemon(server, write_lab(tmp_path, RATE), *outputs, environment=trap) as daemon:
        for yaw, name in [(60, "hall"), (0, "room"), (30, "room"), (60, "hall"), (0, "hall")]:
            daemon.send("/vahd/head/ypr", "fff", yaw, 0, 0)
            daemon.send("/vahd/condition", "s", name)
            daemon.listen(12000)
        daemon.stop()
        assert "forbidden:\n" in daemon.messages
    vahd("replay", tmp_path / "log", "--output", tmp_path / "replay.wav")
    heard = read_sound(tmp_path / "heard.wav")
    assert heard.any() and np.array_equal(read_sound(tmp_path / "replay.wav"), heard)
