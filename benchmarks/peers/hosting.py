# SPDX-License-Identifier: BSD-3-Clause
"""Each switch, running with a reservation from port 0 to port 1 if it can have one."""

import contextlib
import dataclasses
import json
import os
import pathlib
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from . import openvswitch
from .contenders import vdevs
from .host import Setting
from .process import START_SECONDS, background, run
from .switch import port_list, rate_text, run_command
from .traffic import Counts, tester_address

# A short burst keeps a packet's wait for its turn short.
SCHED_BURST = 32

ReadCounts = Callable[[], Counts]


@dataclasses.dataclass(frozen=True)
class Wiring:
    devices: Sequence[str]
    rate: int
    reserved: int
    apart: bool = False  # ports 0 and 1 have a VLAN of their own


def counts_of(report: dict[str, Any]) -> Counts:
    received, sent = ([port[f"packets_{way}"] for port in report["ports"]] for way in ("in", "out"))
    return Counts(report["seconds"], received, sent)


def lifetime(setting: Setting) -> float:
    """A switch ends by itself after this, should the script be killed."""
    return START_SECONDS + 3 * setting.seconds


def configure(setting: Setting, wiring: Wiring, cpus: list[int], fifo: bool) -> pathlib.Path:
    def keys(port: int) -> str:
        vlan = f"vlan = {10 if port < 2 else 20};" if wiring.apart else ""
        return vlan + (f' macs = [ "{tester_address(port).hex(":")}" ];' if port < 2 else "")

    reservation = f'from = "p0"; to = "p1"; rate = {rate_text(wiring.reserved)}; burst = "64 kB";'
    path = setting.scratch / "stream.cfg"
    path.write_text(
        port_list(wiring.devices, wiring.rate, keys)
        + ("fabric = { fifo = true; };" if fifo else f"reservations = ( {{ {reservation} }} );")
        + f'\nlcores = {cpus};\nidle = "poll";\nname = "peers-{os.getpid()}";\n'
    )
    return path


@contextlib.contextmanager
def pathswitch(setting: Setting, wiring: Wiring, fifo: bool = False) -> Iterator[ReadCounts]:
    path = configure(setting, wiring, [setting.forwarding_cpu], fifo)
    stats = [str(setting.pathswitch), "stats", "--json", "--name", f"peers-{os.getpid()}"]
    with background(run_command(setting, path, lifetime(setting))) as daemon:
        daemon.wait_for("ready\n")
        yield lambda: counts_of(json.loads(run(setting.aside(stats))))


@contextlib.contextmanager
def sched(setting: Setting, wiring: Wiring) -> Iterator[ReadCounts]:
    def reports() -> list[str]:
        return [line for line in daemon.output().splitlines() if line.endswith("]}")]

    def read() -> Counts:
        earlier = len(reports())
        daemon.child.send_signal(signal.SIGUSR1)
        daemon.wait_until(lambda: len(reports()) > earlier)
        return counts_of(json.loads(reports()[-1]))

    driver = setting.build / "benchmarks/peer_sched"
    eal = [*setting.eal(setting.forwarding_cpu), *vdevs(wiring.devices)]
    own = [lifetime(setting), SCHED_BURST, 1, wiring.rate, wiring.reserved]
    with background([driver, *eal, "--", *own]) as daemon:
        daemon.wait_for("ready\n")
        yield read


@contextlib.contextmanager
def hosted(setting: Setting, switch: str, wiring: Wiring) -> Iterator[ReadCounts]:
    if switch == "openvswitch":
        with openvswitch.running(setting, list(wiring.devices), first_flooded=2) as instance:
            yield instance.counts
    elif switch == "rte_sched":
        with sched(setting, wiring) as read:
            yield read
    else:
        with pathswitch(setting, wiring, fifo=switch == "fifo") as read:
            yield read
