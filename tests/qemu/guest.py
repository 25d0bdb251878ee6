"""A QEMU guest with an IOMMU and emulated NICs, whose cables end in Unix sockets."""

import os
import pathlib
import re
import select
import shutil
import socket
import subprocess
import time

import harness

KERNEL = harness.BUILD / "qemu"
MODULES = "irqbypass vfio vfio_virqfd vfio_iommu_type1 vfio-pci-core vfio-pci".split()
DRIVERS = "bus_pci bus_vdev mempool_ring net_e1000 net_virtio".split()
PATIENCE = 120

INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc none /proc
mount -t sysfs none /sys
mount -t devtmpfs none /dev
mkdir -p /dev/hugepages /var/run /tmp
mount -t hugetlbfs none /dev/hugepages
stty -echo
echo "[done 0]"
while read -r line; do eval "$line"; echo "[done $?]"; done
"""


def output(*words):
    return subprocess.run(words, check=True, text=True, stdout=subprocess.PIPE).stdout


def make_initramfs(folder, files):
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

    libraries = pathlib.Path(output("pkg-config", "--variable=libdir", "libdpdk").strip())
    drivers = [next(libraries.glob(f"dpdk/pmds-*/librte_{name}.so.*.*")) for name in DRIVERS]
    programs = [harness.BINARY, shutil.which("dpdk-dumpcap")]
    # pthread_cancel loads this one by name.
    drivers.append(pathlib.Path("/lib", libraries.name, "libgcc_s.so.1"))
    for path in drivers + re.findall(r"\s(/\S+) \(0x", output("ldd", *programs, *drivers)):
        add(pathlib.Path(path))
    for program in *programs, shutil.which("busybox"):
        shutil.copy(program, root / "bin")
    for module in KERNEL.rglob("*.ko"):
        shutil.copy(module, root)
    for name, text in {"init": INIT, **files}.items():
        (root / name).write_text(text)
    (root / "init").chmod(0o755)
    subprocess.run("find . | cpio --quiet -o -H newc >../initramfs", shell=True, check=True, cwd=root)


class Guest:
    """NIC n is models[n] at 0000:00:1n.0, and self.cables[n] is the other end of its cable."""

    def __init__(self, folder, models, files):
        make_initramfs(folder, files)
        self.folder, self.cables, self.unread = folder, [], ""
        words = """qemu-system-x86_64 -M q35,kernel-irqchip=split -cpu max -smp 2 -m 1536
            -device intel-iommu,intremap=on,caching-mode=on,aw-bits=48,device-iotlb=on
            -nodefaults -nic none -display none -no-reboot -serial stdio -initrd initramfs
            -monitor unix:monitor,server=on,wait=off""".split()
        words += ["-kernel", next(KERNEL.glob("boot/vmlinuz-*"))]
        words += ["-append", "console=ttyS0 intel_iommu=on loglevel=1 panic=-1"]
        for n, model in enumerate(models):
            cable = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            cable.bind(str(folder / f"cable{n}"))
            cable.settimeout(PATIENCE)
            self.cables.append(cable)
            ends = f"local.type=unix,local.path=nic{n},remote.type=unix,remote.path=cable{n}"
            words += ["-netdev", f"dgram,id=net{n},{ends}"]
            words += ["-device", f"{model},netdev=net{n},addr=1{n}.0,romfile="]
        self.process = subprocess.Popen(
            words, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )

    def close(self):
        with self.process:
            self.process.kill()
        for cable in self.cables:
            cable.close()

    def answer(self):
        """The exit status and output of the last command, or of booting."""
        deadline = time.monotonic() + PATIENCE
        while not (done := re.search(r"\[done (\d+)\]\n", self.unread)):
            waiting = select.select([self.process.stdout], [], [], max(0, deadline - time.monotonic()))
            more = waiting[0] and self.process.stdout.read(65536)
            assert more, f"the guest has stopped answering:\n{self.unread}"
            self.unread += more.decode(errors="replace").replace("\r", "")
        text, self.unread = self.unread[: done.start()], self.unread[done.end() :]
        return int(done[1]), text

    def shell(self, command, status=0):
        self.process.stdin.write(command.encode() + b"\n")
        got, text = self.answer()
        assert got == status, f"{command} ended with {got}:\n{text}"
        return text

    def send(self, nic, frame):
        self.cables[nic].sendto(frame, str(self.folder / f"nic{nic}"))

    def set_link(self, nic, state):
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.settimeout(PATIENCE)
            monitor.connect(str(self.folder / "monitor"))
            monitor.sendall(f"set_link net{nic} {state}\n".encode())
            heard = b""
            while heard.count(b"(qemu)") < 2:
                heard += monitor.recv(4096)
