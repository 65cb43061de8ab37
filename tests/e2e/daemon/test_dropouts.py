"""Sound that was rendered but not heard: lost periods, and outputs that lose a connection."""

import signal
import time

import pytest
from support.control import Link, status_of
from support.jack_server import JackServer, wait_until
from support.live import RATE
from support.pipewire import PipeWire
from test_log import events, logging
from test_server_faults import let_play

pytest_plugins = ["support.live"]


def test_periods_that_a_late_client_loses_under_pipewire_are_counted(steady, tmp_path):
    period = 2048
    with PipeWire(RATE, period) as server, logging(server, tmp_path, *steady) as daemon:
        let_play(daemon)
        began, before = time.monotonic(), status_of(daemon)
        daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(1)  # the span that is lost
        daemon.process.send_signal(signal.SIGCONT)
        let_play(daemon)
        after, passed = status_of(daemon), time.monotonic() - began
        daemon.stop()
    missing = (passed * RATE - (after["frame"][0] - before["frame"][0])) / period
    assert after["xruns"][0] - before["xruns"][0] == pytest.approx(missing, abs=3)
    assert events(tmp_path / "log", "xrun").value1.sum() >= after["xruns"][0] > 20


@pytest.mark.parametrize("kind", [JackServer, PipeWire])
def test_an_output_that_loses_a_connection_is_told(steady, tmp_path, kind):
    with kind(RATE, 512) as server, logging(server, tmp_path, *steady, "--no-connect") as daemon:
        ends = f"{daemon.name}:out_right", f"{daemon.name}:in_1"
        with Link(daemon) as link:
            link.ask("/vahd/subscribe", "s", "disconnected")
            server.tool("jack_connect", *ends)
            let_play(daemon)
            assert status_of(daemon)["unconnected"] == (0,)
            server.tool("jack_disconnect", *ends)
            frame, *port = link.next("/vahd/event/disconnected")
        assert port == ["out_right", 2]
        wait_until(lambda: status_of(daemon)["unconnected"] == (1,), "the status")
        server.tool("jack_connect", *ends)
        wait_until(lambda: status_of(daemon)["unconnected"] == (0,), "the status")
        daemon.stop()
        assert "out_right has lost a connection" in daemon.messages
    row = events(tmp_path / "log", "disconnected")
    assert (row.frame.item(), row["index"].item()) == (frame, 2)
