//! A loaded input.

use super::answer::{Prepared, Verdicts};
use super::cases::Cases;
use super::negation::check_stratified;
use super::store::Store;
use super::theory::{Theory, normalize};
use super::{ClassHierarchy, Consistency, PropertyHierarchy};
use crate::budget::Budget;
use crate::datalog::Meaning;
use crate::error::{Place, Result};
use crate::hash::HashMap;
use crate::normalize::Reading;
use crate::owl::{Axiom, ClassName, Names, Origin, PropertyName, Stated};
use crate::read::{Declarations, Input, Sources};
use crate::rewrite::ConjunctiveQuery;
use crate::term::{TermId, Terms};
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

/// It is shared between threads, and keeps what it has derived.
pub struct KnowledgeBase {
    pub(super) settings: Settings,
    pub(super) axioms: Vec<Stated>,
    pub(super) theory: Theory,
    pub(super) vocabulary: Vocabulary,
    pub(super) files: Vec<PathBuf>,
    pub(super) sources: Arc<Sources>,
    /// What was not read, and so spoils every result.
    pub(super) unread: Verdict,
    pub(super) cases: Cases,
    pub(super) consistency: OnceLock<Consistency>,
    pub(super) all_classes: OnceLock<Verdicts>,
    pub(super) class_hierarchy: OnceLock<Arc<ClassHierarchy>>,
    pub(super) property_hierarchy: OnceLock<Arc<PropertyHierarchy>>,
    pub(super) prepared: Mutex<HashMap<ConjunctiveQuery, Arc<Prepared>>>,
}

impl KnowledgeBase {
    /// Normalises the axioms; derives nothing yet.
    pub fn new(mut input: Input, settings: Settings, budget: &Budget) -> Result<Self> {
        let unread = unread(&input);
        input
            .axioms
            .retain(|stated| !(settings.ignore_rules && matches!(stated.axiom, Axiom::Rule(_))));

        let store = Arc::new(Store::new(input.dictionary, input.declarations.clone(), input.facts));
        let tbox = normalize(&input.axioms, &store, Reading::Horn, budget)?;

        check_stratified(&tbox, &input.axioms, &input.files, &store.terms(), budget)?;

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
        let theory = Theory::new(Arc::new(tbox), store);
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

    /// The same input with other axioms and facts.
    pub(super) fn variant(
        &self,
        axioms: Vec<Stated>,
        store: Store,
        budget: &Budget,
    ) -> Result<Self> {
        let theory = Theory::new(
            Arc::new(normalize(&axioms, &store, Reading::Horn, budget)?),
            Arc::new(store),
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
        self.theory.store.terms()
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    pub fn names<'a>(&'a self, terms: &'a Terms) -> Names<'a> {
        Names::new(terms, &self.vocabulary.prefixes)
    }

    pub fn axioms(&self) -> &[Stated] {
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
        self.theory.store.pairs(property)
    }

    /// The stated members of a class, with repeats.
    pub fn stated_members(&self, class: ClassName) -> &[TermId] {
        self.theory.store.members(class)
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
