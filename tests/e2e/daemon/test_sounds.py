"""Several sounds at once: onsets, levels, loaded files, the trigger port and their replay."""

import csv
import socket
import subprocess
import time

import numpy as np
import pytest
from support import osc
from support.control import Link, bundle_at, status_of
from support.daemon import Daemon, process_figure, read_sound, write_sound
from support.jack_server import JackServer, wait_until
from support.live import RATE
from support.program import BUILD, VAHD, refusal, vahd
from support.scenes import running
from support.sets import write_orientation_set

pytest_plugins = ["support.live"]
PULSE = RATE // 100
MASKER = "[stimulus masker]\nfile = masker.wav\ninput = 2\nloop = on\nramp = 0\n"
TARGET = "[stimulus target]\nfile = target.wav\ninput = 1\nramp = 0\n"


def noise(seed, frames):
    """No sample is near zero, so that its first and its last can be found."""
    random = np.random.default_rng(seed)
    return random.uniform(0.05, 0.1, frames) * random.choice([-1, 1], frames)


def write_scene(folder, text, frames=300):
    """Input 1 is the left ear, and input 2 the right."""
    responses = np.zeros((1, 2, 2, 16))
    responses[0, :, :, 0] = np.eye(2)
    write_orientation_set(folder / "wire.sofa", [(0, 0, 0)], responses, RATE)
    write_sound(folder / "masker.wav", noise(1, 4801), RATE)
    write_sound(folder / "target.wav", noise(2, frames), RATE)
    (folder / "scene.ini").write_text(f"[condition wire]\nfilters = wire.sofa\n{text}")
    return folder / "scene.ini"


def rows(folder, name, text=None):
    with open(folder / "log/events.csv") as file:
        found = [row for row in csv.DictReader(file) if row["event"] == name]
    return [row for row in found if text in (None, row["text"])]


def frames_of(folder, name, text=None):
    return [int(row["frame"]) for row in rows(folder, name, text)]


def await_sounds(daemon, count):
    wait_until(lambda: status_of(daemon)["sounds"] == (count, 0), f"{count} sounds")


def assert_replays(folder):
    subprocess.run([VAHD, "replay", folder / "log", "--output", folder / "again.wav"], check=True)
    heard = read_sound(folder / "recording.wav")
    np.testing.assert_allclose(read_sound(folder / "again.wav"), heard, atol=1e-7)


def level(ear):
    """Of a sound in one ear: the mean power of both, in dB re a full-scale sine."""
    return 10 * np.log10(np.mean(ear.astype(float) ** 2))


def play(name, delay=0):
    return osc.message("/vahd/sound/play", "sd", name, delay)


@pytest.mark.parametrize("period", [64, 1024])
def test_onsets_trigger_and_snr_at_the_ports(tmp_path, period):
    scene = write_scene(tmp_path, MASKER + TARGET + "trigger = 0.75\n")
    delays = np.cumsum(np.random.default_rng(period).integers(PULSE + 1, 900, 200))
    # A second daemon records three ports of the first, by way of its loudspeaker outputs.
    (tmp_path / "tape.ini").write_text("[scene]\nceiling = 0\n[condition dry]\nspeakers = 1,2,3\n")
    taping = [tmp_path / "tape.ini", "--record", tmp_path / "tape.wav"]
    with JackServer(RATE, period) as server:
        with running(server, scene, "--log", tmp_path / "log") as run:
            ports = [f"{run.daemon.name}:{port}" for port in ("out_left", "out_right", "trigger")]
            with Daemon(server, *taping, "--connect-inputs", ",".join(ports)) as tape:
                run.do("/vahd/sound/level", "masker", -30)
                run.do("/vahd/sound/level", "target", -37.5)
                run.do("/vahd/sound/play", "masker", 0.1)
                plays = [play("target", 0.1 + delay / RATE) for delay in delays]
                run.daemon.exchange(osc.bundle(*plays))
                await_sounds(run.daemon, 1)
                run.play_on(PULSE)
                run.do("/vahd/stimulus", "target")
                run.do("/vahd/sound/gain", "target", -60)
                run.do("/vahd/play")
                run.play_on(4 * period + RATE // 20)
                tape.stop()
            run.finish()
    left, right, trigger = read_sound(tmp_path / "tape.wav")[: -RATE // 50, 2:].T
    acted = np.array(frames_of(tmp_path, "sound-play", "target"))
    onsets = acted + delays + RATE // 10
    assert frames_of(tmp_path, "sound-start", "target") == list(onsets)
    assert frames_of(tmp_path, "sound-end", "target") == list(onsets + 300)

    begin = np.flatnonzero(np.abs(right) > 1e-4)[0]
    shift = begin - (frames_of(tmp_path, "sound-play", "masker")[0] + RATE // 10)
    onsets += shift
    masker, target = noise(1, 4801), noise(2, 300)
    expected = np.resize(masker, len(right) - begin) * 10 ** ((-30 - level(masker)) / 20)
    np.testing.assert_allclose(right[begin:], expected, atol=1e-5)
    targets, pulses = np.zeros((2, len(left)))
    for onset in onsets:
        targets[onset:][:300] = target * 10 ** ((-37.5 - level(target)) / 20)
        pulses[onset:][:PULSE] = 0.75
    # The transport gives a pulse too, and the gain of the sound is not its own.
    selected = frames_of(tmp_path, "play")[-1] + shift
    left[selected:][:300] -= target
    pulses[selected:][:PULSE] = 0.75
    np.testing.assert_allclose(left, targets, atol=1e-5)
    np.testing.assert_array_equal(trigger, pulses)
    ratio = level(left[targets != 0]) - level(right[begin:])
    print(f"SNR error {ratio + 7.5:.4f} dB")
    assert ratio == pytest.approx(-7.5, abs=0.05)
    assert_replays(tmp_path)


def test_time_tags_keep_their_distance_and_events_have_exact_frames(server, tmp_path):
    scene = write_scene(tmp_path, MASKER + TARGET)
    with running(server, scene, "--log", tmp_path / "log") as run, Link(run.daemon) as link:
        link.ask("/vahd/subscribe", "s", "sound")

        # On a busy machine the dummy driver loses time, and the clocks are then aligned again.
        def is_exact():
            due = time.time() + 0.2
            link.send(bundle_at(due, play("target")))
            link.send(bundle_at(due + 333 / RATE, play("target", 100 / RATE)))
            told = [link.next("/vahd/event/sound") for _ in range(4)]
            assert time.time() > due - 0.03 - 2 * server.period / RATE
            return [frame - told[0][0] for frame, *_ in told] == [0, 300, 433, 733] and told

        told = wait_until(is_exact, "two onsets at the distance of their time tags")
        heard = run.finish()
    assert [item[1:] for item in told] == [("target", "start"), ("target", "end")] * 2
    for onset in (told[0][0], told[2][0]):
        np.testing.assert_allclose(heard[onset - 1:][:302, 0], [0, *noise(2, 300), 0], atol=1e-6)
    assert_replays(tmp_path)


def test_32_sounds_add_to_the_selected_one_and_change_without_clicks(server, tmp_path):
    write_sound(tmp_path / "flat.wav", np.full(1000, 0.01), RATE)
    text = "".join(f"[stimulus s{k}]\nfile = flat.wav\ninput = 1\nloop = on\n" for k in range(34))
    with running(server, write_scene(tmp_path, text), "--log", tmp_path / "log") as run:
        run.do("/vahd/stimulus", "s33")
        run.do("/vahd/play")
        for k in range(32):
            run.do("/vahd/sound/play", f"s{k}")
        assert "32 sounds" in run.ask("/vahd/sound/play", "s32")
        assert "no stimulus 's99'" in run.ask("/vahd/sound/play", "s99")
        assert "out of range" in run.ask("/vahd/sound/play", "s1", -1)
        wait_until(lambda: np.allclose(run.daemon.listen(512)[:, 0], 0.33), "33 sounds")
        run.do("/vahd/sound/gain", "s1", 20)
        run.do("/vahd/sound/stop", "s2")
        run.do("/vahd/sound/play", "s3", 0.003)
        wait_until(lambda: np.allclose(run.daemon.listen(512)[:, 0], 0.41), "the changes")
        heard = run.finish()
    # The steepest that 10 ms of a raised cosine can be, had everything risen at once.
    assert np.abs(np.diff(heard[:, 0])).max() < 0.43 * np.pi / 2 / PULSE
    assert frames_of(tmp_path, "sound-end", "s2")[0] == frames_of(tmp_path, "sound-stop")[0] + PULSE
    assert_replays(tmp_path)


def test_max_level_counts_what_sounds_together(server, tmp_path):
    text = "[scene]\nmax-level = -20\n" + MASKER + TARGET
    text += "[stimulus other]\nfile = target.wav\ninput = 2\n"
    with running(server, write_scene(tmp_path, text), "--log", tmp_path / "log") as run:
        for name in ("masker", "target", "other"):
            run.do("/vahd/sound/level", name, -24)
        assert "above max-level" in run.ask("/vahd/sound/level", "target", -19)
        run.do("/vahd/sound/play", "masker")
        run.do("/vahd/sound/play", "target", 100)
        run.do("/vahd/sound/play", "other", 200)
        assert "-19.0 dBFS" in run.ask("/vahd/gain", 2)
        refusal = run.daemon.exchange(osc.bundle(play("target"), play("other")))
        assert "together would play at -19.2 dBFS" in refusal[0][2]
        assert "together" in run.ask("/vahd/play")
        run.do("/vahd/sound/stop", "other")
        run.play_on(2048)
        run.finish()
    assert len(rows(tmp_path, "sound-end", "other")) == 1
    assert not rows(tmp_path, "sound-start", "other") and not rows(tmp_path, "limiter")


def test_loaded_files_keep_the_level_and_replay_and_bad_ones_change_nothing(server, tmp_path):
    scene = write_scene(tmp_path, "[scene]\nmax-level = -15\n" + MASKER + TARGET)
    write_sound(tmp_path / "soft.wav", noise(3, 9000) / 10, RATE)
    write_sound(tmp_path / "loud.wav", noise(4, 500) * 9, RATE)
    write_sound(tmp_path / "wide.wav", np.zeros((500, 3)), RATE)
    (tmp_path / "broken.wav").write_bytes(b"RIFF" + bytes(100))
    causes = {"absent": "no file", "broken": "broken.wav", "loud": "max-level", "wide": "channels"}
    with running(server, scene, "--log", tmp_path / "log") as run:
        run.do("/vahd/sound/play", "masker")
        for name, cause in causes.items():
            assert cause in run.ask("/vahd/sound/load", "target", f"{name}.wav")
        load = osc.message("/vahd/sound/load", "ss", "target", "soft.wav")
        assert "still loading" in run.daemon.exchange(osc.bundle(load, play("target")))[0][2]
        run.do("/vahd/sound/level", "target", -30)
        run.do("/vahd/sound/load", "target", "soft.wav")
        run.do("/vahd/sound/play", "target")
        run.do("/vahd/sound/load", "target", "loud.wav")
        await_sounds(run.daemon, 1)
        run.do("/vahd/sound/play", "target")
        await_sounds(run.daemon, 1)
        heard = run.finish()
    onsets = frames_of(tmp_path, "sound-start", "target")
    for onset, sound in zip(onsets, (noise(3, 9000), noise(4, 500)), strict=True):
        expected = sound * 10 ** ((-30 - level(sound)) / 20)
        np.testing.assert_allclose(heard[onset:][: len(sound), 0], expected, atol=1e-5)
    masker = heard[frames_of(tmp_path, "sound-start", "masker")[0]:, 1]
    np.testing.assert_allclose(masker, np.resize(noise(1, 4801), len(masker)), atol=1e-6)
    assert_replays(tmp_path)
    write_sound(tmp_path / "soft.wav", noise(5, 9000), RATE)
    command = [VAHD, "replay", tmp_path / "log", "--output", tmp_path / "other.wav"]
    assert b"soft.wav: has changed" in subprocess.run(command, capture_output=True).stderr


def test_ctl_waits_for_the_answer_to_a_load(server, tmp_path):
    with running(server, write_scene(tmp_path, TARGET)) as run:
        load = ["ctl", "--osc-port", run.daemon.osc_port, "/vahd/sound/load", "target"]
        assert vahd(*load, "target.wav").stdout == "/vahd/ack /vahd/sound/load\n"
        assert "no file" in refusal(*load, "absent.wav")
        run.finish()


def test_memory_stays_flat_over_400_loads(server, tmp_path):
    with running(server, write_scene(tmp_path, TARGET, RATE)) as run:
        sizes = []
        for _ in range(400):
            run.do("/vahd/sound/load", "target", "target.wav")
            run.do("/vahd/sound/play", "target")
            sizes.append(process_figure(run.daemon.process, "VmRSS"))
        run.finish()
    print(f"kB after 100 and 400 loads: {sizes[99]}, {sizes[-1]}")
    # Kept files would take 56 MB. A sanitizer holds freed memory back.
    is_sanitized = b"__asan" in open(VAHD, "rb").read()
    assert is_sanitized or sizes[-1] - sizes[99] < 10_000


def test_loops_and_gains_outlast_a_reload_and_a_gap(tmp_path):
    scene = write_scene(tmp_path, MASKER + TARGET)
    with JackServer(RATE) as server, running(server, scene, "--log", tmp_path / "log") as run:
        listed = subprocess.run(["jack_lsp"], env=server.environment, capture_output=True).stdout
        assert b"out_left" in listed and b"trigger" not in listed
        run.do("/vahd/sound/gain", "masker", -20)
        run.do("/vahd/sound/play", "masker")
        run.do("/vahd/sound/load", "target", "masker.wav")
        run.do("/vahd/sound/play", "target", 100)
        run.play_on(1024)
        run.do("/vahd/scene/reload")
        assert "load again" in run.ask("/vahd/sound/play", "target")
        run.do("/vahd/sound/load", "target", "masker.wav")
        run.play_on(1024)
        server.kill()
        server.start()
        wait_until(lambda: status_of(run.daemon)["server"] == ("running", 1), "the server")
        run.do("/vahd/sound/play", "target")
        await_sounds(run.daemon, 1)
        run.play_on(4800)
        heard = run.finish()
    starts = frames_of(tmp_path, "sound-start", "masker")
    assert len(starts) == 3 and len(rows(tmp_path, "sound-end", "masker")) == 2
    again = heard[starts[2] + 4801:][:99, 1]
    np.testing.assert_allclose(again, noise(1, 4801)[:99] / 10, atol=1e-6)
    assert len(rows(tmp_path, "sound-end", "target")) == 2
    assert_replays(tmp_path)


def test_a_streamed_sound_and_fresh_noise_replay_in_a_trial(server, tmp_path):
    long = noise(6, 5 << 20)
    write_sound(tmp_path / "long.wav", long, RATE)
    text = "[stimulus hiss]\nnoise = white\nduration = 0.05\nfresh = on\ninput = 1\n"
    scene = write_scene(tmp_path, text + MASKER)
    with running(server, scene, "--log", tmp_path / "log") as run:
        run.do("/vahd/sound/load", "masker", "long.wav")
        run.do("/vahd/sound/play", "masker", 0.0013)
        run.play_on(RATE // 2)
        run.do("/vahd/marker", "trial 1 start")
        run.daemon.exchange(osc.bundle(play("hiss", 0.01), play("hiss", 0.1)))
        await_sounds(run.daemon, 1)
        run.do("/vahd/marker", "trial 1 end")
        run.play_on(2048)
        heard = run.finish()
    first, second = (heard[n:][:2400, 0] for n in frames_of(tmp_path, "sound-start", "hiss"))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.2
    if not rows(tmp_path, "sound-stall"):
        masker = heard[frames_of(tmp_path, "sound-start", "masker")[0]:, 1]
        np.testing.assert_allclose(masker, long[: len(masker)], atol=1e-6)
    trial = tmp_path / "trial.wav"
    command = [VAHD, "replay", tmp_path / "log", "--trial", "1", "--output", trial]
    subprocess.run(command, check=True)
    start, end = frames_of(tmp_path, "marker")
    np.testing.assert_allclose(read_sound(trial), heard[start:end], atol=1e-7)


def test_a_tagged_bundle_does_its_other_commands_in_the_period_of_the_onset(server, tmp_path):
    scene = write_scene(tmp_path, TARGET)
    with running(server, scene, "--log", tmp_path / "log") as run, Link(run.daemon) as link:
        link.ask("/vahd/subscribe", "s", "sound")
        link.ask("/vahd/subscribe", "s", "marker")

        # A busy machine can delay the bundle, or part the two clocks.
        def is_together():
            others = osc.message("/vahd/marker", "s", "go"), osc.message("/vahd/gain", "f", -6)
            link.send(bundle_at(time.time() + 0.2, *others, play("target")))
            marked, _ = link.next("/vahd/event/marker")
            (onset, *_), _ = (link.next("/vahd/event/sound") for _ in range(2))
            return 0 < onset - marked < server.period

        wait_until(is_together, "a marker in the period of the onset")
        run.play_on(2048)
        run.finish()
    assert frames_of(tmp_path, "gain")[-1] == frames_of(tmp_path, "marker")[-1]
    assert_replays(tmp_path)


def test_an_onset_after_its_time_tag_is_warned_of(tmp_path):
    scene = write_scene(tmp_path, TARGET)
    with JackServer(RATE, 2048) as server, running(server, scene) as run:
        with Link(run.daemon) as link:
            link.ask("/vahd/subscribe", "s", "warning")

            # The period that holds this tag has mostly been rendered already.
            def is_warned():
                told = link.exchange(bundle_at(time.time() + 0.003, play("target")))
                return [item[2] for item in told if item[0] == "/vahd/event/warning"]

            warning = wait_until(is_warned, "the warning")[0]
        run.finish()
    assert warning.startswith("'target' started") and "frames after its time tag" in warning


def test_a_harmful_sum_is_warned_of(server, tmp_path):
    scene = write_scene(tmp_path, "[scene]\ncalibration = 110\n" + MASKER + TARGET)
    with running(server, scene, "--log", tmp_path / "log") as run:
        for name in ("masker", "target"):
            run.do("/vahd/sound/level", name, 83)
            run.do("/vahd/sound/play", name)
        run.play_on(2048)
        run.finish()
    warnings = [row["text"] for row in rows(tmp_path, "warning") if "together" in row["text"]]
    assert len(warnings) == 1 and "together play at 86.0 dB SPL" in warnings[0]


def test_a_late_disk_leaves_a_logged_gap_that_replays(server, tmp_path):
    scene, hold = write_scene(tmp_path, MASKER + TARGET), tmp_path / "hold"
    write_sound(tmp_path / "target.wav", np.full(5 << 20, 0.01, np.float32), RATE)
    slow = {"LD_PRELOAD": str(BUILD / "tests/preload/slow_disk.so"),
            "VAHD_TEST_HOLD_READS": str(hold)}
    with running(server, scene, "--log", tmp_path / "log", environment=slow) as run:
        run.do("/vahd/sound/play", "masker")
        hold.touch()
        try:
            run.do("/vahd/sound/play", "target")
            wait_until(lambda: "the disk was late" in run.daemon.messages, "the stall")
            wait_until(lambda: abs(run.daemon.listen(512)[:, 0]).max() < 1e-6, "the gap")
        finally:
            hold.unlink()
        wait_until(lambda: np.allclose(run.daemon.listen(512)[:, 0], 0.01), "the sound again")
        heard = run.finish()
    assert rows(tmp_path, "sound-stall")
    masker = heard[frames_of(tmp_path, "sound-start", "masker")[0]:, 1]
    np.testing.assert_allclose(masker, np.resize(noise(1, 4801), len(masker)), atol=1e-6)
    assert_replays(tmp_path)


def test_after_a_restart_of_jack_the_trigger_works_and_noise_is_still_fresh(tmp_path):
    text = "[stimulus hiss]\nnoise = white\nduration = 0.05\nfresh = on\ninput = 1\ntrigger = 0.5\n"
    scene = write_scene(tmp_path, text)
    (tmp_path / "tape.ini").write_text("[scene]\nceiling = 0\n[condition dry]\nspeakers = 1\n")

    def play_both_ways():
        for command in (["/vahd/sound/play", "hiss"], ["/vahd/play"]):
            run.do(*command)
            run.play_on(4800)

    with JackServer(RATE) as server, running(server, scene, "--log", tmp_path / "log") as run:
        run.do("/vahd/stimulus", "hiss")
        play_both_ways()
        server.kill()
        server.start()
        wait_until(lambda: status_of(run.daemon)["server"] == ("running", 1), "the server")
        taping = "--record", tmp_path / "tape.wav", "--connect-inputs", f"{run.daemon.name}:trigger"
        with Daemon(server, tmp_path / "tape.ini", *taping) as tape:
            run.play_on(2048)
            play_both_ways()
            tape.stop()
        heard = run.finish()
    trigger = read_sound(tmp_path / "tape.wav")[:, 2]
    assert set(trigger) == {0, 0.5} and np.count_nonzero(trigger) == 2 * PULSE
    onsets = frames_of(tmp_path, "sound-start") + frames_of(tmp_path, "play")
    tokens = [heard[onset:][:2400, 0] for onset in onsets]
    assert abs(np.corrcoef(tokens) - np.eye(4)).max() < 0.2
    assert_replays(tmp_path)


def test_a_long_list_is_paced_and_keeps_its_order(server, tmp_path):
    text = "".join(f"[stimulus s{k}]\nfile = target.wav\ninput = 1\n" for k in range(1000))
    with Daemon(server, write_scene(tmp_path, text)) as daemon:

        # A reader that the machine holds up for long loses packets all the same.
        def is_whole():
            with Link(daemon) as link:
                link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 106496)  # Linux doubles it
                link.settimeout(2)
                link.send(osc.message("/vahd/list"))
                time.sleep(0.01)
                try:
                    told = link.exchange()
                except TimeoutError:
                    return False
            return len(told) == 1002 and told

        told = wait_until(is_whole, "the whole list")
        daemon.stop()
    assert [item[2] for item in told[1:-1]] == [f"s{k}" for k in range(1000)]
    assert told[-1] == ("/vahd/list/end",)
