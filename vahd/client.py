"""Steers a running vahd over OSC, with nothing but Python's standard library.

    with Vahd() as vahd:
        vahd.send("/vahd/subscribe", "end")
        vahd.send("/vahd/condition", "kemar")
        vahd.send("/vahd/head/xyz", 2, 1.5, 1.2)  # metres; status()["xyz"] reads it back
        vahd.send("/vahd/play")
        frame, stimulus = vahd.wait("/vahd/event/end", timeout=30)

This file stands alone, and can be copied to another computer as scripts/vahd_client.py.
"""

from __future__ import annotations

import socket
import struct
import time
from collections import deque
from collections.abc import Sequence

Value = str | int | float
Message = tuple[str, list[Value]]
NUMBER_FORMATS = {"i": ">i", "h": ">q", "f": ">f", "d": ">d"}
LOADING_TIMEOUT = 600.0  # seconds
LOADING = ("/vahd/scene/", "/vahd/sound/load")  # acknowledged only when the files have been read
OSC_EPOCH = 2208988800  # seconds from 1900 to 1970


class Refused(Exception):
    """vahd has answered /vahd/error, and changed nothing."""


def _padded(text: str) -> bytes:
    data = text.encode()
    return data + bytes(4 - len(data) % 4)


def _take_text(data: bytes) -> tuple[str, bytes]:
    end = data.index(0)
    return data[:end].decode(errors="replace"), data[end // 4 * 4 + 4:]


def encode(address: str, *values: Value) -> bytes:
    tags = "".join("s" if isinstance(value, str) else "d" for value in values)
    parts = [_padded(v) if isinstance(v, str) else struct.pack(">d", v) for v in values]
    return _padded(address) + _padded("," + tags) + b"".join(parts)


def encode_bundle(messages: Sequence[Sequence[Value]], at: float | None = None) -> bytes:
    tag = 1 if at is None else (round(float(at) * 2**32) + (OSC_EPOCH << 32)) % 2**64
    parts = [encode(str(address), *values) for address, *values in messages]
    sized = b"".join(struct.pack(">i", len(part)) + part for part in parts)
    return _padded("#bundle") + struct.pack(">Q", tag) + sized


def decode(data: bytes) -> Message:
    address, data = _take_text(data)
    tags, data = _take_text(data)
    values: list[Value] = []
    for tag in tags[1:]:
        if tag == "s":
            text, data = _take_text(data)
            values.append(text)
        else:
            values.extend(struct.unpack_from(NUMBER_FORMATS[tag], data))
            data = data[struct.calcsize(NUMBER_FORMATS[tag]):]
    return address, values


class Vahd:
    """Raises Refused for a wrong command, and OSError if vahd does not answer."""

    def __init__(self, port: int = 7120, host: str = "127.0.0.1", timeout: float = 5) -> None:
        self._link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        # /vahd/list answers with a packet for each stimulus, and events gather between calls.
        self._link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._link.connect((host, port))
        self._timeout = timeout
        self._events: deque[Message] = deque(maxlen=10000)

    def __enter__(self) -> Vahd:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._link.close()

    def _receive(self, deadline: float) -> Message:
        if (remaining := deadline - time.monotonic()) <= 0:
            raise TimeoutError("vahd has not answered in time")
        self._link.settimeout(remaining)
        return decode(self._link.recv(65536))

    def _exchange(self, packet: bytes, addresses: list[str], waits: bool = False) -> list[Message]:
        late = [each for each in addresses
                if not waits and (each.startswith(LOADING) or each == "/vahd/quit")]
        is_slow = any(each.startswith(LOADING) for each in late)
        deadline = time.monotonic() + (LOADING_TIMEOUT if is_slow else self._timeout)
        self._link.send(packet)
        # Poses have no answer and questions have several: a pong marks the end of either.
        needs_pong = "/vahd/quit" not in late
        if needs_pong and addresses != ["/vahd/ping"]:
            self._link.send(encode("/vahd/ping"))
        answers: list[Message] = []
        refusals: list[str] = []
        while needs_pong or (late and not refusals):
            address, values = message = self._receive(deadline)
            if address.startswith("/vahd/event/"):
                self._events.append(message)
            elif address == "/vahd/pong":
                needs_pong = False
            elif address == "/vahd/error":
                refusals.append(f"{values[0]}: {values[1]}")
            elif address != "/vahd/ack" or values[0] in addresses:  # else an earlier bundle's
                answers.append(message)
                if address == "/vahd/ack" and values[0] in late:
                    late.remove(str(values[0]))
        if refusals:
            raise Refused("; ".join(refusals))
        return answers

    def send(self, address: str, *values: Value) -> list[Message]:
        """Returns the answers once vahd has taken the command, or has loaded the file."""
        return self._exchange(encode(address, *values), [address])

    def bundle(self, *messages: Sequence[Value], at: float | None = None) -> list[Message]:
        """Sends commands, each as (address, value, ...), that take effect together.

        With `at`, a time as from time.time(), they wait in vahd, and this call returns at once.
        If vahd refuses them when they are due, the next call that listens raises Refused.
        """
        if any(isinstance(each, str) or each[0] == "/vahd/ping" for each in messages):
            raise ValueError("give each command as (address, value, ...), and leave out /vahd/ping")
        if at is not None and not 1e9 < at < 2**32:
            raise ValueError(f"at is {at}, not seconds since 1970; add time.time() to a delay")
        addresses = [str(each[0]) for each in messages]
        return self._exchange(encode_bundle(messages, at), addresses, waits=at is not None)

    def status(self) -> dict[str, list[Value]]:
        """Such as {"gain": [-6.0], "condition": ["kemar", 2], ...}."""
        return {key.rpartition("/")[2]: values for key, values in self.send("/vahd/status")[:-1]}

    def wait(self, address: str, timeout: float, *words: str) -> list[Value]:
        """The arguments of the oldest event of this address that has not yet been returned.
        Only an event with all the `words`, such as a sound's name and "end", counts."""
        def fits(event: Message) -> bool:
            return event[0] == address and all(word in event[1] for word in words)

        deadline = time.monotonic() + timeout
        if earlier := next(filter(fits, self._events), None):
            self._events.remove(earlier)
            return earlier[1]
        while not fits(event := self._receive(deadline)):
            if event[0] == "/vahd/error":
                raise Refused(f"{event[1][0]}: {event[1][1]}")
            if event[0] != "/vahd/ack":
                self._events.append(event)
        return event[1]
