"""Runs vahd beside its peers and prints one table of ratios; see docs/performance.md."""

import argparse
import functools
import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

from support.program import BUILD, ROOT

from . import live, loop, table, tenfold
from .workloads import WORKLOADS

PARTS = {
    "live-thesis": functools.partial(live.beside_ssr, "thesis"),
    "live-lab": functools.partial(live.beside_ssr, "lab"),
    **{f"live-lab-{frames}": functools.partial(live.short_period, frames) for frames in (32, 16)},
    "live-hall": live.hall,
    "live-array": functools.partial(live.beside_ssr, "array"),
    "live-sources": live.moving_sources,
    **{f"loop-{name}": functools.partial(loop.blocks, name) for name in WORKLOADS},
    "start": live.thesis_start,
    "tenfold": tenfold.measure,
    "orientations": loop.orientations,
    "kernel": loop.plain_kernel,
}
FOLDER = "tests/bench"
# The benchmarks that print their own results: {name: command}
OTHERS = {
    path.stem: [sys.executable, path] if path.suffix == ".py" else [BUILD / FOLDER / path.stem]
    for path in sorted((ROOT / FOLDER).iterdir())
    if path.suffix in (".c", ".py") and path.stem != "blocks"
}
PAGE, PLOT = ROOT / "docs/performance.md", ROOT / "docs/images/performance.png"
TABLE_IN_PAGE = re.compile(r"(?<=<!-- table -->\n).*(?=\n<!-- end of table -->)", re.DOTALL)


def machine(parts):
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = len(os.sched_getaffinity(0))
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    processor = model[1] if model else platform.machine()
    kernel = (parts.get("loop-array") or loop.blocks("array", "uniform"))["uniform"]["kernel"]
    return f"Measured on {cores} cores of {processor}, {system}, with vahd's `{kernel}` kernel."


def selects(word, part):
    return word in (part, *part.split("-"), "table", "all")


def parse_arguments():
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("parts", nargs="*", default=["table"])
    parser.add_argument("--json", type=Path, help="write the table's results there")
    parser.add_argument("--docs", action="store_true", help="renew the manual's table and plot")
    options = parser.parse_args()
    for word in options.parts:
        if word not in OTHERS and not any(selects(word, part) for part in PARTS):
            names = ", ".join(["table", "all", "live", "loop", *WORKLOADS, *PARTS, *OTHERS])
            parser.error(f"no part '{word}'; use {names}")
    if options.docs and (options.parts != ["table"] or not options.json):
        parser.error("--docs needs the whole table, and --json for the plot")
    return options


def main():
    options = parse_arguments()
    report = {"version": 1, "parts": {}}
    for part, measure in PARTS.items():
        if any(selects(word, part) for word in options.parts):
            print(f"measuring {part}", file=sys.stderr)
            report["parts"][part] = measure()
    if report["parts"]:
        report["machine"] = machine(report["parts"])
        print(table.markdown(report), flush=True)
    if options.json:
        options.json.write_text(json.dumps(report, indent=1) + "\n")
    if options.docs:
        plot = [sys.executable, ROOT / "scripts/plot_bench.py", options.json, PLOT]
        subprocess.run(plot, check=True)
        PAGE.write_text(TABLE_IN_PAGE.sub(lambda _: table.markdown(report), PAGE.read_text()))
    for name, command in OTHERS.items():
        if {name, "all"} & set(options.parts):
            subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
