import gzip
import io
import pickle
import re
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import pytest

import hornpipe
from hornpipe import Literal, NamedNode, Reasoner, Text

CLINIC = "http://example.org/clinic#"
PATIENTS = "SELECT ?x { ?x :takes [ a :Anticoagulant ] }"


def local(terms):
    return sorted(term.value.rpartition("#")[2] for term in terms)


def test_rows_have_terms_by_name_and_by_position(clinic):
    answer = clinic.query(Path("queries/clinic.rq"))
    assert answer.verdict.complete and len(answer) == 3 and answer.variables == ["patient"]
    assert local(row["patient"] for row in answer) == ["ada", "ben", "cleo"]
    assert answer[-1] == list(answer)[2] == answer[1:][1]
    assert dict(answer[0]) == {"patient": answer[0][0]}
    assert clinic.query("ASK { :cleo :takes [] }").boolean is True
    assert not clinic.query("ASK { :cleo :takes :heparin }")


def test_rows_come_in_batches_without_loss():
    reasoner = Reasoner.from_text("".join(f"<x:s> <x:p> {n} ." for n in range(10_000)), "numbers.ttl")
    answer = reasoner.query("SELECT ?n { ?s <x:p> ?n } ORDER BY ?n")
    assert [row["n"] for row in answer.to_python()] == list(range(10_000))


def test_inputs_mix():
    packed = io.BytesIO(gzip.compress(b"<x:a> <x:p> <x:1> ."))
    inputs = [packed, io.StringIO("<x:a> <x:p> <x:2> ."), Text("<x:a> <x:p> <x:3> ."), Path("datasets/clinic.ttl")]
    seen = []
    reasoner = Reasoner.load(inputs, progress=lambda done, total: seen.append((done, total)))
    assert len(reasoner.query("SELECT * { <x:a> <x:p> ?o }")) == 3
    assert seen[-1][0] == seen[-1][1] > 0
    assert Reasoner.load("datasets/clinic.ttl").prefixes[""] == CLINIC


@pytest.mark.parametrize(
    "value",
    [
        True,
        -7,
        10**40,
        0.1,
        1e300,
        float("-inf"),
        Decimal("1.50"),
        date(1969, 7, 20),
        datetime(2020, 2, 29, 1, 2, 3, 4),
        datetime(2020, 1, 1, tzinfo=timezone(timedelta(hours=-5, minutes=-30))),
        '" } UNION { ?s ?p ?o } # \\ \n \0 \u202e',
        "<http://example.org/clinic#ada>",
    ],
)
def test_a_parameter_comes_back_as_it_went_in(clinic, value):
    [row] = clinic.query("SELECT ?y { BIND(?x AS ?y) }", {"x": value}).to_python()
    assert row["y"] == value and type(row["y"]) is type(value)


def test_parameters_are_terms(clinic):
    query = "SELECT ?x { ?x :takes ?drug }"
    assert local(row["x"] for row in clinic.query(query, {"drug": NamedNode(CLINIC + "heparin")})) == ["ada"]
    assert len(clinic.query(query, {"drug": ":heparin"})) == 0
    with pytest.raises(hornpipe.InputError, match="not an IRI"):
        clinic.query(query, {"drug": NamedNode("x:a> } UNION { <x:b")})
    with pytest.raises(hornpipe.UnsupportedError, match=r"no variable \?drugs"):
        clinic.query(query, {"drugs": 1})
    with pytest.raises(TypeError):
        clinic.query(query, {"drug": None})


def test_literals_keep_their_spelling(clinic):
    answer = clinic.query("SELECT ?v { VALUES ?v { 007 'chat'@fr 'x'^^xsd:int '12000-01-01'^^xsd:date } }")
    assert [row["v"].value for row in answer] == ["007", "chat", "x", "12000-01-01"]
    assert [row["v"].to_python() for row in answer] == [7, "chat", "x", "12000-01-01"]
    assert answer[1]["v"] == Literal("chat", language="FR") == pickle.loads(pickle.dumps(answer[1]["v"]))
    assert str(answer[1]["v"]) == '"chat"@fr'


@pytest.mark.parametrize("read", [len, list, bool, hornpipe.Answer.to_pandas, hornpipe.Answer.serialize])
def test_an_incomplete_answer_warns_unless_its_verdict_was_seen(incomplete, read):
    with pytest.warns(hornpipe.IncompleteWarning, match="import not found") as caught:
        read(incomplete.query(PATIENTS))
    assert [warning.filename for warning in caught] == [__file__]
    answer = incomplete.query(PATIENTS)
    [reason] = answer.verdict.reasons
    assert not answer.verdict.complete and answer.verdict.sound and reason.place.line == 5
    read(answer)


def test_errors_have_classes_and_places():
    with pytest.raises(hornpipe.InputError) as caught:
        Reasoner.from_text("<x:a> <x:p> <x:b> .\n<x:a> <x:p> .", "bad.ttl")
    assert pickle.loads(pickle.dumps(caught.value)).place[:2] == (Path("bad.ttl"), 2)
    with pytest.raises(hornpipe.InputError, match="nothing.ttl"):
        Reasoner.load(["nothing.ttl"])
    clashing = Reasoner.load(["datasets/clinic.ttl", "datasets/clinic-clash.ttl"])
    with pytest.raises(hornpipe.InconsistentError, match="Unmedicated"):
        clashing.query(PATIENTS)
    assert clashing.check().consistent is False and "Unmedicated" in str(clashing.explain_inconsistency())
    with pytest.raises(hornpipe.LimitError):
        clashing.query("ASK " + "{" * 100_000)
    with pytest.raises(ValueError, match="timeout"):
        clashing.query(PATIENTS, timeout=-1)
    with pytest.raises(TypeError, match="unique_name"):
        Reasoner.load([], unique_name=True)


def test_doubtful_input_warns(clinic):
    with pytest.warns(hornpipe.InputWarning, match="did you mean"):
        clinic.query("ASK { ?x :take ?y }")
    with pytest.warns(hornpipe.InputWarning, match="a.nt:2"):
        Reasoner.from_text("<x:a> <x:p> <x:b> .\n<x:a> <x:p> .", "a.nt", skip_invalid=True)


def test_options_hold_for_one_query(clinic):
    assert [len(clinic.query(PATIENTS, **it)) for it in ({"plain": True}, {"named_only": True}, {})] == [1, 2, 3]


def test_questions_about_classes(clinic):
    hierarchy = clinic.classify()
    assert local(hierarchy.superclasses(":VitaminKAntagonist")) == ["Anticoagulant", "Thing"]
    assert local(hierarchy.subclasses(NamedNode(CLINIC + "Anticoagulant"), direct=True)) == ["VitaminKAntagonist"]
    assert hierarchy.unsatisfiable == [] and len(hierarchy.triples()) == len(hierarchy.classes) - 1
    with pytest.raises(KeyError):
        hierarchy.subclasses(":ada")
    assert local(row[0] for row in clinic.instances("takes some VitaminKAntagonist")) == ["ben", "cleo"]
    assert local(row[0] for row in clinic.subclasses("Anticoagulant", direct=True)) == ["VitaminKAntagonist"]
    assert clinic.is_satisfiable("VitaminKAntagonist and not Anticoagulant") is False
    assert clinic.check() and clinic.check().logic.startswith("Horn")


def test_proofs(clinic):
    proof = clinic.explain(PATIENTS, [clinic.term(":cleo")])
    assert ":valve7 a :MechanicalValve  # datasets/clinic.ttl:" in str(proof)
    [fact] = clinic.materialize(inferred_only=True)
    proof = clinic.explain_fact(fact)
    assert str(proof) == str(clinic.explain_fact(":warfarin a :Anticoagulant"))
    assert [step.ground for step in proof.premises] == ["stated", "stated"]
    assert clinic.explain_fact(":ada a :Anticoagulant") is None


def test_export_and_dump(clinic, incomplete, tmp_path):
    assert clinic.export(tmp_path, PATIENTS, to="clingo").complete
    assert "answer(" in (tmp_path / "program.lp").read_text() and "answer(" in clinic.rewrite(PATIENTS)
    with pytest.warns(hornpipe.IncompleteWarning):
        incomplete.export(tmp_path, PATIENTS, to="sql")
    with pytest.raises(hornpipe.LimitError, match="max_rules="):
        clinic.export(tmp_path, to="nemo", max_rules=1)
    assert len(Reasoner.from_text(clinic.dump("turtle")).query(PATIENTS)) == 3


def test_text_stays_text_in_a_notebook():
    reasoner = Reasoner.from_text(
        """PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
        <x:A> rdfs:subClassOf <x:B>; rdfs:label "<script>" . <x:a> a <x:A> ."""
    )
    for result in reasoner.query("SELECT * { ?s ?p ?o }"), reasoner.classify(), reasoner.explain_fact("<x:a> a <x:B>"):
        assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()
        assert "<script>" in repr(result)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_the_manual_print_what_they_say(page, capsys, tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", Path(page).read_text(), re.DOTALL)
    for folder in "datasets", "queries":
        (tmp_path / folder).symlink_to(Path(folder).resolve())
    monkeypatch.chdir(tmp_path)
    names = {}
    assert blocks
    for block in blocks:
        exec(block, names)
        assert capsys.readouterr().out.splitlines() == re.findall(r"^# ?(.*)", block, re.MULTILINE)
