#!/usr/bin/env python3
"""Transitive closure and same-generation as rules, beside Nemo (`pip install nemo-python`).

Both read the edges, derive the relation and count its rows. Hornpipe reads N-Triples, and Nemo CSV.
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
    table = folder / "edges.csv"
    table.write_text("".join(f"{start},{end}\n" for start, end in edges))
    own.write_text(rules.replace("edge", "<urn:edge>").replace("result", "<urn:result>"))
    query.write_text("SELECT * { ?x <urn:result> ?y }")
    other.write_text(
        f'@import edge :- csv{{resource="{table}", format=(int, int)}} .\n{rules}'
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
        ("closure of a path of 400 nodes", CLOSURE, [(node, node + 1) for node in range(399)]),
        ("closure of 4,000 random edges on 2,000 nodes", CLOSURE, [(pick(2000), pick(2000)) for _ in range(4000)]),
        ("same generation in a binary tree of 2,047", SAME_GENERATION, [(n, (n - 1) // 2) for n in range(1, 2047)]),
        ("same generation in a random tree of 3,000", SAME_GENERATION, [(n, pick(n)) for n in range(1, 3000)]),
    ]
    print("| workload | rows | Hornpipe | Nemo | ratio |\n| --- |" + " ---: |" * 4)
    with tempfile.TemporaryDirectory() as folder:
        for name, rules, edges in workloads:
            compare(name, rules, edges, Path(folder))


if __name__ == "__main__":
    main()
