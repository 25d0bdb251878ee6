"""Three live switches in a ring name the ports of the loop, and in a row they see none."""

import harness
import network
from network import frame, wait_until


@harness.needs_root
class Ring(network.Case):
    def test_each_switch_names_its_two_ports_of_the_ring(self):
        hosts = [self.host(f"host{number}", silent=True) for number in range(3)]
        for number in range(3):
            self.inside.ip(
                f"link add right{number} type veth peer name left{(number + 1) % 3}",
                f"link set right{number} up",
            )
        self.inside.ip("link set left1 up", "link set left2 up")
        switches = []
        for number in range(3):
            ports = ", ".join(
                f'{{ name = "{side}"; interface = "{side}{number}"; driver = "af_packet";'
                ' rate = "1M"; mtu = 1500; }'
                for side in ("host", "left", "right")
            )
            text = f'name = "ring{number}"; ports = ({ports});'
            switches.append(self.switch(text, name=f"ring{number}.cfg"))
        first, _, last = (host.wire() for host in hosts)

        for number in range(20):
            first.send(frame(1, bytes([number])))
            last.receive_until(frame(1, bytes([number])))
        for number in range(3):
            self.assertFalse(self.report("stats", "--name", f"ring{number}")["loop"])

        self.inside.ip("link set left0 up")

        def all_warn():
            first.send(frame(1))
            return all("loop through ports left and right," in each.errors() for each in switches)

        wait_until(all_warn, "every switch to warn of the loop")
        self.inside.ip("link set left0 down")
        for switch in switches:
            report = switch.stop()
            self.assertEqual(report["loop"], ["left", "right"])
            looped = [port["looped"] > 0 for port in report["ports"]]
            self.assertEqual(looped, [False, True, True])
