#!/usr/bin/python3
"""Makes one participant's sets for the two tests in config/thesis, in simulated rooms, and copies
the tests beside them. Files that are already there are kept. See docs/start/study.md."""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
RATE = "--rate=44100"
LOUDSPEAKERS = ["0,5,2", "90,0,2", "-135,0,2", "-45,20,3"]  # azimuth, elevation and metres
ARRAYS = {1: ROOT / "config/planar24.csv", 2: ROOT / "config/mixed24.csv"}


def make_sets(options: argparse.Namespace) -> None:
    def make(name: str, *arguments: str | Path) -> Path:
        path: Path = options.folder / name
        if not path.exists():
            print(f"Making {name}", file=sys.stderr)
            if status := subprocess.run([options.vahd, *arguments, "--output", path]).returncode:
                sys.exit(status)
        return path

    def design(array: int, ring: int, wng: int) -> Path:
        """`ring` is the elevation of the calibration directions above and below the horizon."""
        return make(f"{own}/weights{array}-v{ring}-wng{wng}.sofa", "design", "--hrir", options.hrir,
                    "--array", ARRAYS[array], RATE, *grid, f"--method={options.method}",
                    "--problem=thesis", f"--wng={wng}",
                    f"--elevations=-{ring},0,{ring}" if ring else "--elevations=0")

    own = options.subject
    grid = [f"--yaw={options.yaw}", f"--pitch={options.pitch}"]
    make(f"{own}/headphones.wav", "headphones", options.hpir, "--combine=shallowest",
         "--normalise=mid")

    room = ["room", RATE, f"--taps={options.taps}", *(f"--source={each}" for each in LOUDSPEAKERS)]
    make("room-kemar.sofa", *room, "--hrir", KEMAR, *grid)
    sphere = make("differential.sofa", "hrtf", "differential", "--hrir", KEMAR)
    make("room-sphere.sofa", *room, "--hrir", sphere, *grid)
    responses = make("room-array.sofa", *room, "--array", ARRAYS[1])
    for ring in 0, 15, 30:
        for wng in 0, -10:
            make(f"{own}/room-v{ring}-wng{wng}.sofa", "synth", "--weights", design(1, ring, wng),
                 "--rir", responses)

    test = (options.folder / "localisation.ini").read_text()
    targets = re.findall(r"^direction *= *([^#\n]+)", test, re.MULTILINE)
    room = ["room", RATE, "--max-order=0", "--taps=1024",
            *(f"--source={each.strip()},1.2" for each in targets)]
    make("anechoic-kemar.sofa", *room, "--hrir", KEMAR, *grid)
    for array, microphones in ARRAYS.items():
        responses = make(f"anechoic-array{array}.sofa", *room, "--array", microphones)
        for rings, ring in (1, 0), (3, 15):
            make(f"{own}/anechoic-v{array}{rings}.sofa", "synth", "--weights",
                 design(array, ring, 0), "--rir", responses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("subject", help="the participant's ID")
    parser.add_argument("--hrir", required=True, help="the participant's HRIRs")
    parser.add_argument("--hpir", required=True, help="their headphone responses")
    parser.add_argument("--yaw", default="-90:5:90", help="as for vahd design")
    parser.add_argument("--pitch", default="-15:7.5:15", help="likewise")
    parser.add_argument("--method", default="constrained", help="likewise; ls is quick")
    parser.add_argument("--taps", default="18000", help="of the lecture room's responses")
    parser.add_argument("--vahd", default=ROOT / "build/vahd", help="the program")
    options = parser.parse_args()
    (options.folder / options.subject).mkdir(parents=True, exist_ok=True)
    for test in (ROOT / "config/thesis").glob("*.ini"):
        if not (options.folder / test.name).exists():  # it may have been edited
            shutil.copy(test, options.folder)
    make_sets(options)
    print(f"Check them with: vahd check {options.folder}/experiment-1.ini "
          f"--subject {options.subject}")


if __name__ == "__main__":
    main()
