//! dl-atoms, evaluated inline (Feier et al., ONTORULE deliverable D3.4, section 2.5): each gets a
//! copy of those rules of the ontology that lie between what it adds and what it asks.

use crate::budget::Budget;
use crate::datalog::{
    Atom, Meaning, PredicateId, Rule, Source, Term, Word, axiomatize_equality, passes,
};
use crate::error::Result;
use crate::normalize::{Module, Normal, Normalizer};
use crate::rewrite::{ProgramRequest, Saturation, to_program};
use crate::verdict::ReasonKind;
use std::collections::{BTreeMap, BTreeSet};

/// The predicate that holds what `asked` would if the `additions` were rules of the ontology.
pub fn add_dl_atom(
    mut additions: Vec<Rule>,
    asked: PredicateId,
    source: Source,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<PredicateId> {
    normalizer.complete();
    normalizer.source = source;
    let goals = [asked, PredicateId::SAME, PredicateId::INCONSISTENT];
    let (signature, roles) = (&normalizer.signature, &normalizer.roles);
    let request = ProgramRequest {
        signature,
        roles,
        terms: normalizer.terms,
        goals: &goals,
        saturation: Saturation::FOR_ANY_DATA,
        strings_have_one_spelling: &|| false,
    };
    let mut program = to_program(normalizer.all_axioms(), &request, budget)?;
    passes::prune(&mut program, &goals, &|_| true);
    let concerned = Module::new(signature, normalizer.all_axioms(), roles, goals, true);
    let is_horn = !concerned.axioms.iter().any(|axiom| matches!(axiom.form, Normal::NonHorn(_)));

    let subjects = additions.iter().map(|rule| {
        Rule::new(Atom::new(PredicateId::INDIVIDUAL, [Term::X]), rule.body.clone(), source)
    });
    additions.extend(subjects.collect::<Vec<_>>());
    let mut changed =
        affected(&program.rules, additions.iter().map(|rule| rule.head.predicate).collect());
    if changed.contains(&PredicateId::SAME) {
        // Representatives stand only for the equalities that really hold.
        let atoms = program.rules.iter().flat_map(Rule::atoms);
        let predicates = atoms.map(|atom| atom.predicate).chain([asked]).collect();
        axiomatize_equality(&mut program, predicates);
        changed = affected(&program.rules, changed);
    }

    let mut copies = BTreeMap::new();
    for original in changed {
        let meaning = Meaning::Auxiliary(vec![Word::Text("supposed"), Word::Predicate(original)]);
        let copy = normalizer.signature.add(normalizer.signature[original].arity, meaning);
        if ![PredicateId::SAME, PredicateId::INCONSISTENT].contains(&original) {
            normalizer.add_rule(
                Atom::new(copy, terms(copy, normalizer)),
                [Atom::new(original, terms(copy, normalizer))],
            );
        }
        copies.insert(original, copy);
    }
    let copied = |predicate| copies.get(&predicate).copied().unwrap_or(predicate);
    program
        .rules
        .retain(|rule| rule.dependencies().any(|predicate| copies.contains_key(&predicate)));
    for mut rule in program.rules.into_iter().chain(additions) {
        rule.body
            .iter_mut()
            .chain([&mut rule.head])
            .for_each(|atom| atom.predicate = copied(atom.predicate));
        normalizer.add_named(rule);
    }

    let arguments = terms(asked, normalizer);
    let result = normalizer
        .signature
        .add(arguments.len(), Meaning::Auxiliary(vec![Word::Text("dl"), Word::Predicate(asked)]));
    normalizer.add_rule(
        Atom::new(result, arguments.clone()),
        [Atom::new(copied(asked), arguments.clone())],
    );
    if let Some(&clash) = copies.get(&PredicateId::INCONSISTENT) {
        // Everything follows from a contradiction.
        let individuals =
            arguments.iter().map(|&term| Atom::new(copied(PredicateId::INDIVIDUAL), [term]));
        normalizer.add_rule(
            Atom::new(result, arguments.clone()),
            individuals.chain([Atom::new(clash, [])]),
        );
    }
    if !is_horn {
        normalizer.add_uncovered(
            ReasonKind::Rule,
            Vec::new(),
            Some(result),
            "a dl-atom uses only the Horn part of the ontology",
        );
    }
    Ok(result)
}

fn terms(predicate: PredicateId, normalizer: &Normalizer<'_>) -> Vec<Term> {
    (0..normalizer.signature[predicate].arity).map(Term::numbered).collect()
}

/// `changed`, and every predicate that depends on one of them.
fn affected(rules: &[Rule], mut changed: BTreeSet<PredicateId>) -> BTreeSet<PredicateId> {
    loop {
        let known = changed.len();
        for rule in rules {
            if rule.dependencies().any(|predicate| changed.contains(&predicate)) {
                changed.insert(rule.head.predicate);
            }
        }
        if changed.len() == known {
            return changed;
        }
    }
}
