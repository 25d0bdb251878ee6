"""replay --core-time: the lcores' costs are spent on the clock, as the output captures show."""

import replaying
from replaying import START, frame, number, pcap, stream

MS = 10**6
DEADLINE = 100_000
RESERVED = 'reservations = ( { from = "a"; to = "b"; rate = "10M"; burst = 250; deadline = "100 us"; } );'


class CoreTime(replaying.Case):
    def configure(self, ports, more="", keys=""):
        """A packet costs 1 µs to send, so one lcore carries less than one port's 1.49 Mpps."""
        super().configure(ports, more=more)
        path = self.dir / "switch.cfg"
        path.write_text(path.read_text().replace("macs =", f'mtu = 1500; cost = "1 us"; {keys} macs ='))

    def flooded(self, *words):
        """The report, and how long each frame of a small stream took beside floods of other ports."""
        self.configure(6, RESERVED)
        sent = stream("a", "b", 5_000_000, 8 * MS, length=100)
        floods = {host: stream(host, to, 10**9, 8 * MS, length=60) for host, to in ("cd", "dc", "ef", "fe")}
        report = self.switch("--core-time", *words, a=sent, **floods)
        delays = [time - sent[number(data)][0] for time, data, _ in self.output("b")]
        return report, delays + [float("inf")] * (len(sent) - len(delays))

    def test_a_stream_keeps_its_wire_bound_where_a_polling_loop_does_not(self):
        report, delays = self.flooded()
        [row] = report["reservations"]
        self.assertLessEqual(max(delays), row["wire_bound_ns"])
        self.assertLessEqual(row["wire_bound_ns"], DEADLINE)
        self.assertEqual((report["kept"], row["delay_ns"]["max"]), (True, max(delays)))
        self.assertGreater(report["dropped"]["nic_missed"], 0)
        self.assertTrue(0.9 < report["lcores"][0]["load"] <= 1, report["lcores"])

        report, delays = self.flooded("--fifo")
        self.assertGreater(max(delays), DEADLINE)
        self.assertFalse(report["kept"])

    def test_what_a_receive_ring_loses_breaks_the_promise(self):
        self.configure(2, 'reservations = ( { from = "a"; to = "b"; rate = "1G"; } );')
        sent = stream("a", "b", 10**9, 20 * MS, length=60)
        report = self.switch("--core-time", "--fifo", a=sent)
        self.assertLess(len(self.output("b")), len(sent))
        self.assertEqual(report["reservations"][0]["ring_lost"], report["dropped"]["nic_missed"])
        self.assertFalse(report["kept"])
        report = self.switch("--core-time", a=sent)
        self.assertFalse(report["kept"])
        self.assertTrue(any("lcore" in line for line in report["warnings"]), report["warnings"])

    def test_compare_and_the_page_show_the_same_run(self):
        alone, delays = self.flooded()
        files = self.files()
        report, again = self.flooded("--compare", "--html", "page.html")
        self.assertEqual((again, self.files()), (delays, files))
        rows = {row["name"]: row for row in report["compare"]}
        [own] = (row for row in rows.values() if row["configured"])
        self.assertEqual((own["kept"], own["lcores"]), (True, alone["lcores"]))
        self.assertFalse(rows["fifo"]["kept"])
        self.assertIn("polling loop", (self.dir / "page.html").read_text())

    def test_a_second_lcore_carries_the_flows_of_a_second_queue(self):
        def flow(index):
            data = frame("a", "b", index)
            return data[:27] + bytes([index % 251]) + data[28:]

        sent = [(START + 700 * index, flow(index)) for index in range(20_000)]
        rates = []
        for lcores, queues in ("1", 1), ("1, 2", 2):
            self.configure(2, f"lcores = [ {lcores} ];", f"queues = {queues};")
            # A NIC has a transmit queue for each lcore.
            text = (self.dir / "switch.cfg").read_text()
            self.write("switch.cfg", text.replace('"b";', '"b"; device = "0000:3b:00.0";'))
            report = self.switch("--core-time", a=sent)
            self.assertEqual(len(report["lcores"]), queues)
            rates.append(replaying.rate_between(self.output("b"), 4 * MS, 12 * MS) / replaying.wire_bits(60))
        self.assertTrue(0.4e6 < rates[0] <= 1e6, rates)
        self.assertGreater(rates[1], 1.4 * rates[0])

    def test_a_spread_trace_takes_its_costs_from_the_command(self):
        pairs = [(one, other) for one in replaying.NAMES for other in replaying.NAMES if one != other]
        trace = pcap([(START + 1000 * n, frame(*pairs[n % len(pairs)], n)) for n in range(30_000)])

        def loss(*words):
            return self.report("replay", self.write("trace", trace), "--ports", 4, "--loop", 3, *words)["loss"]

        self.assertEqual((loss(), loss("--core-time", "--cost", "200ns")), (0, 0))
        dear = loss("--core-time", "--cost", "2us")
        self.assertGreater(dear, 0.2)
        self.assertLess(loss("--core-time", "--cost", "2us", "--lcores", 4), dear / 2)

    def test_costs_need_core_time_and_no_file(self):
        self.configure(2)
        self.write("trace", pcap([(START, frame("a", "b", 0))]))
        self.refused("replay", "trace", "--cost", "1us", saying=("add --core-time",))
        self.refused("replay", "trace", "--core-time", "--cost", "1 s", saying=("10 ms",))
        self.refused("replay", "trace", "--core-time", "--cost", "fast", saying=("--cost",))
        self.refused("replay", "trace", "--core-time", "--lcores", 2, "--config", "switch.cfg",
                     saying=("set it in the file",))
