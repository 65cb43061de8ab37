"""AmbiX signals through a decoder, against plane waves encoded with SciPy's harmonics."""

import numpy as np
import pytest
import soundfile
from scipy.signal import get_window
from support.ambisonics import harmonics, heard_from, write_decoder
from support.offline import RATE, noise, render, write_sound
from support.program import ROOT, refusal, vahd
from support.reference import error_db
from support.scenes import crossfaded, filtered, running
from support.sets import decaying_noise
from support.sofa import info

pytest_plugins = ["support.live"]

SOURCE = np.array([0.48, -0.6, 0.64])
FILTERS = decaying_noise(1, 1, 64, 96)[0]
DRY = noise(2, 2048)


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    return write_decoder(tmp_path_factory.mktemp("decoder") / "seventh.sofa", FILTERS)


def expected(dry, source, pose, filters=FILTERS):
    gains = harmonics(heard_from(source, pose), round(len(filters) ** 0.5) - 1)
    return filtered(dry[:, 0], np.tensordot(gains, filters, 1))


@pytest.mark.parametrize("pose", [(0, 0, 0), (90, 0, 0), (37, -52, 111), (-160, 90, 20),
                                  (179, 71, -64)])
def test_rotating_equals_encoding_at_the_rotated_direction(tmp_path, decoder, pose):
    played = render(tmp_path, decoder, DRY * harmonics(SOURCE, 7), trajectory=[[0, *pose]])
    error = error_db(played[: len(DRY)], expected(DRY, SOURCE, pose))
    print(f"{error:.1f} dB")
    assert error < -100


def test_a_new_pose_is_faded_in_over_several_blocks(tmp_path):
    gains = FILTERS[:16, :, :1]
    path, pose = write_decoder(tmp_path / "gains.sofa", gains), (70, 20, -30)
    rows = [[0, 0, 0, 0], [500 / RATE, 0, 0, 0], [501 / RATE, *pose]]
    played = render(tmp_path, path, DRY * harmonics(SOURCE, 3), trajectory=rows, block=64, fade=300)
    before, after = (expected(DRY, SOURCE, each, gains) for each in [(0, 0, 0), pose])
    assert error_db(played, crossfaded(before, [(512, after)], 300)) < -100


def test_a_turning_head_makes_no_zipper_noise(tmp_path, decoder):
    times = np.arange(RATE // 2) / RATE
    tone = 0.1 * np.sin(2 * np.pi * 500 * times)[:, None] * harmonics(SOURCE, 7)
    turn = np.outer(np.arange(50) / 100, [1, 180, 60, 40])  # a tracker at 100 Hz

    def spread(**options):
        """The share of the energy that is over 1 kHz from the tone, in dB."""
        played = render(tmp_path, decoder, tone, trajectory=turn, **options)[: len(times)]
        window = get_window("blackmanharris", len(times))[:, None]
        power = np.abs(np.fft.rfft(played * window, axis=0)) ** 2
        is_far = np.fft.rfftfreq(len(times), 1 / RATE) > 1500
        return 10 * np.log10(power[is_far].sum() / power.sum())

    faded, stepped = spread(), spread(fade=0)
    print(f"{faded:.1f} dB, and {stepped:.1f} dB without the fade")
    assert faded < -80 and stepped > faded + 30


def test_mirror_and_convert_keep_a_decoder_a_decoder(tmp_path, decoder):
    copy, pose = tmp_path / "copy.sofa", (25, 10, -40)
    vahd("convert", decoder, "--mirror", "--output", copy)
    played = render(tmp_path, copy, DRY * harmonics(SOURCE, 7), trajectory=[[0, *pose]])
    mirrored = heard_from(SOURCE, pose) * [1, -1, 1]
    assert error_db(played[: len(DRY)], expected(DRY, mirrored, (0, 0, 0))) < -100
    vahd("convert", decoder, "--rate", 48000, "--taps", 80, "--output", copy)
    assert info(copy)["ambisonic_order"] == 7


def test_the_first_version_of_the_format_is_recognised():
    report = info(ROOT / "tests/e2e/samples/decoder-1.sofa")
    assert (report["ambisonic_order"], report["warnings"]) == (1, [])


def test_what_would_break_a_decoder_is_refused(tmp_path, decoder):
    output = tmp_path / "out.sofa"
    for options in [("--emitter", 2), ("--emitters", "1,2,3,4"), ("--yaw-step", 90)]:
        assert "Ambisonic decoder" in refusal("convert", decoder, *options, "--output", output)
    assert "5 inputs" in refusal("info", write_decoder(output, FILTERS[:5]))
    assert "FuMa" in refusal("info", write_decoder(output, FILTERS[:4], mark="FuMa"))
    first_order = write_sound(tmp_path / "first.wav", noise(1, 64, 4))
    assert "decoder of their order" in refusal(
        "render", "--filters", decoder, "--input", first_order, "--output", tmp_path / "out.wav")


@pytest.mark.parametrize("partitions", ["uniform", "growing"])
def test_a_scene_switches_into_a_ringing_decoder_and_replays(server, tmp_path, partitions):
    long, pose = decaying_noise(3, 1, 4, 9000)[0], (50, -20, 35)
    dry = 0.3 * noise(4, 10007)
    write_decoder(tmp_path / "long.sofa", long, server.rate)
    write_decoder(tmp_path / "short.sofa", FILTERS[:4], server.rate)
    write_sound(tmp_path / "field.wav", dry * harmonics(SOURCE, 1), server.rate)
    (tmp_path / "scene.ini").write_text(
        f"[scene]\nautoplay = on\nswitch-fade = 500\npartitions = {partitions}\n"
        "[condition long]\nfilters = long.sofa\n"
        "[condition still]\nfilters = short.sofa\ntracking = off\n"
        "[stimulus field]\nfile = field.wav\nloop = on\nramp = 0\n")
    options = ["--pose", ",".join(map(str, pose)), "--log", tmp_path / "log"]
    with running(server, tmp_path / "scene.ini", *options) as run:
        switches = []
        for name in ["still", "long"]:
            run.do("/vahd/condition", name)
            switches.append(run.next_switch())
            run.play_on(12288)
        recorded = run.finish()
    looped = np.resize(dry, (len(recorded), 1))
    sounds = {"long": expected(looped, SOURCE, pose, long),
              "still": expected(looped, SOURCE, (0, 0, 0), FILTERS[:4])}
    wait = -(-9000 // 256) * 256  # for the rotated history to fill
    fades = [(frame + wait, sounds[name]) for frame, name in switches]
    assert error_db(recorded, crossfaded(sounds["long"], fades, 500)) < -100
    vahd("replay", tmp_path / "log", "--output", tmp_path / "again.wav")
    assert np.array_equal(soundfile.read(tmp_path / "again.wav")[0][: len(recorded)], recorded)
