"""`vahd design` against SciPy's trust-constr: processor time per (bin, ear, orientation)."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would count against SciPy

import resource  # noqa: E402
import tempfile  # noqa: E402
import time  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
from scipy.optimize import NonlinearConstraint, minimize  # noqa: E402
from support.program import DEBIAN_KEMAR, ROOT  # noqa: E402
from support.weights import Design  # noqa: E402

TAPS, ORIENTATIONS = 512, 8
SAMPLE = [500, 1000, 2000, 3000, 4000, 6000, 8000, 12000]  # Hz


def solve(steering, wanted):
    """Fallahi's problem at one bin, with exact gradients. Returns the share of SD bounds met."""
    wanted = wanted / np.sqrt(np.mean(np.abs(wanted) ** 2))
    real, imaginary = np.c_[steering.real, -steering.imag], np.c_[steering.imag, steering.real]
    both, aim = np.r_[real, imaginary], np.r_[wanted.real, wanted.imag]
    gram, power = both.T @ both, np.abs(wanted) ** 2
    quiet = gram / len(wanted) - np.eye(len(gram))

    def levels(x):
        return ((real @ x) ** 2 + (imaginary @ x) ** 2) / power

    def slopes(x):
        return 2 * (real.T * (real @ x / power) + imaginary.T * (imaginary @ x / power)).T

    def curvature(x, multipliers):
        return 2 * (both.T * np.tile(multipliers / power, 2)) @ both

    bounds = [
        NonlinearConstraint(levels, 10**-0.15, 10**0.05, slopes, curvature),
        NonlinearConstraint(lambda x: x @ quiet @ x, 0, np.inf, lambda x: 2 * quiet @ x,
                            lambda x, multiplier: 2 * multiplier[0] * quiet),
    ]
    found = minimize(
        lambda x: np.sum((both @ x - aim) ** 2),
        np.linalg.solve(gram + np.eye(len(gram)), both.T @ aim), method="trust-constr",
        jac=lambda x: 2 * both.T @ (both @ x - aim), hess=lambda x: 2 * gram, constraints=bounds)
    sd = 10 * np.log10(levels(found.x))
    return np.mean((sd > -1.501) & (sd < 0.501))


def main():
    with tempfile.TemporaryDirectory() as folder:
        made = Design(Path(folder), DEBIAN_KEMAR, ROOT / "config/planar24.csv", "--max-td", "off",
                      "--problem", "thesis",
                      "--problem", "thesis", yaw=f"0:5:{5 * ORIENTATIONS - 5}")
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    # Counted by the filters' own bins, though the design works on twice as many.
    ours = (used.ru_utime + used.ru_stime) / (ORIENTATIONS * 2 * (TAPS // 2 + 1))
    bins = np.searchsorted(made.frequencies, SAMPLE)
    start = time.process_time()
    met = np.mean([solve(made.steering[k], made.wanted[0, k]) for k in bins])
    theirs = (time.process_time() - start) / len(bins)
    sd = made.sd[0, bins]
    print(f"vahd design:  {ours * 1e3:8.2f} ms per problem, "
          f"{np.mean((sd >= -1.5) & (sd <= 0.5)):.0%} of the sample's SD bounds met")
    print(f"trust-constr: {theirs * 1e3:8.2f} ms per problem, {met:.0%}; {theirs / ours:.0f} times")


if __name__ == "__main__":
    main()
