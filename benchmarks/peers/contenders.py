# SPDX-License-Identifier: BSD-3-Clause
"""pathswitch, testpmd and our two drivers, each run once on looping ports."""

import dataclasses
import json
import pathlib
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


def port_list(devices: Sequence[str], rate: int) -> str:
    """The `ports` of a configuration, named p0, p1 and so on."""
    ports = (
        f'  {{ name = "p{port}"; rate = "{rate // 10**6}M"; device = "{device}"; }}'
        for port, device in enumerate(devices)
    )
    return "ports = (\n" + ",\n".join(ports) + "\n);\n"


@dataclasses.dataclass(frozen=True)
class Pathswitch:
    traffic: Traffic = Traffic()
    deflection: bool = True
    reserved: bool = False
    frame: int | None = None
    cores: str = "one"  # or "split" or "symmetric", as in peer_ring.c

    def reservations(self) -> str:
        """Half of each port is reserved, which is more than a core can send."""
        ports = range(self.traffic.ports)
        rate = PORT_RATE // (4 * (len(ports) - 1)) // 10**6
        entries = ",\n".join(
            f'  {{ from = "p{source}"; to = "p{output}"; rate = "{rate}M";{extra} }}'
            for source in ports
            for output in self.traffic.outputs(source)
            for extra in ("", ' class = "voice";')
        )
        classes = 'classes = ( { name = "voice"; dscp = [ 46 ]; } );\n'
        return f"{classes}reservations = (\n{entries}\n);\n"

    def placement(self, setting: Setting) -> str:
        first, second = setting.forwarding_cpu, setting.other_cpu
        if self.cores == "one":
            return f"lcores = [ {first} ];\n"
        sides = [(first, second)] * 2 if self.cores == "split" else [(first,) * 2, (second,) * 2]
        entries = ", ".join(
            f"{{ module = {module}; input = {cpus[0]}; output = {cpus[1]}; }}"
            for module, cpus in enumerate(sides)
        )
        return f"lcores = [ {first}, {second} ];\nplacement = ( {entries} );\n"

    def configuration(self, setting: Setting) -> pathlib.Path:
        fabric = f"deflection = {str(self.deflection).lower()};"
        fabric += f" frame = {self.frame};" if self.frame else ""
        fabric += " modules = 2;" if self.cores != "one" else ""
        hosts = self.traffic.hosts
        path = setting.scratch / "switch.cfg"
        path.write_text(
            port_list(self.traffic.devices(setting.scratch), PORT_RATE)
            + f'fabric = {{ {fabric} }};\nidle = "poll";\n'
            + (f"bridge = {{ hosts = {hosts}; }};\n" if hosts > Traffic.hosts else "")
            + (self.reservations() if self.reserved else "")
            + self.placement(setting)
        )
        return path

    def measure(self, setting: Setting) -> Sample:
        command: Command = [setting.build / "pathswitch", "run", "--json"]
        command = [*command, "--config", self.configuration(setting), "--duration", setting.seconds]
        report = json.loads(run(command, START_SECONDS + setting.seconds))
        # Not packets_out, which would count the copies flooded while hosts are being learned.
        received, dropped = report["packets_in"], sum(report["dropped"].values())
        return Sample((received - dropped) / report["seconds"] / 1e6, dropped / max(received, 1))


@dataclasses.dataclass(frozen=True)
class Testpmd:
    mode: str = "io"
    traffic: Traffic = Traffic()

    def measure(self, setting: Setting) -> Sample:
        mbufs = self.traffic.ports * self.traffic.frames + 8192
        command = [
            *("stdbuf", "-oL", "dpdk-testpmd"),
            *setting.eal(setting.other_cpu, setting.forwarding_cpu),
            *vdevs(self.traffic.devices(setting.scratch)),
            *("--", "--interactive", "--no-flush-rx", f"--forward-mode={self.mode}"),
            *(f"--burst={TESTPMD_BURST}", "--mbcache=512", f"--total-num-mbufs={mbufs}"),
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
        return Sample(sum(map(int, rates)) / 1e6)


def run_driver(setting: Setting, name: str, cpus: Sequence[int], arguments: Command) -> Sample:
    """The drivers loop the plain traffic: the ring never reads it, so any other is the same."""
    devices = vdevs(Traffic().devices(setting.scratch))
    command = [setting.build / "benchmarks" / name, *setting.eal(*cpus), *devices, "--", *arguments]
    report = json.loads(run([str(word) for word in command], START_SECONDS + setting.seconds))
    sent, dropped = report["sent"], report["dropped"]
    return Sample(sent / report["seconds"] / 1e6, dropped / max(sent + dropped, 1))


@dataclasses.dataclass(frozen=True)
class Sched:
    pipes_per_pair: int

    def measure(self, setting: Setting) -> Sample:
        arguments = [setting.seconds, SCHED_BURST, self.pipes_per_pair, PORT_RATE, 0]
        return run_driver(setting, "peer_sched", [setting.forwarding_cpu], arguments)


@dataclasses.dataclass(frozen=True)
class Ring:
    cores: str

    def measure(self, setting: Setting) -> Sample:
        cpus = [setting.forwarding_cpu, setting.other_cpu]
        return run_driver(setting, "peer_ring", cpus, [self.cores, setting.seconds, RING_BURST])
