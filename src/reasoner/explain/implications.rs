//! Axioms as rules over the user's own class expressions, so that no step needs an invented name.

use crate::datalog::Condition;
use crate::owl::{
    Axiom, ClassExpression, CoreAxiom, FileRule, Node, QueryAtom, QueryVariable, Role, RuleAtom,
    RuleLiteral, RulePredicate,
};
use crate::rewrite::rule_parts;
use crate::term::{TermId, Terms};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Part {
    Atom(QueryAtom),
    Own(Arc<str>, Vec<Node>),
    /// A negated atom or a dl-atom, whose rows are fixed under this name.
    Fixed {
        negated: bool,
        name: Arc<str>,
        nodes: Vec<Node>,
    },
    Condition(Condition),
    Named(Node),
    Among(Vec<TermId>, Node),
    Clash,
}

pub struct Implication {
    pub body: Vec<Part>,
    pub head: Part,
}

fn variable(number: usize) -> Node {
    Node::Variable(QueryVariable(number as u32))
}

fn member(class: &ClassExpression, node: Node) -> Part {
    Part::Atom(QueryAtom::Class(class.clone(), node))
}

fn edge(role: Role, from: Node, to: Node) -> Part {
    let (from, to) = if role.inverted { (to, from) } else { (from, to) };
    Part::Atom(QueryAtom::Property(role.property, from, to))
}

fn implication(body: impl Into<Vec<Part>>, head: Part) -> Implication {
    Implication { body: body.into(), head }
}

/// Each ordered pair of different positions.
fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    let all = items.iter().flat_map(move |a| items.iter().map(move |b| (a, b)));
    all.filter(|(a, b)| !std::ptr::eq(*a, *b))
}

/// What they leave out of an axiom only costs a proof its steps.
pub fn implications(
    axiom: &Axiom,
    is_fixed: &dyn Fn(&str) -> bool,
    terms: &Terms,
) -> Vec<Implication> {
    axiom.core().into_iter().flat_map(|axiom| core_implications(axiom, is_fixed, terms)).collect()
}

fn core_implications(
    axiom: CoreAxiom<'_>,
    is_fixed: &dyn Fn(&str) -> bool,
    terms: &Terms,
) -> Vec<Implication> {
    use ClassExpression::{AtMost, HasSelf, Nothing, Thing};
    let [x, y, z] = [0, 1, 2].map(variable);
    let same = |a, b| Part::Atom(QueryAtom::Same(a, b));
    let subclass = |(sub, sup): (&ClassExpression, &ClassExpression)| {
        implication([member(sub, x)], member(sup, x))
    };
    vec![match axiom {
        // The characteristics of properties make shorter proofs as rules about edges.
        CoreAxiom::SubClass(sub, sup) => match (&*sub, &*sup) {
            (Thing, AtMost(1, role, filler)) if **filler == Thing => {
                implication([edge(*role, x, y), edge(*role, x, z)], same(y, z))
            }
            (Thing, HasSelf(role)) => implication([member(&Thing, x)], edge(*role, x, x)),
            (HasSelf(role), Nothing) => implication([edge(*role, x, x)], Part::Clash),
            pair => subclass(pair),
        },
        CoreAxiom::EquivalentClasses(all) => return pairs(&all).map(subclass).collect(),
        CoreAxiom::DisjointClasses(all) => {
            return pairs(all)
                .map(|(a, b)| implication([member(a, x), member(b, x)], Part::Clash))
                .collect();
        }
        CoreAxiom::SubRole(sub, sup) => implication([edge(sub, x, y)], edge(sup, x, y)),
        CoreAxiom::Chain(chain, sup) => {
            let links = chain.iter().enumerate();
            let links = links.map(|(at, &role)| edge(role, variable(at), variable(at + 1)));
            implication(links.collect::<Vec<_>>(), edge(sup, x, variable(chain.len())))
        }
        CoreAxiom::DisjointRoles(all) => {
            return pairs(&all)
                .map(|(&a, &b)| implication([edge(a, x, y), edge(b, x, y)], Part::Clash))
                .collect();
        }
        CoreAxiom::Range(role, class) => implication([edge(role, x, y)], member(class, y)),
        CoreAxiom::Other(Axiom::HasKey(class, key)) => {
            let mut body = vec![member(class, x), member(class, y), Part::Named(x), Part::Named(y)];
            for (position, &role) in key.iter().enumerate() {
                let value = variable(2 + position);
                body.extend([edge(role, x, value), edge(role, y, value), Part::Named(value)]);
            }
            implication(body, same(x, y))
        }
        CoreAxiom::Assertion(class, individual) => {
            implication([], member(class, Node::Constant(individual)))
        }
        CoreAxiom::NegativeAssertion(role, from, to) => {
            implication([edge(role, Node::Constant(from), Node::Constant(to))], Part::Clash)
        }
        CoreAxiom::DifferentIndividuals(all) => {
            let distinct = Part::Condition(Condition::Distinct(x.into(), y.into()));
            let [first, second] = [x, y].map(|node| Part::Among(all.to_vec(), node));
            implication([same(x, y), distinct, first, second], Part::Clash)
        }
        CoreAxiom::Other(Axiom::Rule(rule)) => {
            let Some((atoms, conditions, heads)) = rule_parts::of_swrl(rule, terms) else {
                return Vec::new();
            };
            let named = atoms.iter().flat_map(QueryAtom::nodes).map(Part::Named);
            let body = atoms.iter().cloned().map(Part::Atom).chain(named);
            let body: Vec<_> = body.chain(conditions.into_iter().map(Part::Condition)).collect();
            let heads = heads.into_iter().map(Part::Atom);
            let heads = heads.chain(rule.head.is_empty().then_some(Part::Clash));
            return heads.map(|head| implication(body.clone(), head)).collect();
        }
        CoreAxiom::Other(Axiom::FileRule(rule)) => file_implication(rule, is_fixed),
        CoreAxiom::Other(_) => return Vec::new(),
    }]
}

fn file_implication(rule: &FileRule, is_fixed: &dyn Fn(&str) -> bool) -> Implication {
    let part = |atom: &RuleAtom, negated| {
        let nodes = atom.terms.iter().copied().map(rule_parts::node).collect();
        match &atom.predicate {
            RulePredicate::Iri(iri) => Part::Atom(rule_parts::query_atom(*iri, &atom.terms)),
            RulePredicate::Own(name) if is_fixed(name) => {
                Part::Fixed { negated, name: name.clone(), nodes }
            }
            RulePredicate::Own(name) => Part::Own(name.clone(), nodes),
        }
    };
    let (mut body, mut named) = (Vec::new(), rule.head.terms.clone());
    for literal in &rule.body {
        match literal {
            RuleLiteral::Atom { negated, atom } | RuleLiteral::Dl { negated, query: atom, .. } => {
                body.push(part(atom, *negated));
                if let RulePredicate::Own(_) = atom.predicate {
                    named.extend(&atom.terms);
                }
            }
            RuleLiteral::Formula { formula, arguments, result } => {
                body.push(Part::Condition(rule_parts::formula(formula, arguments, *result)));
                named.extend(arguments);
            }
        }
    }
    body.extend(named.into_iter().map(rule_parts::node).map(Part::Named));
    implication(body, part(&rule.head, false))
}
