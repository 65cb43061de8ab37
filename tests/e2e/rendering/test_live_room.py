"""A live room, and free-field sources at a distance. Most tests write a log of the moves and have
`vahd replay` render it, which runs the daemon's mixer."""

import hashlib
import json

import numpy as np
import pytest
from scipy.signal import butter, fftconvolve, hilbert, sosfilt
from support.daemon import read_sound, write_sound
from support.program import refusal, vahd
from support.scenes import running
from support.sets import write_free_field_set

pytest_plugins = ["support.live"]

RATE, BLOCK, SPEED = 48000, 64, 343.0
ROOM = "room = 6,5,3\nhrir = {hrir}\nposition = 2,2.2,1.4\n"
DEAD = ROOM + "absorption = 1\nsource-position = 5,2.2,1.4\n"
DIRECTIONS = [(az, el) for el in (-60, -30, 0, 30, 60) for az in range(0, 360, 15)]


def hrirs(folder, alike=False):
    """A random filter for each direction, or the same wire for all."""
    responses = np.random.default_rng(1).standard_normal((len(DIRECTIONS), 1, 2, 32)) / 8
    if alike:
        responses = np.zeros_like(responses) + np.eye(1, 32)
    return write_free_field_set(folder / "hrir.sofa", DIRECTIONS, responses, RATE)


def write_scene(folder, condition, sound, alike=False, general=""):
    hrir, stimulus = hrirs(folder, alike), write_sound(folder / "sound.wav", sound, RATE)
    path = folder / "scene-1.ini"
    path.write_text(
        f"[scene]\n{general}\n[condition room]\n{condition.format(hrir=hrir)}\n"
        f"[stimulus sound]\nfile = {stimulus}\nramp = 0\n"
    )
    return path


def replayed(folder, condition, sound, moves=(), alike=False, block=BLOCK):
    """moves: (frame, event, index, values)"""
    scene = write_scene(folder, condition, sound, alike)
    files = [
        {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
        for path in (folder / "hrir.sofa", folder / "sound.wav")
    ]
    (folder / "scene-1.json").write_text(json.dumps({"source": str(scene), "files": files}))
    about = {"format": "vahd-log", "version": 1, "directory": str(folder), "inputs": False}
    about["onset_method"] = 2
    about["vahd"] = vahd("--version").stdout.split()[1]
    (folder / "log.json").write_text(json.dumps(about))
    rows = [(0, "start", 1, (RATE, block, 0)), (0, "condition", 1, ()), (0, "stimulus", 1, (0,))]
    rows += [(0, "play", "", ()), *moves, (len(sound), "finish", "", ())]
    lines = ["frame,time,role,event,index,value1,value2,value3,value4,text"]
    for frame, event, index, values in rows:
        role = "report" if event in ("start", "finish") else "action"
        cells = [frame, frame / RATE, role, event, index, *values, *[""] * (5 - len(values))]
        lines.append(",".join(map(str, cells)))
    (folder / "events.csv").write_text("\n".join(lines) + "\n")
    vahd("replay", folder, "--output", folder / "heard.wav")
    return read_sound(folder / "heard.wav")[: len(sound)].astype(float)


def from_the_set(folder, sound, *options):
    made, heard = folder / "set.sofa", folder / "offline.wav"
    vahd("room", "--model", "sdn", "--hrir", folder / "hrir.sofa", "--size", "6,5,3", "--pitch", 0,
         "--taps", len(sound), "--output", made, *options)
    vahd("render", "--filters", made, "--input", folder / "sound.wav", "--output", heard)
    return read_sound(heard)[: len(sound)].astype(float)


def pulse(frames, at=4800):
    """It has nothing above 0.8 of half the sample rate."""
    sound, time = np.zeros(frames), np.arange(-200, 201)
    sound[at + time] = 0.2 * np.sinc(0.75 * time) * np.kaiser(401, 12)
    return sound


def sine(seconds, frequency=1000):
    return 0.1 * np.sin(2 * np.pi * frequency * np.arange(round(seconds * RATE)) / RATE)


def decibels(part, whole):
    return 10 * np.log10(np.sum(part**2) / np.sum(whole**2))


def interpolation_bound():
    """Kaiser's formula gives the ripple of a windowed sinc: beta is 7.2 live and 9 offline. A
    fractional delay errs by the ripple of the pass band plus that of its image. Each kernel is
    also interpolated linearly between 256 phases."""
    ripples = sum(2 * 10 ** (-(beta / 0.1102 + 8.7) / 20) for beta in (7.2, 9))
    return 20 * np.log10(ripples + 2 * (0.8 * np.pi / 256) ** 2 / 8)


@pytest.mark.parametrize(
    "key, value, block", [("reverberation-time", 0.3, 64), ("absorption", 0.2, 1024)]
)
def test_standing_still_it_equals_the_offline_set(tmp_path, key, value, block):
    sound = np.c_[pulse(20480), pulse(20480, 6000)]
    keys = f"{ROOM}{key} = {value}\nsource = 31,8,2.5\nsource-position = 0.3,0.3,0.3"
    live = replayed(tmp_path, keys, sound, [(0, "pose", "", (40, 0, 0))], block=block)
    offline = from_the_set(tmp_path, sound, f"--{key}", value, "--position", "2,2.2,1.4", "--yaw",
                           40, "--source", "31,8,2.5", "--source-position", "0.3,0.3,0.3")
    assert decibels(live - offline, offline) < interpolation_bound()


def test_after_a_walk_it_equals_the_set_of_the_new_place(tmp_path):
    sound = pulse(76800, 60000)
    keys = ROOM + "absorption = 0.3\nsource-position = 5,1,1"
    live = replayed(tmp_path, keys, sound, [(640, "position", "", (1.1, 4.2, 1.7))])
    offline = from_the_set(tmp_path, sound, "--absorption", 0.3, "--position", "1.1,4.2,1.7",
                           "--yaw", 0, "--source-position", "5,1,1")
    assert decibels(live - offline, offline) < interpolation_bound()


def test_with_materials_each_octave_has_the_level_of_the_offline_set(tmp_path):
    """The crossovers differ in phase. 1 dB is the just noticeable difference of ISO 3382-1."""
    sound = pulse(48000)
    keys = ROOM + "material = wooden-lining\nmaterial = floor:carpet-tile\nsource = 31,8,2.5"
    live = replayed(tmp_path, keys, sound)
    offline = from_the_set(tmp_path, sound, "--material", "wooden-lining", "--material",
                           "floor:carpet-tile", "--position", "2,2.2,1.4", "--yaw", 0, "--source",
                           "31,8,2.5")
    for centre in 125 * 2 ** np.arange(7):
        octave = butter(4, [centre / 2**0.5, centre * 2**0.5], "band", fs=RATE, output="sos")
        a, b = (sosfilt(octave, each, axis=0) for each in (live, offline))
        assert abs(decibels(a, b)) < 1


def walk(start, velocity, frames):
    """As a tracker reports it, at 125 Hz."""
    times = range(0, frames, 6 * BLOCK)
    return [(n, "position", "", np.add(start, np.multiply(velocity, n / RATE))) for n in times]


@pytest.mark.parametrize("keys", [DEAD, "filters = {hrir}\nposition = 2,2.2,1.4\nsource = 0,0,3"])
def test_the_direct_sound_follows_a_walk(tmp_path, keys):
    sound = sine(2)
    heard = replayed(tmp_path, keys, sound, walk((2, 2.2, 1.4), (1, 0, 0), len(sound)), True)[:, 0]
    time = np.arange(len(sound)) / RATE
    ratio = (hilbert(heard) / hilbert(sound))[12000:-12000]
    # Two low-passes of 10 ms, and half of the tracker's interval.
    distance = (3 - (time - 0.024))[12000:-12000]
    phase = np.angle(ratio * np.exp(2j * np.pi * 1000 * distance / SPEED))
    assert np.abs(phase).max() / (2 * np.pi * 1000) * SPEED < 0.005  # metres: one hop of the walk
    assert np.abs(20 * np.log10(np.abs(ratio) * distance)).max() < 0.05


def clicks(heard):
    """The loudest 10 ms above 4 kHz, in dB re the whole signal's power."""
    high = sosfilt(butter(16, 4000, "high", fs=RATE, output="sos"), heard[:, 0])[RATE:]
    worst = fftconvolve(high**2, np.ones(480) / 480, "valid").max()
    return 10 * np.log10(worst / np.mean(heard[RATE:, 0] ** 2))


@pytest.mark.parametrize("walls", ["reverberation-time = 0.4", "material = wooden-lining"])
@pytest.mark.parametrize("mover", ["listener", "source"])
def test_a_sine_stays_free_of_clicks(tmp_path, walls, mover):
    sound = sine(3) * np.minimum(np.arange(3 * RATE) / 9600, 1) ** 2
    moves = walk((2, 2.2, 1.4), (0.8, 0.6, 0), len(sound))
    if mover == "source":
        moves = [(n, "source-distance", 1, (0.6 + n / RATE,)) for n, *_ in moves]
    assert clicks(replayed(tmp_path, f"{ROOM}{walls}\nsource = -20,0,2", sound, moves)) < -80


@pytest.mark.parametrize(
    "place, distance", [((5, 2.2, 1.4), 0.5), ((4.8, 2.2, 1.4), 0.5), ((-9, 2.2, 1.4), 4.9)]
)
def test_the_level_is_bounded_and_the_listener_stays_inside(tmp_path, place, distance):
    sound = sine(1)
    heard = replayed(tmp_path, DEAD, sound, [(6400, "position", "", place)], True)
    assert np.abs(heard).max() < 0.1 / 0.5 * 1.01
    assert decibels(heard[-4800:, 0], sound[-4800:] / distance) == pytest.approx(0, abs=0.01)


def test_a_room_that_is_switched_to_again_has_forgotten_its_old_sound(tmp_path):
    sound = pulse(96000)
    keys = ROOM + "reverberation-time = 0.5\n[condition dry]\nfilters = {hrir}"
    heard = replayed(tmp_path, keys, sound, [(0, "condition", 1, ()), (64, "condition", 2, ()),
                                             (32000, "condition", 1, ())])
    assert heard[4800:9600].any() and not heard[32000:].any()


def test_check_knows_the_level_and_max_level_allows_for_the_nearest_place(tmp_path):
    sound = np.r_[np.random.default_rng(2).standard_normal(24000) / 100, np.zeros(120000)]
    keys = ROOM + "material = wooden-lining\nsource = 0,0,2"
    level = 10 * np.log10(2 * np.mean(replayed(tmp_path, keys, sound) ** 2))
    report = json.loads(vahd("check", tmp_path / "scene-1.ini", "--rate", RATE, "--json").stdout)
    (room,) = report["conditions"]
    assert room["kind"] == "live room" and room["rise"] == pytest.approx(20 * np.log10(2 / 0.5))
    assert room["levels"][0]["dbfs"] == pytest.approx(level, abs=0.05)
    general = "calibration = 110\nlevel = 70\nmax-level = "
    vahd("check", write_scene(tmp_path, keys, sound, general=general + "83"))
    line = refusal("check", write_scene(tmp_path, keys, sound, general=general + "80"))
    assert "82.0 dB SPL at min-distance" in line


@pytest.mark.parametrize(
    "keys, words",
    [
        (ROOM + "source = 0,0,4", "0.25 m inside the room"),
        (ROOM + "source = 0,0,0.2", "min-distance"),
        (ROOM + "source-position = 2,2.2,1.4", "min-distance"),
        (ROOM + "source = 0,0,nan", "is not AZIMUTH"),
        (ROOM + "absorption = 0", "absorb more"),
        (ROOM + "material = floor:vinyl", "has no absorption"),
        (ROOM.replace("2,2.2", "7,2.2"), "keep the listener 0.1 m inside"),
        (ROOM.replace("2,2.2", "nan,2.2"), "is not X,Y,Z"),
        (ROOM.replace("hrir =", "filters ="), "as 'hrir'"),
        ("filters = {hrir}\nmaterial = vinyl", "without 'room"),
        ("filters = {hrir}\nsource = 0,0,1\nsource = 9,0", "source 2 has no distance"),
    ],
)
def test_slips_are_named(tmp_path, keys, words):
    assert words in refusal("check", write_scene(tmp_path, keys, sine(0.1)))


def test_a_live_walk_replays_to_the_same_samples(tmp_path, server):
    scene = write_scene(tmp_path, ROOM + "material = curtain", sine(1), general="autoplay = on")
    scene.write_text(scene.read_text() + "loop = on\n")
    with running(server, scene, "--log", tmp_path / "log") as run:
        for step in range(5):
            run.send("/vahd/head/xyz", 2 + step / 10, 2.2, 1.4)
            run.do("/vahd/source/distance", 1, 2 - step / 10)
            run.play_on(2048)
        assert "metres" in run.ask("/vahd/source/distance", 1, -1)
        run.do("/vahd/head/reset")
        run.play_on(2048)
        assert run.status("xyz") == 2 and run.status("area") == 0
        run.send("/vahd/head/xyz", 20, 2.2, 1.4)
        run.play_on(2048)
        assert run.status("area") == 1
        live = run.finish()
    events = (tmp_path / "log" / "events.csv").read_text()
    assert ",source-distance,1,1.6" in events and ",position,,2.4" in events
    vahd("replay", tmp_path / "log", "--output", tmp_path / "again.wav")
    assert live.any() and np.array_equal(read_sound(tmp_path / "again.wav")[: len(live)], live)
