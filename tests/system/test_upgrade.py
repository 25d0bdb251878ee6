"""Replacing a running switch: `pathswitch upgrade` and `run --take-over`."""

import os
import select
import shutil
import signal
import socket
import subprocess

import harness
import network
import test_reload
import test_run
from test_reload import A, B, file, port


def await_end(pid):
    """For a process that is not our child."""
    try:
        process = os.pidfd_open(pid)
    except ProcessLookupError:
        return
    ended = select.select([process], [], [], network.PATIENCE)[0]
    os.close(process)
    assert ended, f"process {pid} does not end"


class Upgrading:
    def upgrade(self, *words):
        answer = self.report("upgrade", *words)
        process = os.pidfd_open(answer["pid"])
        self.addCleanup(os.close, process)
        self.addCleanup(lambda: select.select([process], [], [], 0)[0] or signal.pidfd_send_signal(process, 9))
        return answer

    def end(self, answer):
        os.kill(answer["pid"], signal.SIGTERM)
        await_end(answer["pid"])


class Virtual(Upgrading, test_reload.Case):
    def test_the_name_outlives_upgrades_and_goes_with_the_last_switch(self):
        first = self.switch(file(A, B, rest='name = "edge";'))
        self.write("switch.cfg", file(A, B, rest='name = "edge"; fabric = { modules = 2; };'))
        self.refused("reload", saying="needs a restart")
        for _ in range(3):
            answer = self.upgrade("--name", "edge")
            self.assertEqual((answer["name"], answer["reopened"]), ("edge", ["a", "b"]))
            self.assertGreater(answer["pause_ns"], 0)
            self.assertEqual(self.report("stats", "--name", "edge")["name"], "edge")
            self.assertTrue(self.report("reload")["accepted"])
        self.assertEqual(first.process.wait(network.PATIENCE), 0)
        self.assertRegex(first.errors(), r"took over after a pause of .*; what came meanwhile is lost on a, b\n")
        self.end(answer)
        self.assertEqual(list((self.dir / "dpdk").iterdir()), [])

    def test_after_a_successor_is_killed_the_next_switch_has_the_name(self):
        self.switch(file(A, B))
        pid = self.upgrade()["pid"]
        os.kill(pid, signal.SIGKILL)
        await_end(pid)
        switch = self.switch(file(A, B))
        self.assertEqual(self.report("stats", "--name", "pathswitch")["name"], "pathswitch")
        switch.stop()

    def test_the_name_is_taken_from_a_switch_that_dies_while_it_stops(self):
        harness.write_pcap(self.dir / "in.pcap", [(0, test_run.FRAME)] * 300)
        source = '{ name = "a"; device = "net_pcap0,rx_pcap=in.pcap"; patch = "b"; }'
        old = self.switch(file(source, port("b", 1, 'rate = "10k";')))
        words = harness.BINARY, "run", "--take-over", self.write("new.cfg", file(A, B))
        new = test_run.Here(self).start(*words, stderr=subprocess.PIPE)
        asking = f"{harness.BINARY} reload --dry-run --name pathswitch"
        # Its queue keeps it for a moment after it has given way and closed its socket.
        network.wait_until(lambda: "no switch" in subprocess.getoutput(asking), "it to give way")
        old.process.kill()
        self.assertRegex(new.stderr.readline(), "^took over .* a few packets may")
        self.assertEqual(self.report("stats", "--name", "pathswitch")["name"], "pathswitch")

    def test_a_file_that_is_refused_leaves_the_old_switch_running(self):
        switch = self.switch(file(A, B))
        cases = [
            (file(A, B, rest="oops"), "switch.cfg:4: "),
            (file(A, B, rest=test_reload.reserve("a", "b", "11G")), "overbooked"),
            (file(A, '{ name = "c"; interface = "psw-absent"; }'), "no interface psw-absent"),
        ]
        for text, reason in cases:
            self.write("switch.cfg", text)
            self.refused("upgrade", saying=reason)
            self.refused("run", "--take-over", "switch.cfg", saying=reason)
        self.assertEqual(len(switch.stop()["ports"]), 2)

    def test_a_device_that_fails_once_the_old_switch_is_gone_is_a_failure(self):
        switch = self.switch(file(A, B))
        self.write("switch.cfg", file(A, port("b", 1).replace("no-rx=1", "size=x")))
        self.refused("upgrade", status=1, saying=["net_null1", "the old switch has stopped"])
        self.assertEqual(switch.process.wait(network.PATIENCE), 0)

    def test_of_two_successors_at_once_one_switch_is_left(self):
        self.switch(file(A, B))
        words = harness.BINARY, "run", "--take-over", self.dir / "switch.cfg"
        rivals = [test_run.Here(self).start(*words, stderr=subprocess.PIPE) for _ in range(2)]
        for rival in rivals:
            while rival.stderr.readline() not in ("ready\n", ""):
                pass
        network.wait_until(lambda: [rival.poll() for rival in rivals].count(None) == 1, "one to end")
        self.assertTrue(self.report("reload", "--name", "pathswitch")["accepted"])

    def test_with_none_running_it_just_starts_and_a_given_prefix_is_taken_over(self):
        words = "--take-over", "--", "--file-prefix", "given"
        switches = [
            network.Switch(test_run.Here(self), self.write(f"{n}.cfg", file(A, B)), *words)
            for n in range(2)
        ]
        self.assertEqual(["took over" in switch.errors() for switch in switches], [False, True])
        self.assertEqual([path.name for path in (self.dir / "dpdk").iterdir()], ["given"])
        switches[1].stop()

    def test_the_installed_program_is_started_and_systemd_told_of_it(self):
        systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.addCleanup(systemd.close)
        systemd.settimeout(network.PATIENCE)
        systemd.bind(str(self.dir / "notify"))
        self.setenv("NOTIFY_SOCKET", str(self.dir / "notify"))
        program = self.dir / "installed"
        shutil.copy(harness.BINARY, program)
        config = self.write("switch.cfg", file(A, B))
        old = test_run.Here(self).start(program, "run", config, stderr=subprocess.DEVNULL)
        self.assertIn(b"READY=1", systemd.recv(999))
        program.unlink()
        self.refused("upgrade", status=1, saying="cannot start")
        shutil.copy(harness.BINARY, program)
        answer = self.upgrade()
        self.assertEqual(systemd.recv(999).decode(), f"MAINPID={answer['pid']}")
        self.assertIn(b"READY=1", systemd.recv(999))
        self.assertEqual(old.wait(network.PATIENCE), 0)
        self.assertEqual(os.stat(f"/proc/{answer['pid']}/exe").st_ino, program.stat().st_ino)
        self.end(answer)
