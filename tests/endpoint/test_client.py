"""The endpoint, as SPARQLWrapper sees it."""

import pytest
import SPARQLWrapper as client
from conftest import ROOT
from rdflib import RDF, Graph, Namespace
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed

# SPARQLWrapper warns when it gets another format than it asked for.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLINIC = Namespace("http://example.org/clinic#")
SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
QUERY = (ROOT / "queries/clinic.rq").read_text()
PATIENTS = [str(CLINIC[name]) for name in ["ada", "ben", "cleo"]]


def ask(page, query, form=client.JSON, method=client.GET, body=client.URLENCODED):
    endpoint = client.SPARQLWrapper(page + "sparql", returnFormat=form)
    endpoint.setMethod(method)
    endpoint.setRequestMethod(body)
    endpoint.setQuery(query)
    return endpoint.query()


@pytest.mark.parametrize(
    "method, body",
    [
        (client.GET, client.URLENCODED),
        (client.POST, client.URLENCODED),
        (client.POST, client.POSTDIRECTLY),
    ],
)
def test_each_method_gives_the_rows_and_the_verdict(clinic, method, body):
    result = ask(clinic, QUERY, client.JSON, method, body)
    rows = result.convert()["results"]["bindings"]
    assert sorted(row["patient"]["value"] for row in rows) == PATIENTS
    assert result.info()["hornpipe-verdict"] == "complete"

    text = "é + ⊑ & 100% 🙂"
    echo = ask(clinic, f'SELECT ("{text}" AS ?text) {{}}', client.JSON, method, body).convert()
    assert echo["results"]["bindings"][0]["text"]["value"] == text


def test_rows_in_xml_csv_and_tsv(clinic):
    iris = ask(clinic, QUERY, client.XML).convert().getElementsByTagName("uri")
    assert sorted(iri.firstChild.data for iri in iris) == PATIENTS
    assert sorted(ask(clinic, QUERY, client.CSV).convert().decode().split()[1:]) == PATIENTS
    lines = ask(clinic, QUERY, client.TSV).convert().decode().split()
    assert sorted(lines[1:]) == [f"<{iri}>" for iri in PATIENTS]


def test_ask(clinic):
    for name, expected in [("cleo", True), ("dev", False)]:
        query = f"PREFIX : <{CLINIC}> ASK {{ :{name} :takes [ a :Anticoagulant ] }}"
        assert ask(clinic, query).convert()["boolean"] is expected


def test_triples_in_rdf_xml_and_turtle(clinic):
    query = f"DESCRIBE <{CLINIC.warfarin}>"
    graph = ask(clinic, query, client.RDFXML).convert()
    assert (CLINIC.warfarin, RDF.type, CLINIC.Anticoagulant) in graph
    assert set(Graph().parse(data=ask(clinic, query, client.TURTLE).convert())) == set(graph)


def test_the_service_description(clinic):
    graph = Graph().parse(clinic + "sparql")
    service = graph.value(None, RDF.type, SD.Service)
    assert str(graph.value(service, SD.endpoint)) == clinic + "sparql"


@pytest.mark.parametrize("query, cause", [("SELECT ?x {", "query:1:"), ("CLEAR ALL", "read-only")])
def test_a_refusal_names_its_cause(clinic, query, cause):
    with pytest.raises(QueryBadFormed, match=cause):
        ask(clinic, query, method=client.POST)
