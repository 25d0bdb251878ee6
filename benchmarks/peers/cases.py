# SPDX-License-Identifier: BSD-3-Clause
"""What is measured, and what is compared with what."""

import dataclasses
from typing import Protocol

from .contenders import Pathswitch, Ring, Sched, Testpmd
from .examples import Example
from .host import Setting
from .openvswitch import OpenVswitch
from .traffic import Reach, Sample, Traffic


class Contender(Protocol):
    def measure(self, setting: Setting) -> Sample:
        ...


@dataclasses.dataclass(frozen=True)
class Run:
    title: str
    contender: Contender
    cores: int = 1


MARKED = Traffic(marked=True)
WIDE = Traffic(ports=32)
# Every host must send, so the loop is long, and copying from it is slower whatever the switch.
MANY_HOSTS = Traffic(hosts=100_000, frames=25_000)
LONG_LOOP = Traffic(frames=25_000)
LOCAL = Traffic(reach=Reach.OWN_HALF)
CROSSING = Traffic(reach=Reach.OTHER_HALF)

RUNS = {
    "pathswitch": Run("pathswitch", Pathswitch()),
    "testpmd_io": Run("testpmd io", Testpmd()),
    "testpmd_macswap": Run("testpmd macswap", Testpmd("macswap")),
    "openvswitch": Run("Open vSwitch", OpenVswitch()),
    "rte_sched": Run("rte_sched, 1 pipe a pair", Sched(1)),
    "rte_sched_spread": Run("rte_sched, 16 pipes a pair", Sched(16)),
    "plain": Run("pathswitch, no reservation or deflection", Pathswitch(MARKED, deflection=False)),
    "reserved": Run("pathswitch, all pairs reserved, 2 classes", Pathswitch(MARKED, reserved=True)),
    "ports_32": Run("pathswitch, 32 ports", Pathswitch(WIDE)),
    "testpmd_ports_32": Run("testpmd io, 32 ports", Testpmd("io", WIDE)),
    "hosts_256": Run("pathswitch, 256 hosts, long loop", Pathswitch(LONG_LOOP)),
    "hosts_100000": Run("pathswitch, 100,000 hosts, long loop", Pathswitch(MANY_HOSTS)),
    "frame_16": Run("pathswitch, F = 16", Pathswitch(frame=16)),
    "frame_16384": Run("pathswitch, F = 16,384", Pathswitch(frame=16384)),
    "local_one": Run("pathswitch, local traffic", Pathswitch(LOCAL)),
    "local_two": Run("pathswitch, local traffic", Pathswitch(LOCAL, cores="symmetric"), 2),
    "split": Run("pathswitch, crossing, split", Pathswitch(CROSSING, cores="split"), 2),
    "ring_split": Run("ring hand-off, split", Ring("split"), 2),
    "symmetric": Run("pathswitch, crossing, symmetric", Pathswitch(CROSSING, cores="symmetric"), 2),
    "ring_symmetric": Run("ring hand-off, symmetric", Ring("symmetric"), 2),
    "forwarder": Run("example on the library", Example("forwarder")),
    "graph": Run("example with the rte_graph plugin", Example("graph")),
}


@dataclasses.dataclass(frozen=True)
class Ratio:
    """The product of the figures of the runs in `above`, over that of those in `below`."""

    title: str
    above: str
    below: str
    at_least: float | None = None
    at_most: float | None = None

    def runs(self) -> list[str]:
        return self.above.split() + self.below.split()


CASES: dict[str, list[Ratio]] = {
    "testpmd": [
        Ratio("Rate over testpmd io's", "pathswitch", "testpmd_io", 0.5),
        Ratio("Rate over testpmd macswap's", "pathswitch", "testpmd_macswap"),
    ],
    "reservations": [
        Ratio("Rate with reservations and deflection over without", "reserved", "plain", 0.9),
        Ratio("Rate with reservations over testpmd io's", "reserved", "testpmd_io", 0.5),
    ],
    "openvswitch": [Ratio("Rate over Open vSwitch's", "pathswitch", "openvswitch", 4)],
    "sched": [
        Ratio("Rate over rte_sched's, 1 pipe a pair", "pathswitch", "rte_sched", 4),
        Ratio("Rate over rte_sched's, 16 pipes a pair", "pathswitch", "rte_sched_spread", 4),
    ],
    "ports": [
        Ratio("Cost at 32 ports over 4", "pathswitch", "ports_32"),
        Ratio(
            "Cost at 32 ports over 4, each against testpmd",
            "pathswitch testpmd_ports_32",
            "ports_32 testpmd_io",
            at_most=1.5,
        ),
    ],
    "hosts": [
        Ratio("Cost with 100,000 hosts over 256, same loop", "hosts_256", "hosts_100000", None, 2),
        Ratio("Cost with 100,000 hosts over 256, short loop", "pathswitch", "hosts_100000"),
    ],
    "frame": [Ratio("Cost at F = 16,384 over F = 16", "frame_16", "frame_16384", None, 1.1)],
    "local": [Ratio("Rate of two cores over one, local traffic", "local_two", "local_one", 1.8)],
    "crossing": [
        Ratio("Rate over the ring hand-off's, split", "split", "ring_split", 0.85),
        Ratio("Rate over the ring hand-off's, symmetric", "symmetric", "ring_symmetric", 0.85),
        Ratio("Rate of two cores over one, all crossing", "symmetric", "pathswitch"),
    ],
    "library": [
        Ratio("Cost on the library over standalone", "pathswitch", "forwarder"),
        Ratio("Cost with the plugin over standalone", "pathswitch", "graph", None, 1.15),
    ],
    "isolation": [],
}


def runs_of(cases: list[str]) -> list[str]:
    wanted = {name for case in cases for ratio in CASES[case] for name in ratio.runs()}
    return [name for name in RUNS if name in wanted]
