#!/usr/bin/python3
"""Turns the results of `vahd listen` into one HTML report, with its figures as JSON beside it."""

import argparse
import os
import re
import sys
import warnings
from pathlib import Path

from analysis.document import Plot, Section, as_html, as_json
from vahd.results import BadResults, read_sessions

try:
    from analysis.report import report
    from analysis.screening import REASONS
except ModuleNotFoundError as missing:
    sys.exit(f"vahd: the analysis needs NumPy, SciPy and Matplotlib, and {sys.executable} lacks "
             f"{missing.name}; on Debian, install python3-scipy and python3-matplotlib")


def write_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(data)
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


def figure_files(folder: Path, sections: list[Section]) -> dict[Path, bytes]:
    """Named after their sections, and numbered among those of one name."""
    files: dict[Path, bytes] = {}
    counts: dict[str, int] = {}
    with warnings.catch_warnings(record=True) as caught:
        for section in sections:
            stem = "-".join(re.findall(r"\w+", section.title.lower()))[:60]
            for plot in (block for block in section.blocks if isinstance(block, Plot)):
                counts[stem] = counts.get(stem, 0) + 1
                files[folder / f"{stem}-{counts[stem]}.svg"] = plot.svg
                files[folder / f"{stem}-{counts[stem]}.pdf"] = plot.pdf()
    if any("Glyph" in str(each.message) for each in caught):
        print("The PDF figures lack some characters of your names; the SVG figures have them.",
              file=sys.stderr)
    return files


def main() -> None:
    parser = argparse.ArgumentParser(prog="vahd analyse", description=__doc__)
    parser.add_argument("results", type=Path, nargs="+", metavar="RESULTS_DIR",
                        help="a --results folder, or one that holds several")
    parser.add_argument("--output", type=Path, required=True, metavar="REPORT.html",
                        help="the report; REPORT.json is written too")
    parser.add_argument("--exclude", action="append", default=[], choices=REASONS,
                        metavar="WHAT", help="leave these out, and not only report them; may be "
                        f"repeated. One of: {', '.join(REASONS)}")
    parser.add_argument("--title", help="the heading; by default the folder's name")
    parser.add_argument("--figures", type=Path, metavar="DIR",
                        help="also save every figure there, as PDF and as SVG")
    arguments = parser.parse_args()
    page = arguments.output
    figures = page.parent / f"{page.stem}.json"
    if fault := output_fault(page, figures):
        parser.exit(2, f"{parser.prog}: {fault}\n")
    try:
        sessions = read_sessions(arguments.results)
        sections = report(sessions, arguments.exclude)
    except (BadResults, OSError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    for block in sections[0].blocks:
        if isinstance(block, str):
            print(block, file=sys.stderr)
    if len(sections) == 1:
        parser.exit(2, f"{parser.prog}: no answer is left to analyse, so no report is written\n")
    title = arguments.title or ", ".join(each.resolve().name for each in arguments.results)
    files = figure_files(arguments.figures, sections) if arguments.figures else {}
    files[figures] = as_json(title, sections).encode(errors="replace")
    files[page] = as_html(title, sections).encode(errors="replace")
    for path, data in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, data)
        except OSError as error:
            parser.exit(1, f"{parser.prog}: {path}: {error.strerror}\n")
    print(f"The report is {page}.", file=sys.stderr)


if __name__ == "__main__":
    main()
