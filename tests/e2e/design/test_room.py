"""vahd room against closed forms, and against decays measured from what it writes."""

import itertools
import os

import netCDF4
import numpy as np
import pytest
from scipy import signal
from support.program import refusal, vahd
from support.sofa import spectrum

RATE, SPEED = 44100, 343
OCTAVES = 125 * 2 ** np.arange(7)
BOX = ("--size", "7,6,5", "--position", "3,2.5,2.2")


def simulate(folder, *arguments, microphones=None, **options):
    """The responses as [sources][microphones][taps]."""
    if microphones is not None:
        np.savetxt(folder / "mics.csv", microphones, delimiter=",", header="x,y,z", comments="")
        arguments += ("--array", folder / "mics.csv")
    vahd("room", "--output", folder / "room.sofa", *arguments, **options)
    with netCDF4.Dataset(folder / "room.sofa") as file:
        data = np.array(file["Data.IR"])
    return np.moveaxis(data, 3, 1).reshape(-1, *data.shape[1:3]) if data.ndim == 4 else data


def point_source(distance, frequencies):
    return np.exp(-2j * np.pi * frequencies * distance / SPEED) / distance


def high_pass(frequencies):
    return signal.freqz(*signal.butter(2, 20, "high", fs=RATE), frequencies, fs=RATE)[1]


def t30(responses):
    energy = (responses**2).reshape(-1, responses.shape[-1]).sum(axis=0)
    curve = 10 * np.log10(np.cumsum(energy[::-1])[::-1] / energy.sum())
    (span,) = np.nonzero((curve < -5) & (curve > -35))
    return -60 / np.polyfit(span / RATE, curve[span], 1)[0]


@pytest.mark.parametrize("distance, tolerance", [(2, 1e-4), (3.43, 1e-4), (0.15, 1e-2)])
def test_direct_sound(tmp_path, distance, tolerance):
    response = simulate(tmp_path, "--max-order", 0, "--source", f"0,0,{distance}")[0, 0]
    frequencies = np.linspace(0, 18000, 50)
    ratio = spectrum(response, RATE, frequencies) / point_source(distance, frequencies)
    assert np.abs(ratio - 1).max() < tolerance


def test_reflections_are_those_of_allen_and_berkley(tmp_path):
    size, source, microphone = np.array([[7, 6, 5], [5.1, 1.2, 3.3], [3, 2.5, 2.2]])
    shares = dict(back=0.1, front=0.2, right=0.3, left=0.4, floor=0.5, ceiling=0.6)
    named = [f"--absorption={name}:{share}" for name, share in shares.items()]
    response = simulate(
        tmp_path, *BOX, *named, "--source-position=5.1,1.2,3.3", "--max-order=3", "--taps=16000"
    )[0, 0]
    near, far = np.sqrt(1 - np.reshape(list(shares.values()), (3, 2))).T
    frequencies = np.geomspace(30, 18000, 60)
    expected = 0
    for q in map(np.array, itertools.product((0, 1), repeat=3)):
        for n in map(np.array, itertools.product(range(-2, 3), repeat=3)):
            order = (abs(n - q) + abs(n)).sum()
            if order <= 3:
                distance = np.linalg.norm((1 - 2 * q) * source + 2 * n * size - microphone)
                gain = np.prod(near ** abs(n - q) * far ** abs(n))
                path = gain * point_source(distance, frequencies)
                expected += path * (high_pass(frequencies) if order else 1)
    assert np.abs(spectrum(response, RATE, frequencies) - expected).max() < 1e-4


def test_absorption_per_octave(tmp_path):
    shares = np.array([0.1, 0.2, 0.35, 0.5, 0.6, 0.75, 0.9])
    floor = "floor:" + ",".join(map(str, shares))
    place = ("--size=40,40,40", "--position=20,20,15", "--taps=16000")
    response = simulate(tmp_path, *place, "--absorption=1", "--absorption", floor)[0, 0]
    reflection = spectrum(response, RATE, OCTAVES) - point_source(2, OCTAVES)
    expected = np.sqrt(1 - shares) * point_source(np.hypot(2, 30), OCTAVES) * high_pass(OCTAVES)
    assert np.abs(reflection / expected - 1).max() < 0.005
    assert not response[: int(2 / SPEED * RATE) - 33].any()


@pytest.mark.parametrize(
    "arguments, direction",
    [
        (["--source=0,0"], (1, 0, 0)),
        (["--source=90,0"], (0, 1, 0)),
        (["--source=0,90"], (0, 0, 1)),
        (["--source=90,0", "--heading=50,20,10"], (0, 1, 0)),
        (["--source-position=3,4.5,2.2"], (0, 1, 0)),
        (["--source-position=5,2.5,2.2", "--heading=90"], (0, -1, 0)),
        (["--source-position=3,2.5,4.2", "--heading=0,90"], (1, 0, 0)),
        (["--source-position=3,2.5,4.2", "--heading=0,0,90"], (0, 1, 0)),
    ],
)
def test_direction_of_the_direct_sound(tmp_path, arguments, direction):
    microphones = 0.2 * np.vstack([np.eye(3), -np.eye(3)])
    responses = simulate(tmp_path, *BOX, *arguments, "--taps=400", microphones=microphones)[0]
    distances = np.linalg.norm(2 * np.array(direction) - microphones, axis=1)
    assert np.abs(responses.argmax(axis=1) - distances / SPEED * RATE).max() <= 0.5


SPREAD = np.random.default_rng(1).uniform(-0.6, 0.6, (6, 3))


@pytest.mark.parametrize(
    "arguments, time",
    [
        ([], 0.58),
        (["--size=5,4,2.6", "--reverberation-time=0.3"], 0.3),
        (["--size=25,14,9", "--reverberation-time=1.6"], 1.6),
    ],
)
def test_reverberation_time(tmp_path, arguments, time):
    assert t30(simulate(tmp_path, *arguments, microphones=SPREAD)) == pytest.approx(time, rel=0.05)


def test_reverberation_time_per_octave(tmp_path):
    times = [0.8, 0.75, 0.65, 0.6, 0.55, 0.5, 0.4]
    option = "--reverberation-time=" + ",".join(map(str, times))
    responses = simulate(tmp_path, option, microphones=SPREAD)
    filters = [signal.butter(4, [f / 2**0.5, f * 2**0.5], "band", fs=RATE, output="sos")
               for f in OCTAVES]
    measured = [t30(signal.sosfilt(band, responses)) for band in filters]
    assert measured == pytest.approx(times, rel=0.1)


def test_the_stated_time_of_a_flat_room_is_not_eyrings(tmp_path):
    arguments = ("--absorption=0.25", "--taps=44100")
    said = vahd("room", *arguments, "--output", tmp_path / "other.sofa").stdout
    measured = t30(simulate(tmp_path, *arguments, microphones=SPREAD))
    assert float(said.split("T30 about ")[1].split()[0]) == pytest.approx(measured, rel=0.1)
    assert measured > 1.3 * 0.161 * 253.3 / (-283.6 * np.log(0.75))


def test_sources_keep_their_order_on_any_number_of_threads(tmp_path):
    sources = ["--source=30,0,2", "--source-position=1,1,1", "--source=-100,10,3"]

    def run(threads, *chosen):
        environment = {**os.environ, "VAHD_THREADS": str(threads)}
        return simulate(tmp_path, "--taps=3000", *chosen, microphones=SPREAD, env=environment)

    assert np.array_equal(run(3, *sources), np.concatenate([run(1, one) for one in sources]))


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["--source=0,0,9"], "source 1 is at 11.92,5.49,1.30, outside"),
        (["--position=1,1,3"], "microphone 1 is at"),
        (["--source=0,0,0.01"], "from microphone 1"),
        (["--absorption=0.2", "--reverberation-time=1"], "keep one"),
        (["--absorption=floor:0.2"], "'back' has no absorption"),
        (["--absorption=roof:0.2"], "ceiling"),
        (["--absorption=0.2,0.3"], "seven"),
        (["--absorption=0"], "give --taps"),
        (["--taps=100"], "before the direct sound"),
        (["--reverberation-time=20"], "lower --taps or --max-order"),
    ],
)
def test_refusals(tmp_path, arguments, words):
    assert words in refusal("room", "--output", tmp_path / "room.sofa", *arguments)
    assert list(tmp_path.iterdir()) == []
