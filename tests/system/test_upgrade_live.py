"""What a hand-over costs streams between real hosts."""

import harness
import network
import numbered
import test_reload
from test_upgrade import Upgrading

RESERVED = f'reservations = {{ from = "a"; to = "b"; {numbered.MATCH} rate = "20M"; }};'


@harness.needs_root
class HandOver(Upgrading, network.Case):
    def test_no_frame_is_lost_doubled_or_flooded(self):
        a, b, c = (self.host(name, silent=True) for name in "abc")
        config = network.ports(a, b, c) + RESERVED
        switch, bystander = self.switch(config), c.wire()
        # Host b speaks once, so only a switch that inherits its address keeps the stream from c.
        b.wire().send(network.frame(2))
        bystander.receive()
        with numbered.Stream(a, b, rate=8000) as stream:
            for turn in range(3):
                old, switch = switch, self.switch(config, "--take-over", name=f"{turn}.cfg")
                self.assertRegex(switch.errors(), r"took over after a pause of [^;]*\n")
                self.assertEqual(old.process.wait(network.PATIENCE), 0)
            answer = self.upgrade()
            self.assertEqual((answer["clean"], answer["reopened"]), (True, []))
            stream.flow()
        self.assertEqual(stream.faults(), {})
        a.wire().send(network.frame(1))
        self.assertEqual(bystander.receive_until(network.frame(1)), [])
        self.assertEqual(self.report("stats")["dropped"], {})
        self.end(answer)

    def test_frames_of_kernel_interfaces_wait_while_other_devices_are_reopened(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        ports = network.ports(a, b, each="rx_descriptors = 16384;").replace("\n);", f",{test_reload.C});")
        self.switch(ports + RESERVED)
        with numbered.Stream(a, b, rate=1000) as stream:
            answer = self.upgrade()
            stream.flow()
        self.assertEqual((answer["reopened"], stream.faults()), (["c"], {}), self.report("stats")["dropped"])
        self.end(answer)

    def test_a_joined_group_goes_on(self):
        a, b, c = (self.host(name, silent=True) for name in "abc")
        self.switch(network.ports(a, b, c) + "bridge = { snooping = true; };")
        # An IGMPv2 report for 239.1.1.1, which is never repeated.
        b.wire().send(bytes.fromhex(
            "01005e010101 020000000002 0800 46c00020 00004000 0102 ea13 0a000002 ef010101 94040000"
            "1600f9fc ef010101"
        ) + bytes(14))

        def joined():
            return "239.1.1.1" in self.pathswitch("stats", "--hosts").stdout

        network.wait_until(joined, "the join")
        answer = self.upgrade()
        self.assertTrue(joined())
        self.end(answer)
