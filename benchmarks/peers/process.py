# SPDX-License-Identifier: BSD-3-Clause
"""Running the programs that are measured, so that none outlives the script."""

import contextlib
import pathlib
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence

Command = Sequence[str | int | float | pathlib.Path]

START_SECONDS = 60


class Failure(Exception):
    """Something that the user should be told, without a traceback."""


def failure(command: Command, what: str, output: str) -> Failure:
    tail = "".join(f"\n    {line}" for line in output.splitlines()[-8:])
    return Failure(f"{shlex.join(map(str, command))}: {what}{tail}")


def run(
    command: Command,
    timeout: float = START_SECONDS,
    environment: Mapping[str, str] | None = None,
    folder: pathlib.Path | None = None,
) -> str:
    """Returns the standard output of a command that must succeed."""
    try:
        done = subprocess.run(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
            env=environment,
            cwd=folder,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise failure(command, str(error), "") from error
    if done.returncode:
        raise failure(command, f"exit status {done.returncode}", done.stdout + done.stderr)
    return done.stdout


class Daemon:
    """A program in the background, with both of its outputs in a file."""

    def __init__(self, command: Command, child: "subprocess.Popen[bytes]", log: pathlib.Path):
        self.command, self.child, self.log = command, child, log

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def wait_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not condition():
            if self.child.poll() is not None or time.monotonic() > deadline:
                raise failure(self.command, "it did not get ready", self.output())
            time.sleep(0.02)

    def wait_for(self, text: str) -> None:
        self.wait_until(lambda: text in self.output())

    def type(self, line: str) -> None:
        assert self.child.stdin
        self.child.stdin.write(line.encode() + b"\n")
        self.child.stdin.flush()


@contextlib.contextmanager
def background(command: Command, environment: Mapping[str, str] | None = None) -> Iterator[Daemon]:
    with tempfile.NamedTemporaryFile(prefix="peers-") as log:
        with subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=environment,
        ) as child:
            try:
                yield Daemon(command, child, pathlib.Path(log.name))
            finally:
                child.terminate()
                try:
                    child.wait(5)
                except subprocess.TimeoutExpired:
                    child.kill()
