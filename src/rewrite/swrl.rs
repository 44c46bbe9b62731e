//! SWRL rules, read as DL-safe: their variables bind to terms of the input.

use super::builtins::{Meaning, formula, meaning};
use super::expression::condition;
use super::{Node, QueryAtom, QueryVariable, Variables, add_rule_with_pattern};
use crate::budget::Budget;
use crate::datalog::{Atom, Builtin, Condition, PredicateId, Rule, Term};
use crate::error::Result;
use crate::normalize::Normalizer;
use crate::owl::{SwrlAtom, SwrlRule, SwrlTerm};
use crate::term::{TermId, Terms};
use crate::verdict::ReasonKind;

#[derive(Default)]
struct Numbering(Vec<TermId>);

impl Numbering {
    fn node(&mut self, term: SwrlTerm) -> Node {
        let name = match term {
            SwrlTerm::Variable(name) => name,
            SwrlTerm::Constant(constant) => return Node::Constant(constant),
        };
        if !self.0.contains(&name) {
            self.0.push(name);
        }
        Node::Variable(QueryVariable(
            self.0.iter().take_while(|&&other| other != name).count() as u32
        ))
    }

    fn term(&mut self, term: SwrlTerm) -> Term {
        self.node(term).into()
    }

    /// Without the data ranges and built-ins.
    fn atoms(&mut self, atoms: &[SwrlAtom]) -> Vec<QueryAtom> {
        let atom = |atom: &SwrlAtom| {
            Some(match *atom {
                SwrlAtom::Class(ref class, term) => {
                    QueryAtom::Class(class.clone(), self.node(term))
                }
                SwrlAtom::Property(role, from, to) => {
                    let (from, to) = if role.inverted { (to, from) } else { (from, to) };
                    QueryAtom::Property(role.property, self.node(from), self.node(to))
                }
                SwrlAtom::Same(left, right) => QueryAtom::Same(self.node(left), self.node(right)),
                SwrlAtom::Different(left, right) => {
                    QueryAtom::Different(self.node(left), self.node(right))
                }
                SwrlAtom::DataRange(..) | SwrlAtom::BuiltIn(..) => return None,
            })
        };
        atoms.iter().filter_map(atom).collect()
    }
}

/// The atoms and conditions of the body, and the atoms of the head; `None` if it cannot be applied.
pub fn parts(
    rule: &SwrlRule,
    terms: &Terms,
) -> Option<(Vec<QueryAtom>, Vec<Condition>, Vec<QueryAtom>)> {
    let mut numbering = Numbering::default();
    let body = numbering.atoms(&rule.body);
    let mut bound = (0..numbering.0.len()).map(Term::numbered).collect();
    let conditions = conditions(&rule.body, &mut numbering, &mut bound, terms).ok()?;
    Some((body, conditions, numbering.atoms(&rule.head)))
}

/// A rule that cannot be applied leaves a gap in what its head derives.
pub fn add_swrl_rule(
    rule: &SwrlRule,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<()> {
    let (mut numbering, source) = (Numbering::default(), normalizer.source);
    let atoms = numbering.atoms(&rule.body);
    let mut bound: Vec<_> = (0..numbering.0.len()).map(Term::numbered).collect();
    let conditions = conditions(&rule.body, &mut numbering, &mut bound, normalizer.terms);

    let mut heads: Vec<_> =
        rule.head.iter().map(|atom| head(atom, &mut numbering, normalizer)).collect();
    heads.extend(rule.head.is_empty().then(|| Some(Atom::new(PredicateId::INCONSISTENT, []))));
    for head in heads {
        normalizer.source = source;
        let is_safe = |head: &Atom| {
            head.variables().all(|variable| bound.contains(&Term::Variable(variable)))
        };
        let (affects, why) = match (head, &conditions) {
            (Some(head), Ok(conditions)) if is_safe(&head) => {
                let rule = Rule { conditions: conditions.clone(), ..Rule::new(head, [], source) };
                add_rule_with_pattern(rule, &atoms, Variables::Named, normalizer, budget)?;
                continue;
            }
            (Some(head), Ok(_)) => {
                (Some(head.predicate), "a variable of the head is not in the body")
            }
            (Some(head), Err(why)) => (Some(head.predicate), *why),
            (None, _) => (None, "a built-in in the head is not supported"),
        };
        normalizer.add_gap(ReasonKind::Rule, Vec::new(), affects, why);
    }
    Ok(())
}

fn head(
    atom: &SwrlAtom,
    numbering: &mut Numbering,
    normalizer: &mut Normalizer<'_>,
) -> Option<Atom> {
    let mut term = |term| numbering.term(term);
    Some(match *atom {
        SwrlAtom::Class(ref class, member) => {
            Atom::new(normalizer.class_for(class), [term(member)])
        }
        SwrlAtom::DataRange(ref range, value) => {
            Atom::new(normalizer.data_class(range), [term(value)])
        }
        SwrlAtom::Property(role, from, to) => normalizer.role(role).atom(term(from), term(to)),
        SwrlAtom::Same(left, right) => Atom::new(PredicateId::SAME, [term(left), term(right)]),
        SwrlAtom::Different(left, right) => {
            Atom::new(PredicateId::DIFFERENT, [term(left), term(right)])
        }
        SwrlAtom::BuiltIn(..) => return None,
    })
}

/// A built-in computes its first argument where nothing else gives that a value.
fn conditions(
    body: &[SwrlAtom],
    numbering: &mut Numbering,
    bound: &mut Vec<Term>,
    names: &Terms,
) -> Result<Vec<Condition>, &'static str> {
    let unsupported = "one of its built-ins is not supported";
    let (mut waiting, mut conditions) = (Vec::new(), Vec::new());
    for atom in body {
        match atom {
            SwrlAtom::BuiltIn(name, terms) => {
                let meaning = meaning(&names.text(*name), terms.len()).ok_or(unsupported)?;
                waiting.push((
                    meaning,
                    terms.iter().map(|&term| numbering.term(term)).collect::<Vec<_>>(),
                ));
            }
            SwrlAtom::DataRange(range, term) => {
                conditions.push(Condition::Call {
                    builtin: Builtin::InRange(range.clone()),
                    arguments: vec![numbering.term(*term)],
                    result: None,
                });
            }
            _ => {}
        }
    }
    let has_value = |bound: &[Term], term: &Term| term.variable().is_none() || bound.contains(term);
    while let Some(ready) = waiting.iter().position(|(meaning, terms)| {
        terms[usize::from(matches!(meaning, Meaning::Value(_)))..]
            .iter()
            .all(|term| has_value(bound, term))
    }) {
        let (meaning, terms) = waiting.remove(ready);
        let (text, result) = match meaning {
            Meaning::Test(text) => (text, None),
            Meaning::Value(text) if has_value(bound, &terms[0]) => {
                (format!("?a0 = ({text})"), None)
            }
            Meaning::Value(text) => (text, Some(terms[0])),
        };
        let parameters = usize::from(result.is_some())..terms.len();
        conditions.push(condition(
            &formula(&text, parameters.clone()).ok_or(unsupported)?,
            terms[parameters].into(),
            result,
        ));
        bound.extend(result);
    }
    let are_bound = waiting.is_empty()
        && conditions.iter().flat_map(Condition::terms).all(|term| has_value(bound, &term));
    if are_bound { Ok(conditions) } else { Err("an argument of a built-in gets no value") }
}
