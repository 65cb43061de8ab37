"""`vahd latency budget` on reports with round figures, whose sums are worked out here."""

import json
import os
import subprocess

import pytest
from support.program import ROOT, VAHD, refusal, vahd

SETUP = {"date": "2026-01-02T03:04:05Z", "vahd": "1.0", "driver": "alsa_pcm:hw:0", "fade": 256}
POSE = {"osc_to_sound": 1, "osc_to_mid_fade": 4, "osc_after_next_period": 0}
SERIAL = {"serial_to_sound": 2, "serial_to_mid_fade": 5, "serial_after_next_period": 0}
LOOP = {"of which playback": 5, "of which capture": 3}
IN_JACK = {"to add: capture of the microphone": 3, "to add: playback": 5}
REPORTS = {
    "pose": ("pose", {**POSE, **SERIAL}, {"to add: playback": 5}),
    "through": ("pose", {"osc_to_sound": 11, "osc_to_mid_fade": 14}, LOOP),
    "audio": ("audio", {"round_trip": 10}, LOOP),
    "link": ("link", {"update_interval": 10, "round_trip": 1}, {}),
    "motion": ("motion", {"motion_to_pose": 20}, IN_JACK),
    "recorder": ("motion", {"motion_to_pose": 30}, {}),
}


@pytest.fixture(autouse=True)
def reports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, (method, medians, parts) in REPORTS.items():
        report = {"version": 1, "method": method, "rate": 48000, "period": 128, "xruns": 0}
        report["series"] = {key: {"median_ms": ms} for key, ms in medians.items()}
        report["budget"] = [{"part": key, "ms": ms} for key, ms in parts.items()]
        report["setup"] = {**SETUP, "leading_silence_ms": 6}
        (tmp_path / name).write_text(json.dumps(report))


@pytest.mark.parametrize(
    "arguments, measured, reported, missing",
    [
        ("pose", [2, 3], [5], 2),
        ("pose --path osc", [1, 3], [5], 2),
        ("link audio pose --sensor 8", [5, 0.5, 2, 3, 6], [8], 0),
        ("through link", [5, 0.5, 11, 3], [-3], 1),
        ("pose motion audio", [20, 0, 3, 10], [], 0),
        ("pose motion", [20, 0, 3], [8], 0),
        ("pose recorder audio", [30, 0, 3], [], 0),
    ],
)
def test_each_part_counts_once(arguments, measured, reported, missing):
    budget = json.loads(vahd("latency", "budget", *arguments.split(), "--json").stdout)
    assert [part["ms"] for part in budget["budget"] if part["source"] == "measured"] == measured
    assert [part["ms"] for part in budget["budget"] if "reported" in part["source"]] == reported
    assert budget["sum_ms"] == sum(measured + reported)
    assert budget["sum_with_leading_silence_ms"] == budget["sum_ms"] + 6
    assert len(budget["missing"]) == missing
    assert SETUP.items() <= budget["setup"].items() and budget["period"] == 128


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("audio", "needs one"),
        ("pose through", "keep one"),
        ("through audio", "count twice"),
        ("pose motion link", "includes the sensor"),
        ("pose absent", "absent"),
        ("pose longer", "differ in period"),
        ("pose newer", "version 1"),
        ("pose empty", "lack the figures"),
    ],
)
def test_reports_that_do_not_add_up_are_refused(tmp_path, arguments, cause):
    audio = json.loads((tmp_path / "audio").read_text())
    changes = {"longer": {"period": 256}, "newer": {"version": 2}, "empty": {"series": {}}}
    for name, change in changes.items():
        (tmp_path / name).write_text(json.dumps({**audio, **change}))
    assert cause in refusal("latency", "budget", *arguments.split())


def test_the_script_saves_the_budget_with_its_figure(tmp_path):
    command = [ROOT / "scripts/latency.sh", "b", "budget", "pose", "audio", "link", "--sensor", "8"]
    subprocess.run(command, env={**os.environ, "VAHD": VAHD}, check=True)
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")
    assert "24.500 ms" in (tmp_path / "b.txt").read_text()
    sample = ROOT / "tests/e2e/samples/latency-budget-1.json"
    assert json.loads((tmp_path / "b.json").read_text()) == json.loads(sample.read_text())
