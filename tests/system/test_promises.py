"""Groups, tags, deadlines and ceilings, from the file to the output captures."""

import re
import struct

import replaying
from replaying import START, rate_between, wire_bits

US, MS = 10**3, 10**6
GROUP = bytes.fromhex("01005e010101")


def host(port, number=0):
    return bytes([2, 0, *number.to_bytes(3, "big"), port])


def record(time, port, target, length, dscp=0):
    """The first 60 bytes of an IPv4 frame that carries the time at which it was sent."""
    address = bytes([239, 1, 1, 1] if target == GROUP else [10, 0, 0, target[5]])
    ip = struct.pack("!BBH4xBB6x", 0x45, dscp << 2, length - 14, 64, 253) + address
    head = target + host(port) + b"\x08\x00" + ip + struct.pack("!Q", time)
    return START + time, head.ljust(60, b"\0"), length


def paced(port, target, rate, duration, length=1514, dscp=0):
    step = wire_bits(length) * 10**9
    times = (-(-index * step // int(rate)) for index in range(duration * int(rate) // step))
    return [record(time, port, target, length, dscp) for time in times]


def untagged(data):
    return data[:12] + data[16:] if data[12:14] == b"\x81\x00" else data


def delay(received):
    return received[0] - START - struct.unpack_from("!Q", untagged(received[1]), 34)[0]


def reservations(*entries):
    lines = (f'{{ from = "p{a}"; to = "p{b}"; {rest} }}' for a, b, rest in entries)
    return "reservations = (" + ",\n".join(lines) + ");\n"


class Promises(replaying.Case):
    def ports(self, count, rate, more, keys=lambda port: "", static=True):
        def entry(port):
            macs = f'macs = [ "{host(port).hex(":")}" ];' if static else ""
            speed = "" if "rate" in keys(port) else f'rate = "{rate}";'
            return f'{{ name = "p{port}"; {speed} mtu = 1500; {macs} {keys(port)} }}'

        self.write("switch.cfg", f"ports = ({', '.join(map(entry, range(count)))});\n{more}\n")

    def send(self, inputs):
        """Returns the printed bound of each pair that has one."""
        files = {f"p{port}": sorted(sent, key=lambda r: r[0]) for port, sent in inputs.items()}
        return {(p["from"], p["to"]): p.get("bound_ns") for p in self.switch(**files)["pairs"]}

    def arrived(self, source, port, dscp=0):
        records = [r for r in self.output(f"p{port}") if r[1][6:12] == host(source)]
        return [r for r in records if untagged(r[1])[15] == dscp << 2]

    def assert_whole(self, sent, received, bound):
        self.assertEqual(len(received), len(sent))
        self.assertTrue(all(untagged(r[1])[:56] == s[1][:56] for r, s in zip(received, sent)))
        self.assertLessEqual(max(map(delay, received)), bound)

    def tagging(self, rate):
        more = reservations((0, 1, f'rate = "{rate}";'))
        self.ports(4, "1G", more, lambda port: "trunk = [ 10 ];" if port == 1 else "vlan = 10;")

    def test_an_added_tag_is_not_the_senders(self):
        self.tagging("900M")
        sent = paced(0, host(1), 899e6, 10 * MS, 60)
        bounds = self.send({0: sent, **{p: paced(p, host(1), 3e8, 10 * MS) for p in (2, 3)}})
        self.assertEqual({length for _, _, length in self.arrived(0, 1)}, {64})
        self.assert_whole(sent, self.arrived(0, 1), bounds["p0", "p1"])

    def test_a_port_counts_frames_as_they_came_and_as_they_left(self):
        self.tagging("100M")
        sent = paced(0, host(1), 50e6, MS, 60)
        ports = self.switch(p0=sent)["ports"]
        self.assertEqual((ports[0]["bytes_in"], ports[1]["bytes_out"]), (84 * len(sent), 88 * len(sent)))

    def test_a_file_without_room_for_the_tag_warns_and_still_protects_neighbours(self):
        more = reservations((0, 1, 'rate = "900M";'), (2, 1, 'rate = "100M";'))
        keys = {0: "vlan = 10;", 1: "trunk = [ 10, 20 ]; vlan = 30;", 2: "vlan = 30;"}
        self.ports(3, "1G", more, keys.get)
        warning = self.pathswitch("plan", "--config", "switch.cfg").stderr
        self.assertRegex(warning, r"warning: switch.cfg:2: .* 'p0' to 'p1' leaves no room")
        sent = paced(2, host(1), 100e6, 10 * MS, 200)
        bounds = self.send({0: paced(0, host(1), 1e9, 10 * MS, 60), 2: sent})
        self.assert_whole(sent, self.arrived(2, 1), bounds["p2", "p1"])

    def test_a_filled_table_costs_a_reservation_nothing(self):
        more = "bridge = { hosts = 1024; };" + reservations((0, 1, 'rate = "200M";'))
        self.ports(4, "1G", more, static=False)
        filler = [(START, host(3, 1) + host(3, n) + bytes(48)) for n in range(1, 60000)]
        sent = paced(0, host(1), 195e6, 60 * MS, 200)[-1500:]
        inputs = {p: [record(45 * MS, p, host(p), 60)] for p in range(3)}
        inputs[0] += sent + paced(0, host(2), 7e8, 60 * MS)[-700:]
        inputs[2] += paced(2, host(1), 99e7, 60 * MS)[-1000:]
        bounds = self.send({**inputs, 3: filler})
        received = [r for r in self.arrived(0, 1) if r[1][:6] == host(1)]
        self.assertEqual(len(received), len(sent))
        self.assertEqual(len(received), len(self.arrived(0, 1)))
        self.assertLess(max(map(delay, received)), bounds["p0", "p1"])

    def test_a_group_of_63_arrives_whole_under_floods(self):
        receivers = ", ".join(f'"p{port}"' for port in range(1, 64))
        group = f'{{ from = "p0"; to = [ {receivers} ]; group = "239.1.1.1"; rate = "200M"; }}'
        self.ports(64, "1G", f"reservations = ({group});")
        sent = paced(0, GROUP, 200e6, 4 * MS)
        floods = {p: paced(p, host(1 + p % 63), 1e9, 4 * MS) for p in range(1, 64)}
        bounds = self.send({0: sent, **floods})
        for port in range(1, 64):
            self.assert_whole(sent, self.arrived(0, port), bounds["p0", f"p{port}"])

    def booked(self, count, deadline):
        pairs = [(a, b) for a in range(count) for b in range(count) if a != b]
        share = f'rate = "{9000 // (count - 1)}M"; class = "default";'
        trip = 0, count - 1, f'class = "trip"; rate = "10M"; deadline = "{deadline}";'
        classes = 'classes = ({ name = "trip"; dscp = [ 1 ]; }, { name = "bulk"; dscp = [ 2 ]; });'
        self.ports(count, "10G", classes + reservations(trip, *((a, b, share) for a, b in pairs)))

    def test_twenty_microseconds_hold_while_everything_bursts(self):
        for count in 32, 64:
            self.booked(count, "20 us")
            last, inputs = count - 1, {}
            for port in range(count):
                # The busiest output comes first, so that its bursts arrive together.
                targets = [host(to) for to in reversed(range(count)) if to != port]
                inputs[port] = [record(0, port, to, 1514) for to in targets for _ in range(2)]
                inputs[port] += paced(port, host(last - (port == last)), 2e9, 500 * US, dscp=2)
            sent = paced(0, host(last), 10e6, 1000 * US, 60, dscp=1)
            inputs[0] = [record(0, 0, host(last), 1514)] + sent
            self.send(inputs)
            self.assert_whole(sent, self.arrived(0, last, dscp=1), 20 * US)
            others = self.arrived(1, last) + self.arrived(30, last)
            self.assertGreater(max(map(delay, others)), 40 * US)

    def test_a_refused_deadline_names_a_bound_that_is_admitted(self):
        self.booked(8, "2 us")
        saying = "switch.cfg:2: the deadline of 2 µs cannot be met", "would help most"
        message = self.refused("plan", "--config", "switch.cfg", saying=saying)
        self.booked(8, re.search(r"can have is ([\d.]+) µs", message)[1] + " us")
        self.pathswitch("plan", "--config", "switch.cfg", "--out", "saved.plan")
        with (self.dir / "switch.cfg").open("a") as file:
            file.write('fabric = { plan = "saved.plan"; };')
        self.pathswitch("plan", "--config", "switch.cfg")

    def test_a_ceiling_holds_and_another_pair_takes_the_rest(self):
        self.ports(3, "1G", 'ceilings = ({ from = "p0"; to = "p2"; rate = "300M"; });')
        self.send({p: paced(p, host(2), 1e9, 50 * MS) for p in (0, 1)})
        for port, rate in (0, 3e8), (1, 7e8):
            carried = rate_between(self.arrived(port, 2), 10 * MS, 49 * MS)
            self.assertAlmostEqual(carried / rate, 1, delta=0.005)

    def test_a_slow_port_queues_what_the_file_says(self):
        for queue, longest in ("8", 9 * 12304 * US), ('"50 ms"', 50 * MS + 12304 * US):
            more = f"fabric = {{ queue = {queue}; }};"
            self.ports(2, "1G", more, lambda port: 'rate = "1M";' if port else "")
            self.send({0: paced(0, host(1), 100e6, 200 * MS)})
            worst = max(map(delay, self.arrived(0, 1)))
            self.assertTrue(0.7 * longest < worst < 1.01 * longest, worst)
