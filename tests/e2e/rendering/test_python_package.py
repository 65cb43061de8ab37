"""`import vahd`: rendering against direct convolution, and the tables against pandas."""

import shutil
import sys

import numpy as np
import pandas
import pytest
from support.daemon import read_sound, write_sound
from support.program import BUILD, DEBIAN_KEMAR, ROOT, vahd as program
from support.sets import decaying_noise, write_orientation_set

sys.path.insert(0, str(ROOT))
import vahd  # noqa: E402

SAMPLES = ROOT / "tests/e2e/samples"
GRID = [(0, 0, 0), (40, 0, 0), (0, 30, 0), (0, 0, 30)]
RESPONSES = decaying_noise(1, len(GRID), 2, 700)
SIGNAL = np.random.default_rng(2).uniform(-0.3, 0.3, (3001, 2))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # noise is no plausible set


@pytest.fixture(autouse=True)
def this_build(monkeypatch):
    monkeypatch.setenv("VAHD_LIBRARY", str(BUILD / "libvahd.so.0"))


def convolved(responses):
    return np.transpose([sum(map(np.convolve, SIGNAL.T, responses[:, ear])) for ear in (0, 1)])


def own_set():
    return vahd.FilterSet.from_arrays(RESPONSES, 48000, orientations=GRID)


@pytest.mark.parametrize("position", range(len(GRID)))
@pytest.mark.parametrize("options", [{}, {"block": 64, "growing": True}])
def test_a_still_head_is_direct_convolution(position, options):
    ears = vahd.render(SIGNAL, 48000, own_set(), GRID[position], **options)
    np.testing.assert_allclose(ears, convolved(RESPONSES[position]), atol=1e-6)


def test_a_turn_begins_at_its_block(tmp_path):
    path = write_orientation_set(tmp_path / "set.sofa", GRID, RESPONSES, 48000)
    ears = vahd.render(SIGNAL, 48000, path, lambda time: GRID[time >= 1024 / 48000], fade=128)
    np.testing.assert_allclose(ears[:1024], convolved(RESPONSES[0])[:1024], atol=1e-6)
    np.testing.assert_allclose(ears[1152:], convolved(RESPONSES[1])[1152:], atol=1e-6)
    swapped = vahd.render(SIGNAL, 48000, vahd.FilterSet.load(path, swap_ears=True))
    np.testing.assert_allclose(swapped[:, ::-1], convolved(RESPONSES[0]), atol=1e-6)


def test_sources_of_a_free_field_set():
    hrirs = vahd.FilterSet.from_arrays(RESPONSES[:3, 0], 48000,
                                       directions=[(0, 0), (90, 0), (-90, 0)])
    renderer = vahd.Renderer(hrirs, sources=[(90, 0), (0, 0)], block=100)
    renderer.move_source(1, -90)
    ears = np.concatenate([renderer.process(part) for part in np.split(SIGNAL[:3000], 3)])
    np.testing.assert_allclose(ears, convolved(RESPONSES[1:3, 0])[:3000], atol=1e-6)


def test_it_is_what_the_program_renders(tmp_path):
    source = write_sound(tmp_path / "in.wav", SIGNAL[:, 0], 48000)
    program("render", "--filters", DEBIAN_KEMAR, "--input", source, "--pose", "30,10,0",
            "--output", tmp_path / "out.wav")
    ears = vahd.render(SIGNAL[:, 0], 48000, DEBIAN_KEMAR, (30, 10, 0))
    np.testing.assert_allclose(ears, read_sound(tmp_path / "out.wav"), atol=1e-6)


@pytest.mark.parametrize("slip, cause", [
    (lambda: vahd.render(SIGNAL.T, 48000, own_set()), r"with 2 input"),
    (lambda: vahd.render(SIGNAL.astype(np.int16), 48000, own_set()), "not int16"),
    (lambda: vahd.render(SIGNAL * np.nan, 48000, own_set()), "NaN"),
    (lambda: vahd.render(SIGNAL, 44100, own_set()), "44100 Hz, but the set at 48000"),
    (lambda: vahd.render(SIGNAL, 48000, "absent.sofa"), "absent.sofa"),
    (lambda: vahd.render(SIGNAL, 48000, own_set(), 30), "yaw, pitch, roll"),
    (lambda: vahd.render(SIGNAL, 48000, own_set(), block=0), "block"),
    (lambda: vahd.Renderer(own_set()).process(SIGNAL), "whole blocks"),
    (lambda: vahd.Renderer(own_set()).move_source(0, 30), "free-field"),
    (lambda: vahd.FilterSet.from_arrays(RESPONSES, 48000, orientations=GRID[:2]), "angles for 2"),
])
def test_slips_are_named(slip, cause):
    with pytest.raises(ValueError, match=cause):
        slip()


def test_a_mirrored_set_gives_a_warning():
    with pytest.warns(UserWarning, match="mirror"):
        vahd.FilterSet.load(DEBIAN_KEMAR, mirror=True)


def assert_same_table(rows, path):
    theirs = pandas.read_csv(path, dtype=str, keep_default_na=False)
    assert len(rows) == len(theirs) > 0
    for column in theirs:
        for ours, cell in zip(pandas.DataFrame(rows, dtype=object)[column], theirs[column]):
            if isinstance(ours, str):
                assert ours == cell.removeprefix("'")
            else:
                assert ours == (float(cell) if cell else None)


def test_a_log():
    assert_same_table(vahd.read_log(SAMPLES / "log-1"), SAMPLES / "log-1/events.csv")
    pose = vahd.read_log(SAMPLES / "log-1/events.csv", "pose")[1]
    assert (pose["frame"], pose["value1"], pose["index"], pose["text"]) == (14080, 170, None, "")


def test_a_log_that_is_cut_damaged_or_newer(tmp_path):
    log = shutil.copytree(SAMPLES / "log-1", tmp_path / "log")
    with open(log / "events.csv", "a") as file:
        file.write('9,1,note,marker,,,,,,"\'-007"\n9,1,note,mark')
        file.flush()
        with pytest.warns(UserWarning, match="events.csv:53: the last line"):
            assert vahd.read_log(log)[-1]["text"] == "-007"
        file.write("\n")
    with pytest.raises(vahd.BadLog, match="events.csv:53: 4 cells"):
        vahd.read_log(log)
    (log / "log.json").write_text('{"version": 2}')
    with pytest.raises(vahd.BadLog, match="version is 2"):
        vahd.read_log(log)


@pytest.mark.parametrize("version, faults", [(1, type(None)), (2, str)])
def test_results(version, faults):
    folder = SAMPLES / f"results-{version}"
    rows = vahd.read_results(folder)
    assert_same_table(rows, folder / "p01/results.csv")
    assert (rows[0]["trial"], rows[0]["version"], type(rows[0]["faults"])) == (1, version, faults)
