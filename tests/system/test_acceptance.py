"""Whatever `check` accepts, `replay` and `run` accept: random files at the edges of every key."""

import os
import random
import subprocess

import harness
import test_run

CASES = int(os.environ.get("PATHSWITCH_CASES", "6"))


def random_file(seed):
    chance = random.Random(seed)

    def some(share=0.3, **keys):
        return " ".join(f"{key} = {chance.choice(values)};" for key, values in keys.items() if chance.random() < share)

    def entries(key, count, make):
        return f"{key} = (" + ",\n".join(f"{{ {make(n)} }}" for n in range(chance.choice(count))) + ");\n"

    def pair(n):
        return 'from = "p{}"; to = "p{}";'.format(*chance.sample(range(3), 2))

    def port(n):
        keys = some(0.2, rate=['"10M"', '"1G"', '"400G"'], mtu=[68, 1500, 9000], cost=['"1 ns"', '"10 ms"'])
        if n < 3:
            keys += some(0.15, vlan=[1, 4094], trunk=['"all"'], aqm=['"fq_codel"'], macs=[f'"02:00:00:00:00:0{n}"'],
                         prefixes=[f'"2001:db8::{n}"', f'"{n + 1}.0.0.0/8"'], queues=[2])
        return f'name = "p{n}"; device = "net_null{n},no-rx=1"; {keys}' + (' mirror = "p0";' if n == 5 else "")

    def reservation(n):
        amount = chance.choice(['rate = "1k";', 'rate = "2k"; burst = 84;', 'period = "1 s"; size = 14; frames = 2;'])
        kind = chance.choice([f"match = {{ udp_port = {n}; }};", f'group = "239.0.{n // 256}.{n % 256}";'])
        return f"{pair(n)} {amount} {kind}"

    mode = chance.choice(["prp", "backup", "lacp"])
    return (
        entries("ports", [5, 6], port)
        + entries("bonds", [0, 1], lambda n: f'name = "up"; mode = "{mode}"; ports = "p3, p4";')
        + entries("reservations", [0, 3, 300], reservation)
        + entries("groups", [0, 200], lambda n: f'group = "239.0.0.{n}"; to = "p1";')
        + entries("filters", [0, 100], lambda n: f"match = {{ vlan = {n}; }};")
        + entries("ceilings", [0, 1], lambda n: f'{pair(n)} rate = "10M"; burst = 84;')
        + "bridge = { " + some(hosts=[1, 3], ageing=[0, '"1 ns"'], snooping=["true"]) + " };\n"
        + "fabric = { "
        + some(0.15, modules=[2, 5], central=[1, 128], frame=[1, 64], quantum=[64, 2**20], queue=[1, '"1 us"'],
               buffer=[1], hops=[0, 15], adaptive=["true"], catch_up=['"0 s"', '"1 s"'], fifo=["true"])
        + " };\n"
    )


class Acceptance(test_run.Case):
    def test_what_is_checked_replays_and_runs(self):
        harness.write_pcap(self.dir / "in.pcap", [(n * 1000, test_run.FRAME) for n in range(5)])
        accepted = 0
        for seed in range(CASES):
            self.write("s.cfg", random_file(seed))
            if subprocess.run([harness.BINARY, "check", "s.cfg"], cwd=self.dir, capture_output=True).returncode:
                continue
            accepted += 1
            with self.subTest(seed=seed):
                self.pathswitch("replay", "--config", "s.cfg", "--in", "p0=in.pcap", "--core-time")
                self.pathswitch("run", "s.cfg", "--duration", 0.01)
        self.assertGreater(accepted, CASES // 3)
