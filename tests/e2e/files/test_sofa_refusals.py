"""Sets that cannot be played as they are meant give one clear line, and no output."""

import os
import subprocess

import netCDF4
import numpy as np
import pytest
from support.offline import noise, write_sound
from support.program import refusal
from support.sets import decaying_noise
from support.sofa import CARTESIAN, spherical, write_sofa

RESPONSES = decaying_noise(1, 3, 1, 400)
VIEWS = spherical([-30, 0, 30])


def refused(folder, filters, *arguments, **options):
    source, output = write_sound(folder / "in.wav", noise(1, 10)), folder / "out.wav"
    before = set(folder.iterdir())
    command = ["render", "--filters", filters, "--input", source, "--output", output, *arguments]
    line = refusal(*command, **options)
    assert set(folder.iterdir()) == before
    return line


@pytest.fixture(params=["s.sofa", "s.wav"])
def good_set(request, tmp_path):
    path = tmp_path / request.param
    if path.suffix == ".wav":
        return write_sound(path, RESPONSES.reshape(6, -1).T)
    return write_sofa(path, RESPONSES, ListenerView=VIEWS)


def test_missing_file_and_folder(tmp_path):
    assert "none.sofa: No such file" in refused(tmp_path, tmp_path / "none.sofa")
    assert "not a regular file" in refused(tmp_path, tmp_path)


@pytest.mark.parametrize("share, cause", [(0, "empty"), (0.1, "truncated"), (0.99, "truncated")])
def test_cut_off_files(tmp_path, good_set, share, cause):
    os.truncate(good_set, int(share * good_set.stat().st_size))
    named, _, rest = refused(tmp_path, good_set).partition(f"{good_set}: ")
    assert named == "vahd: "
    assert cause in rest


def test_emitter_beyond_the_set(tmp_path, good_set):
    assert "has 1 input, so there is no emitter 2" in refused(tmp_path, good_set, "--emitter", 2)


def test_a_set_is_no_headphone_filter(tmp_path, good_set):
    assert "headphone filter" in refused(tmp_path, good_set, "--headphones", good_set)


@pytest.mark.parametrize(
    "value, word",
    [(np.nan, "NaN"), (-np.inf, "infinite"), (netCDF4.default_fillvals["f8"], "unwritten")],
)
def test_a_bad_sample_is_named_with_its_place(tmp_path, value, word):
    responses = decaying_noise(2, 3, 2, 20).astype(float)
    responses[2, 0, 1, 7] = value
    path = write_sofa(tmp_path / "s.sofa", responses, "MRNE", ListenerView=VIEWS)
    assert f"measurement 3, emitter 1, receiver 2: sample 8 is {word}" in refused(tmp_path, path)


def test_wavs_with_nan_or_an_odd_channel_count(tmp_path):
    assert "NaN" in refused(tmp_path, write_sound(tmp_path / "s.wav", np.full((4, 2), np.nan)))
    odd = write_sound(tmp_path / "s.wav", noise(1, 4, 3))
    assert "3 channels, an odd" in refused(tmp_path, odd)


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"responses": np.ones((3, 1, 4, 8))}, "4 receivers"),
        ({"responses": np.ones((3, 1, 2, 0))}, "Data.IR: is empty"),
        ({"rate": 44.1}, "44.1 Hz is no audio sample rate"),
        ({"delay": ("IR", [0, np.nan])}, "Data.Delay: row 1: a value is NaN"),
        ({"delay": ("IR", [0, 1e9])}, "more than 10 seconds"),
        ({"delay": ("IC", [0, 1, 2])}, "Data.Delay: its dimensions (IC) do not fit"),
        ({"ListenerView": spherical([0, np.nan, 9])}, "ListenerView: row 2: a value is NaN"),
        ({"ListenerView": ("MC", np.diag([1, 1, 0]), CARTESIAN)}, "measurement 3: 0,0,0"),
        ({"ListenerView": ("MC", np.eye(3), {"Type": "polar"})}, "the Type is 'polar'"),
        ({"ListenerView": spherical([5, 5, 5])}, "differ in neither"),
        ({"SourcePosition": spherical([0, 0, 45])}, "1 m) has no measurement at yaw -30"),
        (
            {"ListenerView": spherical([0, 0, 0]), "SourcePosition": spherical([0, 9, 18]),
             "ListenerPosition": spherical([0, 0, 9])},
            "measurements 1 and 3 are over 0.05 m apart",
        ),
    ],
)
def test_faulty_sofa_contents(tmp_path, changes, cause):
    contents = {"responses": RESPONSES, "ListenerView": VIEWS, **changes}
    line = refused(tmp_path, write_sofa(tmp_path / "s.sofa", **contents))
    assert "s.sofa: " in line
    assert cause in line


@pytest.mark.parametrize("function", ["nc_open", "nc_get_vara_double"])
def test_a_crash_in_netcdf_is_an_error(tmp_path, function):
    source, library = tmp_path / "crash.c", tmp_path / "crash.so"
    source.write_text(f"void {function}(void) {{ __builtin_trap(); }}\n")
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library], check=True)
    path = write_sofa(tmp_path / "s.sofa", RESPONSES, ListenerView=VIEWS)
    line = refused(tmp_path, path, env={**os.environ, "LD_PRELOAD": str(library)})
    assert "crashes the netCDF library" in line
