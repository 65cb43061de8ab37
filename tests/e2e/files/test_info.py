"""vahd info."""

import json

import numpy as np
import pytest
from support.program import ROOT, refusal, vahd
from support.sets import THESIS_GRID, write_free_field_set, write_orientation_set
from support.sofa import info


def flat_set(folder, grid, inputs=1, taps=1, level=0.5):
    responses = np.full((len(grid), inputs, 2, taps), level)
    return write_orientation_set(folder / "set.sofa", grid, responses, 48000)


def test_text_names_every_fact(tmp_path):
    path = flat_set(tmp_path, THESIS_GRID, inputs=2, taps=480, level=-0.5)
    text = " ".join(vahd("info", path).stdout.split())
    for fact in [
        "SingleRoomMIMOSRIR, read as an orientation set",
        "185 head orientations",
        "yaw -90 to 90, 37 values, 5 apart",
        "pitch -15 to 15, 5 values, 7.5 apart",
        "roll 0 only",
        f"about {np.hypot(2.5, 3.75):.1f} degrees",
        "inputs 2",
        "480 taps (10.0 ms)",
        "48000 Hz",
        "0.5 (-6.0 dB)",
        f"memory {185 * 2 * 2 * 512 * 8 / 1e6:.2f} MB",
    ]:
        assert fact in text


def test_json_version_1_keeps_its_keys_and_meanings(tmp_path):
    sample = json.loads((ROOT / "tests/e2e/samples/info-1.json").read_text())
    report = info(flat_set(tmp_path, [[-10, 0, 0], [10, 0, 0]], taps=256))
    assert {key: report[key] for key in sample} == {**sample, "file": str(tmp_path / "set.sofa")}


@pytest.mark.parametrize(
    "yaws, expected",
    [
        ([150, 170, 190, 200], {"from": 150, "to": 200, "full_circle": False, "largest_step": 20}),
        (range(0, 360, 30), {"values": 12, "full_circle": True, "largest_step": 30}),
        (range(0, 330, 30), {"from": 0, "to": 300, "full_circle": False}),
    ],
)
def test_yaw_ranges_wrap(tmp_path, yaws, expected):
    axis = info(flat_set(tmp_path, [[yaw, 0, 0] for yaw in yaws]))["coverage"]["yaw"]
    assert {key: axis[key] for key in expected} == expected


def test_an_octahedron_is_worst_at_the_middle_of_a_face(tmp_path):
    directions = [[0, 0], [90, 0], [180, 0], [270, 0], [0, 90], [0, -90]]
    path = write_free_field_set(tmp_path / "set.sofa", directions, np.ones((6, 1, 2, 1)), 48000)
    worst = np.degrees(np.arccos(3**-0.5))
    assert info(path)["coverage"]["largest_error"] == pytest.approx(worst, abs=0.5)


def test_memory_follows_the_block_size(tmp_path):
    assert info(flat_set(tmp_path, [[0, 0, 0]]), "--block", 1024)["memory_bytes"] == 2 * 1024 * 8


def test_a_silent_set_is_called_silent(tmp_path):
    path = flat_set(tmp_path, [[0, 0, 0]], level=0)
    assert "every response is silent" in vahd("info", path).stdout
    assert info(path)["peak_db"] is None


def test_a_file_is_required():
    assert "FILE is missing" in refusal("info")
