"""Help, version and bad usage."""

import re
import shlex
import subprocess

import pytest

from support.program import ROOT, VAHD, listed_commands, refusal, vahd

RENDER = "render --filters set.sofa --input in.wav --output out.wav"


def test_version_is_the_librarys():
    header = (ROOT / "include/vahd/vahd.h").read_text()
    version = re.search(r'#define VAHD_VERSION "(.+)"', header)[1]
    assert vahd("--version").stdout == f"vahd {version}\n"


def test_every_listed_command_has_help_with_an_example():
    commands = listed_commands()
    assert {("render",), ("run",), ("info",), ("latency", "pose")} <= set(commands)
    for words in commands:
        name = " ".join(words)
        result = vahd(*words, "--help")
        assert result.stderr == ""
        assert result.stdout.startswith((f"Usage: vahd {name} ", f"Usage: vahd {name}\n"))
        options, example = result.stdout.split("\nExample:\n")
        assert example.startswith(f"  vahd {name}")
        assert all(f"  {option} " in options for option in re.findall(r"--[\w-]+", example))
        assert max(map(len, options.splitlines())) <= 80
        assert vahd(*words[:-1], "help", words[-1]).stdout == result.stdout
        assert vahd(*words, "--bad", "-h").stdout == result.stdout


@pytest.mark.parametrize(
    "line, message",
    [
        ("", "a command is missing"),
        ("rendre", "did you mean 'vahd render'"),
        ("xylophone", "see 'vahd --help'"),
        ("render", "--filters is missing"),
        ("render --filters set.sofa --output out.wav", "--input is missing"),
        ("render --filters set.sofa --input in.wav", "--output is missing"),
        ("render --filters --input in.wav", "--filters needs a value"),
        ("render --filters ''", "--filters: the value is empty"),
        (f"{RENDER} --block", "--block needs a value"),
        (f"{RENDER} --blokc 64", "did you mean '--block'"),
        (f"{RENDER} -block=64", "did you mean '--block'"),
        (f"{RENDER} --xylophone", "see 'vahd render --help'"),
        (f"{RENDER} --block 64 --block=128", "--block is given twice"),
        (f"{RENDER} --block 15", "from 16 to 8192"),
        (f"{RENDER} --block 8193", "from 16 to 8192"),
        (f"{RENDER} --block 64.5", "whole number"),
        (f"{RENDER} --fade -1", "--fade: '-1'"),
        (f"{RENDER} --hysteresis -1", "--hysteresis: '-1'"),
        (f"{RENDER} --pose nan,0,0", "--pose: 'nan,0,0'"),
        (f"{RENDER} --pose 1,2,3,4", "YAW,PITCH,ROLL"),
        (f"{RENDER} --pose 0,0,0 --trajectory t.csv", "--pose and --trajectory"),
        (f"{RENDER} --source 0,91", "--source: '0,91'"),
        (f"{RENDER} --mirror=maybe", "neither on nor off"),
        (f"{RENDER} extra.wav", "unexpected argument 'extra.wav'"),
        (f"{RENDER} -- --help", "unexpected argument '--help'"),
        (f"{RENDER} 'two\nlines'", "'two lines'"),
    ],
)
def test_bad_usage(tmp_path, line, message):
    error = refusal(*shlex.split(line), cwd=tmp_path)
    assert error.startswith("vahd: ")
    assert message in error
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("line", ["--version", "--help", "render --help"])
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_a_failed_write_to_stdout_is_an_error(line, redirection):
    script = f'"$0" {line} {redirection}'
    result = subprocess.run(["sh", "-c", script, VAHD], capture_output=True, text=True)
    assert result.returncode == 1
    assert re.fullmatch(r"vahd: standard output: cannot write: .*\n", result.stderr)
