#!/usr/bin/env python3
"""Times Hornpipe beside the engines that are installed, on its own exports, and prints a Markdown table.

Hornpipe's time is that of `hornpipe query`, from reading all the N-Triples to the last row. An engine's
time is from reading the export, which has only the facts that the query needs, to its rows in Python.
It leaves out the export and the build of a crepe project. PostgreSQL takes part where PGPORT is set, as
it is under tests/engines/with-postgres.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/engines"))
from engines import ENGINES, ROOT, build_crepe, call, run_spark, split  # noqa: E402

T = TypeVar("T")


def timed(work: Callable[[], T], runs: int) -> tuple[T, float]:
    """The last result, and the median time."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, statistics.median(times)


def measure(binary: Path, inputs: list[object], engines: list[str], runs: int, folder: Path) -> list[str]:
    (_, text), own = timed(lambda: call([binary, "query", *inputs, "--format", "tsv"], folder), runs)
    rows = set(map(tuple, split(text)[1:]))
    cells = [f"{len(rows):,}", f"{own:.2f} s"]
    for engine in engines:
        with tempfile.TemporaryDirectory(dir=folder) as out:
            call([binary, "export", *inputs, *ENGINES[engine].flags, "-o", out], folder)
            if engine == "crepe":
                build_crepe(Path(out), "release")
            run = partial(run_spark, master="local[*]", java="") if engine == "spark" else ENGINES[engine].run
            found, seconds = timed(partial(run, Path(out)), runs)
        if set(found.rows) != rows:
            sys.exit(f"{engine} has {len(found.rows)} rows that are not Hornpipe's {len(rows)} for {inputs[-1]}")
        cells.append(f"{seconds:.2f} s ({seconds / own:.1f}×)")
    return cells


def main() -> None:
    installed = [name for name, engine in ENGINES.items() if engine.is_installed and name not in ("asp-core", "disjunctive")]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, nargs="?", default=ROOT / "target/release/hornpipe")
    parser.add_argument("--benchmark", choices=["lubm", "uobm"], default="lubm")
    parser.add_argument("--ontology", type=Path, help="[default: that of the benchmark, in datasets/]")
    parser.add_argument("--universities", type=int, default=10)
    parser.add_argument("--queries", default="q02,q06,q08,q09", help="names in queries/BENCHMARK")
    parser.add_argument("--engines", default=",".join(reversed(installed)), help="[default: %(default)s]")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    binary, benchmark = arguments.binary.resolve(), arguments.benchmark
    engines = arguments.engines.split(",")
    if missing := set(engines) - set(installed):
        parser.error(f"not installed: {', '.join(sorted(missing))}")
    ontology = (arguments.ontology or ROOT / f"datasets/{benchmark}.ttl").resolve()
    print("|", " | ".join([f"{benchmark.upper()}({arguments.universities})", "rows", "Hornpipe", *engines]), "|")
    print("| --- |" + " ---: |" * (len(engines) + 2))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        call([binary, "generate", benchmark, "--universities", arguments.universities, "-o", "data.nt"], folder)
        for query in arguments.queries.split(","):
            inputs = [ontology, "data.nt", "-q", ROOT / f"queries/{benchmark}/{query}.rq"]
            print("|", " | ".join([query, *measure(binary, inputs, engines, arguments.runs, folder)]), "|", flush=True)


if __name__ == "__main__":
    main()
