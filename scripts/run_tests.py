"""Runs cmocka programs, and the end-to-end tests if asked, and ends with `N passed, N failed`."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

CORES = len(os.sched_getaffinity(0))
UNIT_TIMEOUT_SECONDS = 300
# Each worker may run JACK servers, and JACK allows a machine eight.
MOST_WORKERS = 4


def count_cases(output: str) -> Counter[str]:
    """From cmocka's standard output. A case that starts and neither passes nor skips has failed."""

    def lines(tag: str) -> int:
        return len(re.findall(rf"\[ *{tag} *\] ", output))

    # The closing list of skipped cases repeats their lines.
    skipped = len(set(re.findall(r"\[ *SKIPPED *\] (\S+)$", output, re.MULTILINE)))
    return Counter(passed=lines("OK"), skipped=skipped, failed=lines("RUN") - lines("OK") - skipped)


def run_unit_program(program: str) -> Counter[str]:
    result = subprocess.run(
        ["timeout", "--foreground", "--verbose", "-k", "5", str(UNIT_TIMEOUT_SECONDS), program],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={**os.environ, "CMOCKA_MESSAGE_OUTPUT": "STDOUT"},
        errors="replace",
    )
    counts = count_cases(result.stdout)
    # A sanitizer can fail a program after its last case, and a program can run no case at all.
    if result.returncode != 0 or counts.total() == 0:
        counts["failed"] = max(counts["failed"], 1)
    details = result.stdout if counts["failed"] else ""
    verdict = f"FAILED with status {result.returncode}" if counts["failed"] else "ok"
    print(f"{details}{program}: {counts.total()} cases, {verdict}\n", end="", flush=True)
    return counts


def outcome(case: ElementTree.Element) -> str:
    tags = {child.tag for child in case}
    if tags & {"failure", "error"}:
        return "failed"
    return "skipped" if "skipped" in tags else "passed"


def run_end_to_end() -> Counter[str]:
    """A file's tests stay on one worker, so they share its servers and large sets."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.xml"
        # Live tests spend much of their time waiting for audio.
        workers = min(CORES + 1, MOST_WORKERS)
        options = ["-q", f"-n{workers}", "--dist=loadfile", f"--junitxml={report}"]
        status = subprocess.call(
            [sys.executable, "-m", "pytest", *options], stdin=subprocess.DEVNULL
        )
        cases = ElementTree.parse(report).iter("testcase") if report.exists() else []
        counts = Counter(map(outcome, cases))
    if status != 0:
        counts["failed"] = max(counts["failed"], 1)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", help="built cmocka programs")
    parser.add_argument("--end-to-end", action="store_true", help="also run pytest")
    arguments = parser.parse_args()

    with ThreadPoolExecutor(CORES) as pool:
        counts = sum(pool.map(run_unit_program, arguments.programs), Counter[str]())
    if arguments.end_to_end:
        counts += run_end_to_end()
    print(f"{counts['skipped']} skipped")
    print(f"{counts['passed']} passed, {counts['failed']} failed")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
