"""Chromium takes the two tests of config/thesis on the real daemon, with small sets."""

import collections
import re
import subprocess

import pytest
from support import stand_ins
from support.browser import page_errors
from support.jack_server import JackServer
from support.listening import WHOLE_EXAMPLES, Sitting
from support.participant import Mouse
from support.program import DEBIAN_KEMAR, ROOT, VAHD, vahd

pytest_plugins = ["support.browser"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("thesis")
    stand_ins.provide(folder / "hpir.sofa")
    subprocess.run([ROOT / "scripts/thesis_sets.py", folder, "p01", "--hrir", DEBIAN_KEMAR,
                    "--hpir", folder / "hpir.sofa", "--vahd", VAHD, "--yaw=0", "--pitch=0",
                    "--method=ls", "--taps=1024"], check=True)
    return folder


def take(browser, test, trials, position, answer):
    assert re.search(rf"trials +{trials}\b", vahd("check", test, "--subject", "p01").stdout)
    if not WHOLE_EXAMPLES:
        text = re.sub(r"(repetitions|familiarisation) = .*", "", test.read_text())
        text = re.sub(r"\[attribute Source .*\n.*", "", text)  # which leaves two of the five
        test.write_text(text.replace("[test]", f"[test]\npositions = {position}"))
    with JackServer(44100, period=1024) as server:
        with Sitting(server, test, test.with_suffix("")) as sitting:
            page = Mouse(browser, sitting.urls["participant"])
            while page.reach_trial():
                answer(page, page.play_all())
                page.go_on()
            assert page_errors(browser) == []
            browser.get("about:blank")
    return sitting


def test_experiment_1(browser, folder):
    def rate(page, slots):
        for slot in slots:
            page.rate(slot, slot / 8)

    sitting = take(browser, folder / "experiment-1.ini", 60, "back right", rate)
    cells = collections.Counter(
        (row["attribute"], row["position"], row["condition"]) for row in sitting.rows)
    assert list(cells.values()) == ([3] * 5 * 4 * 8 if WHOLE_EXAMPLES else [1] * 2 * 8)
    switches = [event for event in sitting.events() if event["event"] == "condition"]
    for row in sitting.rows:
        assert int(row["rating"]) == "ABCDEFGH".index(row["slot"]) + 1
        heard = {event["text"] for event in switches
                 if int(row["start_frame"]) <= int(event["frame"]) <= int(row["end_frame"])}
        assert f"{row['condition']} at {row['position']}" in heard
        assert all(name.endswith(f" at {row['position']}") for name in heard)


def test_localisation(browser, folder):
    def point(page, _):
        page.point("azimuth", -1, 1)
        page.point("elevation", 1, 0)
        page.choose('[data-distance="3"]')

    test = folder / "localisation.ini"
    rows = take(browser, test, 80, "9", point).rows[5 * WHOLE_EXAMPLES:]
    cells = {(row["condition"], row["position"]) for row in rows}
    assert len(cells) == len(rows) == (75 if WHOLE_EXAMPLES else 5)
    targets = re.findall(r"direction = (.*),(.*)", test.read_text())
    for row in rows:
        assert [float(row["target_azimuth"]), float(row["target_elevation"])] == [
            float(angle) for angle in targets[int(row["position"]) - 1]]
