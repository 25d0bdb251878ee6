"""A reservation between real hosts, with every setting at its default, judged by the hosts alone."""

import concurrent.futures
import socket
import statistics
import struct
import sys
import time

import harness
import running
import test_operation
from test_operation import PAYLOAD, Stream

SO_TIMESTAMPNS = 35
# 58,640 bytes on the wire at once, and 5.9M in the mean. An even share of the output is 3.3M.
BURST, PAUSE, BURSTS = 40, 0.08, 16
FLOODERS, FLOOD_RATE = 5, 10e6
RESERVATION = 'reservations = { from = "a"; to = "out"; rate = "12M"; burst = "64 kB"; };'


class Bursts(Stream):
    """Each packet is timed from the clock of its sender to the stamp of the receiving kernel."""

    def send(self):
        self.receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        # The floods have filled the queues by then. No pause is ever cut short to make up time.
        time.sleep(0.5)
        for number in range(BURST * BURSTS):
            self.sender.send(struct.pack("IQ", number, time.time_ns()).ljust(PAYLOAD))
            self.sent += 1
            if not self.sent % BURST:
                time.sleep(PAUSE)

    def delays(self):
        """In ns, by the packets' numbers, in the order of arrival."""
        self.receiver.setblocking(False)
        delays = {}
        try:
            while True:
                data, [(_, _, stamp)], _, _ = self.receiver.recvmsg(PAYLOAD, 64)
                (number, sent), (seconds, ns) = struct.unpack_from("IQ", data), struct.unpack("qq", stamp)
                delays[number] = seconds * 10**9 + ns - sent
        except BlockingIOError:
            return delays


@harness.needs_root
class Flood(test_operation.Case):
    def measure(self, hosts, settings):
        """The stream's loss, and the longest delay of its median burst: a stall spoils only some."""
        source, output, *flooders = hosts
        switch = self.switch(self.ports(*hosts, each='rate = "20M"; mtu = 1500;') + settings)
        stream, floods = Bursts(source, output), [Stream(host, output) for host in flooders]
        with concurrent.futures.ThreadPoolExecutor(FLOODERS) as pool:
            tasks = [pool.submit(flood.pace, FLOOD_RATE, 30) for flood in floods]
            try:
                waited, began = running.kept_waiting(switch), time.monotonic()
                stream.send()
                self.starved = (running.kept_waiting(switch) - waited) / (time.monotonic() - began)
            finally:
                for flood in floods:
                    flood.halt.set()
        for task in tasks:
            task.result()
        self.settle(stream.sent + sum(flood.sent for flood in floods))
        switch.stop()
        delays, longest = stream.delays(), {}
        self.assertEqual(list(delays), sorted(delays))
        for number, delay in delays.items():
            longest[number // BURST] = max(delay, longest.get(number // BURST, 0))
        lost, delay = stream.sent - len(delays), statistics.median(longest.values())
        print(f"\n{settings or 'no reservation'}: {lost} lost, {delay / 1e6:.1f} ms", file=sys.stderr)
        return lost, delay

    def test_bursts_keep_their_bound_where_a_fifo_loses_them_and_a_fair_share_delays_them(self):
        hosts = [self.host(name) for name in ("a", "out", *(f"f{n}" for n in range(FLOODERS)))]
        lost, delay = self.measure(hosts, RESERVATION)
        [promise] = self.report("plan", "--config", "switch.cfg")["reservations"]
        self.assertEqual(lost, 0)
        # The port sends nothing meanwhile, and a burst needs 60% of it to keep the bound.
        if delay >= promise["bound_ns"] and self.starved > 0.25:
            self.skipTest(f"the host kept the CPU from the switch for {self.starved:.0%} of the time")
        self.assertLess(delay, promise["bound_ns"])

        lost, _ = self.measure(hosts, "fabric = { fifo = true; };")
        self.assertGreater(lost, BURST)
        _, delay = self.measure(hosts, "")
        self.assertGreater(delay, 2 * promise["bound_ns"])
