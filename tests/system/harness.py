"""What every system test needs: the real binary, a scratch folder, and captures."""

import json
import os
import pathlib
import struct
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("PATHSWITCH_BUILD", ROOT / "build")).resolve()
BINARY = BUILD / "pathswitch"
OUTSIDE_CAPTURES = ROOT.parent / "shared" / "captures"

needs_root = unittest.skipUnless(os.geteuid() == 0, "needs root")
needs_outside_captures = unittest.skipUnless(
    OUTSIDE_CAPTURES.is_dir(), "the captures from outside the project are absent"
)


def write_pcap(path, records):
    """Writes (ns, frame) pairs as an Ethernet capture in nanoseconds."""
    with open(path, "wb") as out:
        out.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 262144, 1))
        for time, frame in records:
            out.write(struct.pack("<IIII", *divmod(time, 10**9), len(frame), len(frame)) + frame)
    return path


def read_pcap(path):
    """Returns (ns, frame, original length) for each record of a pcap file."""
    data = pathlib.Path(path).read_bytes()
    order = "<" if data[3] == 0xA1 else ">"
    scale = 1 if struct.unpack_from(order + "I", data)[0] == 0xA1B23C4D else 1000
    records, at = [], 24
    while at < len(data):
        seconds, fraction, stored, original = struct.unpack_from(order + "IIII", data, at)
        at += 16 + stored
        assert at <= len(data), f"{path} ends inside a record"
        records.append((seconds * 10**9 + fraction * scale, data[at - stored : at], original))
    return records


class Case(unittest.TestCase):
    """Gives each test the empty folder self.dir, where the command runs."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="pathswitch-")
        self.addCleanup(scratch.cleanup)
        self.dir = pathlib.Path(scratch.name)

    def write(self, name, content):
        path = self.dir / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def pathswitch(self, *words, status=0, timeout=120, **options):
        options.setdefault("stdout", subprocess.PIPE)
        done = subprocess.run(
            [BINARY, *map(str, words)],
            stderr=subprocess.PIPE,
            text=True,
            timeout=timeout,
            cwd=self.dir,
            **options,
        )
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def report(self, *words, **options):
        return json.loads(self.pathswitch(*words, "--json", **options).stdout)

    def refused(self, *words, saying=(), status=2, **options):
        """Expects one line on standard error that holds every text of `saying`."""
        message = self.pathswitch(*words, status=status, **options).stderr
        self.assertEqual(message.count("\n"), 1, message)
        for text in [saying] if isinstance(saying, str) else saying:
            self.assertIn(text, message)
        return message
