# SPDX-License-Identifier: BSD-3-Clause
"""pathswitch's configurations, and one run of it on looping ports."""

import dataclasses
import json
import pathlib
from collections.abc import Callable, Iterable, Sequence

from .host import Setting
from .process import START_SECONDS, Command, run
from .traffic import PORT_RATE, Sample, Traffic

# Each class has rules of one kind or two. Of the 32, only the last matches the frames.
MATCH_RULES = (
    "ethertype = [ 0x88b8, 0x88ba, 0x88f7, 0x8892 ];",
    "tcp_port = [ 22, 179, 554, 2404, 8080 ];",
    'udp_port = [ 123, 319, 5004, "16384-16484" ];',
    'mac = [ "02:01:00:00:00:01", "02:01:00:00:00:02", "02:01:00:00:00:03", "02:01:00:00:00:04" ];',
    'prefix = [ "10.1.0.0/16", "10.2.3.0/24", "192.0.2.7/32", "172.16.0.0/12", "10.9.8.0/25" ];',
    'prefix = [ "2001:db8:1::/48", "2001:db8:2::/48", "fd00:3::/64" ]; tcp_port = [ 102, 502 ];',
    'udp_port = [ 53, 161, 4789, 6081 ]; prefix = [ "198.18.1.0/24" ];',
)


def rate_text(rate: float) -> str:
    return f'"{int(rate) // 1000}k"'


def listing(key: str, entries: Iterable[str]) -> str:
    body = ",\n".join(f"  {{ {entry} }}" for entry in entries)
    return f"{key} = (\n{body}\n);\n" if body else ""


def port_list(devices: Sequence[str], rate: int, keys: Callable[[int], str] = lambda _: "") -> str:
    """The `ports` of a configuration, named p0, p1 and so on."""
    return listing(
        "ports",
        (
            f'name = "p{port}"; rate = {rate_text(rate)}; mtu = 1500; device = "{device}"; '
            + keys(port)
            for port, device in enumerate(devices)
        ),
    )


def run_command(setting: Setting, configuration: pathlib.Path, seconds: float) -> Command:
    options: Command = ["--json", "--config", configuration, "--duration", seconds]
    return [setting.pathswitch, "run", *options, "--", "--no-pci"]


@dataclasses.dataclass(frozen=True)
class Pathswitch:
    traffic: Traffic = Traffic()
    rate: int = PORT_RATE
    deflection: bool = True
    reserved: bool = False  # each class of each pair that has traffic
    frame: int | None = None
    cores: str = "one"  # "two", or with two modules "split" or "symmetric", as in peer_ring.c
    shaped: bool = False  # fq_codel and a ceiling on every port
    rules: bool = False

    def classes(self) -> list[str]:
        """By DSCP, beside the default class."""
        return [f"dscp{dscp}" for dscp in sorted(set(self.traffic.dscps) - {0})]

    def policy(self) -> str:
        classes = [f'name = "{name}"; dscp = [ {name[4:]} ];' for name in self.classes()]
        if self.rules:
            classes += (f'name = "rules{n}"; {rules}' for n, rules in enumerate(MATCH_RULES))
        # Just under the port's rate, so that it is the ceiling that holds the packets back.
        ceilings = (
            f'to = "p{port}"; rate = {rate_text(0.99 * self.rate)};'
            for port in self.traffic.looping()
            if self.shaped
        )
        reservations = self.reservations() if self.reserved else []
        lists = {"classes": classes, "ceilings": ceilings, "reservations": reservations}
        return "".join(listing(key, entries) for key, entries in lists.items())

    def reservations(self) -> list[str]:
        """Together they take half of the busiest output."""
        keys = [f'class = "{name}";' for name in self.classes()] + [""]
        rate = rate_text(self.rate / 2 / (self.traffic.ports - 1) / len(keys))
        return [
            f'from = "p{source}"; to = "p{output}"; rate = {rate}; {key}'
            for source in self.traffic.looping()
            for output in self.traffic.outputs(source)
            for key in keys
        ]

    def placement(self, setting: Setting) -> str:
        first, second = setting.forwarding_cpu, setting.other_cpu
        if self.cores == "one":
            return f"lcores = [ {first} ];\n"
        sides = {"split": [(first, second)] * 2, "symmetric": [(first, first), (second, second)]}
        entries = (
            f"module = {module}; input = {cpus[0]}; output = {cpus[1]};"
            for module, cpus in enumerate(sides.get(self.cores, []))
        )
        return f"lcores = [ {first}, {second} ];\n" + listing("placement", entries)

    def configuration(self, setting: Setting) -> pathlib.Path:
        fabric = f"deflection = {str(self.deflection).lower()};"
        fabric += f" frame = {self.frame};" if self.frame else ""
        fabric += " modules = 2;" if self.cores in ("split", "symmetric") else ""
        keys = f"queues = {self.traffic.queues};" + (' aqm = "fq_codel";' if self.shaped else "")
        hosts = self.traffic.hosts
        path = setting.scratch / "switch.cfg"
        path.write_text(
            port_list(self.traffic.devices(setting.scratch), self.rate, lambda _: keys)
            + f'fabric = {{ {fabric} }};\nidle = "poll";\n'
            + (f"bridge = {{ hosts = {hosts}; }};\n" if hosts > Traffic.hosts else "")
            + self.policy()
            + self.placement(setting)
        )
        return path

    def measure(self, setting: Setting) -> Sample:
        command = run_command(setting, self.configuration(setting), setting.seconds)
        report = json.loads(run(command, START_SECONDS + setting.seconds))
        received, seconds = report["packets_in"], report["seconds"]
        # Copies are flooded until the hosts are learned, so more may leave than came.
        delivered = min(received, report["packets_out"])
        sent = [port["packets_out"] for port in report["ports"]]
        load = self.traffic.output_load(sent, seconds, self.rate)
        return Sample(delivered / seconds / 1e6, 1 - delivered / max(received, 1), load)
