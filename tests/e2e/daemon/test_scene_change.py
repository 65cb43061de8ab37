"""Reloading a scene, and loading another, while sound goes on."""

import os

import numpy as np
import pytest
from support import osc
from support.control import Link, status_of
from support.daemon import Daemon, write_sound
from support.jack_server import wait_until
from support.live import RATE
from support.program import BUILD
from support.reference import error_db
from support.scenes import crossfaded, filtered, running
from support.sets import decaying_noise

pytest_plugins = ["support.live"]

LOAD, RELOAD = "/vahd/scene/load", "/vahd/scene/reload"
STEP = 2 * np.pi * 100 / RATE
TONE = np.sin(STEP * np.arange(4800))


def scene_text(master=0, condition=0, stimulus=0, sound="tone.wav", filters="wire.wav"):
    return (
        f"[scene]\nautoplay = on\nmaster-gain = {master}\n"
        f"[condition a]\nfilters = {filters}\ngain = {condition}\n"
        f"[stimulus s]\nfile = {sound}\nloop = on\ngain = {stimulus}\n"
    )


@pytest.fixture
def scene(tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    write_sound(folder / "wire.wav", np.eye(16, 1) * [1, 1], RATE)
    write_sound(folder / "tone.wav", 0.5 * TONE, RATE)
    write_sound(folder / "faint.wav", 0.005 * TONE, RATE)
    (folder / "first.ini").write_text(scene_text())
    return folder / "first.ini"


def assert_steady_tone(heard, amplitude):
    assert error_db(heard[1000:, 0], amplitude * np.resize(TONE, len(heard))[1000:]) < -110


def test_a_reload_crossfades_into_a_ringing_room_and_keeps_its_place(server, scene):
    rooms = decaying_noise(1, 2, 1, 3000)[:, 0]
    noise = np.random.default_rng(2).uniform(-0.1, 0.1, 10007).astype(np.float32)
    write_sound(scene.with_name("noise.wav"), noise, RATE)
    write_sound(scene.with_name("room.wav"), rooms[0].T, RATE)
    scene.write_text(scene_text(sound="noise.wav", filters="room.wav") + "ramp = 0\n")
    with running(server, scene) as run:
        write_sound(scene.with_name("room.wav"), rooms[1].T, RATE)
        run.do(RELOAD)
        run.play_on(2048)
        heard = run.finish()
    old, new = (filtered(np.resize(noise, len(heard)), room) for room in rooms)
    start = np.flatnonzero(abs(heard - old).max(axis=1) > 1e-5)[0] // 256 * 256
    assert error_db(heard, crossfaded(old, [(start, new)], 0.02 * RATE)) < -110


def test_a_later_scene_replaces_the_connections_of_the_first(server, scene):
    wired = "[scene]\nconnect-inputs = system:capture_{}\n[condition a]\nfilters = wire.wav\n"
    scene.write_text(wired.format(1))
    with running(server, scene) as run:
        scene.write_text(wired.format(2))
        run.do(RELOAD)
        assert server.ports("-c")[f"{run.daemon.name}:in_1"] == ["system:capture_2"]


def test_reloading_the_same_changes_nothing(server, scene):
    with running(server, scene) as run:
        run.do(RELOAD)
        run.do(RELOAD)
        assert_steady_tone(run.finish(), 0.5)


@pytest.mark.parametrize("command", [LOAD, RELOAD])
def test_equally_loud_scenes_pass_without_a_burst_or_a_click(server, scene, command):
    """Each has its 40 dB of attenuation in another place, so any mixture of two is too loud."""
    places = [{"master": -40}, {"condition": -40}, {"stimulus": -40}, {"sound": "faint.wav"}]
    scene.write_text(scene_text(**places[0]))
    with running(server, scene) as run:
        ends = []
        for place in [1, 2, 3, 0, 2, 1, 3, 2, 0, 3, 1, 0]:
            scene.write_text(scene_text(**places[place]))
            run.do(command, scene.name)
            run.play_on(2560)
            ends.append(int(run.status("frame")))
        run.play_on(256)
        heard = run.finish()[:, 0] / 0.005
    assert abs(heard).max() < 1.001
    assert [abs(heard[end - 480:end]).max() for end in ends] == pytest.approx([1] * 12, abs=0.001)
    # Zero for a steady tone; a step shows at its full height.
    assert abs(np.convolve(heard, [1, -2 * np.cos(STEP), 1], "valid")).max() < 0.01


def test_a_reload_keeps_settings_and_a_load_starts_afresh(server, scene):
    more = "[condition b]\nfilters = wire.wav\ngain = -20\n"
    scene.write_text(scene_text() + more)
    with running(server, scene) as run:
        run.do("/vahd/condition", "b")
        run.do("/vahd/gain", -20)
        run.do("/vahd/source/gain", 1, -20)
        scene.write_text(more + scene_text())
        run.do(RELOAD)
        assert abs(run.daemon.listen(2560)[-480:]).max() == pytest.approx(0.0005, rel=0.001)
        scene.with_name("next.ini").write_text(scene_text() + "[condition real]\nspeakers = 2\n")
        run.do(LOAD, "next.ini")
        assert abs(run.daemon.listen(2560)[-480:]).max() == pytest.approx(0.5, rel=0.001)
        assert f"{run.daemon.name}:speaker_2" in server.ports()
        run.do("/vahd/condition", "real")
        assert not run.daemon.listen(2560)[-480:].any()
        run.finish()


def test_a_button_held_through_a_reload_still_leads_back(server, scene):
    text = scene_text().replace("autoplay", "button = hold\nautoplay")
    scene.write_text(text + "[condition real]\nspeakers = 1\n")
    with running(server, scene) as run:
        run.do("/vahd/button", 1)
        scene.write_text("[condition real]\nspeakers = 1\n" + text)
        run.do(RELOAD)
        assert run.status("condition") == "real"
        run.do("/vahd/button", 0)
        assert run.status("condition") == "a"


def test_a_failed_load_leaves_the_old_scene_playing(server, scene):
    scene.with_name("broken.sofa").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    faults = {
        "gian": scene_text() + "gian = 3\n",
        "absent.wav": scene_text(sound="absent.wav"),
        "broken.sofa": scene_text(filters="broken.sofa"),
        "2 channels": scene_text(sound="wire.wav"),
    }
    with running(server, scene) as run:
        for cause, text in faults.items():
            scene.write_text(text)
            assert cause in run.ask(RELOAD)
            assert cause in run.ask(LOAD, scene.name)
        scene.write_text(scene_text())
        run.do(RELOAD)
        assert_steady_tone(run.finish(), 0.5)


def test_files_load_only_from_under_the_scenes_folder(server, scene):
    folder = scene.parent
    beside = folder.with_name("study2")
    beside.mkdir()
    for name in ("shared.wav", "other.wav"):
        write_sound(beside / name, np.eye(16, 1) * [1, 1], RATE)
    sound = folder / "tone.wav"
    (beside / "scene.ini").write_text(scene_text(sound=sound, filters=folder / "wire.wav"))
    (folder / "link.ini").symlink_to(beside / "scene.ini")
    (folder / "link.wav").symlink_to(beside / "other.wav")
    (folder / "door").symlink_to(beside)
    os.mkfifo(folder / "pipe")
    scene.write_text(scene_text(filters="../study2/shared.wav"))
    following = folder / "next.ini"
    with running(server, scene) as run:
        for name in ("../study2/scene.ini", beside / "scene.ini", "link.ini", "door/scene.ini",
                     "pipe", ".", ""):
            assert "there is no file" in run.ask(LOAD, str(name))
        for name in ("../study2/other.wav", beside / "other.wav", "link.wav", "door/other.wav",
                     "pipe"):
            for text in (
                scene_text(filters=name),
                scene_text(sound=name),
                scene_text() + f"[condition b]\nfilters = wire.wav\nheadphones = {name}\n",
                scene_text() + f"[condition b]\nspeakers = 1\nequaliser = {name}\n",
            ):
                following.write_text(text)
                assert "not under" in run.ask(LOAD, following.name)
        assert run.status("scene") == str(scene)

        # What the first scene named itself stays allowed.
        (folder / "deep").mkdir()
        deep = folder / "deep/next.ini"
        deep.write_text(scene_text(sound="../tone.wav", filters="../door/shared.wav"))
        run.do(LOAD, "deep/next.ini")
        deep.unlink()
        deep.symlink_to(beside / "scene.ini")
        assert "not under" in run.ask(RELOAD)
        run.finish()


def test_poses_and_mute_are_taken_while_a_load_hangs_on_the_disk(server, scene):
    scene.with_name("slow.ini").write_text(scene_text())
    hold = scene.with_name("hold")
    hold.touch()
    slow = {"LD_PRELOAD": str(BUILD / "tests/preload/slow_disk.so"), "VAHD_TEST_HOLD": str(hold)}
    with Daemon(server, scene, environment=slow) as daemon, Link(daemon) as link:
        try:
            link.send(osc.message(LOAD, "s", "slow.ini"))
            wait_until(scene.with_name("hold.reached").exists, "the load")
            daemon.send("/vahd/head/ypr", "fff", 30, 0, 0)
            daemon.send("/vahd/mute", "i", 1)
            status = status_of(daemon)
        finally:
            hold.unlink()
        assert (status["pose"], status["mute"], status["scene"][1]) == ((30, 0, 0), (1,), 1)
        assert link.next("/vahd/ack") == (LOAD,)
