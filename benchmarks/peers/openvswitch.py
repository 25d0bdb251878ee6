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

from .contenders import WARM_UP_SECONDS
from .host import INSTALL_SECONDS, Setting, install
from .process import Command, background, run
from .traffic import Sample, Traffic

PACKAGES = ("openvswitch-common", "openvswitch-switch", "openvswitch-switch-dpdk")
LIBRARIES = ("libunbound8", "libxdp1", "libcap-ng0", "librte-vhost23", "librte-meter23")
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
        places = ("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "OVS_SYSCONFDIR")
        self.environment = {**os.environ, **dict.fromkeys(places, str(folder))}

    def tool(self, name: str, *words: str | pathlib.Path) -> str:
        return run([self.root / "usr/bin" / name, *words], environment=self.environment)

    def start(self, setting: Setting, stack: contextlib.ExitStack) -> None:
        database, socket = self.folder / "conf.db", self.folder / "db.sock"
        schema = self.root / "usr/share/openvswitch/vswitch.ovsschema"
        self.tool("ovsdb-tool", "create", database, schema)
        server: Command = [self.root / "usr/sbin/ovsdb-server", database, f"--remote=punix:{socket}"]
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
        switch: Command = ["unshare", "--net", self.root / SWITCH, "--pidfile"]
        stack.enter_context(background(switch, self.environment)).wait_for("DPDK Enabled - init")

    def add_bridge(self, devices: list[str]) -> None:
        words = "add-br peer -- set bridge peer datapath_type=netdev fail_mode=secure".split()
        for port, device in enumerate(devices):
            words += f"-- add-port peer p{port} -- set interface p{port} type=dpdk".split()
            words += [f"ofport_request={port + 1}", f'options:dpdk-devargs="{device}"']
        self.tool("ovs-vsctl", *words)
        for port in range(len(devices)):
            match = f"dl_dst=02:00:{port:02x}:00:00:00/ff:ff:ff:00:00:00"
            self.tool("ovs-ofctl", "add-flow", "peer", f"{match},actions=output:{port + 1}")

    def sent(self) -> tuple[int, float]:
        """The packets that its ports have sent, and when."""
        before = time.monotonic()
        text = self.tool("ovs-ofctl", "dump-ports", "peer")
        return sum(map(int, re.findall(r"tx pkts=(\d+)", text))), (before + time.monotonic()) / 2


@dataclasses.dataclass(frozen=True)
class OpenVswitch:
    def measure(self, setting: Setting) -> Sample:
        with contextlib.ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory(dir=setting.scratch))
            instance = Instance(unpack(setting.build), pathlib.Path(folder))
            instance.start(setting, stack)
            instance.add_bridge(Traffic().devices(setting.scratch))
            time.sleep(WARM_UP_SECONDS)
            first, start = instance.sent()
            time.sleep(setting.seconds)
            last, end = instance.sent()
        return Sample((last - first) / (end - start) / 1e6)
