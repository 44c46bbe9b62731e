//! The ABox: the stated facts, as relations that the engine reads.

use crate::datalog::{Builtin, Meaning, PredicateId, Signature};
use crate::engine::{Host, Relation, Rows, Set, Table};
use crate::error::{Error, Limit, Result};
use crate::hash::{HashMap, HashSet};
use crate::owl::Declarations;
use crate::owl::{ClassName, DataRange, Datatypes, Fact, PropertyName, Value, ValueSpace};
use crate::store::{Graph, Graphs, Quad, Quads, RelationName};
use crate::term::{Dictionary, TermId, TermKind, Terms, decode, encode};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, RwLock};

use crate::term::vocabulary as v;

/// Rules may compute this many new terms beyond one for each fact, of this many bytes each.
const MAX_COMPUTED_TERMS: usize = 250_000;
const MAX_COMPUTED_BYTES: usize = 16 << 10;

/// One relation for each class and property that has facts.
pub struct Abox {
    pub dictionary: Arc<Dictionary>,
    pub declarations: Arc<Declarations>,
    pub classes: BTreeMap<ClassName, Arc<Relation>>,
    pub properties: BTreeMap<PropertyName, Arc<Relation>>,
    pub stated_individuals: Vec<TermId>,
    /// Rows for predicates of rule files, which proofs fix beforehand.
    own: BTreeMap<Arc<str>, Arc<Relation>>,
    individuals: OnceLock<Arc<Relation>>,
    iris: OnceLock<Arc<Relation>>,
    /// Shared by all stores with this dictionary.
    spellings: Arc<OnceLock<Spellings>>,
    with_unknown_values: OnceLock<BTreeSet<PropertyName>>,
    /// With the terms that rules have computed.
    terms: Arc<Mutex<Terms>>,
    /// The literal that stands for each value met so far.
    values: Mutex<HashMap<Value, TermId>>,
}

/// How the literals of the input spell their values.
pub struct Spellings {
    /// Whether two of them may be one value.
    pub are_several: bool,
    pub has_typed_strings: bool,
    unknown: HashSet<TermId>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stated(rows: impl Into<Arc<Rows>>) -> Arc<Relation> {
    Arc::new(Relation::Table(Table::finished(rows, false)))
}

fn rows_of(relation: &Relation) -> &Rows {
    relation.stored_rows().expect("stated facts are stored")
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
            stated_individuals: Vec::new(),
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
            let parts =
                [quads.rows(name, graphs), more.rows(name, &Graphs::All)].into_iter().flatten();
            let joined = parts.reduce(|mut all, added| {
                Arc::make_mut(&mut all).append(Arc::unwrap_or_clone(added));
                all
            });
            match (name, joined) {
                (_, None) => {}
                (RelationName::Class(ClassName(v::THING | v::NAMED_INDIVIDUAL)), Some(rows)) => {
                    abox.stated_individuals.extend(&rows.cells)
                }
                (RelationName::Class(class), Some(rows)) => {
                    _ = abox.classes.insert(class, stated(rows))
                }
                (RelationName::Property(property), Some(rows)) => {
                    _ = abox.properties.insert(property, stated(rows))
                }
            }
        }
        abox
    }

    pub fn with_facts(&self, facts: impl Iterator<Item = Fact>, individuals: Vec<TermId>) -> Self {
        Self {
            stated_individuals: individuals,
            ..self.with_quads(&Quads::default(), &Graphs::All, facts)
        }
    }

    /// The same facts, and further ones.
    pub fn with_more_facts(&self, further: impl Iterator<Item = Fact>) -> Self {
        let (mut abox, added) =
            (self.with_individuals(Vec::new()), self.with_facts(further, Vec::new()));
        for (property, relation) in added.properties {
            let mut rows = Rows::from_pairs(self.pairs(property).to_vec());
            rows.append(rows_of(&relation).clone());
            abox.properties.insert(property, stated(rows));
        }
        abox
    }

    pub fn with_relations(&self, own: impl Iterator<Item = (Arc<str>, Rows)>) -> Self {
        Self {
            own: own.map(|(name, rows)| (name, stated(rows))).collect(),
            ..self.with_individuals(Vec::new())
        }
    }

    pub fn with_individuals(&self, further: Vec<TermId>) -> Self {
        let individuals = [further, self.stated_individuals.clone()].concat();
        Self {
            classes: self.classes.clone(),
            properties: self.properties.clone(),
            ..self.with_facts([].into_iter(), individuals)
        }
    }

    #[cfg(feature = "internals")]
    pub fn without_indexes(&self) -> Self {
        let mut abox = self.with_individuals(Vec::new());
        abox.properties
            .values_mut()
            .for_each(|relation| *relation = stated(rows_of(relation).clone()));
        abox
    }

    /// `terms` extends those of this store.
    pub fn with_more_terms(&self, terms: Terms) -> Self {
        Self { terms: Arc::new(Mutex::new(terms)), ..self.with_individuals(Vec::new()) }
    }

    pub fn terms(&self) -> Terms {
        lock(&self.terms).clone()
    }

    fn add_computed(&self, term: &oxrdf::Term) -> Result<TermId> {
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
        self.classes.get(&class).map_or(&[], |relation| &rows_of(relation).cells)
    }

    pub fn pairs(&self, property: PropertyName) -> &[[TermId; 2]] {
        self.properties.get(&property).map_or(&[], |relation| rows_of(relation).pairs())
    }

    pub fn len(&self) -> usize {
        self.classes.values().chain(self.properties.values()).map(|relation| relation.len()).sum()
    }

    /// A supposed fact may have individuals that the dictionary lacks.
    fn is_literal(&self, term: TermId) -> bool {
        term.index() < self.dictionary.len() && self.dictionary.kind(term) == TermKind::Literal
    }

    pub fn has_literals(&self, property: PropertyName) -> bool {
        self.pairs(property).iter().any(|&[_, object]| self.is_literal(object))
    }

    pub fn may_have_literals(&self, property: PropertyName) -> bool {
        !self.declarations.object_properties.contains(&property) && self.has_literals(property)
    }

    pub fn spellings(&self) -> &Spellings {
        self.spellings.get_or_init(|| {
            let mut found = Spellings {
                are_several: false,
                has_typed_strings: false,
                unknown: HashSet::default(),
            };
            let mut values = HashSet::default();
            for id in self.dictionary.typed_literals() {
                let Some(value) = Value::of_term(&self.dictionary.text(id)) else { continue };
                found.has_typed_strings |= matches!(value, Value::Text(..));
                found.unknown.extend(value.is_unknown().then_some(id));
                found.are_several =
                    found.are_several || found.has_typed_strings || !values.insert(value);
            }
            found
        })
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

    pub fn has_facts(&self, meaning: &Meaning) -> bool {
        *meaning == Meaning::Individual || self.relation(meaning).is_some()
    }

    pub fn relation(&self, meaning: &Meaning) -> Option<&Arc<Relation>> {
        match meaning {
            Meaning::Class(class) => self.classes.get(class),
            Meaning::Own(name) => self.own.get(name),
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
            other => self.properties.get(&self.property_of(other)?),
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
        set.extend(self.stated_individuals.iter().copied());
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

/// Gives the engine the facts and the built-in functions of one program.
pub struct AboxHost<'a> {
    abox: &'a Abox,
    signature: &'a Signature,
    datatypes: &'a Datatypes,
    /// Those of the query.
    terms: &'a Terms,
    spaces: RwLock<HashMap<DataRange, Arc<ValueSpace>>>,
    has_undecided_constraint: AtomicBool,
}

impl<'a> AboxHost<'a> {
    pub fn new(
        abox: &'a Abox,
        signature: &'a Signature,
        datatypes: &'a Datatypes,
        terms: &'a Terms,
    ) -> Self {
        Self {
            abox,
            signature,
            datatypes,
            terms,
            spaces: RwLock::default(),
            has_undecided_constraint: AtomicBool::new(false),
        }
    }

    /// Whether a constraint so far has held only because an unknown datatype forces no clash.
    pub fn has_undecided_constraint(&self) -> bool {
        self.has_undecided_constraint.load(Relaxed)
    }

    fn is_violated(&self, holds: Option<bool>, holds_by_default: impl FnOnce() -> bool) -> bool {
        if holds.is_none() && !holds_by_default() {
            self.has_undecided_constraint.store(true, Relaxed);
        }
        holds == Some(false)
    }

    fn text(&self, id: TermId) -> String {
        if id.index() < self.terms.len() {
            self.terms.text(id)
        } else {
            lock(&self.abox.terms).text(id)
        }
    }

    fn decoded(&self, ids: &[TermId]) -> Vec<oxrdf::Term> {
        ids.iter().map(|&id| decode(&self.text(id))).collect()
    }

    fn kind(&self, id: TermId) -> TermKind {
        if id.index() < self.terms.len() {
            self.terms.kind(id)
        } else {
            TermKind::of(&self.text(id))
        }
    }

    fn value(&self, id: TermId) -> Option<Value> {
        Value::of_term(&self.text(id))
    }

    pub fn space(&self, range: &DataRange) -> Arc<ValueSpace> {
        let known = self.spaces.read().unwrap_or_else(PoisonError::into_inner).get(range).cloned();
        known.unwrap_or_else(|| {
            let space = Arc::new(self.datatypes.space(range, self.terms));
            self.spaces
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(range.clone(), space.clone());
            space
        })
    }

    fn first_of_value(&self, id: TermId) -> TermId {
        let text = self.text(id);
        // Only a typed literal has other spellings.
        let Some(value) = text.ends_with('>').then(|| Value::of_term(&text)).flatten() else {
            return id;
        };
        let plain = value
            .plain_spelling()
            .and_then(|it| self.terms.find(&it).or_else(|| lock(&self.abox.terms).find(&it)));
        plain.unwrap_or_else(|| *lock(&self.abox.values).entry(value).or_insert(id))
    }
}

impl Host for AboxHost<'_> {
    fn facts(&self, predicate: PredicateId) -> Option<Arc<Relation>> {
        self.abox.relation(&self.signature[predicate].meaning).cloned()
    }

    fn call(&self, builtin: &Builtin, arguments: &[TermId]) -> Result<Option<TermId>> {
        let passes = match builtin {
            Builtin::InRange(DataRange::Any) => self.kind(arguments[0]) == TermKind::Literal,
            Builtin::InRange(range) => self
                .value(arguments[0])
                .is_some_and(|value| self.space(range).contains(&value) == Some(true)),
            Builtin::OutOfRange(range) => self.value(arguments[0]).is_some_and(|value| {
                let space = self.space(range);
                self.is_violated(space.contains(&value), || space.contains_by_default(&value))
            }),
            Builtin::Differ => (self.value(arguments[0]).zip(self.value(arguments[1])))
                .is_some_and(|(a, b)| self.is_violated(a.is_same(&b), || false)),
            Builtin::IsIri => self.kind(arguments[0]) == TermKind::Iri,
            Builtin::Value => return Ok(Some(self.first_of_value(arguments[0]))),
            Builtin::Test(function) => function.call(&self.decoded(arguments)).is_some(),
            Builtin::Compute(function) => {
                return function
                    .call(&self.decoded(arguments))
                    .map(|value| self.abox.add_computed(&value))
                    .transpose();
            }
        };
        Ok(passes.then(TermId::default))
    }
}
