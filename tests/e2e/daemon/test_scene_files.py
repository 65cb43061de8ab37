"""Scene files: `vahd check`, the refusals, the examples, and how the command line joins in."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from support.daemon import FADE_OUT, Daemon, read_sound, write_sound
from support.live import RATE
from support.program import ROOT, VAHD, refusal, vahd

pytest_plugins = ["support.live"]

SAMPLES = ROOT / "tests/e2e/samples"
ONE = "[condition a]\nfilters = set.wav\n"
TONE = "[stimulus t]\nfile = tone.wav\nramp = 0\n"


@pytest.fixture
def lab(tmp_path):
    """A folder with a set that halves both ears, a 1 kHz tone at -20 dBFS and an equaliser."""
    folder = tmp_path / "my lab"
    folder.mkdir()
    write_sound(folder / "set.wav", np.outer(np.arange(32) == 0, [0.5, 0.5]), RATE)
    write_sound(folder / "tone.wav", 0.1 * np.sin(2 * np.pi * np.arange(RATE) / 48), RATE)
    write_sound(folder / "equaliser.wav", np.array([0.5, 0.25]), RATE)
    return folder


def scene(folder, text):
    (folder / "s.ini").write_text(text)
    return folder / "s.ini"


def check(*arguments, **options):
    return json.loads(vahd("check", "--json", *arguments, **options).stdout)


REFUSALS = [
    (ONE + "gian = 1", 3, "no key 'gian'; the nearest is 'gain'"),
    (ONE + "[scene]\nverison = 1", 4, "the nearest is 'version'"),
    (ONE + "[run]\nosc-prot = 1", 4, "the nearest is 'osc-port'"),
    (ONE + TONE + "lop = on", 6, "the nearest is 'loop'"),
    (ONE + "[conditon b]", 3, "the nearest is [condition NAME]"),
    (ONE + "ceiling = -3", 3, "move it under [scene]"),
    (ONE + "[scene]\ngain = -3", 4, "move it under [condition NAME]"),
    (ONE + "reference = b", 3, "no condition 'b'; the nearest is 'a'"),
    (ONE + TONE + "[scene]\nstimulus = tt", 7, "no stimulus 'tt'; the nearest is 't'"),
    ("gain = 1\n" + ONE, 1, "above the first [heading]"),
    (ONE + "gain 1", 3, "not KEY = VALUE"),
    (ONE + "[scene", 3, "not a heading"),
    (ONE + "[condition]", 3, "as [condition NAME]"),
    (ONE + "[scene x]", 3, "as [scene]"),
    (ONE + f"[condition {'x' * 201}]", 3, "longer than 200 bytes"),
    (ONE + ONE, 3, "already in line 1; rename one"),
    (ONE + "[run]\n[run]", 4, "already in line 3; join the two"),
    (ONE + "filters = set.wav", 3, "already set in line 2"),
    (ONE + "[scene]\nversion = 1\nversion = 2", 5, "already set in line 4"),
    (ONE + "[scene]\nfuture = 1\nversion = 2", 5, "update vahd"),
    (ONE + 'headphones = "x', 3, "no closing quote"),
    (ONE + 'headphones = "x" y', 3, "follows the closing quote"),
    (ONE + "headphones =", 3, "empty"),
    (ONE + "gain = nan", 3, "not a number"),
    (ONE + "gain = 41", 3, "from -200 to 40"),
    (ONE + "gain = 1,000", 3, "not a number"),
    (ONE + "tracking = maybe", 3, "neither on nor off"),
    (ONE + "[scene]\nbutton = push", 4, "report, hold, toggle, reset"),
    (ONE + "[scene]\nbutton = hold", 4, "no condition to switch to"),
    ("[condition a]", 1, "either 'filters' or 'speakers'"),
    (ONE + "speakers = 1", 1, "either 'filters' or 'speakers'"),
    (ONE + "equaliser = equaliser.wav", 3, "no effect on headphones"),
    ("[condition a]\nspeakers = 0", 2, "numbers from 1 to 256"),
    ("[condition a]\nspeakers = 1\ntracking = on", 3, "no effect on loudspeakers"),
    ("[condition a]\nspeakers = 1\nequaliser = set.wav", 1, "2 channels for 1 loudspeaker"),
    (ONE + "[stimulus t]", 3, "either 'file', 'files', 'tone' or 'noise'"),
    (ONE + "[stimulus live]\nnoise = pink", 3, "another name"),
    (ONE + TONE + "gap = 1", 6, "no effect on a file"),
    (ONE + "headphones = gone.wav", 3, "gone.wav: No such file"),
    (ONE + "[condition b]\nspeakers = 1,2", 1, "takes 1 of the scene's 2 inputs"),
    (ONE + "[stimulus t]\nfile = set.wav", 3, "has 2 channels, but the scene has 1 input"),
]


@pytest.mark.parametrize("text, line, cause", REFUSALS)
def test_a_refusal_names_file_line_and_cause(lab, text, line, cause):
    message = refusal("check", scene(lab, text))
    assert f"{lab}/s.ini: line {line}: " in message
    assert cause in message


@pytest.mark.parametrize(
    "text, options, cause",
    [
        ("# nothing", [], "has no condition"),
        (ONE, ["--gain", 3], "--master-gain"),
        (ONE, ["--filters", "set.wav"], "has conditions of its own"),
        (ONE, ["--loop"], "add --play"),
        (ONE, ["--log-inputs"], "add --log"),
        (ONE, ["--ceiling", 1], "--ceiling: '1' is not a number"),
        (ONE, ["--play", "a\nb"], "line break"),
        (ONE, ["--record", "set.wav"], "set.wav"),
        (ONE + "[run]\nrecord = s.ini", [], "s.ini"),
    ],
)
def test_run_and_check_refuse_alike(lab, text, options, cause):
    arguments = [scene(lab, text), *options]
    message = refusal("check", *arguments, cwd=lab)
    assert cause in message
    assert refusal("run", *arguments, cwd=lab) == message


def test_version_1_is_read(lab):
    report = check(shutil.copy(SAMPLES / "scene-1.ini", lab))
    room, real = report["conditions"]
    assert (room["name"], room["tracking"], room["reference"]) == ("Hörsaal 1", False, "real")
    assert (real["kind"], real["speakers"], report["speakers"]) == ("loudspeakers", [2], 2)
    assert [s["seconds"] for s in report["stimuli"]] == [1, 0.5]
    level = -20 + 20 * np.log10(0.5) - 1.5 - 2.5 - 6
    assert room["levels"][0]["dbfs"] == pytest.approx(level, abs=0.1)
    assert room["levels"][0]["db_spl"] == pytest.approx(level + 100, abs=0.1)
    kept = json.loads((SAMPLES / "check-1.json").read_text())
    assert kept.keys() <= report.keys() and kept["version"] == report["version"]
    for part in ("conditions", "stimuli"):
        assert kept[part][0].keys() <= report[part][0].keys()
    assert f"level of tone: {level:.1f} dBFS" in vahd("check", lab / "scene-1.ini").stdout


def test_the_tracker_delay_is_reported(lab):
    path = scene(lab, ONE + "[condition b]\nfilters = set.wav\ntracker-delay = 62.5\n")
    assert [each["tracker_delay_ms"] for each in check(path)["conditions"]] == [0, 62.5]


def test_matching_gains_are_reported(lab):
    write_sound(lab / "loud.wav", 2 * read_sound(lab / "set.wav"), RATE)
    path = scene(lab, ONE + "[condition b]\nfilters = loud.wav\n" + TONE)
    a, b = check(path, "--match-loudness")["conditions"]
    assert a["match_gain"] - b["match_gain"] == pytest.approx(6.02, abs=0.05)


def test_files_are_loaded_once_at_the_rate_and_block(lab):
    single = check(scene(lab, ONE), "--rate", 96000, "--block", 64)
    assert (single["rate"], single["block"]) == (96000, 64)
    assert single["conditions"][0]["taps"] >= 64
    twice = scene(lab, ONE + "[condition b]\nfilters = ./set.wav")
    assert check(twice, "--rate", 96000, "--block", 64)["memory_bytes"] == single["memory_bytes"]


def test_paths_start_at_the_file_and_options_at_the_working_directory(lab):
    (lab / "scenes").mkdir()
    scene(lab / "scenes", "[condition a]\nfilters = ..\\set.wav\n[scene]\nheadphones = gone.wav")
    options = ["--play", "my lab/tone.wav", "--headphones", "none"]
    report = check("my lab/scenes/s.ini", *options, cwd=lab.parent)
    assert (lab / "set.wav").samefile(report["conditions"][0]["filters"])
    assert (lab / "tone.wav").samefile(report["stimuli"][0]["file"])


def test_a_scene_from_a_pipe_keeps_its_run_section():
    text = "[condition a]\nspeakers = 1\n[run]\nosc-port = -1"
    assert "line 4: osc-port" in refusal("check", "/dev/stdin", input=text)


def test_the_command_line_wins_over_the_file(server, lab):
    run = "[run]\nduration = 0.25\nrecord = file.wav\nlog = none\n"
    path = scene(lab, ONE + TONE + "[scene]\nautoplay = on\nmaster-gain = -20\n" + run)
    options = ["--duration", 0.125, "--master-gain", -40, "--record", lab / "line.wav"]
    for arguments, name, frames, peak in ([], "file", 12000, 5e-3), (options, "line", 6000, 5e-4):
        with Daemon(server, path, *arguments) as daemon:
            daemon.wait()
        heard = read_sound(lab / f"{name}.wav")
        assert len(heard) == frames
        assert heard.max() == pytest.approx(peak, rel=1e-4)
    assert not (lab / "none").exists()


def test_a_name_means_the_same_in_render_run_and_a_scene(server, lab, three_inputs):
    keys = {"filters": three_inputs[0], "emitter": 2, "gain": -9, "swap-ears": "on"}
    keys["headphones"] = lab / "set.wav"
    options = [f"--{key}={value}" for key, value in keys.items()]
    path = scene(lab, "[condition a]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items()))
    vahd("render", *options, "--input", lab / "tone.wav", "--output", lab / "offline.wav")
    frames = round((0.2 - FADE_OUT) * RATE)
    for arguments in options, [path]:
        playing = ["--play", lab / "tone.wav", "--duration", 0.2, "--record", lab / "live.wav"]
        with Daemon(server, *arguments, *playing) as daemon:
            daemon.wait()
        live, offline = (read_sound(lab / name)[:frames] for name in ("live.wav", "offline.wav"))
        np.testing.assert_allclose(live, offline, atol=1e-6)


def test_the_manual_has_every_option_of_run():
    manual = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    for name in re.findall(r"^ +--([a-z-]+)", vahd("run", "--help").stdout, re.M):
        assert f"--{name}" in manual or f"`{name}`" in manual


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.ini")), ids=lambda p: p.name)
def test_an_example_plays_each_of_its_conditions(server, tmp_path, path):
    if path.name == "methods.ini":
        subprocess.run([ROOT / "scripts/method_sets.py", tmp_path, "--vahd", VAHD, "--yaw=0",
                        "--pitch=0", "--method=ls"], check=True)
        path = tmp_path / path.name
    report = check(path)
    with Daemon(server, path) as daemon:
        if "\n[test]" in path.read_text():  # it waits for the participant
            daemon.send("/vahd/play")
        heard = daemon.listen(RATE // 2, inputs=0 if report["stimuli"] else report["inputs"])
        assert 1e-4 < np.abs(heard[:, :2]).max() < 0.51
        for condition in report["conditions"]:
            assert "/vahd/error" not in str(daemon.send("/vahd/condition", "s", condition["name"]))
        daemon.stop()
