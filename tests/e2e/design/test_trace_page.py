"""The tracing page, opened from its file, on a drawn head of known geometry."""

import os
from pathlib import Path

import numpy as np
import pytest
from support.browser import find, page_errors
from support.jack_server import wait_until
from support.pinnae import rim_distance, rim_points, select, write_ears
from support.program import ROOT

pytest_plugins = ["support.browser"]

Image = pytest.importorskip("PIL.Image")
ImageDraw = pytest.importorskip("PIL.ImageDraw")
Keys = pytest.importorskip("selenium.webdriver.common.keys").Keys

SIZE = np.array([1200, 1000])
ARC = np.arange(-60, 61, 15)
# In millimetres, as [front, up] from the ear canal.
RIM = rim_points(rim_distance(22, ARC), ARC)
RULER = np.array([[-50, -85], [50, -85]])
DEPTH = np.array([[-95, 20], [95, 20]])


class Photograph:
    """A head whose nose is on the left (-1) or right (1), turned by `tilt` degrees."""

    def __init__(self, driver, path, nose, tilt=0, pixels_per_mm=4):
        cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        self.matrix = pixels_per_mm * np.diag([nose, -1]) @ [[cos, sin], [-sin, cos]]
        self.driver = driver
        self._draw().save(path)
        find(driver, "#photograph").send_keys(str(path))
        wait_until(self._shows_skin, "the photograph")

    def _draw(self):
        image = Image.new("RGB", tuple(SIZE), "#dfe5e8")
        pen, turn = ImageDraw.Draw(image), np.linspace(0, 2 * np.pi, 90)
        circle = np.c_[np.cos(turn), np.sin(turn)]

        def flat(points):
            return (np.asarray(points) @ self.matrix + SIZE / 2).ravel().tolist()

        pen.polygon(flat(circle * 95 + [0, 20]), "#e0b896")
        pen.polygon(flat([[92, 15], [110, -20], [80, -25]]), "#e0b896")
        pen.polygon(flat(circle * [19, 32] + [-9, 4]), "#cf9d78")
        pen.polygon(flat(circle * 3), "#402a20")
        pen.line(flat(RIM), "#8a5c40", 6)
        pen.line(flat(RULER), "#333", 14)
        return image

    def _shows_skin(self):
        return self.driver.execute_script("""
            const canvas = document.getElementById("picture"), { width, height } = canvas;
            return canvas.getContext("2d").getImageData(width / 2, height / 3, 1, 1).data[0] > 200;
        """)

    def mark(self, tool, points, touch=False, zoom=1):
        find(self.driver, f"[data-tool={tool}]").click()
        box = find(self.driver, "#picture").rect
        extent = np.array([box["width"], box["height"]])
        middle = [box["x"], box["y"]] + extent / 2
        send = self.driver.execute_cdp_cmd
        for x, y in np.asarray(points) @ self.matrix * zoom * min(extent / SIZE) + middle:
            if touch:
                for kind, fingers in ("touchStart", [{"x": x, "y": y}]), ("touchEnd", []):
                    send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
            else:
                for kind in "mousePressed", "mouseReleased":
                    send("Input.dispatchMouseEvent",
                         {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1})

    def set_scale(self):
        self.mark("scale", RULER)
        find(self.driver, "#length").send_keys("100")


@pytest.fixture
def page(browser, tmp_path):
    browser.get((ROOT / "scripts/trace/index.html").as_uri())
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    yield browser
    assert page_errors(browser) == []


def saved(page, folder):
    assert find(page, "#problem").text == ""
    find(page, "#save").click()
    path = folder / "contours.csv"
    wait_until(lambda: path.exists() and path.stat().st_size, "the download")
    return np.loadtxt(path, delimiter=",", skiprows=1)


def test_from_two_photographs_to_the_best_set(page, tmp_path):
    side = Photograph(page, tmp_path / "side.png", nose=-1)
    side.set_scale()
    side.mark("depth", DEPTH)
    side.mark("canals", [[0, 0]])
    side.mark("contours", [*RIM, [40, 40]])
    find(page, "#undo").click()
    find(page, "[data-view=front]").click()
    front = Photograph(page, tmp_path / "front.png", nose=1, pixels_per_mm=3)
    front.set_scale()
    front.mark("width", [[-76, 0], [76, 0]])
    find(page, "[data-view=side]").click()
    command = find(page, "#personalise").text
    assert command.startswith("vahd hrtf personalise --head-width 0.152 --head-depth 0.190 ")
    if picture := os.environ.get("VAHD_TRACE_SCREENSHOT"):
        page.save_screenshot(picture)

    rows = saved(page, tmp_path)
    assert rows[:, :3].tolist() == [[1, 1, 0]] + [[1, 1, 1]] * len(RIM)
    np.testing.assert_allclose(rows[1:, 3:], RIM, atol=0.2)
    (tmp_path / "sets").mkdir()
    for size in 20, 22, 24:
        write_ears(tmp_path / f"sets/{size}.sofa", size, 44 - size)
    best = select(tmp_path / "sets", tmp_path / "contours.csv")["sets"][0]
    assert Path(best["file"]).stem == "22" and best["mismatch"] < 0.015


def test_a_tilted_right_ear_by_touch_and_keyboard(page, tmp_path):
    (tmp_path / "notes.png").write_text("no picture")
    find(page, "#photograph").send_keys(str(tmp_path / "notes.png"))
    wait_until(lambda: "notes.png is no picture" in find(page, "#problem").text, "the refusal")
    side = Photograph(page, tmp_path / "side.png", nose=1, tilt=12)
    side.set_scale()
    side.mark("level", DEPTH)
    find(page, "#zoom-in").click()
    side.mark("canals", [[0, 0]], touch=True, zoom=1.5)
    canvas = find(page, "#picture")
    canvas.send_keys(Keys.SHIFT, Keys.UP, Keys.NULL, Keys.ENTER, Keys.CONTROL, "z")
    canvas.send_keys(Keys.SHIFT, Keys.DOWN, Keys.NULL, Keys.UP, Keys.UP, Keys.ENTER)
    side.mark("contours", RIM[::2], touch=True, zoom=1.5)
    assert "side of the nose" in find(page, "#problem").text
    assert not find(page, "#save").is_enabled()
    find(page, "option[value=right]").click()

    rows = saved(page, tmp_path)
    assert rows[:, 1:3].tolist() == [[2, 0]] * 2 + [[2, 1]] * len(RIM[::2])
    np.testing.assert_allclose(rows[2:, 3:], RIM[::2], atol=0.2)
    two_steps = np.array([0, -2]) / (1.5 * canvas.rect["width"] / SIZE[0])
    np.testing.assert_allclose(rows[1, 3:], two_steps @ np.linalg.inv(side.matrix), atol=0.05)
