//! When an unknown datatype leaves a result open.
//!
//! Rules run on one model: each literal of an unknown datatype is a value of its own, and is in that
//! datatype alone. No row is missing if that model meets the constraints, and passes no test that
//! another model could fail. Otherwise the verdict names the tests that such a value can reach.

use super::KnowledgeBase;
use super::theory::{HornTheory, QueryAxioms};
use crate::budget::Budget;
use crate::datalog::{Builtin, Condition, Meaning, PredicateId};
use crate::error::Result;
use crate::normalize::{NonHorn, Normal, NormalAxiom};
use crate::owl::DataRange;
use crate::reasoner::reasons;
use crate::term::Terms;
use crate::verdict::{ReasonKind, Verdict};

pub fn verdict_of_values(
    knowledge: &KnowledgeBase,
    theory: &HornTheory,
    extension: &QueryAxioms,
    terms: &Terms,
    budget: &Budget,
) -> Result<Verdict> {
    let (HornTheory { tbox, abox, .. }, signature) = (theory, &extension.signature);
    let is_violated = theory.model(budget)?.has_undecided_constraint;
    let has_unknown = |predicate: PredicateId| {
        match signature[predicate].meaning {
        Meaning::Own(_) => !abox.with_unknown_values().is_empty(),
        _ => tbox.roles.subroles(predicate.into()).any(|role| {
            matches!(signature[role.predicate].meaning, Meaning::Property(it) if abox.with_unknown_values().contains(&it))
        }),
    }
    };
    let is_open = |form: &Normal| {
        let reads_unknown = || form.premises().into_iter().any(has_unknown);
        let tests = |range: &DataRange| {
            let space = tbox.datatypes.space(range, terms);
            *range != DataRange::Any
                && (is_violated || space.has_complement())
                && (space.has_unknown_part() || reads_unknown())
        };
        let conditions = if let Normal::Named(rule) = form { &rule.conditions[..] } else { &[] };
        let is_test = |id: PredicateId| matches!(&signature[id].meaning, Meaning::Data(range) if tests(range));
        form.premises().into_iter().any(is_test)
            || conditions.iter().any(|condition| match condition {
                Condition::Call { builtin: Builtin::InRange(range), .. } => tests(range),
                Condition::Call { builtin: Builtin::Test(it) | Builtin::Compute(it), .. } => {
                    it.is_by_value() && reads_unknown()
                }
                _ => false,
            })
    };
    if !tbox.axioms.iter().chain(&extension.axioms).any(|axiom| is_open(&axiom.form)) {
        return Ok(Verdict::default());
    }
    let why = "the values of an unknown datatype cannot be compared";
    let gap =
        NonHorn::Uncovered { kind: ReasonKind::Datatype, needs: Vec::new(), affects: None, why };
    let module = theory.affecting(extension, [PredicateId::SAME]);
    let open = module.axioms.iter().filter(|axiom| is_open(&axiom.form));
    let gaps = open.map(|axiom| NormalAxiom {
        form: Normal::NonHorn(Box::new(gap.clone())),
        source: axiom.source,
    });
    let verdict = reasons::verdict_for(knowledge, gaps.collect::<Vec<_>>().iter());
    Ok(if tbox.has_negation() { verdict.under_negation() } else { verdict })
}
