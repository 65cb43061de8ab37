#!/usr/bin/python3
"""Draws the processor time of vahd and its peers, from the results of `make bench JSON=FILE`."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter
from plot_report import main

Loads = dict[str, float]  # by renderer, as fractions of a core

COLOURS = {
    "ssr-brs": "#d55e00",
    "zita uniform, fixed filters": "#f0c987",
    "zita non-uniform, fixed filters": "#e69f00",
    "vahd uniform": "#8fc3e6",
    "vahd growing": "#0072b2",
    "idle client": "#bbbbbb",
}
WORKLOADS = ("thesis", "lab", "hall", "array")
TITLES = {"live": "Live: the whole process under JACK", "loop": "Loop: the convolution alone"}


def live_loads(result: dict[str, Any]) -> Loads:
    names = {"ssr": "ssr-brs", "uniform": "vahd uniform", "growing": "vahd growing"}
    names["idle"] = "idle client"
    return {name: result[key]["load"] for key, name in names.items() if key in result}


def loop_loads(result: dict[str, Any]) -> Loads:
    loads = {}
    for mode, peer in (("uniform", "uniform"), ("growing", "non-uniform")):
        duel = result[mode]
        loads[f"zita {peer}, fixed filters"] = duel["zita"]["mean"] / duel["period"]
        loads[f"vahd {mode}"] = duel["moving"]["mean"] / duel["period"]
    return loads


def draw_panel(axes: Any, workloads: dict[str, Loads]) -> dict[str, Any]:
    """Returns a bar of each renderer, for the legend."""
    bars = {}
    for row, loads in enumerate(workloads.values()):
        for place, (name, load) in enumerate(loads.items()):
            offset = 0.2 * (place - (len(loads) - 1) / 2)
            bars[name] = axes.barh(row + offset, 100 * load, 0.19, color=COLOURS[name])
            label = f"{100 * load:.0f}" if load >= 0.1 else f"{100 * load:.2g}"
            axes.bar_label(bars[name], [label], padding=3, fontsize=9)
    axes.set_yticks(range(len(workloads)), list(workloads))
    axes.invert_yaxis()
    axes.set(xscale="log", xlim=(0.03, 10000), xlabel="% of one core (less is better)")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.axvline(100, color="grey", ls=":", lw=1)
    return bars


def draw(report: dict[str, Any]) -> Any:
    panels: dict[str, dict[str, Loads]] = {}
    for part, result in report["parts"].items():
        kind, _, workload = part.partition("-")
        if kind in TITLES and workload in WORKLOADS:
            loads = live_loads(result) if kind == "live" else loop_loads(result)
            panels.setdefault(kind, {})[workload] = loads
    if not panels:
        raise ValueError("it has no live or loop part")
    figure, bars = Figure(figsize=(10, 5)), {}
    for column, (kind, workloads) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), column, title=TITLES[kind])
        bars.update(draw_panel(axes, workloads))
    names = [name for name in COLOURS if name in bars]
    figure.legend([bars[name] for name in names], names, loc="lower center", ncol=3, frameon=False)
    figure.tight_layout(rect=(0, 0.1, 1, 1))
    return figure


if __name__ == "__main__":
    main(draw, __doc__)
