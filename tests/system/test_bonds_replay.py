"""Bonds in a replay, judged by the members' captures. Hosts a and b are both beyond the bond."""

import random
import shutil
import subprocess
import unittest

import replaying
from bonding import LAN_A, LAN_B, SUPERVISION, bond, members, with_trailer
from network import tagged
from replaying import START, frame, mac, number, sender, stream

MS = 10**6
FRAMES = 600


class Bonds(replaying.Case):
    def configure_bond(self, mode, more="", b="1G", c="10G"):
        others = (
            f'{{ name = "{name}"; rate = "{rate}"; mtu = 1500; macs = [ "{mac(name).hex(":")}" ]; }}'
            for name, rate in (("c", c), ("d", "10G"))
        )
        self.write(
            "switch.cfg",
            f'ports = ( {{ name = "a"; rate = "1G"; mtu = 1506; }},'
            f' {{ name = "b"; rate = "{b}"; mtu = 1506; }}, {", ".join(others)} );\n'
            + bond(mode, f'macs = [ "{mac("a").hex(":")}" ];')
            + more,
        )

    def balanced(self, report):
        """A bond's members send other frames than the fabric counts."""
        lost = sum(report["dropped"].values())
        self.assertEqual(report["packets_in"] + report["flooded"], report["packets_out"] + lost)
        return report

    def traffic(self, port):
        return [record for record in self.output(port) if record[1][:6] != SUPERVISION]

    def two_lans(self):
        """The records of each, when each frame first came, and how many each LAN lost."""
        draw = random.Random(1)
        lans, first, missed = {"a": [], "b": []}, {}, {"a": 0, "b": 0}
        for index in range(FRAMES):
            # The numbers wrap, and the sender restarts. Each LAN is pulled for a while.
            sequence = 65400 + index if index < 400 else index % 100
            lost = "a" if 100 < index < 200 else "b" if 300 < index < 350 else draw.choice("ab--")
            for lan, name, delay in (LAN_B, "b", 3 * MS), (LAN_A, "a", 0):
                if name == lost:
                    missed[name] += 1
                    continue
                first[index] = START + index * 250_000 + delay
                data = with_trailer(frame("a", "c", index, 120), sequence, lan)
                lans[name].append((first[index], data))
        return lans, first, list(missed.values())

    def test_prp_delivers_each_frame_once_and_on_time(self):
        lans, first, missed = self.two_lans()
        flood = stream("d", "c", 2 * 10**8, FRAMES * 250_000)
        for terms, *words in (
            ['rate = "4608k"; burst = 144;'],
            ['period = "250 us"; size = 120;'],
            ['period = "250 us"; size = 120;', "--core-time"],
        ):
            with self.subTest(terms=terms, words=words):
                reservation = f'reservations = {{ from = "up"; to = "c"; {terms} }};'
                self.configure_bond("prp", reservation, c="100M")
                report = self.switch(*words, **lans, d=flood)
                got, [promise] = self.output("c", "a"), report["reservations"]
                self.assertEqual(
                    sorted(data for _, data, _ in got),
                    [frame("a", "c", index, 120) for index in range(FRAMES)],
                )
                worst = max(time - first[number(data)] for time, data, _ in got)
                self.assertLessEqual(worst, promise["wire_bound_ns" if words else "bound_ns"])
                self.assertEqual((report["kept"], promise["over_reservation"]), (True, 0))
                self.assertEqual(members(report, "missed"), missed)
                self.assertEqual(report["dropped"]["duplicate"], FRAMES - sum(missed))
                self.assertIn("member b (LAN B) misses", " ".join(report["warnings"]))

    def test_prp_passes_single_frames_and_nothing_between_the_lans(self):
        self.configure_bond("prp")
        to_all = b"\xff" * 6 + frame("b", "c", 1)[6:]
        swapped = with_trailer(frame("a", "c", 2), 9, LAN_B)
        report = self.switch(a=[(START, to_all), (START + MS, swapped)], b=[(START, frame("a", "b", 3))])
        self.assertEqual(self.output("[ab]"), [])
        self.assertEqual(self.frames("c"), [to_all, frame("a", "c", 2)])
        self.assertEqual(members(report, "wrong_lan"), [1, 0])
        self.assertEqual(members(report, "no_trailer"), [1, 1])
        text = self.pathswitch("replay", "--config", "switch.cfg", "--in", "a=a.pcap").stdout
        self.assertRegex(text, r"Bond up \(prp\).*\n.*wrong LAN.*\n(.*\n)?a, LAN A +carrying +2 ")

    def test_a_reservation_holds_on_each_lan_beside_the_worst_flood(self):
        self.configure_bond("prp", 'reservations = { from = "c"; to = "up"; rate = "50M"; };')
        reserved = stream("c", "a", 49 * 10**6, 20 * MS, 60)
        flood = [
            (time, tagged(data[:8] + data[34:38] + data[12:], 5)[:60])
            for time, data in stream("d", "a", 12 * 10**8, 20 * MS, 60)
        ]
        report = self.switch(c=reserved, d=flood)
        for name, lan in ("a", LAN_A), ("b", LAN_B):
            got = [record for record in self.traffic(name) if record[1][12:14] == b"\x08\x00"]
            self.assertEqual(
                [data[:60] + data[62:] for _, data, _ in got],
                [data + with_trailer(data, 0, lan)[62:] for _, data in reserved],
            )
            worst = max(out[0] - came[0] for out, came in zip(got, reserved))
            self.assertLessEqual(worst, report["reservations"][0]["bound_ns"])
            rate = replaying.rate_between(self.output(name), 2 * MS, 20 * MS)
            self.assertTrue(0.98e9 < rate < 1.0001e9, rate)

    @unittest.skipUnless(shutil.which("tshark"), "needs tshark")
    def test_tshark_accepts_trailers_and_supervision(self):
        self.configure_bond("prp")
        plain = [frame("c", "a", 0, length) for length in (42, 60, 61, 1514)]
        frames = plain + [tagged(data, 5) for data in plain]
        self.switch(c=[(START + index * MS, data) for index, data in enumerate(frames)])
        command = "tshark -r out/b.pcap --enable-protocol prp -V".split()
        text = subprocess.run(command, cwd=self.dir, capture_output=True, text=True, check=True).stdout
        self.assertEqual(text.count("LAN B (11)"), len(frames) + 2)
        self.assertEqual(text.count("[correct]"), len(frames) + 2, text)
        self.assertEqual(text.count("PRP Node (Duplicate Discard)"), 2)
        self.assertEqual(text.count("Redundancy Box MAC Address (30)"), 2)
        self.assertNotRegex(text, "WRONG|Malformed")

    def test_backup_uses_the_first_member_alone(self):
        self.configure_bond("backup")
        inward, outward = stream("a", "c", 10**8, MS), stream("c", "a", 10**8, MS)
        report = self.switch(a=inward, b=inward, c=outward)
        self.assertEqual(self.frames("c"), [data for _, data in inward])
        self.assertEqual(self.frames("a"), [data for _, data in outward])
        self.assertEqual(self.frames("b"), [])
        self.assertEqual(report["dropped"], {"duplicate": len(inward)})

    def test_lacp_carries_more_than_one_member_could_and_keeps_each_flow_on_one(self):
        self.configure_bond("lacp")
        flows = [
            (time, data[:29] + bytes([number(data) % 200]) + data[30:])
            for time, data in stream("c", "a", 15 * 10**8, 10 * MS)
        ]
        self.switch(c=flows)
        on_a, on_b = ({data[29] for data in self.frames(name)} for name in "ab")
        self.assertEqual((on_a & on_b, len(on_a | on_b)), (set(), 200))
        self.assertEqual(len(self.output("[ab]", "c")), len(flows))
        self.assertLess(self.output()[-1][0] - START, 11 * MS)
        self.assertEqual({sender(data) for data in self.frames()}, {"c"})

    def test_a_reservation_must_hold_with_any_member_down(self):
        for mode, fits, too_much in ("prp", 88, 94), ("backup", 99, 101), ("lacp", 99, 101):
            for ends in 'from = "c"; to = "up";', 'from = "up"; to = "c";':
                with self.subTest(mode=mode, ends=ends):
                    self.configure_bond(mode, f'reservations = {{ {ends} rate = "{fits}M"; }};', "100M")
                    self.pathswitch("plan", "--config", "switch.cfg")
                    self.configure_bond(mode, f'reservations = {{ {ends} rate = "{too_much}M"; }};', "100M")
                    self.refused("plan", "--config", "switch.cfg", saying="up")
