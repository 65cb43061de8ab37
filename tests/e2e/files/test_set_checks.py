"""The checks of a set by its sound, in `vahd info` and as a set is loaded."""

import subprocess
import sys

import numpy as np
import pytest
from support.daemon import Daemon
from support.heads import AZIMUTHS, RATE, head_spectra, unit
from support.jack_server import wait_until
from support.offline import write_sound
from support.program import DEBIAN_KEMAR, ROOT, VAHD, corpus, vahd
from support.sets import decaying_noise, write_free_field_set, write_orientation_set
from support.sofa import info

pytest_plugins = ["support.live"]

HALF = np.arange(-90, 91, 5)
MIRRORED = {"IoSR_Anechoic_48k.sofa", "IoSR_RoomA_16k.sofa", "CIPIC_subject_008.sofa"}


def head(azimuths):
    """[positions][1][2][taps], of two points 14 cm apart."""
    return np.roll(np.fft.irfft(head_spectra(unit(azimuths), 256)), 40, axis=-1)[:, None]


def turning(folder, yaws, responses):
    grid = [[yaw, 0, 0] for yaw in yaws]
    return write_orientation_set(folder / "set.sofa", grid, responses, RATE)


def warnings(path, *options):
    return {each["code"]: each["text"] for each in info(path, *options)["warnings"]}


def test_cues_match_the_closed_form(tmp_path):
    responses = head(-HALF)
    cues = info(turning(tmp_path, HALF, responses), "--cues")["cues"][0]
    x, y, _ = unit(-HALF).T
    np.testing.assert_allclose(cues["itd"], 0.14 * y / 343, atol=3e-6)
    ratio = (1 + 0.2 * x + 0.4 * y) / (1 + 0.2 * x - 0.4 * y)
    np.testing.assert_allclose(cues["ild"], 20 * np.log10(ratio), atol=0.01)
    energy = np.sum(responses**2, axis=(1, 2, 3)) / 2
    np.testing.assert_allclose(cues["level"], 10 * np.log10(energy), atol=0.001)
    to_come = np.cumsum(responses[18, 0, 0, ::-1] ** 2)[::-1]
    np.testing.assert_allclose(cues["decay"]["left"][:44], 10 * np.log10(to_come[:44]), atol=0.01)


def test_the_itd_does_not_jump_with_the_ear_canal_resonance():
    report = info(corpus("brir/kemar_room_stereo.sofa"), "--cues")
    assert np.abs(np.diff(report["cues"][0]["itd"])).max() < 150e-6


@pytest.mark.parametrize("kind", ["free-field", "orientation"])
@pytest.mark.parametrize("fault", ["clockwise", "crossed"])
def test_a_reversed_set_is_told_until_it_is_remedied(tmp_path, kind, fault):
    sign = -1 if (kind == "orientation") != (fault == "clockwise") else 1
    responses = head(sign * HALF)[:, :, :: -1 if fault == "crossed" else 1]
    path = turning(tmp_path, HALF, responses)
    if kind == "free-field":
        write_free_field_set(path, np.c_[HALF, 0 * HALF], responses, RATE)
    assert list(warnings(path)) == ["mirrored"]
    assert "give --mirror" in warnings(path)["mirrored"]
    assert warnings(path, "--mirror") == warnings(path, "--swap-ears") == {}
    assert "undo each other" in warnings(path, "--mirror", "--swap-ears")["mirrored"]


@pytest.mark.parametrize("azimuth", [0, 60, 180, 250])
def test_pinnae_tell_a_mirrored_wav_from_a_source_behind(tmp_path, azimuth):
    path = tmp_path / "set.wav"
    vahd("convert", DEBIAN_KEMAR, "--yaw-step=5", f"--source={azimuth}", "--output", path)
    assert warnings(path) == {}
    assert "leave out --mirror" in warnings(path, "--mirror")["mirrored"]


def test_ears_whose_delays_are_crossed(tmp_path):
    level = np.linalg.norm(head(HALF), axis=-1, keepdims=True)
    responses = head(-HALF) / level[:, :, ::-1] * level
    path = write_free_field_set(tmp_path / "set.sofa", np.c_[HALF, 0 * HALF], responses, RATE)
    assert list(warnings(path)) == ["cues-disagree"]


@pytest.mark.parametrize(
    "code, spoil, words",
    [
        ("silent", lambda h: h[6] * [[1], [0]], "the right ear at yaw 30,"),
        ("silent", lambda h: h[6] * 0, "both ears at yaw 30,"),
        ("level-outlier", lambda h: h[6] * 4, "yaw 30, pitch 0 is 12.0 dB louder"),
        ("level-outlier", lambda h: h[6] / 10, "dB quieter than its neighbours (1 in all"),
        ("delay-outlier", lambda h: np.roll(h[6], 144, axis=-1), "yaw 30, pitch 0 is 3.0 ms later"),
        ("duplicates", lambda h: h[5], "at yaw 30, pitch 0 the one at yaw 25,"),
    ],
)
def test_one_bad_orientation_is_named(tmp_path, code, spoil, words):
    responses = head(-AZIMUTHS)
    responses[6] = spoil(responses)
    found = warnings(turning(tmp_path, AZIMUTHS, responses))
    assert list(found) == [code] and words in found[code]


def test_holes_are_counted_but_ends_and_coarser_parts_are_none(tmp_path):
    yaws = np.setdiff1d(HALF, [-40, 20, 25])
    text = warnings(turning(tmp_path, yaws, head(-yaws)))["holes"]
    assert "3 positions" in text and "yaw -40," in text
    yaws = np.r_[-90:-30:15, -30:30:2, 30:91:15]
    assert warnings(turning(tmp_path, yaws, head(-yaws))) == {}


def test_leading_silence_is_told_until_it_is_trimmed(tmp_path):
    responses = np.pad(np.ones((1, 1, 2, 8)), [(0, 0)] * 3 + [(1200, 0)])
    path = turning(tmp_path, [0], responses)
    assert "25.0 ms" in warnings(path)["leading-silence"]
    vahd("convert", path, "--trim", "--output", tmp_path / "trimmed.sofa")
    report = info(tmp_path / "trimmed.sofa")
    assert (report["leading_silence"], report["warnings"], report["notes"]) == (0.001, [], [])


def test_noise_is_no_head(tmp_path):
    for seed in range(4):
        assert warnings(turning(tmp_path, HALF, decaying_noise(seed, len(HALF), 3, 200))) == {}


def test_weights_and_the_sets_made_with_them_pass(tmp_path):
    array = ["--array", ROOT / "config/planar24.csv"]
    weights, room, brirs = (tmp_path / f"{name}.sofa" for name in ("weights", "room", "brirs"))
    grid = ["--method=ls", "--yaw=-90:30:90", "--pitch=0", "--taps=128"]
    vahd("design", "--hrir", DEBIAN_KEMAR, *array, *grid, "--output", weights)
    vahd("room", *array, "--source=0,0,1", "--taps=1000", "--output", room)
    vahd("synth", "--weights", weights, "--rir", room, "--output", brirs)
    assert warnings(weights) == warnings(weights, "--emitter=2") == warnings(brirs) == {}
    assert list(warnings(brirs, "--mirror")) == ["mirrored"]


def test_three_public_sets_are_mirrored_and_the_others_sound():
    for path in [*corpus("hrir").glob("*.sofa"), *corpus("brir").glob("*.sofa")]:
        is_mirrored = path.name in MIRRORED
        assert list(warnings(path)) == ["mirrored"] * is_mirrored, path
        assert list(warnings(path, "--mirror")) == ["mirrored"] * (not is_mirrored), path
    # Beyond 80 degrees it repeats its last filter.
    report = info(corpus("brir/ssr/brirs_1.wav"))
    assert not report["warnings"] and "199 of 360" in report["notes"][0]["text"]


def test_a_filled_grid_is_no_fault_but_a_head_that_never_turned_is(tmp_path):
    path, filled = turning(tmp_path, HALF, head(-HALF)), tmp_path / "filled.wav"
    vahd("convert", path, "--yaw-step=1", "--output", filled)
    report = info(filled)
    assert not report["warnings"] and [each["code"] for each in report["notes"]] == ["filled-grid"]
    assert list(warnings(turning(tmp_path, HALF, head(0 * HALF)))) == ["duplicates"]


@pytest.fixture
def mirrored_scene(tmp_path):
    """The scene, and the line that it must give once."""
    path = turning(tmp_path, HALF, head(HALF))
    scene = tmp_path / "scene.ini"
    scene.write_text(
        "[condition a]\nfilters = set.sofa\n[condition b]\nfilters = set.sofa\nemitter = 1\n"
    )
    return scene, f"set.sofa: {warnings(path)['mirrored']}\n"


def test_info_check_and_render_say_the_same_once(tmp_path, mirrored_scene):
    scene, line = mirrored_scene
    path, sound = tmp_path / "set.sofa", write_sound(tmp_path / "in.wav", np.zeros(10))
    assert line.removeprefix("set.sofa: ") in vahd("info", path).stdout
    assert vahd("check", scene).stderr.count(line) == 1
    command = ["render", "--filters", path, "--input", sound, "--output", tmp_path / "out.wav"]
    assert vahd(*command).stderr == f"vahd: warning: {tmp_path}/{line}"
    assert vahd(*command, "--mirror").stderr == ""


def test_run_warns_at_the_start_and_of_a_scene_loaded_later(server, tmp_path, mirrored_scene):
    scene, line = mirrored_scene
    write_sound(tmp_path / "late.wav", np.eye(2000, 2, -1500), RATE)
    (tmp_path / "next.ini").write_text("[condition a]\nfilters = late.wav\n")
    with Daemon(server, scene) as daemon:
        assert daemon.messages.count(line) == 1
        daemon.send("/vahd/scene/load", "s", "next.ini")
        wait_until(lambda: "late.wav: every response begins" in daemon.messages, "the warning")


def test_the_plot_script_draws_a_set(tmp_path):
    script = [sys.executable, ROOT / "scripts/plot_set.py", "--vahd", VAHD]
    picture = tmp_path / "set.svg"
    subprocess.run([*script, DEBIAN_KEMAR, picture, "--mirror"], check=True)
    assert all(word in picture.read_text() for word in ("Coverage", "ITD", "Decay", "mirrored"))


@pytest.mark.parametrize("axis", [0, 1])
def test_neighbours_that_cancel_in_a_band_are_told_but_not_a_small_delay(tmp_path, axis):
    steps = np.arange(-20, 21, 5)
    grid = np.outer(steps, np.eye(3)[axis])
    spectra = np.fft.rfft(head(-steps), 1024) * np.exp(-2j * np.pi * np.fft.rfftfreq(1024) * 200)
    hz, odd = np.fft.rfftfreq(1024, 1 / RATE), (steps % 10 != 0)[:, None, None, None]

    def told(phase):
        responses = np.fft.irfft(spectra * np.exp(1j * phase * odd))
        return warnings(write_orientation_set(tmp_path / "set.sofa", grid, responses, RATE))

    bump = np.exp(-(((hz - 4000) / 600) ** 2))
    text = told(np.pi * bump)["fade-dips"]
    assert "9 of 9 fades" in text and "at 4.0 kHz" in text
    assert "fade-dips" not in told(np.pi / 2 * bump)  # a dip of 3 dB
    assert "fade-dips" not in told(2 * np.pi * hz * 80e-6)


@pytest.mark.parametrize("problem", ["thesis", "extended"])
def test_weights_designed_apart_cancel_and_so_do_their_brirs(tmp_path, problem):
    weights, room, brirs = (tmp_path / f"{name}.sofa" for name in ("weights", "room", "brirs"))
    array = ("--array", ROOT / "config/planar24.csv")
    vahd("design", "--hrir", DEBIAN_KEMAR, *array, "--yaw", "-35:10:35", "--pitch", 0,
         "--taps", 128, "--problem", problem, "--output", weights)
    sources = [f"--source={azimuth},0" for azimuth in (0, 90, 180, 270)]
    vahd("room", *array, "--taps", 2000, *sources, "--output", room)
    vahd("synth", "--weights", weights, "--rir", room, "--output", brirs)
    for path in (weights, brirs):
        assert ("fade-dips" in warnings(path)) == (problem == "thesis")
