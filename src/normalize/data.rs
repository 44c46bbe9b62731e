//! Data ranges as classes, and what holds of the values that axioms only say exist.

use super::{ClassId, EdgeHead, EdgeScope, Normal, NormalAxiom, Normalizer, RoleId};
use crate::datalog::{Meaning, PredicateId, Source};
use crate::hash::{HashMap, HashSet};
use crate::normalize::nominals;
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

pub fn data_class(normalizer: &mut Normalizer<'_>, range: &DataRange) -> ClassId {
    let is_new = normalizer.signature.len();
    let class = normalizer.named(1, Meaning::Data(range.clone()));
    if class.index() == is_new && !space(normalizer, class).is_supported() {
        normalizer.add_uncovered(
            ReasonKind::Datatype,
            Vec::new(),
            None,
            "a facet of the data range is not supported",
        );
    }
    class
}

pub fn is_data(normalizer: &Normalizer<'_>, class: ClassId) -> bool {
    matches!(normalizer.meaning(class), Meaning::Data(_))
}

fn space(normalizer: &Normalizer<'_>, class: ClassId) -> ValueSpace {
    match normalizer.meaning(class) {
        Meaning::Data(range) => normalizer.datatypes.space(range, normalizer.terms),
        _ => ValueSpace::Any,
    }
}

pub fn add_data_inclusions(normalizer: &mut Normalizer<'_>) {
    let reads_data = |axiom: &NormalAxiom| {
        axiom.form.premises().into_iter().any(|class| is_data(normalizer, class))
    };
    if normalizer.at_least.is_empty() && !normalizer.axioms.iter().any(reads_data) {
        return;
    }
    let mut spaces = HashMap::default();
    let (mut added, mut relations) = (HashSet::default(), HashMap::default());
    for (role, meeting) in meetings(normalizer) {
        let demands = normalizer.at_least.iter().filter(|demand| demand.successor.role == role);
        let needed = demands.map(|demand| demand.count).max().unwrap_or(1).into();
        let classes = || meeting.asserted.keys().chain(&meeting.tested).copied();
        classes()
            .for_each(|class| _ = spaces.entry(class).or_insert_with(|| space(normalizer, class)));
        for (&class, &source) in &meeting.asserted {
            normalizer.source = source;
            let (space, mut is_exact, mut cutting) = (&spaces[&class], true, Vec::new());
            if space.extent(1).is_empty() {
                normalizer.add_class_rule(smallvec![class], PredicateId::INCONSISTENT);
                continue;
            }
            for other in classes().filter(|&other| other != class) {
                let (is_asserted, other_space) =
                    (meeting.asserted.contains_key(&other), &spaces[&other]);
                let [is_within, is_apart, contains] =
                    *relations.entry((class, other)).or_insert_with(|| {
                        let is_apart = space.is_apart_from(other_space);
                        [
                            !is_apart && space.is_within(other_space),
                            is_apart,
                            !is_apart && other_space.is_within(space),
                        ]
                    });
                if is_within {
                    if added.insert((class, other)) {
                        normalizer.add_class_rule(smallvec![class], other);
                    }
                } else if is_apart {
                    if is_asserted && class < other && added.insert((class, other)) {
                        normalizer
                            .add_class_rule(smallvec![class, other], PredicateId::INCONSISTENT);
                    }
                } else {
                    is_exact &= !is_asserted || contains;
                    cutting.extend(meeting.tested.contains(&other).then_some(other_space));
                }
            }
            // The rules are exact if the successors can be different values that pass no further test.
            let spare = cutting.into_iter().map(ValueSpace::complement).chain([space.clone()]);
            if !is_exact || ValueSpace::And(spare.collect()).extent(needed).size < needed {
                let why =
                    "the ranges of a value that is only said to exist need reasoning by cases";
                normalizer.add_uncovered(ReasonKind::Datatype, vec![role.predicate], None, why);
            }
        }
    }
}

pub fn note_use_of_values(
    normalizer: &mut Normalizer<'_>,
    role: RoleId,
    kind: ValueUse,
    head: PredicateId,
) {
    if normalizer
        .roles
        .edges()
        .keys()
        .any(|&demanded| !demanded.inverted && normalizer.roles.may_lead_down(demanded, role))
    {
        normalizer.value_uses.push((role, kind, head, normalizer.source));
    }
}

/// Rules take a value that is only said to exist to differ from all others. In a small range,
/// such as `xsd:boolean`, it may be forced to equal one.
pub fn report_few_values(normalizer: &mut Normalizer<'_>) {
    // A literal's own edge is there for every named subject, and the folds follow its copies.
    let mut uses: Vec<_> = normalizer.value_uses.drain(..).map(|it| (it, false)).collect();
    for axiom in &normalizer.axioms {
        if let Normal::Edge(rule) = &axiom.form
            && rule.roles.len() > 1
            && rule.scope == EdgeScope::Everywhere
        {
            let (head, source) = (rule.head.predicate(), axiom.source);
            uses.extend(
                rule.roles.iter().map(|&role| ((role, ValueUse::Compared, head, source), true)),
            );
        }
    }
    for (demanded, meeting) in if uses.is_empty() { BTreeMap::new() } else { meetings(normalizer) }
    {
        let fewest = [false, true].map(|with_literals| {
            let classes = meeting
                .asserted
                .keys()
                .filter(|&&it| with_literals || nominals::sole_member(normalizer, it).is_none());
            let extents = classes.map(|&class| space(normalizer, class).extent(ENOUGH_VALUES));
            extents.filter(|it| !it.is_empty()).map(|it| it.size).min().unwrap_or(ENOUGH_VALUES)
        });
        for &((role, kind, head, source), with_literals) in &uses {
            let enough = if kind == ValueUse::Observed { 2 } else { ENOUGH_VALUES };
            if fewest[usize::from(with_literals)] < enough
                && normalizer.roles.may_lead_down(demanded, role)
            {
                normalizer.source = source;
                let why = "a value that is only said to exist has few values to choose from";
                normalizer.add_uncovered(
                    ReasonKind::Datatype,
                    vec![demanded.predicate],
                    Some(head),
                    why,
                );
            }
        }
    }
}

fn meetings(normalizer: &Normalizer<'_>) -> BTreeMap<RoleId, Meeting> {
    let mut meetings = BTreeMap::<RoleId, Meeting>::new();
    for axiom in normalizer.all_axioms() {
        if let Normal::Exists { successor, .. } = axiom.form
            && is_data(normalizer, successor.filler)
        {
            meetings
                .entry(successor.role)
                .or_default()
                .asserted
                .insert(successor.filler, axiom.source);
        }
    }
    let mut below = HashMap::<RoleId, Vec<RoleId>>::default();
    for &demanded in meetings.keys() {
        let roles = normalizer.roles.edges().get(&demanded).into_iter().flatten();
        roles.for_each(|&role| below.entry(role).or_default().push(demanded));
    }
    for axiom in normalizer.all_axioms().filter(|_| !below.is_empty()) {
        let Normal::Edge(rule) = &axiom.form else { continue };
        let classes = rule.near.iter().chain(&rule.far).copied().chain([rule.head.predicate()]);
        if !{ classes }.any(|class| is_data(normalizer, class)) {
            continue;
        }
        for rule in rule.downwards().filter(|rule| !rule.roles.is_empty()) {
            let applies = |demanded: RoleId| {
                rule.roles.iter().all(|&role| normalizer.roles.may_lead_down(demanded, role))
            };
            for &demanded in
                below.get(&rule.roles[0]).into_iter().flatten().filter(|&&it| applies(it))
            {
                let meeting = meetings.entry(demanded).or_default();
                meeting.tested.extend(rule.far.iter().filter(|&&class| is_data(normalizer, class)));
                if let EdgeHead::Far(class) = rule.head
                    && is_data(normalizer, class)
                {
                    meeting.asserted.entry(class).or_insert(axiom.source);
                }
            }
        }
    }
    meetings
}
