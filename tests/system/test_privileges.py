"""What a running switch asks of its host: real-time priority, sockets for others, DPDK's devices."""

import os
import pathlib
import stat
import unittest

import harness
import network
import running
import virtio
from network import frame

NULLS = 'ports = ({ name = "a"; device = "net_null0,no-rx=1"; }, { name = "b"; device = "net_null1,no-rx=1"; });'
CPUS = sorted(os.sched_getaffinity(0))


def real_time_priorities(switch):
    threads = [int(path.name) for path in pathlib.Path(f"/proc/{switch.process.pid}/task").iterdir()]
    return [priority for each in threads if (priority := os.sched_getparam(each).sched_priority)]


@harness.needs_root
class Privileges(network.Case):
    @unittest.skipIf(len(CPUS) < 2, "needs two CPUs")
    def test_only_the_lcore_gets_real_time_priority(self):
        switch = self.switch(NULLS + f"lcores = [ {CPUS[-1]} ]; realtime = 7;")
        network.wait_until(lambda: real_time_priorities(switch) or "realtime" in switch.errors(), "the lcore")
        if "CAP_SYS_NICE" in switch.errors():
            self.skipTest("real-time priority is not permitted here")
        self.assertEqual(real_time_priorities(switch), [7])
        switch.stop()

    def test_it_never_starves_the_control_thread(self):
        switch = self.switch(NULLS + "realtime = 7;", "--", "-l", CPUS[0])
        network.wait_until(lambda: "would starve the control thread" in switch.errors(), "the warning")
        self.assertEqual(real_time_priorities(switch), [])
        switch.stop()

    def test_a_guest_of_another_user_is_added_beside_32_kernel_ports(self):
        host = self.host("a", silent=True)
        self.inside.ip(*(f"link add name p{n} up type veth peer name q{n}" for n in range(31)))
        kernel = [f'{{ name = "{name}"; interface = "{name}"; }}' for name in (*(f"p{n}" for n in range(31)), "a")]
        guest = '{ name = "vm"; device = "net_vhost0,iface=vm"; socket_owner = "nobody:1234"; socket_mode = "0660"; }'
        switch = self.switch(f"ports = ({','.join(kernel)});")
        self.write("switch.cfg", f"ports = ({','.join(kernel)}, {guest});")
        self.assertNotIn("refused", running.reload(switch))
        status = (self.dir / "vm").stat()
        self.assertEqual((status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)), (65534, 1234, 0o660))
        wire, guest = host.wire(), virtio.Guest(self, self.dir / "vm")
        network.wait_until(lambda: "port vm: link up" in switch.errors(), "the guest")
        guest.send(frame(2))
        self.assertEqual(wire.receive(), frame(2))
        switch.stop()
