//! The normal form under construction, of an ontology or of one query's additions to it.

use super::automata::loops::Loops;
use super::concept::Code;
use super::counting::{AtLeast, AtMostOne};
use super::nominals::NominalCopy;
use super::{
    ClassId, Classes, EdgeRule, EdgeScope, NonHorn, Normal, NormalAxiom, RoleAutomaton, RoleId,
    Roles, State, ValueUse,
};
use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, Rule, Signature, Source, Term};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::automata::{chains, paths};
use crate::normalize::{axioms, counting, data, nominals, roles, self_loops, shift};
use crate::owl::{
    ClassExpression, ClassName, Datatypes, Declarations, PropertyName, Role, SourcedAxiom,
};
use crate::term::{TermId, Terms};
use crate::verdict::ReasonKind;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// An ontology in normal form.
pub struct Tbox {
    pub signature: Signature,
    pub axioms: Vec<NormalAxiom>,
    pub roles: Arc<Roles>,
    definitions: HashMap<Definition, PredicateId>,
    classes: HashMap<ClassName, ClassId>,
    copies: Vec<NominalCopy>,
    approximation: Approximation,
    pub datatypes: Arc<Datatypes>,
    has_negation: bool,
    /// Whether some nominal has no copy, because no unnamed element of the facts' models can lead to it.
    pub lacks_copies: bool,
    /// The numbers above one of the `≥` restrictions, by role and filler.
    large_demands: HashMap<(RoleId, ClassId), u32>,
    /// Those restrictions themselves, whose numbers `Normal::Exists` does not tell.
    pub counts: Vec<AtLeast>,
}

/// What normalising an ontology needs beside its axioms.
pub struct OntologyFacts<'a> {
    pub declarations: &'a Declarations,
    /// Whether a property has literals among its values, whatever it is declared to be.
    pub has_literals: &'a dyn Fn(PropertyName) -> bool,
    pub approximation: Approximation,
}

/// How the Horn rules approximate the axioms that are not Horn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approximation {
    /// The Horn rules are consequences of the axioms.
    Horn,
    /// Likewise, and members of any class may be unnamed, as in classification.
    Hypothetical,
    /// Each `≤ n` is `≤ 1`, and a case of each disjunction will be chosen: a model of the result is
    /// one of the axioms.
    SomeCase,
    /// Each `≤ n` is `≤ 1`, and all cases of a disjunction hold. With clashes ignored, this
    /// derives at least what any choice of cases does.
    AllCases,
    /// None is made: each `≤ n`, `≤ 1` too, stays as it is for the disjunctive saturation.
    Exact,
}

/// What a predicate was made for. Each is made once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    Named(Meaning),
    Above(Code),
    Violated(Code),
    Conjunction(Classes),
    SelfLoop(PredicateId),
    /// From this state, a path ends in one of those states at a member of the class.
    Reaches(RoleAutomaton, State, Vec<State>, ClassId),
    Path(RoleAutomaton, State),
    Loop(RoleAutomaton, State, State),
    /// The proposition that an individual is in a class.
    Holds(ClassId, TermId),
    /// The elements that are known not to be in the class.
    Outside(ClassId),
}

/// Collects normal axioms, and makes a predicate for each thing that needs a name.
pub struct Normalizer<'a> {
    base: Option<&'a Tbox>,
    pub terms: &'a Terms,
    pub signature: Signature,
    /// Without those of `base`.
    pub axioms: Vec<NormalAxiom>,
    pub roles: Arc<Roles>,
    /// Of the axioms that are added next.
    pub source: Source,
    pub approximation: Approximation,
    definitions: HashMap<Definition, PredicateId>,
    /// The named classes. They are most of the look-ups, so their table is a small one.
    classes: HashMap<ClassName, ClassId>,
    pub(super) datatypes: Arc<Datatypes>,
    pub(super) copies: Vec<NominalCopy>,
    pub(super) lacks_copies: bool,
    /// These three wait until it is known which edges unnamed elements have.
    pub(super) at_least: Vec<AtLeast>,
    pub(super) at_most: Vec<AtMostOne>,
    /// Where nothing is approximated, each `≤ n` as if it were `≤ 1`: it can merge the same edges.
    pub(super) wider_limits: Vec<AtMostOne>,
    pub(super) along_paths: Vec<(EdgeRule, Source)>,
    /// The rules that read the values of a role, by their heads.
    pub(super) value_uses: Vec<(RoleId, ValueUse, PredicateId, Source)>,
    /// How many of `axioms` have their instances for self loops.
    pub(super) looped: usize,
    /// The classes that pass into (`true`) and out of the copies of each nominal.
    pub(super) synchronized: HashSet<(ClassId, ClassId, bool)>,
    pub(super) loops: HashMap<RoleAutomaton, Rc<Loops>>,
}

impl Tbox {
    pub fn find(&self, meaning: Meaning) -> Option<PredicateId> {
        match meaning {
            Meaning::Class(name) => self.classes.get(&name).copied(),
            _ => self.definitions.get(&Definition::Named(meaning)).copied(),
        }
    }

    pub fn named_rules(&self) -> impl Iterator<Item = &Rule> {
        self.axioms.iter().filter_map(|axiom| match &axiom.form {
            Normal::Named(rule) => Some(&**rule),
            _ => None,
        })
    }

    pub fn has_negation(&self) -> bool {
        self.has_negation
    }

    /// How many elements a successor may stand for.
    pub fn most_demanded(&self, successor: super::Successor) -> u32 {
        self.large_demands.get(&(successor.role, successor.filler)).copied().unwrap_or(1)
    }

    /// Starts on a query's axioms.
    pub fn extend<'a>(&'a self, terms: &'a Terms) -> Normalizer<'a> {
        Normalizer {
            base: Some(self),
            signature: self.signature.clone(),
            roles: self.roles.clone(),
            datatypes: self.datatypes.clone(),
            copies: self.copies.clone(),
            approximation: self.approximation,
            ..Normalizer::new(terms)
        }
    }
}

impl<'a> Normalizer<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Self {
            base: None,
            terms,
            signature: Signature::default(),
            axioms: Vec::new(),
            roles: Arc::default(),
            source: Source::Query,
            approximation: Approximation::Horn,
            definitions: HashMap::default(),
            classes: HashMap::default(),
            datatypes: Arc::default(),
            copies: Vec::new(),
            lacks_copies: false,
            at_least: Vec::new(),
            at_most: Vec::new(),
            wider_limits: Vec::new(),
            along_paths: Vec::new(),
            value_uses: Vec::new(),
            looped: 0,
            synchronized: HashSet::default(),
            loops: HashMap::default(),
        }
    }

    /// Normalises an ontology. The steps depend on each other in this order.
    pub fn add_ontology(
        &mut self,
        axioms: &[SourcedAxiom],
        context: &OntologyFacts<'_>,
        bound_successors: super::BoundSuccessors,
        budget: &Budget,
    ) -> Result<()> {
        self.approximation = context.approximation;
        self.classes.reserve(context.declarations.classes.len());
        self.definitions.reserve(axioms.len() / 2);
        roles::add_role_hierarchy(self, axioms, budget)?;
        axioms::add_axioms(self, axioms, context, budget)?;
        axioms::add_domain_witness(self);
        self_loops::find_self_loops(self);
        counting::add_successors_and_limits(self, context);
        chains::build_automata(self, budget)?;
        self.complete_rules();
        if self.approximation != Approximation::Exact {
            shift::shift_disjunctions(self);
            nominals::find_copies(self, bound_successors, budget)?;
        }
        chains::add_chain_rules(self);
        axioms::add_keys(self, axioms, context);
        Ok(())
    }

    /// Adds what the axioms since the start need in order to hold among unnamed elements.
    pub fn complete(&mut self) {
        let limits = self.at_most.len() + self.wider_limits.len();
        if self.base.is_some() && !(self.at_least.is_empty() && limits == 0) {
            self.add_uncovered(
                ReasonKind::Query,
                Vec::new(),
                None,
                "a class expression of the query needs reasoning by cases",
            );
        }
        self.complete_rules();
        data::report_few_values(self);
        self.spread_propositions();
    }

    /// May be repeated as axioms are added.
    pub fn complete_rules(&mut self) {
        let source = self.source;
        paths::expand_paths(self);
        self_loops::add_self_loop_instances(self);
        nominals::synchronize_copies(self);
        data::add_data_inclusions(self);
        self.source = source;
    }

    pub fn into_tbox(mut self) -> Tbox {
        self.signature.share();
        let counts = self.at_least.iter().filter(|it| it.count > 1).copied().collect();
        let mut large_demands = HashMap::default();
        for &AtLeast { successor, count, .. } in self.at_least.iter().filter(|it| it.count > 1) {
            let most = large_demands.entry((successor.role, successor.filler)).or_default();
            *most = count.max(*most);
        }
        let lacks_copies = self.lacks_copies;
        let Self {
            signature,
            axioms,
            roles,
            definitions,
            classes,
            copies,
            approximation,
            datatypes,
            ..
        } = self;
        let negates =
            |it: &NormalAxiom| matches!(&it.form, Normal::Named(rule) if !rule.negated.is_empty());
        let has_negation = axioms.iter().any(negates);
        Tbox {
            signature,
            axioms,
            roles,
            definitions,
            classes,
            copies,
            approximation,
            datatypes,
            has_negation,
            lacks_copies,
            large_demands,
            counts,
        }
    }

    /// Those of the ontology, and then those that were added to it.
    pub fn all_axioms(&self) -> impl Iterator<Item = &NormalAxiom> + Clone {
        self.base.iter().flat_map(|base| &base.axioms).chain(&self.axioms)
    }

    pub fn meaning(&self, predicate: PredicateId) -> &Meaning {
        &self.signature[predicate].meaning
    }

    pub(super) fn lookup(&self, definition: &Definition) -> Option<PredicateId> {
        let shared = self.base.and_then(|base| base.definitions.get(definition));
        shared.or_else(|| self.definitions.get(definition)).copied()
    }

    /// The predicate for `definition`; `add_axioms` runs only when that is new.
    pub(super) fn define(
        &mut self,
        definition: Definition,
        arity: usize,
        meaning: Meaning,
        add_axioms: impl FnOnce(&mut Self, PredicateId),
    ) -> PredicateId {
        self.lookup(&definition).unwrap_or_else(|| {
            let predicate = self.introduce(definition, arity, meaning);
            add_axioms(self, predicate);
            predicate
        })
    }

    /// A predicate for a definition that has none yet.
    pub(super) fn introduce(
        &mut self,
        definition: Definition,
        arity: usize,
        meaning: Meaning,
    ) -> PredicateId {
        let predicate = self.signature.add(arity, meaning);
        self.definitions.insert(definition, predicate);
        predicate
    }

    pub fn named(&mut self, arity: usize, meaning: Meaning) -> PredicateId {
        match meaning {
            Meaning::Class(name) => self.class(name),
            _ => self.define(Definition::Named(meaning.clone()), arity, meaning, |_, _| {}),
        }
    }

    pub fn class(&mut self, name: ClassName) -> ClassId {
        self.base.and_then(|base| base.classes.get(&name).copied()).unwrap_or_else(|| {
            *self.classes.entry(name).or_insert_with(|| self.signature.add(1, Meaning::Class(name)))
        })
    }

    /// Loads the entries of these axioms' classes into the cache. The look-ups do not depend on each
    /// other, so the processor overlaps their misses.
    pub(super) fn prefetch_classes<'s>(&self, axioms: impl Iterator<Item = &'s SourcedAxiom>) {
        let names = RefCell::new(SmallVec::<[ClassName; 256]>::new());
        let note = |class: &ClassExpression| {
            if let ClassExpression::Class(name) = class {
                names.borrow_mut().push(*name);
            }
            false
        };
        axioms.flat_map(|it| it.axiom.classes()).for_each(|class| _ = class.any(&note));
        std::hint::black_box(
            names.take().iter().filter(|it| self.classes.contains_key(*it)).count(),
        );
    }

    /// The properties that have a class for their self loops, with that class, in order.
    pub(super) fn self_loops(&self) -> Vec<(PredicateId, ClassId)> {
        let mut loops = Vec::from_iter(self.definitions.iter().filter_map(|it| match it {
            (&Definition::SelfLoop(property), &class) => Some((property, class)),
            _ => None,
        }));
        loops.sort_unstable();
        loops
    }

    /// The predicate that takes the property's facts.
    pub fn property(&mut self, name: PropertyName) -> PredicateId {
        let meaning = Meaning::Property(name);
        self.define(Definition::Named(meaning.clone()), 2, meaning, |this, predicate| {
            if PropertyName::BOTTOMS.contains(&name) {
                this.add(Normal::edge(EdgeRule::some(
                    [predicate.into()],
                    Classes::new(),
                    PredicateId::INCONSISTENT,
                    EdgeScope::Everywhere,
                )));
            }
        })
    }

    /// The one role that stands for all that are equivalent to `role`.
    pub fn role(&mut self, role: Role) -> RoleId {
        let predicate = self.property(role.property);
        if role.property.is_top() {
            self.add_uncovered(
                ReasonKind::Property,
                Vec::new(),
                None,
                "the top property is not supported",
            );
        }
        self.roles.canonical(RoleId { predicate, inverted: role.inverted })
    }

    pub fn nominal(&mut self, individual: TermId) -> ClassId {
        let meaning = Meaning::Nominal(individual);
        self.define(Definition::Named(meaning.clone()), 1, meaning, |this, class| {
            this.add_fact(class, individual);
        })
    }

    pub fn add(&mut self, form: Normal) {
        self.axioms.push(NormalAxiom { form, source: self.source });
    }

    pub fn add_class_rule(&mut self, mut body: Classes, head: ClassId) {
        body.retain(|class| *class != PredicateId::INDIVIDUAL);
        body.sort_unstable();
        body.dedup();
        if body.is_empty() {
            body.push(PredicateId::INDIVIDUAL);
        }
        if !body.contains(&head) && head != PredicateId::INDIVIDUAL {
            self.add(Normal::Class { body, head });
        }
    }

    pub fn add_named(&mut self, rule: Rule) {
        self.add(Normal::Named(Box::new(rule)));
    }

    pub fn add_rule(&mut self, head: Atom, body: impl IntoIterator<Item = Atom>) {
        self.add_named(Rule::new(head, body, self.source));
    }

    pub(super) fn add_fact(&mut self, class: ClassId, individual: TermId) {
        self.add_rule(Atom::new(class, [Term::Constant(individual)]), []);
        if self.base.is_none() {
            self.add_rule(Atom::new(PredicateId::INDIVIDUAL, [Term::Constant(individual)]), []);
        }
    }

    pub(super) fn add_non_horn(&mut self, non_horn: NonHorn) {
        match (self.approximation, non_horn) {
            (Approximation::AllCases, NonHorn::Disjunction { body, heads }) => {
                heads.into_iter().for_each(|head| self.add_class_rule(body.clone(), head));
            }
            (
                Approximation::SomeCase | Approximation::AllCases,
                NonHorn::AtMost { subject, role, filler, .. },
            ) => {
                self.at_most.push(AtMostOne { subject, role, filler, source: self.source });
            }
            (Approximation::Exact, limit @ NonHorn::AtMost { subject, role, filler, .. }) => {
                self.wider_limits.push(AtMostOne { subject, role, filler, source: self.source });
                axioms::expect_simple(self, role, None);
                self.add(Normal::NonHorn(Box::new(limit)));
            }
            (_, non_horn) => self.add(Normal::NonHorn(Box::new(non_horn))),
        }
    }

    pub fn add_uncovered(
        &mut self,
        kind: ReasonKind,
        needs: Vec<PredicateId>,
        affects: Option<PredicateId>,
        why: &'static str,
    ) {
        self.add_non_horn(NonHorn::Uncovered { kind, needs, affects, why });
    }

    /// Rule R_⊥, for `⊥` and every other proposition: what holds at one end of an edge holds at the other.
    pub(crate) fn spread_propositions(&mut self) {
        let (mut derived, mut read) = (Vec::new(), Vec::new());
        let nullary = self.signature.ids().filter(|&id| self.signature[id].arity == 0);
        let nullary = FixedBitSet::from_iter(nullary.map(PredicateId::index));
        for axiom in self.axioms.iter().filter(|axiom| !matches!(axiom.form, Normal::Named(_))) {
            let is_proposition = |predicate: &PredicateId| nullary.contains(predicate.index());
            derived.extend(axiom.form.head().filter(is_proposition));
            read.extend(axiom.form.premises().into_iter().filter(is_proposition));
        }
        self.source = Source::Builtin;
        for (mut propositions, upwards) in [(derived, true), (read, false)] {
            propositions.sort_unstable();
            propositions.dedup();
            for proposition in propositions {
                let up = EdgeRule::some(
                    [],
                    smallvec::smallvec![proposition],
                    proposition,
                    EdgeScope::Down,
                );
                self.add(Normal::edge(if upwards { up } else { up.reversed() }));
            }
        }
    }
}
