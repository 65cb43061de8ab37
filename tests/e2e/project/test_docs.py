"""The manual's commands work, and its links lead somewhere. See docs/development.md."""

import functools
import re
import shutil

import pytest
from support import manual
from support.jack_server import JackServer
from support.program import ROOT, vahd
from support.reader import Reader
from support.typed_commands import is_run, shortened

every_page = pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)


@functools.cache
def help_of(*command):
    return vahd(*command, "--help").stdout


@functools.cache
def text_of(*patterns):
    return "\n".join(path.read_text() for pattern in patterns for path in ROOT.glob(pattern))


def assert_options_in(text, words):
    for option in re.findall(r"(?<![\w-])--[a-z][\w-]*", " ".join(words)):
        assert re.search(rf"{option}(?![\w-])", text), f"{words[0]} has no {option}"


def check_vahd(words):
    command = []
    for word in words[1:]:
        if word.startswith("-") or "\nCommands:" not in help_of(*command):
            break
        assert f"\n  {word} " in help_of(*command), f"vahd has no command {word}"
        command.append(word)
    assert_options_in(help_of(*command), words)
    for address in (word for word in words if word.startswith("/vahd/")):
        assert address in text_of("docs/running/osc.md"), f"there is no {address}"


def check_make(words):
    rules = text_of("Makefile", "*/*.mk", "*/*/*.mk")
    for word in words[1:]:
        if "=" in word:
            assert re.search(rf"\$[({{]{word.partition('=')[0]}\b", rules), f"make ignores {word}"
        elif not word.startswith(("-", "build/")):
            assert re.search(rf"^([\w-]+ )*{word}( [\w-]+)*:", rules, re.M), f"no target {word}"


def check_names(words):
    if words[0] in ("sudo", "pw-jack"):
        check_names(words[1:])
    elif words[0] == "vahd":
        check_vahd(words)
    elif words[0] == "make":
        check_make(words)
    elif words[0].startswith("scripts/"):
        assert shutil.which(ROOT / words[0]), f"{words[0]} is not an executable file"
        assert_options_in(text_of(words[0]) + help_of("run") * words[0].endswith(".sh"), words)
    for word in words:
        path = re.sub(r"^build/(tests/.*)", r"\1.c", word)
        if re.match(r"(config|docs|scripts|src|tests|tracker|\.ci)/", path):
            assert list(ROOT.glob(path)), f"there is no {path}"


@pytest.fixture(scope="module")
def server():
    with JackServer(period=512) as running:
        yield running


@every_page
def test_commands(page, server, tmp_path):
    text = page.read_text()
    with Reader(tmp_path, server) as reader:
        reader.provide_for(text)
        for line in manual.commands(text):
            for words in manual.simple_commands(line):
                check_names(words)
            if is_run(line):
                reader.type(shortened(line))
        reader.finish()


@every_page
def test_links(page):
    for target, anchor in manual.links(page):
        assert target.exists(), f"there is no {target}"
        if anchor and target.suffix == ".md":
            assert anchor in manual.anchors(target), f"{target.name} has no #{anchor}"


def test_the_readme_leads_to_every_page():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {target for target, _ in manual.links(page)} & set(manual.PAGES) - set(reached)
    assert sorted(reached) == sorted(manual.PAGES)


def test_commands_are_told_from_other_blocks():
    text = (
        "Text\n\n    vahd a \\\n      b\n\n    vahd: a message\n\n1. Step\n\n       make c\n\n"
        "```console\n$ vahd d\nfile  output\n```\n\n```sh\n# why\nunknown e\n```\n"
        "```ini\nfile = f\n```\n"
    )
    found = [line.split() for line in manual.commands(text)]
    assert found == [["vahd", "a", "b"], ["make", "c"], ["vahd", "d"], ["unknown", "e"]]


@pytest.mark.parametrize(
    "line",
    ["vahd rendre", "vahd tracker mount --track auto", "make tset", "make bench PART=x",
     "scripts/absent.py", "sudo cp tracker/absent.rules /etc", "vahd ctl /vahd/absent"],
)
def test_stale_names_are_found(line):
    with pytest.raises(AssertionError):
        check_names(line.split())


@pytest.mark.parametrize("line", ["vahd info absent.xyz", "vahd run --pose north --filters a.sofa",
                                  "oscsend localhost 7120 /vahd/condition s absent"])
def test_failing_commands_are_found(line, server, tmp_path):
    with Reader(tmp_path, server) as reader, pytest.raises(AssertionError, match="north|absent"):
        reader.type(line)


def test_troubleshooting_quotes_real_messages():
    source = re.sub(r'"\s+"', "", text_of("src/**/*.c"))
    signs = " ".join(re.findall(r"^\| (.*?) \|", text_of("docs/start/troubleshooting.md"), re.M))
    quotes = re.findall(r"`(.*?)`", signs)
    messages = [quote for quote in quotes if len(re.findall(r"[a-zA-Z]+", quote)) > 2]
    assert len(messages) > 15
    for message in messages:
        assert re.search(r"%[\w.]+".join(map(re.escape, message.split("…"))), source), message
