"""Small files for the names that the manual's examples use."""

import shutil

from .ambisonics import spiral, vectors, write_array
from .offline import noise, write_sound
from .program import DEBIAN_KEMAR, DEBIAN_SPEECH, ROOT
from .sets import decaying_noise, write_orientation_set
from .sofa import write_sofa

RATE = 44100
YAWS = range(0, 360, 45)
SCENE = f"""
[scene]
calibration = 95
[condition vah]
filters = {DEBIAN_KEMAR}
[condition kemar]
filters = {DEBIAN_KEMAR}
[stimulus speech]
file = {DEBIAN_SPEECH}
"""


def _sound(channels):
    return lambda path: write_sound(path, 0.1 * noise(1, 2048, channels), RATE)


def _orientation_set(inputs):
    responses = 0.1 * decaying_noise(1, len(YAWS), inputs, 256)
    return lambda path: write_orientation_set(path, [[yaw, 0, 0] for yaw in YAWS], responses, RATE)


def _headphone_responses(path):
    responses = 0.01 * decaying_noise(1, 3, 1, 256)
    responses[..., 8] = 1
    write_sofa(path, responses, convention="SimpleHeadphoneIR", rate=RATE)


def _hrtf_folder(path):
    path.mkdir()
    shutil.copy(DEBIAN_KEMAR, path)


def _sentences(path):
    path.mkdir()
    for number in (1, 2, 3):
        write_sound(path / f"{number:03}.wav", 0.03 * number * noise(number, RATE // 4, 1), RATE)


def _filter_list(path):
    _sound(2)(path.with_name("pair.wav"))
    path.write_text("".join(f"{yaw} 0 0 0 0 0 pair.wav\n" for yaw in YAWS))


# The first pattern that fits makes the file.
STAND_INS = [
    (["subject*.sofa", "listener.sofa", "*hrir*.sofa", "*hrtf*.sofa", "kemar.sofa"],
     lambda path: shutil.copy(DEBIAN_KEMAR, path)),
    (["hd[0-9]*.sofa", "*hpir*.sofa"], _headphone_responses),
    (["weights.sofa"], _orientation_set(24)),
    (["*.sofa"], _orientation_set(1)),
    (["sphere.wav"], _sound(32)),
    (["ambix*.wav"], _sound(16)),
    (["sphere.csv"], lambda path: write_array(path, 0.042 * vectors(*spiral(32)))),
    (["array.wav"], _sound(24)),
    (["*brir*.wav", "*brs*.wav", "*ssr*.wav"], _sound(2 * len(YAWS))),
    (["stereo.wav", "hd[0-9]*.wav"], _sound(2)),
    (["*.wav"], _sound(1)),
    (["*list*.txt"], _filter_list),
    (["speech"], _sentences),
    (["hrtf-sets"], _hrtf_folder),
    (["contours.csv"], lambda path: shutil.copy(ROOT / "tests/e2e/samples/contours-1.csv", path)),
    (["results/p01"],
     lambda path: shutil.copytree(ROOT / "tests/e2e/samples/results-2/p01", path)),
    (["results"], lambda path: provide(path / "p01")),
    (["*.csv"], lambda path: path.write_text("time,yaw\n0,0\n0.02,30\n")),
    (["*.ini"], lambda path: path.write_text(SCENE)),
]


def provide(path):
    """Makes the file, unless it is there or has a name that no pattern fits."""
    for patterns, make in STAND_INS:
        if not path.exists() and any(path.match(each) for each in patterns):
            path.parent.mkdir(parents=True, exist_ok=True)
            make(path)
