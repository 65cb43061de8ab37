"""Which filter a pose selects, the sign of each axis, and switching without clicks."""

import netCDF4
import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from support import reference
from support.offline import RATE, render
from support.program import DEBIAN_KEMAR, corpus
from support.sets import write_free_field_set, write_orientation_set

IMPULSE = np.ones((1, 1))
CLICK_LIMIT_DB = -80


def numbered(count):
    """One-tap responses whose gain, in hundredths, is their position plus one."""
    return np.ones((count, 1, 2, 1)) * (np.arange(count) + 1)[:, None, None, None] / 100


def positions_heard(output):
    return (np.rint(100 * output[:, 0]).astype(int) - 1).tolist()


def numbered_set(folder, grid):
    return write_orientation_set(folder / "set.sofa", grid, numbered(len(grid)), RATE)


AXES = [(0, 0, 0), (30, 0, 0), (-30, 0, 0), (0, 30, 0), (0, -30, 0), (0, 0, 30), (0, 0, -30)]
RING = [(0, 0, 0), (90, 0, 0), (-175, 0, 0), (160, 0, 0)]


@pytest.mark.parametrize(
    "grid, pose, position",
    [(AXES, "{},{},{}".format(*pose), index) for index, pose in enumerate(AXES)]
    + [
        pytest.param(AXES, "120,0,0", 1, id="beyond the grid"),
        pytest.param(RING, "179,0,0", 2, id="yaw wraps"),
        pytest.param(RING, "-630,0,0", 1, id="several turns"),
        pytest.param(RING, "80,0,170", 1, id="roll ignored"),
        pytest.param(RING, "-90,170,0", 1, id="pitch over the top"),
        pytest.param([(5, 0, 0), (10, 0, 0)], "7.5,0,0", 0, id="tie"),
        pytest.param([(10, 0, 0), (5, 0, 0)], "7.5,0,0", 0, id="tie reversed"),
    ],
)
def test_a_pose_selects_its_orientation(tmp_path, grid, pose, position):
    output = render(tmp_path, numbered_set(tmp_path, grid), IMPULSE, "--pose", pose)
    assert positions_heard(output) == [position]


SIDES = {
    "front": (0, 0),
    "left": (90, 0),
    "back": (180, 0),
    "right": (270, 0),
    "above": (0, 90),
    "below": (0, -90),
}


@pytest.mark.parametrize(
    "source, pose, heard",
    [
        ("0,0", "90,0,0", "right"),
        ("0,0", "-90,0,0", "left"),
        ("0,0", "0,90,0", "below"),
        ("0,0", "0,-90,0", "above"),
        ("0,90", "0,0,90", "left"),
        ("0,90", "0,0,-90", "right"),
        ("90,0", "90,90,0", "below"),
        ("90,0", "90,90,90", "right"),
        ("-90,0", "90,0,0", "back"),
    ],
)
def test_a_source_stays_in_the_room(tmp_path, source, pose, heard):
    filters = write_free_field_set(tmp_path / "set.sofa", [*SIDES.values()], numbered(6), RATE)
    output = render(tmp_path, filters, IMPULSE, "--source", source, "--pose", pose)
    assert positions_heard(output) == [list(SIDES).index(heard)]


@pytest.mark.parametrize(
    "hysteresis, heard", [(0, [0, 1, 1, 0, 0, 0]), (3, [0, 0, 1, 1, 0, 0]), (11, [0] * 6)]
)
def test_hysteresis_holds_a_filter_past_the_edge(tmp_path, hysteresis, heard):
    filters = numbered_set(tmp_path, [(0, 0, 0), (10, 0, 0)])
    rows = [(16 * k / RATE, yaw, 0, 0) for k, yaw in enumerate([0, 6, 7, 4, 3, 5])]
    options = {"trajectory": rows, "block": 16, "fade": 8, "hysteresis": hysteresis}
    assert positions_heard(render(tmp_path, filters, np.ones(96), **options)[15::16]) == heard


def left_minus_right_db(output):
    left, right = np.sum(output**2, axis=0)
    return 10 * np.log10(left / right)


@pytest.mark.parametrize("sign", [1, -1])
def test_kemar_left_turn_moves_a_frontal_source_to_the_right_ear(tmp_path, sign):
    output = render(tmp_path, DEBIAN_KEMAR, IMPULSE, pose=f"{sign * 60},0,0")
    assert sign * left_minus_right_db(output) < -6
    left_onset, right_onset = np.argmax(np.abs(output) > 0.2 * np.abs(output).max(0), axis=0)
    assert sign * (left_onset - right_onset) > 0.0004 * RATE


@pytest.mark.parametrize("sign", [1, -1])
def test_kemar_lowering_the_right_ear_lifts_the_left_to_a_source_above(tmp_path, sign):
    output = render(tmp_path, DEBIAN_KEMAR, IMPULSE, source="0,90", pose=f"0,0,{sign * 60}")
    assert sign * left_minus_right_db(output) > 6


@pytest.mark.parametrize("pitch", [30, -30])
def test_kemar_looking_up_puts_a_frontal_source_below(tmp_path, pitch):
    with netCDF4.Dataset(DEBIAN_KEMAR) as file:
        (position,) = np.flatnonzero(np.all(file["SourcePosition"][:, :2] == [0, -pitch], axis=1))
        measured = np.array(file["Data.IR"][position]).T
    output = render(tmp_path, DEBIAN_KEMAR, IMPULSE, pose=f"0,{pitch},0")
    assert reference.error_db(output, measured) < -110


@pytest.mark.parametrize("sign", [1, -1])
def test_measured_room_left_turn_moves_the_loudspeaker_to_the_right_ear(tmp_path, sign):
    filters = corpus("brir/kemar_room_front.sofa")
    assert sign * left_minus_right_db(render(tmp_path, filters, IMPULSE, pose=sign * 60)) < -2


MOTIONS = {
    "fast turns": lambda time: 90 * np.sin(2 * np.pi * 2 * time),  # up to 1130 degrees a second
    "jitter on an edge": lambda time: 32.5 + np.random.default_rng(0).normal(0, 0.2, len(time)),
}


def click_level_db(folder, motion, **options):
    """The peak above 4 kHz, relative to the output's, of a 500 Hz sine heard by a moving KEMAR."""
    frames, settled = RATE // 2, 2000
    time = np.arange(0, frames / RATE, 0.001)
    trajectory = np.c_[time, MOTIONS[motion](time), np.zeros((len(time), 2))]
    sine = 0.25 * np.sin(2 * np.pi * 500 * np.arange(frames) / RATE)
    output = render(folder, DEBIAN_KEMAR, sine, trajectory=trajectory, **options)[:frames]
    splatter = sosfilt(butter(10, 4000, "highpass", fs=RATE, output="sos"), output, axis=0)
    level = 20 * np.log10(np.abs(splatter[settled:]).max() / np.abs(output[settled:]).max())
    print(f"{motion}, {options}: {level:.1f} dB")
    return level


@pytest.mark.parametrize("block", [16, 64, 256, 441, 1024])
@pytest.mark.parametrize("motion", MOTIONS)
def test_a_sine_stays_free_of_clicks(tmp_path, motion, block):
    assert click_level_db(tmp_path, motion, block=block) < CLICK_LIMIT_DB


@pytest.mark.parametrize("motion", MOTIONS)
def test_the_click_detector_fires_without_a_fade(tmp_path, motion):
    assert click_level_db(tmp_path, motion, fade=1) > CLICK_LIMIT_DB + 30
