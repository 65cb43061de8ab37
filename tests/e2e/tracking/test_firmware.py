"""The real sketch, built for an Uno and run by simavr with a simulated BNO055."""

import binascii
import collections
import os
import select
import subprocess
import tty

import numpy as np
import pytest

from support.daemon import Daemon
from support.jack_server import DIES_WITH_PARENT, PATIENCE, end_process, wait_until
from support.live import heard_pose
from support.program import BUILD, ROOT
from support.sets import head_rotation

pytest_plugins = ["support.live"]

IMU, NDOF = 0x08, 0x0C
Sensor = collections.namedtuple("Sensor", "mode violations offset")
Pose = collections.namedtuple("Pose", "sequence time epoch w x y z gx gy gz calibration button")


class Uno:
    def __init__(self, process):
        self._process = process
        self.port = process.stdout.readline().strip()

    def order(self, *words):
        print(*words, file=self._process.stdin, flush=True)
        return Sensor(*map(int, self._process.stdout.readline().split()))

    def turn(self, *pose):
        x, y, z, w = np.rint(16384 * head_rotation(pose).as_quat()).astype(int)
        self.order("motion", w, x, y, z)


@pytest.fixture
def uno():
    command = [BUILD / "tests/tools/simulated_uno", BUILD / "uno/vahd_tracker.elf"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*DIES_WITH_PARENT, *command], **pipes) as process:
        try:
            board = Uno(process)
            yield board
            assert board.order().violations == 0
        finally:
            end_process(process)


def fields_of(line):
    """The kind and what follows it, checked against Python's own CRC."""
    body, crc = line.removeprefix(b"$").removesuffix(b"\r\n").split(b"*")
    assert line == b"$%s*%04X\r\n" % (body, binascii.crc_hqx(body, 0xFFFF)), crc
    assert body.startswith(b"VAHD,1,")
    return body.decode().split(",")[2:]


class Wire:
    """The serial line without vahd."""

    def __init__(self, port):
        self._port = port

    def frames(self):
        for _ in range(1000):
            assert select.select([self._port], [], [], PATIENCE)[0]
            yield fields_of(self._port.readline())
        raise AssertionError("the awaited line did not come")

    def pose(self, wanted=lambda pose: True):
        poses = (Pose(*map(int, fields)) for kind, *fields in self.frames() if kind == "P")
        return next(filter(wanted, poses))

    def ask(self, command):
        self._port.write(command.encode() + b"\n")
        return next(frame for frame in self.frames() if frame[0] != "P")


@pytest.fixture
def wire(uno):
    with open(os.open(uno.port, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as port:
        line = Wire(port)
        line.pose()
        yield line


def test_wide_lines_keep_100_hz_by_the_device_clock(uno, wire):
    motion = (-8192, -8192, -8192, -8192, -31000, -20000, -10000)
    uno.order("calibration", 255)
    uno.order("motion", *motion)
    first = wire.pose(lambda pose: pose[3:10] == motion)
    poses = [wire.pose() for _ in range(51)]
    assert [pose.sequence - first.sequence for pose in poses] == list(range(1, 52))
    assert poses[-1].time - poses[0].time == pytest.approx(500_000, abs=3000)
    assert poses[-1][3:] == (*motion, 255, 0)


def test_a_stuck_bus_keeps_the_epoch_and_a_sensor_reset_does_not(uno, wire):
    epoch = wire.pose().epoch
    uno.order("stick")
    uno.turn(20, 0, 0)
    assert wire.pose(lambda pose: pose.z > 0).epoch == epoch
    uno.order("reset")
    uno.turn(-20, 0, 0)
    assert wire.pose(lambda pose: pose.z < 0).epoch == epoch + 1


def test_the_button_pin_is_reported(uno, wire):
    assert wire.pose().button == 0
    for pressed in (1, 0):
        uno.order("button", pressed)
        wire.pose(lambda pose: pose.button == pressed)


def test_mode_and_offsets_outlast_a_reboot(uno, wire):
    assert wire.ask("ping 4000000000")[:2] == ["O", "4000000000"]
    assert wire.ask("save") == ["E", "save", "not calibrated yet"]
    assert uno.order().mode == IMU
    assert wire.ask("mode ndof") == ["A", "mode"]
    uno.order("offsets", 77)
    uno.order("calibration", 255)
    wire.pose(lambda pose: pose.calibration == 255)
    assert wire.ask("save") == ["A", "save"]
    # No line is under way while the sensor is down, so the reboot cuts none in two.
    uno.order("reset")
    uno.order("reboot")
    wait_until(lambda: uno.order() == (NDOF, 0, 77), "the saved setup")


def test_the_daemon_follows_the_sketch(uno, server, steady):
    def status():
        return daemon.send("/vahd/tracker/status")[0][1:]

    with Daemon(server, *steady, "--tracker", uno.port) as daemon:
        wait_until(lambda: status()[0] == "active", "the first pose")
        for pose in [(30, 0, 0), (30, 30, 0), (30, 30, -30), (60, 30, -30)]:
            uno.turn(*pose)
            wait_until(lambda: heard_pose(daemon) == pose, f"the pose {pose}")
        assert status()[1] == 0
        uno.order("reset")
        wait_until(lambda: status()[1] == 1, "the request for a new front")
        assert heard_pose(daemon) == (60, 30, -30)


def test_the_daemon_reads_the_sample_of_version_1(server, steady):
    lines = (ROOT / "tests/e2e/samples/tracker-1.txt").read_bytes().splitlines(keepends=True)
    assert {fields_of(line)[0] for line in lines} == set("PIOAE")
    device, port = os.openpty()
    tty.setraw(port)
    with open(device, "wb", buffering=0) as sender, open(port, "rb"):
        with Daemon(server, *steady, "--tracker", os.ttyname(port)) as daemon:
            def heard_after(sent):
                sender.write(b"".join(sent))
                return daemon.send("/vahd/tracker/status")[0][1], heard_pose(daemon)

            # Opening the port drops what was waiting, so the first pose is repeated.
            wait_until(lambda: heard_after(lines[:2])[0] == "active", "the first pose")
            wait_until(lambda: heard_after(lines[2:])[1] == (30, 0, 0), "the second pose")
