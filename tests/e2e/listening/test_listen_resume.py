"""A test that is started again: its gains, differences and limits. Answers are simulated."""

import json
import random
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from support import osc
from support.control import status_of
from support.daemon import read_sound, unique_name, write_sound
from support.jack_server import wait_until
from support.listening import Sitting, read_rows
from support.live import RATE
from support.program import ROOT, refusal, vahd
from support.sets import decaying_noise, write_free_field_set
from support.web import fetch

pytest_plugins = ["support.live"]

CALIBRATION, LIMIT, MARGIN = 110, 80, 10
KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
SAMPLES = ROOT / "tests/e2e/samples"


def tone(level):
    return 10 ** ((level - CALIBRATION) / 20) * np.sin(2 * np.pi * 1000 * np.arange(RATE) / RATE)


def write_wire(path, gain=0):
    write_sound(path, np.eye(16, 1) * [1, 1] * 10 ** (gain / 20), RATE)


def write_test(folder, keys="", master=-12):
    """Through `plain`, `soft` plays at 80 dB SPL plus the master gain, and `loud` at 90."""
    folder.mkdir(exist_ok=True)
    write_wire(folder / "plain.wav")
    write_wire(folder / "quiet.wav", -6)
    write_sound(folder / "soft.wav", tone(80), RATE)
    write_sound(folder / "loud.wav", tone(90), RATE)
    (folder / "test.ini").write_text(
        f"[scene]\ncalibration = {CALIBRATION}\nmax-level = {LIMIT}\nmaster-gain = {master}\n"
        f"[test]\nparadigm = rating\norder = listed\nrepetitions = 40\nhead-reset = off\n{keys}"
        "[condition plain]\nfilters = plain.wav\ntracking = off\n"
        "[condition quiet]\nfilters = quiet.wav\ntracking = off\n"
        "[stimulus soft]\nfile = soft.wav\nloop = on\n"
        "[stimulus loud]\nfile = loud.wav\nloop = on\n"
    )
    return folder / "test.ini"


def loudest(samples):
    """Of any 125 ms, in dB SPL."""
    window = RATE // 8
    energy = np.cumsum(np.pad(samples.astype(float), [(1, window), (0, 0)]) ** 2, axis=0)
    return CALIBRATION + 10 * np.log10(
        2 * (energy[window:] - energy[:-window]).max() / window + 1e-30
    )


def hear_all(sitting):
    sounds = []
    for slot in range(len(sitting.reach_trial()["trial"]["slots"])):
        sitting.act("play", slot=slot)
        sounds.append(sitting.listen(RATE // 5))
    return sounds


def heard(server, test, results, *options):
    """The highest level of the next trial, and what the terminal said."""
    with Sitting(server, test, results, *options) as sitting:
        level = max(map(loudest, hear_all(sitting)))
        kill_once_logged(sitting)
        return pytest.approx(level, abs=0.05), sitting.messages


def set_gains(sitting, *commands):
    for address, *values in commands:
        assert sitting.send(address, "d" * len(values), *values) == [("/vahd/ack", address)]


def kill_once_logged(sitting):
    """A kill would cost the log its last quarter of a second."""
    sitting.send("/vahd/marker", "s", "flushed")
    events = max(sitting.folder.glob("log-*"), key=lambda path: int(path.name[4:])) / "events.csv"
    wait_until(lambda: ',"flushed"\n' in events.read_text(), "the log")
    sitting.kill()


def refused(server, test, results, *options):
    """All that the terminal said. No file may have changed."""

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in results.rglob("*")}

    before = contents()
    where = ["--subject", "p01", "--results", results, "--name", unique_name()]
    quiet = ["--no-connect", "--osc-port", 0, "--http-port", 0, "--duration", 1]
    result = vahd("listen", test, *where, *quiet, *options, status=2, env=server.environment)
    assert contents() == before
    return result.stderr


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results"


def test_gains_outlast_a_kill_a_torn_log_and_silent_runs(server, tmp_path, results):
    test = write_test(tmp_path)
    with Sitting(server, test, results) as sitting:
        set_gains(sitting, ("/vahd/gain", -30), ("/vahd/source/gain", 1, -4))
        kill_once_logged(sitting)
    with (results / "p01/log-1/events.csv").open("ab") as events:
        events.write(bytes(40) + b",,\n99999999,1.0,action,gain,,-3")
    level, messages = heard(server, test, results)
    assert level == 80 - 34
    assert "master gain of -30 dB" in messages and "source 1 resumes at -4 dB" in messages
    assert "changed since" not in messages
    with Sitting(server, test, results) as sitting:
        kill_once_logged(sitting)
    assert heard(server, test, results)[0] == 80 - 34
    # This log ends between the master gain and the source's, and the next has no rows at all.
    events = results / "p01/log-4/events.csv"
    events.write_text("".join(events.read_text().splitlines(keepends=True)[:4]))
    (results / "p01/log-5").mkdir()
    shutil.rmtree(results / "p01/log-1")
    assert heard(server, test, results)[0] == 80 - 34
    assert (results / "p01/log-6").exists()


def test_mutes_stay(server, tmp_path, results):
    test = write_test(tmp_path)
    with Sitting(server, test, results) as sitting:
        set_gains(sitting, ("/vahd/source/mute", 1, 1), ("/vahd/mute", 1))
        sitting.stop()
    with Sitting(server, test, results) as sitting:
        assert status_of(sitting)["mute"] == (1,) and "the output was muted" in sitting.messages
        set_gains(sitting, ("/vahd/mute", 0))
        sitting.reach_trial()
        sitting.act("play", slot=0)
        assert not sitting.listen(4096).any()


def test_a_gain_for_another_scene_is_not_restored(server, tmp_path, results):
    test = write_test(tmp_path)
    (tmp_path / "other.ini").write_text("[condition a]\nfilters = quiet.wav\ngain = -40\n")
    with Sitting(server, test, results) as sitting:
        set_gains(sitting, ("/vahd/gain", -30))
        sitting.send("/vahd/scene/load", "s", "other.ini")
        wait_until(lambda: status_of(sitting)["gain"] == (0,), "the other scene's gain")
        kill_once_logged(sitting)
    assert heard(server, test, results)[0] == 80 - 30


def upgrade():
    return f"the version of vahd was 0.1.0 and is now {vahd('--version').stdout.split()[1]}"


def test_a_folder_of_the_first_release_resumes_and_is_analysed(server, tmp_path, results):
    shutil.copytree(SAMPLES / "resume-1", results)
    (old,) = read_rows(results / "p01/results.csv")
    with Sitting(server, results / "p01/test.ini", results, "--fade", 512) as sitting:
        assert status_of(sitting)["gain"] == (-30,)
        assert "source 1 resumes at -4 dB" in sitting.messages
        sitting.finish_trial()
    assert sorted(sitting.rows[-1]["changes"].split("; ")) == [
        "fade was 256 and is now 512",
        "switch was crossfade and is now gap",
        upgrade(),
    ]
    with Sitting(server, results / "p01/test.ini", results, "--fade", 512) as sitting:
        sitting.finish()
    assert old.items() < sitting.rows[0].items()
    assert [row["version"] for row in sitting.rows] == ["1", "2", "2"]
    script = [sys.executable, ROOT / "scripts/analyse.py", results, "--output", tmp_path / "r.html"]
    subprocess.run(script, check=True)
    report = json.loads((tmp_path / "r.json").read_text())
    tables = {each["section"]: each["tables"] for each in report["sections"]}
    (pair,) = tables["abx"]["pairs"]
    assert (pair["trials"], pair["correct"]) == (3, sum(row["x"] == "b" for row in sitting.rows))
    assert "switch was crossfade" in json.dumps(tables["screening"]["changes"])


def test_a_folder_of_the_first_release_can_keep_its_crossfade(server, results):
    shutil.copytree(SAMPLES / "resume-1", results)
    with Sitting(server, results / "p01/test.ini", results, "--switch", "crossfade") as sitting:
        sitting.finish_trial()
    assert sitting.rows[-1]["changes"] == upgrade()


def test_a_master_gain_on_the_command_line_lowers_and_never_raises(server, tmp_path, results):
    test = write_test(tmp_path)
    assert heard(server, test, results, "--master-gain", -30)[0] == 50
    level, messages = heard(server, test, results)
    assert level == 50 and "master-gain was -30 and is now -12" in messages
    # By itself, this gain would be refused.
    level, messages = heard(server, test, results, "--master-gain", 20)
    assert level == 50 and "does not raise" in messages
    level, messages = heard(server, test, results, "--master-gain=-40")
    assert level == 40 and "from -30 to -40 dB" in messages


def test_max_level_judges_the_restored_gains_and_leaves_a_way_on(server, tmp_path, results):
    test = write_test(tmp_path, "on-change = refuse\n")
    with Sitting(server, test, results) as sitting:
        set_gains(sitting, ("/vahd/gain", -2))
        sitting.finish_trial()
        kill_once_logged(sitting)
    said = refused(server, test, results)
    assert "lower --master-gain: item 'loud': 'loud' through 'plain' would play at 88.0" in said
    assert heard(server, test, results, "--master-gain", -15)[0] == 75


def test_differences_reach_the_terminal_the_page_and_the_results(server, tmp_path, results):
    test = write_test(tmp_path)
    with Sitting(server, test, results) as sitting:
        sitting.finish_trial()
        kill_once_logged(sitting)
    write_wire(tmp_path / "quiet.wav", -7)
    options = ["--calibration", 109, "--predict", 20]
    expected = [
        "calibration was 110 and is now 109",
        "predict was not set and is now 20",
        f"filters of condition 'quiet' was {tmp_path}/quiet.wav (SHA-256 ",
    ]
    # The first of these saves no answer, so the second must still tell.
    for trials in (0, 1):
        with Sitting(server, test, results, *options) as sitting:
            page = json.loads(fetch(sitting.urls["experimenter"] + "api/status").body)
            for text in expected:
                assert text in sitting.messages and text in page["progress"]["changes"]
            for _ in range(trials):
                sitting.finish_trial()
            kill_once_logged(sitting)
    with Sitting(server, test, results, *options) as sitting:
        sitting.finish_trial()
    first, _, second, _, third, _ = (row["changes"] for row in sitting.rows)
    assert first == third == "" and all(text in second for text in expected)
    assert "plain" not in second


def test_refuse_writes_nothing_and_a_moved_folder_is_no_difference(server, tmp_path, results):
    test = write_test(tmp_path / "first", "on-change = refuse\n")
    with Sitting(server, test, results) as sitting:
        sitting.finish_trial()
        kill_once_logged(sitting)
    with (results / "p01/results.csv").open("a") as rows:
        rows.write('2,"p01",rat')
    other = shutil.copytree(tmp_path / "first", tmp_path / "other") / "test.ini"
    shutil.copy(other.with_name("plain.wav"), other.with_name("quiet.wav"))
    assert "filters of condition 'quiet' was" in refused(server, other, results)
    for option, value, text in [
        ("--master-gain", -20, "master-gain was -12 and is now -20"),
        ("--level", 60, "level was not set and is now 60"),
        ("--match-loudness", None, "match-loudness was off and is now on"),
        ("--headphones", test.with_name("quiet.wav"), "headphones was not set and is now /"),
        ("--mounting", "-x,+z", "mounting was not set and is now -x,+z"),
    ]:
        said = refused(server, test, results, option if value is None else f"{option}={value}")
        assert text in said and "on-change = refuse" in said
    events = results / "p01/log-1/events.csv"
    original = events.read_text()
    events.write_text(original.replace(f"start,1,{RATE},", "start,1,44100,"))
    assert f"the sample rate was 44100 and is now {RATE}" in refused(server, test, results)
    events.write_text(original)

    moved = (tmp_path / "first").rename(tmp_path / "moved") / "test.ini"
    defaults = ["--fade", 256, "--master-gain", "-12.0", "--predict", 0]
    with Sitting(server, moved, results, *defaults) as sitting:
        sitting.finish_trial()
    assert [row["changes"] for row in sitting.rows] == [""] * 4


def test_a_file_added_to_a_group_is_a_change_and_a_fresh_seed_is_none(server, tmp_path, results):
    test = write_test(tmp_path, "on-change = refuse\nstimuli = words\n")
    more = "[stimulus words]\nfiles = s*.wav\n[stimulus n]\nnoise = white\nduration = 1\nfresh = on"
    test.write_text(test.read_text() + more)
    for _ in range(2):
        with Sitting(server, test, results) as sitting:
            sitting.finish_trial()
            kill_once_logged(sitting)
    assert {row["stimulus"] for row in sitting.rows} == {"words/soft"}
    write_sound(tmp_path / "softer.wav", tone(70), RATE)
    assert "began with other trials" in refused(server, test, results)


def test_a_file_of_a_filter_list_is_compared_too(server, tmp_path, results):
    test = write_test(tmp_path / "first", "on-change = refuse\n")
    test.with_name("list.txt").write_text("0 0 0 0 0 0 quiet.wav\n")
    test.write_text(test.read_text().replace("quiet.wav", "list.txt"))
    with Sitting(server, test, results) as sitting:
        kill_once_logged(sitting)
    moved = (tmp_path / "first").rename(tmp_path / "moved") / "test.ini"
    with Sitting(server, moved, results) as sitting:
        kill_once_logged(sitting)
    write_wire(moved.with_name("quiet.wav"), -9)
    assert "listed file 'quiet.wav' was" in refused(server, moved, results)


@pytest.mark.parametrize(
    "keys", ["", "stimuli = soft\nreference = plain\nreference-stimulus = loud\n"]
)
def test_an_item_above_max_level_is_refused_ahead(server, tmp_path, results, keys):
    test = write_test(tmp_path, keys, master=-5)
    cause = f"item '{'soft' if keys else 'loud'}': 'loud' through 'plain' would play at 85.0 dB SPL"
    assert cause in refusal("check", test)
    assert cause in refused(server, test, results) and not results.exists()
    vahd("check", write_test(tmp_path, "stimuli = soft\n", master=-5))


def test_the_calibration_tone_in_a_trial_is_refused_or_warned_of(server, tmp_path, results):
    test, recording = write_test(tmp_path), tmp_path / "recording.wav"
    with Sitting(server, test, results, "--record", recording) as sitting:
        hear_all(sitting)
        assert "max-level" in sitting.send("/vahd/calibrate", "s", "both")[0][-1]
        sitting.listen(RATE // 4)
        sitting.finish_trial()
        sitting.stop()
    assert loudest(read_sound(recording)) == pytest.approx(80 - 12, abs=0.05)
    assert "changed" not in sitting.rows[0]["faults"]

    test.write_text(test.read_text().replace(f"max-level = {LIMIT}\n", ""))
    with Sitting(server, test, results, subject="p02") as sitting:
        hear_all(sitting)
        for side in ("both", "off"):
            sitting.send("/vahd/calibrate", "s", side)
        wait_until(lambda: "90.0 dB SPL" in sitting.messages, "the warning")
        page = json.loads(fetch(sitting.urls["experimenter"] + "api/status").body)
        assert any("90.0 dB SPL" in text for _, text in page["warnings"])
        sitting.finish_trial()
    assert "changed" in sitting.rows[0]["faults"]


def localisation(folder, filters, directions, condition=""):
    (folder / "test.ini").write_text(
        "[scene]\nmaster-gain = -20\n[test]\nparadigm = localisation\norder = listed\n"
        + "".join(f"direction = {each}\n" for each in directions)
        + f"[condition a]\nfilters = {filters}\n{condition}[stimulus s]\nnoise = pink\n"
    )
    return folder / "test.ini"


def targets_and_filters(server, test, results):
    """Of each trial: the target in the results, and the last filter in the log."""
    with Sitting(server, test, results) as sitting:
        sitting.finish()
        kill_once_logged(sitting)
        messages = sitting.messages
    filters = [row for row in sitting.events() if row["event"] == "filter"]
    rows = sitting.rows
    targets = [(float(row["target_azimuth"]), float(row["target_elevation"])) for row in rows]
    for row, target in zip(rows, targets):
        last = [each for each in filters if int(each["frame"]) < int(row["end_frame"])][-1]
        assert target == pytest.approx((float(last["value1"]), float(last["value2"])), abs=0.01)
    return targets, messages


def test_the_direction_that_played_is_recorded(server, tmp_path, results):
    test = localisation(tmp_path, KEMAR, ["0,-70", "0,-40", "-91,1", "30,0"])
    targets, messages = targets_and_filters(server, test, results)
    assert targets == [(0, -40), (0, -40), (-90, 0), (30, 0)]
    for said in (messages, vahd("check", test).stderr):
        assert "direction 0,-70 plays the filter at 0,-40 in condition 'a', 30 degrees" in said
        assert "directions 0,-70 and 0,-40 play the same filter" in said
        assert said.count("warning: direction") == 2


def test_an_interpolated_direction_is_recorded(server, tmp_path, results):
    grid = [(azimuth, 0) for azimuth in range(0, 360, 45)] + [(0, 90), (0, -90)]
    write_free_field_set(tmp_path / "set.sofa", grid, decaying_noise(1, 10, 1, 32), RATE)
    finer = "interpolation = barycentric\ninterpolation-step = 5\n"
    test = localisation(tmp_path, "set.sofa", ["21,0"], finer)
    targets, messages = targets_and_filters(server, test, results)
    assert targets == [(20, 0)] and "warning: direction" not in messages


@pytest.mark.parametrize("name", ["localisation", "pairs", "rating"])
def test_the_examples_refuse_changes_and_have_their_directions(name):
    path = ROOT / f"config/{name}.ini"
    assert "\non-change = refuse" in path.read_text()
    assert "warning: direction" not in vahd("check", path).stderr


def random_command(chance):
    return chance.choice(
        [
            osc.message("/vahd/gain", "d", chance.uniform(-25, 25)),
            osc.message("/vahd/level", "d", chance.uniform(70, 100)),
            osc.message("/vahd/source/gain", "id", 1, chance.uniform(-20, 20)),
            osc.message("/vahd/source/mute", "ii", 1, chance.random() < 0.2),
            osc.message("/vahd/calibrate", "s", "both"),
        ]
    )


def storm(sitting, chance):
    """Through two trials. Gives the number of commands that were refused."""
    refusals = 0
    for _ in range(2):
        sitting.reach_trial()
        for step in range(12):
            if step % 3 == 0:
                sitting.attempt("play", slot=step // 3 % 2)
            refusals += sitting.exchange(random_command(chance))[0][0] == "/vahd/error"
            time.sleep(chance.uniform(0.02, 0.07))
        for slot in range(2):
            sitting.attempt("rate", slot=slot, value=1)
        sitting.attempt("next")
    return refusals


def kill_once_recorded(sitting, unfinished):
    """A kill would cost the recording its last second."""
    (frame,) = status_of(sitting)["frame"]
    wait_until(lambda: len(read_sound(unfinished)) >= frame, "the recording")
    sitting.kill()


def test_a_storm_of_commands_kills_and_resumes_stays_within_max_level(server, tmp_path, results):
    chance = random.Random(13)
    test = write_test(tmp_path)
    refusals, levels = 0, []
    for run in range(5):
        write_wire(tmp_path / "quiet.wav", chance.uniform(-10, 10))
        recording = tmp_path / f"{run}.wav"
        # The gains in force may be too high for the loud item, which the low gain then mends.
        with Sitting(server, test, results, "--master-gain", -40, "--record", recording) as sitting:
            refusals += storm(sitting, chance)
            if run % 2:
                write_wire(tmp_path / "quiet.wav", 30)
                sitting.send("/vahd/scene/reload")
                sitting.listen(RATE // 4)
            if run == 3:
                sitting.stop()
            else:
                recording = recording.with_suffix(".unfinished.wav")
                kill_once_recorded(sitting, recording)
        levels.append(loudest(read_sound(recording)))
    print(f"{refusals} refusals; loudest {np.round(levels, 1)} dB SPL")
    assert refusals > 10 and sitting.rows[-1]["log"] == "log-5"
    assert LIMIT - MARGIN < max(levels) <= LIMIT + MARGIN
