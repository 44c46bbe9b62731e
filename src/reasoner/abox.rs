//! The ABox: the stated facts, as relations that the engine reads.

pub use super::host::AboxHost;
use super::spellings::Spellings;
use crate::datalog::Meaning;
use crate::engine::{Relation, Rows, Set, Table};
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use crate::owl::{ClassName, Declarations, Fact, PropertyName, Value};
use crate::store::{self, Graph, Graphs, Quad, Quads, RelationName};
use crate::term::{Dictionary, TermId, TermKind, Terms, encode, vocabulary as v};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// Rules may compute this many new terms beyond one for each fact, of this many bytes each.
const MAX_COMPUTED_TERMS: usize = 250_000;
const MAX_COMPUTED_BYTES: usize = 16 << 10;

/// One relation for each class and property that has facts.
pub struct Abox {
    pub dictionary: Arc<Dictionary>,
    pub declarations: Arc<Declarations>,
    pub classes: BTreeMap<ClassName, Arc<Facts>>,
    pub properties: BTreeMap<PropertyName, Arc<Facts>>,
    /// `owl:Thing` and `owl:NamedIndividual`, which only make their members individuals.
    things: BTreeMap<ClassName, Arc<Facts>>,
    further_individuals: Vec<TermId>,
    stated_individuals: OnceLock<Vec<TermId>>,
    /// Rows for predicates of rule files, which proofs fix beforehand.
    own: BTreeMap<Arc<str>, Arc<Facts>>,
    individuals: OnceLock<Arc<Relation>>,
    iris: OnceLock<Arc<Relation>>,
    /// Shared by all stores with this dictionary.
    spellings: Arc<OnceLock<Spellings>>,
    with_unknown_values: OnceLock<BTreeSet<PropertyName>>,
    /// With the terms that rules have computed.
    pub(super) terms: Arc<Mutex<Terms>>,
    /// The literal that stands for each value met so far.
    pub(super) values: Mutex<HashMap<Value, TermId>>,
}

/// A table of the store, and the same as a relation once the engine has asked for that.
pub struct Facts {
    pub table: Arc<store::Table>,
    relation: OnceLock<Arc<Relation>>,
}

impl Facts {
    fn new(table: Arc<store::Table>) -> Arc<Self> {
        Arc::new(Self { table, relation: OnceLock::new() })
    }

    fn of_rows(rows: Rows) -> Arc<Self> {
        Self::new(store::Table::of_rows(rows).into())
    }

    fn relation(&self) -> &Arc<Relation> {
        self.relation.get_or_init(|| stated(self.table.rows().clone()))
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stated(rows: impl Into<Arc<Rows>>) -> Arc<Relation> {
    Arc::new(Relation::Table(Table::finished(rows, false)))
}

impl Abox {
    /// An ABox without facts.
    pub fn new(dictionary: Dictionary, declarations: Declarations) -> Self {
        let dictionary = Arc::new(dictionary);
        let terms = Arc::new(Mutex::new(Terms::new(dictionary.clone())));
        Self::with_terms(dictionary, Arc::new(declarations), terms)
    }

    fn with_terms(
        dictionary: Arc<Dictionary>,
        declarations: Arc<Declarations>,
        terms: Arc<Mutex<Terms>>,
    ) -> Self {
        Self {
            dictionary,
            declarations,
            classes: BTreeMap::new(),
            properties: BTreeMap::new(),
            things: BTreeMap::new(),
            further_individuals: Vec::new(),
            stated_individuals: OnceLock::new(),
            own: BTreeMap::new(),
            individuals: OnceLock::new(),
            iris: OnceLock::new(),
            spellings: Arc::default(),
            with_unknown_values: OnceLock::new(),
            terms,
            values: Mutex::default(),
        }
    }

    /// An ABox of other facts about the same terms: those of some graphs, and further ones.
    pub fn with_quads(
        &self,
        quads: &Quads,
        graphs: &Graphs,
        further: impl Iterator<Item = Fact>,
    ) -> Self {
        let mut more = Quads::default();
        more.extend(further.map(|fact| Quad { graph: Graph::Default, triple: fact.triple() }));
        let mut abox = Self::with_terms(
            self.dictionary.clone(),
            self.declarations.clone(),
            self.terms.clone(),
        );
        (abox.own, abox.spellings) = (self.own.clone(), self.spellings.clone());
        for name in quads.names().chain(more.names().filter(|&name| !quads.has(name))) {
            let stated = quads.table(name).and_then(|table| table.within(graphs));
            abox.set(name, stated, &more);
        }
        abox
    }

    /// Gives a class or a property its stated rows, and those that it has among `more`.
    fn set(&mut self, name: RelationName, stated: Option<Arc<store::Table>>, more: &Quads) {
        let table = match (stated, more.table(name)) {
            (Some(stated), Some(more)) => stated.joined(more, &self.dictionary).into(),
            (Some(only), None) => only,
            (None, Some(only)) => only.clone(),
            (None, None) => return,
        };
        let facts = Facts::new(table);
        match name {
            RelationName::Class(class @ ClassName(v::THING | v::NAMED_INDIVIDUAL)) => {
                self.things.insert(class, facts)
            }
            RelationName::Class(class) => self.classes.insert(class, facts),
            RelationName::Property(property) => self.properties.insert(property, facts),
        };
    }

    /// The ABox after these rows have come or gone; `None` if that changes how literals are compared.
    pub fn changed(
        &self,
        dictionary: &Arc<Dictionary>,
        rows: &BTreeMap<RelationName, Vec<[TermId; 2]>>,
        facts: &Quads,
        implied: &Quads,
    ) -> Option<Self> {
        // It is found from the spellings, so it is taken before they are looked at.
        let with_unknown_values = self.with_unknown_values.clone();
        let spellings = match self.spellings.get() {
            Some(known) => {
                let new = (self.dictionary.len() as u32..dictionary.len() as u32).map(TermId);
                known.extended(new, rows.values().flatten().map(|row| row[1]), dictionary)?.into()
            }
            None => OnceLock::new(),
        };
        let mut abox = Self {
            dictionary: dictionary.clone(),
            terms: Arc::new(Mutex::new(Terms::new(dictionary.clone()))),
            spellings: spellings.into(),
            with_unknown_values,
            ..self.with_individuals(Vec::new())
        };
        for &name in rows.keys() {
            // A table that has lost its last fact stays, so that the programs do.
            let empty = || store::Table::of_rows(Rows::new(name.width())).into();
            abox.set(name, Some(facts.table(name).cloned().unwrap_or_else(empty)), implied);
        }
        Some(abox)
    }

    pub fn with_facts(&self, facts: impl Iterator<Item = Fact>, individuals: Vec<TermId>) -> Self {
        Self {
            further_individuals: individuals,
            things: BTreeMap::new(),
            ..self.with_quads(&Quads::default(), &Graphs::All, facts)
        }
    }

    /// The same facts, and further ones.
    pub fn with_more_facts(&self, further: impl Iterator<Item = Fact>) -> Self {
        let (mut abox, added) =
            (self.with_individuals(Vec::new()), self.with_facts(further, Vec::new()));
        for (property, facts) in added.properties {
            let mut rows = Rows::from_pairs(self.pairs(property).to_vec());
            rows.append(Rows::clone(facts.table.rows()));
            abox.properties.insert(property, Facts::of_rows(rows));
        }
        abox
    }

    pub fn with_relations(&self, own: impl Iterator<Item = (Arc<str>, Rows)>) -> Self {
        Self {
            own: own.map(|(name, rows)| (name, Facts::of_rows(rows))).collect(),
            ..self.with_individuals(Vec::new())
        }
    }

    pub fn with_individuals(&self, further: Vec<TermId>) -> Self {
        let individuals = [further, self.further_individuals.clone()].concat();
        Self {
            classes: self.classes.clone(),
            properties: self.properties.clone(),
            things: self.things.clone(),
            ..self.with_facts([].into_iter(), individuals)
        }
    }

    #[cfg(feature = "internals")]
    pub fn without_indexes(&self) -> Self {
        let mut abox = self.with_individuals(Vec::new());
        abox.properties.values_mut().for_each(|facts| *facts = Facts::new(facts.table.clone()));
        abox
    }

    /// `terms` extends those of this store.
    pub fn with_more_terms(&self, terms: Terms) -> Self {
        Self { terms: Arc::new(Mutex::new(terms)), ..self.with_individuals(Vec::new()) }
    }

    pub fn terms(&self) -> Terms {
        lock(&self.terms).clone()
    }

    pub(super) fn add_computed(&self, term: &oxrdf::Term) -> Result<TermId> {
        let (mut text, mut terms) = (String::new(), lock(&self.terms));
        encode(term.as_ref(), &mut text);
        let beyond = (terms.len() - self.dictionary.len()).checked_sub(MAX_COMPUTED_TERMS);
        if text.len() > MAX_COMPUTED_BYTES || beyond.is_some_and(|beyond| beyond > self.len()) {
            let message = format!(
                "the limit on the values that rules compute was reached ({MAX_COMPUTED_TERMS} more than there are facts, of up to {MAX_COMPUTED_BYTES} bytes); it is fixed, so bound the recursion with a FILTER"
            );
            return Err(Error::limit(Limit::Size, message));
        }
        Ok(terms.intern(&text))
    }

    pub fn members(&self, class: ClassName) -> &[TermId] {
        self.classes.get(&class).map_or(&[], |facts| &facts.table.rows().cells)
    }

    pub fn pairs(&self, property: PropertyName) -> &[[TermId; 2]] {
        self.properties.get(&property).map_or(&[], |facts| facts.table.rows().pairs())
    }

    pub fn len(&self) -> usize {
        self.classes.values().chain(self.properties.values()).map(|facts| facts.table.len()).sum()
    }

    /// Those that are declared, said to be an `owl:Thing`, or supposed.
    pub fn stated_individuals(&self) -> &[TermId] {
        self.stated_individuals.get_or_init(|| {
            let things = self.things.values().flat_map(|facts| &facts.table.rows().cells);
            self.further_individuals.iter().chain(things).copied().collect()
        })
    }

    /// The classes and properties that have facts.
    pub fn names(&self) -> impl Iterator<Item = RelationName> + '_ {
        let classes =
            self.things.keys().chain(self.classes.keys()).copied().map(RelationName::Class);
        classes.chain(self.properties.keys().copied().map(RelationName::Property))
    }

    pub fn table(&self, name: RelationName) -> Option<&store::Table> {
        let facts = match name {
            RelationName::Class(class) => {
                self.classes.get(&class).or_else(|| self.things.get(&class))
            }
            RelationName::Property(property) => self.properties.get(&property),
        };
        Some(&facts?.table)
    }

    /// A supposed fact may have individuals that the dictionary lacks.
    fn is_literal(&self, term: TermId) -> bool {
        term.index() < self.dictionary.len() && self.dictionary.kind(term) == TermKind::Literal
    }

    pub fn has_literals(&self, property: PropertyName) -> bool {
        let facts = self.properties.get(&property);
        facts.is_some_and(|it| it.table.has_object(true, |object| self.is_literal(object)))
    }

    pub fn may_have_literals(&self, property: PropertyName) -> bool {
        !self.declarations.object_properties.contains(&property) && self.has_literals(property)
    }

    pub fn spellings(&self) -> &Spellings {
        self.spellings.get_or_init(|| Spellings::of(&self.dictionary))
    }

    /// The properties that have a literal whose value is not known.
    pub fn with_unknown_values(&self) -> &BTreeSet<PropertyName> {
        self.with_unknown_values.get_or_init(|| {
            let unknown = &self.spellings().unknown;
            let has_one = |&it: &PropertyName| {
                !unknown.is_empty() && self.pairs(it).iter().any(|pair| unknown.contains(&pair[1]))
            };
            self.properties.keys().copied().filter(has_one).collect()
        })
    }

    /// The property whose facts a predicate holds.
    pub fn property_of(&self, meaning: &Meaning) -> Option<PropertyName> {
        match meaning {
            Meaning::Property(property) => Some(*property),
            Meaning::Same => Some(PropertyName(v::SAME_AS)),
            Meaning::Different => Some(PropertyName(v::DIFFERENT_FROM)),
            _ => None,
        }
    }

    /// The class or the property whose facts a predicate holds.
    pub fn name_of(&self, meaning: &Meaning) -> Option<RelationName> {
        match meaning {
            Meaning::Class(class) => Some(RelationName::Class(*class)),
            other => self.property_of(other).map(RelationName::Property),
        }
    }

    pub fn has_facts(&self, meaning: &Meaning) -> bool {
        matches!(meaning, Meaning::Individual | Meaning::Named) || self.facts(meaning).is_some()
    }

    pub fn facts(&self, meaning: &Meaning) -> Option<&Arc<Facts>> {
        match meaning {
            Meaning::Class(class) => self.classes.get(class),
            Meaning::Own(name) => self.own.get(name),
            other => self.properties.get(&self.property_of(other)?),
        }
    }

    pub fn relation(&self, meaning: &Meaning) -> Option<&Arc<Relation>> {
        match meaning {
            Meaning::Individual => {
                Some(self.individuals.get_or_init(|| stated(self.find_individuals())))
            }
            // A blank node may be the representative of an IRI, which a test on the term would miss.
            Meaning::Named => Some(self.iris.get_or_init(|| {
                let ids = (0..self.dictionary.len() as u32).map(TermId);
                stated(Rows::from_terms(
                    ids.filter(|&id| self.dictionary.kind(id) == TermKind::Iri).collect(),
                ))
            })),
            other => self.facts(other).map(|facts| facts.relation()),
        }
    }

    pub fn is_annotation(&self, property: PropertyName) -> bool {
        let declared = &self.declarations;
        declared.annotation_properties.contains(&property)
            && !declared.object_properties.contains(&property)
            && !declared.data_properties.contains(&property)
    }

    /// An annotation makes nothing an individual.
    fn find_individuals(&self) -> Rows {
        let mut set = Set::new(self.dictionary.len());
        set.extend(self.stated_individuals().iter().copied());
        self.classes.keys().for_each(|&class| set.extend(self.members(class).iter().copied()));
        for &property in self.properties.keys().filter(|&&property| !self.is_annotation(property)) {
            for &term in self.pairs(property).as_flattened() {
                if !set.contains(term) && !self.is_literal(term) {
                    set.insert(term);
                }
            }
        }
        set.rows().clone()
    }
}
