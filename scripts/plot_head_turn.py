#!/usr/bin/python3
"""Plays noise in a simulated room while the head turns to and fro, through virtual artificial heads
and through the HRIRs themselves. Plots band levels over time, and prints how far they differ."""

import argparse
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from matplotlib.figure import Figure
from plot_report import save
from scipy.io import wavfile
from scipy.signal import correlate, spectrogram

ROOT = Path(__file__).resolve().parents[1]
SECONDS, FRAME = 8, 0.1  # of one turn to and fro; of one level
CENTRES = 1000 * 2 ** (np.arange(-6, 12) / 3)  # third octaves from 250 Hz to 12.5 kHz
DRAWN = 3, 11, 14, 17  # of those
RANGES = (200, 2000), (2000, 4500), (4500, 8000), (8000, 16000)
REFERENCE = "vahd room --hrir"
COLOURS = {"--problem thesis": "tab:red", "--problem extended": "tab:blue", REFERENCE: "black"}


def render_all(options: argparse.Namespace, folder: Path) -> tuple[dict[str, Any], int]:
    """The ears' signals [2][frames] by name, and their rate."""
    def vahd(output: str, *arguments: object) -> Path:
        command = [options.vahd, *arguments, "--output", folder / output]
        subprocess.run([str(each) for each in command], check=True, stdout=subprocess.DEVNULL)
        return folder / output

    def render(brirs: Path) -> Any:
        ears = vahd("ears.wav", "render", "--filters", brirs, "--input", folder / "noise.wav",
                    "--trajectory", folder / "head.csv")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)  # of chunks that it skips
            return wavfile.read(ears)[1][:SECONDS * rate].T

    with netCDF4.Dataset(options.hrir) as file:
        rate = int(file["Data.SamplingRate"][0])
    noise = np.random.default_rng(0).normal(0, 0.05, SECONDS * rate)
    wavfile.write(folder / "noise.wav", rate, noise.astype(np.float32))
    times = np.linspace(0, SECONDS, 100 * SECONDS + 1)
    yaws = options.turn * np.sin(2 * np.pi * times / SECONDS)
    np.savetxt(folder / "head.csv", np.c_[times, yaws], fmt="%.3f", delimiter=",",
               header="time,yaw", comments="")
    room = ["room", f"--source={options.source}", "--rate", rate]
    head = ["--hrir", options.hrir, f"--yaw={-options.turn}:5:{options.turn}", "--pitch=0"]
    signals = {REFERENCE: render(vahd("brirs.sofa", *room, *head))}
    responses = vahd("array.sofa", *room, "--array", options.array)
    for problem in "thesis", "extended":
        weights = vahd("w.sofa", "design", *head, "--array", options.array, "--problem", problem)
        ears = render(vahd("brirs.sofa", "synth", "--weights", weights, "--rir", responses))
        lag = np.argmax(correlate(ears[0], signals[REFERENCE][0])) - (ears.shape[1] - 1)
        signals[f"--problem {problem}"] = np.roll(ears, -lag, axis=1)  # the modelling delay
    return signals, rate


def band_levels(ears: Any, rate: int) -> tuple[Any, Any]:
    """Times, and levels [2][bands][times] in dB, once the room has filled with sound."""
    size = round(FRAME * rate)
    hz, times, power = spectrogram(ears, rate, "hann", size, size // 2, detrend=False)
    bands = (hz >= CENTRES[:, None] / 2 ** (1 / 6)) & (hz < CENTRES[:, None] * 2 ** (1 / 6))
    kept = (times > 0.3) & (times < SECONDS - FRAME)
    return times[kept], 10 * np.log10(bands @ power[..., kept] / FRAME)


def print_errors(levels: dict[str, Any]) -> None:
    print(f"{'RMS difference, dB':20}", *(f"{low}-{high} Hz".rjust(14) for low, high in RANGES))
    for name in sorted(levels.keys() - {REFERENCE}, reverse=True):
        squares = (levels[name] - levels[REFERENCE]) ** 2
        means = [squares[:, (CENTRES >= low) & (CENTRES < high)].mean() for low, high in RANGES]
        print(f"{name:20}", *(f"{np.sqrt(mean):14.1f}" for mean in means))


def draw(times: Any, levels: dict[str, Any], turn: int) -> Any:
    figure = Figure(figsize=(9, 6), dpi=80, layout="constrained")
    panels = figure.subplots(len(DRAWN), 2, sharex=True, sharey="row")
    for row, band in zip(panels, DRAWN):
        row[0].set_ylabel(f"{CENTRES[band] / 1000:.1f} kHz (dB)")
        for ear, axes in enumerate(row):
            for name, colour in COLOURS.items():
                axes.plot(times, levels[name][ear, band], color=colour, lw=1, label=name)
            axes.grid(alpha=0.3)
    for ear, side in enumerate(("Left", "Right")):
        panels[0, ear].set_title(f"{side} ear")
        panels[-1, ear].set_xlabel("time, and the head's yaw")
    ticks = np.linspace(0, SECONDS, 5)
    panels[-1, 0].set_xticks(
        ticks, [f"{time:g} s\n{yaw}°" for time, yaw in zip(ticks, (0, turn, 0, -turn, 0))])
    figure.suptitle(" ")  # room for the legend
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="upper center", ncol=3,
                  frameon=False, borderaxespad=0)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hrir", type=Path, required=True, help="a free-field set")
    parser.add_argument("--array", type=Path, default=ROOT / "config/planar24.csv",
                        help="microphones, as x,y,z (default config/planar24.csv)")
    parser.add_argument("--source", default="0,0,2", help="AZ,EL,DISTANCE (default 0,0,2)")
    parser.add_argument("--turn", type=int, choices=range(5, 91, 5), default=60, metavar="DEG",
                        help="how far the head turns each way, in steps of 5 (default 60)")
    parser.add_argument("--vahd", type=Path, default=ROOT / "build/vahd", help="the program")
    parser.add_argument("--output", type=Path, required=True, help="a .png, .pdf or .svg to write")
    options = parser.parse_args()
    if options.output.suffix not in (".png", ".pdf", ".svg") or not options.output.parent.is_dir():
        parser.error(f"{options.output}: name a .png, .pdf or .svg in a folder that exists")
    try:
        with tempfile.TemporaryDirectory() as folder:
            signals, rate = render_all(options, Path(folder))
    except subprocess.CalledProcessError as failure:
        raise SystemExit(failure.returncode) from None  # vahd has said why
    except OSError as error:
        raise SystemExit(f"{error}; run make, and check the paths") from None
    levels = {}
    for name, ears in signals.items():
        times, levels[name] = band_levels(ears, rate)
    print_errors(levels)
    save(draw(times, levels, options.turn), options.output)


if __name__ == "__main__":
    main()
