"""pyBinSim filter lists: what they play, what is refused, and their WAVs as files of a scene."""

import json
import os
import random
import shutil
from unicodedata import normalize

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve
from support.daemon import Daemon, read_sound
from support.live import RATE
from support.offline import noise, render, write_sound
from support.program import corpus, refusal, vahd
from support.scenes import running

pytest_plugins = ["support.live"]

COLUMNS = "--list-columns=yaw,input"
SIGNAL = noise(0, 300, 2)
ZEROS = "0 0 0 0"


@pytest.fixture
def lab(tmp_path):
    """Paths start above the list, as pyBinSim's do."""
    folder = tmp_path / "lab"
    (folder / "brirs").mkdir(parents=True)
    for seed, name in enumerate(["a", "b", "c", "d", "hp"]):
        write_sound(folder / f"brirs/{name}.wav", noise(seed + 1, 40 + seed, 2), RATE)
    write_list(folder, "0 7 a", "330 7 b", "0 2 c", "330 2 d", "HPFILTER hp")
    return folder


def write_list(lab, *lines):
    def expand(line):
        keys, name = line.rsplit(" ", 1)
        return f"{keys} {'' if keys.startswith('HP') else ZEROS} brirs/{name}.wav\n"

    (lab / "brirs/list.txt").write_text("".join(map(expand, lines)))


def through(signal, path):
    return fftconvolve(signal.astype(float), soundfile.read(path)[0], axes=0)


def mix(lab, *inputs):
    """Each input is the letters of the files that it passes through, side by side."""
    parts = [
        through(SIGNAL[:, [k]], lab / f"brirs/{name}.wav")
        for k, names in enumerate(inputs)
        for name in names
    ]
    return sum(np.pad(part, ((0, 400 - len(part)), (0, 0))) for part in parts)


def assert_close(heard, expected):
    frames = max(len(heard), len(expected))
    heard, expected = (np.pad(x, ((0, frames - len(x)), (0, 0))) for x in (heard, expected))
    assert abs(heard - expected).max() < 1e-5 * abs(expected).max()


def rendered(lab, *options, inputs=2):
    return render(lab, lab / "brirs/list.txt", SIGNAL[:, :inputs], *options, rate=RATE)


def test_columns_emitters_and_headphones(lab):
    bare = [COLUMNS, "--headphones=none"]
    assert_close(rendered(lab, *bare, "--pose=-30"), mix(lab, "d", "b"))
    assert_close(rendered(lab, *bare, "--mirror", "--pose=30"), mix(lab, "d", "b"))
    assert_close(rendered(lab, *bare, "--emitter=2", inputs=1), mix(lab, "a"))
    other = lab / "brirs/a.wav"
    front = mix(lab, "c", "a")
    assert_close(rendered(lab, COLUMNS, "--headphones", other), through(front, other))
    assert_close(rendered(lab, COLUMNS), through(front, lab / "brirs/hp.wav"))
    command = ["render", "--filters", lab / "brirs/list.txt", COLUMNS, "--input", lab / "input.wav"]
    assert "brirs/hp.wav, which is applied" in vahd(*command, "--output", lab / "o.wav").stderr
    for name in ("brirs/b.wav", "brirs/hp.wav", "brirs/list.txt"):
        assert "would replace" in refusal(*command, "--output", lab / name)


def test_parts_are_summed_and_one_late_part_serves_all(lab):
    write_list(lab, "DS 0 0 a", "DS 0 20 b", "ER 0 0 b", "ER 0 20 c", "LR 0 0 d", "HP hp")
    assert_close(rendered(lab, "--headphones=none", inputs=1), mix(lab, "abd"))
    expected = through(mix(lab, "bcd"), lab / "brirs/hp.wav")
    assert_close(rendered(lab, "--pose=20", inputs=1), expected)


@pytest.mark.parametrize(
    "lines, columns, words",
    [
        (["0 0 a", "5 1 b"], None, "column 1 from 0 to 5, column 2 from 0 to 1"),
        (["0 0 a", "0 1 b"], "yaw", "line 2: differs from line 1 in column 2"),
        (["0 0 a", "0 0 b"], None, "line 2: has the key of line 1"),
        (["0 0 a", "5 0 b", "0 1 c"], "yaw,input", "yaw 5, pitch 0, roll 0 of emitter 2"),
        (["DS 0 0 a", "ER 0 0 b", "ER 5 0 c"], None, "no DS line for yaw 5"),
        (["0 0 a", "5 0 gone"], None, "line 2: there is no file brirs/gone.wav"),
        (["0 0 a", "5 0 slow"], None, "is at 8000 Hz, but the file of line 1"),
        (["0 0 mono"], None, "give a stereo file"),
        (["0 0 twice"], None, "either may be meant"),
        (["0 a", "5 0 b"], None, "line 1: starts with 5 numbers"),
        (["0 0 a", "SD 5 0 b"], None, "line 2: 'SD 5"),
        (["0 0 a", "DS 5 0 b"], None, "mark all lines or none"),
        (["1,250 0 a"], None, "thousands"),
        (["0 0 a", "HP a", "HP b"], None, "another headphone filter"),
        (["0 0 a"], "yaw,ptich", "'ptich' is not one of"),
        (["0 0 a"], "yaw,yaw", "two columns"),
        (["0 0 a"], "skip," * 6 + "yaw", "has 6 key columns"),
    ],
)
def test_refusals(lab, lines, columns, words):
    write_sound(lab / "brirs/slow.wav", SIGNAL, 8000)
    write_sound(lab / "brirs/mono.wav", SIGNAL[:, 0], RATE)
    (lab / "brirs/brirs").mkdir()
    for folder in ("brirs", "brirs/brirs"):
        write_sound(lab / folder / "twice.wav", SIGNAL, RATE)
    write_list(lab, *lines)
    options = ["--list-columns", columns] if columns else []
    assert words in refusal("info", lab / "brirs/list.txt", *options)
    assert words in refusal("check", "--filters", lab / "brirs/list.txt", *options)


@pytest.mark.parametrize("seed", range(20))
def test_any_spelling_gives_the_same_set(lab, seed):
    pick = random.Random(seed).choice
    shutil.copytree(lab / "brirs", lab / "30 Säle  é")
    separator, keys = pick([" ", "  ", "\t", ";", ",", ", "]), pick([6, 9, 15])
    lines = [pick(["", "# 30°", "2024 Hörsaal", "yaw;file"])]
    for yaw, name in (("-7.5", "a"), ("12.25", "b")):
        path = pick(["{}", '"{}"']).format("30 Säle  é" + pick("/\\") + f"{name}.wav")
        yaw = yaw if "," in separator else yaw.replace(".", pick(".,"))
        extra = pick(["", " # note"]) if '"' not in path or not separator.strip(" ") else ""
        lines += [separator.join([yaw, *"0" * (keys - 1), path]) + extra, pick(["", separator * 3])]
    text = pick(["\n", "\r\n", "\r"]).join(lines)
    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    (lab / "brirs/list.txt").write_bytes(text.encode(encoding))
    report = json.loads(vahd("info", lab / "brirs/list.txt", "--json").stdout)
    assert report["grid"] == [[-7.5, 0, 0], [12.25, 0, 0]]
    assert_close(rendered(lab, "--pose=12", inputs=1), mix(lab, "b"))


@pytest.mark.parametrize(
    "twin, emitter, channel", [("front", 3, 0), ("stereo", 1, 0), ("stereo", 2, 1)]
)
def test_the_published_list_sounds_like_its_sofa_twins(tmp_path, twin, emitter, channel):
    listed = corpus("brir/pybinsim/brirs/filter_list_kemar5.txt")
    common = [SIGNAL[:, :1], "--pose=-35", "--headphones=none"]
    heard = render(tmp_path, listed, *common, COLUMNS, rate=44100, emitter=emitter)
    sofa = corpus(f"brir/kemar_room_{twin}.sofa")
    assert_close(heard, render(tmp_path, sofa, *common, rate=44100, emitter=channel + 1))


@pytest.mark.parametrize("stored, written", [("NFC", "NFD"), ("NFD", "NFC")])
def test_accents_match_however_they_are_composed(lab, stored, written):
    name = "Säle-Élève-çñå"
    shutil.copy(lab / "brirs/b.wav", lab / f"brirs/{normalize(stored, name)}.wav")
    write_list(lab, f"0 0 {normalize(written, name)}")
    assert_close(rendered(lab, inputs=1), mix(lab, "b"))


def write_scene(lab):
    (lab / "scene.ini").write_text(
        "[scene]\nautoplay = on\n[stimulus s]\nnoise = pink\nloop = on\n"
        "[condition c]\nfilters = brirs/list.txt\nlist-columns = yaw, input\nemitter = 1\n"
    )
    return lab / "scene.ini"


@pytest.mark.parametrize("name", [b"study", b"H\xf6r 100%"])
def test_replay_checks_and_finds_the_listed_files(server, lab, tmp_path, name):
    lab = lab.rename(lab.with_name(os.fsdecode(name)))
    (tmp_path / "link").symlink_to(lab)
    (lab / "brirs/list.txt").write_text(
        (lab / "brirs/list.txt").read_text() + f"90 2 {ZEROS} {tmp_path}/link/brirs/a.wav\n"
    )
    log, heard, output = tmp_path / "log", tmp_path / "heard.wav", tmp_path / "replay.wav"
    quiet = [] if name == b"study" else ["--headphones=none"]
    scene = write_scene(tmp_path / "link")
    with Daemon(server, scene, "--log", log, "--record", heard, *quiet) as daemon:
        daemon.listen(8000)
        daemon.stop()
        assert ("brirs/hp.wav, which is applied" in daemon.messages) != bool(quiet)
    replay = ["replay", log, "--output", output]
    vahd(*replay)
    assert_close(read_sound(output), read_sound(heard))
    moved = lab.rename(tmp_path / "moved")
    vahd(*replay, "--files", moved)
    assert_close(read_sound(output), read_sound(heard))
    write_sound(moved / "brirs/d.wav", SIGNAL, RATE)
    assert "d.wav: has changed" in refusal(*replay, "--files", moved)


def test_a_reload_sees_changed_files_and_keeps_to_the_folder(server, lab):
    scene = write_scene(lab)
    assert "would replace" in refusal("check", scene, "--record", lab / "brirs/d.wav")
    write_sound(lab.parent / "outside.wav", SIGNAL, RATE)
    (lab.parent / "private.txt").write_text(f"0 0 {ZEROS} a.wav\nprivate words\n")
    following = lab / "next.ini"
    with running(server, scene) as run:
        for filters in ("list.txt", "../private.txt"):
            (lab / "list.txt").write_text(f"0 0 {ZEROS} outside.wav\n")
            following.write_text(f"[condition c]\nfilters = {filters}\n")
            assert "not under" in run.ask("/vahd/scene/load", "next.ini")
        write_sound(lab / "brirs/d.wav", SIGNAL, 8000)
        assert "8000 Hz" in run.ask("/vahd/scene/reload")
