//! The named classes that contain a class or its successors: by saturation first, and by the tableau
//! for those classes whose least model is not a model.

use super::least_model::{LeastModel, Route};
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Source};
use crate::error::Result;
use crate::normalize::automata::{loops, paths};
use crate::normalize::{Approximation, Module, NonHorn, Normal, NormalAxiom, Normalizer};
use crate::owl::{Axiom, ClassExpression, ClassName, Role, SourcedAxiom, Subsumers, Subsumptions};
use crate::reasoner::cases::{self, in_time, undecided};
use crate::reasoner::theory::{CONSTRAINTS, HornTheory, QueryAxioms, normalize};
use crate::reasoner::{Consistency, KnowledgeBase, consistency, reasons};
use crate::saturate::{Clauses, Contexts};
use crate::term::{Terms, vocabulary as v};
use crate::verdict::{Judged, Reason, ReasonKind, Verdict};
use std::borrow::Cow;
use std::sync::Arc;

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
    let mut verdict = consistency::verdict_of_input(knowledge, budget)?;
    let axioms = definitions.added_to(&knowledge.axioms, false);
    let abox = Arc::new(knowledge.theory.abox.with_more_terms(terms.clone()));
    let tbox = normalize(&axioms, &abox, Approximation::Hypothetical, budget)?;
    let theory = HornTheory::new(Arc::new(tbox), abox);
    let Saturated { mut found, open, reasons } =
        saturate(knowledge, &theory, question, terms, budget)?;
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
                cases::new_prover(knowledge, &axioms, &theory.abox, &limited)
            });
            let prover = match &own {
                Some(own) => own.as_ref().map_err(Clone::clone),
                None => cases::shared_prover(knowledge, &limited),
            };
            let left = in_time(prover, budget)?
                .map_or(open.len(), |it| it.classify(question, &open, &mut found, &limited));
            budget.check()?;
            match (left, consistency) {
                (0, Some(Consistency::Consistent)) => return Ok(Judged { value: found, verdict }),
                (0, _) => {}
                _ => verdict.add(undecided(left, "subsumptions", limited.check().is_err())),
            }
        }
    }
    verdict.merge(&reasons);
    Ok(Judged { value: found, verdict })
}

struct Saturated {
    found: Vec<Subsumers>,
    /// The positions of the subjects that may have more subsumers.
    open: Vec<usize>,
    /// Why they may.
    reasons: Verdict,
}

fn saturate(
    knowledge: &KnowledgeBase,
    theory: &HornTheory,
    question: &Subsumptions,
    terms: &Terms,
    budget: &Budget,
) -> Result<Saturated> {
    let (mut normalizer, mut goals) = (theory.tbox.extend(terms), Vec::from(CONSTRAINTS));
    let subjects: Vec<Vec<_>> = (question.subjects.iter())
        .map(|names| names.iter().map(|&name| normalizer.class(name)).collect())
        .collect();
    let routes: Vec<_> =
        question.via.iter().map(|&role| route(role, &mut normalizer, &mut goals)).collect();
    normalizer.complete();
    let mut extension = QueryAxioms {
        signature: normalizer.signature,
        axioms: normalizer.axioms,
        goals: Vec::new(),
    };

    // What holds of the nominals holds for every hypothetical member of a class.
    let signature = extension.signature.clone();
    let is_proposition =
        |id: &PredicateId| signature[*id].arity == 0 && *id != PredicateId::INCONSISTENT;
    extension.goals.extend(signature.ids().filter(is_proposition));
    let mut given = vec![PredicateId::INDIVIDUAL];
    if !extension.goals.is_empty() {
        let program = theory.program(&extension, terms, budget)?;
        let relations = theory.evaluate(&program, &extension.goals, terms, usize::MAX, budget)?;
        given.extend(
            extension.goals.iter().zip(relations).filter(|it| !it.1.is_empty()).map(|it| it.0),
        );
    }

    let name = |id: PredicateId| match signature[id].meaning {
        Meaning::Class(class) => question.is_wanted(class).then_some(class),
        Meaning::Individual if !routes.is_empty() => Some(ClassName(v::THING)),
        _ => None,
    };
    goals.extend(signature.ids().filter(|id| name(*id).is_some() || is_proposition(id)));
    let axioms = theory.tbox.axioms.iter().chain(&extension.axioms);
    let module = Module::new(&signature, axioms, &theory.tbox.roles, goals, true);
    let mut reasons = reasons::verdict_for(knowledge, module.axioms.iter().copied());
    let clauses = Clauses::new(&signature, module.axioms.iter().copied(), &theory.tbox.roles);
    let mut model = LeastModel::new(Contexts::new(clauses), &signature);

    let (mut found, mut roots, mut open) = (Vec::new(), Vec::new(), Vec::new());
    for (position, subject) in subjects.iter().enumerate() {
        let root = model.contexts.root(&[&given[..], subject].concat(), budget)?;
        if model.contexts.classes(root).any(|class| class == PredicateId::INCONSISTENT) {
            found.push(Subsumers::All);
            continue;
        }
        let changes_nominal = |class: PredicateId| {
            matches!(signature[class].meaning, Meaning::Nominal(_))
                || is_proposition(&class) && !given.contains(&class)
        };
        let mut is_whole = !model.contexts.classes(root).any(changes_nominal);
        let mut pairs = Vec::new();
        for via in 0..routes.len().max(1) {
            let (ends, are_all) =
                routes.get(via).map_or((vec![root], true), |route| model.ends(root, route));
            pairs.extend(
                ends.iter()
                    .flat_map(|&end| model.contexts.classes(end))
                    .filter_map(name)
                    .map(|it| (via as u32, it)),
            );
            is_whole &= are_all;
        }
        pairs.sort_unstable();
        pairs.dedup();
        found.push(Subsumers::Some(pairs));
        if is_whole { roots.push((root, position)) } else { open.push(position) }
    }
    if !open.is_empty() {
        let detail =
            "a member of a class would add to, or depend on, what is known of a named individual"
                .into();
        reasons.add(Reason { kind: ReasonKind::Nominal, place: None, detail });
    }
    let non_horn: Vec<_> =
        module.axioms.iter().filter_map(|axiom| among_unnamed(axiom, &knowledge.axioms)).collect();
    if !reasons.is_complete() {
        let contexts: Vec<_> = roots.iter().map(|root| root.0).collect();
        let unsettled = model.open_contexts(&contexts, &non_horn, &theory.tbox.roles, budget)?;
        open.extend(roots.iter().filter(|root| unsettled.contains(&root.0)).map(|root| root.1));
        open.sort_unstable();
    }
    Ok(Saturated { found, open, reasons })
}

/// Adds goals that make saturation keep every successor on the role's paths, and every loop.
fn route(role: Role, normalizer: &mut Normalizer<'_>, goals: &mut Vec<PredicateId>) -> Route {
    let role = normalizer.role(role);
    let automaton = normalizer.roles.automaton(role);
    let end = normalizer.signature.add(1, Meaning::Auxiliary(Vec::new()));
    goals.extend(paths::reaches(normalizer, &automaton, 0, &automaton.accepting(), end));
    goals.push(role.predicate);
    let loops: Vec<_> = (0..automaton.state_count())
        .map(|it| loops::loops_from(normalizer, &automaton, it))
        .collect();
    goals.extend(loops.iter().flatten().map(|&(_, class)| class));
    Route { automaton, loops }
}

/// The axiom, if it is not Horn and can apply to an unnamed individual. Rules and keys cannot.
fn among_unnamed<'a>(axiom: &'a NormalAxiom, stated: &[SourcedAxiom]) -> Option<&'a NonHorn> {
    let Normal::NonHorn(non_horn) = &axiom.form else { return None };
    let source =
        if let Source::Axiom(id) = axiom.source { stated.get(id.0 as usize) } else { None };
    let is_rule = source.is_some_and(|it| {
        matches!(it.axiom, Axiom::Rule(_) | Axiom::FileRule(_) | Axiom::HasKey(..))
    });
    let is_own =
        matches!(**non_horn, NonHorn::Uncovered { kind: ReasonKind::Rule | ReasonKind::Query, .. });
    (!(is_rule && is_own)).then_some(non_horn)
}
