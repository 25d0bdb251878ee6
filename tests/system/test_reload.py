"""`pathswitch reload` on virtual devices, which an ordinary user can do."""

import ctypes
import json
import os
import signal
import socket
import subprocess
import threading

import harness
import network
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
        planned = self.report("plan", "--config", "switch.cfg")["reservations"]
        self.assertEqual((tried["reservations"], taken["reservations"]), (planned, planned))
        self.assertRegex(self.pathswitch("reload").stdout, r"(?s)^Reloaded\..*a .*b .*100M .* µs")
        report = switch.stop()
        self.assertEqual(report["reservations"][0]["bound_ns"], planned[0]["bound_ns"])
        self.assertEqual((report["reloads"], report["refused_reloads"]), (2, 0))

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
