# SPDX-License-Identifier: BSD-3-Clause
"""What joins the interfaces a, b and host of a namespace. `within` runs a command there."""

import contextlib
import json
import os
import pathlib
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

from peers.openvswitch import unpack
from peers.process import Command, background, run

Within = Callable[..., Command]


@contextlib.contextmanager
def bridge(within: Within) -> Iterator[None]:
    run(within(*"ip link add name bridge0 up type bridge".split()))
    for port in "a", "b", "host":
        run(within(*f"ip link set dev {port} master bridge0".split()))
    yield


@contextlib.contextmanager
def pathswitch(within: Within, binary: pathlib.Path, mode: str) -> Iterator[Callable[[], Any]]:
    """Yields a function that gives the bond's part of the report."""
    ports = ", ".join(f'{{ name = "{name}"; interface = "{name}"; }}' for name in ("host", "a", "b"))
    with tempfile.TemporaryDirectory(prefix="failover-") as folder:
        config = pathlib.Path(folder, "switch.cfg")
        config.write_text(
            f"ports = ( {ports} );\n"
            f'bonds = ( {{ name = "up"; mode = "{mode}"; ports = [ "a", "b" ]; }} );\n'
        )
        environment = {**os.environ, "RUNTIME_DIRECTORY": folder}

        def bond() -> Any:
            return json.loads(run([binary, "stats", "--json"], environment=environment))["bonds"][0]

        with background(within(binary, "run", config, "--", "--no-pci"), environment) as switch:
            switch.wait_for("ready\n")
            yield bond


@contextlib.contextmanager
def openvswitch(within: Within, build: pathlib.Path, lacp: str) -> Iterator[Callable[[str], str]]:
    """On its userspace datapath. Yields a function that asks it something, as ovs-appctl does."""
    root = unpack(build)
    with contextlib.ExitStack() as stack:
        folder = pathlib.Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="failover-")))
        places = (f"OVS_{name}DIR" for name in ("RUN", "LOG", "DB", "SYSCONF"))
        environment = {**os.environ, **dict.fromkeys(places, str(folder))}

        def tool(name: str, words: str) -> str:
            return run([root / "usr/bin" / name, *words.split()], environment=environment)

        schema = root / "usr/share/openvswitch/vswitch.ovsschema"
        run([root / "usr/bin/ovsdb-tool", "create", folder / "conf.db", schema])
        server = within(root / "usr/sbin/ovsdb-server", f"--remote=punix:{folder}/db.sock")
        database = stack.enter_context(background(server, environment))
        database.wait_until((folder / "db.sock").exists)
        tool("ovs-vsctl", "--no-wait init")
        daemon = within(root / "usr/lib/openvswitch-switch/ovs-vswitchd", "--pidfile")
        stack.enter_context(background(daemon, environment))
        tool(
            "ovs-vsctl",
            "add-br net -- set bridge net datapath_type=netdev -- add-port net host -- add-bond net"
            f" up a b lacp={lacp} bond_mode=balance-tcp other_config:lacp-time=fast",
        )
        yield lambda question: tool("ovs-appctl", question)
