"""A tracker that sends no usable poses is described by what it does send."""

import concurrent.futures
import contextlib
import socket
import struct
import subprocess

from support import osc
from support.browser import chromium, find
from support.daemon import Daemon
from support.jack_server import PATIENCE, end_process, wait_until
from support.program import VAHD
from support.tracker import (
    FakeTracker,
    calling_every,
    frame,
    free_udp_port,
    tracker_status,
    wait_for_state,
)

pytest_plugins = ["support.live"]

ZEROS = b"Orientation: 0.00 0.00 0.00\r\n"
# The source (None for a serial port), what it repeats, and the state and words that must follow.
CASES = [
    ("sparta", osc.message("/head", "ff", 1, 2), "waiting", "OSC to /head with 2 arguments"),
    ("sparta", osc.message("/ypr", "ff", 1, 2), "waiting", "expects /ypr with 3"),
    ("sparta", osc.message("/\x1b[2J", "f", 1), "waiting", "OSC to /?[2J"),
    ("sparta", bytes(48), "waiting", "48 bytes that are not OSC"),
    ("opentrack", osc.message("/bridge/quat", "ffff", 1, 0, 0, 0), "waiting", "OSC packets"),
    ("opentrack", bytes(48), "active", "does not change at all"),
    (None, struct.pack("<3f", -142.28, -5.38, 33.52), "waiting", "Razor needs its text mode"),
    (None, b"#A-C=1.0,2.0,3.0\r\n", "waiting", "such as '#A-C=1.0,2.0,3.0'"),
    (None, b"Quaternion: 0.0, 0.0, 0.0, 0.0\r\n", "waiting", "a quaternion of zeros"),
    (None, frame("I", "1.0", "imu", "none", 0), "waiting", "its sensor does not answer"),
    (None, ZEROS, "silent", "stuck at zero"),
]


@contextlib.contextmanager
def repeating(dialect, path, data):
    """Gives the value for --tracker. `data` is a list, whose last entry is sent."""
    port = free_udp_port()
    with FakeTracker(path) as serial, socket.socket(type=socket.SOCK_DGRAM) as link:

        def send():
            link.sendto(data[-1], ("127.0.0.1", port)) if dialect else serial.write(data[-1])

        with calling_every(0.02, send):
            yield f"{dialect}:{port}" if dialect else str(path)


def is_said(path, dialect, data, state, words):
    with repeating(dialect, path, [data]) as source, contextlib.ExitStack() as cleanup:
        command = [VAHD, "tracker", "monitor", source, "--duration", str(PATIENCE)]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        monitor = cleanup.enter_context(subprocess.Popen(command, text=True, **pipes))
        cleanup.callback(end_process, monitor)
        return any(f"tracker {state}" in line and words in line for line in monitor.stderr)


def test_the_terminal_says_what_is_arriving(tmp_path):
    with concurrent.futures.ThreadPoolExecutor(len(CASES)) as pool:
        said = {c[3]: pool.submit(is_said, tmp_path / str(i), *c) for i, c in enumerate(CASES)}
    assert [words for words, found in said.items() if not found.result()] == []


def test_status_and_page_have_the_diagnosis_until_the_sensor_recovers(server, steady, tmp_path):
    def diagnosis():
        return next(r[1] for r in daemon.send("/vahd/status") if r[0] == "/vahd/status/diagnosis")

    lines = [ZEROS]
    with (
        repeating(None, tmp_path / "tracker", lines) as source,
        Daemon(server, *steady, "--tracker", source, "--http-port", 0) as daemon,
        chromium() as driver,
    ):
        wait_until(lambda: "stuck at zero" in diagnosis(), "the diagnosis")
        wait_for_state(daemon, "silent")
        driver.get(daemon.urls["experimenter"])
        wait_until(lambda: "stuck at zero" in find(driver, "#notice").text, "the page's notice")
        lines.append(b"Orientation: 10 0 0\r\nOrientation: 11 0 0\r\n")
        wait_for_state(daemon, "active")
        wait_until(lambda: tracker_status(daemon)["needs_reset"], "the request for a reset")
        assert diagnosis() == ""
        daemon.stop()
