"""The report on ratings of one attribute."""

from collections.abc import Iterator
from statistics import fmean

from vahd.results import Answer

from .contrast import contrast, grouped
from .document import Section, Table


def sections(answers: list[Answer]) -> Iterator[Section]:
    scales = grouped(answers, lambda each: (each.numbers["scale_min"], each.numbers["scale_max"]))
    for (low, high), own in sorted(scales.items()):
        # Repetitions first, so that an item weighs the same however many of them are left.
        cells = grouped(own, lambda each: (each.subject, each.condition, each.item))
        means = {key: fmean(each.numbers["rating"] for each in group)
                 for key, group in sorted(cells.items())}
        scale = f"{low:g} to {high:g}"
        blocks = contrast([(subject, condition, mean) for (subject, condition, _), mean
                           in means.items()], f"mean rating ({scale})")
        blocks.append(Table(
            "items", "By participant and item",
            {"subject": "Participant", "condition": "Condition", "item": "Item", "mean": "Mean"},
            [[*key, mean] for key, mean in means.items()], folded=True))
        title = f"Rating, {scale}" if len(scales) > 1 else "Rating"
        yield Section("rating", title, blocks, {"scale": scale})
