//! The instances, subclasses, superclasses and equivalents of a class expression.

use super::classes::subsumptions;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashSet;
use crate::owl::{
    ClassExpression as C, ClassName, ConjunctiveQuery, Node, QueryAtom, QueryVariable,
};
use crate::reasoner::KnowledgeBase;
use crate::term::{TermId, Terms, vocabulary as v};
use crate::verdict::{Judged, Verdict};

/// What is asked about a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relatives {
    /// The individuals in it.
    Instances,
    /// The named classes strictly within it, `owl:Nothing` included.
    Subclasses,
    /// The named classes that strictly contain it, `owl:Thing` included.
    Superclasses,
    /// The named classes with the same members.
    Equivalents,
}

/// With `only_direct`, those that no named class lies strictly between.
pub fn relatives(
    knowledge: &KnowledgeBase,
    class: &C,
    kind: Relatives,
    only_direct: bool,
    terms: &Terms,
    budget: &Budget,
) -> Result<Judged<Vec<TermId>>> {
    let mut verdict = Verdict::default();
    let instances = |class: C, verdict: &mut Verdict| -> Result<Vec<TermId>> {
        let atoms = vec![QueryAtom::Class(class, Node::Variable(QueryVariable(0)))];
        let matches = knowledge.answer(
            &ConjunctiveQuery { answer: vec![QueryVariable(0)], atoms },
            terms,
            None,
            budget,
        )?;
        verdict.merge(&matches.verdict);
        Ok(matches.rows.cells)
    };
    if kind == Relatives::Instances && !only_direct {
        return Ok(Judged { value: instances(class.clone(), &mut verdict)?, verdict });
    }
    let names: Vec<_> = knowledge
        .input
        .vocabulary
        .classes
        .iter()
        .map(|it| it.0)
        .chain([v::THING, v::NOTHING])
        .collect();
    let (named, own) =
        (Vec::from_iter(names.iter().copied().map(C::named)), std::slice::from_ref(class));
    let up = subsumptions(knowledge, own, &named, terms, budget)?;
    let above: HashSet<_> = up.value[0].iter().map(|&position| names[position]).collect();
    // Only the superclasses can be equivalent.
    let needs_all = matches!(kind, Relatives::Instances | Relatives::Subclasses);
    let asked: Vec<_> =
        names.iter().copied().filter(|name| needs_all || above.contains(name)).collect();
    let down = subsumptions(
        knowledge,
        &Vec::from_iter(asked.iter().copied().map(C::named)),
        own,
        terms,
        budget,
    )?;
    let below: HashSet<_> =
        asked.iter().zip(&down.value).filter(|it| !it.1.is_empty()).map(|it| *it.0).collect();
    verdict.merge(&up.verdict);
    verdict.merge(&down.verdict);
    let mut found: Vec<_> = match kind {
        Relatives::Equivalents => above.intersection(&below).copied().collect(),
        Relatives::Superclasses => above.difference(&below).copied().collect(),
        Relatives::Subclasses | Relatives::Instances => below.difference(&above).copied().collect(),
    };
    if only_direct && kind != Relatives::Equivalents {
        let Judged { value: hierarchy, verdict: of_hierarchy } =
            &*knowledge.class_hierarchy(budget)?;
        verdict.merge(of_hierarchy);
        let (all, mut indirect): (HashSet<_>, HashSet<_>) =
            (found.iter().copied().collect(), HashSet::default());
        for &lower in &found {
            let higher: Vec<_> = match hierarchy.superclasses_of(ClassName(lower)) {
                Some(classes) => classes.iter().map(|it| it.0).chain([v::THING]).collect(),
                None => found.clone(),
            };
            let is_strict = |it: &TermId| {
                all.contains(it) && !hierarchy.includes(ClassName(*it), ClassName(lower))
            };
            indirect.extend(
                higher
                    .into_iter()
                    .filter(is_strict)
                    .map(|it| if kind == Relatives::Superclasses { it } else { lower }),
            );
        }
        found.retain(|name| !indirect.contains(name));
    }
    if kind == Relatives::Instances {
        let narrower = C::Or(found.iter().copied().map(C::named).collect());
        let mut indirect = HashSet::default();
        for class in narrower.operands() {
            indirect.extend(instances(class.clone(), &mut verdict)?);
        }
        found = instances(class.clone(), &mut verdict)?;
        found.retain(|individual| !indirect.contains(individual));
    }
    found.sort_unstable();
    // "Strictly" and "direct" are negations.
    Ok(Judged {
        value: found,
        verdict: if kind == Relatives::Equivalents { verdict } else { verdict.under_negation() },
    })
}
