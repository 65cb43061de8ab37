"""No sudden loudness: `max-level`, `level`, the warnings and the dose, judged from recordings."""

import json
import random
import time

import numpy as np
import pandas
import pytest
from support import osc
from support.control import Link, status_of
from support.daemon import Daemon, read_sound, write_sound
from support.jack_server import wait_until
from support.live import RATE
from support.program import ROOT, refusal, vahd
from support.scenes import running
from support.sets import decaying_noise

pytest_plugins = ["support.live"]

CALIBRATION, LIMIT, MARGIN = 110, 80, 10
GUARDED = f"max-level = {LIMIT}\n"
RELOAD, LOAD = "/vahd/scene/reload", "/vahd/scene/load"


def tone(level, frequency=1000):
    """A second, at this many dB SPL through a wire."""
    phase = 2 * np.pi * frequency * np.arange(RATE) / RATE
    return 10 ** ((level - CALIBRATION) / 20) * np.sin(phase)


def wire(gain=0):
    return np.eye(16, 1) * [1, 1] * 10 ** (gain / 20)


def scene_text(general="", condition="", master="master-gain = -20\n"):
    """It starts with `soft` through `plain`, at 61 dB SPL."""
    return (
        f"[scene]\ncalibration = {CALIBRATION}\nautoplay = on\n{master}{general}"
        f"[condition plain]\nfilters = wire.wav\n{condition}"
        "[condition quiet]\nfilters = wire.wav\ngain = -30\n"
        "[condition real]\nspeakers = 1\ngain = 25\n"
        "[stimulus soft]\nfile = soft.wav\nloop = on\n"
        "[stimulus loud]\nfile = loud.wav\nloop = on\n"
    )


@pytest.fixture
def scene(tmp_path):
    write_sound(tmp_path / "wire.wav", wire(), RATE)
    write_sound(tmp_path / "hot.wav", wire(40), RATE)
    write_sound(tmp_path / "soft.wav", tone(81), RATE)
    write_sound(tmp_path / "loud.wav", tone(109), RATE)
    return tmp_path / "scene.ini"


def levels_of(samples):
    """[windows][channels]: of every 125 ms, in dB SPL."""
    window = RATE // 8
    energy = np.cumsum(np.pad(samples.astype(float), [(1, 0), (0, 0)]) ** 2, axis=0)
    power = (energy[window:] - energy[:-window]) / window
    return CALIBRATION + 10 * np.log10(2 * np.maximum(power, 1e-30))


def rewritten(path, text, *command):
    def slip(run):
        path.write_text(text)
        return run.ask(*command)

    return slip


def slips(scene, general):
    """Each is a way to ask for 88 dB SPL or more, and returns the cause of its refusal."""

    def level_then_stimulus(run):
        run.do("/vahd/level", 65)
        return run.ask("/vahd/stimulus", "loud")

    def hot_set(run):
        write_sound(scene.with_name("wire.wav"), wire(40), RATE)
        return run.ask(RELOAD)

    other = scene.with_name("other.ini")
    bare = scene_text(general, master="").replace("soft.wav", "loud.wav")
    return {
        "gain": lambda run: run.ask("/vahd/gain", 20),
        "source": lambda run: run.ask("/vahd/source/gain", 1, 40),
        "level": lambda run: run.ask("/vahd/level", 95),
        "stimulus": level_then_stimulus,
        "loudspeaker": lambda run: run.ask("/vahd/gain", -17) or run.ask("/vahd/condition", "real"),
        "set": hot_set,
        "headphones": rewritten(scene, scene_text(general, "headphones = hot.wav\n"), RELOAD),
        "no master-gain": rewritten(other, bare, LOAD, "other.ini"),
        "no max-level": rewritten(scene, scene_text(master="master-gain = 10\n"), RELOAD),
        "tone": lambda run: run.ask("/vahd/calibrate", "both"),
    }


@pytest.mark.parametrize("slip", slips(ROOT, ""))
def test_a_slip_is_refused_and_never_heard(server, scene, slip):
    scene.write_text(scene_text(GUARDED))
    with running(server, scene) as run:
        assert "max-level" in slips(scene, GUARDED)[slip](run)
        run.play_on(RATE // 4)
        assert (run.status("mute"), run.status("condition")) == (0, "plain")
        heard = levels_of(run.finish())
    assert heard.max() < 65.01 and heard[-1, 0] > 60.99


@pytest.mark.parametrize("slip", slips(ROOT, ""))
def test_without_max_level_it_is_played_with_a_warning(server, scene, slip):
    scene.write_text(scene_text())
    with running(server, scene, "--log", scene.with_name("log")) as run:
        run.do("/vahd/subscribe", "warning", 600)
        before = len(run.daemon.messages)
        assert slips(scene, "")[slip](run) is None
        warning = run.take("/vahd/event/warning")[2]
        run.play_on(RATE // 4)
        assert levels_of(run.finish())[-1].max() > 87.9
        assert f"warning: {warning}" in run.daemon.messages[before:]
    rows = pandas.read_csv(scene.with_name("log") / "events.csv")
    assert warning in set(rows[rows.event == "warning"].text.str.removeprefix("'"))


def test_a_reload_that_drops_the_ceiling_warns_of_the_rise(server, scene):
    scene.write_text(scene_text("ceiling = -60\n", master=""))
    with running(server, scene) as run:
        assert "would reach the limiter" in run.daemon.messages
        scene.write_text(scene_text(master=""))
        run.do(RELOAD)
        assert "rises by 28.0 dB, to 81.0 dB SPL" in run.daemon.messages


def test_check_warns_or_refuses(scene):
    scene.write_text(scene_text(master="master-gain = 17\n"))
    warnings = vahd("check", scene).stderr
    assert "'loud' through 'real' plays at 151.0 dB SPL" in warnings
    assert "reach the limiter, by about 41.0 dB" in warnings and "rises by 53.0 dB" in warnings
    assert "98.0 dB SPL, above max-level 80" in refusal("check", scene, "--max-level", 80)
    scene.write_text(scene_text("speaker-calibration = 70\n"))
    assert "'loud' through 'plain' plays at 89.0" in vahd("check", scene).stderr


def test_check_warns_of_a_burst_that_would_be_muted(scene):
    burst = np.pad(tone(100)[: RATE // 8], (0, 4 * RATE - RATE // 8))
    write_sound(scene.with_name("soft.wav"), burst, RATE)
    scene.write_text(scene_text("max-level = 66\n"))
    assert "is 14.0 dB above max-level, which would mute it" in vahd("check", scene).stderr


@pytest.mark.parametrize(
    "general, cause",
    [
        ("calibration = 100\nmax-level = -20", "max-level is in dB SPL"),
        ("level = 65", "add the calibration"),
        ("speaker-calibration = 90", "needs a 'calibration'"),
        ("level = -20", "needs a first stimulus"),
    ],
)
def test_a_level_in_the_wrong_unit_is_explained(scene, general, cause):
    scene.write_text(f"[scene]\n{general}\n[condition a]\nfilters = wire.wav\n")
    assert cause in refusal("check", scene)


@pytest.mark.parametrize("sensitivity", [-35, 0, -15])
def test_level_is_the_same_for_every_set_and_leaves_loudspeakers(server, scene, sensitivity):
    room = decaying_noise(abs(sensitivity), 1, 1, 2000)[0, 0].T
    write_sound(scene.with_name("wire.wav"), room * 10 ** (sensitivity / 20), RATE)
    scene.write_text(scene_text("level = 68\n", master="master-gain = -3\n"))
    with running(server, scene) as run:
        run.play_on(RATE // 2)
        run.do("/vahd/condition", "real")
        frame, _ = run.next_switch()
        run.play_on(RATE // 4)
        heard = levels_of(run.finish())
    at_the_ears = 10 * np.log10(np.mean(10 ** (heard[frame - RATE // 8, :2] / 10)))
    assert at_the_ears == pytest.approx(65, abs=0.02)
    assert heard[-1, 2] == pytest.approx(81 + 25 - 3, abs=0.01)


@pytest.mark.parametrize("route", ["filters = wire.wav", "speakers = 1"])
def test_feedback_is_muted_until_told_otherwise_and_replays(server, scene, route):
    scene.write_text(f"[scene]\ncalibration = 110\n{GUARDED}[condition a]\n{route}\ngain = 3\n")
    source = scene.with_name("source.ini")
    source.write_text(scene_text())
    log = scene.with_name("log")
    logged = "--log", log, "--log-inputs"
    with running(server, scene, *logged) as run, Daemon(server, source) as feed:
        name = run.daemon.name
        loop = (f"{name}:{'speaker_1' if 'speakers' in route else 'out_left'}", f"{name}:in_1")
        server.tool("jack_connect", f"{feed.name}:out_left", loop[1])
        server.tool("jack_connect", *loop)
        run.do("/vahd/gain", 10)
        wait_until(lambda: "passed max-level" in run.daemon.messages, "the mute")
        server.tool("jack_disconnect", *loop)
        run.play_on(RATE // 4)
        assert run.status("mute") == 1 and max(status_of(run.daemon)["peaks"]) == -200
        run.do("/vahd/mute", 0)
        run.play_on(RATE // 4)
        heard = run.finish()
    assert LIMIT < levels_of(heard).max() <= LIMIT + MARGIN
    assert levels_of(heard)[-1].max() == pytest.approx(61 + 3 + 10, abs=0.01)
    vahd("replay", log, "--output", log / "again.wav")
    assert np.array_equal(read_sound(log / "again.wav")[: len(heard)], heard)


@pytest.mark.parametrize("playing", [True, False])
def test_a_bundle_between_two_allowed_levels_stays_allowed_on_its_way(server, scene, playing):
    scene.write_text(scene_text(GUARDED))
    steps = [("loud", "plain"), ("soft", "plain"), ("soft", "quiet"), ("loud", "quiet")]
    steps += [("loud", "plain"), ("soft", "quiet"), ("loud", "plain")]
    with running(server, scene) as run:
        for stimulus, condition in steps:
            if not playing:
                run.do("/vahd/stop")
                run.play_on(RATE // 8)
            replies = run.daemon.exchange(
                osc.bundle(
                    osc.message("/vahd/stimulus", "s", stimulus),
                    osc.message("/vahd/condition", "s", condition),
                    osc.message("/vahd/level", "f", LIMIT),
                    osc.message("/vahd/play"),
                )
            )
            assert {reply[0] for reply in replies} == {"/vahd/ack"}
            run.play_on(RATE // 2)
            assert status_of(run.daemon)["spl"] == pytest.approx((LIMIT, LIMIT), abs=0.1)
        assert levels_of(run.finish()).max() < LIMIT + 1


def random_command(chance):
    number = chance.uniform
    return chance.choice(
        [
            osc.message("/vahd/gain", "f", number(-60, 40)),
            osc.message("/vahd/level", "f", number(60, 90)),
            osc.message("/vahd/source/gain", "if", 1, number(-40, 40)),
            osc.message("/vahd/source/mute", "ii", 1, chance.random() < 0.3),
            osc.message("/vahd/condition", "i", chance.randint(1, 4)),
            osc.message("/vahd/stimulus", "i", chance.randint(1, 3)),
            osc.message("/vahd/calibrate", "s", chance.choice(["left", "off"])),
            osc.message("/vahd/mute", "i", chance.random() < 0.2),
            osc.message("/vahd/seek", "f", number(0, 1)),
            osc.message(chance.choice(["/vahd/stop", "/vahd/pause", "/vahd/live"])),
            osc.message("/vahd/play"),
            osc.message("/vahd/play"),
        ]
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_a_storm_of_commands_reloads_and_restarts_keeps_to_the_margin(server, scene, seed):
    chance = random.Random(seed)
    room = decaying_noise(1, 1, 1, RATE // 4)[0, 0].T
    noise = np.random.default_rng(seed).normal(0, 0.1, RATE) * (np.arange(RATE) < RATE // 4)
    write_sound(scene.with_name("noise.wav"), noise, RATE)

    def change_files(master):
        write_sound(scene.with_name("room.wav"), room * 10 ** chance.uniform(-2, 2), RATE)
        scene.write_text(
            scene_text(GUARDED, master=f"master-gain = {master}\n")
            + "[condition room]\nfilters = room.wav\n"
            + "[stimulus noise]\nfile = noise.wav\nloop = on\n"
        )

    change_files(-20)
    answers = []
    with running(server, scene) as run, Link(run.daemon) as link:
        for step in range(1, 401):
            commands = [random_command(chance) for _ in range(chance.randint(1, 3))]
            answers += link.exchange(osc.bundle(*commands))[:1]
            time.sleep(chance.uniform(0, 0.03))
            if step % 25 == 0:
                change_files(chance.randint(-40, 10))
                run.ask(RELOAD)
            if step % 150 == 0:
                change_files(-20)
                server.stop()
                server.start()
                wait_until(lambda: run.status("server") == "running", "the sound")
        heard = levels_of(run.finish())
    assert LIMIT - 10 < heard.max() <= LIMIT + MARGIN
    assert sum("max-level" in answer[-1] for answer in answers) > 20


@pytest.mark.parametrize("frequency, weighting", [(100, -19.1), (1000, 0), (4000, 1.0)])
def test_the_log_has_the_dose(server, scene, frequency, weighting):
    """The weightings are those of IEC 61672-1, table 3, which rounds to 0.1 dB."""
    write_sound(scene.with_name("soft.wav"), tone(81, frequency), RATE)
    scene.write_text(scene_text())
    log = scene.with_name("log")
    with running(server, scene, "--log", log) as run:
        run.play_on(RATE)
        run.do("/vahd/mute", 1)
        run.play_on(RATE // 2)
        run.finish()
    heard = read_sound(scene.with_name("recording.wav")).astype(float)
    rows = pandas.read_csv(log / "events.csv")
    dose = rows[rows.event == "dose"].iloc[-1]
    expected = CALIBRATION + 10 * np.log10(2 * np.mean(heard[:, 0] ** 2)) + weighting
    assert (dose.value1, dose.value2) == pytest.approx((expected, expected), abs=0.15)
    assert dose.value3 == pytest.approx(len(heard) / RATE)


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.ini")), ids=lambda p: p.name)
def test_every_example_sets_max_level(path):
    assert any(line.startswith("max-level = ") for line in path.read_text().splitlines())


def test_check_reports_the_limit_and_the_level_gain(scene):
    scene.write_text(scene_text(GUARDED + "level = 70\n"))
    report = json.loads(vahd("check", scene, "--json").stdout)
    assert (report["max_level"], report["level_gain"]) == (LIMIT, 70 - 81)
