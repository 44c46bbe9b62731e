#!/usr/bin/env python3
"""Hornpipe beside Konclude (Debian's `konclude`), both on two threads. The files must not be packed."""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from measure import BINARY, Command, run, side_by_side

CONSISTENT_OR_NOT = (0, 3)
PEER_SECONDS = 40
TIMED_OUT = 124


def konclude(task: str, *arguments: str | Path) -> Command:
    return ["Konclude", task, "-w", "2", *arguments]


def report(name: str, ours: float, theirs: float) -> None:
    print(f"| {name} | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f}× |")


def consistency(files: list[Path], rounds: int) -> None:
    checks = [[[BINARY, "check", "--quiet", "--threads", "2", file], konclude("consistency", "-i", file)] for file in files]
    runs = [side_by_side(pair, rounds, CONSISTENT_OR_NOT) for pair in checks]
    report(f"{len(files)} files", sum(ours.seconds for ours, _ in runs), sum(theirs.seconds for _, theirs in runs))


def classification(files: list[Path], rounds: int) -> None:
    """Each file on its own. Konclude reads no OBO, and gets the RDF/XML that `dump` makes of it."""
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            as_owl = file
            if file.suffix == ".obo":
                as_owl = Path(folder, "input.owl")
                run([BINARY, "dump", "--quiet", "--format", "xml", file, "-o", as_owl])
            classify: Command = [BINARY, "classify", "--quiet", "--threads", "2", "--strict", file]
            peer = konclude("classification", "-i", as_owl, "-o", Path(folder, "hierarchy.xml"))
            ours, theirs = side_by_side([classify, ["timeout", str(PEER_SECONDS), *peer]], rounds, (0, TIMED_OUT))
            if theirs.seconds >= PEER_SECONDS:
                print(f"| {file.name} | {ours.seconds:.2f} s | over {PEER_SECONDS} s | |")
            else:
                report(file.name, ours.seconds, theirs.seconds)
                ratios.append(theirs.seconds / ours.seconds)
    if ratios:
        print(f"| geometric mean | | | {statistics.geometric_mean(ratios):.1f}× |")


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
    parser.add_argument("--queries", type=Path, help="a folder of *.rq, for sparql")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.task == "sparql" and not arguments.queries:
        parser.error("sparql needs --queries")
    print("| input | Hornpipe | Konclude | ratio |\n| --- |" + " ---: |" * 3)
    if arguments.task == "consistency":
        consistency(arguments.files, arguments.rounds)
    elif arguments.task == "classification":
        classification(arguments.files, arguments.rounds)
    else:
        sparql(arguments.files, sorted(arguments.queries.glob("*.rq")), arguments.rounds)


if __name__ == "__main__":
    main()
