"""A scene on a running daemon, recorded, with the frame at which each switch was taken."""

import contextlib
import socket

import numpy as np
from scipy.signal import fftconvolve

from . import osc
from .daemon import FADE_OUT, Daemon, read_sound
from .jack_server import PATIENCE
from .program import BUILD, vahd
from .sets import write_orientation_set


def write_wire_scene(folder, stimuli, rate=48000):
    """Input 1 is the left ear, and input 2 the right."""
    responses = np.zeros((1, 2, 2, 16))
    responses[0, :, :, 0] = np.eye(2)
    write_orientation_set(folder / "wire.sofa", [(0, 0, 0)], responses, rate)
    path = folder / "scene.ini"
    path.write_text(f"[condition wire]\nfilters = wire.sofa\n{stimuli}\n")
    return path


def fade_in(frames, start, length):
    """The documented curve, as a column."""
    progress = np.clip((np.arange(frames) - start + 0.5) / length, 0, 1)
    return np.sin(np.pi / 2 * progress)[:, None] ** 2


def filtered(signal, responses):
    """[frames] through [channels][taps], cut to the signal's length."""
    return fftconvolve(signal[:, None].astype(float), responses.T, axes=0)[: len(signal)]


def crossfaded(first, switches, length):
    """`switches` holds (the frame at which a fade starts, what it leads to)."""
    output = first
    for start, following in switches:
        output = output + fade_in(len(first), start, length) * (following - output)
    return output


class Run:
    def __init__(self, daemon, link, recording):
        self.daemon, self._link, self._recording = daemon, link, recording
        self._unread = []

    def send(self, address, *values):
        tags = "".join("s" if isinstance(value, str) else "d" for value in values)
        self._link.send(osc.message(address, tags, *values))

    def take(self, *addresses):
        """The oldest unread message with one of these addresses."""
        while not (found := [item for item in self._unread if item[0] in addresses]):
            self._unread.append(osc.decode(self._link.recv(65536)))
        self._unread.remove(found[0])
        return found[0]

    def ask(self, address, *values):
        """None once the command is acknowledged, or the cause of its refusal."""
        self.send(address, *values)
        reply = self.take("/vahd/ack", "/vahd/error")
        assert reply[1] == address
        return reply[2] if reply[0] == "/vahd/error" else None

    def do(self, address, *values):
        assert self.ask(address, *values) is None

    def status(self, name):
        replies = self.daemon.send("/vahd/status")
        return next(reply[1] for reply in replies if reply[0] == f"/vahd/status/{name}")

    def next_switch(self):
        """(frame, name)"""
        _, frame, name, _ = self.take("/vahd/event/condition")
        return int(frame), name

    def play_on(self, frames):
        self.daemon.listen(frames)

    def finish(self):
        """The recording, without its fade-out."""
        self.daemon.stop()
        return read_sound(self._recording)[: -round(FADE_OUT * self.daemon.server.rate)]


@contextlib.contextmanager
def running(server, scene, *options, **settings):
    recording = scene.with_name("recording.wav")
    with Daemon(server, scene, "--record", recording, *options, **settings) as daemon:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
            link.settimeout(PATIENCE)
            link.connect(("127.0.0.1", daemon.osc_port))
            run = Run(daemon, link, recording)
            # The first condition must have been announced before anybody listens.
            run.play_on(2048)
            daemon.exchange()
            run.do("/vahd/subscribe", "condition", 600)
            yield run


def assert_clean_run_replays(server, scene, steps, frames):
    """Plays each (yaw, condition) of `steps` for that many frames. The audio thread must make no
    forbidden call, and the log must replay to the very samples that were heard."""
    log, recording, replay = map(scene.with_name, ("log", "heard.wav", "replay.wav"))
    trap = {"LD_PRELOAD": str(BUILD / "tests/preload/audio_trap.so")}
    with Daemon(server, scene, "--log", log, "--record", recording, environment=trap) as daemon:
        for yaw, name in steps:
            daemon.send("/vahd/head/ypr", "fff", yaw, 0, 0)
            daemon.send("/vahd/condition", "s", name)
            daemon.listen(frames)
        daemon.stop()
        assert "forbidden:\n" in daemon.messages
    vahd("replay", log, "--output", replay)
    heard = read_sound(recording)
    assert heard.any() and np.array_equal(read_sound(replay), heard)
