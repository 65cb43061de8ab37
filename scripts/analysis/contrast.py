"""One measure compared between conditions: its box plot, summary, Friedman test and pairs."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from statistics import fmean
from typing import TypeVar

import numpy as np

from . import plots
from .arrays import Floats
from .document import Block, Cell, Table, counted, p_text
from .friedman import ALPHA, comparisons, friedman
from .measures import mean_interval

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Observation = tuple[str, str, float]  # participant, condition, value


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def _pairs(table: Floats, conditions: list[str]) -> list[Block]:
    found = comparisons(table)
    rows: list[list[Cell]] = [
        [conditions[each.first], conditions[each.second], each.difference, each.critical, each.p,
         each.p < ALPHA] for each in found]
    differing = [f"{conditions[each.first]} {'>' if each.difference > 0 else '<'} "
                 f"{conditions[each.second]}" for each in found if each.p < ALPHA]
    return [f"Pairs that differ, with Bonferroni's correction: {'; '.join(differing) or 'none'}.",
            Table("post_hoc", "All pairs (Siegel and Castellan, with Bonferroni's correction)",
                  {"first": "First", "second": "Second", "difference": "Rank sum difference",
                   "critical": "Critical", "p": "Corrected p", "significant": "Differ"},
                  rows, folded=True)]


def _test(table: Floats, conditions: list[str]) -> list[Block]:
    if len(conditions) < 2:
        return ["No Friedman test: there is only one condition."]
    if len(table) < 2:
        return ["No Friedman test: it needs two participants with a value for every condition."]
    test = friedman(table)
    if test is None:
        return ["No Friedman test: no participant's values differ between the conditions."]
    verdict = "The conditions differ" if test.p < ALPHA else "No difference is shown"
    blocks: list[Block] = [
        f"{verdict}: Friedman χ²({test.df}) = {test.chi_square:.2f}, "
        f"{'exact ' * test.exact}{p_text(test.p)}, {len(table)} participants.",
        Table("friedman", "Friedman test",
              {"participants": "Participants", "chi_square": "χ²", "df": "df", "p": "p",
               "exact": "Exact", "kendall_w": "Kendall's W"},
              [[len(table), test.chi_square, test.df, test.p, test.exact, test.kendall_w]], True)]
    return blocks + (_pairs(table, conditions) if test.p < ALPHA and test.df > 1 else [])


def contrast(observations: list[Observation], label: str, scale: plots.Scale | None = None
             ) -> list[Block]:
    """Each participant counts once, with their mean for each condition. The conditions keep the
    order in which they first come."""
    means = {key: fmean(each[2] for each in group) for key, group
             in sorted(grouped(observations, lambda each: (each[0], each[1])).items())}
    if not means:
        return ["No answer gives this measure."]
    people = sorted({person for person, _ in means})
    conditions = list(dict.fromkeys(condition for _, condition, _ in observations))
    values = {name: [means[person, name] for person in people if (person, name) in means]
              for name in conditions}
    whole = [person for person in people if all((person, name) in means for name in conditions)]
    table = np.array([[means[person, name] for name in conditions] for person in whole])
    blocks: list[Block] = [plots.boxes(values, label, scale), *_test(table, conditions)]
    if lacking := [person for person in people if person not in whole]:
        blocks.append(f"The test cannot use {counted(len(lacking), 'participant')} without a value "
                      f"for every condition: {', '.join(lacking)}.")
    return blocks + [
        Table("conditions", "By condition",
              {"condition": "Condition", "participants": "Participants", "mean": "Mean",
               "low": "95 % from", "high": "to", "lower_quartile": "Lower quartile",
               "median": "Median", "upper_quartile": "Upper quartile"},
              [[name, len(each), *mean_interval(each),
                *map(float, np.percentile(each, [25, 50, 75]))]
               for name, each in values.items()]),
        Table("participants", "By participant",
              {"subject": "Participant", "condition": "Condition", "mean": "Mean"},
              [[person, name, mean] for (person, name), mean in means.items()], folded=True)]
