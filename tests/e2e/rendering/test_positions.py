"""Sets that hold head orientations at several positions of the listener."""

import sys

import netCDF4
import numpy as np
import pytest
from support import reference
from support.offline import RATE, noise, render, write_sound
from support.program import BUILD, ROOT, refusal, vahd as program
from support.sets import decaying_noise
from support.sofa import CARTESIAN, info, played, spherical, write_sofa

sys.path.insert(0, str(ROOT))
import vahd  # noqa: E402

SPOTS = np.array([(x, y, 1.5) for x in (2, 1, 3) for y in (0, 0.5)])
YAWS = np.array([90, 0, 180, -90])
PLACES, GRID = np.repeat(SPOTS, len(YAWS), axis=0), np.tile(YAWS, len(SPOTS))
RESPONSES = decaying_noise(1, len(GRID), 1, 700)
SIGNAL = noise(2, 12000)


def write_set(folder, places=PLACES, yaws=GRID, responses=RESPONSES, **more):
    return write_sofa(folder / "set.sofa", responses, ListenerView=spherical(yaws),
                      ListenerPosition=("MC", places, CARTESIAN), **more)


def write_list(folder, rows):
    """rows: (prefix, keys, response)."""
    lines = []
    for k, (prefix, keys, response) in enumerate(rows):
        write_sound(folder / f"{k}.wav", response[0].T)
        lines.append(" ".join([prefix, *map(str, keys), "0 0", f"{k}.wav"]).strip())
    (folder / "list.txt").write_text("\n".join(lines) + "\n")
    return folder / "list.txt"


def walk():
    """[rows][time, yaw, x, y, z], with a tracker's noise, and at times outside the grid."""
    time = np.arange(0, 12000, 64) / RATE
    turn = 2 * np.pi * time / time[-1]
    xyz = np.stack([2 + 1.4 * np.sin(turn), 0.25 + 0.4 * np.cos(3 * turn), 1.5 + 0 * turn], 1)
    xyz += np.random.default_rng(3).normal(0, 0.04, xyz.shape)
    return np.column_stack([time, 170 * np.sin(2 * turn), xyz])


def write_walk(folder, rows, header="time,yaw,x,y,z"):
    np.savetxt(folder / "walk.csv", rows, fmt="%.17g", delimiter=",", header=header, comments="")
    return f"--trajectory={folder / 'walk.csv'}"


def walked(places, yaws, responses, metres=0, **options):
    """Direct convolution. The reference asks for distances whenever a fade may begin."""
    here = []

    def distances(row):
        away = np.linalg.norm(places - row[1:], axis=1)
        if not here or away[here[-1]] - away.min() > metres:
            here.append(away.argmin())
        is_here = (places == places[here[-1]]).all(axis=1)
        return np.where(is_here, np.abs(reference.wrap(yaws - row[0])), 1000)

    expected = reference._switched_convolution(responses, SIGNAL, distances, rate=RATE,
                                               trajectory=walk(), **options)
    assert len(set(here)) == len(SPOTS)
    return expected


def assert_plays(actual, expected):
    assert reference.error_db(actual, expected) < -110


def codes(path, *arguments):
    return [item["code"] for item in info(path, *arguments)["warnings"]]


@pytest.mark.parametrize("metres, options", [
    (0, {"block": 64, "fade": 64}), (0, {"block": 128, "fade": 300}),
    (0.2, {"block": 64, "fade": 64, "hysteresis": 10})])
def test_a_walk_on_a_shuffled_and_ragged_grid_is_direct_convolution(tmp_path, metres, options):
    kept = np.random.default_rng(4).permutation(len(GRID))[:-3]
    parts = PLACES[kept], GRID[kept], RESPONSES[kept]
    path = write_set(tmp_path, *parts)
    output = render(tmp_path, path, SIGNAL, write_walk(tmp_path, walk()),
                    f"--position-hysteresis={metres}", **options)
    assert_plays(output, walked(*parts, metres, **options))
    assert "positions" in codes(path)


def test_a_list_and_its_conversion_walk_alike(tmp_path):
    path = write_list(tmp_path, [("", (yaw, *place), response)
                                 for yaw, place, response in zip(GRID, PLACES, RESPONSES)])
    columns, moving = "--list-columns=yaw,x,y,z", write_walk(tmp_path, walk())
    expected = walked(PLACES, GRID, RESPONSES, block=64)
    assert_plays(render(tmp_path, path, SIGNAL, columns, moving, block=64), expected)
    for more in [], ["--yaw-step=90"]:
        output = tmp_path / f"copy{len(more)}.sofa"
        program("convert", path, "--output", output, columns, *more)
        assert_plays(render(tmp_path, output, SIGNAL, moving, block=64), expected)
    assert "write SOFA" in refusal("convert", path, "--output", tmp_path / "o.wav", columns)


def test_a_list_may_have_one_late_part_at_each_position(tmp_path):
    rows = [("DS", (GRID[k], *PLACES[k]), RESPONSES[k]) for k in range(8)]
    late = [("LR", (0, *SPOTS[k]), RESPONSES[20 + k]) for k in range(2)]
    columns = "--list-columns=yaw,x,y,z"
    path = write_list(tmp_path, rows + late)
    output = render(tmp_path, path, np.ones((1, 1)), columns, position="2,0.5,1.5", pose=180)
    assert_plays(output.T, (RESPONSES[6] + RESPONSES[21])[0])


def test_the_library_walks(monkeypatch):
    monkeypatch.setenv("VAHD_LIBRARY", str(BUILD / "libvahd.so.0"))
    filters = vahd.FilterSet.from_arrays(RESPONSES, RATE, orientations=np.outer(GRID, [1, 0, 0]),
                                         listener_positions=PLACES)
    rows = walk()

    def row(time):
        return rows[min(round(time * RATE / 64), len(rows) - 1)]

    output = vahd.render(SIGNAL, RATE, filters, lambda time: (row(time)[1], 0, 0), block=64,
                         position=lambda time: row(time)[2:], position_hysteresis=0.2)
    assert_plays(output, walked(PLACES, GRID, RESPONSES, 0.2, block=64))
    with pytest.raises(ValueError, match="not finite"):
        vahd.Renderer(filters).set_position(0, np.nan)
    with pytest.raises(ValueError, match="NaN"):
        vahd.FilterSet.from_arrays(RESPONSES, RATE, orientations=np.outer(GRID, [1, 0, 0]),
                                   listener_positions=PLACES * np.nan)


@pytest.mark.parametrize("options, index", [
    ({}, 1), ({"position": "1,0.4,1.5"}, 13),
    ({"position": "1,0.4,1.5", "partitions": "growing"}, 13),
    ({"position": "1.5,0.25,1.5"}, 1), ({"position": "0.4,-1,1.5", "front": 90}, 12)])
def test_standing_still(tmp_path, options, index):
    assert_plays(played(tmp_path, write_set(tmp_path), **options), RESPONSES[index])


def test_a_mirrored_room(tmp_path):
    output = played(tmp_path, write_set(tmp_path), "--mirror", position="1,-0.4,1.5", pose=-90)
    assert_plays(output, RESPONSES[12])


@pytest.mark.parametrize("neck", [0, 0.1])
def test_sway_and_a_turning_neck_make_no_positions(tmp_path, neck):
    sway = np.random.default_rng(5).normal(0, 0.004, PLACES.shape)
    noses = reference.unit_vectors(np.outer(GRID, [1, 0]))
    path = write_set(tmp_path, PLACES + sway + neck * noses)
    described = info(path)
    assert described["listener_positions"] == len(SPOTS)
    assert np.abs(described["grid_positions"] - PLACES).max() < 0.01
    assert codes(path) == []


def test_the_shared_tail_is_the_frontal_one_at_the_first_position(tmp_path):
    yaws = GRID.copy()
    yaws[1] = 10  # every other position has an orientation that is nearer to the front
    output = played(tmp_path, write_set(tmp_path, yaws=yaws), "--shared-tail=5", position="3,0,1.5")
    assert_plays(output[..., :220], RESPONSES[17, ..., :220])
    assert np.abs(output - RESPONSES[1])[..., 445:].max() < 1e-6


def test_a_conversion_keeps_the_source_where_it_stood(tmp_path):
    path = write_set(tmp_path, SourcePosition=("IC", [5, 1, 2], CARTESIAN))
    program("convert", path, "--output", tmp_path / "copy.sofa", "--rate=48000")
    with netCDF4.Dataset(tmp_path / "copy.sofa") as file:
        assert np.array_equal(file["ListenerPosition"][:], PLACES)
        assert np.allclose(file["SourcePosition"][:], [5, 1, 2])


def test_info_describes_and_checks_the_positions(tmp_path):
    text = program("info", write_set(tmp_path)).stdout
    assert "6 positions" in text and "1 to 3" in text and "0.5 between" in text
    assert codes(write_set(tmp_path, PLACES * 100)) == ["position-unit"]
    louder = RESPONSES * np.where(PLACES[:, 0] == 3, 4, 1)[:, None, None, None]
    assert codes(write_set(tmp_path, responses=louder)) == ["position-levels"]
    assert info(write_set(tmp_path, yaws=0 * YAWS[:3], places=SPOTS[:3],
                          responses=RESPONSES[:3]))["listener_positions"] == 3


def test_slips(tmp_path):
    path, rows = write_set(tmp_path), walk()
    command = ["render", "--filters", path, "--input", write_sound(tmp_path / "in.wav", SIGNAL),
               "--output", tmp_path / "out.wav"]
    assert "X,Y,Z" in refusal(*command, "--position=nan,0,0")
    assert "keep one" in refusal(*command, "--position=1,0,0", write_walk(tmp_path, rows))
    assert "nearest position" in program(*command, "--position=200,0,150").stderr
    rows[3, 2] = np.nan
    assert "line 5" in refusal(*command, write_walk(tmp_path, rows))
    write_set(tmp_path, PLACES[:4], GRID[:4], RESPONSES[:4])
    program(*command, write_walk(tmp_path, rows))
    assert "changes nothing" in program(*command, "--position=1,0,0").stderr
    assert "NaN" in refusal("info", write_set(tmp_path, PLACES * np.nan))
