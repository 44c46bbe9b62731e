#!/usr/bin/env python3
"""Queries with a variable in the place of a class or a property, at two sizes of the vocabulary."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from measure import BINARY, Command, side_by_side

PREFIXES = """@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""


def disjoint_classes(size: int) -> str:
    members = " ".join(f":C{it}" for it in range(size))
    facts = "".join(f":x{it} a :C{it} .\n" for it in range(size))
    return f"[] a owl:AllDisjointClasses ; owl:members ({members}) .\n{facts}"


def properties(size: int) -> str:
    return "".join(f":p{it} a owl:ObjectProperty ; rdfs:domain :C{it} . :x{it} :p{it} :y .\n" for it in range(size))


def parts(size: int) -> str:
    """A binary tree of classes, each a part of its parent."""
    axioms = (
        f":C{it} rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom :C{it // 2} ] .\n"
        for it in range(1, size)
    )
    return f":partOf a owl:ObjectProperty, owl:TransitiveProperty . :a a :C{size - 1} .\n{''.join(axioms)}"


CASES: list[tuple[str, Callable[[int], str], int, str]] = [
    ("disjoint classes", disjoint_classes, 2_000, "SELECT (COUNT(*) AS ?n) { ?x a ?c }"),
    ("properties with a domain", properties, 10_000, "SELECT (COUNT(*) AS ?n) { ?x a ?c }"),
    ("classes with a part", parts, 2_000, "SELECT ?t { :a :partOf [ a ?t ] }"),
]


def main() -> None:
    print("| input | query | time | at ten times the size | ratio |\n| --- | --- |" + " ---: |" * 3)
    with tempfile.TemporaryDirectory() as folder:
        query = Path(folder, "query.rq")
        for name, generate, size, text in CASES:
            query.write_text(text)
            commands: list[Command] = []
            for count in (size, 10 * size):
                file = Path(folder, f"{count}.ttl")
                file.write_text(PREFIXES + generate(count))
                commands.append([BINARY, "query", "--quiet", "--strict", "--timeout", "60", file, "-q", query])
            small, large = side_by_side(commands, 3)
            times = f"{small.seconds:.2f} s | {large.seconds:.2f} s | {large.seconds / small.seconds:.1f}×"
            print(f"| {size:,} {name} | `{text}` | {times} |")


if __name__ == "__main__":
    main()
