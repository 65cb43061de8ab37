"""Who took part, what went wrong, and which answers the statistics get."""

from collections.abc import Collection, Hashable
from pathlib import Path

from vahd.results import Answer, Session

from . import circumstances, faults, mushra
from .contrast import grouped
from .copies import common_folder, without_copies
from .document import Section, Table, counted, verdict
from .measures import CONSISTENT_ABOVE, mean_correlation

REASONS = [*faults.KINDS, faults.ANY, "unfinished", "inconsistent", mushra.REASON]


def _consistency(answers: list[Answer]) -> dict[tuple[str, str, str], float | None]:
    """The mean r for each participant, part and attribute. Repetitions pair up in one folder."""
    ratings = [answer for answer in answers if answer.paradigm == "rating"]
    found = {}
    sets = grouped(ratings, lambda each: (each.subject, each.part, each.attribute))
    for key, own in sorted(sets.items()):
        repetitions: list[dict[Hashable, float]] = [
            {(each.folder, each.item, each.condition): each.numbers["rating"] for each in group}
            for group in grouped(own, lambda each: each.numbers["repetition"]).values()]
        found[key] = mean_correlation(repetitions)
    return found


def _sessions_table(sessions: list[Session], top: Path) -> Table:
    return Table(
        "sessions", "Participants",
        {"subject": "Participant", "folder": "Folder", "paradigms": "Paradigms",
         "trials": "Trials done", "planned": "Planned", "finished": "Finished"},
        [[each.subject, str(each.folder.relative_to(top)),
          ", ".join(sorted({answer.paradigm for answer in each.answers})),
          each.done, each.planned, each.finished] for each in sessions], folded=True)


def _cautions(sessions: list[Session]) -> list[str]:
    cautions = [f"{each.subject}: {note}." for each in sessions for note in each.notes]
    for paradigm in sorted({answer.paradigm for each in sessions for answer in each.answers}):
        tests = {each.test for each in sessions
                 if each.test and any(answer.paradigm == paradigm for answer in each.answers)}
        if len(tests) > 1:
            cautions.append(f"The {paradigm} answers come from {len(tests)} different test files. "
                            "They are pooled by the names of attributes and conditions.")
    return cautions


def _screen_ratings(answers: list[Answer], exclude: Collection[str], section: Section
                    ) -> list[Answer]:
    correlations = _consistency(answers)
    if not correlations:
        return answers
    low = [key for key, r in correlations.items() if r is not None and r <= CONSISTENT_ABOVE]
    unknown = sum(r is None for r in correlations.values())
    if unknown < len(correlations):
        found = f"Inconsistent sets of ratings (mean r not above {CONSISTENT_ABOVE})"
        names = "; ".join(", ".join(filter(None, key)) for key in low)
        section.blocks.append(verdict(found, len(low), "inconsistent", exclude)
                              + f" They are: {names}." * bool(low))
    if unknown:
        section.blocks.append(f"Consistency is not known for {counted(unknown, 'set')} of ratings: "
                              "r needs two repetitions of three or more ratings that vary.")
    section.blocks.append(Table(
        "consistency", "Consistency over repetitions",
        {"subject": "Participant", "part": "Part", "attribute": "Attribute", "mean_r": "Mean r",
         "consistent": "Consistent"},
        [[*key, r, None if r is None else key not in low] for key, r in correlations.items()],
        folded=True))
    return [each for each in answers if "inconsistent" not in exclude
            or each.paradigm != "rating" or (each.subject, each.part, each.attribute) not in low]


def screen(found: list[Session], exclude: Collection[str]
           ) -> tuple[Section, list[Answer], list[Answer]]:
    """The section, the answers to use, and those that were left out on request."""
    section = Section("screening", "Participants and data")
    sessions = without_copies(found, section)
    section.blocks += _cautions(sessions)
    everything = [answer for session in sessions for answer in session.answers]
    proper = [answer for answer in everything if not answer.numbers["familiarisation"]]
    unfinished = {each.folder: each.subject for each in sessions if each.finished is False}
    section.blocks.append(
        verdict("Unfinished participants", len(unfinished), "unfinished", exclude)
        + f" They are: {', '.join(unfinished.values())}." * bool(unfinished))
    last = faults.last_attempts(proper, section)
    kept = faults.screen_trials(last, exclude, section)
    kept = [each for each in kept if "unfinished" not in exclude or each.folder not in unfinished]
    kept = mushra.screen(_screen_ratings(kept, exclude, section), exclude, section)
    used = set(map(id, kept))
    section.blocks = [
        f"The statistics use {counted(len(kept), 'answer')} from "
        f"{counted(len({each.subject for each in kept}), 'participant')}. Left out: "
        f"{len(everything) - len(proper)} from familiarisation, "
        + f"{len(proper) - len(last)} from earlier attempts, " * (len(last) < len(proper))
        + f"{len(last) - len(kept)} on request.",
        *section.blocks, *circumstances.resumes(everything), *circumstances.levels(kept),
        _sessions_table(sessions, common_folder(found))]
    return section, kept, [each for each in last if id(each) not in used]
