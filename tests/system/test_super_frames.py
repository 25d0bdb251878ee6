"""When a TCP super-frame stays whole, what it becomes otherwise, and what it is charged."""

import signal

import harness
import network
import running
import taps
from network import frame, tagged
from taps import SuperFrame, Tap

RESERVED = 'reservations = ({ from = "b"; to = "a"; rate = "1M"; }, { from = "a"; to = "b"; rate = "1M"; });'


@harness.needs_root
class SuperFrames(network.Case):
    def join(self, rest="", offloads=taps.CHECKSUM | taps.TSO4, **settings):
        self.a, self.b = Tap(self, "a").open(), Tap(self, "b").open(offloads)
        self.ports = network.ports(self.a, self.b, **settings)
        return self.switch(self.ports + rest)

    def assert_arrives_in(self, bundle, sent):
        self.a.offload(sent.whole, sent.size)
        expected = sent.pieces(bundle)
        self.assertTrue(self.b.frames(len(expected)) == expected)

    def test_it_stays_whole_and_is_charged_as_its_segments(self):
        switch = self.join()
        sent = SuperFrame(60)
        self.a.offload(sent.whole, sent.size)
        self.assertTrue(self.b.receive() == (sent.whole, taps.GSO_TCP, 1000, 34))
        report = switch.stop()
        self.assertEqual(report["packets_out"], 1)
        self.assertEqual(report["ports"][1]["bytes_out"], sum(len(each) + 24 for each in sent.pieces()))
        self.assertEqual(report["ports"][0]["over_mtu"], 0)

    def test_a_slow_port_gets_what_it_sends_in_100_microseconds(self):
        switch = self.join(b='rate = "1G";')
        self.assert_arrives_in(11, SuperFrame(60))
        switch.stop()

    def test_a_reload_changes_the_decision(self):
        switch = self.join()
        for rest, bundle in [
            (RESERVED, 1),
            ("", 60),
            ('ceilings = ({ from = "a"; rate = "100M"; });', 1),
            ('ceilings = ({ from = "b"; rate = "100M"; });', 60),
        ]:
            self.write("switch.cfg", self.ports + rest)
            self.assertIn("reloaded", running.reload(switch))
            self.assert_arrives_in(bundle, SuperFrame(60))
        switch.stop()

    def test_one_that_is_no_longer_than_a_frame_is_cut(self):
        switch = self.join()
        self.assert_arrives_in(1, SuperFrame(3, size=300))
        switch.stop()

    def test_a_guest_without_offloads_gets_frames_however_small_its_ring(self):
        switch = self.join(offloads=0)
        self.inside.ip("link set dev b txqueuelen 7")
        sent = [SuperFrame(60, seed=seed) for seed in range(3)]
        for each in sent:
            self.a.offload(each.whole, each.size)
        self.assertTrue(self.b.frames(180) == [piece for each in sent for piece in each.pieces()])
        self.assertEqual(switch.stop()["packets_out"], 3)

    def test_a_guest_that_takes_all_but_cwr_gets_that_in_frames(self):
        switch = self.join()
        sent = SuperFrame(20, flags=0x90)
        self.a.offload(sent.whole, sent.size, taps.GSO_TCP | taps.GSO_ECN)
        self.assertTrue(self.b.frames(20) == sent.pieces())
        switch.stop()

    def test_a_flood_leaves_whole_with_and_without_a_tag(self):
        a, b, c = [Tap(self, name).open() for name in "abc"]
        switch = self.switch(network.ports(a, b, c, a="vlan = 5;", b="vlan = 5;", c="trunk = [ 5 ];"))
        sent = SuperFrame(40)
        a.offload(sent.whole, sent.size)
        self.assertTrue(b.receive() == (sent.whole, taps.GSO_TCP, 1000, 34))
        self.assertTrue(c.receive() == (tagged(sent.whole, 5), taps.GSO_TCP, 1000, 38))
        switch.stop()

    def test_one_that_the_kernel_cannot_describe_costs_only_itself(self):
        switch = self.join()
        frames = [frame(1, bytes([number])) for number in range(4)]
        # They all wait together, so that the bad ones come first, amid others, in a row and last.
        switch.freeze()
        for each in None, frames[0], frames[1], None, None, frames[2], None:
            if each:
                self.a.send(each)
            else:
                self.a.offload(taps.packet(bytes(3000), finished=False, udp=True), 1000, taps.GSO_UFO)
        switch.process.send_signal(signal.SIGCONT)
        self.assertEqual(self.b.frames(3), frames[:3])
        self.a.offload(taps.packet(bytes(40), finished=False, udp=True), 8, taps.GSO_UFO)
        self.a.send(frames[3])
        self.assertEqual(self.b.frames(1), frames[3:])
        report = switch.stop()
        self.assertEqual((report["packets_in"], report["dropped"]["oversize"]), (9, 5))
        self.assertEqual(switch.errors().count("port a: dropped a super-frame"), 1)

    def test_a_tap_that_is_opened_late_keeps_its_super_frames(self):
        self.a, self.b = Tap(self, "a"), Tap(self, "b").open()
        switch = self.switch(network.ports(self.a, self.b))
        self.a.open()
        self.assert_arrives_in(60, SuperFrame(60))
        self.assertEqual(switch.stop()["ports"][0]["driver"], "af_packet")
