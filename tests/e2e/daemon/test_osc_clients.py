"""`vahd ctl` and the clients in scripts/, each against a running daemon."""

import os
import re
import runpy
import shutil
import socket
import subprocess
import time

import pytest
from support.control import status_of
from support.jack_server import PATIENCE, end_process, wait_until
from support.program import ROOT, VAHD, java_home, refusal, vahd

pytest_plugins = ["support.control"]

SCRIPTS = ROOT / "scripts"


def assert_was_steered(daemon):
    status = status_of(daemon)
    assert (status["condition"], status["gain"]) == (("two", 2), (-6.5,))
    assert status["pose"] == pytest.approx((-30, 20, 10))


def test_ctl_prints_the_answer_and_tells_a_refusal(steered):
    ctl = ["ctl", "--osc-port", steered.osc_port, "--timeout", PATIENCE]
    assert vahd(*ctl, "/vahd/head/ypr", -30, 20, 10).stdout == ""
    assert vahd(*ctl, "/vahd/gain", -6.5).stdout == "/vahd/ack /vahd/gain\n"
    assert vahd(*ctl, "/vahd/condition", "two").stdout == "/vahd/ack /vahd/condition\n"
    assert vahd(*ctl, "/vahd/ping").stdout == "/vahd/pong\n"
    assert "nearest is 'two'" in refusal(*ctl, "/vahd/condition", "tow")
    assert "no condition '1'" in refusal(*ctl, "--text", "/vahd/condition", 1)
    assert "finite" in refusal(*ctl, "/vahd/gain", "nan")
    assert "not an address" in refusal(*ctl, "status")
    assert_was_steered(steered)
    lines = vahd(*ctl, "/vahd/status").stdout.splitlines()
    assert "/vahd/status/condition two 2" in lines and lines[-1] == "/vahd/status/end"
    assert vahd(*ctl, "/vahd/scene/reload").stdout == "/vahd/ack /vahd/scene/reload\n"
    assert vahd(*ctl, "/vahd/quit").stdout == "/vahd/ack /vahd/quit\n"
    steered.wait()


def test_ctl_follows_a_subscription(steered):
    ctl = ["ctl", "--osc-port", str(steered.osc_port), "--timeout", str(PATIENCE)]
    following = [*ctl, "/vahd/subscribe", "marker"]
    with subprocess.Popen(
        [VAHD, *following, str(PATIENCE), "--count", "2"], stdout=subprocess.PIPE, text=True
    ) as follower:
        assert follower.stdout.readline() == "/vahd/ack /vahd/subscribe\n"
        vahd(*ctl, "/vahd/marker", "007")
        vahd(*ctl, "/vahd/marker", 'a "b"\n')
        texts = [line.split(" ", 2)[2] for line in follower.stdout]
    assert follower.returncode == 0
    assert texts == ["007\n", '"a \\"b\\"\\x0a"\n']
    assert "0 of 1 events" in vahd(*following, 0.05, "--count", 1, status=1).stderr


def test_ctl_fails_if_nothing_answers():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as mute:
        mute.bind(("127.0.0.1", 0))
        ctl = ["ctl", "--osc-port", mute.getsockname()[1], "--timeout", 0.05]
        assert "no answer" in refusal(*ctl, "/vahd/head/yaw", 0, status=1)


def test_the_python_client(steered, tmp_path):
    module = runpy.run_path(shutil.copy(SCRIPTS / "vahd_client.py", tmp_path))
    with module["Vahd"](steered.osc_port, timeout=PATIENCE) as client:
        assert client.send("/vahd/head/ypr", -30, 20, 10) == []
        assert client.send("/vahd/gain", -6.5) == [("/vahd/ack", ["/vahd/gain"])]
        with pytest.raises(module["Refused"], match="nearest is 'two'"):
            client.send("/vahd/condition", "tow")
        client.send("/vahd/condition", "two")
        client.send("/vahd/scene/reload")
        client.send("/vahd/subscribe", "end")
        client.send("/vahd/stimulus", "blip")
        client.send("/vahd/play")
        assert client.wait("/vahd/event/end", PATIENCE)[1] == 2
        assert client.status()["condition"] == ["two", 2]
        with pytest.raises(TimeoutError):
            client.wait("/vahd/event/end", 0.01)
    assert_was_steered(steered)


def test_the_python_clients_bundles(steered):
    module = runpy.run_path(SCRIPTS / "vahd_client.py")
    with module["Vahd"](steered.osc_port, timeout=PATIENCE) as client:
        client.send("/vahd/subscribe", "marker")
        with pytest.raises(module["Refused"], match="tow"):
            client.bundle(("/vahd/gain", -1), ("/vahd/condition", "tow"))
        assert client.status()["gain"] == [0]
        client.bundle(("/vahd/marker", "never"), at=time.time() + 3000)
        due = time.time() + 0.2
        client.bundle(("/vahd/marker", "a"), ("/vahd/marker", "b"), at=due)
        frame, _ = client.wait("/vahd/event/marker", PATIENCE, "b")
        assert time.time() > due - 0.1
        assert client.wait("/vahd/event/marker", PATIENCE) == [frame, "a"]
        assert client.status()["waiting"] == [1]
        with pytest.raises(module["Refused"], match="tow"):
            client.bundle(("/vahd/condition", "tow"), at=time.time() + 0.1)
            client.wait("/vahd/event/marker", PATIENCE)
        with pytest.raises(ValueError, match="add time.time"):
            client.bundle(("/vahd/play",), at=0.5)
        client.send("/vahd/head/delay", 40)
        client.send("/vahd/subscribe", "sound")
        with pytest.raises(module["Refused"], match="absent.wav"):
            client.send("/vahd/sound/load", "blip", "absent.wav")
        loaded = client.send("/vahd/sound/load", "blip", "blip.wav")
        assert loaded == [("/vahd/ack", ["/vahd/sound/load"])]
        client.bundle(("/vahd/sound/play", "steady"), ("/vahd/sound/play", "blip", 0.01),
                      at=time.time() + 0.1)
        later, earlier = (client.wait("/vahd/event/sound", PATIENCE, name, "start")[0]
                          for name in ("blip", "steady"))
        assert 0 <= later - earlier <= 0.01 * steered.server.rate  # less if the bundle was late
        assert client.send("/vahd/quit") == [("/vahd/ack", ["/vahd/quit"])]
    steered.wait()


def octave(script):
    return subprocess.run(
        ["octave-cli", "--norc", "--no-history", "--path", SCRIPTS, "--eval", script],
        env={**java_home(), **os.environ},
        capture_output=True,
        encoding="utf-8",
        timeout=2 * PATIENCE,
    )


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_the_matlab_client_under_octave(steered):
    script = f"""
        vahd = VahdClient({steered.osc_port});
        vahd.timeout = {PATIENCE};
        assert(isempty(vahd.send('/vahd/head/ypr', [-30 20 10])));
        vahd.send('/vahd/head/xyz', [2 1.5 1.25]);
        assert(isequal(vahd.status().xyz, {{2, 1.5, 1.25}}));
        vahd.send('/vahd/gain', -6.5);
        try, vahd.send('/vahd/condition', 'tow'); catch problem, disp(problem.message); end
        vahd.send('/vahd/condition', 2);
        vahd.send('/vahd/subscribe', 'marker');
        vahd.send('/vahd/head/delay', 0);
        vahd.send('/vahd/scene/reload');
        loaded = vahd.send('/vahd/sound/load', 'blip', 'steady.wav');
        assert(isequal(loaded, {{{{'/vahd/ack', '/vahd/sound/load'}}}}));
        vahd.bundle({{{{'/vahd/marker', 'never'}}}}, VahdClient.time() + 3000);
        due = VahdClient.time() + 0.2;
        vahd.bundle({{{{'/vahd/marker', 'a'}}, {{'/vahd/marker', 'Hörer 1'}}}}, due);
        marked = vahd.wait('/vahd/event/marker', {PATIENCE}, 'Hörer 1');
        assert(VahdClient.time() > due - 0.1);
        assert(isequal(vahd.wait('/vahd/event/marker', {PATIENCE}), {{marked{{1}}, 'a'}}));
        report = vahd.status();
        assert(report.waiting{{1}} == 1);
        fprintf('%s, %s %d, %g\\n', marked{{2}}, report.condition{{:}}, report.gain{{1}});
        vahd.close();
    """
    result = octave(script)
    assert result.stdout.splitlines() == [
        "/vahd/condition: there is no condition 'tow'; the nearest is 'two'",
        "Hörer 1, two 2, -6.5",
    ], result.stderr
    assert_was_steered(steered)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_keeps_up_with_the_list_of_400_stimuli(steered, tmp_path):
    stimuli = "".join(f"[stimulus s{number}]\nfile = blip.wav\n" for number in range(400))
    (tmp_path / "many.ini").write_text("[condition one]\nfilters = unit.wav\n" + stimuli)
    result = octave(f"""
        vahd = VahdClient({steered.osc_port});
        vahd.timeout = {PATIENCE};
        vahd.send('/vahd/scene/load', '{tmp_path}/many.ini');
        disp(numel(vahd.send('/vahd/list')));
    """)
    assert result.stdout == "402\n", result.stderr


@pytest.mark.skipif(not shutil.which("pd"), reason="Pd is not installed")
def test_the_pd_client(steered, tmp_path):
    port = steered.osc_port
    commands = ["head/ypr -30 20 10", "gain -6.5", f"connect 127.0.0.1 {port}", "condition two"]
    commands += ["bundle", "mute 1", "marker " + "x" * 250, "condition tow", "end", "end"]
    commands += ["bundle 255 0 0 0 0 0 0 0", "mute 1", "end"]  # in 2035
    commands += ["subscribe sound", "bundle", "head/delay 0", "sound/play blip 0.1", "end"]
    commands += ["conditon 1", "status"]
    objects = ["obj 0 0 loadbang", "msg 0 0 " + r" \, ".join(commands), f"obj 0 0 vahd {port}"]
    objects += ["obj 0 0 route status", "obj 0 0 print status", "obj 0 0 print other"]
    wires = ["0 0 1 0", "1 0 2 0", "2 0 3 0", "3 0 4 0", "3 1 5 0"]
    lines = [f"#X {line};\n" for line in objects + [f"connect {wire}" for wire in wires]]
    patch, printed = tmp_path / "trial.pd", tmp_path / "printed.txt"
    patch.write_text("#N canvas 0 0 400 300 12;\n" + "".join(lines))
    options = ["-nogui", "-noaudio", "-nomidi", "-noprefs", "-nrt", "-stderr", "-path", SCRIPTS]
    with printed.open("w") as output:
        pd = subprocess.Popen(["pd", *options, patch], stderr=output)
    try:
        wait_until(lambda: "status: end" in printed.read_text(), "the status in Pd")
        wait_until(lambda: re.search("event sound .* blip .*end", printed.read_text()), "its end")
    finally:
        end_process(pd)
    lines = printed.read_text().splitlines()
    assert {"status: condition two 2", "status: gain -6.5", "status: mute 0"} <= set(lines)
    assert {"other: ack /vahd/head/delay", "other: ack /vahd/sound/play"} <= set(lines)
    assert sum("'tow'" in line for line in lines) == 1
    assert any(line.startswith("other: error /vahd/conditon") for line in lines)
    assert [line for line in lines if not line.startswith(("status:", "other:"))] == []
    assert_was_steered(steered)
