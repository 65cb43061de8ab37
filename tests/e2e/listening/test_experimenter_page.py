"""`vahd run --http-port`: the routes, and the page in a browser."""

import contextlib
import re
import signal
import socket
from pathlib import Path

import numpy as np
import pytest
from support.browser import chromium, find, find_all, page_errors
from support.control import status_of
from support.daemon import Daemon, unique_name
from support.jack_server import JackServer, wait_until
from support.live import RATE
from support.program import vahd
from support.sets import THESIS_GRID, decaying_noise, write_orientation_set
from support.web import connect, fetch, fetch_json, post_head

MARKUP = "<b>x</b>&amp;"
SCENE = f"""
[condition wide]
filters = wide.sofa
[condition {MARKUP}]
filters = narrow.sofa
"""


@pytest.fixture(scope="module")
def server():
    with JackServer(RATE, period=1024) as running:
        yield running


@pytest.fixture
def scene(tmp_path):
    for name, grid in [("wide", THESIS_GRID), ("narrow", THESIS_GRID[:3])]:
        responses = decaying_noise(1, len(grid), 1, 16)
        write_orientation_set(tmp_path / f"{name}.sofa", grid, responses, RATE)
    (tmp_path / "scene.ini").write_text(SCENE)
    return tmp_path / "scene.ini"


@pytest.fixture
def daemon(server, scene):
    with Daemon(server, scene, "--http-port", 0) as running:
        yield running


def test_routes_give_the_grid_and_pass_on_refusals(daemon):
    assert list(daemon.urls) == ["experimenter"]
    api = daemon.urls["experimenter"] + "api/"
    assert fetch(api.partition("experimenter")[0]).status == 404
    scene = fetch_json(api + "scene")
    assert scene["kind"] == "orientations"
    np.testing.assert_allclose(np.array(scene["grid"])[:, 1:], THESIS_GRID, atol=1e-4)
    assert daemon.send("/vahd/grid", "i", 185) == [
        ("/vahd/grid/position", 185, 90, 15, pytest.approx(0, abs=1e-4)),
        ("/vahd/grid/end", "orientations", 185),
    ]
    for name, body in [("condition", {"number": 3}), ("condition", {}), ("mute", {"muted": 1})]:
        assert fetch(api + name, body).status == 400
    status = fetch_json(api + "status")
    assert (status["condition"], status["mute"]) == (["wide", 1], [0])


def test_stalled_browsers_hold_up_neither_sound_nor_commands_nor_the_end(daemon):
    url = daemon.urls["experimenter"] + "api/mute"
    with contextlib.ExitStack() as links:
        for _ in range(60):  # more than there are threads
            links.enter_context(connect(url)).sendall(post_head(url, 100))
        assert daemon.send("/vahd/condition", "i", 2) == [("/vahd/ack", "/vahd/condition")]
        assert len(daemon.listen(2048)) == 2048
        threads = [p.read_text() for p in Path(f"/proc/{daemon.process.pid}").glob("task/*/status")]
        masks = [int(re.search(r"SigBlk:\s*(\w+)", t)[1], 16) for t in threads if "civetweb" in t]
        assert masks and all(mask >> (signal.SIGTERM - 1) & 1 for mask in masks)
        daemon.stop()


def test_a_taken_port_is_named(server, scene):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        options = ["--name", unique_name(), "--osc-port", 0, "--http-port", port]
        result = vahd("run", scene, *options, status=1, env=server.environment)
    assert f"127.0.0.1:{port}" in result.stderr and result.stdout == ""


def ring_place(driver):
    """The centre of the head's ring, as shares of the plot's width and height."""
    return driver.execute_script("""
        const canvas = document.getElementById("grid"), {width, height} = canvas;
        const pixels = canvas.getContext("2d").getImageData(0, 0, width, height).data;
        let x = 0, y = 0, count = 0;
        for (let i = 0; i < width * height; i++)
            if (pixels[4 * i + 1] < 50 && pixels[4 * i + 3] === 255)
                x += i % width, y += Math.floor(i / width), count++;
        return [x / count / width, y / count / height];""")


def test_the_page_follows_and_steers_the_daemon(daemon):
    with chromium() as driver:
        def shows(selector, text):
            wait_until(lambda: text in find(driver, selector).text, f"{text} in {selector}")

        driver.get(daemon.urls["experimenter"])
        daemon.send("/vahd/head/ypr", "fff", 60, 15, 0)
        shows("#yaw", "+60.0°")
        shows("#filter", f"Filter {THESIS_GRID.tolist().index([60, 15, 0]) + 1} of 185")
        assert max(ring_place(driver)) < 0.35, "left and up"

        find(driver, "#reset").send_keys(" ")
        wait_until(lambda: find(driver, "#yaw").text == "0.0°", "the new front")
        second = find_all(driver, "#conditions button")[1]
        assert second.text == MARKUP
        second.click()
        shows("#filter", "of 3")
        assert status_of(daemon)["condition"] == (MARKUP, 2)
        for muted in (1, 0):
            find(driver, "#mute").click()
            find(driver, f"#mute[aria-pressed={str(bool(muted)).lower()}]")
            assert status_of(daemon)["mute"] == (muted,)

        daemon.stop()
        shows("#notice", "does not answer")
        assert page_errors(driver) == []
