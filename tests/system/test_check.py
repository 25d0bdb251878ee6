"""pathswitch check, against a made-up sysfs."""

import json
import pathlib
import re
import subprocess

import harness

NIC = "0000:3b:00.0"
DEVICE = f"sys/bus/pci/devices/{NIC}"
PAGES = "hugepages/hugepages-2048kB"
CONFIG = """ports = ( { name = "a"; device = "3b:00.0,some=argument"; },
          { name = "b"; device = "net_null0"; } );
lcores = [ 5 ]; idle = "poll";
"""
STREAM = 'reservations = ({ from = "a"; to = "b"; rate = "1M"; match = { vlan_priority = 3; }; %s });'


def installed_drivers():
    folder = subprocess.check_output(["pkg-config", "--variable=libdir", "libdpdk"], text=True)
    return next(pathlib.Path(folder.strip()).glob("dpdk/pmds-*"))


class Check(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("switch.cfg", CONFIG)
        self.put("sys/devices/system/cpu/online", "0-7")
        self.put("sys/devices/system/cpu/isolated", "4-5")
        self.put("sys/devices/system/node/node1/cpulist", "4-7")
        for parent in "sys/kernel/mm", "sys/devices/system/node/node1":
            self.put(f"{parent}/{PAGES}/nr_hugepages", 1024)
            self.put(f"{parent}/{PAGES}/free_hugepages", 1024)
        self.put(f"{DEVICE}/class", "0x020000")
        self.put(f"{DEVICE}/numa_node", 1)
        self.put(f"{DEVICE}/iommu_group/devices/{NIC}", "")
        self.bind(NIC, "vfio-pci")

    def put(self, path, content):
        (self.dir / path).parent.mkdir(parents=True, exist_ok=True)
        self.write(path, f"{content}\n")

    def bind(self, address, driver):
        link = self.dir / "sys/bus/pci/devices" / address / "driver"
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(f"../../../bus/pci/drivers/{driver}")

    def findings(self, status=0):
        report = self.report("check", "--config", "switch.cfg", "--root", ".", status=status)
        self.assertEqual(report["ready"], status == 0)
        return [finding for finding in report["checks"] if finding["status"] != "ok"]

    def expect(self, status, subject, message, cure):
        [finding] = self.findings(int(status == "problem"))
        self.assertEqual((finding["status"], finding["subject"]), (status, subject))
        self.assertIn(message, finding["message"])
        self.assertIn(cure, finding["cure"])
        return finding["cure"]

    def test_a_ready_host(self):
        self.assertEqual(self.findings(), [])

    def test_a_kernel_driver_and_nothing_changes(self):
        self.bind(NIC, "ixgbe")
        before = {path: path.lstat().st_mtime_ns for path in self.dir.rglob("*")}
        self.expect("problem", "port a", "ixgbe", f"dpdk-devbind.py --bind=vfio-pci {NIC}")
        text = self.pathswitch("check", "--config", "switch.cfg", "--root", ".", status=1).stdout
        self.assertRegex(text, r"problem +port a +.*ixgbe.*\n +modprobe vfio-pci")
        self.assertEqual(before, {path: path.lstat().st_mtime_ns for path in self.dir.rglob("*")})

    def test_a_driver_that_stays_in_the_kernel(self):
        self.put(f"{DEVICE}/vendor", "0x15b3")
        self.expect("problem", "port a", "kernel driver", "--bind=mlx5_core")
        self.bind(NIC, "mlx5_core")
        self.assertEqual(self.findings(), [])

    def test_no_iommu(self):
        (self.dir / DEVICE / "iommu_group").rename(self.dir / "elsewhere")
        self.expect("problem", "port a", "no IOMMU", "intel_iommu=on")

    def test_a_shared_iommu_group(self):
        self.put(f"{DEVICE}/iommu_group/devices/0000:3b:00.1", "")
        self.bind("0000:3b:00.1", "i40e")
        self.expect("problem", "port a", "IOMMU group", "--bind=vfio-pci 0000:3b:00.1")

    def identify(self, vendor, model, *drivers):
        """Gives the NIC its numbers, and the host only these drivers."""
        self.put(f"{DEVICE}/vendor", hex(vendor))
        self.put(f"{DEVICE}/device", hex(model))
        folder = self.dir / installed_drivers().relative_to("/")
        folder.mkdir(parents=True, exist_ok=True)
        for name in drivers:
            library = next(installed_drivers().glob(f"librte_net_{name}.so.*.*"))
            (folder / library.name).symlink_to(library)

    def test_a_missing_driver_is_named_by_its_package(self):
        abi = re.search(r"pmds-(\d+)", installed_drivers().name)[1]
        self.identify(0x8086, 0x1889, "ice", "ixgbe")
        self.expect("problem", "port a", "8086:1889", f"apt-get install librte-net-iavf{abi}")
        self.identify(0x8086, 0x1889, "iavf")
        self.assertEqual(self.findings(), [])
        self.identify(0x8086, 0x1533)
        self.expect("problem", "port a", "no installed DPDK driver", f" librte-net-e1000-{abi} ")
        self.identify(0x10EC, 0x8139)
        self.expect("problem", "port a", "10ec:8139", "apt-cache search")

    def test_the_package_is_one_whose_driver_lists_the_device(self):
        for name in "bnxt", "ena", "i40e", "iavf", "ice", "ixgbe", "mlx5", "virtio":
            library = next(installed_drivers().glob(f"librte_net_{name}.so.*.*")).read_bytes()
            lists = re.findall(rb'PMD_INFO_STRING= (\{"name": "(?!net_ice_dcf)[^\0]*)', library)
            devices = sorted({tuple(ids[:2]) for each in lists for ids in json.loads(each)["pci_ids"]})
            for vendor, model in devices[0], devices[len(devices) // 2], devices[-1]:
                with self.subTest(name, model=hex(model)):
                    self.identify(vendor, model)
                    self.assertIn(f"librte-net-{name}", self.findings(1)[-1]["cure"])

    def test_firmware(self):
        self.identify(0x8086, 0x1593, "ice")
        self.expect("problem", "port a", "/lib/firmware/intel/ice/ddp/ice.pkg", "firmware-")
        self.write("switch.cfg", CONFIG.replace("some=argument", "safe-mode-support=1"))
        self.assertEqual(self.findings(), [])
        self.write("switch.cfg", CONFIG)
        self.put("lib/firmware/updates/intel/ice/ddp/ice.pkg.xz", "")
        self.assertEqual(self.findings(), [])

    def test_mlx5_needs_its_verbs_device(self):
        self.identify(0x15B3, 0x1017, "mlx5")
        self.bind(NIC, "mlx5_core")
        self.expect("problem", "port a", "verbs", "modprobe -a ib_uverbs mlx5_ib")
        self.put(f"{DEVICE}/infiniband_verbs/uverbs0", "")
        self.assertEqual(self.findings(), [])

    def test_without_an_iommu_hugepages_are_a_must(self):
        for parent in "sys/kernel/mm", "sys/devices/system/node/node1":
            self.put(f"{parent}/{PAGES}/free_hugepages", 0)
        self.expect("warning", "hugepages", "node 1", "nr_hugepages")
        self.bind(NIC, "uio_pci_generic")
        self.expect("problem", "hugepages", "port a is behind no IOMMU", "nr_hugepages")
        self.bind(NIC, "vfio-pci")
        self.put(f"{DEVICE}/iommu_group/name", "vfio-noiommu")
        self.expect("problem", "hugepages", "port a is behind no IOMMU", "nr_hugepages")

    def test_an_optional_nic_may_be_absent(self):
        self.write("switch.cfg", CONFIG.replace('3b:00.0,some=argument";', '3c:00.0"; optional = true;'))
        self.expect("warning", "port a", "no PCI device 0000:3c:00.0", "--status")
        self.write("switch.cfg", CONFIG.replace('"net_null0";', '"net_null0"; optional = true;'))
        self.refused("check", "switch.cfg", saying=["switch.cfg:2", "remove optional"])

    def test_the_planners_warnings_and_the_memory_are_shown(self):
        apart = CONFIG.replace('"a";', '"a"; vlan = 1;').replace('"b";', '"b"; vlan = 2;')
        self.write("switch.cfg", apart + STREAM % "")
        [finding] = self.findings()
        self.assertRegex(finding["message"], "^switch.cfg:4: .*VLAN")
        report = self.report("check", "switch.cfg", "--root", ".")
        text = self.pathswitch("check", "switch.cfg", "--root", ".").stdout
        self.assertIn(f"memory: {report['memory_bytes'] // 2**20 + 1} MB", text)

    def test_a_disk_is_never_offered_to_vfio(self):
        self.put(f"{DEVICE}/class", "0x010802")
        self.expect("problem", "port a", "no network device", "--status")

    def test_the_cure_for_hugepages_is_just_enough(self):
        node = f"sys/devices/system/node/node1/{PAGES}"
        self.put(f"{node}/nr_hugepages", 10)
        self.put(f"{node}/free_hugepages", 4)
        total = int(self.expect("warning", "hugepages", "node 1", f"/{node}/nr_hugepages").split()[1])
        self.put(f"{node}/free_hugepages", total - 6)
        self.assertEqual(self.findings(), [])
        self.put(f"{node}/free_hugepages", total - 7)
        self.assertEqual(len(self.findings()), 1)

    def test_lcores(self):
        self.write("switch.cfg", CONFIG.replace("[ 5 ]", "[ 6 ]"))
        self.expect("warning", "lcores", "CPU 6 is not isolated", "isolcpus=4-5,6")
        self.write("switch.cfg", CONFIG.replace("[ 5 ]", "[ 8 ]"))
        self.expect("problem", "lcores", "CPU 8 is not online", "0-7")
        self.write("switch.cfg", CONFIG)
        self.put("sys/devices/system/node/node1/cpulist", "6-7")
        self.expect("warning", "numa", "node 1", "6-7")

    def test_what_could_take_the_cpu_matters_only_beside_a_reservation(self):
        cpu = "sys/devices/system/cpu"
        for path, bad, good, message, cure in (
            (f"{cpu}/nohz_full", "(null)", "4-5", "timer", "nohz_full=5"),
            ("proc/irq/default_smp_affinity", "00,000000ff", "00,0000000f", "interrupt CPU 5", "irqaffinity="),
            (f"{cpu}/cpu5/topology/thread_siblings_list", "1,5", "4-5", "with CPU 1", "cpu1/online"),
            (f"{cpu}/cpu5/cpufreq/scaling_governor", "powersave", "performance", "powersave", "echo performance"),
        ):
            self.put(path, bad)
            self.write("switch.cfg", CONFIG)
            self.assertEqual(self.findings(), [])
            self.write("switch.cfg", CONFIG + STREAM % "")
            self.expect("warning", "lcores", message, cure)
            self.put(path, good)
        self.write("switch.cfg", CONFIG.replace('"poll"', '"sleep"') + STREAM % "")
        self.expect("warning", "idle", "sleeps", 'idle = "poll"')

    def test_real_time_priority(self):
        self.write("switch.cfg", CONFIG.replace("[ 5 ]", "[ 6 ]") + STREAM % "")
        self.assertEqual(self.findings()[-1]["cure"], "realtime = true;")
        self.write("switch.cfg", CONFIG + "realtime = true;")
        self.put("proc/sys/kernel/sched_rt_runtime_us", 950000)
        self.expect("warning", "realtime", "50 ms in every 1000 ms", "sched_rt_runtime_us=-1")
        self.put("proc/sys/kernel/sched_rt_runtime_us", -1)
        self.assertEqual(self.findings(), [])
        self.put("sys/devices/system/cpu/online", "5")
        self.expect("warning", "realtime", "control thread", "leave one CPU")

    def ring(self, config):
        self.write("switch.cfg", config)
        checks = self.report("check", "switch.cfg", "--root", ".")["checks"]
        [finding] = [each for each in checks if "receive ring" in each["message"]]
        return f"{finding['status']} {finding['subject']}: {finding['message']}"

    def test_which_ports_have_a_ring_for_reserved_traffic(self):
        fast = CONFIG.replace('"a";', '"a"; rate = "400G";').replace('"b";', '"b"; rate = "400G";')
        pair = 'reservations = ({ from = "a"; to = "b"; rate = "1M"; });'
        back = (STREAM % "").replace('from = "a"; to = "b"', 'from = "b"; to = "a"')
        kernel = fast.replace('device = "net_null0"', 'interface = "absent9"; optional = true')
        self.assertRegex(self.ring(fast + STREAM % ""), "^ok port a: .* of its own if the NIC")
        self.assertRegex(self.ring(kernel + back), "^ok port b: .* of its own$")
        self.assertRegex(self.ring(fast + back), "^warning port b: .*cannot sort.*crowd it out")
        self.assertRegex(self.ring(fast + pair), "^warning port a: .*no class, group or match")
        self.assertRegex(self.ring(fast.replace("400G", "100M") + pair), "^ok port a: .*polled fast enough")

    def test_wire_bounds_and_a_deadline_that_the_lcore_misses(self):
        self.write("switch.cfg", CONFIG + STREAM % 'deadline = "100 us";')
        [stream] = self.report("check", "switch.cfg", "--root", ".")["reservations"]
        self.assertLess(stream["bound_ns"], stream["wire_bound_ns"])
        self.assertLessEqual(stream["wire_bound_ns"], 100000)
        self.assertGreater(stream["burst_out"], 0)
        self.assertRegex(self.pathswitch("check", "switch.cfg", "--root", ".").stdout, "Wire bound.*Burst out")
        self.write("switch.cfg", CONFIG.replace('"b";', '"b"; cost = "90 us";') + STREAM % 'deadline = "100 us";')
        self.assertEqual([each["subject"] for each in self.findings()], ["time"])

    def test_a_vhost_socket_that_cannot_be_made(self):
        self.write("taken", "")
        for device, keys, cause in (
            ("iface=/" + "x" * 109, "", "110 bytes"),
            ("iface=/" + "x" * 109 + ",client=1", "", "110 bytes"),
            ("iface=missing/vm", "", "no folder missing"),
            ("iface=taken", "", "is no socket"),
            ("client=1", "", "needs a socket"),
            ("iface=vm", 'socket_owner = "no such user";', "no user"),
            ("iface=vm", 'socket_owner = "root:no such group";', "no group"),
            ("iface=vm,client=1", 'socket_owner = "root";', "the peer makes"),
        ):
            self.write("switch.cfg", CONFIG.replace('net_null0";', f'net_vhost0,{device}"; {keys}'))
            [finding] = self.findings(1)
            self.assertIn(cause, finding["message"])

    def test_other_kinds_of_port(self):
        self.write("switch.cfg", CONFIG.replace("net_null0", "net_nosuch0"))
        self.expect("problem", "port b", "net_nosuch0", "librte-net-")
        self.write("switch.cfg", CONFIG.replace('device = "net_null0"', 'interface = "absent9"'))
        self.expect("problem", "port b", "absent9", "ip -brief link")

    def test_a_wrong_file_is_wrong_input(self):
        self.write("switch.cfg", CONFIG + 'reservations = ({ from = "a"; to = "b"; rate = "11G"; });')
        self.refused("check", "--config", "switch.cfg", saying="switch.cfg:4")
        self.write("switch.cfg", CONFIG.replace('device = "net_null0";', ""))
        self.refused("check", "--config", "switch.cfg", saying=["switch.cfg:2", "needs a device"])
