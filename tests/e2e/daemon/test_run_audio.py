"""What `vahd run` plays through a real JACK server."""

import signal
import subprocess

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve
from support.daemon import FADE_OUT, Daemon, read_sound, write_sound
from support.jack_server import JackServer
from support.live import RATE, STEADY_LEVEL
from support.program import corpus, vahd
from support.sets import THESIS_GRID, decaying_noise, write_orientation_set

pytest_plugins = ["support.live"]


def noise(frames, channels):
    return np.random.default_rng(2).uniform(-0.1, 0.1, (frames, channels)).astype(np.float32)


def convolved(sound, responses):
    """[frames][inputs] through [inputs][2][taps], in double precision."""
    each = fftconvolve(sound.T[:, None].astype(float), responses.astype(float), axes=2)
    return each.sum(axis=0).T


def record_with_poses(server, folder, filters, sound, poses):
    """The recording, without its fade-out, of a run that `oscsend` takes through the poses."""
    playing = ["--play", write_sound(folder / "loop.wav", sound, server.rate), "--loop"]
    start = ",".join(map(str, poses[0]))
    recording = folder / "live.wav"
    with Daemon(
        server, "--filters", filters, *playing, "--pose", start, "--record", recording
    ) as daemon:
        for pose in poses[1:]:
            daemon.listen(6000)
            target = f"osc.udp://127.0.0.1:{daemon.osc_port}"
            subprocess.check_call(["oscsend", target, "/vahd/head/ypr", "fff", *map(str, pose)])
            assert daemon.exchange() == []
        daemon.listen(6000)
        daemon.stop()
    return read_sound(recording)[: -round(FADE_OUT * server.rate)]


def assert_live_equals_offline(folder, filters, inputs, poses, rate, period):
    sound = noise(10007, inputs)
    with JackServer(rate, period) as server:
        live = record_with_poses(server, folder, filters, sound, poses)
    played = write_sound(folder / "played.wav", np.resize(sound, (len(live), inputs)), rate)
    trajectory, output = folder / "head.csv", folder / "offline.wav"
    options = ["--filters", filters, "--input", played, "--output", output, "--block", period]

    # Only the moment at which a pose arrived is unknown. It is the block in which the recording
    # leaves a render of the poses before it.
    rows, switch = ["time,yaw,pitch,roll"], 0
    for pose in poses:
        rows.append(",".join(map(str, (switch / rate, *pose))))
        trajectory.write_text("\n".join(rows))
        vahd("render", *options, "--trajectory", trajectory)
        differing = np.flatnonzero((read_sound(output)[: len(live)] != live).any(axis=1))
        if len(rows) <= len(poses):
            assert differing.size > 0, f"the pose after {pose} was not heard"
            assert differing[0] >= switch + 6000, f"the outputs differ at {pose}"
            switch = differing[0] // period * period
    assert differing.size == 0


def test_measured_room_equals_render(tmp_path):
    filters = corpus("brir/kemar_room_stereo.sofa")
    poses = [(10, 0, 0), (-35, 0, 0), (120, 5, 0), (0, 0, 0)]
    assert_live_equals_offline(tmp_path, filters, 2, poses, 44100, 256)


def test_full_size_set_equals_render(tmp_path):
    responses = decaying_noise(3, len(THESIS_GRID), 1, 18000)
    filters = write_orientation_set(tmp_path / "set.sofa", THESIS_GRID, responses, 44100)
    poses = [(0, 0, 0), (31, 7, 0), (31, -14, 3), (-88, 0, 0)]
    assert_live_equals_offline(tmp_path, filters, 1, poses, 44100, 256)


@pytest.mark.parametrize("rate, period", [(48000, 96), (44100, 441)])
def test_other_periods_equal_render(tmp_path, three_inputs, rate, period):
    poses = [(40, 0, 0), (0, 0, 0), (35, 0, 0)]
    assert_live_equals_offline(tmp_path, three_inputs[0], 3, poses, rate, period)


def test_live_inputs_arrive_without_delay_and_are_recorded(server, tmp_path, three_inputs):
    filters, responses = three_inputs
    with Daemon(server, "--filters", filters, "--record", tmp_path / "out.wav") as daemon:
        ports = daemon.listen(8000, inputs=3)
        daemon.stop()
    heard, fed = ports[:, :2], ports[:, 2:]
    assert fed.std() > 0.1
    np.testing.assert_allclose(heard, convolved(fed, responses)[: len(heard)], atol=1e-6)
    assert heard.tobytes() in read_sound(tmp_path / "out.wav").tobytes()


def test_a_file_plays_once_from_the_first_frame(server, tmp_path, three_inputs):
    filters, responses = three_inputs
    sound, output = noise(3001, 3), tmp_path / "out.wav"
    playing = ["--play", write_sound(tmp_path / "in.wav", sound, RATE), "--duration", 0.25001]
    with Daemon(server, "--filters", filters, *playing, "--record", output) as daemon:
        daemon.wait()
    info = soundfile.info(output)
    assert (info.frames, info.samplerate, info.subtype) == (12000, RATE, "FLOAT")
    expected = convolved(np.pad(sound, ((0, 12000), (0, 0))), responses)[:12000]
    np.testing.assert_allclose(read_sound(output), expected, atol=1e-6)


def assert_steady_then_fades(recording):
    gain = recording[:, 1] / STEADY_LEVEL
    fade = round(FADE_OUT * RATE)
    np.testing.assert_allclose(gain[:-fade], 1, atol=1e-5)
    steps = np.diff(gain[-fade - 1:], append=0)
    assert -2 / fade < steps.min() and steps.max() < 1e-5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_fades_out(server, tmp_path, steady, number):
    with Daemon(server, *steady, "--record", tmp_path / "out.wav") as daemon:
        daemon.listen(2000)
        daemon.stop(number)
    assert_steady_then_fades(read_sound(tmp_path / "out.wav"))
    assert [path.name for path in tmp_path.iterdir()] == ["out.wav"]


def test_freewheeling_loses_nothing(server, tmp_path, steady):
    seconds = 60  # far more than any buffer between the audio thread and the disk
    output = tmp_path / "out.wav"
    server.tool("jack_freewheel", "y")
    with Daemon(server, *steady, "--record", output, "--duration", seconds) as daemon:
        daemon.wait()
    server.tool("jack_freewheel", "n")
    recording = read_sound(output)
    assert len(recording) == seconds * RATE
    assert_steady_then_fades(recording)
