# SPDX-License-Identifier: BSD-3-Clause
"""Two hosts and what joins them, in namespaces that have no names and end with the script."""

import contextlib
import dataclasses
import json
import os
import pathlib
import re
import statistics
import tempfile
import time
from collections.abc import Iterator

from peers.process import Command, Failure, background, run

BRIDGE = "Linux bridge"
RECEIVER = "10.0.0.2"
PING_SECONDS = 0.01  # any less, and ping would slow down while answers are outstanding


@dataclasses.dataclass(frozen=True)
class Namespace:
    holder: int  # a process in it

    def within(self, *command: str | int | float | pathlib.Path) -> Command:
        return ["nsenter", "--net", "--target", self.holder, *command]

    def do(self, *lines: str) -> None:
        for line in lines:
            run(self.within(*line.split()))


@contextlib.contextmanager
def namespace() -> Iterator[Namespace]:
    quiet = "echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6; echo ready; exec cat"
    with background(["unshare", "--net", "sh", "-c", quiet]) as holder:
        holder.wait_for("ready")
        yield Namespace(holder.child.pid)


@dataclasses.dataclass(frozen=True)
class Bridge:
    """With a rate, HTB shapes both ports, and `leaf` is the queue under it."""

    rate: int | None = None
    leaf: str = "pfifo limit 1000"

    @contextlib.contextmanager
    def joining(self, middle: Namespace) -> Iterator[None]:
        middle.do("ip link add name bridge0 up type bridge")
        for port in "ab":
            middle.do(f"ip link set dev {port} master bridge0")
            if self.rate:
                # Its own burst of one frame would keep HTB under the rate. This is 2 ms.
                burst = self.rate // 4000
                middle.do(
                    f"tc qdisc add dev {port} root handle 1: htb default 1",
                    f"tc class add dev {port} parent 1: classid 1:1 htb rate {self.rate}"
                    f" burst {burst} cburst {burst} quantum 1514",
                    f"tc qdisc add dev {port} parent 1:1 {self.leaf}",
                )
        yield


@contextlib.contextmanager
def running(binary: pathlib.Path, middle: Namespace, text: str) -> Iterator[pathlib.Path]:
    """Yields the file of a switch that is ready."""
    with tempfile.TemporaryDirectory(prefix="interfaces-") as folder:
        config = pathlib.Path(folder, "switch.cfg")
        config.write_text(text)
        command = middle.within(binary, "run", "--config", config, "--", "--no-pci")
        with background(command, {**os.environ, "RUNTIME_DIRECTORY": folder}) as switch:
            switch.wait_for("ready\n")
            yield config
            if switch.child.poll() is not None:
                raise Failure(f"pathswitch ended: {switch.output()}")


@dataclasses.dataclass(frozen=True)
class Switch:
    binary: pathlib.Path
    rate: int
    settings: str = ""  # of each port

    @contextlib.contextmanager
    def joining(self, middle: Namespace) -> Iterator[None]:
        each = f'rate = "{self.rate}"; {self.settings}'
        ports = (f'{{ name = "{port}"; interface = "{port}"; {each} }}' for port in "ab")
        with running(self.binary, middle, f"ports = ({', '.join(ports)});\n"):
            yield


def kernel_has_fq_codel() -> bool:
    with namespace() as empty:
        try:
            empty.do("tc qdisc add dev lo root fq_codel")
        except Failure:
            return False
    return True


@contextlib.contextmanager
def hosts(joint: Bridge | Switch) -> Iterator[Namespace]:
    """Yields the sender. An iperf3 server waits at RECEIVER."""
    with namespace() as middle, namespace() as sender, namespace() as receiver:
        for number, (port, host) in enumerate([("a", sender), ("b", receiver)], 1):
            middle.do(f"ip link add name {port} up type veth peer name eth0 netns {host.holder}")
            host.do("ip link set eth0 up", f"ip address add 10.0.0.{number}/24 dev eth0")
        listen = receiver.within("iperf3", "--server", "--one-off", "--forceflush")
        with joint.joining(middle), background(listen) as server:
            server.wait_for("listening")
            sender.do(f"ping -c 1 -w 20 {RECEIVER}")
            yield sender


def bulk(sender: Namespace, flows: int, seconds: int, warm_up: int = 0) -> float:
    """The bits a second that the receiver got. CUBIC, Linux's default, fills any queue."""
    options = f"--json --congestion cubic --parallel {flows} --time {seconds} --omit {warm_up}"
    output = run(sender.within("iperf3", "--client", RECEIVER, *options.split()), seconds + 60)
    result = json.loads(output)
    if "error" in result:
        raise Failure(f"iperf3: {result['error']}")
    return float(result["end"]["sum_received"]["bits_per_second"])


def throughput(joint: Bridge | Switch, seconds: int) -> float:
    with hosts(joint) as sender:
        return bulk(sender, 1, seconds)


def summarise_pings(output: str, first: float, last: float) -> tuple[list[float], int]:
    """Of the pings sent between two times: the round trips in ms, in order of size, and losses."""
    answers = re.findall(r"^\[([\d.]+)\].* icmp_seq=(\d+) .*time=([\d.]+) ms$", output, re.M)
    times = {
        int(number): float(ms)
        for at, number, ms in answers
        if first <= float(at) - float(ms) / 1000 <= last
    }
    if not times:
        raise Failure("no ping was answered")
    return sorted(times.values()), max(times) - min(times) + 1 - len(times)


@dataclasses.dataclass(frozen=True)
class Loaded:
    tcp_bps: float
    pings_ms: list[float]  # in order of size
    pings_lost: int

    @property
    def median_ms(self) -> float:
        return statistics.median(self.pings_ms)

    @property
    def p99_ms(self) -> float:
        return self.pings_ms[len(self.pings_ms) * 99 // 100]


def under_load(joint: Bridge | Switch, seconds: int, warm_up: int) -> Loaded:
    with hosts(joint) as sender:
        limit = seconds + warm_up + 60
        ping = sender.within("stdbuf", "-oL", "ping", "-nD", "-i", PING_SECONDS, "-w", limit)
        with background([*ping, RECEIVER]) as pings:
            began = time.time() + warm_up
            tcp_bps = bulk(sender, 4, seconds, warm_up)
            return Loaded(tcp_bps, *summarise_pings(pings.output(), began, began + seconds))
