"""Reads the manual: its code blocks, commands, links and anchors."""

import re
import shlex
import shutil
import textwrap

from .program import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = r"^ *```(?P<language>\w*)\n(?P<fenced>(?s:.*?))^ *```$"
INDENTED = r"(?<=\n\n)(?P<indented>(?: {4}.*\n)+)"
BLOCK = re.compile(f"{FENCED}|{INDENTED}", re.MULTILINE)
PROGRAM = re.compile(r'(vahd|make|sudo|pw-jack|systemctl|(\./|build/|scripts/|"/)\S+|[A-Z_]+=\S*)$')


def blocks(text):
    """(language, contents) of each code block."""
    for block in BLOCK.finditer(text):
        yield block["language"] or "", textwrap.dedent(block["fenced"] or block["indented"] or "")


def shown_files(text):
    """{name: contents} of the blocks whose first line is a comment that holds just a file name."""
    named = ((re.match(r"[#%] ([\w-]+\.\w+)\n", block), block) for _, block in blocks(text))
    return {name[1]: contents for name, contents in named if name}


def commands(text):
    """After a `$ `, or all lines of a block that is marked as shell or starts with a program."""
    for language, contents in blocks(text):
        lines = [line.strip() for line in contents.replace("\\\n", " ").splitlines()]
        lines = [line for line in lines if line and not line.startswith("#")]
        if prompted := [line[2:] for line in lines if line.startswith("$ ")]:
            yield from prompted
        elif language in ("sh", "bash", "shell"):
            yield from lines
        elif lines and not language:
            first = lines[0].split()[0]
            if PROGRAM.match(first) or shutil.which(first):
                yield from lines


def simple_commands(line):
    """The words of each command in a list or pipeline, without leading variables."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars="&|;")
    lexer.whitespace_split = True
    parts = [[]]
    for word in lexer:
        if word and not word.strip("&|;"):
            parts.append([])
        elif parts[-1] or not re.match(r"[A-Z_]+=", word):
            parts[-1].append("vahd" if word == "build/vahd" and not parts[-1] else word)
    return [words for words in parts if words]


def links(page):
    """(file, anchor) of each relative link and picture."""
    prose = re.sub(r"`[^`\n]*`", "", re.sub(FENCED, "", page.read_text(), flags=re.MULTILINE))
    for target in re.findall(r"\]\(([^)\s]+)[^)]*\)", prose):
        if not re.match(r"[a-z]+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    found = set()
    for heading in re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE):
        anchor = re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")
        numbered = [anchor] + [f"{anchor}-{number + 1}" for number in range(len(found))]
        found.add(next(name for name in numbered if name not in found))
    return found
