//! The query page's files, and the JSON that its scripts ask for.

use super::parameters::Parameters;
use super::protocol::{evaluate, keyword, reasons};
use super::reply::{self, Refusal, Reply};
use crate::api::unknown_names;
use crate::budget::Budget;
use crate::owl::WELL_KNOWN;
use crate::reasoner::Stage;
use crate::sparql::{Form, UNBOUND, is_reserved};
use crate::term::TermId;
use crate::{Reasoner, Verdict};
use oxrdf::Term;
use serde_json::{Value, json};
use std::time::Instant;

/// The page shows no more than this; a download has all rows.
const ROWS_SHOWN: usize = 1_000;
const REASONS_SHOWN: usize = 50;
const SCRIPT: &str = "text/javascript; charset=utf-8";

pub fn asset(path: &str) -> Option<Reply> {
    let (media_type, text) = match path {
        "/" => ("text/html; charset=utf-8", include_str!("assets/index.html")),
        "/page/style.css" => ("text/css; charset=utf-8", include_str!("assets/style.css")),
        "/page/icon.svg" => ("image/svg+xml", include_str!("assets/icon.svg")),
        "/page/main.js" => (SCRIPT, include_str!("assets/main.js")),
        "/page/common.js" => (SCRIPT, include_str!("assets/common.js")),
        "/page/editor.js" => (SCRIPT, include_str!("assets/editor.js")),
        "/page/results.js" => (SCRIPT, include_str!("assets/results.js")),
        "/page/tree.js" => (SCRIPT, include_str!("assets/tree.js")),
        _ => return None,
    };
    Some(reply::with_body(media_type, text))
}

type View = fn(&Reasoner, &Parameters, &Budget) -> Result<Reply, Refusal>;

pub fn view(path: &str) -> Option<View> {
    Some(match path {
        "/page/vocabulary" => vocabulary,
        "/page/classes" => classes,
        "/page/rows" => rows,
        "/page/program" => program,
        "/page/proof" => proof,
        _ => return None,
    })
}

fn vocabulary(reasoner: &Reasoner, _: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let knowledge = &reasoner.store.knowledge;
    let (vocabulary, terms) = (knowledge.vocabulary(), knowledge.terms());
    let names = knowledge.names(&terms);
    let name = |id| (!is_reserved(terms.text(id).trim_matches(['<', '>']))).then(|| names.term(id));
    let stated = vocabulary.prefixes.iter().map(|(name, iri)| (name.as_str(), iri.as_str()));
    let is_free = |(name, _): &(&str, &str)| stated.clone().all(|(other, _)| other != *name);
    let prefixes: Vec<_> = stated.clone().chain(WELL_KNOWN.into_iter().filter(is_free)).collect();
    let vocabulary = json!({
        "statements": reasoner.loading.statements,
        "prefixes": prefixes,
        "classes": Value::from_iter(vocabulary.classes.iter().filter_map(|class| name(class.0))),
        "properties": Value::from_iter(vocabulary.properties.iter().filter_map(|p| name(p.0))),
    });
    send(vocabulary, budget)
}

fn classes(reasoner: &Reasoner, _: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let (taxonomy, triples) = reasoner.solver(budget).classify()?;
    let names = reasoner.store.knowledge.names(&triples.terms);
    let named = |classes: &[TermId]| Value::from_iter(classes.iter().map(|&id| names.term(id)));
    let nodes = taxonomy.nodes.iter();
    let nodes =
        nodes.map(|node| json!({ "names": named(&node.classes), "children": node.children }));
    let tree = json!({
        "nodes": Value::from_iter(nodes),
        "unsatisfiable": named(&taxonomy.unsatisfiable),
        "verdict": verdict(&triples.verdict),
    });
    send(tree, budget)
}

fn rows(reasoner: &Reasoner, parameters: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let start = Instant::now();
    let query = parameters.query()?;
    let (results, proved) = evaluate(reasoner, &query, budget)?;
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let names = reasoner.store.knowledge.names(&results.terms);
    let cell = |&id: &TermId| -> crate::Result<Value> {
        if id == UNBOUND {
            return Ok(Value::Null);
        }
        let term = results.terms.text(id);
        budget.charge(2 * term.len() + size_of::<[Value; 8]>())?;
        Ok(json!({ "short": names.term(id), "term": term }))
    };
    let row = |cells: &[TermId]| cells.iter().map(cell).collect::<crate::Result<Value>>();
    let form = match results.form {
        Form::Table(_) => "table",
        Form::Boolean => "boolean",
        Form::Triples => "triples",
    };
    let answer = json!({
        "form": form,
        "columns": Value::from_iter(results.variables().iter().map(ToString::to_string)),
        "rows": results.cells().take(ROWS_SHOWN).map(row).collect::<crate::Result<Value>>()?,
        "count": results.len(),
        "milliseconds": milliseconds,
        "verdict": verdict(&proved),
        "warnings": unknown_names(reasoner, &query),
    });
    send(answer, budget)
}

fn program(reasoner: &Reasoner, asked: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let (queries, terms) = reasoner.solver(budget).conjunctive_queries(&asked.query()?.0)?;
    let text = reasoner.store.knowledge.show(&queries, &terms, Stage::Program, budget)?;
    send(Value::String(text), budget)
}

/// Why the terms are a row of the query, or without a query, a fact. An empty term is unbound.
fn proof(reasoner: &Reasoner, parameters: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let parse = |text: &String| (!text.is_empty()).then(|| text.parse::<Term>()).transpose();
    let row: Result<Vec<_>, _> = parameters.all("term")?.iter().map(parse).collect();
    let row = row.map_err(|error| Refusal::bad_request(format!("a term is malformed: {error}")))?;
    let solver = reasoner.solver(budget);
    let proof = match &row[..] {
        [Some(subject), Some(predicate), Some(object)] if parameters.all("query")?.is_empty() => {
            solver.explain_fact([subject, predicate, object].map(Term::clone))?
        }
        _ => solver.explain(&parameters.query()?.0, &row)?,
    };
    send(proof.map_or(Value::Null.to_string(), |proof| proof.to_json()), budget)
}

fn verdict(verdict: &Verdict) -> Value {
    let shown = reasons(verdict).into_iter().take(REASONS_SHOWN).map(ToString::to_string);
    json!({
        "keyword": keyword(verdict),
        "text": verdict.to_string(),
        "reasons": Value::from_iter(shown),
        "more": verdict.reasons().len().saturating_sub(REASONS_SHOWN),
    })
}

fn send(json: impl ToString, budget: &Budget) -> Result<Reply, Refusal> {
    let text = json.to_string();
    budget.charge(text.len())?;
    Ok(reply::with_body("application/json", text))
}
