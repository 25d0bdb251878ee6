# SPDX-License-Identifier: BSD-3-Clause
"""docs/howto/nics.md, in a guest that has this machine's programs and two emulated NICs."""

import json
import re

import guest
import harness
from machine import PATH, steps
from network import frame

SHARED = ["/usr", harness.ROOT]
PLAN_9 = "netfs fscache 9pnet 9pnet_virtio 9p".split()


class Server(guest.Case):
    def test_the_how_to_ends_with_a_reservation_in_use(self):
        files = {f"step{n}": re.sub(r"3b:00\.(\d)", r"00:1\1.0", text) for n, text in enumerate(steps("nics"))}
        self.boot(["e1000e"] * 2, files, shared=SHARED)
        self.guest.load(guest.VFIO + guest.VIRTIO_BUS + PLAN_9)
        for n, path in enumerate(SHARED):
            self.guest.shell(f"mkdir -p {path} && mount -t 9p -o trans=virtio,ro,cache=loose shared{n} {path}")
        self.guest.shell("mkdir -p /etc/dpdk /etc/pathswitch /run/bin")
        self.guest.shell("ln -s /usr/bin/bash /bin && ln -s /bin/pathswitch /run/bin")
        for name in files:
            self.guest.shell(f"PATH={PATH}:/bin bash -e {name}")
        self.cross(1, 0, [frame(2, b"hello")])
        sent = self.cross(0, 1, [frame(1, bytes([n]), 2, 1514) for n in range(100)])
        (reservation,) = json.loads(self.guest.shell("pathswitch stats --json"))["reservations"]
        self.assertEqual(reservation["packets_out"], sent)
        self.assertNotEqual(self.guest.shell("ls /dev/hugepages"), "")
