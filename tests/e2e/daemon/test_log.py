"""The log of `vahd run`, `vahd replay`, and the script that plots a log."""

import hashlib
import json
import resource
import shutil
import subprocess
import sys

import numpy as np
import pandas
import pytest
from support.daemon import Daemon, read_sound, write_sound
from support.jack_server import wait_until
from support.live import RATE
from support.program import BUILD, DEBIAN_KEMAR, ROOT, refusal, vahd
from support.sets import decaying_noise, write_orientation_set

pytest_plugins = ["support.live"]

SAMPLE = ROOT / "tests/e2e/samples/log-1"
SCENE = f"""
[scene]
autoplay = on
ceiling = -6
[condition room]
filters = room.sofa
[condition kemar]
filters = {DEBIAN_KEMAR}
gain = -1.5
[condition real]
speakers = 1
[stimulus noise]
file = noise.wav
loop = on
[stimulus bursts]
noise = pink
"""


@pytest.fixture
def lab(tmp_path):
    grid = [(yaw, 0, 0) for yaw in range(-90, 91, 30)]
    write_orientation_set(tmp_path / "room.sofa", grid, decaying_noise(1, 7, 1, 3000), RATE)
    write_sound(tmp_path / "noise.wav", np.random.default_rng(2).uniform(-0.2, 0.2, 3001), RATE)
    (tmp_path / "scene.ini").write_text(SCENE)
    return tmp_path


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "log")


def logging(server, lab, *arguments, **options):
    outputs = ["--log", lab / "log", "--record", lab / "heard.wav"]
    return Daemon(server, *(arguments or [lab / "scene.ini"]), *outputs, **options)


def events(log, name=None):
    table = pandas.read_csv(log / "events.csv", dtype={"text": str}, float_precision="round_trip")
    return table[table.event == name] if name else table


def replayed(log, *options):
    """The sound, and the warnings."""
    output = log.parent / "replay.wav"
    warnings = vahd("replay", log, "--output", output, *options).stderr
    return read_sound(output), warnings


def refused_replay(log, *options):
    message = refusal("replay", log, "--output", log.parent / "refused.wav", *options)
    assert not list(log.parent.glob("*refused*"))
    return message


def assert_same_sound(replay, heard):
    assert replay.shape == heard.shape
    assert abs(heard).max() > 0.01
    assert abs(replay - heard).max() <= abs(heard).max() * 10 ** (-110 / 20)


def edit(log, change):
    (log / "events.csv").write_text(change((log / "events.csv").read_text()))


def test_replay_matches_the_recording(server, lab):
    steps = [
        ("head/ypr", "ddd", 100 / 3, 0.1, -1e-7),
        ("condition", "s", "kemar"),
        ("source/direction", "iff", 1, 70, 20),
        ("gain", "f", 20),
        ("head/ypr", "fff", -70, 10, 5),
        ("gain", "f", -3.3),
        ("condition", "s", "real"),
        ("source/gain", "if", 1, -4),
        ("button", "i", 1),
        ("condition", "i", 1),
        ("pause",),
        ("seek", "f", 0.01),
        ("play",),
        ("stimulus", "s", "bursts"),
        ("calibrate", "i", 1),
        ("calibrate", "s", "off"),
        ("scene/reload",),
    ]
    trap = {"LD_PRELOAD": str(BUILD / "tests/preload/audio_trap.so")}
    with logging(server, lab, environment=trap) as daemon:
        for address, *arguments in steps:
            daemon.listen(2000)
            replies = daemon.send(f"/vahd/{address}", *arguments)
            assert not [reply for reply in replies if reply[0] == "/vahd/error"]
        wait_until(lambda: ",retired," in (lab / "log/events.csv").read_text(), "the reload")
        daemon.send("/vahd/stimulus", "s", "noise")
        daemon.listen(8000)
        daemon.stop()
        assert "forbidden:\n" in daemon.messages
    replay, warnings = replayed(lab / "log")
    assert_same_sound(replay, read_sound(lab / "heard.wav"))
    assert replay.shape[1] == 3 and replay.any(axis=0).all() and warnings == ""

    table = events(lab / "log")
    assert {"filter", "command", "button", "limiter", "switched", "scene"} <= set(table.event)
    assert table.iloc[-1][["event", "frame"]].tolist() == ["finish", len(replay)]
    assert np.allclose(table.time, table.frame / RATE, atol=1e-6, rtol=0)
    pose = events(lab / "log", "pose").iloc[-2][["value1", "value2", "value3"]]
    assert pose.tolist() == pytest.approx([100 / 3, 0.1, -1e-7], abs=1e-12)
    assert events(lab / "log", "gain").value1.iloc[2] == float(np.float32(-3.3))
    files = json.loads((lab / "log/scene-2.json").read_text())["files"]
    assert {file["path"]: file["sha256"] for file in files} == {
        str(path): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in [lab / "room.sofa", lab / "noise.wav", DEBIAN_KEMAR]
    }


def test_markers_stay_text(server, lab):
    markers = {
        'a, "b"': 'a, "b"',
        "=1+1": "'=1+1",
        " -3 dB": "' -3 dB",
        "'x": "''x",
        "two\nlines": "two lines",
        "größer 音": "größer 音",
    }
    with logging(server, lab) as daemon:
        for marker in markers:
            daemon.send("/vahd/marker", "s", marker)
        daemon.exchange(b"/vahd/marker\0\0\0\0,s\0\0gr\xf6n\0\0\0\0")
        daemon.stop()
    assert events(lab / "log", "marker").text.tolist() == [*markers.values(), "gr?n"]


def test_a_log_is_never_overwritten(server, sample, lab):
    before = {path: path.read_bytes() for path in sample.glob("*.*")}
    arguments = ["run", lab / "scene.ini", "--osc-port", 0, "--name", "vahd-log-again", "--log"]
    assert "never overwritten" in refusal(*arguments, sample, env=server.environment)
    output = ["--output", sample / "events.csv", "--files", sample]
    assert "events.csv" in refusal("replay", sample, *output)
    assert {path: path.read_bytes() for path in sample.glob("*.*")} == before
    refusal(*arguments, lab / "a/b", "--record", lab / "absent/out.wav", env=server.environment)
    assert not (lab / "a").exists()


def test_a_killed_run_replays_though_nothing_happened(server, lab):
    playing = ["--filters", lab / "room.sofa", "--play", lab / "noise.wav", "--loop"]
    with logging(server, lab, *playing, "--log-inputs") as daemon:
        daemon.listen(2 * RATE)
        daemon.kill()
    with open(lab / "log/events.csv", "a") as file:
        file.write("999999936,20833.332000,report,progr")
    replay, warnings = replayed(lab / "log")
    assert len(replay) >= RATE and "cut short" in warnings
    looped = np.resize(read_sound(lab / "noise.wav"), len(replay))
    expected = np.convolve(looped, decaying_noise(1, 7, 1, 3000)[3, 0, 0])[: len(replay)]
    assert abs(replay[:, 0] - expected)[RATE // 4:].max() < 1e-6


@pytest.mark.parametrize("options", [[], ["--log-inputs"]])
def test_a_full_disk_stops_the_log_but_not_the_sound(server, lab, options):
    with Daemon(server, lab / "scene.ini", "--log", lab / "log", *options) as daemon:
        wait_until(lambda: ",progress," in (lab / "log/events.csv").read_text(), "progress")
        limit = max(path.stat().st_size for path in (lab / "log").iterdir()) + 5000
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (limit, limit))

        def has_stopped():
            daemon.send("/vahd/marker", "s", "x" * 200)
            return "the log has stopped" in daemon.messages

        wait_until(has_stopped, "the warning")
        assert daemon.listen(4000)[-256:].any()
        daemon.process.terminate()
        daemon.wait(1)
        assert "the log ends early" in daemon.messages
    assert (lab / "log/events.csv").read_text().endswith("\n")
    replay, warnings = replayed(lab / "log")
    assert replay.any() and "cut short" in warnings


def test_kept_inputs_replay(server, lab):
    with logging(server, lab, "--filters", lab / "room.sofa", "--log-inputs") as daemon:
        daemon.listen(6000, 1)
        daemon.send("/vahd/head/ypr", "fff", 60, 0, 0)
        daemon.listen(6000, 1)
        daemon.stop()
    assert_same_sound(replayed(lab / "log")[0], read_sound(lab / "heard.wav"))


def test_inputs_that_were_not_kept_matter_only_if_heard(server, lab):
    with logging(server, lab) as daemon:
        daemon.listen(16000, 1)
        daemon.send("/vahd/live")
        daemon.listen(16000)
        daemon.listen(4000, 1)
        daemon.stop()
    assert "--log-inputs" in refused_replay(lab / "log")
    edit(lab / "log", lambda text: text[: text.rindex("input-signal,,1")])
    replay = replayed(lab / "log")[0]
    assert len(replay) > events(lab / "log", "live").frame.iloc[-1]
    assert_same_sound(replay, read_sound(lab / "heard.wav")[: len(replay)])


def test_the_sample_replays(sample):
    """It plays a constant 0.5 through filters that are single gains."""
    replay, _ = replayed(sample, "--files", sample)
    ends = [*events(sample, "marker").frame[1:], events(sample, "end").frame.iloc[0]]
    gains = [[0.8, 0.4], [0.2, 0.6], [0.3, 0.1], np.array([0.3, 0.1]) * 10 ** (-6 / 20)]
    assert np.allclose(replay[np.array(ends) - 1], 0.5 * np.array(gains), atol=1e-6, rtol=0)


def test_the_sample_with_a_loaded_sound_replays(tmp_path):
    """A constant 0.5 is loaded in place of a tone, and played at -6 dB through single gains."""
    log = shutil.copytree(SAMPLE.with_name("log-sounds-1"), tmp_path / "log")
    replay, _ = replayed(log, "--files", SAMPLE)
    expected = np.zeros_like(replay)
    expected[events(log, "sound-start").frame.iloc[0]:][:100] = np.array([0.3, 0.1]) * 0.5
    assert np.allclose(replay, expected * 10 ** (-6 / 20), atol=1e-6, rtol=0)


def test_a_log_replays_with_the_resampling_of_its_run(server, tmp_path):
    """The sample and its recording are the first release's, with a headphone filter at 44.1 kHz."""
    old = shutil.copytree(SAMPLE.with_name("log-resampled-1"), tmp_path / "old")
    files = ["--files", SAMPLE, "--files", SAMPLE.with_name("cases")]
    heard = read_sound(old / "heard.wav")
    assert_same_sound(replayed(old, *files)[0], heard)

    about = json.loads((old / "log.json").read_text())
    (old / "log.json").write_text(json.dumps({**about, "onset_method": 2}))
    assert np.abs(replayed(old, *files)[0] - heard).max() > 1e-4 * np.abs(heard).max()
    (old / "log.json").write_text(json.dumps({**about, "onset_method": 3}))
    assert "onset_method 3" in refused_replay(old, *files)

    scene = ["--filters", SAMPLE / "files/fixed.wav", "--play", SAMPLE / "files/steady.wav"]
    scene += ["--headphones", SAMPLE.with_name("cases") / "eq_44k.wav", "--loop", "--duration=0.1"]
    with logging(server, tmp_path, *scene) as daemon:
        assert daemon.process.wait(30) == 0
    assert_same_sound(replayed(tmp_path / "log")[0], read_sound(tmp_path / "heard.wav"))


def test_files_may_move_but_not_change(sample, lab):
    assert "/lab/files/ring.wav: is missing" in refused_replay(sample)
    before = replayed(sample, "--files", sample / "files")[0]
    shutil.copy(sample / "files/steady.wav", lab)
    write_sound(sample / "files/steady.wav", np.full(100, 0.51), RATE)
    assert "steady.wav: has changed" in refused_replay(sample, "--files", sample)
    assert_same_sound(replayed(sample, "--files", sample, "--files", lab)[0], before)


def test_a_second_start_and_unknown_reports(sample):
    once = replayed(sample, "--files", sample)[0]
    again = events(sample).astype({"index": "Int64"})
    again.frame += len(once)
    again.loc[again.event == "start", "value2"] = 128
    again.loc[again.event == "marker", "event"] = "blink"
    edit(sample, lambda text: text + again.to_csv(header=False, index=False))
    twice = replayed(sample, "--files", sample)[0]
    assert_same_sound(twice[: len(once)], once)
    assert len(twice) == 2 * len(once)
    assert np.allclose(twice[-3000:], once[-3000:], atol=1e-6)


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("action,condition,2", "action,condition,3", "cannot have taken"),
        ("action,condition,2", "action,condition,0", "index from 1"),
        ("action,gain,,-6", "action,gain,,600", "cannot have taken"),
        ("action,gain,,-6", "action,gain,,nan", "not a number"),
        ("action,gain,,-6", "action,warp,,-6", "newer vahd"),
        ("48000,256", "48000,0", "cannot run"),
        ("48000,256", "48000,1021", "no block begins"),
        ("report,start", "report,other", "cannot have taken"),
        ("frame,time", "frame;time", "header"),
    ],
)
def test_a_damaged_log_is_refused(sample, old, new, cause):
    edit(sample, lambda text: text.replace(old, new))
    message = refused_replay(sample, "--files", sample)
    assert "events.csv: line " in message and cause in message


def test_the_script_lists_trials_with_xruns(sample):
    rows = [(1, "marker", "", "a"), (2, "marker", "", "b"), (2.5, "xrun", 2, "")]
    rows += [(3, "marker", "", "c"), (4, "marker", "", "$d^$"), (4.01, "xrun", 1, "")]
    rows += [(5, "marker", "", "e"), (6, "finish", "", "")]
    lines = [f"{int(t * RATE)},{t},note,{name},,{n},,,,{text}\n" for t, name, n, text in rows]
    edit(sample, lambda text: text.splitlines(True)[0] + "".join(lines))
    command = [sys.executable, ROOT / "scripts/plot_log.py", sample, "--output", sample / "a.png"]
    listed = subprocess.check_output(command, text=True).splitlines()
    assert listed[1:] == ["2,b,2.0,3.0,2", "3,c,3.0,4.0,1", "4,$d^$,4.0,5.0,1"]
    assert (sample / "a.png").read_bytes().startswith(b"\x89PNG")
