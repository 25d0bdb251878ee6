"""Live bonds. scripts/bench-failover times their failovers, and scripts/test-bonds has judges."""

import json

import bonding
import harness
import network
import numbered
import running
from bonding import bond, members
from network import frame, wait_until


@harness.needs_root
class Bonds(bonding.Case):
    """Host 1 is behind self.inside and host 2 behind self.far."""

    def setUp(self):
        super().setUp()
        self.near_host = self.host("host", silent=True)
        self.one = self.near_host.wire()
        self.far_host = network.Host(self, self.far, "host", 2, 1500, True, 1)
        self.two = self.far_host.wire()

    def config(self, name, mode, more="", member='interface = "{0}";'):
        ports = (f'{{ name = "{each}"; {member.format(each)} }}' for each in "ab")
        return (
            f'name = "{name}"; ports = ( {{ name = "host"; interface = "host"; }}, '
            f"{', '.join(ports)} );\n" + bond(mode, more)
        )

    def start(self, mode, **far):
        config = self.write("far.cfg", self.config("far", mode, **far))
        return self.switch(self.config("near", mode)), network.Switch(self.far, config)

    def await_members(self, key, wanted, name="near"):
        wait_until(
            lambda: members(self.report("stats", "--name", name), key) == wanted, f"{key} {wanted}"
        )

    def exchange(self, round, during=lambda: None):
        """Frames of 16 flows in each direction must each come once."""
        sent = {}
        for half in range(2):
            for wire, base in (self.one, 0x10), (self.two, 0x20):
                frames = [
                    frame(base + n, bytes([round, half]), None, (60, 1508)[n % 2]) for n in range(16)
                ]
                wire.send(*frames)
                sent.setdefault(wire, []).extend(frames)
            if not half:
                during()
        for wire, other in (self.one, self.two), (self.two, self.one):
            got = []
            while len(got) < len(sent[other]):
                got += [data for data in [wire.receive()] if data[12:14] == b"\x88\xb5"]
            self.assertEqual(sorted(got), sorted(sent[other]))

    def test_prp_loses_nothing_between_kernel_interfaces_and_dpdk_devices(self):
        device = 'device = "net_af_packet_{0},iface={0}";'
        near, far = self.start("prp", member=device)
        for round, name in enumerate("ab"):
            self.exchange(round, lambda: self.inside.ip(f"link set dev {name} down"))
            self.await_members("link_up", [name != "a", name != "b"])
            wait_until(lambda: f"member {name} (LAN {name.upper()}) has no" in near.errors(), "the log")
            self.inside.ip(f"link set dev {name} up")
            self.await_members("carrying", [True, True])
            # The kernel passes frames again a moment after the carrier is back.
            wait_until(lambda: "state UP" in self.far.run("ip", "link", "show", "dev", name), "it")
        metrics = self.pathswitch("stats", "--name", "near", "--prometheus").stdout
        self.assertIn('pathswitch_bond_failovers_total{switch="near",bond="up"} 2\n', metrics)
        report = near.stop()
        self.assertEqual(members(report, "link_losses"), [1, 1])
        self.assertEqual(members(report, "wrong_lan"), [0, 0])
        self.assertLessEqual(set(report["dropped"]), {"duplicate", "bond_control"})
        far.stop()

    def test_a_reserved_stream_crosses_prp_while_each_lan_is_pulled(self):
        cpus = running.two_cpus()
        apart = f"lcores = {cpus}; placement = ( {{ module = 0; input = {cpus[0]}; output = {cpus[-1]}; }} );"
        terms = f'{numbered.MATCH} rate = "20M"; burst = "64 kB";'
        near = self.switch(
            self.config("near", "prp")
            + f'fabric = {{ modules = 1; }}; {apart} reservations = {{ from = "host"; to = "up"; {terms} }};'
        )
        far_config = self.config("far", "prp") + f'reservations = {{ from = "up"; to = "host"; {terms} }};'
        far = network.Switch(self.far, self.write("far.cfg", far_config))
        self.exchange(0)
        self.two.send(frame(2))
        self.one.receive_until(frame(2))
        with numbered.Stream(self.near_host, self.far_host) as stream:
            for name in "ab":
                self.far.ip(f"link set dev {name} down")
                self.await_members("link_up", [name != "a", name != "b"])
                stream.flow()
                self.far.ip(f"link set dev {name} up")
                before = members(self.report("stats", "--name", "far"), "packets_in")
                wait_until(
                    lambda: all(map(int.__gt__, members(self.report("stats", "--name", "far"), "packets_in"), before)),
                    "both LANs",
                )
        self.assertLessEqual(set(stream.faults()), {"reordered"})
        for report in near.stop(), far.stop():
            self.assertEqual(report["reservations"][0]["lost"], 0)
            self.assertGreaterEqual(report["reservations"][0]["packets_out"], stream.sent)
        self.assertGreater(report["dropped"]["bond_control"], 0)

    def test_backup_follows_the_links_of_dpdk_devices(self):
        def memif(name, role):
            return f'device = "net_memif_{name},role={role},socket={self.dir}/{name}.sock,socket-abstract=no";'

        near = self.switch(self.config("near", "backup", member=memif("{0}", "server")))
        peers = []
        for name, interface in ("a", "a"), ("b", "host"):
            ports = f'{{ name = "m"; {memif(name, "client")} }}, {{ name = "i"; interface = "{interface}"; }}'
            config = self.write(f"{name}.cfg", f'name = "{name}"; ports = ( {ports} );')
            peers.append(network.Switch(self.far, config))
            self.await_members("state", ["carrying", "down" if name == "a" else "standby"])
        peers[0].stop()
        self.await_members("state", ["down", "carrying"])
        self.exchange(0)
        self.assertEqual(near.stop()["bonds"][0]["failovers"], 1)
        peers[1].stop()

    def test_backup_tells_a_bridge_where_a_silent_host_is(self):
        self.far.ip(
            "link add name bridge0 up type bridge mcast_snooping 0",
            *(f"link set dev {name} master bridge0" for name in ("a", "b", "host")),
        )
        switch = self.switch(self.config("near", "backup", 'updelay = "50 ms";'))

        def bridge_has_host_at(name):
            table = json.loads(self.far.run("bridge", "-json", "fdb"))
            return {"02:00:00:00:00:10": name}.items() <= {
                entry["mac"]: entry["ifname"] for entry in table
            }.items()

        wait_until(lambda: self.far.run("bridge", "link").count("forwarding") == 3, "the bridge")
        self.exchange(0)
        for round, (state, name) in enumerate([("down", "b"), ("up", "a")], 1):
            self.far.ip(f"link set dev a {state}")
            wait_until(lambda: bridge_has_host_at(name), f"the host on {name}")
            self.exchange(round)
        text = self.pathswitch("stats", "--name", "near").stdout
        self.assertRegex(text, r"a lost its carrier; that cost at most .*hosts announced: 16\.")
        events = switch.stop()["bonds"][0]["events"]
        self.assertEqual([event["cause"] for event in events], ["preferred", "carrier"])

    def test_backup_takes_groups_along(self):
        self.far.ip(
            "link add name bridge0 up type bridge mcast_snooping 1",
            *(f"link set dev {name} master bridge0" for name in "ab"),
        )
        switch = self.switch(self.config("near", "backup"))
        wait_until(lambda: self.far.run("bridge", "link").count("forwarding") == 2, "the bridge")
        self.near_host.sysctl("net.ipv4.igmp_qrv", 1)
        self.near_host.sysctl("net.ipv4.conf.eth0.igmpv3_unsolicited_report_interval", 10)
        self.near_host.ip("address add 239.1.2.3/32 dev eth0 autojoin")
        wait_until(lambda: "port a grp 239.1.2.3" in self.far.run("bridge", "mdb"), "the join")
        self.far.ip("link set dev a down")
        wait_until(lambda: "port b grp 239.1.2.3" in self.far.run("bridge", "mdb"), "its move")
        switch.stop()

    def test_lacp_forms_and_outlives_a_member_and_a_reload(self):
        near, far = self.start("lacp")
        for name in "near", "far":
            self.await_members("carrying", [True, True], name)
        self.exchange(0)
        self.assertTrue(all(members(self.report("stats", "--name", "near"), "packets_out")))
        reservation = 'reservations = { from = "host"; to = "up"; rate = "10M"; burst = "64 kB"; };'
        self.write("switch.cfg", self.config("near", "lacp") + reservation)
        self.exchange(1, lambda: self.assertEqual(running.reload(near), "reloaded\n"))
        self.far.ip("link set dev a down")
        for name in "near", "far":
            self.await_members("state", ["down", "carrying"], name)
        self.exchange(2)
        self.assertEqual(near.stop()["bonds"][0]["failovers"], 1)
        far.stop()

    def test_a_successor_goes_on_with_the_sequence_numbers(self):
        config, lan = self.config("near", "prp"), network.Wire(self.far, "a")
        old = self.switch(config)

        def next_number():
            self.one.send(frame(1, to=2))
            while (data := lan.receive())[:60] != frame(1, to=2):
                continue
            return int.from_bytes(data[60:62], "big")

        last = [next_number() for _ in range(20)][-1]
        new = self.switch(config, "--take-over", name="new.cfg")
        self.assertEqual(old.process.wait(network.PATIENCE), 0)
        self.assertEqual(self.report("stats", "--name", "near")["bonds"][0]["hosts"], 1)
        self.assertIn(next_number(), range(last + 1, last + 1000))
        new.stop()

    def test_a_reload_changes_the_mode(self):
        near, far = self.start("backup")
        self.exchange(0)
        for switch, file, name in (near, "switch.cfg", "near"), (far, "far.cfg", "far"):
            self.write(file, self.config(name, "prp"))
            self.assertEqual(running.reload(switch), "reloaded\n")
        self.exchange(1)
        self.assertEqual(members(near.stop(), "packets_out"), [32, 32])
        far.stop()
