#!/usr/bin/python3
"""Plots any filter set that vahd reads: coverage, ITD and ILD over yaw, and the decay.
Further options, such as --mirror or --emitter K, go to `vahd info`."""

import argparse
import json
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from plot_report import save

BUILT = Path(__file__).resolve().parents[1] / "build/vahd"
MOST_INPUTS = 8


def level_row(grid: Any) -> Any:
    """The positions nearest the horizontal plane, in order of yaw."""
    tilt = np.linalg.norm(grid[:, 1:], axis=1)
    row = np.flatnonzero(tilt <= tilt.min() + 2)
    return row[np.argsort(grid[row, 0])]


def at_first_position(report: Any) -> Any:
    """The report with only the rows at the listener's first position."""
    places = report.get("grid_positions")
    if not places:
        return report
    rows = [k for k, place in enumerate(places) if place == places[0]]
    cues = [{key: [each[key][k] for k in rows] for key in ("itd", "ild", "level")}
            for each in report["cues"]]
    return {**report, "grid": [report["grid"][k] for k in rows], "cues": cues}


def draw_coverage(axes: Any, report: Any, names: tuple[str, str]) -> None:
    grid = np.array(report["grid"])
    power = np.mean([10 ** (np.array(each["level"]) / 10) for each in report["cues"]], axis=0)
    level = 10 * np.log10(power)
    silent = level < level.max() - 80
    size = np.clip(8000 / len(grid), 4, 30)
    dots = axes.scatter(*grid[~silent, :2].T, c=level[~silent], s=size)
    if silent.any():
        axes.scatter(*grid[silent, :2].T, c="red", marker="x", label="silent")
        axes.legend()
    axes.figure.colorbar(dots, ax=axes, label="level (dB)")
    axes.set(title="Coverage", xlabel=f"{names[0]} (°)", ylabel=f"{names[1]} (°)")
    axes.set(xlim=(-185, 185), ylim=(-95, 95), xticks=range(-180, 181, 90))


def draw_cue(axes: Any, report: Any, key: str, scale: float) -> None:
    grid = np.array(report["grid"])
    row = level_row(grid)
    for number, cues in enumerate(report["cues"][:MOST_INPUTS], 1):
        axes.plot(grid[row, 0], scale * np.array(cues[key])[row], ".-", label=f"input {number}")
    axes.set(xlim=(-185, 185), xticks=range(-180, 181, 90))
    axes.grid(alpha=0.3)


def draw_decay(axes: Any, report: Any) -> None:
    for number, cues in enumerate(report["cues"][:MOST_INPUTS]):
        decay = cues["decay"]
        top = max(decay["left"][0], decay["right"][0])
        for ear, style in ("left", "-"), ("right", "--"):
            times = 1000 * decay["step"] * np.arange(len(decay[ear]))
            label = None if number else ear
            axes.plot(times, np.array(decay[ear]) - top, f"C{number}{style}", label=label)
    where = ", ".join(f"{a + 0:g}°" for a in report["grid"][decay["position"]][:2])
    axes.set(title=f"Decay at {where}", xlabel="time (ms)", ylabel="energy to come (dB)")
    axes.set(ylim=(-80, 3))
    axes.grid(alpha=0.3)
    axes.legend()


def draw(report: Any, name: str) -> Figure:
    names = ("azimuth", "elevation") if report["kind"] == "free-field" else ("yaw", "pitch")
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    (coverage, decay), (itd, ild) = figure.subplots(2, 2)
    draw_decay(decay, report)
    report = at_first_position(report)
    draw_coverage(coverage, report, names)
    draw_cue(itd, report, "itd", 1e6)
    draw_cue(ild, report, "ild", 1)
    across = f"{names[0]} (°), positive to the left"
    itd.set(title="ITD", xlabel=across, ylabel="left ear earlier by (µs)")
    ild.set(title="ILD", xlabel=across, ylabel="left ear louder by (dB)")
    if report["inputs"] > 1:
        shown = min(report["inputs"], MOST_INPUTS)
        ild.legend(title=f"{shown} of {report['inputs']}", fontsize="small", ncols=2)
    lines = [f"{name}: {report['convention']}, {report['taps']} taps at {report['rate']:g} Hz"]
    if report.get("grid_positions"):
        lines += [f"Grid and cues at the first of {report['listener_positions']} positions"]
    lines += [textwrap.fill(f"Warning: {each['text']}", 130) for each in report["warnings"]]
    figure.suptitle("\n".join(lines), fontsize="medium", parse_math=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("set", type=Path, help="a filter set")
    parser.add_argument("picture", type=Path, help="a .png, .pdf or .svg to write")
    parser.add_argument("--vahd", default=BUILT if BUILT.exists() else "vahd", help="the program")
    options, passed = parser.parse_known_args()
    if options.picture.suffix not in (".png", ".pdf", ".svg"):
        parser.error(f"{options.picture}: a picture's name ends in .png, .pdf or .svg")
    if options.picture.resolve() == options.set.resolve():
        parser.error(f"{options.picture}: is the set; choose another name")
    if not shutil.which(options.vahd):
        parser.error(f"{options.vahd}: not found; name the program with --vahd")
    command = [options.vahd, "info", options.set, "--cues", *passed]
    result = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if result.returncode:
        sys.exit(result.returncode)  # vahd has said why
    try:
        save(draw(json.loads(result.stdout), options.set.name), options.picture)
    except OSError as error:
        sys.exit(f"{options.picture}: cannot write: {error.strerror}; check the folder")


if __name__ == "__main__":
    main()
