"""The pages on small screens and under hasty hands, in headless Chromium on the real daemon."""

import io
import json
import os
from pathlib import Path

import pytest
from PIL import Image
from scipy.spatial.transform import Rotation
from support.browser import PHONE, TABLET, find, resize
from support.control import status_of
from support.jack_server import JackServer, wait_until
from support.listening import Sitting
from support.participant import Finger, Mouse
from support.sets import THESIS_GRID, decaying_noise, write_orientation_set
from support.tracker import FakeTracker

pytest_plugins = ["support.browser"]

LAPTOP = (1366, 640)  # what a browser leaves of 1366 x 768
SCENE = """
[condition one]
filters = set.sofa
[condition two]
filters = set.sofa
[condition real]
speakers = 1
[stimulus noise]
noise = pink
loop = on
"""
RATING = "[test]\nparadigm = rating\nreference = real\n"
GERMAN = """conditions = one, two, real
comments = on
[wording]
reference = Referenzlautsprecher
sort = Bewertungsreihenfolge
labels = mangelhaft, dürftig, ordentlich, gut, ausgezeichnet
"""
# The words of an element that stand on more than one line, or beyond the window's sides.
BROKEN_WORDS = r"""[...node.textContent.matchAll(/\S+/g)].filter((word) => {
    const range = new Range();
    range.setStart(node.firstChild, word.index);
    range.setEnd(node.firstChild, word.index + word[0].length);
    const boxes = range.getClientRects();
    return boxes.length > 1 || boxes[0].left < 0 || boxes[0].right > innerWidth;
}).map(String)"""


@pytest.fixture(scope="module")
def server():
    with JackServer(period=1024) as running:
        yield running


@pytest.fixture
def listen(server, tmp_path):
    responses = decaying_noise(1, len(THESIS_GRID), 1, 16)
    write_orientation_set(tmp_path / "set.sofa", THESIS_GRID, responses, 48000)

    def start(test, *options):
        (tmp_path / "test.ini").write_text(SCENE + test)
        return Sitting(server, tmp_path / "test.ini", tmp_path, *options)

    return start


def screenshot(driver, name):
    if folder := os.environ.get("VAHD_SCREENSHOTS"):
        picture = Image.open(io.BytesIO(driver.get_screenshot_as_png())).convert("RGB")
        picture.quantize(method=Image.FASTOCTREE).save(Path(folder) / f"{name}.png", optimize=True)


def shows(driver, selector, text):
    wait_until(lambda: text in find(driver, selector).text, f"{text} in {selector}")


def is_in_view(driver, selector):
    """Whether the top and the bottom of the element can be seen without scrolling."""
    return driver.execute_script("""
        const node = arguments[0], {x, width, top, bottom} = node.getBoundingClientRect();
        return [top + 2, bottom - 2].every(
            (y) => node.contains(document.elementFromPoint(x + width / 2, y)));
        """, find(driver, selector))


def test_words_stay_whole_on_a_phone(listen, browser):
    resize(browser, PHONE)
    with listen(RATING + GERMAN) as sitting:
        page = Finger(browser, sitting.urls["participant"])
        page.reach_trial()
        page.play_all()
        page.rate(1, 0.75)
        wait_until(lambda: page.read(".columns .readout")[1] == "7", "the rating")
        assert sum(page.read("button span[dir], .legend span", BROKEN_WORDS), []) == []
        assert page.read("html", "[node.scrollWidth, node.scrollHeight]") == [list(PHONE)]
        assert min(page.read("button", "Math.min(node.offsetWidth, node.offsetHeight)")) >= 48
        screenshot(browser, "page-phone")


@pytest.mark.parametrize("person", [Mouse, Finger])
def test_a_second_press_does_not_reach_the_next_screen(listen, browser, person):
    with listen(RATING + "head-reset = off\n[attribute width]\nexplanation = Wide?") as sitting:
        page = person(browser, sitting.urls["participant"])
        # The page's clock stands still, so that the test's own speed does not matter.
        browser.execute_script("""
            const plain = setTimeout;
            window.held = [];
            window.setTimeout = (call, ms) => (ms === 500 ? -held.push(call) : plain(call, ms));
            window.presses = 0;
            document.querySelector("main").addEventListener("pointerdown", () => presses++);""")
        for presses, phase in enumerate(["explanation", "trial"], 1):
            x, y = page.middle("#next")
            page.hasty_stroke((x, y))
            find(browser, f'main[data-phase="{phase}"]')
            page.hasty_stroke((x + 8, y - 8))
            assert browser.execute_script("return presses") == presses
            assert sitting.state["phase"] == phase
            browser.execute_script("held.at(-1)()")
        assert [slot["rating"] for slot in sitting.state["trial"]["slots"]] == [None] * 2
        assert page.read("main :focus") != []


def test_headphones_come_off_for_the_loudspeaker_and_the_head_is_reset(listen, browser):
    with listen(RATING + "conditions = real, one\n") as sitting:
        page = Mouse(browser, sitting.urls["participant"])
        page.reach_trial()
        page.rate(0, 1)
        sitting.send("/vahd/head/ypr", "fff", 40, -70, 0)
        for slot in 0, 1:  # one of them hides the loudspeaker
            page.play("reference")
            find(browser, "#out-of-range[hidden]")
            assert not sitting.act("stop")["out_of_range"]
            page.play(slot)
            find(browser, "#out-of-range:not([hidden])")

        page.press("#reset-head")
        find(browser, 'main[data-phase="reset"]')
        sitting.send("/vahd/head/ypr", "fff", 20, 0, 0)
        wait_until(lambda: status_of(sitting)["pose"][0] == pytest.approx(20), "the pose")
        page.go_on()
        wait_until(lambda: abs(status_of(sitting)["pose"][0]) < 1e-3, "the new front")
        assert page.read(".columns .readout") == ["9", "–"]
        assert page.read(".heard", "!node.hidden") == [True] * 3


def test_a_reference_on_headphones_keeps_the_range_warning(listen):
    with listen("[test]\nparadigm = rating\nreference = two\nconditions = one\n") as sitting:
        sitting.reach_trial()
        sitting.act("play", slot="reference")
        sitting.send("/vahd/head/ypr", "fff", 0, -70, 0)
        wait_until(lambda: sitting.state["out_of_range"], "the warning")


def test_the_experimenter_sees_all_at_once_with_36_conditions(listen, browser, tmp_path):
    sets = ["vah-1", "vah-2", "vah-3", "vah-4", "vah-5", "vah-6", "kemar", "sphere"]
    places = ["front", "left", "right", "behind"]
    test = "[condition three]\nfilters = set.sofa\n"
    for place in places:
        test += "".join(f"[condition {name}-{place}]\nfilters = set.sofa\n" for name in sets)
        test += f"[item {place}]\nconditions = {', '.join(f'{name}-{place}' for name in sets)}\n"
    resize(browser, LAPTOP)
    with FakeTracker(tmp_path / "tracker") as tracker:
        tracker.hold()
        with listen(test + RATING + "repetitions = 5", "--tracker", tracker.path) as sitting:
            wait_until(lambda: not sitting.state["paused"], "the tracker")
            browser.get(sitting.urls["experimenter"])
            shows(browser, "#test-state", "Waiting for the participant")
            sitting.finish_trial()
            sitting.reach_trial()
            sitting.act("play", slot=0)
            tracker.hold(Rotation.from_euler("ZY", [32, -6], degrees=True))
            shows(browser, "#yaw", "+32")
            shows(browser, "#level-0", "dBFS")
            shows(browser, "#count", "1 of 20")
            screenshot(browser, "experimenter")

            sitting.send("/vahd/condition", "i", 36)
            find(browser, '#conditions :nth-child(36)[aria-pressed="true"]')
            assert is_in_view(browser, "#conditions :nth-child(36)")
            tracker.fall_silent()
            shows(browser, "#test-state", "Paused: the tracker sends no poses")
            shows(browser, "#notice", "the sound did not follow the head")
            parts = "#notice #mute #level-card #health #count #test-state #grid".split()
            for size in LAPTOP, TABLET:
                resize(browser, size)
                assert [part for part in parts if not is_in_view(browser, part)] == []
                assert browser.execute_script("return document.body.scrollHeight") == size[1]
            resize(browser, PHONE)
            assert browser.execute_script("return document.body.scrollWidth") == PHONE[0]


def test_a_running_track_is_drawn(listen, browser):
    values = [0, 0, -8, -8, -16, -12, -12]
    correct = [True, True, True, True, False, True, False]
    running = dict(name="tone", unit="dB", values=values, correct=correct, reversals=2, done=False)
    tracks = [running | dict(name="old", done=True), running | dict(values=[], correct=[]), running]
    resize(browser, LAPTOP)
    with listen(RATING) as sitting:
        browser.get(sitting.urls["experimenter"])
        browser.execute_script(f"""
            const plain = Response.prototype.json;
            Response.prototype.json = async function () {{
                const answer = await plain.call(this);
                if (answer.progress) answer.progress.tracks = {json.dumps(tracks)};
                return answer;
            }};""")
        shows(browser, "#tracks figcaption", "2 reversals · last −12 dB")
        marks = browser.execute_script("""
            return [...document.querySelectorAll("#tracks figure:first-child circle")].map(
                (mark) => [mark.getBoundingClientRect().y, mark.matches(".correct")])""")
        heights, filled = zip(*marks)
        depths = [(y - heights[0]) / (heights[4] - heights[0]) for y in heights]
        assert depths == pytest.approx([value / -16 for value in values], abs=0.01)
        assert list(filled) == correct
        assert is_in_view(browser, "#tracks figure")
        shows(browser, "#tracks figure:nth-child(2):last-child", "finished")
