#!/usr/bin/python3
"""Turns the results of `vahd listen` into one HTML report, with its figures as JSON beside it."""

import argparse
import os
import sys
from pathlib import Path

from analysis.document import as_html, as_json
from analysis.report import report
from analysis.screening import REASONS
from vahd.results import BadResults, read_sessions


def write_whole(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def output_fault(page: Path, figures: Path) -> str | None:
    if page.suffix.lower() not in (".html", ".htm"):
        return f"{page}: the report is HTML; give it a name that ends in .html"
    if not page.parent.is_dir():
        return f"{page}: its folder does not exist; make it first"
    if figures.name.lower() == "session.json" or (page.parent / "log.json").exists():
        return f"{figures}: vahd keeps files of its own under this name or here; choose another"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="+", metavar="RESULTS_DIR",
                        help="a --results folder, or one that holds several")
    parser.add_argument("--output", type=Path, required=True, metavar="REPORT.html",
                        help="the report; REPORT.json is written too")
    parser.add_argument("--exclude", action="append", default=[], choices=REASONS,
                        metavar="WHAT", help="leave these out, and not only report them; may be "
                        f"repeated. One of: {', '.join(REASONS)}")
    parser.add_argument("--title", help="the heading; by default the folder's name")
    arguments = parser.parse_args()
    page = arguments.output
    figures = page.parent / f"{page.stem}.json"
    if fault := output_fault(page, figures):
        parser.exit(2, f"{parser.prog}: {fault}\n")
    try:
        sessions = read_sessions(arguments.results)
    except (BadResults, OSError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    sections = report(sessions, arguments.exclude)
    title = arguments.title or ", ".join(each.resolve().name for each in arguments.results)
    for path, text in {figures: as_json(title, sections), page: as_html(title, sections)}.items():
        try:
            write_whole(path, text)
        except OSError as error:
            parser.exit(1, f"{parser.prog}: {path}: {error.strerror}\n")
    for block in sections[0].blocks:
        if isinstance(block, str):
            print(block, file=sys.stderr)


if __name__ == "__main__":
    main()
