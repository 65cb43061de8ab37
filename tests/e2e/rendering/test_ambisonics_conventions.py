"""FuMa and N3D signals and responses sound as the same field in AmbiX does."""

import numpy as np
import pytest
import soundfile
from support.ambisonics import harmonics, write_decoder
from support.offline import RATE, noise, write_sound
from support.program import DEBIAN_KEMAR, ROOT, refusal, vahd
from support.reference import error_db
from support.scenes import running
from support.sets import decaying_noise
from support.written import responses_of

pytest_plugins = ["support.live"]

SOURCE, POSE = np.array([0.48, -0.6, 0.64]), "37,-52,111"
FILTERS = decaying_noise(1, 1, 25, 96)[0]
DRY = 0.3 * noise(2, 2048)
CLICK = np.eye(256)[:, [50]]


def fuma(x, y, z):
    """Furse and Malham's panning functions, W to Q."""
    azimuth, sine, cosine = np.arctan2(y, x), z, np.hypot(x, y)

    def pair(degree, size):
        return size * np.cos(degree * azimuth), size * np.sin(degree * azimuth)

    return np.array([
        0.5**0.5, x, y, z, (3 * sine**2 - 1) / 2, *pair(1, 2 * sine * cosine), *pair(2, cosine**2),
        sine * (5 * sine**2 - 3) / 2, *pair(1, (135 / 256)**0.5 * cosine * (5 * sine**2 - 1)),
        *pair(2, (27 / 4)**0.5 * sine * cosine**2), *pair(3, cosine**3)])


GAINS = {"ambix": harmonics(SOURCE, 3), "fuma": fuma(*SOURCE),
         "n3d": harmonics(SOURCE, 3) * np.sqrt(2 * np.floor(np.sqrt(np.arange(16))) + 1)}


def write_amb(path, samples, rate=RATE):
    soundfile.write(path, samples, rate, format="WAVEX", subtype="FLOAT")
    plain, b_format = "00001000800000aa00389b71", "2107d3118644c8c1ca000000"
    path.write_bytes(path.read_bytes().replace(bytes.fromhex(plain), bytes.fromhex(b_format), 1))
    return path


def rendered(filters, path, *options):
    output = path.with_name("out.wav")
    told = vahd("render", "--filters", filters, "--input", path, "--output", output,
                "--pose", POSE, *options).stderr
    return soundfile.read(output)[0], told


def synthesised(filters, path, *options):
    output = path.with_name("out.sofa")
    told = vahd("ambisonics", "synth", "--decoder", filters, "--rir", path, "--output", output,
                "--yaw", "0,40", "--pitch", "20", *options).stderr
    return responses_of(output), told


@pytest.mark.parametrize("use, signal", [(rendered, DRY), (synthesised, CLICK)])
@pytest.mark.parametrize("channels", [4, 16])
def test_each_convention_is_suspected_and_can_be_stated(tmp_path, use, signal, channels):
    decoder = write_decoder(tmp_path / "d.sofa", FILTERS[:channels])
    fields = {name: signal * gains[:channels] for name, gains in GAINS.items()}
    right, told = use(decoder, write_sound(tmp_path / "ambix.wav", fields["ambix"]))
    assert "--ambisonics" not in told
    for name in "fuma", "n3d":
        path = write_sound(tmp_path / f"{name}.wav", fields[name])
        stated, told = use(decoder, path, "--ambisonics", name)
        assert error_db(stated, right) < -100 and "--ambisonics" not in told
        unstated, told = use(decoder, path)
        assert f"--ambisonics {name}" in told
        as_ambix, told = use(decoder, path, "--ambisonics", "ambix")
        assert np.array_equal(unstated, as_ambix) and "--ambisonics" not in told
    by_header, told = use(decoder, write_amb(tmp_path / "field.amb", fields["fuma"]))
    assert error_db(by_header, right) < -100 and "--ambisonics" not in told


def test_a_frontal_source_in_an_amb_file_is_as_loud_in_both_ears(tmp_path):
    decoder, output = tmp_path / "d.sofa", tmp_path / "out.wav"
    vahd("ambisonics", "decoder", "--hrir", DEBIAN_KEMAR, "--order", 1, "--output", decoder)
    vahd("render", "--filters", decoder, "--output", output,
         "--input", ROOT / "tests/e2e/samples/cases/front_fuma.amb")
    left, right = np.sum(soundfile.read(output)[0] ** 2, axis=0)
    assert abs(10 * np.log10(left / right)) < 0.1


def test_other_sets_take_an_amb_file_as_it_is_and_refuse_a_convention(tmp_path):
    filters = write_decoder(tmp_path / "four.sofa", FILTERS[:4], mark="")
    field = DRY * GAINS["fuma"][:4]
    path = write_amb(tmp_path / "field.amb", field)
    plain = rendered(filters, write_sound(tmp_path / "field.wav", field))[0]
    assert np.array_equal(rendered(filters, path)[0], plain)
    command = ["render", "--input", path, "--output", tmp_path / "o.wav", "--ambisonics", "fuma"]
    assert "no Ambisonic decoder" in refusal(*command, "--filters", filters)
    assert "order 3" in refusal(*command, "--filters", write_decoder(tmp_path / "d.sofa", FILTERS))


@pytest.mark.parametrize("name, write, key", [("fuma", write_amb, ""),
                                              ("n3d", write_sound, "ambisonics = n3d\n")])
def test_a_scene_follows_the_header_or_its_key(server, tmp_path, name, write, key):
    decoder = write_decoder(tmp_path / "d.sofa", FILTERS[:4], server.rate)
    write(tmp_path / "field.wav", DRY * GAINS[name][:4], server.rate)
    (tmp_path / "scene.ini").write_text(
        f"[scene]\nautoplay = on\n[condition a]\nfilters = d.sofa\n{key}"
        "[stimulus field]\nfile = field.wav\nramp = 0\n")
    with running(server, tmp_path / "scene.ini", "--pose", POSE) as run:
        run.play_on(4096)
        recorded = run.finish()
    ambix = write_sound(tmp_path / "ambix.wav", DRY * GAINS["ambix"][:4], server.rate)
    assert error_db(recorded[:2048], rendered(decoder, ambix)[0][:2048]) < -100
