"""The report on A/B preferences."""

from collections.abc import Iterator

import numpy as np

from vahd.results import Answer

from . import plots
from .arrays import Floats
from .bradley_terry import Scale, bradley_terry
from .contrast import contrast, grouped
from .document import Block, Section, Table, counted, p_text
from .friedman import ALPHA
from .measures import Z_95
from .study import Study

SHARE_OF_A = {"a": 1.0, "none": 0.5, "b": 0.0}
FEWEST_PER_PAIR = 5  # on average; below it the large-sample intervals and tests mean little


def _tests(scale: Scale) -> list[Block]:
    test = scale.uniformity
    verdict = "The scores differ" if test.p < ALPHA else "No difference between scores is shown"
    text = f"{verdict}: likelihood ratio χ²({test.df}) = {test.chi_square:.2f}, {p_text(test.p)}."
    if scale.fit and scale.fit.p < ALPHA:
        text += f" One scale describes these choices badly ({p_text(scale.fit.p)})."
    tests = {"uniformity": test, "fit": scale.fit}
    return [text + " This takes every answer as independent of the others.",
            Table("tests", "Likelihood-ratio tests",
                  {"test": "Test", "chi_square": "χ²", "df": "df", "p": "p"},
                  [[name, each.chi_square, each.df, each.p] for name, each in tests.items()
                   if each], folded=True)]


def _scores(wins: Floats, names: list[str]) -> list[Block]:
    scale = bradley_terry(wins)
    if scale is None:
        return ["No Bradley–Terry scores: the comparisons do not link two or more conditions "
                "into one group."]
    enough = wins.sum() >= FEWEST_PER_PAIR * np.count_nonzero(wins + wins.T) / 2
    errors = scale.errors if enough else None
    reach = Z_95 * (np.zeros(len(names)) if errors is None else errors)
    points = np.column_stack([scale.scores, scale.scores - reach, scale.scores + reach])
    caption = "Bradley–Terry scores" + (", with 95 % intervals." if errors is not None else ".")
    blocks: list[Block] = [plots.intervals(names, points, "score (log odds)", 0, caption)]
    if scale.errors is None:
        blocks.append("Some conditions always won, or always lost, against the rest, so the best "
                      "scores are infinite. Those shown add one tie to each compared pair: read "
                      "their order, not their distances.")
    blocks += _tests(scale) if enough else [
        f"No test or intervals for the scores: they need {FEWEST_PER_PAIR} answers for each pair."]
    return blocks + [Table(
        "scores", "Bradley–Terry scores",
        {"condition": "Condition", "score": "Score", "low": "95 % from", "high": "to"},
        [[name, score, *([None, None] if errors is None else bounds)]
         for name, (score, *bounds) in zip(names, points.tolist())])]


def _choices(answers: list[Answer]) -> Table:
    pairs = grouped(answers, lambda each: tuple(sorted([each.condition, each.condition_b])))
    table = Table("choices", "Choices",
                  {"first": "First", "second": "Second", "first_wins": "First preferred",
                   "second_wins": "Second preferred", "ties": "No difference"}, [], folded=True)
    for pair, own in sorted(pairs.items()):
        chosen = [{"a": each.condition, "b": each.condition_b}.get(each.choice) for each in own]
        table.rows.append([*pair, *(chosen.count(name) for name in (*pair, None))])
    return table


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    real = [each for each in answers if each.condition != each.condition_b]
    names = study.in_order("condition", (name for each in real
                                         for name in (each.condition, each.condition_b)))
    wins = np.zeros((len(names), len(names)))
    shares = []
    for each in real:
        share = SHARE_OF_A[each.choice]
        a, b = names.index(each.condition), names.index(each.condition_b)
        wins[a, b] += share
        wins[b, a] += 1 - share
        shares += [(each.subject, each.condition, 100 * share),
                   (each.subject, each.condition_b, 100 * (1 - share))]
    shares.sort(key=lambda each: names.index(each[1]))
    ties = sum(each.choice == "none" for each in real)
    yield Section("preference", "Preference", [
        f"{counted(len(real), 'comparison')}, {ties} with no difference, which counts as half a "
        "win for each side.", *_scores(wins, names), _choices(real)])
    yield Section("wins", "Share of wins", contrast(shares, "comparisons won (%)"))
