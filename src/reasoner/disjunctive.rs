//! The disjunctive program for any facts, and what it leaves out.

use super::portable::Rewriting;
use super::{KnowledgeBase, PortableOptions, reasons};
use crate::budget::Budget;
use crate::datalog::{Disjunctions, Meaning, PredicateId, Program};
use crate::error::{Error, Result};
use crate::normalize::{NonHorn, Normal, NormalAxiom, RoleId};
use crate::owl::{Axiom, RuleLiteral};
use crate::rewrite::to_disjunctive_program;
use crate::term::Terms;
use crate::verdict::{ReasonKind, Verdict};

/// A rule for `≤ n` joins `n + 1` neighbours, which no engine can ground for much more.
const MAX_COUNT: u32 = 8;

/// `rewriting` is of `Approximation::Exact`. Its cautious consequences are the certain answers.
pub fn program(
    knowledge: &KnowledgeBase,
    rewriting: &Rewriting,
    terms: &Terms,
    options: &PortableOptions,
    budget: &Budget,
) -> Result<(Program, Disjunctions)> {
    let is_monotone = |it: &RuleLiteral| {
        !matches!(it, RuleLiteral::Dl { .. } | RuleLiteral::Atom { negated: true, .. })
    };
    if knowledge
        .axioms
        .iter()
        .any(|it| matches!(&it.axiom, Axiom::FileRule(rule) if !rule.body.iter().all(is_monotone)))
    {
        let message = "a rule with `not` or a dl-atom asks about all models at once, and so cannot be \
                       in a disjunctive program; use `query`";
        return Err(Error::Unsupported(message.into()));
    }
    let (mut axioms, request) = (rewriting.relevant(options), rewriting.request(terms));
    axioms.retain(|axiom| !is_too_wide(&axiom.form));
    let has_literals = |role| may_have_literals(knowledge, rewriting, role);
    to_disjunctive_program(&axioms, &rewriting.tbox.counts, &request, &has_literals, budget)
}

fn may_have_literals(knowledge: &KnowledgeBase, rewriting: &Rewriting, role: RoleId) -> bool {
    let objects = &knowledge.vocabulary().declarations.object_properties;
    let meaning = &rewriting.extension.signature[role.predicate].meaning;
    !role.inverted && matches!(meaning, Meaning::Property(it) if !objects.contains(it))
}

/// What [`program`] does not cover.
pub fn verdict(
    knowledge: &KnowledgeBase,
    rewriting: &Rewriting,
    options: &PortableOptions,
) -> Verdict {
    let (signature, mut left_out) = (&rewriting.extension.signature, Vec::new());
    for axiom in &rewriting.relevant(options) {
        let mut mentioned = axiom.form.premises();
        let mut derived = Vec::from_iter(axiom.form.head());
        match &axiom.form {
            Normal::Named(_) => continue,
            Normal::Exists { successor, .. } => {
                derived.extend([successor.role.predicate, successor.filler])
            }
            form => derived.extend(form.cases().into_iter().flat_map(|(_, heads)| heads)),
        }
        mentioned.extend(derived.iter().copied());
        let is_data = |it: &PredicateId| matches!(signature[*it].meaning, Meaning::Data(_));
        let gap = match &axiom.form {
            Normal::NonHorn(it) if matches!(**it, NonHorn::Uncovered { .. }) => {
                left_out.push((*axiom).clone());
                continue;
            }
            form if is_too_wide(form) => {
                (ReasonKind::Counting, "the number is too large for a rule")
            }
            Normal::NonHorn(it) if matches!(**it, NonHorn::AtMost { count: 2.., role, .. } if may_have_literals(knowledge, rewriting, role)) => {
                (
                    ReasonKind::Datatype,
                    "values are not counted beyond one, and this is not declared an object property",
                )
            }
            form if (form.cases().is_some() || matches!(form, Normal::Exists { .. }))
                && mentioned.iter().any(is_data) =>
            {
                (ReasonKind::Datatype, "data values take part in no reasoning by cases")
            }
            _ if derived.iter().any(|&it| matches!(signature[it].meaning, Meaning::Nominal(_))) => {
                (ReasonKind::Nominal, "no unnamed individual is taken to be a nominal")
            }
            _ if mentioned.iter().any(|it| rewriting.tbox.roles.may_loop((*it).into())) => {
                (ReasonKind::Property, "self loops take part in no reasoning by cases")
            }
            _ => continue,
        };
        let uncovered =
            NonHorn::Uncovered { kind: gap.0, needs: Vec::new(), affects: None, why: gap.1 };
        left_out
            .push(NormalAxiom { form: Normal::NonHorn(uncovered.into()), source: axiom.source });
    }
    reasons::verdict_for(knowledge, left_out.iter())
}

fn is_too_wide(form: &Normal) -> bool {
    matches!(form, Normal::NonHorn(it) if matches!(**it, NonHorn::AtMost { count, .. } if count > MAX_COUNT))
}

/// Whether the Horn program would lack something that a disjunctive one has.
pub fn needs_cases(axioms: &[&NormalAxiom]) -> bool {
    axioms.iter().any(
        |it| matches!(&it.form, Normal::NonHorn(it) if !matches!(**it, NonHorn::Uncovered { .. })),
    )
}
