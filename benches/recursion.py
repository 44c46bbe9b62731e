#!/usr/bin/env python3
"""Transitive closure and same-generation as rules, beside Nemo (`pip install nemo-python`).

Both read one N-Triples file, derive the relation and count its rows.
"""

import json
import random
import sys
import tempfile
from pathlib import Path

from measure import BINARY, side_by_side

CLOSURE = """
result(?x, ?y) :- edge(?x, ?y) .
result(?x, ?z) :- result(?x, ?y), edge(?y, ?z) .
"""
SAME_GENERATION = """
result(?x, ?y) :- edge(?x, ?z), edge(?y, ?z) .
result(?x, ?y) :- edge(?x, ?a), result(?a, ?b), edge(?y, ?b) .
"""
NEMO = """
import sys
from nmo_python import NemoEngine, load_string
engine = NemoEngine(load_string(open(sys.argv[1]).read()))
engine.reason()
print(next(engine.result("size"))[0])
"""


def compare(name: str, rules: str, edges: list[tuple[int, int]], folder: Path) -> None:
    data, own, other, query = (folder / file for file in ["data.nt", "own.rules", "other.rls", "all.rq"])
    data.write_text("".join(f"<urn:n{start}> <urn:edge> <urn:n{end}> .\n" for start, end in edges))
    own.write_text(rules.replace("edge", "<urn:edge>").replace("result", "<urn:result>"))
    query.write_text("SELECT * { ?x <urn:result> ?y }")
    other.write_text(
        f'@import triple :- ntriples{{resource="{data}"}} .\n'
        f"edge(?x, ?y) :- triple(?x, <urn:edge>, ?y) .\n{rules}"
        "size(#count(?x, ?y)) :- result(?x, ?y) .\n@output size .\n"
    )
    ours, nemo = side_by_side(
        [[BINARY, "bench", data, own, "--queries", folder, "--format", "json"], [sys.executable, "-c", NEMO, other]], 3
    )
    rows = json.loads(ours.output)["queries"][0]["rows"]
    if rows != int(nemo.output):
        sys.exit(f"{name}: {rows} rows, but Nemo has {nemo.output}")
    print(f"| {name} | {rows:,} | {ours.seconds:.2f} s | {nemo.seconds:.2f} s | {nemo.seconds / ours.seconds:.0f}× |")


def main() -> None:
    pick = random.Random(1).randrange
    workloads = [
        ("closure of a path of 1,500 nodes", CLOSURE, [(node, node + 1) for node in range(1499)]),
        ("closure of 4,000 random edges on 2,000 nodes", CLOSURE, [(pick(2000), pick(2000)) for _ in range(4000)]),
        ("same generation in a binary tree of 4,095", SAME_GENERATION, [(n, (n - 1) // 2) for n in range(1, 4095)]),
        ("same generation in a random tree of 5,000", SAME_GENERATION, [(n, pick(n)) for n in range(1, 5000)]),
    ]
    print("| workload | rows | Hornpipe | Nemo | ratio |\n| --- |" + " ---: |" * 4)
    with tempfile.TemporaryDirectory() as folder:
        for name, rules, edges in workloads:
            compare(name, rules, edges, Path(folder))


if __name__ == "__main__":
    main()
