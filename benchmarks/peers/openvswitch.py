# SPDX-License-Identifier: BSD-3-Clause
"""Open vSwitch with DPDK, unpacked beside the build and run in a network namespace of its own."""

import contextlib
import dataclasses
import os
import pathlib
import re
import sys
import tempfile
import time
from collections.abc import Iterator

from .contenders import WARM_UP_SECONDS
from .host import INSTALL_SECONDS, Setting, install
from .process import Command, background, run
from .traffic import Counts, Sample, Traffic

PACKAGES = ("openvswitch-common", "openvswitch-switch", "openvswitch-switch-dpdk")
LIBRARIES = ("libunbound8", "libxdp1", "libcap-ng0")
SWITCH = "usr/lib/openvswitch-switch-dpdk/ovs-vswitchd-dpdk"

TUNING = {"emc-insert-inv-prob": "1", "tx-flush-interval": "50"}


def unpack(build: pathlib.Path) -> pathlib.Path:
    """Returns the root of its files. Installing the packages would start a service; this cannot."""
    root = build / "openvswitch"
    if not (root / SWITCH).exists():
        print("fetching Open vSwitch into", root, file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            run(["apt-get", "update"], INSTALL_SECONDS)
            run(["apt-get", "download", *PACKAGES], INSTALL_SECONDS, folder=pathlib.Path(folder))
            for package in PACKAGES:
                run(["dpkg", "--extract", next(pathlib.Path(folder).glob(package + "_*")), root])
    if "not found" in run(["ldd", root / SWITCH]):
        install(*LIBRARIES)
    return root


def version(build: pathlib.Path) -> str:
    return "Open vSwitch " + run([unpack(build) / "usr/bin/ovs-vsctl", "--version"]).split()[3]


class Instance:
    """A database and a switch, with all their files in one folder."""

    def __init__(self, root: pathlib.Path, folder: pathlib.Path):
        self.root, self.folder = root, folder
        self.control = folder / "control"
        places = ("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "OVS_SYSCONFDIR")
        self.environment = {**os.environ, **dict.fromkeys(places, str(folder))}

    def tool(self, name: str, *words: str | pathlib.Path) -> str:
        return run([self.root / "usr/bin" / name, *words], environment=self.environment)

    def start(self, setting: Setting, stack: contextlib.ExitStack) -> None:
        database, socket = self.folder / "conf.db", self.folder / "db.sock"
        schema = self.root / "usr/share/openvswitch/vswitch.ovsschema"
        self.tool("ovsdb-tool", "create", database, schema)
        program = self.root / "usr/sbin/ovsdb-server"
        server: Command = [program, database, f"--remote=punix:{socket}"]
        stack.enter_context(background(server, self.environment)).wait_until(socket.exists)
        options = {
            "dpdk-init": "true",
            "dpdk-extra": '"--no-pci --in-memory --no-telemetry"',
            "dpdk-lcore-mask": f"{1 << setting.other_cpu:#x}",
            "pmd-cpu-mask": f"{1 << setting.forwarding_cpu:#x}",
            **TUNING,
        }
        words = [f"other_config:{key}={value}" for key, value in options.items()]
        self.tool("ovs-vsctl", "--no-wait", "init", "--", "set", "Open_vSwitch", ".", *words)
        # A bridge makes tap devices, which the namespace keeps away from the machine's own.
        switch: Command = ["unshare", "--net", self.root / SWITCH, f"--unixctl={self.control}"]
        stack.enter_context(background(switch, self.environment)).wait_for("DPDK Enabled - init")

    def add_bridge(self, devices: list[str], first_flooded: int = 0) -> None:
        """Broadcasts stay among the ports from `first_flooded` on, as in a VLAN of theirs."""
        words = "add-br peer -- set bridge peer datapath_type=netdev fail_mode=secure".split()
        for port, device in enumerate(devices):
            words += f"-- add-port peer p{port} -- set interface p{port} type=dpdk".split()
            words += [f"ofport_request={port + 1}", f'options:dpdk-devargs="{device}"']
        self.tool("ovs-vsctl", *words)
        flooded = range(first_flooded, len(devices))
        copies = ",".join(f"output:{port + 1}" for port in flooded)
        rules = [f"in_port={n + 1},dl_dst=ff:ff:ff:ff:ff:ff,actions={copies}" for n in flooded]
        for port in range(len(devices)):
            match = f"dl_dst=02:00:{port:02x}:00:00:00/ff:ff:ff:00:00:00"
            rules.append(f"{match},actions=output:{port + 1}")
        (self.folder / "rules").write_text("\n".join(rules))
        self.tool("ovs-ofctl", "add-flows", "peer", self.folder / "rules")

    def counts(self) -> Counts:
        before = time.monotonic()
        text = self.tool("ovs-ofctl", "dump-ports", "peer")
        seconds = (before + time.monotonic()) / 2
        found = re.findall(r"port +(\d+): rx pkts=(\d+).*?tx pkts=(\d+)", text, re.S)
        ports = sorted(tuple(map(int, port)) for port in found)
        return Counts(seconds, [port[1] for port in ports], [port[2] for port in ports])

    def dropped(self) -> int:
        """By its ports, and by its datapath."""
        ports = re.findall(r"drop=(\d+)", self.tool("ovs-ofctl", "dump-ports", "peer"))
        events = self.tool("ovs-appctl", "--target", self.control, "coverage/show")
        datapath = re.findall(r"^(?:datapath_drop|drop_action)_\w+ .*total: (\d+)", events, re.M)
        return sum(map(int, ports + datapath))


@contextlib.contextmanager
def running(setting: Setting, devices: list[str], first_flooded: int = 0) -> Iterator[Instance]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=setting.scratch))
        instance = Instance(unpack(setting.build), pathlib.Path(folder))
        instance.start(setting, stack)
        instance.add_bridge(devices, first_flooded)
        yield instance


@dataclasses.dataclass(frozen=True)
class OpenVswitch:
    def measure(self, setting: Setting) -> Sample:
        with running(setting, Traffic().devices(setting.scratch)) as instance:
            time.sleep(WARM_UP_SECONDS)
            # It drops what comes before its rules do.
            early = instance.dropped()
            first = instance.counts()
            time.sleep(setting.seconds)
            last = instance.counts()
            dropped = instance.dropped() - early
        sent = sum(last.sent) - sum(first.sent)
        return Sample(sent / (last.seconds - first.seconds) / 1e6, dropped / max(sent + dropped, 1))
