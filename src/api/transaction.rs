//! Changes that take effect together, or not at all.

use super::database::Lease;
use super::{LoadReport, Loader, Reasoner, Update};
use crate::budget::Budget;
use crate::error::{Error, Place, Result};
use crate::read::ReadOptions;
use crate::reasoner::Consistency;
use crate::sparql::{Context, Draft, Snapshot};
use crate::store::{self, disk};
use crate::term::{decode, encode};
use oxrdf::{GraphNameRef, NamedNode, QuadRef, TermRef, Triple};
use std::sync::Arc;
use std::time::Instant;

/// A state in memory is packed anew when deletions have left this many bytes unused, and this many
/// for each quad that remains.
const LEAST_WASTE: u64 = 1 << 20;
const WASTE_PER_QUAD: u64 = 32;

/// Changes that no one else sees before [`Self::commit`]. Dropping it undoes them. After an error it
/// can only be dropped.
///
/// ```
/// use hornpipe::oxrdf::{GraphNameRef, NamedNodeRef, QuadRef};
/// use hornpipe::{Loader, Options, Query, Reasoner};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let mut transaction = reasoner.transaction();
/// transaction.update(&reasoner.parse_update("DELETE WHERE { :ada :takes ?drug }", &[])?)?;
/// transaction.load(Loader::new().text("more.nt", "<urn:a> <urn:p> <urn:b> ."), None)?;
/// let [a, p, b] = ["urn:a", "urn:p", "urn:b"].map(NamedNodeRef::new_unchecked);
/// transaction.remove(QuadRef::new(a, p, b, GraphNameRef::DefaultGraph))?;
/// transaction.insert(QuadRef::new(b, p, a, GraphNameRef::DefaultGraph))?;
///
/// let query = Query::read("queries/clinic.rq")?;
/// assert_eq!(transaction.reasoner()?.query(&query)?.with_verdict().0.len(), 2);
/// assert_eq!(reasoner.query(&query)?.with_verdict().0.len(), 3);
/// let commit = transaction.commit()?;
/// assert_eq!((commit.inserted, commit.deleted), (1, 1));
/// assert_eq!(commit.reasoner.query(&query)?.with_verdict().0.len(), 2);
/// # Ok::<(), hornpipe::Error>(())
/// ```
#[must_use = "its changes are undone unless it is committed"]
pub struct Transaction {
    /// The state that it started from.
    pub(super) base: Reasoner,
    draft: Result<Draft>,
    lease: Option<Lease>,
}

/// What a transaction has done. [`Transaction`] has an example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Commit {
    /// The state after it.
    pub reasoner: Reasoner,
    /// The number of quads that were not stated before.
    pub inserted: u64,
    /// The number of quads that are no longer stated.
    pub deleted: u64,
    /// Facts that it was to delete, and that still follow from what is stated. The first thousand are tried.
    pub still_entailed: Vec<Triple>,
}

impl Reasoner {
    /// Starts a transaction in memory. This reasoner stays as it is, and the commit gives a new one.
    pub fn transaction(&self) -> Transaction {
        Transaction::new(self.clone(), None)
    }

    /// The same settings and threads over another state.
    pub(super) fn with_store(&self, store: Arc<Snapshot>) -> Self {
        let report = LoadReport {
            statements: store.knowledge.store().len() as u64,
            ..LoadReport::default()
        };
        let mut next = self.clone();
        (next.store, next.report, next.label_pairs) = (store, report.into(), Arc::default());
        next
    }

    fn reading(&self) -> ReadOptions {
        let plain = self.store.knowledge.is_plain();
        ReadOptions { skip_invalid: self.options.skip_invalid, plain, ..ReadOptions::default() }
    }
}

impl Transaction {
    pub(super) fn new(base: Reasoner, lease: Option<Lease>) -> Self {
        Self { draft: Ok(Draft::new(base.store.clone())), base, lease }
    }

    pub(super) fn edit<T: Send>(
        &mut self,
        work: impl FnOnce(&mut Draft, &Reasoner, &Budget) -> Result<T> + Send,
    ) -> Result<T> {
        let (draft, base) = (self.draft.as_mut().map_err(|error| error.clone())?, &self.base);
        base.run(|_| work(draft, base, &base.budget()))
            .inspect_err(|error| self.draft = Err(error.clone()))
    }

    /// Applies a request. Each WHERE is answered as a query on the state so far, and one whose rows
    /// are not proved complete gives [`Error::Incomplete`].
    pub fn update(&mut self, update: &Update) -> Result<()> {
        self.edit(|draft, base, budget| {
            let (request, reading) = (update.request(base)?, base.reading());
            let reading = update.may_read_files.then_some(&reading);
            request.apply(
                draft,
                &Context {
                    solver: &|store, budget| base.solver_of(store, budget),
                    reading,
                    budget,
                },
            )
        })
    }

    /// Adds the loader's inputs, with their imports, rules and prefixes. What they state outside named
    /// graphs goes into `graph`, if one is given.
    pub fn load(&mut self, inputs: Loader, graph: Option<&NamedNode>) -> Result<LoadReport> {
        self.edit(|draft, base, budget| {
            let (start, reading) = (
                Instant::now(),
                ReadOptions { progress: inputs.reading.progress, ..base.reading() },
            );
            draft.add_prefixes(inputs.prefixes);
            let read = draft.load(&inputs.sources, graph, &reading, budget)?;
            let (statements, skipped, empty_files) =
                (read.statements, read.skipped, read.empty_files);
            Ok(LoadReport {
                statements,
                skipped,
                empty_files,
                read_time: start.elapsed(),
                ..LoadReport::default()
            })
        })
    }

    /// States a quad. A blank node is the one that results show under its label.
    pub fn insert(&mut self, quad: QuadRef<'_>) -> Result<()> {
        let place = Place { file: "update".into(), line: None, column: None };
        self.edit_quad(
            quad,
            |draft, text| Some(draft.intern(text)),
            |draft, quad| draft.insert(quad, &place),
        )
    }

    /// Deletes a quad, if it is stated.
    pub fn remove(&mut self, quad: QuadRef<'_>) -> Result<()> {
        self.edit_quad(quad, |draft, text| draft.dictionary().find(text), Draft::remove)
    }

    /// It stays on the caller's thread, which costs far less than the work would on another.
    fn edit_quad(
        &mut self,
        quad: QuadRef<'_>,
        id: impl Fn(&mut Draft, &str) -> Option<crate::term::TermId>,
        apply: impl FnOnce(&mut Draft, store::Quad),
    ) -> Result<()> {
        let draft = self.draft.as_mut().map_err(|error| error.clone())?;
        let edit = || {
            let mut id = |term: TermRef<'_>| {
                let mut text = String::new();
                encode(term, &mut text);
                id(draft, &text)
            };
            let triple = [id(quad.subject.into())?, id(quad.predicate.into())?, id(quad.object)?];
            let graph = match quad.graph_name {
                GraphNameRef::NamedNode(name) => store::Graph::Named(id(name.into())?),
                GraphNameRef::BlankNode(name) => store::Graph::Named(id(name.into())?),
                GraphNameRef::DefaultGraph => store::Graph::Default,
            };
            apply(draft, store::Quad { graph, triple });
            Some(())
        };
        crate::mapped::guard(|| Ok(edit()))
            .map(drop)
            .inspect_err(|error: &Error| self.draft = Err(error.clone()))
    }

    /// The state with the changes so far, for queries.
    pub fn reasoner(&mut self) -> Result<Reasoner> {
        self.edit(|draft, base, budget| Ok(base.with_store(draft.settle(budget)?.clone())))
    }

    /// Makes the changes take effect. Those to a database are on disk when it returns.
    ///
    /// Changes that leave an inconsistency are refused with [`Error::Inconsistent`], unless
    /// [`Options::allow_inconsistent`](crate::Options::allow_inconsistent) or
    /// [`Options::plain`](crate::Options::plain) is set.
    pub fn commit(mut self) -> Result<Commit> {
        let mut lease = self.lease.take();
        self.edit(|draft, base, budget| {
            let mut store = draft.settle(budget)?.clone();
            let (knowledge, mut still_entailed) = (store.knowledge.clone(), Vec::new());
            let is_changed = !Arc::ptr_eq(&store, &base.store);
            if !knowledge.is_plain() {
                if is_changed
                    && !base.options.allow_inconsistent
                    && let Consistency::Inconsistent(clash) = knowledge.consistency(budget)?
                {
                    return Err(Error::Inconsistent(clash));
                }
                let triples = knowledge.following(&draft.deletions(), budget)?.into_iter();
                let terms =
                    triples.map(|it| it.map(|term| decode(&knowledge.dictionary().text(term))));
                still_entailed
                    .extend(terms.filter_map(|[s, p, o]| Triple::from_terms(s, p, o).ok()));
            }
            budget.check()?;
            let [inserted, deleted] = draft.counts();
            let waste = base.waste + draft.waste;
            let mut reasoner = if let Some(lease) = &mut lease {
                lease.commit(draft, store, is_changed, budget)?
            } else if waste > LEAST_WASTE.max(WASTE_PER_QUAD * knowledge.store().len() as u64) {
                let packed = disk::repack(&knowledge.contents(), &knowledge.certificate())?;
                store = store.derived_from(packed.contents, packed.certificate, budget)?.into();
                Reasoner { waste: 0, ..base.with_store(store) }
            } else {
                Reasoner { waste, ..base.with_store(store) }
            };
            reasoner.lent_budget = None;
            Ok(Commit { reasoner, inserted, deleted, still_entailed })
        })
    }
}

impl std::fmt::Debug for Transaction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Transaction").finish_non_exhaustive()
    }
}
