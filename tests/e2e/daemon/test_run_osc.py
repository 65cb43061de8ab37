"""The OSC commands of `vahd run`, judged by the filter that is heard."""

import math
import struct

import numpy as np
import pytest
from support import osc
from support.daemon import Daemon
from support.live import heard_pose
from support.sets import head_rotation

pytest_plugins = ["support.live"]

YPR, QUAT, RESET = "/vahd/head/ypr", "/vahd/head/quat", "/vahd/head/reset"
START = (30, 0, -30)


@pytest.fixture
def daemon(server, steady):
    with Daemon(server, *steady, "--pose", "30,0,-30") as running:
        yield running
        running.stop()


def quaternion(rotation):
    return np.roll(rotation.as_quat(), 1)


def test_any_numeric_type_sets_the_head(daemon):
    assert heard_pose(daemon) == START
    for tags, pose in [("fff", (60, 30, 0)), ("iii", (-90, 0, 30)), ("dhd", (180, -30, -30))]:
        assert daemon.send(YPR, tags, *pose) == []
        assert heard_pose(daemon) == pose


def test_a_quaternion_rotates_the_head_into_the_room(daemon):
    for pose in [(60, 0, 0), (0, 30, 0), (0, 0, 30), (-120, -30, 30)]:
        assert daemon.send(QUAT, "ffff", *quaternion(head_rotation(pose))) == []
        assert heard_pose(daemon) == pose
    assert daemon.send(QUAT, "iiii", -2, 0, 0, -2) == []
    assert heard_pose(daemon) == (90, 0, 0)


def test_a_reset_makes_the_present_direction_the_front(daemon):
    daemon.send(YPR, "fff", 150, 0, 0)
    assert daemon.send(RESET) == [("/vahd/ack", "/vahd/head/reset")]
    assert heard_pose(daemon) == (0, 0, 0)
    daemon.send(YPR, "fff", -150, 30, 0)
    assert heard_pose(daemon) == (60, 30, 0)
    daemon.send(QUAT, "ffff", *quaternion(head_rotation((90, 0, 0))))
    assert heard_pose(daemon) == (-60, 0, 0)
    assert daemon.send(RESET, "f", 1) == [("/vahd/ack", "/vahd/head/reset")]  # as a button sends it
    assert heard_pose(daemon) == (0, 0, 0)


def test_bundles_are_taken_in_order(daemon):
    first, last = osc.message(YPR, "fff", 90, 0, 0), osc.message(YPR, "fff", -60, 0, 0)
    assert daemon.exchange(osc.bundle(first, osc.bundle(last))) == []
    assert heard_pose(daemon) == (-60, 0, 0)


def test_a_wrong_message_is_answered_and_changes_nothing(daemon):
    for address, *arguments in [
        ("/vahd/head/yrp", "fff", 90, 0, 0),
        ("/" + "*a" * 2000,),
        (YPR,),
        (YPR, "ff", 90, 0),
        (YPR, "ffff", 90, 0, 0, 0),
        (YPR, "fsf", 90, "up", 0),
        (YPR, "fff", 90, math.nan, 0),
        (YPR, "ddd", math.inf, 0, 0),
        (QUAT, "ffff", 0, 0, 0, 0),
        (QUAT, "ffff", 1, 0, 0, math.nan),
        (QUAT, "fff", 1, 0, 0),
        (RESET, "ii", 1, 1),
    ]:
        [(reply, about, cause)] = daemon.send(address, *arguments)
        assert reply == "/vahd/error"
        assert about[:32] == address[:32]
        assert len(cause.split()) > 2
    assert heard_pose(daemon) == START


def test_malformed_packets_change_nothing(daemon):
    whole = osc.message(YPR, "fff", 90, 0, 0)
    packets = [whole[:length] for length in range(len(whole))] + [
        osc.string(YPR) + osc.string(",b"),
        osc.string(YPR) + osc.string(",b") + struct.pack(">i", -4),
        osc.string(YPR) + osc.string(",s") + b"left",
        osc.string(YPR) + osc.string(",?") + bytes(4),
        osc.bundle()[:12],
        osc.bundle(b""),
        osc.bundle(whole)[:-4],
        osc.bundle() + struct.pack(">i", -4) + whole,
        b"\xff" * 60000,
    ]
    for packet in packets:
        replies = daemon.exchange(packet)
        assert [reply[0] for reply in replies] == ["/vahd/error"] or not packet, packet[:40]
    assert heard_pose(daemon) == START
