"""What `vahd listen` keeps through crashes, full disks and mistakes."""

import resource
import shutil

import pytest
from support.answers import NEW_COLUMNS
from support.jack_server import environment_without_server
from support.listening import Sitting
from support.program import ROOT, refusal

pytest_plugins = ["support.live"]

SAMPLE = ROOT / "tests/e2e/samples/results-1"
TEST = SAMPLE / "p01/test.ini"


@pytest.fixture
def results(tmp_path):
    """Of a simulated participant who has done two trials of three."""
    return shutil.copytree(SAMPLE, tmp_path / "results")


def refused(results, *arguments, test=TEST, subject="p01", status=2):
    where = ["--subject", subject, "--results", results]
    environment = environment_without_server()
    return refusal("listen", test, *where, *arguments, status=status, env=environment)


def test_the_sample_resumes_and_then_stays_done(server, results):
    before = (results / "p01/results.csv").read_bytes()
    with Sitting(server, TEST, results) as sitting:
        assert (results / "p01/results.csv").read_bytes() == before
        assert sitting.state["progress"] == {"trial": 3, "trials": 3}
        assert "another vahd is testing" in refused(results)
        sitting.finish()
    with Sitting(server, TEST, results) as sitting:
        assert sitting.state["phase"] == "done"
    header, *rows = before.splitlines()
    added = ",".join(["", *NEW_COLUMNS]).encode()
    widened = [header + added, *(row + b"," * len(NEW_COLUMNS) for row in rows)]
    assert (results / "p01/results.csv").read_bytes().splitlines()[:5] == widened
    assert [(row["version"], row["attempt"]) for row in sitting.rows[4:]] == [("2", "1")] * 2
    assert [row["log"] for row in sitting.rows] == ["log-1"] * 4 + ["log-2"] * 2


def test_a_killed_test_resumes_with_the_same_order(server, tmp_path):
    with Sitting(server, TEST, tmp_path, "--seed", 7) as sitting:
        sitting.finish_trial()
        sitting.fill_in()
        stale = {"step": sitting.state["step"], "action": "next"}
        sitting.kill()
    with Sitting(server, TEST, tmp_path) as sitting:
        assert sitting.request("api/action", stale) == {"error": "error-stale"}
        sitting.finish()
    with Sitting(server, TEST, tmp_path, "--seed", 7, subject="whole") as whole:
        whole.finish()
    orders = [[(row["trial"], row["condition"]) for row in each.rows] for each in (sitting, whole)]
    assert orders[0] == orders[1]


@pytest.mark.parametrize("damage", ["torn line", "half a trial", "zeros"])
def test_a_partly_written_trial_is_set_aside_and_repeated(server, results, damage):
    path = results / "p01/results.csv"
    *whole, first, second = path.read_bytes().splitlines(keepends=True)
    rest = {
        "torn line": first + second[:-1],
        "half a trial": first,
        "zeros": bytes(30) + first[30:] + second,
    }[damage]
    path.write_bytes(b"".join(whole) + rest)
    with Sitting(server, TEST, results) as sitting:
        assert sitting.finish_trial()["progress"]["trial"] == 3
    assert [row["trial"] for row in sitting.rows] == list("1122")
    assert (results / "p01/unfinished-1.txt").read_bytes() == rest


def test_a_full_disk_neither_loses_nor_fakes_an_answer(server, results):
    path = results / "p01/results.csv"
    before = path.read_bytes()
    with Sitting(server, TEST, results) as sitting:
        sitting.fill_in()
        limits = resource.prlimit(sitting.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(sitting.process.pid, resource.RLIMIT_FSIZE, (len(before) + 50, limits[1]))
        assert sitting.attempt("next") == {"error": "error-disk"}
        assert path.read_bytes() == before
        resource.prlimit(sitting.process.pid, resource.RLIMIT_FSIZE, limits)
        assert sitting.act("next")["phase"] == "done"
    assert [row["rating"] for row in sitting.rows[4:]] == ["1", "2"]


def test_changes_are_refused_and_nothing_is_touched(results, tmp_path):
    path = results / "p01/results.csv"
    changed = tmp_path / "changed.ini"
    changed.write_text(TEST.read_text().replace("60,0", "50,0"))
    assert "has changed since this subject began" in refused(results, test=changed)
    assert "began with seed" in refused(results, "--seed", 99)
    lines = path.read_bytes().splitlines(keepends=True)
    edited = b"".join(lines[:2] + lines[3:])
    path.write_bytes(edited)
    assert "line 3: is not as vahd wrote it" in refused(results)
    (results / "p01/session.json").unlink()
    assert "has no session.json" in refused(results)
    assert path.read_bytes() == edited


@pytest.mark.parametrize("subject", ["..", "../x", "a/b", "=1", "a,b", "x" * 65])
def test_a_subject_is_one_plain_name(tmp_path, subject):
    assert "--subject" in refused(tmp_path / "results", subject=subject)
    assert not list(tmp_path.iterdir())


def test_a_start_that_fails_leaves_nothing(tmp_path):
    assert "JACK" in refused(tmp_path / "results", status=1)
    assert not list(tmp_path.iterdir())
