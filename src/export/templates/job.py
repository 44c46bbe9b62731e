"""Evaluates the rules below on Spark, stratum by stratum and semi-naively.

Each round is one Spark job, whose new rows are checkpointed as Parquet. The driver sees only counts.
"""

from __future__ import annotations

import argparse
import re
import sys
import uuid
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import NamedTuple

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

# A name and its terms. A term is a ?variable, or a constant in N-Triples form.
Atom = tuple[str, ...]


class Rule(NamedTuple):
    head: Atom
    body: Sequence[Atom]
    negated: Sequence[Atom] = ()
    checks: Sequence[Atom] = ()
    # SQL that gives the head's rows from those of the one atom of the body, as the view `operand`.
    query: str = ""


# SEQUENCE names the relation that has the rows of the answer after their positions, if they have an order.
STRATA: list[list[Rule]] = []
SEQUENCE = ""

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
STRING = "^^<http://www.w3.org/2001/XMLSchema#string>"
IRI = r"<[^<>\x00-\x20]*+>"
NODE = IRI + r'|_:[^\s<>"]*[^\s<>".]'
LITERAL = rf'"(?:[^"\\]++|\\.)*+"(?:@[A-Za-z0-9-]++|\^\^{IRI})?'
TRIPLE = rf"(?s)^\uFEFF?\s*({NODE})\s*({IRI})\s*({NODE}|{LITERAL})\s*\.\s*(?:#.*)?$"
UNESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
ESCAPED = {"\t": r"\t", "\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\", "\0": r"\u0000"}
BODY_ATOMS = [atom for rules in STRATA for rule in rules for atom in (*rule.body, *rule.negated)]


def respell(term: str) -> str:
    """The term with only the escapes that the rules' constants have."""

    def replace(match: re.Match[str]) -> str:
        code = match[0][1:]
        character = chr(int(code[1:], 16)) if len(code) > 1 else UNESCAPED.get(code, code or match[0])
        return ESCAPED.get(character, character)

    return re.sub(r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}|\\.|[\t\0]", replace, term)


def read_triples(spark: SparkSession, paths: list[str]) -> DataFrame:
    """Where there are several files, each has its own blank nodes."""
    line, file = F.col("value"), F.col("file")
    lines = spark.read.text(paths).withColumn("file", F.input_file_name())
    has_several_files = len(lines.inputFiles()) > 1
    lines = lines.where(~line.rlike(r"(?s)^\uFEFF?\s*(#.*)?$"))
    # No line has a line feed, so one marks those that match.
    lines = once(lines, file, F.regexp_replace(line, TRIPLE, "\n$1\t$2\t$3").alias("value"))
    invalid = F.raise_error(F.concat(file, F.lit(": not an N-Triples line: "), line))
    terms = F.split(F.when(line.startswith("\n"), line.substr(F.lit(2), F.length(line))).otherwise(invalid), "\t", 3)
    names = ["c1", "c2", "c3"]
    triples = once(lines, file, *(terms[column].alias(name) for column, name in enumerate(names)))
    # Only the few triples with unusual escapes pass through Python.
    is_unusual = F.concat(*names).rlike(r"""\\[uUbf']|[\t\x00]""")
    respelt = triples.where(is_unusual).select(file, *(F.udf(respell, useArrow=False)(name) for name in names))
    triples = triples.where(~is_unusual).union(respelt)

    def canonical(term: Column) -> Column:
        tag = F.substring_index(term, '"', -1)
        return (
            F.when(term.startswith("_") & F.lit(has_several_files), F.concat(term, F.lit("_"), F.md5(file)))
            .when(~term.startswith('"'), term)
            .when(tag == STRING, term.substr(F.lit(1), F.length(term) - len(STRING)))
            .when(tag.startswith("@"), F.concat(term.substr(F.lit(1), F.length(term) - F.length(tag)), F.lower(tag)))
            .otherwise(term)
        )

    return once(triples, *(canonical(F.col(name)).alias(name) for name in names))


def once(rows: DataFrame, *columns: Column) -> DataFrame:
    """A `select` whose expressions Spark does not copy into every later filter."""
    return rows.select(F.inline(F.array(F.struct(*columns))))


def union(frames: Sequence[DataFrame]) -> DataFrame:
    """Balanced, so that many rules make no deep plan."""
    half = len(frames) // 2
    return union(frames[:half]).union(union(frames[half:])) if half else frames[0]


class Evaluator:
    def __init__(self, spark: SparkSession, checkpoints: str) -> None:
        self.spark, self.checkpoints, self.written = spark, checkpoints, 0
        # The relations that have rows, with columns c1, c2 and so on, each as the parts that rounds added.
        self.parts: dict[str, list[DataFrame]] = {}
        self.sizes: dict[str, int] = {}
        # The stated triples, by their class or else their property.
        self.stated: dict[str, DataFrame] = {}

    def checkpoint(self, rows: DataFrame) -> DataFrame:
        self.written += 1
        path = f"{self.checkpoints}/{self.written}"
        rows.write.parquet(path)
        return self.spark.read.schema(rows.schema).parquet(path)

    def load(self, triples: DataFrame) -> None:
        patterns = [atom for atom in BODY_ATOMS if atom[0] == "triple"]
        names = sorted({atom[3] if atom[2] == TYPE else atom[2] for atom in patterns})
        name = F.when(F.col("c2") == TYPE, F.col("c3")).otherwise(F.col("c2"))
        triples = triples.withColumn("name", name)
        is_named = F.col("name").isin(names)
        triples = self.checkpoint(triples if any(map(is_variable, names)) else triples.where(is_named))
        for found, _ in triples.where(is_named).groupBy("name").count().collect():
            self.stated[found] = triples.where(F.col("name") == found)
        last = F.substring("c3", -1, 1)
        form = F.when(last == '"', '"plain"').when(last == ">", '"typed"').otherwise('"tagged"')
        literals = triples.where(F.col("c3").startswith('"')).select(F.col("c3").alias("c1"), form.alias("c2"))
        self.parts.update(triple=[triples], literal=[literals.distinct()])

    def rows(self, atom: Atom) -> list[DataFrame]:
        """No parts if the atom is known to match nothing."""
        if atom[0] == "triple" and not is_variable(atom[2]):
            name = atom[3] if atom[2] == TYPE else atom[2]
            return [self.stated[name]] if name in self.stated else []
        return self.parts.get(atom[0], [])

    def no_rows(self, rule: Rule) -> list[DataFrame]:
        """An aggregate has a value on no rows too, so its rule gets an empty part."""
        columns = [F.lit("").alias(f"c{column + 1}") for column in range(len(rule.body[0]))]
        return [self.spark.range(0).select(*columns)] if rule.query else []

    def derive(self, rule: Rule, sources: list[list[DataFrame]], width: int) -> DataFrame:
        frames = [match(atom, union(parts)) for atom, parts in zip(rule.body, sources)]
        if rule.query:
            union(sources[0]).createOrReplaceTempView("operand")
            frames = [self.spark.sql(rule.query).toDF(*(term[1:] for term in rule.head[1:]))]
        rows = reduce(join, frames) if frames else self.spark.range(1)
        for atom in filter(self.rows, rule.negated):
            rows = join(rows, match(atom, union(self.rows(atom))), "left_anti")
        for kind, *terms in rule.checks:
            first, last = value(terms[0]), value(terms[-1])
            tests = {"distinct": first != last, "is_iri": first.startswith("<"), "not_literal": ~first.startswith('"')}
            rows = rows.where(first <= last if kind == "not_after" else tests[kind])
        terms = [*(rule.head[1:] or ["true"]), *[""] * width][:width]
        cells = (value(term).alias(f"c{column}") for column, term in enumerate(terms, 1))
        return rows.select(F.lit(rule.head[0]).alias("relation"), *cells)

    def run(self, rules: list[Rule]) -> None:
        width = max([2, *(len(rule.head) for rule in rules)]) - 1
        rounds: list[DataFrame] = []
        work = [(rule, [self.rows(atom) or self.no_rows(rule) for atom in rule.body]) for rule in rules]
        while derived := [self.derive(rule, sources, width) for rule, sources in work if all(sources)]:
            new = union(derived).distinct()
            new = self.checkpoint(join(new, union(rounds), "left_anti") if rounds else new)
            rounds.append(new)
            fresh: dict[str, DataFrame] = {}
            for name, count in new.groupBy("relation").count().collect():
                fresh[name] = new.where(F.col("relation") == name)
                self.parts[name] = [*self.parts.get(name, []), fresh[name]]
                self.sizes[name] = self.sizes.get(name, 0) + count
            work = [
                (rule, [[fresh[atom[0]]] if other == position else self.rows(atom) for other, atom in enumerate(rule.body)])
                for rule in rules
                for position, (name, *_) in enumerate(rule.body)
                if name in fresh
            ]

    def write(self, name: str, folder: str) -> None:
        width = max([2, *(len(rule.head) for rules in STRATA for rule in rules if rule.head[0] == name)]) - 1
        line = F.concat_ws("\t", *(f"c{column + 1}" for column in range(width)))
        lines = union(self.parts[name]).select(line) if name in self.parts else self.spark.range(0).select(F.lit(""))
        if name == "answer" and SEQUENCE in self.parts:
            rows = union(self.parts[SEQUENCE]).orderBy(F.split("c1", '"')[1].cast("long"))
            lines = rows.select(F.concat_ws("\t", *(f"c{column + 2}" for column in range(width))))
            self.sizes[name] = self.sizes[SEQUENCE]
        lines.write.mode("overwrite").text(f"{folder}/{name}")
        print(f"{name}: {self.sizes.get(name, 0)} rows in {folder}/{name}")

    def remove_checkpoints(self) -> None:
        path = self.spark._jvm.org.apache.hadoop.fs.Path(self.checkpoints)
        path.getFileSystem(self.spark._jsc.hadoopConfiguration()).delete(path, True)


def is_variable(term: str) -> bool:
    return term.startswith("?")


def value(term: str) -> Column:
    return F.col(term[1:]) if is_variable(term) else F.lit(term)


def match(atom: Atom, rows: DataFrame) -> DataFrame:
    """The rows that fit the atom, with a column for each of its variables."""
    bound: dict[str, Column] = {}
    for column, term in enumerate(atom[1:], 1):
        cell = F.col(f"c{column}")
        if is_variable(term) and term not in bound:
            bound[term] = cell
        else:
            rows = rows.where(cell == bound.get(term, F.lit(term)))
    if not bound:
        return rows.limit(1).select()
    return rows.select(*(cell.alias(term[1:]) for term, cell in bound.items()))


def join(left: DataFrame, right: DataFrame, how: str = "inner") -> DataFrame:
    shared = [column for column in left.columns if column in right.columns]
    return left.join(right, shared or F.lit(True), how)


def main() -> None:
    here = Path(__file__).resolve().parent
    parser = argparse.ArgumentParser(description="Runs a program that hornpipe exported.")
    parser.add_argument("facts", nargs="*", default=[f"file:{here}/facts.nt"], help="N-Triples files, folders or globs")
    parser.add_argument("--lookup", default=f"file:{here}/lookup.nt", help="the outcomes of tests on literals")
    parser.add_argument("--output", default=f"file:{here}/results", help="the folder for results and checkpoints")
    arguments = parser.parse_args()
    # Recording where each column was made costs more than making it.
    builder = SparkSession.builder.config("spark.python.sql.dataFrameDebugging.enabled", "false")
    spark = builder.appName("hornpipe").getOrCreate()
    spark.sparkContext.setLogLevel("WARN")
    # Inferring constraints takes time exponential in the number of joins.
    spark.conf.set("spark.sql.constraintPropagation.enabled", "false")
    evaluator = Evaluator(spark, f"{arguments.output}/checkpoints-{uuid.uuid4()}")
    try:
        evaluator.load(read_triples(spark, arguments.facts))
        if any(atom[0] == "lookup" for atom in BODY_ATOMS):
            evaluator.parts["lookup"] = [evaluator.checkpoint(read_triples(spark, [arguments.lookup]))]
        for rules in STRATA:
            evaluator.run(rules)
        if "unchecked" in evaluator.parts:
            term = evaluator.parts["unchecked"][0].first()["c1"]
            sys.exit(
                "error: the lookup file was not written for these triples; "
                f"run hornpipe export --facts-only on them. It lacks {term}"
            )
        evaluator.write("inconsistent", arguments.output)
        evaluator.write("answer", arguments.output)
    finally:
        evaluator.remove_checkpoints()
        spark.stop()


if __name__ == "__main__":
    main()
