"""vahd room --hrir against geometry, the network's matrix equations and measured decays."""

import itertools
import os
import sys

import netCDF4
import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation
from support.program import DEBIAN_KEMAR, ROOT, refusal, vahd
from support.sofa import info, played, spectrum, spherical, write_sofa

sys.path.insert(0, str(ROOT / "scripts"))
import room_decay  # noqa: E402

RATE, SPEED = 44100, 343
SIZE, SOURCE, LISTENER = np.array([[7, 6, 5], [5.1, 1.2, 3.3], [3, 2.5, 1.6]])
SHARES = np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8])
PLACES = ["--size=7,6,5", "--position=3,2.5,1.6", "--source-position=5.1,1.2,3.3"]
BOX = PLACES + [f"--absorption={name}:{share}" for name, share in zip(room_decay.SURFACES, SHARES)]
AHEAD = ["--yaw=0", "--pitch=0"]
HIGH_PASS = signal.butter(2, 20, "high", fs=RATE)
LEAN = np.array([0.3, 0.8, -0.5])
both_models = pytest.mark.parametrize("model", ["--model=sdn", "--model=image"])


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    """HRIRs whose left ear hears all directions alike, and whose right one tells them apart: its
    gain is the direction's product with LEAN."""
    azimuths, elevations = np.reshape(np.meshgrid(range(0, 360, 3), range(-87, 90, 3)), (2, -1))
    turns = Rotation.from_euler("ZY", np.c_[azimuths, -elevations], degrees=True)
    responses = np.zeros((len(azimuths), 1, 2, 8))
    responses[:, 0, 0, 0] = 1
    responses[:, 0, 1, 0] = turns.apply([1, 0, 0]) @ LEAN
    return write_sofa(tmp_path_factory.mktemp("probe") / "probe.sofa", responses, rate=RATE,
                      convention="SimpleFreeFieldHRIR",
                      SourcePosition=spherical(azimuths, elevations))


def simulate(folder, hrirs, *arguments, **options):
    """[orientations][ears][taps], then [sources] if there are several."""
    listener = ["--hrir", hrirs] if hrirs else []
    vahd("room", *listener, "--output", folder / "room.sofa", *arguments, **options)
    with netCDF4.Dataset(folder / "room.sofa") as file:
        return np.array(file["Data.IR"])


def first_image(side):
    image = SOURCE.copy()
    image[side // 2] = 2 * SIZE[side // 2] * (side % 2) - SOURCE[side // 2]
    return image


@both_models
@pytest.mark.parametrize("side", range(6))
def test_a_first_reflection_has_its_time_level_and_direction(tmp_path, probe, model, side):
    wall = ["--absorption=1", f"--absorption={room_decay.SURFACES[side]}:0.36"]
    turned = ["--heading=40,0,10", "--yaw=-70", "--pitch=20"]
    left, right = simulate(tmp_path, probe, model, *PLACES, *wall, *turned, "--taps=8000")[0]
    path, direct = first_image(side) - LISTENER, np.linalg.norm(SOURCE - LISTENER)
    distance = np.linalg.norm(path)
    after_direct = int(direct / SPEED * RATE) + 33
    peak = after_direct + np.argmax(left[after_direct:])
    assert abs(peak - distance / SPEED * RATE) <= 0.5
    frequencies = np.geomspace(100, 16000, 30)
    lag = -2j * np.pi * frequencies / SPEED
    expected = 0.8 * np.exp(lag * distance) / distance
    expected *= signal.freqz(*HIGH_PASS, frequencies, fs=RATE)[1]
    reflection = spectrum(left, RATE, frequencies) - np.exp(lag * direct) / direct
    assert np.abs(reflection / expected - 1).max() < 1e-3
    body, head = Rotation.from_euler("ZYX", [[40, 0, 10], [-70, -20, 0]], degrees=True)
    seen = (body * head).inv().apply(path / distance)
    assert right[peak] / left[peak] == pytest.approx(seen @ LEAN, abs=0.04)


def network_response(frequency):
    """The six nodes' sum, from the transfer function of De Sena et al. (2015)."""
    images = np.array([first_image(side) for side in range(6)])
    rays = images - LISTENER
    paths = np.linalg.norm(rays, axis=1)
    along = [(SIZE[k // 2] * (k % 2) - LISTENER[k // 2]) / rays[k, k // 2] for k in range(6)]
    nodes = LISTENER + rays * np.c_[along]
    inward = np.linalg.norm(nodes - SOURCE, axis=1)
    starts = np.floor(inward / SPEED * RATE)
    z = np.exp(-2j * np.pi * frequency / RATE)
    lines = list(itertools.permutations(range(6), 2))
    carry = np.zeros((30, 30), complex)
    for row, (to, origin) in enumerate(lines):
        delay = np.round(np.linalg.norm(nodes[to] - nodes[origin]) / SPEED * RATE)
        carry[row, lines.index((origin, to))] = z**delay
    scatter = np.kron(np.diag(np.sqrt(1 - SHARES)), 2 / 5 - np.eye(5))
    feed = np.repeat(z**starts / inward / 2, 5)
    leaving = np.linalg.solve(np.eye(30) - scatter @ carry, scatter @ feed)
    pickup = inward / paths * z ** (paths / SPEED * RATE - starts)
    return 2 / 5 * np.repeat(pickup, 5) @ leaving


def test_the_network_is_that_of_its_equations(tmp_path, probe):
    left = simulate(tmp_path, probe, "--model=sdn", *BOX, *AHEAD, "--taps=30000")[0, 0]
    frequencies = np.geomspace(50, 16000, 40)
    direct = np.linalg.norm(SOURCE - LISTENER)
    expected = signal.freqz(*HIGH_PASS, frequencies, fs=RATE)[1]
    expected *= [network_response(frequency) for frequency in frequencies]
    expected += np.exp(-2j * np.pi * frequencies * direct / SPEED) / direct
    assert np.abs(spectrum(left, RATE, frequencies) - expected).max() < 1e-3


def test_late_images_are_all_there_and_come_from_their_side(tmp_path, probe):
    options = [*PLACES, "--material=wooden-lining", "--taps=5000"]
    left = simulate(tmp_path, probe, *options, *AHEAD)[0, 0]
    assert np.abs(left - simulate(tmp_path, None, *options)[0, 0]).max() < 1e-6
    corridor = ["--absorption=1", "--absorption=left:0", "--absorption=right:0", "--taps=9000"]
    left, right = simulate(tmp_path, probe, *PLACES, *corridor, *AHEAD)[0]
    for cell in -8, -6, -4, 4, 6, 8:
        path = SOURCE + [0, cell * SIZE[1], 0] - LISTENER
        distance = np.linalg.norm(path)
        peak = round(distance / SPEED * RATE)
        assert right[peak] / left[peak] == pytest.approx(path @ LEAN / distance, abs=0.2)


@both_models
def test_a_material_shapes_its_reflection(tmp_path, probe, model):
    room = ["--size=40,40,40", "--position=20,20,15", "--absorption=1", "--taps=16000"]
    left = simulate(tmp_path, probe, model, *room, "--material=floor:carpet-tile", *AHEAD)[0, 0]
    direct = np.exp(-2j * np.pi * room_decay.OCTAVES * 2 / SPEED) / 2
    gains = np.abs(spectrum(left, RATE, room_decay.OCTAVES) - direct) * np.hypot(2, 30)
    assert 1 - gains**2 == pytest.approx(room_decay.CARPET, abs=0.01)


@both_models
def test_a_source_on_the_left_is_ahead_of_a_head_turned_to_it(tmp_path, model):
    simulate(tmp_path, DEBIAN_KEMAR, model, "--source=60,0,1", "--yaw=0:60:120", "--pitch=0",
             "--taps=2000")
    for yaw, itd, ild in (0, (18, 28), (8, 20)), (60, (0, 0), (-0.1, 0.1)), \
            (120, (-28, -18), (-20, -8)):
        left, right = played(tmp_path, tmp_path / "room.sofa", "--pose", yaw)[0][:, :330]
        lead = np.argmax(np.correlate(right, left, "full")) - (len(left) - 1)
        assert itd[0] <= lead <= itd[1]
        assert ild[0] < 10 * np.log10(left @ left / (right @ right)) < ild[1]


def test_the_direct_sound_is_the_hrir_over_its_distance(tmp_path):
    pair = simulate(tmp_path, DEBIAN_KEMAR, "--model=sdn", "--absorption=1", *AHEAD,
                    "--source=30,10,3.43")[0]
    hrirs = played(tmp_path, DEBIAN_KEMAR, "--source=30,10")[0]
    assert np.abs(pair[:, 441:441 + 512] - hrirs / 3.43).max() < 1e-5


def test_the_models_decay_alike_in_a_compact_room_and_outlast_eyring(tmp_path):
    size, absorption = room_decay.ROOMS["A"]
    room = ["--size=6,5,4", "--absorption=" + ",".join(map(str, absorption[0])), *AHEAD,
            "--source=30,0,2"]
    sdn, image = (room_decay.octave_times(simulate(tmp_path, DEBIAN_KEMAR, model, *room))
                  for model in ("--model=sdn", "--model=image"))
    assert sdn == pytest.approx(image, rel=0.2)
    ratios = np.array([sdn, image]) / room_decay.eyring(size, absorption)
    assert 1 < ratios.min() and ratios.max() < 1.4


def test_the_network_has_the_reverberation_time_asked_for(tmp_path):
    times = [0.8, 0.75, 0.65, 0.6, 0.55, 0.5, 0.4]
    option = "--reverberation-time=" + ",".join(map(str, times))
    responses = simulate(tmp_path, DEBIAN_KEMAR, "--model=sdn", option, *AHEAD)
    assert room_decay.octave_times(responses) == pytest.approx(times, rel=0.1)


@both_models
def test_sources_keep_their_order_on_any_number_of_threads(tmp_path, probe, model):
    sources = ["--source=30,0,2", "--source-position=1,1,1"]

    def run(threads, *chosen):
        return simulate(tmp_path, probe, model, "--taps=3000", "--material=curtain", "--pitch=0",
                        *chosen, env={**os.environ, "VAHD_THREADS": str(threads)})

    assert np.array_equal(run(3, *sources), np.stack([run(1, one) for one in sources], axis=-1))


def test_the_default_grid_another_rate_and_a_source_without_hrirs(tmp_path):
    said = vahd("room", "--hrir", DEBIAN_KEMAR, "--model=sdn", "--rate=16000", "--taps=500",
                "--source=0,-80,1", "--output", tmp_path / "room.sofa")
    assert "degrees from the nearest HRIR" in said.stderr
    report = info(tmp_path / "room.sofa")
    assert (len(report["grid"]), report["taps"], report["rate"]) == (185, 500, 16000)
    assert "free-field HRIRs" in refusal(
        "room", "--hrir", tmp_path / "room.sofa", "--output", tmp_path / "other.sofa")


SDN = ["--model=sdn", "--hrir", DEBIAN_KEMAR]


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["--model=sdn"], "give --hrir"),
        (["--yaw=0"], "give --hrir"),
        ([*SDN, "--array", ROOT / "config/planar24.csv"], "keep one"),
        ([*SDN, "--max-order=2"], "--model image"),
        ([*SDN, "--source-position=1,1,0"], "0.00 m from a surface"),
        ([*SDN, "--position=1,1,3"], "the listener is at"),
        ([*SDN, "--taps=400"], "before the direct sound"),
        ([*SDN, "--absorption=0"], "give --taps"),
        ([*SDN, "--material=floor:straw"], "carpet-tile"),
        ([*SDN, "--absorption=0.2", "--material=vinyl"], "given twice"),
    ],
)
def test_refusals(tmp_path, arguments, words):
    assert words in refusal("room", "--output", tmp_path / "room.sofa", *arguments)
    assert list(tmp_path.iterdir()) == []
