# SPDX-License-Identifier: BSD-3-Clause
"""testpmd and rte_sched, running on a case's ports; and testpmd as the guests behind them."""

import contextlib
import time
from collections.abc import Iterator

from .bed import STREAM_RESERVED, Bed, Program
from .cases import Reserved
from .host import SCHED
from .process import Command
from .traffic import FCS_BYTES, tester_address

# Each peer's fastest. Beside a stream, a short burst keeps the wait for its turn short.
TESTPMD_BURST = 64
SCHED_BURST, SCHED_STREAM_BURST, SCHED_PIPES = 128, 32, 16

# What the guests of a pair put in flight fits one ring, so that none of it is lost.
GUEST_RING, GUEST_BURSTS = 1024, 7


@contextlib.contextmanager
def run_testpmd(
    bed: Bed, eal: Command, options: Command, start: str = "start", pause: float = 0
) -> Iterator[Program]:
    mbufs = bed.case.traffic.ports * bed.case.traffic.frames + 16384
    command: Command = [
        *("stdbuf", "-oL", "dpdk-testpmd", *eal, "--", "--interactive", "--no-flush-rx"),
        *("--disable-link-check", f"--burst={TESTPMD_BURST}", "--mbcache=512"),
        *(f"--total-num-mbufs={mbufs}", *options),
    ]
    with bed.start(command, "testpmd>") as program:
        time.sleep(pause)
        program.daemon.type(start)
        program.daemon.wait_for("packet forwarding - ports")
        try:
            yield program
        finally:
            program.daemon.child.kill()  # it would take half a second to close each port


def testpmd(bed: Bed) -> contextlib.AbstractContextManager[Program]:
    """The main lcore only reads commands."""
    eal = bed.setting.eal(bed.setting.other_cpu, bed.setting.forwarding_cpu)
    return run_testpmd(bed, eal + bed.vdevs(), ["--forward-mode=io"])


def guests(bed: Bed) -> contextlib.AbstractContextManager[Program]:
    """In pairs, they answer each other's frames. They copy nothing, so they outrun any switch."""
    eal = bed.setting.eal(bed.setting.other_cpu, bed.setting.other_cpu)
    options = ["--forward-mode=macswap", "--port-topology=loop"]
    options += [f"--txd={GUEST_RING}", f"--rxd={GUEST_RING}"]
    options.append(f"--txpkts={bed.case.traffic.sizes[0] - FCS_BYTES}")
    for port in bed.ports:
        own, other = (tester_address(each).hex(":") for each in (port, port ^ 1))
        device = f"net_virtio_user{port},path={bed.socket(port)},queue_size={GUEST_RING}"
        eal.append(f"--vdev={device},mac={own}")
        options.append(f"--eth-peer={port},{other}")
    # A switch takes a moment to notice its guests, and may drop what they send until then.
    return run_testpmd(bed, eal, options, f"start tx_first {GUEST_BURSTS}", pause=1.2)


def sched(bed: Bed) -> contextlib.AbstractContextManager[Program]:
    own = [SCHED_BURST, SCHED_PIPES, 0]
    if bed.case.reserved is Reserved.STREAM:
        own = [SCHED_STREAM_BURST, SCHED_PIPES, STREAM_RESERVED]
    eal = bed.setting.eal(bed.setting.forwarding_cpu) + bed.vdevs()
    rates = map(bed.rate, bed.ports)
    return bed.start([bed.setting.build / SCHED, *eal, "--", *own, *rates], "ready\n")
