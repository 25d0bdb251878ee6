# SPDX-License-Identifier: BSD-3-Clause
"""The rounds of measurements: in each, every case is run once with every contender."""

import contextlib
import dataclasses
import pathlib
import sys
import time
from collections.abc import Callable, Mapping

from . import contenders, tables
from .bed import Bed, Program
from .cases import CASES, PEERS, Reserved
from .host import Setting
from .measure import Sample, measure
from .process import Failure

Contender = Callable[[Bed], contextlib.AbstractContextManager[Program]]

# The congested outputs together carry this share of what testpmd forwards on the same ports. They
# get a quarter of the packets, so their queues stand in any switch with an eighth of its speed.
CONGESTED_SHARE = 1 / 32


@dataclasses.dataclass
class Rounds:
    setting: Setting
    folder: pathlib.Path
    entered: Mapping[str, Contender]
    congested_mbits: float | None = None  # in place of the share
    profiled: bool = False
    by_cpu_time: bool = False
    samples: dict[str, dict[str, list[Sample]]] = dataclasses.field(default_factory=dict)
    failures: list[str] = dataclasses.field(default_factory=list)
    beds: dict[str, Bed] = dataclasses.field(default_factory=dict)

    def congested_rate(self, bed: Bed) -> int:
        if bed.case.against:
            return self.beds[bed.case.against].congested_rate
        if self.congested_mbits:
            return int(self.congested_mbits * 1e6)
        with contenders.testpmd(bed) as program:
            bits = measure(bed, program).mpps * 1e6 * bed.case.traffic.wire_bits
        return int(round(bits * CONGESTED_SHARE / len(bed.congested), -3))

    def prepare(self, name: str) -> None:
        case = CASES[name]
        bed = Bed(case, self.setting, self.folder / name)
        bed.folder.mkdir(parents=True, exist_ok=True)
        if case.congested:
            bed = dataclasses.replace(bed, congested_rate=self.congested_rate(bed))
        self.beds[name] = bed
        absent = {*PEERS} - {*case.peers}
        if case.reserved is Reserved.HOSTS:
            absent.add("other")  # it may be from before there were matches
        self.samples[name] = {who: [] for who in self.entered if who not in absent}

    def run_one(self, name: str, who: str) -> str:
        """A contender that fails once is left out of the case. Returns what to tell the user."""
        bed = self.beds[name]
        profile = bed.folder / f"{who}.perf" if self.profiled else None
        try:
            with self.entered[who](bed) as program:
                sample = measure(bed, program, profile)
        except (Failure, OSError) as error:
            self.failures.append(f"{who} failed in {name}: {error}")
            del self.samples[name][who]
            return "failed"
        if self.by_cpu_time:
            mpps, taken = (rate / sample.cpu_share for rate in (sample.mpps, sample.taken_mpps))
            sample = dataclasses.replace(sample, mpps=mpps, taken_mpps=taken)
        self.samples[name][who].append(sample)
        told = f"delivered {sample.mpps:.1f} Mpps of {sample.taken_mpps:.1f}"
        told += f" with {sample.cpu_share:.0%} of the CPU"
        if sample.congested_load is not None:
            told += f", congested outputs at {sample.congested_load:.0%}"
            told += f" of {bed.congested_rate / 1e6:.0f}M"
        if sample.loss is not None:
            told += f", the stream lost {tables.percent(sample.loss)}"
        return told

    def run(self, names: list[str], repeats: int) -> None:
        for repeat in range(repeats):
            for name in names:
                if not repeat:
                    self.prepare(name)
                for who in list(self.samples[name]):
                    began = time.monotonic()
                    told = f"{self.run_one(name, who)} ({time.monotonic() - began:.1f} s)"
                    print(f"round {repeat + 1} of {repeats}: {name}, {who}:", told, file=sys.stderr)
