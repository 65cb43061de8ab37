"""The report's plots, as SVG whose text the browser sets, so that any script shows."""

import io
import itertools
import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .arrays import Floats
from .document import Plot

BLUE, PALE, ORANGE, GREY = "#1f5c8b", "#dce9f3", "#c4560a", "#9aa5af"
# The first seven after Okabe and Ito, so that colour-blind readers can tell them apart.
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#999999",
           "#5d3a9b", "#8c564b", "#b2df8a", "#444444"]
WIDTH = 8.6  # inches

matplotlib.rcdefaults()
matplotlib.rcParams.update({
    "svg.fonttype": "none", "svg.hashsalt": "vahd", "font.size": 10, "axes.titlesize": 10,
    "axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": GREY,
    "axes.axisbelow": True, "grid.color": "#e9edf0", "xtick.color": "#56626e",
    "ytick.color": "#56626e", "text.color": "#1f2933", "axes.labelcolor": "#1f2933",
    "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3
})


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    labels: Sequence[str]  # lowest first
    has_bands: bool = False  # the labels name equal bands, not points


def _plain(text: str, width: int = 26) -> str:
    """Users' text: never a formula, nor a character that XML forbids, nor wider than the plot."""
    printable = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)
    return textwrap.fill(printable, width, max_lines=2, placeholder="…").replace("$", r"\$")


def _finish(figure: Figure, caption: str) -> Plot:
    def drawn(form: str, date: str) -> bytes:
        file = io.BytesIO()
        figure.savefig(file, format=form, dpi=130, metadata={date: None})
        return file.getvalue()

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        return Plot(caption, drawn("svg", "Date"), lambda: drawn("pdf", "CreationDate"))


def _rows(names: Sequence[str], label: str) -> tuple[Figure, Any]:
    """Axes with a row for each name, from the top."""
    figure = Figure(figsize=(WIDTH, 1.0 + 0.4 * len(names)), layout="constrained")
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), [_plain(name) for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    return figure, axes


def _panels(names: Sequence[str], height: float) -> tuple[Figure, list[Any]]:
    columns = 4 if len(names) in (4, 7, 8) else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure = Figure(figsize=(WIDTH * min(columns + 0.4, 3) / 3, 0.4 + height * rows),
                    layout="constrained")
    panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(names))]
    for axes, name in zip(panels, names):
        axes.set_title(_plain(name, 22))
    return figure, panels


def _mark_scale(axis: Any, scale: Scale) -> tuple[float, float]:
    """Puts the labels where the page had them. Returns limits that show the whole scale."""
    span, count = scale.high - scale.low, len(scale.labels)
    words = [_plain(word, 14) for word in scale.labels]
    if scale.has_bands:
        edges = np.linspace(scale.low, scale.high, count + 1)
        axis.set_ticks(edges)
        axis.set_ticks((edges[1:] + edges[:-1]) / 2, words, minor=True)
        axis.set_tick_params(which="minor", length=0, pad=7)
    else:
        places = np.linspace(scale.low, scale.high, count)
        between = "\n" if axis.axis_name == "x" else "  "
        axis.set_ticks(places, [f"{word}{between}{at:.3g}" for word, at in zip(words, places)])
    return scale.low - 0.03 * span, scale.high + 0.03 * span


def _dots(axes: Any, rows: Iterable[Sequence[float]]) -> None:
    for row, points in enumerate(rows):
        spread = np.linspace(-0.18, 0.18, len(points) + 2)[1:-1]
        axes.plot(points, row + spread, "o", color=BLUE, ms=3.5, alpha=0.6, mew=0, zorder=3)


def boxes(values: Mapping[str, Sequence[float]], label: str, scale: Scale | None = None) -> Plot:
    figure, axes = _rows(list(values), label)
    axes.boxplot(list(values.values()), positions=range(len(values)), vert=False, widths=0.55,
                 manage_ticks=False, showfliers=False, patch_artist=True,
                 boxprops={"facecolor": PALE, "edgecolor": BLUE}, whiskerprops={"color": BLUE},
                 capprops={"color": BLUE}, medianprops={"color": ORANGE, "linewidth": 2})
    _dots(axes, values.values())
    if scale:
        axes.set_xlim(_mark_scale(axes.xaxis, scale))
    return _finish(figure, "Median, quartiles and whiskers to 1.5 times their distance. "
                           "Each dot is one participant.")


def boxes_by_place(values: Mapping[str, Mapping[str, Sequence[float]]], kind: str, label: str,
                   scale: Scale) -> Plot:
    """values: for each condition and place, one for each participant; all have the same places."""
    places = list(next(iter(values.values())))
    # Rows of at most six places, so that a box keeps its width however many there are.
    rows = math.ceil(len(places) / max(1, min(6, 40 // len(values))))
    each = math.ceil(len(places) / rows)
    figure = Figure(figsize=(WIDTH, 2.5 * rows + 0.3 + 0.25 * math.ceil(len(values) / 4)),
                    layout="constrained")
    width = 0.8 / len(values)
    colours = [COLOURS[n % len(COLOURS)] for n in range(len(values))]
    for row in range(rows):
        axes, shown = figure.add_subplot(rows, 1, row + 1), places[row * each:(row + 1) * each]
        for n, own in enumerate(values.values()):
            axes.boxplot([own[place] for place in shown], widths=0.75 * width, manage_ticks=False,
                         positions=np.arange(len(shown)) - 0.4 + (n + 0.5) * width,
                         patch_artist=True, boxprops={"facecolor": colours[n], "linewidth": 0.6},
                         whiskerprops={"linewidth": 0.6}, showcaps=False,
                         medianprops={"color": "black"},
                         flierprops={"marker": "+", "ms": 4, "mew": 0.6})
            # A box without height would not show its colour.
            axes.plot(np.arange(len(shown)) - 0.4 + (n + 0.5) * width,
                      [np.median(own[place]) if own[place] else np.nan for place in shown],
                      "o", mfc=colours[n], mec="black", mew=0.6, ms=4, zorder=4)
        axes.set_xticks(range(len(shown)), [_plain(place, 96 // each) for place in shown])
        axes.set(xlim=(-0.5, each - 0.5), ylim=_mark_scale(axes.yaxis, scale), ylabel=label)
        for edge in range(1, len(shown)):
            axes.axvline(edge - 0.5, color=GREY, lw=0.5)
        axes.tick_params(axis="x", length=0)
        axes.grid(axis="y")
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - (0.15 + 0.25 * math.ceil(len(values) / 4))
                                         / figure.get_figheight()))
    figure.legend([Patch(facecolor=colour) for colour in colours],
                  [_plain(name, 60) for name in values], loc="upper center", ncol=4, frameon=False)
    return _finish(figure, f"By {kind}: median, quartiles and whiskers over participants. Crosses "
                           "lie beyond 1.5 times the distance of the quartiles.")


def intervals(names: Sequence[str], points: Floats, label: str, mark: float | None, caption: str,
              scale: Scale | None = None, dots: Iterable[Sequence[float]] = ()) -> Plot:
    """points: [name, (value, low, high)]."""
    figure, axes = _rows(names, label)
    if mark is not None:
        axes.axvline(mark, color=GREY, ls="--", lw=1)
    _dots(axes, dots)
    colour = ORANGE if dots else BLUE
    axes.plot(points[:, 1:].T, [range(len(names))] * 2, color=colour, zorder=4)
    axes.plot(points[:, 0], range(len(names)), "o", color=colour, zorder=4)
    if scale:
        axes.set_xlim(_mark_scale(axes.xaxis, scale))
    return _finish(figure, caption)


def _share_axes(figure: Figure, panels: list[Any], x: str, y: str) -> None:
    for axes in panels:
        axes.tick_params(labelsize=8)
    limits = np.array([[*axes.get_xlim(), *axes.get_ylim()] for axes in panels])
    low, high = limits.min(axis=0), limits.max(axis=0)
    for axes in panels:
        axes.set(xlim=(low[0], high[1]), ylim=(low[2], high[3]))
    figure.supxlabel(x, size=10)
    figure.supylabel(y, size=10)


def tracks(people: Mapping[str, Sequence[tuple[Floats, float | None]]], label: str, name: str
           ) -> Plot:
    """For each participant and track: [trial, (value, correct, counted)], and the threshold."""
    figure, panels = _panels(list(people), 1.9)
    for axes, own in zip(panels, people.values()):
        for (trials, threshold), colour in zip(own, itertools.cycle(COLOURS)):
            x, (values, correct, counted) = np.arange(len(trials)) + 1, trials.T
            axes.plot(x, values, color=colour, lw=0.8)
            axes.plot(x[correct == 0], values[correct == 0], "x", color=colour, ms=3.5, mew=0.8)
            axes.plot(x[counted == 1], values[counted == 1], "o", mfc="none", mec=colour, ms=6)
            if threshold is not None:
                axes.axhline(threshold, color=colour, ls="--", lw=0.8)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    _share_axes(figure, panels, "trial of the track", label)
    return _finish(figure, f"The tracks of {name}. Crosses are wrong answers, rings the reversals "
                           "that count, and dashed lines the thresholds.")


def functions(people: Mapping[str, tuple[Floats, Floats | None]], label: str, point: float | None,
              name: str) -> Plot:
    """For each participant: [bin, (value, % correct, trials)], and the curve as [n, (value, %)]."""
    figure, panels = _panels(list(people), 1.9)
    for axes, (bins, curve) in zip(panels, people.values()):
        axes.scatter(*bins[:, :2].T, s=6 + 90 * bins[:, 2] / bins[:, 2].max(), color=BLUE,
                     alpha=0.5, lw=0)
        if curve is not None:
            axes.plot(*curve.T, color=ORANGE)
        if point:
            axes.axhline(100 * point, color=GREY, ls="--", lw=0.8)
        axes.set_ylim(-6, 106)
    _share_axes(figure, panels, label, "correct (%)")
    return _finish(figure, f"The psychometric functions of {name}. Larger dots hold more trials, "
                           "and the dashed line is the point that the rule aims at.")


def against_target(points: Mapping[str, Floats], angle: str) -> Plot:
    """points: for each condition [answer, (target, response, 1 for a reversal)]."""
    limit = 180 if angle == "azimuth" else 90
    ticks = np.linspace(-limit, limit, 5)
    reach = (-1.06 * limit, 1.06 * limit)
    figure, panels = _panels(list(points), 2.15)
    for axes, answers in zip(panels, points.values()):
        axes.plot(reach, reach, color=GREY, lw=0.8)
        if angle == "azimuth":
            axes.plot([-180, 0, np.nan, 0, 180], [0, -180, np.nan, 180, 0], "--", c=GREY, lw=0.8)
        turned = answers[:, 2] > 0
        axes.plot(*answers[~turned, :2].T, "o", color=BLUE, ms=4, alpha=0.4, mew=0)
        axes.plot(*answers[turned, :2].T, "x", color=ORANGE, ms=4, alpha=0.8)
        axes.set(xlim=reach, ylim=reach, xticks=ticks, yticks=ticks, aspect="equal")
        axes.tick_params(labelsize=8)
    figure.supxlabel(f"target {angle} (°)", size=10)
    figure.supylabel("response (°)", size=10)
    more = " Crosses are reversals; perfect ones lie on the dashed lines." * (angle == "azimuth")
    return _finish(figure, f"Response against target {angle}, for every answer.{more}")


def head_traces(traces: Mapping[str, Sequence[Floats]]) -> Plot:
    """traces: for each panel and trial [pose, (seconds into the trial, yaw, pitch, roll)]."""
    figure, panels = _panels(list(traces), 1.7)
    for axes, trials in zip(panels, traces.values()):
        joined = np.vstack([part for trial in trials for part in (trial, np.full(4, np.nan))])
        for column, colour in ((1, BLUE), (2, ORANGE)):
            # Hours of poses would make megabytes of paths.
            axes.plot(joined[:, 0], joined[:, column], color=colour, lw=0.6, alpha=0.6,
                      drawstyle="steps-post", rasterized=True)
        axes.tick_params(labelsize=8)
    for axes in panels[1:]:
        axes.sharey(panels[0])
    panels[0].autoscale(axis="y")
    figure.supxlabel("time in the trial (s)", size=10)
    figure.supylabel("angle (°)", size=10)
    return _finish(figure, "Yaw (blue, positive to the left) and pitch (orange) in each trial.")
