//! The knowledge base, and what can be asked of it.

use super::Consistency;
use super::abox::Abox;
use super::answer::{Prepared, Verdicts};
use super::cases::Cases;
use super::classify::characteristics::Characteristics;
use super::stated::StatedTriples;
use super::stratification::check_stratified;
use super::theory::{HornTheory, normalize};
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId};
use crate::error::{Place, Result};
use crate::hash::HashMap;
use crate::normalize::{Approximation, NormalAxiom};
use crate::owl::{
    Axiom, ClassExpression, ClassHierarchy, ClassName, ConjunctiveQuery, Declarations, Fact, Names,
    Origin, PropertyHierarchy, PropertyName, SourcedAxiom,
};
use crate::read::{Input, Sources};
use crate::store::{Catalog, Graphs, Quad, Quads, RelationName, Store};
use crate::term::{TermId, TermKind, Terms};
use crate::verdict::{Judged, Reason, ReasonKind, Verdict};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub unique_names: bool,
    pub allow_inconsistent: bool,
    pub ignore_rules: bool,
    /// For reasoning by cases, in each piece of work; a default if unset.
    pub case_time: Option<Duration>,
    /// Answer with the rows that are neither proved nor refuted.
    pub undecided_rows: bool,
    pub engine: super::Engine,
}

/// Every class and property that the axioms, the facts or the declarations mention.
#[derive(Clone, Default)]
pub struct Vocabulary {
    pub classes: BTreeSet<ClassName>,
    pub properties: BTreeSet<PropertyName>,
    pub declarations: Declarations,
    pub prefixes: Vec<(String, String)>,
}

/// About what it takes to normalise an axiom and to check it.
pub(super) const STEPS_PER_AXIOM: u64 = 200;

/// What a knowledge base shares with its variants.
pub(super) struct Shared {
    pub vocabulary: Arc<Vocabulary>,
    pub files: Arc<Vec<PathBuf>>,
    pub sources: Arc<Sources>,
    pub stated: StatedTriples,
    /// The triples that the axioms were read from, unless `is_plain`.
    pub aside: Arc<Vec<(Quad, Origin)>>,
    pub catalog: Arc<Catalog>,
    pub is_plain: bool,
    /// The blank nodes that spell class expressions, and what they spell.
    pub expressions: Arc<OnceLock<BTreeMap<TermId, ClassExpression>>>,
}

impl Shared {
    /// The same with other facts in these tables, and perhaps with more files and prefixes.
    pub fn changed(&self, facts: Quads, names: &[RelationName], catalog: &Arc<Catalog>) -> Self {
        let mut next = Self {
            vocabulary: self.vocabulary.clone(),
            files: self.files.clone(),
            sources: self.sources.clone(),
            stated: self.stated.changed(facts, names),
            aside: self.aside.clone(),
            catalog: catalog.clone(),
            is_plain: self.is_plain,
            expressions: self.expressions.clone(),
        };
        if !Arc::ptr_eq(catalog, &self.catalog) {
            next.sources = self.sources.with_files(catalog).into();
            next.files = next.sources.names().into();
            let mut all = Catalog { prefixes: catalog.prefixes.clone(), ..Catalog::default() };
            all.add_prefixes(self.vocabulary.prefixes.iter().cloned());
            Arc::make_mut(&mut next.vocabulary).prefixes = all.prefixes;
        }
        next
    }
}

/// The axioms and facts of the input, with what has been derived from them. Threads share it.
pub struct KnowledgeBase {
    pub(super) settings: Settings,
    pub(super) axioms: Arc<Vec<SourcedAxiom>>,
    pub(super) theory: HornTheory,
    pub(super) input: Arc<Shared>,
    /// What was not read, and so spoils every result.
    pub(super) unread: Verdict,
    pub(super) cases: Cases,
    pub(super) consistency: OnceLock<Consistency>,
    pub(super) all_classes: OnceLock<Verdicts>,
    pub(super) class_hierarchy: OnceLock<Arc<Judged<ClassHierarchy>>>,
    pub(super) property_hierarchy: OnceLock<Arc<Judged<PropertyHierarchy>>>,
    pub(super) characteristics: OnceLock<Arc<Judged<Characteristics>>>,
    /// The properties that some axiom mentions.
    pub(super) in_axioms: OnceLock<BTreeSet<PropertyName>>,
    speaks_of_all: OnceLock<bool>,
    pub(super) extensions: super::extension::Extensions,
    pub(super) prepared: Mutex<HashMap<Vec<ConjunctiveQuery>, Arc<Prepared>>>,
    pub(super) lineage: Arc<super::change::Lineage>,
    /// Whether the dictionary may have terms that no triple has any more.
    pub(super) has_lost_facts: bool,
}

impl KnowledgeBase {
    /// Normalises the axioms; derives nothing yet.
    pub fn new(mut input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        let unread = unread(&input);
        input
            .axioms
            .retain(|stated| !(settings.ignore_rules && matches!(stated.axiom, Axiom::Rule(_))));

        let (store, empty) = (input.store, Abox::new(input.dictionary, input.declarations.clone()));
        let abox =
            Arc::new(empty.with_quads(&store.facts, &Graphs::All, store.implied.iter().copied()));
        let tbox = normalize(&input.axioms, &abox, Approximation::Horn, budget)?;

        check_stratified(&tbox, &input.axioms, &input.files, &abox.terms(), budget)?;

        let declared = &input.declarations;
        let properties = declared
            .object_properties
            .iter()
            .chain(&declared.data_properties)
            .chain(&declared.annotation_properties);
        let mut vocabulary = Vocabulary {
            properties: properties.copied().collect(),
            prefixes: input.prefixes,
            ..Vocabulary::default()
        };
        let mut classes = Vec::new();
        for id in tbox.signature.ids() {
            match tbox.signature[id].meaning {
                Meaning::Class(class) => classes.push(class),
                Meaning::Property(property) => _ = vocabulary.properties.insert(property),
                _ => {}
            }
        }
        vocabulary.classes = classes.into_iter().collect();
        vocabulary.declarations = input.declarations;
        let theory = HornTheory::new(Arc::new(tbox), abox);
        theory.allow_searches();
        let shared = Shared {
            vocabulary: vocabulary.into(),
            files: input.files.into(),
            sources: input.sources.into(),
            stated: StatedTriples::new(store),
            aside: input.aside,
            catalog: input.catalog,
            is_plain: input.is_plain,
            expressions: Arc::default(),
        };
        let mut knowledge = Self::of(settings, input.axioms, theory, Arc::new(shared), unread);
        knowledge.has_lost_facts = input.may_have_idle_terms;
        knowledge.accept(&input.certificate);
        knowledge.theory.compute_terms(budget)?;
        Ok(knowledge)
    }

    pub(super) fn of(
        settings: Settings,
        axioms: impl Into<Arc<Vec<SourcedAxiom>>>,
        theory: HornTheory,
        input: Arc<Shared>,
        unread: Verdict,
    ) -> Self {
        Self {
            settings,
            axioms: axioms.into(),
            theory,
            input,
            unread,
            cases: Cases::default(),
            consistency: OnceLock::new(),
            all_classes: OnceLock::new(),
            class_hierarchy: OnceLock::new(),
            property_hierarchy: OnceLock::new(),
            characteristics: OnceLock::new(),
            in_axioms: OnceLock::new(),
            speaks_of_all: OnceLock::new(),
            extensions: Default::default(),
            prepared: Mutex::default(),
            lineage: Arc::default(),
            has_lost_facts: false,
        }
    }

    /// A knowledge base with these axioms and facts, and with further assertions that are supposed.
    pub(super) fn supposing(
        &self,
        axioms: impl IntoIterator<Item = SourcedAxiom>,
        supposed: impl IntoIterator<Item = Axiom>,
        abox: Abox,
        budget: &Budget,
    ) -> Result<Self> {
        let axioms: Vec<_> =
            axioms.into_iter().chain(supposed.into_iter().map(SourcedAxiom::supposed)).collect();
        let theory = HornTheory::new(
            Arc::new(normalize(&axioms, &abox, Approximation::Horn, budget)?),
            Arc::new(abox),
        );
        Ok(Self::of(self.settings.clone(), axioms, theory, self.input.clone(), Verdict::default()))
    }

    /// A knowledge base with these edges between arbitrary individuals, which `terms` has. Rules and keys
    /// hold only of named ones, and the facts matter only by way of nominals.
    pub(super) fn supposing_edges(
        &self,
        edges: impl Iterator<Item = Fact>,
        terms: Terms,
        budget: &Budget,
    ) -> Result<Self> {
        let has_nominals = self.axioms.iter().any(|it| it.axiom.has_nominal());
        let is_kept = |stated: &&SourcedAxiom| match stated.axiom {
            Axiom::Rule(_) | Axiom::FileRule(_) | Axiom::HasKey(..) => has_nominals,
            Axiom::ClassAssertion(..)
            | Axiom::NegativeAssertion(..)
            | Axiom::DifferentIndividuals(_) => has_nominals,
            _ => true,
        };
        budget.spend(STEPS_PER_AXIOM * self.axioms.len() as u64)?;
        let abox = self.theory.abox.with_more_terms(terms);
        let abox = if has_nominals {
            abox.with_more_facts(edges)
        } else {
            abox.with_facts(edges, Vec::new())
        };
        let general = self
            .axioms
            .iter()
            .filter(is_kept)
            .filter(|it| !matches!(it.axiom, Axiom::Rule(_) | Axiom::FileRule(_)));
        self.supposing(general.cloned(), [], abox, budget)
    }

    /// The same axioms, with only the facts of these graphs.
    pub fn restricted_to(&self, graphs: &Graphs, budget: &Budget) -> Result<Self> {
        let (store, abox) = (self.store(), self.theory.abox.with_more_terms(self.terms()));
        let abox = abox.with_quads(&store.facts, graphs, store.implied.iter().copied());
        let restricted = self.supposing(self.axioms.iter().cloned(), [], abox, budget)?;
        restricted.theory.compute_terms(budget)?;
        Ok(Self { unread: self.unread.clone(), has_lost_facts: self.has_lost_facts, ..restricted })
    }

    /// The verdict of a result that rests on the stated triples alone.
    pub fn unread_lines(&self) -> Verdict {
        let mut verdict = Verdict::default();
        self.unread
            .reasons()
            .iter()
            .filter(|it| it.kind == ReasonKind::SkippedInput)
            .for_each(|it| verdict.add(it.clone()));
        verdict
    }

    /// What was not read.
    #[cfg(feature = "cli")]
    pub fn unread(&self) -> &Verdict {
        &self.unread
    }

    /// Those of the facts and those that axioms name.
    pub fn individuals(&self) -> Vec<TermId> {
        self.theory.individuals()
    }

    pub fn store(&self) -> &Store {
        &self.input.stated.store
    }

    /// The input's terms, to which a query adds its own.
    pub fn terms(&self) -> Terms {
        self.theory.abox.terms()
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.input.vocabulary
    }

    pub fn names<'a>(&'a self, terms: &'a Terms) -> Names<'a> {
        Names::new(terms, &self.input.vocabulary.prefixes)
    }

    pub fn axioms(&self) -> &[SourcedAxiom] {
        &self.axioms
    }

    pub fn place(&self, origin: Origin) -> Place {
        Place {
            file: self.input.files[origin.file.0 as usize].clone(),
            line: Some(origin.line),
            column: None,
        }
    }

    /// The stated rows of a property, with repeats.
    pub fn stated_pairs(&self, property: PropertyName) -> &[[TermId; 2]] {
        self.theory.abox.pairs(property)
    }

    /// The stated members of a class, with repeats.
    pub fn stated_members(&self, class: ClassName) -> &[TermId] {
        self.theory.abox.members(class)
    }

    /// The facts of the classes and properties that are wanted, with repeats.
    pub fn stated_facts(&self, is_wanted: impl Fn(TermId) -> bool) -> impl Iterator<Item = Fact> {
        let abox = &self.theory.abox;
        let classes: Vec<_> = abox.classes.keys().filter(|class| is_wanted(class.0)).collect();
        let properties: Vec<_> = abox.properties.keys().filter(|name| is_wanted(name.0)).collect();
        let members = classes.into_iter().flat_map(|&class| {
            abox.members(class).iter().map(move |&member| Fact::Class(class, member))
        });
        members.chain(properties.into_iter().flat_map(|&name| {
            abox.pairs(name)
                .iter()
                .map(move |&[subject, object]| Fact::Property(name, subject, object))
        }))
    }

    /// The individuals that are declared, or said to be an `owl:Thing`.
    pub fn stated_individuals(&self) -> &[TermId] {
        self.theory.abox.stated_individuals()
    }

    /// Whether it was read without its axioms.
    pub fn is_plain(&self) -> bool {
        self.input.is_plain
    }

    /// Whether an axiom holds of every individual.
    pub(super) fn speaks_of_all(&self) -> bool {
        let holds_of_all = |it: &NormalAxiom| it.form.premises()[..] == [PredicateId::INDIVIDUAL];
        *self.speaks_of_all.get_or_init(|| self.theory.tbox.axioms.iter().any(holds_of_all))
    }

    /// Whether a term is an IRI that only the query makes an individual. One that the input has in
    /// annotations alone, or had in a deleted triple, counts where that can matter.
    pub fn is_stranger(&self, term: TermId, terms: &Terms) -> bool {
        let is_name = || {
            self.vocabulary().classes.contains(&ClassName(term))
                || self.vocabulary().properties.contains(&PropertyName(term))
        };
        let is_unused = || match is_name() {
            true => self.has_lost_facts && !self.store().mentions(term),
            false => !self.theory.has_individual(term),
        };
        terms.kind(term) == TermKind::Iri
            && (!terms.is_shared(term)
                || term.index() >= crate::term::vocabulary::COUNT
                    && self.speaks_of_all()
                    && is_unused())
    }

    pub fn is_annotation(&self, property: PropertyName) -> bool {
        self.theory.abox.is_annotation(property)
    }
}

fn unread(input: &Input) -> Verdict {
    let mut verdict = Verdict::default();
    for import in &input.missing_imports {
        verdict.add(Reason {
            kind: ReasonKind::MissingImport,
            place: Some(input.place(import.origin)),
            detail: import.to_string(),
        });
    }
    if let Some(first) = input.skipped.first() {
        let detail = format!("{} invalid lines, of which this is the first", input.skipped.len());
        verdict.add(Reason {
            kind: ReasonKind::SkippedInput,
            place: Some(first.place.clone()),
            detail,
        });
    }
    verdict
}
