import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

import hornpipe

ENDLESS = "ASK { ?a <x:p> ?b . ?c <x:p> ?d . ?e <x:p> ?f . ?g <x:p> ?h FILTER(STRLEN(STR(?b * ?d * ?f * ?h)) > 99) }"
COMMAND = Path(sys.executable).with_name("hornpipe")


@pytest.fixture
def numbers():
    return hornpipe.Reasoner.from_text("".join(f"<x:s{n}> <x:p> {n} ." for n in range(2000)), "a.ttl", threads=4)


def test_ctrl_c_stops_a_query_and_leaves_the_reasoner_usable(numbers):
    # The timer is a Python thread, so it runs only if the query has released the GIL.
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        numbers.query(ENDLESS, timeout=60)
    assert len(numbers.query("SELECT * { ?s <x:p> 5 }", timeout=30)) == 1


def test_a_limit_names_its_keyword(numbers):
    with pytest.raises(hornpipe.LimitError, match="timeout=") as caught:
        numbers.query(ENDLESS, timeout=0.1)
    assert caught.value.limit == "time"


def test_a_query_is_answered_while_another_runs(numbers):
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(numbers.query, ENDLESS, timeout=3)
        wait([slow], 0.3)
        assert len(numbers.query("SELECT * { ?s <x:p> 5 }")) == 1
        assert not slow.done()


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_the_optional_packages_are_not_imported():
    script = """import sys, hornpipe
print(hornpipe.Reasoner.load("datasets/clinic.ttl").query("SELECT * { ?x ?p ?y }", {"p": 1}).to_python())
print({"numpy", "pandas", "polars", "pyarrow", "rdflib", "typing_extensions"} & set(sys.modules))"""
    assert run(sys.executable, "-c", script).stdout == "[]\nset()\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_fork_gets_an_error_and_does_not_hang():
    script = """import os, hornpipe
reasoner = hornpipe.Reasoner.load("datasets/clinic.ttl")
os.wait() if os.fork() else reasoner.check()"""
    assert "does not survive a fork" in run(sys.executable, "-c", script).stderr


def test_the_command_is_installed():
    found = run(COMMAND, "query", "datasets/clinic.ttl", "queries/clinic.rq")
    assert (found.returncode, len(found.stdout.splitlines())) == (0, 4)
    assert run(COMMAND, "check", "datasets/clinic.ttl", "datasets/clinic-clash.ttl").returncode == 3
    assert run(COMMAND, "--version").stdout == f"hornpipe {hornpipe.__version__}\n"
