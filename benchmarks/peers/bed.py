# SPDX-License-Identifier: BSD-3-Clause
"""One case's ports, which every contender is given alike."""

import contextlib
import dataclasses
import os
import pathlib
import tempfile
from collections.abc import Iterator

from .cases import Case, Ports
from .host import WIRE, Setting
from .process import Command, Daemon, background
from .traffic import Reach

FAST = 400_000_000_000  # more than a core can send
WIRE_PORT = 10_000_000_000
STREAM = 2_000_000_000
STREAM_RESERVED = 2_400_000_000


@dataclasses.dataclass(frozen=True)
class Program:
    daemon: Daemon
    runtime: pathlib.Path  # its telemetry socket is below this


@dataclasses.dataclass(frozen=True)
class Bed:
    case: Case
    setting: Setting
    folder: pathlib.Path
    congested_rate: int = FAST

    @property
    def ports(self) -> range:
        return range(self.case.traffic.ports)

    @property
    def congested(self) -> range:
        return self.ports[3::4] if self.case.congested else range(0)

    def rate(self, port: int) -> int:
        if self.case.ports is Ports.WIRE:
            return WIRE_PORT
        return self.congested_rate if port in self.congested else FAST

    def socket(self, port: int) -> pathlib.Path:
        return self.folder / f"p{port}.sock"

    def device(self, port: int) -> str:
        traffic = self.case.traffic
        if self.case.ports is Ports.VHOST:
            self.socket(port).unlink(missing_ok=True)
            return f"net_vhost{port},iface={self.socket(port)}"
        if port < traffic.first or traffic.reach is Reach.NOWHERE:
            return f"net_null{port},no-rx=1"
        path = self.folder / f"p{port}.pcap"
        path.write_bytes(traffic.capture(port))
        return f"net_pcap{port},{f'rx_pcap={path},' * self.case.queues}infinite_rx=1"

    def vdevs(self) -> list[str]:
        return [f"--vdev={self.device(port)}" for port in self.ports]

    @contextlib.contextmanager
    def start(self, command: Command, ready: str, **variables: str) -> Iterator[Program]:
        """Runs a DPDK program, which prints `ready` when it is."""
        if self.case.ports is Ports.WIRE:
            variables["LD_PRELOAD"] = str(self.setting.build / WIRE)
        with tempfile.TemporaryDirectory(prefix="peers-") as runtime:
            environment = {**os.environ, **variables, "RUNTIME_DIRECTORY": runtime}
            with background(command, environment) as daemon:
                daemon.wait_for(ready)
                yield Program(daemon, pathlib.Path(runtime))
