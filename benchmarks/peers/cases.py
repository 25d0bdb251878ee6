# SPDX-License-Identifier: BSD-3-Clause
"""What is measured, and what is compared with what."""

import dataclasses
from typing import Protocol

from .contenders import Ring, Sched, Testpmd
from .examples import Example
from .host import Setting
from .openvswitch import OpenVswitch
from .streams import Isolation, Overload, Stream
from .switch import Pathswitch
from .traffic import Reach, Sample, Traffic


class Contender(Protocol):
    def measure(self, setting: Setting) -> Sample | Stream:
        ...


@dataclasses.dataclass(frozen=True)
class Run:
    title: str
    contender: Contender
    cores: int = 1


MARKED = Traffic(dscps=(46, 0, 0, 0))
WIDE = Traffic(ports=32)
# Every host must send, so the loop is long, and copying from it is slower whatever the switch.
MANY_HOSTS = Traffic(hosts=100_000, frames=25_000)
LONG_LOOP = Traffic(frames=25_000)
LOCAL = Traffic(reach=Reach.OWN_HALF)
CROSSING = Traffic(reach=Reach.OTHER_HALF)
TWO_QUEUES = Traffic(queues=2)
# Four such ports carry 14.9 Mpps, so a core that takes in more keeps their queues standing.
SLOW = 2_500_000_000
INCAST_RATE = 1_000_000_000
INCASTS = {"16x4": (16, 4), "32x8": (32, 8)}  # ports, classes
FLOODS = (None, Reach.ALL, Reach.INCAST, Reach.BROADCAST, Reach.AIMED)
SWITCHES = {"pathswitch": "pathswitch", "rte_sched": "rte_sched", "openvswitch": "Open vSwitch"}


def incast_runs(size: str) -> dict[str, Run]:
    ports, classes = INCASTS[size]
    dscps = tuple(range(0, 8 * classes, 8))
    traffic = Traffic(ports, frames=256, reach=Reach.INCAST, dscps=dscps)
    title = f"incast of {ports} ports × {classes} classes"
    return {
        f"reserved_{size}": Run(
            f"pathswitch, {title}, reserved", Pathswitch(traffic, INCAST_RATE, reserved=True)
        ),
        f"unreserved_{size}": Run(f"pathswitch, {title}", Pathswitch(traffic, INCAST_RATE)),
        f"testpmd_{size}": Run(f"testpmd io, the same {ports} ports", Testpmd("io", traffic)),
    }


def overload_runs(prefix: str, switch: str, cores: int = 1) -> dict[str, Run]:
    runs = {}
    for reach in FLOODS:
        name = reach.value if reach else "quiet"
        contender = Overload(switch, reach, cores)
        runs[f"{prefix}_{name}"] = Run(f"{SWITCHES[switch]}, {name}", contender, cores)
    return runs


OVERLOADS = {
    "overload": overload_runs("overload", "pathswitch"),
    "overload_two": overload_runs("overload_two", "pathswitch", 2),
    "overload_sched": overload_runs("overload_sched", "rte_sched"),
    "overload_openvswitch": overload_runs("overload_openvswitch", "openvswitch"),
}

RUNS = {
    "pathswitch": Run("pathswitch, empty queues", Pathswitch()),
    "testpmd_io": Run("testpmd io", Testpmd()),
    "testpmd_macswap": Run("testpmd macswap", Testpmd("macswap")),
    "openvswitch": Run("Open vSwitch", OpenVswitch()),
    "rte_sched": Run("rte_sched, 1 pipe a pair", Sched(1)),
    "rte_sched_spread": Run("rte_sched, 16 pipes a pair", Sched(16)),
    "standing": Run("pathswitch, standing queues", Pathswitch(rate=SLOW)),
    "shaped": Run("pathswitch, standing, aqm and ceilings", Pathswitch(rate=SLOW, shaped=True)),
    "sched_standing": Run("rte_sched, standing, 1 pipe a pair", Sched(1, SLOW)),
    "sched_standing_spread": Run("rte_sched, standing, 16 pipes a pair", Sched(16, SLOW)),
    **incast_runs("16x4"),
    **incast_runs("32x8"),
    "two_empty": Run("pathswitch, queue pairs", Pathswitch(TWO_QUEUES, cores="two"), 2),
    "two_standing": Run(
        "pathswitch, queue pairs, standing", Pathswitch(TWO_QUEUES, SLOW, cores="two"), 2
    ),
    "two_single": Run("pathswitch, single queues", Pathswitch(cores="two"), 2),
    "two_single_standing": Run(
        "pathswitch, single queues, standing", Pathswitch(rate=SLOW, cores="two"), 2
    ),
    "rules": Run("pathswitch, 32 match rules", Pathswitch(rules=True)),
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
    "isolation": Run("pathswitch", Isolation("pathswitch")),
    "isolation_fifo": Run("One FIFO per output", Isolation("fifo")),
    "isolation_sched": Run("rte_sched", Isolation("rte_sched")),
    **{name: run for runs in OVERLOADS.values() for name, run in runs.items()},
}


@dataclasses.dataclass(frozen=True)
class Ratio:
    """The product of the figures of the runs in `above`, over that of those in `below`."""

    title: str
    above: str
    below: str
    at_least: float | None = None
    at_most: float | None = None
    figure: str = "mpps"  # of a Sample or a Stream

    def runs(self) -> list[str]:
        return self.above.split() + self.below.split()


def taken(title: str, above: str, below: str, at_least: float | None = None) -> Ratio:
    """Where the ports' rates fix what leaves, speed shows in what is taken in."""
    return Ratio(title, above, below, at_least, figure="taken")


def incast_ratios(size: str) -> list[Ratio]:
    title, reserved = f"Reserved incast, {size.replace('x', ' × ')}, over", f"reserved_{size}"
    return [
        taken(f"{title} unreserved", reserved, f"unreserved_{size}", 0.75),
        taken(f"{title} testpmd io", reserved, f"testpmd_{size}", 0.25),
    ]


CASES: dict[str, list[Ratio]] = {
    "standing": [
        taken("Standing queues over testpmd io", "standing", "testpmd_io", 0.4),
        Ratio("Standing queues: the emptiest output", "standing", "", 0.98, figure="output_load"),
    ],
    "standing_sched": [
        taken("Standing over rte_sched, 1 pipe a pair", "standing", "sched_standing", 2),
        taken("Standing over rte_sched, 16 pipes a pair", "standing", "sched_standing_spread", 2),
    ],
    "incast_16x4": incast_ratios("16x4"),
    "incast_32x8": incast_ratios("32x8"),
    "two_cores": [
        Ratio("Two cores over one, queue pairs", "two_empty", "pathswitch", 1.7),
        taken("Two cores over one, queue pairs, standing", "two_standing", "standing", 1.7),
    ],
    "single_queues": [
        Ratio("Two cores over one, single queues", "two_single", "pathswitch", 1),
        taken("Two cores over one, single queues, standing", "two_single_standing", "standing", 1),
    ],
    "shaped": [taken("Standing with aqm and ceilings over without", "shaped", "standing", 0.7)],
    "rules": [Ratio("32 match rules over none", "rules", "pathswitch", 0.8)],
    "testpmd": [
        Ratio("Empty queues over testpmd io", "pathswitch", "testpmd_io", 0.5),
        Ratio("Empty queues over testpmd macswap", "pathswitch", "testpmd_macswap"),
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
    "isolation": [
        Ratio("Reserved p99 over the FIFO's", "isolation", "isolation_fifo", None, 0.1, "p99_ns"),
        Ratio("Reserved p99 over rte_sched's", "isolation", "isolation_sched", None, 1, "p99_ns"),
    ],
    **{case: [] for case in OVERLOADS},
}


def runs_of(cases: list[str]) -> list[str]:
    wanted = {name for case in cases for ratio in CASES[case] for name in ratio.runs()}
    wanted.update(name for case in cases for name in OVERLOADS.get(case, {}))
    return [name for name in RUNS if name in wanted]
