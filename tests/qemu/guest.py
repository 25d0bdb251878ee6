"""A QEMU guest with an IOMMU and emulated NICs, whose cables end in Unix sockets."""

import contextlib
import json
import os
import pathlib
import re
import select
import shutil
import socket
import subprocess
import tempfile
import time
import unittest

import harness

KERNEL = harness.BUILD / "qemu"
VFIO = "irqbypass vfio vfio_virqfd vfio_iommu_type1 vfio-pci-core vfio-pci".split()
VIRTIO_BUS = "virtio_ring virtio virtio_pci_legacy_dev virtio_pci_modern_dev virtio_pci".split()
DRIVERS = "bus_pci bus_vdev mempool_ring net_e1000 net_virtio net_vmxnet3".split()
PATIENCE = 120
PAGES = "/sys/kernel/mm/hugepages/hugepages-2048kB"
VIRTIO = "virtio-net-pci,disable-legacy=on,iommu_platform=on,ats=on"

INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc none /proc
mount -t sysfs none /sys
mount -t devtmpfs none /dev
mkdir -p /dev/hugepages /var/run /tmp
mount -t hugetlbfs none /dev/hugepages
# QEMU's e1000e loses a frame that lies across two pages which are not neighbours.
echo always >/sys/kernel/mm/transparent_hugepage/shmem_enabled
stty -echo
echo "[done 0]"
while read -r line; do eval "$line"; echo "[done $?]"; done
"""


def output(*words):
    return subprocess.run(words, check=True, text=True, stdout=subprocess.PIPE).stdout


def dpdk_drivers():
    libraries = pathlib.Path(output("pkg-config", "--variable=libdir", "libdpdk").strip())
    drivers = [next(libraries.glob(f"dpdk/pmds-*/librte_{name}.so.*.*")) for name in DRIVERS]
    # pthread_cancel loads this one by name.
    return drivers + [pathlib.Path("/lib", libraries.name, "libgcc_s.so.1")]


def make_initramfs(folder, files, programs, drivers=()):
    root = folder / "root"
    for name in "bin", "proc", "sys", "dev":
        (root / name).mkdir(parents=True)

    def inside(path):
        (root / path.parent.relative_to("/")).mkdir(parents=True, exist_ok=True)
        return root / path.relative_to("/")

    def add(path):
        """Links stay links: two copies of one driver make DPDK abort."""
        real = path.resolve()
        if not inside(real).exists():
            shutil.copy(real, inside(real))
        if not os.path.lexists(inside(path)):
            inside(path).symlink_to(real)

    for path in *drivers, *re.findall(r"\s(/\S+) \(0x", output("ldd", *programs, *drivers)):
        add(pathlib.Path(path))
    for program in *programs, shutil.which("busybox"):
        shutil.copy(program, root / "bin")
    for module in KERNEL.rglob("*.ko"):
        shutil.copy(module, root)
    for name, text in {"init": INIT, **files}.items():
        (root / name).write_text(text)
    (root / "init").chmod(0o755)
    subprocess.run("find . | cpio --quiet -o -H newc >../initramfs", shell=True, check=True, cwd=root)


class Console:
    """The shell on a guest's serial line, through two unbuffered files."""

    def __init__(self, said, typed):
        self.said, self.typed, self.unread = said, typed, ""

    def answer(self):
        """The exit status and output of the last command, or of booting."""
        deadline = time.monotonic() + PATIENCE
        while not (done := re.search(r"\[done (\d+)\]\n", self.unread)):
            waiting = select.select([self.said], [], [], max(0, deadline - time.monotonic()))
            more = waiting[0] and self.said.read(65536)
            assert more, f"the guest has stopped answering:\n{self.unread}"
            self.unread += more.decode(errors="replace").replace("\r", "")
        text, self.unread = self.unread[: done.start()], self.unread[done.end() :]
        return int(done[1]), text

    def shell(self, command, status=0):
        self.typed.write(command.encode() + b"\n")
        got, text = self.answer()
        assert got == status, f"{command} ended with {got}:\n{text}"
        return text

    def load(self, modules):
        """A kernel has some of them built in, or not at all."""
        for module in modules:
            self.shell(f"[ ! -e {module}.ko ] || insmod {module}.ko")


class Guest(Console):
    """NIC n is models[n] at self.address(n), and self.cables[n] is the other end of its cable.

    With `slots`, each sits in a PCI Express slot of its own, from which it can be unplugged. The guest
    may read the folders of `shared`, as the 9p file systems shared0, shared1 and so on.
    """

    def __init__(self, folder, models, files, slots=False, shared=()):
        make_initramfs(folder, files, [harness.BINARY, shutil.which("dpdk-dumpcap")], dpdk_drivers())
        self.folder, self.cables = folder, []
        self.models, self.slots = models, slots
        self.offering = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        words = """qemu-system-x86_64 -M q35,kernel-irqchip=split -cpu max -smp 2 -m 1536
            -device intel-iommu,intremap=on,caching-mode=on,aw-bits=48,device-iotlb=on
            -nodefaults -nic none -display none -no-reboot -serial stdio -initrd initramfs
            -monitor unix:monitor,server=on,wait=off""".split()
        words += ["-kernel", next(KERNEL.glob("boot/vmlinuz-*"))]
        words += ["-append", "console=ttyS0 intel_iommu=on loglevel=1 panic=-1 no_timer_check"]
        for n, path in enumerate(shared):
            words += ["-virtfs", f"local,path={path},mount_tag=shared{n},security_model=none,readonly=on"]
        for n in range(len(models)):
            cable = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            cable.bind(str(folder / f"cable{n}"))
            cable.settimeout(PATIENCE)
            self.cables.append(cable)
            ends = f"local.type=unix,local.path=nic{n},remote.type=unix,remote.path=cable{n}"
            words += ["-netdev", f"dgram,id=net{n},{ends}"]
            if slots:
                words += ["-device", f"pcie-root-port,id=slot{n},chassis={n + 1},addr=1{n}.0"]
            words += ["-device", self.device(n)]
        self.process = subprocess.Popen(
            words, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )
        super().__init__(self.process.stdout, self.process.stdin)

    def device(self, nic):
        place = f"bus=slot{nic}" if self.slots else f"addr=1{nic}.0"
        return f"{self.models[nic]},id=nic{nic},netdev=net{nic},{place},romfile="

    def address(self, nic):
        return f"0000:0{nic + 1}:00.0" if self.slots else f"0000:00:1{nic}.0"

    def bind(self, nic):
        folder = f"/sys/bus/pci/devices/{self.address(nic)}"
        self.shell(f"until [ -e {folder}/iommu_group ]; do sleep 0.1; done")
        self.shell(f"echo vfio-pci >{folder}/driver_override")
        self.shell(f"echo {self.address(nic)} >/sys/bus/pci/drivers_probe")

    def unplug(self, nic):
        """Returns once the guest's kernel has got the device back, and has ejected it."""
        self.monitor(f"device_del nic{nic}")
        self.shell(f"while [ -e /sys/bus/pci/devices/{self.address(nic)} ]; do sleep 0.1; done")
        deadline = time.monotonic() + PATIENCE
        while f'id "nic{nic}"' in self.monitor("info pci"):
            assert time.monotonic() < deadline, "the device stays in its slot"

    def plug_in(self, nic):
        self.monitor(f"device_add {self.device(nic)}")
        self.bind(nic)

    def close(self):
        with self.process:
            self.process.kill()
        for cable in *self.cables, self.offering:
            cable.close()

    def send(self, nic, frame):
        self.cables[nic].sendto(frame, str(self.folder / f"nic{nic}"))

    def offer(self, nic, frame):
        """Sends, unless the NIC has stopped taking frames."""
        with contextlib.suppress(BlockingIOError):
            self.offering.sendto(frame, str(self.folder / f"nic{nic}"))

    def set_link(self, nic, state):
        self.monitor(f"set_link net{nic} {state}")

    def monitor(self, command):
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.settimeout(PATIENCE)
            monitor.connect(str(self.folder / "monitor"))
            monitor.sendall(f"{command}\n".encode())
            heard = b""
            while heard.count(b"(qemu)") < 2:
                heard += monitor.recv(4096)
            return heard.decode(errors="replace")


class Case(unittest.TestCase):
    """The tests of one class share a guest, and each starts a switch in it."""

    @classmethod
    def boot(cls, models, files, **options):
        folder = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.guest = Guest(folder, models, files, **options)
        cls.addClassCleanup(cls.guest.close)
        cls.guest.answer()

    @classmethod
    def bind_all(cls):
        cls.guest.load(VFIO)
        for nic in range(len(cls.guest.models)):
            cls.guest.bind(nic)

    def await_log(self, text):
        self.guest.shell(f"until grep -q '{text}' log || ! kill -0 $switch; do sleep 0.1; done")
        self.assertIn(text, self.guest.shell("cat log"))

    def empty(self, nic):
        while select.select([self.guest.cables[nic]], [], [], 0)[0]:
            self.guest.cables[nic].recv(65536)

    def start(self, config="switch.cfg", hugepages=256):
        self.guest.shell(f"echo {hugepages} >{PAGES}/nr_hugepages; : >log")
        self.guest.shell(f"pathswitch run --config {config} --json >report 2>>log & switch=$!")
        self.addCleanup(self.guest.shell, "kill -9 $switch; wait; true")
        self.await_log("ready")
        for nic in range(len(self.guest.cables)):
            self.empty(nic)

    def stop(self):
        self.guest.shell("kill $switch; wait $switch || ! cat log")
        return json.loads(self.guest.shell("cat report"))

    def cross(self, source, target, frames):
        # A socket queues only a few datagrams, and QEMU drops what it cannot pass on.
        for at in range(0, len(frames), 8):
            for each in frames[at : at + 8]:
                self.guest.send(source, each)
            for each in frames[at : at + 8]:
                self.assertEqual(self.guest.cables[target].recv(65536), each, (source, target))
        return len(frames)
