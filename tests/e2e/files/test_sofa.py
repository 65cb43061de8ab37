"""SOFA sets play the responses that netCDF4-python wrote, at the angles it wrote them for."""

import numpy as np
import pytest
from support.offline import RATE, write_sound
from support.reference import error_db
from support.sets import decaying_noise, head_rotation, write_orientation_set
from support.sofa import CARTESIAN, SPHERICAL, info, played, spectrum, spherical, write_sofa

YAWS = [-30, 0, 30]
VIEWS = spherical(YAWS)
EXACT = -120  # dB

STORAGE = {
    "contiguous": {"contiguous": True},
    "float": {"datatype": "f4"},
    "deflate": {"zlib": True, "shuffle": False},
    "ragged chunks": {"zlib": True, "chunksizes": {"M": 2, "E": 2, "R": 1, "N": 17}},
}


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("layout", ["MRN", "MRNE", "MREN", "NERM"])
def test_every_layout_and_storage(tmp_path, layout, storage):
    responses = decaying_noise(1, 3, 3 if "E" in layout else 1, 50)
    options = dict(STORAGE[storage])
    if "chunksizes" in options:
        options["chunksizes"] = [options["chunksizes"][axis] for axis in layout]
    path = write_sofa(tmp_path / "s.sofa", responses, layout, storage=options, ListenerView=VIEWS)
    heard = played(tmp_path, path, inputs=responses.shape[1], pose=30)
    assert error_db(heard, responses[2]) < EXACT


@pytest.mark.parametrize("chunks", [None, (3, 2, 40000, 2), (2, 2, 39000, 2)])
def test_sets_larger_than_one_read(tmp_path, chunks):
    responses = decaying_noise(2, 3, 2, 40000)
    storage = {"chunksizes": chunks, "zlib": bool(chunks), "complevel": 1}
    path = write_sofa(tmp_path / "s.sofa", responses, "MRNE", storage=storage, ListenerView=VIEWS)
    assert error_db(played(tmp_path, path, pose=30, emitter=2), responses[2, 1:]) < EXACT


@pytest.mark.parametrize("dimensions", ["IR", "MR", "IRI", "IRE", "MRI", "MRE"])
def test_whole_delays_shift_exactly(tmp_path, dimensions):
    responses = decaying_noise(3, 3, 2, 20)
    shape = [{"I": 1, "M": 3, "R": 2, "E": 2}[axis] for axis in dimensions]
    delays = np.random.default_rng(4).permutation(np.prod(shape)).reshape(shape)
    path = write_sofa(
        tmp_path / "s.sofa", responses, "MREN", delay=(dimensions, delays), ListenerView=VIEWS
    )
    expected = np.zeros((2, 2, 20 + delays.max()))
    for (ear, emitter), delay in np.ndenumerate(np.broadcast_to(delays[-1].reshape(2, -1), (2, 2))):
        expected[emitter, ear, delay + np.arange(20)] = responses[2, emitter, ear]
    assert error_db(played(tmp_path, path, inputs=2, pose=30), expected) < EXACT


@pytest.mark.parametrize(
    "delays, limit_db",
    [([31.5, 140.25], -90), ([10.5, 12], -44), ([4.5, 6.1], -33), ([0.5, 0], -17)],
)
def test_fractional_delays_match_the_closed_form(tmp_path, delays, limit_db):
    path = write_sofa(tmp_path / "s.sofa", np.ones((1, 1, 2, 1)), delay=("IR", delays))
    frequencies = np.linspace(0, 0.39 * RATE, 100)
    expected = np.exp(-2j * np.pi * np.outer(delays, frequencies) / RATE)
    assert error_db(spectrum(played(tmp_path, path)[0], RATE, frequencies), expected) < limit_db


def test_negative_delays_keep_their_difference_and_are_reported(tmp_path):
    path = write_sofa(tmp_path / "s.sofa", np.ones((1, 1, 2, 1)), delay=("IR", [-2, 1]))
    assert error_db(played(tmp_path, path)[0], np.eye(4)[[0, 3]]) < EXACT
    assert info(path)["origin"]["added_delay"] == 2


POSES = np.array([[-30, 0, 0], [0, 7.5, 0], [135, -15, 0]])
FRONTS = head_rotation(POSES).apply([1, 0, 0])
ROWS = spherical(*POSES.T[:2])[1]
LEVEL = ("IC", [0, 0, 1], {})


@pytest.mark.parametrize(
    "view, up",
    [
        (("MC", FRONTS, {}), LEVEL),
        (("MC", FRONTS * [[1], [2.5], [40]], {"Type": "Cartesian", "Units": "meter"}), LEVEL),
        (("MC", FRONTS.astype(np.float32), CARTESIAN), LEVEL),
        (("CM", FRONTS.T, CARTESIAN), LEVEL),
        (("MC", ROWS * [1, 1, 0], SPHERICAL), LEVEL),
        (("MC", ROWS, SPHERICAL), ("IC", [0, 0, 1], SPHERICAL)),
        (("MC", ROWS % 360, SPHERICAL), ("IC", [0, 90, 1], {})),
        (("MC", ROWS, {"Units": "degree, degree, meter"}), LEVEL),
        (("MC", ROWS, {}), LEVEL),
        (("MC", np.radians(ROWS), {"Type": "spherical", "Units": "rad, rad, metre"}), LEVEL),
    ],
)
def test_views_in_every_dialect_give_exact_angles(tmp_path, view, up):
    responses = decaying_noise(5, 3, 1, 4)
    path = write_sofa(tmp_path / "s.sofa", responses, ListenerView=view, ListenerUp=up)
    assert info(path)["grid"] == POSES.tolist()


def test_roll_comes_from_the_up_vector(tmp_path):
    grid = [[0, 0, 0], [0, 0, 20], [0, 0, -20], [60, 20, 10], [40, 90, 0]]
    responses = decaying_noise(6, 5, 1, 8)
    path = write_orientation_set(tmp_path / "s.sofa", grid, responses, RATE)
    assert info(path)["grid"] == grid
    assert error_db(played(tmp_path, path, pose="0,0,15"), responses[1]) < EXACT


def test_the_first_of_0_and_360_degrees_plays(tmp_path):
    responses = decaying_noise(7, 3, 1, 8)
    path = write_sofa(tmp_path / "s.sofa", responses, ListenerView=spherical([0, 180, 360]))
    assert info(path)["origin"]["unused_measurements"] == 1
    assert error_db(played(tmp_path, path, pose=-1), responses[0]) < EXACT


def test_each_source_position_is_an_input_in_order_of_appearance(tmp_path):
    responses = decaying_noise(8, 4, 1, 8)
    views, sources = spherical([0, 20, 0, 20]), spherical([30, -30, 330, 30])
    path = write_sofa(tmp_path / "s.sofa", responses, ListenerView=views, SourcePosition=sources)
    assert error_db(played(tmp_path, path, inputs=2, pose=20), responses[[3, 1], 0]) < EXACT
    assert error_db(played(tmp_path, path, emitter=2), responses[2]) < EXACT


@pytest.mark.parametrize(
    "points, grid",
    [
        ({"SourcePosition": spherical([0, 270, 0], [0, 0, 270], 0)}, [[0, 0], [-90, 0], [0, -90]]),
        ({"SourcePosition": spherical(0, [0, 120, 180])}, [[0, 0], [180, 60], [180, 0]]),
        ({"SourcePosition": spherical(YAWS, 0, [1, 1.5, 2])}, [[-30, 0], [0, 0], [30, 0]]),
        ({"SourcePosition": spherical([0, 0, 90], 0, [2, 1, 1])}, [[0, 0], [90, 0]]),
        ({"EmitterPosition": ("ECM", VIEWS[1].T, SPHERICAL)}, [[-30, 0], [0, 0], [30, 0]]),
        (
            {
                "SourcePosition": ("MC", [[3, 2, 1], [2, 3, 1], [2, 3, 2]], CARTESIAN),
                "ListenerPosition": ("IC", [2, 2, 1], CARTESIAN),
                "ListenerView": ("IC", [0, 1, 0], CARTESIAN),
            },
            [[-90, 0], [0, 0], [0, 45]],
        ),
    ],
)
def test_free_field_directions_are_those_the_head_sees(tmp_path, points, grid):
    report = info(write_sofa(tmp_path / "s.sofa", decaying_noise(9, 3, 1, 4), **points))
    assert (report["kind"], report["grid"]) == ("free-field", grid)


def test_of_equally_full_distances_the_farthest_plays(tmp_path):
    responses = decaying_noise(10, 4, 1, 8)
    sources = spherical([0, 90, 0, 90], 0, [0.5, 0.5, 2, 2])
    path = write_sofa(tmp_path / "s.sofa", responses, SourcePosition=sources)
    assert info(path)["origin"]["radius"] == 2
    assert error_db(played(tmp_path, path, source="90,0"), responses[3]) < EXACT


def test_mirror_and_swap_ears(tmp_path):
    responses = decaying_noise(11, 3, 1, 8)
    path = write_sofa(tmp_path / "s.sofa", responses, ListenerView=VIEWS)
    assert error_db(played(tmp_path, path, "--mirror", pose=30), responses[0]) < EXACT
    assert error_db(played(tmp_path, path, "--swap-ears", pose=30), responses[2, :, ::-1]) < EXACT


@pytest.mark.parametrize("yaw, pair", [(0, 0), (72, 1), (-72, 4)])
def test_wav_pairs_turn_left(tmp_path, yaw, pair):
    responses = decaying_noise(12, 5, 1, 300)
    path = write_sound(tmp_path / "s.wav", responses.reshape(10, -1).T)
    assert error_db(played(tmp_path, path, pose=yaw), responses[pair]) < EXACT


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("container", ["wav", "sofa"])
def test_headphone_filters(tmp_path, container, channels):
    response = decaying_noise(13, 1, 1, 30)[:, :, :channels]
    path = tmp_path / f"headphones.{container}"
    if container == "wav":
        write_sound(path, response[0, 0].T)
    else:
        write_sofa(path, response)
    heard = played(tmp_path, write_sound(tmp_path / "s.wav", np.ones((1, 2))), headphones=path)
    assert error_db(heard, np.broadcast_to(response[0], (1, 2, 30))) < EXACT
