"""A running `vahd listen`, with a simulated participant who speaks plain HTTP."""

import csv
import json
import os
from pathlib import Path

from .daemon import Daemon
from .jack_server import wait_until
from .web import fetch

# The examples take minutes, so by default the tests cut them to a few trials.
WHOLE_EXAMPLES = "VAHD_WHOLE_EXAMPLES" in os.environ


def read_rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class Participant:
    """`traffic` keeps all that the participant was sent."""

    messages = ""

    def __init__(self, url):
        self.urls, self.traffic = {"participant": url}, []

    def request(self, route, body=None):
        response = fetch(self.urls["participant"] + route, body)
        self.traffic.append(str(response.headers) + response.body.decode())
        return json.loads(response.body)

    @property
    def state(self):
        return self.request("api/state")

    def attempt(self, action, **members):
        return self.request("api/action", {"step": self.state["step"], "action": action, **members})

    def act(self, action, **members):
        state = self.attempt(action, **members)
        assert "error" not in state, self.messages
        return state

    def reach_trial(self):
        state = self.state
        while state["phase"] not in ("trial", "done"):
            state = self.pass_page() if state["phase"] == "page" else self.act("next")
        return state

    def pass_page(self):
        """Waits out a break, and gives the first choice or the lowest number, so it consents."""
        wait_until(lambda: not self.state["page"]["wait"], "the end of a break")
        answers = {}
        for field in self.state["page"]["fields"]:
            first = field["choices"][0] if "choices" in field else field.get("range", [1])
            answers[field["name"]] = str(first[0])
        return self.act("next", answers=answers)

    def fill_in(self):
        """Hears everything. Slot k is rated k + 1; the other answers are always the same."""
        state = self.reach_trial()
        if state["trial"]["reference"]:
            self.act("play", slot="reference")
        for slot in range(len(state["trial"]["slots"])):
            self.act("play", slot=slot)
            if state["paradigm"] == "rating":
                self.act("rate", slot=slot, value=slot + 1)
        if state["paradigm"] == "localisation":
            answer = dict(azimuth=-12.5, elevation=40, distance=3)
            self.act("answer", **{key: answer[key] for key in state["trial"]["ask"]})
        elif state["paradigm"] != "rating":
            self.act("answer", choice="b")

    def finish_trial(self):
        self.fill_in()
        return self.act("next")

    def finish(self):
        while self.reach_trial()["phase"] != "done":
            self.finish_trial()


class Sitting(Daemon, Participant):
    def __init__(self, server, test, results, *arguments, subject="p01", port=0, **options):
        where = ["--subject", subject, "--results", results, "--http-port", port, "--no-connect"]
        super().__init__(server, test, *where, *arguments, **options)
        self._command[self._command.index("run")] = "listen"
        self.folder = Path(results) / subject
        self.traffic = []

    @property
    def rows(self):
        return read_rows(self.folder / "results.csv")

    def events(self, log="log-1"):
        return read_rows(self.folder / log / "events.csv")
