# SPDX-License-Identifier: BSD-3-Clause
"""One measurement of a running contender, by its devices' own counters and not by its report."""

import contextlib
import dataclasses
import json
import pathlib
import re
import socket
import time
from collections.abc import Iterator, Sequence
from typing import Any

from . import contenders
from .bed import STREAM, Bed, Program
from .cases import Ports
from .process import START_SECONDS, Failure, run
from .traffic import FCS_BYTES, GAP_BYTES, Reach

WARM_UP_SECONDS = 0.15
# The longest that a full ring of the stream takes any contender.
DRAIN_SECONDS = 0.25


@dataclasses.dataclass(frozen=True)
class Sample:
    mpps: float  # delivered; beside a stream, of the floods
    taken_mpps: float  # received
    cpu_share: float = 1  # of the time that its busiest thread ran
    congested_load: float | None = None  # of the emptiest slow output, over its rate
    loss: float | None = None  # these three are the stream's
    p50_ns: float | None = None
    p99_ns: float | None = None


class Telemetry:
    """DPDK's telemetry socket of one program."""

    def __init__(self, connection: socket.socket):
        self.connection = connection
        self.connection.recv(1 << 16)
        [numbers] = self.ask("/ethdev/list")
        names = [info["name"] for info in self.ask(*(f"/ethdev/info,{n}" for n in numbers))]
        # A device is named after its port, whatever number the program gave it.
        ports = [int(re.sub(r"\D", "", name)) for name in names]
        self.devices = [number for _, number in sorted(zip(ports, numbers))]

    def ask(self, *commands: str) -> list[Any]:
        """All are sent before any is read, so that the answers are of one moment."""
        for command in commands:
            self.connection.send(command.encode())
        answers = [self.connection.recv(1 << 16) for _ in commands]
        if not all(answers):
            raise Failure("it ended during the measurement")
        return [next(iter(json.loads(answer).values())) for answer in answers]

    def counters(self) -> tuple[float, list[dict[str, int]]]:
        ports = self.ask(*(f"/ethdev/stats,{number}" for number in self.devices))
        return time.monotonic(), ports


@contextlib.contextmanager
def telemetry(runtime: pathlib.Path) -> Iterator[Telemetry]:
    paths = list(runtime.glob("dpdk/*/dpdk_telemetry.v2"))
    if not paths:
        raise Failure("it has no telemetry socket")
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        connection.settimeout(START_SECONDS)
        connection.connect(str(paths[0]))
        yield Telemetry(connection)


def thread_seconds(program: Program) -> dict[str, float]:
    tasks = pathlib.Path(f"/proc/{program.daemon.child.pid}/task").iterdir()
    return {task.name: int((task / "schedstat").read_text().split()[0]) / 1e9 for task in tasks}


def sample_of(bed: Bed, rates: Sequence[dict[str, float]]) -> Sample:
    """From what each port's counters gained in a second."""
    if bed.case.ports is Ports.VHOST:  # they are the guests' ports
        delivered, taken = (sum(port[key] for port in rates) for key in ("ipackets", "opackets"))
        return Sample(delivered / 1e6, taken / 1e6)
    looping = rates[bed.case.traffic.first :]
    delivered, taken = (sum(port[key] for port in looping) for key in ("opackets", "ipackets"))
    if bed.case.traffic.reach is Reach.AIMED:
        delivered = rates[1]["opackets"] - rates[0]["ipackets"]
    loads = (
        8 * (rates[n]["obytes"] + rates[n]["opackets"] * (FCS_BYTES + GAP_BYTES)) / bed.rate(n)
        for n in bed.congested
    )
    return Sample(max(delivered, 0) / 1e6, taken / 1e6, congested_load=min(loads, default=None))


def measure(bed: Bed, program: Program, profile: pathlib.Path | None = None) -> Sample:
    """With `profile`, perf records the contender into that file meanwhile."""
    seconds, streaming = bed.setting.seconds, bed.case.ports is Ports.WIRE
    with contextlib.ExitStack() as stack:
        counted = program
        if bed.case.ports is Ports.VHOST:
            counted = stack.enter_context(contenders.guests(bed))
        source = stack.enter_context(telemetry(counted.runtime))
        time.sleep(WARM_UP_SECONDS)
        if streaming:
            source.ask(f"/wire/start,{STREAM / bed.case.traffic.wire_bits} {seconds}")
        (began, first), ran_before = source.counters(), thread_seconds(program)
        if profile:
            record = ["perf", "record", "-o", str(profile), "-p", str(program.daemon.child.pid)]
            run([*record, "--", "sleep", seconds], START_SECONDS + seconds)
        else:
            time.sleep(seconds)
        (ended, last), ran = source.counters(), thread_seconds(program)
        longest = max(ran[task] - ran_before.get(task, 0) for task in ran)
        keys = ("ipackets", "opackets", "obytes")
        rates = [{k: (b[k] - a[k]) / (ended - began) for k in keys} for a, b in zip(first, last)]
        sample = dataclasses.replace(sample_of(bed, rates), cpu_share=longest / (ended - began))
        if not streaming:
            if not sample.mpps:
                raise Failure("it forwarded nothing")
            return sample
        time.sleep(DRAIN_SECONDS)
        [seen] = source.ask("/wire/result")
    loss = 1 - seen["received"] / seen["sent"]
    return dataclasses.replace(sample, loss=loss, p50_ns=seen["p50_ns"], p99_ns=seen["p99_ns"])
