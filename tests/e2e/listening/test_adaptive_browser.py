"""Headless Chromium completes the adaptive examples on the real daemon. Their tracks are cut to a
few trials, unless VAHD_WHOLE_EXAMPLES is set."""

import os
import socket
from pathlib import Path

import pytest
from support.adaptive import played_target, shortened
from support.browser import DESKTOP, PHONE, TABLET, find, page_errors, resize
from support.jack_server import JackServer, wait_until
from support.listening import WHOLE_EXAMPLES, Sitting
from support.participant import Finger, Keyboard, Mouse
from support.program import ROOT
from support.tracker import FakeTracker

pytest_plugins = ["support.browser"]

# The simulated participant is right after a trial at this value or above, and otherwise wrong.
THRESHOLDS = {"adaptive": 10, "tracker-delay": 90, "speech-in-noise": -7}
WATCH_MARKS = """
    window.marks = [];
    new MutationObserver(() => {
        const lit = document.querySelector(".sounding")?.textContent;
        if (lit && lit !== marks.at(-1)) marks.push(lit);
    }).observe(document.body, {subtree: true, attributeFilter: ["class"]});"""


def check_layout(page, name):
    for size in PHONE, DESKTOP, TABLET:
        resize(page.driver, size)
        assert page.read("html", "[node.scrollWidth, node.scrollHeight]") == [list(size)]
        sizes = page.read("[data-response]", "Math.min(node.offsetWidth, node.offsetHeight)")
        assert min(sizes) >= 48
        if folder := os.environ.get("VAHD_SCREENSHOTS"):
            page.driver.save_screenshot(str(Path(folder) / f"{name}-{size[0]}.png"))


def take_trial(page, daemon, is_right):
    """Gives the target, as the log has it."""
    (step,) = page.read("main", "node.dataset.step")
    if page.read("#present", "!node.hidden") == [True]:
        page.press("#present")
    find(page.driver, '[data-says="choose-now"]')
    target, trial = played_target(daemon), daemon.state["trial"]
    number = trial["words"].index(target) + 1 if trial["words"] else target
    response = number if is_right else 1 + (number == 1)
    if isinstance(page, Keyboard):
        page.type(str(response))
    else:
        page.press(f'[data-response="{response}"]')
    find(page.driver, f'main:not([data-step="{step}"])')
    return str(target)


@pytest.mark.parametrize("name, person", [("adaptive", Keyboard), ("tracker-delay", Mouse),
                                          ("speech-in-noise", Finger)])
def test_example_with_a_kill_in_the_middle_of_a_track(browser, tmp_path, name, person):
    text = (ROOT / f"config/{name}.ini").read_text()
    if not WHOLE_EXAMPLES:
        text = shortened(text, familiarisation=0, gap=0.2, **{"max-trials": 2})
        text = text.replace("= barycentric", "= nearest").replace("8, 4, 1 ", "5 ")
        text = text.replace("duration = 3 ", "duration = 0.3 ")
        text = text.replace("direction = -75,0\n", "").replace("[test]\n", "[test]\n" + (
            "conditions = noise-right\n" if name == "speech-in-noise" else ""))
    (tmp_path / "test.ini").write_text(text)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    targets = []
    with JackServer(period=1024) as server, FakeTracker(tmp_path / "tracker") as tracker:
        tracker.hold()
        for is_first in True, False:
            with Sitting(server, tmp_path / "test.ini", tmp_path, "--tracker", tracker.path,
                         port=port) as daemon:
                wait_until(lambda: not daemon.state["paused"], "the tracker")
                if is_first:
                    page = person(browser, daemon.urls["participant"])
                    browser.execute_script(WATCH_MARKS)
                page.wait_for_no_pause()
                while page.reach_trial():
                    if is_first and any(row["track"] for row in daemon.rows):
                        check_layout(page, name)
                        daemon.kill()
                        find(browser, "#pause[open]")
                        break
                    targets.append(take_trial(page, daemon, is_above(daemon, THRESHOLDS[name])))
    rows = daemon.rows
    assert [row["target"] for row in rows] == targets
    interrupted = next(row["track"] for row in rows if row["track"])
    assert {row["log"] for row in rows if row["track"] == interrupted} == {"log-1", "log-2"}
    marks = {"adaptive": {"1", "2", "3"}, "tracker-delay": {"1", "2"}}.get(name, {"Listen"})
    assert set(browser.execute_script("return marks")) == marks
    browser.get("about:blank")
    assert page_errors(browser) == []


def is_above(daemon, threshold):
    """By the last saved trial, since the page does not tell the value or the track of this one."""
    return not daemon.rows or float(daemon.rows[-1]["value"]) >= threshold
