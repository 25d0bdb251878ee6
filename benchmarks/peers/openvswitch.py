# SPDX-License-Identifier: BSD-3-Clause
"""Open vSwitch with DPDK, unpacked beside the build and run in a network namespace of its own."""

import contextlib
import os
import pathlib
import sys
import tempfile
from collections.abc import Iterator

from .bed import Bed, Program
from .cases import Ports
from .host import INSTALL_SECONDS, install
from .process import Command, background, run
from .traffic import FCS_BYTES, GAP_BYTES

PACKAGES = ("openvswitch-common", "openvswitch-switch", "openvswitch-switch-dpdk")
LIBRARIES = ("libunbound8", "libxdp1", "libcap-ng0")
SWITCH = "usr/lib/openvswitch-switch-dpdk/ovs-vswitchd-dpdk"

# Beyond this many flows, its exact-match cache costs more than it saves.
CACHED_FLOWS = 4096
# It takes one burst from each queue in turn, so more queues are the only way to favour a port.
STREAM_QUEUES = 32
POLICED_OVERHEAD = 14 + FCS_BYTES + GAP_BYTES  # bytes of a frame that its policer does not count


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


def settings(bed: Bed) -> list[str]:
    traffic = bed.case.traffic
    options = {
        "dpdk-init": "true",
        "dpdk-extra": '"--no-pci --in-memory"',
        "dpdk-lcore-mask": f"{1 << bed.setting.other_cpu:#x}",
        "pmd-cpu-mask": f"{1 << bed.setting.forwarding_cpu:#x}",
        "emc-insert-inv-prob": int(traffic.ports * traffic.frames <= CACHED_FLOWS),
        "tx-flush-interval": 50,
    }
    return [f"other_config:{key}={value}" for key, value in options.items()]


def port_words(bed: Bed, port: int) -> list[str]:
    """It has no queues, so a congested output gets a policer."""
    words = f"-- add-port peer p{port} -- set interface p{port} ofport_request={port + 1}".split()
    if bed.case.ports is Ports.VHOST:
        bed.socket(port).unlink(missing_ok=True)
        return words + ["type=dpdkvhostuser"]
    words += ["type=dpdk", f'options:dpdk-devargs="{bed.device(port)}"']
    if bed.case.ports is Ports.WIRE and not port:
        words.append(f"options:n_rxq={STREAM_QUEUES}")
    if port in bed.congested:
        rate = int(bed.rate(port) * (1 / 8 - POLICED_OVERHEAD / bed.case.traffic.wire_bits))
        words += f"-- set port p{port} qos=@q{port} -- --id=@q{port} create qos".split()
        words += ["type=egress-policer", f"other-config:cir={rate}"]
        words.append(f"other-config:cbs={max(rate // 1000, 4096)}")
    return words


def rules(bed: Bed) -> Iterator[str]:
    """One for each port's hosts, so it learns nothing. Broadcasts stay among the looping ports."""
    flooded = bed.ports[bed.case.traffic.first :]
    copies = ",".join(f"output:{port + 1}" for port in flooded)
    yield f"dl_dst=ff:ff:ff:00:00:00/ff:ff:ff:00:00:00,actions={copies}"
    for port in bed.ports:
        yield f"dl_dst=02:00:{port:02x}:00:00:00/ff:ff:ff:00:00:00,actions=output:{port + 1}"


@contextlib.contextmanager
def running(bed: Bed) -> Iterator[Program]:
    root = unpack(bed.setting.build)
    with contextlib.ExitStack() as stack:
        folder = pathlib.Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="peers-")))
        places = ("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "OVS_SYSCONFDIR")
        variables = dict.fromkeys(places, str(folder))
        environment = {**os.environ, **variables}

        def tool(name: str, *words: str | pathlib.Path) -> None:
            run([root / "usr/bin" / name, *words], environment=environment)

        database, socket = folder / "conf.db", folder / "db.sock"
        tool("ovsdb-tool", "create", database, root / "usr/share/openvswitch/vswitch.ovsschema")
        server: Command = [root / "usr/sbin/ovsdb-server", database, f"--remote=punix:{socket}"]
        stack.enter_context(background(server, environment)).wait_until(socket.exists)
        tool("ovs-vsctl", "--no-wait", "init", "--", "set", "Open_vSwitch", ".", *settings(bed))
        # A bridge makes tap devices, which the namespace keeps away from the machine's own.
        switch: Command = ["unshare", "--net", root / SWITCH]
        program = stack.enter_context(bed.start(switch, "DPDK Enabled - init", **variables))
        stack.callback(program.daemon.child.kill)

        bridge = "add-br peer -- set bridge peer datapath_type=netdev fail_mode=secure"
        tool("ovs-vsctl", *bridge.split())
        (folder / "rules").write_text("\n".join(rules(bed)))
        tool("ovs-ofctl", "add-flows", "peer", folder / "rules")
        tool("ovs-vsctl", *(word for port in bed.ports for word in port_words(bed, port)))
        if bed.case.ports is Ports.VHOST:
            for port in bed.ports:
                bed.socket(port).symlink_to(folder / f"p{port}")
        yield program
