"""What `vahd render` reads, writes and refuses. A refusal leaves the folder as it was."""

import os
import resource
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.offline import RATE, noise, write_sound, write_trajectory
from support.program import DEBIAN_KEMAR, VAHD, refusal, vahd
from support.sets import decaying_noise, write_orientation_set

FRAMES, TAPS = 10000, 50
GRID = [(0, 0, 0), (30, 0, 0)]
OUTPUT = Path("out.wav")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_set(decaying_noise(0, 2, 1, TAPS))
    write_sound("in.wav", noise(0, FRAMES))


def write_set(responses):
    write_orientation_set("set.sofa", GRID, responses, RATE)


def command(**options):
    options = {"filters": "set.sofa", "input": "in.wav", "output": OUTPUT, **options}
    return ["render", *(f"--{name}={value}" for name, value in options.items())]


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(arguments, *words, **options):
    before = contents()
    line = refusal(*arguments, **options)
    assert line.startswith("vahd: ")
    assert all(word in line for word in words), line
    assert contents() == before


def cut(path, keep):
    os.truncate(path, int(os.path.getsize(path) * keep))


def test_output_is_stereo_float_wav_at_the_input_rate():
    result = vahd(*command())
    info = soundfile.info(OUTPUT)
    assert (info.channels, info.samplerate, info.subtype) == (2, RATE, "FLOAT")
    assert info.frames == FRAMES + TAPS - 1
    assert OUTPUT.read_bytes().startswith(b"RIFF")
    assert result.stdout == result.stderr == ""
    assert sorted(os.listdir()) == ["in.wav", "out.wav", "set.sofa"]
    vahd(*command(input=write_sound("48k.wav", noise(0, 100), 48000)))
    assert soundfile.info(OUTPUT).samplerate == 48000


def test_output_is_reproducible():
    vahd(*command())
    vahd(*command(output="again.wav"))
    assert OUTPUT.read_bytes() == Path("again.wav").read_bytes()
    assert b"PEAK" not in OUTPUT.read_bytes().partition(b"data")[0]  # it holds the time


def test_a_loud_output_is_kept_and_reported():
    write_set(np.full((2, 1, 2, 1), 8.0))
    write_sound("in.wav", [0.5])
    assert "+12.0 dB" in vahd(*command()).stderr
    assert soundfile.read(OUTPUT)[0] == pytest.approx(4, rel=1e-5)


@pytest.mark.parametrize("option", ["filters", "input", "trajectory", "headphones"])
@pytest.mark.parametrize("make", [lambda path: None, Path.touch, Path.mkdir])
def test_missing_file_empty_file_and_folder(option, make):
    make(Path("bad"))
    assert_refused(command(**{option: "bad"}), "bad: ")


@pytest.mark.parametrize("option", ["filters", "input", "headphones"])
def test_a_pipe_is_refused_without_waiting_for_its_writer(option):
    os.mkfifo("pipe")
    assert_refused(command(**{option: "pipe"}), "pipe: ", timeout=20)


@pytest.mark.parametrize("option", ["filters", "input", "trajectory", "headphones"])
def test_a_file_of_another_kind(option):
    Path("notes.txt").write_text("Nothing that a renderer could use.\n" * 9)
    assert_refused(command(**{option: "notes.txt"}), "notes.txt")


def test_truncated_set():
    cut("set.sofa", 0.7)
    assert_refused(command(), "set.sofa")


@pytest.mark.parametrize(
    "kind, endian",
    [(kind, "FILE") for kind in ["WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC"]]
    + [("WAV", "BIG"), ("AU", "LITTLE")],
)
def test_sound_files_are_read_whole_and_refused_truncated(kind, endian):
    soundfile.write("sound", noise(0, FRAMES), RATE, "PCM_24", endian, kind)
    vahd(*command(input="sound"))
    assert soundfile.info(OUTPUT).frames == FRAMES + TAPS - 1
    cut("sound", 0.99)
    assert_refused(command(input="sound"), "sound: ", "truncated")


@pytest.mark.parametrize("length", [0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000, 0])
def test_a_streamed_wav_with_a_placeholder_length(length):
    vahd(*command(output="expected.wav"))
    data = bytearray(Path("in.wav").read_bytes())
    for offset in 4, data.index(b"data") + 4:
        struct.pack_into("<I", data, offset, length)
    Path("in.wav").write_bytes(data)
    vahd(*command())
    assert OUTPUT.read_bytes() == Path("expected.wav").read_bytes()


def test_input_without_frames():
    write_sound("in.wav", np.zeros(0))
    assert_refused(command(), "in.wav", "empty")
    data = bytearray(Path("in.wav").read_bytes() + b"JUNK\x08\0\0\0no audio")
    struct.pack_into("<I", data, 4, len(data) - 8)
    Path("in.wav").write_bytes(data)
    assert_refused(command(), "in.wav", "empty")


@pytest.mark.parametrize("value, word", [(np.nan, "NaN"), (-np.inf, "infinite")])
def test_a_bad_sample_late_in_the_input_keeps_the_old_output(value, word):
    OUTPUT.write_text("an earlier result")
    write_sound("in.wav", np.r_[np.zeros(9000), value])
    assert_refused(command(), "in.wav", "channel 1, frame 9000", word)


def test_nan_in_a_filter_that_would_never_play():
    responses = decaying_noise(0, 2, 1, TAPS)
    responses[1, 0, 1, 7] = np.nan
    write_set(responses)
    assert_refused(command(), "set.sofa", "NaN")


def test_overflowing_output():
    write_set(np.full((2, 1, 2, TAPS), 100.0))
    write_sound("in.wav", np.full(100, 1e37))
    assert_refused(command(), "in.wav", "overflows")


def test_a_wrong_channel_count_names_both_sides():
    write_sound("stereo.wav", noise(0, 100, 2))
    assert_refused(command(input="stereo.wav"), "stereo.wav has 2 channels", "set.sofa has 1 input")
    assert_refused(command(input="stereo.wav", filters=DEBIAN_KEMAR), "--source")
    write_set(decaying_noise(0, 2, 3, TAPS))
    assert_refused(command(), "in.wav has 1 channel,", "set.sofa has 3 inputs", "--emitter")


@pytest.mark.parametrize("victim", ["in.wav", "set.sofa", "turn.csv", "phones.wav"])
@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_output_never_replaces_an_input(victim, link):
    write_trajectory("turn.csv", [(0, 0, 0, 0)])
    write_sound("phones.wav", noise(0, 8))
    if link:
        link(victim, OUTPUT)
    output = OUTPUT if link else f"./{victim}"
    arguments = command(output=output, trajectory="turn.csv", headphones="phones.wav")
    assert_refused(arguments, "would replace", victim)


@pytest.mark.parametrize(
    "output, word",
    [(".", "folder"), ("new/", "folder"), ("no/out.wav", "folder"), ("pipe", "pipe"), ("-", "pipe")]
    + [("loop", "symbolic links"), pytest.param("x" * 300, "too long", id="long")],
)
def test_outputs_that_cannot_be_files(output, word):
    os.mkfifo("pipe")
    os.symlink("loop", "loop")
    assert_refused(command(output=output), output, word)


def test_output_follows_a_link_and_keeps_the_mode():
    os.mkdir("results")
    os.symlink("results/link.wav", OUTPUT)
    os.symlink("real.wav", "results/link.wav")
    real = Path("results/real.wav")
    vahd(*command(), umask=0o022)
    assert real.stat().st_mode & 0o777 == 0o644
    real.write_text("old")
    real.chmod(0o600)
    vahd(*command())
    assert OUTPUT.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o600
    assert soundfile.info(real).frames == FRAMES + TAPS - 1


def test_a_failed_write_is_a_failure_of_the_machine():
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000))

    assert_refused(command(), "out.wav: cannot write", status=1, preexec_fn=limit_file_size)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_removes_the_unfinished_output(number):
    write_set(decaying_noise(0, 2, 1, 200000))  # many seconds of work, in blocks of 16
    write_sound("in.wav", noise(0, 20 * RATE))
    before = set(os.listdir())
    with subprocess.Popen(
        [VAHD, *command(block=16)], preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        while set(os.listdir()) == before and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(number)
    assert process.returncode == -number
    assert set(os.listdir()) == before
