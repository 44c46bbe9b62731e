#!/usr/bin/env python3
"""Measures `hornpipe serve` on loopback, against Oxigraph's server on the materialised data.

    pip install oxigraph; apt-get install wrk
    benches/endpoint.py target/release/hornpipe

It prints Markdown tables, and fails if the servers' rows differ or Hornpipe gives an error.
Memory is read from /proc, so it needs Linux.
"""

import argparse
import json
import os
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

ROOT = Path(__file__).resolve().parents[1]
ONTOLOGY = ROOT / "datasets/lubm.ttl"
QUERIES = {number: (ROOT / f"queries/lubm/q{number:02}.rq").read_text() for number in (1, 9)}
PREFIX = "PREFIX : <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#>\n"
HEAVY = {
    "nested 20,000 deep": "ASK " + "{" * 20_000 + "}" * 20_000,
    "cross product": PREFIX + "SELECT * { ?a a :Student . ?b a :Student . ?c a :Student }",
}
CLIENTS = 16
TURNS = 3
ACCEPT = "application/sparql-results+json"
MEMORY_ROUNDS, ROUND_REQUESTS = 5, 20_000

Command = list[str | Path]


@dataclass
class Server:
    port: int
    process_id: int

    def connect(self) -> closing[HTTPConnection]:
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=600))

    def rows(self, query: str) -> list[str]:
        with self.connect() as connection:
            status, body = ask(connection, query)
        if status != 200:
            sys.exit(f"status {status}: {body!r}")
        rows = json.loads(body)["results"]["bindings"]
        return sorted(json.dumps(row, sort_keys=True) for row in rows)

    def mebibytes(self) -> float:
        status = Path(f"/proc/{self.process_id}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) / 1024


@dataclass
class Load:
    rate: float
    errors: int


def ask(connection: HTTPConnection, query: str) -> tuple[int, bytes]:
    headers = {"Content-Type": "application/sparql-query", "Accept": ACCEPT}
    connection.request("POST", "/sparql", query.encode(), headers)
    response = connection.getresponse()
    return response.status, response.read()


def run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{command[0]} failed: {done.stderr}")
    return done.stdout


@contextmanager
def serving(command: Command) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen([*command, "--bind", f"127.0.0.1:{port}"], stderr=subprocess.DEVNULL)
    try:
        server = Server(port, process.pid)
        while True:
            try:
                server.rows("SELECT (1 AS ?one) {}")
                break
            except ConnectionError:
                if process.poll() is not None:
                    sys.exit(f"{command[0]} ended with status {process.returncode}")
                time.sleep(0.1)
        yield server
    finally:
        process.kill()
        process.wait()


def slow_load(server: Server, query: str, seconds: int) -> Load:
    """Waits for the requests that are open at the end, which wrk would not count."""

    def client(_: int) -> list[int]:
        statuses = []
        with server.connect() as connection:
            while time.perf_counter() < start + seconds:
                statuses.append(ask(connection, query)[0])
        return statuses

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        statuses = [status for some in pool.map(client, range(CLIENTS)) for status in some]
    answered = statuses.count(200)
    return Load(answered / (time.perf_counter() - start), len(statuses) - answered)


def fast_load(server: Server, query: str, seconds: int) -> Load:
    """Through wrk, since Python's clients would be the bottleneck."""
    url = f"http://127.0.0.1:{server.port}/sparql?{urlencode({'query': query})}"
    options = ["-t1", f"-c{CLIENTS}", f"-d{seconds}", "--timeout=600", f"-HAccept: {ACCEPT}"]
    report = run("wrk", *options, url)
    faults = " ".join(re.findall(r"(?:Socket errors|responses):(.*)", report))
    rate = float(report.split("Requests/sec:")[1].split()[0])
    return Load(rate, sum(map(int, re.findall(r"\d+", faults))))


def throughput(servers: list[Server], seconds: int) -> int:
    """Prints the median rates, Hornpipe's first, and gives the number of its errors."""
    print("| query | rows | Hornpipe | Oxigraph in memory | Oxigraph on disk ", end="")
    print("| ratio to the faster | errors |\n| ---" + " | ---:" * 6 + " |")
    rows = {number: [one.rows(query) for one in servers] for number, query in QUERIES.items()}
    faults = 0
    for number, load in [(1, fast_load), (9, slow_load)]:
        if any(other != rows[number][0] for other in rows[number]):
            sys.exit(f"the servers differ on query {number}")
        # They take turns, so that a busy spell of the machine does not fall on one alone.
        turns = [[load(one, QUERIES[number], seconds) for one in servers] for _ in range(TURNS)]
        rates = [statistics.median(one.rate for one in loads) for loads in zip(*turns)]
        errors = [sum(one.errors for one in loads) for loads in zip(*turns)]
        cells = [str(number), f"{len(rows[number][0]):,}"]
        cells += [f"{rate:,.{0 if rate >= 100 else 2}f}" for rate in rates]
        cells += [f"{rates[0] / max(rates[1:]):,.1f}", ", ".join(map(str, errors))]
        print("|", " | ".join(cells), "|")
        faults += errors[0]
    return faults


def memory(server: Server) -> int:
    """Prints the memory over many requests, no two alike, and gives the number that failed."""

    def client(numbers: range) -> int:
        with server.connect() as connection:
            return sum(ask(connection, variant(number))[0] != 200 for number in numbers)

    def variant(number: int) -> str:
        # Of these courses, some are in the data and some are not.
        query = QUERIES[9 if number % 101 == 0 else 1].replace("Course0", f"Course{number % 97}")
        query = query.replace("Department0", f"Department{number % 19}")
        return query.replace("?x", f"?x{number}")

    print("\n| requests | resident memory | errors |\n| ---: | ---: | ---: |")
    print(f"| 0 | {server.mebibytes():.1f} MiB | |")
    errors = 0
    with ThreadPoolExecutor(CLIENTS) as pool:
        for start in range(0, MEMORY_ROUNDS * ROUND_REQUESTS, ROUND_REQUESTS):
            end = start + ROUND_REQUESTS
            errors += sum(pool.map(client, [range(start + n, end, CLIENTS) for n in range(CLIENTS)]))
            print(f"| {end:,} | {server.mebibytes():.1f} MiB | {errors} |")
    return errors


def isolation(server: Server) -> int:
    """Prints what heavy queries get, and how query 1 fares meanwhile. Gives the number of faults."""
    print("\n| query | status | after | query 1 meanwhile: answered | median | slowest |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    faults = 0
    with server.connect() as heavy, server.connect() as light, ThreadPoolExecutor(1) as pool:
        for name, query in HEAVY.items():
            start, times = time.perf_counter(), list[float]()
            outcome = pool.submit(ask, heavy, query)
            while not times or not outcome.done():
                before = time.perf_counter()
                faults += ask(light, QUERIES[1])[0] != 200
                times.append(1e3 * (time.perf_counter() - before))
            status = outcome.result()[0]
            faults += not (400 <= status < 500 or status == 503)
            print(
                f"| {name} | {status} | {time.perf_counter() - start:.3f} s | {len(times):,} "
                f"| {statistics.median(times):.2f} ms | {max(times):.1f} ms |"
            )
    return faults


def upload(server: Server, facts: Path) -> None:
    with server.connect() as connection, facts.open("rb") as body:
        headers = {"Content-Type": "application/n-triples"}
        connection.request("POST", "/store?default&no_transaction", body, headers)
        if (status := connection.getresponse().status) >= 300:
            sys.exit(f"Oxigraph refused the data with status {status}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures `hornpipe serve` against Oxigraph.")
    parser.add_argument("hornpipe", help="a release build")
    parser.add_argument("--oxigraph", default="oxigraph", help="Oxigraph's program")
    parser.add_argument("--universities", default="10")
    parser.add_argument("--seconds", type=int, default=4, help="for each turn")
    arguments = parser.parse_args()
    hornpipe, oxigraph = arguments.hornpipe, arguments.oxigraph
    print(f"Requests a second: LUBM({arguments.universities}), {CLIENTS} clients, ", end="")
    print(f"{os.cpu_count()} cores shared with them, {run(oxigraph, '--version').strip()}.\n")

    with tempfile.TemporaryDirectory() as folder:
        data, facts, store = (Path(folder, name) for name in ["data.nt", "facts.nt", "store"])
        run(hornpipe, "generate", "lubm", "--universities", arguments.universities, "-o", data)
        run(hornpipe, "materialize", ONTOLOGY, data, "-o", facts)
        run(oxigraph, "load", "--location", store, "--file", facts)
        run(oxigraph, "optimize", "--location", store)
        with (
            serving([hornpipe, "serve", ONTOLOGY, data]) as ours,
            serving([oxigraph, "serve"]) as in_memory,
            serving([oxigraph, "serve-read-only", "--location", store]) as on_disk,
        ):
            upload(in_memory, facts)
            faults = throughput([ours, in_memory, on_disk], arguments.seconds)
            faults += memory(ours) + isolation(ours)
    if faults:
        sys.exit(f"{faults} requests got a wrong status")


if __name__ == "__main__":
    main()
