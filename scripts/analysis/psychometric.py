"""Logistic psychometric functions, and the points on them that up-down rules converge to."""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from .arrays import Floats

LAPSES = 0.01  # fixed, since a track has too few easy trials to estimate it
FEWEST_TRIALS = 20
HALF_CHI_SQUARE = float(stats.chi2.ppf(0.95, 1)) / 2


def rule_point(rule: str) -> float | None:
    """The share of right answers at which a step down is as likely, or as heavy, as one up."""
    if weighted := re.fullmatch(r"weighted-(0\.\d+)", rule):
        return float(weighted[1])
    if not (counts := re.fullmatch(r"([1-9]\d*)-down-([1-9]\d*)-up", rule)):
        return None
    down, up = int(counts[1]), int(counts[2])

    def lead(p: float) -> float:
        """Of `down` right answers in a row coming first, over `up` wrong ones doing so."""
        return p ** (down - 1) * (1 - (1 - p) ** up) - (1 - p) ** (up - 1) * (1 - p ** down)

    return float(optimize.brentq(lead, 1e-6, 1 - 1e-6))


@dataclass(frozen=True)
class Fit:
    guess: float
    point: float  # the share of right answers at the threshold
    threshold: float
    spread: float  # the logistic's scale, in the unit of the values
    low: float | None = None  # the threshold's 95 % interval; None where the data leave it open
    high: float | None = None

    def share(self, values: Floats) -> Floats:
        return _share(values, self.guess, self.point, self.threshold, self.spread)

    @property
    def slope(self) -> float:
        """The steepest, as a share for each unit."""
        return (1 - self.guess - LAPSES) / (4 * self.spread)


def _share(values: Floats, guess: float, point: float, threshold: float, spread: Floats | float
           ) -> Floats:
    reach = 1 - guess - LAPSES
    rise = special.expit((values - threshold) / spread + special.logit((point - guess) / reach))
    return np.asarray(guess + reach * rise, dtype=float)


def fit(values: Floats, correct: Floats, guess: float, point: float) -> Fit | None:
    """By maximum likelihood, with the threshold's profile-likelihood interval. None if the answers
    are too few, or do not show a rise through `point`."""
    span = float(np.ptp(values))
    if len(values) < FEWEST_TRIALS or not span or not guess < point < 1 - LAPSES:
        return None
    levels, index = np.unique(values, return_inverse=True)
    right, wrong = np.bincount(index, correct), np.bincount(index, 1 - correct)
    # The likelihood can have several peaks, so both parameters are searched on grids.
    spreads = span * np.geomspace(1e-3, 3, 400)

    def cost(threshold: float, spread: Floats | float) -> Floats:
        share = _share(levels, guess, point, threshold, spread)
        return np.asarray(-(special.xlogy(right, share) + special.xlogy(wrong, 1 - share)).sum(-1))

    def profile(threshold: float) -> float:
        return float(cost(threshold, spreads[:, None]).min())

    grid = np.linspace(levels[0] - span / 2, levels[-1] + span / 2, 201)
    costs = np.array([profile(each) for each in grid])
    best = int(costs.argmin())
    if not levels[0] <= grid[best] <= levels[-1]:
        return None
    threshold = float(optimize.minimize_scalar(profile, bounds=grid[[best - 1, best + 1]],
                                               method="bounded").x)
    limit = profile(threshold) + HALF_CHI_SQUARE
    inside = [threshold, *grid[costs <= limit]]

    def edge(last: float, beyond: Floats) -> float | None:
        if not len(beyond):
            return None
        return float(optimize.brentq(lambda each: profile(each) - limit, last, beyond[0]))

    spread = float(spreads[cost(threshold, spreads[:, None]).argmin()])
    if math.isclose(spread, spreads[-1]):
        return None
    return Fit(guess, point, threshold, spread, edge(min(inside), grid[grid < min(inside)][::-1]),
               edge(max(inside), grid[grid > max(inside)]))
