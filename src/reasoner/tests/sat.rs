//! The small models of an ontology, found by a SAT solver straight from the Direct Semantics.

use crate::owl::{Axiom, Characteristic, ClassExpression as C, DataRange, Fact, Role};
use crate::term::{TermId, Terms};
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use std::collections::HashMap;

/// A model has at most so many individuals.
pub const ELEMENTS: usize = 6;
/// Its data values are the integers from 0 to 3, and this many that no range mentions.
const OTHER_VALUES: usize = 4;
const VALUES: usize = 4 + OTHER_VALUES;

pub struct Models<'a> {
    solver: BasicSolver,
    terms: &'a Terms,
    individuals: &'a [TermId],
    truth: Lit,
    /// Whether each element is in the domain.
    pub exists: Vec<Lit>,
    /// By a name and one or two elements or values.
    atoms: HashMap<(TermId, usize, usize), Lit>,
}

impl<'a> Models<'a> {
    pub fn new(terms: &'a Terms, individuals: &'a [TermId]) -> Self {
        let mut solver = BasicSolver::default();
        let mut exists: Vec<_> =
            (0..=ELEMENTS).map(|_| Lit::new(solver.new_var_default(), true)).collect();
        let truth = exists.pop().unwrap();
        let mut this =
            Self { solver, terms, individuals, truth, exists, atoms: HashMap::default() };
        this.require([truth]);
        // Up to renaming, the nth individual is among the first n elements.
        for (position, &individual) in individuals.iter().enumerate() {
            let places: Vec<_> = (0..ELEMENTS).map(|x| this.atom(individual, x, 0)).collect();
            let twice = this.at_least(2, &places);
            this.require(places[..=position].to_vec());
            this.require([!twice]);
            (0..ELEMENTS).for_each(|x| this.require([!places[x], this.exists[x]]));
        }
        this
    }

    pub fn allow(&mut self, assumptions: &[Lit]) -> bool {
        self.solver.solve_limited(assumptions) == lbool::TRUE
    }

    fn require(&mut self, clause: impl Into<Vec<Lit>>) {
        self.solver.add_clause_reuse(&mut clause.into());
    }

    fn atom(&mut self, name: TermId, x: usize, y: usize) -> Lit {
        *self
            .atoms
            .entry((name, x, y))
            .or_insert_with(|| Lit::new(self.solver.new_var_default(), true))
    }

    fn and(&mut self, parts: &[Lit]) -> Lit {
        let all = Lit::new(self.solver.new_var_default(), true);
        parts.iter().for_each(|&part| self.require([!all, part]));
        self.require(parts.iter().map(|&part| !part).chain([all]).collect::<Vec<_>>());
        all
    }

    fn or(&mut self, parts: &[Lit]) -> Lit {
        !self.and(&parts.iter().map(|&part| !part).collect::<Vec<_>>())
    }

    fn at_least(&mut self, count: u32, parts: &[Lit]) -> Lit {
        let mut reached = vec![!self.truth; count as usize + 1];
        reached[0] = self.truth;
        for &part in parts {
            for number in (1..reached.len()).rev() {
                let step = self.and(&[reached[number - 1], part]);
                reached[number] = self.or(&[reached[number], step]);
            }
        }
        reached[count as usize]
    }

    fn edge(&mut self, role: Role, x: usize, y: usize) -> Lit {
        if role.inverted {
            self.atom(role.property.0, y, x)
        } else {
            self.atom(role.property.0, x, y)
        }
    }

    fn number(&self, literal: TermId) -> usize {
        self.terms.text(literal).split('"').nth(1).unwrap().parse().unwrap()
    }

    fn is_in(&self, value: usize, range: &DataRange) -> bool {
        match range {
            DataRange::Any => true,
            DataRange::Not(range) => !self.is_in(value, range),
            DataRange::OneOf(literals) => literals.iter().any(|&it| self.number(it) == value),
            DataRange::Restriction(_, facets) => {
                let bounds = || facets.iter().map(|facet| self.number(facet.value));
                (bounds().min()..=bounds().max()).contains(&Some(value))
            }
            other => panic!("{other:?}"),
        }
    }

    fn count(&mut self, count: u32, role: Role, filler: &C, x: usize) -> Lit {
        let mut neighbour = |y| {
            let parts = [self.exists[y], self.edge(role, x, y), self.member(filler, y)];
            self.and(&parts)
        };
        let neighbours: Vec<_> = (0..ELEMENTS).map(&mut neighbour).collect();
        self.at_least(count, &neighbours)
    }

    fn count_values(&mut self, count: u32, property: TermId, range: &DataRange, x: usize) -> Lit {
        let values: Vec<_> = (0..VALUES).filter(|&value| self.is_in(value, range)).collect();
        let edges: Vec<_> = values.into_iter().map(|value| self.atom(property, x, value)).collect();
        self.at_least(count, &edges)
    }

    pub fn member(&mut self, class: &C, x: usize) -> Lit {
        let operands: Vec<_> = match class {
            C::And(all) | C::Or(all) => all.iter().map(|it| self.member(it, x)).collect(),
            C::OneOf(all) => all.iter().map(|&it| self.atom(it, x, 0)).collect(),
            _ => Vec::new(),
        };
        match class {
            C::Thing => self.truth,
            C::Nothing => !self.truth,
            C::Class(name) => self.atom(name.0, x, 0),
            C::And(_) => self.and(&operands),
            C::Or(_) | C::OneOf(_) => self.or(&operands),
            C::Not(class) => !self.member(class, x),
            C::Some(role, filler) => self.count(1, *role, filler, x),
            C::All(role, filler) => !self.count(1, *role, &C::Not(filler.clone()), x),
            C::HasValue(role, value) => self.count(1, *role, &C::OneOf(vec![*value]), x),
            C::HasSelf(role) => self.edge(*role, x, x),
            C::AtLeast(count, role, filler) => self.count(*count, *role, filler, x),
            C::AtMost(count, role, filler) => !self.count(count + 1, *role, filler, x),
            C::DataSome(it, range) => self.count_values(1, it.0, range, x),
            C::DataAll(it, range) => {
                !self.count_values(1, it.0, &DataRange::Not(Box::new(range.clone())), x)
            }
            C::DataHasValue(it, value) => self.atom(it.0, x, self.number(*value)),
            C::DataAtLeast(count, it, range) => self.count_values(*count, it.0, range, x),
            C::DataAtMost(count, it, range) => !self.count_values(count + 1, it.0, range, x),
        }
    }

    pub fn instance(&mut self, class: &C, individual: TermId) -> Lit {
        let both = C::And(vec![C::OneOf(vec![individual]), class.clone()]);
        let places: Vec<_> = (0..self.individuals.len()).map(|x| self.member(&both, x)).collect();
        self.or(&places)
    }

    pub fn add_fact(&mut self, fact: Fact) {
        let (class, individual) = match fact {
            Fact::Class(class, member) => (C::Class(class), member),
            Fact::Property(it, from, to) if self.terms.text(it.0).ends_with("differentFrom>") => {
                (C::Not(Box::new(C::OneOf(vec![to]))), from)
            }
            Fact::Property(it, from, to) if self.individuals.contains(&to) => {
                (C::HasValue(it.into(), to), from)
            }
            Fact::Property(it, from, to) => (C::DataHasValue(it, to), from),
        };
        self.add(&Axiom::ClassAssertion(class, individual));
    }

    /// The only property that is not a data property is the one called `r`.
    pub fn add(&mut self, axiom: &Axiom) {
        let is_data = |role: &Role| !self.terms.text(role.property.0).ends_with("/r>");
        let pairs = |count| (0..ELEMENTS).flat_map(move |x| (0..count).map(move |y| (x, y)));
        match axiom {
            Axiom::SubClassOf(sub, sup) => (0..ELEMENTS).for_each(|x| {
                let clause = [!self.exists[x], !self.member(sub, x), self.member(sup, x)];
                self.require(clause);
            }),
            Axiom::ClassAssertion(class, individual) => {
                let holds = self.instance(class, *individual);
                self.require([holds]);
            }
            Axiom::DataRange(it, range) => {
                self.add(&Axiom::SubClassOf(C::Thing, C::DataAll(*it, range.clone())))
            }
            Axiom::Characteristic(Characteristic::Functional, role) => {
                self.add(&Axiom::SubClassOf(
                    C::Thing,
                    C::DataAtMost(1, role.property, DataRange::Any),
                ));
            }
            Axiom::SubPropertyOf(sub, sup) => pairs(VALUES).for_each(|(x, y)| {
                let clause = [!self.edge(*sub, x, y), self.edge(*sup, x, y)];
                self.require(clause);
            }),
            Axiom::DisjointProperties(both) => pairs(VALUES).for_each(|(x, y)| {
                let clause = [!self.edge(both[0], x, y), !self.edge(both[1], x, y)];
                self.require(clause);
            }),
            Axiom::HasKey(class, key) => {
                let (named, is_data) = (C::OneOf(self.individuals.to_vec()), is_data(&key[0]));
                let keyed = C::And(vec![class.clone(), named.clone()]);
                for (x, y) in pairs(ELEMENTS).filter(|&(x, y)| y < x && x < self.individuals.len())
                {
                    for z in 0..if is_data { VALUES } else { ELEMENTS } {
                        let is_named = if is_data { self.truth } else { self.member(&named, z) };
                        let members = [!self.member(&keyed, x), !self.member(&keyed, y), !is_named];
                        let edges = [!self.edge(key[0], x, z), !self.edge(key[0], y, z)];
                        self.require([&members[..], &edges].concat());
                    }
                }
            }
            other => panic!("{other:?}"),
        }
    }
}
