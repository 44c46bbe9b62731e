//! The knowledge base, and what can be asked of it.

use super::Consistency;
use super::abox::Abox;
use super::answer::{Prepared, Verdicts};
use super::cases::Cases;
use super::stratification::check_stratified;
use super::theory::{HornTheory, normalize};
use crate::budget::Budget;
use crate::datalog::Meaning;
use crate::error::{Place, Result};
use crate::hash::HashMap;
use crate::normalize::Approximation;
use crate::owl::ConjunctiveQuery;
use crate::owl::Declarations;
use crate::owl::{Axiom, ClassName, Fact, Names, Origin, PropertyName, SourcedAxiom};
use crate::owl::{ClassHierarchy, PropertyHierarchy};
use crate::read::{Input, Sources};
use crate::term::{TermId, Terms};
use crate::verdict::Judged;
use crate::verdict::{Reason, ReasonKind, Verdict};
use std::collections::BTreeSet;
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
}

/// Every class and property that the axioms, the facts or the declarations mention.
#[derive(Default)]
pub struct Vocabulary {
    pub classes: BTreeSet<ClassName>,
    pub properties: BTreeSet<PropertyName>,
    pub declarations: Declarations,
    pub prefixes: Vec<(String, String)>,
}

/// The axioms and facts of the input, with what has been derived from them. Threads share it.
pub struct KnowledgeBase {
    pub(super) settings: Settings,
    pub(super) axioms: Vec<SourcedAxiom>,
    pub(super) theory: HornTheory,
    pub(super) vocabulary: Vocabulary,
    pub(super) files: Vec<PathBuf>,
    pub(super) sources: Arc<Sources>,
    /// What was not read, and so spoils every result.
    pub(super) unread: Verdict,
    pub(super) cases: Cases,
    pub(super) consistency: OnceLock<Consistency>,
    pub(super) all_classes: OnceLock<Verdicts>,
    pub(super) class_hierarchy: OnceLock<Arc<Judged<ClassHierarchy>>>,
    pub(super) property_hierarchy: OnceLock<Arc<Judged<PropertyHierarchy>>>,
    pub(super) prepared: Mutex<HashMap<ConjunctiveQuery, Arc<Prepared>>>,
}

impl KnowledgeBase {
    /// Normalises the axioms; derives nothing yet.
    pub fn new(mut input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        let unread = unread(&input);
        input
            .axioms
            .retain(|stated| !(settings.ignore_rules && matches!(stated.axiom, Axiom::Rule(_))));

        let abox = Arc::new(Abox::new(input.dictionary, input.declarations.clone(), input.facts));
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
        for id in tbox.signature.ids() {
            match tbox.signature[id].meaning {
                Meaning::Class(class) => _ = vocabulary.classes.insert(class),
                Meaning::Property(property) => _ = vocabulary.properties.insert(property),
                _ => {}
            }
        }
        vocabulary.declarations = input.declarations;
        let theory = HornTheory::new(Arc::new(tbox), abox);
        theory.compute_terms(budget)?;
        Ok(Self {
            settings,
            axioms: input.axioms,
            theory,
            vocabulary,
            files: input.files,
            sources: Arc::new(input.sources),
            unread,
            cases: Cases::default(),
            consistency: OnceLock::new(),
            all_classes: OnceLock::new(),
            class_hierarchy: OnceLock::new(),
            property_hierarchy: OnceLock::new(),
            prepared: Mutex::default(),
        })
    }

    /// A knowledge base with these axioms and facts, and with further assertions that are supposed.
    pub(super) fn supposing(
        &self,
        axioms: impl IntoIterator<Item = SourcedAxiom>,
        supposed: impl IntoIterator<Item = Axiom>,
        abox: Abox,
        budget: &Budget,
    ) -> Result<Self> {
        let origin = Origin { file: crate::owl::FileId(0), line: 1 };
        let supposed = supposed.into_iter().map(|axiom| SourcedAxiom { axiom, origin });
        let axioms: Vec<_> = axioms.into_iter().chain(supposed).collect();
        let theory = HornTheory::new(
            Arc::new(normalize(&axioms, &abox, Approximation::Horn, budget)?),
            Arc::new(abox),
        );
        let vocabulary =
            Vocabulary { prefixes: self.vocabulary.prefixes.clone(), ..Vocabulary::default() };
        Ok(Self {
            settings: self.settings.clone(),
            axioms,
            theory,
            vocabulary,
            files: self.files.clone(),
            sources: self.sources.clone(),
            unread: Verdict::default(),
            cases: Cases::default(),
            consistency: OnceLock::new(),
            all_classes: OnceLock::new(),
            class_hierarchy: OnceLock::new(),
            property_hierarchy: OnceLock::new(),
            prepared: Mutex::default(),
        })
    }

    /// The input's terms, to which a query adds its own.
    pub fn terms(&self) -> Terms {
        self.theory.abox.terms()
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    pub fn names<'a>(&'a self, terms: &'a Terms) -> Names<'a> {
        Names::new(terms, &self.vocabulary.prefixes)
    }

    pub fn axioms(&self) -> &[SourcedAxiom] {
        &self.axioms
    }

    pub fn place(&self, origin: Origin) -> Place {
        Place {
            file: self.files[origin.file.0 as usize].clone(),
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
        &self.theory.abox.stated_individuals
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
