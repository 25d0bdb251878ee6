"""Asking a switch that runs, and waiting for it."""

import json
import os
import pathlib
import signal
import socket
import time

from network import PATIENCE, wait_until


def reload(switch):
    """Sends SIGHUP, and returns the line that the switch answers with."""

    def answers():
        return [line for line in switch.errors().splitlines(True) if line.startswith("reload")]

    before = len(answers())
    switch.process.send_signal(signal.SIGHUP)
    return wait_until(lambda: answers()[before:], "the reload")[0]


def telemetry(folder, command):
    """The answer to one command, from the switch that has its socket in the folder."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        connection.settimeout(PATIENCE)
        connection.connect(str(folder / "dpdk_telemetry.v2"))
        connection.recv(1024)
        connection.send(command.encode())
        return json.loads(connection.recv(16384))[command.split(",")[0]]


def of_threads(switch, name):
    """The text of that file in /proc, for each of its threads."""
    return [path.read_text() for path in pathlib.Path(f"/proc/{switch.process.pid}/task").glob(f"*/{name}")]


def sleeps(switch):
    """How often its threads have gone to sleep."""
    return sum(int(text.split("\nvoluntary_ctxt_switches:")[1].split()[0]) for text in of_threads(switch, "status"))


def cpu_share(switch, seconds):
    """The share of one core that all threads of the switch use together."""

    def used():
        return sum(int(text.split()[0]) for text in of_threads(switch, "schedstat")) / 1e9

    before, began = used(), time.monotonic()
    time.sleep(seconds)
    return (used() - before) / (time.monotonic() - began)


def footprint(switch):
    """The memory that the switch has in use, hugepages included, and its open descriptors."""
    process = pathlib.Path(f"/proc/{switch.process.pid}")
    status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    kinds = "RssAnon", "RssShmem", "HugetlbPages"
    return {
        "kB": sum(int(status.get(kind, "0").split()[0]) for kind in kinds),
        "descriptors": len(list((process / "fd").iterdir())),
    }


def kept_waiting(switch):
    """The seconds for which the switch's unluckiest thread has waited for a CPU that others had."""
    return max(int(text.split()[1]) for text in of_threads(switch, "schedstat")) / 1e9


def two_cpus():
    """For `lcores`: two where the machine has them."""
    return sorted(os.sched_getaffinity(0))[:2]
