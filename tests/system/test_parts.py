"""`pathswitch add` and `remove` on virtual devices, which an ordinary user can do."""

import concurrent.futures
import ctypes
import signal
import socket
import subprocess
import time

import harness
import network
import test_reload
from test_reload import A, B, file, port, reserve

PARTS = 'parts = "switch.d";\n'


def guest(number, rate="100M"):
    return file(port(f"vm{number}", 10 + number), rest=reserve("a", f"vm{number}", rate))


class Case(test_reload.Case):
    def add(self, name, text, *words, **options):
        return self.report("add", *words, name, self.write(f"{name}.new", text).name, **options)

    def stored(self):
        folder = self.dir / "switch.d"
        return {path.name: path.read_text() for path in folder.iterdir()} if folder.exists() else None


class Parts(Case):
    def test_a_part_comes_outlives_a_restart_is_replaced_and_goes(self):
        main = file(A, rest=PARTS)
        switch = self.switch(main)
        self.assertEqual((self.add("one", guest(1), "--dry-run")["added"], self.stored()), (["vm1"], None))
        self.assertEqual(list(self.ports()), ["a"])
        answer = self.add("one", guest(1))
        self.assertEqual((answer["accepted"], answer["added"]), (True, ["vm1"]))
        self.assertGreater(answer["reservations"][0]["bound_ns"], 0)
        self.assertEqual(self.stored(), {"one": guest(1)})
        switch.stop()
        switch = self.switch(main)
        self.assertEqual(list(self.ports()), ["a", "vm1"])
        self.assertIn("Added.", self.pathswitch("add", "one", "-", input=guest(1, "200M")).stdout)
        self.assertEqual([row["rate"] for row in self.report("reload")["reservations"]], [200e6])
        self.assertEqual(self.report("remove", "--dry-run", "one")["removed"], ["vm1"])
        self.assertEqual(self.stored(), {"one": guest(1, "200M")})
        self.assertEqual(self.report("remove", "one")["removed"], ["vm1"])
        self.assertEqual((self.stored(), list(self.ports())), ({}, ["a"]))
        switch.stop()

    def test_a_refused_part_changes_nothing_and_is_told_where_and_why(self):
        switch = self.switch(file(A, B, rest=PARTS + reserve("a", "b", "6G")))
        broken = '{ name = "c"; device = "net_null7,size=x"; }'
        self.add("one", file(broken), status=2)
        self.assertIsNone(self.stored())
        self.add("one", guest(1))
        self.add("watcher", reserve("b", "vm1"))
        before, stored = self.report("stats"), self.stored()
        cases = [
            (guest(2, "5G"), ["x.cfg:3: ", "port 'a'", "10G"]),
            (guest(1), ["x.cfg:2: duplicate port name 'vm1', also on line 2 of one; rename"]),
            ("\n" + reserve("a", "vm7"), ["x.cfg:2: unknown port 'vm7'; did you mean 'vm1'?"]),
            ("\n\nlcores = [0];", ["x.cfg:3: ", "move 'lcores' to the main file"]),
            ("# nothing\n", ["x.cfg: the part is empty"]),
            ("ports = (", ["x.cfg:1: ", "never closed"]),
            (file(broken), ["x.cfg:2: ", "net_null7"]),
            (file('{ name = "c"; interface = "psw-absent"; }'), ["x.cfg:2: ", "optional = true"]),
        ]
        for text, reasons in cases:
            self.refused("add", "two", self.write("x.cfg", text).name, saying=reasons)
        self.write("x.cfg", guest(2))
        for name in "../two", "a/b", ".two", "two~", "two.bak", "":
            self.refused("add", name, "x.cfg")
        self.refused("add", "one", "x.cfg", saying=["x.cfg cannot be added", "watcher:1: unknown port 'vm1'"])
        self.refused("add", "two", "absent.cfg", saying="absent.cfg")
        self.refused("add", "two", saying="PART FILE")
        self.refused("remove", "one", saying=["cannot be removed", "watcher:1: unknown port 'vm1'"])
        self.refused("remove", "onr", saying="no part 'onr'; did you mean 'one'?")
        self.refused("remove", "../switch.cfg")
        after = switch.stop()
        self.assertEqual(self.stored(), stored)
        for key in "ports", "reservations":
            self.assertEqual(*([row.get("name", "") for row in report[key]] for report in (before, after)))
        self.refused("add", "two", "x.cfg", status=1, saying="no switch")

    def test_without_a_folder_the_cure_is_given(self):
        switch = self.switch(file(A, B))
        self.refused("add", "one", self.write("x.cfg", guest(1)), saying='parts = "pathswitch.d"')
        self.write("switch.cfg", file(A, B, rest='parts = "no/such/folder";'))
        self.refused("add", "one", "x.cfg", status=1, saying="cannot write")
        self.assertEqual(len(switch.stop()["ports"]), 2)

    def test_of_calls_at_once_just_those_that_fit_together_are_kept(self):
        switch = self.switch(file(A, rest=PARTS))

        def add(number):
            words = [harness.BINARY, "add", f"vm{number}", "-"]
            return subprocess.run(words, input=guest(number, "3G"), text=True, capture_output=True).returncode

        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            results = list(pool.map(add, range(8)))
        self.assertEqual(sorted(results), [0] * 3 + [2] * 5)
        admitted = {f"vm{number}": guest(number, "3G") for number in range(8) if not results[number]}
        self.assertEqual((self.stored(), set(self.ports())), (admitted, {"a", *admitted}))
        switch.stop()

    def test_a_part_that_comes_in_part_is_not_taken(self):
        switch = self.switch(file(A, B, rest=PARTS))
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(self.dir / "dpdk/pathswitch/pathswitch.sock"))
            connection.sendall(b"aone\0x.cfg\0" + file(port("c", 2)).encode())
        self.assertEqual((self.report("reload")["added"], self.stored()), ([], None))
        switch.stop()

    def test_a_switch_that_is_killed_meanwhile_leaves_the_old_part_or_the_new(self):
        main, texts = file(A, rest=PARTS), [guest(1, rate) + "# padding\n" * 50000 for rate in ("1M", "2M")]
        for turn in range(4):
            switch = self.switch(main)
            self.add("one", texts[0])
            self.write("x.cfg", texts[1])
            listed = set((self.dir / "switch.d").iterdir())
            adding = subprocess.Popen([harness.BINARY, "add", "one", "x.cfg"], cwd=self.dir,
                                      stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            while set((self.dir / "switch.d").iterdir()) == listed and adding.poll() is None:
                pass
            time.sleep(turn * 0.002)
            switch.process.send_signal(signal.SIGKILL)
            switch.process.wait()
            self.assertIn(self.stored()["one"], texts[adding.wait(network.PATIENCE) == 0 :])
        self.assertEqual(len(self.switch(main).stop()["reservations"]), 1)

    def test_a_program_can_add_and_remove(self):
        library = ctypes.CDLL(str(harness.BUILD / "dataplane/library/libpathswitch.so"))
        switch = self.switch(file(A, B, rest=PARTS))
        path = bytes(self.write("x.cfg", guest(1)))
        self.assertEqual(library.psw_part_add(None, b"one", path, 0, None, None), 0)
        self.assertIn("vm1", self.ports())
        self.assertEqual([library.psw_part_remove(None, b"one", 0, None, None) for _ in range(2)], [0, -22])
        switch.stop()


class Control(Case):
    def test_requests_are_answered_while_the_plan_adapts_without_pause(self):
        ports = [port(f"p{n}", n) for n in range(24)]
        ports[0] = '{ name = "p0"; device = "net_null0"; rate = "10M"; }'
        fabric = 'fabric = { adaptive = true; adapt_interval = "10 us"; modules = 24; frame = 4096; };'
        switch = self.switch(file(*ports, rest=fabric))
        for _ in range(5):
            self.assertEqual(len(self.ports()), 24)
        self.assertTrue(self.report("reload", "--dry-run")["accepted"])
        switch.stop()


class Files(Case):
    """The folder as people and their tools leave it."""

    MAIN = 'parts = "switch.d"; ports = { name = "größe"; };'
    GUEST = """# A guest
ports = ( { name = "vm"; } );
reservations = (
  { name = "sv"; from = "größe"; to = "vm"; match = { vlan = 5; }; period = "250 µs"; size = 126; } );
"""

    def plan(self, **parts):
        (self.dir / "switch.d").mkdir(exist_ok=True)
        for name, content in parts.items():
            self.write(f"switch.d/{name}", content)
        return ["plan", "--config", self.write("switch.cfg", self.MAIN)]

    def test_any_encoding_and_line_end_gives_the_same(self):
        for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32":
            for end in "\n", "\r\n", "\r":
                words = self.plan(vm=self.GUEST.rstrip().replace("\n", end).encode(encoding))
                [row] = self.report(*words)["reservations"]
                self.assertEqual((row["from"], row["rate"]), ("größe", 4.8e6))
            words = self.plan(vm=self.GUEST.replace("size", "sise").replace("\n", "\r\n").encode(encoding))
            self.refused(*words, saying="switch.d/vm:4: unknown key 'sise'")

    def test_a_name_is_found_in_another_unicode_form_or_case(self):
        for name in "gro\u0308ße", "GRÖßE":
            [row] = self.report(*self.plan(vm=self.GUEST.replace("größe", name)))["reservations"]
            self.assertEqual(row["from"], "größe")

    def test_parts_come_by_name_may_name_each_other_and_leftovers_are_passed_over(self):
        early = 'reservations = { from = "vm"; to = "größe"; rate = "1M"; };'
        leftovers = ".vm.swp", "vm~", "#vm#", "vm.bak", "vm.dpkg-old", "vm.123-0.part", "vm.disabled"
        words = self.plan(vm=self.GUEST, early=early, empty="", **dict.fromkeys(leftovers, "oops"))
        (self.dir / "switch.d/old").mkdir()
        self.assertEqual([row["from"] for row in self.report(*words)["reservations"]], ["vm", "größe"])
        (self.dir / "switch.d/link").symlink_to("nowhere")
        self.refused(*words, saying="switch.d/link")
