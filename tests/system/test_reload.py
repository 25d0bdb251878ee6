"""`pathswitch reload` on virtual devices, which an ordinary user can do."""

import ctypes
import itertools
import json
import os
import pathlib
import re
import signal
import socket
import subprocess
import threading

import harness
import network
import running
import test_run

IDLE = "no-rx=1"


def port(name, number, keys=""):
    return f'{{ name = "{name}"; device = "net_null{number},{IDLE}"; {keys} }}'


def file(*ports, rest=""):
    return "ports = (\n" + ",\n".join(ports) + ");\n" + rest


def reserve(source, target, rate="100M", keys=""):
    return f'reservations = {{ from = "{source}"; to = "{target}"; rate = "{rate}"; {keys} }};\n'


A, B, C = port("a", 0), port("b", 1), port("c", 2)


class Case(test_run.Case):
    def reload(self, text, *words):
        self.write("switch.cfg", text)
        return self.report("reload", *words)

    def ports(self):
        return {each["name"]: each for each in self.report("stats")["ports"]}


class Asking(Case):
    def test_the_bounds_are_those_that_plan_prints_and_the_switch_keeps(self):
        switch = self.switch(file(A, B))
        text = file(A, B, rest=reserve("a", "b"))
        tried = self.reload(text, "--dry-run")
        self.assertEqual(self.report("stats")["reservations"], [])
        taken = self.reload(text)
        self.assertEqual((tried["dry_run"], taken["dry_run"], taken["accepted"]), (True, False, True))
        planned = self.report("plan", "--core-time", "switch.cfg")["reservations"]
        self.assertEqual((tried["reservations"], taken["reservations"]), (planned, planned))
        self.assertRegex(self.pathswitch("reload").stdout, r"(?s)^Reloaded\..*a .*b .*100M .* µs")
        report = switch.stop()
        for key in "bound_ns", "wire_bound_ns":
            self.assertEqual(report["reservations"][0][key], planned[0][key])
        self.assertEqual((report["reloads"], report["refused_reloads"]), (2, 0))

    def test_a_deadline_that_the_lcore_cannot_meet_is_a_warning(self):
        switch = self.switch(file(A, B))
        text = file(A, port("b", 1, 'cost = "1 ms";'), rest=reserve("a", "b", "10k", 'deadline = "200 us";'))
        for words in ["--dry-run"], []:
            self.assertRegex(" ".join(self.reload(text, *words)["warnings"]), "switch.cfg:4: .*deadline")
        switch.stop()
        self.assertRegex(switch.errors(), "warning: .*deadline")

    def test_a_port_that_is_dearer_than_planned_is_warned_of_with_a_cost_that_cures_it(self):
        source = '{ name = "a"; device = "net_null0"; patch = "b"; }'
        sink = '{{ name = "b"; device = "net_pcap0,tx_pcap=/dev/null"; rate = "100M"; cost = "{}"; }}'.format
        switch = self.switch(file(source, sink("1 ns"), rest=reserve("a", "b", "1M")))
        found = network.wait_until(lambda: re.search('on port b takes .* cost = "(.*)"', switch.errors()), "it")
        self.assertTrue(self.reload(file(source, sink(found[1]), rest=reserve("a", "b", "1M")))["accepted"])
        switch.stop()

    def test_a_refusal_exits_2_with_its_reason_and_changes_nothing(self):
        switch = self.switch(file(A, B, rest=reserve("a", "b")))
        before = self.report("stats")
        absent = '{ name = "c"; interface = "psw-absent"; }'
        cases = [
            (file(A, B, rest="oops"), "switch.cfg:4: "),
            (file(A, B, rest=reserve("a", "b", "11G")), "10G"),
            (file(A, B, rest="lcores = [0];"), "changing lcores needs a restart"),
            (file(A, B, rest='name = "x";'), "name needs a restart"),
            (file(A, B, rest="fabric = { modules = 2; };"), "fabric.modules needs a restart"),
            (file(A, B, port("c", 2, "queues = 2;")), "switch.cfg:4: port 'c' needs more modules"),
            (file(A, port("b", 5), rest="bridge = { hosts = 9; };"), "bridge.hosts needs a restart"),
            (file(A, port("b", 5), rest=reserve("b", "a", "11G")), "port 'b'"),
            (file(A, B, absent), "there is no interface psw-absent"),
            (file(A, B, '{ name = "c"; }'), "needs a device"),
        ]
        for text, reason in cases:
            self.write("switch.cfg", text)
            self.refused("reload", saying=reason)
            answer = self.report("reload", "--dry-run", status=2)
            self.assertFalse(answer["accepted"])
            self.assertIn(reason, answer["error"])
        (self.dir / "switch.cfg").unlink()
        self.refused("reload", saying="switch.cfg")
        after = switch.stop()
        self.assertEqual((after["reloads"], after["refused_reloads"]), (0, len(cases) + 1))
        for key in "ports", "reservations":
            self.assertEqual(after[key], before[key])
        self.assertEqual(after["mbufs"]["total"], before["mbufs"]["total"])

    def test_among_several_switches_systemd_reaches_its_own(self):
        self.refused("reload", status=1, saying="no switch is running")
        switches = [self.switch(file(A, B, rest=f'name = "{name}";'), name) for name in "xyz"]
        self.refused("reload", saying="--name: x, y, z")
        self.assertEqual(self.report("reload", "--name", "z")["name"], "z")
        unit = (harness.ROOT / "config/pathswitch.service").read_text()
        words = unit.split("\nExecReload=pathswitch ")[1].splitlines()[0].split()
        self.setenv("MAINPID", str(switches[1].process.pid))
        self.assertEqual(self.report(*words)["name"], "y")
        self.assertEqual([switch.stop()["reloads"] for switch in switches], [0, 1, 1])

    @harness.needs_root
    def test_another_user_is_turned_away_even_where_the_folder_lets_them_in(self):
        switch = self.switch(file(A, B))
        folder = self.dir / "dpdk/pathswitch"
        for path in self.dir, folder.parent, folder, folder / "pathswitch.sock":
            path.chmod(0o777)
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(network.PATIENCE)
            os.seteuid(65534)
            try:
                client.connect(str(folder / "pathswitch.sock"))
            finally:
                os.seteuid(0)
            self.assertIn("own user and root", json.loads(client.recv(4096))["error"])
        self.assertEqual(switch.stop()["reloads"], 0)

    def test_a_client_that_says_nothing_or_nonsense_reloads_nothing(self):
        switch = self.switch(file(A, B))
        for request in b"", b"?":
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(self.dir / "dpdk/pathswitch/pathswitch.sock"))
                client.send(request)
        self.report("reload")
        self.assertEqual(switch.stop()["reloads"], 1)

    def test_stats_answers_while_a_reload_is_under_way(self):
        switch = self.switch(file(A, B))
        path = self.dir / "switch.cfg"
        path.unlink()
        os.mkfifo(path)
        asking = threading.Thread(target=self.pathswitch, args=["reload"])
        asking.start()
        with open(path, "w") as slow_disk:
            self.assertEqual(self.report("stats", timeout=network.PATIENCE)["reloads"], 0)
            slow_disk.write(file(A, B))
        asking.join()
        self.assertEqual(self.report("stats")["reloads"], 1)
        switch.stop()

    def test_the_library_asks_too(self):
        if subprocess.run(["grep", "-q", "san_init", harness.BINARY]).returncode == 0:
            self.skipTest("Python cannot load a library that was built with a sanitizer")
        library = ctypes.CDLL(str(harness.BUILD / "dataplane/library/libpathswitch.so"))
        library.psw_reload_bound_ns.restype = ctypes.c_uint64
        answer, error = ctypes.c_void_p(), ctypes.create_string_buffer(1024)
        switch = self.switch(file(A, B))
        self.write("switch.cfg", file(A, B, rest=reserve("a", "b")))
        self.assertEqual(library.psw_reload_ask(None, 0, ctypes.byref(answer), error), 0)
        self.assertEqual(library.psw_reload_reservation_count(answer), 1)
        bounds = [library.psw_reload_bound_ns(answer, ctypes.c_size_t(n)) for n in range(2)]
        library.psw_reload_destroy(answer)
        self.write("switch.cfg", "oops")
        self.assertEqual(library.psw_reload_ask(b"pathswitch", 1, None, error), -22)
        self.assertIn(b"switch.cfg:1: ", error.value)
        self.assertEqual(bounds, [switch.stop()["reservations"][0]["bound_ns"], 0])


class Memory(Case):
    def test_64_ports_with_8_reserved_classes_fit_in_4_gb(self):
        names = [f"p{n}" for n in range(64)]
        classes = [f'{{ name = "c{n}"; dscp = {n}; }}' for n in range(1, 8)]
        reservations = [
            f'{{ from = "{source}"; to = "{target}"; class = "{each}"; rate = "10M"; }}'
            for source, target in itertools.permutations(names, 2)
            for each in ["default", *(f"c{n}" for n in range(1, 8))]
        ]
        ports = (f'{{ name = "{name}"; interface = "psw-{name}"; }}' for name in names)
        rest = f"classes = ({','.join(classes)}); reservations = ({','.join(reservations)});"
        config = self.write("big.cfg", file(*ports, rest=rest))
        self.assertLess(self.report("check", "--config", config, status=1)["memory_bytes"], 4e9)

    def test_the_pools_grow_to_hold_a_new_reservation_s_whole_burst(self):
        """The capture comes all at once, toward a port that is far slower."""
        frames = 30000
        harness.write_pcap(self.dir / "in.pcap", [(0, test_run.FRAME)] * frames)
        source = '{ name = "in"; device = "net_pcap0,rx_pcap=in.pcap"; patch = "b"; }'
        slow = port("b", 1, 'rate = "40M";')
        rest = reserve("in", "b", "30M", f"burst = {84 * frames};")
        for words in [], ["--", "--no-huge"]:
            switch = network.Switch(test_run.Here(self), self.write("switch.cfg", file(A, slow)), *words)
            self.assertLess(self.report("stats")["mbufs"]["total"], frames / 2)
            self.assertEqual(self.reload(file(A, slow, source, rest=rest))["added"], ["in"])
            self.await_figure("packets_in", frames)
            report = switch.stop()
            self.assertEqual((report["packets_out"], report["dropped"]), (frames, {}))


class Ports(Case):
    def source(self, name, target, frames=10, keys=""):
        """A port that receives that many frames, once, each time that it is opened."""
        harness.write_pcap(self.dir / "in.pcap", [(0, test_run.FRAME)] * frames)
        return f'{{ name = "{name}"; device = "net_pcap0,rx_pcap=in.pcap"; patch = "{target}"; {keys} }}'

    def changes(self, *ports, rest=""):
        answer = self.reload(file(*ports, rest=rest))
        return {key: answer[key] for key in ("added", "removed", "reopened") if answer[key]}

    def await_sent(self, name, packets):
        network.wait_until(lambda: self.ports()[name]["packets_out"] >= packets, "the packets")
        self.assertEqual(self.ports()[name]["packets_out"], packets)

    def test_ports_come_go_and_are_reopened_while_the_others_keep_their_counts(self):
        switch = self.switch(file(A, B))
        self.assertEqual(self.changes(self.source("s", "b"), B, A), {"added": ["s"]})
        self.await_sent("b", 10)
        self.assertEqual(self.changes(A, self.source("s", "b", keys='rate = "1G";'), B), {})
        self.assertEqual(self.ports()["s"]["rate_bps"], 1e9)
        self.await_sent("b", 10)
        self.assertEqual(self.changes(A, B, self.source("s", "b", keys="mtu = 1400;")), {"reopened": ["s"]})
        self.await_sent("b", 20)
        self.assertEqual(self.changes(A, B, self.source("t", "b")), {"added": ["t"], "removed": ["s"]})
        self.await_sent("b", 30)
        self.assertEqual(self.changes(B, C), {"added": ["c"], "removed": ["a", "t"]})
        self.assertEqual(sorted(self.ports()), ["b", "c"])
        report = switch.stop()
        self.assertEqual((report["reloads"], report["packets_out"], report["dropped"]), (5, 30, {}))

    def test_both_ports_of_a_patch_change_devices(self):
        switch = self.switch(file(port("a", 0, 'patch = "b";'), B))
        self.assertEqual(self.changes(self.source("a", "b"), port("b", 0)), {"reopened": ["a", "b"]})
        self.await_sent("b", 10)
        switch.stop()

    def test_a_bond_comes_changes_and_goes_with_its_members(self):
        def bond(mode, members, keys=""):
            return f'bonds = {{ name = "up"; mode = "{mode}"; ports = "{members}"; {keys} }};\n'

        def changes(*ports, rest):
            found = self.changes(*ports, rest=rest)
            return {key: "".join(sorted(names)) for key, names in found.items()}

        switch, d = self.switch(file(A, B)), port("d", 3)
        self.assertEqual(changes(A, B, C, rest=bond("prp", "b,c")), {"added": "cup", "reopened": "b"})
        self.assertEqual(changes(C, B, A, rest=bond("prp", "b,c", "vlan = 1;") + reserve("a", "up")), {})
        self.assertEqual(changes(A, B, C, rest=bond("prp", "c,b")), {"reopened": "bcup"})
        self.assertEqual(changes(A, B, port("c", 4), rest=bond("prp", "c,b")), {"reopened": "bcup"})
        self.assertEqual(changes(A, B, d, rest=bond("backup", "b,d")), {"added": "d", "removed": "c", "reopened": "bup"})
        self.assertEqual(changes(A, B, d, self.source("s", "up"), rest=bond("backup", "b,d")), {"added": "s"})
        self.await_sent("up", 10)
        self.assertEqual(changes(A, B, rest=""), {"removed": "dsup", "reopened": "b"})
        self.assertEqual(changes(A, B, C, d, rest=bond("lacp", "c,d")), {"added": "cdup"})
        self.assertEqual(changes(A, B, rest=""), {"removed": "cdup"})
        switch.stop()

    def test_a_device_that_does_not_open_leaves_the_ports_as_they_were(self):
        switch = self.switch(file(A, B))
        broken = '{{ name = "{}"; device = "net_null7,size=x"; }}'.format
        folder = self.dir / "dpdk/pathswitch"
        for ports in [A, B, C, broken("d")], [A, broken("b"), C]:
            self.write("switch.cfg", file(*ports))
            self.refused("reload", saying="net_null7")
            self.assertEqual({name: each["driver"] for name, each in self.ports().items()},
                             {"a": "net_null", "b": "net_null"})
            self.assertEqual(len(running.telemetry(folder, "/ethdev/list")), 2)
        self.changes(self.source("s", "b"), A, B, C)
        self.await_sent("b", 10)
        switch.stop()

    def test_a_memif_socket_is_given_up_with_its_last_server_and_can_be_taken_again(self):
        def memif(name, number, role):
            device = f"net_memif{number},role={role},id={number},socket={self.dir}/m"
            return f'{{ name = "{name}"; device = "{device}"; }}'

        def listens():
            return f"@{self.dir}/m" in pathlib.Path("/proc/net/unix").read_text()

        switch = self.switch(file(A, B, rest='name = "near";'))
        peer = self.switch(file(A, memif("m", 1, "client"), rest='name = "far";'), "far.cfg")

        def serve(*servers):
            self.reload(file(A, B, *servers, rest='name = "near";'), "--name", "near")

        for _ in range(2):
            serve(memif("m", 1, "server"), memif("n", 2, "server"))
            serve(memif("m", 1, "server"))
            self.assertTrue(listens())
            network.wait_until(
                lambda: self.report("stats", "--name", "near")["ports"][2]["link_up"], "the link"
            )
            serve()
            self.assertFalse(listens())
        peer.stop()
        switch.stop()

    def test_what_waits_for_a_removed_port_is_counted_and_freed(self):
        switch = self.switch(file(A, self.source("s", "b", 300), port("b", 1, 'rate = "10k";')))
        self.await_figure("packets_in", 300)
        self.changes(A, C)
        report = switch.stop()
        self.assertEqual(report["dropped"], {"port_removed": 300 - report["packets_out"]})

    def test_classes_ceilings_and_aqm_change_for_the_next_packets(self):
        switch = self.switch(file(A, B, rest='classes = ({ name = "old"; dscp = 1; });'))
        rest = 'classes = ({ name = "new"; ethertype = 0x88b5; });\n'
        rest += 'ceilings = ({ to = "b"; rate = "50M"; });\n' + reserve("s", "b", "10M", 'class = "new";')
        self.changes(A, port("b", 1, 'aqm = "fq_codel";'), self.source("s", "b"), rest=rest)
        self.await_sent("b", 10)
        report = switch.stop()
        [reservation], [ceiling] = report["reservations"], report["ceilings"]
        self.assertEqual((reservation["class"], reservation["packets_out"]), ("new", 10))
        self.assertEqual(ceiling["to"], "b")


class Metrics(Case):
    def test_a_file_from_a_stopped_switch_says_so(self):
        words = "stats", "--prometheus", "--out", "switch.prom"
        metrics = self.dir / "switch.prom"

        def figures():
            lines = metrics.read_text().splitlines() if metrics.exists() else []
            return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))

        for stop, name in (signal.SIGTERM, "pathswitch"), (signal.SIGKILL, "edge"):
            up = f'pathswitch_up{{switch="{name}"}}'
            switch = self.switch(file(A, B, rest=f'name = "{name}";'))
            watcher = test_run.Here(self).start(
                harness.BINARY, *words, "--watch", "--interval", "0.02",
                cwd=self.dir, stderr=subprocess.DEVNULL,
            )
            network.wait_until(lambda: figures().get(up) == "1", "the metrics")
            switch.process.send_signal(stop)
            self.assertEqual(watcher.wait(network.PATIENCE), 1)
            self.assertEqual((figures()[up], len(figures())), ("0", 2))
            switch.process.communicate(timeout=network.PATIENCE)
            metrics.write_text(f"{up} 1\n")
            self.refused(*words, "--name", name, status=1, saying="no switch")
            self.assertEqual(figures()[up], "0")
