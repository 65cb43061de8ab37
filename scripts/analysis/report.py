"""Puts the sections of a report together."""

from collections.abc import Collection

from vahd.results import Session

from . import abx, head, localisation, preference, rating
from .contrast import grouped
from .document import Section
from .screening import screen

PARADIGMS = {"rating": rating.sections, "localisation": localisation.sections,
             "preference": preference.sections, "abx": abx.sections}


def report(sessions: list[Session], exclude: Collection[str]) -> list[Section]:
    screening, answers = screen(sessions, exclude)
    if not answers:
        screening.blocks.insert(0, "There are no answers to analyse.")
        return [screening]
    sections = [screening]
    for paradigm, sections_of in PARADIGMS.items():
        own = [answer for answer in answers if answer.paradigm == paradigm]
        for attribute, group in sorted(grouped(own, lambda each: each.attribute).items()):
            for section in sections_of(group):
                section.about["attribute"] = attribute
                section.title += f": {attribute}" if attribute else ""
                sections.append(section)
    return [*sections, head.section(answers)]
