#!/usr/bin/env python3
"""How `hornpipe bench` scales with threads and with data. LUBM(500) takes 12 GB of the temporary folder."""

import argparse
import json
import tempfile
from pathlib import Path

from measure import BINARY, Command, run, side_by_side


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benchmark", choices=["lubm", "uobm", "uobm-horn"], default="lubm")
    parser.add_argument("--universities", type=int, nargs="+", default=[50, 500])
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    generator = arguments.benchmark.removesuffix("-horn")
    with tempfile.TemporaryDirectory() as folder:
        commands: list[Command] = []
        for size in arguments.universities:
            data = Path(folder, f"{size}.nt")
            run([BINARY, "generate", generator, "--universities", str(size), "-o", data])
            bench: Command = [BINARY, "bench", arguments.benchmark, data, "--format", "json", "--strict"]
            commands += [[*bench, "--threads", threads] for threads in "12"]
        runs = side_by_side(commands, arguments.rounds)
    print("| universities | triples | 1 thread | 2 threads | gain | memory | for each triple |")
    print("|" + " ---: |" * 7)
    for size, one, two in zip(arguments.universities, runs[::2], runs[1::2]):
        triples = json.loads(two.output)["triples"]
        each = f"{two.seconds / triples * 1e9:.0f} ns, {two.mebibytes * 2**20 / triples:.0f} bytes"
        times = f"{one.seconds:.2f} s | {two.seconds:.2f} s | {one.seconds / two.seconds:.2f}×"
        print(f"| {size} | {triples:,} | {times} | {two.mebibytes:,.0f} MiB | {each} |")


if __name__ == "__main__":
    main()
