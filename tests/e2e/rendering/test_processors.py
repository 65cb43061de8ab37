"""The same binary on other processors, emulated by qemu-user."""

import os
import platform
import subprocess

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

from support.program import BUILD, VAHD
from support.sets import decaying_noise

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 build")

FIRST_X86_64 = "qemu64"  # nothing beyond SSE3


def emulate(*command, kernel=""):
    environment = {**os.environ, "VAHD_KERNEL": kernel}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)


def test_neon_kernel_and_denormals_on_aarch64():
    result = emulate("qemu-aarch64", BUILD / "aarch64/check_kernels")
    assert (result.returncode, result.stdout) == (0, "c neon -> neon\n"), result.stderr


@pytest.mark.parametrize(
    "processor, kernels",
    [
        (FIRST_X86_64, "c -> c"),
        ("SandyBridge", "c -> c"),
        ("Haswell,-fma", "c -> c"),
        ("Haswell", "c avx2 -> avx2"),
    ],
)
def test_only_kernels_that_the_processor_has_are_offered(processor, kernels):
    result = emulate("qemu-x86_64", "-cpu", processor, BUILD / "tests/tools/check_kernels")
    assert result.stdout.strip() == kernels
    assert result.returncode == 0, result.stderr


def render_without_avx(folder, response, signal, kernel=""):
    soundfile.write(folder / "set.wav", response, 48000, "FLOAT")
    soundfile.write(folder / "in.wav", signal, 48000, "FLOAT")
    files = ["--filters", folder / "set.wav", "--input", folder / "in.wav"]
    command = [VAHD, "render", *files, "--output", folder / "out.wav"]
    return emulate("qemu-x86_64", "-cpu", FIRST_X86_64, *command, kernel=kernel)


def test_the_program_renders_without_avx(tmp_path):
    response = decaying_noise(1, 1, 1, 1000)[0, 0].T
    signal = np.random.default_rng(2).uniform(-0.5, 0.5, (3000, 1)).astype(np.float32)
    result = render_without_avx(tmp_path, response, signal)
    assert result.returncode == 0, result.stderr
    expected = fftconvolve(signal.astype(float), response.astype(float), axes=0)
    error = soundfile.read(tmp_path / "out.wav")[0] - expected
    assert np.linalg.norm(error) < 10 ** (-110 / 20) * np.linalg.norm(expected)


def test_forcing_a_kernel_that_the_processor_lacks_is_refused(tmp_path):
    result = render_without_avx(tmp_path, np.eye(2), np.zeros(100), kernel="avx2")
    assert result.returncode == 2
    assert "VAHD_KERNEL" in result.stderr and "avx2" in result.stderr
    assert not (tmp_path / "out.wav").exists()
