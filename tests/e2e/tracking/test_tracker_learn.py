"""`vahd tracker learn` finds conventions that are drawn at random and composed by SciPy."""

import contextlib
import shlex
import socket
import struct
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import osc
from support.jack_server import PATIENCE, end_process
from support.program import BUILD, VAHD, refusal
from support.sets import head_rotation
from support.tracker import FakeTracker, calling_every, free_udp_port, wxyz

EXACT = [(0, 0, 0), (90, 0, 0), (0, -45, 0), (0, 0, -35), (90, -45, -35)]
PROBES = [(50, 20, -10), (-120, -30, 25), (170, 40, 30), (-60, 10, -40), (20, -50, 15)]
UNITS = [1, 1, np.degrees(1), 180, 360, 1 / 16, 0.01]  # degrees


def random_rotation(rng):
    return Rotation.from_quat(rng.normal(size=4))


def random_sender(rng, units=UNITS):
    """A function from the head to numbers, with any mounting, heading and vertical axis."""
    on_head = random_rotation(rng) if rng.random() < 0.5 else Rotation.identity()
    cube = Rotation.create_group("O")
    world, body = (cube[int(i)] for i in rng.integers(24, size=2))
    world = world * head_rotation((rng.uniform(-180, 180), 0, 0))
    size = rng.choice([3, 3, 4])
    places, signs = rng.permutation(size), rng.choice([-1, 1], size)
    order = "".join(rng.permutation(list("XYZ")))
    unit = rng.choice(units if size == 3 else [1, 1, 2**-14])

    def send(head):
        sensor = world * head * on_head * body
        numbers = sensor.as_euler(order, degrees=True) if size == 3 else sensor.as_quat()
        return numbers[places] * signs / unit

    return send


def sloppy_poses(rng, spread):
    """Every angle misses by `spread` degrees (SD), and people bow and tilt to their own depth."""
    nod, tilt = -rng.uniform(30, 60), -rng.uniform(25, 45)
    aims = [(0, 0, 0), (90, 0, 0), (0, nod, 0), (0, 0, tilt), (90, nod, tilt)]
    return aims + rng.normal(0, spread, (5, 3))


def residual(found, heads):
    """The largest error in degrees that is left with the best front and mounting. It is 0 only if
    signs, axes, order and scale are all right. Also the error of the mounting that was found."""
    moves = [(poses[1:] * poses[0].inv()).as_rotvec() for poses in (found, heads)]
    front = Rotation.align_vectors(*moves)[0]
    yaw_only = Rotation.from_rotvec([0, 0, front.as_rotvec()[2]])
    mountings = (yaw_only * heads).inv() * found
    spread = (mountings * mountings[0].inv()).magnitude().max()
    return np.degrees([spread, mountings[0].magnitude()])


def learn_many(count, poses_of, units=UNITS, turn=0):
    """The errors of those that were not refused, in two columns."""
    rng = np.random.default_rng(17)
    lines, truths = [], []
    for _ in range(count):
        send = random_sender(rng, units)
        heads = [head_rotation(tuple(pose)) for pose in [*poses_of(rng), *PROBES]]
        lines.append(";".join(",".join(f"{v:.9g}" for v in send(head)) for head in heads) + "\n")
        truths.append(Rotation.concatenate(heads))
    command = [BUILD / "tests/tools/find_convention", str(turn)]
    answers = subprocess.check_output(command, input="".join(lines), text=True).splitlines()
    errors = [
        residual(Rotation.from_quat(np.array(answer.split(), float).reshape(-1, 4)), truth)
        for answer, truth in zip(answers, truths, strict=True)
        if not answer.startswith("refused")
    ]
    return np.reshape(errors, (-1, 2))


@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_exact_poses_give_every_convention_and_mounting():
    errors = learn_many(100, lambda rng: EXACT)
    assert len(errors) >= 95 and errors.max() < 0.1


def test_sloppy_poses_give_the_convention_or_a_refusal():
    errors = learn_many(200, lambda rng: sloppy_poses(rng, 3))
    assert len(errors) >= 180 and errors[:, 0].max() < 0.1
    assert np.median(errors[:, 1]) < 7


def test_a_measured_turn_gives_any_scale():
    errors = learn_many(6, lambda rng: EXACT, units=[0.7, 1.3, 23], turn=90)
    assert len(errors) >= 5 and errors.max() < 2


@pytest.mark.parametrize(
    "poses",
    [
        [EXACT[0]] * 5,
        [EXACT[0], (40, 0, 0), *EXACT[2:4], (40, -45, -35)],
        [*EXACT[:3], EXACT[2], EXACT[4]],
        [*EXACT[:4], EXACT[0]],
    ],
    ids=["not worn", "half a turn", "two nods", "no combined pose"],
)
def test_other_movements_are_refused(poses):
    assert len(learn_many(20, lambda rng: poses)) == 0


def guide(source, take_pose):
    """Follows the requests. Gives the exit status, the options, and the rest of what was said."""
    with contextlib.ExitStack() as cleanup:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [VAHD, "tracker", "learn", "--tracker", source]
        learn = cleanup.enter_context(subprocess.Popen(command, text=True, **pipes))
        cleanup.callback(end_process, learn)
        for number, pose in enumerate(EXACT, 1):
            assert any(f"{number} of 5" in line for line in learn.stderr)
            take_pose(head_rotation(pose))
            print(file=learn.stdin, flush=True)
        return learn.wait(PATIENCE), shlex.split(learn.stdout.read()), learn.stderr.read()


@contextlib.contextmanager
def udp_sender(port, datagrams_of):
    """Gives a function that sets the head, whose datagrams are then repeated."""
    heads = [Rotation.identity()]
    with socket.socket(type=socket.SOCK_DGRAM) as link:

        def send():
            for datagram in datagrams_of(heads[-1]):
                link.sendto(datagram, ("127.0.0.1", port))

        with calling_every(0.01, send):
            yield heads.append


def monitored(options):
    """Pitch and roll; the monitor takes the first yaw for the front."""
    command = [VAHD, "tracker", "monitor", *options, "--duration", "0.7"]
    rows = subprocess.check_output(command, text=True).splitlines()
    return [float(word) for word in rows[-1].split()[2:4]]


def rigid_body(head):
    """A name, a position that moves too, and a quaternion with y up and w last."""
    w, x, y, z = wxyz(head)
    position = head.apply([0.1, 0.02, 0.2])
    return [
        osc.message("/battery", "f", 0.9),
        osc.message("/rigid", "sfffffff", "head", *position, y, z, x, w),
    ]


def one_angle_each(head):
    angles = head.as_euler("XYZ", degrees=True) * [16, -16, -16]
    return [osc.message(f"/imu/{n}", "f", angle) for n, angle in zip("abc", angles, strict=True)]


@pytest.mark.parametrize("datagrams_of", [rigid_body, one_angle_each])
def test_the_options_for_an_unknown_osc_sender_work(datagrams_of):
    port = free_udp_port()
    with udp_sender(port, datagrams_of) as take_pose:
        status, options, said = guide(f"osc:{port}", take_pose)
        assert status == 0, said
        take_pose(head_rotation((-50, 20, 30)))
        assert monitored(options) == pytest.approx([20, 30], abs=0.2)


def test_a_sound_tracker_needs_only_its_mounting(tmp_path):
    with FakeTracker(tmp_path / "tracker") as sensor:
        nose_along_y = head_rotation((-90, 0, 0))
        status, options, said = guide(sensor.path, lambda head: sensor.hold(head * nose_along_y))
    assert status == 0 and "correctly" in said
    assert options == ["--tracker", str(sensor.path), "--mounting", "+y,+z"]


def test_a_known_source_with_a_wrong_sign_is_corrected():
    def pitch_inverted(head):
        return [struct.pack("<6d", 0, 0, 0, *head.as_euler("ZYX", degrees=True) * [-1, 1, -1])]

    port = free_udp_port()
    with udp_sender(port, pitch_inverted) as take_pose:
        status, options, said = guide(f"opentrack:{port}", take_pose)
        assert status == 0 and "MISREADS" in said
        assert options[3:] == ["/angles yaw,-pitch,roll", "--mounting", "+x,+z"]
        take_pose(head_rotation((-50, 20, 30)))
        assert monitored(options) == pytest.approx([20, 30], abs=0.2)


def test_a_mapping_is_not_taken():
    assert "leave out" in refusal("tracker", "learn", "--tracker=osc:9", "--tracker-mapping=/a yaw")
