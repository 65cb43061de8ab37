"""The report on yes-no trials."""

import itertools
from collections.abc import Iterator

import numpy as np

from vahd.results import Answer

from . import plots
from .contrast import grouped
from .detection import Detection, detection
from .document import Section, Table
from .measures import Z_95, Interval, mean_interval
from .study import Study

MEASURES = {"d_prime": "d′", "d_prime_low": "95 % from", "d_prime_high": "to",
            "criterion": "Bias c", "criterion_low": "95 % from", "criterion_high": "to"}


def _comparisons(answers: list[Answer]) -> dict[str, list[Answer]]:
    """Each condition for which yes is right, with each for which no is, on their common items."""
    signals, noises = (grouped([each for each in answers if each.numbers["signal"] == signal],
                               lambda each: each.condition) for signal in (1, 0))
    found = {}
    for yes, no in itertools.product(signals, noises):
        common = {each.item for each in signals[yes]} & {each.item for each in noises[no]}
        own = [each for each in signals[yes] + noises[no] if each.item in common]
        if own:
            found[yes if yes == no else f"{yes} / {no}"] = own
    return found or {"all conditions": answers}


def _counts(answers: list[Answer]) -> list[int]:
    """Hits, signal trials, false alarms, noise trials."""
    said = [[each.response == "yes" for each in answers if each.numbers["signal"] == signal]
            for signal in (1, 0)]
    return [count for own in said for count in (sum(own), len(own))]


def _intervals(found: list[Detection]) -> tuple[Interval, Interval]:
    """Of d' and of c: over participants, or from the counts of a single one."""
    if len(found) > 1:
        return (mean_interval([each.d_prime for each in found]),
                mean_interval([each.criterion for each in found]))
    d, c, reach = found[0].d_prime, found[0].criterion, Z_95 * found[0].error
    return (d, d - reach, d + reach), (c, c - reach / 2, c + reach / 2)


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    section = Section("yes_no", "Yes or no")
    means = Table("comparisons", "Means over participants",
                  {"comparison": "Yes is right / no is right", "participants": "Participants",
                   **MEASURES}, [])
    people = Table("participants", "By participant",
                   {"subject": "Participant", "comparison": "Yes is right / no is right",
                    "hits": "Hits", "signals": "of", "false_alarms": "False alarms", "noises": "of",
                    **MEASURES}, [], folded=True)
    found: dict[str, list[Detection]] = {}
    for name, group in _comparisons(answers).items():
        for subject, own in sorted(grouped(group, lambda each: each.subject).items()):
            counts = _counts(own)
            if not counts[1] or not counts[3]:
                section.blocks.append(f"No d′ for {subject} in {name}: it needs trials in which "
                                      "yes is right and trials in which no is.")
                continue
            found.setdefault(name, []).append(one := detection(*counts))
            people.rows.append([subject, name, *counts, *itertools.chain(*_intervals([one]))])
    means.rows.extend([name, len(own), *itertools.chain(*_intervals(own))]
                      for name, own in found.items())
    if found:
        points = np.array([_intervals(own) for own in found.values()], dtype=float)
        told = [name for name, low in zip(found, points[:, 0, 1]) if low > 0]
        section.blocks += [
            plots.intervals(
                list(found), points[:, 0], "sensitivity d′", 0, "Mean d′ with its 95 % interval; "
                "guessing gives 0. Each small dot is one participant.",
                dots=[[each.d_prime for each in own] for own in found.values()]),
            plots.intervals(
                list(found), points[:, 1], "bias c", 0, "Mean bias with its 95 % interval; "
                "positive for a tendency to say no.",
                dots=[[each.criterion for each in own] for own in found.values()]),
            f"The interval of d′ lies above 0 for: {'; '.join(told) or 'none'}. To claim that two "
            "conditions cannot be told apart, show that its upper end is small."]
    section.blocks += [means, people]
    yield section
