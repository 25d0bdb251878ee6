"""NICs that are unplugged, plugged in and added while the switch forwards."""

import contextlib
import select
import threading

import guest
from network import frame

MODELS = ["e1000e", guest.VIRTIO, "e1000e", guest.VIRTIO]
MOST_FRAMES = 100000


def config(*nics, each="", rest=""):
    ports = ",".join(
        f'{{ name = "p{n}"; device = "0000:0{n + 1}:00.0"; rate = "1G"; mtu = 1500;'
        f' macs = [ "02:00:00:00:00:0{n + 1}" ]; {each} }}'
        for n in nics
    )
    return f"ports = ({ports}); lcores = [ 1 ]; fabric = {{ modules = 4; }}; {rest}\n"


LARGER = 'reservations = ({ from = "p0"; to = "p2"; rate = "500M"; burst = "2 MB"; });'
FILES = {
    "switch.cfg": config(0, 1, 2, 3),
    "optional.cfg": config(0, 1, 2, 3, each="optional = true;"),
    "two.cfg": config(0, 1),
    "three.cfg": config(0, 1, 2, rest=LARGER),
}


class Hotplug(guest.Case):
    @classmethod
    def setUpClass(cls):
        cls.boot(MODELS, FILES, slots=True)
        cls.bind_all()

    @contextlib.contextmanager
    def traffic(self, victim=None):
        """Numbered frames cross between NICs 0 and 1, and none may be lost.

        NIC 0 also sends to the victim, which answers for as long as it is there.
        """
        done, outcome = threading.Event(), []

        def run():
            for number in range(MOST_FRAMES):
                if done.wait(0.002):
                    return outcome.append(number)
                if victim:
                    self.guest.send(0, frame(1, to=victim + 1))
                    self.guest.offer(victim, frame(victim + 1, to=6 - victim))
                    self.empty(2)
                    self.empty(3)
                for source in 0, 1:
                    each = frame(source + 1, number.to_bytes(4, "big"), 2 - source, 200)
                    self.cross(source, 1 - source, [each])

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
        self.assertGreater(sum(outcome), 10, "the stream between NICs 0 and 1 broke off")

    def await_frames(self, nic):
        """It sends and receives, once its link is up. Older frames may come first."""
        for source, target in (0, nic), (nic, 0):
            cable, heard = self.guest.cables[target], None
            tries = (frame(source + 1, bytes([n]), target + 1) for n in range(guest.PATIENCE))
            for sent in tries:
                self.guest.send(source, sent)
                while heard != sent and select.select([cable], [], [], 1)[0]:
                    heard = cable.recv(65536)
                if heard == sent:
                    break
            self.assertEqual(heard, sent)

    def start(self, *words):
        super().start(*words)
        self.await_frames(1)

    def stop(self):
        report = super().stop()
        lost = sum(report["dropped"].values())
        self.assertEqual(report["packets_in"] + report["flooded"], report["packets_out"] + lost)
        return report

    def test_a_nic_is_unplugged_under_traffic_and_returns(self):
        self.start()
        for victim in 2, 3:
            self.guest.shell(": >log")
            with self.traffic(victim):
                self.guest.shell("sleep 1")
                self.guest.unplug(victim)
                self.await_log(f"port p{victim}: the device is gone")
                self.await_log(f"port p{victim}: link down")
                self.guest.shell("sleep 1")
            with self.traffic():
                self.guest.plug_in(victim)
                self.await_log(f"port p{victim}: link up")
            self.await_frames(victim)
        ports = self.stop()["ports"]
        for victim in 2, 3:
            self.assertGreater(ports[victim]["dropped"]["link_down"], 0)
            self.assertGreater(ports[victim]["packets_in"], 10)
            self.assertGreater(ports[victim]["packets_out"], 10)

    def test_an_optional_nic_comes_after_the_start(self):
        self.guest.unplug(3)
        self.start("optional.cfg")
        self.await_log("port p3: waiting for its device")
        with self.traffic():
            self.guest.plug_in(3)
            self.await_log("port p3: link up")
        self.await_frames(3)
        self.stop()

    def test_a_reload_adds_a_nic_grows_the_pools_and_removes_it(self):
        for hugepages in 256, 0:
            self.guest.shell("cp two.cfg changing.cfg")
            self.start("changing.cfg", hugepages)
            for _ in range(2):
                with self.traffic():
                    self.guest.shell("cp three.cfg changing.cfg; pathswitch reload; sleep 1")
                self.await_frames(2)
                self.cross(2, 1, [frame(3, bytes([n % 256]), 2, 1514) for n in range(2000)])
                with self.traffic():
                    self.guest.shell("cp two.cfg changing.cfg; pathswitch reload; sleep 1")
            self.stop()
