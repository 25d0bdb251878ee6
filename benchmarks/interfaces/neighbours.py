# SPDX-License-Identifier: BSD-3-Clause
"""A small reserved stream, timed by its hosts, beside neighbours that keep the one lcore busy.

The talker, the listener and another host are on ports a, b and c of one VLAN. The other ports
lead to a crowd, whose first sends the broadcasts.
"""

import argparse
import contextlib
import dataclasses
import json
import os
import pathlib
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from peers.process import Failure, background, run

from . import bed

HOSTS = "abc"
FEW = 8
FRAMES_A_SECOND = 2000
DEADLINE = "150 us"
STREAM = f"""reservations = ({{ from = "a"; to = "b"; match = {{ ethertype = 0x88ba; }};
    period = "{10**6 // FRAMES_A_SECOND} us"; size = 120; deadline = "{DEADLINE}"; }});"""

Row = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Neighbour:
    name: str
    broadcasts: int = 0  # a second
    tcp_from: str = ""  # toward the listener


def neighbours(crowd: int) -> dict[int, list[Neighbour]]:
    """By the number of ports in the VLAN that is flooded."""
    many = f"20,000 broadcasts/s among {crowd} ports"
    return {
        FEW: [
            Neighbour("None"),
            Neighbour(f"80,000 broadcasts/s among {FEW} ports", broadcasts=80000),
            Neighbour("TCP from another host", tcp_from="c"),
            Neighbour("TCP from the stream's host", tcp_from="a"),
        ],
        crowd: [Neighbour(many, 20000), Neighbour(f"{many}, and TCP", 20000, "c")],
    }


@dataclasses.dataclass(frozen=True)
class Network:
    middle: bed.Namespace
    hosts: dict[str, bed.Namespace]
    crowd: bed.Namespace
    crowd_ports: list[str]

    def vlans(self, flooded: int) -> dict[str, int]:
        crowd = {port: 2 if n < flooded else 3 for n, port in enumerate(self.crowd_ports)}
        return dict.fromkeys(HOSTS, 1) | crowd

    def copies(self) -> int:
        """All that the crowd has received."""
        lines = pathlib.Path(f"/proc/{self.crowd.holder}/net/dev").read_text().splitlines()
        return sum(int(line.split(":")[1].split()[1]) for line in lines[2:])


def batch(namespace: bed.Namespace, lines: list[str]) -> None:
    with tempfile.NamedTemporaryFile("w") as file:
        print(*lines, sep="\n", file=file, flush=True)
        run(namespace.within("ip", "-batch", file.name))


@contextlib.contextmanager
def network(ports: int) -> Iterator[Network]:
    with contextlib.ExitStack() as stack:
        middle, crowd, *hosts = (stack.enter_context(bed.namespace()) for _ in range(5))
        count = ports - len(HOSTS)
        links = [
            f"link add name p{n} up type veth peer name eth{n} netns {crowd.holder}"
            for n in range(count)
        ]
        for number, (port, host) in enumerate(zip(HOSTS, hosts), 1):
            peer = f"name eth0 address 02:00:00:00:00:0{number} netns {host.holder}"
            links.append(f"link add name {port} up type veth peer {peer}")
        batch(middle, links)
        batch(crowd, [f"link set eth{n} up" for n in range(count)])
        for number, host in enumerate(hosts, 1):
            batch(host, ["link set eth0 up", f"address add 10.0.0.{number}/24 dev eth0"])
        yield Network(middle, dict(zip(HOSTS, hosts)), crowd, [f"p{n}" for n in range(count)])


@contextlib.contextmanager
def bridged(net: Network, flooded: int) -> Iterator[None]:
    """A bridge for each VLAN, which a kernel without VLAN filtering has too."""
    bridges = [f"link add name vlan{vlan} up type bridge" for vlan in (1, 2, 3)]
    joins = [f"link set dev {port} master vlan{vlan}" for port, vlan in net.vlans(flooded).items()]
    batch(net.middle, bridges + joins)
    yield None
    batch(net.middle, [f"link delete vlan{vlan}" for vlan in (1, 2, 3)])


@contextlib.contextmanager
def switched(net: Network, flooded: int, binary: pathlib.Path, rest: str) -> Iterator[int]:
    """Yields the stream's wire bound, in ns."""
    ports = (
        f'{{ name = "{port}"; interface = "{port}"; rate = "10G"; mtu = 1500; vlan = {vlan}; }}'
        for port, vlan in net.vlans(flooded).items()
    )
    text = f'ports = ({", ".join(ports)});\n{STREAM}\nidle = "poll"; {rest}\n'
    with bed.running(binary, net.middle, text) as config:
        report = json.loads(run(net.middle.within(binary, "check", config, "--json")))
        yield report["reservations"][0]["wire_bound_ns"] or 0


def beside(net: Network, neighbour: Neighbour, talker: pathlib.Path, seconds: int) -> Row:
    """The neighbour begins before the stream, and ends after it."""
    lasting, listener = seconds + 1, net.hosts["b"]
    row: Row = {"neighbour": neighbour.name}
    for name in "ac":
        net.hosts[name].do(f"ping -c 1 -w 20 {bed.RECEIVER}")
    listen = listener.within("iperf3", "--server", "--one-off", "--forceflush")
    with background(listen) as server, ThreadPoolExecutor() as others:
        server.wait_for("listening")
        copies, tcp, flood = net.copies(), None, None
        if neighbour.tcp_from:
            tcp = others.submit(bed.bulk, net.hosts[neighbour.tcp_from], 1, lasting)
        if neighbour.broadcasts:
            flooding = [talker, "flood", net.crowd.holder, neighbour.broadcasts, lasting]
            flood = others.submit(run, list(map(str, flooding)), lasting + 60)
        time.sleep(0.4 if tcp or flood else 0)
        ends = net.hosts["a"].holder, listener.holder
        lines = run([talker, "stream", *ends, FRAMES_A_SECOND, seconds], seconds + 60).split()
        if tcp:
            row["tcp_bps"] = tcp.result()
        if flood:
            row["broadcasts_per_second"] = int(flood.result()) / lasting
            row["copies_per_second"] = (net.copies() - copies) / lasting
    delays = sorted(int(line) for line in lines if line != "lost")
    if not delays:
        raise Failure(f"no frame of the stream arrived beside: {neighbour.name}")
    shares = {"median_ns": 50, "p95_ns": 95, "p99_ns": 99}
    times = {key: delays[len(delays) * share // 100] for key, share in shares.items()}
    return row | {"frames": len(lines), "lost": len(lines) - len(delays)} | times


def measure(options: argparse.Namespace) -> list[Row]:
    """The lcore has the last CPU to itself, and the hosts share the others."""
    cpus = sorted(os.sched_getaffinity(0))
    if len(cpus) < 2:
        raise Failure("the lcore and the hosts need a CPU each")
    rows, seconds = [], 1 if options.quick else 3
    lcore = f"lcores = [ {cpus[-1]} ]; realtime = {str(options.realtime).lower()};"
    os.sched_setaffinity(0, cpus[:-1])
    try:
        with network(options.ports) as net:
            for flooded, group in neighbours(len(net.crowd_ports)).items():
                joints: dict[str, contextlib.AbstractContextManager[int | None]] = {
                    "pathswitch": switched(net, flooded, options.switch, lcore),
                    bed.BRIDGE: bridged(net, flooded),
                }
                for name, joint in joints.items():
                    with joint as bound:
                        for neighbour in group:
                            row = beside(net, neighbour, options.programs / "talker", seconds)
                            rows.append({"switch": name, "wire_bound_ns": bound} | row)
    finally:
        os.sched_setaffinity(0, cpus)
    order = [row["neighbour"] for row in rows]
    return sorted(rows, key=lambda row: order.index(row["neighbour"]))


def table(rows: list[Row]) -> list[list[str]]:
    lines = [["Neighbour", "Switch", "Lost", "Median, µs", "p95", "p99", "Wire bound"]]
    lines[0].append("The neighbour got")
    for row in rows:
        keys = "median_ns", "p95_ns", "p99_ns", "wire_bound_ns"
        times = [f"{row[key] / 1000:.1f}" if row[key] else "–" for key in keys]
        got = [f"{row['copies_per_second']:,.0f} copies/s"] if "copies_per_second" in row else []
        got += [f"{row['tcp_bps'] / 1e9:.2f} Gbit/s"] if "tcp_bps" in row else []
        lost = f"{row['lost']} of {row['frames']}"
        lines.append([row["neighbour"], row["switch"], lost, *times, ", ".join(got)])
    return lines
