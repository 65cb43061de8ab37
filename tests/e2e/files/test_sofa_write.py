"""Written SOFA files, read by vahd, netCDF4-python and libmysofa."""

import subprocess

import netCDF4
import numpy as np
import pytest
from support.offline import RATE
from support.program import BUILD, ROOT, vahd
from support.sets import decaying_noise, head_rotation, write_free_field_set, write_orientation_set
from support.sofa import CARTESIAN, info, played, spherical, write_sofa
from support.written import (
    assert_portable,
    attributes,
    read_with_libmysofa,
    responses_of,
    variable,
)

GRID = [[30, 0, 0], [-90, 7.5, 0], [180, -15, 20], [0, 0, 0], [45, 90, 0]]


def rewrite(kind, path):
    output = path.with_name("again_" + path.name)
    subprocess.run([BUILD / "tests/tools/rewrite_sofa", kind, path, output], check=True)
    return output


def assert_holds(path, convention, responses):
    assert_portable(path, convention)
    np.testing.assert_array_equal(responses_of(path), responses)
    if responses.shape[1] == 1:
        np.testing.assert_array_equal(read_with_libmysofa(path)[0], responses.ravel())


@pytest.mark.parametrize("positions", [1, 5])
@pytest.mark.parametrize("inputs, convention", [(1, "SingleRoomSRIR"), (3, "SingleRoomMIMOSRIR")])
def test_orientation_sets(tmp_path, positions, inputs, convention):
    grid, responses = GRID[:positions], decaying_noise(1, positions, inputs, 100)
    path = rewrite("set", write_orientation_set(tmp_path / "set.sofa", grid, responses, RATE))
    assert_holds(path, convention, responses)
    for name, axis in ("ListenerView", [1, 0, 0]), ("ListenerUp", [0, 0, 1]):
        np.testing.assert_allclose(variable(path, name), head_rotation(grid).apply(axis), atol=1e-9)
    assert info(path)["grid"] == grid
    heard = played(tmp_path, path, inputs=inputs, pose="30,0,0")
    np.testing.assert_allclose(heard, responses[0], atol=1e-6)


def test_free_field_set(tmp_path):
    directions, responses = [[0, 0], [-30, 10], [180, -40], [0, 90]], decaying_noise(2, 4, 1, 64)
    path = rewrite("set", write_free_field_set(tmp_path / "h.sofa", directions, responses, RATE))
    assert_holds(path, "SimpleFreeFieldHRIR", responses)
    assert read_with_libmysofa(path)[1] == 0
    assert (info(path)["kind"], info(path)["grid"]) == ("free-field", directions)
    np.testing.assert_allclose(variable(path, "SourcePosition")[1], [330, 10, 1])


def test_directions_measured_in_a_room_conform_and_stay_a_room(tmp_path):
    path = write_free_field_set(tmp_path / "h.sofa", [[0, 0], [90, 0]],
                                decaying_noise(2, 2, 1, 64), RATE)
    with netCDF4.Dataset(path, "a") as file:
        file.RoomType = "reverberant"
    directions, yaws = tmp_path / "directions.sofa", tmp_path / "yaws.sofa"
    vahd("convert", path, "--output", directions)
    assert_portable(directions, "SimpleFreeFieldHRIR")
    vahd("convert", directions, "--output", yaws, "--yaw-step", 90)
    assert attributes(yaws)["RoomType"] == "reverberant"


@pytest.mark.parametrize(
    "kind, sources, convention",
    [
        ("room", 1, "SingleRoomSRIR"),
        ("room", 3, "SingleRoomMIMOSRIR"),
        ("steering", 3, "GeneralFIR"),
        ("headphones", 3, "SimpleHeadphoneIR"),
    ],
)
def test_microphone_responses(tmp_path, kind, sources, convention):
    random, receivers = np.random.default_rng(3), 2 if kind == "headphones" else 5
    responses = random.standard_normal((sources, 1, receivers, 50), np.float32)
    microphones = random.uniform(-0.1, 0.1, (receivers, 3))
    path = write_sofa(
        tmp_path / "array.sofa",
        responses,
        SourcePosition=spherical([90, 180, 270][:sources], radii=2),
        ReceiverPosition=("RC", microphones, CARTESIAN),
    )
    places = np.array([[0, 2, 0], [-2, 0, 0], [0, -2, 0]])[:sources]
    for _ in range(2):  # the second time, from our own file
        path = rewrite(kind, path)
        assert_holds(path, convention, responses.swapaxes(0, 1) if kind == "room" else responses)
        written = variable(path, "ReceiverPosition")[..., 0]
        np.testing.assert_allclose(written, microphones, atol=1e-6)
        if kind == "headphones":
            np.testing.assert_array_equal(variable(path, "EmitterPosition")[..., 0], written)
            continue
        found = variable(path, "SourcePosition") + variable(path, "EmitterPosition")[..., 0]
        expected = spherical([90, 180, 270], radii=2)[1] if kind == "steering" else places
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_sources_are_placed_as_a_turned_array_sees_them(tmp_path):
    path = write_sofa(
        tmp_path / "array.sofa",
        np.ones((1, 1, 3, 8)),
        SourcePosition=("IC", [4, 3, 1], CARTESIAN),
        ListenerPosition=("IC", [2, 3, 1], CARTESIAN),
        ListenerView=("IC", [0, 1, 0], CARTESIAN),
    )
    source = variable(rewrite("room", path), "SourcePosition")
    np.testing.assert_allclose(source, [[0, -2, 0]], atol=1e-6)


@pytest.mark.parametrize("length", [70, 1000, 4000, 9000])
def test_long_licences_and_histories_are_carried_over(tmp_path, length):
    responses, text = decaying_noise(4, 5, 1, 32), "Köln\n" + "x" * length
    path = write_orientation_set(tmp_path / "set.sofa", GRID, responses, RATE)
    with netCDF4.Dataset(path, "a") as file:
        file.setncatts({"License": text, "History": text})
    path = rewrite("set", rewrite("set", path))
    assert_holds(path, "SingleRoomSRIR", responses)
    assert text[:1000] in attributes(path)["License"]
    assert text[:1000] in attributes(path)["History"]
    assert ("[more in that file]" in attributes(path)["License"]) == (length > 3000)
    whole = attributes(path)["History"] + attributes(path).get("History_2", "")
    assert whole.endswith(attributes(path)["VahdCommand"])


def test_the_sample_of_format_1_plays(tmp_path):
    sample = ROOT / "tests/e2e/samples/set-1.sofa"
    assert attributes(sample)["VahdFormat"] == "1"
    assert info(sample)["grid"] == [[0, 0, 0], [30, 0, 0]]
    heard = played(tmp_path, sample, inputs=2, pose="30,0,0")
    np.testing.assert_allclose(heard, np.arange(16, 32).reshape(2, 2, 4) / 32, atol=1e-6)
