"""What parts cost a stream between real hosts."""

import harness
import network
import numbered
from test_parts import PARTS, guest
from test_reload import file


@harness.needs_root
class Beside(network.Case):
    def test_a_hundred_parts_come_and_go_and_a_stream_loses_nothing(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        reserved = f'reservations = {{ from = "a"; to = "b"; {numbered.MATCH} rate = "10M"; }};'
        switch = self.switch(network.ports(a, b, b=f'macs = "{b.mac}";') + PARTS + reserved)
        with numbered.Stream(a, b) as stream:
            for turn in range(100):
                text = guest(turn % 3).replace("rate =", f"match = {{ udp_port = {turn}; }}; rate =")
                self.pathswitch("add", f"vm{turn % 3}", "-", input=text)
                if turn:
                    self.pathswitch("remove", f"vm{(turn - 1) % 3}")
        report = switch.stop()
        self.assertEqual((stream.faults(), report["dropped"], report["reloads"]), ({}, {}, 199))
        self.assertEqual(report["reservations"][0]["packets_out"], stream.sent + 1)

    def test_a_guest_joins_a_switch_of_32_kernel_ports(self):
        self.inside.ip(*(f"link add k{n} up type veth peer name k{n + 16}" for n in range(16)))
        ports = (f'{{ name = "k{n}"; interface = "k{n}"; }}' for n in range(32))
        switch = self.switch(file(*ports, rest=PARTS + "fabric = { buffer = 256; };"))
        part = file(f'{{ name = "vm"; device = "net_vhost0,iface={self.dir}/vm.sock"; }}')
        self.assertEqual(self.report("add", "vm", "-", input=part)["added"], ["vm"])
        self.assertTrue((self.dir / "vm.sock").is_socket())
        switch.stop()
