//! Subsumption between named classes, and between class expressions.

use super::subsumers::{self, Definitions};
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::{
    ClassExpression, ClassHierarchy, ClassName, Role, Subject, Subsumers, Subsumptions,
};
use crate::reasoner::KnowledgeBase;
use crate::reasoner::cases::keep;
use crate::term::{Terms, vocabulary as v};
use crate::verdict::Judged;
use rayon::prelude::*;
use std::sync::Arc;

pub fn class_hierarchy(
    knowledge: &KnowledgeBase,
    budget: &Budget,
) -> Result<Arc<Judged<ClassHierarchy>>> {
    if let Some(known) = knowledge.class_hierarchy.get() {
        return Ok(known.clone());
    }
    let (budget, classes) = (&budget.with_own_steps(), &knowledge.input.vocabulary.classes);
    let alone = classes.iter().map(std::slice::from_ref);
    let subjects =
        [&[][..]].into_iter().chain(alone).map(|it| Subject::Classes(it.into())).collect();
    let question = Subsumptions { subjects, via: Vec::new(), wanted: None };
    let Judged { value, verdict } =
        subsumers::find(knowledge, &question, &Definitions::default(), &knowledge.terms(), budget)?;
    let (mut hierarchy, mut satisfiable) = (ClassHierarchy::default(), Vec::new());
    for (subject, subsumers) in question.subjects.iter().zip(value) {
        match (subject.classes().first(), subsumers) {
            (Some(&class), Subsumers::All) => hierarchy.unsatisfiable.push(class),
            (Some(&class), subsumers) => satisfiable.push((class, subsumers)),
            (None, subsumers) => hierarchy.universal = subsumers.names().collect(),
        }
    }
    let named = satisfiable.into_par_iter().with_min_len(1 << 12);
    let named: Vec<_> = named.map(|(class, subsumers)| (class, subsumers.into_names())).collect();
    hierarchy.superclasses = named.into_iter().collect();
    let is_complete = verdict.is_complete();
    if !is_complete {
        hierarchy.close();
    }
    Ok(keep(
        &knowledge.class_hierarchy,
        Arc::new(Judged { value: hierarchy, verdict }),
        is_complete,
        budget,
    ))
}

/// Gives class expressions names, each once.
struct Namer<'a> {
    terms: Terms,
    definitions: Definitions,
    names: HashMap<(&'a ClassExpression, bool), ClassName>,
}

impl<'a> Namer<'a> {
    fn new(terms: &Terms) -> Self {
        Self {
            terms: terms.clone(),
            definitions: Definitions::default(),
            names: HashMap::default(),
        }
    }

    fn name(&mut self, class: &'a ClassExpression, is_subject: bool) -> ClassName {
        if let ClassExpression::Class(name) = class {
            return *name;
        }
        let number = self.names.len();
        *self.names.entry((class, is_subject)).or_insert_with(|| {
            // No IRI has a space.
            let name = ClassName(self.terms.intern(&format!("<class {number}>")));
            let Definitions { below, above } = &mut self.definitions;
            if is_subject { below } else { above }.push((name, class.clone()));
            name
        })
    }

    fn subject(&mut self, class: &'a ClassExpression) -> Vec<ClassName> {
        match class {
            ClassExpression::Thing => Vec::new(),
            ClassExpression::And(parts) => {
                parts.iter().flat_map(|part| self.subject(part)).collect()
            }
            _ => vec![self.name(class, true)],
        }
    }
}

/// For each of `subs`, the positions of the `sups` that contain it, in order.
pub fn subsumptions(
    knowledge: &KnowledgeBase,
    subs: &[ClassExpression],
    sups: &[ClassExpression],
    terms: &Terms,
    budget: &Budget,
) -> Result<Judged<Vec<Vec<usize>>>> {
    let (mut namer, mut positions) = (Namer::new(terms), HashMap::<_, Vec<_>>::default());
    for (position, sup) in
        sups.iter().enumerate().filter(|(_, sup)| **sup != ClassExpression::Nothing)
    {
        let name = if *sup == ClassExpression::Thing {
            ClassName(v::THING)
        } else {
            namer.name(sup, false)
        };
        positions.entry(name).or_default().push(position);
    }
    let subjects = subs.iter().map(|sub| Subject::Classes(namer.subject(sub).into())).collect();
    let question = Subsumptions {
        subjects,
        via: Vec::new(),
        wanted: Some(positions.keys().copied().collect()),
    };
    let Judged { value, verdict } =
        subsumers::find(knowledge, &question, &namer.definitions, &namer.terms, budget)?;
    let containing = |subsumers: Subsumers| {
        if subsumers == Subsumers::All {
            return (0..sups.len()).collect();
        }
        let names = subsumers.names().chain([ClassName(v::THING)]);
        let mut found: Vec<_> =
            names.filter_map(|name| positions.get(&name)).flatten().copied().collect();
        found.sort_unstable();
        found
    };
    Ok(Judged { value: value.into_iter().map(containing).collect(), verdict })
}

/// For each of `subs`, each role `r` and class `D` such that it lies within `∃r.D`. One saturation gives
/// them all. `owl:Thing` is among the classes.
pub fn existential_subsumers(
    knowledge: &KnowledgeBase,
    subs: &[ClassExpression],
    roles: &[Role],
    terms: &Terms,
    budget: &Budget,
) -> Result<Judged<Vec<Subsumers>>> {
    let mut namer = Namer::new(terms);
    let subjects = subs.iter().map(|sub| Subject::Classes(namer.subject(sub).into())).collect();
    let wanted = Some(knowledge.input.vocabulary.classes.iter().copied().collect());
    let question = Subsumptions { subjects, via: roles.to_vec(), wanted };
    subsumers::find(knowledge, &question, &namer.definitions, &namer.terms, budget)
}
