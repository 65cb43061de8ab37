"""Interpolation between directions, `vahd hrtf regrid`, and moving sources."""

import json
import resource

import numpy as np
import pytest

from support import live
from support.daemon import Daemon, read_sound
from support.offline import RATE, noise, render, write_sound
from support.program import corpus, refusal, vahd
from support.sets import decaying_noise, write_free_field_set, write_orientation_set
from support.written import responses_of, variable

pytest_plugins = ["support.live"]

TAPS = 64
BAND = np.arange(200, 16001, 200)
COARSE = ["--interpolation=barycentric", "--interpolation-step=5"]
RING = [(azimuth, 0) for azimuth in range(0, 360, 30)]
CAP = [(azimuth, up) for up in (0, 20, 40, 60) for azimuth in range(0, 360, 20)] + [(0, 90)]


def unit_vectors(directions):
    azimuth, up = np.radians(np.asarray(directions, float)[:, :2]).T
    return np.c_[np.cos(azimuth) * np.cos(up), np.sin(azimuth) * np.cos(up), np.sin(up)]


def delays(directions):
    """[directions][2] in samples, of two microphones in free air."""
    return 32 + np.outer(unit_vectors(directions)[:, 1], [-12, 12])


def write_pure_delays(path, directions):
    offsets = np.arange(TAPS) - delays(directions)[:, None, :, None]
    window = np.cos(np.pi * np.clip(offsets / 32, -0.5, 0.5)) ** 2
    write_free_field_set(path, directions, np.sinc(offsets) * window, RATE)
    return path


def transfer(responses, rate=RATE):
    return responses @ np.exp(-2j * np.pi * np.outer(np.arange(responses.shape[-1]), BAND) / rate)


def level(responses, rate=RATE):
    return 20 * np.log10(np.abs(transfer(responses, rate)))


def delay_of(responses):
    return -np.unwrap(np.angle(transfer(responses)))[..., 10] * RATE / (2 * np.pi * BAND[10])


def heard(folder, filters, direction, *arguments):
    source = "{},{}".format(*direction)
    return render(folder, filters, np.ones((1, 1)), *arguments, source=source).T


def write_table(path, header, rows):
    np.savetxt(path, rows, fmt="%.17g", delimiter=",", header=header, comments="")
    return path


def regrid(folder, filters, *arguments):
    """The directions and their responses."""
    output = folder / "regridded.sofa"
    vahd("hrtf", "regrid", "--hrir", filters, "--output", output, *arguments)
    return variable(output, "SourcePosition"), responses_of(output)[:, 0]


@pytest.fixture(name="ring")
def ring_fixture(tmp_path):
    return write_pure_delays(tmp_path / "ring.sofa", RING)


def test_no_comb_filter_between_two_directions(tmp_path, ring):
    ends = responses_of(ring)[:2, 0]
    between = heard(tmp_path, ring, (15, 0), "--interpolation=barycentric")
    ripple, comb = np.abs(level(between)).max(), level(ends.mean(axis=0)).min()
    print(f"\nripple {ripple:.3f} dB; notch of a plain mean {comb:.1f} dB")
    assert ripple < 0.05 and comb < -20
    assert delay_of(between) == pytest.approx(delay_of(ends).mean(axis=0), abs=0.01)


@pytest.mark.parametrize("grid, asked, nearest_covered", [
    (RING, (-165, 0), (-165, 0)),
    (RING, (15, 70), (15, 0)),
    ([(azimuth, 2) for azimuth, _ in RING], (15, 70), (15, 2)),
    ([(0, up) for up in (-60, 0, 60)] + [(30, 0)], (15, 0), (15, 0)),
    (CAP, (10, 30), (10, 30)),
    (CAP, (170, -50), (170, 0)),
])
def test_the_delay_follows_on_rings_and_caps(tmp_path, grid, asked, nearest_covered):
    filters = write_pure_delays(tmp_path / "set.sofa", grid)
    response = heard(tmp_path, filters, asked, *COARSE)
    assert delay_of(response) == pytest.approx(delays([nearest_covered])[0], abs=0.4)
    assert np.abs(level(response)).max() < 0.05


def test_measured_directions_keep_their_bits(tmp_path):
    filters, grid = tmp_path / "set.sofa", np.add(CAP[:-1], 0.37)
    write_free_field_set(filters, grid, decaying_noise(1, len(grid), 1, TAPS), 48000)
    assert np.array_equal(heard(tmp_path, filters, grid[20], *COARSE),
                          heard(tmp_path, filters, grid[20]))


def test_the_number_of_cores_changes_nothing(tmp_path, ring, monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("VAHD_THREADS", threads)
        results.append(heard(tmp_path, ring, (40, 0), *COARSE))
    assert np.array_equal(*results)


def test_conditions_of_one_file_keep_their_own_interpolation(tmp_path, ring):
    fine = "interpolation = barycentric\ninterpolation-step = "
    scene = tmp_path / "scene.ini"
    scene.write_text("".join(f"[condition c{i}]\nfilters = {ring}\n{keys}\n"
                             for i, keys in enumerate(["", fine + "5", fine + "10"])))
    report = json.loads(vahd("check", scene, "--json").stdout)
    assert [each["positions"] for each in report["conditions"]] == [12, 72, 36]


def test_a_run_interpolates_and_replays_exactly(server, tmp_path, ring):
    signal = noise(1, 48000)
    sound = write_sound(tmp_path / "noise.wav", signal, live.RATE)
    outputs = ["--log", tmp_path / "log", "--record", tmp_path / "heard.wav"]
    with Daemon(server, "--filters", ring, *COARSE, "--source=15,0", "--play", sound, "--loop",
                *outputs) as daemon:
        for yaw in 20, 170, -140:
            daemon.listen(4000)
            daemon.send("/vahd/head/ypr", "fff", yaw, 0, 0)
        daemon.listen(4000)
        daemon.stop()
    vahd("replay", tmp_path / "log", "--output", tmp_path / "replay.wav")
    recorded = read_sound(tmp_path / "heard.wav")
    assert np.array_equal(read_sound(tmp_path / "replay.wav"), recorded)
    offline = render(tmp_path, ring, signal, *COARSE, source="15,0", rate=live.RATE)
    assert np.abs(recorded[:2000] - offline[:2000]).max() < 1e-6


def test_what_cannot_be_interpolated_is_refused(tmp_path, ring):
    room = tmp_path / "room.sofa"
    write_orientation_set(room, [[0, 0, 0], [30, 0, 0]], decaying_noise(1, 2, 1, TAPS), RATE)
    assert "room.sofa: only free-field sets" in refusal("check", "--filters", room, *COARSE)
    assert "choose 'barycentric'" in refusal("check", "--filters", ring, COARSE[1])


def test_a_grid_beyond_memory_is_refused_with_a_remedy(tmp_path):
    line = refusal(
        "check", "--filters", write_pure_delays(tmp_path / "cap.sofa", CAP), "--block=8192",
        "--interpolation=barycentric", status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)))
    assert "raise interpolation-step" in line and "MB" in line


def test_regrid_takes_rings_a_table_or_another_set(tmp_path, ring):
    cap = write_pure_delays(tmp_path / "cap.sofa", CAP)
    table = write_table(tmp_path / "d.csv", "azimuth,elevation", [(190, 10), (-10, 35)])
    for arguments, wanted in [
        (["--azimuths=3", "--elevations=10:80:90"], [(0, 10), (120, 10), (240, 10), (0, 90)]),
        (["--directions", table], [(190, 10), (-10, 35)]),
        (["--like", ring], RING),
    ]:
        directions, responses = regrid(tmp_path, cap, *arguments)
        assert unit_vectors(directions) == pytest.approx(unit_vectors(wanted), abs=1e-6)
        assert delay_of(responses) == pytest.approx(delays(wanted), abs=0.3)
    assert np.array_equal(responses[0], np.float32(responses_of(cap)[0, 0]))


def test_regrid_warns_and_refuses(tmp_path, ring):
    table = write_table(tmp_path / "d.csv", "azimuth,elevation", [(0, 0), (0, 91)])
    command = ["hrtf", "regrid", "--hrir", ring, "--output", tmp_path / "out.sofa"]
    assert "one of --azimuths" in refusal(*command)
    assert "d.csv: line 3: an elevation of 91" in refusal(*command, "--directions", table)
    assert not (tmp_path / "out.sofa").exists()
    assert "up to 40 degrees" in vahd(*command, "--azimuths=4", "--elevations=40").stderr


@pytest.mark.parametrize("kept", [2, 8])
def test_left_out_directions_beat_the_nearest_neighbour(tmp_path, kept):
    sphere = corpus("hrir/THK_KU100_L2702.sofa")
    directions, responses = variable(sphere, "SourcePosition")[:, :2], responses_of(sphere)
    rate = variable(sphere, "Data.SamplingRate").item()
    # Each next direction is the farthest from those taken, which thins the sphere evenly.
    vectors, closeness, taken = unit_vectors(directions), np.full(len(directions), -1.0), []
    for _ in range(len(directions) // kept):
        taken.append(closeness.argmin())
        closeness = np.maximum(closeness, np.round(vectors @ vectors[taken[-1]], 9))
    left_out = np.setdiff1d(np.arange(len(directions)), taken)
    write_free_field_set(tmp_path / "thin.sofa", directions[taken], responses[taken], rate)
    table = write_table(tmp_path / "d.csv", "azimuth,elevation", directions[left_out])
    errors = {}
    for mode in "nearest", "barycentric":
        _, made = regrid(tmp_path, tmp_path / "thin.sofa", "--directions", table,
                         "--interpolation", mode)
        difference = level(made, rate) - level(responses[left_out, 0], rate)
        errors[mode] = np.sqrt(np.mean(difference**2, axis=-1)).mean()
    print(f"\n{len(taken)} directions kept: {errors} dB")
    assert errors["barycentric"] < 0.85 * errors["nearest"]


TIMES = np.arange(40) * 128 / RATE
PATH = np.linspace(120.3, 250.3, len(TIMES))  # through the back


@pytest.mark.parametrize("interpolation", [[], COARSE])
def test_a_moving_source_equals_the_opposite_head_turn(tmp_path, ring, interpolation):
    signal, zeros = noise(1, 5000), np.zeros_like(PATH)
    table = write_table(tmp_path / "s.csv", "time,azimuth", np.c_[TIMES, (PATH + 180) % 360 - 180])
    moved = render(tmp_path, ring, signal, *interpolation, "--source-trajectory", table)
    turned = render(tmp_path, ring, signal, *interpolation,
                    trajectory=np.c_[TIMES, -PATH, zeros, zeros])
    still = render(tmp_path, ring, signal, *interpolation, source=PATH[0])
    assert np.array_equal(moved, turned) and np.abs(moved - still).max() > 0.1


def test_a_head_that_follows_one_source_leaves_the_other_behind(tmp_path):
    filters, zeros = write_pure_delays(tmp_path / "cap.sofa", CAP), np.zeros_like(PATH)
    signal, head = noise(1, 5000, 2), np.c_[TIMES, PATH, zeros, zeros]
    table = write_table(tmp_path / "s.csv", "time,azimuth,elevation",
                        np.c_[TIMES, PATH + 60, zeros + 40])
    both = render(tmp_path, filters, signal, "--source=20,0", "--source-trajectory", table,
                  trajectory=head)
    passing = render(tmp_path, filters, signal[:, :1], source="20,0", trajectory=head)
    followed = render(tmp_path, filters, signal[:, 1:], source="60,40")
    assert np.abs(both - passing - followed).max() < 1e-6


def test_bad_source_trajectories_are_refused(tmp_path, ring):
    table = write_table(tmp_path / "s.csv", "time,azimuth,elevation", [(0, 0, 0), (1, 0, -95)])
    sound = write_sound(tmp_path / "in.wav", noise(1, 100))
    command = ["render", "--filters", ring, "--input", sound, "--source-trajectory", table]
    assert "s.csv: line 3: an elevation" in refusal(*command, "--output", tmp_path / "out.wav")
    assert "s.csv" in refusal(*command, "--output", table) and table.read_text().startswith("time")
