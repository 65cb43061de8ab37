"""A [stimulus] that names a folder or a pattern of files."""

import json

import numpy as np
import pytest
from support.daemon import read_sound, write_sound
from support.live import RATE
from support.program import refusal, vahd
from support.scenes import running, write_wire_scene

pytest_plugins = ["support.live"]


def write_files(folder, *names, channels=1):
    for number, name in enumerate(names, 1):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_sound(folder / name, np.full((2400, channels), number / 100), RATE)


def group(folder, files, more=""):
    return write_wire_scene(folder, f"[stimulus s]\nfiles = {files}\ninput = 1\n{more}")


def names(scene):
    return [each["name"] for each in json.loads(vahd("check", scene, "--json").stdout)["stimuli"]]


@pytest.mark.parametrize("files", ["a", "a/", "a/*.wav", "a\\*.wav", "a/[bcB]*"])
def test_names_and_order(tmp_path, files):
    folder = tmp_path / "study [1]*"
    write_files(folder, "a/b10.wav", "a/b2.wav", "a/B.wav", "a/c u\u0308.1.wav")
    (folder / "a/._b2.wav").write_text("left by macOS")
    assert names(group(folder, files)) == ["s/B", "s/b2", "s/b10", "s/c \u00fc.1"]


def test_subfolders_are_part_of_the_name(tmp_path):
    write_files(tmp_path, "a/x/1.wav", "a/y/1.wav", "a/stray.wav")
    assert names(group(tmp_path, "a/*/*.wav")) == ["s/x/1", "s/y/1"]


def test_file_takes_no_pattern(tmp_path):
    write_files(tmp_path, "a[1]*.wav", "a1.wav", channels=2)
    scene = write_wire_scene(tmp_path, "[stimulus s]\nfile = a[1]*.wav")
    assert names(scene) == ["s"]
    (tmp_path / "a[1]*.wav").unlink()
    assert "write 'files'" in refusal("check", scene)
    assert "write 'files'" in refusal("check", write_wire_scene(tmp_path, "[stimulus s]\nfile = ."))


@pytest.mark.parametrize(
    "stray, files, more, cause",
    [
        (None, "a/*.flac", "", "no file matches"),
        (None, "b/*.wav", "", "folder is missing"),
        (None, "", "", "give a folder"),
        (None, "a", "file = a/1.wav", "names files too"),
        (None, "a", "[stimulus s/1]\nfile = a/1.wav", "[stimulus s/1] is already in line 3"),
        ("1.txt", "a", "", "'s/1', and so would 1.txt"),
        ("notes.txt", "a", "", "a/notes.txt"),
        ("x[1].wav", "a", "", "rename the file"),
        ("old/1.wav", "a", "", "a/old: is not a file"),
        ("3.wav", "a", "", "a/3.wav has 2"),
    ],
)
def test_slips(tmp_path, stray, files, more, cause):
    write_files(tmp_path, "a/1.wav", "a/2.wav")
    if stray and stray.endswith(".txt"):
        (tmp_path / "a" / stray).write_text("The birch canoe slid on the smooth planks.")
    elif stray:
        write_files(tmp_path / "a", stray, channels=2)
    assert cause in refusal("check", group(tmp_path, files, more))


def test_a_test_lists_a_group(tmp_path):
    write_files(tmp_path, "a/1.wav", "a/2.wav")
    test = "[condition b]\nfilters = wire.sofa\n[test]\nparadigm = rating\nstimuli = s, s/2"
    assert "'s/2' is listed twice" in refusal("check", group(tmp_path, "a", test))


def test_played_by_name_and_replayed_after_the_folder_grew(server, tmp_path):
    write_files(tmp_path, "a/1.wav", "a/2.wav")
    log = tmp_path / "log"
    with running(server, group(tmp_path, "a"), "--log", log) as run:
        run.do("/vahd/stimulus", "s/2")
        run.do("/vahd/play")
        run.play_on(4800)
        heard = run.finish()
    assert heard.max() == pytest.approx(0.02)
    listed = json.loads((log / "scene-1.json").read_text())["files"]
    assert [each["path"][-5:] for each in listed if each["sha256"]][1:] == ["1.wav", "2.wav"]
    write_files(tmp_path, "a/0.wav")
    vahd("replay", log, "--output", tmp_path / "again.wav")
    np.testing.assert_array_equal(read_sound(tmp_path / "again.wav")[: len(heard)], heard)
