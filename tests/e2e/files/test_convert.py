"""vahd convert."""

import hashlib
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve
from support.offline import RATE, noise, render, write_sound
from support.program import DEBIAN_KEMAR, corpus, refusal, vahd
from support.reference import error_db
from support.sets import decaying_noise, write_free_field_set, write_orientation_set
from support.sofa import info, spectrum
from support.written import assert_portable, attributes, responses_of, variable

RING = [[yaw, 0, 0] for yaw in (90, 0, -90, 180)]
TURNING = [[0.01 * k, 47 * k, 0, 0] for k in range(9)]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(grid=RING, inputs=1, lead=0, rate=RATE):
    responses = np.pad(decaying_noise(1, len(grid), inputs, 300), [(0, 0)] * 3 + [(lead, 0)])
    write_orientation_set("set.sofa", grid, responses, rate)
    return responses


def convert(*options, source="set.sofa", output="out.sofa"):
    vahd("convert", source, "--output", output, *options)
    return output


@pytest.mark.parametrize("output", ["out.sofa", "out.WAV"])
@pytest.mark.parametrize("options", [[], ["--mirror"], ["--swap-ears"], ["--headphones=h.wav"]])
def test_the_result_plays_as_the_set_does(tmp_path, output, options):
    make(inputs=2)
    write_sound("h.wav", noise(3, 40, 2))
    signal, options = noise(2, 4000), ["--emitter=2", *options]
    # A crossfade and a headphone filter do not commute.
    motion = {"pose": 90} if "--headphones=h.wav" in options else {"trajectory": TURNING}
    expected = render(tmp_path, "set.sofa", signal, *options, **motion)
    actual = render(tmp_path, convert(*options, output=output), signal, **motion)
    assert error_db(actual, expected) < -115


def test_a_wav_is_in_order_of_yaw_and_converts_back():
    responses = make()[[1, 0, 3, 2]]
    convert(output="out.wav")
    samples = soundfile.read("out.wav", dtype="float32")[0]
    np.testing.assert_array_equal(samples.T, responses.reshape(8, -1))
    np.testing.assert_array_equal(responses_of(convert(source="out.wav")), responses)
    assert_portable(Path("out.sofa"), "SingleRoomSRIR")


def test_all_edits_together_against_numpy():
    responses, phones = make(inputs=3, lead=500), noise(3, 40, 2)
    write_sound("h.wav", phones)
    convert("--emitters=3,1", "--headphones=h.wav", "--trim", "--taps=200", "--window=64")
    whole = fftconvolve(responses[:, [2, 0]], phones.T[None, None], axes=-1)
    expected = whole[..., 456:656]  # 1 ms, or 44 taps, before the onset
    expected[..., -64:] *= np.cos(np.pi * (np.arange(64) + 0.5) / 128) ** 2
    assert error_db(responses_of("out.sofa"), expected) < -120
    assert attributes("out.sofa")["VahdTrimmedTaps"] == "456"


def test_padding_has_no_window_and_a_deep_cut_warns():
    responses = make()
    padded = np.pad(responses, [(0, 0)] * 3 + [(0, 10)])
    np.testing.assert_array_equal(responses_of(convert("--taps=310")), padded)
    assert "of its energy" in vahd("convert", "set.sofa", "--taps=60", "--output=o.sofa").stderr


def test_resampling_keeps_the_frequency_response():
    responses, frequencies = make(lead=400), np.arange(100, 17000, 300)
    actual = spectrum(responses_of(convert("--rate=48000")), 48000, frequencies)
    assert np.abs(actual - spectrum(responses, RATE, frequencies)).max() < 1e-4
    assert info("out.sofa")["rate"] == 48000


def test_yaw_step_gives_what_a_level_head_hears(tmp_path):
    signal, turning = noise(2, 4000), [[0.01 * k, 45 * k, 0, 0] for k in range(9)]
    make([[yaw, pitch, 0] for yaw in (-80, 0, 70) for pitch in (-10, 0, 10)])
    for source, options in ("set.sofa", []), (DEBIAN_KEMAR, ["--source=30,20"]):
        convert("--yaw-step=15", *options, source=source, output="out.wav")
        expected = render(tmp_path, source, signal, *options, trajectory=turning)
        assert error_db(render(tmp_path, "out.wav", signal, trajectory=turning), expected) < -120


def test_provenance_is_in_both_formats(tmp_path):
    make()
    digits = hashlib.sha256((tmp_path / "set.sofa").read_bytes()).hexdigest()
    written = attributes(convert("--mirror"))
    assert digits in written["VahdInputs"] and "--mirror" in written["VahdCommand"]
    np.testing.assert_allclose(variable("out.sofa", "SourcePosition")[0], [2, 0, 0])
    with soundfile.SoundFile(convert("--mirror", output="out.wav")) as file:
        assert digits in file.comment and "--mirror" in file.comment


def test_a_mirrored_public_set_is_mended():
    convert("--mirror", source=corpus("brir/IoSR_Anechoic_48k.sofa"))
    report = info("out.sofa")
    assert (report["kind"], report["warnings"]) == ("free-field", [])


@pytest.mark.parametrize(
    "shape, options, words",
    [
        ({"inputs": 2}, [], "--emitter"),
        ({"grid": RING[:3]}, [], "whole circle"),
        ({"grid": [[10, 0, 0], [190, 0, 0]]}, [], "whole circle"),
        ({"grid": [[0, 0, 0], [180, 10, 0]]}, [], "pitch or roll"),
        ({"rate": 44100.5}, [], "whole rate"),
        ({}, ["--yaw-step=0.5"], "512 yaws"),
        ({}, ["--yaw-step=7"], "does not divide"),
        ({}, ["--yaw-step=5", "--source=30"], "leave out --source"),
        ({}, ["--emitters=1,2"], "no emitter 2"),
        ({}, ["--emitters=1,"], "--emitters"),
        ({}, ["--taps=10"], "--window"),
        ({}, ["--headphones=none.wav"], "none.wav"),
    ],
)
def test_refusals_leave_nothing(shape, options, words):
    make(**shape)
    assert words in refusal("convert", "set.sofa", "--output=out.wav", *options)
    assert os.listdir() == ["set.sofa"]


def test_refuses_directions_in_a_wav_an_unknown_ending_and_its_own_input():
    write_free_field_set("set.sofa", [[0, 0], [180, 0]], np.ones((2, 1, 2, 4)), RATE)
    assert "--yaw-step" in refusal("convert", "set.sofa", "--output=out.wav")
    assert ".sofa or .wav" in refusal("convert", "set.sofa", "--output=out.mat")
    assert "set.sofa" in refusal("convert", "set.sofa", "--output=set.sofa")
