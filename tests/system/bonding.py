"""What the tests of bonds share."""

import struct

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
