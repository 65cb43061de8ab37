"""What the report of a paradigm knows beside its answers: the test file, and what was left out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from vahd.results import Answer, Session

LABELS = ["bad", "poor", "fair", "good", "excellent"]  # the page's own, in English
IniSection = tuple[str, str, dict[str, str]]  # kind, name, values by key


def _words(value: str) -> list[str]:
    return [word.strip() for word in value.split(",") if word.strip()]


def _sections(text: str) -> list[IniSection]:
    """vahd has accepted this text, so nothing needs to be checked."""
    found: list[IniSection] = []
    for line in text.splitlines():
        if heading := re.match(r"\s*\[\s*([^\s\]]+)\s*(.*?)\s*\]", line):
            found.append((heading[1].lower(), heading[2].strip('"'), {}))
        elif found and (entry := re.match(
                r'\s*([\w -]+?)\s*=\s*(?:"(.*?)"|(.*?))\s*((?<=\s)[#;].*)?$', line)):
            found[-1][2][entry[1].lower()] = entry[2] or entry[3] or ""
    return found


@dataclass
class Study:
    sections: list[IniSection] = field(default_factory=list)  # of all different test files
    by_folder: dict[Path, list[IniSection]] = field(default_factory=dict)
    excluded: list[Answer] = field(default_factory=list)  # on request

    def of_part(self, part: str) -> "Study":
        """With that part's own lists first, and without those of other parts."""
        own = [each for each in self.sections if each[:2] == ("part", part)]
        return replace(self, sections=own + [each for each in self.sections if each[0] != "part"])

    def setting(self, answer: Answer, key: str) -> str | None:
        """In the participant's own test file: that of the answer's part, or else of [test]."""
        for place in (("part", answer.part), ("test", "")):
            for kind, name, values in self.by_folder.get(answer.folder, []):
                if (kind, name) == place and key in values:
                    return values[key]
        return None

    def in_order(self, kind: str, names: Iterable[str]) -> list[str]:
        """Each name once: as `conditions =` or the like lists them, then as their sections follow
        each other, and by the alphabet where the test file does not say."""
        listed = [word.rpartition(" as ")[2].strip() for _, _, values in self.sections
                  for word in _words(values.get(f"{kind}s", ""))]
        listed += [name for own, name, _ in self.sections if own == kind]
        known = list(dict.fromkeys(listed))
        present = set(names)
        return [name for name in known if name in present] + sorted(present - set(known))

    def labels(self, answer: Answer) -> list[str]:
        """Those of the scale on which it was given, lowest first."""
        for place in (("attribute", answer.attribute), ("part", answer.part), ("wording", "")):
            for kind, name, values in self.sections:
                if (kind, name) == place and "labels" in values:
                    return [word.replace("\\n", " ") for word in _words(values["labels"])]
        return LABELS


def read_study(sessions: list[Session]) -> Study:
    paths = [session.folder / "test.ini" for session in sessions]
    texts = {path.parent: path.read_text(encoding="utf-8-sig", errors="replace")
             for path in paths if path.is_file()}
    parsed = {text: _sections(text) for text in texts.values()}
    return Study([section for own in parsed.values() for section in own],
                 {folder: parsed[text] for folder, text in texts.items()})
