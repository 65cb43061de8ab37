"""Consistency and localisation as Fallahi (2021, 3.6.2 and 6.3) defines them; intervals."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

CONSISTENT_ABOVE = 0.57
FEWEST_FOR_R = 3  # two points always lie on a line
EAR_AXIS_MARGIN = 7.5  # degrees
EXTERNAL_FROM = 2  # on the distance scale of 0 to 4
Z_95 = 1.959964

Interval = tuple[float, float | None, float | None]  # a value, and the ends of its 95 % interval


def mean_interval(values: Sequence[float]) -> Interval:
    """By Student's t; a single value has no interval."""
    mean = float(np.mean(values))
    if len(values) < 2:
        return mean, None, None
    error = np.std(values, ddof=1) / math.sqrt(len(values))
    reach = float(stats.t.ppf(0.975, len(values) - 1) * error)
    return mean, mean - reach, mean + reach


def mean_correlation(repetitions: Iterable[Mapping[Hashable, float]]) -> float | None:
    """The mean of Pearson's r over the pairs of repetitions that have one, on what both rated."""
    found = []
    for first, second in itertools.combinations(repetitions, 2):
        both = np.array([[first[key], second[key]] for key in first if key in second])
        if len(both) >= FEWEST_FOR_R and np.ptp(both, axis=0).all():
            found.append(np.corrcoef(both.T)[0, 1])
    return float(np.mean(found)) if found else None


def wrapped(degrees: float) -> float:
    """Into (-180, 180]."""
    return 180 - (180 - degrees) % 360


def _side(azimuth: float) -> float:
    """1 in front, -1 behind, 0 near the ear axis."""
    ahead = 90 - abs(wrapped(azimuth))
    return math.copysign(1, ahead) if abs(ahead) > EAR_AXIS_MARGIN else 0


def is_reversal(target: float, response: float) -> bool:
    return _side(target) * _side(response) < 0


def azimuth_error(target: float, response: float) -> float | None:
    """The shorter way round; None for a reversal."""
    return None if is_reversal(target, response) else abs(wrapped(response - target))


@dataclass(frozen=True)
class Binomial:
    p: float  # one-sided, against guessing
    low: float  # Clopper and Pearson's two-sided 95 % interval
    high: float


def binomial(correct: int, trials: int) -> Binomial:
    interval = stats.binomtest(correct, trials).proportion_ci()
    p = stats.binomtest(correct, trials, alternative="greater").pvalue
    return Binomial(float(p), float(interval.low), float(interval.high))
