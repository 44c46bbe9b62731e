//! Refuses rules whose negation is part of a cycle.

use super::theory::CONSTRAINTS;
use crate::budget::Budget;
use crate::datalog::{PredicateId, PredicateNames, Program, Source, stratify};
use crate::error::{Error, Place, Result};
use crate::hash::HashMap;
use crate::normalize::Tbox;
use crate::owl::SourcedAxiom;
use crate::rewrite::{ProgramRequest, Saturation, to_program};
use crate::term::Terms;
use std::collections::VecDeque;
use std::path::PathBuf;

/// The cycle may pass through the ontology; the facts play no part.
pub fn check_stratified(
    tbox: &Tbox,
    axioms: &[SourcedAxiom],
    files: &[PathBuf],
    terms: &Terms,
    budget: &Budget,
) -> Result<()> {
    if !tbox.has_negation() {
        return Ok(());
    }
    let goals: Vec<_> = tbox
        .named_rules()
        .filter(|rule| !rule.negated.is_empty())
        .map(|rule| rule.head.predicate)
        .chain(CONSTRAINTS)
        .collect();
    let request = ProgramRequest {
        signature: &tbox.signature,
        roles: &tbox.roles,
        terms,
        goals: &goals,
        saturation: Saturation::FOR_ANY_DATA,
        strings_have_one_spelling: &|| false,
    };
    let program = to_program(tbox.axioms.iter(), &request, budget)?;
    for stratum in stratify(&program, &goals, |_| false) {
        for rule in stratum.rules.iter().map(|&rule| &program.rules[rule]) {
            let Some(negated) =
                rule.negated.iter().find(|atom| stratum.predicates.contains(&atom.predicate))
            else {
                continue;
            };
            let cycle = dependency_path(&program, negated.predicate, rule.head.predicate);
            let names = PredicateNames::new(
                &program.signature,
                cycle.iter().map(|step| step.1),
                terms,
                |_| false,
            );
            let steps: Vec<_> = cycle
                .iter()
                .map(|&(not, predicate)| {
                    format!("{}{}", if not { "not " } else { "" }, names.of(predicate))
                })
                .collect();
            let cause = format!(
                "a cycle passes through negation: {} needs {}",
                names.of(rule.head.predicate),
                steps.join(", which needs ")
            );
            let Source::Axiom(id) = rule.source else { return Err(Error::Unsupported(cause)) };
            let origin = axioms[id.0 as usize].origin;
            return Err(Error::input(
                Place {
                    file: files[origin.file.0 as usize].clone(),
                    line: Some(origin.line),
                    column: None,
                },
                cause,
            ));
        }
    }
    Ok(())
}

/// From the negated `start` to `end`: each predicate, and whether the one before needs it negated.
fn dependency_path(
    program: &Program,
    start: PredicateId,
    end: PredicateId,
) -> Vec<(bool, PredicateId)> {
    let mut needed_by = HashMap::<_, _>::from_iter([(start, (true, None))]);
    let mut queue = VecDeque::from([start]);
    while let Some(predicate) = queue.pop_front().filter(|&predicate| predicate != end) {
        for rule in program.rules.iter().filter(|rule| rule.head.predicate == predicate) {
            for (position, needed) in rule.dependencies().enumerate() {
                needed_by.entry(needed).or_insert_with(|| {
                    queue.push_back(needed);
                    (position >= rule.body.len(), Some(predicate))
                });
            }
        }
    }
    let mut path: Vec<_> = std::iter::successors(Some(end), |predicate| needed_by[predicate].1)
        .map(|predicate| (needed_by[&predicate].0, predicate))
        .collect();
    path.reverse();
    path
}
