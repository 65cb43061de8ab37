"""`vahd demo` leaves a WAV in which the voice moves as it says."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from support.demo import SMALL, check_recording
from support.jack_server import PATIENCE, JackServer, environment_without_server
from support.program import ROOT, VAHD, refusal
from support.sofa import info


@pytest.fixture(scope="module")
def small_set(tmp_path_factory):
    return {**SMALL, "VAHD_DEMO_SET": str(tmp_path_factory.mktemp("demo") / "my set.sofa")}


def run_demo(folder, environment):
    scratch, output = folder / "scratch", folder / "my demo.wav"
    scratch.mkdir()
    demo = subprocess.run(
        [VAHD, "demo", "--output", output],
        env={**environment, "VAHD_DEMO_DRIVERS": "dummy", "TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
        timeout=3 * PATIENCE,
    )
    assert demo.returncode == 0, demo.stderr
    assert str(output) in demo.stdout
    check_recording(output)
    assert list(scratch.iterdir()) == []
    return demo.stdout


def test_on_a_running_server(tmp_path, small_set):
    with JackServer(44100) as server:
        assert "running JACK server" in run_demo(tmp_path, server.environment | small_set)
        assert all(port.startswith("system:") for port in server.ports())


def test_on_its_own_server(tmp_path, small_set):
    said = run_demo(tmp_path, environment_without_server() | small_set)
    process = re.search(r"dummy driver \(process (\d+)\)", said)[1]
    assert not Path("/proc", process).exists()


def test_an_output_that_cannot_be_written_is_refused_before_the_design(tmp_path):
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path)}
    said = refusal("demo", "--output", tmp_path / "none/demo.wav", status=1, env=environment)
    assert "none/demo.wav" in said and list(tmp_path.iterdir()) == []


def test_the_set_is_made_again_only_after_a_change(tmp_path):
    array, output = tmp_path / "array.csv", tmp_path / "set.sofa"
    array.write_text("x,y,z\n0,0.08,0\n0,-0.08,0\n")
    environment = {**os.environ, **SMALL, "VAHD_DEMO_ARRAY": str(array)}

    def is_made():
        command = [ROOT / "scripts/demo-set.sh", VAHD, output]
        return "vahd design" in subprocess.check_output(command, env=environment, text=True)

    assert is_made() and not is_made()
    assert info(output)["taps"] == 18000
    array.write_text("x,y,z\n0,0.09,0\n0,-0.09,0\n")
    assert is_made()
    environment["VAHD_DEMO_ROOM"] = ""
    assert is_made()
    output.write_bytes(b"")
    assert is_made() and not is_made()
