"""`vahd synth`, against direct convolution and against its weights played directly."""

import hashlib
import os
import resource
import shlex

import netCDF4
import numpy as np
import pytest
from scipy.signal import correlate, fftconvolve, resample_poly
from support import reference
from support.daemon import FADE_OUT, Daemon, read_sound
from support.jack_server import JackServer
from support.offline import RATE, noise, render, write_sound
from support.program import DEBIAN_KEMAR, ROOT, corpus, refusal, vahd
from support.sets import decaying_noise, write_orientation_set
from support.sofa import CARTESIAN, info, spherical, write_sofa
from support.written import (
    assert_portable,
    attributes,
    read_with_libmysofa,
    responses_of,
    variable,
)

GRID = [[-30, 0, 0], [0, 0, 0], [30, 0, 0], [30, 15, 0]]
MICROPHONES = np.random.default_rng(1).uniform(-0.1, 0.1, (24, 3)).round(3)
WEIGHTS = decaying_noise(2, len(GRID), 24, 64)
ROOM = decaying_noise(3, 2, 24, 1500)[:, :, 0]  # [sources][microphones][taps]


@pytest.fixture
def weights(tmp_path):
    path = write_orientation_set(tmp_path / "weights.sofa", GRID, WEIGHTS, RATE)
    with netCDF4.Dataset(path, "a") as file:
        file["SourcePosition"][:] = 0
        file.createVariable("EmitterPosition", "f8", ("E", "C"))[:] = MICROPHONES
        file["EmitterPosition"].setncatts(CARTESIAN)
        file.setncatts({"License": "CC BY 4.0", "History": "designed"})
    return path


def write_room(folder, room=ROOM, microphones=MICROPHONES, rate=RATE):
    return write_sofa(
        folder / "the room.sofa",
        room[:, None],
        rate=rate,
        SourcePosition=spherical([90, 0][: len(room)], radii=2),
        ReceiverPosition=("RC", microphones, CARTESIAN),
    )


def command(weights, room):
    return "synth", "--weights", weights, "--rir", room, "--output", weights.with_name("brirs.sofa")


def synth(weights, room, *arguments, **options):
    vahd(*command(weights, room), *arguments, **options)
    return weights.with_name("brirs.sofa")


def direct(room, headphones=((1, 1),)):
    """[orientations][sources][2][taps], by sums of products in double precision."""
    def response(filters, channels, ear):
        total = sum(map(np.convolve, filters[:, ear].astype(float), channels.astype(float)))
        return np.convolve(total, np.asarray(headphones, float)[:, ear])

    return np.array([[[response(w, s, ear) for ear in (0, 1)] for s in room] for w in WEIGHTS])


def assert_same(path, expected):
    assert reference.error_db(responses_of(path), expected) < -140


@pytest.mark.parametrize("taps", [1, 193, 194, 1500])
def test_a_wav_equals_direct_convolution(tmp_path, weights, taps):
    room = ROOM[:1, :, :taps]
    path = synth(weights, write_sound(tmp_path / "room.wav", room[0].T))
    assert_same(path, direct(room))
    assert_portable(path, "SingleRoomSRIR")
    assert info(path)["grid"] == GRID
    np.testing.assert_array_equal(read_with_libmysofa(path)[0], responses_of(path).ravel())


def test_sources_of_several_files_become_inputs_in_order(tmp_path, weights):
    short = write_sound(tmp_path / "short.wav", ROOM[0, :, :700].T)
    path = synth(weights, write_room(tmp_path), "--rir", short)
    assert_same(path, direct([*ROOM, ROOM[0] * (np.arange(1500) < 700)]))
    assert_portable(path, "SingleRoomMIMOSRIR")
    places = variable(path, "EmitterPosition")[..., 0]
    np.testing.assert_allclose(places, [[0, 2, 0], [2, 0, 0], [0, 0, 0]], atol=1e-6)


@pytest.mark.parametrize("window, arguments", [(50, []), (0, ["--window=0"])])
def test_headphones_then_a_half_hann_cut(tmp_path, weights, window, arguments):
    headphones = noise(4, 90, 2)
    options = ["--headphones", write_sound(tmp_path / "hp.wav", headphones), "--taps", 1000]
    expected = direct(ROOM, headphones)[..., :1000]
    expected[..., 1000 - window:] *= np.cos(np.pi / 2 * (np.arange(window) + 0.5) / window) ** 2
    assert_same(synth(weights, write_room(tmp_path), *options, *arguments), expected)


def test_a_longer_length_adds_silence_and_a_short_one_warns(tmp_path, weights):
    room = write_room(tmp_path)
    assert "warning" not in vahd(*command(weights, room), "--taps", 1570).stderr
    assert_same(tmp_path / "brirs.sofa", np.pad(direct(ROOM), [(0, 0)] * 3 + [(0, 7)]))
    assert "warning: the cut takes" in vahd(*command(weights, room), "--taps", 200).stderr


def test_any_number_of_threads_gives_the_same_bits(tmp_path, weights):
    room = write_room(tmp_path)
    one, five = (
        responses_of(synth(weights, room, env={**os.environ, "VAHD_THREADS": n})) for n in "15"
    )
    np.testing.assert_array_equal(one, five)


def test_a_long_list_of_inputs_goes_on_in_further_attributes(tmp_path, weights):
    room = write_sound(tmp_path / ("ü" * 100 + ".wav"), ROOM[0, :, :9].T)
    found = attributes(synth(weights, room, *["--rir", room] * 13))
    lines = (found["VahdInputs"] + found["VahdInputs_2"]).splitlines()
    assert [line[66:] for line in lines[1:]] == [str(room)] * 14


def test_provenance(tmp_path, weights):
    room = write_room(tmp_path)
    found = attributes(synth(weights, room))
    assert shlex.split(found["VahdCommand"]) == ["vahd", *map(str, command(weights, room))]
    sums = [f"{hashlib.sha256(each.read_bytes()).hexdigest()}  {each}" for each in (weights, room)]
    assert found["VahdInputs"].splitlines() == sums
    assert found["License"] == "From weights.sofa: CC BY 4.0"
    assert found["History"].splitlines() == ["weights.sofa: designed", found["VahdCommand"]]
    assert found["VahdHeadphones"] == "none"


@pytest.mark.parametrize(
    "change, ours, theirs",
    [
        ({"room": ROOM[:, :23], "microphones": MICROPHONES[:23]}, "23 microphones", "for 24"),
        ({"rate": 48000}, "48000 Hz", "44100 Hz"),
        ({"microphones": MICROPHONES[::-1]}, "microphone 1 is at", "their microphone 24 is there"),
        ({"microphones": 2 * MICROPHONES}, "0.004,0.18,-0.142 m", "0.002,0.09,-0.071 m"),
    ],
)
def test_a_mismatch_names_both_sides(tmp_path, weights, change, ours, theirs):
    room = write_room(tmp_path, **change)
    message = refusal(*command(weights, room))
    assert all(str(part) in message for part in (room, weights, ours, theirs)), message
    assert set(tmp_path.iterdir()) == {room, weights}


def test_wrong_positions_can_be_ignored(tmp_path, weights):
    room = write_room(tmp_path, microphones=-MICROPHONES)
    assert_same(synth(weights, room, "--ignore-positions"), direct(ROOM))


def test_other_refusals(tmp_path, weights):
    room = write_room(tmp_path)
    assert "would replace" in refusal(*command(weights, room)[:-1], room)
    assert "--window" in refusal(*command(weights, room), "--taps", 20)
    assert "free-field" in refusal("synth", "--weights", DEBIAN_KEMAR, *command(weights, room)[3:])
    huge = write_sound(tmp_path / "huge.wav", np.full((99, 24), 3e38, np.float32))
    assert "check the levels" in refusal(*command(weights, huge))
    assert set(tmp_path.iterdir()) == {room, weights, huge}


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.9999])
def test_a_write_that_fails_keeps_the_old_file(tmp_path, weights, share):
    room = write_room(tmp_path)
    output = synth(weights, room)
    old = output.read_bytes()

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(old)),) * 2)

    message = refusal(*command(weights, room), status=1, preexec_fn=limit_file_size)
    assert f"{output}: cannot write: File too large" in message
    assert output.read_bytes() == old
    assert set(tmp_path.iterdir()) == {room, weights, output}


def at_microphones(sound):
    return fftconvolve(sound.astype(float), ROOM[0].T.astype(float), axes=0)


def test_rendered_weights_agree_with_the_set_under_a_moving_head(tmp_path, weights):
    sound = noise(5, 8000)
    head = [[0, 0, 0, 0], [0.04, 28, 0, 0], [0.1, 31, 12, 0], [0.15, -50, 0, 0]]
    brirs = synth(weights, write_room(tmp_path, ROOM[:1]))
    through_weights = render(tmp_path, weights, at_microphones(sound), trajectory=head)
    through_set = render(tmp_path, brirs, sound, trajectory=head)
    assert reference.error_db(through_weights, through_set) < -110
    assert reference.error_db(through_weights, render(tmp_path, brirs, sound)) > -20


def test_live_weights_agree_with_the_set_before_and_after_a_turn(tmp_path, weights):
    sound = noise(6, 4000) / 10
    brirs = responses_of(synth(weights, write_room(tmp_path, ROOM[:1])))
    loop = write_sound(tmp_path / "array.wav", at_microphones(np.tile(sound, (2, 1)))[4000:8000])
    playing = ["--play", loop, "--loop", "--record", tmp_path / "live.wav"]
    with JackServer(RATE, 256) as server, Daemon(server, "--filters", weights, *playing) as daemon:
        daemon.listen(6000)
        assert daemon.send("/vahd/head/ypr", "fff", 30, 15, 0) == []
        daemon.listen(6000)
        daemon.stop()
    live = read_sound(tmp_path / "live.wav")[: -round(FADE_OUT * RATE)]
    source = np.resize(sound, (4000 + len(live), 1))
    for position, frames in (1, slice(2000, 5000)), (3, slice(-3000, None)):
        expected = fftconvolve(source, brirs[position, 0].T, axes=0)[4000:len(source)]
        assert reference.error_db(live[frames], expected[frames]) < -100


def direct_sound_leads(responses, rate):
    """Microseconds by which each response leads the last, below 1.5 kHz, at the first arrival."""
    level = np.abs(responses).max(axis=0)
    onset = np.argmax(level > level.max() / 4)
    early = np.pad(responses[:, onset - 64:onset + 128] * np.hanning(192), [(0, 0), (160, 160)])
    low = resample_poly(resample_poly(early, 1, 16, axis=1), 128, 1, axis=1)
    lags = np.array([np.argmax(correlate(low[-1], each)) for each in low]) - (low.shape[1] - 1)
    return 1e6 * lags / (8 * rate)


def arrival_azimuth(room):
    """Of the plane wave that best explains when the direct sound reaches each microphone."""
    places = variable(room, "ReceiverPosition")[..., 0]
    leads = direct_sound_leads(responses_of(room)[0, 0], 48000)
    x, y, *_ = np.linalg.lstsq(np.c_[places, np.ones(len(places))], leads, rcond=None)[0]
    return np.degrees(np.arctan2(y, x))


def test_the_itd_of_a_measured_array_follows_the_head(tmp_path):
    room, weights = corpus("array/wdr_sphere50_room.sofa"), tmp_path / "weights.sofa"
    array = ["--array", corpus("array/wdr_sphere50.csv"), "--rigid-sphere", "--rate", 48000]
    options = ["--method", "ls", "--yaw", "-30:30:90", "--pitch", 0, "--output", weights]
    vahd("design", "--hrir", corpus("hrir/kemar_smoothed.sofa"), *array, *options)
    brirs = responses_of(synth(weights, room))[:, 0]
    itds = np.array([direct_sound_leads(pair, 48000)[0] for pair in brirs])
    assert np.all(np.diff(itds) < -200), itds
    facing_the_source = np.interp(0, -itds, np.arange(-30, 91, 30))
    assert facing_the_source == pytest.approx(arrival_azimuth(room), abs=3)


def test_a_source_at_30_degrees_is_frontal_for_a_head_turned_to_it(tmp_path):
    array, weights, room = ROOT / "config/planar24.csv", tmp_path / "w.sofa", tmp_path / "r.sofa"
    options = ["--method", "ls", "--yaw", "0:30:60", "--pitch", 0, "--output", weights]
    vahd("design", "--hrir", DEBIAN_KEMAR, "--array", array, *options)
    vahd("room", "--array", array, "--source", "30,0,2", "--max-order", 0, "--output", room)
    brirs = responses_of(synth(weights, room))[:, 0]
    left, ahead, right = (direct_sound_leads(pair, RATE)[0] for pair in brirs)
    assert left > 250 and abs(ahead) < 30 and right < -250, (left, ahead, right)
    for each in weights, room:
        assert hashlib.sha256(array.read_bytes()).hexdigest() in attributes(each)["VahdInputs"]
