"""pathswitch replay loses nothing when its outputs fail or it is interrupted."""

import json
import os
import resource
import signal
import subprocess
import time

import harness
import replaying
from replaying import pcap, stream

SENT = stream("a", "b", 10**8, 10**8)


def small_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))


class Faults(replaying.Case):
    def setUp(self):
        super().setUp()
        self.configure(2)
        self.write("trace", pcap(SENT))

    def test_a_full_disk_leaves_the_old_outputs(self):
        self.spread(self.write("one", pcap(SENT[:1])), "--html", "out/page.html")
        before = self.files()
        self.write("few", pcap(SENT[:10]))
        for words in (
            ("trace", "--out", "out"),
            ("few", "--out", "out"),
            ("few", "--html", "out/page.html"),
        ):
            with self.subTest(words):
                self.refused(
                    "replay", *words, saying="free some space", status=1, preexec_fn=small_disk
                )
                self.assertEqual(self.files(), before)

    def test_a_full_device_or_closed_pipe_is_an_error(self):
        (self.dir / "out").mkdir()
        (self.dir / "out" / "b.pcap").symlink_to("/dev/full")
        words = "replay", "--config", "switch.cfg", "--in", "a=trace"
        self.refused(*words, "--out", "out", saying=("b.pcap", "No space"), status=1)
        reading, writing = os.pipe()
        os.close(reading)
        with open(writing, "w") as closed, open("/dev/full", "w") as full:
            for output in closed, full:
                self.refused(*words, stdout=output, saying="standard output", status=1)

    def test_no_room_for_a_piped_capture_is_an_error(self):
        with subprocess.Popen(["cat", self.dir / "trace"], stdout=subprocess.PIPE) as feeder:
            self.refused(
                "replay", "-", stdin=feeder.stdout, saying="TMPDIR", status=1, preexec_fn=small_disk
            )

    def test_an_output_never_overwrites_an_input(self):
        os.link(self.dir / "trace", self.dir / "b.pcap")
        before = {path: path.read_bytes() for path in self.dir.iterdir()}
        for words in ("--out", "."), ("--html", "trace"), ("--html", "./switch.cfg"):
            with self.subTest(words):
                self.refused(
                    "replay",
                    "--config",
                    "switch.cfg",
                    "--in",
                    "a=trace",
                    *words,
                    saying="overwrite"
                )
                self.assertEqual({path: path.read_bytes() for path in self.dir.iterdir()}, before)

    def test_unusable_output_paths_are_refused(self):
        self.refused("replay", "trace", "--out", "trace", saying="not a folder")
        self.refused("replay", "trace", "--html", "absent/page.html", saying="folder", status=1)
        self.write("escape.cfg", 'ports = ({name = "../x";}, {name = "b";});\n')
        self.refused(
            "replay", "--config", "escape.cfg", "--in", "b=trace", "--out", "out", saying="../x"
        )
        self.pathswitch("replay", "trace", "--out", "new/deep/er")
        self.assertTrue((self.dir / "new/deep/er/p0.pcap").exists())

    def start(self, *words):
        command = [harness.BINARY, "replay", *words, "--out", "out", "--json"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = self.enterContext(subprocess.Popen(command, cwd=self.dir, **pipes))
        self.addCleanup(process.kill)
        return process

    def interrupt(self, process, number=signal.SIGINT):
        process.send_signal(number)
        self.assertEqual(process.wait(timeout=60), 1)
        self.assertIn(b"interrupted", process.stderr.read())
        report = self.balanced(json.load(process.stdout))
        self.assertTrue(report["partial"])
        self.assertEqual(len(self.files()), 8)
        return report

    def test_an_interrupt_leaves_valid_captures_and_a_partial_report(self):
        self.write("small", pcap(stream("a", "b", 10**6, 10**8, 60)))
        for number in signal.SIGINT, signal.SIGTERM:
            process = self.start("small", "--loop", "30000")
            deadline = time.monotonic() + 60
            while not any(path.stat().st_size for path in self.dir.glob("out/*.part")):
                self.assertLess(time.monotonic(), deadline)
                time.sleep(0.001)
            self.assertGreater(self.interrupt(process, number)["packets_out"], 0)

    def test_an_interrupt_ends_a_pipe_and_replays_what_came(self):
        process = self.start("-")
        process.stdin.write(pcap(SENT))
        process.stdin.flush()
        # The pipe holds 64 kB, so the rest has been read by now.
        self.assertGreater(self.interrupt(process)["packets_out"], len(SENT) - 50)
