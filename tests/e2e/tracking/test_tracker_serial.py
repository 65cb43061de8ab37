"""Serial trackers, simulated on pseudo-terminals and seen through `vahd tracker`."""

import itertools
import termios

import pytest
from scipy.spatial.transform import Rotation
from support.program import refusal, vahd
from support.serial_device import Device, Monitor, fake_ports, frame, pose_frame

AHEAD = (0, 0, 0)
IDENTITY = frame("I,1.2,imu,ok,1")
TEENSY = "16c0 0483 4711 USB Serial"


def head(yaw, pitch, roll):
    """Looking up turns backwards about the axis that points left."""
    return Rotation.from_euler("ZYX", [yaw, -pitch, roll], degrees=True)


def razor(rotation):
    flip = Rotation.from_euler("x", 180, degrees=True)  # to forward, right, down
    angles = (flip * rotation * flip).as_euler("ZYX", degrees=True)
    return "#YPR={:.2f},{:.2f},{:.2f}\r\n".format(*angles)


def adafruit_euler(rotation, commas):
    heading, roll, pitch = -rotation.as_euler("ZYX", degrees=True)
    if commas:
        return f"Orientation: {360 - heading % 360:.2f}, {roll:.2f}, {pitch:.2f}\r\n"
    return f"Orientation: {heading % 360:.2f} {roll:.2f} {pitch:.2f}\r\n"


FORMATS = [
    ("vahd", pose_frame),
    ("razor", razor),
    ("nvsonic", lambda r: "{3:7.4f},{0:7.4f},{1:7.4f},{2:7.4f};".format(*r.as_quat())),
    ("adafruit", lambda r: "Quaternion: {3:.4f}, {0:.4f}, {1:.4f}, {2:.4f}\n".format(*r.as_quat())),
    ("adafruit-euler", lambda r: adafruit_euler(r, commas=False)),
    ("adafruit-euler", lambda r: adafruit_euler(r, commas=True)),
]


def holding(pose, write=pose_frame, **fields):
    return lambda: write(head(*pose), **fields)


def shows(pose):
    return lambda row: [float(row[name]) for name in ("yaw", "pitch", "roll")] == list(pose)


@pytest.fixture
def link(tmp_path):
    return tmp_path / "usb-Teensyduino_USB_Serial_4711-if00"


@pytest.fixture
def plug(request, link):
    def start(line=lambda: "", link=link, **options):
        device = Device(link, line, **options)
        request.addfinalizer(device.unplug)
        return device

    return start


@pytest.fixture
def watch(request):
    def start(*arguments, **options):
        monitor = Monitor(*arguments, **options)
        request.addfinalizer(monitor.stop)
        return monitor

    return start


@pytest.fixture
def listing(tmp_path):
    path = tmp_path / "ports"
    path.touch()
    return path


@pytest.mark.parametrize("name, write", FORMATS)
def test_combined_rotations_arrive_in_each_format(plug, watch, link, name, write):
    device = plug(holding((25, 0, 0), write))
    monitor = watch(link)
    monitor.until(shows(AHEAD), state="active")
    for yaw, pitch, roll in [(60, 20, 10), (-130, -45, 70), (170, 65, -140)]:
        device.line = holding((25 + yaw, pitch, roll), write)
        assert monitor.until(shows((yaw, pitch, roll)))["corrupt"] == "0"
    assert f"poses in the {name} format" in monitor.stop()
    assert monitor.process.returncode == 0
    assert device.commands == []


def test_monitor_shows_losses_calibration_and_button(plug, watch, link):
    device = plug(holding(AHEAD, sequence=65534))
    monitor = watch(link)
    monitor.until(lambda row: float(row["rate_hz"]) > 0, lost="0", calib="0000", button="up")
    damaged = iter([pose_frame(head(90, 0, 0), 65535).replace(",P,6", ",P,5")])
    device.line = lambda: next(damaged, "") + pose_frame(head(0, 0, 0), 2, 0, 0b11100100, 1)
    row = monitor.until(shows(AHEAD), lost="3", corrupt="1")
    assert (row["calib"], row["button"]) == ("3210", "down")


def test_the_pose_holds_through_silence_and_unplugging_without_spinning(plug, watch, link):
    monitor = watch(link)
    monitor.until(state="unplugged")
    device = plug(holding(AHEAD))
    monitor.until(state="active")
    device.line = holding((40, 10, 0))
    monitor.until(shows((40, 10, 0)))
    for fail, state in [
        (lambda: setattr(device, "line", lambda: ""), "silent"),
        (device.unplug, "unplugged"),
    ]:
        before = monitor.cpu_seconds()
        fail()
        for _ in range(8):
            monitor.until(shows((40, 10, 0)), state=state, rate_hz="0.0")
        assert monitor.cpu_seconds() - before < 0.1
    # The restarted sensor has another zero; the head goes on from where it was.
    plug(holding((-100, 30, 0), epoch=101))
    assert shows((40, 30, 0))(monitor.until(state="active"))


def test_it_reconnects_within_two_seconds(plug, watch, link):
    device = plug(holding(AHEAD, razor))
    monitor = watch(link)
    monitor.until(state="active")
    device.unplug()
    monitor.until(state="unplugged")
    plug(holding((50, 0, 0), razor))
    # The monitor's rows are the clock: ten a second, and they stall when the machine does.
    rows = [monitor.until()]
    while rows[-1]["state"] != "active" and len(rows) < 20:
        rows.append(monitor.until())
    assert rows[-1]["state"] == "active" and shows((50, 0, 0))(rows[-1])


def test_a_pseudo_terminal_is_read_by_its_own_path(plug, watch):
    device = plug(holding((0, 15, -20)), link=None)
    monitor = watch(device.path)
    monitor.until(shows((0, 15, -20)), state="active")


def test_a_link_that_moves_away_from_a_silent_port_is_followed(plug, watch, link):
    plug()
    monitor = watch(link)
    monitor.until(state="waiting")
    plug(holding((0, 15, 0)))
    monitor.until(shows((0, 15, 0)), state="active")


@pytest.mark.parametrize("baud", [57600, 9600])
def test_the_baud_rate_is_found_behind_a_link(plug, watch, link, listing, baud):
    plug(holding((0, 15, 0), razor), speed=getattr(termios, f"B{baud}"))
    monitor = watch(link, env=fake_ports(listing))
    monitor.until(shows((0, 15, 0)), state="active")
    assert f"razor format at {baud} baud" in monitor.stop()


def test_a_greeting_does_not_change_the_baud_rate(plug, watch, link, listing):
    device = plug(lambda: "Orientation Sensor Test\r\n")
    monitor = watch(link, env=fake_ports(listing))
    monitor.until(lambda row: int(row["corrupt"]) > 80, state="waiting")
    assert termios.tcgetattr(device.slave)[4] == termios.B115200


def test_later_firmware_is_named_and_gives_no_pose(plug, watch, link):
    plug(lambda: frame("P,0,0,0,16384,0,0,0,0,0,0,0,0", version=2) + "noise\n")
    monitor = watch(link)
    monitor.until(lambda row: int(row["corrupt"]) > 2, state="waiting")
    assert "another version of the protocol" in monitor.stop()


def test_a_given_baud_rate_is_kept(plug, link, listing):
    device = plug(holding(AHEAD, razor), speed=termios.B57600)
    arguments = ["tracker", "monitor", link, "--baud", 38400, "--duration", 1]
    assert "no pose has arrived" in vahd(*arguments, status=1, env=fake_ports(listing)).stderr
    assert termios.tcgetattr(device.slave)[4] == termios.B38400


def test_auto_waits_for_a_teensy_and_leaves_other_ports_alone(plug, watch, listing):
    other, teensy = plug(holding((0, -5, 0)), None), plug(holding((0, 15, 0)), None)
    listing.write_text(f"{other.path} 0403 6001 A1 FT232R\n")
    monitor = watch("auto", env=fake_ports(listing))
    monitor.until(state="unplugged")
    with listing.open("a") as file:
        file.write(f"{teensy.path} {TEENSY}\n")
    assert shows((0, 15, 0))(monitor.until(state="active"))
    assert "no Teensy found" in monitor.stop()


def test_list_marks_teensys_and_auto_refuses_to_choose(plug, listing):
    ports = [plug(link=None).path for _ in range(3)]
    listing.write_text(f"{ports[0]} 0 0 - UART\n{ports[1]} {TEENSY}\n{ports[2]} {TEENSY}\n")
    lines = vahd("tracker", "list", env=fake_ports(listing)).stdout.splitlines()
    assert [line.split(None, 2) for line in lines] == [[ports[0], "-", "UART"]] + [
        [port, "16c0:0483", "USB Serial, serial number 4711 (Teensy)"] for port in ports[1:]
    ]
    assert "2 Teensy ports" in refusal("tracker", "monitor", "auto", env=fake_ports(listing))


def test_poses_from_before_a_change_of_mode_do_not_set_the_front(plug, watch, link):
    def answer(command):
        device.line = holding((70, 20, 0), epoch=1)
        return frame("A,mode")

    device = plug(holding((0, -10, 0)), answer=answer)
    monitor = watch(link, "--tracker-mode", "ndof")
    assert shows((0, 20, 0))(monitor.until(state="active"))
    assert device.commands == ["mode ndof"]
    assert "--tracker-mode" not in monitor.stop()


@pytest.mark.parametrize(
    "write, answer, remark",
    [
        (pose_frame, frame("E,mode,busy"), "has refused --tracker-mode"),
        (pose_frame, "", "has not confirmed --tracker-mode"),
        (razor, "", "--tracker-mode has no effect"),
    ],
)
def test_a_mode_that_is_not_taken_is_reported(plug, watch, link, write, answer, remark):
    plug(holding(AHEAD, write), answer=lambda command: answer)
    monitor = watch(link, "--tracker-mode", "imu")
    monitor.until(state="active")
    assert remark in monitor.stop()


@pytest.mark.parametrize(
    "command, answer, printed",
    [
        ("id", IDENTITY, "firmware: 1.2\nmode: imu\nsensor: ok\noffsets: saved\n"),
        ("ping 7", frame("O,6,1") + frame("O,7,2500000"), "at device time 2.500000 s\n"),
        ("mode ndof", frame("A,mode"), "mode: done\n"),
        ("forget", frame("A,forget"), "forget: done\n"),
    ],
)
def test_send_waits_for_the_board_and_prints_its_answer(plug, link, command, answer, printed):
    greetings = itertools.chain([""], itertools.repeat(IDENTITY))
    device = plug(holding(AHEAD), answer=lambda heard: next(greetings) if heard == "id" else answer)
    assert vahd("tracker", "send", link, *command.split()).stdout.endswith(printed)
    assert command == "id" or device.commands.count(command) == 1


def test_send_reports_a_refusal(plug, link):
    plug(answer=lambda heard: IDENTITY if heard == "id" else frame("E,save,not calibrated"))
    assert "refused 'save': not calibrated" in refusal("tracker", "send", link, "save", status=1)


def test_a_port_has_one_reader(plug, watch, link):
    plug(holding(AHEAD))
    watch(link).until(state="active")
    assert "in use" in refusal("tracker", "send", link, "id", status=1)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["monitor"], "SOURCE is missing"),
        (["monitor", "file"], "not a serial port"),
        (["monitor", "absent", "--baud", 134], "--baud"),
        (["monitor", "absent", "--tracker-mapping", "/ypr"], "is for --tracker osc:PORT"),
        (["monitor", "opentrack", "--baud", 9600], "is for a serial tracker"),
        (["send", "absent", "mode", "fast"], "'mode fast' is no command"),
        (["send", "absent", "ping", 2**32], "is no command"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, arguments, cause):
    (tmp_path / "file").touch()
    assert cause in refusal("tracker", *arguments, cwd=tmp_path)
