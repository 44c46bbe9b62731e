"""Updates, through RDFLib's store and through the page."""

import os
import subprocess

import pytest
from conftest import ROOT
from rdflib import RDF, Graph, Literal, Namespace, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore
from test_page import QUERY, Page

CLINIC = Namespace("http://example.org/clinic#")


@pytest.fixture
def database(tmp_path):
    folder = tmp_path / "db"
    subprocess.run([os.environ["HORNPIPE"], "load", folder, ROOT / "datasets/clinic.ttl"], check=True)
    (tmp_path / "token").write_text("s3cret\n")
    return folder


def patients(store):
    return sorted(row.patient.fragment for row in store.query(QUERY))


def test_rdflib_adds_and_removes_and_the_inferences_follow(serve, database):
    page = serve(database, "--allow-updates", "--token-file", database.parent / "token")
    store = SPARQLUpdateStore(page + "sparql", page + "update", auth=("anyone", "s3cret"))
    default, ward = Graph(store, DATASET_DEFAULT_GRAPH_ID), Graph(store, URIRef("urn:ward"))
    default.add((CLINIC.eve, CLINIC.hasImplant, CLINIC.valve7))
    ward.add((CLINIC.fay, CLINIC.takes, CLINIC.warfarin))
    ward.add((CLINIC.fay, RDF.value, Literal('a "quoted"\nline', lang="en")))
    assert patients(store) == ["ada", "ben", "cleo", "eve", "fay"]
    assert ward.value(CLINIC.fay, RDF.value) == Literal('a "quoted"\nline', lang="en")
    assert len(Graph().parse(page + "store?graph=urn:ward")) == 2

    default.remove((None, CLINIC.hasImplant, None))
    store.remove_graph(ward)
    assert patients(store) == ["ada", "ben"]


def test_the_page_runs_an_update_with_the_token(browser, serve, database):
    address = serve(database, "--allow-updates", "--token-file", database.parent / "token")
    update = "DELETE DATA { :warfarin a :Anticoagulant } ; INSERT DATA { :eve :takes :heparin }"
    page = Page(browser, address, update).run()
    page.shows("#results .error", "token")
    page.find("#token")[0].send_keys("s3cret")
    page.run().shows("#results .note", "1 triple inserted, 0 triples deleted")
    page.shows("#results .warning", "still follows: :warfarin")
    assert ":eve" in Page(browser, address, QUERY).run().texts("td.name")
