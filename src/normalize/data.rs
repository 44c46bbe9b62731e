//! Data ranges as classes, and what holds of the values that axioms only say exist.

use super::{ClassId, EdgeHead, Normal, NormalAxiom, Normalizer, RoleId};
use crate::datalog::{Meaning, PredicateId, Source};
use crate::owl::{DataRange, ValueSpace};
use crate::verdict::ReasonKind;
use hashbrown::HashMap;
use smallvec::smallvec;
use std::collections::{BTreeMap, BTreeSet};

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
        if class.index() == is_new && !self.space(class).is_decidable() {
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
        let mut spaces = HashMap::new();
        let mut added = BTreeSet::new();
        for (role, meeting) in self.meetings() {
            let classes = || meeting.asserted.keys().chain(&meeting.tested).copied();
            classes()
                .for_each(|class| _ = spaces.entry(class).or_insert_with(|| self.space(class)));
            for (&class, &source) in &meeting.asserted {
                self.source = source;
                let (space, mut is_exact, mut cutting) = (&spaces[&class], true, Vec::new());
                if space.size() == Some(0) {
                    self.add_class_rule(smallvec![class], PredicateId::INCONSISTENT);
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
                if !(is_exact
                    && space.has_value_outside(&cutting)
                    && u64::from(needed.max().unwrap_or(0)) <= space.size().unwrap_or(0).max(1))
                {
                    let why =
                        "the ranges of a value that is only said to exist need reasoning by cases";
                    self.add_gap(ReasonKind::Datatype, vec![role.predicate], None, why);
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
