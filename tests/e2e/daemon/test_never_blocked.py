"""Mute and SIGTERM work whatever the terminal, the pipes and the JACK server do."""

import contextlib
import fcntl
import os
import pty
import re
import select
import signal
import subprocess
import termios
import time
from types import SimpleNamespace

import pytest
from support import osc
from support.control import Link, status_of
from support.daemon import Daemon, read_sound, unique_name
from support.jack_server import PATIENCE, JackServer, end_process, trouble, wait_until
from support.live import RATE
from support.pipewire import PipeWire
from support.program import VAHD
from test_log import assert_same_sound, logging, replayed
from test_server_faults import SCENE, interrupt, lab, let_play, restore  # noqa: F401

pytest_plugins = ["support.live"]


def read_until(descriptor, pattern):
    text = ""
    while not (found := re.search(pattern, text)):
        assert select.select([descriptor], [], [], PATIENCE)[0], text[-500:]
        text += os.read(descriptor, 65536).decode()
    return found


def fill(pipe):
    os.write(pipe, b"\n" * fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ))


@contextlib.contextmanager
def running_into(output, server, *arguments):
    """With stdout and stderr on one descriptor."""
    command = [VAHD, "run", "--osc-port", "0", "--name", unique_name(), *map(str, arguments)]
    with subprocess.Popen(command, env=server.environment, stdout=output, stderr=output) as process:
        try:
            yield process
        finally:
            end_process(process)


def peaks(port):
    replies = osc.exchange(port, osc.message("/vahd/status"))
    return next(reply[1:] for reply in replies if reply[0] == "/vahd/status/peaks")


@pytest.mark.parametrize("kind", ["pipe", "terminal"])
def test_mute_and_the_exit_work_while_output_is_held(server, steady, tmp_path, kind):
    ours, theirs = os.pipe() if kind == "pipe" else pty.openpty()
    files = ["--record", tmp_path / "heard.wav", "--log", tmp_path / "log"]
    with running_into(theirs, server, *steady, *files) as process:
        port = int(read_until(ours, r"(?s)OSC on [\d.]+:(\d+).*ready\r?\n")[1])
        if kind == "pipe":
            fill(theirs)
        else:
            termios.tcflow(theirs, termios.TCOOFF)
        osc.exchange(port, osc.message("/vahd/gain", "f", 20))  # the limiter warns
        wait_until(lambda: max(peaks(port)) > -2, "the loud sound")
        osc.exchange(port, osc.message("/vahd/mute", "i", 1))
        wait_until(lambda: peaks(port) == (-200, -200), "the silence")
        assert os.get_blocking(theirs)
        process.terminate()
        assert process.wait(PATIENCE) == 0
    os.close(ours)
    os.close(theirs)
    assert_same_sound(replayed(tmp_path / "log")[0], read_sound(tmp_path / "heard.wav"))


def test_lost_messages_are_counted(server, lab):  # noqa: F811
    ours, theirs = os.pipe()
    sent = 300
    with running_into(theirs, server, lab / "scene.ini"):
        port = int(read_until(ours, r"(?s)OSC on [\d.]+:(\d+).*ready\n")[1])
        fill(theirs)
        load = osc.message("/vahd/scene/load", "s", "absent/" * 40 + "scene.ini")
        with Link(SimpleNamespace(osc_port=port)) as link:
            for _ in range(sent):  # each refusal is printed
                link.send(load)
                link.next("/vahd/error")
        found = read_until(ours, r"(\d+) messages were lost")
    os.close(ours)
    os.close(theirs)
    assert 0 < int(found[1]) == sent - found.string.count("refused")


@pytest.mark.parametrize("kind", [JackServer, PipeWire])
def test_a_frozen_server_holds_up_neither_commands_nor_the_exit(lab, kind):  # noqa: F811
    (lab / "next.ini").write_text(SCENE + "[condition room]\nspeakers = 3\n")
    with kind(RATE, 512) as server, logging(server, lab) as daemon:
        let_play(daemon)
        with server.frozen():
            daemon.send("/vahd/scene/load", "s", "next.ini")
            time.sleep(0.5)  # for the load to reach its ports
            assert daemon.send("/vahd/mute", "i", 1)[0][0] == "/vahd/ack"
            assert "refused" not in daemon.messages
            daemon.stop()
            assert "JACK has not answered" in daemon.messages
        server.start()  # jackd2 keeps the place of a killed server until then
    assert_same_sound(replayed(lab / "log")[0], read_sound(lab / "heard.wav"))


def test_a_slow_notification_thread_does_not_hang_the_close(server, steady):
    with Daemon(server, *steady, environment=trouble("slow-notifier")) as daemon:
        interrupt(daemon)
        restore(daemon)
        assert daemon.listen(4000).any()
        interrupt(daemon, 2)
        daemon.stop()
        assert "has not answered" not in daemon.messages


@pytest.mark.parametrize("kind", [JackServer, PipeWire])
def test_a_peer_that_is_slow_to_activate_is_connected_again(steady, kind):
    peer = unique_name()
    with kind(RATE, 512) as server, Daemon(server, *steady) as daemon:
        ends = f"{peer}:out_left", f"{daemon.name}:in_1"
        with Daemon(server, *steady, name=peer):
            server.tool("jack_connect", *ends)
            let_play(daemon, RATE // 2)
            interrupt(daemon)
        restore(daemon)
        with Daemon(server, *steady, name=peer, environment=trouble("late-activation")):
            wait_until(lambda: server.ports("-c")[ends[1]] == [ends[0]], "the connection")


@pytest.mark.skipif(
    subprocess.run(["chrt", "-f", "1", "true"], capture_output=True).returncode != 0,
    reason="no right to real-time priority",
)
@pytest.mark.parametrize("kind", [JackServer, PipeWire])
def test_overload_under_a_limit_on_real_time_is_survived_and_said(steady, kind):
    limited = {"launcher": ["prlimit", "--rttime=200000"], "environment": trouble("overload")}
    with kind(RATE, 256) as server, Daemon(server, *steady, **limited) as daemon:
        wait_until(lambda: "RLIMIT_RTTIME" in daemon.messages or daemon.process.poll(), "a word")
        let_play(daemon)
        assert status_of(daemon)["server"] == ("running", 0)
        daemon.stop(signal.SIGINT)
