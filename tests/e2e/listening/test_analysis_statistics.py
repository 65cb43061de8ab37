"""The statistics of scripts/analyse.py against published examples, closed forms and counting."""

import itertools
import math
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from support.program import ROOT

sys.path.insert(0, str(ROOT / "scripts"))
from analysis import measures  # noqa: E402
from analysis.bradley_terry import bradley_terry  # noqa: E402
from analysis.friedman import comparisons, friedman  # noqa: E402

# Hollander and Wolfe (1973, p. 140), as in R's manual: 22 players, three ways to round first base.
ROUNDING = np.array("""
    540 550 555 585 570 575 520 560 550 555 550 540 590 585 570 545 555 560 540 540 535 545 550 535
    525 515 500 585 580 570 525 520 510 565 555 545 560 535 545 505 500 495 550 550 540 545 555 550
    555 555 535 545 550 555 550 545 525 565 560 540 570 565 555 630 630 625
    """.split(), dtype=float).reshape(22, 3)
# Stigler's citations among four journals, the example of Turner and Firth (2012).
CITATIONS = np.array([[0, 730, 498, 221], [33, 0, 68, 17], [320, 813, 0, 142], [284, 276, 325, 0.]])


def test_friedman_matches_hollander_and_wolfe():
    test = friedman(ROUNDING)
    assert (test.chi_square, test.df) == (approx(11.143, abs=5e-4), 2)
    # Their rank sums are 53, 47 and 32; z for 0.05 / 6 is 2.394.
    pairs = comparisons(ROUNDING)
    assert [each.difference for each in pairs] == [6, 21, 15]
    assert pairs[0].critical == approx(2.394 * math.sqrt(44), abs=1e-3)
    assert pairs[1].p == approx(3 * math.erfc(21 / math.sqrt(88)))
    assert [each.p < 0.05 for each in pairs] == [False, True, False]


def test_large_friedman_matches_scipy():
    table = np.random.default_rng(1).integers(1, 6, (14, 8)).astype(float)
    test = friedman(table)
    assert not test.exact
    assert (test.chi_square, test.p) == approx(tuple(stats.friedmanchisquare(*table.T)))


def test_exact_friedman_matches_counting():
    table = np.array([[1, 2, 3], [1, 1, 2], [2, 1, 3], [1, 3, 3.]])
    ranks = stats.rankdata(table, axis=1)
    spreads = [np.var(np.sum(rows, axis=0))
               for rows in itertools.product(*map(itertools.permutations, ranks))]
    assert friedman(table).p == approx(np.mean(np.array(spreads) >= spreads[0] - 1e-9))
    assert friedman(np.tile([1, 2, 3, 4.], (5, 1))).p == approx(24.0**-4)
    signs = np.array([[0, 1.]] * 9 + [[1, 0]] * 2 + [[1, 1]])
    assert friedman(signs).p == approx(stats.binomtest(9, 11).pvalue)


def test_friedman_holds_its_level_where_nothing_is_planted():
    tables = np.random.default_rng(2).integers(1, 10, (300, 8, 3)).astype(float)
    assert 0.015 < np.mean([friedman(table).p < 0.05 for table in tables]) < 0.08


@pytest.mark.parametrize("table", [[[1, 2, 3]], [[1], [2]], [[0.1 + 0.2, 0.3], [5, 5]]])
def test_friedman_declines_too_little(table):
    assert friedman(np.array(table, dtype=float)) is None


def test_bradley_terry_matches_turner_and_firth():
    scale = bradley_terry(CITATIONS)
    assert scale.scores - scale.scores[0] == approx([0, -2.9491, -0.4796, 0.2690], abs=1e-4)
    assert (scale.fit.chi_square, scale.fit.df) == (approx(4.293, abs=1e-3), 3)
    assert scale.uniformity.chi_square + scale.fit.chi_square == approx(1925, abs=0.5)


def test_bradley_terry_of_two_is_the_log_odds():
    scale = bradley_terry(np.array([[0, 30], [10, 0.]]))
    assert scale.scores == approx([math.log(3) / 2, -math.log(3) / 2])
    assert scale.errors == approx([math.sqrt(1 / 30 + 1 / 10) / 2] * 2)
    assert scale.fit is None


def test_bradley_terry_with_a_condition_that_always_wins_or_is_never_met():
    scale = bradley_terry(np.array([[0, 10, 10], [0, 0, 5], [0, 5, 0.]]))
    assert scale.errors is None
    assert scale.scores - scale.scores[2] == approx([math.log(10.5 / 0.5), 0, 0])
    assert scale.uniformity.chi_square == approx(40 * math.log(2))
    assert bradley_terry(np.kron(np.eye(2), [[0, 3], [2, 0]])) is None


def test_binomial_matches_counting():
    assert measures.binomial(12, 16).p == approx((1820 + 560 + 120 + 16 + 1) / 2**16)
    perfect = measures.binomial(10, 10)
    assert (perfect.low, perfect.high) == approx((0.025**0.1, 1))


def test_consistency_is_the_mean_of_pearsons_r():
    rows = [dict(enumerate(row)) for row in ([1, 2, 3, 4], [1, 3, 2, 4], [2, 1, 4, 3])]
    assert measures.mean_correlation(rows) == approx((0.8 + 0.6 + 0) / 3)
    assert measures.mean_correlation(rows[:1]) is None
    assert measures.mean_correlation([rows[0], dict.fromkeys(range(4), 5)]) is None


@pytest.mark.parametrize("target, response, error", [
    (30, 150, None), (180, 0, None), (-82, -98, None), (330, 200, None), (175, -175, 10),
    (82.5, 120, 37.5), (60, 97.5, 37.5), (-90, -130, 40), (350, 10, 20), (30, -30, 60)])
def test_reversals_and_azimuth_error(target, response, error):
    assert measures.is_reversal(target, response) == (error is None)
    assert measures.azimuth_error(target, response) == error
