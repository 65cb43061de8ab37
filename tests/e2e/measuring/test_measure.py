"""vahd measure, against a simulated room with known responses in a JACK loop."""

import shutil
import signal
import subprocess

import numpy as np
import pytest
from support.daemon import Daemon, unique_name
from support.jack_server import PATIENCE, JackServer, environment_without_server, wait_until
from support.program import BUILD, ROOT, VAHD, refusal, vahd
from support.sets import write_orientation_set
from support.sofa import spectrum
from support.written import attributes, responses_of, variable

RATE, PERIOD, PORTS, TAPS = 48000, 1024, 3, 128
METERS = ("noise", "stall_above", "peak", "first_peak", "last")
STATE = np.dtype(
    [("distortion", "f4", PORTS), *((name, "f4") for name in METERS)]
    + [("responses", "f4", (PORTS, PORTS, TAPS))]
)
SAMPLE = ROOT / "tests/e2e/samples/takes-1"


def known_responses(seed):
    """[speakers][microphones][taps], each with a delay of its own."""
    random = np.random.default_rng(seed)
    responses = np.zeros((PORTS, PORTS, TAPS))
    for response in responses.reshape(-1, TAPS):
        start = random.integers(0, 60)
        response[start:][:40] = 0.05 * random.standard_normal(40) * 0.9 ** np.arange(40)
        response[start] = 0.5
    return responses


class Room:
    def __init__(self, server, name, state):
        self.server, self.name, self.state = server, name, state

    def ports(self, stem, count):
        return ",".join(f"{self.name}:{stem}_{k + 1}" for k in range(count))

    def command(self, kind, output, *options, speakers=1, microphones=2):
        """Brief, and too quiet for a rehearsal, unless the options say otherwise."""
        outputs = "--connect-headphones" if kind == "headphones" else "--connect-speakers"
        defaults = {"--sweep": 0.15, "--decay": 0.05, "--level": -60, "--attempts": 100}
        words = ["measure", kind, "--output", output, "--name", unique_name(), *options]
        words += [outputs, self.ports("speaker", speakers)]
        words += ["--connect-inputs", self.ports("microphone", microphones)]
        words += [word for pair in defaults.items() if pair[0] not in options for word in pair]
        if kind != "headphones":
            words += [f"--source={120 * k},0,2" for k in range(speakers)]
        return list(map(str, words))

    def measure(self, *words, answers="\n" * 9, status=0, **counts):
        command = self.command(*words, **counts)
        return vahd(*command, env=self.server.environment, input=answers, status=status)


@pytest.fixture(scope="module")
def running_room(tmp_path_factory):
    path, name = tmp_path_factory.mktemp("room") / "state", unique_name()
    state = np.memmap(path, STATE, "w+", shape=1)
    with JackServer(RATE, PERIOD) as server, subprocess.Popen(
        [BUILD / "tests/tools/jack_room", name, path],
        env=server.environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as process:
        assert process.stdout.readline() == b"ready\n"
        yield Room(server, name, state)


@pytest.fixture
def room(running_room):
    running_room.state[:] = np.zeros(1, STATE)
    running_room.state["responses"] = known_responses(1)
    return running_room


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.sofa"


def error_of(path, expected, band=(20, 20000)):
    """dB: the largest error at any frequency of the band, relative to the response there. The loop
    takes a period; what vahd says it took out is put back, the same for every response."""
    frequencies = np.geomspace(*band, 400)
    delay = int(attributes(path)["VahdRemovedDelay"]) - PERIOD
    measured = responses_of(path).reshape(*expected.shape[:-1], -1)
    found = spectrum(measured, RATE, frequencies) * np.exp(-2j * np.pi * frequencies * delay / RATE)
    error = 20 * np.log10(np.abs(found / spectrum(expected, RATE, frequencies) - 1).max(axis=-1))
    print(f"{path.name}: {error.max():.1f} dB")
    return error


def test_overlapped_responses_come_back_under_the_ceiling_and_synth_takes_them(room, out, tmp_path):
    options = "--sweep", 0.6, "--level", -6, "--ceiling", -36
    result = room.measure("room", out, *options, speakers=3, microphones=3)
    assert error_of(out, known_responses(1)).max() < -60
    assert "3 at a time" in result.stderr and "noise" not in result.stderr
    ceiling = 10 ** (-36 / 20)
    assert 0.9 * ceiling < room.state["peak"] <= ceiling * 1.000001
    assert room.state["first_peak"] <= 0.001000001
    weights = tmp_path / "weights.sofa"
    write_orientation_set(weights, [[0, 0, 0]], np.full((1, 3, 2, 4), 0.1), RATE)
    vahd("synth", "--weights", weights, "--rir", out, "--output", tmp_path / "brirs.sofa")
    assert responses_of(tmp_path / "brirs.sofa").shape[:3] == (1, 3, 2)


def test_a_narrow_band_comes_back(room, out):
    room.measure("room", out, "--band", "200,8000", "--overlap", "off", speakers=2, microphones=1)
    assert error_of(out, known_responses(1)[:2, :1], (200, 8000)).max() < -60


@pytest.mark.parametrize("harmonics, is_clean", [(3, True), (1, False)])
def test_harmonics_stay_out_of_the_neighbour(room, out, harmonics, is_clean):
    responses = known_responses(1)
    responses[1] -= np.roll(responses[1], 1, axis=-1)  # no loudspeaker radiates an offset
    room.state["responses"], room.state["distortion"] = responses, [0, 100, 0]  # 5 %
    options = "--sweep", 0.31, "--band", "100,6000", "--harmonics", harmonics
    room.measure("room", out, *options, speakers=2, microphones=1)
    measured = responses_of(out)[0, 0, 0]
    after = np.sum(measured[400:] ** 2) / np.sum(measured**2)
    assert (10 * np.log10(after) < -60) == is_clean


def test_hrirs_and_steering_vectors_go_into_a_design(room, tmp_path):
    hrirs, steering = tmp_path / "hrirs.sofa", tmp_path / "steering.sofa"
    room.measure("hrir", hrirs, "--yaw", "0:60:60", speakers=3)
    room.measure("steering", steering, "--yaw", "0:60:60", speakers=3, microphones=3)
    for path, microphones in (hrirs, 2), (steering, 3):
        assert error_of(path, np.array([known_responses(1)[:, :microphones]] * 2)).max() < -60
        azimuths = np.round(variable(path, "SourcePosition")[:, 0]) % 360
        assert list(azimuths) == [0, 120, 240, 300, 60, 180]  # turning left moves sources right
    options = "--yaw", 0, "--pitch", 0, "--taps", 256, "--output", tmp_path / "w.sofa"
    vahd("design", "--hrir", hrirs, "--steering", steering, "--method", "ls", *options)
    assert responses_of(tmp_path / "w.sofa").shape == (1, 3, 2, 256)


def test_headphones_keep_no_crosstalk_and_make_a_filter(room, out, tmp_path):
    options = "--repeats", 2, "--taps", 512
    result = room.measure("headphones", out, *options, speakers=2, answers="\nr\n\n")
    assert result.stderr.count("measuring step 1") >= 2
    assert error_of(out, np.array([known_responses(1)[[0, 1], [0, 1]]] * 2)).max() < -60
    assert "mean of 2" in vahd("headphones", out, "--output", tmp_path / "filter.wav").stdout


def test_equalisation_takes_out_each_loudspeaker(room, out, tmp_path):
    colours, paths = [[1, 0.5, 0], [0.4, -0.1, 0.1]], known_responses(2)[:2, :2]
    responses = np.zeros((PORTS, PORTS, TAPS))
    responses[:2, 0, 20:23] = colours
    room.state["responses"] = responses
    room.measure("speakers", tmp_path / "speakers.sofa", speakers=2, microphones=1)
    for s, m in np.ndindex(2, 2):
        responses[s, m] = np.convolve(paths[s, m], colours[s])[:TAPS]
    room.state["responses"] = responses
    options = "--equalise", tmp_path / "speakers.sofa", "--max-boost", 40
    room.measure("hrir", out, *options, speakers=2)
    frequencies = np.geomspace(20, 20000, 400)
    found = spectrum(responses_of(out)[:, 0], RATE, frequencies)
    ratio = found / spectrum(paths, RATE, frequencies)
    print(f"magnitude: {np.abs(20 * np.log10(np.abs(ratio))).max():.3f} dB")
    assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.1
    assert error_of(out, paths, (20, 4000)).max() < -30  # the phase, far from the band's edge
    assert "2 loudspeakers" in room.measure("hrir", tmp_path / "b.sofa", *options, status=2).stderr


def end_at_the_second_prompt(room, words, answers, ending):
    with subprocess.Popen(
        [VAHD, *room.command(*words)],
        env=room.server.environment,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(answers)
        assert any(b"turn to yaw 30" in line for line in process.stderr)
        process.send_signal(ending)
        assert process.wait(PATIENCE) == -ending


def test_brirs_are_resumed_with_their_delays_and_run(room, out):
    words, takes = ("brir", out, "--yaw", "0:30:30"), out.with_suffix(".takes")
    end_at_the_second_prompt(room, words, b"\n", signal.SIGKILL)
    end_at_the_second_prompt(room, words, b"", signal.SIGINT)
    first = (takes / "take-0001.wav").read_bytes()
    assert [path.name for path in out.parent.iterdir()] == [takes.name]
    assert "sweep = 0.15, not 0.2" in room.measure(*words, "--sweep", 0.2, status=2).stderr
    assert "1 of 2 steps" in room.measure(*words, answers="", status=1).stderr
    room.state["responses"] = later = np.roll(known_responses(1), 17, axis=-1)
    assert "step 1 of" not in room.measure(*words).stderr
    assert (takes / "take-0001.wav").read_bytes() == first
    assert error_of(out, np.array([known_responses(1), later])[:, :1, :2]).max() < -60
    with Daemon(room.server, "--filters", out, "--no-connect") as daemon:
        assert f"{daemon.name}:in_1" in room.server.ports()


def test_ctrl_c_fades_a_sweep_out(room, out):
    command = [VAHD, *room.command("room", out, "--sweep", 10, "--band", 1000)]
    with subprocess.Popen(command, env=room.server.environment) as process:
        wait_until(lambda: room.state["peak"] > 0.0009, "the sweep")
        process.terminate()
    assert process.returncode == -signal.SIGTERM
    assert abs(room.state["last"]) < 1e-7
    assert not list(out.parent.glob("**/*.wav"))


def test_a_take_with_a_dropout_is_repeated(room, out):
    room.state["stall_above"] = 0.0005
    assert "dropout" in room.measure("room", out).stderr
    assert error_of(out, known_responses(1)[:1, :2]).max() < -60


def test_clipping_is_warned_of_and_stops_the_rise(room, out, tmp_path):
    room.state["responses"][0, 0, 1] *= 5000
    assert "microphone 2 clipped" in room.measure("room", out).stderr
    result = room.measure("room", tmp_path / "loud.sofa", "--level", -10, status=1)
    assert "nothing louder" in result.stderr and room.state["peak"] <= 0.001000001


def test_noise_and_a_dead_microphone_are_warned_of(room, out, tmp_path):
    room.state["noise"] = 1e-4
    result = room.measure("room", out)
    assert "noise in 2 responses" in result.stderr and "with warnings  1" in result.stdout
    room.state["noise"], room.state["responses"][0, 0, 1] = 0, 0
    assert "nothing clear reaches microphone 2" in room.measure("room", tmp_path / "b.sofa").stderr


def test_the_sample_of_version_1_needs_no_server(out):
    """A loop of 256 frames and a gain of 0.5, at 8 kHz."""
    takes = shutil.copytree(SAMPLE, out.with_suffix(".takes"))
    words = "measure room --connect-speakers room:speaker_1 --connect-inputs room:microphone_1"
    words = [*words.split(), "--sweep", 0.1, "--decay", 0.06, "--output", out, "--delay", 0]
    vahd(*words, env=environment_without_server())
    assert responses_of(out).ravel() == pytest.approx(0.5 * (np.arange(480) == 256), abs=1e-3)
    settings = takes / "takes.ini"
    settings.write_text(settings.read_text().replace("version = 1", "version = 2"))
    assert "newer vahd" in refusal(*words, env=environment_without_server())


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--connect-speakers a:1,a:2 --connect-inputs a:3,a:4", "--source once for each"),
        ("--connect-speakers a:1 --connect-inputs a:3", "two ports"),
        ("--connect-speakers a:1, --connect-inputs a:3,a:4", "JACK ports"),
        ("--yaw 0:0:10", "FROM:STEP:TO"),
    ],
)
def test_bad_options_leave_nothing(out, options, cause):
    words = "measure", "hrir", "--output", out, *options.split()
    assert cause in refusal(*words, env=environment_without_server())
    assert not list(out.parent.iterdir())
