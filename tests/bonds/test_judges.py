"""Bonds against other people's implementations. scripts/test-bonds runs these."""

import contextlib
import os
import pathlib
import signal
import time

import bonding
import harness
import network
from bonding import bond, members
from failover.networks import openvswitch
from network import wait_until

PINGS = 400

GUEST = """#!/bin/sh
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
insmod /usr/lib/uml/modules/$(uname -r)/kernel/net/hsr/hsr.ko
for lan in vec0 vec1; do ip link set $lan address 02:00:00:00:00:02 up; done
ip link add name prp0 up type hsr slave1 vec0 slave2 vec1 proto 1
ip address add 10.0.0.2/24 dev prp0
ip link show prp0 && exec sleep 600
"""


class Judges(bonding.Case):
    def setUp(self):
        super().setUp()
        self.one = self.host("host")

    def start(self, mode):
        ports = (f'{{ name = "{name}"; interface = "{name}"; }}' for name in ("host", "a", "b"))
        return self.switch(f"ports = ( {', '.join(ports)} );\n" + bond(mode))

    def await_answer(self):
        wait_until(lambda: " 1 received" in self.one.run(*"ping -c1 -W1 10.0.0.2".split(), check=False), "a ping")

    def start_linux(self):
        """Each LAN is a bridge, between our veth and a tap of the guest's."""
        for name in "ab":
            self.far.ip(
                f"link add name lan{name} up type bridge mcast_snooping 0",
                f"tuntap add dev tap{name} mode tap vnet_hdr",
                f"link set dev tap{name} up mtu 1506 master lan{name}",
                f"link set dev {name} master lan{name}",
            )
        # A bridge that shows IP packets to the firewall cuts their trailers off.
        for family in "ip", "ip6":
            with contextlib.suppress(FileNotFoundError):
                self.far.sysctl(f"net.bridge.bridge-nf-call-{family}tables", 0)
        init = self.write("init", GUEST)
        init.chmod(0o755)
        taps = (f"vec{n}:transport=tap,ifname=tap{name},mtu=1506" for n, name in enumerate("ab"))
        options = f"mem=128M rootfstype=hostfs ro init={init} uml_dir={self.dir} con=null con0=null,fd:1"
        with open(self.dir / "console", "w") as console:
            guest = self.far.start(
                "linux.uml", *options.split(), *taps, stdout=console, start_new_session=True
            )
        self.addCleanup(os.killpg, guest.pid, signal.SIGKILL)
        return pathlib.Path(console.name)

    def test_linux_prp_device_through_cuts(self):
        switch = self.start("prp")
        console = self.start_linux()
        try:
            wait_until(lambda: "prp0: <" in console.read_text(errors="replace"), "the guest")
        except AssertionError:
            self.fail("the guest did not start:\n" + console.read_text(errors="replace")[-2000:])
        self.await_answer()
        for size in 0, 1400:
            ping = self.one.start("ping", "-q", "-s", size, "-i", 0.01, "-c", PINGS, "10.0.0.2")
            # LAN A fails out of our sight, and then LAN B's cable is pulled.
            for step in "a nomaster", "a master lana", "b down", "b up":
                time.sleep(0.7)
                self.far.ip("link set dev " + step)
            summary = ping.communicate(timeout=network.PATIENCE)[0]
            # A request that Linux took twice would be answered twice, which ping reports here.
            self.assertIn(f"{PINGS} packets transmitted, {PINGS} received, 0% packet loss", summary)
        report = switch.stop()
        self.assertTrue(all(members(report, "missed")))
        self.assertEqual(members(report, "wrong_lan"), [0, 0])
        self.assertGreater(report["dropped"]["duplicate"], PINGS / 2)
        self.assertGreater(report["dropped"]["bond_control"], 0)

    def test_open_vswitch_forms_a_bond(self):
        network.Host(self, self.far, "host", 2, 1500, False, 1)
        switch = self.start("lacp")

        def within(*words):
            return ["nsenter", f"--net={self.far.path}", *words]

        def carrying():
            return members(self.report("stats"), "carrying")

        for lacp in "active", "passive":
            with self.subTest(lacp), openvswitch(within, harness.BUILD, lacp) as ask:
                agreed = "partner state: activity timeout aggregation synchronized collecting distributing"
                wait_until(lambda: ask("lacp/show").count(agreed) == 2, "Open vSwitch to agree")
                wait_until(lambda: carrying() == [True, True], "the switch to agree")
                # Longer than either side's timeout.
                time.sleep(4)
                self.assertEqual(ask("lacp/show").count("current attached"), 2)
                self.assertEqual(ask("lacp/show-stats").count("RX Bad PDUs: 0"), 2)
                for name in "ab":
                    self.far.ip(f"link set dev {name} down")
                    wait_until(lambda: carrying() == [name != "a", name != "b"], "the failover")
                    self.await_answer()
                    self.far.ip(f"link set dev {name} up")
                    wait_until(lambda: carrying() == [True, True], "the member's return")
        switch.stop()
