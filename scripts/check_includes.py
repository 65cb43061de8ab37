#!/usr/bin/env python3
"""Checks the layers of src/ against the table under "Folders" in docs/architecture.md.

Usage: scripts/check_includes.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

TABLE = "docs/architecture.md"
PLANNER = "src/dsp/fft_plan.c"

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])*\'',
                               re.DOTALL)
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)')
# Everything in FFTW that uses the planner's shared state; executing a plan does not.
PLANNER_CALL = re.compile(
    r"\bfftw[flq]?_(?:plan_\w+|destroy_plan|make_planner_\w+|\w*wisdom\w*|cleanup\w*)\s*\(")


def read_layers(root: Path) -> list[str]:
    """The folders from top to bottom, and within a row from left to right."""
    section = (root / TABLE).read_text().partition("\n## Folders\n")[2].partition("\n## ")[0]
    cells = [row.split("|")[1] for row in section.splitlines() if row.startswith("|")]
    return [name for cell in cells for name in re.findall(r"`src/(\w+)`", cell)]


def code_lines(path: Path) -> list[str]:
    """The file's lines, without their comments."""
    def replace(match: re.Match[str]) -> str:
        return "\n" * match[0].count("\n") if match[0].startswith("/") else match[0]
    return COMMENT_OR_STRING.sub(replace, path.read_text()).split("\n")


def find_header(source: Path, including: Path, name: str) -> Path | None:
    """Its path within `source`, or None for a header from elsewhere."""
    for folder in (including.parent, source):
        header = (folder / name).resolve()
        if header.is_file() and header.is_relative_to(source):
            return header.relative_to(source)
    return None


def check_file(root: Path, path: Path, layers: list[str]) -> Iterator[str]:
    place = path.relative_to(root)
    folder = place.parts[1]
    if folder not in layers:
        yield f"{place}: src/{folder} is not in the table of {TABLE}; add it"
        return
    above = layers[:layers.index(folder)]
    for number, line in enumerate(code_lines(path), 1):
        if include := INCLUDE.match(line):
            name = include[1]
            header = find_header(root / "src", path, name)
            if header and header.parts[0] in above:
                yield f"{place}:{number}: {name} is above src/{folder} in the table of {TABLE}"
            if not header and name.startswith("jack/") and folder != "jack":
                yield f"{place}:{number}: only src/jack may include JACK's header {name}"
        elif PLANNER_CALL.search(line) and place != Path(PLANNER):
            yield f"{place}:{number}: only {PLANNER} may call FFTW's planner"


def main() -> int:
    root = (Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent).resolve()
    layers = read_layers(root)
    faults = [f"{TABLE}: there is no folder src/{name}"
              for name in layers if not (root / "src" / name).is_dir()]
    for path in sorted((root / "src").rglob("*.[ch]")):
        faults += check_file(root, path, layers)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
