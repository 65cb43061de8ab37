"""Recordings that are cut off, run out of space or pass 4 GB."""

import resource
import subprocess

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile
from support.control import status_of
from support.daemon import Daemon, read_sound
from support.jack_server import wait_until
from support.live import RATE, STEADY_LEVEL
from support.program import BUILD, vahd

pytest_plugins = ["support.live"]

EARLIER = b"an earlier recording"


@pytest.fixture
def heard(tmp_path):
    (tmp_path / "heard.wav").write_bytes(EARLIER)
    return tmp_path / "heard.wav"


def assert_steady(path, least_frames):
    sound = read_sound(path)
    assert len(sound) >= least_frames
    np.testing.assert_allclose(sound[:, 1], STEADY_LEVEL, atol=1e-5)


def test_a_killed_recording_opens(server, steady, heard):
    with Daemon(server, *steady, "--record", heard) as daemon:
        daemon.listen(2 * RATE)
        (played,) = status_of(daemon)["frame"]
        daemon.kill()
    cut = heard.with_stem("heard.unfinished")
    assert heard.read_bytes() == EARLIER
    assert_steady(cut, played - RATE)
    assert len(wavfile.read(cut)[1]) >= played - RATE  # SciPy goes by the header alone
    vahd("info", cut)


def test_what_a_crash_left_outlives_the_next_run(server, steady, heard):
    cut, saved = heard.with_stem("heard.unfinished"), b"cut off"
    cut.write_bytes(saved)
    with Daemon(server, *steady, "--record", heard) as daemon:
        assert heard.with_stem("heard.unfinished-2").exists()
        daemon.listen(4000)
        daemon.stop()
    assert cut.read_bytes() == saved and len(read_sound(heard)) >= 4000
    assert set(heard.parent.iterdir()) == {heard, cut}


def test_a_full_disk_keeps_both_the_recording_and_the_earlier_file(server, steady, heard):
    with Daemon(server, *steady, "--record", heard) as daemon:
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (200001, 200001))
        wait_until(lambda: "the recording has stopped" in daemon.messages, "the warning")
        assert daemon.listen(1000)[-1].any()
        daemon.process.terminate()
        daemon.wait(1)
        assert "heard.unfinished.wav" in daemon.messages.splitlines()[-1]
    assert heard.read_bytes() == EARLIER
    assert_steady(heard.with_stem("heard.unfinished"), 24000)


def test_a_recording_that_cannot_take_its_name_is_kept(server, steady, tmp_path):
    with Daemon(server, *steady, "--record", tmp_path / "heard") as daemon:
        (tmp_path / "heard").mkdir()
        daemon.listen(4000)
        daemon.process.terminate()
        daemon.wait(1)
        assert "heard.unfinished" in daemon.messages.splitlines()[-1]
    assert len(read_sound(tmp_path / "heard.unfinished")) >= 4000


@pytest.mark.parametrize("ending, name", [("finish", "a.wav"), ("crash", "a.unfinished.wav")])
@pytest.mark.parametrize("frames, tag", [(12_000_000, b"RIFF"), (18_000_000, b"RF64")])
def test_around_four_gigabytes(tmp_path, frames, tag, ending, name):
    tool = BUILD / "tests/tools/long_sound"
    subprocess.run([tool, tmp_path / "a.wav", str(frames), ending], check=True)
    path = tmp_path / name
    with open(path, "rb") as file:
        assert file.read(4) == tag
    assert soundfile.info(path).frames == frames
    assert soundfile.read(path, 1)[0].tolist() == [[0.25] + [0] * 63]
    assert soundfile.read(path, start=frames - 1)[0].tolist() == [[0] * 63 + [0.5]]
    path.unlink()
