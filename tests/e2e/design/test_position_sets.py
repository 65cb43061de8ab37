"""Each position of a set from vahd room, synth or ambisonics synth is the set made for it alone."""

import netCDF4
import numpy as np
import pytest
import soundfile
from support.offline import RATE
from support.program import DEBIAN_KEMAR, ROOT, refusal, vahd
from support.sofa import CARTESIAN, played, spherical, write_sofa

ROOM = ["room", "--size=7,6,3", "--absorption=0.5", "--taps=2000", f"--rate={RATE}",
        "--source-position=6,3,1.5", "--source-position=1,5,2"]
GRID = "--position=2:1:3,2:1.5:3.5,1.3"
PLACES = [(2, 2, 1.3), (3, 2, 1.3), (2, 3.5, 1.3), (3, 3.5, 1.3)]
HEADS = ["--yaw=0,40", "--pitch=0"]
EARS = ["--hrir", DEBIAN_KEMAR, *HEADS]
SOURCES = [(6, 3, 1.5), (1, 5, 2)]
NOISE = np.random.default_rng(19).normal(0, 0.05, (4, 2, 4, 300)).astype("f4")
NOISE[..., 1:, :] *= 0.5  # [positions][sources][channels][taps]


def at(place):
    return "--position=" + ",".join(map(str, place))


def make(path, *arguments):
    """Data.IR and ListenerPosition."""
    vahd(*arguments, "--output", path)
    with netCDF4.Dataset(path) as file:
        return np.array(file["Data.IR"][:]), np.array(file["ListenerPosition"][:])


def assert_joins(whole, parts):
    np.testing.assert_array_equal(whole[0], np.concatenate([part[0] for part in parts]))
    np.testing.assert_allclose(whole[1], np.repeat(PLACES, len(parts[0][0]), axis=0), atol=1e-9)


def measured(path, rows, **points):
    """A file with a measurement for each (position, source)."""
    positions, sources = np.transpose(rows)
    points = {"ListenerPosition": ("MC", np.array(PLACES)[positions], CARTESIAN),
              "SourcePosition": ("MC", np.array(SOURCES)[sources], CARTESIAN), **points}
    return write_sofa(path, NOISE[positions, sources][:, None], rate=RATE, **points)


def wavs(folder, position):
    for source in range(2):
        path = folder / f"{position}-{source}.wav"
        soundfile.write(path, NOISE[position, source].T, RATE, "FLOAT")
        yield f"--rir={path}"


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filters")
    vahd("ambisonics", "decoder", "--hrir", DEBIAN_KEMAR, "--order=1",
         "--output", folder / "d.sofa")
    filters = np.random.default_rng(1).normal(0, 0.1, (2, 4, 2, 32))
    write_sofa(folder / "w.sofa", filters, "MRNE", rate=RATE, ListenerView=spherical([0, 40]))
    return {"array": ["synth", "--weights", folder / "w.sofa"],
            "ambisonics": ["ambisonics", "synth", "--decoder", folder / "d.sofa", *HEADS]}


@pytest.mark.parametrize("model", ["--model=image", "--model=sdn"])
def test_each_position_of_a_simulated_grid_is_that_room_alone(tmp_path, model):
    whole = make(tmp_path / "grid.sofa", *ROOM, *EARS, model, GRID)
    parts = [make(tmp_path / "one.sofa", *ROOM, *EARS, model, at(place)) for place in PLACES]
    assert_joins(whole, parts)
    heard = played(tmp_path, tmp_path / "grid.sofa", at((2.8, 3.3, 1.3)), inputs=2)
    np.testing.assert_allclose(heard, parts[3][0][0].transpose(2, 0, 1), atol=1e-6)


def test_a_source_given_by_direction_stays_put_so_level_and_delay_follow_distance(tmp_path):
    samples, _ = make(tmp_path / "r.sofa", "room", "--max-order=0", "--rate=34300",
                      "--source=0,0,4", "--position=1,3,1", "--position=3:1:4,3,1")
    distances = np.array([4, 2, 1])
    np.testing.assert_array_equal(samples.reshape(3, -1).argmax(axis=1), 100 * distances)
    np.testing.assert_allclose(samples.reshape(3, -1).max(axis=1), 1 / distances, rtol=1e-6)


@pytest.mark.parametrize("kind", ["array", "ambisonics"])
def test_each_position_of_a_synthesised_set_is_its_responses_alone(tmp_path, commands, kind):
    command, output = commands[kind], tmp_path / "set.sofa"
    files = [list(wavs(tmp_path, position)) for position in range(4)]
    parts = [make(output, *command, *each) for each in files]
    stated = [word for place, each in zip(PLACES, files) for word in (at(place), *each)]
    assert_joins(make(output, *command, *stated), parts)
    shuffled = [(0, 0), (1, 1), (0, 1), (2, 1), (3, 0), (2, 0), (1, 0), (3, 1)]
    one_file = measured(tmp_path / "all.sofa", shuffled)
    assert_joins(make(output, *command, "--rir", one_file), parts)
    each = [f"--rir={measured(tmp_path / f'{p}.sofa', [(p, 0), (p, 1)])}" for p in range(4)]
    assert_joins(make(output, *command, *each), parts)
    assert make(output, *command, at((0, 0, 0)), "--rir", one_file)[0].shape[-1] == 8


def test_a_simulated_arrays_positions_pass_through_encode_and_synth(tmp_path, commands):
    array = tmp_path / "array.csv"
    array.write_text("x,y,z\n.01,.01,.01\n.01,-.01,-.01\n-.01,.01,-.01\n-.01,-.01,.01\n")

    def chain(position):
        vahd(*ROOM, "--array", array, position, "--output", tmp_path / "r.sofa")
        vahd("ambisonics", "encode", "--input", tmp_path / "r.sofa",
             "--output", tmp_path / "e.sofa")
        return make(tmp_path / "s.sofa", *commands["ambisonics"], "--rir", tmp_path / "e.sofa")

    assert_joins(chain(GRID), [chain(at(place)) for place in PLACES])


def test_positions_are_turned_to_the_axes_of_a_turned_array(tmp_path, commands):
    path = measured(tmp_path / "r.sofa", [(0, 0), (2, 0)], ListenerView=spherical([90, 90]))
    _, places = make(tmp_path / "s.sofa", *commands["array"], "--rir", path)
    np.testing.assert_allclose(places[-1] - places[0], [1.5, 0, 0], atol=1e-9)


@pytest.mark.parametrize("pairs, views, cause", [
    ([(0, 0), (1, 1)], None, "no SourcePosition occurs at two"),
    ([(0, 0), (0, 1), (1, 0)], None, "every position needs every source"),
    ([(0, 0), (0, 1), (1, 0), (1, 0)], None, "source 2 has no response at position 3,2,1.3"),
    ([(0, 0), (1, 0)], [0, 30], "faces another way"),
])
def test_files_that_are_no_grid_stay_inputs_with_a_warning(tmp_path, commands, pairs, views, cause):
    labels = {"ListenerView": spherical(views)} if views else {}
    path = measured(tmp_path / "r.sofa", pairs, **labels)
    said = vahd(*commands["array"], "--rir", path, "--output", tmp_path / "s.sofa").stderr
    assert "each response becomes an input" in said and cause in said
    assert f": 2 orientations x {len(pairs)} inputs" in said


def test_faulty_responses_over_positions_are_refused(tmp_path, commands):
    a, b = wavs(tmp_path, 0)
    first, second = map(at, PLACES[:2])
    for arguments, words in [
        ([a, first, b, second], "0-0.wav has none"),
        ([first, a, second], "no --rir after it"),
        ([first, second, a], "no --rir after it"),
        ([first, a, b, second, a], "is 1 at position 3,2,1.3, but 2 at the first"),
        ([GRID, a], "not one position"),
    ]:
        assert words in refusal(*commands["array"], *arguments, "--output", tmp_path / "s.sofa")


@pytest.mark.parametrize("arguments, words", [
    (["--position=2:3:8,2,1"], "position 3 (8,2,1): microphone 1 is at 8.00,2.00,1.00, outside"),
    (["--position=2,1:-1:-1,1", *EARS], "the listener is at 2.00,-1.00,1.00, outside the room"),
    (["--position=4:1:6,3,1.5"], "position 3 (6,3,1.5): source 1 is 0.000 m from"),
    (["--position=6:0.5:7,2,1", "--array", ROOT / "config/planar24.csv"], "outside the room"),
    (["--position=2,nan,1"], "is not X,Y,Z"),
    (["--position=2:4,2,1"], "is not X,Y,Z"),
    (["--position=2,2"], "is not X,Y,Z"),
    (["--position=2,2,1,1"], "is not X,Y,Z"),
    (["--position=4:1:2,2,1"], "do not lead from 4 to 2"),
    (["--position=1:0.1:6,1:0.1:5,1"], "2091 positions are more than"),
    (["--position=2:0.01:2.1,2,1"], "would count as one"),
    ([GRID, GRID], "would count as one"),
    ([GRID, "--heading=90"], "--heading"),
])
def test_a_faulty_grid_is_refused(tmp_path, arguments, words):
    assert words in refusal(*ROOM, *arguments, "--output", tmp_path / "r.sofa")
    assert not list(tmp_path.iterdir())
