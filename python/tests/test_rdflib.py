import pytest
from rdflib import RDF, RDFS, XSD, BNode, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.plugins.sparql import prepareQuery

import hornpipe
from hornpipe.store import HornpipeStore

C = Namespace("http://example.org/clinic#")
PATIENTS = "SELECT ?x { ?x :takes [ a :Anticoagulant ] }"


@pytest.fixture
def graph():
    return Graph(store="Hornpipe").parse("datasets/clinic.ttl")


def test_a_graph_goes_in_and_comes_out_as_it_was():
    graph = Graph()
    odd = [BNode("a b/é"), Literal("01", datatype=XSD.int, normalize=False), Literal('"\\\n\u2028', lang="en"), C.x]
    graph += [(BNode("n"), C.p, term) for term in odd]
    reasoner = hornpipe.Reasoner.load(["datasets/clinic.ttl", graph])
    assert set(reasoner.query("CONSTRUCT WHERE { ?s :p ?o }").to_rdflib()) == set(graph)


def test_a_bad_iri_is_refused():
    graph = Graph().add((C.a, C.p, URIRef("x:a> . <x:b> <x:c> <x:d")))
    with pytest.raises(hornpipe.InputError, match="not an IRI"):
        hornpipe.Reasoner.from_rdflib(graph)


def test_the_store_reasons_and_follows_changes(graph):
    assert {row.x for row in graph.query(PATIENTS)} == {C.ada, C.ben, C.cleo}
    dora = BNode()
    graph.add((dora, C.takes, C.warfarin)).remove((C.cleo, None, None))
    assert {row.x for row in graph.query(PATIENTS)} == {C.ada, C.ben, dora}
    drugs = graph.query("SELECT ?drug { ?x :takes ?drug }", initBindings={"x": dora, "unused": C.a})
    assert [row.drug for row in drugs] == [C.warfarin] and drugs.verdict.complete
    graph.update("DELETE WHERE { :ada ?p ?o }")
    assert len(graph.query(PATIENTS)) == 2


def test_the_store_answers_each_form(graph):
    assert graph.query(prepareQuery("ASK { c:cleo c:takes [] }", initNs={"c": C})).askAnswer is True
    assert graph.query(prepareQuery("ASK { <#cleo> <#takes> [] }", base=C[""][:-1])).askAnswer is True
    assert (C.warfarin, RDF.type, C.Anticoagulant) in graph.query("CONSTRUCT WHERE { ?x a ?c }").graph
    assert list(graph.query("SELECT ?a ?b { BIND(1 AS ?b) }")) == [(None, Literal(1))]
    with pytest.warns(hornpipe.IncompleteWarning):
        graph.parse("datasets/clinic-import.ttl").query(PATIENTS)


def test_a_dataset_keeps_its_graphs():
    dataset = Dataset(HornpipeStore(unique_names=True))
    dataset.add((C.Cat, RDFS.subClassOf, C.Animal))
    pets = dataset.graph(C.pets).add((C.tom, RDF.type, C.Cat))
    animals = f"SELECT ?x {{ ?x a <{C.Animal}> }}"
    assert [len(dataset.query(animals)), len(pets.query(animals))] == [1, 0]
    assert list(dataset.query("SELECT ?g { GRAPH ?g { ?s ?p ?o } }")) == [(C.pets,)]
