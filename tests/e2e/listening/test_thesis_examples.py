"""Chromium takes the two tests of config/thesis on the real daemon, with small sets."""

import collections
import os
import re
import subprocess

import pytest
from support import stand_ins
from support.browser import TABLET, chromium, page_errors, resize
from support.jack_server import JackServer
from support.listening import Sitting
from support.participant import Mouse
from support.program import DEBIAN_KEMAR, ROOT, VAHD, vahd

# The whole tests take minutes, so by default they are cut to one position and one repetition.
EVERY_TRIAL = "VAHD_EVERY_TRIAL" in os.environ


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("thesis")
    stand_ins.provide(folder / "hpir.sofa")
    subprocess.run([ROOT / "scripts/thesis_sets.py", folder, "p01", "--hrir", DEBIAN_KEMAR,
                    "--hpir", folder / "hpir.sofa", "--vahd", VAHD, "--yaw=0", "--pitch=0",
                    "--method=ls", "--taps=1024"], check=True)
    return folder


def take(test, trials, position, answer):
    assert re.search(rf"trials +{trials}\b", vahd("check", test, "--subject", "p01").stdout)
    if not EVERY_TRIAL:
        text = re.sub(r"(repetitions|familiarisation) = .*", "", test.read_text())
        test.write_text(text.replace("[test]", f"[test]\npositions = {position}"))
    with JackServer(44100, period=512) as server, chromium() as browser:
        resize(browser, TABLET)
        with Sitting(server, test, test.with_suffix("")) as sitting:
            page = Mouse(browser, sitting.urls["participant"])
            while page.reach_trial():
                answer(page, page.play_all())
                page.go_on()
            assert page_errors(browser) == []
            browser.get("about:blank")
    return sitting


def test_experiment_1(folder):
    def rate(page, slots):
        for slot in slots:
            page.rate(slot, slot / 8)

    sitting = take(folder / "experiment-1.ini", 60, "back right", rate)
    cells = collections.Counter(
        (row["attribute"], row["position"], row["condition"]) for row in sitting.rows)
    assert list(cells.values()) == ([3] * 5 * 4 * 8 if EVERY_TRIAL else [1] * 5 * 8)
    switches = [event for event in sitting.events() if event["event"] == "condition"]
    for row in sitting.rows:
        assert int(row["rating"]) == "ABCDEFGH".index(row["slot"]) + 1
        heard = {event["text"] for event in switches
                 if int(row["start_frame"]) <= int(event["frame"]) <= int(row["end_frame"])}
        assert f"{row['condition']} at {row['position']}" in heard
        assert all(name.endswith(f" at {row['position']}") for name in heard)


def test_localisation(folder):
    def point(page, _):
        page.point("azimuth", -1, 1)
        page.point("elevation", 1, 0)
        page.choose('[data-distance="3"]')

    test = folder / "localisation.ini"
    rows = take(test, 80, "9", point).rows[5 * EVERY_TRIAL:]
    cells = {(row["condition"], row["position"]) for row in rows}
    assert len(cells) == len(rows) == (75 if EVERY_TRIAL else 5)
    targets = re.findall(r"direction = (.*),(.*)", test.read_text())
    for row in rows:
        assert [float(row["target_azimuth"]), float(row["target_elevation"])] == [
            float(angle) for angle in targets[int(row["position"]) - 1]]
