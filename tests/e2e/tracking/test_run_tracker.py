"""`vahd run` with a tracker, judged by the filter that is heard."""

import contextlib
import socket

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import osc
from support.daemon import Daemon
from support.jack_server import JackServer, wait_until
from support.lab_trackers import Supperware
from support.live import STEADY_LEVEL, heard_pose
from support.sets import head_rotation
from support.tracker import FakeTracker, free_udp_port, tracker_status, wait_for_state

pytest_plugins = ["support.live"]

YPR, RESET, ENABLE = "/vahd/head/ypr", "/vahd/head/reset", "/vahd/tracker/enable"


def turned(yaw, pitch=0, roll=0):
    return head_rotation((yaw, pitch, roll))


class Rig:
    def __init__(self, daemon, sensor):
        self.daemon, self.sensor = daemon, sensor

    def heard_at(self, orientation, state="active", **details):
        self.sensor.hold(orientation, **details)
        wait_for_state(self.daemon, state)
        self.sensor.hold(orientation, **details)
        # Lines are taken in order, so once this one is counted, the pose has arrived.
        before = tracker_status(self.daemon)["corrupt"]
        self.sensor.write(b"$VAHD,1,P,0,0,0,0,0,0,16384,0,0,0,255,0*0000\r\n")
        wait_until(lambda: tracker_status(self.daemon)["corrupt"] > before, "the corrupt line")
        return heard_pose(self.daemon)


@pytest.fixture
def start(server, steady, tmp_path):
    with contextlib.ExitStack() as cleanup:

        def start_rig(*options):
            sensor = cleanup.enter_context(FakeTracker(tmp_path / "tracker"))
            daemon = Daemon(server, *steady, "--tracker", sensor.path, *options)
            cleanup.enter_context(daemon)
            cleanup.callback(daemon.stop)
            return Rig(daemon, sensor)

        yield start_rig


def test_the_first_pose_sets_only_the_yaw_of_the_front(start):
    rig = start()
    assert tracker_status(rig.daemon)["state"] == "waiting"
    assert rig.heard_at(turned(137, 30, -30)) == (0, 30, -30)
    assert rig.heard_at(turned(137 + 60, -30, 30)) == (60, -30, 30)
    assert rig.heard_at(turned(137 - 120)) == (-120, 0, 0)
    status = tracker_status(rig.daemon)
    assert (status["format"], status["needs_reset"]) == ("vahd", 0)


def test_after_a_reset_with_a_tilted_sensor_a_turn_is_pure_yaw(start):
    rig, tilt = start(), turned(0, 40, -35)
    rig.heard_at(turned(10) * tilt)
    rig.heard_at(turned(80) * tilt)
    assert rig.daemon.send(RESET) == [("/vahd/ack", RESET)]
    assert heard_pose(rig.daemon) == (0, 0, 0)
    for pose in [(90, 0, 0), (180, 0, 0), (-60, 0, 0), (120, -30, 30)]:
        assert rig.heard_at(turned(80) * turned(*pose) * tilt) == pose


@pytest.mark.parametrize(
    ("mounting", "sensor_on_head"),
    [
        ("-y,+z", turned(90)),
        ("+z,-x", Rotation.from_matrix([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])),
        ("-140,55,100", turned(-140, 55, 100)),
    ],
)
def test_a_mounting_gives_the_head_from_the_sensor(start, mounting, sensor_on_head):
    rig = start("--mounting", mounting)
    for pose in [(0, 0, 0), (0, 30, 0), (60, -30, 30)]:
        assert rig.heard_at(turned(25) * turned(*pose) * sensor_on_head) == pose


def test_unplugging_holds_the_pose_and_a_restart_asks_for_a_reset(start):
    rig = start()
    daemon, sensor = rig.daemon, rig.sensor
    rig.heard_at(turned(0))
    assert rig.heard_at(turned(60, 30)) == (60, 30, 0)
    sensor.unplug()
    wait_for_state(daemon, "unplugged")
    wait_until(lambda: "tracker unplugged" in daemon.messages, "the note")
    assert heard_pose(daemon) == (60, 30, 0)
    np.testing.assert_allclose(daemon.listen(4096)[:, 1], STEADY_LEVEL, atol=1e-5)

    sensor.epoch += 1
    sensor.hold(turned(-100))
    sensor.plug()
    assert rig.heard_at(turned(-100)) == (60, 0, 0)
    assert rig.heard_at(turned(-70)) == (90, 0, 0)
    assert tracker_status(daemon)["needs_reset"] == 1
    wait_until(lambda: RESET in daemon.messages, "the request for a reset")
    daemon.send(RESET)
    assert tracker_status(daemon)["needs_reset"] == 0
    assert rig.heard_at(turned(-100)) == (-30, 0, 0)


def test_a_silence_without_a_restart_keeps_the_front(start):
    rig = start()
    rig.heard_at(turned(40))
    rig.heard_at(turned(70))
    rig.sensor.fall_silent()
    wait_for_state(rig.daemon, "silent")
    assert heard_pose(rig.daemon) == (30, 0, 0)
    assert rig.heard_at(turned(160)) == (120, 0, 0)
    assert tracker_status(rig.daemon)["needs_reset"] == 0


def test_osc_poses_count_only_while_the_tracker_does_not(start):
    rig = start()
    daemon = rig.daemon
    assert daemon.send(YPR, "fff", -60, 0, 0) == []
    assert heard_pose(daemon) == (-60, 0, 0)

    rig.heard_at(turned(45))
    # On a loaded machine the tracker can fall silent for a moment, and a pose is then taken.
    (refusal,) = wait_until(lambda: daemon.send(YPR, "fff", 150, 0, 0), "a refusal")
    assert refusal[:2] == ("/vahd/error", YPR) and ENABLE in refusal[2]
    assert rig.heard_at(turned(75)) == (30, 0, 0)

    daemon.send(ENABLE, "i", 0)
    assert daemon.send(YPR, "fff", 150, 0, 0) == []
    assert rig.heard_at(turned(105), "disabled") == (150, 0, 0)
    daemon.send(ENABLE, "i", 1)
    assert rig.heard_at(turned(105)) == (60, 0, 0)

    rig.sensor.unplug()
    wait_for_state(daemon, "unplugged")
    wait_until(lambda: daemon.send(YPR, "fff", -90, 30, 0) == [], "a pose to be taken")
    assert heard_pose(daemon) == (-90, 30, 0)


@pytest.mark.parametrize(("options", "yaw"), [((), 0), (("--predict", 100), 60)])
def test_prediction_leads_by_the_gyro_and_ends_with_the_tracker(start, options, yaw):
    rig = start("--mounting", "+x,-z", *options)
    upside_down = turned(0, 0, 180)
    rig.heard_at(upside_down)
    rig.heard_at(upside_down, gyro=(0, 0, -600))
    wait_until(lambda: heard_pose(rig.daemon) == (yaw, 0, 0), "the predicted pose")
    rig.sensor.unplug()
    wait_until(lambda: heard_pose(rig.daemon) == (0, 0, 0), "the measured pose")


def test_a_tracker_on_the_network(server, steady):
    port = free_udp_port()
    source = ["--tracker", f"osc:{port}", "--tracker-mapping", "/head -pitch,yaw"]
    with Daemon(server, *steady, *source) as daemon, socket.socket(type=socket.SOCK_DGRAM) as link:
        link.connect(("127.0.0.1", port))
        link.send(osc.message("/head", "ff", 0, 50))
        link.send(osc.message("/head", "ff", 30, 140))
        link.send(b"noise")
        wait_until(lambda: tracker_status(daemon)["corrupt"] == 1, "the corrupt datagram")
        assert heard_pose(daemon) == (90, -30, 0)
        assert tracker_status(daemon)["format"] == "osc"
        daemon.stop()


def test_a_midi_tracker_comes_back_with_the_server(steady):
    """The process has two JACK clients, and both lose their server."""

    def turn_to(yaw):
        def is_active():
            device.send(turned(yaw))
            return tracker_status(daemon)["state"] == "active"

        wait_until(is_active, "the tracker")

    with (
        JackServer() as server,
        Supperware(server) as device,
        Daemon(server, *steady, "--tracker", "supperware") as daemon,
    ):
        turn_to(10)
        server.stop()
        device.unplug()
        wait_for_state(daemon, "unplugged")
        server.start()
        device.plug()
        turn_to(70)
        assert tracker_status(daemon)["needs_reset"]
        wait_until(lambda: f"{daemon.name}:in_1" in server.ports(), "the audio client")
        assert heard_pose(daemon) == (60, 0, 0)
        daemon.stop()
