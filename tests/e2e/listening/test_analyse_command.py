"""`vahd analyse`: its figure files, its failures, and results that a spreadsheet has saved."""

import csv
import io
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from support.answers import mushra, observer, rating, track, write_session, yes_no
from support.program import ROOT, VAHD

sys.path.insert(0, str(ROOT))
import vahd  # noqa: E402


def run(folder, *more, **environment):
    return subprocess.run([VAHD, "analyse", folder, "--output", folder / "r.html", *more],
                          capture_output=True, text=True, env={**os.environ, **environment})


def test_every_figure_is_saved_and_ratings_show_their_whole_scale(tmp_path):
    write_session(tmp_path / "p", [
        *(rating(dict(a=5, b=6), item=item, attribute="width") for item in "xy"),
        mushra(dict(hidden=100, codec=70), "x"), yes_no("real", 1, True), yes_no("fake", 0, True),
        *track(observer(np.random.default_rng(1), 0, 2), "t", counted=8)], version=2)
    (tmp_path / "p/test.ini").write_text('[attribute width]\nlabels = "eng, #2, weit"  # three\n')
    done = run(tmp_path, "--figures", tmp_path / "new/figures")
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    drawn = {path.stem: set(ElementTree.parse(path).getroot().itertext())
             for path in (tmp_path / "new/figures").glob("*.svg")}
    assert len(drawn) == (tmp_path / "r.html").read_text().count("<figure>") == 9
    assert {"eng", "1", "#2", "weit", "9"} <= drawn["rating-width-1"]
    assert {"bad", "excellent", "0", "100"} <= drawn["mushra-1"]
    for name in drawn:
        assert (tmp_path / f"new/figures/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_no_answers_is_a_failure(tmp_path):
    write_session(tmp_path / "p", [rating(dict(a=5))])
    (tmp_path / "p/results.csv").rename(tmp_path / "p/results.xlsx")
    done = run(tmp_path)
    assert done.returncode == 2 and "results.xlsx is not read" in done.stderr
    assert not (tmp_path / "r.html").exists()


def test_a_missing_python_or_package_is_named(tmp_path):
    done = run(tmp_path, VAHD_PYTHON=str(tmp_path / "none"))
    assert done.returncode == 1 and "needs Python 3" in done.stderr
    bare = tmp_path / "python"
    bare.write_text(f'#!/bin/sh\nexec {sys.executable} -S -E "$@"\n')  # without its packages
    bare.chmod(0o755)
    done = run(tmp_path, VAHD_PYTHON=str(bare))
    assert done.returncode == 1 and "lacks numpy; on Debian, install" in done.stderr


@pytest.fixture
def results(tmp_path):
    write_session(tmp_path / "007", [
        rating({"groß; nah": 7, "b": 3}, level=-65.25, seconds=1.125, comment="1,5", counted=n)
        for n in ("", 1)], version=2)
    return tmp_path / "007/results.csv"


def saved(text, delimiter=",", end="\n", cell=str, above=""):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator=end).writerows(
        map(cell, row) for row in csv.reader(io.StringIO(text)))
    return above + file.getvalue()


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("save", [
    lambda text: saved(text, end="\r").encode(),
    lambda text: text.rstrip().encode("utf-8-sig"),
    lambda text: saved(text, ";", "\r\n", lambda cell: cell.replace(".", ",")).encode("cp1252"),
    lambda text: saved(text, cell=lambda cell: cell.replace(".", ",")).encode(),
    lambda text: saved(text, "\t").encode("utf-16"),
    lambda text: saved(text + ",,,\n", ";", ";;\n", above="sep=;\n").encode(),
    lambda text: text.replace(",rating,1,", ",rating ,1 ,").encode(),
    lambda text: text.replace(",007,", ",7,").encode()])
def test_what_a_spreadsheet_saved_reads_the_same(results, save):
    original = vahd.read_results(results)
    results.write_bytes(save(results.read_text(encoding="utf-8")))
    assert vahd.read_results(results) == original
    assert [(row["subject"], row["level"]) for row in original] == [("007", -65.25)] * 4


@pytest.mark.parametrize("save, words", [
    (lambda text: "PK\x03\x04", ":1: this is a spreadsheet's workbook"),
    (lambda text: text.replace("144000", "144.000"), ":2: end_frame is '144.000', with a thous"),
    (lambda text: text.replace("-65.25", '"-65,25"'), ":2: decimal points and commas are mixed"),
    (lambda text: "".join(f'"{line}"\n' for line in text.splitlines()), ":1: .* into one cell")])
def test_what_cannot_be_read_safely_has_its_cause_named(results, save, words):
    results.write_text(save(results.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(vahd.BadResults, match=words):
        vahd.read_results(results)


def test_a_copy_whose_times_a_spreadsheet_rewrote_counts_once(tmp_path):
    for name in ("p01", "excel"):
        shutil.copytree(ROOT / "tests/e2e/samples/results-2/p01", tmp_path / name)
    path = tmp_path / "excel/results.csv"
    path.write_text(path.read_text().replace("Z,", ","))
    assert "excel began as a copy of p01" in run(tmp_path).stderr
