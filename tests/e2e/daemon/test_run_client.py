"""`vahd run` as a JACK client and as a process: ports, status line, refusals."""

import contextlib
import os
import pty
import re
import select
import socket
import termios

import numpy as np
import pytest
from support.daemon import Daemon, unique_name, write_sound
from support.jack_server import (
    PATIENCE,
    client_name_lock,
    environment_without_server,
    wait_until,
)
from support.live import RATE, heard_pose
from support.program import refusal
from support.sets import write_orientation_set

pytest_plugins = ["support.live"]


def test_ports_have_their_names_and_outputs_are_connected(server, three_inputs):
    with contextlib.ExitStack() as running:
        with client_name_lock():
            running.enter_context(Daemon(server, "--filters", three_inputs[0], name=None))
        ports = server.ports("--connections")
    assert {port: peers for port, peers in ports.items() if port.startswith("vahd:")} == {
        "vahd:in_1": [],
        "vahd:in_2": [],
        "vahd:in_3": [],
        "vahd:out_left": ["system:playback_1"],
        "vahd:out_right": ["system:playback_2"],
    }


def test_no_connect(server, steady):
    with Daemon(server, *steady, "--no-connect") as daemon:
        ports = server.ports("--connections")
    assert f"{daemon.name}:out_left" in ports
    assert not any(ports.values())


def test_latencies_pass_through_with_none_added(server, three_inputs):
    def latencies(kind):
        pattern = rf"{kind} latency = \[ (\d+) (\d+) \]"
        ports = server.ports("--port-latency")
        return {port: re.search(pattern, str(lines)).groups() for port, lines in ports.items()}

    with Daemon(server, "--filters", three_inputs[0]) as daemon:
        server.tool("jack_connect", "system:capture_1", f"{daemon.name}:in_2")
        for kind, device, port in [
            ("capture", "capture_1", "out_right"),
            ("playback", "playback_1", "in_2"),
        ]:
            expected = latencies(kind)[f"system:{device}"]
            assert expected != ("0", "0")
            wait_until(lambda: latencies(kind)[f"{daemon.name}:{port}"] == expected, kind)


@pytest.mark.parametrize("columns", [120, 40])
def test_a_terminal_gets_one_status_line(server, steady, columns):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, columns))
    with open(screen, "rb", 0) as reader, open(terminal, "wb", 0):
        with Daemon(server, *steady, "--pose", "61,29,0", terminal=terminal) as daemon:
            shown = b""
            while shown.count(b"pose") < 4:
                assert select.select([reader], [], [], PATIENCE)[0], shown
                shown += reader.read(4096)
                assert len(shown) < 8000, shown
            daemon.stop()
    text = re.sub(r"\x1b\[[?\d;]*[a-zA-Z]", "", shown.decode(errors="replace"))
    updates = text[text.index("pose"):text.rindex("pose")]
    assert "\n" not in updates
    line = [part for part in updates.split("\r") if part.strip()][-2]
    assert len(line) <= columns
    assert "61" in line and "29" in line
    if columns == 120:
        assert all(word in line for word in ["filter", "-6", "load", "xruns"]), line


def test_a_log_gets_no_status_line(server, steady):
    with Daemon(server, *steady) as daemon:
        daemon.listen(RATE // 4)
        daemon.stop()
        assert not re.search("[\r\x1b]|pose", daemon.messages)


@pytest.fixture
def refused(server, tmp_path):
    """Starts a run that must fail, checks that it left no file, and returns its message."""

    def run(*arguments, status=2, name=None, port=0, env=server.environment):
        before = sorted(tmp_path.iterdir())
        common = ["--name", name or unique_name(), "--osc-port", port, "--duration", 1]
        if "--record" not in arguments:
            common += ["--record", tmp_path / "out.wav"]
        line = refusal("run", *common, *arguments, status=status, env=env)
        assert sorted(tmp_path.iterdir()) == before
        return line

    return run


def test_no_server(refused, steady):
    environment = environment_without_server()
    line = refused(*steady, status=1, env=environment)
    assert "JACK server" in line and environment["JACK_DEFAULT_SERVER"] in line


def test_taken_port(refused, steady):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        line = refused(*steady, status=1, port=port)
    assert str(port) in line and "--osc-port" in line


def test_a_second_daemon_leaves_the_first_its_name_and_port(server, refused, steady):
    with Daemon(server, *steady) as first:
        line = refused(*steady, status=1, name=first.name)
        assert first.name in line and "--name" in line
        assert "--osc-port" in refused(*steady, status=1, port=first.osc_port)
        assert first.send("/vahd/head/ypr", "fff", 30, 0, 0) == []
        assert heard_pose(first) == (30, 0, 0)


def test_wrong_channel_count(refused, three_inputs, tmp_path):
    stereo = write_sound(tmp_path / "stereo.wav", np.zeros((100, 2)), RATE)
    line = refused("--filters", three_inputs[0], "--play", stereo)
    assert "stereo.wav" in line and "2 channels" in line and "3 inputs" in line


def test_bad_files(refused, three_inputs, tmp_path):
    filters, responses = three_inputs
    sound = write_sound(tmp_path / "sound.wav", np.zeros((1000, 3)), RATE)
    for good in [filters, sound]:
        good.with_stem("empty").touch()
        good.with_stem("cut").write_bytes(good.read_bytes()[: os.path.getsize(good) // 2])
    responses[1, 0, 5] = np.nan
    write_orientation_set(tmp_path / "nan.sofa", [(0, 0, 0)], responses[None], RATE)
    write_sound(tmp_path / "nan.wav", np.full((1000, 3), np.nan), RATE)
    for stem in ["missing", "empty", "cut", "nan"]:
        assert f"{stem}.sofa" in refused("--filters", filters.with_stem(stem))
        assert f"{stem}.wav" in refused("--filters", filters, "--play", sound.with_stem(stem))


def test_the_recording_never_replaces_an_input(refused, three_inputs, tmp_path):
    sound = write_sound(tmp_path / "sound.wav", np.zeros((1000, 3)), RATE)
    before = sound.read_bytes()
    assert "sound.wav" in refused("--filters", three_inputs[0], "--play", sound, "--record", sound)
    assert sound.read_bytes() == before
