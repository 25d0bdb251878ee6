# SPDX-License-Identifier: BSD-3-Clause
"""The command line of scripts/peers."""

import argparse
import functools
import json
import os
import pathlib
import re
import signal
import sys
import tempfile

from . import cases, contenders, host, openvswitch, results, switch, tables
from .cases import CASES, PEERS
from .process import Failure
from .rounds import Contender, Rounds

RESULTS = re.compile(r"(?<=<!-- scripts/peers: begin -->\n).*(?=<!-- scripts/peers: end)", re.S)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/peers",
        description="Measures pathswitch beside its peers; docs/benchmarking.md has the set-ups. "
        "Needs root, two CPUs and 2 GB for hugepages, which it gives back.",
        epilog="example: scripts/peers trunks overload --peers testpmd --repeats 1",
    )
    add, path = parser.add_argument, pathlib.Path
    add("cases", nargs="*", metavar="CASE", help=f"or its beginning: {', '.join(CASES)} (all)")
    add("--peers", default=",".join(PEERS), metavar="A,B", help="or none (%(default)s)")
    add("--seconds", type=float, default=0.5, help="length of each run (%(default)s)")
    add("--repeats", type=int, default=3, help="rounds of all the runs (%(default)s)")
    add("--congested", type=float, metavar="MBIT/S", help="the slow outputs' rate (by testpmd's)")
    add("--cpus", metavar="A,B", help="A forwards and B does the rest (the last two)")
    add("--build", type=path, default=host.ROOT / "build", help="the build folder")
    add("--switch", type=path, metavar="FILE", help="measure this pathswitch, not the build's")
    add("--other", type=path, metavar="FILE", help="another pathswitch, as one more contender")
    add("--keep", type=path, metavar="DIR", help="leave each case's files, and a script `run`")
    add("--perf", action="store_true", help="profile each run into DIR/CASE/CONTENDER.perf")
    add("--cpu-time", action="store_true", help="rates by the time that the lcore had its CPU")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print one JSON object")
    form("--markdown", action="store_true", help="print the tables of docs/benchmarking.md")
    form("--into", type=path, metavar="PAGE", help="put those tables into this page")
    options = parser.parse_args()
    if options.into and not RESULTS.search(options.into.read_text()):
        parser.error(f"{options.into} has no place for the tables; give docs/benchmarking.md")
    if options.perf and not options.keep:
        parser.error("--perf needs --keep DIR")

    allowed = [str(cpu) for cpu in sorted(os.sched_getaffinity(0), reverse=True)]
    options.cpus = options.cpus.split(",") if options.cpus else allowed[:2]
    options.peers = [] if options.peers == "none" else options.peers.split(",")
    for names, known in (options.peers, list(PEERS)), (options.cpus, allowed):
        for name in set(names) - set(known):
            parser.error(f"'{name}' is not one of {', '.join(known)}")
    if len(options.cpus) != 2 or len(set(options.cpus)) != 2:
        parser.error("two different CPUs are needed")
    if not 0.01 <= options.seconds <= 600 or options.repeats < 1:
        parser.error("--seconds must be from 0.01 to 600, and --repeats at least 1")
    try:
        options.cases = cases.chosen(options.cases)
    except ValueError as error:
        parser.error(str(error))
    return options


def enter(options: argparse.Namespace) -> dict[str, Contender]:
    """Builds what the contenders need, and returns them."""
    targets = [] if options.switch else ["pathswitch"]
    targets += [host.SCHED] if "rte_sched" in options.peers else []
    targets += [host.WIRE] if any(CASES[n].ports is cases.Ports.WIRE for n in options.cases) else []
    host.need_testpmd()
    if targets:
        host.build(options.build, targets)
    builds = {"pathswitch": options.switch or options.build / "pathswitch", "other": options.other}
    peers: dict[str, Contender] = {
        "testpmd": contenders.testpmd,
        "rte_sched": contenders.sched,
        "openvswitch": openvswitch.running,
    }
    # The measured build comes last, so that a case's `run` is its own.
    entered = {who: peers[who] for who in reversed(PEERS) if who in options.peers}
    for who in "other", "pathswitch":
        if builds[who]:
            entered[who] = functools.partial(switch.pathswitch, builds[who].resolve())
    return entered


def measure(options: argparse.Namespace, folder: pathlib.Path) -> results.Json:
    forwarding_cpu, other_cpu = map(int, options.cpus)
    setting = host.Setting(options.build.resolve(), forwarding_cpu, other_cpu, options.seconds)
    entered = enter(options)
    rounds = Rounds(setting, folder, entered, options.congested, options.perf, options.cpu_time)
    machine = host.describe()
    if "openvswitch" in options.peers:
        machine["openvswitch"] = openvswitch.version(setting.build)
    with host.hugepages():
        rounds.run(options.cases, options.repeats)
    summaries = {name: results.summary(name, rounds.samples) for name in options.cases}
    return {
        "machine": machine,
        "seconds": options.seconds,
        "repeats": options.repeats,
        "failures": rounds.failures,
        "warnings": list(results.warnings(summaries)),
        "cases": summaries,
    }


def main() -> None:
    options = parse()
    if os.geteuid():
        raise Failure("hugepages need root; run it with sudo")
    # As an exception, these too stop the children and put the hugepages back.
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="peers-") as temporary:
        report = measure(options, (options.keep or pathlib.Path(temporary)).resolve())
    text = "\n\n".join(tables.paragraphs(report, options.markdown or bool(options.into)))
    if options.into:
        options.into.write_text(RESULTS.sub(lambda _: f"\n{text}\n\n", options.into.read_text()))
    print(json.dumps(report) if options.json else text)
    if report["failures"]:
        raise Failure("\n".join(report["failures"]))


try:
    main()
except (Failure, OSError) as error:
    sys.exit(f"scripts/peers: {error}")
except KeyboardInterrupt:
    sys.exit("scripts/peers: interrupted")
