"""Running the built program, and finding the data that tests play through it."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / os.environ.get("VAHD_BUILD", "build")
VAHD = BUILD / "vahd"
DEBIAN_KEMAR = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
DEBIAN_SPEECH = Path("/usr/share/sounds/alsa/Front_Center.wav")


def vahd(*arguments, status=0, timeout=300, **options):
    """Runs vahd to its end and checks the exit status."""
    result = subprocess.run(
        [VAHD, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )
    assert result.returncode == status, result.stderr
    return result


def refusal(*arguments, status=2, **options):
    """Runs a command that must fail with one line on stderr, and returns that line. What the
    checks say of a set that it loaded first does not count."""
    result = vahd(*arguments, status=status, **options)
    assert result.stdout == ""
    *earlier, line = result.stderr.splitlines(keepends=True)
    assert all(each.startswith(("vahd: warning:", "vahd: note:")) for each in earlier), earlier
    return line


def listed_commands(*words):
    """Each as its words; a command that lists further ones gives way to them."""
    page = vahd(*words, "--help").stdout
    if "\nCommands:\n" not in page:
        return [words]
    names = re.findall(r"^  (\w+)", page, re.MULTILINE)
    return [command for name in names for command in listed_commands(*words, name)]


def java_home():
    """Octave looks only where the system's default Java would be."""
    homes = sorted(Path("/usr/lib/jvm").glob("*/lib/server/libjvm.so"))
    return {"JAVA_HOME": str(homes[0].parents[2])} if homes else {}


def corpus(name):
    """A file of the public measurements in VAHD_CORPUS; skips the test without them."""
    folder = os.environ.get("VAHD_CORPUS")
    if not folder:
        pytest.skip("VAHD_CORPUS is not set")
    return Path(folder).resolve() / name
