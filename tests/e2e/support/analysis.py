"""The report as tables, without its figures."""

import json
import sys

import pytest

from support.program import ROOT

sys.path.insert(0, str(ROOT / "scripts"))
from analysis import plots  # noqa: E402
from analysis.document import as_json  # noqa: E402
from analysis.report import report  # noqa: E402
from vahd.results import read_sessions  # noqa: E402


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """Drawing takes most of the time, so only the tests that run the command do it."""
    for name in ("boxes", "boxes_by_place", "intervals", "against_target", "head_traces", "tracks",
                 "functions"):
        monkeypatch.setattr(plots, name, lambda *_, **__: plots.Plot("", b""))


def sections_of(folder, *exclude):
    return json.loads(as_json("", report(read_sessions([folder]), exclude)))["sections"]


def analyse(folder, *exclude):
    return {each["section"]: {**each["tables"], "notes": " ".join(each["notes"])}
            for each in sections_of(folder, *exclude)}


def column(rows, key):
    return [row[key] for row in rows]
