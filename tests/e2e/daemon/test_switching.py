"""Conditions on the real daemon, against convolution in NumPy and the fade formula."""

import numpy as np
import pytest
from support.daemon import write_sound
from support.jack_server import wait_until
from support.live import RATE
from support.reference import error_db
from support.scenes import crossfaded, filtered, running
from support.sets import decaying_noise, head_rotation, write_free_field_set, write_orientation_set
from support.tracker import FakeTracker, wait_for_state

pytest_plugins = ["support.live"]

FADE, PERIOD = 700, 256
GENERAL = f"[scene]\nautoplay = on\nswitch-fade = {FADE}\n"
STIMULUS = "[stimulus noise]\nfile = noise.wav\nloop = on\nramp = 0\n"
ROOM, PAIR, HRIRS = (decaying_noise(*shape) for shape in [(1, 3, 1, 5000), (2, 2, 2, 900),
                                                          (3, 5, 1, 64)])
HEADPHONES, EQUALISER = decaying_noise(4, 2, 1, 600)[:, 0] * 3
NOISE = np.random.default_rng(5).uniform(-0.1, 0.1, (10007, 2)).astype(np.float32)


@pytest.fixture
def scene(tmp_path):
    write_orientation_set(tmp_path / "room.sofa", [(y, 0, 0) for y in (0, 30, 60)], ROOM, RATE)
    write_orientation_set(tmp_path / "pair.sofa", [(0, 0, 0), (45, 0, 0)], PAIR, RATE)
    directions = [(0, 0), (90, 0), (180, 0), (270, 0), (0, 80)]
    write_free_field_set(tmp_path / "hrirs.sofa", directions, HRIRS, RATE)
    write_sound(tmp_path / "phones.wav", HEADPHONES.T, RATE)
    write_sound(tmp_path / "equaliser.wav", EQUALISER.T, RATE)

    def write(text, inputs=1):
        write_sound(tmp_path / "noise.wav", NOISE[:, :inputs], RATE)
        (tmp_path / "scene.ini").write_text(GENERAL + text + STIMULUS)
        return tmp_path / "scene.ini"

    return write


def switch_through(run, names):
    switches = []
    for name in names:
        run.do("/vahd/condition", name)
        switches.append(run.next_switch())
        run.play_on(2560)
    assert [name for _, name in switches] == names
    return switches


def test_every_switch_is_the_same_crossfade_into_a_ringing_room(server, scene):
    path = scene(
        "[condition room]\nfilters = room.sofa\n"
        "[condition fixed]\nfilters = room.sofa\ntracking = off\ngain = -6\n"
        "[condition second]\nfilters = pair.sofa\nemitter = 2\n"
        "[condition free]\nfilters = hrirs.sofa\nsource = 120,0\n"
        "[condition equalised]\nfilters = room.sofa\nheadphones = phones.wav\n"
    )
    names = ["fixed", "equalised", "second", "second", "free", "equalised", "room"]
    with running(server, path, "--pose", "32,0,0") as run:
        switches = switch_through(run, names)
        heard = run.finish()
    dry = np.resize(NOISE[:, 0], len(heard))
    room = filtered(dry, ROOM[1, 0])
    alone = {
        "room": room,
        "fixed": filtered(dry, ROOM[0, 0]) * 10 ** (-6 / 20),
        "second": filtered(dry, PAIR[1, 1]),
        "free": filtered(dry, HRIRS[1, 0]),
        "equalised": np.hstack([filtered(room[:, ear], HEADPHONES[[ear]]) for ear in (0, 1)]),
    }
    # All wait for as long as the one headphone filter needs to fill.
    wait = -(-HEADPHONES.shape[1] // PERIOD) * PERIOD
    expected = crossfaded(room, [(frame + wait, alone[name]) for frame, name in switches], FADE)
    assert error_db(heard, expected) < -110


@pytest.mark.parametrize("mode", ["crossfade", "gap"])
def test_only_a_gap_hides_whether_the_condition_changed(server, tmp_path, mode):
    """A delay of 1 ms inverts a tone of 500 Hz. The left ear gets its sine and the right ear its
    cosine, so the root of their summed squares is the envelope, sample by sample."""
    cycle, delay = RATE // 500, RATE // 1000
    for name, start in dict(early=0, late=delay).items():
        taps = np.zeros((1, 1, 2, 128))
        taps[0, 0, 0, start + cycle // 4] = taps[0, 0, 1, start] = 1
        write_orientation_set(tmp_path / f"{name}.sofa", [(0, 0, 0)], taps, RATE)
    tone = 0.25 * np.sin(2 * np.pi * np.arange(100 * cycle) / cycle)
    write_sound(tmp_path / "noise.wav", tone, RATE)
    write_sound(tmp_path / "flat.wav", np.eye(300, 1) * [1, 1], RATE)
    (tmp_path / "scene.ini").write_text(
        f"{GENERAL}switch = {mode}\n[condition early]\nfilters = early.sofa\n"
        f"[condition late]\nfilters = late.sofa\nheadphones = flat.wav\n{STIMULUS}")
    with running(server, tmp_path / "scene.ini") as run:
        run.play_on(2560)
        switches = switch_through(run, ["early", "late", "late", "early"])
        heard = run.finish()
    n = np.arange(2 * FADE + PERIOD)
    rise = np.sin(np.pi * np.minimum(n + 0.5, FADE) / (2 * FADE)) ** 2
    gap = np.where(n < FADE, 1 - rise, np.roll(rise, FADE))
    wait = 2 * PERIOD  # for the headphone filter
    for (frame, name), is_same in zip(switches, [True, False, True, False]):
        stretch = heard[frame + wait + n]
        crossfade = np.ones(len(n)) if is_same else abs(1 - 2 * rise)
        assert np.hypot(*stretch.T) / 0.25 == pytest.approx(gap if mode == "gap" else crossfade,
                                                            abs=1e-5)
        kept_place = np.take(tone, frame + wait + n - delay * (name == "late"), mode="wrap")
        assert stretch[-PERIOD:, 1] == pytest.approx(kept_place[-PERIOD:], abs=1e-5)


def test_loudspeakers_get_the_dry_signal_with_gain_and_equaliser(server, scene):
    path = scene(
        "[condition phones]\nfilters = pair.sofa\n"
        "[condition dry]\nspeakers = 3,1\ngain = -6\n"
        "[condition flat]\nspeakers = 1,2\nequaliser = equaliser.wav\ngain = 2\n",
        inputs=2,
    )
    with running(server, path) as run:
        switches = switch_through(run, ["dry", "flat", "phones"])
        heard = run.finish()
    dry = np.resize(NOISE, (len(heard), 2))
    alone = {name: np.zeros((len(heard), 5)) for name in ("phones", "dry", "flat")}
    for k in (0, 1):
        alone["phones"][:, :2] += filtered(dry[:, k], PAIR[0, k])
        alone["flat"][:, [2 + k]] = filtered(dry[:, k], EQUALISER[[k]]) * 10 ** (2 / 20)
    alone["dry"][:, [4, 2]] = dry * 10 ** (-6 / 20)
    expected = crossfaded(alone["phones"], [(at, alone[name]) for at, name in switches], FADE)
    assert error_db(heard, expected) < -110


def test_connect_keys_wire_the_ports(server, scene):
    path = scene(
        "connect-inputs = system:capture_2\n"
        "connect-headphones = system:playback_2, system:playback_1\n"
        "connect-speakers = , system:playback_1\n"
        "[condition phones]\nfilters = room.sofa\n[condition real]\nspeakers = 2\n"
    )
    with running(server, path) as run:
        ports = server.ports("-c")
    ours = {name.split(":")[1]: to for name, to in ports.items() if run.daemon.name in name}
    assert ours == {
        "in_1": ["system:capture_2"],
        "out_left": ["system:playback_2"],
        "out_right": ["system:playback_1"],
        "speaker_1": [],
        "speaker_2": ["system:playback_1"],
    }


def test_a_source_moves_in_idle_conditions_too(server, scene):
    path = scene("[condition room]\nfilters = room.sofa\n[condition free]\nfilters = hrirs.sofa\n")
    moves = [("direction", (-90, 0), 3), ("azimuth", (175,), 2), ("elevation", (85,), 4)]
    with running(server, path) as run:
        ends = []
        for what, angles, _ in moves:
            run.do(f"/vahd/source/{what}", 1, *angles)
            switch_through(run, ["free"])
            ends.append(int(run.status("frame")))
        run.play_on(PERIOD)
        heard = run.finish()
    dry = np.resize(NOISE[:, 0], len(heard))
    for end, (_, _, position) in zip(ends, moves):
        last = slice(end - 1000, end)
        assert error_db(heard[last], filtered(dry, HRIRS[position, 0])[last]) < -110


@pytest.mark.parametrize(
    "mode, conditions, yaw",
    [
        ("report", ["phones"] * 4, 30),
        ("hold", ["real", "phones", "real", "phones"], 30),
        ("toggle", ["real", "real", "phones", "phones"], 30),
        ("reset", ["phones"] * 4, 0),
    ],
)
def test_the_trackers_button(server, scene, tmp_path, mode, conditions, yaw):
    path = scene(
        f"button = {mode}\n[condition other]\nfilters = hrirs.sofa\n"
        "[condition phones]\nfilters = room.sofa\n[condition real]\nspeakers = 1\n"
    )
    turned = head_rotation((30, 0, 0))
    with FakeTracker(tmp_path / "tracker") as sensor:
        with running(server, path, "--tracker", sensor.path) as run:
            run.do("/vahd/subscribe", "button")
            run.do("/vahd/condition", "phones")
            sensor.hold()
            wait_for_state(run.daemon, "active")
            sensor.hold(turned)
            wait_until(lambda: abs(run.status("pose") - 30) < 0.1, "the turn")
            for pressed, condition in zip([1, 0, 1, 0], conditions):
                sensor.hold(turned, button=pressed)
                assert run.take("/vahd/event/button")[2] == pressed
                assert run.status("condition") == condition
            assert run.status("pose") == pytest.approx(yaw, abs=0.1)
