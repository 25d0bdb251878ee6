"""A switch in service between real hosts: reloaded, idle, and through faults."""

import concurrent.futures
import contextlib
import os
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from unittest import mock

import harness
import network
import running

PAYLOAD = 1400
WIRE_BITS = 8 * (PAYLOAD + 42 + 24)

# An lcore that shares its CPU keeps up only if it may make up much lost time at once.
BUSY_HOST = 'catch_up = "100 ms"; queue = 2048;'


class Stream:
    """Numbered UDP packets between two hosts. What arrives waits in the socket until it is read."""

    def __init__(self, source, target):
        source.ip(f"neighbour replace {target.ipv4} lladdr {target.mac} dev eth0")
        self.receiver = target.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.receiver.setsockopt(socket.SOL_SOCKET, network.SO_RCVBUFFORCE, 128 << 20)
        self.receiver.bind((target.ipv4, 0))
        self.sender = source.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.sender.connect(self.receiver.getsockname())
        self.sent = 0
        self.halt = threading.Event()

    def burst(self, count):
        for _ in range(count):
            self.sender.send(struct.pack("I", self.sent).ljust(PAYLOAD))
            self.sent += 1

    def pace(self, rate, seconds):
        """Makes up at most 50 ms of lost time, so the stream's bursts are bounded."""
        due = time.monotonic()
        deadline, step = due + seconds, 4 * WIRE_BITS / rate
        while (now := time.monotonic()) < deadline and not self.halt.is_set():
            if due > now:
                time.sleep(due - now)
            self.burst(4)
            due = max(due + step, now - 0.05)

    def arrived(self):
        """The numbers of the packets that have arrived since the last call."""
        self.receiver.setblocking(False)
        numbers = []
        try:
            while True:
                numbers += struct.unpack_from("I", self.receiver.recv(PAYLOAD))
        except BlockingIOError:
            return numbers


@harness.needs_root
class Case(network.Case):
    def setUp(self):
        """Goes ahead of other work on the machine, for want of isolated CPUs."""
        super().setUp()
        with contextlib.suppress(PermissionError):
            usual = os.getpriority(os.PRIO_PROCESS, 0)
            os.setpriority(os.PRIO_PROCESS, 0, -15)
            self.addCleanup(os.setpriority, os.PRIO_PROCESS, 0, usual)

    def host(self, name, **settings):
        """Without IPv6, which chatters, every packet is the test's own."""
        host = super().host(name, **settings)
        host.sysctl("net.ipv6.conf.eth0.disable_ipv6", 1)
        return host

    def ports(self, *hosts, each='rate = "100M";'):
        static = {host.name: f'macs = "{host.mac}";' for host in hosts}
        return network.ports(*hosts, each=each, **static)

    def settle(self, packets, *words):
        """The report, once the switch has seen that many packets and holds none."""

        def settled():
            report = self.report("stats", *words)
            return report["packets_in"] >= packets and not report["queued"] and report

        return network.wait_until(settled, f"{packets} packets to pass")

    def assert_recovers(self, stream):
        stream.arrived()
        first, numbers = stream.sent, []
        stream.burst(100)
        network.wait_until(lambda: numbers.extend(stream.arrived()) or first + 99 in numbers, "UDP")
        self.assertEqual(numbers[-100:], list(range(first, first + 100)))


class Service(Case):
    def test_100_reloads_lose_and_reorder_nothing(self):
        a, b, c = self.host("a"), self.host("b"), self.host("c")
        base = self.ports(a, b, c) + f"lcores = {running.two_cpus()};\n"
        switch = self.switch(base + f"fabric = {{ {BUSY_HOST} }};")
        streams = Stream(a, c), Stream(c, b)
        with concurrent.futures.ThreadPoolExecutor() as pool:
            tasks = [pool.submit(stream.pace, 20e6, 15) for stream in streams]
            for number in range(100):
                reserve = f'reservations = {{ from = "a"; to = "c"; rate = "{1 + number % 60}M"; }};'
                route = f'name = "c"; prefixes = "{c.ipv4}";' if number % 2 else 'name = "c";'
                text = base.replace('name = "c";', route) + (reserve if number % 3 else "")
                self.write("switch.cfg", text + f"fabric = {{ frame = {64 + number}; {BUSY_HOST} }};")
                self.assertEqual(running.reload(switch), "reloaded\n")
            for stream, task in zip(streams, tasks):
                stream.halt.set()
                task.result()
        self.settle(sum(stream.sent for stream in streams))
        report = switch.stop()
        self.assertEqual((report["reloads"], report["dropped"]), (100, {}))
        for stream in streams:
            self.assertGreater(stream.sent, 100)
            self.assertEqual(stream.arrived(), list(range(stream.sent)))

    def test_a_port_is_added_used_and_removed_100_times_beside_a_reserved_stream(self):
        a, b, c = self.host("a"), self.host("b"), self.host("c")
        rest = 'reservations = { from = "a"; to = "b"; rate = "40M"; burst = "1 MB"; };'
        rest += f"fabric = {{ {BUSY_HOST} }};"
        switch = self.switch(self.ports(a, b) + rest)
        stream, there, back, footprints = Stream(a, b), Stream(c, b), Stream(b, c), []

        def cycle():
            self.write("switch.cfg", self.ports(c, a, b) + rest)
            self.assertEqual(self.report("reload")["added"], ["c"])
            for each in there, back:
                each.burst(1)
                self.assertEqual(struct.unpack_from("I", each.receiver.recv(PAYLOAD))[0], each.sent - 1)
            self.write("switch.cfg", self.ports(a, b) + rest)
            self.assertEqual(self.report("reload")["removed"], ["c"])
            footprints.append(running.footprint(switch))

        with concurrent.futures.ThreadPoolExecutor() as pool:
            task = pool.submit(stream.pace, 10e6, 90)
            try:
                for _ in range(100):
                    cycle()
            finally:
                stream.halt.set()
            task.result()
        self.settle(stream.sent + 200)
        report = switch.stop()
        self.assertEqual(stream.arrived(), list(range(stream.sent)))
        self.assertEqual((report["reloads"], report["dropped"]), (200, {}))
        # The least of ten rounds leaves out a connection that is just being closed.
        descriptors, memory = (
            [min(each[what] for each in footprints[at : at + 10]) for at in range(10, 100, 20)]
            for what in ("descriptors", "kB")
        )
        self.assertEqual(len(set(descriptors)), 1, descriptors)
        # The heap reaches its high-water mark in one step, at any round. A leak never stops.
        *others, step = sorted(late - early for early, late in zip(memory, memory[1:]))
        self.assertLess(sum(others), 60 * 4, memory)  # a page a round
        self.assertLess(step, 2048, memory)

    def test_a_port_follows_the_mtu_of_an_interface_that_appears(self):
        a, b = self.host("a"), self.host("b")
        late = '({ name = "c"; interface = "c"; optional = true; },'
        switch = self.switch(self.ports(a, b).replace("(", late, 1))
        c = self.host("c", mtu=1480)
        network.wait_until(lambda: self.report("stats")["ports"][0]["mtu"] == 1480, "the MTU")
        self.assert_recovers(Stream(c, a))
        self.assertEqual(switch.stop()["reloads"], 0)

    def test_a_restart_after_sigkill_takes_the_same_interfaces(self):
        a, b = self.host("a"), self.host("b")
        killed = self.switch(self.ports(a, b))
        drivers = [port["driver"] for port in self.report("stats")["ports"]]
        killed.process.kill()
        killed.process.wait()
        switch = self.switch(self.ports(a, b))
        self.assert_recovers(Stream(a, b))
        self.assertEqual([port["driver"] for port in switch.stop()["ports"]], drivers)

    def test_an_idle_switch_sleeps_and_seldom_wakes(self):
        """What a wake costs is the host's affair, and polled devices need a thousand a second."""
        interfaces = self.ports(self.host("a"), self.host("b"), self.host("c"))
        null = '{{ name = "n{0}"; device = "net_null{0},no-rx=1"; }}'.format
        for title, most_wakes, most_share, text in [
            ("kernel interfaces", 300, 0.05, interfaces + f"lcores = {running.two_cpus()};"),
            ("polled devices", 1200, 0.25, f"ports = ({null(0)}, {null(1)}, {null(2)});"),
        ]:
            switch = self.switch(text)
            time.sleep(0.2)
            before, began = running.sleeps(switch), time.monotonic()
            share = running.cpu_share(switch, 1)
            wakes = (running.sleeps(switch) - before) / (time.monotonic() - began)
            print(f"\nidle on {title}: {share:.2%} of a core, {wakes:.0f} wakes a second", file=sys.stderr)
            self.assertLess(wakes, most_wakes)
            self.assertLess(share, most_share)
            self.assertEqual(switch.stop()["dropped"], {})


class Faults(Case):
    def test_an_exhausted_pool(self):
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs-only-L", "libdpdk"])
        libraries = ["-lrte_mempool", "-lrte_mbuf", "-lrte_eal", "-lrte_telemetry"]
        source, shim = harness.ROOT / "tests/system/hoard.c", self.dir / "hoard.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, source, *flags.split(), *libraries], check=True)
        a, b = self.host("a"), self.host("b")
        config = self.ports(a, b, each='rate = "30M";') + "fabric = { queue = 2048; };"
        with mock.patch.dict(os.environ, LD_PRELOAD=str(shim), ASAN_OPTIONS="verify_asan_link_order=0"):
            switch = self.switch(config)
        folder, stream = self.dir / "dpdk/pathswitch", Stream(a, b)
        self.assertEqual(running.telemetry(folder, "/hoard"), "done")
        stream.burst(3000)
        network.wait_until(lambda: self.report("stats")["dropped"].get("no_mbuf"), "the shortage")
        self.assertEqual(running.telemetry(folder, "/unhoard"), "done")
        lost = sum(self.settle(3000)["dropped"].values())
        self.assertEqual(len(stream.arrived()), 3000 - lost)
        self.assert_recovers(stream)
        switch.stop()

    def test_a_port_that_accepts_nothing(self):
        # The port is a memif whose peer, a second switch on the way to host d, is stopped.
        a, b, c, d = (self.host(name) for name in "abcd")
        memif = '{{ name = "m"; device = "net_memif0,role={},rsize=6"; patch = "{}"; }},'.format
        near = self.switch(self.ports(a, b, c).replace("(", "(" + memif("server", "a"), 1))
        far_config = f'ports = ({memif("client", "d")} {{ name = "d"; interface = "d"; }});'
        far = self.switch(far_config + 'name = "far";', name="far.cfg")

        def port(switch="pathswitch"):
            return self.report("stats", "--name", switch)["ports"][0]

        network.wait_until(lambda: port()["link_up"] and port("far")["link_up"], "the link")
        stream, other = Stream(a, d), Stream(b, c)
        self.assert_recovers(stream)
        far.freeze()
        stream.burst(400)
        self.assert_recovers(other)
        network.wait_until(lambda: port()["stalled"], "the stall")
        lost = self.settle(600, "--name", "pathswitch")["dropped"]["port_stalled"]
        far.process.send_signal(signal.SIGCONT)
        self.settle(500 - lost, "--name", "far")
        self.assertEqual(len(stream.arrived()), 400 - lost)
        self.assert_recovers(stream)
        self.assertFalse(port()["stalled"])
        far.stop()
        near.stop()

    def test_lcores_stopped_for_a_second(self):
        a, b = self.host("a"), self.host("b")
        switch = self.switch(self.ports(a, b, each='rate = "1G"; rx_descriptors = 256;'))
        stream = Stream(a, b)
        self.assert_recovers(stream)
        before = self.settle(100)["packets_in"]
        switch.process.send_signal(signal.SIGSTOP)
        time.sleep(1)
        stream.burst(5000)
        switch.process.send_signal(signal.SIGCONT)
        report = self.settle(before + 5000)
        self.assertGreater(report["dropped"]["nic_missed"], 0)
        self.assertEqual(len(stream.arrived()), 5000 - sum(report["dropped"].values()))
        self.assertGreater(report["lcores"][0]["longest_pause_ns"], 0.5e9)
        self.assert_recovers(stream)
        switch.stop()
