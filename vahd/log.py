"""Reads the folder that `vahd run --log` writes (docs/running/log.md)."""

import csv
import json
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from .table import Row, number, text

VERSION = 1
NUMBERS = ["frame", "time", "index", "value1", "value2", "value3", "value4"]
NEEDED = ["time", "event"]


class BadLog(ValueError):
    pass


def _check_version(path: Path) -> None:
    try:
        version = json.loads(path.read_bytes())["version"]
    except (OSError, ValueError, KeyError, TypeError):
        return  # The events can be read without this file.
    if version != VERSION:
        raise BadLog(f"{path}: the version is {version}, and this package reads {VERSION}")


def _row(header: list[str], cells: list[str]) -> Row:
    if len(cells) != len(header):
        raise ValueError(f"{len(cells)} cells stand under {len(header)} headings")
    row: Row = {column: number(cell) if column in NUMBERS else text(cell)
                for column, cell in zip(header, cells)}
    if None in (row["time"], row.get("frame", 0)):
        raise ValueError("the frame or the time is missing")
    return row


def _whole_lines(lines: Iterable[str], path: Path) -> Iterator[str]:
    for count, line in enumerate(lines, 1):
        if line.endswith(("\n", "\r")):
            yield line
        else:
            warnings.warn(f"{path}:{count}: the last line has no line end, so it may be cut short, "
                          f"and is left out: {line[:200]!r}", stacklevel=2)


def log_rows(log: str | os.PathLike[str]) -> Iterator[Row]:
    """One row at a time. A last line that a crash has cut short is left out, with a warning."""
    path = Path(log) if Path(log).is_file() else Path(log, "events.csv")
    _check_version(path.with_name("log.json"))
    with open(path, encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = csv.reader(_whole_lines(file, path), strict=True)
        try:
            header = next(lines, NEEDED)
            if missing := [column for column in NEEDED if column not in header]:
                raise ValueError(f"the header lacks {', '.join(missing)}")
            for cells in filter(None, lines):
                yield _row(header, cells)
        except (ValueError, csv.Error) as error:
            raise BadLog(f"{path}:{lines.line_num}: {error}; "
                         f"{path.name} is not as vahd wrote it") from error


def read_log(log: str | os.PathLike[str], *events: str) -> list[Row]:
    """The rows of a log, named by its folder or its events.csv; with `events`, only those."""
    return [row for row in log_rows(log) if not events or row["event"] in events]
