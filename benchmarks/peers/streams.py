# SPDX-License-Identifier: BSD-3-Clause
"""A reserved stream from port 0 to port 1 beside floods, timed from outside the switch."""

import concurrent.futures
import dataclasses
import json
import os
import time
from collections.abc import Sequence
from typing import Any

from .host import WIRE, Setting
from .hosting import ReadCounts, Wiring, configure, counts_of, hosted
from .process import START_SECONDS, Command, run
from .switch import port_list, run_command
from .traffic import WIRE_BITS, Counts, Reach, Traffic

PORT = 10_000_000_000
STREAM = 2_000_000_000
RESERVED = 2_400_000_000
# 5.5 ms of the stream, for the times when the host takes the CPU from either end.
RING_BITS = 14
# The floods are counted while bench warms up, which it does for as long as a trial, up to 1 s.
SHORTEST_TRIAL = 0.5
COUNTED_SECONDS = 0.2
# The wire's stream begins 0.1 s after the switch, and must have ended before the switch does.
WIRE_MARGIN = 0.2


@dataclasses.dataclass(frozen=True)
class Stream:
    loss: float
    p50_ns: float
    p99_ns: float
    p999_ns: float
    max_ns: float
    shortfall: float = 0  # the share that the tester failed to send
    output_load: float | None = None
    floods_alone: float | None = None  # Mpps taken in
    floods_beside: float | None = None


def stream_of(counts: dict[str, Any], delays: dict[str, float], shortfall: float = 0) -> Stream:
    p50, p99, p999, most = (delays[key] for key in ("p50", "p99", "p999", "max"))
    return Stream(1 - counts["packets_out"] / counts["packets_in"], p50, p99, p999, most, shortfall)


def memifs(setting: Setting, role: str, count: int) -> list[str]:
    if role == "server":
        (setting.scratch / "memif").unlink(missing_ok=True)
    options = f"role={role},socket={setting.scratch}/memif,socket-abstract=no,rsize={RING_BITS}"
    return [f"net_memif{port},id={port},{options}" for port in range(count)]


def bench(
    setting: Setting, ports: int, rate: int, streams: Sequence[str], queues: int = 1
) -> tuple[Stream, float]:
    """The first stream's figures, and the bit/s that all of them carried."""
    path = setting.scratch / "tester.cfg"
    listed = port_list(memifs(setting, "client", ports), rate, lambda _: f"queues = {queues};")
    path.write_text(f"{listed}lcores = [ {setting.other_cpu} ];\n")
    tester: Command = [
        *(setting.build / "pathswitch", "bench", "--json", "--config", path, "--size", 64),
        *("--duration", max(setting.seconds, SHORTEST_TRIAL), "--repeats", 1),
        *(*(f"--stream={stream}" for stream in streams), "--", "--no-pci"),
    ]
    [result] = json.loads(run(setting.aside(tester), START_SECONDS + setting.seconds))["results"]
    pair = next(pair for pair in result["pairs"] if pair["from"] == "p0")
    stream = stream_of(pair, pair["delay_ns"], shortfall=result["shortfall"])
    return stream, result["throughput_bps"]


def flood_rate(first: Counts, last: Counts) -> float:
    """Mpps taken in."""
    return (sum(last.received[2:]) - sum(first.received[2:])) / (last.seconds - first.seconds) / 1e6


def count_floods(read: ReadCounts, first: Counts) -> float:
    time.sleep(COUNTED_SECONDS)
    return flood_rate(first, read())


@dataclasses.dataclass(frozen=True)
class Overload:
    """Fourteen looping ports send all that the lcores will take."""

    switch: str
    reach: Reach | None  # None: they are silent
    cores: int = 1

    def wiring(self, setting: Setting, own: list[str]) -> Wiring:
        floods = [f"net_null{port},no-rx=1" for port in range(2, 16)]
        if self.reach:
            floods = Traffic(16, frames=260, reach=self.reach, first=2).devices(setting.scratch)
        return Wiring(own + floods, PORT, RESERVED, apart=self.reach is not Reach.AIMED)

    def send(self, setting: Setting, read: ReadCounts, rate: int) -> Stream:
        """A reading takes the tester's CPU for a moment, so none is made during the trial."""
        # Open vSwitch's forwarding thread sends on a port's second queue.
        queues = 2 if self.switch == "openvswitch" else 1
        taught = read().received[0] + 100
        with concurrent.futures.ThreadPoolExecutor() as pool:
            trial = pool.submit(bench, setting, 2, PORT, [f"p0,p1,{rate}"], queues)
            while (first := read()).received[0] < taught and not trial.done():
                time.sleep(0.02)
            floods = count_floods(read, first)
            return dataclasses.replace(trial.result()[0], floods_beside=floods)

    def measure_by_bench(self, setting: Setting) -> Stream:
        wiring = self.wiring(setting, memifs(setting, "server", 2))
        with hosted(setting, self.switch, wiring) as read:
            if self.reach is Reach.AIMED:
                # Their output has a link only while the tester runs, so it sends a trickle.
                alone = self.send(setting, read, STREAM // 1000).floods_beside
            else:
                alone = count_floods(read, read())
            return dataclasses.replace(self.send(setting, read, STREAM), floods_alone=alone)

    def measure_by_wire(self, setting: Setting) -> Stream:
        """The switch has both CPUs, so the tester is peer_wire.c."""
        wiring = self.wiring(setting, ["net_null0,no-rx=1", "net_null1,no-rx=1"])
        path = configure(setting, wiring, [setting.forwarding_cpu, setting.other_cpu], False)
        start = Counts(0, [], [])
        report = run(run_command(setting, path, WIRE_MARGIN))
        alone = flood_rate(start, counts_of(json.loads(report)))
        wire = {
            "LD_PRELOAD": str(setting.build / WIRE),
            "PEER_WIRE": f"{STREAM / WIRE_BITS} {setting.seconds} {1 << RING_BITS}",
        }
        command = run_command(setting, path, setting.seconds + WIRE_MARGIN)
        output = run(command, START_SECONDS + setting.seconds, {**os.environ, **wire})
        report, _, last_line = output.rstrip().rpartition("\n")
        whole, seen = counts_of(json.loads(report)), json.loads(last_line)["wire"]
        # Before and after the stream, the floods were alone.
        beside = alone - (alone - flood_rate(start, whole)) * whole.seconds / setting.seconds
        return dataclasses.replace(stream_of(seen, seen), floods_alone=alone, floods_beside=beside)

    def measure(self, setting: Setting) -> Stream:
        stream = (self.measure_by_wire if self.cores > 1 else self.measure_by_bench)(setting)
        if self.reach:
            return stream
        return dataclasses.replace(stream, floods_alone=None, floods_beside=None)


@dataclasses.dataclass(frozen=True)
class Isolation:
    """Two ports flood the stream's output at line rate, which is far below a core's limit."""

    switch: str

    def measure(self, setting: Setting) -> Stream:
        rate = 1_000_000_000
        with hosted(setting, self.switch, Wiring(memifs(setting, "server", 4), rate, 300_000_000)):
            stream, carried = bench(setting, 4, rate, ["p0,p1,200M", "p2,p1,1G", "p3,p1,1G"])
        return dataclasses.replace(stream, output_load=carried / rate)
