# SPDX-License-Identifier: BSD-3-Clause
"""testpmd and our two drivers, each run once on looping ports."""

import dataclasses
import json
import re
import time
from collections.abc import Sequence

from .host import Setting
from .process import START_SECONDS, Command, background, run
from .traffic import PORT_RATE, Sample, Traffic

# Of 32, 64, 128, 256 and 512, the burst with which each peer was fastest.
TESTPMD_BURST = 64
SCHED_BURST = 128
RING_BURST = 256

WARM_UP_SECONDS = 0.2


def vdevs(devices: Sequence[str]) -> list[str]:
    return [f"--vdev={device}" for device in devices]


@dataclasses.dataclass(frozen=True)
class Testpmd:
    mode: str = "io"
    traffic: Traffic = Traffic()

    def measure(self, setting: Setting) -> Sample:
        queues = self.traffic.queues
        mbufs = queues * (self.traffic.ports * self.traffic.frames + 8192)
        # The main lcore only reads commands. There is a forwarding core for each queue of a port.
        cpus = [setting.other_cpu, setting.forwarding_cpu, setting.other_cpu][: 1 + queues]
        command = [
            *("stdbuf", "-oL", "dpdk-testpmd", *setting.eal(*cpus)),
            *vdevs(self.traffic.devices(setting.scratch)),
            *("--", "--interactive", "--no-flush-rx", f"--forward-mode={self.mode}"),
            *(f"--burst={TESTPMD_BURST}", "--mbcache=512", f"--total-num-mbufs={mbufs}"),
            *(f"--{option}={queues}" for option in ("rxq", "txq", "nb-cores")),
        ]
        with background(command) as testpmd:
            testpmd.wait_for("testpmd>")
            testpmd.type("start")
            # Each display gives the rate since the one before.
            for shown, pause in enumerate((WARM_UP_SECONDS, setting.seconds), 1):
                time.sleep(pause)
                testpmd.type("show port stats all")
                testpmd.wait_for("Tx-bps:", shown * self.traffic.ports)
            rates = re.findall(r"Tx-pps: *(\d+)", testpmd.output())[self.traffic.ports :]
            testpmd.type("stop")
            testpmd.wait_for("Done.")
            totals = testpmd.output().partition("Accumulated forward statistics")[2]
        received, sent = map(int, re.findall(r"[RT]X-packets: *(\d+)", totals))
        return Sample(sum(map(int, rates)) / 1e6, 1 - sent / max(received, 1))


def run_driver(
    setting: Setting, name: str, cpus: Sequence[int], arguments: Command, rate: int = PORT_RATE
) -> Sample:
    """The drivers loop the plain traffic: the ring never reads it, so any other is the same."""
    devices = vdevs(Traffic().devices(setting.scratch))
    command = [setting.build / "benchmarks" / name, *setting.eal(*cpus), *devices, "--", *arguments]
    report = json.loads(run([str(word) for word in command], START_SECONDS + setting.seconds))
    sent, dropped, seconds = report["sent"], report["dropped"], report["seconds"]
    load = Traffic().output_load([port["packets_out"] for port in report["ports"]], seconds, rate)
    return Sample(sent / seconds / 1e6, dropped / max(sent + dropped, 1), load)


@dataclasses.dataclass(frozen=True)
class Sched:
    pipes_per_pair: int
    rate: int = PORT_RATE

    def measure(self, setting: Setting) -> Sample:
        arguments = [setting.seconds, SCHED_BURST, self.pipes_per_pair, self.rate, 0]
        return run_driver(setting, "peer_sched", [setting.forwarding_cpu], arguments, self.rate)


@dataclasses.dataclass(frozen=True)
class Ring:
    cores: str

    def measure(self, setting: Setting) -> Sample:
        cpus = [setting.forwarding_cpu, setting.other_cpu]
        return run_driver(setting, "peer_ring", cpus, [self.cores, setting.seconds, RING_BURST])
