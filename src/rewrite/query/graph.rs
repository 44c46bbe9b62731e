//! A conjunction of ontology atoms, with its trees rolled up.

use crate::datalog::{Atom, Meaning, PredicateId, Rule, Term, Word};
use crate::normalize::automata::paths;
use crate::normalize::{
    ClassId, Classes, EdgeRule, EdgeScope, Normal, Normalizer, RoleId, ValueUse, data, nominals,
};
use crate::owl::{DataRange, Node, QueryAtom, Role};
use crate::term::TermKind;
use crate::verdict::ReasonKind;

/// A path of the role from one term to another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathAtom {
    pub from: Term,
    pub role: RoleId,
    pub to: Term,
}

#[derive(Clone, Debug)]
pub struct QueryGraph {
    /// The head and the rest of the body, whose terms are all named.
    pub rule: Rule,
    pub classes: Vec<(Term, ClassId)>,
    pub links: Vec<PathAtom>,
    pub existential: Vec<Term>,
}

impl From<Node> for Term {
    fn from(node: Node) -> Self {
        match node {
            Node::Variable(variable) => Self::numbered(variable.0 as usize),
            Node::Constant(constant) => Self::Constant(constant),
        }
    }
}

impl PathAtom {
    pub fn touches(&self, term: Term) -> bool {
        self.from == term || self.to == term
    }

    /// The other end, and the role from there to `term`.
    fn towards(&self, term: Term) -> (Term, RoleId) {
        if self.to == term { (self.from, self.role) } else { (self.to, self.role.inverse()) }
    }
}

impl QueryGraph {
    /// With `existential`, the variables that `rule` lacks may match unnamed elements.
    pub fn new(
        rule: Rule,
        atoms: &[QueryAtom],
        existential: bool,
        normalizer: &mut Normalizer<'_>,
    ) -> Self {
        let mut pattern =
            Self { rule, classes: Vec::new(), links: Vec::new(), existential: Vec::new() };
        let mut equal = Vec::new();
        for atom in atoms {
            match *atom {
                QueryAtom::Class(ref class, node) => {
                    let classes =
                        normalizer.instances(class).into_iter().chain([PredicateId::INDIVIDUAL]);
                    pattern.classes.extend(classes.map(|class| (node.into(), class)));
                }
                QueryAtom::Property(property, from, to) => {
                    let role = normalizer.role(Role::from(property));
                    pattern.links.push(PathAtom { from: from.into(), role, to: to.into() });
                }
                QueryAtom::Same(left, right) => {
                    pattern.classes.push((left.into(), PredicateId::INDIVIDUAL));
                    equal.push([left.into(), right.into()]);
                }
                QueryAtom::Different(left, right) => {
                    pattern.rule.body.push(different(left.into(), right.into(), normalizer))
                }
            }
        }
        while let Some([left, right]) = equal.pop() {
            match (left, right) {
                _ if left == right => {}
                (Term::Constant(_), Term::Constant(other)) => {
                    pattern.classes.push((left, normalizer.nominal(other)))
                }
                (Term::Constant(_), _) => equal.push([right, left]),
                _ => {
                    pattern.substitute(left, right);
                    equal
                        .iter_mut()
                        .flatten()
                        .filter(|term| **term == left)
                        .for_each(|term| *term = right);
                }
            }
        }
        pattern.links.sort_by_key(|link| (link.from.variable(), link.to.variable()));
        pattern.links.dedup();
        pattern.note_uses_of_values(normalizer);
        if existential {
            let terms = pattern
                .classes
                .iter()
                .map(|&(term, _)| term)
                .chain(pattern.links.iter().flat_map(|link| [link.from, link.to]));
            pattern.existential = terms
                .filter(|&term| {
                    term.variable().is_some() && pattern.rule.terms().all(|other| other != term)
                })
                .collect();
            pattern.existential.sort_unstable();
            pattern.existential.dedup();
        }
        pattern
    }

    fn note_uses_of_values(&self, normalizer: &mut Normalizer<'_>) {
        for link in &self.links {
            let (value, role) = if link.role.inverted {
                (link.from, link.role.inverse())
            } else {
                (link.to, link.role)
            };
            let count =
                |terms: &mut dyn Iterator<Item = Term>| terms.filter(|&term| term == value).count();
            let in_head = count(&mut self.rule.head.terms.iter().copied());
            let in_links = count(&mut self.links.iter().flat_map(|link| [link.from, link.to]));
            let kind = match (in_head, in_links + count(&mut self.rule.terms()) - in_head) {
                _ if value.variable().is_none() => continue,
                (_, 2..) => ValueUse::Compared,
                (1.., _) => ValueUse::Observed,
                _ => continue,
            };
            data::note_use_of_values(normalizer, role, kind, self.rule.head.predicate);
        }
    }

    fn substitute(&mut self, from: Term, to: Term) {
        self.rule.substitute(from, to);
        let ends = self.links.iter_mut().flat_map(|link| [&mut link.from, &mut link.to]);
        ends.chain(self.classes.iter_mut().map(|(term, _)| term))
            .filter(|term| **term == from)
            .for_each(|term| *term = to);
    }

    pub fn classes_of(&self, term: Term) -> Classes {
        self.classes.iter().filter(|(other, _)| *other == term).map(|&(_, class)| class).collect()
    }

    pub fn roll_up(&mut self, normalizer: &mut Normalizer<'_>) {
        self.roll_up_constants(normalizer);
        while let Some(position) = (0..self.existential.len())
            .rfind(|&position| self.is_leaf(self.existential[position], normalizer))
        {
            let leaf = self.existential.remove(position);
            let mut classes = self.classes_of(leaf);
            self.classes.retain(|&(term, _)| term != leaf);
            let (parents, roles): (Vec<_>, Vec<_>) = self
                .links
                .extract_if(.., |link| link.touches(leaf))
                .map(|link| link.towards(leaf))
                .unzip();
            if let Some(&parent) = parents.first() {
                if classes.iter().any(|&class| class != PredicateId::INDIVIDUAL) {
                    classes.retain(|class| *class != PredicateId::INDIVIDUAL);
                }
                self.classes.push((parent, some(&roles, classes, normalizer)));
            } else {
                let words = [Word::Text("any")]
                    .into_iter()
                    .chain(classes.first().map(|&class| Word::Predicate(class)));
                let somewhere = normalizer.signature.add(0, Meaning::Auxiliary(words.collect()));
                normalizer.add_class_rule(classes, somewhere);
                self.rule.body.push(Atom::new(somewhere, []));
            }
        }
    }

    /// A link to a constant becomes a class of its other end, wherever a plain atom would not do
    /// or would cost more: a literal matches by value, and a path is then walked from the constant.
    fn roll_up_constants(&mut self, normalizer: &mut Normalizer<'_>) {
        for link in std::mem::take(&mut self.links) {
            let Some(Term::Constant(constant)) =
                [link.to, link.from].into_iter().find(|term| term.variable().is_none())
            else {
                self.links.push(link);
                continue;
            };
            let (other, role) = link.towards(Term::Constant(constant));
            let is_literal = normalizer.terms.kind(constant) == TermKind::Literal;
            if is_literal
                || self.existential.contains(&other)
                || normalizer.roles.automaton(role).as_letter().is_none()
            {
                let class = if is_literal {
                    data::data_class(normalizer, &DataRange::OneOf(vec![constant]))
                } else {
                    normalizer.nominal(constant)
                };
                self.classes.push((other, some(&[role], smallvec::smallvec![class], normalizer)));
            } else {
                self.links.push(link);
            }
        }
    }

    /// Whether all links of the variable lead to one other term, by one path or one edge.
    fn is_leaf(&self, variable: Term, normalizer: &Normalizer<'_>) -> bool {
        let links: Vec<_> = self
            .links
            .iter()
            .filter(|link| link.touches(variable))
            .map(|link| link.towards(variable))
            .collect();
        let is_one_edge = || {
            !nominals::has_copies(normalizer)
                && links
                    .iter()
                    .all(|&(_, role)| normalizer.roles.automaton(role).as_letter().is_some())
        };
        links.iter().all(|&(other, _)| other != variable && other == links[0].0)
            && (links.len() < 2 || is_one_edge())
    }
}

/// `∃roles.classes`.
fn some(roles: &[RoleId], classes: Classes, normalizer: &mut Normalizer<'_>) -> ClassId {
    let automaton = normalizer.roles.automaton(roles[0]);
    if automaton.as_letter().is_none() {
        let end = normalizer.conjunction(classes);
        return paths::reaches(normalizer, &automaton, 0, &automaton.accepting(), end)
            .unwrap_or(PredicateId::INCONSISTENT);
    }
    let words = [Word::Text("some")]
        .into_iter()
        .chain(roles[0].words())
        .chain(classes.first().map(|&class| Word::Predicate(class)));
    let class = normalizer.signature.add(1, Meaning::Auxiliary(words.collect()));
    normalizer.add(Normal::edge(EdgeRule::some(
        roles.iter().copied(),
        classes,
        class,
        EdgeScope::Everywhere,
    )));
    class
}

fn different(left: Term, right: Term, normalizer: &mut Normalizer<'_>) -> Atom {
    let apart = normalizer.signature.add(2, Meaning::Auxiliary(vec![Word::Text("apart")]));
    for terms in [[Term::X, Term::Y], [Term::Y, Term::X]] {
        normalizer.add_rule(
            Atom::new(apart, terms),
            [Atom::new(PredicateId::DIFFERENT, [Term::X, Term::Y])],
        );
    }
    let why = "individuals are known to differ only where that is stated of the two";
    normalizer.add_uncovered(ReasonKind::Query, Vec::new(), Some(apart), why);
    Atom::new(apart, [left, right])
}
