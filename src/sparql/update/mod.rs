//! SPARQL 1.1 Update: the operations of a request, applied in turn to a draft of the next state.

mod draft;
mod template;

use super::syntax::{Dataset, Query, QueryKind, Select, TermPattern, Triples};
use super::{Snapshot, Solver};
use crate::budget::Budget;
use crate::error::{Error, Place, Result};
use crate::read::{ReadOptions, Source, local_path};
use crate::store::{Graph, Quad};
use crate::term::{Rows, Terms, encode_iri};
pub use draft::Draft;
use oxrdf::NamedNode;
use std::path::PathBuf;
use template::Template;

/// So many reasons are given for a refusal.
const REASONS_SHOWN: usize = 10;

#[derive(Clone, Debug)]
pub struct Request {
    /// The name that messages give its text.
    pub name: PathBuf,
    pub operations: Vec<Operation>,
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub kind: OperationKind,
    pub line: u64,
    /// Whether its failure is passed over.
    pub is_silent: bool,
}

/// Triples, each block with its graph if it names one.
pub type QuadPattern = Vec<(Option<TermPattern>, Triples)>;

/// A graph by its name, or the default one.
pub type GraphName = Option<NamedNode>;

#[derive(Clone, Debug)]
pub enum OperationKind {
    Modify(Box<Modify>),
    Load {
        source: String,
        into: GraphName,
    },
    /// DROP too, since a graph exists while it has triples.
    Clear(Target),
    Create(NamedNode),
    /// ADD, COPY and MOVE.
    Transfer {
        from: GraphName,
        to: GraphName,
        clears_target: bool,
        clears_source: bool,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Modify {
    pub delete: QuadPattern,
    pub insert: QuadPattern,
    pub with: GraphName,
    pub using: Option<Dataset>,
    /// It selects the variables of the templates. The DATA forms have none.
    pub select: Option<Select>,
}

#[derive(Clone, Debug)]
pub enum Target {
    One(GraphName),
    Named,
    All,
}

/// What a request is applied with.
pub struct Context<'a> {
    pub solver: &'a (dyn for<'s> Fn(&'s Snapshot, &'s Budget) -> Solver<'s> + Sync),
    /// LOAD is refused without them.
    pub reading: Option<&'a ReadOptions>,
    pub budget: &'a Budget,
}

impl Request {
    /// Gives every WHERE these graphs, as the protocol's parameters do.
    pub fn set_dataset(&mut self, dataset: &Dataset) -> Result<()> {
        for operation in &mut self.operations {
            let OperationKind::Modify(modify) = &mut operation.kind else { continue };
            if modify.with.is_some() || modify.using.replace(dataset.clone()).is_some() {
                let message = "a request with USING or WITH takes no graphs as parameters";
                return Err(Error::Unsupported(message.into()));
            }
        }
        Ok(())
    }

    /// After an error the draft may hold a part of the request.
    pub fn apply(&self, draft: &mut Draft, context: &Context<'_>) -> Result<()> {
        for Operation { kind, line, is_silent } in &self.operations {
            let place = Place { file: self.name.clone(), line: Some(*line), column: None };
            // What fails in an earlier operation's edits is not to be passed over.
            is_silent.then(|| draft.settle(context.budget).map(drop)).transpose()?;
            match kind.apply(draft, &place, context) {
                Err(Error::Input(_)) if *is_silent => {}
                outcome => outcome?,
            }
        }
        Ok(())
    }
}

impl OperationKind {
    /// An operation that may be silent changes nothing where it fails for its input.
    fn apply(&self, draft: &mut Draft, place: &Place, context: &Context<'_>) -> Result<()> {
        let (budget, fail) =
            (context.budget, |cause: String| Err(Error::input(place.clone(), cause)));
        match self {
            Self::Modify(modify) => modify.apply(draft, place, context),
            Self::Load { source, into } => match (context.reading, local_path(source)) {
                (Some(reading), Some(path)) => {
                    draft.load(&[Source::Path(path)], into.as_ref(), reading, budget).map(drop)
                }
                (Some(_), None) => {
                    fail(format!("LOAD reads only local files; download <{source}> first"))
                }
                (None, _) => fail(
                    "LOAD reads files only on the command line; send the triples instead".into(),
                ),
            },
            Self::Clear(target) => draft.clear(target, budget),
            Self::Create(name) if draft.has_graph(name, budget)? => {
                fail(format!("the graph {name} exists already"))
            }
            Self::Create(_) => Ok(()),
            Self::Transfer { from, to, .. } if from == to => Ok(()),
            Self::Transfer { from, to, clears_target, clears_source } => {
                let quads = draft.settle(budget)?.quads_in(&Target::One(from.clone()));
                if let Some(name) = from.as_ref().filter(|_| quads.is_empty()) {
                    return fail(format!("there is no graph {name}"));
                }
                if *clears_target {
                    draft.clear(&Target::One(to.clone()), budget)?;
                }
                let graph = draft.graph(to.as_ref());
                for quad in quads {
                    draft.insert(Quad { graph, ..quad }, place);
                    clears_source.then(|| draft.retract(quad));
                }
                Ok(())
            }
        }
    }
}

impl Modify {
    fn apply(&self, draft: &mut Draft, place: &Place, context: &Context<'_>) -> Result<()> {
        let (rows, terms) = match &self.select {
            Some(select) => {
                let (rows, terms) =
                    self.solutions(select, draft.settle(context.budget)?, place, context)?;
                (rows, Some(terms))
            }
            None => (Rows { len: 1, ..Rows::new(0) }, None),
        };
        let variables = self.select.as_ref().map_or(&[][..], |it| &it.variables);
        let mut solutions = template::Solutions::new(terms);
        for (pattern, place) in [(&self.delete, None), (&self.insert, Some(place))] {
            let template = Template::new(pattern, self.with.as_ref(), variables);
            for row in rows.iter() {
                template.apply(row, &mut solutions, draft, place, context.budget)?;
            }
        }
        Ok(())
    }

    fn solutions(
        &self,
        select: &Select,
        store: &Snapshot,
        place: &Place,
        context: &Context<'_>,
    ) -> Result<(Rows, Terms)> {
        let mut solver = (context.solver)(store, context.budget);
        if let Some(graph) = self.with.as_ref().filter(|_| self.using.is_none()) {
            solver.with_default_graph(graph)?;
        }
        let query =
            Query { kind: QueryKind::Select, select: select.clone(), dataset: self.using.clone() };
        let evaluation = solver.evaluate(&query)?;
        // Where an inconsistency is allowed, the update may well be the one that mends it.
        let reasons = evaluation.verdict.reasons().iter();
        let reasons = reasons.filter(|it| it.kind != crate::verdict::ReasonKind::Inconsistent);
        let lines: String = reasons.take(REASONS_SHOWN).map(|it| format!("\n  {it}")).collect();
        if !lines.is_empty() {
            return Err(Error::Incomplete(format!(
                "{place}: the update is refused, as the rows of its WHERE are not proved complete{lines}"
            )));
        }
        Ok((evaluation.rows, evaluation.terms))
    }
}

impl Snapshot {
    /// The quads that some graphs state, perhaps with repeats.
    pub fn quads_in(&self, target: &Target) -> Vec<Quad> {
        let only = match target {
            Target::One(Some(name)) => {
                self.knowledge.dictionary().find(&encode_iri(name.as_str())).map(Graph::Named)
            }
            _ => Some(Graph::Default),
        };
        let is_wanted = |graph: Graph| match target {
            Target::One(_) => Some(graph) == only,
            Target::Named => graph != Graph::Default,
            Target::All => true,
        };
        let tables = self.knowledge.store().parts().into_iter().flat_map(|part| part.tables());
        let tables =
            tables.filter(|(_, table)| only.is_some() && table.graphs().into_iter().any(is_wanted));
        let quads =
            tables.flat_map(|(name, table)| table.entries().map(move |entry| name.quad(entry)));
        quads.filter(|quad| is_wanted(quad.graph)).collect()
    }
}
