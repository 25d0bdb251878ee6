# SPDX-License-Identifier: BSD-3-Clause
"""Running test programs side by side, and counting their cases."""

import concurrent.futures
import contextlib
import dataclasses
import functools
import os
import pathlib
import re
import signal
import subprocess
import tempfile
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
JOBS = int(os.environ.get("JOBS") or len(os.sched_getaffinity(0)))
SANITIZER_SETTINGS = {
    # Tests ask for absurd sizes on purpose, and expect NULL.
    "ASAN_OPTIONS": "allocator_may_return_null=1",
    "UBSAN_OPTIONS": "print_stacktrace=1",
    "TSAN_OPTIONS": "halt_on_error=1",
}


@dataclasses.dataclass
class Outcome:
    passed: int = 0
    failed: int = 0
    skipped: int = 0
    detail: str = ""

    def __str__(self):
        return f"{self.passed} passed, {self.failed} failed, {self.skipped} skipped"


@functools.cache
def sanitizer_launcher():
    """Clang 14's sanitizers crash where the kernel randomises addresses with more than 28 bits."""
    launcher = ["setarch", "--addr-no-randomize"]
    return [] if execute([*launcher, "true"], 60)[0] else launcher


def execute(command, timeout, cwd=ROOT, **environment):
    """Returns what went wrong (or "") and the output. Nothing that it started outlives it."""
    with tempfile.TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                command,
                cwd=cwd,
                env={**SANITIZER_SETTINGS, **os.environ, **environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )
        except OSError as error:
            return str(error), ""
        running.add(process)
        try:
            status = process.wait(timeout)
            trouble = f"exit status {status}" if status else ""
        except subprocess.TimeoutExpired:
            trouble = f"no end after {timeout} s"
        end(process)
        running.discard(process)
        log.seek(0)
        return trouble, log.read().decode(errors="replace")


running = set()


def end(process):
    try:
        os.killpg(process.pid, signal.SIGKILL)
    except ProcessLookupError:
        pass
    process.wait()


def count_tap(trouble, output):
    """Counts TAP lines. A case that was announced and never reported has failed."""
    planned = sum(map(int, re.findall(r"^1\.\.(\d+)$", output, re.M)))
    lines = re.findall(r"^(?:not )?ok \d+.*", output, re.M)
    skips = [line for line in lines if "# SKIP" in line]
    passed = sum(line.startswith("ok") for line in lines if line not in skips)
    failed = max(planned, len(lines)) - passed - len(skips)
    if not failed and (trouble or not lines):
        failed = 1
    skipped = "\n".join(line.removeprefix("not ") for line in skips)
    detail = f"{output}{trouble or 'not every case was reported'}" if failed else skipped
    return Outcome(passed, failed, len(skips), detail)


def build(folder, targets=(), launcher=()):
    """A failed build counts as one failed case; a good one counts as nothing."""
    began = time.monotonic()
    command = [*launcher, "ninja", "-C", folder, f"-j{JOBS}", "--quiet"]
    command += [path.relative_to(folder) for path in targets]
    trouble, output = execute(command, 3600)
    print(f"{'FAIL' if trouble else 'built'} {folder.name} ({time.monotonic() - began:.0f} s)")
    print(output + trouble if trouble else "", end="\n" if trouble else "", flush=True)
    return Outcome(failed=int(bool(trouble)))


@contextlib.contextmanager
def threads(count):
    """An interrupt ends every process, so that the threads that wait for them end too."""
    pool = concurrent.futures.ThreadPoolExecutor(count)
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in list(running):
            end(process)
        raise


def run_all(jobs, workers=JOBS):
    """Runs {name: function that returns an Outcome}, printing each as it ends."""

    def run(name):
        began = time.monotonic()
        outcome = jobs[name]()
        verdict = "FAIL" if outcome.failed else "ok"
        line = f"{verdict:5} {name}: {outcome} ({time.monotonic() - began:.1f} s)"
        print(f"{line}\n{outcome.detail}".rstrip() + "\n", end="", flush=True)
        return outcome

    with threads(workers) as pool:
        return list(pool.map(run, jobs))


def conclude(outcomes):
    """Prints the last line, and returns the exit status."""
    total = Outcome(
        sum(outcome.passed for outcome in outcomes),
        sum(outcome.failed for outcome in outcomes),
        sum(outcome.skipped for outcome in outcomes),
    )
    print(total)
    return int(total.failed > 0)
