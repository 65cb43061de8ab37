"""The listener's position, from OSC and from trackers, through a running daemon."""

import contextlib
import math
import os
import socket
import struct
import sys

import numpy as np
import pytest
from support import osc
from support.browser import chromium, find, page_errors, resize
from support.control import status_of
from support.daemon import read_sound, write_sound
from support.jack_server import JackServer, wait_until
from support.lab_trackers import Motive, Polhemus
from support.listening import Sitting
from support.participant import Mouse
from support.program import ROOT, refusal, vahd
from support.reference import error_db
from support.scenes import crossfaded, filtered, running
from support.sets import decaying_noise, head_rotation
from support.sofa import CARTESIAN, spherical, write_sofa
from support.tracker import FakeTracker, free_udp_port, wait_for_state

sys.path.insert(0, str(ROOT))
from vahd import read_log  # noqa: E402
from vahd.client import Refused, Vahd  # noqa: E402

RATE, PERIOD, FADE = 48000, 512, 256
PLACES = np.array([(x, y, 1.5) for x in (1, 2, 3) for y in (1, 2, 3)], float)
YAWS = np.array([0, 90, 180, -90])
RESPONSES = decaying_noise(19, len(PLACES) * len(YAWS), 1, 1500)
NOISE = np.random.default_rng(19).uniform(-0.05, 0.05, RATE).astype(np.float32)
SCENE = """
[scene]
autoplay = on
fade = 256
hysteresis = 0
[condition grid]
filters = grid.sofa
tracker-delay = 32
[stimulus noise]
file = noise.wav
ramp = 0
loop = on
"""
DELAY = 3 * PERIOD  # 32 ms


@pytest.fixture(scope="module")
def server():
    with JackServer(RATE, PERIOD) as jack:
        yield jack


@pytest.fixture
def scene(tmp_path):
    write_sofa(tmp_path / "grid.sofa", RESPONSES, convention="SingleRoomSRIR", rate=RATE,
               ListenerPosition=("MC", np.repeat(PLACES, len(YAWS), axis=0), CARTESIAN),
               ListenerView=spherical(np.tile(YAWS, len(PLACES))),
               SourcePosition=("IC", [5, 2, 1.5], CARTESIAN))
    write_sound(tmp_path / "noise.wav", NOISE, RATE)
    (tmp_path / "scene.ini").write_text(SCENE)
    return tmp_path / "scene.ini"


def reaches(daemon, position, repeat=lambda: None):
    def is_there():
        repeat()
        return status_of(daemon).get("xyz") == pytest.approx(position, abs=1e-3)

    wait_until(is_there, f"the listener at {position}")


def test_a_walk_across_a_grid_equals_direct_convolution_live_and_in_replay(server, scene):
    log = scene.with_name("log")
    # Each step ends near a measured position, so that no hysteresis can hold the one before.
    walk = [((x + 0.1, y - 0.1, 1.7), YAWS[i % 4]) for i, (x, y, _) in enumerate(PLACES[::-1])]
    with running(server, scene, "--log", log) as run, Vahd(run.daemon.osc_port) as client:
        for position, yaw in walk:
            client.bundle(("/vahd/head/xyz", *position), ("/vahd/head/yaw", int(yaw)),
                          ("/vahd/marker", "step"))
            run.play_on(3 * PERIOD)
        run.play_on(2 * DELAY)
        heard = run.finish()
    steps = read_log(log, "position")
    assert [(row["value1"], row["value2"], row["value3"]) for row in steps] == [p for p, _ in walk]
    assert [row["frame"] for row in steps] == [row["frame"] for row in read_log(log, "marker")]
    assert not read_log(log, "warning")

    def through(position, yaw):
        place = np.argmin(np.linalg.norm(PLACES - position, axis=1))
        return filtered(np.resize(NOISE, len(heard)),
                        RESPONSES[place * len(YAWS) + list(YAWS).index(yaw), 0])

    fades = [(int(row["frame"]) + DELAY, through(*step)) for row, step in zip(steps, walk)]
    expected = crossfaded(through(PLACES[0], 0), fades, FADE)
    vahd("replay", log, "--output", scene.with_name("replay.wav"))
    replayed = read_sound(scene.with_name("replay.wav"))[: len(heard)]
    print("dB:", error_db(heard, expected), error_db(replayed, expected))
    assert error_db(heard, expected) < -110 and error_db(replayed, expected) < -110


def test_a_run_without_positions_tells_of_none(server, scene):
    with running(server, scene, "--log", scene.with_name("log")) as run:
        run.send("/vahd/head/yaw", 30)
        run.do("/vahd/head/reset")
        run.play_on(2 * PERIOD)
        assert "xyz" not in status_of(run.daemon)
    assert not read_log(scene.with_name("log"), "position")


def test_osc_positions_are_checked_told_reset_and_warned_of(server, scene):
    start = "--position", "2,2,1.5"
    with running(server, scene, *start) as run, Vahd(run.daemon.osc_port) as client:
        client.send("/vahd/subscribe", "warning")
        client.send("/vahd/subscribe", "xyz")
        assert client.wait("/vahd/event/xyz", 10)[1:] == [2, 2, 1.5]
        for bad, cause in ((math.nan, "argument 2 is not a finite number"), (1e300, "in metres")):
            with pytest.raises(Refused, match=cause):
                client.send("/vahd/head/xyz", 1, bad, 1)
        assert client.status()["area"] == pytest.approx([0, 0.5, 3.5, 0.5, 3.5], abs=1e-6)
        client.bundle(("/vahd/head/xyz", 10, 20, 0), ("/vahd/head/yaw", 90), ("/vahd/head/reset",))
        assert client.status()["xyz"] == [2, 2, 1.5]
        client.send("/vahd/head/xyz", 10, 22, 0)  # two metres straight ahead
        assert client.wait("/vahd/event/xyz", 10)[1:] == pytest.approx([4, 2, 1.5])
        assert "4.00,2.00,1.50 m, has left the area" in client.wait("/vahd/event/warning", 10)[1]
        assert client.status()["area"][0] == 1


@pytest.mark.parametrize("text", ["1,nan,1", "1,2"])
def test_a_bad_start_position_is_refused(scene, text):
    assert "X,Y,Z in metres" in refusal("run", scene, "--position", text)


def doubles(address, *values):
    return osc.message(address, "d" * len(values), *values)


DATAGRAMS = {
    "opentrack": lambda yaw, x, y, z: [struct.pack("<6d", 100 * y, 100 * z, -100 * x, -yaw, 0, 0)],
    "tascar": lambda yaw, x, y, z: [doubles("/s/h/pos", x, y, z), doubles("/s/h/rot", yaw, 0, 0)],
    "adm": lambda yaw, x, y, z: [doubles("/adm/lis/xyz", -y, x, z),
                                 doubles("/adm/lis/ypr", yaw, 0, 0)],
    "osc": lambda yaw, x, y, z: [doubles("/head", 10 * yaw, -1000 * y, 1000 * z, 1000 * x)],
}


@contextlib.contextmanager
def tracker(name, folder):
    """Its options, and a function that sends a yaw and a position."""
    if name in DATAGRAMS:
        port = free_udp_port()
        mapping = ["--tracker-mapping", "/head yaw,-left,up,front scale=0.1 unit=0.001"]
        with socket.socket(type=socket.SOCK_DGRAM) as link:
            yield ["--tracker", f"{name}:{port}", *mapping * (name == "osc")], lambda yaw, at: [
                link.sendto(each, ("127.0.0.1", port)) for each in DATAGRAMS[name](yaw, *at)]
        return
    with Motive() if name == "natnet" else Polhemus(folder / "port", "fastrak") as device:
        def send(yaw, at):
            device.await_start()
            device.send(head_rotation((yaw, 0, 0)), np.array(at))

        yield ["--tracker", device.source, "--tracker-sensor", 7 if name == "natnet" else 1], send


@pytest.mark.parametrize("name", [*DATAGRAMS, "polhemus", "natnet"])
def test_each_trackers_position_arrives_and_a_reset_sets_origin_and_axes(server, scene, name):
    with tracker(name, scene.parent) as (options, send), running(server, scene, *options) as run:
        reaches(run.daemon, (1, 2, 1.5), lambda: send(0, (1, 2, 1.5)))
        reaches(run.daemon, (2, 3, 1.25), lambda: send(90, (2, 3, 1.25)))
        run.do("/vahd/head/reset")
        reaches(run.daemon, (0, 0, 0))
        reaches(run.daemon, (0.5, 1, 0.25), lambda: send(90, (1, 3.5, 1.5)))


def test_a_position_alone_arrives_and_can_be_corrected(server, scene):
    port, mirror = free_udp_port(), "/angles yaw,pitch,roll /position front,-left,up"
    with running(server, scene, "--tracker", f"adm:{port}", "--tracker-mapping", mirror) as run:
        with socket.socket(type=socket.SOCK_DGRAM) as link:
            packet = doubles("/adm/lis/xyz", 2, 1, 1.5)
            reaches(run.daemon, (1, 2, 1.5), lambda: link.sendto(packet, ("127.0.0.1", port)))


def test_a_tracker_without_positions_leaves_them_to_osc(server, scene):
    with FakeTracker(scene.with_name("port")) as sensor:
        with running(server, scene, "--tracker", sensor.path) as run:
            sensor.hold()
            wait_for_state(run.daemon, "active")
            run.send("/vahd/head/xyz", 3, 1, 1.5)
            reaches(run.daemon, (3, 1, 1.5))


def test_both_pages_tell_that_the_listener_has_left_the_area(server, scene):
    scene.write_text(SCENE.replace("autoplay = on", "") + "[condition same]\nfilters = grid.sofa\n"
                     "[test]\nparadigm = rating\nconditions = grid, same\n")
    with Sitting(server, scene, scene.parent) as sitting, chromium() as browser:
        resize(browser, (1366, 640))  # what a browser leaves of 1366 x 768
        Mouse(browser, sitting.urls["participant"]).reach_trial()
        sitting.send("/vahd/head/xyz", "fff", 3.6, 1, 1.5)
        assert "move back" in find(browser, "#out-of-range:not([hidden])").text
        browser.get(sitting.urls["experimenter"])
        find(browser, "#plan.alarming .listener")
        if folder := os.environ.get("VAHD_SCREENSHOTS"):
            browser.save_screenshot(f"{folder}/plan.png")
        sitting.send("/vahd/head/xyz", "fff", 3.4, 1, 1.5)
        find(browser, "#plan:not(.alarming) .listener")
        assert not sitting.state["out_of_area"]
        assert find(browser, "#xyz").text == "At 3.40, 1.00, 1.50 m"
        places, used = browser.execute_script(
            "return ['place', 'used'].map((name) => "
            "[...document.querySelectorAll(`#plan .${name}`)]"
            ".map((dot) => [dot.cx.baseVal.value, dot.cy.baseVal.value]))")
        # The front right position is drawn at the top right.
        assert len(places) == 9 and used == [[max(x for x, _ in places), min(y for _, y in places)]]
        assert not page_errors(browser)
