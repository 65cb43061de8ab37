"""Files that could mean something else: layouts, fronts, distances, units and foreign kinds."""

import netCDF4
import numpy as np
import pytest
import scipy.io
import soundfile
from support.heads import head_spectra, unit
from support.offline import RATE, render, write_sound
from support.program import refusal, vahd
from support.sets import decaying_noise
from support.sofa import CARTESIAN, SPHERICAL, info, played, spherical, write_sofa

RING = np.arange(0, 360, 10)
HESUVI = "30L 30R 90L 90R 140L 140R 0L -30R -30L -90R -90L -140R -140L 0R".split()


def head(azimuths):
    """[positions][1][2][taps]"""
    return np.roll(np.fft.irfft(head_spectra(unit(azimuths), 256)), 40, axis=-1)[:, None]


def found(path, *options, kind="warnings"):
    return {each["code"]: each["text"] for each in info(path, *options)[kind]}


def assert_same(actual, expected):
    np.testing.assert_allclose(np.squeeze(actual), np.squeeze(expected), atol=1e-5)


@pytest.fixture
def surround(tmp_path):
    channels = decaying_noise(1, 7, 1, 16).reshape(14, -1)
    return write_sound(tmp_path / "surround.wav", channels.T), channels


@pytest.mark.parametrize("pairs, warns", [(1, 0), (2, 1), (7, 1), (24, 1), (50, 1), (72, 0)])
def test_a_wav_that_may_hold_loudspeakers_warns_and_stays_a_ring(tmp_path, pairs, warns):
    path = write_sound(tmp_path / "s.wav", decaying_noise(2, pairs, 1, 8).reshape(-1, 8).T)
    text = found(path).get("layout", "")
    assert ("--layout pairs" in text, "hesuvi" in text) == (warns, pairs == 7)
    assert info(path)["positions"] == pairs
    assert "layout" not in found(path, "--layout=ring")


def test_hesuvi_gives_seven_fixed_inputs_in_the_order_of_surround_sound(tmp_path, surround):
    path, channels = surround
    azimuths = [30, -30, 0, 140, -140, 90, -90]
    expected = channels[[[HESUVI.index(f"{each}{ear}") for ear in "LR"] for each in azimuths]]
    assert_same(played(tmp_path, path, inputs=7, layout="hesuvi", pose=50), expected)
    assert_same(played(tmp_path, path, layout="hesuvi", emitter=5), expected[4])
    vahd("convert", path, "--layout=hesuvi", "--output", tmp_path / "out.sofa")
    with netCDF4.Dataset(tmp_path / "out.sofa") as file:
        assert_same(file["EmitterPosition"][:], unit(np.array(azimuths)))


def test_pairs_are_fixed_inputs(tmp_path, surround):
    path, channels = surround
    heard = played(tmp_path, path, inputs=7, layout="pairs", pose=50)
    assert_same(heard, channels.reshape(7, 2, -1))
    assert_same(played(tmp_path, path, layout="pairs", emitter=2), channels[2:4])


def test_convert_warns_of_the_layout_and_its_own_rings_are_known(tmp_path, surround):
    output = tmp_path / "ring.wav"
    assert "--layout" in vahd("convert", surround[0], "--output", output).stderr
    assert "layout" not in found(output)


def test_conditions_that_read_one_file_differently_do_not_share_it(tmp_path, surround):
    scene = tmp_path / "scene.ini"
    condition = "[condition {}]\nfilters = surround.wav\nlayout = {}\nemitter = 2\n"
    scene.write_text(condition.format("a", "pairs"))
    vahd("check", scene)
    scene.write_text(condition.format("a", "pairs") + condition.format("b", "ring"))
    assert "no emitter 2" in vahd("check", scene, status=2).stderr


def test_options_that_do_not_fit_the_file_are_refused(tmp_path, surround):
    turning = write_sofa(tmp_path / "s.sofa", head(-RING), ListenerView=spherical(RING))
    four = write_sound(tmp_path / "four.wav", np.ones((4, 4)))
    assert "remove --layout" in refusal("info", turning, "--layout=pairs")
    assert "remove --distance" in refusal("info", turning, "--distance=1")
    assert "remove --distance" in refusal("info", four, "--distance=1")
    assert "needs 14" in refusal("info", four, "--layout=hesuvi")
    assert "leave out --front" in refusal("info", four, "--layout=pairs", "--front=90")


def test_a_listener_who_faces_along_y(tmp_path):
    yaws = np.arange(0, 181, 10)
    source = ("IC", [0, 3, 0], CARTESIAN)
    path = write_sofa(
        tmp_path / "s.sofa", head(90 - yaws), ListenerView=spherical(yaws), SourcePosition=source
    )
    assert "edge" in found(path)["front"] and "--front 90" in found(path)["front"]
    assert "--front 90" in found(path, "--mirror")["front"]
    assert found(path, "--front=90") == found(path, "--front=0") == {}
    assert_same(played(tmp_path, path), head([90]))
    assert_same(played(tmp_path, path, front=90), head([0]))
    assert_same(played(tmp_path, path, front=90, pose=-40), head([40]))
    assert_same(played(tmp_path, path, "--mirror", front=90, pose=40), head([40]))
    vahd("convert", path, "--front=90", "--output", tmp_path / "out.sofa")
    with netCDF4.Dataset(tmp_path / "out.sofa") as file:
        assert_same(file["SourcePosition"][0], [3, 0, 0])


def test_front_turns_the_azimuths_of_a_free_field_set(tmp_path):
    path = write_sofa(tmp_path / "s.sofa", head(RING - 90), SourcePosition=spherical(RING))
    assert_same(played(tmp_path, path, front=90, source="30,0"), head([30]))


def test_loudspeakers_at_distances_of_their_own_all_play(tmp_path):
    responses = decaying_noise(3, 7, 1, 8)
    places = spherical([0, 0, 0, 30, 330, 110, 250], 0, [1, 2, 4, 2.1, 2.1, 1.8, 1.8])
    path = write_sofa(tmp_path / "s.sofa", responses, SourcePosition=places)
    assert_same(played(tmp_path, path, source="110,0"), responses[5])
    assert_same(played(tmp_path, path, source="0,0"), responses[1])
    assert_same(played(tmp_path, path, source="0,0", distance=4), responses[2])
    assert info(path)["positions"] == info(path, "--distance=4")["positions"] == 5
    assert "--distance" in found(path, kind="notes")["distances"]


def test_one_repeated_direction_costs_no_other_its_measurement(tmp_path):
    places = spherical([*RING, 0], 0, [1] * 20 + [2] * 17)
    path = write_sofa(tmp_path / "s.sofa", head([*RING, 0]), SourcePosition=places)
    assert info(path)["positions"] == 36


def test_distance_chooses_between_a_near_ring_and_a_far_sphere(tmp_path):
    azimuths = [*RING, *np.tile(np.arange(0, 360, 45), 4)]
    elevations = [0] * 36 + [*np.repeat([-30, 0, 30, 60], 8)]
    responses = decaying_noise(4, 68, 1, 8)
    places = spherical(azimuths, elevations, [0.5] * 36 + [1.5] * 32)
    path = write_sofa(tmp_path / "s.sofa", responses, SourcePosition=places)
    assert info(path)["positions"] == 36 and "--distance" in found(path)["distances"]
    assert info(path, "--distance=1.5")["positions"] == 32
    assert "distances" not in found(path, "--distance=0.5")
    assert_same(played(tmp_path, path, source="90,30", distance=1.5), responses[36 + 18])
    assert "one of: 0.5, 1.5" in refusal("info", path, "--distance=150")
    command = ["hrtf", "differential", "--hrir", path, "--output", tmp_path / "out.sofa"]
    assert "--distance" in vahd(*command).stderr
    vahd(*command, "--distance=1.5")
    assert info(tmp_path / "out.sofa")["positions"] == 32


@pytest.mark.parametrize("source", [[0, 0, 0], [0, 0, 1]])
def test_the_emitters_of_a_free_field_hrir_are_directions(tmp_path, source):
    path = write_sofa(
        tmp_path / "s.sofa", head(RING).transpose(1, 0, 2, 3), "MRNE", convention="FreeFieldHRIR",
        EmitterPosition=("EC", spherical(RING)[1], SPHERICAL),
        SourcePosition=("IC", source, SPHERICAL),
    )
    report = info(path)
    assert (report["kind"], report["positions"]) == ("free-field", 36)
    assert report["notes"] == report["warnings"] == []
    assert_same(played(tmp_path, path, source="90,0"), head([90]))
    assert_same(played(tmp_path, path, source="90,0", pose=60), head([30]))
    assert_same(played(tmp_path, path, emitter=3, pose=60), head([20]))


@pytest.mark.parametrize("spacing, count", [(3, 3), (0.08, 1)])
def test_seats_are_positions_but_the_sway_of_a_turning_head_is_not(tmp_path, spacing, count):
    responses = decaying_noise(5, 3, 1, 8)
    seats = ("MC", np.outer([-1, 0, 1], [spacing, 0, 0]), CARTESIAN)
    views = spherical([53, 90, 127])
    path = write_sofa(tmp_path / "s.sofa", responses, ListenerView=views, ListenerPosition=seats)
    assert info(path)["listener_positions"] == count
    assert ("3 positions" in vahd("info", path).stdout) == (count > 1)
    assert ("positions" in found(path)) == (count > 1)
    assert_same(played(tmp_path, path, pose=120, position="3,0,0"), responses[2])


def test_the_equator_of_a_lebedev_grid_has_no_holes_but_a_ring_may(tmp_path):
    equator = np.add.outer([0, 90, 180, 270], [0, 21.9775358, 68.0224642]).ravel()
    for azimuths, codes in [(equator, []), (np.delete(RING, [4, 13, 22, 31]), ["holes"])]:
        path = write_sofa(tmp_path / "s.sofa", head(azimuths), SourcePosition=spherical(azimuths))
        assert list(found(path)) == codes


@pytest.mark.parametrize("variable, sign", [("SourcePosition", 1), ("ListenerView", -1)])
def test_radians_are_told_from_a_fine_grid(tmp_path, variable, sign):
    angles = {variable: spherical(np.radians(RING - 180))}
    path = write_sofa(tmp_path / "s.sofa", head(sign * (RING - 180)), **angles)
    assert "radians" in found(path)["angle-unit"]
    assert found(write_sofa(path, head(sign * np.radians(RING - 180)), **angles)) == {}


@pytest.mark.parametrize("unit_name, scale", [("seconds", 1), ("milliseconds", 1e3), (None, RATE)])
def test_delays_in_another_unit(tmp_path, unit_name, scale):
    seconds = 0.0003 * (1 + np.outer(np.sin(np.radians(RING)), [-1, 1]))
    path = write_sofa(
        tmp_path / "s.sofa", head(0 * RING), SourcePosition=spherical(RING),
        delay=("MR", seconds * scale),
    )
    text = found(path).get("delay-unit")
    assert f"in {unit_name}," in text if unit_name else text is None


def test_spectra_that_begin_before_time_0_are_not_called_delayed(tmp_path):
    path = write_sofa(tmp_path / "s.sofa", np.zeros((1, 1, 2, 161)))
    spectra = np.exp(-2j * np.pi * np.outer([-3, 3], np.arange(161)) / 320)[None]
    with netCDF4.Dataset(path, "a") as file:
        file.setncattr_string("DataType", "TF")
        file.createVariable("Data.Real", "f8", tuple("MRN"))[:] = spectra.real
        file.createVariable("Data.Imag", "f8", tuple("MRN"))[:] = spectra.imag
        file.createVariable("N", "f8", ("N",))[:] = np.arange(161) * 150
    (text,) = found(path, kind="notes").values()
    assert text.startswith("the responses begin before time 0")


@pytest.mark.parametrize("packed", [False, True])
def test_matlab_files_are_refused_with_the_lines_that_export_them(tmp_path, surround, packed):
    path = tmp_path / "brir.mat"
    scipy.io.savemat(path, {"ir": np.ones((2, 96)), "fs": 48000.0}, do_compression=packed)
    as_input = ["render", "--filters", surround[0], "--input", path, "--output", tmp_path / "o.wav"]
    for text in refusal("info", path), refusal(*as_input):
        assert "MATLAB file" in text and "audiowrite(" in text


def test_a_mat_file_from_libsndfile_has_a_rate_and_plays(tmp_path):
    soundfile.write(tmp_path / "s.mat", np.eye(2) / 2, RATE, "DOUBLE", format="MAT5")
    assert_same(render(tmp_path, tmp_path / "s.mat", np.ones(1)), np.eye(2) / 2)


@pytest.mark.parametrize("encoding, end", [("utf-8", "\n"), ("utf-16", "\r\n")])
@pytest.mark.parametrize(
    "text, kind, entry",
    [
        ('<?xml version="1.0"?>\n<asdf><scene_setup>\n<source properties_file="a b.wav"/>',
         "SoundScape Renderer", "properties_file"),
        ("soundfile steady.wav\nblockSize 256\nfilterList a b.wav", "pyBinSim", "filterList"),
        ("Preamp: -6 dB\nConvolution: a b.wav", "Equalizer APO", "Convolution"),
        ("[condition a]\nfilters = a b.wav", "scene of vahd", "filters"),
    ],
)
def test_settings_that_name_the_filters(tmp_path, text, kind, entry, encoding, end):
    path = tmp_path / "settings.cfg"
    path.write_bytes((text + "\n").replace("\n", end).encode(encoding))
    message = refusal("info", path)
    assert kind in message and f"entry {entry} names (here a b.wav)" in message
