"""`vahd analyse` on what `vahd listen` writes for the shipped tests, with scripted answers."""

import csv
import json
import subprocess

from pytest import approx

from support.daemon import Daemon
from support.jack_server import wait_until
from support.live import server  # noqa: F401
from support.program import ROOT, VAHD
from support.web import fetch_json


class Listen(Daemon):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._command[1] = "listen"


def take_test(server, name, results, most_trials):  # noqa: F811
    """Rates the slots 1, 2, 3 and so on, points to 40° left and 10° up, and always chooses A."""
    daemon = Listen(server, ROOT / f"config/{name}.ini", "--subject", "007", "--results", results,
                    "--http-port", 0, "--no-connect")
    with daemon:
        api = daemon.urls["participant"].rstrip("/") + "/api/"

        def act(action, **members):
            return fetch_json(api + "action", {"step": state["step"], "action": action, **members})

        wait_until(lambda: not fetch_json(api + "state")["paused"], "the sound")
        state = fetch_json(api + "state")
        while state["phase"] != "done" and state["progress"]["trial"] <= most_trials:
            if state["phase"] == "trial":
                if state["trial"]["reference"]:
                    act("play", slot="reference")
                for slot in state["trial"]["slots"]:
                    act("play", slot=slot["slot"])
                    if name == "rating":
                        act("rate", slot=slot["slot"], value=slot["slot"] + 1)
                if name == "localisation":
                    act("answer", azimuth=40, elevation=10, distance=2)
                if name == "pairs":
                    act("answer", choice="a")
            state = act("next")
        daemon.process.terminate()
        daemon.process.wait()
    with open(results / "007/results.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_results_of_the_shipped_tests_are_analysed(server, tmp_path):  # noqa: F811
    rated = take_test(server, "rating", tmp_path / "rating", 1)
    take_test(server, "localisation", tmp_path / "localisation", 99)
    paired = take_test(server, "pairs", tmp_path / "pairs", 99)
    subprocess.run([VAHD, "analyse", tmp_path, "--output", tmp_path / "report.html"], check=True)
    sections = json.loads((tmp_path / "report.json").read_text())["sections"]
    found = {each["section"]: each["tables"] for each in sections}

    def means(name):
        return {row["condition"]: row["mean"] for row in found[name]["conditions"]}

    assert [(row["subject"], row["finished"]) for row in found["screening"]["sessions"]] == [
        ("007", True), ("007", True), ("007", False)]
    assert means("rating") == {row["condition"]: float(row["rating"]) for row in rated}
    # The targets are 30,0 and -60,20 in front, and 110,-20 and -150,0 behind.
    for name, value in dict(azimuth_error=(10 + 100) / 2, elevation_error=60 / 4, reversals=50,
                            externalisation=100).items():
        assert means(name) == dict(tracked=value, untracked=value)
    # Each condition is A as often as B.
    assert [row["score"] for row in found["preference"]["scores"]] == approx([0, 0, 0])
    assert sum(row["correct"] for row in found["abx"]["pairs"]) == sum(
        row["x"] == "a" for row in paired)
    assert sum(row["trials"] for row in found["head_movement"]["spans"]) == 1 + 8 + len(paired)
