"""Stimuli, the transport and the sources' levels, heard through a running daemon."""

import socket
import subprocess

import numpy as np
import pytest
import soundfile
from scipy.signal import welch
from support import osc
from support.control import status_of
from support.daemon import Daemon, read_sound, write_sound
from support.jack_server import PATIENCE, wait_until
from support.live import RATE
from support.program import VAHD
from support.scenes import write_wire_scene

pytest_plugins = ["support.live"]
FADE = 480


def command(daemon, address, *arguments):
    replies = daemon.send(f"/vahd/{address}", *arguments)
    assert not [reply for reply in replies if reply[0] == "/vahd/error"]


def await_ears(daemon, ears):
    wait_until(lambda: np.allclose(daemon.listen(1024), ears, atol=1e-5), f"{ears} at the ears")


def play_to_the_end(daemon):
    """Returns the event."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        link.settimeout(PATIENCE)
        link.connect(("127.0.0.1", daemon.osc_port))
        link.send(osc.message("/vahd/subscribe", "s", "end"))
        link.send(osc.message("/vahd/play"))
        while (reply := osc.decode(link.recv(65536)))[0] != "/vahd/event/end":
            assert reply[0] != "/vahd/error"
        return reply


def record_once(server, folder, stimulus):
    scene, recording = write_wire_scene(folder, f"[stimulus a]\n{stimulus}"), folder / "heard.wav"
    with Daemon(server, scene, "--record", recording) as daemon:
        event = play_to_the_end(daemon)
        wait_until(lambda: status_of(daemon)["transport"] == ("stopped",), "the stop")
        daemon.stop()
    heard = read_sound(recording)
    return heard, np.flatnonzero(np.abs(heard).max(axis=1) > 1e-7)[0], event


def test_a_file_plays_once_and_tells_its_end(server, tmp_path):
    sound = np.random.default_rng(1).uniform(0.1, 0.2, (5000, 2))
    write_sound(tmp_path / "a.wav", sound, RATE)
    heard, start, event = record_once(server, tmp_path, "file = a.wav\nramp = 0\ngain = -20")
    end = start + len(sound)
    np.testing.assert_allclose(heard[start:end], sound / 10, atol=1e-7)
    assert np.abs(heard[end:]).max() < 1e-7
    assert event[1] < end <= event[1] + server.period
    assert event[2] == 1


def test_pink_bursts(server, tmp_path):
    keys = "noise = pink\nburst = 0.75\ngap = 0.05\nbursts = 2\ninput = 2"
    heard, start, _ = record_once(server, tmp_path, keys)
    start -= start % server.period
    assert np.abs(heard[:, 0]).max() < 1e-7
    first, second = heard[start:, 1][: 2 * 38400].reshape(2, -1)
    np.testing.assert_allclose(first, second, atol=1e-6)
    burst, gap = np.split(first, [36000])
    assert np.abs(gap).max() < 1e-6
    assert np.abs(burst[[0, 1, 2, -3, -2, -1]]).max() < 1e-4
    assert burst.std() == pytest.approx(0.05, rel=0.02)
    assert np.abs(burst).max() < 0.25
    frequencies, density = welch(burst, RATE, nperseg=4096)
    band = (frequencies > 50) & (frequencies < 19000)
    slope = np.polyfit(np.log2(frequencies[band]), 10 * np.log10(density[band]), 1)[0]
    assert slope == pytest.approx(-3.01, abs=0.1)


def test_transport_and_source_levels_never_click(server, tmp_path):
    write_sound(tmp_path / "a.wav", np.full((4801, 2), (0.5, 0.25)), RATE)
    write_sound(tmp_path / "b.wav", np.full(3000, -0.5), RATE)
    stimuli = "[stimulus a]\nfile = a.wav\nloop = on\n"
    stimuli += "[stimulus b]\nfile = b.wav\nloop = on\ninput = 2"
    recording = tmp_path / "heard.wav"
    with Daemon(server, write_wire_scene(tmp_path, stimuli), "--record", recording) as daemon:
        (tmp_path / "b.wav").unlink()
        for request, ears in [
            (["play"], (0.5, 0.25)),
            (["source/gain", "if", 1, -20], (0.05, 0.25)),
            (["source/mute", "ii", 1, 1], (0, 0.25)),
            (["source/mute", "ii", 1, 0], (0.05, 0.25)),
            (["pause"], (0, 0)),
            (["play"], (0.05, 0.25)),
            (["stimulus", "s", "b"], (0, -0.5)),
            (["stop"], (0, 0)),
        ]:
            command(daemon, *request)
            await_ears(daemon, ears)
        assert status_of(daemon)["position"] == (0,)
        for index in range(20):
            command(daemon, "play")
            command(daemon, "stimulus", "i", index % 2 + 1)
            command(daemon, "seek", "f", index / 400)
        await_ears(daemon, (0, -0.5))
        command(daemon, "loop", "i", 0)
        await_ears(daemon, (0, 0))
        daemon.stop()
    assert np.abs(np.diff(read_sound(recording), axis=0)).max() < 2 * 0.5 * np.pi / 2 / FADE


def test_live_inputs_take_over(server, tmp_path):
    scene = write_wire_scene(tmp_path, "[stimulus a]\nnoise = pink\ninput = 1")
    with Daemon(server, scene) as daemon:
        assert not daemon.listen(1024, inputs=2)[:, :2].any()
        command(daemon, "live")

        def is_passing():
            ears, fed = np.hsplit(daemon.listen(4096, inputs=2), 2)
            return fed.any() and np.allclose(ears, fed, atol=1e-5)

        wait_until(is_passing, "the live inputs")


@pytest.fixture
def long_scene(tmp_path):
    """50 s of a level that tells the time in steps of 10 s."""
    steps = np.repeat(np.arange(1, 6, dtype=np.float32) / 8, 10 * RATE)
    soundfile.write(tmp_path / "long.flac", np.c_[steps, -steps], RATE)
    return write_wire_scene(tmp_path, "[stimulus long]\nfile = long.flac")


def test_a_long_file_is_streamed(server, tmp_path, long_scene):
    with Daemon(server, long_scene) as daemon:
        (tmp_path / "long.flac").write_bytes(b"")
        command(daemon, "play")
        for step in (4, 2, 5):
            command(daemon, "seek", "f", 10 * (step - 1))
            await_ears(daemon, (step / 8, -step / 8))
        command(daemon, "pause")
        command(daemon, "seek", "f", 49.9)
        assert play_to_the_end(daemon)[2] == 1


def test_no_place_for_a_long_file(tmp_path, long_scene):
    result = subprocess.run(
        [VAHD, "check", long_scene],
        env={"TMPDIR": str(tmp_path / "missing")},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert result.returncode == 1
    assert "long.flac" in result.stderr and "set TMPDIR" in result.stderr
