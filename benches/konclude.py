#!/usr/bin/env python3
"""Hornpipe beside Konclude (Debian's `konclude`), both on two threads. The files must not be packed."""

import argparse
import json
import tempfile
from pathlib import Path

from measure import BINARY, Command, side_by_side

CONSISTENT_OR_NOT = (0, 3)


def konclude(task: str, *arguments: str | Path) -> Command:
    return ["Konclude", task, "-w", "2", *arguments]


def report(name: str, ours: float, theirs: float) -> None:
    print(f"| {name} | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f}× |")


def consistency(files: list[Path], rounds: int) -> None:
    checks = [[[BINARY, "check", "--quiet", "--threads", "2", file], konclude("consistency", "-i", file)] for file in files]
    runs = [side_by_side(pair, rounds, CONSISTENT_OR_NOT) for pair in checks]
    report(f"{len(files)} files", sum(ours.seconds for ours, _ in runs), sum(theirs.seconds for _, theirs in runs))


def classification(files: list[Path], queries: list[Path], rounds: int) -> None:
    """The slowest query over all the files, beside the classification of the first file."""
    ours: list[Command] = [[BINARY, "query", "--threads", "2", "--strict", *files, "-q", query] for query in queries]
    theirs, *runs = side_by_side([konclude("classification", "-i", files[0]), *ours], rounds)
    report(files[0].name, max(run.seconds for run in runs), theirs.seconds)


def sparql(files: list[Path], queries: list[Path], rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        requests, results = Path(folder, "requests.sparql"), Path(folder, "results.xml")
        loads = "".join(f"LOAD <file:{file.resolve()}>\n" for file in files)
        requests.write_text(loads + "\n".join(query.read_text() for query in queries))
        bench: Command = [BINARY, "bench", "--threads", "2", "--strict", "--format", "json", *files]
        ours, theirs = side_by_side(
            [[*bench, "--queries", queries[0].parent], konclude("sparqlfile", "-s", requests, "-o", results)], rounds
        )
        found = results.read_text().count("<result>")
    rows = sum(query["rows"] for query in json.loads(ours.output)["queries"])
    report(f"{len(queries)} queries, {rows:,} rows (Konclude: {found:,})", ours.seconds, theirs.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["consistency", "classification", "sparql"])
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--queries", type=Path, help="a folder of *.rq; not for consistency")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.task != "consistency" and not arguments.queries:
        parser.error(f"{arguments.task} needs --queries")
    print("| input | Hornpipe | Konclude | ratio |\n| --- |" + " ---: |" * 3)
    if arguments.task == "consistency":
        consistency(arguments.files, arguments.rounds)
    else:
        compare = sparql if arguments.task == "sparql" else classification
        compare(arguments.files, sorted(arguments.queries.glob("*.rq")), arguments.rounds)


if __name__ == "__main__":
    main()
