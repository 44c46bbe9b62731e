//! Axioms as rules over the user's own class expressions, so that no step needs an invented name.

use crate::datalog::Condition;
use crate::owl::{
    Axiom, Characteristic, ClassExpression, FileRule, Role, RuleAtom, RuleLiteral, RulePredicate,
};
use crate::rewrite::{Node, QueryAtom, QueryVariable, rule_parts};
use crate::term::{TermId, Terms};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Part {
    Atom(QueryAtom),
    Own(Arc<str>, Vec<Node>),
    /// A negated atom or a dl-atom, whose rows were frozen under this name.
    Frozen {
        negated: bool,
        name: Arc<str>,
        nodes: Vec<Node>,
    },
    Condition(Condition),
    Named(Node),
    Among(Vec<TermId>, Node),
    Clash,
}

pub struct Law {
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

fn law(body: impl Into<Vec<Part>>, head: Part) -> Law {
    Law { body: body.into(), head }
}

/// Each ordered pair of different positions.
fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    let all = items.iter().flat_map(move |a| items.iter().map(move |b| (a, b)));
    all.filter(|(a, b)| !std::ptr::eq(*a, *b))
}

/// What they leave out of an axiom only costs a proof its steps.
pub fn laws(axiom: &Axiom, is_frozen: &dyn Fn(&str) -> bool, terms: &Terms) -> Vec<Law> {
    let [x, y, z] = [0, 1, 2].map(variable);
    let same = |a, b| Part::Atom(QueryAtom::Same(a, b));
    let subclass = |(sub, sup)| law([member(sub, x)], member(sup, x));
    let disjoint = |(a, b)| law([member(a, x), member(b, x)], Part::Clash);
    let subrole = |(&sub, &sup): (&Role, &Role)| law([edge(sub, x, y)], edge(sup, x, y));
    vec![match axiom {
        Axiom::SubClassOf(sub, sup) => subclass((sub, sup)),
        Axiom::EquivalentClasses(all) => return pairs(all).map(subclass).collect(),
        Axiom::DisjointClasses(all) => return pairs(all).map(disjoint).collect(),
        Axiom::DisjointUnion(name, all) => {
            let union = [ClassExpression::Class(*name), ClassExpression::Or(all.clone())];
            let both_ways = pairs(&union).map(|(a, b)| law([member(a, x)], member(b, x)));
            return both_ways.chain(pairs(all).map(disjoint)).collect();
        }
        Axiom::SubPropertyOf(sub, sup) => subrole((sub, sup)),
        Axiom::PropertyChain(chain, sup) => {
            let links = chain.iter().enumerate();
            let links = links.map(|(at, &role)| edge(role, variable(at), variable(at + 1)));
            law(links.collect::<Vec<_>>(), edge(*sup, x, variable(chain.len())))
        }
        Axiom::EquivalentProperties(all) => return pairs(all).map(subrole).collect(),
        Axiom::DisjointProperties(all) => {
            let clash = |(&a, &b)| law([edge(a, x, y), edge(b, x, y)], Part::Clash);
            return pairs(all).map(clash).collect();
        }
        Axiom::InverseProperties(a, b) => return pairs(&[*a, b.inverse()]).map(subrole).collect(),
        Axiom::Domain(role, class) => law([edge(*role, x, y)], member(class, x)),
        Axiom::Range(role, class) => law([edge(*role, x, y)], member(class, y)),
        Axiom::DataRange(property, range) => {
            let only = ClassExpression::DataAll(*property, range.clone());
            law([member(&ClassExpression::Thing, x)], member(&only, x))
        }
        &Axiom::Characteristic(characteristic, role) => {
            let edge = |from, to| edge(role, from, to);
            match characteristic {
                Characteristic::Functional => law([edge(x, y), edge(x, z)], same(y, z)),
                Characteristic::InverseFunctional => law([edge(y, x), edge(z, x)], same(y, z)),
                Characteristic::Transitive => law([edge(x, y), edge(y, z)], edge(x, z)),
                Characteristic::Symmetric => law([edge(x, y)], edge(y, x)),
                Characteristic::Asymmetric => law([edge(x, y), edge(y, x)], Part::Clash),
                Characteristic::Reflexive => law([member(&ClassExpression::Thing, x)], edge(x, x)),
                Characteristic::Irreflexive => law([edge(x, x)], Part::Clash),
            }
        }
        Axiom::HasKey(class, key) => {
            let mut body = vec![member(class, x), member(class, y), Part::Named(x), Part::Named(y)];
            for (position, &role) in key.iter().enumerate() {
                let value = variable(2 + position);
                body.extend([edge(role, x, value), edge(role, y, value), Part::Named(value)]);
            }
            law(body, same(x, y))
        }
        Axiom::ClassAssertion(class, individual) => {
            law([], member(class, Node::Constant(*individual)))
        }
        &Axiom::NegativeAssertion(role, from, to) => {
            law([edge(role, Node::Constant(from), Node::Constant(to))], Part::Clash)
        }
        Axiom::DifferentIndividuals(all) => {
            let distinct = Part::Condition(Condition::Distinct(x.into(), y.into()));
            let [first, second] = [x, y].map(|node| Part::Among(all.clone(), node));
            law([same(x, y), distinct, first, second], Part::Clash)
        }
        Axiom::Rule(rule) => {
            let Some((atoms, conditions, heads)) = rule_parts::of_swrl(rule, terms) else {
                return Vec::new();
            };
            let named = atoms.iter().flat_map(QueryAtom::nodes).map(Part::Named);
            let body = atoms.iter().cloned().map(Part::Atom).chain(named);
            let body: Vec<_> = body.chain(conditions.into_iter().map(Part::Condition)).collect();
            let heads = heads.into_iter().map(Part::Atom);
            let heads = heads.chain(rule.head.is_empty().then_some(Part::Clash));
            return heads.map(|head| law(body.clone(), head)).collect();
        }
        Axiom::FileRule(rule) => file_law(rule, is_frozen, terms),
        Axiom::DatatypeDefinition(..) | Axiom::Malformed(_) => return Vec::new(),
    }]
}

fn file_law(rule: &FileRule, is_frozen: &dyn Fn(&str) -> bool, terms: &Terms) -> Law {
    let part = |atom: &RuleAtom, negated| {
        let nodes = atom.terms.iter().copied().map(rule_parts::node).collect();
        match &atom.predicate {
            RulePredicate::Iri(iri) => Part::Atom(rule_parts::query_atom(*iri, &atom.terms, terms)),
            RulePredicate::Own(name) if is_frozen(name) => {
                Part::Frozen { negated, name: name.clone(), nodes }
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
    law(body, part(&rule.head, false))
}
