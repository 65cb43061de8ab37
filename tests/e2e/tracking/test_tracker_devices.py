"""Polhemus, OptiTrack and Supperware trackers, and the dialects that carry a position."""

import contextlib
import math
import os
import socket
import struct
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import osc
from support.jack_server import PATIENCE, JackServer, environment_without_server, wait_until
from support.lab_trackers import Motive, Polhemus, Reader, Supperware, in_axes, system_exclusive
from support.program import refusal
from support.serial_device import Monitor
from support.sets import head_rotation
from support.tracker import LEVEL, degrees_between, free_udp_port

RANDOM = np.random.default_rng(2)
HEADS = Rotation.from_quat(RANDOM.normal(size=(200, 4)))
POSITIONS = RANDOM.uniform(-3, 3, size=(200, 3))
# Degrees and metres that rounding can cost: half a step in each of the values.
FLOATS = (1e-3, 1e-6)
FASTRAK = (3 * 0.005, 0.005 * 0.0254)
PATRIOT = (3 * 0.0005, 0.0005 * 0.0254)
SUPPERWARE = (math.degrees(2 * math.sqrt(4) * 0.5 / 2048), None)


def check_poses(reader, send, bounds):
    for head, position in zip(HEADS, POSITIONS, strict=True):
        send(head, position)
        pose = reader.pose()
        assert degrees_between(pose.head, head) < bounds[0]
        assert pose.position == (pytest.approx(position, abs=bounds[1]) if bounds[1] else [])


def check_unplugging(reader, device, heading):
    reader.until("silent")
    device.unplug()
    reader.until("unplugged")
    device.plug()
    device.await_start()
    device.send(HEADS[0])
    reader.until("active")
    pose = reader.pose()
    assert pose.heading == heading and degrees_between(pose.head, HEADS[0]) < 0.1


@pytest.mark.parametrize(("model", "bounds", "stop"),
                         [("fastrak", FASTRAK, b"c"), ("patriot", PATRIOT, b"P")])
def test_polhemus(tmp_path, model, bounds, stop):
    with Polhemus(tmp_path / "port", model) as device:
        with Reader(device.source) as reader:
            device.await_start()
            check_poses(reader, device.send, bounds)
            check_unplugging(reader, device, "uncertain")
        wait_until(lambda: stop in device.heard, "the end of continuous output")


def test_polhemus_skips_damaged_records_and_names_its_stations(tmp_path):
    with Polhemus(tmp_path / "port", "fastrak") as device:
        with Reader(device.source, "tracker-sensor", 3) as reader:
            device.await_start()
            reader.until("waiting", "sent ( 1 )", lambda: device.write(device.record(LEVEL)))
            good = b"03   10.00-100.00  20.00-170.00  20.00-100.00\r\n"
            for bad in (good[5:], good[:20] + good, good.replace(b"-170.", b"-190."),
                        good.replace(b"10.00", b"10000"), good.replace(b"03 ", b"03e"),
                        500 * b"\xff" + b"\n"):
                device.write(bad)
            reader.until("waiting", "error code 'e'")
            device.write(good.replace(b"-170.00", b"-171.00"))
            pose = reader.pose()
    assert degrees_between(pose.head, head_rotation((171, 20, -100))) < 1e-6
    assert pose.position == pytest.approx([0.254, 2.54, -0.508])


@pytest.mark.parametrize(("version", "up"), [((3, 0), "y"), ((4, 0), "z"), ((4, 1), "y")])
def test_natnet(version, up):
    with Motive(version, up) as motive:
        with Reader(motive.source, "tracker-sensor", 7, "tracker-up", up) as reader:
            motive.await_start()
            check_poses(reader, motive.send, FLOATS)
            wait_until(lambda: motive.keep_alives, "a keep-alive")


def test_natnet_holds_a_hidden_body_and_follows_a_restart_in_another_version():
    with Motive() as motive, Reader(motive.source, "tracker-sensor", 7) as reader:
        motive.await_start()
        motive.send(LEVEL)
        reader.pose()
        whole = motive.frame(motive.body(7, LEVEL))
        for size in range(len(whole)):
            motive.write(whole[:size])
        motive.write(motive.frame(motive.body(7, LEVEL, (math.nan, 0, 0))))
        hidden = motive.frame(motive.body(7, LEVEL, is_tracked=False))
        reader.until("silent", "do not see rigid body 7", lambda: motive.write(hidden))
        motive.version, motive.description = (4, 1), Motive((4, 1)).description
        motive.unplug()
        reader.until("unplugged", "does not answer")
        motive.plug()
        motive.await_start()
        motive.send(HEADS[0])
        pose = reader.pose()
    assert pose.heading == "kept" and degrees_between(pose.head, HEADS[0]) < FLOATS[0]


@pytest.mark.parametrize(
    ("settings", "remark"),
    [({}, "several sensors are sent ( "), ({"version": (2, 10)}, "NatNet 2.10")],
)
def test_natnet_says_why_it_takes_no_pose(settings, remark):
    with Motive(**settings) as motive, Reader(motive.source) as reader:
        motive.await_start()
        reader.until("waiting", remark, lambda: motive.send(LEVEL))


def test_natnet_asks_for_unicast():
    with Motive(says_multicast=True) as motive, Reader(motive.source) as reader:
        reader.until("waiting", "Unicast")


@pytest.mark.skipif("VAHD_CORPUS" not in os.environ, reason="needs packets of Motive 2.1")
@pytest.mark.parametrize(
    ("name", "position", "xyzw"),
    [
        ("mocapframe", (0.1744, 1.4471, -0.7343), (-0.0546, 0.5099, 0.0437, -0.8574)),
        ("mocapframe_occluded", (-0.1541, 0.2829, 0.4707), (-0.0003, -0.0001, 0.0052, -1)),
    ],
)
def test_packets_of_motive(name, position, xyzw):
    folder = Path(os.environ["VAHD_CORPUS"]) / "trackers"
    motive = Motive()
    motive.description = (folder / "natnet_serverinfo.bin").read_bytes()
    with motive, Reader(motive.source) as reader:
        motive.await_start()
        for _ in range(2):
            motive.write((folder / f"natnet_{name}.bin").read_bytes())
        pose = reader.pose()
    turn, place = in_axes(motive.axes, pose.head, pose.position)
    assert degrees_between(turn, Rotation.from_quat(xyzw)) < 0.02
    assert place == pytest.approx(position, abs=1e-4)


def test_the_monitor_shows_the_position_and_lost_frames():
    with Motive() as motive:
        monitor = Monitor(motive.source, "--tracker-sensor", 7)
        try:
            motive.await_start()
            frames = [motive.frame(motive.body(7, LEVEL, (1, -2, 1.5))) for _ in range(4)]
            motive.write(frames[0])
            motive.write(frames[3])
            monitor.until(x_m="1.000", y_m="-2.000", z_m="1.500", lost="2")
        finally:
            assert "2 poses in the natnet-3.0 format" in monitor.stop()


def test_supperware():
    with JackServer() as server, Supperware(server) as device:
        with Reader("supperware", "tracker-cable", "right", env=server.environment) as reader:
            wait_until(lambda: len(device.heard) >= 4, "the settings")
            settings = ("00 04 03", "00 00 28 01 05 03 40", "00 03 68", "01 01 04")
            assert device.heard[:4] == list(map(system_exclusive, settings))
            for no_pose in ("42 03 68", "40 01 00 00", "40 01" + 8 * " 00"):
                device.write(system_exclusive(no_pose))
            device.write(bytes([240, 0, 33, 66, 64, 0, 127, 90, 125, 30, 0, 81, 247]))
            assert degrees_between(reader.pose().head, head_rotation((-1.06, -9.90, 2.27))) < 0.01
            check_poses(reader, device.send, SUPPERWARE)
            check_unplugging(reader, device, "new")
        wait_until(lambda: system_exclusive("00 00 40") in device.heard, "the off message")


def test_supperware_is_found_by_its_alias_and_not_among_two():
    with (
        JackServer() as server,
        Supperware(server, "midi", "alsa_pcm:Head-Tracker/midi_playback_1") as device,
        Supperware(server) as other,
    ):
        wait_until(lambda: sum("capture" in port for port in server.ports()) == 4, "both devices")
        with Reader("supperware", env=server.environment) as reader:
            reader.until("unplugged", "2 JACK MIDI ports")
            other.unplug()
            device.await_start()


def test_supperware_waits_for_a_server():
    with Reader("supperware", env=environment_without_server()) as reader:
        reader.until("unplugged", "no JACK server")


@contextlib.contextmanager
def dialect(name, *options):
    port = free_udp_port()
    with socket.socket(type=socket.SOCK_DGRAM) as link, Reader(f"{name}:{port}", *options) as seen:
        seen.until("waiting")
        yield seen, lambda datagrams: [link.sendto(d, ("127.0.0.1", port)) for d in datagrams]


def floats(address, *values):
    return osc.message(address, "f" * len(values), *values)


def tascar_angles(head):
    """About the room's z, then its y, then its x."""
    return head.as_euler("zyx", degrees=True)


def tascar(head, position, name="/scene/head"):
    return [floats(f"{name}/pos", *position), floats(f"{name}/rot", *tascar_angles(head))]


def tascar_in_one(head, position):
    return [floats("/scene/head/pos", *position, *tascar_angles(head))]


def adm(head, position):
    turn, place = in_axes([[0, -1, 0], [1, 0, 0], [0, 0, 1]], head, position)
    return [floats("/adm/lis/xyz", *place),
            floats("/adm/lis/ypr", *turn.as_euler("ZXY", degrees=True))]


def opentrack(head, position):
    _, place = in_axes([[0, -1, 0], [0, 0, 1], [-1, 0, 0]], head, position)
    return [struct.pack("<6d", *place * [-100, 100, 100], *-head.as_euler("ZYX", degrees=True))]


def opentrack_osc(head, position):
    """OpenTrack hands its pitch, its yaw and minus its roll to Qt, which turns about y, x and z."""
    yaw, pitch, roll = -head.as_euler("ZYX")
    x, y, z, w = Rotation.from_euler("YXZ", [yaw, pitch, -roll]).as_quat()
    return [floats("/bridge/quat", w, x, y, z)]


def sparta(head, position):
    """Rotator's matrix turns the scene, and is the usual one with x and z exchanged."""
    x, y, z, w = head.inv().as_quat()
    return [floats("/quaternion", w, z, y, x)]


@pytest.mark.parametrize(
    ("name", "datagrams_for", "has_position"),
    [
        ("tascar", tascar, True),
        ("tascar", tascar_in_one, True),
        ("adm", adm, True),
        ("opentrack", opentrack, True),
        ("opentrack-osc", opentrack_osc, False),
        ("sparta", sparta, False),
    ],
)
def test_dialects(name, datagrams_for, has_position):
    with dialect(name) as (reader, send):
        if name == "tascar":  # an object is taken for the head once it has come twice in a row
            send(datagrams_for(LEVEL, (0, 0, 0)) * 2)
            reader.pose()
        bounds = FLOATS if has_position else (FLOATS[0], None)
        check_poses(reader, lambda *pose: send(datagrams_for(*pose)), bounds)
        reader.until("silent")
        send(datagrams_for(LEVEL, (0, 0, 0)))
        assert reader.pose().heading == "uncertain"


def test_tascar_does_not_guess_among_several_objects():
    scene = tascar(HEADS[0], (9, 9, 9), "/scene/talker") + tascar(HEADS[1], (1, 2, 3))
    with dialect("tascar") as (reader, send):
        reader.until("waiting", "/scene/head", lambda: send(scene))
    with dialect("tascar", "tracker-sensor", "/scene/head") as (reader, send):
        send([floats("/scene/head/rot", 1, 2), floats("/scene/head/pos", math.inf, 0, 0), *scene])
        pose = reader.pose()
    assert degrees_between(pose.head, HEADS[1]) < FLOATS[0] and pose.position == [1, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("polhemus", "serial port is missing"),
        ("natnet", "address is missing"),
        ("natnet:127.0.0.1:0", "UDP port"),
        ("natnet:motive-pc", "not an IP address"),
        ("tascar", "port is missing"),
        ("adm --tracker-sensor 1", "only one sensor"),
        ("adm --tracker-up z", "is for natnet"),
        ("adm --tracker-cable left", "is for supperware"),
    ],
)
def test_refusals(arguments, cause):
    command = ["tracker", "monitor", *arguments.split(), "--duration", "0"]
    assert cause in refusal(*command, timeout=PATIENCE)
