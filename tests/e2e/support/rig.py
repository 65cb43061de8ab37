"""A simulated lab for `vahd doctor`: headphones, a cable, a tracker, and a user who knows only the
requests on the terminal and the signals at the headphones."""

import contextlib
import html
import re
import subprocess
import threading
import time

import numpy as np
from scipy.spatial.transform import Rotation

from .daemon import unique_name
from .jack_server import (
    DIES_WITH_PARENT,
    PATIENCE,
    client_name_lock,
    end_process,
    trouble,
    wait_until,
)
from .program import BUILD, VAHD
from .tracker import FakeTracker

CABLE = 480  # frames
SENSITIVITY = 100  # dB SPL of a full-scale sine
HEARD = 1e-4  # the least energy that the user hears; the first burst has about 0.01
# What the user does on reading these words: yaw, pitch and roll.
POSTURES = {"face a wall": (0, 0, 0), "left by": (88, 2, -1), "up by": (3, 27, 0),
            "right shoulder": (-4, 2, 33)}  # fmt: skip


class WornTracker(FakeTracker):
    """`distort` turns the head's angles into the sensor's. `drift` is in degrees per minute, and
    `stall` is the time for which it falls silent in every second."""

    def __init__(self, path, distort=lambda angles: angles, drift=0, stall=0):
        super().__init__(path)
        self.posture, self._faults = (0, 0, 0), (distort, drift, stall)

    def _repeat(self):
        distort, drift, stall = self._faults
        start = time.monotonic()
        while not self._stop.wait(0.01):
            now = time.monotonic() - start
            yaw, pitch, roll = distort(np.array(self.posture))
            if now % 1 >= stall:
                angles = 170 + yaw + drift * now / 60, -pitch, roll
                self.hold(Rotation.from_euler("ZYX", angles, degrees=True))


class Rig:
    """A context manager. Enter it after the server."""

    def __init__(self, server):
        self.server, self.name = server, unique_name()
        self.ports = f"{self.name}:in_1,{self.name}:in_2"

    def __enter__(self):
        self._headphones = subprocess.Popen(
            [*DIES_WITH_PARENT, BUILD / "tests/tools/jack_witness", self.name],
            env=self.server.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._totals()
        return self

    def __exit__(self, *exception):
        self._headphones.communicate(timeout=PATIENCE)

    def lay_cable(self, cleanup):
        """`cleanup` must end after the server, which would wait for a client that never left."""
        with client_name_lock():
            command = [*DIES_WITH_PARENT, "jack_latent_client", str(CABLE)]
            cleanup.callback(end_process, subprocess.Popen(command, env=self.server.environment))
        wait_until(lambda: "latent:output" in self.server.ports(), "the cable")
        return "latent:input,latent:output"

    def _totals(self):
        """Frames, and the energy at each ear."""
        print(file=self._headphones.stdin, flush=True)
        return np.array(self._headphones.stdout.readline().split(), float)[[0, 2, 3]]

    def _since(self, before, periods):
        frames = self._totals()[0] + periods * self.server.period
        wait_until(lambda: self._totals()[0] >= frames, "the sound")
        return self._totals() - before

    def _read_meter(self, ear):
        self._since(0, 6)
        # The median, since a count of frames and an energy can be read a period apart.
        spans = [self._since(self._totals(), 8) for _ in range(3)]
        power = np.median([span[1 + ear] / span[0] for span in spans])
        return f"{SENSITIVITY + 10 * np.log10(2 * power + 1e-20):.1f}".replace(".", ",")

    def _answer(self, request, tracker, threshold):
        heard = self._since(self._before, 3)[1:]
        self._before = self._totals()
        self.energies.append(heard)
        if "Where was" in request:
            return "nlrb"[(heard[0] > threshold) + 2 * (heard[1] > threshold)]
        if "coupler" in request:
            self._coupled = int("right earphone" in request)
        for words, posture in POSTURES.items():
            if words in request:
                tracker.posture = posture
        return self._read_meter(self._coupled) if "reading" in request else ""

    def doctor(self, page, *options, tracker=None, skips=(), threshold=HEARD, punctual=True,
               on_line=lambda process, line: None, launcher=(), seconds=1):  # fmt: skip
        """Returns the page's rows. The user skips the requests with any of the words `skips`."""
        command = [VAHD, "doctor", f"--seconds={seconds}", "--output", page, *options]
        command += ["--connect-headphones", self.ports] * ("--connect-headphones" not in options)
        command += ["--tracker", tracker.path] if tracker else []
        self.energies, self._before, self.printed = [], self._totals(), ""
        with contextlib.ExitStack() as cleanup:
            process = cleanup.enter_context(
                subprocess.Popen(
                    [*DIES_WITH_PARENT, *launcher, *map(str, command)],
                    env={**self.server.environment, **(trouble("punctual") if punctual else {})},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            watchdog = threading.Timer(2 * PATIENCE, process.kill)
            watchdog.start()
            cleanup.callback(watchdog.cancel)
            for line in process.stdout:
                self.printed += line
                on_line(process, line)
                if line.startswith(">") and process.poll() is None:
                    is_skipped = any(words in line for words in skips)
                    answer = "s" if is_skipped else self._answer(line, tracker, threshold)
                    print(answer, file=process.stdin, flush=True)
        self.status = process.returncode
        return read_page(page)


def read_page(path):
    """{check: 'verdict: finding remedy'}"""
    rows = re.findall(r"<tr><th>(.*?)</th><td.*?>(\w+)</td><td>(.*?)</td>", path.read_text())
    assert len(rows) == 11
    assert all(("<em>" in text) == (verdict != "pass") for _, verdict, text in rows)
    return {name: f"{verdict}: {html.unescape(text)}" for name, verdict, text in rows}
