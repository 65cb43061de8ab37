"""The report on adaptive tracks: thresholds, the tracks themselves, psychometric functions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, stdev

import numpy as np

from vahd.results import Answer, Session

from . import plots, psychometric
from .arrays import Floats
from .contrast import contrast, grouped
from .document import Block, Section, Table, counted
from .study import Study

QUANTITIES = {"level": "level (dB)", "snr": "signal-to-noise ratio (dB)",
              "direction": "change of direction (°)", "tracker-delay": "tracking delay (ms)"}
DEFAULTS = {"reversals": 8, "max-trials": 150}  # those of vahd listen
MOST_BINS = 12  # of a psychometric function, in the plot


@dataclass(frozen=True)
class Track:
    trials: list[Answer]  # in the order presented
    reversals: list[float]  # the values at those that count
    flaw: str  # why it has no threshold, or empty

    @property
    def threshold(self) -> float | None:
        return None if self.flaw else fmean(self.reversals)


def _identity(answer: Answer) -> tuple[Path, str, str]:
    return answer.folder, answer.part, answer.track


def _column(answers: list[Answer], name: str) -> Floats:
    return np.array([each.numbers.get(name, 0) for each in answers], dtype=float)


def _count(answer: Answer, key: str, study: Study) -> int:
    return int(float(study.setting(answer, key) or DEFAULTS[key]))


def without_unused_trials(session: Session, study: Study) -> Session:
    """The plan has room for each track's most trials, and a track that ends gives up the rest."""
    tracks = grouped([each for each in session.answers if each.track], _identity).values()
    unused = sum(_count(own[0], "max-trials", study) - len({each.trial for each in own})
                 for own in tracks
                 if _column(own, "counted").sum() >= _count(own[0], "reversals", study))
    return replace(session, planned=session.planned and max(session.planned - unused, session.done))


def _tracks(answers: list[Answer], study: Study) -> list[Track]:
    # A marked trial that is presented again has not moved its track.
    broken = {_identity(each) for each in study.excluded
              if not (each.faults and study.setting(each, "on-fault") == "repeat")}
    tracks = []
    for identity, own in grouped(sorted(answers, key=lambda each: (each.subject, each.trial)),
                                 _identity).items():
        reversals = [each.numbers["value"] for each in own if each.numbers.get("counted")]
        planned = _count(own[0], "reversals", study)
        flaw = ("a trial is excluded" if identity in broken else
                f"under {counted(planned, 'counted reversal')}" if len(reversals) < planned else "")
        tracks.append(Track(own, reversals, flaw))
    return tracks


def _series(answers: list[Answer], study: Study) -> dict[str, list[Answer]]:
    """What is measured: a condition, named with its item and rule where those vary."""
    items = grouped(answers, lambda each: each.condition)
    has_items = any(len({each.item for each in own}) > 1 for own in items.values())
    has_rules = len({each.rule for each in answers}) > 1
    series = grouped(answers, lambda each: (each.condition, each.item * has_items,
                                            each.rule * has_rules))
    order = list(items)
    places = study.in_order("position", (each.position for each in answers))
    return {", ".join(filter(None, key)): series[key] for key in sorted(
        series, key=lambda key: (order.index(key[0]), places.index(series[key][0].position), key))}


def _bins(values: Floats, correct: Floats) -> Floats:
    """[bin, (value, % correct, trials)]"""
    places = values
    if len(set(values)) > MOST_BINS:
        places = np.round((values - values.min()) / np.ptp(values) * (MOST_BINS - 1))
    return np.array([[values[own].mean(), 100 * correct[own].mean(), own.sum()]
                     for own in (places == place for place in np.unique(places))])


def _functions(series: dict[str, list[Answer]], label: str) -> list[Block]:
    table = Table("functions", "Fitted psychometric functions",
                  {"subject": "Participant", "condition": "Condition", "trials": "Trials",
                   "percent": "At % correct", "threshold": "Threshold", "low": "95 % from",
                   "high": "to", "slope": "Steepest slope (% per unit)"}, [])
    blocks: list[Block] = []
    for name, group in series.items():
        point = psychometric.rule_point(group[0].rule)
        panels = {}
        for subject, own in sorted(grouped(group, lambda each: each.subject).items()):
            values, correct = _column(own, "value"), _column(own, "correct")
            guess = float(np.mean(1 / _column(own, "alternatives")))
            fit = psychometric.fit(values, correct, guess, point) if point else None
            x = np.linspace(values.min(), values.max(), 200)
            panels[subject] = (_bins(values, correct),
                               np.column_stack([x, 100 * fit.share(x)]) if fit else None)
            table.rows.append([subject, name, len(own), point and 100 * point, *(
                [fit.threshold, fit.low, fit.high, 100 * fit.slope] if fit else [None] * 4)])
        blocks.append(plots.functions(panels, label, point, name))
    if lacking := sum(row[4] is None for row in table.rows):
        blocks.append(f"No function is fitted in {counted(lacking, 'case')}: that needs "
                      f"{psychometric.FEWEST_TRIALS} trials, whose share of right answers rises "
                      "through the rule's point.")
    return [*blocks, table]


def _thresholds(series: dict[str, list[Track]], label: str) -> list[Block]:
    everything = [(name, track) for name, own in series.items() for track in own]
    blocks: list[Block] = ["A track's threshold is the mean of the reversals that count."]
    for flaw, own in grouped((track for _, track in everything), lambda each: each.flaw).items():
        if flaw:
            names = ", ".join(sorted({track.trials[0].subject for track in own}))
            blocks.append(f"No threshold for {counted(len(own), 'track')} of {names}: {flaw}.")
    blocks += contrast([(track.trials[0].subject, name, track.threshold)
                        for name, track in everything if track.threshold is not None],
                       f"threshold: {label}")
    return blocks + [Table(
        "tracks", "By track",
        {"subject": "Participant", "condition": "Condition", "track": "Track", "rule": "Rule",
         "trials": "Trials", "reversals": "Reversals counted", "threshold": "Threshold",
         "deviation": "SD of the reversals", "flaw": "No threshold, since"},
        [[track.trials[0].subject, name, track.trials[0].track, track.trials[0].rule,
          len(track.trials), len(track.reversals), track.threshold,
          stdev(track.reversals) if len(track.reversals) > 1 else None, track.flaw]
         for name, track in everything], folded=True)]


def _track_plot(name: str, tracks: list[Track], label: str) -> Block:
    return plots.tracks(
        {subject: [(np.column_stack([_column(track.trials, column) for column
                                     in ("value", "correct", "counted")]), track.threshold)
                   for track in own]
         for subject, own in grouped(tracks, lambda each: each.trials[0].subject).items()},
        label, name)


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    variables = grouped(answers, lambda each: each.variable)
    for variable, own in variables.items():
        label = QUANTITIES.get(variable, variable)
        which = f" ({variable})" * (len(variables) > 1)
        series = _series(own, study)
        tracks = {name: _tracks(group, study) for name, group in series.items()}
        for name, title, blocks in [
                ("thresholds", "Thresholds", _thresholds(tracks, label)),
                ("tracks", "Tracks", [_track_plot(*each, label) for each in tracks.items()]),
                ("psychometric", "Psychometric functions", _functions(series, label))]:
            yield Section(name, title + which, blocks, {"variable": variable})
