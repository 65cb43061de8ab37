"""vahd hrtf select: notch tracks, the three rankings and the contour file."""

import json
import os
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from scipy.stats import rankdata
from support.pinnae import (ELEVATIONS, HEADER, SOUND_SPEED, contour_rows, rim_distance,
                            rim_points, select, write_ears)
from support.program import DEBIAN_KEMAR, ROOT, corpus, refusal, vahd
from support.sets import decaying_noise, write_free_field_set, write_orientation_set
from support.sofa import spectrum

SAMPLES = ROOT / "tests/e2e/samples"
SAMPLE = SAMPLES / "contours-1.csv"
SIZES = {"a": (18, 26), "b": (20, 24), "c": (22, 18), "d": (24, 20), "e": (26, 22)}  # left, right
RATES = dict(zip(SIZES, (48000, 44100, 96000, 48000, 44100)))
FIRST = {"mismatch": 1, "rank": 1, "top": 1}
HEADS = ["3DTI_IRC1008_128s_44100", "ARI_dtf_nh2", "CIPIC_003_itdInDelayField", "CIPIC_subject_008",
         "FABIAN_hor_median", "HUTUBS_pp91_measured", "SONICOM_example_1", "THK_KU100_L2702"]


@pytest.fixture(scope="module")
def ears(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ears")
    for name, sizes in SIZES.items():
        write_ears(folder / f"{name}.sofa", *sizes, rate=RATES[name])
    return folder


def by_name(report):
    return {Path(each["file"]).stem: each for each in report["sets"]}


def read_front(path):
    """The directions straight ahead, their responses, and the rate."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        directions = file["SourcePosition"][:, :2]
        ahead = np.cos(np.radians(directions[:, 0])) > 0.9999
        return directions[ahead], file["Data.IR"][:][ahead], float(file["Data.SamplingRate"][0])


def write_circles(path, radii, ears=(1,)):
    arc = np.arange(-50, 51)
    circles = [rim_points(radius, arc) for radius in radii]
    path.write_text(HEADER + "".join(contour_rows(ear, [[0, 0]], circles) for ear in ears))
    return path


def write_noisy_tracing(path, ear, track, seed):
    """Ten contours and ten canals, each coordinate off by 0.5 mm RMS, away from the origin."""
    random = np.random.default_rng(seed)
    elevations, frequencies = np.transpose(track)
    arc = np.linspace(elevations[0] - 5, elevations[-1] + 5, 20)
    rim = rim_points(np.interp(arc, elevations, SOUND_SPEED / (2 * frequencies)), arc)
    canals, contours = random.normal(0, 0.5, (10, 2)), random.normal(rim, 0.5, (10, 20, 2))
    path.write_text(HEADER + contour_rows(ear, canals + [70, -30], contours + [70, -30]))
    return path


def test_planted_notches_are_found(ears, tmp_path):
    found = by_name(select(ears, write_circles(tmp_path / "c.csv", [20], ears=(1, 2))))
    for name, sizes in SIZES.items():
        for side, size in zip(("left", "right"), sizes):
            elevations, frequencies = np.transpose(found[name]["notches"][side])
            np.testing.assert_allclose(elevations, ELEVATIONS, atol=1e-4)
            planted = SOUND_SPEED / (2 * rim_distance(size, ELEVATIONS))
            np.testing.assert_allclose(frequencies, planted, rtol=0.005)


@pytest.mark.parametrize("order", FIRST)
def test_the_rankings_equal_their_closed_forms(ears, tmp_path, order):
    radii = np.array([17, 17.5, 18, 23, 25, 40, 45])
    report = select(ears, write_circles(tmp_path / "c.csv", radii), "--top", 2, "--rank-by", order)
    mismatches = np.array([
        np.abs(rim_distance(left, ELEVATIONS) / radii[:, None] - 1).mean(axis=1)
        for left, _ in SIZES.values()
    ])
    ranks = rankdata(mismatches, axis=0)
    expected = {"mismatch": mismatches.mean(1), "rank": ranks.mean(1), "top": (ranks <= 2).sum(1)}
    found = by_name(report)
    for key, scores in expected.items():
        assert [found[name][key] for name in SIZES] == pytest.approx(scores, abs=2e-3)
    keys = expected["mismatch"], expected[order] * (-1 if order == "top" else 1)
    assert list(found) == [list(SIZES)[index] for index in np.lexsort(keys)]
    assert [each["places"][order] for each in report["sets"]] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("name, ear", [("b", 1), ("e", 2)])
def test_a_noisy_tracing_of_a_simulated_ear_finds_it(ears, tmp_path, name, ear):
    planted = SOUND_SPEED / (2 * rim_distance(SIZES[name][ear - 1], ELEVATIONS))
    tracing = write_noisy_tracing(tmp_path / "c.csv", ear, np.c_[ELEVATIONS, planted], ear)
    assert by_name(select(ears, tracing))[name]["places"] == FIRST


def test_kemar_s_notch_is_its_deepest_dip_below_the_second(tmp_path):
    (tmp_path / "kemar.sofa").symlink_to(DEBIAN_KEMAR)
    elevations, frequencies = np.transpose(select(tmp_path, SAMPLE)["sets"][0]["notches"]["left"])
    directions, responses, rate = read_front(DEBIAN_KEMAR)
    assert elevations.tolist() == pytest.approx(range(-40, 41, 10))
    for elevation, frequency in zip(elevations, frequencies):
        response = responses[np.abs(directions - [0, elevation]).sum(axis=1).argmin(), 0]
        band = np.arange(5500, 9000 if elevation < 0 else 11500, 20)
        dip = band[np.abs(spectrum(response, rate, band)).argmin()]
        assert frequency == pytest.approx(dip, rel=0.04)


@pytest.mark.parametrize("name", ["kemar", *HEADS])
def test_a_noisy_tracing_of_a_real_head_s_notch_finds_its_size(tmp_path, name):
    """The tracing comes from the spectra's minima, and not from vahd. The rivals are the same head
    at other sizes: a sample rate that is 10 % higher puts every notch 10 % higher."""
    path = DEBIAN_KEMAR if name == "kemar" else corpus(f"hrir/{name}.sofa")
    directions, responses, rate = read_front(path)
    for step in range(-2, 3):
        write_free_field_set(tmp_path / f"{step}.sofa", directions, responses[:, None],
                             round(rate * 1.1**step))
    band = np.arange(5000, 8000, 20)  # below the horizon, the second notch mostly lies above it
    track = sorted((elevation, band[np.abs(spectrum(response[0], rate, band)).argmin()])
                   for (_, elevation), response in zip(directions, responses)
                   if -45.5 < elevation < -4)
    found = by_name(select(tmp_path, write_noisy_tracing(tmp_path / "c.csv", 1, track, 1)))
    assert found["0"]["places"] == FIRST
    assert {found[step]["places"]["mismatch"] for step in ("-1", "1")} == {2, 3}


def test_the_samples_still_hold(ears):
    sample = json.loads((SAMPLES / "selection-1.json").read_text())
    report = select(ears, SAMPLE)
    assert report.keys() == sample.keys() and report["sets"][0].keys() == sample["sets"][0].keys()
    assert (report["version"], report["pairs"]) == (1, 4)
    text = vahd("hrtf", "select", ears, "--contours", SAMPLE).stdout
    assert text.endswith(f"Best by top: {report['sets'][0]['file']}\n")
    assert f"{100 * report['sets'][0]['mismatch']:.2f} % (1)" in text


def test_other_files_are_named_and_passed_over(tmp_path):
    (tmp_path / "notes.txt").write_text("notes")
    (tmp_path / "broken.sofa").write_text("no HDF5")
    (tmp_path / "more").mkdir()
    write_ears(tmp_path / "earless.sofa", 20, 20, echo=0)
    ring, noise = np.arange(0, 360, 45), decaying_noise(1, 8, 1, 64)
    write_free_field_set(tmp_path / "ring.sofa", [[each, 0] for each in ring], noise, 48000)
    write_orientation_set(tmp_path / "room.sofa", [[each, 0, 0] for each in ring], noise, 48000)
    assert "no usable HRIR set" in refusal("hrtf", "select", tmp_path, "--contours", SAMPLE)
    write_ears(tmp_path / "good.sofa", 20, 20)
    (tmp_path / "good.sofa").rename(tmp_path / os.fsdecode(b"J\xf6rg.SOFA"))
    result = vahd("hrtf", "select", tmp_path, "--contours", SAMPLE, "--json")
    report = json.loads(result.stdout)
    assert list(by_name(report)) == ["J?rg"]
    reasons = {Path(each["file"]).stem: each["reason"] for each in report["passed_over"]}
    causes = {"notes": ".sofa", "broken": "broken.sofa: ", "more": "folders", "room": "no HRIRs",
              "earless": "no pinna notch", "ring": "1 of the 5 elevations"}
    assert reasons.keys() == causes.keys()
    for name, cause in causes.items():
        assert cause in reasons[name] and reasons[name] in result.stderr


CANAL, RIM = "1,1,0,0,0\n", "1,1,1,-20,20\n1,1,1,-20,-20\n"


@pytest.mark.parametrize("rows, cause", [
    ("2,1,0,0,0\n", "line 2: has version 2"),
    ("1,0,0,0,0\n", "line 2: ear is 0"),
    ("1,1,1.5,0,0\n", "line 2: trace is 1.5"),
    (CANAL, "left ear has no contour"),
    (RIM, "left ear has no ear canal"),
    (CANAL * 101, "line 102: the ear has more than 100"),
    (RIM + CANAL + RIM, "line 5: goes on with trace 1 from line 2"),
    (CANAL + RIM.replace("20", "0.02"), "give millimetres"),
    (CANAL + RIM.replace("1,-20", "1,20"), "towards the nose"),
])
def test_bad_contours_are_refused(ears, tmp_path, rows, cause):
    (tmp_path / "c.csv").write_text(HEADER + rows)
    line = refusal("hrtf", "select", ears, "--contours", tmp_path / "c.csv")
    assert "c.csv: " in line and cause in line


def test_a_file_is_no_folder():
    assert "name a folder" in refusal("hrtf", "select", DEBIAN_KEMAR, "--contours", SAMPLE)
