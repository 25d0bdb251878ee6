# SPDX-License-Identifier: BSD-3-Clause
"""pathswitch's configuration for a case, and the switch running on it."""

import contextlib
import math
import pathlib
import shlex
from collections.abc import Iterable

from .bed import STREAM_RESERVED, Bed, Program
from .cases import Ports, Reserved
from .traffic import FIRST_VLAN, Reach, address, tester_address

CLASS_RESERVATIONS = 1000
HOST_RESERVED = 20_000_000


def rate_text(rate: float) -> str:
    return f'"{int(rate) // 1000}k"'


def listing(key: str, entries: Iterable[str]) -> str:
    body = ",\n".join(f"  {{ {entry} }}" for entry in entries)
    return f"{key} = (\n{body}\n);\n" if body else ""


def port_entry(bed: Bed, port: int) -> str:
    case, traffic = bed.case, bed.case.traffic
    keys = [f'name = "p{port}"', f"rate = {rate_text(bed.rate(port))}", "mtu = 1500"]
    keys += [f'device = "{bed.device(port)}"', f"queues = {case.queues}"]
    if traffic.vlans:
        keys.append(f'trunk = [ "{FIRST_VLAN}-{FIRST_VLAN + traffic.vlans - 1}" ]')
    if case.ports is Ports.WIRE and traffic.reach is not Reach.AIMED:
        keys.append(f"vlan = {10 if port < traffic.first else 20}")
    if case.ports is Ports.WIRE and port == 0:
        keys.append("rx_descriptors = 16384")  # the ring of peer_wire.c
    if case.ports is Ports.VHOST or port < traffic.first:
        keys.append(f'macs = [ "{tester_address(port).hex(":")}" ]')
    return "; ".join(keys) + ";"


def reservations(bed: Bed) -> list[str]:
    def entry(source: int, output: int, rate: float, more: str) -> str:
        return f'from = "p{source}"; to = "p{output}"; rate = {rate_text(rate)}; {more}'

    traffic = bed.case.traffic
    if bed.case.reserved is Reserved.STREAM:
        return [entry(0, 1, STREAM_RESERVED, 'burst = "64 kB";')]
    if bed.case.reserved is Reserved.HOSTS:
        match = 'match = {{ source_mac = "{}"; }};'.format
        return [
            entry(port, traffic.output_of(port, n), HOST_RESERVED, match(address(port, n).hex(":")))
            for port in bed.ports
            for n in range(traffic.hosts // traffic.ports)
        ]
    if bed.case.reserved is Reserved.CLASSES:
        # All have one rate, at which they take up to half of a congested output.
        pairs = [(port, output) for port in bed.ports for output in traffic.outputs(port)]
        classes = math.ceil(CLASS_RESERVATIONS / len(pairs))
        rate = bed.congested_rate / 2 / classes / (traffic.ports - 1)
        every = (entry(*p, rate, f'class = "c{n + 1}";') for n in range(classes) for p in pairs)
        return list(every)[:CLASS_RESERVATIONS]
    return []


def configuration(bed: Bed) -> pathlib.Path:
    cpus = [bed.setting.forwarding_cpu, bed.setting.other_cpu][: bed.case.lcores]
    classes = (f'name = "c{n}"; dscp = {8 * n};' for n in range(1, bed.case.traffic.classes))
    sides = (f"module = {n}; input = {cpus[0]}; output = {cpus[-1]};" for n in range(2))
    path = bed.folder / "switch.cfg"
    path.write_text(
        listing("ports", (port_entry(bed, port) for port in bed.ports))
        + listing("classes", classes)
        + listing("reservations", reservations(bed))
        + listing("placement", sides if bed.case.placed else [])
        + f'lcores = {cpus};\nidle = "poll";\n'
    )
    return path


def pathswitch(binary: pathlib.Path, bed: Bed) -> contextlib.AbstractContextManager[Program]:
    """It also leaves a script `run` beside the configuration, for whoever keeps the files."""
    command = [str(binary), "run", "--config", str(configuration(bed))]
    script = bed.folder / "run"
    script.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@" -- --no-pci\n')
    script.chmod(0o755)
    return bed.start([*command, "--", "--no-pci", "--in-memory"], "ready\n")
