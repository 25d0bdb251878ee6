# SPDX-License-Identifier: BSD-3-Clause
"""The machine: its description, its hugepages, and the programs that it must have."""

import contextlib
import dataclasses
import fcntl
import os
import pathlib
import platform
import shutil
import sys
from collections.abc import Iterator

from .process import Failure, run

ROOT = pathlib.Path(__file__).resolve().parents[2]
HUGEPAGES = pathlib.Path("/sys/kernel/mm/hugepages/hugepages-2048kB")
WANTED_HUGEPAGES = 1024
INSTALL_SECONDS = 1200
WIRE = "benchmarks/peer_wire.so"
SCHED = "benchmarks/peer_sched"


@dataclasses.dataclass(frozen=True)
class Setting:
    """What every measurement of one run has in common."""

    build: pathlib.Path
    forwarding_cpu: int
    other_cpu: int  # control threads, the guests, or the second core that forwards
    seconds: float

    def eal(self, *cpus: int) -> list[str]:
        """EAL options for a peer. The first CPU runs the main lcore."""
        lcores = ",".join(f"{lcore}@{cpu}" for lcore, cpu in enumerate(cpus))
        return ["--no-pci", "--in-memory", "--single-file-segments", f"--lcores={lcores}"]


def describe() -> dict[str, str]:
    lines = pathlib.Path("/proc/cpuinfo").read_text().splitlines()
    cpu = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    virtual = " (virtual machine)" if "hypervisor" in cpu.get("flags", "").split() else ""
    return {
        "cpu": f"{os.cpu_count()} × {cpu.get('model name', platform.machine())}{virtual}",
        "kernel": f"Linux {platform.release()}",
        "dpdk": "DPDK " + run(["pkg-config", "--modversion", "libdpdk"]).strip(),
    }


@contextlib.contextmanager
def hugepages() -> Iterator[None]:
    """Adds 2 MB pages until enough are free, and puts the count back afterwards."""
    count = HUGEPAGES / "nr_hugepages"

    def missing() -> int:
        return WANTED_HUGEPAGES - int((HUGEPAGES / "free_hugepages").read_text())

    # Two runs at once would spoil each other's figures, and each restore the other's count.
    with count.open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print("waiting for another run to end", file=sys.stderr)
            fcntl.flock(lock, fcntl.LOCK_EX)
        before = int(count.read_text())
        try:
            if missing() > 0:
                count.write_text(str(before + missing()))
            if missing() > 0:
                raise Failure(f"cannot reserve {2 * WANTED_HUGEPAGES} MB of hugepages; free memory")
            yield
        finally:
            if int(count.read_text()) != before:
                count.write_text(str(before))


def install(*packages: str) -> None:
    print("installing", *packages, file=sys.stderr)
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    run(["apt-get", "update"], INSTALL_SECONDS)
    command = ["apt-get", "install", "--yes", "--no-install-recommends", *packages]
    run(command, INSTALL_SECONDS, environment)


def need_testpmd() -> None:
    if not shutil.which("dpdk-testpmd"):
        install("dpdk-dev")


def build(folder: pathlib.Path, targets: list[str]) -> None:
    """Brings pathswitch and the drivers up to date, so that the figures are the checkout's."""
    if not (folder / "build.ninja").exists():
        if not shutil.which("meson"):
            raise Failure("meson is missing; run scripts/setup first")
        run(["meson", "setup", folder, ROOT], INSTALL_SECONDS)
    run(["ninja", "-C", folder, *targets], INSTALL_SECONDS)
