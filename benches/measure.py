"""Whole processes, timed in turn, for the other scripts here."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BINARY = ROOT / "target/release/hornpipe"

Command = list[str | Path]


@dataclass
class Run:
    seconds: float
    mebibytes: float
    output: str


def run(command: Command, statuses: tuple[int, ...] = (0,)) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    output = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if os.waitstatus_to_exitcode(status) not in statuses:
        sys.exit(f"this failed: {' '.join(map(str, command))}")
    return Run(seconds, usage.ru_maxrss / 1024, output)


def side_by_side(commands: list[Command], rounds: int, statuses: tuple[int, ...] = (0,)) -> list[Run]:
    """The median run of each command. Taking turns spreads the machine's noise over all of them."""
    runs = zip(*[[run(command, statuses) for command in commands] for _ in range(rounds)])
    return [
        Run(statistics.median(it.seconds for it in each), max(it.mebibytes for it in each), each[0].output)
        for each in runs
    ]
