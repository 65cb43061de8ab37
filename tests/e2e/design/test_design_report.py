"""The design report against NumPy's evaluation of the written filters, and its scripts."""

import json
import os
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from matplotlib.image import imread

from support.program import DEBIAN_KEMAR, ROOT, VAHD, refusal, vahd
from support.reference import unit_vectors
from support.sofa import spectrum

SAMPLE = ROOT / "tests/e2e/samples/design-report-1.json"
ARRAY = ROOT / "config/planar24.csv"
RATE, SPEED_OF_SOUND = 44100, 343
YAWS, AZIMUTHS = (-40, 5, 70), np.arange(0, 360, 15)
# Tight enough for each to fail somewhere.
WNG, MAX_TD, MIN_SD, MAX_SD = 3, 15, -1, 0.75
ARGUMENTS = ("--hrir", DEBIAN_KEMAR, "--array", ARRAY, "--pitch", 0, "--smoothing", "off",
             "--azimuths", len(AZIMUTHS))
BOUNDED = ("--yaw", ",".join(map(str, YAWS)), "--wng", WNG, "--max-td", MAX_TD, "--min-sd", MIN_SD,
           "--max-sd", MAX_SD)


def design(folder, *arguments, taps=128, **options):
    result = vahd("design", *ARGUMENTS, *arguments, "--taps", taps, "--output", folder / "w.sofa",
                  "--report", folder / "r.json", **options)
    return json.loads((folder / "r.json").read_bytes()), result.stdout


def script(name, *arguments):
    command = [sys.executable, "-B", ROOT / "scripts" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


class Evaluation:
    """Arrays are [orientation][ear][direction][frequency]."""

    def __init__(self, weights, hrir_delay):
        hz = np.fft.rfftfreq(2048, 1 / RATE)
        self.hz = hz = hz[(hz >= 170) & (hz <= 16000)]
        with netCDF4.Dataset(weights) as file:
            delay = float(file.ModellingDelay)
            filters = np.einsum("MRNE->MREN", np.array(file["Data.IR"]))
        filters = spectrum(filters, RATE, hz) * np.exp(2j * np.pi * hz * delay / RATE)
        microphones = np.loadtxt([row for row in open(ARRAY) if row[0] not in "#x"], delimiter=",")
        leads = unit_vectors(np.c_[AZIMUTHS, 0 * AZIMUTHS]) @ microphones.T / SPEED_OF_SOUND
        self.played = np.einsum("oemf,dmf->oedf", filters,
                                np.exp(2j * np.pi * leads[..., None] * hz))
        self.target = spectrum(self.hrirs(), RATE, hz) * np.exp(2j * np.pi * hz * hrir_delay / RATE)
        ratio = self.played / self.target
        self.sd = 20 * np.log10(abs(ratio))
        self.td = 1e6 * np.angle(ratio) / (2 * np.pi * hz)
        self.itd = 1e6 * abs(np.angle(ratio[:, :1] / ratio[:, 1:])) / (2 * np.pi * hz)
        self.wng = 10 * np.log10(np.mean(abs(self.played) ** 2, axis=2, keepdims=True)
                                 / np.sum(abs(filters) ** 2, axis=2, keepdims=True))

    @staticmethod
    def hrirs():
        with netCDF4.Dataset(DEBIAN_KEMAR) as file:
            sources, responses = np.array(file["SourcePosition"]), np.array(file["Data.IR"])
        level = {round(azimuth) % 360: response
                 for (azimuth, elevation, _), response in zip(sources, responses) if elevation == 0}
        return np.array([[level[(a - yaw) % 360] for a in AZIMUTHS] for yaw in YAWS]).swapaxes(1, 2)

    def figures(self, heads=slice(None), low=0, high=np.inf):
        chosen = (self.hz > low) & (self.hz <= high)
        sd, td, itd, wng = (a[heads][..., chosen] for a in (self.sd, self.td, self.itd, self.wng))
        timed = self.hz[chosen] <= 2000
        in_sd, in_td = (sd >= MIN_SD) & (sd <= MAX_SD), (abs(td) <= MAX_TD) | ~timed
        in_wng = wng >= WNG - 0.001
        in_all, ild = in_sd & in_td & in_wng, abs(sd[:, 0] - sd[:, 1])
        timing = {
            "cells_td": lambda: in_td[..., timed].mean(),
            "bins_td": lambda: in_td[..., timed].all(axis=2).mean(),
            "worst_td_us": lambda: abs(td[..., timed]).max(),
            "mean_td_us": lambda: abs(td[..., timed]).mean(),
            "worst_itd_error_us": lambda: itd[..., timed].max(),
            "mean_itd_error_us": lambda: itd[..., timed].mean(),
        }
        return {
            "cells_all": in_all.mean(), "bins_all": in_all.all(axis=2).mean(),
            "cells_sd": in_sd.mean(), "bins_sd": in_sd.all(axis=2).mean(),
            "bins_wng": in_wng.mean(), "bins_wng_near": np.mean(wng >= WNG - 0.5),
            "least_wng_db": wng.min(), "least_sd_db": sd.min(), "most_sd_db": sd.max(),
            "mean_sd_db": abs(sd).mean(), "worst_ild_error_db": ild.max(),
            "mean_ild_error_db": ild.mean(),
            **{key: figure() if timed.any() else None for key, figure in timing.items()},
        }


@pytest.fixture(scope="module", params=["ls", "constrained"])
def judged(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    report, summary = design(folder, *BOUNDED, "--method", request.param)
    return report, summary, Evaluation(folder / "w.sofa", report["matching"]["delay_samples"])


def assert_figures(actual, expected):
    assert set(actual) - {"bands", "from_hz", "to_hz", "yaw", "pitch", "hz"} == set(expected)
    for key, value in expected.items():
        tolerance = 0.01 if key.endswith(("_db", "_us")) else 1e-4
        assert actual[key] == pytest.approx(value, abs=tolerance), key


def test_summaries_agree_with_numpy(judged):
    report, _, numpy = judged
    assert [head["yaw"] for head in report["orientations"]] == list(YAWS)
    each = [(head, [i]) for i, head in enumerate(report["orientations"])]
    for summary, heads in [(report["summary"], slice(None)), *each]:
        assert_figures(summary, numpy.figures(heads))
        edges = [(band["from_hz"], band["to_hz"]) for band in summary["bands"]]
        assert edges == [(170, 4500), (4500, 8000), (8000, 16000)]
        for band, (low, high) in zip(summary["bands"], edges):
            assert_figures(band, numpy.figures(heads, low, high))


def test_the_spectrum_agrees_with_numpy(judged):
    report, _, numpy = judged
    assert report["spectrum"]["hz"] == pytest.approx(numpy.hz, abs=1e-3)
    for i in range(0, len(numpy.hz), 21):
        assert_figures({key: column[i] for key, column in report["spectrum"].items()},
                       numpy.figures(low=numpy.hz[i] - 1, high=numpy.hz[i]))


def test_details_agree_with_numpy(judged):
    report, _, numpy = judged
    assert np.allclose(unit_vectors(report["directions"]),
                       unit_vectors(np.c_[AZIMUTHS, 0 * AZIMUTHS]))
    each = [numpy.figures([i]) for i in range(len(YAWS))]
    reasons = {1: "front"}
    reasons.setdefault(np.argmin([figures["cells_sd"] for figures in each]), "worst_sd")
    reasons.setdefault(np.argmax([figures["worst_td_us"] for figures in each]), "worst_td")
    assert [(d["yaw"], d["reason"]) for d in report["details"]] == [
        (YAWS[head], reason) for head, reason in reasons.items()]
    for head, detail in zip(reasons, report["details"]):
        for ear, given in enumerate([detail["left"], detail["right"]]):
            assert abs(given["sd_db"] - numpy.sd[head, ear].T).max() < 0.01
            assert abs(given["td_us"] - numpy.td[head, ear].T[numpy.hz <= 2000]).max() < 0.1
            assert abs(given["wng_db"] - numpy.wng[head, ear, 0]).max() < 0.01
            assert [round(p["hz"], -2) for p in given["patterns"]] == [
                500, 1000, 2000, 4000, 6000, 8000]
            for pattern in given["patterns"]:
                at = head, ear, slice(None), abs(numpy.hz - pattern["hz"]).argmin()
                for key, values in [("target_db", numpy.target), ("filters_db", numpy.played)]:
                    assert pattern[key] == pytest.approx(20 * np.log10(abs(values[at])), abs=0.01)


def test_it_says_what_gave_way_and_how_hrirs_were_matched(judged):
    report, summary, numpy = judged
    figures = numpy.figures()
    assert report["bounds"]["priority"] == ["wng", "td", "sd"]
    assert report["bounds"]["gave_way"] == [
        bound for bound in ("wng", "td", "sd") if figures[f"bins_{bound}"] < 1]
    counts = [report["matching"][key] for key in ("matched", "interpolated", "distant")]
    assert counts == [len(YAWS) * len(AZIMUTHS), 0, 0]
    assert report["matching"]["description"] in summary
    assert "WNG is kept first, then TD, then SD" in summary
    assert f"worst TD is {figures['worst_td_us']:.0f} us" in summary
    row = next(line for line in summary.splitlines() if line.startswith("170-4500 Hz"))
    assert 0 <= 100 * numpy.figures(high=4500)["cells_sd"] - float(row.split()[2]) < 0.11


def test_a_relaxed_bound_is_named_and_not_counted_as_met(tmp_path):
    report, summary = design(tmp_path, "--yaw", 0, "--relax", "wng", "--wng", 8)
    relaxation = report["relaxation"]
    assert relaxation["mode"] == "wng" and relaxation["bins_wng"] > 0
    assert relaxation["least_wng_db"] < 8 and "wng" in report["bounds"]["gave_way"]
    assert "lowered the WNG bound" in summary


def test_the_report_is_the_same_for_any_thread_count(tmp_path):
    one, three = (design(tmp_path, *BOUNDED, "--method", "ls",
                         env={**os.environ, "VAHD_THREADS": count}) for count in "13")
    assert one == three


def test_a_low_rate_long_filters_and_no_td_bound(tmp_path):
    report, summary = design(tmp_path, "--yaw", 0, "--method", "ls", "--rate", 12000,
                             "--max-td", "off", taps=600)
    assert report["design"]["grid_points"] == 4096
    assert [band["to_hz"] for band in report["summary"]["bands"]] == [4500, 6000]
    assert report["bounds"]["max_td_us"] is None and report["summary"]["cells_td"] is None
    assert report["summary"]["worst_td_us"] > 0 and "TD is not bounded" in summary


def test_a_report_that_cannot_be_written_stops_the_design_at_once(tmp_path):
    path = tmp_path / "missing/r.json"
    assert str(path) in refusal("design", *ARGUMENTS, "--output", tmp_path / "w.sofa", "--report",
                                path)
    assert not list(tmp_path.iterdir())


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {found for key in value for found in key_paths(value[key], f"{path}/{key}")}
    return key_paths(value[0], path) if isinstance(value, list) and value else {path}


def test_the_keys_of_version_1_are_kept(judged):
    sample = json.loads(SAMPLE.read_bytes())
    assert sample["version"] == judged[0]["version"]
    assert key_paths(sample) <= key_paths(judged[0])


def test_the_sample_is_drawn(tmp_path):
    result = script("plot_design.py", SAMPLE, tmp_path / "plots")
    assert (result.returncode, result.stderr) == (0, "")
    pictures = sorted((tmp_path / "plots").iterdir())
    assert [picture.stem for picture in pictures] == [
        "front-el0-directivity", "front-el0-distortion", "overview"]
    assert all(imread(picture)[..., :3].std() > 0.05 for picture in pictures)


def test_the_measures_in_bands_are_drawn_also_where_some_are_missing(tmp_path):
    design(tmp_path, "--yaw", 0, "--method", "ls")
    report = json.loads((tmp_path / "r.json").read_bytes())
    (tmp_path / "r.json").write_text(json.dumps({**report, "details": []}))
    result = script("plot_design.py", tmp_path / "r.json", tmp_path / "plots")
    assert (result.returncode, result.stderr) == (0, "")
    assert imread(tmp_path / "plots/listening.png")[..., :3].std() > 0.05


def test_a_later_version_is_not_drawn(tmp_path):
    (tmp_path / "r.json").write_text('{"version": 2}')
    result = script("plot_design.py", tmp_path / "r.json", tmp_path / "plots")
    assert result.returncode == 2 and "its version is 2" in result.stderr
    assert not (tmp_path / "plots").exists()


def test_the_findings_of_the_thesis_hold():
    result = script("thesis_findings.py", DEBIAN_KEMAR, "--vahd", VAHD)
    assert result.returncode == 0, result.stderr
    rows = [line.split("|")[1:-1] for line in result.stdout.splitlines()[2:]]
    reach, mean_td, worst_td = ({row[0].strip(): float(row[i].split()[0]) for row in rows}
                                for i in (2, 5, 6))
    assert reach["least squares"] < 2.5 and reach["TD free"] > 3.5
    assert mean_td["TD free, 3 elevations"] > 1.5 * mean_td["TD free"]
    assert worst_td["TD bounded, 3 elevations"] < 100 < worst_td["TD free, 3 elevations"]
