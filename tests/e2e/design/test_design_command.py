"""vahd design: options, files and refusals, and the head's turn through the written weights."""

import json

import netCDF4
import numpy as np
import pytest
from support.heads import (
    AZIMUTHS, RATE, head_spectra, plane_waves, pulse, unit, write_array, write_head,
    write_responses,
)
from support.program import ROOT, refusal, vahd
from support.sofa import info, played

PLANAR = ROOT / "config/planar24.csv"
POSITIONS = np.loadtxt(PLANAR, delimiter=",", skiprows=1)
QUICK = ("--method", "ls", "--taps", 128, "--smoothing", "off")
STILL = ("--yaw", 0, "--pitch", 0)
SIZE = 128  # least squares fits at these bins alone


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    return write_head(tmp_path_factory.mktemp("head") / "head.sofa")


def design(folder, head, *arguments):
    vahd("design", "--hrir", head, "--output", folder / "w.sofa", *arguments)
    return folder / "w.sofa"


def error_towards(folder, weights, yaw, source, expected):
    """The largest relative error from 500 to 2500 Hz, for a plane wave from `source` degrees."""
    filters = played(folder, weights, "--pose", f"{yaw},0,0", inputs=24, rate=RATE)
    waves = plane_waves(unit([source]), POSITIONS, SIZE)[0]
    with netCDF4.Dataset(weights) as file:
        undelay = np.exp(2j * np.pi * np.fft.rfftfreq(SIZE) * int(file.ModellingDelay))
    heard = np.einsum("mek,mk->ek", np.fft.rfft(filters, SIZE), waves) * undelay
    frequencies = np.fft.rfftfreq(SIZE, 1 / RATE)
    return np.abs(heard / expected - 1)[:, (frequencies > 500) & (frequencies < 2500)].max()


def ears(azimuth):
    return head_spectra(unit([azimuth]), SIZE)[0]


def test_a_source_that_the_head_faces_is_frontal(tmp_path, head):
    weights = design(tmp_path, head, "--array", PLANAR, *QUICK, "--yaw", "-30:30:30", "--pitch", 0)
    assert error_towards(tmp_path, weights, 30, 30, ears(0)) < 0.02
    assert error_towards(tmp_path, weights, -30, 30, ears(60)) < 0.1
    assert error_towards(tmp_path, weights, 0, 30, ears(0)) > 0.5


@pytest.mark.parametrize(
    "option, expected", [("--mirror", ears(-40)), ("--swap-ears", ears(40)[::-1])]
)
def test_the_hrirs_can_be_corrected(tmp_path, head, option, expected):
    weights = design(tmp_path, head, "--array", PLANAR, *QUICK, *STILL, option)
    assert error_towards(tmp_path, weights, 0, 40, expected) < 0.02


def write_steering(path, **options):
    spectra = 0.1 * plane_waves(unit(AZIMUTHS), POSITIONS, 512) * pulse(512)
    return write_responses(path, spectra, AZIMUTHS, delay=300, **options)


def test_measured_steering_is_inverted_without_its_delay_and_level(tmp_path, head):
    measured = write_steering(tmp_path / "s.sofa")
    weights = design(tmp_path, head, "--steering", measured, *QUICK, *STILL)
    assert error_towards(tmp_path, weights, 0, 40, ears(40) / pulse(SIZE)) < 0.02
    with netCDF4.Dataset(weights) as file:
        assert "300.00 samples and -20.0" in file.DesignSteering


def test_the_default_grid_and_a_warning_for_horizontal_hrirs(tmp_path, head):
    array = write_array(tmp_path / "a.csv", POSITIONS[:3])
    output = tmp_path / "w.sofa"
    result = vahd(
        "design", "--hrir", head, "--array", array, "--output", output, "--method", "ls",
        "--taps", 16, "--azimuths", 8, "--report", tmp_path / "r.json",
    )
    assert "elevations 0 to 0" in result.stderr and "up to 15." in result.stderr
    assert "has none near" in json.dumps(json.loads((tmp_path / "r.json").read_text()))
    with netCDF4.Dataset(output) as file:
        expected = unit(*np.meshgrid(np.arange(-90, 91, 5), [-15, -7.5, 0, 7.5, 15]))
        assert np.allclose(file["ListenerView"][:], expected.reshape(185, 3))
        assert np.allclose(np.squeeze(file["EmitterPosition"][:]), POSITIONS[:3])
        assert "head.sofa" in str(file.__dict__) and "method=ls wng=0" in file.DesignSettings
        assert "problem=thesis" in file.DesignSettings


@pytest.mark.parametrize(
    "yaw, count",
    [("-180:90:180", 4), ("0.3:-0.1:0", 4), ("0:40:90", 3), ("-30,0,45", 3), ("-7", 1)]
)
def test_ranges(tmp_path, head, yaw, count):
    array = ROOT / "config/mixed24.csv"
    weights = design(
        tmp_path, head, "--array", array, "--method", "ls", "--taps", 16, "--pitch", 0, "--yaw", yaw
    )
    with netCDF4.Dataset(weights) as file:
        assert file.dimensions["M"].size == count
    assert info(weights)["inputs"] == 24


@pytest.mark.parametrize("arguments, words", [
    ("", ["--array or --steering is missing"]),
    ("--array a.csv --steering s.sofa", ["keep one"]),
    ("--array a.csv --yaw -90:90:5x", ["--yaw", "FROM:STEP:TO"]),
    ("--array a.csv --yaw 0:90:5", ["do not lead from 0 to 5"]),
    ("--array a.csv --yaw 0:0:10", ["do not lead"]),
    ("--array a.csv --yaw 10:5:0", ["do not lead"]),
    ("--array a.csv --yaw 0:1e-9:10", ["larger step"]),
    ("--array a.csv --pitch 95", ["--pitch", "-90 to 90"]),
    ("--array a.csv --rigid-sphere", ["a.csv", "not on one sphere"]),
    ("--array mm.csv", ["mm.csv", "metres"]),
    ("--array a.csv --report ./w.sofa", ["both name"]),
    ("--array a.csv --report a.csv", ["would replace"]),
    ("--array a.csv --report nowhere/r.json", ["nowhere"]),
    ("--array a.csv --elevations 80", ["head.sofa", "72 directions", "a.csv"]),
    ("--steering s.sofa", ["s.sofa is at 44100", "head.sofa is at 48000", "--rate 44100"]),
    ("--steering s.sofa --rate 44100 --elevations 0,20", ["s.sofa", "elevation 20", "among 0"]),
    ("--steering s.sofa --rigid-sphere", ["--rigid-sphere"]),
])
def test_refusals_leave_no_file(tmp_path, head, arguments, words):
    write_array(tmp_path / "a.csv", POSITIONS)
    write_array(tmp_path / "mm.csv", POSITIONS * 1000)
    if "s.sofa" in arguments:
        write_steering(tmp_path / "s.sofa", rate=44100)
    before = set(tmp_path.iterdir())
    line = refusal("design", "--hrir", head, "--output", "w.sofa", *arguments.split(), cwd=tmp_path)
    assert all(word in line for word in words), line
    assert set(tmp_path.iterdir()) == before


def test_a_silent_hrir_is_refused(tmp_path):
    spectra = head_spectra(unit(AZIMUTHS), 128)
    spectra[3, 1] = 0
    path = write_responses(tmp_path / "h.sofa", spectra, AZIMUTHS)
    line = refusal("design", "--hrir", path, "--array", PLANAR, "--output", tmp_path / "w.sofa")
    assert "h.sofa: azimuth 15, elevation 0: the right ear" in line
