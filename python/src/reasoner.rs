//! The calls of a reasoner.

use crate::loader::duration;
use crate::records::{self, Reason, Step, Verdict};
use crate::results::{Hierarchy, Results, format};
use crate::terms::{self, Parts};
use crate::updates::Transaction;
use crate::work::{self, choose, exception, raise};
use hornpipe::{
    Bound as Side, Consistency, Error, ExportOptions, ExportParts, QueryOptions, Relatives,
    Satisfiability, SqlDialect, Stage, Target,
};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::path::PathBuf;

type Answer = (Results, Verdict);
type Proof = Option<Vec<Step>>;

#[pyclass(frozen, module = "hornpipe._native")]
pub struct Query(hornpipe::Query);

#[pymethods]
impl Query {
    fn has_variable(&self, name: &str) -> bool {
        self.0.has_variable(name)
    }

    fn bind(&self, name: &str, term: Parts) -> PyResult<Self> {
        self.0.bind(name, terms::term(term)?).map(Self).map_err(exception)
    }
}

#[pyclass(frozen, module = "hornpipe._native")]
pub struct Reasoner {
    inner: hornpipe::Reasoner,
    /// The process that has its threads. A fork has none, and would wait for them for ever.
    process: u32,
}

impl Reasoner {
    pub fn new(inner: hornpipe::Reasoner) -> Self {
        Self { inner, process: std::process::id() }
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&hornpipe::Reasoner) -> hornpipe::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if self.process != std::process::id() {
            let message = "a reasoner does not survive a fork; load one in this process";
            return Err(raise("UnsupportedError", message.into()));
        }
        let (reasoner, mut options) = (self.inner.clone(), QueryOptions::default());
        work::run(py, move |cancellation| {
            options.cancellation = Some(cancellation);
            work(&reasoner.with(&options)?)
        })
    }
}

fn answer(answer: hornpipe::Answer) -> Answer {
    let (results, verdict) = answer.with_verdict();
    (Results(results.into()), records::verdict(&verdict))
}

fn as_strs(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

#[pymethods]
impl Reasoner {
    #[pyo3(signature = (*, named_only=None, plain=None, union_graph=None, timeout=None, max_memory=None))]
    fn with_options(
        &self,
        named_only: Option<bool>,
        plain: Option<bool>,
        union_graph: Option<bool>,
        timeout: Option<f64>,
        max_memory: Option<usize>,
    ) -> PyResult<Self> {
        let mut options = QueryOptions::default();
        (options.named_only, options.plain, options.union_graph) = (named_only, plain, union_graph);
        (options.timeout, options.max_memory) = (duration("timeout", timeout)?, max_memory);
        Ok(Self { inner: self.inner.with(&options).map_err(exception)?, process: self.process })
    }

    fn load_report(&self) -> records::LoadReport {
        records::load_report(self.inner.load_report())
    }

    fn transaction(&self, py: Python<'_>) -> PyResult<Transaction> {
        self.run(py, |it| {
            Transaction::start(Default::default(), |options| Ok(it.with(options)?.transaction()))
        })
    }

    fn prefixes(&self) -> Vec<(String, String)> {
        self.inner.prefixes().to_vec()
    }

    fn parse_query(
        &self,
        py: Python<'_>,
        text: String,
        prefixes: Vec<(String, String)>,
    ) -> PyResult<Query> {
        self.run(py, move |reasoner| {
            let prefixes = Vec::from_iter(prefixes.iter().map(|it| (&*it.0, &*it.1)));
            reasoner.parse_query(&text, &prefixes).map(Query)
        })
    }

    fn parse_term(&self, text: &str) -> PyResult<Parts> {
        Ok(terms::parts(&self.inner.parse_term(text).map_err(exception)?))
    }

    fn short_name(&self, term: Parts) -> PyResult<String> {
        Ok(self.inner.short_name(terms::term(term)?.as_ref()))
    }

    fn label(&self, py: Python<'_>, iri: &str, languages: Vec<String>) -> PyResult<Option<String>> {
        let iri = terms::iri(iri)?;
        Ok(py.detach(|| self.inner.label(iri.as_ref(), &as_strs(&languages))))
    }

    fn with_labels(&self, py: Python<'_>, text: &str) -> String {
        py.detach(|| self.inner.with_labels(text, &[]))
    }

    fn unknown_names(&self, py: Python<'_>, query: &Query) -> PyResult<Vec<String>> {
        let query = query.0.clone();
        self.run(py, move |reasoner| Ok(reasoner.unknown_names(&query)))
    }

    fn query(&self, py: Python<'_>, query: &Query) -> PyResult<Answer> {
        let query = query.0.clone();
        self.run(py, move |reasoner| reasoner.query(&query).map(answer))
    }

    fn plan(&self, py: Python<'_>, query: &Query) -> PyResult<String> {
        let query = query.0.clone();
        self.run(py, move |reasoner| Ok(reasoner.query_with_plan(&query)?.1))
    }

    fn materialize(&self, py: Python<'_>, inferred_only: bool) -> PyResult<Answer> {
        self.run(py, move |reasoner| {
            if inferred_only { reasoner.materialize_inferred() } else { reasoner.materialize() }
                .map(answer)
        })
    }

    fn relatives(
        &self,
        py: Python<'_>,
        expression: String,
        kind: &str,
        direct: bool,
    ) -> PyResult<Answer> {
        let kinds = [
            ("instances", Relatives::Instances),
            ("subclasses", Relatives::Subclasses),
            ("superclasses", Relatives::Superclasses),
            ("equivalents", Relatives::Equivalents),
        ];
        let kind = choose("kind", kind, &kinds)?;
        self.run(py, move |reasoner| reasoner.relatives(&expression, kind, direct).map(answer))
    }

    fn hierarchy(&self, py: Python<'_>) -> PyResult<(Hierarchy, Verdict)> {
        let (hierarchy, verdict) = self.run(py, hornpipe::Reasoner::hierarchy)?;
        Ok((Hierarchy(hierarchy, self.inner.clone()), records::verdict(&verdict)))
    }

    /// Whether it is consistent, the clash, the logic, and what is outside that or leaves it open.
    #[allow(clippy::type_complexity, reason = "Python gives the fields their names")]
    fn check(
        &self,
        py: Python<'_>,
    ) -> PyResult<(Option<bool>, Option<String>, String, Vec<Reason>)> {
        let mut check = self.run(py, hornpipe::Reasoner::check)?;
        let (is_consistent, clash) = match check.consistency {
            Consistency::Consistent => (Some(true), None),
            Consistency::Inconsistent(clash) => (Some(false), Some(records::with_keywords(&clash))),
            Consistency::Unknown(verdict) => {
                check.outside.extend_from_slice(verdict.reasons());
                (None, None)
            }
        };
        check.outside.sort();
        check.outside.dedup();
        Ok((is_consistent, clash, check.logic, records::reasons(&check.outside)))
    }

    fn satisfiability(&self, py: Python<'_>, expression: String) -> PyResult<(bool, Verdict)> {
        let found = self.run(py, move |reasoner| reasoner.satisfiability(&expression))?;
        let is_satisfiable = found == Satisfiability::Satisfiable;
        let verdict = if let Satisfiability::Unknown(it) = found { it } else { Default::default() };
        Ok((is_satisfiable, records::verdict(&verdict)))
    }

    fn explain(&self, py: Python<'_>, query: &Query, row: Vec<Option<Parts>>) -> PyResult<Proof> {
        let row = row.into_iter().map(|cell| cell.map(terms::term).transpose());
        let (query, row) = (query.0.clone(), row.collect::<PyResult<Vec<_>>>()?);
        self.run(py, move |reasoner| Ok(reasoner.explain(&query, &row)?.map(records::proof)))
    }

    fn explain_fact(&self, py: Python<'_>, fact: (Parts, Parts, Parts)) -> PyResult<Proof> {
        let fact = terms::triple(fact)?;
        self.run(py, move |reasoner| Ok(reasoner.explain_fact(fact)?.map(records::proof)))
    }

    fn explain_text(&self, py: Python<'_>, fact: String) -> PyResult<Proof> {
        self.run(py, move |it| Ok(it.explain_fact(it.parse_triple(&fact)?)?.map(records::proof)))
    }

    fn explain_inconsistency(&self, py: Python<'_>) -> PyResult<Proof> {
        self.run(py, |reasoner| Ok(reasoner.explain_inconsistency()?.map(records::proof)))
    }

    fn rewrite(&self, py: Python<'_>, query: Option<&Query>, stage: &str) -> PyResult<String> {
        let stages = [
            ("normal", Stage::Normal),
            ("saturated", Stage::Saturated),
            ("program", Stage::Program),
        ];
        let (query, stage) = (query.map(|it| it.0.clone()), choose("stage", stage, &stages)?);
        self.run(py, move |reasoner| Ok(reasoner.rewrite(query.as_ref(), stage)?.text))
    }

    fn export(
        &self,
        py: Python<'_>,
        query: Option<&Query>,
        folder: PathBuf,
        settings: ExportSettings,
    ) -> PyResult<Verdict> {
        let (query, options) = (query.map(|it| it.0.clone()), settings.options()?);
        self.run(py, move |it| {
            it.export(query.as_ref(), &options)?.write(folder).map(records::verdict)
        })
    }

    fn dump<'py>(&self, py: Python<'py>, format: &str) -> PyResult<Bound<'py, PyBytes>> {
        let (format, mut bytes) = (self::format(format)?, Vec::new());
        let bytes = self.run(py, move |reasoner| {
            reasoner.dump(format, &mut bytes).map_err(|it| Error::Unsupported(it.to_string()))?;
            Ok(bytes)
        })?;
        Ok(PyBytes::new(py, &bytes))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ExportSettings {
    to: String,
    parts: String,
    bound: String,
    disjunctive: bool,
    signature: Option<Vec<String>>,
    triples_table: Option<String>,
    max_rules: Option<usize>,
}

impl ExportSettings {
    fn options(self) -> PyResult<ExportOptions> {
        let targets = [
            ("clingo", Target::Clingo),
            ("dlv", Target::Dlv),
            ("nemo", Target::Nemo),
            ("souffle", Target::Souffle),
            ("sql", Target::Sql(SqlDialect::DuckDb)),
            ("postgres", Target::Sql(SqlDialect::Postgres)),
            ("spark", Target::Spark),
            ("crepe", Target::Crepe),
            ("prolog", Target::Prolog),
        ];
        let parts = [
            ("all", ExportParts::All),
            ("rules", ExportParts::Rules),
            ("facts", ExportParts::Facts),
        ];
        let mut options = ExportOptions::new(choose("to", &self.to, &targets)?);
        options.parts = choose("parts", &self.parts, &parts)?;
        options.bound =
            choose("bound", &self.bound, &[("lower", Side::Lower), ("upper", Side::Upper)])?;
        options.disjunctive = self.disjunctive;
        let names = self.signature.map(|names| names.iter().map(|it| terms::iri(it)).collect());
        options.signature = names.transpose()?;
        (options.triples_table, options.max_rules) = (self.triples_table, self.max_rules);
        Ok(options)
    }
}
