"""Types a page's commands in order, in a scratch folder with a JACK server, an OSC port and a
simulated tracker of its own."""

import contextlib
import re
import shutil
import subprocess

from . import stand_ins
from .jack_server import DIES_WITH_PARENT, PATIENCE, client_name_lock, end_process, wait_until
from .listening import Participant
from .manual import shown_files, simple_commands
from .program import BUILD, ROOT, java_home
from .serial_device import fake_ports
from .tracker import free_udp_port

# These go on as if in another terminal, until the next of their kind or the page's end.
STAYS = re.compile(r"vahd (run|listen|tracker simulate|tracker monitor)\b")
NEEDS_DAEMON = re.compile(r"vahd ctl|oscsend|\S*python3 speech_in_noise\.py|octave")
NEEDS_FINISHED_RUN = re.compile(r"vahd replay|.*scripts/plot_log")
NEEDS_TRACKER_ALONE = re.compile(r".* auto\b")
OUTPUT_OPTIONS = ("--output", "--record", "--report", "--results", ">")
ANSWERS = "1\n" * 100  # for whatever asks


class Reader(contextlib.ExitStack):
    """The folder looks like a built checkout; or it is empty, and vahd is under `prefix`."""

    def __init__(self, folder, server, prefix=None):
        super().__init__()
        self.folder, self._running = folder, {}
        (folder / "tmp").mkdir()
        if not prefix:
            for name in ("config", "scripts", "include", "docs", "vahd"):
                shutil.copytree(ROOT / name, folder / name, symlinks=True)
            (folder / "build").mkdir()
            for built in [BUILD / "vahd", *BUILD.glob("libvahd.*")]:
                (folder / "build" / built.name).symlink_to(built)
        self._listing = folder / "serial-ports"
        self._listing.touch()
        own_ports = BUILD / "tests/preload/own_ports.so"
        assert own_ports.exists(), "without it, the default OSC port would be used"
        self.environment = {**server.environment, **fake_ports(self._listing)}
        self.environment["LD_PRELOAD"] += f" {own_ports}"
        self.environment.update(
            JACK_DEFAULT_SERVER=server.name,
            JACK_NO_START_SERVER="1",
            VAHD_OWN_PORT=str(free_udp_port()),
            PATH=f"{prefix / 'bin' if prefix else folder / 'build'}:/usr/bin:/bin",
            PYTHONPATH=str(prefix / "lib/python3/dist-packages" if prefix else ""),
            PYTHONDONTWRITEBYTECODE="1",
            OCTAVE_PATH=str(prefix / "share/vahd/scripts" if prefix else folder / "scripts"),
            JAVA_TOOL_OPTIONS="-Djava.net.preferIPv4Stack=true",  # own_ports.so refuses IPv6
            **java_home(),
            XDG_CACHE_HOME=str(folder.parent / "docs-cache"),
        )

    def provide_for(self, page):
        """Saves the files that the page's text shows, and makes the folders that they name."""
        for name, contents in shown_files(page).items():
            assert "/dev/" not in contents, f"{name} would open a real device"
            (self.folder / name).write_text(contents)
            for folder in re.findall(r"^files = (\w+)", contents, re.MULTILINE):
                stand_ins.provide(self.folder / folder)

    def type(self, line):
        line = re.sub(r"(?<=\s)/tmp/", "tmp/", line)
        parts = simple_commands(line)
        for words in parts:
            for before, word in zip(words, words[1:]):
                if before not in OUTPUT_OPTIONS and not re.search(r"^[/~-]|\.\.|[\s$*=]", word):
                    stand_ins.provide(self.folder / word)
        words = parts[0]
        command = " ".join(words)
        if NEEDS_TRACKER_ALONE.match(command):
            self._plug_in_tracker()
        if NEEDS_FINISHED_RUN.match(command):
            self._end("run")
        if NEEDS_DAEMON.match(command) and "run" not in self._running:
            self.type("vahd run stand-in.ini")
        if stays := STAYS.match(command):
            self._start(stays[1], re.sub(r"\s&(\s+#.*)?$", "", line))
            if stays[1] == "listen":
                self._take_test()
            return
        self._run(line)
        if words[0] == "oscsend":  # It hears no refusal, so ask again.
            self._run(" ".join(["vahd ctl", words[3], *words[5:]]))
        if "/vahd/quit" in words:
            self._running["run"][0].wait(PATIENCE)
            self._end("run")

    def finish(self):
        for kind in reversed(list(self._running)):
            self._end(kind)

    def _run(self, line):
        result = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line], cwd=self.folder, env=self.environment,
            input=ANSWERS, capture_output=True, text=True, timeout=5 * PATIENCE,
        )
        assert result.returncode == 0, f"{line}\n{result.stderr}"

    def _start(self, kind, line):
        """Returns once it has printed a line, or for a monitor has shown a pose."""
        self._end(kind)
        printed, messages = (self.folder / f"{kind}.{stream}" for stream in ("out", "err"))
        sign = "active" if kind == "tracker monitor" and "auto" in line else "\n"
        with printed.open("w") as stdout, messages.open("w") as stderr, client_name_lock():
            process = subprocess.Popen(
                [*DIES_WITH_PARENT, "bash", "-c", f"exec env {line}"], cwd=self.folder,
                env=self.environment, stdin=subprocess.PIPE, stdout=stdout, stderr=stderr,
            )
            self.enter_context(process.stdin)
            self.callback(end_process, process)
            wait_until(lambda: sign in printed.read_text() or process.poll() is not None, line)
        self._running[kind] = process, line, messages
        if process.poll() is not None:
            self._end(kind)

    def _end(self, kind):
        if kind in self._running:
            process, line, messages = self._running.pop(kind)
            end_process(process)
            assert process.returncode == 0, f"{line}\n{messages.read_text()}"

    def _take_test(self):
        printed = self.folder / "listen.out"
        found = wait_until(lambda: re.search(r"participant: (\S+)\n", printed.read_text()), "a URL")
        participant = Participant(found[1])
        wait_until(lambda: not participant.state["paused"], "the tracker")
        participant.finish()
        self._end("listen")

    def _plug_in_tracker(self):
        self._end("run")
        self._end("tracker monitor")
        if "teensy" not in self._running:
            self._start("teensy", "vahd tracker simulate --link teensy")
            self._listing.write_text(f"{(self.folder / 'teensy').resolve()} 16c0 0483 1 Teensy\n")
