//! What makes a well-formed rule wrong.

use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::owl::{
    Axiom, ClassName, Declarations, FileRule, PropertyName, RuleAtom, RuleLiteral, RulePredicate,
    RuleTerm,
};
use crate::read::Input;
use std::sync::Arc;

/// A rule may have this many literals in its body, and an atom as many terms.
const MAX_PARTS: usize = 1_000;

/// Every variable gets its values from a positive atom, or from a BIND over such variables.
pub fn check_safety(rule: &FileRule) -> Result<(), String> {
    if rule.body.len() > MAX_PARTS || rule.atoms().any(|atom| atom.terms.len() > MAX_PARTS) {
        return Err(format!(
            "a rule may have up to {MAX_PARTS} literals, and an atom as many terms"
        ));
    }
    let mut bound: Vec<RuleTerm> = Vec::new();
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, bound.len()) != bound.len() {
        for literal in &rule.body {
            let terms = match literal {
                RuleLiteral::Atom { negated: false, atom }
                | RuleLiteral::Dl { negated: false, query: atom, .. } => &atom.terms[..],
                RuleLiteral::Formula { arguments, result, .. }
                    if arguments.iter().all(|term| bound.contains(term)) =>
                {
                    result.as_slice()
                }
                _ => &[],
            };
            for term in terms {
                if !bound.contains(term) {
                    bound.push(*term);
                }
            }
        }
    }
    match rule
        .variables
        .iter()
        .enumerate()
        .find(|&(number, _)| !bound.contains(&RuleTerm::Variable(number)))
    {
        Some((_, name)) => Err(format!(
            "the rule is unsafe: no positive atom or BIND of its body gives ?{name} a value"
        )),
        None => Ok(()),
    }
}

/// The number of terms of each of the files' own predicates.
#[derive(Default)]
pub struct Arities(HashMap<Arc<str>, usize>);

impl Arities {
    pub fn check(&mut self, rule: &FileRule, declarations: &Declarations) -> Result<(), String> {
        for RuleAtom { predicate, terms } in rule.atoms() {
            let arity = terms.len();
            match predicate {
                RulePredicate::Own(name) => {
                    let first = *self.0.entry(name.clone()).or_insert(arity);
                    if first != arity {
                        return Err(format!(
                            "wrong arity: {name} has {arity} terms here, and {first} where it was first used"
                        ));
                    }
                }
                RulePredicate::Iri(iri) => check_arity(*iri, arity, declarations)?,
            }
        }
        Ok(())
    }
}

fn check_arity(
    iri: crate::term::TermId,
    arity: usize,
    declarations: &Declarations,
) -> Result<(), String> {
    let is_class = declarations.classes.contains(&ClassName(iri));
    let is_property = [&declarations.object_properties, &declarations.data_properties]
        .iter()
        .any(|names| names.contains(&PropertyName(iri)));
    match arity {
        1 if is_property && !is_class => {
            Err("wrong arity: a property takes two terms, not one".into())
        }
        2 if is_class && !is_property => Err("wrong arity: a class takes one term, not two".into()),
        1 | 2 => Ok(()),
        _ => Err(format!("wrong arity: a class takes one term and a property two, not {arity}")),
    }
}

/// What a dl-atom adds must be the rows of a predicate that fits.
pub fn check_inputs(input: &Input, arities: &Arities) -> Result<()> {
    for stated in &input.axioms {
        let Axiom::FileRule(rule) = &stated.axiom else { continue };
        for literal in &rule.body {
            let RuleLiteral::Dl { inputs, .. } = literal else { continue };
            for (iri, name) in inputs {
                let arity = arities
                    .0
                    .get(name)
                    .ok_or_else(|| format!("no rule or fact has the predicate {name}"));
                arity
                    .and_then(|&arity| check_arity(*iri, arity, &input.declarations))
                    .map_err(|cause| Error::input(input.place(stated.origin), cause))?;
            }
        }
    }
    Ok(())
}
