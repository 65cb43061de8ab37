"""Reads the folders that `vahd listen` writes (docs/listening/results.md)."""

import json
import math
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from .spreadsheet import BadTable, plain_numbers, read_sheet
from .table import Row, number, text

VERSIONS = ["1", "2"]
FAULTS = ["dropout", "limiter", "tracker", "changed", "disconnected"]
NEEDED: dict[str, list[str]] = {
    "rating": ["rating", "scale_min", "scale_max"],
    "localisation": [],
    "preference": ["condition_b", "choice"],
    "abx": ["condition_b", "correct"],
    "mushra": ["rating"],
    "yes-no": ["signal", "response"],
    "adaptive": ["variable", "value", "rule", "alternatives", "correct"],
}
ALWAYS_NEEDED = ["subject", "trial", "familiarisation", "repetition", "condition"]
TEXTS = [
    "subject", "paradigm", "attribute", "item", "condition", "condition_b", "choice", "log", "time",
    "changes", "part", "position", "role", "response", "track", "variable", "rule",
]
WHOLE_NUMBERS = [
    "version", "trial", "familiarisation", "repetition", "scale_min", "scale_max", "correct",
    "start_frame", "end_frame", "xruns", "tracker_losses", "attempt", "tracking", "plays", "signal",
    "alternatives", "reversal", "counted",
]
DECIMALS = [
    "rating", "target_azimuth", "target_elevation", "target_distance", "azimuth", "elevation",
    "distance", "seconds", "level", "pose_gap", "listened", "reference_listened", "value",
]
NUMBERS = WHOLE_NUMBERS + DECIMALS
ALLOWED = {"choice": ["a", "b", "none"],
           **dict.fromkeys(["correct", "familiarisation", "signal"], ["0", "1"])}
LARGEST = 1e15
REMEDY = "correct that, or restore the file as vahd listen wrote it"


class BadResults(Exception):
    pass


@dataclass(frozen=True)
class Answer:
    """Two answers are equal if one is a copy of the other, wherever it lies."""

    folder: Path = field(compare=False)
    subject: str
    paradigm: str
    attribute: str
    item: str
    condition: str
    condition_b: str
    choice: str
    log: str
    time: str
    changes: str
    faults: tuple[str, ...] | None  # None in version 1, which did not record them
    numbers: dict[str, float] = field(hash=False)  # by column, without the empty cells
    cells: dict[str, str] = field(compare=False, repr=False)  # the whole row, as written
    part: str = ""
    position: str = ""
    role: str = ""
    response: str = ""
    track: str = ""
    variable: str = ""
    rule: str = ""

    @property
    def trial(self) -> int:
        return int(self.numbers["trial"])

    @property
    def attempt(self) -> int:
        return int(self.numbers.get("attempt", 1))

    @property
    def xruns(self) -> int:
        return int(self.numbers.get("xruns", 0))

    @property
    def tracker_losses(self) -> int:
        return int(self.numbers.get("tracker_losses", 0))

    @property
    def known_faults(self) -> tuple[str, ...]:
        """The counters of version 1 show some of the faults."""
        if self.faults is not None:
            return self.faults
        return ("dropout",) * bool(self.xruns) + ("tracker",) * bool(self.tracker_losses)


@dataclass
class Session:
    folder: Path
    subject: str
    planned: int | None = None
    test: str | None = None  # the test file's checksum
    origin: str | None = None  # the seed and the time of the first start, which a copy keeps
    answers: list[Answer] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def done(self) -> int:
        return len({answer.trial for answer in self.answers})

    @property
    def finished(self) -> bool | None:
        return None if self.planned is None else self.done >= self.planned


def _number(column: str, cell: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if not abs(value) < LARGEST:
        raise ValueError(f"{column} is '{cell}', not a number")
    return value


def _faults(row: dict[str, str]) -> tuple[str, ...] | None:
    if row["version"] == "1":
        return None
    if "faults" not in row:
        raise ValueError("faults is missing")
    words = tuple(row["faults"].split())
    for word in words:
        if word not in FAULTS:
            raise ValueError(f"the fault '{word}' is none of {', '.join(FAULTS)}")
    return words


def _answer(folder: Path, row: dict[str, str]) -> Answer:
    if row["version"] not in VERSIONS:
        raise ValueError(f"the version is '{row['version']}', and this package reads "
                         + " and ".join(VERSIONS))
    if row["paradigm"] not in NEEDED:
        raise ValueError(f"the paradigm '{row['paradigm']}' is none of {', '.join(NEEDED)}")
    for column in ALWAYS_NEEDED + NEEDED[row["paradigm"]]:
        if not row.get(column):
            raise ValueError(f"{column} is missing")
        if column in ALLOWED and row[column] not in ALLOWED[column]:
            raise ValueError(f"{column} is '{row[column]}', not {' or '.join(ALLOWED[column])}")
    if row["paradigm"] == "adaptive" and row["familiarisation"] == "0" and not row.get("track"):
        raise ValueError("track is missing")
    if row["paradigm"] == "yes-no" and row["response"] not in ("yes", "no"):
        raise ValueError(f"response is '{row['response']}', not yes or no")
    numbers = {column: _number(column, row[column]) for column in NUMBERS if row.get(column)}
    if numbers.get("alternatives", 1) < 1:
        raise ValueError(f"alternatives is '{row['alternatives']}', not 1 or more")
    low, high = numbers.get("scale_min", -LARGEST), numbers.get("scale_max", LARGEST)
    if not low <= numbers.get("rating", low) <= high:
        raise ValueError(f"the rating {row['rating']} is not on the scale from {low:g} to {high:g}")
    texts = {column: text(row.get(column, "")) for column in TEXTS}
    return Answer(folder, faults=_faults(row), numbers=numbers, cells=row, **texts)


def _restore_subject(row: dict[str, str], subject: str) -> None:
    """A spreadsheet takes the ID 007 for the number 7."""
    if subject.isdecimal() and row.get("subject") == str(int(subject)):
        row["subject"] = subject


def _read_answers(path: Path, session: Session) -> None:
    seen = set()
    line = 1
    try:
        sheet = read_sheet(path.read_bytes(), path.name, ["version", "paradigm"])
        plain_numbers(sheet, WHOLE_NUMBERS, DECIMALS)
        for line, row in sheet.rows:
            row |= {column: row[column].strip() for column in TEXTS if column in row}
            _restore_subject(row, session.subject)
            answer = _answer(session.folder, row)
            key = (answer.subject, answer.trial, answer.attempt, answer.condition)
            if key in seen:
                raise ValueError(f"trial {answer.trial} is answered twice")
            seen.add(key)
            session.answers.append(answer)
    except ValueError as error:
        line = error.line if isinstance(error, BadTable) else line
        raise BadResults(f"{path}:{line}: {error}; {REMEDY}") from error
    session.notes += sheet.notes


def _read_session(folder: Path) -> Session:
    session = Session(folder, folder.name)
    try:
        about = json.loads((folder / "session.json").read_bytes())
        session.subject, session.planned = str(about["subject"]), int(about["trials"])
        session.test = str(about["test_sha256"])
        if "created" in about:
            session.origin = f"{about.get('seed')} {about['created']}"
    except (OSError, ValueError, KeyError, TypeError, OverflowError):
        session.notes.append("session.json is missing or damaged, so the plan is not known")
    if (folder / "results.csv").exists():
        _read_answers(folder / "results.csv", session)
    elif others := sorted(path.name for path in folder.glob("results*")):
        session.notes.append(f"there is no results.csv, and {others[0]} is not read")
    if session.answers:
        session.subject = session.answers[0].subject
    return session


def read_sessions(roots: list[Path]) -> list[Session]:
    """Every participant's folder at or below the roots, once."""
    folders = set()
    for root in (path.parent if path.name == "results.csv" else path for path in roots):
        found = {path.parent.resolve() for name in ("results.csv", "session.json")
                 for pattern in (f"**/{name}", f"*/{name}")  # the second follows links
                 for path in root.glob(pattern)}
        if not found:
            raise BadResults(f"{root}: it holds no results.csv; name vahd listen's --results DIR")
        folders |= found
    return [_read_session(folder) for folder in sorted(folders)]


def read_results(*folders: str | os.PathLike[str]) -> list[Row]:
    """Every row of every results.csv at or below the folders, with its `folder` as a last column.

    Nothing is left out: familiarisation, earlier attempts and copied folders are all there.
    """
    rows = []
    for session in read_sessions(list(map(Path, folders))):
        for note in session.notes:
            warnings.warn(f"{session.folder}: {note}", stacklevel=2)
        for answer in session.answers:
            row: Row = {column: number(cell) if column in NUMBERS else text(cell)
                        for column, cell in answer.cells.items()}
            if answer.faults is None:
                row["faults"] = None  # unknown, whereas "" is a clean trial
            rows.append(row | {"folder": str(answer.folder)})
    return rows
