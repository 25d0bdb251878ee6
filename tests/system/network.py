"""Hosts in network namespaces, joined by veths to a switch in a namespace of its own.

The namespaces have no names, so they end with the test, however it ends.
"""

import contextlib
import ctypes
import json
import os
import pathlib
import random
import signal
import socket
import struct
import subprocess
import time

import harness

CLONE_NEWNET = 0x40000000
ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_AUXDATA = 8
PACKET_IGNORE_OUTGOING = 23
SO_RCVBUFFORCE = 33
TP_STATUS_VLAN_VALID = 0x10
PATIENCE = 30

libc = ctypes.CDLL(None, use_errno=True)


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def frame(source, payload=b"", to=None, length=60):
    """A frame from host number `source` to host number `to`, or to all, padded with noise."""
    target = b"\xff" * 6 if to is None else bytes([2, 0, 0, 0, 0, to])
    start = target + bytes([2, 0, 0, 0, 0, source]) + b"\x88\xb5" + payload
    return start + random.Random(length).randbytes(length - len(start))


def tagged(untagged, vlan, priority=0, kind=0x8100):
    return untagged[:12] + struct.pack("!HH", kind, priority << 13 | vlan) + untagged[12:]


def xdp_sees_tags():
    types = pathlib.Path("/sys/kernel/btf/vmlinux")
    return types.exists() and b"bpf_xdp_metadata_rx_vlan_tag" in types.read_bytes()


@contextlib.contextmanager
def visiting(enter):
    """Runs the block in the namespace that `enter` moves this thread to."""
    with open("/proc/thread-self/ns/net", "rb") as home:
        if enter():
            raise OSError(ctypes.get_errno(), "cannot enter a network namespace")
        try:
            yield
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0


class Namespace:
    """Lasts, with its processes and sockets, until the test case ends."""

    def __init__(self, case):
        self.case = case
        with visiting(lambda: libc.unshare(CLONE_NEWNET)):
            self.file = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        case.addCleanup(os.close, self.file)
        self.path = f"/proc/{os.getpid()}/fd/{self.file}"

    def entered(self):
        return visiting(lambda: libc.setns(self.file, CLONE_NEWNET))

    def sysctl(self, name, value):
        with self.entered(), open("/proc/sys/" + name.replace(".", "/"), "w") as setting:
            setting.write(str(value))

    def start(self, *words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options}
        with self.entered():
            process = subprocess.Popen(list(map(str, words)), text=True, **options)
        self.case.addCleanup(process.__exit__, None, None, None)
        self.case.addCleanup(process.kill)
        return process

    def run(self, *words, check=True, input=None):
        """Returns the command's output."""
        process = self.start(*words, stdin=subprocess.PIPE)
        output = process.communicate(input, timeout=PATIENCE)[0]
        assert not check or process.returncode == 0, f"{words} failed: {output}"
        return output

    def ip(self, *commands):
        return self.run("ip", "-batch", "-", input="\n".join(commands) + "\n")

    def socket(self, *arguments):
        with self.entered():
            made = socket.socket(*arguments)
        self.case.addCleanup(made.close)
        made.settimeout(PATIENCE)
        return made


class Host(Namespace):
    """Has eth0, with its offloads untouched. The switch's end of the veth is called `name`."""

    def __init__(self, case, inside, name, number, mtu, silent, queues):
        super().__init__(case)
        self.queues = queues
        self.inside, self.name, self.mtu, self.silent = inside, name, mtu, silent
        self.mac = f"02:00:00:00:00:{number:02x}"
        self.ipv4, self.ipv6 = f"10.0.0.{number}", f"fd00::{number}"
        self.sysctl("net.ipv6.conf.default.disable_ipv6", int(silent))
        self.sysctl("net.ipv6.conf.default.accept_dad", 0)
        self.plug_in()

    def plug_in(self):
        self.inside.ip(
            f"link add name {self.name} up mtu {self.mtu} type veth"
            f" peer name eth0 address {self.mac} mtu {self.mtu} netns {self.path}"
        )
        if self.queues > 1:
            self.inside.run("ethtool", "-L", self.name, "rx", self.queues)
            self.run("ethtool", "-L", "eth0", "tx", self.queues)
        addresses = [] if self.silent else [f"{self.ipv4}/24", f"{self.ipv6}/64"]
        self.ip("link set eth0 up", *(f"address add {each} dev eth0" for each in addresses))

    def wire(self, interface="eth0"):
        return Wire(self, interface)


class Wire:
    """Sends and receives whole frames on an interface."""

    def __init__(self, namespace, interface):
        self.socket = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        with namespace.entered():
            self.socket.bind((interface, ETH_P_ALL))

    def send(self, *frames):
        for each in frames:
            self.socket.send(each)

    def receive(self):
        """The next frame, with the tag that the kernel took out put back."""
        data, [(_, _, extra)], _, _ = self.socket.recvmsg(65536, 64)
        status, control, kind = struct.unpack("I12xHH", extra)
        if status & TP_STATUS_VLAN_VALID:
            return tagged(data, control, kind=kind)
        return data

    def receive_until(self, last):
        """The frames that come before `last`."""
        return list(iter(self.receive, last))


class Switch:
    """A `pathswitch run` that has said it is ready."""

    def __init__(self, namespace, config, *words):
        self.log = config.with_suffix(".log")
        with open(self.log, "w") as log:
            command = [harness.BINARY, "run", "--config", config, "--json", *words]
            self.process = namespace.start(*command, stderr=log, cwd=config.parent)
        wait_until(lambda: "ready\n" in self.errors() or self.process.poll() is not None, "ready")
        assert self.process.poll() is None, self.errors()

    def errors(self):
        return self.log.read_text(errors="replace")

    def freeze(self):
        """Returns once every thread has stopped. SIGCONT undoes it."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def stop(self):
        """Returns the report. The switch must exit cleanly, with every packet accounted for."""
        self.process.send_signal(signal.SIGTERM)
        output = self.process.communicate(timeout=PATIENCE)[0]
        assert self.process.returncode == 0, f"exit {self.process.returncode}: {self.errors()}"
        report = json.loads(output)
        lost = sum(report["dropped"].values())
        assert report["packets_in"] + report["flooded"] == report["packets_out"] + lost, report
        return report


class Case(harness.Case):
    """self.inside is the switch's namespace. Its runtime files stay in self.dir."""

    def setUp(self):
        super().setUp()
        self.inside = Namespace(self)
        self.inside.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self.host_count = 0
        os.environ["RUNTIME_DIRECTORY"] = str(self.dir)
        self.addCleanup(os.environ.pop, "RUNTIME_DIRECTORY", None)

    def host(self, name, mtu=1500, silent=False, queues=1):
        """Host n is 10.0.0.n, fd00::n and 02:00:00:00:00:n. A silent one has no IP address."""
        self.host_count += 1
        return Host(self, self.inside, name, self.host_count, mtu, silent, queues)

    def switch(self, config, *words, name="switch.cfg"):
        return Switch(self.inside, self.write(name, config), *words)


def ports(*hosts, each="", **settings):
    """The `ports` list for hosts, with `each` in every port and settings[name] in that one."""
    entries = (
        f'{{ name = "{host.name}"; interface = "{host.name}"; {each} {settings.get(host.name, "")} }}'
        for host in hosts
    )
    return "ports = (\n" + ",\n".join(entries) + "\n);\n"
