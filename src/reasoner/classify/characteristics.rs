//! The entailed characteristics of properties.
//!
//! Most are subsumptions about a class `X` that no axiom mentions, and which can therefore be any one
//! individual: `r` is transitive exactly if `∃r.∃r.X ⊑ ∃r.X`. That holds for roles with chains too.

use super::classes::subsumptions;
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{
    Axiom, Characteristic, ClassExpression as C, ClassName, DataRange, Fact, PropertyName, Role,
};
use crate::reasoner::cases::{self, in_time, keep};
use crate::reasoner::consistency::{Decision, decide_consistency};
use crate::reasoner::{KnowledgeBase, services::PropertyKind};
use crate::verdict::{Judged, Verdict};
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
    let objects: Vec<_> = properties(PropertyKind::Object).collect();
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
        let open: Vec<_> =
            objects.iter().copied().filter(|&it| !found.value.contains(&(kind, it))).collect();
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
