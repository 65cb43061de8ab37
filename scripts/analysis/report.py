"""Puts the sections of a report together."""

from collections.abc import Callable, Collection, Iterator

from vahd.results import Answer, Session

from . import abx, adaptive, head, localisation, mushra, preference, rating, yes_no
from .contrast import grouped
from .document import Section
from .screening import screen
from .study import Study, read_study

# Each gets the answers of one part and attribute, with the conditions in the test file's order.
PARADIGMS: dict[str, Callable[[list[Answer], Study], Iterator[Section]]] = {
    "rating": rating.sections, "mushra": mushra.sections, "localisation": localisation.sections,
    "preference": preference.sections, "abx": abx.sections, "yes-no": yes_no.sections,
    "adaptive": adaptive.sections}


def _split(answers: list[Answer], kind: str, study: Study) -> Iterator[tuple[str, list[Answer]]]:
    groups = grouped(answers, lambda each: str(getattr(each, kind)))
    return ((name, groups[name]) for name in study.in_order(kind, groups))


def _part(part: str, answers: list[Answer], study: Study) -> Iterator[Section]:
    ordered = [each for _, own in _split(answers, "condition", study) for each in own]
    for paradigm, sections_of in PARADIGMS.items():
        own = [answer for answer in ordered if answer.paradigm == paradigm]
        for attribute, group in _split(own, "attribute", study):
            for section in sections_of(group, study):
                section.about |= {"part": part, "attribute": attribute}
                if names := ", ".join(filter(None, (part, attribute))):
                    section.title += f": {names}"
                yield section


def report(sessions: list[Session], exclude: Collection[str]) -> list[Section]:
    study = read_study(sessions)
    sessions = [adaptive.without_unused_trials(each, study) for each in sessions]
    screening, answers, study.excluded = screen(sessions, exclude)
    if not answers:
        screening.blocks.insert(0, "There are no answers to analyse.")
        return [screening]
    return [screening, *(section for part, own in _split(answers, "part", study)
                         for section in _part(part, own, study.of_part(part))),
            head.section(answers)]
