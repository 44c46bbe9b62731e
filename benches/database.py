#!/usr/bin/env python3
"""Measures a database on generated LUBM data, beside reading the files and beside Oxigraph's store.

    pip install oxigraph
    benches/database.py target/release/hornpipe --universities 50 500

Oxigraph holds the stated triples and does no reasoning. It runs on the first size alone.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from http.client import HTTPConnection
from pathlib import Path

from endpoint import ONTOLOGY, PREFIX, ROOT, Server, ask, run, serving
from measure import side_by_side

QUERY = ROOT / "queries/lubm/q05.rq"
ROUNDS = 50


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.1f} ms"


def megabytes(folder: Path) -> str:
    return f"{sum(it.stat().st_size for it in folder.rglob('*') if it.is_file()) / 1e6:,.0f} MB"


def bare_sync(folder: Path) -> float:
    """Writes a kilobyte into a file that has the room, and syncs it, as a commit does."""
    times = []
    with (folder / "sync").open("wb", buffering=0) as file:
        file.write(bytes(1024 * ROUNDS))
        os.fsync(file.fileno())
        for number in range(ROUNDS):
            start = time.perf_counter()
            os.pwrite(file.fileno(), b"x" * 1024, 1024 * number)
            os.fdatasync(file.fileno())
            times.append(time.perf_counter() - start)
    return statistics.median(times)


def update(connection: HTTPConnection, verb: str, number: int) -> float:
    """Inserts or deletes 20 triples, which make ten new students."""
    people = " ".join(
        f"<urn:p{number}-{it}> :takesCourse <http://www.Department{it}.University0.edu/Course{number % 20}> ; "
        f":degreeFrom <http://www.University{number}.edu> ."
        for it in range(10)
    )
    start = time.perf_counter()
    headers = {"Content-Type": "application/sparql-update"}
    connection.request("POST", "/update", f"{PREFIX}{verb} DATA {{ {people} }}".encode(), headers)
    response = connection.getresponse()
    if response.read() or response.status != 204:
        sys.exit(f"status {response.status} for an update")
    return time.perf_counter() - start


def updates(server: Server, counts: bool) -> list[str]:
    """The median time of an update, and of one with a count of all students after it."""
    alone, together = list[float](), list[float]()
    with server.connect() as connection:
        for number in range(ROUNDS):
            for verb in ["INSERT", "DELETE"]:
                start = time.perf_counter()
                alone.append(update(connection, verb, number))
                if counts:
                    ask(connection, PREFIX + "SELECT (COUNT(*) AS ?n) { ?x a :Student }")
                    together.append(time.perf_counter() - start)
    return [milliseconds(statistics.median(it)) if it else "" for it in (alone, together)]


def measure(hornpipe: str, oxigraph: str | None, universities: str, folder: Path) -> None:
    data, ours, theirs = folder / "data.nt", folder / "hornpipe", folder / "oxigraph"
    run(hornpipe, "generate", "lubm", "--universities", universities, "-o", data)
    os.sync()
    [load] = side_by_side([[hornpipe, "load", "--quiet", ours, ONTOLOGY, data]], 1)
    [files] = side_by_side([[hornpipe, "query", ONTOLOGY, data, QUERY]], 3)
    [opened] = side_by_side([[hornpipe, "query", ours, QUERY]], 11)
    if sorted(files.output.splitlines()) != sorted(opened.output.splitlines()):
        sys.exit("the database gives other rows than the files")
    cells = [f"{load.seconds:.2f} s, {load.mebibytes:,.0f} MiB", megabytes(ours)]
    cells += [f"{milliseconds(opened.seconds)}, 1/{files.seconds / opened.seconds:.0f} of the files'"]
    with serving([hornpipe, "serve", ours, "--allow-updates"]) as server:
        cells += updates(server, counts=True)
    print(f"| Hornpipe, LUBM({universities}) |", " | ".join(cells), f"| {milliseconds(bare_sync(folder))} |")
    if oxigraph:
        [load] = side_by_side([[oxigraph, "load", "--location", theirs, "--file", data]], 1)
        run(oxigraph, "optimize", "--location", theirs)
        cells = [f"{load.seconds:.2f} s, {load.mebibytes:,.0f} MiB", megabytes(theirs), ""]
        with serving([oxigraph, "serve", "--location", theirs]) as server:
            cells += updates(server, counts=False)
        print(f"| {run(oxigraph, '--version').strip()}, LUBM({universities}) |", " | ".join(cells), "| |")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures a database against Oxigraph's store.")
    parser.add_argument("hornpipe", help="a release build")
    parser.add_argument("--oxigraph", default="oxigraph", help="Oxigraph's program; empty for none")
    parser.add_argument("--universities", nargs="+", default=["50"])
    arguments = parser.parse_args()
    print("| store | load | on disk | open and answer query 5 | update | update and count | bare sync |")
    print("| ---" + " | ---:" * 6 + " |")
    for position, universities in enumerate(arguments.universities):
        with tempfile.TemporaryDirectory() as folder:
            measure(arguments.hornpipe, None if position else arguments.oxigraph, universities, Path(folder))


if __name__ == "__main__":
    main()
