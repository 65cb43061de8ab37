"""Results as one Markdown table of ratios, with each target met or missed."""

import operator
from typing import NamedTuple

from .tenfold import DIMENSIONS
from .workloads import WORKLOADS

MODES = ("uniform", "growing")
ZITA = {"uniform": "zita uniform", "growing": "zita non-uniform"}
COMPARISONS = {"≥": operator.ge, "≤": operator.le}
PEAK_MEMORY = "thesis, peak memory ÷ (1.2 × spectra + 60 MB)"
BEHIND = "† The peer fell behind real time, so this ratio is not typical."
TITLES = {"lab-32": "lab at 32 frames", "lab-16": "lab at 16 frames", "sources": "64 sources"}
TARGETS = {
    "lab, live: ssr-brs ÷ uniform": ("≥", 5),
    "lab, live: ssr-brs ÷ growing": ("≥", 12),
    "hall, live: pace of growing ÷ idle client": ("≥", 0.99),
    "thesis, live: uniform ÷ idle client": ("≤", 2),
    "lab, uniform: live ÷ loop": ("≤", 1.6),
    "thesis, loop: zita uniform ÷ uniform": ("≥", 3.5),
    "lab, loop: zita uniform ÷ uniform": ("≥", 6),
    "lab, loop: zita non-uniform ÷ growing": ("≥", 4),
    "hall, loop: zita non-uniform ÷ growing": ("≥", 3),
    "array, loop: zita uniform ÷ uniform": ("≥", 3),
    "array, loop: zita non-uniform ÷ growing": ("≥", 3),
    "lab, loop: growing, 99.9th percentile ÷ mean": ("≤", 2.5),
    "lab, loop: uniform ÷ streaming read": ("≥", 0.8),
    "hall, loop: uniform ÷ streaming read": ("≥", 0.8),
    "hall, loop: growing, 99.9th percentile ÷ mean": ("≤", 3),
    "thesis, time to first sound: ssr-brs ÷ uniform": ("≥", 3),
    PEAK_MEMORY: ("≤", 1),
    **{
        f"10 × {name}: {what}": ("≤", 10)
        for name in DIMENSIONS
        for what in ("load time", "peak memory")
    },
    "10 × orientations, a wider grid: cost of a period": ("≤", 1.2),
    "10 × orientations, a finer grid: cost of a period": ("≤", 1.2),
}


class Row(NamedTuple):
    name: str
    above: float
    below: float
    unit: str
    remark: str = ""
    peer_is_behind: bool = False


def figure(value):
    return f"{value:.0f}" if value >= 99.5 else f"{value:#.3g}".rstrip(".")


def live_rows(name, result):
    idle = result["idle"]
    if "ssr" in result:
        remark = f"idle client {figure(100 * idle['load'])} %"
        if is_behind := result["ssr"]["pace"] < 0.95 * idle["pace"]:
            remark += f"; ssr-brs fell to {result['ssr']['pace']:.2f} × real time"
        for mode in MODES:
            loads = (100 * result[who]["load"] for who in ("ssr", mode))
            yield Row(f"{name}, live: ssr-brs ÷ {mode}", *loads, "%", remark, is_behind)
    mode = next(mode for mode in MODES if mode in result)
    ours = result[mode]
    xruns = f"{ours['xruns']} xrun{'s' * (ours['xruns'] != 1)}"
    xruns += f" in {ours['seconds']} s, idle client {idle['xruns']}"
    if name == "hall":
        title = f"{name}, live: pace of growing ÷ idle client"
        remark = f"{figure(100 * ours['load'])} % of a core; {xruns}"
        yield Row(title, ours["pace"], idle["pace"], "× real time", remark)
    elif name == "thesis" or name in TITLES:
        title = f"{TITLES.get(name, name)}, live: {mode} ÷ idle client"
        remark = f"pace {ours['pace']:.2f}, idle client {idle['pace']:.2f}; {xruns}"
        yield Row(title, 100 * ours["load"], 100 * idle["load"], "%", remark * (name in TITLES))


def live_against_loop_rows(parts):
    if {"live-lab", "loop-lab"} <= parts.keys():
        duel = parts["loop-lab"]["uniform"]
        loads = parts["live-lab"]["uniform"]["load"], duel["moving"]["mean"] / duel["period"]
        yield Row("lab, uniform: live ÷ loop", *(100 * load for load in loads), "%")


def loop_rows(name, result):
    for mode, duel in result.items():
        loads = (100 * duel[who]["mean"] / duel["period"] for who in ("zita", "moving"))
        remark = ", ".join(f"{how} {figure(100 * duel[how]['mean'] / duel['period'])} %"
                           for how in ("still", "cold"))
        is_behind = duel["zita"]["mean"] > duel["period"]
        yield Row(f"{name}, loop: {ZITA[mode]} ÷ {mode}", *loads, "%", remark, is_behind)
    if name not in ("lab", "hall"):
        return  # the others fit a core's own cache, and a period is as short as an interrupt
    ours = result["uniform"]["moving"]
    rates = (ours["bytes"] / ours["mean"] / 1e9, ours["stream_rate"] / 1e9)
    remark = f"{figure(ours['bytes'] / 1e6)} MB a period, nominal"
    yield Row(f"{name}, loop: uniform ÷ streaming read", *rates, "GB/s", remark)
    ours, repeated = result["growing"]["moving"], result["growing"]["repeated"]
    title = f"{name}, loop: growing, 99.9th percentile ÷ mean"
    remark = f"the ratio is {figure(repeated['p999'] / repeated['mean'])} without interrupts"
    yield Row(title, 1e6 * ours["p999"], 1e6 * ours["mean"], "µs", remark)


def start_rows(_, result):
    peer, ours = result["ssr"], result["uniform"]
    for mode in MODES:
        title = f"thesis, time to first sound: ssr-brs ÷ {mode}"
        yield Row(title, peer["seconds"], result[mode]["seconds"], "s")
    allowed = 1.2 * WORKLOADS["thesis"].spectra_megabytes + 60
    yield Row(PEAK_MEMORY, ours["megabytes"], allowed, "MB", f"ssr-brs {peer['megabytes']:.0f} MB")


def tenfold_rows(_, result):
    for name in DIMENSIONS:
        for what, key, unit in (("load time", "seconds", "s"), ("peak memory", "megabytes", "MB")):
            yield Row(f"10 × {name}: {what}", result[name][key], result["base"][key], unit)


def microseconds(duel):
    return 1e6 * duel["moving"]["mean"]


def orientation_rows(_, result):
    for name, grid in (("wide", "wider"), ("fine", "finer")):
        title = f"10 × orientations, a {grid} grid: cost of a period"
        yield Row(title, microseconds(result[name]), microseconds(result["thesis"]), "µs")


def kernel_rows(_, result):
    title = f"thesis, loop: kernel `c` ÷ `{result['fastest']['kernel']}`"
    yield Row(title, microseconds(result["plain"]), microseconds(result["fastest"]), "µs")


ROWS_OF = {
    "live": live_rows,
    "loop": loop_rows,
    "start": start_rows,
    "tenfold": tenfold_rows,
    "orientations": orientation_rows,
    "kernel": kernel_rows,
}


def line(row):
    ratio, verdict = row.above / row.below, ""
    if row.name in TARGETS:
        sign, bound = TARGETS[row.name]
        verdict = f"{sign} {bound}: {'met' if COMPARISONS[sign](ratio, bound) else '**missed**'}"
    measured = f"{figure(row.above)} ÷ {figure(row.below)} {row.unit}"
    measured += f"; {row.remark}" if row.remark else ""
    return f"| {row.name} | {figure(ratio)}{' †' * row.peer_is_behind} | {verdict} | {measured} |"


def markdown(report):
    lines = [report["machine"], "", "| Comparison | Ratio | Target | Measured |", "|---" * 4 + "|"]
    rows = []
    for part, result in report["parts"].items():
        kind, _, workload = part.partition("-")
        rows += ROWS_OF[kind](workload, result)
    rows += live_against_loop_rows(report["parts"])
    lines += map(line, rows)
    if any(row.peer_is_behind for row in rows):
        lines += ["", BEHIND]
    return "\n".join(lines)
