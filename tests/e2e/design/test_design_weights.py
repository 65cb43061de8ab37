"""The weights of `vahd design`, judged in NumPy from the written filters."""

import os

import numpy as np
import pytest
from scipy.optimize import brentq
from support.heads import AZIMUTHS, unit, write_array
from support.program import DEBIAN_KEMAR, ROOT, corpus, refusal
from support.weights import Design

PLANAR = ROOT / "config/planar24.csv"
THESIS = ("--problem", "thesis")


@pytest.fixture(scope="module")
def twelve(tmp_path_factory):
    positions = np.loadtxt(PLANAR, delimiter=",", skiprows=1)[::2]
    return write_array(tmp_path_factory.mktemp("array") / "twelve.csv", positions)


def closed_form(steering, wanted, wng):
    """Fallahi's equation 2.18, for the conjugate of her weights."""
    gram = steering.conj().T @ steering
    excess = np.eye(len(gram)) - gram / len(steering) / 10 ** (wng / 10)

    def weights(multiplier):
        return np.linalg.solve(gram + multiplier * excess, steering.conj().T @ wanted)

    def violation(multiplier):
        return np.vdot(weights(multiplier), excess @ weights(multiplier)).real

    pole = -np.linalg.eigvalsh(gram)[-1] / np.linalg.eigvalsh(excess)[0]
    return weights(brentq(violation, 1e-9, 0.9999 * pole) if violation(1e-9) > 0 else 0)


@pytest.mark.parametrize("wng", [-10, 0, 1.5])
def test_least_squares_is_the_closed_form(tmp_path, wng):
    made = Design(tmp_path, DEBIAN_KEMAR, PLANAR, "--method", "ls", "--taps", 128, "--wng", wng,
                  yaw=30, size=128)
    for ear in range(2):
        for k in range(1, 64):
            expected = closed_form(made.steering[k], made.wanted[ear, k], wng)
            assert np.linalg.norm(made.weights[ear, k] - expected) < 1e-3 * np.linalg.norm(expected)


@pytest.mark.parametrize("options", [(), THESIS, ("--method", "mixed")])
def test_any_thread_count_gives_the_same_bits(tmp_path, twelve, options):
    one, three = (
        Design(tmp_path, DEBIAN_KEMAR, twelve, *options, "--taps", 32, yaw="0:10:90",
               env={**os.environ, "VAHD_THREADS": count}).taps for count in "13")
    assert np.abs(one).max() > 0.01 and one.tobytes() == three.tobytes()


def test_the_thesis_designs_each_orientation_apart(tmp_path, twelve):
    alone, among = (Design(tmp_path, DEBIAN_KEMAR, twelve, *THESIS, "--taps", 16, yaw=yaw).taps
                    for yaw in ("20", "0,10,20"))
    assert np.abs(alone[0] - among[2]).max() < 1e-3 * np.abs(alone).max()


def test_the_bounds_hold_between_the_bins(tmp_path):
    bounds = ("--min-sd", -1, "--max-sd", 1, "--wng", -3, "--max-td", 60, "--taps", 256)
    made = Design(tmp_path, DEBIAN_KEMAR, PLANAR, *bounds)
    plain = Design(tmp_path, DEBIAN_KEMAR, PLANAR, *bounds, "--method", "ls")
    assert made.share(500, 4000, -1, 1) > 0.95 > 0.85 > plain.share(500, 4000, -1, 1)
    assert made.worst_td(500) < 60 < plain.worst_td(500)
    assert made.wng[:, made.band(170, 16000)].min() > -3.5


def test_the_noise_gain_comes_first_when_nothing_else_can_hold(tmp_path, twelve):
    made = Design(tmp_path, DEBIAN_KEMAR, twelve, "--taps", 128, "--wng", 2, "--max-td", 5)
    assert made.worst_td() > 5
    assert np.mean(made.wng[:, made.band(170, 4000)] > 1.5) >= 0.95


def test_relaxing_the_noise_gain_meets_more_bounds(tmp_path):
    array = ROOT / "config/mixed24.csv"
    fixed, relaxed, halved = (
        Design(tmp_path, DEBIAN_KEMAR, array, "--taps", 128, "--wng", 3, "--relax", how)
        for how in ("none", "wng", "wng-directions"))
    band = fixed.band(1000, 8000)
    assert -10.5 < relaxed.wng[:, band].min() < 0
    assert relaxed.share(1000, 8000) > fixed.share(1000, 8000) + 0.05
    inside = (halved.sd[:, band] >= -1.5) & (halved.sd[:, band] <= 0.5)
    assert inside[..., ::2].mean() > max(inside[..., 1::2].mean(), relaxed.share(1000, 8000))


def test_the_contralateral_relaxation_lowers_the_far_side_only(tmp_path, twelve):
    fixed, relaxed = (Design(tmp_path, DEBIAN_KEMAR, twelve, "--taps", 128, "--relax", how)
                      for how in ("none", "contralateral"))
    band, left = fixed.band(1000, 6000), unit(AZIMUTHS)[:, 1]
    for ear, far in enumerate([left < -0.34, left > 0.34]):
        more_low = np.mean(relaxed.sd[ear, band] < -2, 0) - np.mean(fixed.sd[ear, band] < -2, 0)
        assert more_low[far].mean() > max(0.03, 2 * more_low[~far].mean())


def test_alpha_trades_squared_error_for_logarithmic_error(tmp_path, twelve):
    squared, logarithmic = [], []
    for method in (("ls",), *(("mixed", "--alpha", alpha) for alpha in (0, 0.5, 1))):
        made = Design(tmp_path, DEBIAN_KEMAR, twelve, "--taps", 128, "--method", *method)
        band = made.band(500, 4000)
        squared.append(np.mean(np.abs(made.played - made.wanted)[:, band] ** 2))
        logarithmic.append(np.mean(np.abs(np.log10(made.played / made.wanted))[:, band] ** 2))
        assert np.mean(made.wng[:, band] > -0.5) >= 0.95
    assert squared[1] == pytest.approx(squared[0], rel=0.05)
    assert squared[1] < squared[2] < squared[3] and logarithmic[1] > logarithmic[2] > logarithmic[3]


@pytest.mark.parametrize("options, words", [
    (("--wng", 11), ("--wng", "12 microphones", "10.8 dB")),
    (("--taps", 129), ("--taps", "130")),
    (("--min-sd", 0, "--max-sd", 0), ("no room",)),
    (("--max-td", "none"), ("neither off nor",)),
    (("--method", "ls", "--relax", "wng"), ("--relax", "constrained")),
])
def test_settings_that_cannot_work_are_refused(tmp_path, twelve, options, words):
    line = refusal("design", "--hrir", DEBIAN_KEMAR, "--array", twelve, "--yaw", 0, "--pitch", 0,
                   "--output", tmp_path / "w.sofa", *options)
    assert all(word in line for word in words), line


@pytest.mark.parametrize("array, low, high", [("planar24", 0.96, 0.6), ("mixed24", 0.9, 0.7)])
def test_the_yardstick(tmp_path, array, low, high):
    made = Design(tmp_path, corpus("hrir/kemar_smoothed.sofa"), corpus(f"array/{array}.csv"),
                  "--max-td", "off", smoothing="off")
    assert made.share(170, 4500) >= low and made.share(4500, 8000) >= high
    assert np.mean(made.wng[:, made.band(170, 16000)] > -0.5) >= 0.95
