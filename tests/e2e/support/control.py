"""A small scene to steer, and an OSC link that keeps its port. Tests name this module in
pytest_plugins."""

import socket
import struct

import numpy as np
import pytest

from . import osc
from .daemon import Daemon, write_sound
from .jack_server import PATIENCE, JackServer
from .live import RATE

SCENE = """
[condition one]
filters = unit.wav
[condition two]
filters = unit.wav
gain = -20
[stimulus steady]
file = steady.wav
loop = on
[stimulus blip]
file = blip.wav
"""
CHANGES_BY_ITSELF = {"position", "peaks", "spl", "dose", "load", "xruns", "frame", "filter"}


@pytest.fixture
def steered(tmp_path):
    """A daemon that has been given SCENE."""
    write_sound(tmp_path / "unit.wav", np.eye(16, 1) * [1, 1], RATE)
    write_sound(tmp_path / "steady.wav", np.full(RATE, 0.5), RATE)
    write_sound(tmp_path / "blip.wav", np.full(RATE // 20, 0.5), RATE)
    (tmp_path / "scene.ini").write_text(SCENE)
    with JackServer(RATE) as server, Daemon(server, tmp_path / "scene.ini") as daemon:
        yield daemon
        if daemon.process.poll() is None:
            daemon.stop()
        daemon.wait()


def status_of(daemon):
    replies = daemon.send("/vahd/status")
    assert replies[-1] == ("/vahd/status/end",)
    return {key.removeprefix("/vahd/status/"): tuple(values) for key, *values in replies[:-1]}


def settings_of(daemon):
    return {key: value for key, value in status_of(daemon).items() if key not in CHANGES_BY_ITSELF}


def bundle_at(unix_time, *elements):
    tag = struct.pack(">Q", round((unix_time + 2208988800) * 2**32) % 2**64)
    plain = osc.bundle(*elements)
    return plain[:8] + tag + plain[16:]


class Link(socket.socket):
    def __init__(self, daemon):
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)
        self.settimeout(PATIENCE)
        self.connect(("127.0.0.1", daemon.osc_port))

    def take(self):
        return osc.decode(self.recv(65536))

    def next(self, address):
        """The arguments of the next message to this address; others are dropped."""
        return next(found[1:] for found in iter(self.take, None) if found[0] == address)

    def exchange(self, *packets):
        """All that comes until the daemon has taken the packets."""
        for packet in (*packets, osc.message("/vahd/ping")):
            self.send(packet)
        return list(iter(self.take, ("/vahd/pong",)))

    def ask(self, *request):
        return self.exchange(osc.message(*request))
