"""What `vahd bench` reports, whatever the machine's speed. tests/unit/test_cpu_margin.c tests the
advice."""

import json
import re

import pytest

from support.jack_server import environment_without_server
from support.program import ROOT, refusal, vahd
from support.sets import decaying_noise, write_orientation_set

GRID = [(yaw, 0, 0) for yaw in range(-60, 61, 30)]
BRIEFLY = ("--seconds", 0.02)


@pytest.fixture(name="scene")
def scene_file(tmp_path):
    for name, taps in {"short": 100, "long": 4000, "middle": 3000}.items():
        write_orientation_set(tmp_path / f"{name}.sofa", GRID, decaying_noise(1, 5, 2, taps), 48000)
    path = tmp_path / "scene.ini"
    path.write_text(
        "[condition short]\nfilters = short.sofa\n"
        "[condition still]\nfilters = long.sofa\ntracking = off\n"
        "[condition moving]\nfilters = middle.sofa\nreference = short\n"
    )
    return path


def bench(*arguments):
    return vahd("bench", *arguments, *BRIEFLY, env=environment_without_server()).stdout


def test_every_period_is_timed_in_both_modes(scene):
    report = json.loads(bench("--filters", scene.with_name("long.sofa"), "--json"))
    assert [(row["block"], row["partitions"]) for row in report["rows"]] == [
        (block, mode) for block in (32, 64, 128, 256, 512, 1024) for mode in ("uniform", "growing")
    ]
    assert report["switched_with"] is None
    for row in report["rows"]:
        load = row["moving"]
        assert row["switching"] is None
        assert load["periods"] >= 8 and 0 < load["mean"] <= min(load["p999"], load["all_cores"])
        assert row["headroom"] == pytest.approx(1 - load["p999"], rel=1e-4, abs=1e-4)
    for row in report["rows"]:
        if report["choice"] == {"block": row["block"], "partitions": row["partitions"]}:
            assert row["fits"]
            break
    else:
        assert report["choice"] is None


def test_the_two_dearest_conditions_are_switched(scene):
    report = json.loads(bench(scene, "--block", 96, "--rate", 44100, "--json"))
    assert (report["condition"], report["switched_with"]) == ("moving", "still")
    assert report["rate"] == 44100
    sample = json.loads((ROOT / "tests/e2e/samples/bench-1.json").read_text())
    assert (report["format"], report["version"]) == ("vahd-bench", 1)
    assert report.keys() >= sample.keys()
    for row, model in zip(report["rows"], sample["rows"], strict=True):
        assert row.keys() >= model.keys() and row["switching"].keys() >= model["switching"].keys()
        assert row["block"] == 96
        worst = max(row["moving"]["p999"], row["switching"]["p999"])
        assert row["headroom"] == pytest.approx(1 - worst, rel=1e-4, abs=1e-4)


def test_the_table_ends_in_advice(scene):
    text = bench(scene, "--block", 480)
    assert text.startswith("Condition moving at 48000 Hz, switched with still")
    modes = re.findall(r"^ +480 +10\.0 +(\w+)(?: +-?[\d.]+){6} ", text, re.M)
    assert modes == ["uniform", "growing"]
    assert re.search(r"^(Choose a period of 480 frames|Nothing leaves 30 %)", text, re.M)


def test_loudspeakers_alone_can_be_timed(tmp_path):
    (tmp_path / "scene.ini").write_text("[condition real]\nspeakers = 1, 3\n")
    assert json.loads(bench(tmp_path / "scene.ini", "--block", 64, "--json"))["condition"] == "real"


def test_bad_input_is_refused(scene):
    assert "--block" in refusal("bench", scene, "--block", 3)
    scene.with_name("short.sofa").unlink()
    assert "short.sofa" in refusal("bench", scene)
