# SPDX-License-Identifier: BSD-3-Clause
"""The --html pages, as headless Chromium reads them."""

import html.parser
import os
import re
import shutil
import subprocess
import unittest

import harness

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
ELEMENTS = set(
    "html head meta title style body h1 h2 main section footer p span div dl dt dd i b em details "
    "summary table thead tbody tr th td svg g path rect circle text".split()
)
HOSTILE = "<img src=x onerror='alert(1)'>&amp;"


class Page(html.parser.HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(markup)
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


@unittest.skipUnless(CHROMIUM, "needs chromium")
class Pages(harness.Case):
    def page(self, *words):
        """Runs a command, and returns its report and the document that Chromium builds."""
        report = self.report(*words, "--html", "page.html")
        flags = (
            "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
            "--disable-background-networking --disable-component-update --dump-dom"
        ).split() + ["--no-sandbox"] * (os.geteuid() == 0)
        address = (self.dir / "page.html").as_uri()
        command = [CHROMIUM, *flags, f"--user-data-dir={self.dir / 'profile'}", address]
        page = Page(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)
        self.assertIn("svg", dict(page.elements))
        for tag, attributes in page.elements:
            self.assertIn(tag, ELEMENTS)
            for name, value in attributes.items():
                self.assertNotRegex(name, "^on|src|href")
                self.assertNotRegex(value or "", r"nan|inf|url\(")
        self.assertNotRegex(page.text, r"url\(|@import")
        return report, page

    def test_replay_shows_the_guarantee(self):
        inputs = []
        for port in "abd":
            name = f"{HOSTILE}{port}".replace("=", ":")
            shutil.copy(harness.ROOT / f"pcap/guarantee-{port}.pcap.gz", self.dir / name)
            inputs += ["--in", f"{port}={name}"]
        config = harness.ROOT / "config/guarantee.cfg"
        report, page = self.page("replay", "--config", config, *inputs, "--loop", 4)
        for text in ("1 of 1", "a → c, reserved 300M", "Offered traffic, bit/s", "Frame"):
            self.assertIn(text, page.texts)
        self.assertIn(f"{report['dropped']['voq_full']:,}", page.texts)
        self.assertRegex(page.text, "worst [0-9.]+ µs ≤ bound [0-9.]+ µs")
        self.assertIn(name, page.text)

    def test_frame_is_drawn_slot_by_slot(self):
        self.write("tokens.csv", "6,0,1,1\n1,4,3,0\n1,1,4,2\n0,3,0,5\n")
        report, page = self.page("plan", "--tokens", "tokens.csv")
        drawn = [[[None] * 4] for _ in range(8)]
        strokes = [path["d"] for tag, path in page.elements if tag == "path" and "stroke" in path]
        for output, stroke in enumerate(strokes):
            for first, y, run in re.findall(r"M(\d+) (\d+)h(\d+)", stroke):
                for slot in range(int(first), int(first) + int(run)):
                    drawn[slot][0][int(y) // 3] = output
        self.assertEqual(drawn, report["frame"])

    def test_largest_plan_stays_small_and_names_stay_text(self):
        odd = "a&lt&#62' onclick"
        ports = ",".join(f'{{ name = "{name}"; }}' for name in [odd, *range(63)])
        text = f"""ports = ({ports});
            fabric = {{ modules = 64; central = 4; frame = 4096; scheduler = "hurr"; }};
            classes = ({{ name = "{odd}"; dscp = [ 46 ]; }});
            reservations = ({{ from = "{odd}"; to = "0"; class = "{odd}"; rate = "1G"; }});
            """
        _, page = self.page("plan", "--config", self.write("large.cfg", text))
        self.assertIn(f"{odd} → 0 · {odd}\n", page.text)
        self.assertIn("of 4096 slots", page.text)
        self.assertLess((self.dir / "page.html").stat().st_size, 2_000_000)
        self.write("markup.cfg", text.replace(odd, HOSTILE))
        self.refused("plan", "--config", "markup.cfg", "--html", "page.html", saying="holds '<'")

    def test_plan_shows_a_group_at_each_of_its_ports(self):
        text = """ports = ({ name = "a"; }, { name = "b"; }, { name = "c"; });
            reservations = ({ from = "a"; to = [ "b", "c" ]; group = "239.1.1.1"; rate = "1M";
                              deadline = "777 us"; });
            """
        _, page = self.page("plan", "--config", self.write("group.cfg", text))
        for port in "bc":
            self.assertRegex(page.text, f"a → {port} · 239.1.1.1\n(.*\n){{3}}777 µs\n")

    def test_bench(self):
        _, page = self.page(*"bench --size 64 --load 0.001 --duration 0.01 --repeats 1".split())
        for text in ("uniform, 64", "Throughput of each pair", "Delay of each pair", "Frame"):
            self.assertIn(text, page.texts)

    def test_model_sweep(self):
        _, page = self.page(*"model contention --ports 8 --load 0.1:1 --slots 100".split())
        self.assertEqual(sum(tag == "circle" for tag, _ in page.elements), 4 * 10)
