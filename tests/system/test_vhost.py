"""vhost-user ports, against a guest that the test plays."""

import harness
import network
import virtio
from network import frame


@harness.needs_root
class Vhost(network.Case):
    def start(self, arguments="", keys="", rest="", mtu=9000, words=()):
        self.wire = self.host("a", mtu, silent=True).wire()
        self.running = self.switch(
            f"""ports = ({{ name = "a"; interface = "a"; }},
                {{ name = "vm"; device = "net_vhost0,iface=vm{arguments}"; {keys} }}); {rest}""",
            *words,
        )

    def boot(self, **options):
        ups = self.running.errors().count("port vm: link up")
        guest = virtio.Guest(self, self.dir / "vm", **options)
        network.wait_until(lambda: self.running.errors().count("port vm: link up") > ups, "a link")
        return guest

    def expect_every_queue(self, queues):
        guest = self.boot(queues=queues)
        sent = [[frame(2, bytes([queue, n])) for n in range(20)] for queue in range(queues)]
        for frames in zip(*sent):
            for queue, each in enumerate(frames):
                guest.send(each, queue)
        heard = [self.wire.receive() for _ in range(20 * queues)]
        self.assertEqual([[each for each in heard if each[14] == n] for n in range(queues)], sent)
        return guest

    def test_every_queue_of_each_guest_is_forwarded_in_order(self):
        self.start(",queues=1")
        for queues in 2, 5, 1:
            downs = self.running.errors().count("port vm: link down")
            self.expect_every_queue(queues).socket.close()
            network.wait_until(lambda: self.running.errors().count("vm: link down") > downs, "an end")
        self.assertEqual(self.running.stop()["packets_out"], 160)

    def test_the_guests_queues_are_dealt_among_the_ports(self):
        self.start(keys="queues = 2;", rest="fabric = { modules = 2; };")
        self.expect_every_queue(5)
        self.assertEqual(self.running.stop()["packets_out"], 100)

    def test_a_queue_that_cannot_be_read_is_named(self):
        self.start(words=["--", "--vdev=net_vhost0,iface=vm"])
        self.boot(queues=2)
        network.wait_until(lambda: "guest sends on 2 queues" in self.running.errors(), "a warning")
        self.running.stop()

    def test_a_frame_that_no_buffer_holds_costs_only_itself(self):
        self.start()
        guest = self.boot(features=0)
        guest.make_room(1600, count=3)
        frames = [frame(1, length=length) for length in (1600, 1601, 60, 9014, 1514)]
        self.wire.send(*frames)
        self.assertEqual([guest.receive() for _ in range(3)], frames[::2])
        self.assertEqual(self.running.stop()["dropped"], {"oversize": 2})

    def test_long_frames_cross_in_both_directions(self):
        self.start(",linear-buffer=1")
        guest = self.boot()
        guest.make_room(9014)
        self.wire.send(sent := frame(1, length=9014))
        self.assertEqual(guest.receive(), sent)
        guest.send(sent := frame(2, length=9014))
        self.assertEqual(self.wire.receive(), sent)
        self.running.stop()
