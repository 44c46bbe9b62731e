//! Bounds on the subsumers of each subject, from saturation.
//!
//! The least model of the Horn rules gives the lower bound, and settles most subjects. For the others,
//! contexts that choose a case of each disjunction give models, and a subsumer must be in all of those.

use super::least_model::{BeyondHorn, Description, LeastModel, Route, Setting};
use super::order;
use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Source};
use crate::error::Result;
use crate::normalize::automata::{loops, paths};
use crate::normalize::{ClassId, Classes, Module, NonHorn, Normal, NormalAxiom, Normalizer};
use crate::owl::{Axiom, ClassName, OpenSubject, Role, SourcedAxiom, Subsumers, Subsumptions};
use crate::reasoner::cases::{case_effort, in_time};
use crate::reasoner::theory::{CONSTRAINTS, HornTheory, QueryAxioms};
use crate::reasoner::{KnowledgeBase, reasons};
use crate::saturate::{Chooser, Clauses, Contexts, Disjunction};
use crate::term::{Terms, vocabulary as v};
use crate::verdict::{Reason, ReasonKind, Verdict};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Each worker saturates the shared successors anew, so it must have many subjects to repay that.
const SUBJECTS_PER_WORKER: usize = 4_000;
const MAX_WORKERS: usize = 8;
const SUBJECTS_PER_TASK: usize = 512;
/// Models are sought in pairs, each with other preferences, while that rules out candidates.
const MAX_ROUNDS: u64 = 4;

pub struct Saturated {
    pub found: Vec<Subsumers>,
    /// The subjects that may have more subsumers.
    pub open: Vec<OpenSubject>,
    /// Why they may.
    pub reasons: Verdict,
}

pub fn saturate(
    knowledge: &KnowledgeBase,
    theory: &HornTheory,
    question: &Subsumptions,
    terms: &Terms,
    budget: &Budget,
) -> Result<Saturated> {
    let (mut normalizer, mut goals) = (theory.tbox.extend(terms), Vec::from(CONSTRAINTS));
    let subjects: Vec<Classes> = (question.subjects.iter())
        .map(|it| it.classes().iter().map(|&name| normalizer.class(name)).collect())
        .collect();
    let routes: Vec<_> =
        question.via.iter().map(|&role| route(role, &mut normalizer, &mut goals)).collect();
    normalizer.complete();
    let Normalizer { signature, axioms, .. } = normalizer;
    let is_proposition =
        |id: &PredicateId| signature[*id].arity == 0 && *id != PredicateId::INCONSISTENT;
    let propositions = signature.ids().filter(is_proposition).collect();
    let extension = QueryAxioms { signature: signature.clone(), axioms, goals: propositions };
    let given = given(theory, &extension, terms, budget)?;

    let name = |id: PredicateId| match signature[id].meaning {
        Meaning::Class(class) => question.is_wanted(class).then_some(class),
        Meaning::Individual if !routes.is_empty() => Some(ClassName(v::THING)),
        _ => None,
    };
    let names: Vec<_> = signature.ids().map(name).collect();
    goals.extend(signature.ids().filter(|id| names[id.index()].is_some() || is_proposition(id)));
    let axioms = theory.tbox.axioms.iter().chain(&extension.axioms);
    let module = Module::new(&signature, axioms, &theory.tbox.roles, goals, true);
    let mut reasons = reasons::verdict_for(knowledge, module.axioms.iter().copied());
    let non_horn: Vec<_> =
        module.axioms.iter().filter_map(|axiom| among_unnamed(axiom, &knowledge.axioms)).collect();
    let is_named = |class: ClassId| names[class.index()].is_some();
    let (clauses, order) = rayon::join(
        || Arc::new(Clauses::new(&signature, module.axioms.iter().copied(), &theory.tbox.roles)),
        || order::depth_first(&subjects, &module.axioms, signature.len(), is_named),
    );

    let is_about_nominal = |id: &PredicateId| {
        matches!(signature[*id].meaning, Meaning::Nominal(_)) || is_proposition(id)
    };
    let mut changes_nominal: fixedbitset::FixedBitSet =
        signature.ids().filter(is_about_nominal).map(PredicateId::index).collect();
    changes_nominal.grow(signature.len());
    given.iter().for_each(|it| changes_nominal.remove(it.index()));
    let beyond_horn = (!reasons.is_complete()).then(|| {
        BeyondHorn::new(&non_horn, reasons::verdict_of(knowledge, theory, &extension).is_complete())
    });
    let setting = Setting {
        tbox: &theory.tbox,
        signature: &signature,
        routes,
        given,
        names,
        changes_nominal,
        beyond_horn,
    };

    let (mut found, mut open) = (Vec::with_capacity(subjects.len()), Vec::new());
    for (position, description) in
        describe_all(&subjects, &order, &clauses, &setting, budget)?.into_iter().enumerate()
    {
        let Description { subsumers, is_model, meets_nominal } = description;
        if !is_model && subsumers != Subsumers::All {
            open.push(OpenSubject { position, candidates: None });
            if meets_nominal && reasons.is_complete() {
                let detail = "a member of a class would add to, or depend on, what is known of a named individual".into();
                reasons.add(Reason { kind: ReasonKind::Nominal, place: None, detail });
            }
        }
        found.push(subsumers);
    }
    let limited = budget.for_cases(case_effort(knowledge).divided_by(2));
    for round in 0..if non_horn.iter().any(|it| matches!(it, NonHorn::Disjunction { .. })) {
        MAX_ROUNDS
    } else {
        0
    } {
        let before = work_left(&open);
        let shares = limited.share_out(2);
        let models = shares.par_iter().zip([2 * round, 2 * round + 1]).map(|(share, attempt)| {
            let chooser = Chooser::new(preferences(&non_horn, &setting, attempt), clauses.clone());
            let mut model = LeastModel::new(Contexts::choosing(clauses.clone(), chooser), &setting);
            Vec::from_iter(
                open.iter().map_while(|it| model.describe(&subjects[it.position], share).ok()),
            )
        });
        for descriptions in models.collect::<Vec<_>>() {
            for (subject, it) in open.iter_mut().zip(descriptions).filter(|it| it.1.is_model) {
                subject.narrow(it.subsumers, &found[subject.position]);
            }
        }
        limited.absorb(&shares);
        open.retain(OpenSubject::is_open);
        if in_time(limited.check(), budget)?.is_none() || work_left(&open) * 4 >= before * 3 {
            break;
        }
    }
    let mut model = LeastModel::new(Contexts::new(clauses), &setting);
    let mut split = |it: &mut OpenSubject| {
        split_cases(
            &mut model,
            &subjects[it.position],
            &non_horn,
            it,
            &mut found[it.position],
            &limited,
        )
    };
    in_time(open.iter_mut().filter(|it| it.candidates.is_some()).try_for_each(&mut split), budget)?;
    open.retain(OpenSubject::is_open);
    Ok(Saturated { found, open, reasons })
}

/// Proves the candidates that follow from each case of one of the subject's own disjunctions.
fn split_cases(
    model: &mut LeastModel<'_>,
    classes: &[ClassId],
    axioms: &[&NonHorn],
    subject: &mut OpenSubject,
    known: &mut Subsumers,
    budget: &Budget,
) -> Result<()> {
    let all = model.classes(classes, budget)?;
    let has = |class: &ClassId| all.binary_search(class).is_ok();
    for axiom in axioms {
        let (NonHorn::Disjunction { body, heads }, Some(candidates)) =
            (axiom, &mut subject.candidates)
        else {
            continue;
        };
        if !body.iter().all(has) || heads.iter().any(has) {
            continue;
        }
        let mut common = candidates.clone();
        for &head in heads {
            if !common.is_empty() {
                let case = model.describe(&[classes, &[head]].concat(), budget)?.subsumers;
                common.retain(|&(via, class)| case.contains(via, class));
            }
        }
        candidates.retain(|it| common.binary_search(it).is_err());
        known.extend(common.into_iter());
    }
    Ok(())
}

/// About how many models and proofs the tableau would need.
fn work_left(open: &[OpenSubject]) -> usize {
    open.iter().map(|it| if it.candidates.is_some() { 1 } else { 2 }).sum()
}

/// What holds of the nominals holds for every hypothetical member of a class.
fn given(
    theory: &HornTheory,
    propositions: &QueryAxioms,
    terms: &Terms,
    budget: &Budget,
) -> Result<Vec<PredicateId>> {
    let (mut given, goals) = (vec![PredicateId::INDIVIDUAL], &propositions.goals);
    if !goals.is_empty() {
        let program = theory.program(propositions, terms, budget)?;
        let relations = theory.evaluate(&program, goals, terms, usize::MAX, budget)?;
        given.extend(goals.iter().zip(relations).filter(|it| !it.1.is_empty()).map(|it| it.0));
    }
    Ok(given)
}

/// In the least model, which is the same whichever worker finds it.
fn describe_all(
    subjects: &[Classes],
    order: &[usize],
    clauses: &Arc<Clauses>,
    setting: &Setting<'_>,
    budget: &Budget,
) -> Result<Vec<Description>> {
    let workers = (subjects.len() / SUBJECTS_PER_WORKER)
        .clamp(1, rayon::current_num_threads().min(MAX_WORKERS));
    let next = AtomicUsize::new(0);
    let work = |_| {
        let (mut model, mut done) =
            (LeastModel::new(Contexts::new(clauses.clone()), setting), Vec::new());
        while let Some(own) = order.chunks(SUBJECTS_PER_TASK).nth(next.fetch_add(1, Relaxed)) {
            for &position in own {
                done.push((position, model.describe(&subjects[position], budget)?));
            }
        }
        Ok(done)
    };
    let done = (0..workers).into_par_iter().map(work).collect::<Result<Vec<_>>>()?;
    let mut all = Vec::from_iter(subjects.iter().map(|_| None));
    done.into_iter().flatten().for_each(|(position, it)| all[position] = Some(it));
    Ok(all.into_iter().flatten().collect())
}

/// The disjunctions, with their cases as stated, reversed or shuffled. A nominal is always the last resort.
fn preferences(axioms: &[&NonHorn], setting: &Setting<'_>, attempt: u64) -> Vec<Disjunction> {
    let mut random = fastrand::Rng::with_seed(attempt / 2);
    let disjunction = |axiom: &&NonHorn| {
        let NonHorn::Disjunction { body, heads } = axiom else { return None };
        let mut heads = heads.clone();
        if attempt > 1 {
            random.shuffle(&mut heads);
        }
        if attempt % 2 == 1 {
            heads.reverse();
        }
        heads.sort_by_key(|it| setting.changes_nominal.contains(it.index()));
        Some(Disjunction::new(body, heads))
    };
    axioms.iter().filter_map(disjunction).collect()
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
