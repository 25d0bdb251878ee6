# SPDX-License-Identifier: BSD-3-Clause
"""Options, and the rounds of measurements."""

import argparse
import json
import os
import pathlib
import signal
import sys
import tempfile

from . import host, isolation, openvswitch, results, tables
from .cases import CASES, RUNS, runs_of
from .process import Failure
from .traffic import Sample


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/peers",
        description="Measures pathswitch beside its peers; docs/benchmarking.md has the set-ups. "
        "Needs root, two CPUs and 3 GB for hugepages, which it gives back.",
        epilog="example: scripts/peers testpmd crossing --seconds 1 --repeats 3",
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help=f"all by default: {', '.join(CASES)}")
    add("--seconds", type=float, default=2, help="length of each run (2)")
    add("--repeats", type=int, default=5, help="rounds of all the runs (5)")
    add("--only", metavar="RUN,…", help=f"these runs in place of cases: {', '.join(RUNS)}")
    add("--cpus", metavar="A,B", help="A forwards and B does the rest (the last two)")
    add("--build", type=pathlib.Path, default=host.ROOT / "build", help="the build folder")
    add("--keep", type=pathlib.Path, metavar="DIR", help="leave captures and configurations here")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print one JSON object")
    form("--markdown", action="store_true", help="print the tables of docs/benchmarking.md")
    options = parser.parse_args()

    allowed = [str(cpu) for cpu in sorted(os.sched_getaffinity(0), reverse=True)]
    options.cpus = options.cpus.split(",") if options.cpus else allowed[:2]
    options.only = options.only.split(",") if options.only else []
    choices = (options.cases, list(CASES)), (options.only, list(RUNS)), (options.cpus, allowed)
    for names, known in choices:
        for name in set(names) - set(known):
            parser.error(f"'{name}' is not one of {', '.join(known)}")
    if len(set(options.cpus)) != 2:
        parser.error("two different CPUs are needed")
    if not 0 < options.seconds <= 3600 or options.repeats < 1:
        parser.error("--seconds must be above 0 and at most 3600, and --repeats at least 1")
    options.cases = options.cases or list(CASES)
    return options


def measure(options: argparse.Namespace, setting: host.Setting) -> results.Json:
    names = options.only or runs_of(options.cases)
    machine = host.describe()
    if "openvswitch" in names:
        machine["openvswitch"] = openvswitch.version(setting.build)
    isolated = "isolation" in options.cases and not options.only
    rates: dict[str, list[Sample]] = {name: [] for name in names}
    delays: dict[str, list[dict[str, float]]] = {s: [] for s in isolation.SWITCHES if isolated}
    with host.hugepages():
        busy = host.busy_share()
        for repeat in range(options.repeats):
            label = f"round {repeat + 1} of {options.repeats}:"
            for name, samples in rates.items():
                samples.append(RUNS[name].contender.measure(setting))
                print(label, name, f"{samples[-1].mpps:.1f} Mpps", file=sys.stderr)
                if not samples[-1].mpps:
                    raise Failure(f"{RUNS[name].title} forwarded nothing")
            for switch, taken in delays.items():
                taken.append(isolation.measure(setting, switch))
                print(label, switch, f"p99 {taken[-1]['p99_ns'] / 1000:.1f} µs", file=sys.stderr)
    medians = results.rates(rates)
    return {
        "machine": machine,
        "seconds": options.seconds,
        "repeats": options.repeats,
        "warnings": results.warnings(max(busy, host.busy_share()), delays),
        "rates": medians,
        "isolation": results.isolation(delays),
        "ratios": results.rate_ratios(options.cases, rates) + results.delay_ratios(delays),
        "estimate": results.estimate(medians),
    }


def main() -> None:
    options = parse()
    if os.geteuid():
        raise Failure("hugepages need root; run it with sudo")
    # As an exception, these too stop the children and put the hugepages back.
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)
    build = options.build.resolve()
    host.need_testpmd()
    host.build(build)
    forwarding_cpu, other_cpu = map(int, options.cpus)
    with tempfile.TemporaryDirectory(prefix="peers-") as temporary:
        scratch = (options.keep or pathlib.Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        setting = host.Setting(build, scratch, forwarding_cpu, other_cpu, options.seconds)
        report = measure(options, setting)
    text = "\n\n".join(tables.paragraphs(report, options.markdown))
    print(json.dumps(report) if options.json else text)


try:
    main()
except (Failure, OSError) as error:
    sys.exit(f"scripts/peers: {error}")
except KeyboardInterrupt:
    sys.exit("scripts/peers: interrupted")
