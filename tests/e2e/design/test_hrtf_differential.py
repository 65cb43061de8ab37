"""`vahd hrtf differential` and `pan`, against closed forms."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from support.interaural import horizontal_kemar, low_band_itd
from support.offline import RATE, noise, render
from support.program import DEBIAN_KEMAR, refusal, vahd
from support.sets import write_free_field_set, write_orientation_set
from support.written import assert_portable, responses_of, variable

SIZE = 1 << 15


def differential(hrir, *options):
    output = hrir.with_name("differential.sofa")
    result = vahd("hrtf", "differential", "--hrir", hrir, "--output", output, *options)
    return responses_of(output)[:, 0], result


def ratio(pairs):
    spectra = np.fft.rfft(pairs, SIZE)
    return spectra[:, 1] / spectra[:, 0]


def decibels(values):
    return 20 * np.log10(np.abs(values))


@pytest.mark.parametrize("options, ild", [(("--taps", 8192, "--delay", 4096), 0.01), ((), 0.8)])
def test_without_reduction_the_cues_are_the_originals(tmp_path, options, ild):
    path, _, original, rate = horizontal_kemar(tmp_path)
    made, result = differential(path, "--reduction", "none", *options)
    frequencies = np.fft.rfftfreq(SIZE, 1 / rate)
    band = (frequencies > 200) & (frequencies < 16000)
    errors = np.abs(decibels(ratio(made) / ratio(original)))[:, band]
    delays = np.abs(low_band_itd(made, rate, True) - low_band_itd(original, rate, True))
    print(f"ILD within {errors.mean():.3f} dB on average, ITD within {delays.max():.1e} s")
    assert errors.mean() < ild and delays.max() < 1e-6
    assert "can hurt" in result.stderr


@pytest.mark.parametrize("options", [(), ("--reduction", "limit")])
def test_the_far_ear_never_exceeds_the_untouched_near_one(tmp_path, options):
    path, azimuths, original, rate = horizontal_kemar(tmp_path)
    made, result = differential(path, *options)
    near = made[np.arange(len(made)), (azimuths > 180).astype(int)]
    assert (near == np.eye(made.shape[-1])[59]).all()
    assert np.abs(np.fft.rfft(made, SIZE)).max() <= 1 + 1e-9
    delays = np.abs(low_band_itd(made, rate, True) - low_band_itd(original, rate, True))
    print(f"ITD within {delays.max():.1e} s")
    assert delays.max() < 10e-6 and "warning" not in result.stderr
    assert_portable(tmp_path / "differential.sofa", "SimpleFreeFieldHRIR")


@pytest.mark.parametrize("reduction", ["none", "limit", "low-pass", "moving-average"])
def test_each_reduction_follows_its_formula(tmp_path, reduction):
    pair = np.zeros((2, 1, 2, 64))
    pair[:, 0, 1, 3] = 0.5
    pair[:, 0, 0, [23, 47]] = 0.4, 0.2
    path = write_free_field_set(tmp_path / "h.sofa", [[-60, 0], [-90, 0]], pair, RATE)
    made, _ = differential(path, "--reduction", reduction, "--taps", 1024, "--delay", 400)
    original = 1 / ratio(pair[:, 0])[0]
    magnitude = np.minimum(np.abs(original), np.inf if reduction == "none" else 1)
    if reduction == "moving-average":
        magnitude = uniform_filter1d(magnitude, round(400 * SIZE / RATE) | 1, mode="mirror")
    if reduction == "low-pass":
        kept = np.abs(np.fft.fftfreq(SIZE, 1 / SIZE)) < RATE / 800
        magnitude = np.fft.rfft(np.fft.irfft(magnitude) * kept).real
    expected = magnitude * np.exp(1j * np.angle(original))
    assert np.abs(1 / ratio(made)[0] - expected).mean() < 0.006


@pytest.mark.parametrize("options", [(), ("--hrir", DEBIAN_KEMAR)])
def test_panning_follows_the_sine_law(tmp_path, options):
    path = tmp_path / "pan.sofa"
    vahd("hrtf", "pan", "--output", path, "--rate", RATE, *options)
    left, right = responses_of(path)[:, 0, :, 0].T
    azimuth, elevation = np.radians(variable(path, "SourcePosition")[:, :2].T)
    assert len(left) == (710 if options else 360)
    sine = np.sin(azimuth) * np.cos(elevation)
    assert np.allclose((left - right) / (left + right), sine, 0, 1e-6)
    assert np.allclose(left**2 + right**2, 1)
    report = vahd("info", path)
    assert "silent" not in report.stdout + report.stderr
    signal = noise(1, 500)
    assert np.allclose(render(tmp_path, path, signal, source=90), signal * [1, 0], 0, 1e-6)


def test_the_near_ear_is_the_delayed_input(tmp_path):
    differential(horizontal_kemar(tmp_path)[0])
    signal = noise(3, 2000)
    heard = render(tmp_path, tmp_path / "differential.sofa", signal, source=-40, rate=44100)
    assert np.std(heard[59:2059, 1] - signal[:, 0]) < 10 ** (-110 / 20) * signal.std()


def test_bad_input_leaves_no_file(tmp_path):
    silent = np.zeros((2, 1, 2, 32))
    gap = write_free_field_set(tmp_path / "gap.sofa", [[30, 0], [0, 0]], silent + [[0], [1]], RATE)
    room = write_orientation_set(tmp_path / "room.sofa", [[0, 0, 0], [9, 0, 0]], silent + 1, RATE)
    command = "hrtf", "differential", "--output", tmp_path / "out.sofa", "--hrir"
    assert "azimuth 30, elevation 0: the near ear is silent" in refusal(*command, gap)
    assert "free-field" in refusal(*command, room)
    assert "no room for the ITD" in refusal(*command, gap, "--delay", 500)
    assert "gap.sofa" in refusal("hrtf", "pan", "--hrir", gap, "--output", gap)
    assert sorted(tmp_path.iterdir()) == [gap, room]
