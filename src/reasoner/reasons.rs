//! What the Horn rules leave out, in the user's terms.

use super::KnowledgeBase;
use super::theory::{HornTheory, QueryAxioms};
use crate::datalog::{Meaning, Source};
use crate::normalize::{NonHorn, Normal, NormalAxiom};
use crate::owl::{Axiom, Characteristic, ClassExpression};
use crate::verdict::{Reason, ReasonKind, Verdict};

/// A longer axiom is cut short in a message.
const MAX_CHARACTERS: usize = 200;

pub(super) fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(MAX_CHARACTERS) {
        text.replace_range(end.., " …");
    }
    text
}

fn is_non_horn(axiom: &NormalAxiom) -> bool {
    matches!(axiom.form, Normal::NonHorn(_))
}

/// Each part of the input that the rewriting does not cover.
pub fn outside(knowledge: &KnowledgeBase) -> Vec<Reason> {
    let mut verdict = verdict_for(knowledge, knowledge.theory.tbox.axioms.iter());
    verdict.merge(&knowledge.unread);
    verdict.reasons().to_vec()
}

pub fn verdict_of(
    knowledge: &KnowledgeBase,
    theory: &HornTheory,
    extension: &QueryAxioms,
) -> Verdict {
    if theory.tbox.axioms.iter().chain(&extension.axioms).any(is_non_horn) {
        let module = theory.concerned(extension);
        let verdict = verdict_for(knowledge, module.axioms.iter().copied());
        let has_negation = module
            .axioms
            .iter()
            .any(|axiom| matches!(&axiom.form, Normal::Named(rule) if !rule.negated.is_empty()));
        if has_negation { verdict.under_negation() } else { verdict }
    } else {
        Verdict::default()
    }
}

pub fn verdict_for<'a>(
    knowledge: &KnowledgeBase,
    axioms: impl Iterator<Item = &'a NormalAxiom>,
) -> Verdict {
    let (mut verdict, terms) = (Verdict::default(), knowledge.terms());
    // One large axiom can have thousands of normal forms.
    let mut seen = crate::hash::HashSet::default();
    for axiom in axioms {
        let Normal::NonHorn(non_horn) = &axiom.form else { continue };
        let (kind, why) = match **non_horn {
            NonHorn::Disjunction { .. } => (ReasonKind::Disjunction, ""),
            NonHorn::AtMost { .. } => (ReasonKind::Counting, ""),
            NonHorn::Uncovered { kind, why, .. } => (kind, why),
        };
        if !seen.insert((axiom.source, kind, why)) {
            continue;
        }
        let (place, text) = match axiom.source {
            Source::Axiom(id) | Source::Successor(id)
                if let Some(stated) = knowledge.axioms.get(id.0 as usize) =>
            {
                (
                    Some(knowledge.place(stated.origin)),
                    shortened(knowledge.names(&terms).axiom(&stated.axiom)),
                )
            }
            _ => (None, "the query".into()),
        };
        let detail = match (why, &place) {
            ("", _) => text,
            (_, None) => why.into(),
            _ => format!("{text} ({why})"),
        };
        verdict.add(Reason { kind, place, detail });
    }
    verdict
}

/// The name of the logic that the axioms use, such as `Horn-SHI`.
pub fn logic(knowledge: &KnowledgeBase) -> String {
    use Characteristic::{
        Asymmetric, Functional, InverseFunctional, Irreflexive, Reflexive, Symmetric, Transitive,
    };
    let has_axiom =
        |test: &dyn Fn(&Axiom) -> bool| knowledge.axioms.iter().any(|stated| test(&stated.axiom));
    let has_class = |test: &dyn Fn(&ClassExpression) -> bool| {
        has_axiom(&|axiom| axiom.classes().any(|class| class.any(test)))
    };
    let has_property = |kinds: &[Characteristic]| {
        has_axiom(&|axiom| matches!(axiom, Axiom::Characteristic(kind, _) if kinds.contains(kind)))
    };
    let tbox = &knowledge.theory.tbox;

    let is_horn = !tbox.axioms.iter().any(|axiom| matches!(&axiom.form, Normal::NonHorn(non_horn) if !matches!(**non_horn, NonHorn::Uncovered { .. })));
    let rich_roles = has_axiom(&|axiom| {
        matches!(axiom, Axiom::PropertyChain(..) | Axiom::DisjointProperties(_))
    }) || has_property(&[Reflexive, Irreflexive, Asymmetric])
        || has_class(&|class| matches!(class, ClassExpression::HasSelf(_)));
    let hierarchy = has_axiom(&|axiom| {
        matches!(axiom, Axiom::SubPropertyOf(..) | Axiom::EquivalentProperties(_))
    });
    let inverses = has_axiom(
        &|axiom| matches!(axiom, Axiom::InverseProperties(..) | Axiom::SubPropertyOf(..) if axiom_has_inverse(axiom)),
    ) || has_property(&[Symmetric, InverseFunctional])
        || has_class(&|class| class.role().is_some_and(|role| role.inverted));
    let counts = has_class(&|class| {
        matches!(class, ClassExpression::AtLeast(2.., ..) | ClassExpression::AtMost(1.., ..))
    });
    let letters = [
        (is_horn, "Horn-"),
        (true, if rich_roles || has_property(&[Transitive]) { "S" } else { "ALC" }),
        (rich_roles || hierarchy, if rich_roles { "R" } else { "H" }),
        (has_class(&ClassExpression::is_nominal), "O"),
        (inverses, "I"),
        (counts || has_property(&[Functional, InverseFunctional]), if counts { "Q" } else { "F" }),
        (
            tbox.signature.ids().any(|id| matches!(tbox.signature[id].meaning, Meaning::Data(_))),
            "(D)",
        ),
        (has_axiom(&|axiom| matches!(axiom, Axiom::Rule(_) | Axiom::FileRule(_))), " with rules"),
    ];
    letters.into_iter().filter_map(|(is_used, letter)| is_used.then_some(letter)).collect()
}

fn axiom_has_inverse(axiom: &Axiom) -> bool {
    !matches!(axiom, Axiom::SubPropertyOf(sub, sup) if sub.inverted == sup.inverted)
}
