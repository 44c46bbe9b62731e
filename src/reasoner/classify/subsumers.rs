//! The named classes that contain a class or its successors: by saturation first, and by the tableau
//! for those classes whose least model is not a model.

use super::saturation::{Saturated, saturate};
use crate::budget::Budget;
use crate::error::Result;
use crate::normalize::Approximation;
use crate::owl::{Axiom, ClassExpression, ClassName, SourcedAxiom, Subsumers, Subsumptions};
use crate::reasoner::cases::{self, in_time, undecided};
use crate::reasoner::theory::{HornTheory, normalize};
use crate::reasoner::{Consistency, KnowledgeBase, consistency};
use crate::term::Terms;
use crate::verdict::Judged;
use std::borrow::Cow;
use std::sync::Arc;

const MANY_FACTS: usize = 100_000;

/// Names for class expressions, which hold for one question only.
#[derive(Default)]
pub struct Definitions {
    /// Each name lies within its expression, and can be a subject.
    pub below: Vec<(ClassName, ClassExpression)>,
    /// Each name contains its expression, and can be a subsumer.
    pub above: Vec<(ClassName, ClassExpression)>,
}

impl Definitions {
    /// The rules need one direction only, which is often Horn. The tableau does better with an
    /// equivalence, which it unfolds lazily.
    fn added_to<'a>(
        &self,
        axioms: &'a [SourcedAxiom],
        is_for_tableau: bool,
    ) -> Cow<'a, [SourcedAxiom]> {
        let below = self
            .below
            .iter()
            .map(|(name, it)| Axiom::SubClassOf(ClassExpression::Class(*name), it.clone()));
        let above =
            self.above.iter().map(|(name, it)| match (ClassExpression::Class(*name), it.clone()) {
                (name, class) if is_for_tableau => Axiom::EquivalentClasses(vec![name, class]),
                (name, class) => Axiom::SubClassOf(class, name),
            });
        let mut all = Cow::Borrowed(axioms);
        below.chain(above).for_each(|axiom| all.to_mut().push(SourcedAxiom::supposed(axiom)));
        all
    }
}

/// The subsumers of each subject of the question. `terms` has the names of the definitions.
pub fn find(
    knowledge: &KnowledgeBase,
    question: &Subsumptions,
    definitions: &Definitions,
    terms: &Terms,
    budget: &Budget,
) -> Result<Judged<Vec<Subsumers>>> {
    let axioms = definitions.added_to(&knowledge.axioms, false);
    let saturation = || -> Result<_> {
        // Members of any class may be unnamed, which changes the normal form only where it has nominals.
        let own = (axioms.len() > knowledge.axioms.len() || knowledge.theory.tbox.lacks_copies)
            .then(|| {
                let abox = Arc::new(knowledge.theory.abox.with_more_terms(terms.clone()));
                let tbox = normalize(&axioms, &abox, Approximation::Hypothetical, budget);
                tbox.map(|tbox| HornTheory::new(Arc::new(tbox), abox))
            });
        let own = own.transpose()?;
        let theory = own.as_ref().unwrap_or(&knowledge.theory);
        Ok((saturate(knowledge, theory, question, terms, budget)?, theory.abox.clone()))
    };
    let check = || consistency::verdict_of_input(knowledge, budget);
    // With few facts, each of the two is mostly work for one thread.
    let (verdict, saturated) = match knowledge.consistency.get() {
        None if knowledge.theory.abox.len() < MANY_FACTS => rayon::join(check, saturation),
        _ => (Ok(check()?), saturation()),
    };
    let (mut verdict, (Saturated { mut found, mut open, reasons }, abox)) = (verdict?, saturated?);
    match knowledge.consistency.get() {
        Some(Consistency::Consistent) if open.is_empty() => {
            return Ok(Judged { value: found, verdict });
        }
        Some(Consistency::Inconsistent(_)) => {}
        _ if open.is_empty() => {}
        consistency => {
            let limited = budget.for_cases(cases::case_effort(knowledge));
            let own = (axioms.len() > knowledge.axioms.len()).then(|| {
                let axioms = definitions.added_to(&knowledge.axioms, true);
                cases::new_prover(knowledge, &axioms, &abox, &limited)
            });
            let prover = match &own {
                Some(own) => own.as_ref().map_err(Clone::clone),
                None => cases::shared_prover(knowledge, &limited),
            };
            if let Some(prover) = in_time(prover, budget)? {
                prover.classify(question, &mut open, &mut found, &limited);
            }
            budget.check()?;
            match (open.len(), consistency) {
                (0, Some(Consistency::Consistent)) => return Ok(Judged { value: found, verdict }),
                (0, _) => {}
                (left, _) => verdict.add(undecided(
                    &format!("some superclasses of {left} classes"),
                    limited.check().is_err(),
                )),
            }
        }
    }
    verdict.merge(&reasons);
    Ok(Judged { value: found, verdict })
}
