"""Runs an exported folder on its engine, and gives the output in one form."""

import csv
import importlib.util
import io
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

ROOT = Path(__file__).resolve().parents[2]
XSD = "http://www.w3.org/2001/XMLSchema#"
VERBATIM = "urn:hornpipe:verbatim:"
# Short jobs gain nothing from Java's optimising compiler, or from Spark's.
QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
Row = tuple[str, ...]
csv.field_size_limit(sys.maxsize)


class Output(NamedTuple):
    """Terms are in N-Triples form. An ASK that holds has the empty row."""

    rows: list[Row]
    inconsistent: bool


def output(rows: Iterable[Sequence[str]], inconsistent: object) -> Output:
    return Output([() if list(row) in (["true"], ["()"]) else tuple(row) for row in rows], bool(inconsistent))


def call(command: Sequence[object], folder: Path, statuses: Sequence[int] = (0,), **environment: str) -> tuple[int, str]:
    done = subprocess.run(list(map(str, command)), cwd=folder, env=os.environ | environment, capture_output=True)
    if done.returncode not in statuses:
        raise RuntimeError(f"{command[0]} ended with {done.returncode}: {done.stderr.decode()[-3000:]}")
    return done.returncode, done.stdout.decode()


def split(text: str) -> list[list[str]]:
    return [line.split("\t") for line in text.split("\n")[:-1]]


def read(files: Iterable[Path]) -> list[list[str]]:
    return [row for file in files for row in split(file.read_bytes().decode())]


def run_clingo(folder: Path) -> Output:
    import clingo

    control = clingo.Control(["0", "--warn=none"])
    control.load(str(folder / "program.lp"))
    control.load(str(folder / "facts.lp"))
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        (shown,) = [list(model.symbols(shown=True)) for model in models]
    rows = [[term.string for term in atom.arguments] for atom in shown if atom.name == "answer"]
    return output(rows, any(atom.name == "inconsistent" for atom in shown))


def run_cautiously(folder: Path) -> Output:
    """The last set of cautious consequences has the rows of every answer set."""
    import clingo

    control = clingo.Control(["0", "--warn=none", "--enum-mode=cautious"])
    control.load(str(folder / "program.lp"))
    control.load(str(folder / "facts.lp"))
    control.ground([("base", [])])
    shown = None
    with control.solve(yield_=True) as models:
        for model in models:
            shown = model.symbols(shown=True)
    return output(([term.string for term in atom.arguments] for atom in shown or []), shown is None)


def run_prolog(folder: Path, *arguments: str) -> Output:
    status, text = call(["swipl", "--on-warning=status", "program.pl", *arguments], folder, (0, 3), LC_ALL="C")
    return output(split(text), status == 3)


def quote(text: str) -> str:
    escapes = {"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r", "\t": r"\t", "\0": r"\u0000"}
    return '"' + text.translate(str.maketrans(escapes)) + '"'


def nemo_term(value: object) -> str:
    if isinstance(value, bool):
        return f'"{str(value).lower()}"^^<{XSD}boolean>'
    if isinstance(value, int):
        return f'"{value}"^^<{XSD}integer>'
    if isinstance(value, str):
        return value.replace("\t", r"\t").replace("\0", r"\u0000")
    if value.language():
        return f"{quote(value.value())}@{value.language()}"
    if value.datatype().startswith(VERBATIM):
        return f'"{unquote(value.value())}"^^<{value.datatype().removeprefix(VERBATIM)}>'
    return f"{quote(value.value())}^^<{value.datatype()}>"


def run_nemo(folder: Path) -> Output:
    from nmo_python import NemoEngine, load_file

    os.chdir(folder)
    try:
        engine = NemoEngine(load_file("program.rls"))
        engine.reason()
    finally:
        os.chdir(ROOT)
    is_ask = b"% Output: answer();" in (folder / "program.rls").read_bytes()
    rows = [[] if is_ask else list(map(nemo_term, row)) for row in engine.result("answer")]
    return output(rows, list(engine.result("inconsistent")))


def run_souffle(folder: Path) -> Output:
    call(["souffle", "program.dl"], folder)
    return output(read([folder / "answer.csv"]), read([folder / "inconsistent.csv"]))


def run_duckdb(folder: Path, before: str = "") -> Output:
    import duckdb

    limits = {"memory_limit": "4GB", "temp_directory": str(folder / "spill"), "max_temp_directory_size": "4GB"}
    with duckdb.connect(config={"file_search_path": str(folder), **limits}) as database:
        database.execute("SET enable_progress_bar = false;" + before)
        rows = database.execute((folder / "program.sql").read_bytes().decode()).fetchall()
        return output(rows, database.execute("SELECT * FROM inconsistent").fetchall())


def run_postgres(folder: Path, before: str = "") -> Output:
    _, text = call(["psql", "-Xqt", "--csv", "-c", before, "-f", "program.sql"], folder)
    (inconsistent,), *rows = csv.reader(io.StringIO(text, newline=""))
    return output((row or [""] for row in rows), inconsistent == "t")


def run_spark(folder: Path, *arguments: str, master: str = "local-cluster[2,1,1024]", java: str = QUICK_START) -> Output:
    import pyspark

    home = Path(pyspark.__file__).parent
    settings = ["spark.ui.enabled=false", "spark.sql.shuffle.partitions=2", "spark.driver.host=127.0.0.1"]
    settings += ["spark.sql.codegen.wholeStage=false"] * (java == QUICK_START)
    settings += [f"spark.{part}.extraJavaOptions={java}" for part in ("driver", "executor")]
    options = [word for setting in settings for word in ("--conf", setting)]
    call(
        [home / "bin/spark-submit", "--master", master, *options, "job.py", *arguments],
        folder,
        SPARK_HOME=str(home),
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="localhost",
        SPARK_SCALA_VERSION="2.13",
        PYSPARK_PYTHON=sys.executable,
    )
    return output(read(sorted(folder.glob("results/answer/part-*"))), read(folder.glob("results/inconsistent/part-*")))


def build_crepe(folder: Path, profile: str = "dev") -> None:
    """Projects share a folder of built dependencies, so each gets a name of its own."""
    target, name = ROOT / "target/crepe", f"program-{os.getpid()}"
    manifest = folder / "Cargo.toml"
    manifest.write_text(manifest.read_text().replace('"program"', f'"{name}"'))
    call(["cargo", "build", "--quiet", "--profile", profile], folder, CARGO_TARGET_DIR=str(target), CARGO_INCREMENTAL="0")
    shutil.copy(target / ("debug" if profile == "dev" else profile) / name, folder / "program")


def run_crepe(folder: Path) -> Output:
    if not (folder / "program").exists():
        build_crepe(folder)
    status, text = call([folder / "program"], folder, (0, 3))
    return output(split(text), status == 3)


class Engine(NamedTuple):
    flags: list[str]
    run: Callable[..., Output]
    is_installed: bool


def has_module(name: str) -> bool:
    return importlib.util.find_spec(name) is not None


ENGINES = {
    "spark": Engine(["--to", "spark"], run_spark, has_module("pyspark")),
    "crepe": Engine(["--to", "crepe"], run_crepe, bool(shutil.which("cargo"))),
    "clingo": Engine(["--to", "clingo"], run_clingo, has_module("clingo")),
    "disjunctive": Engine(["--to", "clingo", "--disjunctive", "--strict"], run_cautiously, has_module("clingo")),
    # clingo reads ASP-Core-2, and so stands in for DLV.
    "asp-core": Engine(["--to", "dlv"], run_clingo, has_module("clingo")),
    "nemo": Engine(["--to", "nemo"], run_nemo, has_module("nmo_python")),
    "souffle": Engine(["--to", "souffle"], run_souffle, bool(shutil.which("souffle"))),
    "prolog": Engine(["--to", "prolog"], run_prolog, bool(shutil.which("swipl"))),
    "duckdb": Engine(["--to", "sql"], run_duckdb, has_module("duckdb")),
    "postgres": Engine(["--to", "sql", "--dialect", "postgres"], run_postgres, "PGPORT" in os.environ),
}
