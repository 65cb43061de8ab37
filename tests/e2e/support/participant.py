"""Simulated participants, who use the page of `vahd listen` by mouse, finger or keyboard."""

import json
import math

from .browser import find, find_all
from .jack_server import wait_until

# Keeps everything that the page sends and receives through fetch, its only way to the server.
WIRETAP = """
    const plainFetch = window.fetch;
    window.traffic = [];
    window.fetch = async (url, options) => {
        const response = await plainFetch(url, options);
        const answer = await response.clone().text();
        traffic.push([url, options.body ?? "", JSON.stringify([...response.headers]), answer]);
        return response;
    };"""

# The WebDriver standard's codes.
TAB, ENTER, PAGE_UP, END, HOME = "\ue004", "\ue007", "\ue00e", "\ue010", "\ue011"
LEFT, UP, RIGHT, DOWN = "\ue012", "\ue013", "\ue014", "\ue015"


class Mouse:
    def __init__(self, driver, url):
        self.driver = driver
        driver.get(url)
        find(driver, "main[data-step]")

    def read(self, selector, expression="node.textContent"):
        """The expression's value for each element that fits."""
        script = f"return [...document.querySelectorAll(arguments[0])].map(node => {expression})"
        return self.driver.execute_script(script, selector)

    def box(self, selector):
        find(self.driver, selector)
        return self.read(selector, "node.getBoundingClientRect().toJSON()")[0]

    def middle(self, selector):
        box = self.box(selector)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    @property
    def phase(self):
        return self.read("main", "node.dataset.phase")[0]

    @property
    def traffic(self):
        return self.driver.execute_script("return traffic")

    @property
    def states(self):
        answers = [json.loads(exchange[-1]) for exchange in self.traffic]
        return [answer for answer in answers if "step" in answer]

    def stroke(self, *points):
        """A deliberate one, so the page's guard against double clicks is ended, not waited for."""
        self.read("#click-guard", "node.hidden = true")
        self.hasty_stroke(*points)

    def hasty_stroke(self, *points):
        """Down at the first point, and up at the last."""
        moves = [("mouseMoved", point) for point in points[1:]]
        for kind, (x, y) in [("mousePressed", points[0]), *moves, ("mouseReleased", points[-1])]:
            event = {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1}
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    def press(self, selector):
        self.stroke(self.middle(selector))

    def choose(self, selector):
        """Presses a button, and waits until the server has taken it."""
        self.press(selector)
        find(self.driver, f'{selector}[aria-pressed="true"]')

    def play(self, slot):
        self.choose(f'[data-slot="{slot}"]')

    def play_all(self):
        """Returns the labels of the hidden sounds by slot."""
        buttons = self.read("[data-slot]", "[node.dataset.slot, node.textContent]")
        for slot, _ in buttons:
            self.play(slot)
        return {int(slot): label for slot, label in buttons if slot != "reference"}

    def rate(self, slot, height):
        """Drags from the middle of the drawn scale to `height`, from 0 to 1."""
        track = f'[data-rates="{slot}"] .track'
        box, (x, y) = self.box(track), self.middle(track)
        self.stroke((x, y), (x, box["bottom"] - height * box["height"]))

    def point(self, dial, right, up):
        """Presses in that direction on the screen from the middle of the dial's drawn circle."""
        field = self.box(f"#{dial} .field")
        radius = field["height"] / 2
        reach = 0.9 * radius / math.hypot(right, up)
        self.stroke((field["right"] - radius + right * reach, field["y"] + radius - up * reach))

    def go_on(self):
        (step,) = self.read("main", "node.dataset.step")
        find(self.driver, '#next:not([aria-disabled="true"])')
        self.press("#next")
        find(self.driver, f'main:not([data-step="{step}"])')

    def reach_trial(self):
        """Passes the screens before a trial. False at the end of the test."""
        while self.phase not in ("trial", "done"):
            self.go_on()
        return self.phase == "trial"

    def wait_for_pause(self, words):
        wait_until(lambda: self.read("#pause[open] p") == [words], f"the pause '{words}'")

    def wait_for_no_pause(self):
        wait_until(lambda: not find_all(self.driver, "#pause[open]"), "the pause to end")


class Finger(Mouse):
    def hasty_stroke(self, *points):
        moves = [("touchMove", [point]) for point in points[1:]]
        for kind, touches in [("touchStart", points[:1]), *moves, ("touchEnd", [])]:
            event = {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in touches]}
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)


class Keyboard(Mouse):
    def stroke(self, *points):
        raise AssertionError("this participant has no pointer")

    def type(self, keys):
        self.driver.switch_to.active_element.send_keys(keys)

    def tab_to(self, selector):
        for _ in range(40):
            if find_all(self.driver, f"{selector}:focus"):
                return
            self.type(TAB)
        raise AssertionError(f"Tab does not reach {selector}")

    def press(self, selector, keys=ENTER):
        self.tab_to(selector)
        self.type(keys)
