"""The verdict of a live switch, held against what its senders and receivers saw."""

import signal
import time

import harness
import network

RESERVED = 'reservations = ({ from = "a"; to = "b"; rate = "500M"; });\n'
FRAME = bytes.fromhex("020000000002 020000000001 88b5") + bytes(46)


@harness.needs_root
class Verdict(network.Case):
    def test_a_stream_that_arrives_whole_is_kept(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        # The bound of so slow a port is over half a second, and no busy host takes that long.
        switch = self.switch(network.ports(a, b, each='rate = "20k";') + RESERVED.replace("500M", "10k"))
        sender, receiver = a.wire(), b.wire()
        for _ in range(5):
            sender.send(FRAME)
            self.assertEqual(receiver.receive(), FRAME)
        self.assertRegex(self.pathswitch("stats").stdout, r"(?s)^Kept: 1 of 1 .*\na +af_")
        (row,) = switch.stop()["reservations"]
        self.assertEqual((row["kept"], row["ring_lost"], row["packets_out"]), (True, 0, 5))

    def test_a_ring_whose_sender_drops_in_silence_is_not_kept(self):
        memif = f"net_memif0,socket={self.dir}/memif,socket-abstract=no,rsize=10"
        switch = self.switch(
            f'ports = ({{ name = "a"; device = "{memif},role=server"; patch = "b"; }},'
            '{ name = "b"; device = "net_null0,no-rx=1"; });\n' + RESERVED
        )
        sender = self.switch(
            'name = "sender"; ports = ({ name = "in"; device = "net_null0"; patch = "out"; },'
            f'{{ name = "out"; device = "{memif},role=client"; rate = "10M"; }});\n',
            name="sender.cfg",
        )

        def figures(name):
            return self.report("stats", "--name", name)

        network.wait_until(lambda: figures("pathswitch")["packets_in"], "the stream")
        switch.freeze()
        network.wait_until(lambda: "port_stalled" in figures("sender")["dropped"], "a full ring")
        before = figures("sender")["packets_out"]
        switch.process.send_signal(signal.SIGCONT)
        network.wait_until(lambda: figures("pathswitch")["packets_in"] >= before, "an empty ring")
        sender.stop()
        report = switch.stop()
        (pair,) = report["pairs"]
        self.assertEqual((report["kept"], pair["kept"], pair["cause"]), (False, False, "host"))
        self.assertIn("does not tell", pair["why"])
        self.assertEqual((pair["ring_lost"], pair["lost"]), (0, 0))

    def test_losses_in_the_ring_count_against_its_reservations(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        ports = network.ports(a, b, each='rate = "1G"; rx_descriptors = 512;')
        switch = self.switch(ports + RESERVED)
        wire, far_end = a.wire(), b.wire()
        # An lcore that has not begun yet cannot know that it was held up.
        wire.send(FRAME)
        far_end.receive()
        switch.freeze()
        wire.send(*[FRAME] * 29999)
        time.sleep(0.3)
        switch.process.send_signal(signal.SIGCONT)
        network.wait_until(lambda: self.report("stats")["packets_in"] == 30000, "the counts")
        text = self.pathswitch("stats").stdout
        self.assertRegex(text, r"(?s)^NOT KEPT: 1 of 1 .*told apart by pair")
        metrics = self.pathswitch("stats", "--prometheus").stdout
        self.assertRegex(metrics, r'\npathswitch_reservation_kept{.*to="b"} 0\n')
        network.wait_until(lambda: not self.report("stats")["queued"], "an empty switch")
        report = self.report("stats")
        (row,), events = report["reservations"], report["events"]
        self.pathswitch("stats", "--reset")
        (after,) = switch.stop()["reservations"]
        self.assertEqual((row["kept"], row["cause"]), (False, "host"), row["why"])
        self.assertEqual(row["ring_lost"], 30000 - row["packets_in"])
        self.assertIn(("ring_lost", "host"), [(each["kind"], each["cause"]) for each in events])
        self.assertEqual((after["kept"], after["ring_lost"], after["ring_lost_total"]), (True, 0, row["ring_lost"]))

    def test_losses_in_the_other_ring_do_not(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        stream = RESERVED.replace('rate = "500M";', 'rate = "1M"; match = { ethertype = 0x88ba; };')
        switch = self.switch(network.ports(a, b, each='rate = "1G"; rx_descriptors = 512;') + stream)
        switch.freeze()
        a.wire().send(*[FRAME] * 5000)
        switch.process.send_signal(signal.SIGCONT)
        network.wait_until(lambda: self.report("stats")["packets_in"] == 5000, "the counts")
        report = switch.stop()
        self.assertGreater(report["dropped"]["nic_missed"], 0)
        (row,) = report["reservations"]
        self.assertEqual((row["state"], row["ring_lost"], report["events"]), ("idle", 0, []))

    def test_a_port_that_is_dearer_than_planned_is_warned_of(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        switch = self.switch(network.ports(a, b, each='rate = "1G";', b='cost = "20 ns";') + RESERVED)
        wire = a.wire()
        network.wait_until(lambda: wire.send(*[FRAME] * 100) or "on port b takes" in switch.errors(), "the log")
        report = switch.stop()
        self.assertRegex("\n".join(report["warnings"]), r'on port b takes .* give the port cost = "[\d.]+ us"')
        self.assertGreater(report["ports"][1]["measured_cost_ns"], report["ports"][1]["cost_ns"])
