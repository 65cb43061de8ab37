#!/usr/bin/python3
"""Lists the trials of a `vahd run --log` that an xrun touched, and plots the head's movement.

A trial lasts from one marker to the next. In the log of a listening test, trials have the test's
own numbers, and last from their start to their answer. The list goes to stdout, as CSV.
"""

import argparse
import csv
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from vahd.log import log_rows

ANGLES = ["yaw", "pitch", "roll"]
MOST_LABELS = 40
# JACK reports an xrun after the fact, so it may belong to a trial that has just ended.
XRUN_REACH = 0.1  # seconds
# What `vahd listen` writes (docs/listening/results.md).
TEST_MARKER = re.compile(r"subject .+ seed \d+ row \d+")
TRIAL_MARKER = re.compile(r"trial (?P<number>\d+) (?P<edge>start|end)")

Marker = tuple[float, str]  # time, text


@dataclass
class Trial:
    number: int  # 0 for what comes before the first marker
    marker: str
    start: float
    end: float = 0
    xruns: int = 0


@dataclass
class Run:
    poses: list[list[float]] = field(default_factory=list)  # time, yaw, pitch, roll
    xruns: list[tuple[float, int]] = field(default_factory=list)
    trials: list[Trial] = field(default_factory=list)
    end: float = 0


def trials_between(markers: list[Marker], end: float) -> list[Trial]:
    starts = [(0.0, ""), *markers]
    ends = [time for time, _ in markers] + [end]
    return [Trial(n, text, time, ends[n]) for n, (time, text) in enumerate(starts)]


def trials_of_test(markers: list[Marker], end: float) -> list[Trial]:
    """A trial that was presented again is listed again. An unanswered one lasts to the end."""
    trials: list[Trial] = []
    for time, text in markers:
        if not (found := TRIAL_MARKER.fullmatch(text)):
            continue
        number = int(found["number"])
        if found["edge"] == "start":
            trials.append(Trial(number, f"trial {number}", time, end))
        elif trials and trials[-1].number == number:
            trials[-1].end = time
    return trials


def read_run(folder: Path) -> Run:
    run = Run()
    markers: list[Marker] = []
    for row in log_rows(folder):
        time = run.end = float(row["time"])
        if row["event"] == "pose":
            run.poses.append([time, *(float(row[f"value{n}"]) for n in (1, 2, 3))])
        elif row["event"] == "xrun":
            run.xruns.append((time, int(row["value1"])))
        elif row["event"] == "marker":
            markers.append((time, row["text"]))
    is_test = any(TEST_MARKER.fullmatch(text) for _, text in markers)
    run.trials = (trials_of_test if is_test else trials_between)(markers, run.end)
    times, counts = np.array(run.xruns).reshape(-1, 2).T
    for trial in run.trials:
        trial.xruns = int(counts[(times >= trial.start) & (times < trial.end + XRUN_REACH)].sum())
    return run


def draw(run: Run, title: str) -> Figure:
    figure = Figure(figsize=(11, 6), layout="constrained")
    rows = figure.subplots(len(ANGLES), sharex=True)
    poses = run.poses or [[0.0] * 4]
    times, *angles = np.array([*poses, [run.end, *poses[-1][1:]]]).T
    for axes, name, values in zip(rows, ANGLES, angles):
        axes.step(times, values, where="post", color="#1f5c8b", lw=1)
        axes.set_ylabel(f"{name} (°)")
        for trial in run.trials:
            for edge in (trial.start, trial.end):
                axes.axvline(edge, color="0.7", lw=0.6)
            if trial.xruns:
                axes.axvspan(trial.start, trial.end, color="#d55e00", alpha=0.15, lw=0)
        for time, _ in run.xruns:
            axes.axvline(time, color="#d55e00", ls="--", lw=1)
    labelled = [trial for trial in run.trials if trial.number][::len(run.trials) // MOST_LABELS + 1]
    labels = [trial.marker[:24].replace("$", r"\$") for trial in labelled]
    top = rows[0].secondary_xaxis("top")
    top.set_xticks([trial.start for trial in labelled], labels, rotation=45, ha="left", size=8)
    rows[-1].set(xlabel="time (s)", xlim=(0, run.end or 1))
    figure.suptitle(f"{title}: xruns are dashed, and their trials shaded", parse_math=False)
    return figure


def as_cell(text: str) -> str:
    """As in the log, so that a spreadsheet does not run the text as a formula."""
    return "'" + text if text.startswith(tuple("=+-@'")) else text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="the log's folder")
    parser.add_argument("--output", type=Path, help="the plot: .png, .pdf or .svg")
    arguments = parser.parse_args()
    try:
        run = read_run(arguments.log)
        if arguments.output:
            draw(run, arguments.log.resolve().name).savefig(arguments.output)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    except (KeyError, TypeError):
        parser.exit(2, f"{parser.prog}: {arguments.log}: events.csv is not as vahd wrote it\n")
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["trial", "marker", "start", "end", "xruns"])
    table.writerows([t.number, as_cell(t.marker), t.start, t.end, t.xruns]
                    for t in run.trials if t.xruns)


if __name__ == "__main__":
    main()
