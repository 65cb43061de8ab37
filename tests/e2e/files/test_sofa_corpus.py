"""Public measurements, against what netCDF4-python and libsndfile read from them."""

import netCDF4
import numpy as np
import pytest
import soundfile
from support.offline import write_sound
from support.program import DEBIAN_KEMAR, corpus, refusal, vahd
from support.reference import error_db
from support.sofa import played, spectrum


def stored(path, measurement):
    """[inputs][2][taps] with the file's whole-sample delays, the source's direction, the rate."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        responses = file["Data.IR"][measurement]
        delays = file["Data.Delay"][:].astype(int)
        sources = file["SourcePosition"][:]
        rate = int(file["Data.SamplingRate"][0])
    if responses.ndim == 3:
        return responses.transpose(1, 0, 2), None, rate
    own = delays[measurement % len(delays)]
    ears = [np.pad(ear, (delay, delays.max() - delay)) for ear, delay in zip(responses, own)]
    return np.array([ears]), sources[measurement % len(sources), :2], rate


FREE_FIELD = {
    "brir/3DTI_BRIR_Trapezoid.sofa": 5,
    "brir/3DTI_BRIR_medium_44100.sofa": 3,
    "brir/IoSR_Anechoic_48k.sofa": 7,
    "brir/IoSR_RoomA_16k.sofa": 30,
    "hrir/3DTI_IRC1008_128s_44100.sofa": 100,
    "hrir/ARI_dtf_nh2.sofa": 1500,
    "hrir/CIPIC_003_itdInDelayField.sofa": 77,
    "hrir/CIPIC_subject_008.sofa": 208,
    "hrir/FABIAN_hor_median.sofa": 40,
    "hrir/HUTUBS_pp91_measured.sofa": 200,
    "hrir/Mesh2HRTF_HRIR_4pt.sofa": 1,
    "hrir/SONICOM_example_1.sofa": 500,
    "hrir/THK_KU100_L2702.sofa": 2000,
    "hrir/kemar_smoothed.sofa": 20,
    "unusual/Mesh2HRTF_GeneralFIR_6pt.sofa": 4,
}
FIXED = ["unusual/python-sofa_GeneralFIR.sofa", "unusual/stub_MultiSpeakerBRIR.sofa"]
SSR = ["brir/ssr/brirs_1.wav", "brir/ssr/brirs_2.wav"]
EQUALISERS = [
    "brir/pybinsim/hpirs/ExtraAural_Kemar.wav",
    "headphones/THOMSON_HED415N_KEMAR_hcomp.wav",
    "unusual/FABIAN_CTF_inverse.sofa",
]
STIMULI = ["speech/flatland.wav", "speech/xmas.wav"]
FRONT, STEREO = "brir/kemar_room_front.sofa", "brir/kemar_room_stereo.sofa"
SPECTRA = "unusual/Mesh2HRTF_HRTF_4pt.sofa"
LIST = "brir/pybinsim/brirs/filter_list_kemar5.txt"
REFUSED = {
    "array/wdr_sphere50_room.sofa": ("array's responses", "vahd synth"),
    "headphones/ARI_hpir_nh5.sofa": ("headphone responses", "vahd headphones"),
    "unusual/BEAR_AmbiHOA3_magLS.sofa": ("Ambisonic", "give a set"),
    "unusual/BRT_NearField_HRSOS.sofa": ("1 receiver", "give binaural"),
    "unusual/h5py_written.sofa": ("damaged", "write it again"),
    "unusual/sofar_GeneralFIR-E.sofa": ("every sample is zero", "give a file"),
    "unusual/stub_GeneralFIRE.sofa": ("every sample is zero", "give a file"),
    "unusual/stub_SingleRoomDRIR.sofa": ("every sample is zero", "give a file"),
}
NO_SOUND = ["*.md", "licences/*", "array/*.csv", "*.mat", "*.cfg", "trackers/*"]


def test_no_file_is_left_out():
    root = corpus("")
    tested = {*FREE_FIELD, *FIXED, *SSR, *EQUALISERS, *STIMULI, *REFUSED}
    tested |= {FRONT, STEREO, SPECTRA, LIST}
    listed = {corpus("brir/pybinsim") / word for word in corpus(LIST).read_text().split()}
    others = [
        path for path in set(root.rglob("*")) - listed - {root / name for name in tested}
        if path.is_file() and not any(map(path.match, NO_SOUND))
    ]
    assert others == []


@pytest.mark.parametrize("name", NO_SOUND[2:])
def test_files_without_sound_are_refused(name):
    for path in corpus("").rglob(name):
        assert "; " in refusal("info", path)


@pytest.mark.parametrize("name", FIXED)
def test_fixed_filters(tmp_path, name):
    expected, _, rate = stored(corpus(name), 0)
    assert error_db(played(tmp_path, corpus(name), rate=rate), expected) < -120


@pytest.mark.parametrize("name", EQUALISERS)
def test_equalisers(tmp_path, name):
    if name.endswith(".sofa"):
        (expected,), _, rate = stored(corpus(name), 0)
    else:
        samples, rate = soundfile.read(corpus(name), always_2d=True)
        expected = samples.T
    wire = write_sound(tmp_path / "wire.wav", np.ones((1, 2)), rate)
    heard = played(tmp_path, wire, rate=rate, headphones=corpus(name))[0]
    assert error_db(heard, np.broadcast_to(expected, heard.shape)) < -120


@pytest.mark.parametrize("name", STIMULI)
def test_stimuli(tmp_path, name):
    samples, rate = soundfile.read(corpus(name))
    wire, output = write_sound(tmp_path / "wire.wav", np.ones((1, 2)), rate), tmp_path / "o.wav"
    vahd("render", "--filters", wire, "--input", corpus(name), "--output", output)
    assert error_db(soundfile.read(output)[0][:, 0], samples) < -120


def test_simulated_spectra(tmp_path):
    with netCDF4.Dataset(corpus(SPECTRA)) as file:
        file.set_auto_mask(False)
        frequencies = file["N"][:-1]  # a real response has no phase at half the rate
        expected = (file["Data.Real"][1] - 1j * file["Data.Imag"][1])[:, :-1]
    ears = played(tmp_path, corpus(SPECTRA), rate=12000, source="90,0")[0]
    delay = np.exp(-2j * np.pi * frequencies * 0.001)
    assert abs(spectrum(ears, 12000, frequencies) - expected * delay).max() < 1e-5
    # The solver's own impulse responses, which it delays by 10 samples, settle the sign of phase.
    (own,), _, _ = stored(corpus("hrir/Mesh2HRTF_HRIR_4pt.sofa"), 1)
    assert list(abs(ears).argmax(axis=1) - 12) == list(abs(own).argmax(axis=1) - 10)


def test_one_loudspeaker_in_a_room(tmp_path):
    with netCDF4.Dataset(corpus(FRONT)) as file:
        x, y, _ = file["ListenerView"][11]
    heard = played(tmp_path, corpus(FRONT), pose=np.degrees(np.arctan2(y, x)))
    assert error_db(heard, stored(corpus(FRONT), 11)[0]) < -120


@pytest.mark.parametrize("name, measurement", FREE_FIELD.items())
def test_free_field_sets(tmp_path, name, measurement):
    expected, (azimuth, elevation), rate = stored(corpus(name), measurement)
    source = f"{azimuth},{(elevation + 180) % 360 - 180}"
    assert error_db(played(tmp_path, corpus(name), rate=rate, source=source), expected) < -120


def test_a_stereo_pair_in_a_room(tmp_path):
    path = corpus(STEREO)
    with netCDF4.Dataset(path) as file:
        yaw = file["ListenerView"][25, 0]
    assert error_db(played(tmp_path, path, inputs=2, pose=yaw), stored(path, 25)[0]) < -120


@pytest.mark.parametrize("name", SSR)
def test_a_soundscape_renderer_set(tmp_path, name):
    path = corpus(name)
    assert error_db(played(tmp_path, path, pose=-10)[0], soundfile.read(path)[0].T[700:702]) < -120


@pytest.mark.parametrize("turn", [60, -60])
@pytest.mark.parametrize(
    "name, arguments",
    [
        (None, []),
        ("brir/kemar_room_front.sofa", []),
        ("hrir/CIPIC_003_itdInDelayField.sofa", []),
        ("hrir/SONICOM_example_1.sofa", []),
        ("brir/IoSR_Anechoic_48k.sofa", ["--mirror"]),
    ],
)
def test_a_left_turn_moves_a_frontal_source_to_the_right_ear(tmp_path, name, arguments, turn):
    ears = played(tmp_path, corpus(name) if name else DEBIAN_KEMAR, *arguments, pose=turn)[0]
    near, far = np.abs(ears[::-1] if turn > 0 else ears)
    assert np.sum(near**2) > 1.5 * np.sum(far**2)
    assert np.argmax(near > 0.2 * near.max()) < np.argmax(far > 0.2 * far.max())


@pytest.mark.parametrize("name", REFUSED)
def test_files_that_are_no_binaural_sets(name):
    cause, remedy = REFUSED[name]
    line = refusal("info", corpus(name))
    assert cause in line
    assert remedy in line
