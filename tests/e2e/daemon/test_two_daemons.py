"""Two daemons on one server. test_run_client.py has those that share a name or an OSC port."""

import numpy as np
import pytest
from support.daemon import Daemon, read_sound, unique_name
from support.jack_server import wait_until
from support.live import heard_pose
from support.program import refusal, vahd
from support.sets import head_rotation
from support.tracker import FakeTracker, free_udp_port, tracker_status, wait_for_state

pytest_plugins = ["support.live"]


def keeping(folder, name):
    return ["--record", folder / f"{name}.wav", "--log", folder / name]


def assert_replays(folder, name):
    vahd("replay", folder / name, "--output", folder / "replay.wav")
    heard = read_sound(folder / f"{name}.wav")
    assert heard.any()
    np.testing.assert_allclose(read_sound(folder / "replay.wav"), heard, atol=1e-6)


def refused(server, *arguments, status):
    own = ["--name", unique_name(), "--osc-port", 0, "--duration", 1]
    return refusal("run", *own, *arguments, status=status, env=server.environment)


def test_side_by_side(server, steady, tmp_path):
    with Daemon(server, *steady, *keeping(tmp_path, "one")) as one:
        with Daemon(server, *steady, *keeping(tmp_path, "two")) as two:
            one.send("/vahd/head/ypr", "fff", 30, 0, 0)
            two.send("/vahd/head/ypr", "fff", -90, 30, 0)
            assert (heard_pose(one), heard_pose(two)) == ((30, 0, 0), (-90, 30, 0))
            two.stop()
        assert heard_pose(one) == (30, 0, 0)
        one.stop()
    assert_replays(tmp_path, "one")
    assert_replays(tmp_path, "two")


@pytest.mark.parametrize("after_a_crash", [False, True])
def test_a_recording_and_a_log_have_one_writer(server, steady, tmp_path, after_a_crash):
    leftover = tmp_path / "one.unfinished.wav"
    if after_a_crash:
        leftover.touch()
    (tmp_path / "link.wav").symlink_to("one.wav")
    with Daemon(server, *steady, *keeping(tmp_path, "one")) as one:
        if after_a_crash:
            leftover.unlink()
        before = set(tmp_path.iterdir())
        for name in ("one.wav", "link.wav"):
            outputs = ["--record", tmp_path / name, "--log", tmp_path / "two"]
            assert "another program is writing" in refused(server, *steady, *outputs, status=1)
        outputs = ["--record", tmp_path / "two.wav", "--log", tmp_path / "one"]
        assert "never overwritten" in refused(server, *steady, *outputs, status=2)
        assert set(tmp_path.iterdir()) == before
        one.listen(2000)
        one.stop()
    assert_replays(tmp_path, "one")


def test_the_second_waits_for_a_serial_tracker(server, steady, tmp_path):
    with FakeTracker(tmp_path / "tracker") as sensor:
        tracked = [*steady, "--tracker", sensor.path]
        with Daemon(server, *tracked) as one:
            sensor.hold()
            wait_for_state(one, "active")
            with Daemon(server, *tracked) as two:
                wait_until(lambda: "in use" in two.messages, "the warning")
                sensor.hold(head_rotation((60, 0, 0)))
                wait_until(lambda: heard_pose(one) == (60, 0, 0), "the turn")
                assert heard_pose(two) == (0, 0, 0)
                assert tracker_status(one)["corrupt"] == 0
                one.stop()
                wait_for_state(two, "active")


def test_a_network_tracker_has_one_reader(server, steady):
    port = free_udp_port()
    tracked = [*steady, "--tracker", f"opentrack:{port}"]
    with Daemon(server, *tracked) as one:
        assert f"{port} is taken" in refused(server, *tracked, status=1)
        one.stop()
