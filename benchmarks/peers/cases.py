# SPDX-License-Identifier: BSD-3-Clause
"""What is measured, and what it is compared with."""

import dataclasses
import enum
from typing import Any

from .traffic import IMIX, Reach, Traffic

PEERS = {"testpmd": "testpmd io", "rte_sched": "rte_sched", "openvswitch": "Open vSwitch"}


class Ports(enum.Enum):
    LOOPING = enum.auto()  # each receives its capture for ever, and frees what it is sent
    VHOST = enum.auto()  # guests on the other CPU send back whatever they get
    WIRE = enum.auto()  # the first two carry a stream, and the rest loop


class Reserved(enum.Enum):
    NOTHING = enum.auto()
    CLASSES = enum.auto()  # a thousand classes of pairs
    HOSTS = enum.auto()  # each host, by a match
    STREAM = enum.auto()  # from port 0 to port 1


@dataclasses.dataclass(frozen=True)
class Case:
    title: str
    traffic: Traffic = Traffic()
    ports: Ports = Ports.LOOPING
    congested: bool = False  # every fourth output is slow
    reserved: Reserved = Reserved.NOTHING
    lcores: int = 1
    queues: int = 1  # of each port, each with the whole loop
    placed: bool = False  # one lcore receives and the other sends
    peers: tuple[str, ...] = tuple(PEERS)
    against: str | None = None  # the case that it is a variation of


def overload(title: str, reach: Reach, lcores: int = 1) -> Case:
    floods = Traffic(16, frames=260, reach=reach, first=2)
    peers = ("rte_sched", "openvswitch") if lcores == 1 else ()
    return Case(title, floods, Ports.WIRE, reserved=Reserved.STREAM, lcores=lcores, peers=peers)


def variation(title: str, against: str, **changes: Any) -> Case:
    return dataclasses.replace(CASES[against], title=title, peers=(), against=against, **changes)


TRUNKS = Traffic(ports=20, hosts=4000, frames=4 * 19 * 8, classes=8, vlans=10)

CASES = {
    "trunks": Case("20 trunks, 64 bytes", TRUNKS, congested=True),
    "imix": Case("20 trunks, IMIX", dataclasses.replace(TRUNKS, sizes=IMIX), congested=True),
    "ports-4": Case("4 ports, empty queues"),
    "ports-32": Case("32 ports × 8 classes, empty queues", Traffic(32, 256, 2 * 31 * 8, 8)),
    "vhost": Case("4 vhost-user ports", ports=Ports.VHOST),
    "unmatched": Case("4 ports, 256 flows", Traffic(reach=Reach.BY_HOST), peers=()),
}
CASES |= {
    "trunks-reserved": variation("1,000 reservations", "trunks", reserved=Reserved.CLASSES),
    "imix-reserved": variation("1,000 reservations", "imix", reserved=Reserved.CLASSES),
    "matched": variation("256 matched streams", "unmatched", reserved=Reserved.HOSTS),
    "two-queues": variation("two lcores, a queue for each", "ports-4", lcores=2, queues=2),
    "two-single": variation("two lcores, single queues", "ports-4", lcores=2),
    "two-placed": variation("one lcore in, one out", "ports-4", lcores=2, placed=True),
    "overload-quiet": overload("None", Reach.NOWHERE),
    "overload-uniform": overload("To each other", Reach.ALL),
    "overload-broadcast": overload("Broadcasts", Reach.BROADCAST),
    "overload-aimed": overload("To the stream's output", Reach.AIMED),
    "overload-two": overload("To each other, two lcores", Reach.ALL, 2),
}


def chosen(words: list[str]) -> list[str]:
    """The cases that the words name, and those that they are compared with. A word that is no
    case stands for all that begin with it."""
    names = set()
    for word in words or CASES:
        found = [word] if word in CASES else [name for name in CASES if name.startswith(word)]
        if not found:
            raise ValueError(f"'{word}' is not one of {', '.join(CASES)}")
        names.update(found)
    names.update([against for name in names if (against := CASES[name].against)])
    # A variation runs right after its case, since a machine's speed drifts.
    place = list(CASES).index
    return sorted(names, key=lambda name: (place(CASES[name].against or name), place(name)))
