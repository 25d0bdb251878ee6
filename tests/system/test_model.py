# SPDX-License-Identifier: BSD-3-Clause
"""The six model commands, as a user runs them."""

import csv
import io
import random

import harness

MATRIX_18 = "0,1,0,1,1,0,0,1\n1,1,1,0,0,1,0,0\n0,0,1,0,0,1,1,1\n1,0,0,1,1,0,1,0\n"
TABLE_II = "1,3,2,0,6,4,7,5"


def push(stages, depth, first, line):
    """Follows one input through a Benes network, by the wiring that the manual gives."""
    half = line % 2 ^ stages[depth][first + line // 2]
    if depth == len(stages) // 2:
        return half
    module = push(stages, depth + 1, first + half * (len(stages[0]) >> depth + 1), line // 2)
    return 2 * module + (half ^ stages[-1 - depth][first + module])


class Model(harness.Case):
    def model(self, line, *words, **options):
        return self.report("model", *line.split(), *words, **options)

    def assert_agrees(self, figure, theory):
        self.assertAlmostEqual(figure["theory"], theory, places=9)
        self.assertTrue(figure["low"] <= theory <= figure["high"], figure)
        self.assertLess(figure["high"] - figure["low"], theory / 100)

    def test_contention(self):
        report = self.model("contention --ports 64 --load 0.8")
        carried = 1 - (1 - 0.8 / 64) ** 64
        self.assert_agrees(report["carried_load"], carried)
        self.assert_agrees(report["psnr"], carried / (1 - carried))
        self.assertAlmostEqual(sum(report["occupancy"]["simulated"]), 1)
        self.assertAlmostEqual(report["occupancy"]["theory"][1], 0.359463, places=6)
        self.assertEqual(report, self.model("contention --ports 64 --load 0.8"))
        other = self.model("contention --ports 64 --load 0.8 --seed 2")
        self.assertNotEqual(report["psnr"], other["psnr"])

    def test_clos(self):
        report = self.model("clos --central 6 --ports-per-module 4 --modules 16")
        self.assert_agrees(report["carried_load"], 1 - (1 - 4 / 6 / 16) ** 16)
        self.assertAlmostEqual(report["nonblocking"]["psnr"]["simulated"], 2)
        full = self.model("clos --central 4 --ports-per-module 4 --modules 4 --slots 100")
        self.assertIsNone(full["nonblocking"]["psnr"]["theory"])

    def test_cascade(self):
        report = self.model("cascade --ports-per-module 4 --modules 8 --stages 4 --load 1")
        self.assertEqual([round(report[key], 4) for key in "pac"], [0.6321, 1.4285, 1.2906])
        loss = report["loss"]
        self.assertEqual((round(loss["theory"], 6), round(loss["bound"], 6)), (0.306432, 0.30997))
        self.assertTrue(0 < loss["simulated"] < loss["theory"])
        sweep = self.model("cascade --ports-per-module 4 --modules 8 --stages 2:6 --load 0.5,1")
        self.assertEqual(sweep["sweep"], ["load", "stages"])
        self.assertEqual(sweep["points"][7]["loss"], loss)

    def test_stages_for_a_target(self):
        line = "cascade --ports-per-module 4 --modules 4 --slots 1000 --target-loss 1e-2,1e-6"
        loose, strict = (point["stages_needed"] for point in self.model(line)["points"])
        self.assertEqual(strict, {"bound": 40, "theory": 40, "simulated": None})
        self.assertTrue(2 < loose["simulated"] < loose["theory"] == 14)

    def test_sweep_as_table_and_csv(self):
        words = "model contention --ports 16 --load 0.1:1:0.1 --slots 200".split()
        rows = list(csv.DictReader(io.StringIO(self.pathswitch(*words, "--csv").stdout)))
        self.assertEqual([float(row["load"]) for row in rows], [i / 10 for i in range(1, 11)])
        self.assertAlmostEqual(float(rows[-1]["carried_load_theory"]), 1 - (15 / 16) ** 16)
        self.assertEqual(self.pathswitch(*words).stdout.splitlines()[10].split()[1], "0.64393")

    def test_route(self):
        line = "route --ports-per-module 2 --central 3"
        printed = self.model(line, "--assignment", "0,2,0,2,2,1,0,2", TABLE_II)
        self.assertEqual([tag[1] for tag in printed["tags"]], [0, 1, 1, 0, 3, 2, 3, 2])
        self.assertEqual([tag[2] for tag in printed["tags"]], [1, 1, 0, 0, 0, 0, 1, 1])
        ours = self.model(line, TABLE_II)
        for module in (lambda i: i // 2, lambda i: ours["outputs"][i] // 2):
            self.assertEqual(len({(module(i), g) for i, g in enumerate(ours["central"])}), 8)

    def test_adding_a_call_moves_another(self):
        report = self.model("route --ports-per-module 2 --assignment 0,x,1,x --add 1:3 0,x,2,x")
        self.assertEqual(report["central"], [0, 1, 0, None])
        self.assertEqual(report["rearranged"], [{"input": 2, "from": 1, "to": 0}])

    def test_hall_violators(self):
        calls = self.model("route --ports-per-module 2 x,x,0,x,1,x")
        self.assertEqual(calls["hall_violator"], {"set": [1, 2], "neighbours": [0]})
        self.assertIsNone(self.model("route --ports-per-module 2 x,x")["hall_violator"])
        self.assertEqual(self.model("route --graph 0,1/0/1,2")["matching"], [1, 0, 2])
        self.assertEqual(self.model("route --graph 0//1")["hall_violator"]["set"], [1])

    def test_long_permutations_from_a_file_or_a_pipe(self):
        outputs = random.Random(1).sample(range(65536), 65536)
        text = "\r\n".join(map(str, outputs))
        self.write("calls.txt", text.encode("utf-16"))
        stages = self.model("benes -", input=text)["stages"]
        self.assertEqual([push(stages, 0, 0, i) for i in range(65536)], outputs)
        central = self.model("route --ports-per-module 256 @calls.txt")["central"]
        self.assertEqual(len(set(zip(central, (output // 256 for output in outputs)))), 65536)

    def test_benes_example(self):
        report = self.model("benes 1,6,0,5,7,2,4,3")
        self.assertEqual((report["central"], report["components"]), ([0, 1, 1, 0, 0, 1, 1, 0], 1))

    def test_decode(self):
        self.write("h.csv", MATRIX_18)
        fixed = self.model("decode --matrix h.csv 10000000")
        self.assertEqual((fixed["word"], fixed["flips"], fixed["satisfied"]), ("00000000", 1, True))
        self.write("ring.csv", "1,1,0,0\n0,1,1,0\n0,0,1,1\n1,0,0,1\n")
        stuck = self.model("decode --matrix ring.csv 1100")
        self.assertEqual((stuck["word"], stuck["flips"], stuck["satisfied"]), ("1100", 0, False))

    def test_refusals(self):
        self.write("h.csv", MATRIX_18)
        self.write("two.csv", "1,0\n0,2\n")
        for line, saying in {
            "contention --ports 8 --load 0": "outside (0, 1]",
            "contention --ports 8 --load 0.5:1.5": "outside (0, 1]",
            "contention --load 1": "--ports",
            "contention --ports 1:100 --load 0.01:1:0.01": "1024 points",
            "contention --ports 8 --csv --json": "keep one",
            "clos --central 3 --ports-per-module 4 --modules 4": "m < n",
            "cascade --ports-per-module 4 --modules 4 --stages 4 --load -1": "outside (0, 1]",
            "cascade --ports-per-module 4 --modules 4 --stages 2000": "2000 stages",
            "cascade --ports-per-module 4 --modules 4": "--stages",
            "route --ports-per-module 2 --central 1 0,1,2,3": "m < n",
            "route --ports-per-module 2 0,1,1,3": "not a permutation",
            "route --ports-per-module 2 0,1,2": "list 4",
            "route --ports-per-module 2 --assignment 0,0 0,1": "share the link",
            "route --ports-per-module 2 --add 1 0,x": "as 3:5",
            "benes 0,1,2": "power of two",
            "benes 1,2,3,4": "from 0 to 3",
            "benes calls.txt": "@FILE",
            "benes @absent.txt": "absent.txt",
            "decode --matrix h.csv 0110": "8 columns",
            "decode --matrix h.csv 01101002": "entry 8",
            "decode --matrix two.csv 01": "row 2, column 2",
        }.items():
            with self.subTest(line):
                self.refused("model", *line.split(), saying=saying)
