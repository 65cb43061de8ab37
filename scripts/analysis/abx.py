"""The report on ABX trials."""

from collections.abc import Iterator

import numpy as np

from vahd.results import Answer

from . import plots
from .contrast import grouped
from .document import Cell, Section, Table
from .friedman import ALPHA
from .measures import binomial
from .study import Study

FEWEST_TRIALS = 5  # four right out of four have p = 0.0625
COLUMNS = {"first": "First", "second": "Second", "correct": "Correct", "trials": "Trials",
           "percent": "%", "low": "95 % from", "high": "to", "p": "p",
           "p_corrected": "Corrected p"}


def _figures(answers: list[Answer], pairs: int) -> list[Cell]:
    correct, trials = sum(int(each.numbers["correct"]) for each in answers), len(answers)
    test = binomial(correct, trials)
    return [correct, trials, 100 * correct / trials, 100 * test.low, 100 * test.high,
            test.p, min(test.p * pairs, 1.0)]


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    pairs = dict(sorted(
        grouped(answers, lambda each: tuple(sorted([each.condition, each.condition_b]))).items()))
    names = [" / ".join(pair) for pair in pairs]
    figures = [_figures(own, len(pairs)) for own in pairs.values()]
    numbers = np.array(figures, dtype=float)
    told = [name for name, p in zip(names, numbers[:, -1]) if p < ALPHA]
    section = Section("abx", "ABX", [
        plots.intervals(names, numbers[:, 2:5], "correct (%)", 50,
                        "All participants pooled, with exact 95 % intervals. Guessing gives 50 %."),
        "Pairs told apart, by the one-sided exact binomial test with Bonferroni's correction: "
        f"{'; '.join(told) or 'none'}. A pair that is not told apart may still sound different."])
    if few := [name for name, own in zip(names, pairs.values()) if len(own) < FEWEST_TRIALS]:
        section.blocks.append(f"Too few trials to show anything: {'; '.join(few)}.")
    section.blocks += [
        Table("pairs", "By pair", COLUMNS, [[*pair, *row] for pair, row in zip(pairs, figures)]),
        Table("participants", "By participant", {"subject": "Participant", **COLUMNS},
              [[subject, *pair, *_figures(own, len(pairs))] for pair, group in pairs.items()
               for subject, own in sorted(grouped(group, lambda each: each.subject).items())],
              folded=True)]
    yield section
