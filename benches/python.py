#!/usr/bin/env python3
"""Times the Python package on generated LUBM data, and prints Markdown tables. Only `threads` takes wall time.

`tables` sets `to_pandas` beside the command's TSV, `threads` runs queries on two threads, and `peers`
goes from files to answers beside owlrl, reasonable and Owlready2, which must be installed.
"""

import argparse
import json
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from measure import BINARY, ROOT

ONTOLOGY = ROOT / "datasets/lubm.ttl"
QUERIES = sorted((ROOT / "queries/lubm").glob("*.rq"))
PEER_SECONDS = 400

# Takes the text of a query, and counts its rows.
Counter = Callable[[str], int]


def cpu_time() -> float:
    """That of all threads and of the children that have ended, which other load disturbs little."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def in_turn(jobs: dict[str, Callable[[], object]], clock: Callable[[], float] = cpu_time) -> None:
    """Prints the median time of each job, and its ratio to the first."""

    def seconds(work: Callable[[], object]) -> float:
        start = clock()
        work()
        return clock() - start

    times = [statistics.median(each) for each in zip(*[list(map(seconds, jobs.values())) for _ in range(3)])]
    print("| job | time | ratio |\n| --- | ---: | ---: |")
    for name, spent in zip(jobs, times):
        print(f"| {name} | {spent:.2f} s | {spent / times[0]:.2f}× |")


def tables(binary: Path, data: Path) -> None:
    import hornpipe

    def command() -> None:
        for query in QUERIES:
            subprocess.run([binary, "query", ONTOLOGY, data, query, "--quiet"], stdout=subprocess.DEVNULL, check=True)

    def loading_each_time() -> None:
        for query in QUERIES:
            hornpipe.Reasoner.load([ONTOLOGY, data]).query(query).to_pandas()

    def loading_once() -> None:
        reasoner = hornpipe.Reasoner.load([ONTOLOGY, data])
        for query in QUERIES:
            reasoner.query(query).to_pandas()

    in_turn({"the command, to TSV": command, "to pandas": loading_each_time, "to pandas, loading once": loading_once})
    reasoner = hornpipe.Reasoner.load([ONTOLOGY, data])
    in_turn(
        {
            "loaded, to TSV": lambda: [reasoner.query(query).serialize() for query in QUERIES],
            "loaded, to pandas": lambda: [reasoner.query(query).to_pandas() for query in QUERIES],
        }
    )


def threads(_: Path, data: Path) -> None:
    import hornpipe

    reasoner = hornpipe.Reasoner.load([ONTOLOGY, data])

    def on(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda query: reasoner.query(query).to_arrow(), QUERIES * 10))

    in_turn({"one thread": lambda: on(1), "two threads": lambda: on(2)}, time.perf_counter)


def on_hornpipe(file: Path) -> Counter:
    import hornpipe

    reasoner = hornpipe.Reasoner.load(file)
    return lambda query: len(list(reasoner.query(query)))


def on_owlrl(file: Path) -> Counter:
    import owlrl
    import rdflib

    graph = rdflib.Graph().parse(file)
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    return on_oxigraph(graph)


def on_reasonable(file: Path) -> Counter:
    import reasonable

    reasoner = reasonable.PyReasoner()
    reasoner.load_file(str(shutil.copy(file, file.with_suffix(".ttl"))))
    return on_oxigraph(reasoner.reason())


def on_oxigraph(triples: Any) -> Counter:
    """Neither closure has a query engine, and RDFLib's takes far longer than the reasoning."""
    import pyoxigraph
    import rdflib

    def term(node: Any) -> Any:
        if isinstance(node, rdflib.Literal):
            return pyoxigraph.Literal(str(node))
        return (pyoxigraph.BlankNode if isinstance(node, rdflib.BNode) else pyoxigraph.NamedNode)(str(node))

    store = pyoxigraph.Store()
    store.extend(pyoxigraph.Quad(*map(term, it)) for it in triples if not isinstance(it[0], rdflib.Literal))
    return lambda query: len(list(store.query(query)))


def on_owlready2(file: Path) -> Counter:
    import owlready2

    with owlready2.get_ontology(file.as_uri()).load():
        owlready2.sync_reasoner_hermit(infer_property_values=True, debug=0)

    def count(query: str) -> int:
        # It stores direct types only, and its manual advises this path.
        query = re.sub(r" (a|rdf:type) ", " rdf:type/rdfs:subClassOf* ", query)
        rows = owlready2.default_world.sparql(query, error_on_undefined_entities=False)
        return len(set(map(tuple, rows)))

    return count


PEERS = {"Hornpipe": on_hornpipe, "reasonable": on_reasonable, "owlrl": on_owlrl, "Owlready2": on_owlready2}


def peers(binary: Path, data: Path) -> None:
    whole = data.with_name("whole.nt")
    subprocess.run([binary, "dump", ONTOLOGY, data, "-o", whole], check=True)
    print("| package | time | rows of queries 1 to 14 |\n| --- | ---: | --- |")
    for name in PEERS:
        start = cpu_time()
        command = ["timeout", str(PEER_SECONDS), sys.executable, __file__, "--peer", name, str(whole)]
        outcome = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        counts = "no result" if outcome.returncode else ", ".join(map(str, json.loads(outcome.stdout)))
        print(f"| {name} | {cpu_time() - start:.2f} s | {counts} |", flush=True)


def main() -> None:
    if sys.argv[1:2] == ["--peer"]:
        count = PEERS[sys.argv[2]](Path(sys.argv[3]))
        return print(json.dumps([count(query.read_text()) for query in QUERIES]))
    jobs = {"tables": (tables, 10), "threads": (threads, 10), "peers": (peers, 1)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("binary", type=Path, nargs="?", default=BINARY)
    arguments = parser.parse_args()
    job, universities = jobs[arguments.job]
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.nt")
        subprocess.run([arguments.binary, "generate", "lubm", f"--universities={universities}", "-o", data], check=True)
        job(arguments.binary, data)


if __name__ == "__main__":
    main()
