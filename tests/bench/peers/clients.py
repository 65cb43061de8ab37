"""The JACK clients of the live benchmark: the two renderers, and the witness that hears them."""

import contextlib
import math
import os
import re
import select
import struct
import subprocess
import tempfile
import threading
import time
import tty
from typing import NamedTuple

from support import osc
from support.control import Link
from support.daemon import Daemon, unique_name
from support.jack_server import DIES_WITH_PARENT, end_process
from support.program import BUILD

SWING_DEGREES, SWING_SECONDS, POSES_PER_SECOND = 60, 2, 100


class Totals(NamedTuple):
    time: float
    frames: float
    xruns: float
    left: float  # energy
    right: float
    first_sound: float


@contextlib.contextmanager
def running(server, command, **options):
    command = [*DIES_WITH_PARENT, *map(str, command)]
    with subprocess.Popen(command, env=server.environment, **options) as process:
        try:
            yield process
        finally:
            end_process(process)


class Witness:
    def __init__(self, name, process, rate):
        self.name, self.process, self.rate, self._lock = name, process, rate, threading.Lock()

    def totals(self):
        with self._lock:
            print(file=self.process.stdin, flush=True)
            numbers = list(map(float, self.process.stdout.readline().split()))
        return Totals(time.monotonic(), *numbers)


@contextlib.contextmanager
def witness_on(server):
    name, pipes = unique_name(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with running(server, [BUILD / "tests/tools/jack_witness", name], text=True, **pipes) as process:
        witness = Witness(name, process, server.rate)
        witness.totals()  # it answers once its ports exist
        yield witness
        process.stdin.close()
        process.wait()


@contextlib.contextmanager
def swinging(witness, send_yaw):
    """Calls `send_yaw` with degrees, from a thread, as a tracker would. The motion follows the
    audio's clock, so that a renderer that falls behind gets no more filter changes than others."""
    done = threading.Event()

    def swing():
        start, sent = time.monotonic(), 0
        while not done.wait(start + sent / POSES_PER_SECOND - time.monotonic()):
            phase = 2 * math.pi * witness.totals().frames / witness.rate / SWING_SECONDS
            send_yaw(SWING_DEGREES * math.sin(phase))
            sent += 1

    thread = threading.Thread(target=swing)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def source_directions(count):
    """A bundle for sources on eight rings of elevation. They swing ±30° at their own phases."""
    phase = 2 * math.pi * time.monotonic() / SWING_SECONDS
    places = ((k + 1, 30 * math.sin(phase + k), 10 * (k % 8) - 40) for k in range(count))
    return osc.bundle(*(osc.message("/vahd/source/direction", "iff", *place) for place in places))


@contextlib.contextmanager
def vahd(server, witness, filters, inputs, mode, moves_sources=False):
    """Yields the process, with its head swinging. Free-field sources move with every pose."""
    options = ["--filters", filters, "--partitions", mode]
    options += ["--connect-inputs", ",".join([f"{witness.name}:noise_1"] * inputs)]
    options += ["--connect-headphones", f"{witness.name}:in_1,{witness.name}:in_2"]
    options += ["--source", "0,0"] * inputs * moves_sources
    with Daemon(server, *options) as daemon, Link(daemon) as link:

        def send_yaw(yaw):
            link.send(osc.message("/vahd/head/ypr", "fff", yaw, 0, 0))
            if moves_sources:
                link.send(source_directions(inputs))

        with swinging(witness, send_yaw):
            yield daemon.process


class Razor:
    """The board's end of a Razor AHRS's serial line, in binary mode."""

    def __init__(self, descriptor):
        self._descriptor, self._heard, self._binary = descriptor, b"", False

    def send_yaw(self, yaw):
        if select.select([self._descriptor], [], [], 0)[0]:
            self._heard += os.read(self._descriptor, 4096)
        while request := re.search(rb"#s(..)", self._heard):
            self._binary |= b"#ob" in self._heard[:request.start()]
            self._heard = self._heard[request.end():]
            os.write(self._descriptor, b"#SYNCH" + request[1] + b"\r\n")
            yaw = 90  # ssr-brs takes the first pose for the front, and plays 90° there
        if self._binary:
            with contextlib.suppress(BlockingIOError):
                os.write(self._descriptor, struct.pack("=3f", 90 - yaw, 0, 0))


@contextlib.contextmanager
def ssr(server, witness, scene, threads, tracked=True):
    """The same for ssr-brs, whose head only a serial tracker can turn while its sources are
    ports."""
    with contextlib.ExitStack() as cleanup:
        command = ["ssr-brs.nox", "--no-ip-server", "--no-websocket-server", scene]
        command += [f"--name={unique_name()}", f"--threads={threads}"]
        command += [f"--input-prefix={witness.name}:noise_", f"--output-prefix={witness.name}:in_"]
        if tracked:
            board, port = os.openpty()
            cleanup.callback(os.close, board)
            cleanup.callback(os.close, port)
            tty.setraw(port)
            os.set_blocking(board, False)
            command += ["--tracker=razor", f"--tracker-port={os.ttyname(port)}"]
            cleanup.enter_context(swinging(witness, Razor(board).send_yaw))
        log = cleanup.enter_context(tempfile.TemporaryFile("w+"))
        streams = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
        try:
            # It saves its scene into the working folder when it ends.
            yield cleanup.enter_context(running(server, command, cwd=scene.parent, **streams))
        except AssertionError as failure:
            log.seek(0)
            raise AssertionError(f"{failure}; ssr-brs said: {log.read()}") from None
