# SPDX-License-Identifier: BSD-3-Clause
"""The demo's configuration, unchanged, carries the demo's samples between real hosts."""

import gzip
import time

import harness
import network

PORTS = "merging", "relay", "breaker", "recorder", "station", "laptop"


@harness.needs_root
class Live(network.Case):
    def test_the_samples_arrive_whole_and_in_order_beside_a_file(self):
        wires = {name: self.host(name, silent=True).wire() for name in PORTS}
        switch = self.switch((harness.ROOT / "config" / "substation.cfg").read_text())
        packed = (harness.ROOT / "pcap" / "substation-merging.pcap.gz").read_bytes()
        samples = [data for _, data, _ in harness.read_pcap(self.write("sv", gzip.decompress(packed)))]
        bulk = network.frame(5, to=2, length=1514)
        for sample in samples:
            wires["merging"].send(sample)
            wires["station"].send(*[bulk] * 4)
            time.sleep(1 / 4800)
        for name in "relay", "recorder":
            got = (data for data in iter(wires[name].receive, None) if data != bulk)
            self.assertEqual([next(got) for _ in samples], samples)
        rows = [row for row in switch.stop()["reservations"] if row["from"] == "merging"]
        self.assertEqual([row["packets_out"] for row in rows], [len(samples)] * 2)
        self.assertTrue(all(0 < row["wire_bound_ns"] <= row["deadline_ns"] for row in rows), rows)
