"""`stats` among other clients, and with hundreds of streams."""

import json
import shutil
import socket
import subprocess

import harness
import network
import running
import test_run

PORTS = """ports = ({ name = "a"; device = "net_pcap0,rx_pcap=in.pcap"; rate = "1G"; mtu = 1500; },
    { name = "bü𝄞"; device = "net_null0,no-rx=1"; rate = "1G"; mtu = 1500; macs = ["02:00:00:00:00:ff"]; });
"""


class Stats(test_run.Case):
    def start(self, more="", sources=(1,)):
        harness.write_pcap(self.dir / "in.pcap", [(0, network.frame(each, to=255)) for each in sources])
        switch = self.switch(PORTS + more)
        self.await_figure("packets_out", len(sources))
        self.folder = self.dir / "dpdk/pathswitch"
        return switch

    def test_a_dozen_watchers_leave_room_for_a_scrape(self):
        switch = self.start()
        words = harness.BINARY, "stats", "--watch", "--json", "--interval", "0.2"
        watchers = [test_run.Here(self).start(*words, stderr=subprocess.DEVNULL) for _ in range(12)]
        for watcher in watchers:
            self.assertEqual(json.loads(watcher.stdout.readline())["packets_out"], 1)
        self.assertIn('pathswitch_up{switch="pathswitch"} 1', self.pathswitch("stats", "--prometheus").stdout)
        self.assertEqual([watcher.poll() for watcher in watchers], [None] * 12)
        switch.stop()
        self.assertEqual(list(self.folder.glob("report*")), [])

    def test_a_client_waits_for_its_turn(self):
        switch = self.start()
        held = [socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) for _ in range(10)]
        for each in held:
            self.addCleanup(each.close)
            each.connect(str(self.folder / "dpdk_telemetry.v2"))
            each.recv(1024)
        client = test_run.Here(self).start(harness.BINARY, "stats", "--json")
        self.assertRaises(subprocess.TimeoutExpired, client.wait, 0.2)
        held[0].close()
        self.assertEqual(json.loads(client.communicate(timeout=network.PATIENCE)[0])["packets_out"], 1)
        switch.stop()

    def test_a_report_comes_in_pieces_where_no_file_can_be_written(self):
        switch = self.start()
        (self.folder / "report-whole.json.new").mkdir()
        network.wait_until(lambda: not running.telemetry(self.folder, "/pathswitch/file"), "a failure")
        self.assertEqual(self.report("stats")["pairs"][0]["to"], "bü𝄞")
        shutil.rmtree(self.folder / "report-whole.json.new")
        switch.stop()

    def test_hosts_have_their_port_and_age(self):
        switch = self.start(sources=(1, 2))
        rows = {row["address"]: row for row in self.report("stats", "--hosts")["addresses"]}
        self.assertEqual({key[-2:]: row["port"] for key, row in rows.items()}, {"01": "a", "02": "a", "ff": "bü𝄞"})
        text = self.pathswitch("stats", "--hosts").stdout
        self.assertRegex(text, r"02:00:00:00:00:02 +a +- +\d+ s\n")
        self.assertRegex(text, r"02:00:00:00:00:ff +bü𝄞 +- +static\n")
        self.refused("stats", "--hosts", "--prometheus", saying="choose one")
        switch.stop()

    def test_each_of_500_streams_has_its_labels_and_the_table_stays_short(self):
        streams = (
            f'{{ from = "a"; to = "bü𝄞"; period = "100 ms"; size = 60; {name}'
            f'match = {{ source_mac = "02:00:00:00:{n // 256:02x}:{n % 256:02x}"; }}; }}'
            for n in range(1, 501)
            for name in [f'name = "unit {n}"; ' if n % 2 else ""]
        )
        switch = self.start(f"reservations = ({','.join(streams)});", sources=(77, 78))
        text = self.pathswitch("stats").stdout
        self.assertRegex(text, r"^.*498 idle.\n")
        self.assertCountEqual(
            [line.split("  ")[0] for line in text.splitlines()[3:5]],
            ['a → bü𝄞 · unit 77', 'a → bü𝄞 · source_mac = "02:00:00:00:00:4e";'],
        )
        self.assertLess(text.count("\n"), 50)
        self.assertGreater(self.pathswitch("stats", "--all").stdout.count("\n"), 500)
        lines = self.pathswitch("stats", "--prometheus").stdout.splitlines()
        idle = {line for line in lines if line.startswith("pathswitch_reservation_idle{")}
        self.assertEqual((len(idle), sum(line.endswith(" 0") for line in idle)), (500, 2))
        self.assertTrue(any(r'name="unit 77",match="source_mac = \"02:' in line for line in idle))
        switch.stop()
