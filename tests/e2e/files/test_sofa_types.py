"""SOFA files of spectra and second-order sections, against NumPy and SciPy; seeded properties of
the binary readers; sizes that are refused from the header."""

import resource

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy import signal
from support.offline import RATE, noise, write_sound
from support.program import refusal, vahd
from support.reference import error_db
from support.sets import decaying_noise
from support.sofa import played, spherical, write_sofa

VIEWS = spherical([-30, 0, 30])


def write_typed(path, data_type, variables, layout="MRN", frequencies=None, **options):
    """variables: {name: [M][E][R][N]}"""
    write_sofa(path, next(iter(variables.values())), layout, ListenerView=VIEWS, **options)
    with netCDF4.Dataset(path, "a") as file:
        file.setncattr_string("DataType", data_type)
        file.renameVariable("Data.IR", "Unused")
        for name, values in variables.items():
            file.createVariable(name, "f8", tuple(layout))[:] = np.einsum(f"MERN->{layout}", values)
        if frequencies is not None:
            file.renameVariable("Data.SamplingRate", "UnusedRate")
            file.createVariable("N", "f8", ("N",))[:] = frequencies
    return path


def write_spectra(path, spectra, frequencies, layout="MRN", **options):
    parts = {"Data.Real": spectra.real, "Data.Imag": spectra.imag}
    return write_typed(path, "TF" if layout == "MRN" else "TF-E", parts, layout, frequencies,
                       **options)


@pytest.mark.parametrize("taps, emitters, layout", [(256, 1, "MRN"), (255, 2, "MRNE")])
def test_spectra_play_as_the_responses_they_came_from(tmp_path, taps, emitters, layout):
    responses = decaying_noise(1, 3, emitters, taps).astype(float)
    frequencies = np.fft.rfftfreq(taps, 1 / RATE)
    path = write_spectra(tmp_path / "s.sofa", np.fft.rfft(responses), frequencies, layout)
    assert error_db(played(tmp_path, path, inputs=emitters, pose=30), responses[2]) < -120


@pytest.mark.parametrize("sign", [-1, 1])
def test_an_ear_that_leads_the_heads_centre_keeps_its_lead(tmp_path, sign):
    frequencies = np.arange(1, 129) * RATE / 256  # without 0 Hz, as simulations give them
    gains = np.array([[1], [0.5]])
    ears = gains * np.exp(sign * 2j * np.pi * np.outer([-12, 15], frequencies) / RATE)
    path = write_spectra(tmp_path / "s.sofa", np.tile(ears, (3, 1, 1, 1)), frequencies)
    assert error_db(played(tmp_path, path)[0], gains * np.eye(256)[[45 - 12, 45 + 15]]) < -120
    assert ("conjugates" in vahd("info", path).stdout) == (sign > 0)


EVEN = np.fft.rfftfreq(256, 1 / RATE)
DELAYED = np.tile(np.exp(-2j * np.pi * 60 * EVEN / RATE), (3, 1, 2, 1))
HARMONICS = {"EmitterPosition": ("IC", [0, 0, 1], {"Type": "Spherical Harmonics"})}


@pytest.mark.parametrize(
    "spectra, frequencies, options, cause",
    [
        (DELAYED, np.geomspace(20, 20000, 129), {}, "evenly spaced"),
        (abs(DELAYED) + 0j, EVEN, {}, "magnitudes"),
        (DELAYED.conj(), EVEN, {}, "wrong sign"),
        (DELAYED, EVEN, HARMONICS, "spherical-harmonic"),
    ],
)
def test_spectra_that_hold_too_little(tmp_path, spectra, frequencies, options, cause):
    path = write_spectra(tmp_path / "s.sofa", spectra, frequencies, **options)
    assert cause in refusal("info", path)


def test_sections_play_as_scipy_filters_them(tmp_path):
    sections = np.array([signal.cheby1(6, 1, 0.05 * k, output="sos") for k in range(1, 7)])
    stored = {"Data.SOS": 2 * sections.reshape(3, 1, 2, 18)}  # a0 need not be 1
    path = write_typed(tmp_path / "s.sofa", "SOS", stored, delay=("IR", [0, 7]))
    heard = played(tmp_path, path, pose=-30)[0]
    expected = [signal.sosfilt(sections[ear], np.eye(1, 20000, 7 * ear)[0]) for ear in (0, 1)]
    assert error_db(np.pad(heard, [(0, 0), (0, 20000 - heard.shape[1])]), np.array(expected)) < -120


@pytest.mark.parametrize(
    "section, cause",
    [([1, 0, 0, 1, -2, 1], "unstable"), ([1, 0, 0, 1, -0.999999, 0], "rings"), ([1] * 5, "six")],
)
def test_faulty_sections(tmp_path, section, cause):
    stored = {"Data.SOS": np.tile(section, (3, 1, 2, 1))}
    assert cause in refusal("info", write_typed(tmp_path / "s.sofa", "SOS", stored))


@pytest.mark.parametrize(
    "responses, convention, words",
    [
        (np.ones((1, 1, 2, 8)), "SimpleHeadphoneIR", "vahd headphones"),
        (np.ones((1, 1, 8, 8)), "SingleRoomSRIR", "vahd synth"),
        (np.ones((1, 1, 1, 8)), "GeneralFIR", "--headphones"),
        (np.zeros((3, 1, 2, 8)), "GeneralFIR", "every sample is zero"),
    ],
)
def test_other_contents_are_named(tmp_path, responses, convention, words):
    path = write_sofa(tmp_path / "s.sofa", responses, convention=convention)
    assert words in refusal("info", path)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_measurements_and_axes_does_not_matter(tmp_path, seed):
    random = np.random.default_rng(seed)
    heads, sources, emitters = random.integers([2, 1, 1], [7, 4, 3])
    yaws = 10 * random.choice(36, heads, replace=False)
    responses = decaying_noise(seed, heads * sources, emitters, 24)
    head, source = np.divmod(random.permutation(heads * sources), sources)
    path = write_sofa(
        tmp_path / "s.sofa", responses, "".join(random.permutation(list("MERN"))),
        storage={"zlib": True, "chunksizes": (1, 1, 1, 1)} if seed % 2 else None,
        ListenerView=spherical(yaws[head]), SourcePosition=spherical(40 * source),
    )
    expected = [responses[(head == 1) & (source == s)][0] for s in dict.fromkeys(source)]
    heard = played(tmp_path, path, inputs=sources * emitters, pose=yaws[1])
    assert error_db(heard, np.concatenate(expected)) < -120


@pytest.mark.parametrize("container", ["WAV", "RF64", "W64", "AIFF", "CAF", "AU"])
def test_a_sound_file_cut_anywhere_is_refused(tmp_path, container):
    path = tmp_path / "s.wav"
    soundfile.write(path, noise(1, 500, 4), RATE, "PCM_24", format=container)
    whole = path.read_bytes()
    for length in [len(whole) - 3, *np.random.default_rng(1).integers(1, len(whole) - 3, 4)]:
        path.write_bytes(whole[:length])
        assert "s.wav: " in refusal("info", path)


def write_header(path, measurements, taps):
    """Reading its samples, which were never written, would give another error."""
    with netCDF4.Dataset(path, "w") as file:
        for name, size in {"I": 1, "C": 3, "M": measurements, "R": 2, "N": taps}.items():
            file.createDimension(name, size)
        file.createVariable("Data.IR", "f4", tuple("MRN"), chunksizes=(1, 1, 64))
        file.createVariable("Data.SamplingRate", "f8", ("I",))[:] = RATE
        if measurements < 1000:
            view = file.createVariable("ListenerView", "f8", tuple("MC"))
            view[:] = spherical(np.arange(measurements) / 3)[1]
            view.Type = "spherical"
    return path


@pytest.mark.parametrize("measurements, taps", [(2**23 + 1, 64), (2, 2**26 + 1)])
def test_counts_past_the_limits(tmp_path, measurements, taps):
    path = write_header(tmp_path / "s.sofa", measurements, taps)
    assert "the limits are" in refusal("info", path)


@pytest.mark.parametrize("limit, flag", [(resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")])
def test_a_set_that_fits_only_without_its_spectra(tmp_path, limit, flag):
    path = write_header(tmp_path / "s.sofa", 50, 10**6)
    line = refusal(
        "render", "--filters", path, "--input", write_sound(tmp_path / "in.wav", noise(1, 10)),
        "--output", tmp_path / "out.wav", status=1,
        preexec_fn=lambda: resource.setrlimit(limit, (10**9, 10**9)),
    )
    assert "needs 1200 MB" in line
    assert f"ulimit {flag}" in line
