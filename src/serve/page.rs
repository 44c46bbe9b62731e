//! The query page's files, and the JSON that its scripts ask for.

use super::parameters::Parameters;
use super::protocol::keyword;
use super::reply::{self, Refusal, Reply};
use crate::api::shell::{Budget, ShownTerm, reason_lines};
use crate::{Answer, Relatives, Stage, Verdict};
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
        "/page/relatives.js" => (SCRIPT, include_str!("assets/relatives.js")),
        "/page/update.js" => (SCRIPT, include_str!("assets/update.js")),
        "/page/tree.js" => (SCRIPT, include_str!("assets/tree.js")),
        _ => return None,
    };
    Some(reply::with_body(media_type, text))
}

/// The state that one request sees.
#[derive(Clone, Copy)]
pub struct Served<'a> {
    pub reasoner: &'a crate::Reasoner,
    pub needs_token: bool,
}

/// The handler of one address under `/page/`.
type View = fn(Served<'_>, &Parameters, &Budget) -> Result<Reply, Refusal>;

pub fn view(path: &str) -> Option<View> {
    Some(match path {
        "/page/vocabulary" => vocabulary,
        "/page/classes" => classes,
        "/page/rows" => rows,
        "/page/relatives" => relatives,
        "/page/program" => program,
        "/page/plan" => plan,
        "/page/proof" => proof,
        _ => return None,
    })
}

fn vocabulary(dataset: Served<'_>, _: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let vocabulary = json!({
        "statements": dataset.reasoner.load_report().statements,
        "needsToken": dataset.needs_token,
        "prefixes": dataset.reasoner.usable_prefixes(),
        "classes": dataset.reasoner.class_names(),
        "properties": dataset.reasoner.property_names(),
    });
    send(vocabulary, budget)
}

fn classes(
    dataset: Served<'_>,
    parameters: &Parameters,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let (hierarchy, proved) = dataset.reasoner.within(budget).hierarchy()?;
    let short = |classes: &[Term]| {
        Vec::from_iter(classes.iter().map(|class| dataset.reasoner.short_name(class.as_ref())))
    };
    let names = Vec::from_iter(hierarchy.nodes().iter().map(|node| short(&node.classes)));
    let (nodes, unsatisfiable) = (hierarchy.nodes().iter(), short(hierarchy.unsatisfiable()));
    let nodes =
        nodes.zip(&names).map(|(n, names)| json!({ "names": names, "children": n.children }));
    let labels = dataset.reasoner.labels(&parameters.languages());
    let names = names.iter().flatten().chain(&unsatisfiable);
    let labelled = names.filter_map(|name| Some((name.clone(), labels.of_name(name)?)));
    let tree = json!({
        "labels": Value::from_iter(labelled),
        "nodes": Value::from_iter(nodes),
        "unsatisfiable": unsatisfiable,
        "verdict": verdict(&proved),
    });
    send(tree, budget)
}

fn rows(dataset: Served<'_>, parameters: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let (start, query) = (Instant::now(), parameters.query()?);
    let answer = dataset.reasoner.query_in(&query, &parameters.scope()?, budget)?;
    let mut table = table(answer, start, dataset, parameters, budget)?;
    table["warnings"] = dataset.reasoner.within(budget).unknown_names(&query).into();
    send(table, budget)
}

fn relatives(
    dataset: Served<'_>,
    parameters: &Parameters,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let kind = match parameters.all("kind")?.concat().as_str() {
        "instances" => Relatives::Instances,
        "subclasses" => Relatives::Subclasses,
        "superclasses" => Relatives::Superclasses,
        "equivalents" => Relatives::Equivalents,
        _ => return Err(Refusal::bad_request("`kind` names no question about a class")),
    };
    let (start, class) = (Instant::now(), parameters.all("class")?.concat());
    let answer =
        dataset.reasoner.within(budget).relatives(&class, kind, parameters.flag("direct")?)?;
    send(table(answer, start, dataset, parameters, budget)?, budget)
}

/// The first rows of an answer that was asked for at `start`.
fn table(
    answer: Answer,
    start: Instant,
    Served { reasoner, .. }: Served<'_>,
    parameters: &Parameters,
    budget: &Budget,
) -> Result<Value, Refusal> {
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let ((results, proved), labels) =
        (answer.with_verdict(), reasoner.labels(&parameters.languages()));
    let cell = |term: Option<ShownTerm>| -> crate::Result<Value> {
        let Some(term) = term else { return Ok(Value::Null) };
        let full = term.full();
        budget.charge(2 * full.len() + size_of::<[Value; 8]>())?;
        Ok(json!({ "short": term.short(), "label": labels.of_name(&full), "term": full }))
    };
    let rows = results.shown_rows(reasoner.prefixes()).take(ROWS_SHOWN);
    let rows = rows.map(|row| row.map(cell).collect::<crate::Result<Value>>());
    let form = match results.boolean() {
        Some(_) => "boolean",
        None if parameters.query().is_ok_and(|it| it.gives_triples()) => "triples",
        None => "table",
    };
    Ok(json!({
        "form": form,
        "columns": Value::from_iter(results.variables().iter().map(ToString::to_string)),
        "rows": rows.collect::<crate::Result<Value>>()?,
        "count": results.len(),
        "milliseconds": milliseconds,
        "verdict": verdict(&proved),
    }))
}

fn program(
    dataset: Served<'_>,
    parameters: &Parameters,
    budget: &Budget,
) -> Result<Reply, Refusal> {
    let text =
        dataset.reasoner.within(budget).rewrite(Some(&parameters.query()?), Stage::Program)?.text;
    send(Value::String(text), budget)
}

fn plan(dataset: Served<'_>, parameters: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let (_, text) = dataset.reasoner.within(budget).query_with_plan(&parameters.query()?)?;
    send(Value::String(text), budget)
}

/// Why the terms are a row of the query, or without a query, a fact. An empty term is unbound.
fn proof(dataset: Served<'_>, parameters: &Parameters, budget: &Budget) -> Result<Reply, Refusal> {
    let parse = |text: &String| (!text.is_empty()).then(|| text.parse::<Term>()).transpose();
    let row: Result<Vec<_>, _> = parameters.all("term")?.iter().map(parse).collect();
    let row = row.map_err(|error| Refusal::bad_request(format!("a term is malformed: {error}")))?;
    let mut proof = match &row[..] {
        [Some(subject), Some(predicate), Some(object)] if parameters.all("query")?.is_empty() => {
            dataset
                .reasoner
                .within(budget)
                .explain_terms([subject, predicate, object].map(Term::clone))?
        }
        _ => dataset.reasoner.within(budget).explain(&parameters.query()?, &row)?,
    };
    proof.iter_mut().for_each(|it| dataset.reasoner.labels(&parameters.languages()).add_to(it));
    send(proof.map_or(Value::Null.to_string(), |proof| proof.to_json()), budget)
}

fn verdict(verdict: &Verdict) -> Value {
    let shown = reason_lines(verdict).take(REASONS_SHOWN);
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
