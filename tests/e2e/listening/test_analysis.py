"""scripts/analyse.py on simulated answers."""

import base64
import json
import math
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from pytest import approx

from support.analysis import analyse, column, no_drawing  # noqa: F401
from support.answers import LEVEL, PLANTED, pair, rating, write_session, write_study
from support.program import ROOT

from vahd.results import BadResults

COMPARED = ["rating", "azimuth_error", "elevation_error", "reversals", "externalisation", "wins"]


def run_script(*arguments):
    return subprocess.run([sys.executable, ROOT / "scripts/analyse.py", *arguments],
                          capture_output=True, text=True)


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


def abx(correct=1, **more):
    return pair("abx", "a", "b", correct=correct, **more)


@pytest.mark.parametrize("exclude, answers", [
    ([], 21), (["dropout"], 18), (["limiter"], 18), (["tracker"], 17), (["changed"], 17),
    (["disconnected"], 16), (["xruns"], 20), (["tracker-losses"], 20), (["faults"], 3),
    (["limiter", "changed"], 14)])
def test_each_kind_of_fault_is_listed_and_can_be_excluded(tmp_path, exclude, answers):
    words = ["", "dropout", "dropout limiter", *2 * ["limiter"], *3 * ["tracker"], *4 * ["changed"],
             *5 * ["disconnected"]]
    write_session(tmp_path / "new", [abx(version=1), *(
        abx(faults=each, pose_gap=10 + n) for n, each in enumerate(words))], version=2)
    write_session(tmp_path / "old", [abx(), abx(xruns=2), abx(tracker_losses=1)])
    found = analyse(tmp_path, *exclude)
    assert found["abx"]["pairs"][0]["trials"] == answers
    assert [list(row.values()) for row in found["screening"]["faults"]] == [
        ["new", 18, 2, 3, 3, 4, 5, 1, 26], ["old", 3, 1, None, 1, None, None, 3, None]]
    assert "not fully known for 4 trials" in found["screening"]["notes"]


def test_an_unknown_fault_is_not_taken_for_a_clean_trial(tmp_path):
    write_session(tmp_path / "p", [abx(faults="fire")], version=2)
    with pytest.raises(BadResults, match="results.csv:2: the fault 'fire'"):
        analyse(tmp_path)


def test_only_the_last_attempt_counts(tmp_path):
    write_session(tmp_path / "p", [
        rating(dict(a=1, b=1), trial=1, attempt=1, faults="limiter"),
        rating(dict(a=6, b=2), trial=2, attempt=1),
        rating(dict(a=1, b=1), trial=1, attempt=2, faults="dropout"),
        rating(dict(a=8, b=4), trial=1, attempt=3)], planned=2, version=2)
    found = analyse(tmp_path)
    assert column(found["rating"]["conditions"], "mean") == [7, 3]
    screening = found["screening"]
    assert column(screening["earlier_attempts"], "faults") == ["limiter", "dropout"]
    assert screening["faulty_trials"] == [] and screening["sessions"][0]["trials"] == 2
    assert "4 from earlier attempts, 0 on request" in screening["notes"]
    assert "leaves out 2 earlier attempts" in screening["notes"]


def test_levels_and_the_changes_at_a_resume_are_shown(tmp_path):
    resumed = dict(level=78, log="log-2", changes="master-gain")
    write_session(tmp_path / "p", [abx(level=60), abx(**resumed), abx(**resumed)], version=2)
    write_session(tmp_path / "q", [abx(level=55), abx(version=1)], version=2)
    found = analyse(tmp_path)["screening"]
    assert [list(row.values()) for row in found["levels"]] == [["p", "a", 60, 78],
                                                               ["q", "a", 55, 55]]
    assert found["changes"] == [dict(subject="p", trial=2, changes="master-gain")]
    assert "23.0 dB apart, and up to 18.0 dB apart for one participant (p)" in found["notes"]
    assert "not known for 1 of" in found["notes"]


@pytest.mark.parametrize("name, trials, version, words", [
    ("backup/p01", 6, 1, "backup/p01 is a copy of p01"), ("a", 6, 1, "a is a copy of p01"),
    ("monday", 4, 1, "monday is an older copy of p01"), ("monday", 4, 2, "an older copy of p01")])
def test_a_copied_folder_counts_once(tmp_path, name, trials, version, words):
    """With `version` 2, the original gained the new columns after it was copied."""
    answers = [abx(version=1, seconds=3 + n / 7) for n in range(6)]
    write_session(tmp_path / "p01", answers, version=version)
    write_session(tmp_path / name, answers[:trials], subject="p01", planned=6)
    found = analyse(tmp_path)
    assert found["abx"]["pairs"][0]["p"] == approx(1 / 2**6)
    assert words in found["screening"]["notes"]
    assert "Unfinished participants: none" in found["screening"]["notes"]


def test_a_copy_that_went_its_own_way_is_warned_of(tmp_path):
    write_session(tmp_path / "p", [abx(), abx(), abx()])
    write_session(tmp_path / "laptop", [abx(), abx(correct=0)], subject="p")
    found = analyse(tmp_path)
    assert found["abx"]["pairs"][0]["trials"] == 3
    assert "laptop began as a copy of p, but differs from it in 1" in found["screening"]["notes"]


def test_one_id_for_two_sittings_is_warned_of_only_within_one_test(tmp_path):
    write_session(tmp_path / "abx/p", [abx(time="monday")])
    write_session(tmp_path / "rating/p", [rating(dict(a=1))])
    write_session(tmp_path / "abx/q", [abx(time="monday")])
    assert "Warning" not in analyse(tmp_path)["screening"]["notes"]
    write_session(tmp_path / "other/p", [abx(time="tuesday")])
    found = analyse(tmp_path)
    assert found["abx"]["pairs"][0]["trials"] == 3
    assert "abx/p and other/p are different sittings with one ID" in found["screening"]["notes"]


def test_a_copy_of_released_results_changes_no_figure(tmp_path):
    shutil.copytree(ROOT / "tests/e2e/samples/results-1/p01", tmp_path / "p01")
    alone = analyse(tmp_path)
    for name in ("p01 (copy)", "unanswered"):
        shutil.copytree(tmp_path / "p01", tmp_path / name)
    (tmp_path / "unanswered/results.csv").unlink()
    found = analyse(tmp_path)
    assert column(found["screening"]["copies"], "folder") == ["p01 (copy)", "unanswered"]
    assert {**found, "screening": None} == {**alone, "screening": None}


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
    ("1,p,", "2,p,", ":2: faults is missing"),
    (",rating,1", ",other,1", ":2: the paradigm"), (",7,", ",", ":2: 35 cells"),
    (",b,", ",a,", ":3: trial 1 is answered twice"),
    (",7,", ",77,", ":2: the rating 77 is not on"), ("paradigm", "kind", ":1: the header")])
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
