#!/usr/bin/python3
"""Repeats the simulations of Fallahi (2021), sections 3.3, 3.4 and chapter 5, for the frontal
head, and prints the table of docs/sets/vah-method.md."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from plot_design import BLUE, GREY, RED, STYLE, Json, columns, frequency_axis
from plot_report import save

ROOT = Path(__file__).resolve().parents[1]
HELD_SHARE = 0.9  # of the cells in a third of an octave, for the SD bounds to count as held
UNBOUNDED = ("--max-td", "off")


class Case(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    thesis: str
    colour: str
    line: str


def cases(elevation: float) -> list[Case]:
    three = ("--elevations", f"{-elevation:g},0,{elevation:g}")
    return [
        Case("least squares", ("--method", "ls", *UNBOUNDED), "SD to about 2 kHz", GREY, "-"),
        Case("TD free", UNBOUNDED, "SD and WNG to about 5 kHz; ITD error under 20 µs", RED, "-"),
        Case("TD bounded", (), "", BLUE, "-"),
        Case("TD free, 3 elevations", three + UNBOUNDED,
             "TD far worse; WNG mostly missed below 4 kHz", RED, "--"),
        Case("TD bounded, 3 elevations", three, "", BLUE, "--"),
    ]


def design(options: argparse.Namespace, case: Case) -> Json:
    print(f"designing: {case.name}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.json")
        command = [options.vahd, "design", "--hrir", options.hrir, "--array", options.array,
                   "--smoothing", options.smoothing, "--yaw", "0", "--pitch", "0", "--report", path,
                   "--output", Path(folder, "weights.sofa"), "--problem", "thesis", *case.arguments]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        report: Json = json.loads(path.read_bytes())
    return report


def third_octave_shares(spectrum: Json) -> Any:
    """Around each frequency, the share of cells inside the SD bounds."""
    octaves = np.log2(spectrum["hz"])
    near = abs(octaves[:, None] - octaves) <= 1 / 6
    return near @ spectrum["cells_sd"] / near.sum(axis=1)


def reach(spectrum: Json) -> float:
    """In kHz: the highest frequency at which the SD bounds hold."""
    return float(spectrum["khz"][third_octave_shares(spectrum) >= HELD_SHARE].max(initial=0))


def print_table(results: dict[Case, Json]) -> None:
    print("| Design | The thesis | SD held to | Cells in SD to 4.5 kHz | WNG within 0.5 dB "
          "| Mean TD | Worst TD | Worst ITD error |\n|---|---|---|---|---|---|---|---|")
    for case, report in results.items():
        summary = report["summary"]
        print(f"| {case.name} | {case.thesis} | {reach(columns(report)):.1f} kHz "
              f"| {100 * summary['bands'][0]['cells_sd']:.1f} % "
              f"| {100 * summary['bins_wng_near']:.1f} % | {summary['mean_td_us']:.0f} µs "
              f"| {summary['worst_td_us']:.0f} µs | {summary['worst_itd_error_us']:.0f} µs |")


def draw(results: dict[Case, Json]) -> Any:
    figure = Figure(figsize=(8, 2.8), constrained_layout=True)
    shares, timing = figure.subplots(1, 2)
    for case, report in results.items():
        spectrum, style = columns(report), {"color": case.colour, "ls": case.line}
        shares.plot(spectrum["khz"], 100 * third_octave_shares(spectrum), **style)
        timing.plot(spectrum["khz"], spectrum["worst_td_us"], label=case.name, **style)
    frequency_axis(shares, spectrum["khz"])
    frequency_axis(timing, spectrum["khz"][np.isfinite(spectrum["worst_td_us"])])
    shares.set(title="Cells inside the SD bounds (%)", ylim=(0, 103))
    timing.set(title="Worst temporal distortion (µs)", ylim=(0, None))
    timing.legend(loc="upper left", bbox_to_anchor=(1, 1))
    for axes in (shares, timing):
        axes.grid(alpha=0.25)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hrir", type=Path, help="free-field HRIRs, with elevations")
    parser.add_argument("--array", type=Path, default=ROOT / "config/planar24.csv")
    parser.add_argument("--elevation", type=float, default=20, help="of the outer rings (20)")
    parser.add_argument("--smoothing", choices=("on", "off"), default="on")
    parser.add_argument("--plot", type=Path, help="a .png, .pdf or .svg to write")
    parser.add_argument("--vahd", type=Path, default=ROOT / "build/vahd")
    options = parser.parse_args()
    if options.plot and options.plot.suffix not in (".png", ".pdf", ".svg"):
        parser.error(f"{options.plot}: name a .png, .pdf or .svg")
    try:
        results = {case: design(options, case) for case in cases(options.elevation)}
        print_table(results)
        if options.plot:
            matplotlib.rcParams.update({**STYLE, "savefig.dpi": 110})
            save(draw(results), options.plot)
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # vahd has said why
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}; run make, and check the paths")


if __name__ == "__main__":
    main()
