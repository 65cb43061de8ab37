"""The audio callback never allocates, locks or does I/O."""

import re
import subprocess

import pytest
from support.ambisonics import write_decoder
from support.daemon import Daemon, unique_name, write_sound
from support.jack_server import PATIENCE, JackServer
from support.live import RATE
from support.program import BUILD, DEBIAN_KEMAR, DEBIAN_SPEECH
from support.sets import decaying_noise

pytest_plugins = ["support.live"]

TRAP = {"LD_PRELOAD": str(BUILD / "tests/preload/audio_trap.so")}


def forbidden_calls(messages):
    callbacks, names = re.search(r"audio trap: (\d+) callbacks; forbidden:(.*)", messages).groups()
    assert int(callbacks) > 0
    return set(names.split())


def test_the_trap_fires(server):
    offender = subprocess.run(
        [BUILD / "tests/tools/jack_offender", unique_name()],
        env={**server.environment, **TRAP},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=True,
    )
    expected = {"malloc", "free", "pthread_mutex_lock", "printf", "usleep", "write"}
    assert forbidden_calls(offender.stderr) >= expected


def assert_clean_run(server, *arguments, inputs=0):
    with Daemon(server, *arguments, environment=TRAP) as daemon:
        for yaw in [40, -100, 30]:
            daemon.send("/vahd/head/ypr", "fff", yaw, 10, 5)
            assert daemon.listen(2000, inputs).any() or not inputs
        daemon.send("/vahd/head/reset")
        daemon.stop()
        assert forbidden_calls(daemon.messages) == set()


# FFTW allocates while it transforms some sizes, primes above all.
@pytest.mark.parametrize("period", [256, 441, 1021])
def test_live_inputs_and_recording(three_inputs, tmp_path, period):
    with JackServer(RATE, period) as server:
        options = ["--filters", three_inputs[0], "--record", tmp_path / "out.wav"]
        assert_clean_run(server, *options, inputs=3)


def test_free_field_set_with_player_and_headphone_filter(server, tmp_path):
    headphones = write_sound(tmp_path / "phones.wav", decaying_noise(4, 1, 1, 900)[0, 0].T, RATE)
    playing = ["--play", DEBIAN_SPEECH, "--loop", "--headphones", headphones]
    assert_clean_run(server, "--filters", DEBIAN_KEMAR, *playing)


def test_live_ambisonic_signals(server, tmp_path):
    decoder = write_decoder(tmp_path / "decoder.sofa", decaying_noise(5, 1, 9, 300)[0], RATE)
    assert_clean_run(server, "--filters", decoder, inputs=9)
