"""What the tests of replay share: frames, streams, configurations and the output captures."""

import shutil
import struct

import harness

START = 1_700_000_000 * 10**9
NAMES = "abcdefgh"


def mac(host):
    return bytes([2, 0, 0, 0, 0, NAMES.index(host) + 1])


def frame(source, destination, number, length=60, dscp=0):
    """An IPv4 frame between the hosts behind two ports, which carries its number."""
    addresses = bytes([10, 0, 0, mac(source)[5], 10, 0, 0, mac(destination)[5]])
    ip = struct.pack("!BBH4xBBxx", 0x45, dscp << 2, min(length - 14, 65535), 64, 253) + addresses
    head = mac(destination) + mac(source) + b"\x08\x00" + ip + struct.pack("!I", number)
    return head + (bytes(range(251)) * (length // 251 + 1))[: length - len(head)]


def number(data):
    return struct.unpack_from("!I", data, 34)[0]


def sender(data):
    return NAMES[data[11] - 1]


def wire_bits(length):
    return (max(length, 60) + 24) * 8


def stream(source, destination, rate, duration, length=1514, dscp=0):
    """Evenly spaced frames at a rate in bit/s, for so many ns."""
    step = wire_bits(length) * 10**9
    return [
        (START + index * step // rate, frame(source, destination, index, length, dscp))
        for index in range(duration * rate // step)
    ]


def rate_between(records, begin, end):
    """The bit/s of the records that ended between two times, counted from START."""
    bits = sum(wire_bits(length) for time, _, length in records if begin < time - START <= end)
    return bits * 1e9 / (end - begin)


def pcap(records, link_type=1, order="<", nanoseconds=True):
    """A capture of (ns, stored bytes) or (ns, stored bytes, original length)."""
    magic, unit = (0xA1B23C4D, 1) if nanoseconds else (0xA1B2C3D4, 1000)
    parts = [struct.pack(order + "IHH8xII", magic, 2, 4, 262144, link_type)]
    for time, data, *original in records:
        seconds, fraction = divmod(time, 10**9)
        lengths = len(data), original[0] if original else len(data)
        parts += [struct.pack(order + "4I", seconds, fraction // unit, *lengths), data]
    return b"".join(parts)


class Case(harness.Case):
    def configure(self, ports, rate="1G", more=""):
        """Writes switch.cfg, with the host of each port as a static entry."""
        entries = (
            f'{{ name = "{name}"; rate = "{rate}"; macs = [ "{mac(name).hex(":")}" ]; }}'
            for name in NAMES[:ports]
        )
        self.write("switch.cfg", f"ports = ( {', '.join(entries)} );\n{more}\n")

    def switch(self, *words, **inputs):
        """Replays the records of each port through switch.cfg into out/."""
        for port, records in inputs.items():
            self.write(f"{port}.pcap", pcap(records))
            words += ("--in", f"{port}={port}.pcap")
        return self.replay("--config", "switch.cfg", *words)

    def spread(self, trace, *words, **options):
        """Replays a file, or the bytes of one, with no configuration into out/."""
        path = self.write("trace", trace) if isinstance(trace, bytes) else trace
        return self.replay(path, *words, **options)

    def replay(self, *words, **options):
        shutil.rmtree(self.dir / "out", ignore_errors=True)
        return self.balanced(self.report("replay", *words, "--out", "out", **options))

    def balanced(self, report):
        self.assertEqual(
            report["packets_in"] + report["flooded"],
            report["packets_out"] + sum(report["dropped"].values()),
        )
        self.assertEqual(report["packets_out"], len(self.output()))
        return report

    def output(self, port="*", source=None):
        """What left one port or all, by time."""
        paths = sorted((self.dir / "out").glob(f"{port}.pcap"))
        self.assertTrue(paths)
        records = [record for path in paths for record in harness.read_pcap(path)]
        records.sort(key=lambda record: record[0])
        return [record for record in records if not source or sender(record[1]) == source]

    def frames(self, port="*"):
        return [data for _, data, _ in self.output(port)]

    def files(self):
        return {path.name: path.read_bytes() for path in (self.dir / "out").iterdir()}
