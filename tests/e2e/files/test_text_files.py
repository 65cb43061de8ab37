"""Trajectories, microphone tables and test files as other programs and people write them."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import soundfile
from scipy.spatial.transform import Rotation

from support.offline import RATE, write_sound
from support.program import DEBIAN_KEMAR, refusal, vahd
from support.sets import decaying_noise, head_rotation, write_free_field_set, write_orientation_set

STEP, ROWS = 0.01, 30
TIMES = np.arange(ROWS) * STEP
TURN = np.column_stack([np.linspace(0, 87, ROWS), np.zeros((ROWS, 2))])
# From straight ahead to random poses, each with its mirror images in the set.
POSES = np.random.default_rng(1).uniform(-1, 1, (ROWS, 3)) * [170, 70, 70] * (TIMES > 0)[:, None]
SIGNS = [(a, b, c) for a in (1, -1) for b in (1, -1) for c in (1, -1)]
GRID = np.vstack([TURN, *(POSES[1:] * signs for signs in SIGNS)])
RENDER = ["render", "--filters=set.sofa", "--input=in.wav", "--output=out.wav", "--block=21",
          "--hysteresis=0"]

SAVED = {
    "plain": lambda text: text.encode(),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "german": lambda text: text.translate({44: ";", 46: ",", 10: "\r\n"}).encode("cp1252"),
    "unicode": lambda text: text.translate({44: "\t", 10: "\r\n"}).encode("utf-16"),
}


@pytest.fixture(params=SAVED)
def save(request):
    return lambda text: Path("t.csv").write_bytes(SAVED[request.param](text))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each filter's gain is its number, so the output tells which pose was played."""
    monkeypatch.chdir(tmp_path)
    responses = np.zeros((len(GRID), 1, 2, 8))
    responses[..., 0] = (np.arange(len(GRID)) + 1)[:, None, None] / 1000
    write_orientation_set("set.sofa", GRID, responses, RATE)
    write_sound("in.wav", np.ones(round(ROWS * STEP * RATE)))


def table(header, *columns):
    rows = np.column_stack(columns)
    return header + "\n" + "".join(",".join(f"{v:.6f}" for v in row) + "\n" for row in rows)


def warnings(result, name):
    return "\n".join(line for line in result.stderr.splitlines() if f"warning: {name}" in line)


def play(*options):
    """The pose heard at the end of each row's time, and the warnings about the table."""
    result = vahd(*RENDER, "--trajectory=t.csv", *(f"--trajectory-{each}" for each in options))
    gains = soundfile.read("out.wav")[0][np.round((TIMES + 0.9 * STEP) * RATE).astype(int), 0]
    return GRID[np.round(gains * 1000).astype(int) - 1], warnings(result, "t.csv")


def assert_plays(poses, *options):
    heard, said = play(*options)
    assert said == ""
    assert heard == pytest.approx(poses)


YAW = TURN[:, 0]
DOUBTFUL = {
    "epoch": (table("time,yaw", TIMES + 1.7e9, YAW), ["start first"], ["start=first"]),
    "late": (table("time,yaw", TIMES + 12.5, YAW), ["start first"], ["start=12.5"]),
    "ms": (table("time,yaw", TIMES * 1000, YAW), ["units ms"], ["units=ms"]),
    "us": (table("time,yaw", TIMES * 1e6, YAW), ["units us"], ["units=us"]),
    "radians": (table("time,yaw", TIMES, np.radians(YAW)), ["units rad"], ["units=rad"]),
    "phone": (table("time,seconds_elapsed,yaw", TIMES * 1e9 + 1.7e18, TIMES, np.radians(YAW)),
              ["start first", "units ns", "units rad"], ["start=first", "units=ns,rad"]),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_another_clock_or_unit_is_played_as_written_with_a_warning(save, case):
    text, named, options = DOUBTFUL[case]
    save(text)
    heard, said = play()
    assert np.abs(heard).max() <= 3
    assert all(f"--trajectory-{each}" in said for each in named), said
    assert_plays(TURN, *options)


def test_the_defaults_when_given_end_the_warnings():
    Path("t.csv").write_text(DOUBTFUL["phone"][0])
    assert_plays(0 * TURN, "start=0", "units=s,deg")


@pytest.mark.parametrize("text", [
    table("time,yaw", TIMES, YAW),
    table("Time (ms),yaw_rad", TIMES * 1000, np.radians(YAW)),
    table("timestamp [ns],yaw", TIMES * 1e9 + 1.7e18, YAW),
    table("deltaTime,yaw", TIMES * 0 + STEP, YAW),
    table("t,x,y,z,yaw", TIMES, POSES, YAW),
], ids=lambda text: text.split("\n")[0])
def test_a_header_that_says_it_all(save, text):
    save(text)
    assert_plays(TURN)


def test_other_names(save):
    save(table("dt,rawYaw,rawPitch,r", TIMES * 0 + STEP, POSES * [-1, 1, 1]))
    line = refusal(*RENDER, "--trajectory=t.csv")
    assert all(each in line for each in ("rawYaw", "rawPitch", "time,yaw", "--trajectory-columns"))
    assert_plays(POSES, "columns=time=dt, yaw=-rawyaw,pitch=rawPitch,roll=4")


def test_elevation_is_left_out_aloud(save):
    save(table("time,yaw,elevation,roll", TIMES, POSES))
    assert "elevation was left out" in play()[1]
    assert_plays(POSES, "columns=pitch=elevation")


def quaternions(nose, left, up):
    """(x, y, z, w) of POSES in the axes in which the head's own are these, of either hand."""
    axes = np.transpose([nose, left, up])
    return Rotation.from_matrix(axes @ head_rotation(POSES).as_matrix() @ axes.T).as_quat()


@pytest.mark.parametrize("names", ["qx,qy,qz,qw", "x,y,z,w", "Quat_X,Quat_Y,Quat_Z,Quat_W"])
def test_quaternions(names):
    Path("t.csv").write_text(table("time," + names, TIMES, head_rotation(POSES).as_quat()))
    heard, said = play()
    assert heard == pytest.approx(POSES) and "--trajectory-format" in said
    assert_plays(POSES, "format=vahd")


def test_opentrack(save):
    stages = [stage + axis for stage in ("raw", "corrected", "filtered", "mapped")
              for axis in ("TX", "TY", "TZ", "Yaw", "Pitch", "Roll")]
    save(table(",".join(["dt", *stages]), TIMES * 0 + STEP, np.ones((ROWS, 21)),
               POSES * [-1, 1, -1]))
    assert_plays(POSES)


def test_unity(save):
    turns = quaternions((0, 0, 1), (-1, 0, 0), (0, 1, 0))
    save(table("Time,x,y,z,rotX,rotY,rotZ,rotW", TIMES + 7, POSES, turns))
    assert_plays(POSES, "format=unity")
    # Unity turns about z, then x, then y, and gives 0 to 360 degrees.
    z, x, y = Rotation.from_quat(turns).as_euler("zxy", degrees=True).T % 360
    save(table("time,pos_x,pos_y,pos_z,rot_x,rot_y,rot_z", TIMES + 7, POSES, x, y, z))
    assert_plays(POSES, "format=unity")


@pytest.mark.parametrize("axes, options", [
    ([(0, 1, 0), (-1, 0, 0), (0, 0, 1)], []),
    ([(0, 0, -1), (-1, 0, 0), (0, 1, 0)], ["axes=-z,+y"]),
])
def test_a_phone_that_starts_at_any_compass_heading(save, axes, options):
    phone = head_rotation([130, 0, 0]) * head_rotation(POSES) * Rotation.from_matrix(axes)
    save(table("time,seconds_elapsed,qx,qy,qz,qw,roll,pitch,yaw", TIMES * 1e9 + 1.7e18,
               TIMES + 0.11, phone.as_quat(), -np.radians(POSES[:, ::-1])))
    assert "phone" in play()[1]
    assert_plays(POSES, "format=phone", *options)


def motive(*bodies):
    """Each body has a rotation, a position and a marker error, whose column has no name."""
    above = {"Type": "Rigid Body", "Name": "Head", "": "1"}
    header = ["Format Version,1.23,Take Name,Take 1,Rotation Type,Quaternion", ""]
    header += [f",{key}" + f",{value}" * 8 * len(bodies) for key, value in above.items()]
    header += ["Frame,Time (Seconds)" + ",X,Y,Z,W,X,Y,Z," * len(bodies)]
    columns = [np.column_stack([body, POSES, TIMES]) for body in bodies]
    return table("\n".join(header), np.arange(ROWS), TIMES, *columns).replace("nan", "")


def test_motive(save):
    turns = quaternions((0, 0, 1), (1, 0, 0), (0, 1, 0))
    save(motive(turns))
    assert_plays(POSES)
    save(motive(turns[::-1], turns))
    assert "qw=" in refusal(*RENDER, "--trajectory=t.csv")
    assert_plays(POSES, "columns=qw=14")
    turns[5:7] = np.nan
    save(motive(turns))
    heard, said = play()
    assert "2 of 30 rows have no rotation" in said
    assert heard == pytest.approx(POSES[[0, 1, 2, 3, 4, 4, 4, *range(7, ROWS)]])


@pytest.mark.parametrize("text, option, words", [
    ("time,x,y,z\n0,0,0,1\n", "format=auto", "yaw"),
    ("a,b\n0,1\n", "format=auto", 'found the columns "a,b", but needs time,yaw'),
    ("time,qw,qx,qy,qz\n0,0,0,0,0\n", "format=vahd", "line 2: the quaternion has the length 0"),
    ("time,yaw (rad),pitch\n0,1,1\n", "format=auto", '"pitch" has none'),
    ("time,yaw\n0,1\n", "columns=pitch=nod", 'no column "nod"'),
    ("time,yaw\n0,1\n", "columns=yaw=9", 'no column "9"'),
    ("time,yaw\n0,1\n", "columns=heading", "is not KEY=COLUMN"),
    ("time,yaw\n0,1\n", "units=ms,s", "two units"),
    ("time,yaw\n0,1\n", "axes=+y,+z", "is for quaternions"),
])
def test_refusals(text, option, words):
    Path("t.csv").write_text(text)
    assert words in refusal(*RENDER, "--trajectory=t.csv", f"--trajectory-{option}")


def test_a_source_is_settled_by_its_header():
    write_free_field_set("set.sofa", TURN[:, :2], decaying_noise(0, ROWS, 1, 8), RATE)

    def render(text):
        Path("t.csv").write_text(text)
        said = warnings(vahd(*RENDER, "--source-trajectory=t.csv"), "t.csv")
        return soundfile.read("out.wav")[0], said

    columns = TIMES * 1000 + 1.7e12, np.radians(YAW)
    said = render(table("time,azimuth", *columns))[1]
    assert all(each in said for each in ("timestamp", "(ms)", "(rad)"))
    heard, said = render(table("timestamp (ms),azimuth (rad)", *columns))
    assert said == ""
    assert np.array_equal(heard, render(table("time,azimuth", TIMES, YAW))[0])
    assert "add --trajectory" in refusal(*RENDER, "--trajectory-units=ms")


MICROPHONES = [(0.1, 0, 0), (0, 0.1, 0), (0, 0, 0)]


@pytest.mark.parametrize("text, places, words", [
    ("x (cm),y (cm),z (cm)\n10,0,0\n0,10,0\n0,0,0\n", MICROPHONES, ""),
    ("x_mm,y_mm,z_mm\n100,0,0\n0,100,0\n0,0,0\n", MICROPHONES, ""),
    ("mic,x,y,z\n#1,0.1,0,0\n#2,0,0.1,0\nref,0,0,0\n", [(0, 0, 0)], "line 2: 2 whole rows"),
    ('mic,x,y,z\n"#1",0.1,0,0\n"#2",0,0.1,0\n##3,1,1,1\n# a note\nref,0,0,0\n', MICROPHONES, ""),
    ("x,y,z\n0,2.5,0\n", [(0, 2.5, 0)], "x (cm)"),
])
def test_microphones(save, text, places, words):
    save(text)
    said = warnings(vahd("room", "--array=t.csv", "--output=room.sofa"), "t.csv")
    assert words in said and bool(said) == bool(words)
    with netCDF4.Dataset("room.sofa") as file:
        assert np.reshape(file["ReceiverPosition"], (-1, 3)) == pytest.approx(np.array(places))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_text_lost_to_a_comment(encoding):
    def check(title, text):
        Path("t.ini").write_text(
            f"[wording]\ntitle = {title}\n[page hello]\ntext = {text}\n[part one]\n"
            "[test]\nparadigm = localisation ; no loss\nrepetitions = 1 #2 before\n"
            f"[condition a]\nfilters = {DEBIAN_KEMAR} # nor here\n"
            "[position front]\ndirection = 0,0\n[stimulus s]\nnoise = pink\n",
            encoding, newline="\r\n")
        return warnings(vahd("check", "t.ini"), "t.ini").splitlines()

    first, second = check("Test #2", "Écoutez\xa0; puis répondez.")
    assert "line 2: 'title' ends before \"#2\"" in first and "double quotes" in first
    assert "line 4: 'text' ends before \"; puis répondez.\"" in second
    assert check('"Test #2" # a note', '"Écoutez\xa0; puis répondez."') == []
