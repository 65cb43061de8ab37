"""The design report's measures in ERB-wide bands, against closed forms and NumPy."""

import json

import netCDF4
import numpy as np
import pytest
from scipy.signal import correlate, hilbert

from support.heads import (AZIMUTHS, EARS, RATE, SOUND, plane_waves, pulse, unit, write_array,
                           write_responses)
from support.program import vahd

SIZE = 2048
HZ = np.fft.rfftfreq(SIZE, 1 / RATE)
MICROPHONES = np.random.default_rng(1).uniform(-0.09, 0.09, (8, 3))
RING = unit(np.arange(0, 360, 2))
CENTRES = 21.4 * np.log10(1 + 0.00437 * 200) + np.arange(34)
MEMBERS = [np.flatnonzero(abs(21.4 * np.log10(1 + 0.00437 * HZ) - c) < 0.5) for c in CENTRES]
DIFFUSE = {"worst_diffuse_level_db", "worst_diffuse_coherence"}


def design(folder, head, *options):
    result = vahd("design", "--hrir", head, *options, "--output", folder / "w.sofa", "--report",
                  folder / "r.json")
    return json.loads((folder / "r.json").read_bytes())["listening"], result.stdout


def banded(values):
    return np.stack([values[..., bins].mean(axis=-1) for bins in MEMBERS], axis=-1)


def power(spectra):
    return banded(abs(spectra) ** 2)


def decibels(above, below, floor=0):
    return 10 * np.log10((above + floor) / (below + floor))


def two_points(towards, yaw=0, pitch=0, size=SIZE):
    """A head of two points, one of which is louder. Pitch turns it about the line through them."""
    a = np.radians(yaw)
    ears = EARS @ [[np.cos(a), np.sin(a), 0], [-np.sin(a), np.cos(a), 0], [0, 0, 1]]
    return [[1.5], [1]] * plane_waves(towards, ears, size) * pulse(size)


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listening")
    azimuths, elevations = (a.ravel() for a in np.meshgrid(AZIMUTHS, np.arange(-85, 86, 5)))
    head = write_responses(folder / "h.sofa", two_points(unit(azimuths, elevations), size=128),
                           azimuths, elevations)
    report, summary = design(folder, head, "--array", write_array(folder / "a.csv", MICROPHONES),
                             "--yaw", "0,10,20", "--pitch", "0,30", "--taps", 64, "--method", "ls",
                             "--turn", "shift")
    with netCDF4.Dataset(folder / "w.sofa") as file:
        spectra = np.fft.rfft(np.einsum("MRNE->MREN", np.array(file["Data.IR"])), SIZE)
    heads = [(yaw, pitch) for pitch in (0, 30) for yaw in (0, 10, 20)]
    assert report["orientations"] == [[0, 0], [20, 0], [20, 30]]
    return report, summary, dict(zip(heads, spectra))


def played(report, weights, change=lambda yaw, pitch: (yaw, pitch)):
    """[orientations][directions][ears][bins]"""
    waves = plane_waves(RING, MICROPHONES, SIZE)
    return np.array([np.einsum("emk,dmk->dek", weights[change(*head)], waves)
                     for head in report["orientations"]])


def wanted(report):
    spectra = np.array([two_points(RING, *head) for head in report["orientations"]])
    return spectra, power(spectra).max(axis=1, keepdims=True) / 10 ** 2.9


def worst(values):
    return abs(values).reshape(-1, len(CENTRES)).max(axis=0)


def rms(values):
    return np.sqrt(np.mean(values.reshape(-1, len(CENTRES)) ** 2, axis=0))


def test_levels_and_dips_agree_with_numpy(judged):
    report, _, weights = judged
    here, (head, floor) = played(report, weights), wanted(report)
    error = decibels(power(here), power(head), floor)
    expected = {"worst_level_db": worst(error), "rms_level_db": rms(error)}
    for key, change in [("worst_yaw_dip_db", lambda yaw, pitch: (10, pitch)),
                        ("worst_pitch_dip_db", lambda yaw, pitch: (yaw, 30 - pitch))]:
        there = played(report, weights, change)
        expected[key] = worst(decibels(power(here) + power(there), power(here + there) / 2,
                                       2 * floor))
        assert expected[key].max() > 1
    for key, values in expected.items():
        assert report["spectrum"][key] == pytest.approx(values, abs=0.02), key


def test_the_diffuse_field_agrees_with_the_closed_form(judged):
    """Two points a distance d apart have the coherence sin(kd) / kd."""
    report, _, weights = judged
    apart = np.linalg.norm(MICROPHONES[:, None] - MICROPHONES, axis=-1)
    field = np.sinc(2 * apart[..., None] * HZ / SOUND)
    used = np.array([weights[tuple(head)] for head in report["orientations"]])
    cross = banded(np.einsum("oamk,mnk,obnk->oabk", used, field, used.conj()).real)
    own = cross[:, [0, 1], [0, 1]]
    head = banded(np.sinc(2 * 0.14 * HZ / SOUND) * pulse(SIZE) ** 2) / power(pulse(SIZE))
    # Above 8 kHz, a few hundred directions no longer stand for the integral over the sphere.
    low = np.array(report["spectrum"]["hz"]) < 8000
    level, coherence = (np.array(report["spectrum"][key])[low]
                        for key in ("worst_diffuse_level_db", "worst_diffuse_coherence"))
    assert level == pytest.approx(worst(decibels(own, power([[1.5], [1]] * pulse(SIZE))))[low],
                                  abs=0.2)
    assert coherence == pytest.approx(worst(cross[:, 0, 1] / np.sqrt(own.prod(1)) - head)[low],
                                      abs=0.05)


def test_the_envelope_itd_agrees_with_scipy(judged):
    report, _, weights = judged

    def lags(spectra):
        sounds = np.fft.fftshift(np.fft.irfft(spectra * ((HZ > 2000) & (HZ < 8000))), axes=-1)
        return np.array([correlate(right, left)[SIZE - 61:SIZE + 60].argmax() - 60
                         for left, right in abs(hilbert(sounds.reshape(-1, 2, SIZE))) ** 2])

    error = 1e6 * (lags(played(report, weights)) - lags(wanted(report)[0])) / RATE
    assert report["rms_envelope_itd_error_us"] == pytest.approx(np.sqrt(np.mean(error ** 2)), abs=2)
    assert report["rms_envelope_itd_us"] == pytest.approx(0.14e6 / SOUND / 2 ** 0.5, abs=2)


def test_robustness_agrees_with_other_random_arrays(judged):
    report, _, weights = judged
    random, (head, floor) = np.random.default_rng(2), wanted(report)
    used = np.array([weights[tuple(head)] for head in report["orientations"]])
    nominal, changes = power(played(report, weights)), []
    for _ in range(4):
        places = MICROPHONES + random.uniform(-0.001, 0.001, (len(RING), *MICROPHONES.shape))
        gains = 10 ** (random.uniform(-0.5, 0.5, (*places.shape[:2], 1)) / 20)
        leads = np.einsum("dmx,dx->dm", places, RING)[..., None] / SOUND
        heard = np.einsum("oemk,dmk->odek", used, gains * np.exp(2j * np.pi * leads * HZ))
        changes.append(decibels(power(heard), nominal, floor))
    given = {key: np.array(values, float) for key, values in report["spectrum"].items()}
    # The RMS of 180 draws has a standard error of 5 % if they are normal, and these are not.
    assert given["rms_mismatch_db"] == pytest.approx(rms(np.array(changes)), rel=0.25)
    assert all(given["worst_mismatch_db"] > 2 * given["rms_mismatch_db"])
    noise = power(used).sum(axis=2)
    assert given["most_noise_db"] == pytest.approx(
        decibels(noise.max(axis=0), power(head).mean(axis=(0, 1))).max(axis=0), abs=0.02)
    assert given["noise_change_db"] == pytest.approx(
        worst(decibels(noise.max(axis=0), noise.min(axis=0))), abs=0.002)


def test_the_four_bands_and_the_summary_follow_from_the_spectrum(judged):
    report, summary, _ = judged
    spectrum = {key: np.array(values) for key, values in report["spectrum"].items()}
    hz = spectrum.pop("hz")
    assert hz == pytest.approx((10 ** (CENTRES / 21.4) - 1) / 0.00437, abs=0.001)
    assert [band["to_hz"] for band in report["bands"]] == [2000, 4500, 8000, 16000]
    for band in report["bands"]:
        for key, values in spectrum.items():
            inside = values[(hz >= band["from_hz"]) & (hz < band["to_hz"])]
            expected = np.sqrt(np.mean(inside ** 2)) if key.startswith("rms") else inside.max()
            assert band[key] == pytest.approx(expected, abs=0.002)
    row = next(line for line in summary.splitlines() if "mid-fade, yaw" in line).split()[-5:-1]
    assert list(map(float, row)) == pytest.approx(
        [band["worst_yaw_dip_db"] for band in report["bands"]], abs=0.051)
    assert not report["missing"] and "at 3 of 6 orientations" in summary


@pytest.mark.parametrize("measured", [False, True])
def test_it_says_what_it_cannot_judge(tmp_path, measured):
    array = ("--array", write_array(tmp_path / "a.csv", EARS))
    if measured:
        waves = plane_waves(unit(AZIMUTHS), EARS, 128) * pulse(128)
        array = ("--steering", write_responses(tmp_path / "s.sofa", waves, AZIMUTHS))
    head = write_responses(tmp_path / "h.sofa", two_points(unit(AZIMUTHS), size=128), AZIMUTHS)
    report, summary = design(tmp_path, head, *array, "--yaw", 0, "--pitch", 0,
                             "--method", "ls", "--wng", -10, "--smoothing", "off")
    assert set(report["missing"]) == {*DIFFUSE, "worst_yaw_dip_db", "worst_pitch_dip_db",
                                      "noise_change_db"}
    for key, reason in report["missing"].items():
        assert f"not judged: {reason}" in summary
        assert {band[key] for band in report["bands"]} == {None}
        assert key not in DIFFUSE or ("steering" if measured else "HRIRs") in reason
    assert report["between_calibration"] != measured
    assert report["directions"] == (72 if measured else 180)
    # The microphones are at the ears, so the fit is exact but for the bin at 0 Hz.
    assert report["bands"][1]["worst_level_db"] < 0.1 and report["rms_envelope_itd_error_us"] < 5
