"""`vahd tracker mount` finds how a simulated sensor sits on a head."""

import contextlib
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.jack_server import PATIENCE, end_process
from support.program import VAHD, refusal
from support.sets import head_rotation
from support.tracker import LEVEL, FakeTracker, degrees_between

RANDOM_MOUNTINGS = [Rotation.from_quat(q) for q in np.random.default_rng(2).normal(size=(6, 4))]


@pytest.fixture
def sensor(tmp_path):
    with FakeTracker(tmp_path / "tracker") as plugged:
        yield plugged


def mount(sensor, ahead, bowed, by_button=False, restart=False):
    """The exit status, the value, and what was said after the last request."""
    sensor.hold(ahead)
    with contextlib.ExitStack() as cleanup:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [VAHD, "tracker", "mount", "--tracker", sensor.path]
        guide = cleanup.enter_context(subprocess.Popen(command, text=True, **pipes))
        cleanup.callback(end_process, guide)
        assert any("Look straight ahead" in line for line in guide.stderr)
        print(file=guide.stdin, flush=True)
        assert any("Now nod" in line for line in guide.stderr)
        sensor.epoch += restart
        sensor.hold(bowed, button=by_button)
        if not by_button:
            print(file=guide.stdin, flush=True)
        return guide.wait(PATIENCE), guide.stdout.read(), guide.stderr.read()


@pytest.mark.parametrize(
    ("case", "on_head"), list(enumerate([head_rotation((30, 90, 0)), *RANDOM_MOUNTINGS]))
)
def test_any_mounting_is_found(sensor, case, on_head):
    ahead, bowed = (head_rotation((70 * case, pitch, 0)) * on_head for pitch in (0, -25 - 5 * case))
    status, value, said = mount(sensor, ahead, bowed, by_button=case % 2 == 1)
    assert status == 0, said
    assert degrees_between(head_rotation(tuple(map(float, value.split(",")))), on_head) < 0.2


@pytest.mark.parametrize(
    ("second", "restart", "status", "cause"),
    [
        ((0, -4, 0), False, 2, "only 4 degrees"),
        ((40, -5, 0), False, 2, "a turn, not a nod"),
        ((20, -40, 0), True, 1, "interrupted"),
    ],
)
def test_no_value_without_a_nod(sensor, second, restart, status, cause):
    result = mount(sensor, LEVEL, head_rotation(second), restart=restart)
    assert result[:2] == (status, "") and cause in result[2]


def test_the_tracker_must_be_named():
    assert "--tracker is missing" in refusal("tracker", "mount")
