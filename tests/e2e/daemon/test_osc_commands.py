"""Answers, bundles, time tags and subscriptions of `vahd run`."""

import contextlib
import math
import random
import re
import time
from pathlib import Path

import pytest
from support.control import Link, bundle_at, settings_of, status_of
from support.jack_server import wait_until
from support.live import RATE
from support.osc import bundle, message
from support.program import ROOT

pytest_plugins = ["support.control"]

ACK, ERROR, SUBSCRIBE = "/vahd/ack", "/vahd/error", "/vahd/subscribe"
MARKED = "/vahd/event/marker"


def marker(text):
    return message("/vahd/marker", "s", text)


def addresses_in(pattern):
    text = "".join(path.read_text() for path in (ROOT / "src/daemon").glob(pattern))
    return sorted(set(re.findall(r'"(/vahd/[\w/-]+\w)"', text)))


def test_the_manual_has_every_address():
    manual = (ROOT / "docs/running/osc.md").read_text()
    addresses = addresses_in("*.c")
    topics = re.search(r"topic_names.*?;", (ROOT / "src/daemon/subscribers.c").read_text(), re.S)
    addresses += [f"/vahd/event/{name}" for name in re.findall(r'"(\w+)"', topics[0])[:-1]]
    assert len(addresses) > 50
    assert [name for name in addresses if not re.search(f"`{name}[` ]", manual)] == []


def test_commands_are_acknowledged_and_show_in_the_status(steered):
    for address, tags, values, key, expected in [
        ("/vahd/condition", "s", ["two"], "condition", ("two", 2)),
        ("/vahd/condition", "f", [1], "condition", ("one", 1)),
        ("/vahd/gain", "h", [-6], "gain", (-6,)),
        ("/vahd/mute", "i", [1], "mute", (1,)),
        ("/vahd/play", "s", ["bang"], "transport", ("playing",)),
        ("/vahd/pause", "", [], "transport", ("paused",)),
        ("/vahd/stop", "f", [1], "transport", ("stopped",)),
        ("/vahd/stimulus", "d", [2], "stimulus", ("blip", 2)),
        ("/vahd/loop", "i", [1], "loop", (1,)),
        ("/vahd/source/1/gain", "f", [-3], "gain", (-6,)),
        ("/vahd/button", "i", [1], "button", (1,)),
        ("/vahd/live", "", [], "stimulus", ("live", 0)),
    ]:
        assert steered.send(address, tags, *values) == [(ACK, address)]
        assert status_of(steered)[key] == expected
    assert steered.send("/vahd/list") == [
        ("/vahd/list/condition", 1, "one", 0),
        ("/vahd/list/condition", 2, "two", 0),
        ("/vahd/list/stimulus", 1, "steady", 1),
        ("/vahd/list/stimulus", 2, "blip", pytest.approx(0.05)),
        ("/vahd/list/end",),
    ]


def test_it_listens_on_loopback_only(steered):
    sockets = [line.split()[1] for line in Path("/proc/net/udp").read_text().splitlines()]
    assert f"0100007F:{steered.osc_port:04X}" in sockets
    assert f"00000000:{steered.osc_port:04X}" not in sockets


def test_a_wrong_command_changes_nothing_and_spoils_its_bundle(steered):
    steered.send("/vahd/play")
    before = settings_of(steered)
    good = [message("/vahd/gain", "f", -9), message("/vahd/head/yaw", "f", 9)]
    for request, cause in [
        (("/vahd/conditon", "s", "two"), "nearest is /vahd/condition"),
        (("/" + "a" * 9000,), "unknown address"),
        (("/vahd/condition", "s", "tow"), "nearest is 'two'"),
        (("/vahd/condition", "i", 0), "use 1 to 2"),
        (("/vahd/condition", "f", 1.5), "use 1 to 2"),
        (("/vahd/condition", "f", math.nan), "finite"),
        (("/vahd/gain", "f", math.nan), "finite"),
        (("/vahd/gain", "f", 65), "out of range"),
        (("/vahd/gain", "s", "-6"), "number"),
        (("/vahd/level", "f", 65), "no calibration"),
        (("/vahd/mute", "i", 2), "neither"),
        (("/vahd/button", "i", -1), "neither"),
        (("/vahd/tracker/enable", "f", 0.5), "neither"),
        (("/vahd/source/0/gain", "f", 0), "no source"),
        (("/vahd/source/1/gain",), "not 0 arguments"),
        (("/vahd/seek", "f", 2), "out of range"),
        (("/vahd/marker", "s", "m" * 256), "255 bytes"),
        ((SUBSCRIBE, "s", "poses"), "pose"),
        ((SUBSCRIBE, "sf", "pose", 1e6), "out of range"),
        (("/vahd/reply-port", "i", 65536), "65535"),
    ]:
        for packet in message(*request), bundle(*good, message(*request), message("/vahd/stop")):
            [(reply, about, said)] = steered.exchange(packet)
            assert (reply, about) == (ERROR, request[0][:255])
            assert cause in said
        assert settings_of(steered) == before
    assert steered.listen(RATE // 10)[-1] == pytest.approx([0.5, 0.5], abs=1e-5)


def test_random_bundles_are_taken_whole_or_not_at_all(steered):
    chance = random.Random(1)
    apart = ("/vahd/quit", "/vahd/reply-port", "/vahd/ping", "/vahd/scene/", ERROR)
    apart += ("/vahd/play", "/vahd/live")  # a stimulus that plays would end by itself
    addresses = [name for name in addresses_in("commands*.c") if not name.startswith(apart)]
    values = [0, 0, 1, 1, 1, 2, -1, 0.5, 1e300, -1e300, 1e-320, math.nan, "one", "end", "", "%s%n"]

    def random_message():
        chosen = chance.choices(values, k=chance.choice([0, 1, 1, 1, 1, 2, 2, 3, 4]))
        tags = "".join("s" if isinstance(value, str) else "d" for value in chosen)
        return message(chance.choice(addresses), tags, *chosen)

    refused, taken, before = 0, 0, settings_of(steered)
    while refused <= 100 or taken <= 50:
        assert refused + taken < 2000
        replies = steered.exchange(bundle(*(random_message() for _ in range(chance.randint(1, 3)))))
        after = settings_of(steered)
        if any(reply[0] == ERROR for reply in replies):
            assert len(replies) == 1 and after == before
            refused += 1
        else:
            taken += 1
        assert all(math.isfinite(angle) for angle in after["pose"])
        before = after


def test_a_bundle_takes_effect_at_one_frame(steered):
    with Link(steered) as link:
        link.ask(SUBSCRIBE, "s", "marker")
        for _ in range(5):
            steered.exchange(bundle(*(marker(str(n)) for n in range(100))))
            frames, texts = zip(*(link.next(MARKED) for _ in range(100)))
            assert len(set(frames)) == 1
            assert texts == tuple(map(str, range(100)))


def test_bundles_wait_for_their_time_tags_in_order(steered):
    with Link(steered) as link:
        link.ask(SUBSCRIBE, "s", "marker")
        now = time.time()
        times = {"past": now - 100, "b": now + 0.9, "c": now + 0.9, "a": now + 0.6}
        for text, due in times.items():
            link.send(bundle_at(due, bundle(marker(text))))
        were_sent_in_time = time.time() < now + 0.3
        order = []
        for _ in times:
            order.append(link.next(MARKED)[1])
            assert time.time() >= times[order[-1]]
        assert order == ["past", "a", "b", "c"] or not were_sent_in_time


def test_waiting_bundles_are_checked_bounded_and_cancelled(steered):
    later = time.time() + 1000
    gain = message("/vahd/gain", "f", -9)
    for packet, cause in [
        (bundle_at(later, gain, message("/vahd/paly")), "unknown address"),
        (bundle_at(later, message("/vahd/gain", "f", math.nan)), "finite"),
        (bundle_at(later + 3600, gain), "sender's clock"),
        (bundle(gain, bundle_at(later, gain)), "different time tags"),
    ]:
        [(reply, _, said)] = steered.exchange(packet)
        assert reply == ERROR and cause in said
    for _ in range(16):
        assert steered.exchange(*[bundle_at(later, gain)] * 64) == []
    [(reply, _, said)] = steered.exchange(bundle_at(later, gain))
    assert reply == ERROR and "1024 bundles" in said
    assert status_of(steered)["waiting"] == (1024,)
    assert steered.send("/vahd/cancel") == [(ACK, "/vahd/cancel")]
    status = status_of(steered)
    assert (status["waiting"], status["gain"]) == ((0,), (0,))


def test_events_reach_a_subscriber(steered):
    with Link(steered) as link:
        link.send(message(SUBSCRIBE, "s", "all"))
        assert link.next("/vahd/event/pose")[1:] == (0, 0, 0)
        for request, name, expected in [
            (("/vahd/head/ypr", "fff", 30, 20, 10), "pose", (30, 20, 10)),
            (("/vahd/condition", "i", 2), "condition", ("two", 2)),
            (("/vahd/button", "i", 1), "button", (1,)),
        ]:
            link.send(message(*request))
            address = f"/vahd/event/{name}"
            wait_until(lambda: link.next(address)[1:] == pytest.approx(expected), address)
        link.send(message("/vahd/play"))
        peak = 20 * math.log10(0.05)
        levels = pytest.approx((peak, peak, peak + 3.01, peak + 3.01), abs=0.01)
        wait_until(lambda: link.next("/vahd/event/levels")[1:] == levels, "the levels")
        link.ask("/vahd/stop")
        link.send(bundle(message("/vahd/stimulus", "i", 2), message("/vahd/play"), marker("go")))
        start, _ = link.next(MARKED)
        end, stimulus = link.next("/vahd/event/end")
        assert stimulus == 2 and 0.04 < (end - start) / RATE < 0.15


def test_subscriptions_are_bounded_and_expire(steered):
    granted = [(ACK, SUBSCRIBE)]
    with contextlib.ExitStack() as stack:
        brief, leaving, *others, late = (stack.enter_context(Link(steered)) for _ in range(33))
        for link in brief, leaving, *others, brief:
            assert link.ask(SUBSCRIBE, "si", "marker", 3600) == granted
        [(reply, _, cause)] = late.ask(SUBSCRIBE, "s", "marker")
        assert reply == ERROR and "32 subscribers" in cause
        assert brief.ask(SUBSCRIBE, "sf", "marker", 0.1) == granted
        wait_until(lambda: late.ask(SUBSCRIBE, "s", "marker") == granted, "a free place")
        leaving.ask("/vahd/unsubscribe", "s", "all")
        steered.exchange(marker("heard"))
        assert all(link.next(MARKED)[1] == "heard" for link in (*others, late))
        assert brief.exchange() == leaving.exchange() == []


def test_answers_and_events_follow_the_reply_port(steered):
    with Link(steered) as sender, Link(steered) as receiver:
        sender.send(message("/vahd/reply-port", "f", receiver.getsockname()[1]))
        for packet in message(SUBSCRIBE, "s", "marker"), message("/vahd/nothing"), marker("m"):
            sender.send(packet)
        assert [receiver.take()[0] for _ in range(5)] == [ACK, ACK, ERROR, ACK, MARKED]
        assert steered.send("/vahd/stop") == [(ACK, "/vahd/stop")]
        assert sender.ask("/vahd/reply-port", "i", 0) == [(ACK, "/vahd/reply-port")]
