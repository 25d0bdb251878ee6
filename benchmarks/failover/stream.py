# SPDX-License-Identifier: BSD-3-Clause
"""One host's end of two streams. Run as: stream.py HOST COUNT, where HOST is 1 or 2.

On a line of input it sends COUNT numbered frames to the other host, and then prints the numbers
that it got, in their order.
"""

import json
import socket
import struct
import sys
import time

PERIOD = 250e-6
ETHERTYPE = 0x88B5
SO_RCVBUFFORCE = 33


def main(host: int, count: int) -> None:
    header = struct.pack("!B4xBB4xBH", 2, 3 - host, 2, host, ETHERTYPE)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as wire:
        # All wait here until the end, so that reading cannot disturb the sending.
        wire.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 4096 * count)
        wire.bind(("eth0", ETHERTYPE))
        print("ready", flush=True)
        input()
        began = time.monotonic()
        for number in range(count):
            time.sleep(max(0, began + number * PERIOD - time.monotonic()))
            wire.send((header + struct.pack("!I", number)).ljust(60, b"\0"))
        wire.settimeout(0.3)
        numbers = []
        try:
            while True:
                numbers.append(struct.unpack_from("!I", wire.recv(128), len(header))[0])
        except TimeoutError:
            print(json.dumps(numbers), "\nend", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
