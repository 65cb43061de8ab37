#!/usr/bin/python3
"""Draws a JSON report of `vahd latency`: a histogram of each series, or the parts of a budget."""

import textwrap
from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from plot_report import main

BINS = 40
LEAST_SPAN = 0.2  # ms, for a series whose values are all equal
MARKS = [("median_ms", "median", "-"), ("p95_ms", "95th", "--"), ("p99_ms", "99th", ":")]
# They differ in grey print too.
MEASURED = {"facecolor": "#7aa6c8", "edgecolor": "black", "linewidth": 0.5}
REPORTED = {"facecolor": "white", "edgecolor": "black", "linewidth": 0.5, "hatch": "////"}
SUM = {"facecolor": "#333333", "edgecolor": "black", "linewidth": 0.5}


def draw_series(axes: Any, name: str, series: dict[str, Any]) -> None:
    """The axis ends at the 99th percentile, so that one stall does not squeeze the rest."""
    values = series["values_ms"]
    low, high = min(values), series["p99_ms"]
    margin = max(LEAST_SPAN - (high - low), 0) / 2
    axes.hist(values, BINS, (low - margin, high + margin), color="#7aa6c8")
    for key, label, style in MARKS:
        axes.axvline(series[key], color="black", ls=style, label=f"{label} {series[key]:.3f}")
    beyond = sum(value > high + margin for value in values)
    axes.plot([], [], " ", label=f"maximum {series['maximum_ms']:.3f} ({beyond} not shown)")
    axes.set_title(f"{name}: {series['meaning']}", loc="left", fontsize="medium")
    axes.set(xlabel="ms", ylabel=f"count of {len(values)}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def budget_caption(report: dict[str, Any]) -> list[str]:
    setup = report["setup"]
    facts = [
        f"vahd {setup['vahd']}",
        setup["date"][:10],
        f"driver {setup['driver']}",
        f"period {report['period']} frames at {report['rate'] / 1000:g} kHz",
    ]
    if setup["fade"] != "unknown":
        facts.append(f"fade {setup['fade']:g} frames")
    if "condition" in setup:
        facts.append(f"condition {setup['condition']}")
    if setup.get("delay_ms"):
        facts.append(f"added delay {setup['delay_ms']:.1f} ms")
    text = "Medians; " + ", ".join(facts) + "."
    if report["missing"]:
        text += " Not in the sum: " + "; ".join(m.split(" (")[0] for m in report["missing"]) + "."
    return textwrap.wrap(text.replace("$", r"\$"), 115)


def draw_budget(report: dict[str, Any]) -> Any:
    """Each bar starts where the one above ends. The figure is 16 cm wide, a page's text width."""
    rcParams.update({"font.size": 8, "pdf.fonttype": 42, "hatch.linewidth": 0.5})
    bars, end = [], 0.0
    for part in report["budget"]:
        style = MEASURED if part["source"] == "measured" else REPORTED
        bars.append((part["part"], end, part["ms"], style))
        end += part["ms"]
    bars.append(("sum of these" if report["missing"] else "motion to sound", 0, end, SUM))
    if "sum_with_leading_silence_ms" in report:
        silence = report["setup"]["leading_silence_ms"]
        bars.append(("leading silence of the set", end, silence, MEASURED))
        bars.append(("sum with leading silence", 0, end + silence, SUM))
    caption = budget_caption(report)
    height = 0.8 + 0.22 * len(bars) + 0.13 * len(caption)
    figure = Figure(figsize=(6.3, height), dpi=300, constrained_layout=True)
    axes = figure.add_subplot()
    for row, (_, start, length, style) in enumerate(bars):
        axes.barh(row, length, 0.65, start, **style)
        tip = max(start, start + length), row
        axes.annotate(f"{length:.1f}", tip, (3, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(bars)), [name[0].upper() + name[1:] for name, *_ in bars])
    longest = max(start + length for _, start, length, _ in bars)
    axes.set(xlabel="Time (ms)", xlim=(None, 1.1 * longest), ylim=(len(bars) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    keys = [Patch(label="measured", **MEASURED), Patch(label="reported", **REPORTED)]
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncol=2, frameon=False)
    figure.supxlabel("\n".join(caption), x=0.01, ha="left", fontsize=7)
    return figure


def draw(report: dict[str, Any]) -> Any:
    if report["version"] != 1:
        raise ValueError(f"its version is {report['version']}, not 1")
    if report["method"] == "budget":
        return draw_budget(report)
    count = len(report["series"])
    figure = Figure(figsize=(10, 0.5 + 2 * count), constrained_layout=True)
    title = f"vahd latency {report['method']}"
    if report["period"]:
        title += f", {report['period']} frames at {report['rate']} Hz, {report['xruns']} xruns"
    figure.suptitle(title)
    for row, (name, series) in enumerate(report["series"].items(), 1):
        draw_series(figure.add_subplot(count, 1, row), name, series)
    return figure


if __name__ == "__main__":
    main(draw, __doc__)
