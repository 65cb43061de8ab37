"""`vahd tracker simulate`, read as a serial port by an independent parser."""

import contextlib
import itertools
import os
import select
import subprocess
import termios

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.jack_server import DIES_WITH_PARENT, PATIENCE, end_process, wait_until
from support.program import VAHD, refusal, vahd
from support.sets import head_rotation
from support.tracker import degrees_between, frame_fields

SIMULATE = ("tracker", "simulate")


class Simulator:
    def __init__(self, process, port):
        self.process, self.port = process, port

    def frames(self):
        for _ in range(int(100 * PATIENCE)):
            line = b""
            while not line.endswith(b"\n"):
                assert select.select([self.port], [], [], PATIENCE)[0]
                line += self.port.read(1)
            yield frame_fields(line)
        pytest.fail("the awaited frame did not come")

    def poses(self):
        for kind, *fields in self.frames():
            if kind == "P":
                sequence, time, _, w, x, y, z, *gyro, _, button = map(int, fields)
                yield {
                    "clock": (sequence, time),
                    "head": Rotation.from_quat([x, y, z, w]),
                    "gyro": np.divide(gyro, 16),
                    "button": button,
                }

    def reaches(self, pose):
        return any(degrees_between(p["head"], head_rotation(pose)) < 0.02 for p in self.poses())

    def ask(self, command):
        self.port.write(command + b"\r\n")
        return next(fields for fields in self.frames() if fields[0] != "P")


@contextlib.contextmanager
def simulator(*options, keys=subprocess.DEVNULL):
    command = [*DIES_WITH_PARENT, VAHD, *SIMULATE, *options]
    with subprocess.Popen(command, stdin=keys, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            path = process.stdout.readline().strip()
            with open(os.open(path, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as port:
                yield Simulator(process, port)
        finally:
            end_process(process)
    assert process.returncode == 0


@pytest.mark.parametrize("loop", [False, True])
def test_a_trajectory_is_played_from_its_start_with_its_gyro(tmp_path, loop):
    rows = [(170 + 2 * n, 40 - n, 20 + 1.5 * n) for n in range(11)]
    path = tmp_path / "turn.csv"
    table = [(n / 100, *row) for n, row in enumerate(rows)]
    np.savetxt(path, table, "%g", ",", header="time,yaw,pitch,roll", comments="")
    with simulator("--trajectory", path, *["--loop"] * loop) as running:
        sent = list(itertools.islice(running.poses(), 25))
    played = [head_rotation(rows[n % 10 if loop else min(n, 10)]) for n in range(25)]
    assert max(map(degrees_between, played, [pose["head"] for pose in sent])) < 0.02
    assert (np.diff([pose["clock"] for pose in sent], axis=0) == [1, 10000]).all()
    for n in range(1, 25):
        speed = 100 * (played[n - 1].inv() * played[n]).as_rotvec(degrees=True)
        np.testing.assert_allclose(sent[n]["gyro"], speed.clip(-2000, 2000), atol=1 / 16)


def test_keys_steer_at_a_terminal_that_is_left_as_found():
    keys, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    with simulator(keys=terminal) as running:
        wait_until(lambda: not termios.tcgetattr(terminal)[3] & termios.ICANON, "single keys")
        os.write(keys, b"aaAd\x1b[D\x1b[A\x1bOAwse\x1b[15~")
        assert running.reaches((15, 10, 5))
        os.write(keys, b"0qq\x1b[C\x1b[B")
        assert running.reaches((-5, -5, -10))
        os.write(keys, b" ")
        assert any(pose["button"] for pose in running.poses())
        assert any(not pose["button"] for pose in running.poses())
    assert termios.tcgetattr(terminal) == before
    os.close(keys)
    os.close(terminal)


def test_commands_are_answered():
    with simulator() as running:
        assert running.ask(b"id") == ["I", "simulated", "imu", "ok", "0"]
        assert running.ask(b"ping 4294967295")[:2] == ["O", "4294967295"]
        assert running.ask(b"mode ndof") == ["A", "mode"]
        assert running.ask(b"save") == ["A", "save"]
        assert running.ask(b"id")[2:] == ["ndof", "ok", "1"]
        assert running.ask(b"forget") == ["A", "forget"]
        for bad in (b"ping", b"ping -1", b"ping 4294967296", b"mode x", b"a,*", b"id" + b" " * 99):
            assert running.ask(bad)[0] == "E", bad
        assert running.ask(b"id")[2:] == ["ndof", "ok", "0"]


def test_a_full_port_neither_blocks_nor_tears_lines():
    with simulator() as running:
        asked = 50000  # more than the port holds in either direction
        with open(running.port.fileno(), "wb", closefd=False) as buffered:
            buffered.write(b"id\n" * asked)
        assert next(running.poses())
        assert any(fields[0] == "I" for fields in running.frames())
        with open(running.port.fileno(), "rb", closefd=False) as buffered:
            buffered.readline()
            kinds = [frame_fields(buffered.readline())[0]]
            while kinds[-20:] != ["P"] * 20:
                kinds.append(frame_fields(buffered.readline())[0])
        assert kinds.count("I") < asked


def test_the_link_replaces_only_a_stale_one_and_is_removed(tmp_path):
    link = tmp_path / "tracker"
    link.symlink_to("/dev/pts/999999")
    with simulator("--link", link) as running:
        assert "choose another name" in refusal(*SIMULATE, "--link", link)
        assert os.readlink(link) == os.ttyname(running.port.fileno())
    assert not link.is_symlink()
    link.write_text("mine")
    assert str(link) in refusal(*SIMULATE, "--link", link)
    assert link.read_text() == "mine"


def test_it_ends_in_time_with_no_reader():
    assert vahd(*SIMULATE, "--duration", 0.05, input="").stdout.startswith("/dev/pts/")


def test_a_loop_needs_a_length(tmp_path):
    path = tmp_path / "still.csv"
    path.write_text("time,yaw\n0,30\n")
    assert "add --trajectory" in refusal(*SIMULATE, "--loop")
    assert "too short to loop" in refusal(*SIMULATE, "--loop", "--trajectory", path)
