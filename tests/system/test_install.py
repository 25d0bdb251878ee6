# SPDX-License-Identifier: BSD-3-Clause
"""What `meson install` puts down is all that another program needs."""

import collections
import functools
import json
import os
import pathlib
import re
import socket
import stat
import subprocess
import tempfile
import time
import unittest

from harness import BUILD, ROOT, Case, read_pcap, write_pcap
from pages import broken_links

PLANNER = r"""
#include <pathswitch/pathswitch.h>
#include <stdio.h>
int main(void)
{
    struct psw_error error;
    struct psw_plan *plan;
    struct psw_bound bound;
    struct psw_config *config = psw_config_create();
    psw_config_add_port(config, "a", 1000000000);
    psw_config_add_port(config, "b", 1000000000);
    psw_config_add_reservation(config, 0, 1, 300000000);
    if (psw_config_resolve(config, &error) || psw_plan_from_config(config, NULL, &plan, &error) ||
        psw_plan_bounds(config, plan, &bound, &error))
        return puts(error.message), 1;
    printf("%s %llu\n", psw_version(), (unsigned long long)bound.delay_ns);
    return 0;
}
"""
PLANNED = """ports = ( { name = "a"; rate = "1G"; }, { name = "b"; rate = "1G"; } );
reservations = ( { from = "a"; to = "b"; rate = "300M"; } );
"""
RELEASED = sorted(ROOT.glob("tests/released/*/examples"))
STRICT = ["-Wall", "-Wextra", "-Werror"]


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def is_private(folder):
    """EAL loads no plugin from below a folder that everyone may write to."""
    folder = pathlib.Path(folder).resolve()
    return os.access(folder, os.W_OK) and not any(
        path.stat().st_mode & stat.S_IWOTH for path in [folder, *folder.parents]
    )


PRIVATE = next(filter(is_private, [BUILD, os.environ.get("HOME", BUILD)]), None)
needs_private_folder = unittest.skipUnless(PRIVATE, "EAL would refuse a plugin in any folder here")


class Installed(Case):
    @classmethod
    def setUpClass(cls):
        stage = tempfile.TemporaryDirectory(prefix=".pathswitch-", dir=PRIVATE)
        cls.addClassCleanup(stage.cleanup)
        cls.stage = pathlib.Path(stage.name)
        output_of("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", cls.stage)
        (library,) = cls.stage.rglob("libpathswitch.so")
        (command,) = cls.stage.rglob("bin/pathswitch")
        cls.libdir, cls.prefix = library.parent, command.parents[1]
        cls.examples = cls.prefix / "share/doc/pathswitch/examples/library"
        cls.environment = {
            **os.environ,
            "PKG_CONFIG_PATH": str(cls.libdir / "pkgconfig"),
            "LD_LIBRARY_PATH": str(cls.libdir),
        }

    @classmethod
    def ask(cls, package, *options):
        moved = [f"--define-variable=prefix={cls.prefix}"] if package == "pathswitch" else []
        return output_of("pkg-config", *moved, *options, package, env=cls.environment).split()

    @classmethod
    @functools.cache
    def example(cls, name, *packages):
        flags = [flag for package in packages for flag in cls.ask(package, "--cflags", "--libs")]
        output_of("cc", "-O2", *STRICT, cls.examples / f"{name}.c", "-o", cls.stage / name, *flags)
        return cls.stage / name

    def test_the_command_comes_with_its_manual_unit_and_examples(self):
        for name in (
            "share/man/man1/pathswitch.1",
            "share/man/man1/pathswitch-replay.1",
            "share/bash-completion/completions/pathswitch.bash",
            "share/doc/pathswitch/docs/library.md",
            "lib/systemd/system/pathswitch.service",
        ):
            self.assertTrue((self.prefix / name).is_file(), name)
        command = self.prefix / "bin/pathswitch"
        capture = self.prefix / "share/doc/pathswitch/examples/pcap/demo.pcap"
        report = output_of(command, "replay", capture, "--json", cwd=self.dir)
        self.assertRegex(report, rf'"packets_out": *{len(read_pcap(capture))}\b')

    def test_the_links_of_the_packaged_manual_lead_somewhere(self):
        for name in (ROOT / "debian/pathswitch.install").read_text().split():
            if name.startswith("usr/share/doc/"):
                (self.dir / name).parent.mkdir(parents=True, exist_ok=True)
                output_of("cp", "-a", self.prefix / name.removeprefix("usr/"), self.dir / name)
        self.assertEqual(list(broken_links(self.dir / "usr/share/doc/pathswitch")), [])

    def test_one_version_everywhere(self):
        (version,) = self.ask("pathswitch", "--modversion")
        self.assertEqual(self.pathswitch("--version").stdout, f"pathswitch {version}\n")
        self.assertIn(f"({version})", (ROOT / "debian/changelog").read_text().splitlines()[0])

    def test_each_header_compiles_alone(self):
        headers = sorted((self.prefix / "include/pathswitch").iterdir())
        self.assertIn("pathswitch.h", [header.name for header in headers])
        flags = [*STRICT, "-pedantic", "-fsyntax-only", *self.ask("pathswitch", "--cflags")]
        output_of("cc", "-std=c11", *flags, "-x", "c", *headers)
        output_of("c++", "-std=c++11", *flags, "-x", "c++", *headers)

    def test_exports_are_the_listed_names_and_those_of_the_headers(self):
        version_map = (ROOT / "dataplane/library/version.map").read_text()
        listed = set(re.findall(r"^\s+(\w+);", version_map, re.M))
        table = output_of("nm", "-D", "--defined-only", self.libdir / "libpathswitch.so")
        self.assertEqual(set(re.findall(r" [^A ] (\w+)", table)), listed)
        self.assertEqual([name for name in listed if not name.startswith("psw_")], [])

        headers = (self.prefix / "include/pathswitch").iterdir()
        source = self.write("all.c", "".join(f"#include <pathswitch/{path.name}>\n" for path in headers))
        flags = ["-fsyntax-only", "-aux-info", "declared", *self.ask("pathswitch", "--cflags")]
        output_of("gcc", *flags, source, cwd=self.dir)
        declared = re.findall(r"extern [^(]*\b(psw_\w+) \(", (self.dir / "declared").read_text())
        self.assertEqual(set(declared), listed)

    def test_a_c_or_cxx_program_plans_without_dpdk(self):
        plan = self.pathswitch("plan", "--config", self.write("a.cfg", PLANNED), "--json").stdout
        expected = self.ask("pathswitch", "--modversion") + re.findall(r'"bound_ns": *(\d+)', plan)
        for compiler, name in ("cc", "plan.c"), ("c++", "plan.cpp"):
            flags = self.ask("pathswitch", "--cflags", "--libs")
            output_of(compiler, *STRICT, self.write(name, PLANNER), "-o", self.dir / "plan", *flags)
            self.assertEqual(output_of(self.dir / "plan", env=self.environment).split(), expected)

    def eal_options(self):
        """Ports a, b and d each loop full frames for the host behind c, which writes a capture."""
        options = ["--no-pci", "--no-huge", "-m", "512", "--no-shconf"]
        options += [f"--lcores=0@({','.join(map(str, os.sched_getaffinity(0)))})"]
        self.frames = {}
        for port, name in enumerate("abcd"):
            head = bytes([2, 0, 0, 0, 0, 3, 2, 0, 0, 0, 1, port, 0x88, 0xB5])
            self.frames[name] = head + name.encode() * 1500
            write_pcap(self.dir / f"{name}.pcap", [(0, self.frames[name])])
            files = "tx_pcap=out.pcap" if name == "c" else f"rx_pcap={name}.pcap,infinite_rx=1"
            options += [f"--vdev=net_pcap{port},{files}"]
        return options

    def share_of_a(self, *command, **environment):
        output_of(*command, cwd=self.dir, env={**self.environment, **environment})
        carried = collections.Counter(frame for _, frame, _ in read_pcap(self.dir / "out.pcap"))
        self.assertEqual(sum(carried[self.frames[name]] for name in "abd"), carried.total())
        self.assertGreater(carried.total(), 50)
        return carried[self.frames["a"]] / carried.total()

    def check_reservation(self, share_with):
        """a has 60% of port c and a third of the rest, or more of what a busy CPU can carry."""
        reserved = self.examples / "switch.cfg"
        plain = self.write("plain.cfg", reserved.read_text().partition("reservations")[0])
        self.assertGreater(share_with(reserved), 0.6)
        self.assertAlmostEqual(share_with(plain), 1 / 3, delta=0.1)

    def test_the_forwarder_holds_a_reservation(self):
        command = [self.example("forwarder", "pathswitch", "libdpdk"), *self.eal_options()]
        self.check_reservation(lambda path: self.share_of_a(*command, "--", path, "1"))

    def released_example(self, folder, name):
        """Without warnings as errors, since later DPDKs have more to say about the old source."""
        flags = [flag for package in ("pathswitch", "libdpdk") for flag in self.ask(package, "--cflags", "--libs")]
        output_of("cc", "-O2", folder / f"{name}.c", "-o", self.dir / name, *flags)
        return self.dir / name

    def test_each_releases_forwarder_holds_a_reservation(self):
        for folder in RELEASED:
            command = self.released_example(folder, "forwarder"), *self.eal_options()
            self.assertGreater(self.share_of_a(*command, "--", folder / "switch.cfg", "1"), 0.6, folder)

    @needs_private_folder
    def test_each_releases_graph_holds_a_reservation(self):
        for folder in RELEASED:
            command = [self.released_example(folder, "graph"), *self.graph_command()[1:], "--", "1"]
            share = self.share_of_a(*command, PATHSWITCH_CONFIG=str(folder / "switch.cfg"))
            self.assertGreater(share, 0.6, folder)

    def test_the_soname_is_that_of_the_package(self):
        (soname,) = re.findall(r"soname: \[(.*)\]", output_of("readelf", "--dynamic", self.libdir / "libpathswitch.so"))
        self.assertEqual(soname, "libpathswitch.so.2")
        self.assertIn("Package: libpathswitch2\n", (ROOT / "debian/control").read_text())

    def graph_command(self):
        program = self.example("graph", "libdpdk")
        self.assertNotIn("pathswitch", output_of("readelf", "--dynamic", program))
        return [program, "-d", *self.ask("pathswitch", "--variable=plugin"), *self.eal_options()]

    @needs_private_folder
    def test_the_graph_holds_a_reservation(self):
        command = [*self.graph_command(), "--", "1"]
        self.check_reservation(lambda path: self.share_of_a(*command, PATHSWITCH_CONFIG=str(path)))

    @needs_private_folder
    def test_the_plugin_is_read_and_reloaded_through_telemetry(self):
        text = (self.examples / "switch.cfg").read_text()
        config = self.write("switch.cfg", text)
        name = f"graph-test-{os.getpid()}"
        # Telemetry needs the run-time folder that --no-shconf does without.
        command = [word for word in self.graph_command() if word != "--no-shconf"]
        places = {"RUNTIME_DIRECTORY": str(self.dir), "PATHSWITCH_CONFIG": str(config)}
        environment = {**self.environment, **places}
        host = subprocess.Popen(
            [*command, f"--file-prefix={name}", "--", "100"],
            cwd=self.dir,
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.addCleanup(host.wait)
        self.addCleanup(host.kill)

        deadline = time.monotonic() + 60
        while not self.telemetry(name, "/pathswitch/info"):
            self.assertIsNone(host.poll())
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)
        self.write("switch.cfg", text.replace('"60M"', '"160M"'))
        self.assertIn("switch.cfg", self.telemetry(name, "/pathswitch/reload"))
        self.write("switch.cfg", text.replace('"60M"', '"30M"'))
        self.assertEqual(self.telemetry(name, "/pathswitch/reload"), "reloaded")
        time.sleep(0.2)
        report = self.report("stats", "--name", name, env=environment)
        self.assertGreater(report["packets_out"], 0)
        self.assertEqual(report["stray"], 0)
        host.terminate()
        self.assertEqual(host.wait(60), 0)

    def telemetry(self, name, command):
        """None until the host answers."""
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
            connection.settimeout(60)
            if connection.connect_ex(str(self.dir / "dpdk" / name / "dpdk_telemetry.v2")):
                return None
            connection.recv(1024)
            connection.send(command.encode())
            return json.loads(connection.recv(16384)).get(command)


class Demo(Case):
    """In this module because it reconfigures the build folder, which `meson install` reads."""

    def test_replays_its_own_capture_or_one_in_the_callers_folder(self):
        demo = ROOT / "scripts" / "demo"
        self.assertRegex(output_of(demo, cwd=self.dir), r"(?i)delay")
        frame = bytes([2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x88, 0xB5]).ljust(60, b"x")
        write_pcap(self.dir / "my trace.pcap", [(1000 * number, frame) for number in range(7)])
        report = json.loads(output_of(demo, "my trace.pcap", "--json", cwd=self.dir))
        self.assertEqual(report["packets_out"], 7)
