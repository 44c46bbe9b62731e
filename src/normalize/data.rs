//! Data ranges as classes, and what holds of the values that axioms only say exist.

use super::{ClassId, EdgeHead, Normal, NormalAxiom, Normalizer, RoleId, Scope};
use crate::datalog::{Meaning, PredicateId, Source};
use crate::hash::HashMap;
use crate::owl::{DataRange, ValueSpace};
use crate::verdict::ReasonKind;
use smallvec::smallvec;
use std::collections::{BTreeMap, BTreeSet};

/// There are never more terms than this, so a range of this size has a value to spare for each.
const ENOUGH_VALUES: u64 = 1 << 31;

/// What a rule does with the value of a property.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueUse {
    /// It passes the value on, so a value that is only said to exist matters if it is the only one.
    Observed,
    /// It joins or tests the value, so such a value matters if there are few to choose from.
    Compared,
}

/// The ranges that meet at the unnamed values of one role.
#[derive(Default)]
struct Meeting {
    /// Those that such a value can be said to be in, with an axiom that says so.
    asserted: BTreeMap<ClassId, Source>,
    tested: BTreeSet<ClassId>,
}

impl Normalizer<'_> {
    pub fn data_class(&mut self, range: &DataRange) -> ClassId {
        let is_new = self.signature.len();
        let class = self.named(1, Meaning::Data(range.clone()));
        if class.index() == is_new && !self.space(class).is_supported() {
            self.add_gap(
                ReasonKind::Datatype,
                Vec::new(),
                None,
                "a facet of the data range is not supported",
            );
        }
        class
    }

    pub fn is_data(&self, class: ClassId) -> bool {
        matches!(self.meaning(class), Meaning::Data(_))
    }

    fn space(&self, class: ClassId) -> ValueSpace {
        match self.meaning(class) {
            Meaning::Data(range) => self.datatypes.space(range, self.terms),
            _ => ValueSpace::Any,
        }
    }

    pub(super) fn add_data_inclusions(&mut self) {
        let reads_data = |axiom: &NormalAxiom| {
            axiom.form.premises().into_iter().any(|class| self.is_data(class))
        };
        if self.demands.is_empty() && !self.axioms.iter().any(reads_data) {
            return;
        }
        let mut spaces = HashMap::default();
        let mut added = BTreeSet::new();
        for (role, meeting) in self.meetings() {
            let classes = || meeting.asserted.keys().chain(&meeting.tested).copied();
            classes()
                .for_each(|class| _ = spaces.entry(class).or_insert_with(|| self.space(class)));
            for (&class, &source) in &meeting.asserted {
                self.source = source;
                let (space, mut is_exact, mut cutting) = (&spaces[&class], true, Vec::new());
                if space.extent(1).is_empty() {
                    self.add_class_rule(smallvec![class], PredicateId::INCONSISTENT);
                    continue;
                }
                for other in classes().filter(|&other| other != class) {
                    let (is_asserted, other_space) =
                        (meeting.asserted.contains_key(&other), &spaces[&other]);
                    if space.is_within(other_space) {
                        if added.insert((class, other)) {
                            self.add_class_rule(smallvec![class], other);
                        }
                    } else if space.is_apart_from(other_space) {
                        if is_asserted && class < other && added.insert((class, other)) {
                            self.add_class_rule(smallvec![class, other], PredicateId::INCONSISTENT);
                        }
                    } else {
                        is_exact &= !is_asserted || other_space.is_within(space);
                        cutting.extend(meeting.tested.contains(&other).then_some(other_space));
                    }
                }
                let needed = self
                    .demands
                    .iter()
                    .filter(|demand| demand.successor.role == role)
                    .map(|demand| demand.count);
                // The rules are exact if the successors can be different values that pass no further test.
                let needed = needed.max().unwrap_or(1).into();
                let spare = cutting.into_iter().map(ValueSpace::complement).chain([space.clone()]);
                if !is_exact || ValueSpace::And(spare.collect()).extent(needed).size < needed {
                    let why =
                        "the ranges of a value that is only said to exist need reasoning by cases";
                    self.add_gap(ReasonKind::Datatype, vec![role.predicate], None, why);
                }
            }
        }
    }

    pub fn note_use_of_values(&mut self, role: RoleId, kind: ValueUse, head: PredicateId) {
        if self
            .roles
            .edges()
            .keys()
            .any(|&demanded| !demanded.inverted && self.roles.may_lead_down(demanded, role))
        {
            self.value_uses.push((role, kind, head, self.source));
        }
    }

    /// Rules take a value that is only said to exist to differ from all others. In a small range,
    /// such as `xsd:boolean`, it may be forced to equal one.
    pub(super) fn report_few_values(&mut self) {
        // A literal's own edge is there for every named subject, and the folds follow its copies.
        let mut uses: Vec<_> = self.value_uses.drain(..).map(|it| (it, false)).collect();
        for axiom in &self.axioms {
            if let Normal::Edge(rule) = &axiom.form
                && rule.roles.len() > 1
                && rule.scope == Scope::Everywhere
            {
                let (head, source) = (rule.head.predicate(), axiom.source);
                uses.extend(
                    rule.roles.iter().map(|&role| ((role, ValueUse::Compared, head, source), true)),
                );
            }
        }
        for (demanded, meeting) in if uses.is_empty() { BTreeMap::new() } else { self.meetings() } {
            let fewest = [false, true].map(|with_literals| {
                let classes = meeting
                    .asserted
                    .keys()
                    .filter(|&&it| with_literals || self.sole_member(it).is_none());
                let extents = classes.map(|&class| self.space(class).extent(ENOUGH_VALUES));
                extents.filter(|it| !it.is_empty()).map(|it| it.size).min().unwrap_or(ENOUGH_VALUES)
            });
            for &((role, kind, head, source), with_literals) in &uses {
                let enough = if kind == ValueUse::Observed { 2 } else { ENOUGH_VALUES };
                if fewest[usize::from(with_literals)] < enough
                    && self.roles.may_lead_down(demanded, role)
                {
                    self.source = source;
                    let why = "a value that is only said to exist has few values to choose from";
                    self.add_gap(ReasonKind::Datatype, vec![demanded.predicate], Some(head), why);
                }
            }
        }
    }

    fn meetings(&self) -> BTreeMap<RoleId, Meeting> {
        let mut meetings = BTreeMap::<RoleId, Meeting>::new();
        for axiom in self.all_axioms() {
            if let Normal::Exists { successor, .. } = axiom.form
                && self.is_data(successor.filler)
            {
                meetings
                    .entry(successor.role)
                    .or_default()
                    .asserted
                    .insert(successor.filler, axiom.source);
            }
        }
        for axiom in self.all_axioms().filter(|_| !meetings.is_empty()).collect::<Vec<_>>() {
            let Normal::Edge(rule) = &axiom.form else { continue };
            for rule in rule.downwards().filter(|rule| !rule.roles.is_empty()) {
                let applies = |demanded: RoleId| {
                    rule.roles.iter().all(|&role| self.roles.may_lead_down(demanded, role))
                };
                for (_, meeting) in meetings.iter_mut().filter(|(demanded, _)| applies(**demanded))
                {
                    meeting.tested.extend(rule.far.iter().filter(|&&class| self.is_data(class)));
                    if let EdgeHead::Far(class) = rule.head
                        && self.is_data(class)
                    {
                        meeting.asserted.entry(class).or_insert(axiom.source);
                    }
                }
            }
        }
        meetings
    }
}
