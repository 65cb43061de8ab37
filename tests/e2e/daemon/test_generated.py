"""Tones and noises, heard through a running daemon."""

import json
import re

import numpy as np
import pytest
from scipy.signal import butter, correlate, sosfilt, welch
from support import osc
from support.daemon import read_sound, write_sound
from support.jack_server import wait_until
from support.live import RATE
from support.program import refusal, vahd
from support.scenes import fade_in, running, write_wire_scene

pytest_plugins = ["support.live"]
RMS = 0.05


def scene_of(folder, keys, more=""):
    return write_wire_scene(folder, f"[stimulus a]\ninput = 1\n{keys}\n{more}")


def looped(server, folder, keys, frames, more=""):
    """From its first frame, at the left ear."""
    scene = scene_of(folder, f"{keys}\nloop = on\nramp = 0", more)
    with running(server, scene, "--autoplay=off") as run:
        run.do("/vahd/play")
        run.play_on(frames + 4096)
        heard = run.finish()[:, 0]
    start = np.flatnonzero(np.abs(heard) > 1e-6)[0]
    start -= start % server.period
    return heard[start:][:frames].astype(float)


def tokens(server, scene, count, frames, *options):
    """[count][frames], and the whole recording."""
    with running(server, scene, *options) as run:
        run.do("/vahd/subscribe", "end", 600)
        for _ in range(count):
            run.do("/vahd/play")
            run.take("/vahd/event/end")
            wait_until(lambda: run.status("transport") == "stopped", "the stop")
        run.play_on(2048)
        heard = run.finish()
    rest, found = heard[:, 0], []
    for _ in range(count):
        start = np.flatnonzero(np.abs(rest) > 1e-6)[0] // server.period * server.period
        found.append(rest[start:][:frames])
        next_block = start + frames + -frames % server.period
        rest = rest[next_block:]
    return np.array(found), heard


def sine(frequency, frames):
    return RMS * np.sqrt(2) * np.sin(2 * np.pi * frequency * np.arange(frames) / RATE)


def test_a_tone_has_its_duration_and_ramps(server, tmp_path):
    scene = scene_of(tmp_path, "tone = 997\nduration = 0.1\nramp = 0.002")
    found, heard = tokens(server, scene, 2, 4800)
    ramp = fade_in(4800, 0, 96)[:, 0]
    np.testing.assert_allclose(found, [sine(997, 4800) * ramp * ramp[::-1]] * 2, atol=1e-6)
    assert np.sum(heard**2) == pytest.approx(np.sum(found**2), rel=1e-5)


def test_a_looped_tone_has_no_seam(server, tmp_path):
    """Neither after its duration, which holds no whole cycles, nor after its stored period."""
    heard = looped(server, tmp_path, "tone = 440.7\nduration = 0.0301", 2 * RATE + 1000)
    step = 2 * np.cos(2 * np.pi * 440.7 / RATE)
    assert np.abs(heard[2:] - step * heard[1:-1] + heard[:-2]).max() < 1e-6
    np.testing.assert_allclose(heard[:4800], sine(440.7, 4800), atol=1e-4)


@pytest.mark.parametrize(
    "keys, low, high, exponent",
    [("white", 20, 20000, 0), ("white\nband = 500, 2000", 500, 2000, 0), ("pink", 20, 20000, -1)],
)
def test_frozen_noise_is_periodic_with_its_exact_spectrum(
    server, tmp_path, keys, low, high, exponent
):
    frames = 4801
    heard = looped(server, tmp_path, f"noise = {keys}\nduration = {frames / RATE}", 2 * frames)
    np.testing.assert_allclose(heard[:frames], heard[frames:], atol=1e-6)
    frequencies = np.fft.rfftfreq(frames, 1 / RATE)[1:]
    power = ((frequencies >= low) & (frequencies <= high)) * frequencies**exponent
    expected = RMS * np.sqrt(power / power.sum() / 2)
    amplitudes = np.abs(np.fft.rfft(heard[:frames]))[1:] / frames
    np.testing.assert_allclose(amplitudes, expected, atol=1e-7)


def test_shaped_noise_has_the_spectrum_of_its_files(server, tmp_path):
    random = np.random.default_rng(1)
    (tmp_path / "s").mkdir()
    files = [
        gain * sosfilt(butter(2, edge, kind, fs=RATE, output="sos"), random.normal(size=frames))
        for gain, edge, kind, frames in [(0.2, 500, "low", 4 * RATE), (0.002, 4000, "high", RATE)]
    ]
    for number, samples in enumerate(files):
        write_sound(tmp_path / f"s/{number}.wav", samples, RATE)
    keys = "noise = shaped\nspectrum = s\nduration = 1"
    heard = looped(server, tmp_path, keys, RATE, "[stimulus s]\nfiles = s\ninput = 1")
    assert heard.std() == pytest.approx(RMS, rel=1e-4)

    def third_octaves(signal):
        signal = np.pad(signal / np.linalg.norm(signal), 4096)
        frequencies, density = welch(signal, RATE, nperseg=4096, noverlap=3072, detrend=False)
        edges = 177 * 2 ** (np.arange(21) / 3)
        return 10 * np.log10(np.histogram(frequencies, edges, weights=density * len(signal))[0])

    model = np.concatenate(files)
    np.testing.assert_allclose(third_octaves(np.tile(heard, 4)), third_octaves(model), atol=0.5)


def likeness(a, b):
    """The highest correlation at any lag; about 0.06 for independent tokens of 0.1 s."""
    return np.abs(correlate(a, b)).max() / np.linalg.norm(a) / np.linalg.norm(b)


def test_a_seed_freezes_noise(server, tmp_path):
    keys = "noise = white\nduration = 0.1\nramp = 0\nseed = "
    runs = [tokens(server, scene_of(tmp_path, keys + seed), 2, 4800)[0] for seed in "112"]
    np.testing.assert_allclose([runs[0][1], *runs[1]], [runs[0][0]] * 3, atol=1e-6)
    assert likeness(runs[0][0], runs[2][0]) < 0.15


def test_fresh_noise_differs_at_every_play_and_run_and_replays(server, tmp_path):
    scene = scene_of(tmp_path, "noise = white\nduration = 0.1\nramp = 0\nfresh = on")
    first, heard = tokens(server, scene, 4, 4800, "--log", tmp_path / "log")
    every = [*first, *tokens(server, scene, 2, 4800)[0]]
    assert max(likeness(a, b) for n, a in enumerate(every) for b in every[:n]) < 0.15
    np.testing.assert_allclose(np.std(every, axis=1), RMS, rtol=0.07)
    assert re.search(r"seed = \d+", (tmp_path / "log/scene-1.ini").read_text())
    vahd("replay", tmp_path / "log", "--output", tmp_path / "again.wav")
    np.testing.assert_array_equal(read_sound(tmp_path / "again.wav")[: len(heard)], heard)


def test_scheduled_intervals_get_different_tokens(server, tmp_path):
    scene = scene_of(tmp_path, "noise = white\nduration = 0.1\nramp = 0\nfresh = on")
    with running(server, scene, "--log", tmp_path / "log") as run:
        run.daemon.exchange(
            osc.bundle(*[osc.message("/vahd/sound/play", "sd", "a", n / 5) for n in range(3)])
        )
        run.play_on(RATE * 3 // 4)
        heard = run.finish()
    start = np.flatnonzero(np.abs(heard[:, 0]) > 1e-6)[0]
    intervals = heard[start:, 0][: 3 * 9600].reshape(3, -1)[:, :4800]
    np.testing.assert_allclose(intervals.std(axis=1), RMS, rtol=0.07)
    assert max(likeness(intervals[n - 1], intervals[n]) for n in range(3)) < 0.15
    vahd("replay", tmp_path / "log", "--output", tmp_path / "again.wav")
    np.testing.assert_array_equal(read_sound(tmp_path / "again.wav")[: len(heard)], heard)


def test_looped_fresh_noise_runs_on(server, tmp_path):
    keys = "noise = white\nband = 500, 2000\nduration = 0.05\nfresh = on"
    heard = looped(server, tmp_path, keys, RATE // 2)
    assert likeness(heard[:12000], heard[12000:]) < 0.4
    frequencies, density = welch(heard, RATE, "blackmanharris", nperseg=4096, detrend=False)
    assert density[frequencies > 2200].max() < 1e-8 * density.max()


@pytest.mark.parametrize("keys", ["tone = 50.5", "noise = white\nband = 990, 1010\nfresh = on"])
def test_the_level_of_a_short_sound_is_the_long_term_one(tmp_path, keys):
    scene = scene_of(tmp_path, f"{keys}\nduration = 0.013")
    level = json.loads(vahd("check", scene, "--json").stdout)["conditions"][0]["levels"][0]["dbfs"]
    assert level == pytest.approx(20 * np.log10(RMS), abs=0.02)  # one ear of two, re a sine


@pytest.mark.parametrize(
    "keys, cause",
    [
        ("tone = 1000", "needs a 'duration'"),
        ("tone = 24000\nduration = 1", "stay below 24000 Hz"),
        ("tone = 1000\nduration = 1\nfresh = on", "no effect on a tone"),
        ("tone = 1000\nnoise = white\nduration = 1", "give one of them"),
        ("noise = pink\nfresh = on", "unless it has a 'duration'"),
        ("noise = pink\nduration = 1\nbursts = 2", "beside 'duration'"),
        ("noise = white\nduration = 1\nband = 2000, 500", "such as 500, 2000"),
        ("noise = white\nduration = 1\nband = 20, 30000", "stay below 24000 Hz"),
        ("noise = white\nduration = 0.01\nband = 1010, 1020", "would be silent"),
        ("noise = shaped\nduration = 1", "go together"),
        ("noise = shaped\nduration = 1\nspectrum = a", "no stimulus with 'file'"),
    ],
)
def test_slips(tmp_path, keys, cause):
    assert cause in refusal("check", scene_of(tmp_path, keys))
