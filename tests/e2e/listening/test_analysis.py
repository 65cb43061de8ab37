"""scripts/analyse.py on simulated answers."""

import base64
import json
import math
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from pytest import approx

from support.answers import LEVEL, PLANTED, pair, rating, write_session, write_study
from support.program import ROOT

sys.path.insert(0, str(ROOT / "scripts"))
from analysis import plots  # noqa: E402
from analysis.document import as_json  # noqa: E402
from analysis.report import report  # noqa: E402
from analysis.results import BadResults, read_sessions  # noqa: E402

COMPARED = ["rating", "azimuth_error", "elevation_error", "reversals", "externalisation", "wins"]


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """Drawing takes most of the time, so only the tests that run the script do it."""
    for name in ("boxes", "intervals", "against_target", "head_traces"):
        monkeypatch.setattr(plots, name, lambda *_: plots.Plot("", b""))


def analyse(folder, *exclude):
    sections = json.loads(as_json("", report(read_sessions([folder]), exclude)))["sections"]
    return {each["section"]: {**each["tables"], "notes": " ".join(each["notes"])}
            for each in sections}


def run_script(*arguments):
    return subprocess.run([sys.executable, ROOT / "scripts/analyse.py", *arguments],
                          capture_output=True, text=True)


def column(rows, key):
    return [row[key] for row in rows]


def test_planted_effects_are_recovered(tmp_path):
    write_study(tmp_path, PLANTED)
    found = analyse(tmp_path)
    for name in COMPARED:
        assert found[name]["friedman"][0]["p"] < 0.001
        assert {"first": "individual", "second": "static", "significant": True}.items() <= \
            found[name]["post_hoc"][2].items()
    for name, planted, margin in [
            ("rating", lambda loss: 7.5 - 4 * loss, 0.3),
            ("azimuth_error", lambda loss: (4 + 8 * loss) * math.sqrt(2 / math.pi), 1.5),
            ("elevation_error", lambda loss: (5 + 10 * loss) * math.sqrt(2 / math.pi), 1.5),
            ("reversals", lambda loss: 30 * loss, 7),
            ("externalisation", lambda loss: 100 - 70 * loss, 8)]:
        means = column(found[name]["conditions"], "mean")
        assert means == approx([planted(loss) for loss in PLANTED.values()], abs=margin)
    scores = column(found["preference"]["scores"], "score")
    assert scores == approx([0.875 - 2 * loss for loss in PLANTED.values()], abs=0.35)
    assert found["abx"]["pairs"][2]["percent"] == approx(95, abs=7)
    assert "individual / static" in found["abx"]["notes"]
    # The conditions' variance, over that plus those of the noise and of rounding.
    correlations = column(found["screening"]["consistency"], "mean_r")
    assert sum(correlations) / 12 == approx(2.19 / (2.19 + 0.64 + 1 / 12), abs=0.06)


def test_nothing_is_found_where_nothing_is_planted(tmp_path):
    write_study(tmp_path, LEVEL)
    found = analyse(tmp_path)
    for name in COMPARED:
        assert "No difference is shown" in found[name]["notes"]
        assert "post_hoc" not in found[name]
    assert found["preference"]["tests"][0]["p"] > 0.05
    assert min(column(found["abx"]["pairs"], "p_corrected")) > 0.05
    assert not any(column(found["screening"]["consistency"], "consistent"))


@pytest.mark.parametrize("exclude, answers", [
    ([], 24), (["xruns"], 21), (["tracker-losses"], 18), (["unfinished"], 21),
    (["inconsistent"], 18), (["xruns", "tracker-losses", "unfinished", "inconsistent"], 6)])
def test_faults_are_reported_and_excluded_only_on_request(tmp_path, exclude, answers):
    up, down = dict(a=1, b=5, c=9), dict(a=9, b=5, c=1)
    write_session(tmp_path / "faults", [
        rating(dict(practice=1), familiarisation=1, repetition=0, xruns=1), rating(up, xruns=2),
        *(rating(up, repetition=n, tracker_losses=int(n < 4)) for n in (2, 3, 4, 5))])
    write_session(tmp_path / "left", [rating(up)], planned=2)
    write_session(tmp_path / "random", [rating(up), rating(down, repetition=2)])
    found = analyse(tmp_path, *exclude)
    assert f"use {answers} answers" in found["screening"]["notes"]
    assert column(found["screening"]["faulty_trials"], "trial") == [2, 3, 4]
    assert column(found["screening"]["sessions"], "finished") == [True, False, True]
    assert found["screening"]["consistency"][-1]["mean_r"] == approx(-1)
    assert column(found["rating"]["conditions"], "condition") == ["a", "b", "c"]


def test_too_little_data_gives_sentences(tmp_path):
    write_session(tmp_path / "p", [
        rating(dict(a=1, b=2)), pair("preference", "a", "b", choice="a"),
        pair("abx", "a", "b", correct=1), [dict(paradigm="localisation", condition="a")]])
    found = analyse(tmp_path)
    for name, words in dict(rating="needs two participants", preference="always won", abx="Too few",
                            reversals="No answer", head_movement="log is missing",
                            screening="Consistency is not known").items():
        assert words in found[name]["notes"]
    assert not any("friedman" in each or "tests" in each for each in found.values())
    (tmp_path / "p/results.csv").unlink()
    assert "no answers" in analyse(tmp_path)["screening"]["notes"]


def test_a_tie_is_half_a_win(tmp_path):
    write_session(tmp_path / "p", [pair("preference", "y", "x", choice=choice)
                                   for choice in ["b"] * 5 + ["none"] * 2 + ["a"]])
    found = analyse(tmp_path)["preference"]
    assert found["scores"][0]["score"] == approx(math.log(6 / 2) / 2)
    assert list(found["choices"][0].values()) == ["x", "y", 5, 1, 2]


def test_head_movement_is_cut_by_trial_and_unwrapped(tmp_path):
    trials = [[dict(paradigm="localisation", condition=name)] for name in "ab"]
    write_session(tmp_path / "p", trials,
                  yaw=lambda trial, t: (350 + 10 * t) % 360 - 180 if trial else 2 * t)
    assert column(analyse(tmp_path)["head_movement"]["spans"], "yaw") == approx([6, 30])


@pytest.mark.parametrize("old, new, words", [
    (",7,", ",nan,", ":2: rating is 'nan'"), ("1,p,", "3,p,", ":2: the version is '3'"),
    (",rating,1", ",other,1", ":2: the paradigm"), (",7,", ",", ":2: 35 cells"),
    (",b,", ",a,", ":3: trial 1 is answered twice"), (",", ";", ":1: the header")])
def test_damaged_results_are_refused_by_line(tmp_path, old, new, words):
    write_session(tmp_path / "p", [rating(dict(a=7, b=3))])
    path = tmp_path / "p/results.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(BadResults, match=f"results.csv{words}"):
        analyse(tmp_path)


def test_a_line_cut_short_is_left_out_and_named(tmp_path):
    write_session(tmp_path / "p", [rating(dict(a=7)), rating(dict(a=3))])
    path = tmp_path / "p/results.csv"
    path.write_bytes(path.read_bytes()[:-9])
    found = analyse(tmp_path)
    assert "cut short" in found["screening"]["notes"]
    assert found["rating"]["conditions"][0]["mean"] == 7


def test_the_report_is_self_contained_and_text_stays_text(tmp_path):
    names = ["<script>&", r"$\no{$", "=1+1", "頭"]
    a, b, *_ = cells = [f"'{name}" if name[0] == "=" else name for name in names]
    place = dict(paradigm="localisation", condition=b, target_azimuth=0, azimuth=170)
    write_session(tmp_path / "p", [
        rating(dict(zip(cells, range(1, 5))), attribute=a), [place], pair("abx", a, b, correct=1)],
        subject="<b>007", yaw=lambda _, seconds: seconds)
    done = run_script(tmp_path, "--output", tmp_path / "r.html", "--title", "</title><script>")
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
    page = (tmp_path / "r.html").read_text()
    assert not re.search('<script|<b>|(src|href)="(?!data:|#)', page)
    assert "&lt;b&gt;007" in page
    drawn = [set(ElementTree.fromstring(base64.b64decode(svg)).itertext())
             for svg in re.findall('base64,([^"]+)', page)]
    assert set(names) <= drawn[0]
    assert len(drawn) == 5 and all(any(b in text for text in each) for each in drawn)
    figures = json.loads((tmp_path / "r.json").read_text())
    assert (figures["format"], figures["version"]) == ("vahd-analysis", 1)
    assert column(figures["sections"][1]["tables"]["conditions"], "condition") == sorted(names)


def test_the_report_never_replaces_an_input(tmp_path):
    write_session(tmp_path / "p", [rating(dict(a=7))])
    before = {path: path.read_bytes() for path in (tmp_path / "p").iterdir()}
    for name in ("session.html", "results.csv"):
        assert run_script(tmp_path, "--output", tmp_path / "p" / name).returncode == 2
    assert {path: path.read_bytes() for path in (tmp_path / "p").iterdir()} == before


def small_study(folder):
    """Has every table that the JSON knows."""
    write_study(folder, {"individual": 0, "sphere": 0.5, "static": 1}, participants=3)
    write_session(folder / "p04", [pair("abx", "individual", "static", correct=1, xruns=1)])


def test_the_json_keeps_the_names_of_version_1(tmp_path):
    small_study(tmp_path)
    found = analyse(tmp_path)
    for section in json.loads((ROOT / "tests/e2e/samples/analysis-1.json").read_text())["sections"]:
        for name, rows in section["tables"].items():
            assert rows[0].keys() <= found[section["section"]][name][0].keys()
