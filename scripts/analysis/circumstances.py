"""The levels that were played, and what differed when a test was resumed."""

from collections.abc import Callable, Hashable

from vahd.results import Answer

from .contrast import grouped
from .document import Block, Table

LEAST_DIFFERENCE = 0.05  # dB; less is rounding


def _span(answers: list[Answer]) -> tuple[float, float]:
    values = [each.numbers["level"] for each in answers]
    return min(values), max(values)


def _widest(answers: list[Answer], key: Callable[[Answer], Hashable]) -> tuple[float, Answer]:
    """The widest range of levels among answers with one key, and one of those answers."""
    ranges = [(_span(own)[1] - _span(own)[0], own[0]) for own in grouped(answers, key).values()]
    return max(ranges, key=lambda each: each[0])


def _differences(answers: list[Answer]) -> str:
    if not answers:
        return ""
    overall, _ = _widest(answers, lambda each: (each.paradigm, each.item, each.condition))
    within, where = _widest(answers, lambda each: (each.folder, each.item, each.condition))
    if overall <= LEAST_DIFFERENCE:
        return ""
    return f" The same item and condition played at levels up to {overall:.1f} dB apart" + (
        f", and up to {within:.1f} dB apart for one participant ({where.subject})."
        if within > LEAST_DIFFERENCE else ", though at one level in each sitting.")


def levels(answers: list[Answer]) -> list[Block]:
    known = [each for each in answers if "level" in each.numbers]
    if not known:
        return []
    low, high = (f"{level:.1f}".replace("-", "−") for level in _span(known))
    text = (f"Levels as set: {low if low == high else f'{low} to {high}'} dB (SPL where the test "
            "has a calibration, else re a full-scale sine).")
    # A track changes and roves its level on purpose.
    text += _differences([each for each in known if not each.track])
    if len(known) < len(answers):
        text += f" The level is not known for {len(answers) - len(known)} of the answers."
    groups = grouped(known, lambda each: (each.subject, each.condition))
    return [text, Table(
        "levels", "Levels as set (dB)",
        {"subject": "Participant", "condition": "Condition", "lowest": "Lowest",
         "highest": "Highest"},
        [[*key, *_span(own)] for key, own in sorted(groups.items())], folded=True)]


def resumes(answers: list[Answer]) -> list[Block]:
    changed = [each for each in answers if each.changes]
    if not changed:
        return []
    firsts = [own[0] for own in
              grouped(changed, lambda each: (each.folder, each.log, each.changes)).values()]
    names = ", ".join(dict.fromkeys(each.subject for each in firsts))
    return [f"Resumes with different files or settings: {len(firsts)}, for {names}.", Table(
        "changes", "What differed at a resume",
        {"subject": "Participant", "trial": "From trial", "changes": "Differences"},
        [[each.subject, each.trial, each.changes] for each in firsts])]
