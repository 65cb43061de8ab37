"""Calibration, levels in dB SPL, loudness matching and the ceiling, through the real daemon."""

import csv
import json

import numpy as np
import pytest
import soundfile
from scipy import signal
from support import offline
from support.control import status_of
from support.daemon import Daemon, write_sound
from support.jack_server import wait_until
from support.live import RATE
from support.program import DEBIAN_SPEECH, refusal, vahd
from support.sets import decaying_noise, write_free_field_set, write_orientation_set

pytest_plugins = ["support.live"]

CALIBRATION = 100
UNIT = np.ones((1, 2, 1))
# ITU-R BS.1770, at 48 kHz.
K_WEIGHTING = [
    [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585],
    [1, -2, 1, 1, -1.99004745483398, 0.99007225036621],
]


def at_ears(sound, responses):
    """[frames][inputs] through [inputs][2][taps]: [2][frames]."""
    channels = sound.reshape(len(sound), -1).T[:, None].astype(float)
    return signal.oaconvolve(channels, responses.astype(float), axes=2).sum(axis=0)


def spl(ears, frames=None):
    power = np.mean(np.sum(np.square(ears, dtype=float), axis=-1)) / (frames or ears.shape[-1])
    return CALIBRATION + 10 * np.log10(2 * power)


def loudness(ears):
    return spl(signal.sosfilt(K_WEIGHTING, np.pad(ears, ((0, 0), (0, RATE // 4)))), RATE)


def sine(frequency, frames):
    return np.sin(2 * np.pi * frequency * np.arange(frames) / RATE)


def write_scene(folder, general, conditions, stimuli=None):
    """Each section is (responses ahead or samples, keys); None names no file."""
    lines = ["[scene]", f"calibration = {CALIBRATION}", general]
    for name, (responses, keys) in conditions.items():
        lines += [f"[condition {name}]", keys]
        if responses is not None:
            both = np.stack([9 * responses, responses])
            write_orientation_set(folder / f"{name}.sofa", [(40, 0, 0), (0, 0, 0)], both, RATE)
            lines.append(f"filters = {name}.sofa")
    for name, (samples, keys) in (stimuli or {}).items():
        lines += [f"[stimulus {name}]", keys]
        if samples is not None:
            lines.append(f"file = {write_sound(folder / f'{name}.wav', samples, RATE).name}")
    (folder / "scene.ini").write_text("\n".join(lines) + "\n")
    return folder / "scene.ini"


def errors(daemon, name, value):
    replies = daemon.send(f"/vahd/{name}", "s" if isinstance(value, str) else "f", value)
    return [reply for reply in replies if reply[0] != "/vahd/ack"]


def command(daemon, name, value):
    assert errors(daemon, name, value) == []


def refused(daemon, name, value):
    before = status_of(daemon)["gain"]
    (reply,) = errors(daemon, name, value)
    assert reply[:2] == ("/vahd/error", f"/vahd/{name}")
    assert status_of(daemon)["gain"] == before
    return reply[2]


def level_of(daemon, condition, stimulus):
    command(daemon, "condition", condition)
    command(daemon, "stimulus", stimulus)
    return status_of(daemon).get("level", [None])[0]


def settled(daemon):
    """[2][a tenth of a second], once all ramps are over."""
    return daemon.listen(9600)[4800:].T


def matching_gains(daemon):
    rows = daemon.send("/vahd/list")
    return {row[2]: row[3] for row in rows if row[0] == "/vahd/list/condition"}


@pytest.mark.parametrize("inputs", [1, 3, 12])
def test_levels_equal_those_of_direct_convolution(server, tmp_path, inputs):
    rooms = {f"taps{n}": decaying_noise(n, 1, inputs, n)[0] for n in (5, 300, 700, 9000)}
    common = offline.noise(1, 40000)[:, 0]
    sounds = {
        "apart": offline.noise(2, 40000, inputs),
        "delayed": np.stack([np.roll(common, 37 * k) * (-1) ** k for k in range(inputs)], axis=1),
        "tone": np.outer(0.1 * sine(1234, 30011), np.ones(inputs)),
        "click": np.full((1, inputs), 0.5),
    }
    scene = write_scene(
        tmp_path,
        "master-gain = -7",
        {name: (responses, "gain = -2") for name, responses in rooms.items()},
        {name: (samples, "gain = 3") for name, samples in sounds.items()},
    )
    with Daemon(server, scene) as daemon:
        for room, responses in rooms.items():
            for name, samples in sounds.items():
                expected = spl(at_ears(samples, responses), len(samples)) - 7 - 2 + 3
                assert level_of(daemon, room, name) == pytest.approx(expected, abs=0.001)


def test_levels_follow_inputs_directions_and_the_headphone_filter(server, tmp_path):
    responses, sound = decaying_noise(3, 2, 1, 64), offline.noise(3, 5000)
    write_free_field_set(tmp_path / "free.sofa", [(0, 0), (90, 0)], responses, RATE)
    phones = decaying_noise(4, 1, 1, 500)[0, 0]
    write_sound(tmp_path / "phones.wav", phones.T, RATE)
    keys = "filters = free.sofa\nsource = 90,0\nheadphones = phones.wav\ninput = 2"
    stimuli = {"first": (sound, "input = 1"), "second": (sound, "input = 2")}
    with Daemon(server, write_scene(tmp_path, "", {"side": (None, keys)}, stimuli)) as daemon:
        ears = signal.fftconvolve(at_ears(sound, responses[1]), phones, axes=1)
        assert level_of(daemon, "side", "second") == pytest.approx(spl(ears, 5000), abs=0.001)
        assert level_of(daemon, "side", "first") is None
        assert "use /vahd/gain" in refused(daemon, "level", 60)


def test_a_long_file_is_estimated_closely_and_alike_each_time(server, tmp_path):
    speech = soundfile.read(DEBIAN_SPEECH)[0]
    sound = np.resize(speech / 30, 250 * RATE)
    sound[100 * RATE + np.arange(len(speech))] = speech
    responses = np.array([[[1, -0.5], [0.5, 0.25]]])
    scene = write_scene(tmp_path, "", {"a": (responses, "")}, {"long": (sound, "")})
    levels = []
    for _ in range(2):
        with Daemon(server, scene) as daemon:
            levels.append(level_of(daemon, "a", "long"))
    ears = np.array([np.convolve(sound, taps) for taps in responses[0]])
    assert levels[0] == levels[1] == pytest.approx(spl(ears), abs=0.5)


def test_level_gain_and_mute_are_heard_and_shown(server, tmp_path):
    responses = decaying_noise(5, 1, 1, 200)[0]
    stimuli = {"tone": (0.3 * sine(500, 5 * RATE), "loop = on\nramp = 0")}
    conditions = {"a": (responses, "gain = -3"), "real": (None, "speakers = 1")}
    with Daemon(server, write_scene(tmp_path, "autoplay = on", conditions, stimuli)) as daemon:
        command(daemon, "level", 65)
        ears = settled(daemon)
        assert spl(ears) == pytest.approx(65, abs=0.01)
        each = pytest.approx([spl(ear) for ear in ears], abs=0.05)
        wait_until(lambda: status_of(daemon)["spl"] == each, "the meters")
        command(daemon, "gain", status_of(daemon)["gain"][0] - 10)
        command(daemon, "mute", 1)
        assert not settled(daemon).any()
        command(daemon, "mute", 0)
        assert spl(settled(daemon)) == pytest.approx(55, abs=0.01)
        assert status_of(daemon)["level"] == pytest.approx([55], abs=0.001)
        for name, value in [("level", 170), ("level", np.nan), ("gain", 65), ("mute", 2)]:
            refused(daemon, name, value)
        command(daemon, "condition", "real")
        assert "headphone condition" in refused(daemon, "level", 60)


def test_the_gaps_between_noise_bursts_do_not_count(server, tmp_path):
    stimuli = {f"gap{gap}": (None, f"noise = pink\nbursts = 1\ngap = {gap}") for gap in (0, 5)}
    with Daemon(server, write_scene(tmp_path, "", {"a": (UNIT, "")}, stimuli)) as daemon:
        without = level_of(daemon, "a", "gap0")
        assert level_of(daemon, "a", "gap5") == pytest.approx(without, abs=0.001)


def test_the_tone_passes_by_gains_and_filters_but_not_mute(server, steady):
    with Daemon(server, *steady, "--master-gain", -13) as daemon:
        assert "no calibration" in refused(daemon, "level", 60)
        before = settled(daemon)
        for target, sounding in [("left", [1, 0]), ("right", [0, 1]), ("both", [1, 1])]:
            command(daemon, "calibrate", target)
            amplitudes = np.abs(np.fft.rfft(settled(daemon).astype(float))) / 2400
            expected = np.outer(sounding, np.fft.rfftfreq(4800, 1 / RATE).round() == 1000) / 10
            assert np.abs(amplitudes - expected).max() < 1e-6
        command(daemon, "mute", 1)
        assert not settled(daemon).any()
        command(daemon, "calibrate", "off")
        command(daemon, "mute", 0)
        assert np.allclose(settled(daemon), before, atol=1e-6)


def test_matching_lowers_all_to_the_quietest_and_keeps_own_gains(server, tmp_path):
    rooms = {
        "dull": np.full((1, 2, 40), 1 / 40),
        "bright": np.array([[[1, -0.9], [0.5, -0.4]]]),
        "room": 3 * decaying_noise(6, 1, 1, 6000)[0],
    }
    sounds = {"speech": soundfile.read(DEBIAN_SPEECH)[0], "noise": offline.noise(7, 20000)}
    heard = {
        room: np.mean([loudness(at_ears(sound, responses)) for sound in sounds.values()])
        for room, responses in rooms.items()
    }
    expected = {room: min(heard.values()) - value for room, value in heard.items()}
    conditions = {room: (responses, "") for room, responses in rooms.items()}
    conditions |= {"probe": (UNIT * 8, "gain = -4"), "real": (None, "speakers = 1")}
    dry = np.mean([loudness(at_ears(sound, UNIT * 8)) for sound in sounds.values()])
    expected |= {"probe": min(heard.values()) - dry, "real": 0}
    stimuli = {name: (sound, "") for name, sound in sounds.items()}
    scene = write_scene(tmp_path, "match-loudness = on", conditions, stimuli)
    with Daemon(server, scene) as daemon:
        gains = matching_gains(daemon)
        assert gains == pytest.approx(expected, abs=0.006)
        assert f"matching gain of room: {gains['room']:.2f} dB" in daemon.messages
        command(daemon, "condition", "probe")
        assert status_of(daemon)["match"] == (gains["probe"],)
        command(daemon, "live", 1)
        settled(daemon)
        left, _, fed = daemon.listen(4800, 1).T
        assert np.allclose(left, fed * 8 * 10 ** ((gains["probe"] - 4) / 20), atol=1e-6)


def test_live_inputs_are_matched_on_pink_noise_and_only_on_request(server, tmp_path):
    bright = np.array([[[4, -3.6], [4, -3.6]]])
    scene = write_scene(tmp_path, "", {"flat": (UNIT, ""), "bright": (bright, "")})
    frequencies = np.geomspace(20, 20000, 5000)
    weights = np.abs(signal.sosfreqz(K_WEIGHTING, frequencies, fs=RATE)[1]) ** 2
    power = np.abs(signal.freqz(bright[0, 0], 1, frequencies, fs=RATE)[1]) ** 2
    excess = 10 * np.log10(np.average(power, weights=weights))
    with Daemon(server, scene, "--match-loudness") as daemon:
        assert matching_gains(daemon) == pytest.approx({"flat": 0, "bright": -excess}, abs=0.02)
    with Daemon(server, scene) as daemon:
        assert matching_gains(daemon) == {"flat": 0, "bright": 0}


def test_a_nearly_silent_condition_is_not_matched(server, tmp_path):
    scene = write_scene(tmp_path, "", {"fine": (UNIT, ""), "broken": (UNIT / 1e4, "")})
    said = refusal("run", scene, "--match-loudness", "--osc-port", 0, env=server.environment)
    assert "[condition broken] is silent" in said


def test_the_ceiling_adds_no_delay_changes_no_bit_below_it_and_logs(server, tmp_path):
    sound = offline.noise(8, RATE // 2)[:, 0]
    overloads = [5000, 15000]
    sound[overloads] = 2
    scene = write_scene(tmp_path, "autoplay = on", {"a": (UNIT, "")}, {"s": (sound, "ramp = 0")})
    recording, log = tmp_path / "heard.wav", tmp_path / "log"
    options = ["--ceiling", -6, "--duration", 0.5, "--record", recording, "--log", log]
    with Daemon(server, scene, *options) as daemon:
        daemon.wait()
        assert "the ceiling has lowered the sound by 12.0 dB" in daemon.messages
    heard = soundfile.read(recording)[0]
    unlimited = offline.render(tmp_path, tmp_path / "a.sofa", sound, rate=RATE)
    for resting in (slice(0, 5000), slice(9801, 15000), slice(19801, 23000)):
        assert np.array_equal(heard[resting], unlimited[resting])
    assert heard[overloads] == pytest.approx(10 ** (-6 / 20))
    changed = np.flatnonzero((heard[:23000] != unlimited[:23000]).any(axis=1))
    (events,) = log.rglob("events.csv")
    rows = csv.DictReader(events.read_text().splitlines())
    logged = [int(row["frame"]) for row in rows if row["event"] == "limiter"]
    assert logged == list(np.unique(changed // server.period) * server.period)


@pytest.mark.parametrize("ceiling", [0, -30])
def test_nothing_above_the_ceiling_leaves(server, tmp_path, ceiling):
    scene = write_scene(tmp_path, "master-gain = 40", {"a": (UNIT * 1e3, "gain = 40")})
    with Daemon(server, scene, "--ceiling", ceiling) as daemon:
        peak = np.abs(daemon.listen(4800, 1, spoiled=True)[:, :2]).max()
        assert 0.99 * 10 ** (ceiling / 20) < peak <= np.float32(10 ** (ceiling / 20))
        wait_until(lambda: status_of(daemon)["limited"][0] > 0, "the count")
        if ceiling < -20:
            assert "would lower the tone" in refused(daemon, "calibrate", "left")


def test_bad_input_samples_count_as_silence(server, three_inputs):
    filters, responses = three_inputs
    with Daemon(server, "--filters", filters) as daemon:
        heard = daemon.listen(4800, 3, spoiled=True)
        wait_until(lambda: "NaN, infinite or huge" in daemon.messages, "the warning")
    fed = heard[:, 2:]
    assert np.isnan(fed).any() and np.isinf(fed).any()
    expected = at_ears(np.where(np.abs(fed) <= 1, fed, 0), responses)[:, :4800]
    assert np.abs(heard[:, :2].T - expected).max() < 1e-6


def test_render_applies_its_gain_and_no_ceiling(tmp_path, three_inputs):
    filters, responses = three_inputs
    sound = offline.noise(9, 3000, 3)
    rendered = offline.render(tmp_path, filters, sound, rate=RATE, gain=40)
    assert np.abs(rendered).max() > 10
    assert np.abs(rendered.T - 100 * at_ears(sound, responses)).max() < 1e-4


@pytest.mark.parametrize("partitions, block", [("uniform", 441), ("growing", 64)])
def test_levels_count_every_partition_of_the_filter_ahead(tmp_path, partitions, block):
    responses, sound = decaying_noise(1, 2, 2, 9001), offline.noise(2, 3000, 2)
    responses[1] = responses[1, ..., ::-1].copy()  # so that the last partitions weigh most
    write_orientation_set(tmp_path / "set.sofa", [(30, 0, 0), (0, 0, 0)], responses, RATE)
    report = vahd("check", "--json", "--filters", tmp_path / "set.sofa", "--partitions", partitions,
                  "--block", block, "--rate", RATE, "--calibration", CALIBRATION,
                  "--play", offline.write_sound(tmp_path / "sound.wav", sound, RATE))
    level = json.loads(report.stdout)["conditions"][0]["levels"][0]["db_spl"]
    assert level == pytest.approx(spl(at_ears(sound, responses[1]), len(sound)), abs=0.001)
