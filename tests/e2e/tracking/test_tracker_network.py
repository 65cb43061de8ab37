"""Network trackers. SciPy composes what each sender would send for random orientations."""

import contextlib
import itertools
import math
import socket
import struct
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import osc
from support.jack_server import PATIENCE
from support.program import BUILD
from support.sets import head_rotation
from support.tracker import degrees_between, free_udp_port, wxyz

READER = BUILD / "tests/tools/read_network"
HEADS = [Rotation.from_quat(q) for q in np.random.default_rng(1).normal(size=(40, 4))]


@contextlib.contextmanager
def source(dialect, *mapping):
    """Gives a function from a datagram to a Rotation, "ignored" or "corrupt"."""
    port = free_udp_port()
    with (
        subprocess.Popen(
            [READER, f"{dialect}:{port}", *mapping],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as reader,
        socket.socket(type=socket.SOCK_DGRAM) as link,
    ):
        assert reader.stdout.readline() == "ready\n"

        def take(datagram):
            link.sendto(datagram, ("127.0.0.1", port))
            words = reader.stdout.readline().split()
            return words[0] if len(words) == 1 else Rotation.from_quat(list(map(float, words)))

        yield take
    assert reader.returncode == 0


def floats(address, values):
    return osc.message(address, "f" * len(values), *values)


def singly(addresses, values):
    return [floats(address, [value]) for address, value in zip(addresses, values, strict=True)]


def zyx(rotation):
    """Right-handed about z, y and x: turning left, looking down, lowering the right ear."""
    return rotation.as_euler("ZYX", degrees=True)


def assert_same(found, expected):
    assert degrees_between(found, expected) < 1e-3


SCENE_ANGLES = [f"/SceneRotator/{name}" for name in ("yaw", "pitch", "roll")]
SENDERS = [
    ("opentrack", lambda head: [struct.pack("<6d", 1, 2, 3, *-zyx(head))]),
    ("iem", lambda head: [floats("/SceneRotator/ypr", zyx(head.inv()))]),
    ("iem", lambda head: singly(SCENE_ANGLES, zyx(head.inv()))),
    ("iem", lambda head: [floats("/SceneRotator/quaternions", wxyz(head.inv()))]),
    ("sparta", lambda head: [floats("/ypr", zyx(head))]),
    ("sparta", lambda head: singly(["/yaw", "/pitch", "/roll"], zyx(head))),
    ("sparta", lambda head: [osc.bundle(*singly(["/yaw", "/pitch", "/roll"], zyx(head)))]),
    ("bridgehead", lambda head: [floats("/ypr", zyx(head) * [1, -1, 1])]),
    ("bridgehead", lambda head: [floats("/quaternion", wxyz(head))]),
    (
        "berta",
        lambda head: [
            osc.message("/listener/orientation", "sfff", "L", *np.radians(zyx(head)) * [-1, -1, 1])
        ],
    ),
]


def check_sender(take, datagrams_for):
    for head in HEADS:
        assert_same([take(datagram) for datagram in datagrams_for(head)][-1], head)


@pytest.mark.parametrize(("dialect", "datagrams_for"), SENDERS)
def test_dialects(dialect, datagrams_for):
    with source(dialect) as take:
        check_sender(take, datagrams_for)


@pytest.mark.parametrize("order", map("".join, itertools.permutations("ypr")))
def test_every_rotation_order(order):
    axes = order.translate(str.maketrans("ypr", "ZYX"))
    names = ",".join({"y": "yaw", "p": "-pitch", "r": "+roll"}[letter] for letter in order)
    with source("osc", f"/a {names} radians order={order}") as take:
        check_sender(take, lambda head: [floats("/a", head.as_euler(axes))])


@pytest.mark.parametrize(
    ("mapping", "datagrams_for"),
    [
        ("/a roll -pitch yaw skip", lambda head: [floats("/a", [*zyx(head)[::-1], math.nan])]),
        ("/q x,y,z,w", lambda head: [floats("/q", head.as_quat())]),
        ("conjugate /q w,x,y,z", lambda head: [floats("/q", wxyz(head.inv()))]),
        ("/q w,-y,x,z", lambda head: [floats("/q", wxyz(head)[[0, 2, 1, 3]] * [1, -1, 1, 1])]),
        ("/w w; /x x; /y y; /z z", lambda head: singly(["/w", "/x", "/y", "/z"], wxyz(head))),
    ],
)
def test_mappings(mapping, datagrams_for):
    with source("osc", mapping) as take:
        check_sender(take, datagrams_for)


def test_no_pose_goes_out_before_its_yaw():
    with source("sparta") as take:
        assert take(floats("/pitch", [20])) == "ignored"
        assert_same(take(osc.message("/yaw", "i", 70)), head_rotation((70, -20, 0)))


def test_a_lost_component_costs_one_quaternion():
    with source("osc", "/w w /x x /y y /z z") as take:
        first, second = (singly(["/w", "/x", "/y", "/z"], wxyz(head)) for head in HEADS[:2])
        assert {take(datagram) for datagram in [first[0], *first[2:], *second[:3]]} == {"ignored"}
        assert_same(take(second[3]), HEADS[1])


def test_a_bad_datagram_changes_nothing():
    with source("iem") as take:
        take(floats("/SceneRotator/ypr", [-30, 0, 0]))
        assert take(floats("/SceneRotator/other", [1])) == "ignored"
        for datagram in [
            b"",
            b"noise",
            floats("/SceneRotator/ypr", [1, 2]),
            floats("/SceneRotator/ypr", [1, 2, 3, 4]),
            floats("/SceneRotator/ypr", [90, 2, math.inf]),
            osc.message("/SceneRotator/ypr", "ffs", 90, 2, "3"),
            floats("/SceneRotator/quaternions", [0, 0, 0, 0]),
            floats("/SceneRotator/quaternions", [1, 30, 20, 10]),
            osc.bundle(*singly(SCENE_ANGLES[:2], [90, math.nan])),
        ]:
            assert take(datagram) == "corrupt", datagram
        assert_same(take(floats("/SceneRotator/roll", [0])), head_rotation((30, 0, 0)))
    with source("opentrack") as take:
        for datagram in [bytes(47), bytes(49), struct.pack("<6d", 0, 0, 0, math.nan, 0, 0)]:
            assert take(datagram) == "corrupt"


def failure(*arguments):
    result = subprocess.run(
        [READER, *arguments], input="", capture_output=True, text=True, timeout=PATIENCE
    )
    return result.returncode, result.stderr


@pytest.mark.parametrize(
    ("name", "mapping", "cause"),
    [
        ("iem", None, "port is missing"),
        ("iem:70000", None, "UDP port"),
        ("opentrack:", None, "UDP port"),
        ("osc:{}", None, "add a --tracker-mapping"),
        ("sparta:{}", "/a yaw", "mapping is fixed"),
        ("osc:{}", "", "no address"),
        ("osc:{}", "yaw", "belongs to no address"),
        ("osc:{}", "/a=yaw", "no plain address"),
        ("osc:{}", "/a jaw", "'jaw' is unknown"),
        ("osc:{}", "/a skip", "carries nothing"),
        ("osc:{}", "/a yaw,-yaw", "yaw twice"),
        ("osc:{}", "/a yaw /a roll", "/a is there twice"),
        ("osc:{}", "/a w,x,y", "incomplete"),
        ("osc:{}", "/a w,x,y,z,yaw", "both angles and a quaternion"),
        ("osc:{}", "/a yaw conjugate", "for quaternions"),
        ("osc:{}", "/a yaw order=ypy", "no order"),
        ("osc:{}", "/a yaw order=xypr", "no order"),
        ("osc:{}", "/a yaw" + ",skip" * 16, "more than 16 arguments"),
        ("osc:{}", " ".join(f"/{n} yaw" for n in range(9)), "more than 8 addresses"),
        ("osc:{}", "/" + "a" * 200, "too long"),
    ],
)
def test_refusals(name, mapping, cause):
    name = name.format(free_udp_port())
    status, said = failure(name, *([] if mapping is None else [mapping]))
    assert status == 2 and said.startswith(name) and cause in said


def test_a_taken_port_is_reported():
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        status, said = failure(f"opentrack:{other.getsockname()[1]}")
    assert status == 1 and "is taken" in said
