"""Finds the folders that are copies of another, and the IDs that were used twice."""

import itertools
import os
from pathlib import Path

from vahd.results import Session

from .contrast import grouped
from .document import Cell, Section, Table, counted


def common_folder(sessions: list[Session]) -> Path:
    return Path(os.path.commonpath([session.folder.parent for session in sessions]))


def _merit(session: Session) -> tuple[int, int, bool, int]:
    """The likeliest original has most answers and logs, its ID as its name, and a short path."""
    return (len(session.answers), len(list(session.folder.glob("log-*/events.csv"))),
            session.folder.name == session.subject, -len(str(session.folder)))


def _is_copy(one: Session, other: Session) -> bool:
    """A row has its time, duration and frames, so two sittings never have one in common."""
    if not one.answers:
        return one.origin is not None and one.origin == other.origin
    if one.origin and one.origin == other.origin:
        return True  # even if a spreadsheet has rounded the numbers or rewritten the times
    return not set(one.answers).isdisjoint(other.answers)


def _judge_the_same(one: Session, other: Session) -> bool:
    first, second = ({(each.paradigm, each.attribute, each.item, each.condition)
                      for each in session.answers} for session in (one, other))
    return bool(first & second)


def without_copies(sessions: list[Session], section: Section) -> list[Session]:
    top = common_folder(sessions)
    copies: list[list[Cell]] = []
    left_out = set()
    for subject, own in sorted(grouped(sessions, lambda each: each.subject).items()):
        originals: list[Session] = []
        for session in sorted(own, key=_merit, reverse=True):
            original = next((each for each in originals if _is_copy(session, each)), None)
            if not original:
                originals.append(session)
                continue
            left_out.add(session.folder)
            name, kept = (str(each.folder.relative_to(top)) for each in (session, original))
            differing = len(set(session.answers) - set(original.answers))
            copies.append([subject, name, kept, len(session.answers), differing])
            kind = "an older copy" if len(session.answers) < len(original.answers) else "a copy"
            section.blocks.append(
                f"Warning: {name} began as a copy of {kept}, but differs from it in "
                f"{counted(differing, 'answer')}. Only {kept} is used; remove it if {name} is the "
                "right one." if differing else
                f"{name} is {kind} of {kept}, and is left out, so that {subject} counts once.")
        for pair in itertools.combinations(originals, 2):
            if _judge_the_same(*pair):
                names = " and ".join(sorted(str(each.folder.relative_to(top)) for each in pair))
                section.blocks.append(
                    f"Warning: {names} are different sittings with one ID, {subject}, and count as "
                    "one participant. If they were two people, change the subject in a copy of "
                    "one results.csv, and analyse that in its place.")
    section.blocks.append(Table(
        "copies", "Copied folders",
        {"subject": "Participant", "folder": "Left out", "original": "Used", "answers": "Answers",
         "differing": "Of these, different"}, copies, folded=True))
    return [session for session in sessions if session.folder not in left_out]
