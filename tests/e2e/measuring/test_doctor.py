"""`vahd doctor` on a simulated rig, sound and with planted faults."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support.heads import write_head
from support.jack_server import PATIENCE, JackServer, environment_without_server
from support.program import refusal, vahd
from support.rig import CABLE, SENSITIVITY, Rig, WornTracker, read_page
from support.sets import decaying_noise, write_orientation_set

RATE = 48000
EARS, METER, WEARING = "amplifier", "coupler", "Wear"
ORDINARY = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] * (os.getuid() == 0)
ORDINARY += ["prlimit", "--rtprio=0", "--memlock=65536"]
# The C library's own answer on the two rights, for a process larger than the usual limit.
TRY_RIGHTS = """import ctypes, os
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
large = bytearray(200 << 20)
assert ctypes.CDLL(None).mlockall(5) == 0"""


@pytest.fixture(scope="module")
def rig():
    has_rights = subprocess.run([sys.executable, "-c", TRY_RIGHTS], capture_output=True)
    with contextlib.ExitStack() as cleanup:
        with JackServer(RATE, 512, real_time=has_rights.returncode == 0) as server:
            with Rig(server) as made:
                made.has_rights, made.cable = has_rights.returncode == 0, made.lay_cable(cleanup)
                yield made


@pytest.fixture
def page(tmp_path):
    return tmp_path / "page.html"


@pytest.fixture
def scene(tmp_path):
    write_head(tmp_path / "head.sofa")
    path = tmp_path / "a <b>.ini"
    path.write_text(
        f"[scene]\ncalibration = {SENSITIVITY}\nmax-level = 70\nautoplay = on\n[run]\nlog = log\n"
        "[condition head]\nfilters = head.sofa\n[condition speaker]\nspeakers = 1\n"
        "[stimulus noise]\nnoise = pink\n"
    )
    return path


def failures(rows):
    """Those of the rig. The rights are this machine's, and so are the tracker's delays."""
    apart = "Real-time rights", "Tracker jitter", "Tracker rate"
    return {name for name, text in rows.items() if text.startswith("fail") and name not in apart}


def figure(text, before):
    return float(re.search(rf"{before} ([-+\d.]*\d)", text)[1])


def test_a_sound_rig_passes(rig, scene, page, tmp_path):
    # A busy machine can hold up the simulated tracker, which is then rightly reported.
    for _ in range(4):
        with WornTracker(tmp_path / "tracker") as tracker:
            rows = rig.doctor(page, scene, "--through", rig.cable, tracker=tracker)
        assert not failures(rows), rig.printed
        if rows["Tracker jitter"].startswith("pass") and rows["Tracker rate"].startswith("pass"):
            break
    assert rows.pop("Real-time rights").startswith("pass" if rig.has_rights else "fail")
    assert all(text.startswith("pass") for text in rows.values()), rig.printed
    assert rig.status == (0 if rig.has_rights else 1)
    assert figure(rows["Latency"], "took") == 1000 * CABLE / RATE
    assert figure(rows["Quarter turn"], "read as") == 88
    assert figure(rows["Calibration"], "tone of") == 70, "max-level"
    assert not rig.energies[0].any(), "silence until the first answer"
    assert 0 < rig.energies[1].sum() < RATE * 10 ** (-60 / 10)
    assert not (tmp_path / "log").exists()
    assert "a &lt;b>.ini" in page.read_text()
    assert not re.search("http|src=|href=|<script", page.read_text().replace(str(tmp_path), ""))


def test_swapped_ears_and_a_wrong_calibration(rig, page):
    swapped = ",".join(reversed(rig.ports.split(",")))
    rows = rig.doctor(page, "--connect-headphones", swapped)
    assert failures(rows) == {"Left and right"} and rig.status == 1
    assert "swapped" in rows["Left and right"]
    rows = rig.doctor(page, "--calibration", SENSITIVITY - 3, skips=[EARS])
    assert failures(rows) == {"Calibration"}
    assert figure(rows["Calibration"], "readings give") == pytest.approx(SENSITIVITY, abs=0.5)


def test_a_set_with_swapped_ears(rig, scene, page):
    scene.write_text("[condition head]\nfilters = head.sofa\nswap-ears = on\n")
    rows = rig.doctor(page, scene)
    assert failures(rows) == {"Left and right"} and "ears are swapped" in rows["Left and right"]
    assert "Warnings about" in page.read_text()


def test_the_noise_rises_only_to_its_limit(rig, page):
    rows = rig.doctor(page, "--max-level=-45", threshold=np.inf)
    assert "not heard, with peaks of up to -45 dBFS" in rows["Left and right"]
    levels = 10 * np.log10(np.sum(rig.energies[1:], axis=1))
    assert np.diff(levels) == pytest.approx([10, 5], abs=3)


def test_a_mirrored_yaw(rig, page, tmp_path):
    with WornTracker(tmp_path / "tracker", lambda angles: angles * (-1, 1, 1)) as tracker:
        rows = rig.doctor(page, tracker=tracker, skips=[EARS])
    assert failures(rows) == {"Tracker signs"} and "yaw is mirrored" in rows["Tracker signs"]


def test_exchanged_axes_and_a_wrong_scale(rig, page, tmp_path):
    with WornTracker(tmp_path / "tracker", lambda angles: 0.75 * angles[[0, 2, 1]]) as tracker:
        rows = rig.doctor(page, tracker=tracker, skips=[EARS])
    assert failures(rows) == {"Tracker signs", "Quarter turn"}
    assert "pitch is on the wrong axis" in rows["Tracker signs"] and "66°" in rows["Quarter turn"]


def test_drift(rig, page, tmp_path):
    with WornTracker(tmp_path / "tracker", drift=-6) as tracker:
        rows = rig.doctor(page, tracker=tracker, skips=[EARS, WEARING])
    assert failures(rows) == {"Tracker drift"}
    assert figure(rows["Tracker drift"], "drifts by") == pytest.approx(-6, abs=1)


def test_a_stalling_tracker(rig, page, tmp_path):
    with WornTracker(tmp_path / "tracker", stall=0.3) as tracker:
        rows = rig.doctor(page, tracker=tracker, skips=[EARS, WEARING])
    assert rows["Tracker jitter"].startswith("fail: The tracker stalls")


def test_lost_periods(rig, scene, page):
    def hold_up(process, line):
        if line.startswith("Rendering"):
            time.sleep(0.8)
            process.send_signal(signal.SIGSTOP)
            time.sleep(0.2)
            process.send_signal(signal.SIGCONT)

    options = {"skips": [EARS, METER], "punctual": False, "on_line": hold_up}
    rows = rig.doctor(page, scene, seconds=2, **options)
    assert failures(rows) == {"Lost periods"} and figure(rows["Lost periods"], "s:") >= 1


def test_an_overload_without_rights(tmp_path, page):
    """16 responses of 2 s, in uniform partitions of 16 frames, take 10^10 products a second."""
    hall = decaying_noise(1, 1, 16, 2 * RATE)
    write_orientation_set(tmp_path / "hall.sofa", [(0, 0, 0)], hall, RATE)
    with JackServer(RATE, 16) as server, Rig(server) as small:
        options = {"skips": [EARS], "punctual": False, "launcher": ORDINARY}
        rows = small.doctor(page, "--filters", tmp_path / "hall.sofa", **options)
    assert rows["Lost periods"].startswith("fail: The scene is an overload"), small.printed
    assert "refused" in rows["Real-time rights"] and "rtprio" in rows["Real-time rights"]


def test_ctrl_c_leaves_the_page(rig, scene, page):
    def interrupt(process, line):
        if line.startswith("Rendering"):
            process.send_signal(signal.SIGINT)

    rows = rig.doctor(page, scene, seconds=60, on_line=interrupt)
    assert rig.status == 1 and ">" not in rig.printed
    assert rows["Audio server"].startswith("pass") and "ended before" in rows["Lost periods"]


def test_ctrl_c_during_the_tone_leaves_the_server_in_order(rig, page):
    def interrupt(process, line):
        if "reading" in line:
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)

    # A shell's background jobs inherit an ignored SIGINT.
    rows = rig.doctor(page, "--calibration=100", skips=[EARS], on_line=interrupt,
                      launcher=["env", "--default-signal=INT"])
    assert rig.status == -signal.SIGINT and "ended before" in rows["Calibration"]
    assert not [port for port in rig.server.ports() if "vahd-signal" in port]


def test_without_a_server_or_a_user(tmp_path):
    options = {"env": environment_without_server(), "cwd": tmp_path, "stdin": subprocess.DEVNULL}
    vahd("doctor", status=1, **options)
    (page,) = tmp_path.glob("vahd-doctor-*.html")
    assert failures(read_page(page)) == {"Audio server"}
    assert ".html" in refusal("doctor", "--output", "scene.ini", **options)
