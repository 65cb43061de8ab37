"""Whole processes under JACK's dummy driver: their processor time, start and memory."""

import functools
import math
import os
import re
import statistics
import tempfile
import time
from pathlib import Path

from support.jack_server import JackServer, wait_until

from . import clients
from .workloads import SOURCES, TELLTALE_DB, WORKLOADS, write_hrirs, write_sofa, write_ssr_scene

SECONDS = 2 * clients.SWING_SECONDS
STARTS = 3
# Of the level difference between the ears, from one end of the swing to the other.
FULL_SWING_DB = 2 * TELLTALE_DB * math.sin(math.radians(clients.SWING_DEGREES))


def processor_seconds(process):
    """Of all its threads. The clock's number is what clock_getcpuclockid(3) returns on Linux."""
    return time.clock_gettime(~process.pid << 3 | 2)


def megabytes(process, field):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+)", status)[1]) * 1024 / 1e6


def first_sound(witness, process):
    def heard():
        assert process.poll() is None, "the renderer has ended"
        return witness.totals().first_sound

    return wait_until(heard, "the first sound")


def watch(witness, process, rate, seconds):
    """Processor time is counted per second of audio, since a late client delays the server."""
    readings, before = [witness.totals()], processor_seconds(process)
    swung = readings[0].frames + clients.SWING_SECONDS * rate
    while readings[-1].time < readings[0].time + seconds or readings[-1].frames < swung:
        time.sleep(0.1)
        readings.append(witness.totals())
    spent, first, last = processor_seconds(process) - before, readings[0], readings[-1]
    audio = (last.frames - first.frames) / rate
    balance = [
        10 * math.log10((b.left - a.left) / (b.right - a.right))
        for a, b in zip(readings, readings[1:])
        if b.left > a.left and b.right > a.right
    ]
    return {
        "load": spent / audio,
        "pace": audio / (last.time - first.time),
        "xruns": int(last.xruns - first.xruns),
        "seconds": round(last.time - first.time),
        "swing_db": max(balance, default=0) - min(balance, default=0),
    }


def measure_load(server, load, start, seconds=SECONDS):
    with clients.witness_on(server) as witness, start(server, witness) as process:
        first_sound(witness, process)
        # Renderers may skip the partitions that the input has not yet reached.
        filled = witness.totals().frames + load.taps + load.rate / 4
        wait_until(lambda: witness.totals().frames > filled, "the response to fill")
        result = watch(witness, process, load.rate, seconds)
        assert result["swing_db"] > 0.7 * FULL_SWING_DB, f"the head did not turn: {result}"
        return result


def measure_idle(server, load, seconds=SECONDS):
    with clients.witness_on(server) as witness:
        return watch(witness, witness.process, load.rate, seconds)


def measure_start(server, start):
    with clients.witness_on(server) as witness:
        began = time.monotonic()
        with start(server, witness) as process:
            seconds = first_sound(witness, process) - began
            # libjack pages the server's shared memory into every client.
            return seconds, megabytes(process, "VmHWM"), megabytes(witness.process, "RssShmem")


def starters(folder, load, **ssr_options):
    """{renderer: a function of the server and the witness that starts it}"""
    ours = functools.partial(
        clients.vahd, filters=write_sofa(folder / "set.sofa", load), inputs=load.inputs
    )
    scene = write_ssr_scene(folder, load)
    return {
        "uniform": functools.partial(ours, mode="uniform"),
        "growing": functools.partial(ours, mode="growing"),
        "ssr": functools.partial(clients.ssr, scene=scene, threads=1, **ssr_options),
    }


def beside_ssr(name):
    load = WORKLOADS[name]
    with tempfile.TemporaryDirectory() as folder, JackServer(load.rate, load.period) as server:
        starts = starters(Path(folder), load)
        results = {name: measure_load(server, load, start) for name, start in starts.items()}
        # More threads cost ssr-brs more, unless one is not enough.
        if results["ssr"]["load"] > 0.5:
            on_all_cores = functools.partial(starts["ssr"], threads=len(os.sched_getaffinity(0)))
            both = (results["ssr"], measure_load(server, load, on_all_cores))
            results["ssr"] = min(both, key=lambda result: result["load"])
        return {**results, "idle": measure_idle(server, load, clients.SWING_SECONDS)}


def beside_idle(load, write, mode, seconds, **options):
    with tempfile.TemporaryDirectory() as folder:
        options.update(filters=write(Path(folder) / "set.sofa", load), inputs=load.inputs)
        start = functools.partial(clients.vahd, mode=mode, **options)
        with JackServer(load.rate, load.period) as server:
            return {
                mode: measure_load(server, load, start, seconds),
                "idle": measure_idle(server, load, seconds),
            }


def hall():
    write = functools.partial(write_sofa, precision="f4")
    return beside_idle(WORKLOADS["hall"], write, "growing", 2 * SECONDS)


def short_period(frames):
    load = WORKLOADS["lab"]._replace(period=frames)
    return beside_idle(load, write_sofa, "growing", clients.SWING_SECONDS)


def moving_sources():
    return beside_idle(SOURCES, write_hrirs, "uniform", clients.SWING_SECONDS, moves_sources=True)


def thesis_start():
    """Without a tracker for ssr-brs, whose greeting would count against it."""
    load, results = WORKLOADS["thesis"], {}
    with tempfile.TemporaryDirectory() as folder, JackServer(load.rate, load.period) as server:
        for renderer, start in starters(Path(folder), load, tracked=False).items():
            runs = zip(*(measure_start(server, start) for _ in range(STARTS)))
            medians = map(statistics.median, runs)
            results[renderer] = dict(zip(("seconds", "megabytes", "jack_megabytes"), medians))
    return results
