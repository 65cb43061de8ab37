"""Sensitivity and bias in the equal-variance Gaussian model of signal detection."""

import math
from dataclasses import dataclass

from scipy import stats


@dataclass(frozen=True)
class Detection:
    d_prime: float
    criterion: float  # c: positive for a tendency to say no
    error: float  # the standard error of d'; that of c is half of it


def _z(count: int, trials: int) -> tuple[float, float]:
    """A rate's z-score and its variance. Half an answer of each kind keeps both finite."""
    rate = (count + 0.5) / (trials + 1)
    z = float(stats.norm.ppf(rate))
    return z, rate * (1 - rate) / (trials + 1) / float(stats.norm.pdf(z)) ** 2


def detection(hits: int, signals: int, false_alarms: int, noises: int) -> Detection:
    (hit, hit_variance), (alarm, alarm_variance) = _z(hits, signals), _z(false_alarms, noises)
    return Detection(hit - alarm, -(hit + alarm) / 2, math.sqrt(hit_variance + alarm_variance))
