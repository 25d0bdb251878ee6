# SPDX-License-Identifier: BSD-3-Clause
"""A reserved stream under a flood, live: `pathswitch bench` on one core, a switch on the other."""

import json

from .contenders import port_list, vdevs
from .host import Setting
from .process import START_SECONDS, Command, background, run

SWITCHES = {"pathswitch": "pathswitch", "fifo": "One FIFO per output", "rte_sched": "rte_sched"}

PORTS = 4
RATE = 1_000_000_000
RESERVED = 300_000_000
STREAMS = ("p0,p2,200M", "p1,p2,1G", "p3,p2,1G")
# A short burst keeps a packet's wait for its turn short; the load is far below a core's limit.
SCHED_BURST = 32


def memifs(setting: Setting, role: str) -> list[str]:
    """Rings of 2^13 frames outlast 5 ms without the CPU at either end."""
    options = f"role={role},socket={setting.scratch}/memif,socket-abstract=no,rsize=13"
    return [f"net_memif{port},id={port},{options}" for port in range(PORTS)]


def switch_command(setting: Setting, switch: str) -> Command:
    devices = memifs(setting, "server")
    limit = START_SECONDS + setting.seconds
    if switch == "rte_sched":
        eal = [*setting.eal(setting.forwarding_cpu), *vdevs(devices)]
        driver = setting.build / "benchmarks/peer_sched"
        return [driver, *eal, "--", limit, SCHED_BURST, 1, RATE, RESERVED]
    policy = f'reservations = ( {{ from = "p0"; to = "p2"; rate = "{RESERVED // 10**6}M"; }} );'
    path = setting.scratch / "isolation.cfg"
    path.write_text(
        port_list(devices, RATE)
        + ("fabric = { fifo = true; };" if switch == "fifo" else policy)
        + f'\nlcores = [ {setting.forwarding_cpu} ];\nidle = "poll";\n'
    )
    return [setting.build / "pathswitch", "run", "--config", path, "--duration", limit]


def measure(setting: Setting, switch: str) -> dict[str, float]:
    """The reserved stream's loss and delay, and how full its output port was kept."""
    (setting.scratch / "memif").unlink(missing_ok=True)
    path = setting.scratch / "tester.cfg"
    ports = port_list(memifs(setting, "client"), RATE)
    path.write_text(f"{ports}lcores = [ {setting.other_cpu} ];\n")
    tester: Command = [
        *(setting.build / "pathswitch", "bench", "--json", "--config", path, "--size", 64),
        *("--duration", setting.seconds, "--repeats", 1),
        *(f"--stream={stream}" for stream in STREAMS),
    ]
    with background(switch_command(setting, switch)) as daemon:
        daemon.wait_for("ready\n")
        result = json.loads(run(tester, START_SECONDS + setting.seconds))["results"][0]
    stream = next(pair for pair in result["pairs"] if pair["from"] == "p0")
    return {
        "loss": stream["loss"],
        **{key + "_ns": stream["delay_ns"][key] for key in ("p50", "p99", "p999", "max")},
        "shortfall": result["shortfall"],
        "output_load": result["throughput_bps"] / RATE,
    }
