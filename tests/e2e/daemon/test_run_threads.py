"""The threads of a run: how many there are, their names, and that they sleep."""

import re
import time
from collections import Counter
from pathlib import Path

import numpy as np
from support.control import status_of
from support.daemon import Daemon, write_sound

pytest_plugins = ["support.live"]


def threads(daemon):
    """[(name, how often it has gone to sleep)]"""
    texts = [path.read_text() for path in Path(f"/proc/{daemon.process.pid}/task").glob("*/status")]
    pattern = re.compile(r"Name:\s*(\S+).*\nvoluntary_ctxt_switches:\s*(\d+)", re.S)
    found = map(pattern.search, texts)
    return [(match[1], int(match[2])) for match in found]


def test_200_conditions_share_3_workers(server, tmp_path):
    noise = 1e-3 * np.random.default_rng(1).standard_normal((9000, 2))
    write_sound(tmp_path / "room.wav", noise, server.rate)
    conditions = "".join(f"[condition c{k}]\nfilters = room.wav\n" for k in range(200))
    scene = tmp_path / "scene.ini"
    scene.write_text(f"[scene]\npartitions = growing\nworkers = 3\n{conditions}")
    with Daemon(server, scene) as daemon:
        assert Counter(name for name, _ in threads(daemon))["vahd-worker"] == 3


def test_threads_without_work_sleep(server, steady, tmp_path):
    with Daemon(server, *steady, "--log", tmp_path / "log") as daemon:
        start, before = time.monotonic(), dict(threads(daemon))
        time.sleep(1)
        after, seconds = dict(threads(daemon)), time.monotonic() - start
        (xruns,) = status_of(daemon)["xruns"]
    assert after["vahd-audio"] > before["vahd-audio"]
    # Twice what their work needs: ten level reports and four progress rows a second.
    # An xrun is work too, after which the log may sleep twice.
    for name, most in {"vahd-wakeup": 20, "vahd-log": 8, "vahd-loader": 0}.items():
        assert after[name] - before[name] <= most * seconds + 2 * xruns + 10, name
