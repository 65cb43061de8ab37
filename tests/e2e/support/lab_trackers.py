"""Simulated Polhemus, OptiTrack and Supperware trackers, which share no code with the program.
Each takes poses in vahd's axes, and SciPy turns them into the device's."""

import os
import queue
import select
import socket
import struct
import subprocess
import threading
import time
import tty
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .jack_server import PATIENCE, client_name_lock, wait_until
from .program import BUILD
from .tracker import wxyz

ORIGIN = (0, 0, 0)


def in_axes(axes, head, position=ORIGIN):
    """The pose in a frame whose x, y and z are the rows of `axes`."""
    change = Rotation.from_matrix(axes)
    return change * head * change.inv(), change.apply(position)


class Pose(NamedTuple):
    heading: str
    head: Rotation
    position: list


class Reader:
    """A context manager that shows all that vahd's tracker thread passes on."""

    def __init__(self, source, *options, env=None):
        self.process = subprocess.Popen(
            [BUILD / "tests/tools/read_tracker", source, *map(str, options)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=env,
        )
        self._lines = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            self._lines.put(line)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.stdin.close()
        assert self.process.wait(PATIENCE) == 0

    def until(self, state, text="", repeating=lambda: None):
        """The rest of the next such line. No pose may be skipped on the way to it."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            try:
                word, rest = self._lines.get(timeout=0.02).split(maxsplit=1)
            except queue.Empty:
                repeating()
                continue
            if word == state and text in rest:
                return rest
            assert word != "pose"
        raise AssertionError(f"gave up waiting for {state} {text}")

    def pose(self):
        heading, *words = self.until("pose").split()
        numbers = list(map(float, words))
        return Pose(heading, Rotation.from_quat(numbers[:4]), numbers[4:])


class Simulator:
    """A context manager that can be plugged in again. It calls `_serve` while it is plugged in,
    which sets `is_started` once the tracker has been asked for poses."""

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *exception):
        self.unplug()

    def plug(self):
        self.is_started = False
        self._input = self._open()
        self._is_plugged = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while self._is_plugged:
            if select.select([self._input], [], [], 0.02)[0]:
                self._serve()

    def unplug(self):
        if self._is_plugged:
            self._is_plugged = False
            self._thread.join()
            self._close()

    def await_start(self):
        wait_until(lambda: self.is_started, "the request for poses")


class Polhemus(Simulator):
    def __init__(self, link, model):
        self.link, self.is_patriot, self.heard = link, model == "patriot", b""
        self.source = f"polhemus:{link}"

    def _open(self):
        self._device, self._port = os.openpty()
        tty.setraw(self._port)
        self.link.symlink_to(os.ttyname(self._port))
        self.heard = b""
        return self._device

    def _serve(self):
        self.heard += os.read(self._device, 64)
        self.is_started = b"C" in (self.heard.split(b"\r")[:-1] if self.is_patriot else self.heard)

    def _close(self):
        self.link.unlink()
        os.close(self._device)
        os.close(self._port)

    def record(self, head, position=ORIGIN, station=1, error=" "):
        turn, place = in_axes(np.diag([1, -1, -1]), head, position)
        values = [*place / 0.0254, *turn.as_euler("ZYX", degrees=True)]
        header, form = (f"{error} ", "{:8.3f} ") if self.is_patriot else (error, "{:7.2f}")
        return f"0{station}{header}{''.join(map(form.format, values))}\r\n".encode()

    def write(self, data):
        os.write(self._device, data)

    def send(self, head, position=ORIGIN):
        self.write(self.record(head.inv(), station=2) + self.record(head, position))


class Motive(Simulator):
    """Streams by unicast on the loopback interface, whatever it says of itself."""

    def __init__(self, version=(3, 0), up="y", says_multicast=False):
        self.version, self.port, self.number, self.keep_alives = version, 0, 0, 0
        self.axes = np.eye(3) if up == "z" else [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
        about = struct.pack("<256s8BQH?4x", b"Motive", 3, 0, 0, 0, *version, 0, 0, 1, 0,
                            says_multicast)
        self.description = struct.pack("<HH", 1, len(about)) + about

    def _open(self):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", self.port))
        self.port = self._socket.getsockname()[1]
        self.source = f"natnet:127.0.0.1:{self.port}"
        return self._socket

    def _serve(self):
        packet, self._client = self._socket.recvfrom(1024)
        kind, size = struct.unpack_from("<HH", packet)
        assert size == len(packet) - 4
        self.keep_alives += kind == 10
        if kind == 0:
            self.write(self.description)
            self.is_started = True

    def _close(self):
        self._socket.close()

    def body(self, number, head, position=ORIGIN, is_tracked=True):
        turn, place = in_axes(self.axes, head, position)
        return struct.pack("<i8fh", number, *place, *turn.as_quat(), 0.001, is_tracked)

    def frame(self, *bodies):
        def section(items):
            content = b"".join(items)
            size = struct.pack("<i", len(content)) if self.version >= (4, 1) else b""
            return struct.pack("<i", len(items)) + size + content

        marker = struct.pack("<3f", 1, 2, 3)
        sets = [name + struct.pack("<i", 2) + 2 * marker for name in (b"head\0", b"all\0")]
        self.number += 1
        parts = map(section, (sets, 3 * [marker], bodies, [], []))
        content = struct.pack("<i", self.number) + b"".join(parts)
        return struct.pack("<HH", 7, len(content)) + content

    def write(self, packet):
        self._socket.sendto(packet, self._client)

    def send(self, head, position=ORIGIN):
        self.write(self.frame(self.body(3, head.inv()), self.body(7, head, position)))


def system_exclusive(text):
    return bytes.fromhex(f"f0 00 21 42 {text} f7")


class Supperware(Simulator):
    source = "supperware"

    def __init__(self, server, name="Head Tracker", *alias):
        self.server, self._names = server, (f"{name} {os.getpid()}", *alias)

    def _open(self):
        self.heard, self._text = [], b""
        with client_name_lock():
            self._process = subprocess.Popen(
                [BUILD / "tests/tools/jack_midi_device", *self._names],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                env=self.server.environment,
            )
        return self._process.stdout

    def _serve(self):
        *lines, self._text = (self._text + self._process.stdout.read(1024)).split(b"\n")
        self.heard += [bytes.fromhex(line.decode()) for line in lines]
        self.is_started = system_exclusive("00 00 28 01 05 03 40") in self.heard

    def _close(self):
        self._process.stdin.close()
        self._process.wait(PATIENCE)

    def write(self, message):
        self._process.stdin.write(message.hex().encode() + b"\n")

    def send(self, head, position=None):
        turn, _ = in_axes([[0, -1, 0], [1, 0, 0], [0, 0, 1]], head)
        pairs = [divmod(round(2048 * part) % 16384, 128) for part in wxyz(turn)]
        self.write(system_exclusive("40 01" + "".join(bytes(pair).hex() for pair in pairs)))
