# SPDX-License-Identifier: BSD-3-Clause
"""Options, and the rounds of measurements."""

import argparse
import json
import os
import pathlib
import re
import signal
import sys
import tempfile
import time

from . import host, openvswitch, results, tables
from .cases import CASES, RUNS, runs_of
from .process import Failure
from .streams import Stream
from .traffic import Sample

RESULTS = re.compile(r"(?<=<!-- scripts/peers: begin -->\n).*(?=<!-- scripts/peers: end)", re.S)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/peers",
        description="Measures pathswitch beside its peers; docs/benchmarking.md has the set-ups. "
        "Needs root, two CPUs and 2 GB for hugepages, which it gives back.",
        epilog="example: scripts/peers standing overload --repeats 1",
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help=f"all by default: {', '.join(CASES)}")
    add("--seconds", type=float, default=0.5, help="length of each run (0.5)")
    add("--repeats", type=int, default=3, help="rounds of all the runs (3)")
    add("--only", metavar="RUN,…", help=f"these runs in place of cases: {', '.join(RUNS)}")
    add("--cpus", metavar="A,B", help="A forwards and B does the rest (the last two)")
    add("--build", type=pathlib.Path, default=host.ROOT / "build", help="the build folder")
    add("--switch", type=pathlib.Path, metavar="FILE", help="measure this pathswitch instead")
    add("--keep", type=pathlib.Path, metavar="DIR", help="leave captures and configurations here")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", action="store_true", help="print one JSON object")
    form("--markdown", action="store_true", help="print the tables of docs/benchmarking.md")
    form("--into", type=pathlib.Path, metavar="PAGE", help="put those tables into this page")
    options = parser.parse_args()
    if options.into and not RESULTS.search(options.into.read_text()):
        parser.error(f"{options.into} has no place for the tables; give docs/benchmarking.md")

    allowed = [str(cpu) for cpu in sorted(os.sched_getaffinity(0), reverse=True)]
    options.cpus = options.cpus.split(",") if options.cpus else allowed[:2]
    options.only = options.only.split(",") if options.only else []
    choices = (options.cases, list(CASES)), (options.only, list(RUNS)), (options.cpus, allowed)
    for names, known in choices:
        for name in set(names) - set(known):
            parser.error(f"'{name}' is not one of {', '.join(known)}")
    if len(set(options.cpus)) != 2:
        parser.error("two different CPUs are needed")
    if not 0 < options.seconds <= 600 or options.repeats < 1:
        parser.error("--seconds must be above 0 and at most 600, and --repeats at least 1")
    options.cases = options.cases or list(CASES)
    return options


def measure_rounds(
    names: list[str], repeats: int, setting: host.Setting
) -> tuple[results.Samples, list[str]]:
    """The samples of the runs that worked every time, and what went wrong with the others."""
    samples: dict[str, list[Sample | Stream]] = {name: [] for name in names}
    failures = []
    for repeat in range(repeats):
        for name in list(samples):
            began = time.monotonic()
            try:
                sample = RUNS[name].contender.measure(setting)
                if isinstance(sample, Sample) and not sample.mpps:
                    raise Failure("it forwarded nothing")
            except Failure as error:
                failures.append(f"{name} failed: {error}")
                del samples[name]
                continue
            samples[name].append(sample)
            if isinstance(sample, Sample):
                figure = f"{sample.taken:.1f} Mpps"
            else:
                figure = f"loss {tables.percent(sample.loss)}, p99 {sample.p99_ns / 1000:.1f} µs"
            took = f"({time.monotonic() - began:.1f} s)"
            print(f"round {repeat + 1} of {repeats}:", name, figure, took, file=sys.stderr)
    return samples, failures


def measure(options: argparse.Namespace, setting: host.Setting) -> results.Json:
    names = options.only or runs_of(options.cases)
    machine = host.describe()
    if any("openvswitch" in name for name in names):
        machine["openvswitch"] = openvswitch.version(setting.build)
    with host.hugepages():
        busy = host.busy_share()
        samples, failures = measure_rounds(names, options.repeats, setting)
    rates = results.rates(samples)
    overload, isolation = results.overload(samples), results.isolation(samples)
    return {
        "machine": machine,
        "seconds": options.seconds,
        "repeats": options.repeats,
        "failures": failures,
        "warnings": results.warnings(max(busy, host.busy_share()), overload | isolation),
        "rates": rates,
        "overload": overload,
        "isolation": isolation,
        "ratios": results.ratios(options.cases, samples),
        "estimate": results.estimate(rates),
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
        binary = options.switch.resolve() if options.switch else None
        setting = host.Setting(build, scratch, forwarding_cpu, other_cpu, options.seconds, binary)
        report = measure(options, setting)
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
