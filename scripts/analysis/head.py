"""The report on head movement, from the poses in the run logs (docs/running/log.md)."""

from pathlib import Path

import numpy as np

from vahd.log import log_rows
from vahd.results import Answer

from . import plots
from .arrays import Floats
from .contrast import grouped
from .document import Section, Table, counted

MOST_POINTS = 600  # of a trial, in the plot


def _read_poses(log: Path) -> Floats:
    """[row, (frame, seconds, yaw, pitch, roll)]; progress and markers repeat the pose in force."""
    pose = [0.0, 0.0, 0.0]
    rows = []
    for row in log_rows(log):
        if row["event"] == "pose":
            pose = [float(row[f"value{n}"]) for n in (1, 2, 3)]
        if row["event"] in ("pose", "marker", "progress", "finish"):
            rows.append([float(row["frame"]), float(row["time"]), *pose])
    poses = np.array(rows).reshape(-1, 5)
    if not np.isfinite(poses).all():
        raise ValueError("a pose is not finite")
    return poses


def _trace(poses: Floats, answer: Answer) -> Floats | None:
    """[pose, (seconds into the trial, yaw, pitch, roll)]; None if the log does not cover it."""
    start, end = (answer.numbers.get(f"{edge}_frame", np.nan) for edge in ("start", "end"))
    if not len(poses) or not poses[0, 0] <= start <= end <= poses[-1, 0]:
        return None
    first, last = np.searchsorted(poses[:, 0], [start, end], side="right")
    trace: Floats = poses[first - 1:last, 1:].copy()
    trace[:, 0] -= trace[0, 0]
    trace[:, 1] = np.unwrap(trace[:, 1], period=360)
    return trace


def _panel(answer: Answer) -> str:
    """Only a localisation trial has a single condition."""
    if answer.paradigm == "localisation":
        return f"Localisation: {answer.condition}"
    is_acronym = answer.paradigm in ("abx", "mushra")
    return answer.paradigm.upper() if is_acronym else answer.paradigm.capitalize()


def section(answers: list[Answer]) -> Section:
    trials = {(each.folder, each.trial): each for each in answers}.values()
    spans, traces = [], []
    for log, own in grouped(trials, lambda each: each.folder / each.log).items():
        try:
            poses = _read_poses(log)
        except (OSError, ValueError, KeyError, TypeError):
            continue  # counted below
        for answer in own:
            if (trace := _trace(poses, answer)) is not None:
                spans.append((_panel(answer), np.ptp(trace[:, 1:], axis=0)))
                traces.append((_panel(answer), trace[::len(trace) // MOST_POINTS + 1].copy()))
    result = Section("head_movement", "Head movement", ["The head's angles as they were rendered."])
    if missing := len(trials) - len(spans):
        result.blocks.append(f"For {counted(missing, 'trial')} the run log is missing, damaged or "
                             "cut short.")
    if any(span.any() for _, span in spans):
        result.blocks.append(plots.head_traces(
            {name: [trace for _, trace in group]
             for name, group in sorted(grouped(traces, lambda each: each[0]).items())}))
    elif spans:
        result.blocks.append("The head did not move in any trial.")
    result.blocks.append(Table(
        "spans", "Median range within a trial (°)",
        {"group": "Trials of", "trials": "Trials", "yaw": "Yaw", "pitch": "Pitch", "roll": "Roll"},
        [[name, len(group), *np.median([span for _, span in group], axis=0).tolist()]
         for name, group in sorted(grouped(spans, lambda each: each[0]).items())]))
    return result
