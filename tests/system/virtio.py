"""Plays a guest and its hypervisor toward a vhost-user port, with split rings."""

import mmap
import os
import socket
import struct

import network

CSUM, HOST_TSO4, HOST_TSO6, MRG_RXBUF, MQ, VERSION_1 = (1 << n for n in (0, 11, 12, 15, 22, 32))
GET_FEATURES, SET_FEATURES, SET_OWNER, SET_MEM_TABLE = 1, 2, 3, 5
SET_VRING_NUM, SET_VRING_ADDR, SET_VRING_BASE, SET_VRING_KICK, SET_VRING_CALL = 8, 9, 10, 12, 13
HEADER = struct.Struct("<BBHHHHH")
WRITABLE = 2
SLOTS = 16
BUFFER = 1 << 17
# Where the guest's memory seems to be. Each ring has a buffer's room for its three tables.
BASE = 1 << 30
AVAILABLE, USED = 4096, 8192
RING = (SLOTS + 1) * BUFFER


class Guest:
    """Ring 2n receives for queue n, and ring 2n + 1 sends."""

    def __init__(self, case, path, queues=1, features=MRG_RXBUF):
        size = 2 * queues * RING
        shared, bell = os.memfd_create("guest"), os.eventfd(0)
        os.ftruncate(shared, size)
        self.memory = mmap.mmap(shared, size)
        self.offered, self.taken = [0] * 2 * queues, 0
        self.socket = socket.socket(socket.AF_UNIX)
        case.addCleanup(self.socket.close)
        self.socket.settimeout(network.PATIENCE)
        self.socket.connect(str(path))
        self.tell(SET_OWNER, "")
        features |= VERSION_1 | MQ
        assert self.ask_features() & features == features
        self.tell(SET_FEATURES, "Q", features)
        self.tell(SET_MEM_TABLE, "IIQQQQ", 1, 0, BASE, size, BASE, 0, files=[shared])
        for ring in range(2 * queues):
            start = BASE + ring * RING
            self.tell(SET_VRING_NUM, "II", ring, SLOTS)
            self.tell(SET_VRING_BASE, "II", ring, 0)
            self.tell(SET_VRING_ADDR, "IIQQQQ", ring, 0, start, start + USED, start + AVAILABLE, 0)
            self.tell(SET_VRING_CALL, "Q", ring, files=[bell])
            self.tell(SET_VRING_KICK, "Q", ring, files=[bell])
        self.ask_features()
        os.close(shared)
        os.close(bell)

    def tell(self, request, layout, *values, files=()):
        body = struct.pack("<" + layout, *values)
        socket.send_fds(self.socket, [struct.pack("<III", request, 1, len(body)) + body], files)

    def ask_features(self):
        self.tell(GET_FEATURES, "")
        return struct.unpack("<12xQ", self.socket.recv(20, socket.MSG_WAITALL))[0]

    def used(self, ring):
        return struct.unpack_from("<H", self.memory, ring * RING + USED + 2)[0]

    def offer(self, ring, data, flags=0):
        network.wait_until(lambda: self.offered[ring] - self.used(ring) < SLOTS, "a free slot")
        start, slot = ring * RING, self.offered[ring] % SLOTS
        at = start + (slot + 1) * BUFFER
        self.memory[at : at + len(data)] = data
        struct.pack_into("<QIHH", self.memory, start + 16 * slot, BASE + at, len(data), flags, 0)
        struct.pack_into("<H", self.memory, start + AVAILABLE + 4 + 2 * slot, slot)
        self.offered[ring] += 1
        self.memory[start + AVAILABLE + 2] = self.offered[ring]

    def send(self, frame, queue=0, offload=(0, 0, 0, 0, 0, 0)):
        """Up to 255 frames on each queue. `offload` is the fields of virtio's header."""
        self.offer(2 * queue + 1, HEADER.pack(*offload, 0) + frame)

    def make_room(self, length, count=1):
        for _ in range(count):
            self.offer(0, bytes(HEADER.size + length), WRITABLE)

    def receive(self):
        network.wait_until(lambda: self.used(0) > self.taken, "a frame for the guest")
        slot, length = struct.unpack_from("<II", self.memory, USED + 4 + 8 * (self.taken % SLOTS))
        self.taken += 1
        at = (slot + 1) * BUFFER
        return self.memory[at + HEADER.size : at + length]
