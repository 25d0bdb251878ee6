# SPDX-License-Identifier: BSD-3-Clause
"""Cuts each member of a bond in turn, under a stream in each direction, and counts at the hosts."""

import argparse
import contextlib
import json
import os
import pathlib
import signal
import sys
import time
from typing import Any

from interfaces.bed import namespace
from peers import host
from peers.process import Failure, background, run
from peers.tables import as_markdown

from . import networks, stream

BUILD = pathlib.Path(__file__).resolve().parents[2] / "build"
SETUPS = {
    "backup": ("backup", "Linux bridge"),
    "lacp-ovs": ("lacp", "Open vSwitch"),
    "lacp": ("lacp", "pathswitch"),
    "prp": ("prp", "pathswitch"),
}
CUTS = "abab"
# Seconds. A member is up for longer than backup's updelay, and than LACP may take to agree.
LEAD, DOWN, UP = 0.5, 0.3, 2.1


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench-failover",
        description="Measures what a stream of 4,000 frames a second loses in each direction when "
        "a bond's members lose their carrier and get it back. Needs root.",
    )
    add = parser.add_argument
    add("--only", choices=SETUPS, help="measure one set-up")
    add("--switch", type=pathlib.Path, default=BUILD / "pathswitch", metavar="FILE")
    add("--json", action="store_true", help="print one JSON object")
    return parser.parse_args()


def judge(numbers: list[int], count: int) -> dict[str, float]:
    """All that is lost from one cut to the next is charged to that cut, its repair included."""
    lost = [0] * len(CUTS)
    for number in set(range(count)) - set(numbers):
        cut = int((number * stream.PERIOD - LEAD / 2) / (DOWN + UP))
        lost[min(cut, len(CUTS) - 1)] += 1
    return {
        "worst_ms": max(lost) * stream.PERIOD * 1000,
        "lost": sum(lost),
        "duplicated": len(numbers) - len(set(numbers)),
    }


def measure(binary: pathlib.Path, mode: str, network: str) -> dict[str, Any]:
    with contextlib.ExitStack() as stack:
        near, far, *hosts = (stack.enter_context(namespace()) for _ in range(4))
        # Linux takes up to a second to notice the carrier of a veth whose ends have one index.
        for index, name in enumerate("ab", 10):
            near.do(
                f"ip link add name {name} index {index} up mtu 1506 type veth"
                f" peer name {name} index {index + 10} mtu 1506 netns {far.holder}"
            )
            far.do(f"ip link set dev {name} up")
        for switch, end in zip((near, far), hosts):
            switch.do(f"ip link add name host up type veth peer name eth0 netns {end.holder}")
            end.do("ip link set dev eth0 up")
        bond = stack.enter_context(networks.pathswitch(near.within, binary, mode))
        if network == "Linux bridge":
            stack.enter_context(networks.bridge(far.within))
        elif network == "Open vSwitch":
            stack.enter_context(networks.openvswitch(far.within, BUILD, "active"))
        else:
            stack.enter_context(networks.pathswitch(far.within, binary, mode))
        count = int((LEAD + len(CUTS) * (DOWN + UP)) / stream.PERIOD)
        commands = (
            end.within(sys.executable, stream.__file__, number, count)
            for number, end in enumerate(hosts, 1)
        )
        ends = [stack.enter_context(background(command)) for command in commands]
        cutter = stack.enter_context(background(far.within("ip", "-batch", "-")))
        needed = 1 if mode == "backup" else 2
        cutter.wait_until(lambda: [each["carrying"] for each in bond()["members"]].count(True) == needed)
        time.sleep(LEAD)
        for end_of_stream in ends:
            end_of_stream.wait_for("ready")
        for end_of_stream in ends:
            end_of_stream.type("")
        began = time.monotonic() + LEAD
        for cut, name in enumerate(CUTS):
            for state, after in ("down", 0), ("up", DOWN):
                time.sleep(max(0, began + cut * (DOWN + UP) + after - time.monotonic()))
                cutter.type(f"link set dev {name} {state}")
        row: dict[str, Any] = {"mode": mode, "network": network}
        for way, end_of_stream in zip(("in", "out"), ends):
            end_of_stream.wait_for("end")
            row[way] = judge(json.loads(end_of_stream.output().splitlines()[1]), count)
        row["bond"] = bond()
        if not row["bond"]["failovers"]:
            raise Failure(f"the {mode} bond saw no failover: {cutter.output()}")
    return row


def as_text(rows: list[dict[str, Any]]) -> str:
    table = [["Mode", "Network", "Failovers", "Worst loss out, ms", "in, ms", "Duplicates"]]
    for row in rows:
        worst = [f"{row[way]['worst_ms']:.2f}" for way in ("out", "in")]
        duplicated = row["out"]["duplicated"] + row["in"]["duplicated"]
        failovers = row["bond"]["failovers"]
        table.append([row["mode"], row["network"], str(failovers), *worst, str(duplicated)])
    return as_markdown(table)


def main() -> int:
    options = parse()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if os.geteuid():
            raise Failure("network namespaces need root")
        run([options.switch, "--version"])
        names = [options.only] if options.only else SETUPS
        rows = [measure(options.switch.resolve(), *SETUPS[name]) for name in names]
    except (Failure, OSError) as error:
        print(f"scripts/bench-failover: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    machine = host.describe()
    if options.json:
        print(json.dumps({"machine": machine, "failover": rows}, indent=2))
    else:
        print(", ".join(machine.values()), as_text(rows), sep="\n\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
