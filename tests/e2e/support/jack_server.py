"""A private JACK server on the dummy driver."""

import contextlib
import fcntl
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from .program import BUILD

# jackd2 has room for 8 servers on a machine. One that was killed keeps its place until a server
# of the same name starts, so the tests share a few names, each guarded by a lock.
SLOTS = 4
PATIENCE = 60  # seconds; only a failing test waits this long
DIES_WITH_PARENT = ["setpriv", "--pdeathsig", "TERM"]


def wait_until(condition, what):
    """Polls until `condition` returns something true, and returns that."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def end_process(process):
    process.terminate()
    try:
        process.wait(PATIENCE)
    finally:
        process.kill()


def environment_for(server_name):
    return {
        **os.environ,
        "JACK_DEFAULT_SERVER": server_name,
        "JACK_NO_AUDIO_RESERVATION": "1",
    }


def environment_without_server():
    return environment_for(f"vahd-test-absent-{os.getpid()}")


def trouble(name):
    """For a client's environment; tests/preload/jack_faults.c has the names."""
    return {"LD_PRELOAD": str(BUILD / "tests/preload/jack_faults.so"), "VAHD_TEST_JACK": name}


def _lock_file(name):
    return open(Path(tempfile.gettempdir()) / f"vahd-test-{os.getuid()}-{name}.lock", "a")


@contextlib.contextmanager
def client_name_lock():
    """While a client opens, jackd2 uses a socket named after the client but not the server. So
    clients whose names are fixed must open one at a time, even on different servers."""
    with _lock_file("clients") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _take_slot():
    while True:
        for slot in range(SLOTS):
            lock = _lock_file(slot)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return f"vahd-test-{slot}", lock
            except BlockingIOError:
                lock.close()
        time.sleep(0.1)


class JackServer:
    """A context manager. The server is synchronous, so a late client delays the cycle instead of
    losing a block, and recordings are exact on a loaded machine."""

    def __init__(self, rate=48000, period=256, real_time=False, launcher=()):
        self.rate, self.period = rate, period
        self._launcher, self._priority = launcher, "--realtime" if real_time else "--no-realtime"

    def __enter__(self):
        with contextlib.ExitStack() as cleanup:
            self.name, lock = _take_slot()
            cleanup.enter_context(lock)
            self.environment = environment_for(self.name)
            self._log = cleanup.enter_context(tempfile.TemporaryFile("w+"))
            self._lock = lock
            cleanup.callback(self.stop)
            self.start()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception):
        self._cleanup.close()

    def start(self):
        """Also after a stop, with the rate and period that are set by then."""
        server = f"jackd -n {self.name} {self._priority} -S -t 1000"
        driver = f"-d dummy -r {self.rate} -p {self.period}"
        self._process = subprocess.Popen(
            [*DIES_WITH_PARENT, *self._launcher, *server.split(), *driver.split()],
            env=self.environment,
            stdout=self._log,
            stderr=self._log,
            pass_fds=[self._lock.fileno()],
        )
        wait_until(self._answers, "jackd")

    @contextlib.contextmanager
    def frozen(self):
        """It answers nothing, and is killed afterwards."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.kill()

    def kill(self):
        self._process.kill()
        self.stop()

    def stop(self):
        end_process(self._process)
        # jackd2 leaves these behind for clients that outlive it.
        for semaphore in Path("/dev/shm").glob(f"jack_sem.{os.getuid()}_{self.name}_*"):
            semaphore.unlink(missing_ok=True)

    def _answers(self):
        if self._process.poll() is not None:
            self._log.seek(0)
            raise AssertionError(f"jackd ended: {self._log.read()}")
        return "system:playback_2" in self.tool("jack_lsp", check=False)

    def tool(self, *command, check=True):
        """Runs one of JACK's own programs on this server, and returns what it printed."""
        with client_name_lock():
            return subprocess.run(
                list(map(str, command)),
                env={**self.environment, "JACK_NO_START_SERVER": "1"},
                capture_output=True,
                text=True,
                timeout=PATIENCE,
                check=check,
            ).stdout

    def ports(self, *options):
        """{port: the lines that jack_lsp prints below it with these options}"""
        ports, details = {}, []
        for line in self.tool("jack_lsp", *options).splitlines():
            if line[0].isspace():
                details.append(line.strip())
            else:
                details = ports[line] = []
        return ports
