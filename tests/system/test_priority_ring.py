"""A reserved stream has a receive ring of its own, so its host's other traffic cannot crowd it out."""

import signal

import harness
import network
import running
from network import frame, tagged

RESERVATION = 'reservations = ({ from = "a"; to = "b"; rate = "10M"; match = { vlan_priority = 5; }; });'


@harness.needs_root
class PriorityRing(network.Case):
    def overflow(self, driver):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        each = f'driver = "{driver}"; rx_descriptors = 64;'
        ports = network.ports(a, b, each=each, b='macs = [ "02:00:00:00:00:02" ];')
        switch = self.switch(ports)
        self.write("switch.cfg", ports + RESERVATION)
        self.assertNotIn("refused", running.reload(switch))
        talker, listener = a.wire(), b.wire()
        stream = [tagged(frame(1, bytes([n]), to=2), 0, priority=5) for n in range(5)]
        switch.freeze()
        talker.send(*[frame(1, to=2)] * 200, *stream)
        switch.process.send_signal(signal.SIGCONT)
        heard = [listener.receive() for _ in range(64 + 5)]
        self.assertEqual([each for each in heard if each in stream], stream)
        self.assertLess(heard.index(stream[-1]), 64)
        report = switch.stop()
        self.assertEqual(report["dropped"]["nic_missed"], 200 - 64)
        self.assertEqual(report["reservations"][0]["lost"], 0)

    def test_af_packet(self):
        self.overflow("af_packet")

    def test_af_xdp(self):
        self.overflow("af_xdp")
