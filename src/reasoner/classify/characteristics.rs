//! The entailed characteristics of properties.
//!
//! Most are subsumptions about a class `X` that no axiom mentions, and which can therefore be any one
//! individual: `r` is transitive exactly if `∃r.∃r.X ⊑ ∃r.X`. That holds for roles with chains too.

use super::classes::subsumptions;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashSet;
use crate::owl::{
    Axiom, Characteristic, ClassExpression as C, ClassName, DataRange, Fact, PropertyName, Role,
};
use crate::reasoner::KnowledgeBase;
use crate::reasoner::cases::{self, in_time, keep};
use crate::reasoner::consistency::{Decision, decide_consistency};
use crate::reasoner::signature::PropertyKind;
use crate::term::vocabulary as v;
use crate::verdict::{Judged, Verdict};
use std::collections::BTreeMap;
use std::sync::Arc;

pub type Characteristics = Vec<(Characteristic, PropertyName)>;

pub fn characteristics(
    knowledge: &KnowledgeBase,
    budget: &Budget,
) -> Result<Arc<Judged<Characteristics>>> {
    use Characteristic::*;
    if let Some(known) = knowledge.characteristics.get() {
        return Ok(known.clone());
    }
    let (budget, mut terms) = (&budget.with_own_steps(), knowledge.terms());
    let x = C::Class(ClassName(terms.intern("<any class>")));
    let some = |role: Role, filler: &C| C::Some(role, Box::new(filler.clone()));
    let two = |role| C::And(vec![some(role, &x), some(role, &C::Not(Box::new(x.clone())))]);
    // A property that no axiom mentions has none.
    let properties = |kind| knowledge.properties(kind).filter(|&it| knowledge.is_in_axioms(it));
    let mut tests = Vec::new();
    for property in properties(PropertyKind::Data) {
        tests.push((Functional, property, C::DataAtLeast(2, property, DataRange::Any), C::Nothing));
    }
    let without = without_any(knowledge, budget)?;
    let objects: Vec<_> =
        properties(PropertyKind::Object).filter(|it| !without.contains(it)).collect();
    for &property in &objects {
        let role = Role::from(property);
        tests.extend([
            (Functional, property, two(role), C::Nothing),
            (InverseFunctional, property, two(role.inverse()), C::Nothing),
            (Transitive, property, some(role, &some(role, &x)), some(role, &x)),
            (Symmetric, property, some(role.inverse(), &x), some(role, &x)),
            (Reflexive, property, x.clone(), some(role, &x)),
        ]);
    }
    let told: Characteristics = (knowledge.axioms.iter())
        .filter_map(|stated| match stated.axiom {
            Axiom::Characteristic(kind, role) if !role.inverted => Some((kind, role.property)),
            _ => None,
        })
        .collect();
    let mut found = Judged { value: told, verdict: Verdict::default() };
    if !tests.is_empty() {
        let (subs, sups): (Vec<_>, Vec<_>) =
            tests.iter().map(|test| (test.2.clone(), test.3.clone())).unzip();
        let outcome = subsumptions(knowledge, &subs, &sups, &terms, budget)?;
        let holding = tests
            .iter()
            .zip(outcome.value)
            .enumerate()
            .filter(|(it, (_, sups))| sups.binary_search(it).is_ok());
        found.value.extend(holding.map(|(_, (test, _))| (test.0, test.1)));
        found.verdict = outcome.verdict;
    }
    let limited = budget.for_cases(cases::case_effort(knowledge));
    for kind in [Irreflexive, Asymmetric] {
        let known: HashSet<_> = found.value.iter().copied().collect();
        let open: Vec<_> =
            objects.iter().copied().filter(|&it| !known.contains(&(kind, it))).collect();
        if in_time(add_impossible(knowledge, kind, &open, &mut found, &limited), budget)?.is_none()
        {
            found.verdict.add(cases::undecided(
                &format!("{} characteristics of properties", open.len()),
                true,
            ));
        }
    }
    let is_complete = found.verdict.is_complete();
    Ok(keep(&knowledge.characteristics, Arc::new(found), is_complete, budget))
}

/// Object properties that one test shows to have no characteristic.
///
/// Without nominals, a model can be copied. If only domains and ranges mention a property, and some
/// individual can be in all of them, its copies can have any edges of that property.
fn without_any(knowledge: &KnowledgeBase, budget: &Budget) -> Result<HashSet<PropertyName>> {
    let mut ends = BTreeMap::<_, Vec<_>>::new();
    let mut constrained = HashSet::default();
    for stated in knowledge.axioms.iter() {
        let mut constrain = |roles: &[Role]| constrained.extend(roles.iter().map(|it| it.property));
        match &stated.axiom {
            Axiom::Domain(role, class) | Axiom::Range(role, class) => {
                ends.entry(role.property).or_default().push(class.clone());
            }
            Axiom::SubPropertyOf(a, b) | Axiom::InverseProperties(a, b) => constrain(&[*a, *b]),
            Axiom::PropertyChain(chain, role) => constrain(&[&chain[..], &[*role]].concat()),
            Axiom::EquivalentProperties(all)
            | Axiom::DisjointProperties(all)
            | Axiom::HasKey(_, all) => constrain(all),
            Axiom::Characteristic(_, role) => constrain(&[*role]),
            Axiom::Rule(_) | Axiom::FileRule(_) | Axiom::Malformed(_) => {
                return Ok(HashSet::default());
            }
            _ => {}
        }
        let mut pending: Vec<_> = stated.axiom.classes().collect();
        while let Some(class) = pending.pop() {
            if class.is_nominal() {
                return Ok(HashSet::default());
            }
            constrain(class.role().as_slice());
            pending.extend(class.operands());
        }
    }
    // The top property could bound the size of a model.
    if constrained.iter().chain(ends.keys()).any(|it| it.is_top()) {
        return Ok(HashSet::default());
    }
    let (properties, subs): (Vec<_>, Vec<_>) = knowledge
        .properties(PropertyKind::Object)
        .filter(|it| !constrained.contains(it) && it.0 != v::BOTTOM_OBJECT_PROPERTY)
        .filter_map(|it| Some((it, C::And(ends.remove(&it)?))))
        .unzip();
    if subs.is_empty() {
        return Ok(HashSet::default());
    }
    let empty = subsumptions(knowledge, &subs, &[C::Nothing], &knowledge.terms(), budget)?;
    let is_decided = empty.verdict.is_complete();
    let tested = properties.into_iter().zip(empty.value);
    Ok(tested.filter(|(_, sups)| is_decided && sups.is_empty()).map(|it| it.0).collect())
}

/// Supposes a loop, or a pair both ways, of each property at once. Halving finds those that clash.
fn add_impossible(
    knowledge: &KnowledgeBase,
    kind: Characteristic,
    properties: &[PropertyName],
    found: &mut Judged<Characteristics>,
    budget: &Budget,
) -> Result<()> {
    let mut terms = knowledge.terms();
    let mut edges = Vec::new();
    for &property in properties {
        let [a, b] = ["one", "other"].map(|end| terms.intern(&format!("_:{end} {}", property.0.0)));
        edges.extend(if kind == Characteristic::Irreflexive {
            vec![Fact::Property(property, a, a)]
        } else {
            vec![Fact::Property(property, a, b), Fact::Property(property, b, a)]
        });
    }
    if edges.is_empty() {
        return Ok(());
    }
    let supposed = knowledge.supposing_edges(edges.iter().copied(), terms.clone(), budget)?;
    match (decide_consistency(&supposed, budget)?, properties) {
        (Decision::NoClash(verdict), _) => found.verdict.merge(&verdict),
        (Decision::Clash, &[property]) => found.value.push((kind, property)),
        (Decision::Clash, _) => {
            for half in <[_; 2]>::from(properties.split_at(properties.len() / 2)) {
                add_impossible(knowledge, kind, half, found, budget)?;
            }
        }
    }
    Ok(())
}
