# SPDX-License-Identifier: BSD-3-Clause
"""plan --trace finds a plant's streams, and its suggestion keeps them beside floods.

The captures are made here, with each protocol's addresses, sizes and rhythm.
"""

import collections
import random
import struct
import unittest

import harness

US, MS = 10**3, 10**6
BROADCAST = b"\xff" * 6
SAMPLES = bytes.fromhex("010ccd040001")
TRIPS = bytes.fromhex("010ccd010001")
PEER_DELAY = bytes.fromhex("0180c200000e")
FLOODER = 3


def mac(port):
    return bytes([2, 0, 0, 0, 0, port])


def switch(keys=lambda port: ""):
    entries = (
        f'{{ name = "p{n}"; rate = "1G"; mtu = 1500; macs = "{mac(n).hex(":")}"; {keys(n)} }}'
        for n in range(4)
    )
    return f"ports = ({', '.join(entries)});\n"


def ether(port, to, ethertype, length, payload=b"", vlan=None):
    tag = b"" if vlan is None else struct.pack("!HH", 0x8100, 4 << 13 | vlan)
    return (to + mac(port) + tag + struct.pack("!H", ethertype) + payload).ljust(length, b"\0")


def ip(port, to, protocol, ports, length, payload=b"", address=None):
    addresses = bytes([10, 0, 0, port + 1]) + (address or bytes([10, 0, 0, to[5] + 1]))
    header = struct.pack("!BBHIBBH", 0x45, 0, length - 14, 0, 64, protocol, 0) + addresses
    return ether(port, to, 0x800, length, header + struct.pack("!HHI", *ports, 0) + payload)


def every(period, span, packet, start=0, jitter=0, each=1):
    chance = random.Random(period)
    times = (start + round(n * period) + chance.randint(0, jitter) for n in range(int(span / period)))
    return [(time, packet) for time in times for _ in range(each)]


def file_copy(port, to, start, span):
    return every(13700, span, ip(port, mac(to), 6, (445, 50000), 1514), start)


class Streams(harness.Case):
    def suggest(self, packets, ports=None):
        """Numbers the packets in their last bytes, and appends the suggestion to the ports."""
        packets = sorted(packets, key=lambda packet: packet[0])
        self.sent = [(t, f[:-4] + n.to_bytes(4, "big")) for n, (t, f) in enumerate(packets, 1)]
        harness.write_pcap(self.dir / "t.pcap", self.sent)
        self.write("ports.cfg", ports or switch())
        report = self.report("plan", "--trace", "t.pcap", "--config", "ports.cfg")
        self.write("s.cfg", (ports or switch()) + report["suggestion"])
        self.assertEqual(self.report("plan", "s.cfg")["reservations"], report["reservations"])
        self.text = report["suggestion"]
        return {r["name"]: r for r in report["reservations"] if "match" in r}

    def assert_kept(self, streams, stream_of):
        """Times each stream's packets from outside. `stream_of` names a packet's stream."""
        end = self.sent[-1][0]
        own = collections.defaultdict(list)
        for time, packet in self.sent:
            own[packet[11]].append((time, packet))
        # A flood of 2 ms fills every queue; one in each 20 ms keeps the test short.
        flood = ether(FLOODER, BROADCAST, 0x88B5, 1514)
        own[FLOODER] = [p for t in range(0, end, 20 * MS) for p in every(12304, 3 * MS, flood, t)]
        inputs = []
        for port, records in own.items():
            harness.write_pcap(self.dir / f"{port}.pcap", records)
            inputs += ["--in", f"p{port}={port}.pcap"]
        replayed = self.report("replay", "-c", "s.cfg", *inputs, "--out", "out")
        for row in replayed["reservations"]:
            self.assertEqual((row["kept"], row["over_reservation"]), (True, 0), row)
        left = {
            f"p{n}": {f[-4:]: t for t, f, _ in harness.read_pcap(self.dir / "out" / f"p{n}.pcap")}
            for n in range(4)
        }
        arrived, judged = collections.defaultdict(lambda: -MS), set()
        for time, packet in self.sent:
            # It arrives no sooner than its link can carry it.
            time = arrived[packet[11]] = max(time, arrived[packet[11]] + 8 * (len(packet) + 24))
            name = stream_of(packet)
            for receiver in streams[name].get("receivers", [streams[name]]) if name else []:
                self.assertLess(receiver["bound_ns"], MS)
                self.assertLessEqual(left[receiver["to"]][packet[-4:]] - time, receiver["bound_ns"])
                judged.add(name)
        self.assertEqual(judged, set(streams))

    def test_a_cycle_and_a_group_are_told_from_a_file_copy(self):
        streams = self.suggest(
            every(10**9 / 4800, 200 * MS, ether(0, SAMPLES, 0x88BA, 120))
            + every(MS, 200 * MS, ether(0, mac(1), 0x8892, 128))
            + file_copy(0, 1, 20 * MS, 30 * MS)
            + file_copy(0, 1, 120 * MS, 30 * MS)
        )
        samples, cycle = streams["sv-1"], streams["profinet-1"]
        self.assertEqual([r["to"] for r in samples["receivers"]], ["p1", "p2", "p3"])
        self.assertEqual((samples["group"], samples["size"]), (SAMPLES.hex(":"), 120))
        self.assertTrue(190 * US < samples["period_ns"] <= 209 * US, samples)
        self.assertTrue(980 * US < cycle["period_ns"] <= MS and cycle["frames"] == 1, cycle)
        for words in "# sampled values:", "# PROFINET:", "each goes to all other ports":
            self.assertIn(words, self.text)
        self.assert_kept(streams, lambda f: {0xBA: "sv-1", 0x92: "profinet-1"}.get(f[13]))

    def test_a_substation_with_many_units_in_one_burst(self):
        """All units share their addresses and a timestamp in microseconds, as generators do."""
        burst = every(10**9 / 4800, 20 * MS, ether(0, SAMPLES, 0x88BA, 124, vlan=7), each=64)
        event = [(t * MS, ether(1, TRIPS, 0x88B8, 180, vlan=7)) for t in (1, 3, 5, 9, 17)]
        streams = self.suggest(
            [(round(t, -3), f) for t, f in burst] + event,
            switch(lambda port: f"trunk = [{7 if port != 2 else 8}]; vlan = 1;"),
        )
        self.assertEqual((streams["sv-1"]["frames"], streams["sv-1"]["period_ns"]), (64, 208 * US))
        self.assertEqual([r["to"] for r in streams["goose-1"]["receivers"]], ["p0", "p3"])
        self.assert_kept(streams, lambda f: "sv-1" if f[17] == 0xBA else "goose-1")

    def test_ethercat_with_its_start_up_and_a_master_that_stalls(self):
        chance, time, requests = random.Random(1), 0, []
        for _ in range(600):
            time += chance.choice([30 * US, 45 * US, 120 * US, MS])
            requests.append((time, 60))
        cycles = every(MS, 150 * MS, 92, time + 5 * MS, jitter=150 * US)
        stall = cycles[50][0]
        requests += [(max(t, stall + 4 * MS) if t > stall else t, size) for t, size in cycles]
        streams = self.suggest(
            [(t, ether(0, BROADCAST, 0x88A4, size)) for t, size in requests]
            + [(t + 20 * US, ether(1, BROADCAST, 0x88A4, size)) for t, size in requests]
        )
        self.assertLess(streams["ethercat-1"]["rate"], 50e6)
        self.assert_kept(streams, lambda f: f"ethercat-{f[11] + 1}")

    def test_media_clocks_and_polling_over_ip(self):
        group, group_mac = bytes([239, 69, 0, 1]), bytes.fromhex("01005e450001")
        audio = [
            (t, ip(0, group_mac, 17, (5004, 5004), 342, struct.pack("!BBHII", 128, 97, n, 0, 9), group))
            for n, (t, _) in enumerate(every(MS, 200 * MS, None, jitter=700 * US))
        ]
        chance = random.Random(2)
        chatter = [(chance.randrange(200 * MS), ip(2, mac(1), 17, (53, 4000), 90)) for _ in range(300)]
        streams = self.suggest(
            audio
            + chatter
            + every(62500 * US, 200 * MS, ip(1, mac(0), 17, (319, 319), 86))
            + every(4 * MS, 200 * MS, ip(2, mac(1), 17, (7000, 7001), 1200), jitter=200 * US)
            + every(10 * MS, 200 * MS, ip(1, mac(2), 6, (502, 40000), 80))
            + file_copy(2, 1, 0, 25 * MS)
        )
        self.assertEqual(set(streams), {"rtp-1", "ptp-1", "udp-1", "tcp-1"})
        self.assertEqual(streams["rtp-1"]["group"], "239.69.0.1")
        self.assertLess(streams["rtp-1"]["rate"], 1.34 * 366 * 8000)
        names = {5004: "rtp-1", 319: "ptp-1", 7000: "udp-1", 502: "tcp-1"}
        self.assert_kept(streams, lambda f: names.get(int.from_bytes(f[34:36], "big")))

    def test_what_is_left_unreserved_is_said(self):
        requests = every(10 * MS, 100 * MS, ether(0, PEER_DELAY, 0x88F7, 68))
        others = [(MS, ether(1, BROADCAST, 0x806, 60)), (MS, ether(9, mac(1), 0x88B5, 60))]
        self.suggest(requests + others + every(MS, 20 * MS, ether(0, mac(1), 0x8892, 60)))
        self.assertRegex(self.text, r"10 packets \(PTP\) is left unreserved.*bridge = { pass")
        self.assertIn("no port lists: 1 packet", self.text)
        self.assertIn("groups that are no stream: 11 packets", self.text)
        passing = switch() + f'bridge = {{ pass = "{PEER_DELAY.hex(":")}"; }};\n'
        self.assert_kept(self.suggest(requests, passing), lambda f: "ptp-1")
        self.write("ports.cfg", switch())
        self.refused("plan", "--trace", "t.pcap", "ports.cfg", saying="bridge = { pass")
        harness.write_pcap(self.dir / "t.pcap", others[:1])
        self.refused("plan", "--trace", "t.pcap", "ports.cfg", saying="no stream, and no unicast")

    def test_streams_that_overbook_a_port_are_left_out_fastest_first(self):
        video = bytes.fromhex("01005e000009")
        streams = self.suggest(
            every(20 * US, 10 * MS, ether(0, video, 0x22F0, 1400))
            + every(24 * US, 10 * MS, ether(1, video, 0x22F0, 1400))
        )
        self.assertEqual(list(streams), ["avtp-2"])
        self.assertRegex(self.text, "is left unreserved.*'p2' is overbooked")


class NextHop(harness.Case):
    def test_what_leaves_a_busy_switch_conforms_to_its_burst_out(self):
        def replay(burst, *inputs):
            reservation = f'{{ from = "p0"; to = "p1"; rate = "98.5M"; burst = {burst}; }}'
            self.write("s.cfg", switch() + f"reservations = ({reservation});\n")
            words = [word for each in inputs for word in ("--in", each)]
            return self.report("replay", "-c", "s.cfg", *words, "--out", "out")["reservations"][0]

        harness.write_pcap(self.dir / "0.pcap", every(125 * US, 20 * MS, ether(0, mac(1), 0x88B5, 1514)))
        harness.write_pcap(self.dir / "2.pcap", every(12304, 20 * MS, ether(2, mac(1), 0x88B5, 1514)))
        first = replay(1538, "p0=0.pcap", "p2=2.pcap")
        (planned,) = self.report("plan", "s.cfg")["reservations"]
        self.assertEqual((first["over_reservation"], first["burst_out"]), (0, planned["burst_out"]))
        left = harness.read_pcap(self.dir / "out" / "p1.pcap")
        harness.write_pcap(self.dir / "hop.pcap", [(t, f) for t, f, _ in left if f[11] == 0])
        self.assertGreater(replay(1538, "p0=hop.pcap")["over_reservation"], 0)
        self.assertEqual(replay(planned["burst_out"], "p0=hop.pcap")["over_reservation"], 0)


if __name__ == "__main__":
    unittest.main()
