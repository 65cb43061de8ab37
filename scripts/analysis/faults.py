"""The trials during which something went wrong, and those that were presented again."""

from collections.abc import Callable, Collection

from vahd.results import FAULTS, Answer

from .contrast import grouped
from .document import Cell, Section, Table, counted, verdict


def _has_fault(word: str) -> Callable[[Answer], bool]:
    return lambda each: word in each.known_faults


# For each name that --exclude takes: its words in the report, and the answers that it means.
KINDS: dict[str, tuple[str, Callable[[Answer], bool]]] = {
    "xruns": ("xruns", lambda each: each.xruns > 0),
    "tracker-losses": ("tracker losses", lambda each: each.tracker_losses > 0),
    **{word: (f"the fault '{word}'", _has_fault(word)) for word in FAULTS},
}
ANY = "faults"


def _trials(answers: list[Answer]) -> list[Answer]:
    """One row of each trial; all its rows have the same faults."""
    return list({(each.folder, each.trial, each.attempt): each for each in answers}.values())


def _is_faulty(answer: Answer) -> bool:
    return any(applies(answer) for _, applies in KINDS.values())


def _trial_table(name: str, caption: str, trials: list[Answer]) -> Table:
    return Table(
        name, caption,
        {"subject": "Participant", "paradigm": "Paradigm", "trial": "Trial", "attempt": "Attempt",
         "faults": "Faults", "xruns": "Xruns", "tracker_losses": "Tracker losses",
         "pose_gap": "Longest gap between poses (ms)"},
        [[each.subject, each.paradigm, each.trial, each.attempt, " ".join(each.known_faults),
          each.xruns, each.tracker_losses, each.numbers.get("pose_gap")] for each in trials], True)


def _participant_row(trials: list[Answer]) -> list[Cell]:
    """A count of 0 is unknown if none of the trials could have recorded that fault."""
    unrecorded = sum(each.faults is None for each in trials)
    counts = [sum(word in each.known_faults for each in trials) for word in FAULTS]
    gaps = [each.numbers["pose_gap"] for each in trials if "pose_gap" in each.numbers]
    known = [count if count or unrecorded < len(trials) else None for count in counts]
    return [len(trials), *known, unrecorded, max(gaps, default=None)]


def last_attempts(answers: list[Answer], section: Section) -> list[Answer]:
    last = {key: max(each.attempt for each in own)
            for key, own in grouped(answers, lambda each: (each.folder, each.trial)).items()}
    earlier = _trials([each for each in answers if each.attempt < last[each.folder, each.trial]])
    if earlier:
        repeated = counted(len({(each.folder, each.trial) for each in earlier}), "trial")
        section.blocks.append(
            f"Presented again after a fault: {repeated}. Only the last attempt is used, which "
            f"leaves out {counted(len(earlier), 'earlier attempt')}.")
    section.blocks.append(_trial_table("earlier_attempts", "Earlier attempts", earlier))
    return [each for each in answers if each.attempt == last[each.folder, each.trial]]


def screen_trials(answers: list[Answer], exclude: Collection[str], section: Section
                  ) -> list[Answer]:
    trials = _trials(answers)
    faulty = [each for each in trials if _is_faulty(each)]
    exclude = KINDS if ANY in exclude else exclude
    for name, (words, applies) in KINDS.items():
        count = sum(map(applies, trials))
        if count or name not in FAULTS:
            section.blocks.append(verdict(f"Trials with {words}", count, name, exclude))
        if name in exclude:
            answers = [each for each in answers if not applies(each)]
    unrecorded = sum(each.faults is None for each in trials)
    if not faulty and unrecorded < len(trials):
        section.blocks.append("Trials with a recorded fault of any other kind: none.")
    if unrecorded:
        section.blocks.append(
            f"Faults are not fully known for {counted(unrecorded, 'trial')} in results of version "
            "1, which recorded only xruns (taken as 'dropout') and tracker losses ('tracker').")
    section.blocks += [
        Table("faults", "Trials with each kind of fault",
              {"subject": "Participant", "trials": "Trials", **{w: w.capitalize() for w in FAULTS},
               "unrecorded": "Not fully known", "pose_gap": "Longest gap between poses (ms)"},
              [[subject, *_participant_row(own)]
               for subject, own in sorted(grouped(trials, lambda each: each.subject).items())],
              folded=not faulty),
        _trial_table("faulty_trials", "Trials with faults", faulty)]
    return answers
