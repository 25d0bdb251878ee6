"""What a release offers to scripts and programs: its flags, JSON fields and C interface.

As a program, it records them for test_compatibility.py. In a checkout of the release, once built:
    released.py CHECKOUT tests/released/VERSION
"""

import json
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

from harness import write_pcap

# Run in a folder that `prepare` has filled, each with --json.
COMMANDS = """
plan --config config/guarantee.cfg
plan --config config/server.cfg
plan --config config/forwarding.cfg
plan --config config/interfaces.cfg
plan --config config/null.cfg
plan --config config/substation.cfg
plan --config examples/switch.cfg
plan --config saved.cfg
plan --traffic traffic.csv --central 2 --frame 16 --allocator optimal
plan --tokens tokens.csv --central 1
plan --weights 4,1,1,1,1 --scheduler wfq
plan --trace a.pcap --ports 4 --headroom 1.5
replay a.pcap --ports 4 --rate 1G --load 0.8 --loop 2 --adaptive
replay a.pcap --speed 2 --modules 2 --central 4 --frame 32 --no-deflection --scheduler hurr
replay --config saved.cfg --in a=a.pcap --in b=a.pcap --align --out out
replay --config config/guarantee.cfg --in a=a.pcap --in b=a.pcap --compare
replay --config config/forwarding.cfg a.pcap --fifo
replay --config config/substation.cfg --in merging=a.pcap --in relay=a.pcap --compare
run --config config/null.cfg --duration 0.1
check --config config/null.cfg
bench --size 64 --duration 0.005 --repeats 1 --resolution 0.2
bench --switch config/guarantee.cfg --stream a,c,200M --duration 0.02 --repeats 1
model contention --ports 8 --load 0.8
model clos --central 8 --ports-per-module 4 --modules 4
model cascade --ports-per-module 4 --modules 4 --stages 8 --load 1
model route --ports-per-module 2 --central 3 1,3,2,0,6,4,7,5
model benes 1,6,0,5,7,2,4,3
model decode --matrix config/parity.csv 01101001
""".strip().splitlines()

# The keys below these are data, which differs from run to run.
COUNTS_BY_NAME = ("dropped",)


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def prepare(folder, release):
    for name in "config", "examples":
        shutil.copytree(release / name, folder / name)
    shutil.copy(release / "guarantee.plan", folder)
    text = (folder / "config/guarantee.cfg").read_text()
    (folder / "saved.cfg").write_text(text.replace("modules = 2;", 'modules = 2; plan = "guarantee.plan";'))
    (folder / "traffic.csv").write_text("0.5,0.9\n0.7,0.2\n")
    (folder / "tokens.csv").write_text("3,1\n1,3\n")
    frames = (bytes([2, 0, 0, 0, 0, 3, 2, 0, 0, 0, 1, n % 8, 0x88, 0xB5]).ljust(500, b"x") for n in range(200))
    write_pcap(folder / "a.pcap", [(20_000 * n, frame) for n, frame in enumerate(frames)])


def fields(value, path=""):
    """Such as ".pairs[].loss number"."""
    if isinstance(value, dict):
        members = {} if path.rpartition(".")[2] in COUNTS_BY_NAME else value
        return {f"{path} object"}.union(*(fields(members[key], f"{path}.{key}") for key in members))
    if isinstance(value, list):
        return {f"{path} array"}.union(*(fields(member, f"{path}[]") for member in value))
    kinds = {bool: "boolean", int: "number", float: "number", str: "string"}
    # How many warnings there are, and what `check` finds, depends on the machine.
    varies = value is None or path.endswith(("warnings[]", "].cure"))
    return set() if varies else {f"{path} {kinds[type(value)]}"}


def fields_of(binary, command, folder):
    environment = {**os.environ, "RUNTIME_DIRECTORY": str(folder)}
    eal = ["--", "--no-pci"] if command.startswith("run") else []
    return fields(json.loads(output_of(binary, *command.split(), "--json", *eal, cwd=folder, env=environment)))


def flags(binary):
    """Such as "plan --out=", for a flag that takes a value."""
    listing = output_of(binary, "--help").partition("Commands:")[2].partition("\n\n")[0]
    return {
        f"{command} {flag}{'=' if value else ''}"
        for command in re.findall(r"^  ([a-z]+(?: [a-z]+)?)  ", listing, re.M)
        for flag, value in re.findall(
            r"^  (?:-\w, )?(--[\w-]+)( \S)?", output_of(binary, *command.split(), "--help").partition("Options:")[2], re.M
        )
    }


def interface(checkout, folder):
    """C that compiles only while every function, member, enumerator and macro is still there."""
    include = checkout / "lib/include"
    header = "#include <pathswitch/pathswitch.h>"
    (folder / "all.c").write_text(header)
    output_of("gcc", "-fsyntax-only", "-aux-info", "declared", f"-I{include}", "all.c", cwd=folder)
    lines = [header, *re.findall(r"extern [^(]*\bpsw_\w+ \(.*;", (folder / "declared").read_text())]
    text = "".join(path.read_text() for path in sorted(include.rglob("*.h")))
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    used = re.findall(r"static inline [^(]*\b(psw_\w+)\(", text)
    used = [f"&{name}" for name in used] + sorted(set(re.findall(r"\bPSW_[A-Z0-9_]+\b(?!\()", text)))
    for name, body in re.findall(r"^struct (\w+) \{(.*?)^\};", text, re.M | re.S):
        members = re.findall(r"(\w+)(?:\[[^\]]*\])*\s*[,;]", re.sub(r"\{.*?\}", "", body, flags=re.S))
        used += (f"((struct {name} *)0)->{member}" for member in members)
    return "\n".join(lines + [f'_Static_assert(sizeof({each}), "");' for each in used]) + "\n"


def record(checkout, release):
    binary = checkout / "build/pathswitch"
    for name in "config", "examples":
        unwanted = shutil.ignore_patterns("meson.build", "*.service")
        shutil.copytree(checkout / name, release / name, ignore=unwanted, dirs_exist_ok=True)
    output_of(binary, "plan", "--config", "config/guarantee.cfg", "--out", "guarantee.plan", cwd=release)
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        prepare(folder, release)
        # One line for each command, with the fields that no earlier one of its kind has shown.
        seen, lines = set(), []
        for command in COMMANDS:
            kind = command.partition(" -")[0]
            new = sorted(field for field in fields_of(binary, command, folder) if (kind, field) not in seen)
            seen.update((kind, field) for field in new)
            lines.append(f"{command}: {', '.join(field.strip() for field in new)}\n")
        (release / "fields.txt").write_text("".join(lines))
        (release / "interface.c").write_text(interface(checkout, folder))
    (release / "flags.txt").write_text("\n".join(sorted(flags(binary))) + "\n")


if __name__ == "__main__":
    record(*(pathlib.Path(word).resolve() for word in sys.argv[1:]))
