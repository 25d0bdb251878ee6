"""`pathswitch bench --config` against other switches: `pathswitch run`, and the kernel's bridge."""

import json

import harness
import network
import running

GENTLE = ("--size", "imix", "--duration", 0.2, "--repeats", 1)


def port_list(**settings):
    ports = (f'{{ name = "{name}"; rate = "10M"; {each} }}' for name, each in settings.items())
    return "ports = (\n" + ",\n".join(ports) + "\n);\n"


@harness.needs_root
class BenchPorts(network.Case):
    def bench(self, *words, status=0):
        with self.inside.entered():
            done = self.pathswitch("bench", "--config", "t.cfg", "--json", *words, status=status)
        return done.stderr if status else json.loads(done.stdout)

    def memifs(self, role, names="abc"):
        options = f"role={role},socket={self.dir}/memif,socket-abstract=no,rsize=12"
        devices = (f'device = "net_memif{index},id={index},{options}";' for index in range(3))
        return port_list(**dict(zip(names, devices)))

    def cables(self, *commands):
        """The tester's ports a and b are veths whose other ends are a-end and b-end."""
        for name in "ab":
            self.inside.ip(
                f"link add name {name}-own up type veth peer name {name}-end",
                f"link set {name}-end up",
            )
        self.inside.ip(*commands)
        self.write("t.cfg", port_list(a='interface = "a-own";', b='interface = "b-own";'))

    def bridged(self):
        joins = (f"link set {name}-end master hub" for name in "ab")
        self.cables("link add name hub up type bridge mcast_snooping 0", *joins)

    def test_it_agrees_with_the_switch_to_the_frame(self):
        """Two streams overload c. The switch's bytes tell the long frames from those before them."""
        slow = self.memifs("server").replace("10M", "2M") + "fabric = { queue = 8; buffer = 32; };"
        switch = self.switch(slow)
        self.write("t.cfg", self.memifs("client"))
        streams = "--stream", "a,c,10M", "--stream", "b,c,8M", "--stream", "c,a,200k"
        result = self.bench(*streams, "--size", "64,1518", "--duration", 0.4, "--repeats", 1)["results"][1]
        counted = {
            (pair["from"], pair["to"]): [(pair[f"bytes_{way}"] - 84 * pair[f"packets_{way}"]) / 1454 for way in ("in", "out")]
            for pair in switch.stop()["pairs"]
        }
        self.assertEqual(len(result["pairs"]), 3)
        for pair in result["pairs"]:
            self.assertEqual([pair["packets_in"], pair["packets_out"]], counted[pair["from"], pair["to"]])
        offered, carried = map(sum, zip(*counted.values()))
        self.assertGreater(offered, carried)
        self.assertAlmostEqual(result["loss"], 1 - carried / offered)
        self.assertEqual((result["reordered"], result["duplicated"]), (0, 0))

    def test_a_peer_loses_nothing_between_connecting_and_its_first_poll(self):
        """A memif client offers buffers when it first polls, and the tester sends before that."""
        switch = self.switch(self.memifs("server", "ab") + f'idle = "poll"; lcores = [ {running.two_cpus()[-1]} ];')
        self.write("t.cfg", self.memifs("client", "ab") + f"lcores = [ {running.two_cpus()[0]} ];")
        for _ in range(6):
            self.bench("--stream", "a,b,1M", "--size", 64, "--duration", 0.02, "--repeats", 1)
            network.wait_until(lambda: not any(port["link_up"] for port in self.report("stats")["ports"]), "no links")
        self.assertEqual(switch.stop()["dropped"], {})

    def test_a_search_does_not_take_the_queues_of_a_slower_switch_for_its_rate(self):
        """The tester's ports have 10M and the switch's 2M, with queues that hold a whole trial."""
        slow = self.memifs("server", "ab").replace("10M", "2M")
        switch = self.switch(slow + "fabric = { queue = 4096; };")
        self.write("t.cfg", self.memifs("client", "ab"))
        words = "--size", 64, "--duration", 0.15, "--repeats", 1, "--attempts", 1, "--resolution", 0.1
        result = self.bench(*words)["results"][0]
        self.assertEqual(switch.stop()["dropped"], {})
        self.assertEqual(result["trials"][0]["loss"], 0)
        # A tester that lost the CPU has offered less, and says so in its load.
        self.assertLess(result["load"], 0.23)
        self.assertLess(result["throughput_bps"], 2 * 2.05e6)

    def test_a_search_through_the_kernel_bridge_is_not_blamed_on_it(self):
        self.bridged()
        report = self.bench(*GENTLE, "--attempts", 1)
        result = report["results"][0]
        self.assertEqual((report["subject"], result["kind"], result["loss"]), ("ports", "zero_loss", 0))
        self.assertIn(result["limit"], ("line", "tester"))

    def test_it_says_when_the_tester_is_the_limit(self):
        self.bridged()
        self.write("t.cfg", (self.dir / "t.cfg").read_text().replace("10M", "400G"))
        report = self.bench("--size", 64, "--load", 1, "--duration", 0.05, "--repeats", 1)
        self.assertEqual(report["results"][0]["limit"], "tester")
        self.assertIn("the tester, not the switch", report["warnings"][0])

    def test_ports_that_nothing_joins_are_named(self):
        self.cables()
        self.assertIn("nothing sent on a arrives at b", self.bench(*GENTLE, status=1))

    def test_a_capture_is_sent_whole_and_never_early(self):
        self.bridged()
        wire = network.Wire(self.inside, "a-end")
        frames = [network.frame(1, bytes([i]), to=2, length=60 + 14 * i) for i in range(100)]
        records = [(2_000_000 * i, frame) for i, frame in enumerate(frames)]
        unfit = [(records[-1][0], b"runt"), (records[-1][0], network.frame(1, length=20000))]
        harness.write_pcap(self.dir / "t.pcap", records + unfit)
        sent = self.bench("--send", "a=t.pcap", "--loop", 2, "--speed", 1.25)["sent"]
        self.assertEqual([wire.receive() for _ in range(200)], 2 * frames)
        self.assertEqual(sent["dropped"], {"runt": 2, "oversize": 2})
        self.assertEqual((sent["packets_out"], sent["received"]), (200, {"a": 0, "b": 200}))
        self.assertAlmostEqual(sent["recorded_seconds"], 0.398 / 1.25, delta=0.001)
        self.assertGreaterEqual(sent["seconds"], sent["recorded_seconds"])
