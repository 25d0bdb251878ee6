"""What the tests of bonds share."""

import struct

import network

SUPERVISION = bytes.fromhex("01154e000100")
LAN_A, LAN_B = 0xA, 0xB


def bond(mode, more="", members=("a", "b")):
    names = ", ".join(f'"{name}"' for name in members)
    return f'bonds = ( {{ name = "up"; mode = "{mode}"; ports = [ {names} ]; {more} }} );\n'


def with_trailer(frame, sequence, lan):
    """For an untagged frame of 60 bytes or more."""
    return frame + struct.pack("!HHH", sequence % 65536, lan << 12 | len(frame) - 8, 0x88FB)


def members(report, key):
    return [member[key] for member in report["bonds"][0]["members"]]


class Case(network.Case):
    """Veths a and b join self.inside to self.far."""

    def setUp(self):
        super().setUp()
        self.far = network.Namespace(self)
        self.far.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        # Linux takes up to a second to notice the carrier of a veth whose ends have one index.
        for index, name in enumerate("ab", 10):
            self.inside.ip(
                f"link add name {name} index {index} up mtu 1506 type veth"
                f" peer name {name} index {index + 10} mtu 1506 netns {self.far.path}"
            )
            self.far.ip(f"link set dev {name} up")
