"""The report on ratings of one attribute."""

from collections.abc import Callable, Iterator
from statistics import fmean

from vahd.results import Answer

from . import plots
from .contrast import contrast, grouped
from .document import Block, Section, Table
from .measures import mean_interval
from .study import Study


def means_by(answers: list[Answer], place: Callable[[Answer], str]
             ) -> dict[tuple[str, str, str], float]:
    """By participant, condition and place. Repetitions are averaged first, so that an item weighs
    the same however many of them are left."""
    groups = grouped(answers, lambda each: (each.subject, each.condition, place(each)))
    return {key: fmean(fmean(each.numbers["rating"] for each in repetitions)
                       for repetitions in grouped(own, lambda each: each.item).values())
            for key, own in groups.items()}


def _by_place(answers: list[Answer], study: Study, label: str, scale: plots.Scale) -> list[Block]:
    """By source position; by item in a test that names no positions."""
    kind = "position" if all(each.position for each in answers) else "item"
    means = means_by(answers, lambda each: str(getattr(each, kind)))
    places = study.in_order(kind, (place for _, _, place in means))
    if len(places) < 2:
        return []
    cells = grouped(means, lambda key: key[1:])
    values = {condition: {place: [means[key] for key in cells.get((condition, place), [])]
                          for place in places} for condition, _ in cells}
    return [plots.boxes_by_place(values, kind, label, scale), Table(
        f"by_{kind}", f"By {kind}",
        {"condition": "Condition", kind: kind.capitalize(), "participants": "Participants",
         "mean": "Mean", "low": "95 % from", "high": "to"},
        [[condition, place, len(each), *mean_interval(each)]
         for condition, own in values.items() for place, each in own.items() if each], folded=True)]


def blocks(answers: list[Answer], study: Study, scale: plots.Scale) -> list[Block]:
    label = f"mean rating ({scale.low:g} to {scale.high:g})"
    means = means_by(answers, lambda each: each.item)
    return [*contrast([(subject, condition, mean) for (subject, condition, _), mean
                       in means.items()], label, scale),
            *_by_place(answers, study, label, scale),
            Table("items", "By participant and item",
                  {"subject": "Participant", "condition": "Condition", "item": "Item",
                   "mean": "Mean"},
                  [[*key, mean] for key, mean in sorted(means.items())], folded=True)]


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    scales = grouped(answers, lambda each: (each.numbers["scale_min"], each.numbers["scale_max"]))
    for (low, high), own in sorted(scales.items()):
        name = f"{low:g} to {high:g}"
        yield Section("rating", f"Rating, {name}" if len(scales) > 1 else "Rating",
                      blocks(own, study, plots.Scale(low, high, study.labels(own[0]))),
                      {"scale": name})
