"""An ordinary user, with no right to real-time priority and 8 MB of lockable memory."""

import os

import numpy as np
import pytest
from support.daemon import Daemon, process_figure, read_sound, write_sound
from support.jack_server import JackServer, wait_until
from support.live import RATE
from support.reference import error_db
from support.scenes import filtered
from support.sets import decaying_noise, write_orientation_set

pytest_plugins = ["support.live"]

# Root's capabilities override the limits; without them it is held to them like anybody else.
ORDINARY = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] * (os.getuid() == 0)
ORDINARY += ["prlimit", "--rtprio=0", "--nice=0", f"--memlock={8 << 20}"]
SCENE = """
[scene]
autoplay = on
partitions = {mode}
[condition hall]
filters = hall.sofa
workers = 2
[stimulus noise]
file = noise.wav
loop = on
ramp = 0
"""


@pytest.mark.parametrize("mode", ["uniform", "growing"])
def test_it_plays_and_reloads_and_says_once_what_to_change(tmp_path, mode):
    grid = [(yaw, 0, 0) for yaw in range(0, 100, 5)]
    hall = decaying_noise(1, len(grid), 1, RATE)  # 15 MB of spectra
    noise = np.random.default_rng(1).uniform(-0.05, 0.05, 10007).astype(np.float32)
    write_orientation_set(tmp_path / "hall.sofa", grid, hall, RATE)
    write_sound(tmp_path / "noise.wav", noise, RATE)
    (tmp_path / "scene.ini").write_text(SCENE.format(mode=mode))
    options = [tmp_path / "scene.ini", "--record", tmp_path / "heard.wav"]
    with JackServer(RATE, real_time=True, launcher=ORDINARY) as server:
        with Daemon(server, *options, launcher=ORDINARY) as daemon:
            daemon.listen(RATE)
            for count in (1, 2):
                os.utime(tmp_path / "hall.sofa")
                daemon.send("/vahd/scene/reload")
                wait_until(lambda n=count: daemon.messages.count("now playing") == n, "the reload")
            assert daemon.listen(4000)[-256:].any()
            assert process_figure(daemon.process, "VmLck") <= 8 << 10
            daemon.stop()
            assert daemon.messages.count("limits.d") == 1
            assert "rtprio 95" in daemon.messages and "memlock unlimited" in daemon.messages
    expected = filtered(np.resize(noise, RATE), hall[0, 0])
    assert error_db(read_sound(tmp_path / "heard.wav")[:RATE], expected) < -110


def test_the_buffers_of_unused_ports_are_not_mapped_in(server, steady):
    with Daemon(server, *steady, "--no-connect") as daemon:
        assert daemon.listen(1000).any()
        assert process_figure(daemon.process, "RssShmem") < 20000  # all of them are over 100 MB
