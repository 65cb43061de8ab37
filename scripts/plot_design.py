#!/usr/bin/python3
"""Draws a JSON report of `vahd design`: overviews, then the orientations kept in detail."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, MultipleLocator, NullFormatter

from plot_report import save

Json = dict[str, Any]

STYLE: Json = {"font.size": 9, "axes.titlesize": 9, "axes.titlelocation": "left",
               "legend.frameon": False, "lines.linewidth": 1.1, "pdf.fonttype": 42,
               "savefig.dpi": 150}
BLUE, RED, GREY = "#0072b2", "#d55e00", "#777777"
EARS = {"left": BLUE, "right": RED}
BOUND = {"color": "black", "ls": ":", "lw": 0.9}
REASONS = {"front": "nearest to the front", "worst_sd": "most cells outside the SD bounds",
           "worst_td": "worst TD"}
PATTERN_RANGE = 40  # dB
UNBOUNDED_TD = 100  # microseconds: sets the colours where the design had no bound
ITD_THRESHOLD = 20  # microseconds: about the least that listeners notice


def frequency_axis(axes: Any, khz: Any) -> None:
    axes.set_xscale("log")
    axes.set_xticks([0.2, 0.5, 1, 2, 4, 8, 16])
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlim=(khz[0], np.ceil(khz[-1] * 2) / 2), xlabel="Frequency (kHz)")


def legend_above(axes: Any) -> None:
    """Beside the title, where it hides no curve."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=9, fontsize=7.5, borderaxespad=0.1,
                handlelength=1.3, handletextpad=0.4, columnspacing=0.9)


def columns(report: Json) -> Json:
    spectrum = {key: np.array(values, float) for key, values in report["spectrum"].items()}
    return {**spectrum, "khz": spectrum["hz"] / 1000}


def heading(report: Json) -> str:
    design = report["design"]
    return (f"{Path(design['hrir']).name} on {Path(design['array']).name}: "
            f"{design['method']}, {design['taps']} taps").replace("$", r"\$")


def draw_curves(axes: Any, spectrum: Json, title: str, curves: list[tuple[str, str, str]],
                bound: float | None = None, factor: float = 1) -> None:
    """curves: (key, label, colour). The axis ends where the first of them does."""
    known = np.isfinite(spectrum[curves[0][0]])
    for key, label, colour in curves:
        axes.plot(spectrum["khz"], factor * spectrum[key], color=colour, label=label)
    if bound is not None:
        axes.axhline(bound, label="bound", **BOUND)
    frequency_axis(axes, spectrum["khz"][known])
    axes.set_title(title)
    axes.grid(alpha=0.25)
    legend_above(axes)


def draw_orientations(axes: Any, report: Json, title: str, values: list[float]) -> None:
    heads = report["orientations"]
    pitches = sorted({head["pitch"] for head in heads})
    for pitch, shade in zip(pitches, np.linspace(0, 0.85, len(pitches))):
        points = sorted((h["yaw"], v) for h, v in zip(heads, values) if h["pitch"] == pitch)
        axes.plot(*zip(*points), ".-", color=matplotlib.colormaps["viridis"](shade),
                  label=f"{pitch:g}°".replace("-", "−"))
    axes.set(title=title, xlabel="Head yaw (°); one line per pitch, the lowest darkest")
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    if len(pitches) <= 5:
        legend_above(axes)


def overview(report: Json) -> Any:
    spectrum, bounds, heads = columns(report), report["bounds"], report["orientations"]
    figure = Figure(figsize=(10, 10), constrained_layout=True)
    figure.suptitle(f"{heading(report)}\nBoth ears; head orientations: {len(heads)}")
    axes = figure.subplots(4, 2).ravel()
    draw_curves(axes[0], spectrum, "Share that meets the bounds (%)",
                [("bins_all", "bins, every bound", GREY), ("cells_sd", "cells, SD", BLUE)],
                factor=100)
    axes[0].set_ylim(-3, 103)
    draw_curves(axes[1], spectrum, "Mean white noise gain (dB)",
                [("least_wng_db", "least", BLUE)], bounds["least_wng_db"])
    draw_curves(axes[2], spectrum, "SD (dB)",
                [("most_sd_db", "highest", RED), ("least_sd_db", "lowest", BLUE),
                 ("mean_sd_db", "mean magnitude", GREY)], bounds["sd_low_db"])
    axes[2].axhline(bounds["sd_high_db"], **BOUND)
    for panel, title, key, bound in [(3, "TD (µs)", "td_us", bounds["max_td_us"]),
                                     (4, "ILD error (dB)", "ild_error_db", None),
                                     (5, "ITD error (µs)", "itd_error_us", None)]:
        curves = [(f"worst_{key}", "worst", RED), (f"mean_{key}", "mean", GREY)]
        draw_curves(axes[panel], spectrum, title, curves, bound)
        axes[panel].set_ylim(bottom=0)
    low = report["summary"]["bands"][0]
    draw_orientations(axes[6], report, f"Cells in SD to {low['to_hz'] / 1000:g} kHz (%)",
                      [100 * head["bands"][0]["cells_sd"] for head in heads])
    draw_orientations(axes[7], report, "Worst TD (µs)",
                      [head["worst_td_us"] for head in heads])
    return figure


def listening(report: Json) -> Any:
    measures = report["listening"]
    spectrum = columns(measures)
    ring = "Horizontal" if measures["elevation"] == 0 else f"At {measures['elevation']:g}°:"
    where = "" if measures["between_calibration"] else ", calibration directions"
    mismatch = f"±{measures['mismatch_db']:g} dB, ±{measures['mismatch_mm']:g} mm"
    panels = {
        "Worst dip in mid-fade (dB)": {"worst_yaw_dip_db": "yaw", "worst_pitch_dip_db": "pitch"},
        f"{ring} level error{where} (dB)": {"worst_level_db": "worst", "rms_level_db": "RMS"},
        "Diffuse level error (dB)": {"worst_diffuse_level_db": "worst"},
        "Diffuse coherence error": {"worst_diffuse_coherence": "worst"},
        f"Level change by mismatch of {mismatch} (dB)": {"worst_mismatch_db": "worst",
                                                         "rms_mismatch_db": "RMS"},
        "Self-noise re one microphone (dB)": {"most_noise_db": "highest",
                                              "noise_change_db": "change in a turn"},
    }
    figure = Figure(figsize=(10, 8), constrained_layout=True)
    figure.suptitle(
        f"{heading(report)}\nERB-wide bands at {len(measures['orientations'])} of "
        f"{len(report['orientations'])} orientations. The envelope ITD is off by "
        f"{measures['rms_envelope_itd_error_us']:.0f} µs RMS; the head's own is "
        f"{measures['rms_envelope_itd_us']:.0f} µs")
    missing = measures["missing"]
    for axes, (title, labels) in zip(figure.subplots(3, 2).ravel(), panels.items()):
        curves = [(key, label, colour) for (key, label), colour in zip(labels.items(), (RED, BLUE))
                  if key not in missing]
        if curves:
            draw_curves(axes, spectrum, title, curves)
            axes.set_ylim(bottom=min(0, *(1.1 * spectrum[key].min() for key, _, _ in curves)))
        else:
            axes.set(title=title, xticks=[], yticks=[])
        if reasons := [missing[key] for key in labels if key in missing]:
            axes.text(0.02, 0.96, "Not judged: " + ";\n".join(reasons), color=GREY, va="top",
                      transform=axes.transAxes)
    return figure


def rings(report: Json) -> Iterator[tuple[int, Any, Any]]:
    """Per elevation: the indices of its directions, and their azimuths rising from 0."""
    azimuths, elevations = np.array(report["directions"], float).T
    azimuths, elevations = azimuths % 360, np.round(elevations).astype(int)
    for elevation in np.unique(elevations):
        members = np.flatnonzero(elevations == elevation)
        members = members[np.argsort(azimuths[members])]
        yield elevation, members, azimuths[members]


def stepped_colours(low: float | None, high: float, steps: list[float]) -> Json:
    """White from `low` to `high`, and darker by steps beyond. Without `low`, from 0 up."""
    shades = np.linspace(0.25, 0.95, len(steps) + 1)
    edges = [low or 0, high, *(high + step for step in steps)]
    colours = ["white", *matplotlib.colormaps["Reds"](shades)]
    if low is not None:
        edges = [low - step for step in reversed(steps)] + edges
        colours = [*matplotlib.colormaps["Blues"](shades[::-1]), *colours]
    norm = BoundaryNorm(edges, len(colours), extend="max" if low is None else "both")
    return {"cmap": ListedColormap(colours), "norm": norm}


def draw_map(axes: Any, khz: Any, azimuths: Any, values: Any, title: str, colours: Json) -> None:
    """values: [frequencies][directions]. The first direction is repeated a turn later."""
    khz = khz[:len(values)]
    mesh = axes.pcolormesh(khz, np.r_[azimuths, azimuths[0] + 360], np.c_[values, values[:, 0]].T,
                           shading="nearest", rasterized=True, **colours)
    frequency_axis(axes, khz)
    axes.set(title=title, ylabel="Azimuth (°)", ylim=(0, 360), yticks=range(0, 361, 90))
    axes.figure.colorbar(mesh, ax=axes, ticks=colours["norm"].boundaries, pad=0.02)


def distortion_maps(report: Json, detail: Json, members: Any, azimuths: Any) -> Any:
    khz, bounds = columns(report)["khz"], report["bounds"]
    sd, td = ({ear: np.array(detail[ear][key], float)[:, members] for ear in EARS}
              for key in ("sd_db", "td_us"))
    td_step = (bounds["max_td_us"] or UNBOUNDED_TD) / 4
    sd_colours = stepped_colours(bounds["sd_low_db"], bounds["sd_high_db"], [1, 3, 6])
    td_colours = stepped_colours(-td_step, td_step, [td_step, 3 * td_step, 7 * td_step])
    figure = Figure(figsize=(10, 10), constrained_layout=True)
    top, bottom = figure.subfigures(2, 1, height_ratios=(3.6, 1))
    axes = top.subplots(3, 2)
    for column, ear in enumerate(EARS):
        draw_map(axes[0, column], khz, azimuths, sd[ear], f"SD, {ear} ear (dB)", sd_colours)
        draw_map(axes[1, column], khz, azimuths, td[ear], f"TD, {ear} ear (µs)", td_colours)
    period = 1000 / khz[:len(td["left"]), None]
    itd_error = abs((td["left"] - td["right"] + period / 2) % period - period / 2)
    draw_map(axes[2, 0], khz, azimuths, abs(sd["left"] - sd["right"]), "ILD error (dB)",
             stepped_colours(None, bounds["sd_high_db"] - bounds["sd_low_db"], [1, 3, 6]))
    draw_map(axes[2, 1], khz, azimuths, itd_error, "ITD error (µs)",
             stepped_colours(None, ITD_THRESHOLD, [20, 60, 140]))
    gains = {"khz": khz, **{ear: np.array(detail[ear]["wng_db"], float) for ear in EARS}}
    draw_curves(bottom.subplots(), gains, "Mean white noise gain over all directions (dB)",
                [(ear, ear, colour) for ear, colour in EARS.items()], bounds["least_wng_db"])
    return figure


def draw_pattern(axes: Any, pattern: Json, members: Any, azimuths: Any, ear: str) -> None:
    closed, angles = np.r_[members, members[0]], np.radians(np.r_[azimuths, azimuths[0] + 360])
    target, filters = (np.array(pattern[key], float)[closed] for key in ("target_db", "filters_db"))
    top = 10 * int(np.ceil(max(target.max(), filters.max()) / 10))
    floor = top - PATTERN_RANGE
    axes.plot(angles, np.maximum(target, floor), color="#aaaaaa", lw=3, label="target")
    axes.plot(angles, np.maximum(filters, floor), color=EARS[ear], label=f"filters, {ear} ear")
    axes.set_theta_zero_location("N")
    axes.set_thetagrids(range(0, 360, 90))
    axes.set_ylim(floor, top)
    axes.yaxis.set_major_locator(MultipleLocator(10))
    axes.yaxis.set_major_formatter(NullFormatter())
    axes.tick_params(labelsize=7, pad=0)
    axes.grid(alpha=0.4)
    axes.set_title(f"{pattern['hz'] / 1000:.1f} kHz; rim at {top} dB", loc="center")


def directivity(detail: Json, members: Any, azimuths: Any) -> Any:
    figure = Figure(figsize=(13, 5.4), constrained_layout=True)
    rows = figure.subplots(2, len(detail["left"]["patterns"]), subplot_kw={"polar": True},
                           squeeze=False)
    for row, ear in zip(rows, EARS):
        for axes, pattern in zip(row, detail[ear]["patterns"]):
            draw_pattern(axes, pattern, members, azimuths, ear)
    figure.legend(handles=[*rows[0, 0].lines, rows[1, 0].lines[1]], loc="upper right",
                  title="Circles are 10 dB apart", ncol=3, fontsize="small")
    return figure


def figures(report: Json) -> Iterator[tuple[str, Any]]:
    if report["version"] != 1:
        raise ValueError(f"its version is {report['version']}, not 1")
    yield "overview", overview(report)
    if "listening" in report:
        yield "listening", listening(report)
    for detail in report["details"]:
        for elevation, members, azimuths in rings(report):
            title = (f"{heading(report)}\nHead at yaw {detail['yaw']:g}°, pitch "
                     f"{detail['pitch']:g}° ({REASONS[detail['reason']]}); elevation {elevation}°")
            for kind, figure in [("distortion", distortion_maps(report, detail, members, azimuths)),
                                 ("directivity", directivity(detail, members, azimuths))]:
                figure.suptitle(title)
                yield f"{detail['reason']}-el{elevation}-{kind}", figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="from vahd design --report")
    parser.add_argument("folder", type=Path, help="receives the pictures; made if missing")
    parser.add_argument("--format", choices=("png", "pdf", "svg"), default="png")
    options = parser.parse_args()
    matplotlib.rcParams.update(STYLE)
    try:
        drawn = list(figures(json.loads(options.report.read_bytes())))
    except (OSError, ValueError, LookupError, TypeError) as error:
        parser.error(f"{options.report}: cannot be read ({error}); make it with --report")
    pictures = {options.folder / f"{name}.{options.format}": figure for name, figure in drawn}
    if options.report.resolve() in map(Path.resolve, pictures):
        parser.error(f"{options.report}: a picture would replace it; choose another folder")
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        for path, figure in pictures.items():
            save(figure, path)
            print(path)
    except OSError as error:
        sys.exit(f"{options.folder}: cannot write: {error.strerror}; check the folder")


if __name__ == "__main__":
    main()
