"""`vahd run` when its server stops, comes back, or changes its period or rate."""

import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import osc
from support.control import Link, settings_of, status_of
from support.daemon import Daemon, read_sound, unique_name, write_sound
from support.jack_server import JackServer, wait_until
from support.live import RATE, STEADY_LEVEL, heard_pose
from support.pipewire import PipeWire
from support.program import DEBIAN_KEMAR
from test_log import assert_same_sound, events, logging, replayed

pytest_plugins = ["support.live"]

FADE = 960  # frames
SCENE = f"""
[scene]
autoplay = on
[condition one]
filters = unit.wav
[condition two]
filters = unit.wav
gain = -6
[condition kemar]
filters = {DEBIAN_KEMAR}
[stimulus steady]
file = steady.wav
loop = on
[stimulus slope]
file = slope.wav
"""
SLOPE = np.linspace(0.25, 0.5, 60 * RATE)  # its value tells the place


@pytest.fixture
def lab(tmp_path):
    write_sound(tmp_path / "unit.wav", np.eye(256, 1, -128) * [1, 1], RATE)
    write_sound(tmp_path / "steady.wav", np.full(RATE, 0.5), RATE)
    write_sound(tmp_path / "slope.wav", SLOPE, RATE)
    (tmp_path / "scene.ini").write_text(SCENE)
    return tmp_path


def await_phase(daemon, phase, gaps=1):
    wait_until(lambda: status_of(daemon)["server"] == (phase, gaps), f"{phase}: {daemon.messages}")


def interrupt(daemon, gaps=1):
    daemon.server.stop()
    await_phase(daemon, "waiting", gaps)


def restore(daemon, gaps=1):
    daemon.server.start()
    await_phase(daemon, "running", gaps)


def let_play(daemon, frames=10000):
    end = status_of(daemon)["frame"][0] + frames
    wait_until(lambda: status_of(daemon)["frame"][0] >= end, "the audio")


def finish(daemon, lab):
    """The recording, which must replay, and the first frame after each gap."""
    let_play(daemon)
    daemon.stop()
    heard = read_sound(lab / "heard.wav")
    assert_same_sound(replayed(lab / "log")[0], heard)
    return heard, list(events(lab / "log", "start").frame)[1:]


def cpu_seconds(daemon):
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rsplit(")")[-1].split()
    return (int(fields[11]) + int(fields[12])) / 100


@pytest.mark.parametrize(
    "end, period", [(JackServer.stop, 256), (JackServer.kill, 96)], ids=["stopped", "killed"]
)
def test_a_restart_keeps_level_and_place_and_fades_in(server, lab, end, period):
    with logging(server, lab) as daemon, Link(daemon) as link:
        link.ask("/vahd/subscribe", "s", "server")
        daemon.send("/vahd/stimulus", "s", "slope")
        daemon.send("/vahd/condition", "s", "two")
        daemon.send("/vahd/gain", "f", -3)
        daemon.send("/vahd/source/gain", "if", 1, -2)
        let_play(daemon)
        before = settings_of(daemon)
        (lab / "scene.ini").write_text(SCENE.replace("-6", "6"))
        end(server)
        frame, phase = link.next("/vahd/event/server")
        assert phase == "waiting"
        server.period = period
        restore(daemon)
        assert link.next("/vahd/event/server") == (frame, "preparing")
        assert link.next("/vahd/event/server") == (frame, "running")
        assert settings_of(daemon) == {**before, "audio": (RATE, period), "server": ("running", 1)}
        heard, starts = finish(daemon, lab)
    assert starts == [frame]
    assert list(events(lab / "log", "server").text) == ["waiting", "preparing", "running"]
    place = events(lab / "log", "seek").value1.item() * RATE
    unbroken = SLOPE[round(place) - 128 - 100:][:5100] * 10 ** (-11 / 20)
    left = heard[frame - 100:frame + 5000, 0]
    np.testing.assert_allclose(left[:100], unbroken[:100], atol=5e-7)
    np.testing.assert_allclose(left[100 + FADE:], unbroken[100 + FADE:], atol=5e-7)
    assert (left <= unbroken + 1e-6).all()
    assert abs(np.diff(left[100:])).max() < 0.05 * left.max()


def test_directions_mutes_and_the_calibration_tone_come_back(server, lab):
    with logging(server, lab) as daemon:
        daemon.send("/vahd/condition", "s", "kemar")
        daemon.send("/vahd/source/direction", "iff", 1, 70, 20)
        daemon.send("/vahd/head/ypr", "fff", -20, 0, 0)
        steps = [("source/mute", "ii", 1, 1), ("calibrate", "s", "left"), ("mute", "i", 1), None]
        for gaps, step in enumerate(steps, 1):
            let_play(daemon)
            before = daemon.listen(4800)
            server.tool("jack_bufsize", 128 if gaps % 2 else 256)
            await_phase(daemon, "running", gaps)
            let_play(daemon)
            power = (daemon.listen(4800) ** 2).mean(0)
            assert power == pytest.approx((before**2).mean(0), rel=0.05, abs=1e-12)
            assert (power[0] > 1e-9) == (gaps % 2 == 1)
            if step:
                daemon.send("/vahd/" + step[0], *step[1:])
        finish(daemon, lab)


def test_commands_in_a_gap_count_and_the_wait_is_idle(server, lab):
    with logging(server, lab) as daemon:
        let_play(daemon)
        interrupt(daemon)
        for request in ("stimulus", "s", "slope"), ("seek", "f", 30), ("marker", "s", "away"):
            assert daemon.send("/vahd/" + request[0], *request[1:])[0][0] == "/vahd/ack"
        used = cpu_seconds(daemon)
        time.sleep(1)  # the span that is measured
        assert cpu_seconds(daemon) - used < 0.5
        assert status_of(daemon)["peaks"] == (-200, -200)
        restore(daemon)
        heard, [start] = finish(daemon, lab)
    assert events(lab / "log", "marker").frame.item() == start
    assert heard[start + 2128, 0] == pytest.approx(SLOPE[30 * RATE + 2000], abs=1e-6)


def test_connections_come_back_also_to_a_late_client(server, steady):
    peer = unique_name()
    with Daemon(server, *steady, "--pose", "60,0,0") as daemon:
        left, right, feed = (f"{daemon.name}:{port}" for port in ("out_left", "out_right", "in_1"))
        with Daemon(server, *steady, "--no-connect", name=peer):
            server.tool("jack_connect", f"{peer}:out_left", feed)
            server.tool("jack_disconnect", right, "system:playback_2")
            server.tool("jack_connect", right, "system:playback_1")
            let_play(daemon, RATE // 2)
            interrupt(daemon)
        restore(daemon)
        ports = server.ports("-c")
        assert ports[left] == ports[right] == ["system:playback_1"] and ports[feed] == []
        with Daemon(server, *steady, "--no-connect", name=peer):
            wait_until(lambda: server.ports("-c")[feed] == [f"{peer}:out_left"], "the connection")
        assert heard_pose(daemon) == (60, 0, 0)
        daemon.stop()


def test_a_signal_in_the_wait_keeps_recording_and_log(server, lab):
    with logging(server, lab) as daemon:
        let_play(daemon)
        interrupt(daemon)
        daemon.stop()
    replay, warnings = replayed(lab / "log")
    assert_same_sound(replay, read_sound(lab / "heard.wav"))
    assert not warnings


def test_the_duration_counts_audio_across_a_new_rate(server, lab):
    with logging(server, lab, lab / "scene.ini", "--duration", 2.5) as daemon:
        interrupt(daemon)
        server.rate = 44100
        server.start()
        daemon.wait()
        assert "keeps its first rate" in daemon.messages
    heard, rate = soundfile.read(lab / "heard.wav", dtype="float32")
    start = events(lab / "log", "start").frame.max()
    assert rate == RATE and len(heard) - start == round((2.5 - start / RATE) * 44100)
    assert np.median(heard[start:]) == pytest.approx(0.5, abs=0.005)
    replay, warnings = replayed(lab / "log")
    assert_same_sound(replay, heard)
    assert "the rate changed" in warnings


def test_a_missing_file_is_awaited_and_a_changed_one_logged_and_muted(server, lab):
    with logging(server, lab) as daemon:
        let_play(daemon)
        (lab / "old").mkdir()
        (lab / "unit.wav").rename(lab / "old/unit.wav")
        server.tool("jack_bufsize", 128)
        await_phase(daemon, "failed")
        write_sound(lab / "new.wav", np.eye(16, 1) * [1.5, 1.5], RATE).rename(lab / "unit.wav")
        await_phase(daemon, "running")
        assert not daemon.listen(2000).any() and "has changed since" in daemon.messages
        daemon.send("/vahd/mute", "i", 0)
        assert daemon.listen(4000)[-1] == pytest.approx(0.75)
        daemon.stop()
    assert list(events(lab / "log", "start")["index"]) == [1, 2]
    assert_same_sound(
        replayed(lab / "log", "--files", lab / "old")[0], read_sound(lab / "heard.wav")
    )


@pytest.mark.parametrize("moment", ["in the gap", "in the handover"])
def test_a_scene_load_outlasts_a_gap(server, lab, moment):
    # A long response rings unheard for seconds before it takes over.
    write_sound(lab / "long.wav", np.eye(2 * RATE, 1) * [0.25, 0.25], RATE)
    (lab / "next.ini").write_text(SCENE.replace("unit.wav", "long.wav", 1))
    load = osc.message("/vahd/scene/load", "s", "next.ini")
    with logging(server, lab) as daemon, Link(daemon) as link:
        let_play(daemon)
        if moment == "in the handover":
            link.send(load)
            wait_until(lambda: "next.ini" in status_of(daemon)["scene"][0], "the handover")
        interrupt(daemon)
        if moment == "in the gap":
            link.send(load)
        server.period = 512
        restore(daemon)
        assert link.next("/vahd/ack") == ("/vahd/scene/load",)
        heard, _ = finish(daemon, lab)
    assert heard[-2 * FADE] == pytest.approx(0.125, abs=1e-5)


def test_pipewire_changes_its_period_and_rate_and_restarts(steady, tmp_path):
    def check(rate, period):
        def is_there():
            status = status_of(daemon)
            return status["audio"] == (rate, period) and status["server"][0] == "running"

        wait_until(is_there, f"{period} frames at {rate} Hz: {daemon.messages}")
        let_play(daemon, 5000)
        assert np.median(daemon.listen(8192)[:, 1]) > STEADY_LEVEL / 2
        assert status_of(daemon)["pose"] == (60, 0, 0)

    options = [*steady, "--pose", "60,0,0", "--pose-output"]
    with PipeWire(RATE, 512) as server, logging(server, tmp_path, *options) as daemon:
        check(RATE, 512)
        loop = f"{daemon.name}:pose_roll", f"{daemon.name}:in_1"
        server.force("quantum", 1024)
        check(RATE, 1024)
        server.force("rate", 44100)
        check(44100, 1024)
        server.tool("jack_connect", *loop)
        let_play(daemon, RATE // 2)
        server.stop()
        wait_until(lambda: status_of(daemon)["server"][0] == "waiting", "the gap")
        server.start()
        wait_until(lambda: server.ports("-c").get(loop[0]) == [loop[1]], "the connection")
        server.tool("jack_disconnect", *loop)
        check(RATE, 512)
        heard, starts = finish(daemon, tmp_path)
    assert len(set(starts) - {0}) >= 3
    assert abs(heard[[start for start in starts if start]]).max() < 0.001
