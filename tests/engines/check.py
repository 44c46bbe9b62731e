"""Exports each case, runs it on each engine that is meant for it, and compares the rows."""

import argparse
import hashlib
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cases
from engines import ENGINES, XSD, Output, Row, call, output, split

Test = Callable[[Path, str, Path], None]
SQL = ["duckdb", "postgres"]
QUICK = ["clingo", "nemo", "souffle", "prolog", *SQL]


def inputs(case: dict, folder: Path) -> list[str]:
    for name, text in case.get("files", {}).items():
        (folder / name).write_bytes(text.encode())
    (folder / "query.rq").write_bytes(case.get("query", "").encode())
    query = ["-q", "query.rq"] if "query" in case else []
    return [*case.get("inputs", []), *case.get("files", {}), *case.get("flags", []), *query]


def export(case: dict, binary: Path, engine: str, folder: Path, *flags: str) -> Path:
    strict = ["--strict"] if case.get("logic", "horn") == "horn" and engine != "disjunctive" else []
    flags = (*ENGINES[engine].flags, *case.get("export", []), *strict, *flags)
    call([binary, "export", *inputs(case, folder), *flags, "-o", "out"], folder)
    return folder / "out"


def hornpipe(case: dict, binary: Path, folder: Path) -> dict:
    command = case.get("command", "query")
    status, text = call([binary, command, *inputs(case, folder), "--strict"], folder, (0, 3))
    if status == 3:
        return {"consistent": False}
    if command == "materialize":
        return {"rows": [line[:-2].split(" ", 2) for line in text.split("\n")[:-1]]}
    if text.strip() in ("true", "false"):
        return {"boolean": text.strip() == "true"}
    
    def spell(cell: str) -> str:
        kinds = {"integer": r"[+-]?\d+", "decimal": r"[+-]?\d*\.\d+", "double": r"[+-]?[\d.]+[eE][+-]?\d+", "boolean": "true|false"}
        return next((f'"{cell}"^^<{XSD}{kind}>' for kind, form in kinds.items() if re.fullmatch(form, cell)), cell)

    return {"rows": [list(map(spell, row)) for row in split(text)[1:]]}


def digest(rows: list[Row]) -> str:
    return hashlib.sha256(b"".join(line + b"\n" for line in sorted("\t".join(row).encode() for row in rows))).hexdigest()


def compare(found: Output, expect: dict) -> None:
    assert found.inconsistent != expect.get("consistent", True), f"inconsistent is {found.inconsistent}"
    assert len(set(found.rows)) == len(found.rows), "a row is repeated"
    if "sha256" in expect:
        assert digest(found.rows) == expect["sha256"], f"{len(found.rows)} rows for {expect['count']}"
    elif "consistent" not in expect:
        rows = set(output(expect.get("rows", [()] * expect.get("boolean", 0)), False).rows)
        wrong, missing = sorted(set(found.rows) - rows), sorted(rows - set(found.rows))
        assert not wrong and not missing, f"wrong {wrong[:5]}, missing {missing[:5]}"


def gives_rows(case: dict, binary: Path, engine: str, folder: Path) -> None:
    found = ENGINES[engine].run(export(case, binary, engine, folder))
    expect = case.get("expect") or hornpipe(case, binary, folder)
    if engine == "nemo" and "rows" in expect:
        # Its empty text is the empty string.
        expect = {"rows": [[cell or '""' for cell in row] for row in expect["rows"]]}
    compare(found, expect)


def gives_sequence(case: dict, binary: Path, engine: str, folder: Path) -> None:
    """The rows come with their repeats, and in order if the query has one."""
    found = ENGINES[engine].run(export(case, binary, engine, folder)).rows
    expected = list(map(tuple, hornpipe(case, binary, folder)["rows"]))
    order = list if "ORDER BY" in case["query"].rpartition("}")[2] else sorted
    assert order(found) == order(expected), f"{order(found)[:5]} for {order(expected)[:5]}"


class Refused(Exception):
    """The export names a construct that it does not take."""


def gives_rows_or_is_refused(case: dict, binary: Path, engine: str, folder: Path) -> None:
    """The rows are compared with their repeats, in any order."""
    try:
        found = ENGINES[engine].run(export(case, binary, engine, folder))
    except RuntimeError as error:
        if refusal := re.search(r"error: (.*) cannot be exported", str(error)):
            raise Refused(refusal[1]) from None
        raise
    if "sha256" in case["expect"]:
        assert digest(found.rows) == case["expect"]["sha256"], f"{len(found.rows)} rows for {case['expect']['count']}"
    else:
        assert sorted(found.rows) == sorted(map(tuple, case["expect"]["rows"])), f"{len(found.rows)} rows: {found.rows[:3]}"


def bounds_rows(case: dict, binary: Path, engine: str, folder: Path) -> None:
    """The lower program has only answers, and either has them all where it says so."""
    expect = case["expect"]
    rows = set(output(expect.get("rows", [()] * expect.get("boolean", 0)), False).rows)
    for bound in ["lower", "upper"]:
        flags = [*ENGINES[engine].flags, "--bound", bound, "--strict", "-o", bound]
        status, _ = call([binary, "export", *inputs(case, folder), *flags], folder, (0, 4))
        found = ENGINES[engine].run(folder / bound)
        if not expect.get("consistent", True):
            assert status == 4 or found.inconsistent, "the inconsistency is missed"
            return
        assert not found.inconsistent, "the input is consistent"
        assert status == 4 or rows <= set(found.rows), f"the {bound} program lacks rows"
        assert bound == "upper" or "query" not in case or set(found.rows) <= rows, "a row is wrong"


def keeps_its_verdict(case: dict, binary: Path, engine: str, folder: Path) -> None:
    """Beyond its logic, a disjunctive program has only answers, and has them all where it says so."""
    flags = [*ENGINES[engine].flags, "-o", "out"]
    status, _ = call([binary, "export", *inputs(case, folder), *flags], folder, (0, 1, 4, 5))
    expect = case["expect"]
    if status == 0:
        compare(ENGINES[engine].run(folder / "out"), expect)
    elif status == 4 and expect.get("consistent", True):
        found = ENGINES[engine].run(folder / "out")
        rows = set(output(expect.get("rows", [()] * expect.get("boolean", 0)), False).rows)
        assert not found.inconsistent, "the input is consistent"
        assert "query" not in case or set(found.rows) <= rows, "a row is wrong"


def takes_other_facts(binary: Path, engine: str, folder: Path) -> None:
    """A program for the ontology alone runs on facts that are exported later."""
    axioms = cases.PEOPLE.split(":ann :age")[0]
    query = "SELECT ?y ?x { ?x a :Adult ; :ancestor ?y }"
    export(cases.case("", axioms, query), binary, engine, folder, "--rules-only")
    case = cases.case("", cases.PEOPLE, query)
    compare(ENGINES[engine].run(export(case, binary, engine, folder, "--facts-only")), hornpipe(case, binary, folder))


def keeps_its_bytes(case: dict, binary: Path, engine: str, folder: Path) -> None:
    """Further facts, which are read first and bring the names in another order, change nothing."""
    before = (export(case, binary, engine, folder) / "program.lp").read_bytes()
    facts = [f"e:new a e:{name} ." for name in "ZGFEDCBA"] + [f"e:{a} e:{b} e:new ." for a, b in zip("edcba", "zutsr")]
    files = {"a.ttl": "@prefix e: <http://example.org/> .\n" + "\n".join(facts)} | case["files"]
    assert before == (export(case | {"files": files}, binary, engine, folder) / "program.lp").read_bytes(), "bytes differ"


NAMED = cases.case("", cases.PEOPLE.split(":ann :age")[0], 'SELECT ?x ?n { ?x :ancestor ?y ; :name ?n . ?y :name "É\\t" }')
OWN_ROWS = {"rows": [["<http://example.org/a>", '"A"']]}


def reads_own_table(binary: Path, engine: str, folder: Path) -> None:
    """Strings need no lookup, and a number that was not looked up is an error."""
    out = export(NAMED, binary, engine, folder, "--triples-table", "My triples")
    triples = [("a", "mother", "b"), ("b", "mother", "c"), ("a", "name", '"A"'), ("c", "name", '"É\\t"')]

    def table() -> str:
        rows = (", ".join(f"'{term}'" if term[0] == '"' else f"'<http://example.org/{term}>'" for term in row) for row in triples)
        return (
            'CREATE TEMP TABLE "My triples" (object text, predicate text, subject text);'
            f'INSERT INTO "My triples" (subject, predicate, object) VALUES ({"), (".join(rows)});'
        )

    compare(ENGINES[engine].run(out, table()), OWN_ROWS)
    triples.append(("a", "age", f'"1"^^<{XSD}integer>'))
    try:
        ENGINES[engine].run(out, table())
    except Exception as error:
        assert "lookup file was not written for these triples" in str(error), error
    else:
        raise AssertionError("a literal was not looked up, and nothing said so")


def reads_own_files(binary: Path, engine: str, folder: Path) -> None:
    """Spellings of one term are joined, and blank nodes of two files are not."""
    out = export(NAMED, binary, engine, folder)
    files = {
        "1.nt": f'# a comment\n\n<:a><:mother>_:m.\n_:m <:mother> <:\\u0063> . # more\r\n<:a>\t<:name> "A"^^<{XSD}string> .\n',
        "2.nt": '<:c> <:name> "\\u00C9\t" .\n<:d> <:mother> _:m .\n<:d> <:name> "D" .\n<:d> <:other> "x"@EN .\n',
    }
    (folder / "data").mkdir()
    for name, text in files.items():
        (folder / "data" / name).write_bytes(text.replace("<:", "<http://example.org/").encode())
    compare(ENGINES[engine].run(out, str(folder / "data")), OWN_ROWS)


def reads_few_facts(binary: Path, engine: str, folder: Path) -> None:
    """A query with a constant makes no table for the facts that the constant does not reach."""
    chains = "".join(f":{name}{n} :parent :{name}{n + 1} ." for name, size in [("a", 3), ("b", 3000)] for n in range(size))
    axioms = ":parent rdfs:subPropertyOf :ancestor . :ancestor a owl:TransitiveProperty ."
    out = export(cases.case("", axioms + chains, "SELECT ?x { ?x :ancestor :a3 }"), binary, engine, folder)
    goal = "aggregate_all(count, answer(_), Rows), "
    goal += "aggregate_all(count, current_table(user:_, _), Tables), format('~w ~w', [Rows, Tables]), halt"
    rows, tables = map(int, call(["swipl", "-g", goal, "program.pl"], out)[1].split())
    assert rows == 3 and tables < 100, f"{rows} rows from {tables} tables"


def tests(full: bool) -> Iterator[tuple[str, str, Test]]:
    def each(found: Iterator[dict], engines: list[str], **some: str) -> Iterator[tuple[str, str, Test]]:
        """`some` gives the slow engines, each with a pattern of the cases that it takes."""
        for case in found:
            chosen = [engine for engine, only in some.items() if full or re.search(only, case["id"])]
            for engine in engines + chosen:
                yield case["id"], engine, partial(gives_rows, case)

    yield from each(cases.written(), [*QUICK, "asp-core"], spark="awkward", crepe="awkward|loop|filter|unique")
    yield from each(cases.algebra(), QUICK, spark="^$", crepe="algebra-all")
    for case in cases.sequences():
        for engine in SQL + ["spark"] * full:
            yield case["id"], engine, partial(gives_sequence, case)
    yield from each(cases.large(), SQL)
    yield "few-facts", "prolog", reads_few_facts
    yield from (("other-facts", engine, takes_other_facts) for engine in QUICK)
    yield from (("own-table", engine, reads_own_table) for engine in SQL)
    yield from each(map(cases.stratified, range(200)), ["clingo"], **dict.fromkeys(QUICK[1:], r"-\d$"))
    yield from each(cases.suite("lubm", r"q\d"), QUICK, spark="q12", crepe="q04|q09")
    yield from each(cases.suite("uobm-horn", "uobm-q"), QUICK, spark="^$", crepe="q09")
    yield from each(cases.suite("everyday", "core-|owl-|rules-"), QUICK)
    yield from each(cases.suite("generated-horn"), ["clingo"], nemo="[05]$", **dict.fromkeys(QUICK[2:], "00$"))
    for case in cases.suite("generated-horn", "" if full else r".*0$"):
        yield f"bytes/{case['id']}", "clingo", partial(keeps_its_bytes, case)
    for name in ["generated-horn", "generated-shiq"]:
        for case in cases.suite(name, "" if full else r".*0$", is_horn=False):
            yield f"bounds/{case['id']}", "clingo", partial(bounds_rows, case)
    yield from each(cases.disjunctive(), ["disjunctive"])
    yield from each(cases.suite("generated-shiq", "" if full else r".*[05]$", is_horn=False), ["disjunctive"])
    for case in cases.suite("generated-dl", "" if full else r".*-\d\d[05]0-", is_horn=False):
        yield f"verdict/{case['id']}", "disjunctive", partial(keeps_its_verdict, case)
    yield from each(cases.suite("real-syntaxes", "galen-...-(class|tree|join|pairs)" if full else "galen-ttl-(class|join)"), ["clingo"])
    if full:
        # The program for limit-huge stores a whole self-join before its LIMIT, which passes DuckDB's limits here.
        for case in [*cases.suite("lubm-analytic", "(?!limit-huge)"), *cases.suite("shop")]:
            yield case["id"], "duckdb", partial(gives_rows_or_is_refused, case)
        yield "own-files", "spark", reads_own_files
        yield from each(cases.suite("large-tbox"), ["clingo"])


def attempt(binary: Path, entry: tuple[str, str, Test]) -> tuple[str | None, float]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        try:
            entry[2](binary, entry[1], Path(folder))
        except Exception as error:
            return f"{type(error).__name__}: {error}", time.perf_counter() - start
    return None, time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--engines", default=",".join(ENGINES))
    parser.add_argument("--only", default="", help="a pattern of the tests' names")
    parser.add_argument("--full", action="store_true", help="give the slow engines every case, and add large-tbox and the analytic suites")
    arguments = parser.parse_args()
    engines = arguments.engines.split(",")
    if "souffle" in engines and not ENGINES["souffle"].is_installed:
        print("skipped: souffle is not on the PATH")
        engines.remove("souffle")
    if not cases.SUITES.is_dir():
        print(f"skipped: the conformance suites are not in {cases.SUITES}")
    chosen = [test for test in tests(arguments.full) if test[1] in engines and re.search(arguments.only, test[0])]
    chosen.sort(key=lambda test: list(ENGINES).index(test[1]))
    passed, failed, seconds = Counter(), Counter(), Counter()
    with ProcessPoolExecutor(2) as pool:
        for (name, engine, _), (error, spent) in zip(chosen, pool.map(partial(attempt, arguments.binary.resolve()), chosen)):
            seconds[engine] += spent
            if error and error.startswith(Refused.__name__):
                print(f"{name} on {engine}: {error}", flush=True)
                continue
            (failed if error else passed)[engine] += 1
            if error:
                print(f"FAILED {name} on {engine}: {error}", flush=True)
    for engine in seconds:
        print(f"{engine:9} {passed[engine]:5} passed {failed[engine]:3} failed {seconds[engine]:6.1f} s")
    return int(bool(failed) or not chosen)


if __name__ == "__main__":
    sys.exit(main())
