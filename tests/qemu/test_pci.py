"""The switch on emulated PCI NICs. scripts/test-qemu runs this."""

import itertools
import json
import re
import select

import guest
from guest import PAGES, VIRTIO
from network import frame, tagged

MODELS = ["e1000e", "e1000e", VIRTIO, VIRTIO]
NICS = range(len(MODELS))
CONFIG = """ports = (
  { name = "intel0"; device = "0000:00:10.0"; },
  { name = "intel1"; device = "00:11.0"; rx_descriptors = 5000; tx_descriptors = 100; },
  { name = "virtio0"; device = "0000:00:12.0"; rate = "1G"; },
  { name = "virtio1"; device = "0000:00:13.0"; rate = "1G"; }
);
reservations = ( { from = "intel0"; to = "virtio0"; rate = "100M"; } );
lcores = [ 1 ];
"""
VLANS = CONFIG.replace('10.0";', '10.0"; vlan = 7;').replace('11.0";', '11.0"; trunk = [ 7 ];')
VLANS = VLANS.replace('12.0";', '12.0"; trunk = [ 7 ];').replace('13.0";', '13.0"; vlan = 7;')


class Pci(guest.Case):
    @classmethod
    def setUpClass(cls):
        queues = CONFIG.replace('"1G";', '"1G"; queues = 2;') + "fabric = { modules = 2; };"
        files = {"switch.cfg": CONFIG, "vlans.cfg": VLANS, "queues.cfg": queues}
        # Learned hosts are forgotten when their link goes down, and are then flooded to.
        files["static.cfg"] = re.sub(
            r'00:1(\d).0";', lambda at: f'{at[0]} macs = ["02:00:00:00:00:0{int(at[1]) + 1}"];', CONFIG
        )
        files["chains.cfg"] = CONFIG + "fabric = { buffer = 17000; };"
        cls.boot(MODELS, files)
        cls.unbound = cls.guest.shell("pathswitch check --config switch.cfg", status=1)
        cls.bind_all()

    def announce(self):
        """Each NIC's host broadcasts, and every other hears it once."""
        for source in NICS:
            self.guest.send(source, hello := frame(source + 1, b"hello"))
            for other in set(NICS) - {source}:
                self.assertEqual(self.guest.cables[other].recv(65536), hello)

    def cross_all_pairs(self, lengths):
        self.announce()
        count = 0
        for source, target in itertools.permutations(NICS, 2):
            frames = [
                frame(source + 1, n.to_bytes(2, "big"), target + 1, length)
                for n, length in enumerate(lengths)
            ]
            frames += [tagged(frames[0], 5), tagged(tagged(frames[1], 5), 9, kind=0x88A8)]
            count += self.cross(source, target, frames)
        report = self.stop()
        self.assertEqual(sum(report["dropped"].values()), 0)
        self.assertEqual(report["packets_out"], count + len(NICS) * (len(NICS) - 1))
        return report

    def test_check_names_the_cure_and_then_passes(self):
        self.assertIn("dpdk-devbind.py --bind=vfio-pci 0000:00:10.0", self.unbound)
        self.assertIn("bound to vfio-pci", self.guest.shell("pathswitch check --config switch.cfg"))

    def test_every_pair_carries_every_size_intact(self):
        self.start()
        self.assertNotEqual(self.guest.shell("ls /dev/hugepages"), "")
        report = self.cross_all_pairs([60, 1514, 2048, 2049, 4500, 9014, *range(61, 1514, 3)])
        self.assertEqual(report["ports"][0]["rate_bps"], 999_500_000)
        self.assertEqual(self.guest.shell("ls /dev/hugepages"), "")

    def test_a_switch_of_very_many_mbufs_chains_jumbo_frames(self):
        self.start("chains.cfg")
        self.await_log("this NIC chains buffers")
        self.cross_all_pairs([60, 1514, 2049, 9014])

    def test_without_hugepages(self):
        self.start(hugepages=0)
        self.cross_all_pairs(range(60, 1514, 50))

    def test_a_restart_after_sigkill_gets_its_hugepages_back(self):
        check = json.loads(self.guest.shell("pathswitch check --config switch.cfg --json"))
        just_enough = check["memory_bytes"] // 2**21 + 1
        self.start(hugepages=just_enough)
        self.guest.shell("kill -9 $switch; wait")
        self.assertLess(int(self.guest.shell(f"cat {PAGES}/free_hugepages")), just_enough)
        self.start(hugepages=just_enough)
        self.assertIn("/dev/hugepages/", self.guest.shell("grep -m1 hugepages /proc/$switch/maps"))
        self.cross_all_pairs([60, 1514])

    def test_a_flood_is_tagged_for_some_ports_only(self):
        self.start("vlans.cfg")
        for length in 60, 1514, 5000:
            self.guest.send(0, sent := frame(1, length=length))
            heard = [cable.recv(65536) for cable in self.guest.cables[1:]]
            self.assertEqual(heard, [tagged(sent, 7), tagged(sent, 7), sent])
        self.stop()

    def test_a_link_that_is_down_holds_up_no_other(self):
        self.start("static.cfg")
        self.announce()
        for nic, name in (1, "intel1"), (3, "virtio1"):
            self.guest.set_link(nic, "off")
            self.addCleanup(self.guest.set_link, nic, "on")
            self.await_log(f"{name}: link down")
            for _ in range(10):
                self.guest.send(0, frame(1, to=nic + 1))
            self.cross(0, 2, [frame(1, to=3)])
            self.guest.shell(": >log")
            self.guest.set_link(nic, "on")
            self.await_log(f"{name}: link up")
            self.cross(0, nic, [frame(1, b"again", nic + 1)])
        self.assertEqual(self.stop()["dropped"]["link_down"], 20)

    def test_dumpcap_captures(self):
        self.start()
        self.announce()
        capture = "dpdk-dumpcap --file-prefix pathswitch -i 0000:00:10.0 -c 3 -w capture.pcapng"
        self.guest.shell(f"{capture} >dumpcap.log 2>&1 & dumpcap=$!")
        self.guest.shell("until grep -q 'Packets captured' dumpcap.log || ! kill -0 $dumpcap; do sleep 0.1; done")
        self.cross(0, 2, [frame(1, b"captured", 3)] * 3)
        self.guest.shell("wait $dumpcap && grep -q captured capture.pcapng || ! cat dumpcap.log")
        # dpdk-dumpcap has turned promiscuous mode off, and the switch must turn it on again.
        tries = 30
        while not select.select([self.guest.cables[2]], [], [], 1)[0]:
            self.assertGreater(tries := tries - 1, 0)
            self.guest.send(0, frame(1, b"afterwards", 3))
        self.guest.cables[2].recv(65536)
        self.stop()

    def test_more_queues_than_the_nic_has_are_refused(self):
        text = self.guest.shell("pathswitch run --config queues.cfg", status=2)
        self.assertRegex(text, r'^pathswitch: queues.cfg:4: port "virtio0": .* lower queues\n$')


class TwoQueues(guest.Case):
    def test_two_lcores_share_two_nics(self):
        ports = (f'{{ name = "p{n}"; device = "00:1{n}.0"; queues = 2; }}' for n in range(2))
        self.boot(["vmxnet3"] * 2, {"switch.cfg": f"ports = ({','.join(ports)}); lcores = [0, 1];"})
        self.bind_all()
        self.start()
        for source, target in (0, 1), (1, 0):
            lengths = [60, 1514, 9014] * 50
            frames = [frame(source + 1, bytes([n]), target + 1, at) for n, at in enumerate(lengths)]
            self.cross(source, target, frames)
        report = self.stop()
        self.assertEqual((report["packets_out"], report["dropped"]), (300, {}))
        self.assertTrue(all(lcore["busy_seconds"] for lcore in report["lcores"]))
