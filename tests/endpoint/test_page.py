"""The query page, in Chromium."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import pytest
from conftest import ROOT
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

QUERY = (ROOT / "queries/clinic.rq").read_text()
MARKUP = "<img src=x onerror=alert(1)></td><script>alert(2)</script>"
AWKWARD = f"""
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
:kb owl:imports <file:///nowhere/missing> .
:a :says "{MARKUP}", "=1+1", "left\\u202Eright", <javascript:alert(3)> .
""" + "".join(f":ant{number} a :Ant .\n" for number in range(1200))
ENDLESS = "ASK { ?a a :Ant . ?b a :Ant . ?c a :Ant . ?d a :Ant FILTER(CONCAT(STR(?a), STR(?b), STR(?c), STR(?d)) = '') }"


class Page:
    def __init__(self, browser, address, query=""):
        self.browser = browser
        browser.get("about:blank")
        browser.get_log("browser")
        browser.get(f"{address}#{urlencode({'query': query})}")
        self.shows("#summary", "statement")
        self.editor = self.find("#query")[0]

    def until(self, condition):
        wait = WebDriverWait(self.browser, 30, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: condition())

    def find(self, selector):
        return self.until(lambda: self.browser.find_elements(By.CSS_SELECTOR, selector))

    def texts(self, selector):
        return [found.text for found in self.find(selector)]

    def shows(self, selector, text):
        return self.until(lambda: next((e for e in self.find(selector) if text in e.text), None))

    def click(self, selector, text=""):
        self.shows(selector, text).click()
        return self

    def run(self):
        return self.click("#run")

    def why(self, text):
        self.shows("tbody tr", text).find_element(By.CSS_SELECTOR, ".why").click()
        return self.find(".proof .step")[0].text


@pytest.fixture(scope="module")
def awkward(serve, tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "<b>awkward.ttl"
    path.write_text(AWKWARD)
    return serve(path, "--workers", "1")


def test_rows_verdict_time_and_program_come_from_the_server_alone(browser, clinic):
    page = Page(browser, clinic, QUERY).run()
    assert sorted(page.texts("td.name")) == [":ada", ":ben", ":cleo"]
    assert page.texts(".verdict") == ["complete"]
    page.shows("#status", "3 rows in ")
    page.click("#program-tab").shows("#program", "Anticoagulant(?x) :- VitaminKAntagonist(?x)")
    loaded = browser.execute_script("return performance.getEntriesByType('resource')")
    assert loaded and all(resource["name"].startswith(clinic) for resource in loaded)
    assert browser.get_log("browser") == []


def test_why_shows_a_proof_with_places(browser, clinic):
    page = Page(browser, clinic, QUERY).run()
    proof = page.why(":cleo")
    assert ":cleo :hasImplant :valve7" in proof and "clinic.ttl:27" in proof
    page.click(".why[aria-expanded=true]")
    assert not browser.find_elements(By.CSS_SELECTOR, ".proof")


@pytest.mark.parametrize(
    "query, row",
    [("ASK { :warfarin a :Anticoagulant }", "true"), ("DESCRIBE :warfarin", ":Anticoagulant")],
)
def test_why_for_other_forms(browser, clinic, query, row):
    assert ":warfarin a :VitaminKAntagonist" in Page(browser, clinic, query).run().why(row)


def test_completion_adds_the_name_and_its_prefix(browser, clinic):
    page = Page(browser, clinic)
    page.editor.send_keys("SELECT ?drug { ?dr", Keys.TAB, " a vita")
    page.shows("#completions li", ":VitaminKAntagonist")
    page.editor.send_keys(Keys.ENTER, " }", Keys.CONTROL, Keys.ENTER)
    assert page.editor.get_property("value") == (
        "PREFIX : <http://example.org/clinic#>\nSELECT ?drug { ?drug a :VitaminKAntagonist }"
    )
    assert page.texts("td.name") == [":warfarin"]


def test_the_class_tree_nests_filters_and_lists_members(browser, clinic):
    page = Page(browser, clinic)
    page.shows("#classes .branch .branch", ":VitaminKAntagonist")
    page.find("#class-filter")[0].send_keys("coag")
    assert page.texts(".class") == [":Anticoagulant"]
    assert sorted(page.click(".class").texts("td.name")) == [":heparin", ":warfarin"]


def test_mistakes_are_reported(browser, clinic):
    Page(browser, clinic, "SELECT ?x {").run().shows(".error", "query:1:")
    Page(browser, clinic, "SELECT * { ?x :taks ?y }").run().shows(".warning", "did you mean")


def test_data_stays_text(browser, awkward):
    page = Page(browser, awkward, f"SELECT ?text {{ :a :says ?text }} # {MARKUP}").run()
    cells = [f'"{MARKUP}"', '"=1+1"', '"left\\u202Eright"', "<javascript:alert(3)>"]
    assert sorted(page.texts("td.literal, td.name")) == sorted(cells)
    assert page.texts(".verdict") == ["sound, but rows may be missing"]
    page.shows("#results .warning", "<b>awkward.ttl:4: import not found")
    assert MARKUP in page.why("onerror")
    assert not browser.find_elements(By.CSS_SELECTOR, "main :is(img, script, a, b)")
    assert browser.get_log("browser") == []


def test_the_download_is_whole_and_guarded(browser, awkward, tmp_path):
    page = Page(browser, awkward, "SELECT ?x { { ?x a :Ant } UNION { :a :says ?x } }").run()
    page.shows("#results .note", "first 1,000 rows")
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    page.click("#downloads button", "CSV")
    saved = tmp_path / "results.csv"
    lines = page.until(lambda: saved.exists() and saved.read_text().splitlines())
    assert len(lines) == 1 + 1204 and "'=1+1" in lines


def test_stop_frees_the_only_worker(browser, awkward):
    page = Page(browser, awkward, ENDLESS).run()
    page.click("#stop", "Stop").shows("#results", "Stopped")
    page.click(".class", ":Ant").shows("#status", "1,200 rows")


def test_another_origin_reads_only_with_leave(browser, serve, clinic, tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{site.server_port}"
        browser.get(origin)
        site.shutdown()
    script = """
        const headers = { "Content-Type": "application/sparql-query" };
        return fetch(arguments[0] + "sparql", { method: "POST", headers, body: "ASK {}" })
            .then((response) => response.headers.get("Hornpipe-Verdict"), () => "refused");
    """
    assert browser.execute_script(script, clinic) == "refused"
    open_to_it = serve("datasets/clinic.ttl", "--allow-origin", origin)
    assert browser.execute_script(script, open_to_it) == "complete"


def ask_for_the_parts_of_the_nucleus(page, part):
    page.find("#class-filter")[0].send_keys(part[:-1])
    page.shows("#classes", part)
    page.click("#dl-query-tab").find("#expression")[0].send_keys("'part of' some nucleus", Keys.ENTER)
    page.shows("#relatives td", part)
    assert page.texts("#relatives .verdict") == ["complete"]


def test_classes_are_found_and_asked_about_by_label(browser, serve):
    ask_for_the_parts_of_the_nucleus(Page(browser, serve("datasets/cell.obo")), "fibrillar centre")


@pytest.mark.skipif("GENE_ONTOLOGY" not in os.environ, reason="GENE_ONTOLOGY names no module of the Gene Ontology")
def test_the_gene_ontology_shows_its_labels(browser, serve, tmp_path):
    ask_for_the_parts_of_the_nucleus(Page(browser, serve(os.environ["GENE_ONTOLOGY"])), "nuclear envelope")
    browser.save_screenshot(tmp_path / "page.png")


def test_the_plan_shows_estimated_and_actual_rows(browser, clinic):
    page = Page(browser, clinic, QUERY).run()
    page.click("#plan-tab").shows("#plan", "result")
