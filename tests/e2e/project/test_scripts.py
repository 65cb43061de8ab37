"""The package installer and the test runner, against stand-ins for apt and for test programs."""

import os
import subprocess
import sys

import pytest

from support.program import ROOT


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def install(folder, group, missing, apt_status=0):
    """Returns the result and the packages handed to apt-get, or None if it was never called."""
    log = folder / "apt.log"
    absent = "|".join(missing)
    script(folder / "dpkg-query", f"case $4 in {absent}) exit 1;; esac; echo installed")
    script(folder / "apt-get", f'echo "$@" > {log}; exit {apt_status}')
    script(folder / "sudo", 'exec "$@"')
    result = subprocess.run(
        [ROOT / "scripts/install-packages.sh", group],
        env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    return result, log.read_text().split("--no-remove")[1].split() if log.exists() else None


def test_nothing_happens_when_all_packages_are_there(tmp_path):
    result, packages = install(tmp_path, "test", ["libjack0", "jackd1", "libjack-dev"])
    assert (result.returncode, result.stdout + result.stderr, packages) == (0, "", None)


def test_only_missing_packages_are_installed_and_named(tmp_path):
    result, packages = install(tmp_path, "demo", ["libjack0", "jackd2", "liblo-dev", "flake8"])
    assert (result.returncode, packages) == (0, ["jackd2", "liblo-dev"])
    assert "jackd2 liblo-dev" in result.stderr


def test_jackd1_is_kept(tmp_path):
    _, packages = install(tmp_path, "demo", ["jackd2", "libjack-jackd2-dev", "libjack-dev"])
    assert packages == ["libjack-dev"]


def test_a_failed_installation_gives_the_command(tmp_path):
    result, _ = install(tmp_path, "build", ["libsoxr-dev"], apt_status=100)
    assert result.returncode == 1
    assert "apt-get install libsoxr-dev" in result.stderr


PASS = "[ RUN      ] a\n[       OK ] a\n"
SKIP = "[ RUN      ] b\n[  SKIPPED ] b\n[  SKIPPED ] 1 test(s), listed below:\n[  SKIPPED ] b\n"
FAIL = "[ RUN      ] c\n[  FAILED  ] c\n[  FAILED  ] 1 test(s), listed below:\n[  FAILED  ] c\n"


@pytest.mark.parametrize(
    "output, status, skipped, total",
    [
        (PASS + SKIP, 0, 1, "1 passed, 0 failed"),
        (PASS + FAIL, 1, 0, "1 passed, 1 failed"),
        (PASS + "[ RUN      ] leaves_early\n", 0, 0, "1 passed, 1 failed"),
        (PASS + "LeakSanitizer: detected memory leaks\n", 23, 0, "1 passed, 1 failed"),
        ("", 0, 0, "0 passed, 1 failed"),
    ],
    ids=["skip", "failure", "early exit", "leak", "no cases"],
)
def test_the_runner_counts_cases_and_hides_no_failure(tmp_path, output, status, skipped, total):
    program = script(tmp_path / "test_stand_in", f"printf '{output}'; exit {status}")
    command = [sys.executable, ROOT / "scripts/run_tests.py", program]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stdout.splitlines()[-2:] == [f"{skipped} skipped", total]
    assert (result.returncode == 0) == total.endswith(" 0 failed")
