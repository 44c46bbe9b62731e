//! An ontology together with its rules.

mod dl_atoms;
mod expression;
pub mod parts;
mod swrl;

use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, Rule, Source, Term, Word};
use crate::error::Result;
use crate::hash::HashMap;
use crate::normalize::{Normalizer, OntologyFacts, with_sources};
use crate::owl::{
    Axiom, ClassExpression, FileRule, QueryAtom, RuleAtom, RuleLiteral, RulePredicate, RuleTerm,
    SourcedAxiom,
};
use crate::rewrite::{Variables, add_rule_with_pattern};
use crate::term::{TermId, TermKind};
use dl_atoms::add_dl_atom;
pub use expression::condition;
use parts::{node, query_atom};
use swrl::add_swrl_rule;

pub fn add_ontology_and_rules(
    axioms: &[SourcedAxiom],
    context: &OntologyFacts<'_>,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<()> {
    normalizer.add_ontology(axioms, context, crate::saturate::bound_successors, budget)?;
    let mut file_rules = Vec::new();
    for (axiom, source) in with_sources(axioms) {
        normalizer.source = source;
        match axiom {
            Axiom::Rule(rule) => add_swrl_rule(rule, normalizer, budget)?,
            Axiom::FileRule(rule) => file_rules.push((&**rule, source)),
            _ => {}
        }
    }
    let arities: HashMap<_, _> = file_rules
        .iter()
        .flat_map(|(rule, _)| rule.atoms())
        .map(|atom| (&atom.predicate, atom.terms.len()))
        .collect();
    // A dl-atom copies the rules of the ontology, so it must not see those of the files.
    let mut dl_atoms = HashMap::default();
    for &(rule, source) in &file_rules {
        for literal in &rule.body {
            let RuleLiteral::Dl { inputs, query, .. } = literal else { continue };
            let key = (&inputs[..], &query.predicate, query.terms.len());
            if !dl_atoms.contains_key(&key) {
                normalizer.source = source;
                let general = RuleAtom {
                    predicate: query.predicate.clone(),
                    terms: (0..query.terms.len()).map(RuleTerm::Variable).collect(),
                };
                let asked = relation(&general, normalizer, budget)?.predicate;
                let mut additions = Vec::new();
                for (iri, name) in inputs {
                    let own = RulePredicate::Own(name.clone());
                    let terms: Vec<_> = (0..arities.get(&own).copied().unwrap_or(1))
                        .map(RuleTerm::Variable)
                        .collect();
                    let [added, rows] = [RulePredicate::Iri(*iri), own].map(|predicate| {
                        head(&RuleAtom { predicate, terms: terms.clone() }, normalizer)
                    });
                    additions.push(Rule::new(added, [rows], source));
                }
                dl_atoms.insert(key, add_dl_atom(additions, asked, source, normalizer, budget)?);
            }
        }
    }
    for (rule, source) in file_rules {
        let dl_atom =
            |inputs, query: &RuleAtom| dl_atoms[&(inputs, &query.predicate, query.terms.len())];
        add_file_rule(rule, source, &dl_atom, normalizer, budget)?;
    }
    normalizer.complete();
    Ok(())
}

type Inputs = [(TermId, std::sync::Arc<str>)];

fn add_file_rule<'r>(
    rule: &'r FileRule,
    source: Source,
    dl_atom: &dyn Fn(&'r Inputs, &'r RuleAtom) -> PredicateId,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<()> {
    normalizer.source = source;
    let (mut compiled, mut pattern) =
        (Rule::new(head(&rule.head, normalizer), [], source), Vec::new());
    if let RulePredicate::Iri(_) = rule.head.predicate {
        let is_individual = |term: &&Term| matches!(term, Term::Constant(id) if normalizer.terms.kind(*id) != TermKind::Literal);
        for term in compiled.head.terms.iter().filter(is_individual).copied().collect::<Vec<_>>() {
            normalizer.add_rule(Atom::new(PredicateId::INDIVIDUAL, [term]), []);
        }
    }
    for literal in &rule.body {
        let (negated, atom) = match literal {
            RuleLiteral::Atom {
                negated: false,
                atom: RuleAtom { predicate: RulePredicate::Iri(iri), terms },
            } => {
                pattern.push(query_atom(*iri, terms));
                continue;
            }
            RuleLiteral::Atom { negated, atom } => (negated, relation(atom, normalizer, budget)?),
            RuleLiteral::Dl { negated, inputs, query } => {
                (negated, Atom::new(dl_atom(inputs, query), terms(&query.terms)))
            }
            RuleLiteral::Formula { formula, arguments, result } => {
                compiled.conditions.push(parts::formula(formula, arguments, *result));
                continue;
            }
        };
        if *negated { &mut compiled.negated } else { &mut compiled.body }.push(atom);
    }
    add_rule_with_pattern(compiled, &pattern, Variables::Existential, normalizer, budget)
}

fn terms(terms: &[RuleTerm]) -> impl Iterator<Item = Term> + '_ {
    terms.iter().map(|&term| node(term).into())
}

/// The atom to derive in order to state this one.
fn head(atom: &RuleAtom, normalizer: &mut Normalizer<'_>) -> Atom {
    let predicate = match &atom.predicate {
        RulePredicate::Own(name) => normalizer.named(atom.terms.len(), Meaning::Own(name.clone())),
        RulePredicate::Iri(iri) => match query_atom(*iri, &atom.terms) {
            QueryAtom::Class(class, _) => normalizer.class_for(&class),
            QueryAtom::Property(property, from, to) => {
                return normalizer.role(property.into()).atom(from.into(), to.into());
            }
            QueryAtom::Same(..) => PredicateId::SAME,
            QueryAtom::Different(..) => PredicateId::DIFFERENT,
        },
    };
    Atom::new(predicate, terms(&atom.terms))
}

/// An atom that holds exactly where this one is entailed.
fn relation(atom: &RuleAtom, normalizer: &mut Normalizer<'_>, budget: &Budget) -> Result<Atom> {
    let RulePredicate::Iri(iri) = atom.predicate else { return Ok(head(atom, normalizer)) };
    let pattern = query_atom(iri, &atom.terms);
    if let QueryAtom::Class(ClassExpression::Class(_), _) = pattern {
        return Ok(head(atom, normalizer));
    }
    let mut variables: Vec<_> =
        terms(&atom.terms).filter(|term| term.variable().is_some()).collect();
    variables.dedup();
    let predicate = normalizer
        .signature
        .add(variables.len(), Meaning::Auxiliary(vec![Word::Text("entailed"), Word::Term(iri)]));
    let entailed = Atom::new(predicate, variables);
    add_rule_with_pattern(
        Rule::new(entailed.clone(), [], normalizer.source),
        &[pattern],
        Variables::Named,
        normalizer,
        budget,
    )?;
    Ok(entailed)
}
