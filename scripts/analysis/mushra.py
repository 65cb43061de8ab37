"""The report on MUSHRA, and the post-screening of ITU-R BS.1534-3."""

from collections.abc import Collection, Iterator
from statistics import fmean

import numpy as np

from vahd.results import Answer

from . import plots, rating
from .contrast import grouped
from .document import Section, Table, verdict
from .measures import mean_interval
from .study import Study

REASON = "post-screening"
TRANSPARENT = 90  # the hidden reference must reach it, and the mid anchor must not pass it
MOST_ITEMS = 15  # %, on which a participant may fail either
MOST_PARTICIPANTS = 25  # %; if more fail on an item's mid anchor, the fault is the item's


def _scores(answers: list[Answer], role: str) -> dict[tuple[str, str], float]:
    """By participant and item, as the mean over repetitions."""
    cells = grouped([each for each in answers if each.role == role],
                    lambda each: (each.subject, each.item))
    return {key: fmean(each.numbers["rating"] for each in own) for key, own in cells.items()}


def _is_over(percent: int, failures: list[bool]) -> bool:
    return 100 * sum(failures) > percent * len(failures)


def screen(answers: list[Answer], exclude: Collection[str], section: Section) -> list[Answer]:
    """Each part and attribute is screened on its own."""
    tests = grouped([each for each in answers if each.paradigm == "mushra"],
                    lambda each: (each.part, each.attribute))
    if not tests:
        return answers
    table = Table(
        "post_screening", "MUSHRA's post-screening",
        {"subject": "Participant", "part": "Part", "attribute": "Attribute",
         "reference_low": f"Hidden reference under {TRANSPARENT}", "reference_items": "of items",
         "anchor_high": f"7 kHz anchor over {TRANSPARENT}", "anchor_items": "of items",
         "passed": "Passed"}, [], folded=True)
    failed = []
    for test, own in sorted(tests.items()):
        references, anchors = _scores(own, "reference"), _scores(own, "anchor-7")
        spared = [item for item, keys in sorted(grouped(anchors, lambda key: key[1]).items())
                  if _is_over(MOST_PARTICIPANTS, [anchors[key] > TRANSPARENT for key in keys])]
        if spared:
            section.blocks.append(
                f"More than {MOST_PARTICIPANTS} % of the participants rated the 7 kHz anchor over "
                f"{TRANSPARENT}, so it counts against nobody, for: "
                f"{'; '.join(', '.join(filter(None, (*test, item))) for item in spared)}.")
        for subject in sorted({each.subject for each in own}):
            low = [score < TRANSPARENT for key, score in references.items() if key[0] == subject]
            high = [score > TRANSPARENT and key[1] not in spared
                    for key, score in anchors.items() if key[0] == subject]
            fails = _is_over(MOST_ITEMS, low) or _is_over(MOST_ITEMS, high)
            failed += [(subject, *test)] * fails
            table.rows.append([subject, *test, sum(low), len(low), sum(high), len(high), not fails])
    names = "; ".join(", ".join(filter(None, key)) for key in failed)
    section.blocks += [verdict("Participants who fail MUSHRA's post-screening", len(failed), REASON,
                               exclude) + f" They are: {names}." * bool(failed), table]
    return [each for each in answers if REASON not in exclude or each.paradigm != "mushra"
            or (each.subject, each.part, each.attribute) not in failed]


def sections(answers: list[Answer], study: Study) -> Iterator[Section]:
    scale = plots.Scale(0, 100, study.labels(answers[0]), has_bands=True)
    means = rating.means_by(answers, lambda _: "")
    found = {condition: mean_interval([means[key] for key in keys])
             for condition, keys in grouped(means, lambda key: key[1]).items()}
    yield Section("mushra", "MUSHRA", [
        plots.intervals(list(found), np.array(list(found.values()), dtype=float), "mean rating",
                        None, "Means over participants, with 95 % intervals.", scale),
        *rating.blocks(answers, study, scale)])
