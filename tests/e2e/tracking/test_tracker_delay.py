"""`tracker-delay` and /vahd/head/delay, heard through a set whose gain tells the yaw."""

import numpy as np
import pandas
import pytest
from support.daemon import read_sound, write_sound
from support.jack_server import JackServer, wait_until
from support.program import refusal, vahd
from support.scenes import running

RATE, PERIOD = 48000, 512
GAINS = {0: 1, 90: 0.75, 180: 0.5, -90: 0.25}
SCENE = """
[scene]
autoplay = on
fade = 0
switch-fade = 0
[condition late]
filters = set.wav
tracker-delay = {}
[condition prompt]
filters = set.wav
[stimulus steady]
file = steady.wav
ramp = 0
loop = on
"""


@pytest.fixture
def scene(tmp_path):
    responses = np.zeros((16, 8))
    responses[0] = np.repeat([1, 0.75, 0.5, 0.25], 2)
    write_sound(tmp_path / "set.wav", responses, RATE)
    write_sound(tmp_path / "steady.wav", np.full(1000, 0.5), RATE)
    (tmp_path / "scene.ini").write_text(SCENE.format(100))
    return tmp_path / "scene.ini"


def periods(ms):
    return round(ms * RATE / 1000 / PERIOD)


def delays(run):
    return next(reply[1:] for reply in run.daemon.send("/vahd/status") if "/delay" in reply[0])


def test_each_period_plays_the_pose_of_the_summed_delay_before_and_replays(scene):
    log = scene.with_name("log")
    with JackServer(RATE, PERIOD) as server, running(server, scene, "--log", log) as run:
        for command in [
            ("/vahd/head/delay", 0),
            ("/vahd/head/delay", 1000),
            ("/vahd/head/delay", 30),
            ("/vahd/condition", "prompt"),
        ]:
            run.do(*command)
            for yaw in 90, 180, -90, 0:
                run.send("/vahd/head/yaw", yaw)
                run.play_on(8 * PERIOD)
        heard = run.finish()
    rows = pandas.read_csv(log / "events.csv")
    count = len(heard) // PERIOD

    def by_period(name, column):
        values = np.zeros(count)
        for _, row in rows[rows.event == name].iterrows():
            values[row.frame // PERIOD:] = row[column]
        return values

    own = np.where(by_period("condition", "index") == 1, 100, 0)
    ages = [periods(ms) for ms in own + by_period("head-delay", "value1")]
    assert set(ages) == {periods(ms) for ms in (100, 1100, 130, 30)}
    yaws = by_period("pose", "value1")[np.maximum(np.arange(count) - ages, 0)]
    expected = np.repeat([0.5 * GAINS[yaw if yaw != -180 else 180] for yaw in yaws], PERIOD)
    assert len(set(expected)) == 4
    np.testing.assert_allclose(heard[: len(expected), 0], expected, atol=1e-6)
    vahd("replay", log, "--output", scene.with_name("replay.wav"))
    assert np.array_equal(read_sound(scene.with_name("replay.wav"))[: len(heard)], heard)


def test_the_delay_outlasts_refusals_a_reload_and_a_new_server(scene):
    def shows(total):
        wanted = pytest.approx((50, periods(total) * PERIOD / RATE * 1000))
        wait_until(lambda: delays(run) == wanted, f"a delay of {total} ms")

    with JackServer(RATE, PERIOD) as server, running(server, scene) as run:
        run.do("/vahd/head/delay", 50)
        for bad in -1, 1001:
            assert "0 to 1000 ms" in run.ask("/vahd/head/delay", bad)
        shows(150)
        scene.write_text(SCENE.format(200))
        run.do("/vahd/scene/reload")
        shows(250)
        server.stop()
        wait_until(lambda: run.status("server") == "waiting", "the gap")
        server.start()
        wait_until(lambda: run.status("server") == "running", "the new server")
        run.play_on(4 * PERIOD)
        shows(250)


def test_a_delay_over_a_second_is_refused(scene):
    scene.write_text(SCENE.format(1001))
    assert "tracker-delay" in refusal("check", scene)
