# SPDX-License-Identifier: BSD-3-Clause
"""docs/howto/virtual-machine.md, with an emulated guest that counts its samples. Needs two idle CPUs."""

import json
import socket
import sys

import guest
import harness
from machine import Machine

SAMPLES = harness.BUILD / "tests/qemu/samples"
SECONDS = 5
PERIODS = 4000 * SECONDS

# libvirt gets no network, no cgroups, and none of the drivers that look at the machine's devices.
LIBVIRT = """
mount -t tmpfs none /sys/fs/cgroup
mkdir -p /etc/libvirt /var/{lib,log,cache}/libvirt /run/drivers
for folder in /etc/libvirt /var/{lib,log,cache}/libvirt; do mount -t tmpfs -o mode=755 none $folder; done
drivers=$(echo /usr/lib/*/libvirt/connection-driver)
cp $drivers/libvirt_driver_qemu.so /run/drivers
mount --bind /run/drivers $drivers
getent group kvm || groupadd --system kvm
getent group libvirt-qemu || groupadd --system libvirt-qemu
getent passwd libvirt-qemu || useradd --system --gid kvm libvirt-qemu
echo 'cgroup_controllers = []
      namespaces = []
      security_driver = "none"
      stdio_handler = "file"' >/etc/libvirt/qemu.conf
echo 'auth_unix_ro = "none"
      auth_unix_rw = "none"' >/etc/libvirt/libvirtd.conf
install -D -m 644 -t /run/guest initramfs vmlinuz
systemctl start libvirtd
virsh define relay.xml
"""
# Without KVM, QEMU 7.2 crashes once a vhost-user device is given MSI-X interrupts.
DOMAIN = """<domain type='qemu'>
  <name>relay</name>
  <memory unit='MiB'>768</memory>
  <os>
    <type arch='x86_64' machine='pc'>hvm</type>
    <kernel>/run/guest/vmlinuz</kernel>
    <initrd>/run/guest/initramfs</initrd>
    <cmdline>console=ttyS0 loglevel=1 no_timer_check mitigations=off ipv6.disable=1 pci=nomsi</cmdline>
  </os>
  <features><acpi/></features>
  <devices>
    <serial type='unix'><source mode='bind' path='/var/lib/libvirt/qemu/console'/></serial>
    <controller type='usb' model='none'/>
    <memballoon model='none'/>
  </devices>
</domain>
"""
CABLES = """
for n in 1 2; do
    ip netns add host$n
    ip link add eth$n type veth peer name eth0 netns host$n
    sysctl -q net.ipv6.conf.eth$n.disable_ipv6=1
    ip link set eth$n up
    ip -n host$n address add 10.0.0.$n/24 dev eth0
    ip -n host$n link set eth0 up
done
ip netns exec host2 iperf3 --server --daemon
"""
TRAFFIC = f"""
ip netns exec host1 iperf3 --client 10.0.0.2 --time {SECONDS} --json >tcp.json &
ip netns exec host1 {SAMPLES} send eth0 {PERIODS}
wait $!
"""


@harness.needs_root
class Relay(harness.Case):
    def setUp(self):
        super().setUp()
        guest.make_initramfs(self.dir, {}, [SAMPLES])
        (self.dir / "vmlinuz").symlink_to(next(guest.KERNEL.glob("boot/vmlinuz-*")))
        self.write("relay.xml", DOMAIN)
        self.machine = Machine(self)
        self.machine.run(LIBVIRT + CABLES)
        logs = "tail -n 15 /run/pathswitch.log /var/log/libvirt/qemu/relay.log || true"
        self.addCleanup(lambda: print(self.machine.run(logs), file=sys.stderr))

    def connect(self):
        line = self.enterContext(socket.socket(socket.AF_UNIX))
        line.connect(str(self.machine.root / "var/lib/libvirt/qemu/console"))
        file = self.enterContext(line.makefile("rwb", buffering=0))
        self.console = guest.Console(file, file)

    def await_boot(self):
        self.console.answer()
        self.console.load(guest.VIRTIO_BUS + ["failover", "net_failover", "virtio_net"])
        self.console.shell("ip link set eth0 up; ip address add 10.0.0.3/24 dev eth0")

    def expect_every_sample(self, when):
        self.console.shell("until ping -c 1 -W 1 10.0.0.1; do :; done")
        self.console.shell(f": >counts; samples count eth0 {PERIODS} >counts & until [ -s counts ]; do sleep 0.1; done")
        self.machine.run(TRAFFIC)
        counts = list(map(int, self.console.shell("wait $! && sed 1d counts").split()))
        tcp = json.loads((self.dir / "tcp.json").read_text())["end"]["sum_received"]["bits_per_second"]
        print(f"\n{when}: {sum(counts)} of {8 * PERIODS} samples, TCP {tcp / 1e6:.0f} Mbit/s", file=sys.stderr)
        with self.subTest(when):
            self.assertEqual(counts, [PERIODS] * 8, self.machine.run("pathswitch stats"))
            self.assertGreater(tcp, 50e6)

    def ports(self):
        return [port["name"] for port in self.machine.stats()["ports"]]

    def test_no_sample_is_lost_before_or_after_a_reboot_and_a_restart(self):
        self.machine.follow("virtual-machine")
        self.connect()
        self.await_boot()
        self.assertEqual(self.ports(), ["bus", "station", "relay"])
        self.expect_every_sample("at first")

        self.console.typed.write(b"reboot -f; sleep 999\n")
        self.await_boot()
        self.expect_every_sample("after the guest's reboot")

        self.machine.run("systemctl restart pathswitch")
        self.expect_every_sample("after the switch's restart")
        carried = {row["name"]: row["packets_out"] for row in self.machine.stats()["reservations"]}
        self.assertEqual(list(carried), [f"unit{n}" for n in range(1, 9)])
        self.assertGreater(min(carried.values()), 0)

        self.machine.run("virsh destroy relay")
        self.assertEqual(self.ports(), ["bus", "station"])
        self.machine.run("sed -i 's/frames = 2/frames = 99/' /etc/pathswitch/relay.part")
        self.assertRegex(self.machine.run("! virsh start relay"), r"pathswitch: .*\b(bus|relay)\b")
