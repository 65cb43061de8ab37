"""Each method of `vahd latency` must recover a delay that is put in its path."""

import binascii
import contextlib
import csv
import itertools
import json
import os
import re
import select
import signal
import socket
import subprocess
import threading
import time
import tty

import numpy as np
import pytest
from support import osc
from support.daemon import Daemon, read_sound, write_sound
from support.jack_server import (
    DIES_WITH_PARENT,
    PATIENCE,
    JackServer,
    client_name_lock,
    end_process,
    environment_without_server,
    trouble,
    wait_until,
)
from support.pipewire import PipeWire
from support.program import ROOT, VAHD, refusal, vahd
from support.sets import decaying_noise, write_orientation_set

RATE, PERIOD = 48000, 1024  # a long period leaves room for a busy machine
DELAY = 3001  # frames
LOOP = "latent:input,latent:output"
SAMPLES = ROOT / "tests/e2e/samples"


@contextlib.contextmanager
def server_with_loop():
    # The server ends first: it would wait 20 s for a client that was ended without leaving.
    with contextlib.ExitStack() as cleanup, JackServer(RATE, PERIOD) as jack:
        with client_name_lock():
            latent = subprocess.Popen(
                [*DIES_WITH_PARENT, "jack_latent_client", str(DELAY)], env=jack.environment
            )
            cleanup.callback(end_process, latent)
            listing = ["jack_lsp", "-c", "latent:output"]
            wait_until(
                lambda: b"playback"
                in subprocess.run(listing, env=jack.environment, capture_output=True).stdout,
                "jack_latent_client",
            )
        jack.tool("jack_disconnect", "system:capture_1", "latent:input")
        yield jack


@pytest.fixture(scope="module")
def server():
    with server_with_loop() as jack:
        yield jack


def measure(*arguments, **options):
    return json.loads(vahd("latency", *arguments, "--json", **options).stdout)


def frames(report, name):
    return np.round(np.array(report["series"][name]["values_ms"]) * RATE / 1000)


@pytest.mark.parametrize("delay, fade", [(0, 256), (DELAY, 64)])
def test_pose_recovers_a_delay_on_both_paths(server, delay, fade):
    loop = ["--through", LOOP] if delay else []
    report = measure("pose", "--count", 25, "--fade", fade, *loop, env=server.environment)
    assert (report["rate"], report["period"]) == (RATE, PERIOD)
    for path in "osc", "serial":
        to_sound = frames(report, f"{path}_to_sound")
        assert len(to_sound) == 25
        assert delay < np.median(to_sound) < delay + PERIOD
        assert np.ptp(to_sound) > PERIOD / 2, "the steps must fall at all phases"
        assert np.median(frames(report, f"{path}_after_next_period")) == delay
        to_middle = frames(report, f"{path}_to_mid_fade")
        assert np.median(to_middle - to_sound) == pytest.approx(fade / 2, abs=1)


def write_scene(folder, keys=""):
    """Two inputs in a room, after 480 frames of silence. Its [run] must not be obeyed."""
    responses = np.pad(decaying_noise(1, 2, 2, 6000), [(0, 0)] * 3 + [(480, 0)])
    responses[..., 480] = 0.3
    write_orientation_set(folder / "room.sofa", [(0, 0, 0), (60, 0, 0)], responses, RATE)
    write_sound(folder / "phones.wav", np.eye(128, 1, -100) * [1, 1], RATE)
    (folder / "scene.ini").write_text(
        "[run]\nlog = log\n[scene]\nfade = 128\nceiling = -90\n"
        "[condition fixed]\nfilters = room.sofa\ntracking = off\n"
        f"[condition room]\nfilters = room.sofa\n{keys}"
    )
    return folder / "scene.ini"


@pytest.mark.parametrize(
    "keys, options, late",
    [
        ("tracker-delay = 60", ["--delay", 45], 5 * PERIOD),  # 105 ms are 4.92 periods
        ("headphones = phones.wav\ngain = 40", ["--path=osc", "--through", LOOP], 100 + DELAY),
        ("partitions = growing\n[stimulus play]\nnoise = pink\ninput = 1", ["--path=osc"], 0),
    ],
)
def test_pose_measures_a_scene_and_its_added_delay(server, tmp_path, keys, options, late):
    scene = write_scene(tmp_path, keys)
    report = measure("pose", scene, "--count", 7, *options, env=server.environment)
    for path in {name.split("_")[0] for name in report["series"]}:
        assert np.median(frames(report, f"{path}_after_next_period")) == pytest.approx(late, abs=1)
        assert late < np.median(frames(report, f"{path}_to_sound")) < late + PERIOD
    setup = report["setup"]
    assert (setup["condition"], setup["fade"], setup["leading_silence_ms"]) == ("room", 128, 10)
    assert "dummy" in setup["driver"] and not (tmp_path / "log").exists()
    (tmp_path / "pose.json").write_text(json.dumps(report))
    parts = measure("budget", tmp_path / "pose.json")["budget"]
    assert [part["source"] for part in parts] == ["measured", "measured", "reported by JACK"]
    assert parts[1]["ms"] * RATE / 1000 == pytest.approx(128 / 2, abs=1)


def test_a_loud_scene_leaves_the_computer_at_the_level_asked_for(server, tmp_path):
    scene = write_scene(tmp_path, "gain = 30")
    options = "--through", LOOP, "--path=osc", "--level=-50", "--count=5"
    with measuring(server, "pose", scene, *options) as process:
        server.tool("jack_rec", "-f", tmp_path / "out.wav", "-d", "2", "-b", "32", "latent:output")
        process.communicate(timeout=PATIENCE)
    assert -52 < 20 * np.log10(abs(read_sound(tmp_path / "out.wav")).max()) <= -50


def test_pose_names_what_it_cannot_measure_in_a_scene(server, tmp_path):
    pose = "latency", "pose", write_scene(tmp_path)
    assert "not follow" in refusal(*pose, "--condition", "fixed", env=server.environment)
    assert "no condition 'x'" in refusal(*pose, "--condition", "x", env=server.environment)
    assert "own fade" in refusal(*pose, "--fade", 64, env=server.environment)


def test_audio_recovers_a_delay_to_the_sample(server):
    report = measure("audio", "--through", LOOP, "--count", 5, env=server.environment)
    assert list(frames(report, "round_trip")) == [DELAY] * 5
    sources = [part["source"] for part in report["budget"]]
    assert sources == ["measured", "reported by JACK", "reported by JACK"]


@contextlib.contextmanager
def measuring(jack, method, *arguments, **environment):
    """Entered once the probe listens."""
    command = [VAHD, "latency", method, *map(str, arguments), "--json"]
    connected_last = {"pose": "in_1", "audio": "in_2"}[method]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env={**jack.environment, **environment}, **pipes) as process:
        try:
            port = f"vahd-probe-{process.pid}:{connected_last}"
            wait_until(lambda: jack.ports("-c").get(port), "the probe's connection")
            yield process
        finally:
            end_process(process)


def test_periods_lost_under_pipewire_are_reported():
    with PipeWire(RATE, PERIOD) as jack, measuring(jack, "pose", "--count", 10) as process:
        process.send_signal(signal.SIGSTOP)
        time.sleep(1)  # the span that is lost
        process.send_signal(signal.SIGCONT)
        printed, messages = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, messages
    assert json.loads(printed)["xruns"] >= RATE // PERIOD - 3


def test_a_slow_notification_thread_does_not_hang_the_probe():
    arguments = "audio", "--through", LOOP, "--count", 100
    with server_with_loop() as jack:
        with measuring(jack, *arguments, **trouble("slow-notifier")) as process:
            jack.stop()
            messages = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1 and "the JACK server has stopped" in messages, messages
    assert "has not answered" not in messages


@pytest.mark.parametrize("method", ["audio", "pose"])
def test_an_open_loop_gives_no_figure(server, method):
    loop = ["--through", "system:playback_1,system:capture_2", "--level", -50]
    assert "cable" in refusal("latency", method, *loop, status=1, env=server.environment)


def test_wrong_ports_and_a_missing_server_are_named(server):
    audio = ["latency", "audio", "--through"]
    assert "'no:such'" in refusal(*audio, "no:such,latent:output", env=server.environment)
    assert "not an input" in refusal(*audio, "latent:output,latent:input", env=server.environment)
    assert "JACK server" in refusal(*audio, LOOP, status=1, env=environment_without_server())
    assert "--level" in refusal(*audio, LOOP, "--level", 0, env=server.environment)


@contextlib.contextmanager
def slow_tracker(intervals, ping_delay):
    """Our protocol on a pty, whose path is yielded. Times are in seconds."""
    master, slave = os.openpty()
    tty.setraw(slave)
    done = threading.Event()

    def send(fields):
        body = f"VAHD,1,{fields}".encode()
        os.write(master, b"$%s*%04X\r\n" % (body, binascii.crc_hqx(body, 0xFFFF)))

    def send_poses():
        for sequence, interval in enumerate(itertools.cycle(intervals)):
            if done.wait(interval):
                return
            send(f"P,{sequence},{sequence * 20000},0,16384,0,0,0,0,0,0,255,0")

    def answer_pings():
        while not done.is_set():
            if select.select([master], [], [], 0.05)[0]:
                for line in os.read(master, 256).decode().splitlines():
                    if line.startswith("ping "):
                        time.sleep(ping_delay)
                        send(f"O,{line.split()[1]},0")

    threads = [threading.Thread(target=job) for job in (send_poses, answer_pings)]
    for thread in threads:
        thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        done.set()
        for thread in threads:
            thread.join()
        os.close(master)
        os.close(slave)


def test_link_recovers_interval_jitter_and_round_trip():
    with slow_tracker([0.03, 0.03, 0.03, 0.09], ping_delay=0.04) as path:
        series = measure("link", "--tracker", path, "--count", 32)["series"]
    assert series["update_interval"]["median_ms"] == pytest.approx(30, abs=10)
    assert np.median(sorted(series["jitter"]["values_ms"])[-8:]) == pytest.approx(60, abs=10)
    assert 40 <= min(series["round_trip"]["values_ms"]) < 50


def knocks(delays, coupling=1.0):
    """[frames][pose, microphone]: a knock a second, amid hum and noise; the pose moves in three
    updates. A coupling below 1 lets the pose's level leak away, as a sound card's input does."""
    random = np.random.default_rng(1)
    n = np.arange((len(delays) + 1) * RATE)
    pose = np.zeros(len(n))
    sound = 0.02 * np.sin(2 * np.pi * 50 * n / RATE) + random.normal(0, 1e-4, len(n))
    for k, delay in enumerate(delays):
        start = RATE // 2 + k * RATE
        sound[start:] -= 0.3 * np.exp(-n[:-start] / 500) * np.cos(0.3 * n[:-start])
        for onset in start + delay + 480 * np.arange(3):
            pose[onset:] += (-1) ** k * 0.01 * coupling ** n[:-onset]
    return np.column_stack([pose + random.normal(0, 1e-5, len(n)), sound])


@pytest.mark.parametrize("coupling", [1.0, 0.999])
def test_motion_finds_both_onsets_to_the_sample(tmp_path, coupling):
    delays = [700, 1234, -100, 9000]
    path = write_sound(tmp_path / "knocks.wav", knocks(delays, coupling)[:, ::-1], RATE)
    report = measure("motion", path, "--pose-channel", 2, "--microphone-channel", 1)
    assert list(frames(report, "motion_to_pose")) == delays


def test_motion_refuses_recordings_without_a_pose(tmp_path):
    still = write_sound(tmp_path / "still.wav", knocks([500]) * [0, 1], RATE)
    assert "no knock" in refusal("latency", "motion", still)
    assert "no channel 3" in refusal("latency", "motion", still, "--pose-channel", 3)


def test_motion_records_the_pose_output(server, tmp_path):
    """The pitch stands in for the microphone; the yaw, which steps with it, is delayed."""
    filters = write_sound(tmp_path / "set.wav", np.eye(16, 2), RATE)
    with Daemon(server, "--filters", filters, "--pose-output", "--no-connect") as daemon:
        server.tool("jack_connect", f"{daemon.name}:pose_yaw", "latent:input")
        ports = ["--pose-port", "latent:output", "--microphone-port", f"{daemon.name}:pose_pitch"]
        command = [VAHD, "latency", "motion", "--record", tmp_path / "out.wav", "--duration", "3"]
        with subprocess.Popen(
            [*command, *ports, "--json"], env=server.environment, stdout=subprocess.PIPE
        ) as recorder:
            for angle in itertools.cycle([10, 0]):
                daemon.listen(RATE * 2 // 3)
                daemon.send("/vahd/head/ypr", "fff", angle, angle, 0)
                if recorder.poll() is not None:
                    break
            report = json.load(recorder.stdout)
    assert set(frames(report, "motion_to_pose")) == {DELAY}


def test_the_knock_script_times_a_daemon_of_its_own(server, tmp_path):
    """Another daemon's pose signal stands in for the microphone, and steps first."""
    filters = write_sound(tmp_path / "set.wav", np.eye(16, 2), RATE)
    script = [ROOT / "scripts/latency-knocks.sh", tmp_path / "k", "--filters", filters]
    log = tmp_path / "log"
    with Daemon(server, "--filters", filters, "--pose-output") as room, log.open("w") as stderr:
        settings = {"VAHD": VAHD, "DURATION": "3", "MICROPHONE": f"{room.name}:pose_yaw"}
        environment = {**server.environment, **settings}
        with subprocess.Popen([*script, "--osc-port=0"], env=environment, stderr=stderr) as run:
            port = int(wait_until(lambda: re.search(r"OSC on .*:(\d+)", log.read_text()), "OSC")[1])
            with socket.socket(type=socket.SOCK_DGRAM) as sender:
                for angle in itertools.cycle([10, 0]):
                    room.listen(RATE * 2 // 3)
                    pose = osc.message("/vahd/head/ypr", "fff", angle, 0, 0)
                    room.exchange(pose)
                    if run.poll() is not None:
                        break
                    sender.sendto(pose, ("127.0.0.1", port))
    assert run.returncode == 0, log.read_text()
    delays = frames(json.loads((tmp_path / "k.json").read_text()), "motion_to_pose")
    assert all(delays >= 0) and all(delays % PERIOD == 0)
    assert read_sound(tmp_path / "k.wav").shape == (3 * RATE, 2)


def test_the_script_saves_every_form_of_report(tmp_path):
    path = write_sound(tmp_path / "knocks.wav", knocks([480, 960, 240, 720, 1200]), RATE)
    command = [ROOT / "scripts/latency.sh", tmp_path / "new/r", "motion", path]
    subprocess.run(command, env={**os.environ, "VAHD": VAHD}, check=True, timeout=PATIENCE)
    saved = {file.suffix: file.read_bytes() for file in (tmp_path / "new").iterdir()}
    report = json.loads(saved[".json"])
    series = report["series"]["motion_to_pose"]
    assert [series[f"{key}_ms"] for key in ("median", "p95", "p99", "maximum")] == [15, 25, 25, 25]
    rows = list(csv.DictReader(saved[".csv"].decode().splitlines()))
    assert [float(row["ms"]) for row in rows if row["kind"] == "value"] == [10, 20, 5, 15, 25]
    assert saved[".txt"].count(b" 1 #") == 5 and b"15.000 ms  measured" in saved[".txt"]
    assert saved[".png"].startswith(b"\x89PNG")
    assert set(report.pop("setup")) == {"date", "vahd"}
    assert report == json.loads((SAMPLES / "latency-1.json").read_text())
    assert saved[".csv"] == (SAMPLES / "latency-1.csv").read_bytes()
