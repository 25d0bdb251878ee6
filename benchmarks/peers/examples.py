# SPDX-License-Identifier: BSD-3-Clause
"""The two programs of examples/, on the ports and configuration of the standalone switch."""

import dataclasses
import os
import pathlib
import re
import shutil
import tempfile

from .contenders import vdevs
from .host import INSTALL_SECONDS, Setting
from .process import START_SECONDS, Command, run
from .switch import Pathswitch
from .traffic import Sample, Traffic

PLUGIN = "dataplane/plugin/libpathswitch-graph.so"


@dataclasses.dataclass(frozen=True)
class Example:
    name: str  # "forwarder" or "graph"

    def measure(self, setting: Setting) -> Sample:
        program = f"examples/{self.name}"
        run(["ninja", "-C", setting.build, program, PLUGIN], INSTALL_SECONDS)
        configuration = Pathswitch().configuration(setting)
        seconds = max(1, round(setting.seconds))
        eal = setting.eal(setting.forwarding_cpu) + vdevs(Traffic().devices(setting.scratch))
        environment = {**os.environ, "PATHSWITCH_CONFIG": str(configuration)}
        environment["LD_LIBRARY_PATH"] = str(setting.build / "dataplane/library")
        # EAL loads no plugin from below a folder that everyone may write to.
        with tempfile.TemporaryDirectory(prefix=".peers-", dir=pathlib.Path.home()) as private:
            own: Command = ["--", configuration]
            if self.name == "graph":
                own = ["-d", shutil.copy(setting.build / PLUGIN, private), "--"]
            command: Command = [setting.build / program, *eal, *own, seconds]
            output = run(command, START_SECONDS + seconds, environment)
        taken = float(re.findall(r"^([\d.]+) seconds$", output, re.M)[0])
        received, sent = (
            sum(map(int, re.findall(rf"(\d+) {word}", output))) for word in ("received", "sent")
        )
        # More may be sent than received, because packets are flooded until the hosts are learned.
        delivered = min(received, sent)
        return Sample(delivered / taken / 1e6, 1 - delivered / max(received, 1))
