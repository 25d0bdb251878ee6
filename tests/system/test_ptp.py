# SPDX-License-Identifier: BSD-3-Clause
"""linuxptp through the switch, with peer delay over Ethernet."""

import re
import statistics
import time

import harness
import network

SETTINGS = """[global]
free_running 1
freq_est_interval 0
summary_interval -4
logSyncInterval -4
logAnnounceInterval -3
logMinPdelayReqInterval -3
tx_timestamp_timeout 1000
"""
PASS = 'bridge = { pass = [ "01:80:c2:00:00:0e" ]; };\n'
FILTER = 'filters = ( { from = "vm"; match = { ethertype = 0x88f7; }; } );\n'


@harness.needs_root
class Ptp(network.Case):
    def ptp4l(self, host, *words):
        """Returns its log. It cannot set the machine's clock, and has a /run of its own."""
        log = self.dir / f"{host.name}.log"
        confined = 'mount -t tmpfs none /run && exec setpriv --bounding-set -sys_time "$@"'
        command = "ptp4l", "-2", "-P", "-S", "-m", "-q", "-i", "eth0", "-f", self.write(f"{host.name}.conf", SETTINGS)
        with open(log, "w") as out:
            host.start("unshare", "--mount", "sh", "-c", confined, "-", *command, *words, stdout=out)
        return log

    def test_a_clock_follows_the_grandmaster_and_not_a_better_one_that_is_filtered(self):
        master, relay, vm = hosts = [self.host(name, silent=True) for name in ("master", "relay", "vm")]
        switch = self.switch(network.ports(*hosts) + PASS + FILTER)
        log = self.ptp4l(relay, "-s", "--announceReceiptTimeout=40")
        rogue = self.ptp4l(vm, "--priority1=1")
        network.wait_until(lambda: "assuming the grand master role" in rogue.read_text(), "the rogue")
        # Time for five of its announcements. It falls silent once it hears two peers.
        time.sleep(0.7)
        self.ptp4l(master, "--priority1=100")

        def measured():
            found = re.findall(r"master offset +(-?\d+) .* path delay +(-?\d+)", log.read_text())
            return len(found) >= 3 and found

        offsets, delays = zip(*network.wait_until(measured, "three offsets"))
        self.assertEqual(set(re.findall(r"selected best master clock (\S+)", log.read_text())), {"020000.fffe.000001"})
        self.assertNotIn("FAULTY", log.read_text())
        self.assertGreater(int(delays[-1]), 0)
        # All hosts share one clock, so the true offset is 0. The allowance is for a busy machine.
        self.assertLess(statistics.median(abs(int(offset)) for offset in offsets), 5_000_000)
        self.assertGreater(switch.stop()["dropped"]["filtered"], 5)
