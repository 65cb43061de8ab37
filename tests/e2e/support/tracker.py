"""A tracker on a pseudo-terminal that speaks our protocol, sharing no code with the program."""

import binascii
import contextlib
import os
import socket
import threading
import tty
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from .jack_server import wait_until

INTERVAL = 0.01  # seconds
LEVEL = Rotation.identity()


def frame(*fields):
    text = ",".join(map(str, ("VAHD", 1, *fields))).encode()
    return b"$%s*%04X\r\n" % (text, binascii.crc_hqx(text, 0xFFFF))


def frame_fields(line):
    """The kind and the fields of a line that must be intact, as texts."""
    fields = line.decode().split("*")[0].split(",")[2:]
    assert line == frame(*fields)
    return fields


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1)


def degrees_between(one, other):
    return np.degrees((one.inv() * other).magnitude())


def free_udp_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def tracker_status(daemon):
    (reply,) = daemon.send("/vahd/tracker/status")
    names = ("state", "needs_reset", "format", "rate", "corrupt", "lost")
    return dict(zip(names, reply[1:], strict=False))


def wait_for_state(daemon, state):
    wait_until(lambda: tracker_status(daemon)["state"] == state, f"the tracker to be {state}")


@contextlib.contextmanager
def calling_every(seconds, send):
    """Calls `send` again and again from a thread, as a tracker repeats its pose."""
    stop = threading.Event()

    def repeat():
        while not stop.wait(seconds):
            send()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class FakeTracker:
    """A context manager. While plugged in, `path` leads to its port, and from the first call of
    `hold` it repeats that pose at 100 Hz. Raise `epoch` for a sensor that has restarted."""

    def __init__(self, path):
        self.path = Path(path)
        self.epoch = 0
        self._sequence = 0
        self._fields = None
        self._ends = ()
        self._lock = threading.RLock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._repeat)

    def __enter__(self):
        self.plug()
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._stop.set()
        self._thread.join()
        self.unplug()

    def plug(self):
        with self._lock:
            self._ends = device, port = os.openpty()
            tty.setraw(port)
            os.set_blocking(device, False)
            self.path.symlink_to(os.ttyname(port))

    def unplug(self):
        with self._lock:
            self.path.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = ()

    def write(self, data):
        with self._lock, contextlib.suppress(BlockingIOError):
            if self._ends:
                os.write(self._ends[0], data)

    def hold(self, orientation=LEVEL, gyro=(0, 0, 0), button=False):
        """Sends the sensor's orientation at once. `gyro` is in degrees per second."""
        numbers = np.rint([*(wxyz(orientation) * 16384), *np.multiply(gyro, 16)]).astype(int)
        with self._lock:
            self._fields = (self.epoch, *numbers, 255, int(button))
            self._send()

    def fall_silent(self):
        with self._lock:
            self._fields = None

    def _send(self):
        with self._lock:
            if self._fields:
                microseconds = round(self._sequence * INTERVAL * 1e6)
                self.write(frame("P", self._sequence % 2**16, microseconds % 2**32, *self._fields))
                self._sequence += 1

    def _repeat(self):
        while not self._stop.wait(INTERVAL):
            self._send()
