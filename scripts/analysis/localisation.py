"""The report on localisation."""

from collections.abc import Callable, Iterator
from statistics import fmean

import numpy as np

from vahd.results import Answer

from . import measures, plots
from .contrast import contrast, grouped
from .document import Block, Cell, Section, Table
from .study import Study


def _angles(answer: Answer, angle: str) -> tuple[float, float] | None:
    """The target and the response, if there are both. A target overhead has no azimuth."""
    numbers = answer.numbers
    if angle not in numbers or f"target_{angle}" not in numbers:
        return None
    if angle == "azimuth" and abs(numbers.get("target_elevation", 0)) == 90:
        return None
    return measures.wrapped(numbers[f"target_{angle}"]), measures.wrapped(numbers[angle])


def _measure(answers: list[Answer], angle: str, label: str,
             value: Callable[[float, float], float | None]) -> list[Block]:
    return contrast([(each.subject, each.condition, found) for each in answers
                     if (pair := _angles(each, angle)) and (found := value(*pair)) is not None],
                    label)


def _scatter(answers: list[Answer], angle: str) -> list[Block]:
    points = {}
    for condition, own in grouped(answers, lambda each: each.condition).items():
        rows = [(*pair, angle == "azimuth" and measures.is_reversal(*pair))
                for each in own if (pair := _angles(each, angle))]
        if rows:
            points[condition] = np.array(rows, dtype=float)
    return [plots.against_target(points, angle)] if points else []


def _by_target_elevation(answers: list[Answer]) -> Table:
    rows: list[list[Cell]] = []
    for condition, own in grouped(answers, lambda each: each.condition).items():
        pairs = [(each.subject, *pair) for each in own if (pair := _angles(each, "elevation"))]
        row: list[Cell] = [condition]
        for sign in (-1, 0, 1):
            people = grouped([each for each in pairs if np.sign(each[1]) == sign], lambda x: x[0])
            means = [fmean(abs(response - target) for _, target, response in group)
                     for group in people.values()]
            row.append(fmean(means) if means else None)
        if pairs:
            rows.append(row)
    return Table("by_target", "Mean error by the target's elevation (°)",
                 {"condition": "Condition", "below": "Below", "level": "At 0°", "above": "Above"},
                 rows, folded=True)


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    yield Section("azimuth_error", "Azimuth error", [
        "The absolute difference between target and response, without front-back reversals.",
        *_scatter(answers, "azimuth"),
        *_measure(answers, "azimuth", "mean azimuth error (°)", measures.azimuth_error)])
    yield Section("elevation_error", "Elevation error", [
        "The absolute difference between target and response.",
        *_scatter(answers, "elevation"),
        *_measure(answers, "elevation", "mean elevation error (°)", lambda a, b: abs(a - b)),
        _by_target_elevation(answers)])
    yield Section("reversals", "Front-back reversals", [
        "The share of all answers on the other side of the ear axis than the target, with both "
        f"more than {measures.EAR_AXIS_MARGIN}° from it.",
        *_measure(answers, "azimuth", "reversals (%)",
                  lambda target, response: 100.0 * measures.is_reversal(target, response))])
    yield Section("externalisation", "Externalisation", [
        f"The share of answers with a distance of {measures.EXTERNAL_FROM} or more.",
        *contrast([(each.subject, each.condition,
                    100.0 * (each.numbers["distance"] >= measures.EXTERNAL_FROM))
                   for each in answers if "distance" in each.numbers], "externalised (%)")])
