//! The knowledge base after a change of facts, with all that the change leaves standing.
//!
//! The axioms, their normal form and the programs depend on which classes and properties have facts, and
//! on little else about them. Where that reaches the axioms, the caller starts again from the contents.

use super::knowledge_base::Shared;
use super::lookup::Step;
use super::stale::Kept;
use super::theory::LeastModel;
use super::{Consistency, KnowledgeBase, Rows, answer, extension, reasons};
use crate::budget::Budget;
use crate::datalog::Meaning;
use crate::engine::Partition;
use crate::error::Result;
use crate::hash::HashSet;
use crate::normalize::Normal;
use crate::owl::{Axiom, PropertyName};
use crate::read::contents::{Ties, facts_of};
use crate::store::{
    Catalog, Certificate, Change, Contents, Edit, Graph, Quad, Quads, RelationName, Share, Table,
};
use crate::term::{Dictionary, TermId, vocabulary as v};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock, PoisonError};

/// Deleted triples of this many classes and properties are tried for whether they still follow.
const MAX_TRIED_NAMES: usize = 32;

/// What holds of all states that differ in facts alone. Each part is worked out by the first that needs it.
#[derive(Default)]
pub struct Lineage {
    ties: OnceLock<Ties>,
    implied: OnceLock<Quads>,
    /// Whether the Horn rules decide consistency.
    is_horn: OnceLock<bool>,
    /// Whether consistent facts can tell nothing about classes.
    has_fixed_hierarchy: OnceLock<bool>,
}

impl KnowledgeBase {
    pub fn contents(&self) -> Contents {
        let Shared { aside, catalog, .. } = &*self.input;
        let dictionary = self.dictionary().clone();
        let facts = facts_of(self.store(), &dictionary);
        Contents { dictionary, facts, aside: aside.clone(), catalog: catalog.clone() }
    }

    pub fn dictionary(&self) -> &Arc<Dictionary> {
        &self.theory.abox.dictionary
    }

    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.input.catalog
    }

    pub fn aside(&self) -> &Arc<Vec<(Quad, crate::owl::Origin)>> {
        &self.input.aside
    }

    pub fn settings(&self) -> &super::Settings {
        &self.settings
    }

    fn issuer(&self) -> String {
        let flags = [
            (self.settings.unique_names, " unique-names"),
            (self.settings.ignore_rules, " ignore-rules"),
        ];
        let flags = flags.into_iter().filter_map(|(is_set, flag)| is_set.then_some(flag));
        std::iter::once(concat!("hornpipe ", env!("CARGO_PKG_VERSION"))).chain(flags).collect()
    }

    /// What has been proved so far.
    pub fn certificate(&self) -> Certificate {
        // Terms that rules compute have no lasting ids.
        let model = self.theory.known_model().filter(|it| it.is_sound() && !self.theory.computes);
        Certificate {
            issuer: self.issuer(),
            is_consistent: matches!(self.consistency.get(), Some(Consistency::Consistent)),
            equalities: model.map(|model| model.database.partition().equalities().clone()),
        }
    }

    pub(super) fn accept(&self, certificate: &Certificate) {
        if certificate.issuer == self.issuer() {
            if certificate.is_consistent {
                let _ = self.consistency.set(Consistency::Consistent);
            }
            if let Some(pairs) = &certificate.equalities {
                self.theory.assume(Partition::of_equalities(pairs.clone()).into());
            }
        }
    }

    /// `None` where it must be read again from its contents. The dictionary extends its own.
    pub fn changed(
        &self,
        dictionary: &Arc<Dictionary>,
        change: &Change,
        catalog: &Arc<Catalog>,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let (old, lineage) = (&*self.input, &*self.lineage);
        let [removed, added] = [Edit::RemoveFact, Edit::AddFact].map(|edit| change.with(edit));
        if self.theory.computes
            || removed.len() + added.len() < change.0.len()
            || !Arc::ptr_eq(catalog, &old.catalog) && catalog.rules != old.catalog.rules
        {
            return Ok(None);
        }
        let ties = lineage.ties.get_or_init(|| Ties::new(&old.aside, dictionary));
        if !old.is_plain && change.0.keys().any(|&quad| ties.hold(quad)) {
            return Ok(None);
        }
        let mut facts = self.store().facts.clone();
        facts.change(&removed, &added, dictionary);
        let mut rows = BTreeMap::<RelationName, Vec<_>>::new();
        for quad in change.0.keys() {
            let (subject, object, _) = quad.entry();
            rows.entry(RelationName::of(quad.triple)).or_default().push([subject, object]);
        }
        let versions = [&self.store().facts, &facts];
        let is_noticed = |name| {
            Ties::tell_apart(name, versions, dictionary)
                && !self.may_come_and_go(name, versions, dictionary)
        };
        if rows.keys().copied().any(is_noticed) {
            return Ok(None);
        }
        // Programs are cut down to the classes and properties that have facts, or have had some.
        let keeps_programs = rows.keys().all(|&name| self.theory.abox.table(name).is_some());

        // The caches are copied first. What a query adds to them meanwhile may rest on the spellings.
        let prepared = self.prepared.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let (model, constraints) =
            (self.theory.known_model(), self.theory.known_constraints().filter(|_| keeps_programs));
        let kept = model.map(|LeastModel { database, .. }| {
            let kept = Kept {
                derived: database.all_derived().collect(),
                extensions: self.extensions.known(),
            };
            (database.partition().clone(), kept)
        });
        let implied = lineage.implied.get_or_init(|| {
            let mut quads = Quads::default();
            quads.extend(
                self.store()
                    .implied
                    .iter()
                    .map(|it| Quad { graph: Graph::Default, triple: it.triple() }),
            );
            quads
        });
        let abox = &self.theory.abox;
        let Some(next) = abox.changed(dictionary, &rows, &facts, implied) else { return Ok(None) };
        let names: Vec<_> = rows.keys().copied().collect();
        let earlier = |(name, rows): (RelationName, _)| {
            let empty = Table::of_rows(Rows::new(name.width()));
            (name, (abox.table(name).unwrap_or(&empty).index().clone(), rows))
        };
        let step = Arc::new(Step {
            tables: rows.into_iter().map(earlier).collect(),
            new_terms: abox.dictionary.len() as u32..dictionary.len() as u32,
        });
        let stale = self.theory.stale.after(&step, kept);
        let theory = self.theory.with_facts(next.into(), !keeps_programs, stale, constraints);
        if let Some(model) = model.filter(|model| model.is_sound()) {
            theory.maintain(model.database.partition(), step, budget)?;
        }

        let input = Arc::new(old.changed(facts, &names, catalog));
        let mut next = Self::of(
            self.settings.clone(),
            self.axioms.clone(),
            theory,
            input,
            self.unread.clone(),
        );
        if keeps_programs {
            next.lineage = self.lineage.clone();
        }
        next.in_axioms = self.in_axioms.clone();
        next.has_lost_facts = self.has_lost_facts || !removed.is_empty();
        if keeps_programs && next.theory.known_model().is_some() {
            next.prepared = prepared.into();
        }
        self.pass_consistency_to(&mut next, added.is_empty());
        Ok(Some(next))
    }

    /// Whether a first or a last fact leaves the axioms, their normal form and the vocabulary as they are.
    fn may_come_and_go(
        &self,
        name: RelationName,
        [old, new]: [&Quads; 2],
        terms: &Dictionary,
    ) -> bool {
        let (declared, tbox) = (&self.vocabulary().declarations, &self.theory.tbox);
        let (is_declared, meaning) = match name {
            RelationName::Class(it) => (declared.classes.contains(&it), Meaning::Class(it)),
            RelationName::Property(it) => (
                declared.object_properties.contains(&it) && !declared.data_properties.contains(&it),
                Meaning::Property(it),
            ),
        };
        // A verdict names the axioms outside the Horn rules that the facts can trigger.
        let is_horn = || tbox.axioms.iter().all(|it| !matches!(it.form, Normal::NonHorn(_)));
        is_declared
            && name.term().index() >= v::COUNT
            && tbox.find(meaning).is_some()
            && [old, new]
                .iter()
                .filter_map(|it| it.table(name))
                .all(|it| it.shares(terms)[1] == Share::None)
            && (new.has(name) || is_horn())
    }

    fn pass_consistency_to(&self, next: &mut Self, only_deletes: bool) {
        let (theory, lineage) = (&next.theory, next.lineage.clone());
        let is_horn = || reasons::verdict_of(next, theory, &theory.goals(Vec::new())).is_complete();
        let has_model = next.theory.known_model().is_some_and(|model| {
            !(self.settings.unique_names && next.theory.merges_names(&model.database))
        });
        if !matches!(self.consistency.get(), Some(Consistency::Consistent))
            || !(has_model && *lineage.is_horn.get_or_init(is_horn)
                || only_deletes && !theory.tbox.has_negation())
        {
            return;
        }
        next.consistency = Consistency::Consistent.into();
        if let Some(hierarchy) = self.class_hierarchy.get().filter(|it| it.verdict.is_complete())
            && *lineage.has_fixed_hierarchy.get_or_init(|| !self.facts_can_reach_classes())
        {
            next.class_hierarchy = hierarchy.clone().into();
        }
    }

    /// They can through nominals, and through the properties that link everything.
    fn facts_can_reach_classes(&self) -> bool {
        let is_top = |it: TermId| self.vocabulary().properties.contains(&PropertyName(it));
        self.axioms.iter().any(|it| {
            it.axiom.has_nominal() || matches!(it.axiom, Axiom::Rule(_) | Axiom::FileRule(_))
        }) || self.store().schema.iter().any(|it| it.triple.contains(&v::TOP_OBJECT_PROPERTY))
            || is_top(v::TOP_DATA_PROPERTY)
    }

    /// Those of the triples that some graph states, or that the Horn rules derive.
    pub fn following(&self, triples: &[[TermId; 3]], budget: &Budget) -> Result<Vec<[TermId; 3]>> {
        if triples.is_empty() {
            return Ok(Vec::new());
        }
        let (terms, mut found) = (self.terms(), Vec::new());
        let partition = self.theory.model(budget)?.database.partition();
        let mut groups = BTreeMap::<RelationName, (Vec<_>, Rows)>::new();
        for &triple in triples {
            let name = RelationName::of(triple);
            let (triples, rows) =
                groups.entry(name).or_insert_with(|| (Vec::new(), Rows::new(name.width())));
            triples.push(triple);
            rows.push(
                [triple[0], triple[2]]
                    .into_iter()
                    .take(name.width())
                    .map(|it| partition.representative(it)),
            );
        }
        for (name, (triples, rows)) in groups.into_iter().take(MAX_TRIED_NAMES) {
            let holds = if name.term() == v::SAME_AS && name.width() == 2 {
                rows.pairs().iter().map(|[left, right]| left == right).collect()
            } else if name.term().index() < v::COUNT
                && !v::ANNOTATION_PROPERTIES.contains(&name.term())
            {
                continue;
            } else {
                let prepared = answer::prepare(
                    self,
                    &self.theory,
                    &[extension::query_of(name)],
                    &terms,
                    budget,
                )?;
                let (program, goal) = (&prepared.program, prepared.answers[0]);
                match self.theory.test(program, goal, &rows, &terms, budget)? {
                    Some(holds) => holds,
                    None => {
                        let all = self.theory.rows(program, goal, &terms, usize::MAX, budget)?;
                        let all: HashSet<_> = all.iter().collect();
                        rows.iter().map(|row| all.contains(row)).collect::<Vec<_>>()
                    }
                }
            };
            found.extend(
                triples
                    .into_iter()
                    .zip(holds)
                    .filter_map(|(triple, holds)| holds.then_some(triple)),
            );
        }
        Ok(found)
    }
}
