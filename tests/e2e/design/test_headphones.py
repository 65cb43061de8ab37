"""vahd headphones against inverses known in closed form, and on a measured HD 580."""

import re

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy import signal
from support.program import corpus, refusal, vahd
from support.sofa import spectrum, write_sofa

RATE = 48000
IMPULSE = signal.unit_impulse(512)
EXACT = ("--max-boost=40", "--resolution=0", "--band=1,24000")


def measure(path, *channels, rate=RATE):
    soundfile.write(path, np.transpose(channels), rate, "FLOAT")
    return path


def design(folder, *arguments):
    """The filter as [2][taps], and the finished process."""
    result = vahd("headphones", *arguments, "--output", folder / "filter.wav")
    return soundfile.read(folder / "filter.wav")[0].T, result


def levels(responses, frequencies=None, rate=RATE):
    if frequencies is None:
        return 20 * np.log10(np.abs(np.fft.rfft(responses, 1 << 17)))
    return 20 * np.log10(np.abs(spectrum(responses, rate, frequencies)))


def stated(result, name):
    return float(re.search(name + r" gain +(\S+) dB", result.stdout)[1])


def dip(frequency, depth, quality=4):
    notched = signal.lfilter(*signal.iirnotch(frequency, quality, RATE), IMPULSE)
    return notched + 10 ** (-depth / 20) * (IMPULSE - notched)


def test_minimum_phase_inverse_of_one_zero(tmp_path):
    """The right ear's zero lies outside the unit circle, and its response starts late."""
    left, right = np.zeros((2, 64))
    left[:2], right[40:42] = (1, -0.5), (-0.3, 1)
    inverse, _ = design(tmp_path, measure(tmp_path / "in.wav", left, right), *EXACT)
    assert np.abs(inverse - np.array([[0.5], [0.3]]) ** np.arange(2048)).max() < 1e-3


def test_linear_phase(tmp_path):
    file = measure(tmp_path / "in.wav", dip(3000, 6), dip(6000, 4))
    inverse, result = design(tmp_path, file, *EXACT, "--phase=linear", "--taps=1024")
    frequencies = np.geomspace(50, 20000, 80)
    expected = np.exp(-2j * np.pi * frequencies * 512 / RATE)
    magnitude = np.abs(spectrum(soundfile.read(file)[0].T, RATE, frequencies))
    assert np.abs(spectrum(inverse, RATE, frequencies) * magnitude - expected).max() < 1e-3
    assert "512 frames" in result.stdout


def test_the_mean_is_of_powers_from_any_container(tmp_path):
    pairs = np.array([[IMPULSE, IMPULSE], [2 * np.roll(IMPULSE, 7), -IMPULSE]])
    write_sofa(tmp_path / "in.sofa", pairs[:, None], convention="SimpleHeadphoneIR", rate=RATE)
    for files in (
        [tmp_path / "in.sofa"],
        [measure(tmp_path / "all.wav", *pairs.reshape(4, -1))],
        [measure(tmp_path / "a.wav", *pairs[0, :, :9]), measure(tmp_path / "b.wav", *pairs[1])],
    ):
        inverse, _ = design(tmp_path, *files, *EXACT)
        assert np.abs(inverse[:, :512] - np.outer([2.5**-0.5, 1], IMPULSE)).max() < 1e-3


def test_the_shallowest_dips_between_8_and_12_khz(tmp_path):
    best = dip(9000, 5), dip(3000, 14)
    file = measure(tmp_path / "in.wav", IMPULSE, dip(10000, 9), *best, 2 * dip(11000, 8), IMPULSE)
    inverse, result = design(tmp_path, file, "--combine=shallowest")
    assert "number 2 of 3" in result.stdout
    assert np.array_equal(inverse, design(tmp_path, measure(tmp_path / "one.wav", *best))[0])


def test_smoothing_is_a_mean_of_power_over_octaves(tmp_path):
    response = dip(4000, 20)
    file = measure(tmp_path / "in.wav", response, response)
    inverse, _ = design(tmp_path, file, "--max-boost=40", "--resolution=1")
    for centre in (2500, 4000, 5500):
        power = np.abs(spectrum(response, RATE, centre * 2 ** np.linspace(-0.5, 0.5, 999))) ** 2
        assert levels(inverse[0], [centre]) == pytest.approx(-10 * np.log10(power.mean()), abs=0.02)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize("boost, taps", [(6, 64), (12, 2048), (20, 256)])
def test_the_boost_is_bounded_and_stated(tmp_path, phase, boost, taps):
    file = measure(tmp_path / "in.wav", dip(10000, 80, 2), IMPULSE)
    inverse, result = design(tmp_path, file, "--max-boost", boost, "--taps", taps, "--phase", phase)
    peak = levels(inverse).max()
    assert boost - 3 < peak - stated(result, "mid-band") < boost + 0.06
    assert peak == pytest.approx(stated(result, "peak"), abs=0.06)


def test_the_level_changes_only_on_request(tmp_path):
    file = measure(tmp_path / "in.wav", *[0.01 * dip(10000, 6)] * 2)
    inverse, result = design(tmp_path, file)
    assert levels(inverse, [1000]) == pytest.approx(40, abs=0.1)
    assert "can hurt" in result.stderr
    inverse, result = design(tmp_path, file, "--normalise=mid")
    assert levels(inverse, [1000]) == pytest.approx(0, abs=0.1) and result.stderr == ""
    inverse, _ = design(tmp_path, file, "--normalise=peak")
    assert levels(inverse).max() == pytest.approx(0, abs=0.01)


def test_nothing_is_boosted_outside_the_band(tmp_path):
    response = signal.lfilter(*signal.butter(1, [200, 9000], "band", fs=RATE), IMPULSE)
    file = measure(tmp_path / "in.wav", response, response)
    inverse, result = design(tmp_path, file, "--band=150,12000")
    assert np.abs(levels(inverse, [0, 50, 18000]) - stated(result, "mid-band")).max() < 0.2


def test_hd_580(tmp_path):
    file = corpus("headphones/ARI_hpir_nh5.sofa")
    with netCDF4.Dataset(file) as sofa:
        measured, rate = np.array(sofa["Data.IR"]), float(sofa["Data.SamplingRate"][0])
    inverse, _ = design(tmp_path, file)
    frequencies = np.geomspace(100, 8000, 300)
    mean = 10 * np.log10((10 ** (levels(measured, frequencies, rate) / 10)).mean(axis=0))
    assert np.ptp(mean) > 10
    assert np.abs(mean + levels(inverse, frequencies, rate)).max() < 1
    assert (inverse[:, :48] ** 2).sum() > 0.95 * (inverse**2).sum()


@pytest.mark.parametrize(
    "channels, words",
    [
        ([IMPULSE] * 3, "has 3 channels"),
        ([IMPULSE, 0 * IMPULSE], "measurement 1, right ear: silent"),
        ([IMPULSE, IMPULSE, IMPULSE / 10, IMPULSE], "measurement 2, left ear: 20.0 dB below"),
        (np.ones((2, 5 * RATE)), "longer than 4 s"),
    ],
)
def test_bad_measurements(tmp_path, channels, words):
    file = measure(tmp_path / "in.wav", *channels)
    message = refusal("headphones", file, "--output", tmp_path / "filter.wav")
    assert words in message and str(file) in message
    assert list(tmp_path.iterdir()) == [file]


def test_files_that_do_not_go_together(tmp_path):
    first = measure(tmp_path / "a.wav", IMPULSE, IMPULSE)
    second = measure(tmp_path / "b.wav", IMPULSE, IMPULSE, rate=44100)
    message = refusal("headphones", first, second, "--output", tmp_path / "filter.wav")
    assert "44100" in message and "48000" in message
    assert "b.wav" in refusal("headphones", first, second, "--output", second)
