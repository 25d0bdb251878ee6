"""A steady stream of numbered frames between two hosts, for what must not disturb it."""

import collections
import struct
import threading
import time

import network

MATCH = "match = { ethertype = 0x88b5; };"
LAST = 2**32 - 1
LONGEST = 120  # seconds


class Stream:
    """Sends about `rate` frames a second from entering until leaving. Host numbers are 1 and 2."""

    def __init__(self, sender, receiver, rate=2000, target=None):
        self.out, self.into = sender.wire(), receiver.wire()
        start = network.frame(1, to=2)
        self.head = (target or start[:6]) + start[6:14]
        self.pause = 1 / rate
        self.sent, self.received = 0, []
        self.ending = threading.Event()
        self.threads = [threading.Thread(target=work, daemon=True) for work in (self.send, self.receive)]

    def frame(self, number):
        return self.head + struct.pack("!I", number) + bytes(42)

    def send(self):
        began = time.monotonic()
        while not self.ending.is_set() and (now := time.monotonic() - began) < LONGEST:
            # It catches up only a little, so that a pause of its own makes no burst.
            for _ in range(min(int(now / self.pause) - self.sent, 8)):
                self.out.send(self.frame(self.sent))
                self.sent += 1
            time.sleep(self.pause)
        self.out.send(self.frame(LAST))

    def receive(self):
        for data in iter(self.into.receive, self.frame(LAST)):
            if data.startswith(self.head):
                self.received.append(struct.unpack_from("!I", data, 14)[0])

    def flow(self):
        """Returns once frames that are sent from now on have arrived."""
        mark = self.sent + 20
        network.wait_until(lambda: self.received and self.received[-1] > mark, "the stream")

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        self.flow()
        return self

    def __exit__(self, *_):
        self.ending.set()
        for thread in self.threads:
            thread.join(network.PATIENCE)

    def faults(self):
        """Empty if every frame came once, and in order."""
        counts = collections.Counter(self.received)
        found = {
            "lost": self.sent - len(counts),
            "doubled": len(self.received) - len(counts),
            "reordered": sum(later < earlier for earlier, later in zip(self.received, self.received[1:])),
        }
        return {kind: count for kind, count in found.items() if count}
