//! The stated facts by individual, and the parts of them that a question needs.

use super::Data;
use super::axioms::Assertions;
use super::concept::Concept;
use super::roles::RoleId;
use super::terminology::Terminology;
use crate::budget::Budget;
use crate::error::Result;
use crate::hash::HashMap;
use crate::owl::PropertyName;
use crate::term::{TermId, TermKind, Terms, vocabulary as v};
use rayon::prelude::*;

/// An individual of which nothing is stated.
pub const ANYONE: TermId = TermId(u32::MAX);
/// Another, which everything is linked to for the sake of the top property. It also names that link.
pub const SOMEONE: TermId = TermId(u32::MAX - 1);

/// What is stated of one individual.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Statement {
    Label(Concept),
    Successor(PropertyName, TermId),
    Predecessor(PropertyName, TermId),
    Value(PropertyName, TermId),
    Same(TermId),
    /// With the number of a set of different individuals.
    Member(u32),
}

pub struct AssertionIndex {
    /// Sorted.
    statements: Vec<(TermId, Statement)>,
    individuals: Vec<TermId>,
    /// Where each individual's statements start, and where the last one's end.
    starts: Vec<usize>,
    /// Those of the prover's making, if IRIs are all different.
    unique_names: Option<Terms>,
}

/// Facts about individuals that are numbered from 0.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Fragment {
    pub size: u32,
    pub labels: Vec<(u32, Concept)>,
    pub edges: Vec<(u32, RoleId, u32)>,
    pub values: Vec<(u32, RoleId, Concept)>,
    pub same: Vec<(u32, u32)>,
    pub members: Vec<(u32, u32)>,
}

/// Individuals in the order in which a search from some of them reached them.
#[derive(Clone, Default)]
pub struct Neighbourhood {
    pub individuals: Vec<TermId>,
    pub numbers: HashMap<TermId, u32>,
    /// Those before this position have all their neighbours here.
    inner: usize,
}

impl Neighbourhood {
    pub fn add(&mut self, individual: TermId) {
        self.numbers.entry(individual).or_insert_with(|| {
            self.individuals.push(individual);
            self.individuals.len() as u32 - 1
        });
    }

    pub fn is_closed(&self) -> bool {
        self.inner == self.individuals.len()
    }
}

impl AssertionIndex {
    pub fn new(
        data: &Data<'_>,
        assertions: Assertions,
        terminology: &mut Terminology,
        terms: &Terms,
        unique_names: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let labels = assertions.labels.into_iter();
        let mut statements: Vec<_> =
            labels.map(|(it, label)| (it, Statement::Label(label))).collect();
        let mut groups = 0;
        for members in assertions.different {
            groups += 1;
            // One who is listed twice differs from itself.
            let mut seen = crate::hash::HashSet::default();
            statements.extend(members.into_iter().map(|it| match seen.insert(it) {
                true => (it, Statement::Member(groups)),
                false => (it, Statement::Label(Concept::BOTTOM)),
            }));
        }
        for &(class, members) in &data.classes {
            let label = Statement::Label(terminology.class(class));
            statements.extend(members.iter().map(|&member| (member, label)));
        }
        let [same, different] = [v::SAME_AS, v::DIFFERENT_FROM].map(PropertyName);
        for &(property, pairs) in &data.properties {
            budget.spend(4 * pairs.len() as u64)?;
            for &[subject, object] in pairs {
                let (forward, backward) = if terms.kind(object) == TermKind::Literal {
                    terminology.is_weakened |= property == same;
                    statements.push((subject, Statement::Value(property, object)));
                    continue;
                } else if property == same {
                    (Statement::Same(object), Statement::Same(subject))
                } else if property == different && subject == object {
                    (Statement::Label(Concept::BOTTOM), Statement::Label(Concept::BOTTOM))
                } else if property == different {
                    groups += 1;
                    (Statement::Member(groups), Statement::Member(groups))
                } else {
                    (
                        Statement::Successor(property, object),
                        Statement::Predecessor(property, subject),
                    )
                };
                statements.extend([(subject, forward), (object, backward)]);
            }
        }
        // Their facts are no edges, so axioms about these two would be missed.
        terminology.is_weakened |=
            [same, different].iter().any(|&it| terminology.roles.find(it).is_some());
        budget.charge(size_of_val(&statements[..]))?;
        statements.par_sort_unstable();
        statements.dedup();
        let (mut individuals, mut starts) = (Vec::new(), vec![0]);
        for own in statements.chunk_by(|a, b| a.0 == b.0) {
            individuals.push(own[0].0);
            starts.push(starts[starts.len() - 1] + own.len());
        }
        let unique_names = unique_names.then(|| terms.clone());
        let facts = Self { statements, individuals, starts, unique_names };
        facts.add_literals(terminology, terms, |_| true);
        Ok(facts)
    }

    /// Makes concepts of the values of the chosen properties, as far as the terminology has those.
    pub fn add_literals(
        &self,
        terminology: &mut Terminology,
        terms: &Terms,
        is_chosen: impl Fn(PropertyName) -> bool,
    ) {
        for (_, statement) in &self.statements {
            if let &Statement::Value(property, literal) = statement
                && is_chosen(property)
                && terminology.roles.find(property).is_some()
            {
                terminology.literal(literal, terms);
            }
        }
    }

    pub fn individuals(&self) -> &[TermId] {
        &self.individuals
    }

    /// The input's terms, if its IRIs are all different.
    pub fn unique_names(&self) -> Option<&Terms> {
        self.unique_names.as_ref()
    }

    fn about(&self, individual: TermId) -> impl Iterator<Item = Statement> + '_ {
        let found = self.individuals.binary_search(&individual);
        let range = found.map_or(0..0, |at| self.starts[at]..self.starts[at + 1]);
        self.statements[range].iter().map(|&(_, statement)| statement)
    }

    /// Adds the individuals that are one step further, by a property that the terminology has.
    pub fn widen(&self, region: &mut Neighbourhood, terminology: &Terminology) {
        let end = region.individuals.len();
        for position in std::mem::replace(&mut region.inner, end)..end {
            for statement in self.about(region.individuals[position]) {
                match statement {
                    Statement::Successor(property, other)
                    | Statement::Predecessor(property, other)
                        if terminology.roles.find(property).is_some() =>
                    {
                        region.add(other);
                    }
                    Statement::Same(other) => region.add(other),
                    _ => {}
                }
            }
        }
    }

    pub fn close(&self, region: &mut Neighbourhood, terminology: &Terminology) {
        while !region.is_closed() {
            self.widen(region, terminology);
        }
    }

    /// The facts among the region's individuals. With `names`, its IRIs are all different.
    pub fn fragment(
        &self,
        region: &Neighbourhood,
        terminology: &Terminology,
        names: Option<&Terms>,
    ) -> Fragment {
        let mut fragment =
            Fragment { size: region.individuals.len() as u32, ..Fragment::default() };
        let number = |individual| region.numbers.get(&individual).copied();
        let role = |property| terminology.roles.find(property);
        for (own, &individual) in (0..).zip(&region.individuals) {
            if individual < SOMEONE && names.is_some_and(|it| it.kind(individual) == TermKind::Iri)
            {
                fragment.members.push((own, 0));
            }
            for statement in self.about(individual) {
                match statement {
                    Statement::Label(concept) => fragment.labels.push((own, concept)),
                    Statement::Successor(property, other) => {
                        let edge =
                            role(property).and_then(|role| Some((own, role, number(other)?)));
                        fragment.edges.extend(edge);
                    }
                    Statement::Value(property, literal) => {
                        let value = |role| Some((own, role, terminology.ranges.literal(literal)?));
                        fragment.values.extend(role(property).and_then(value));
                    }
                    Statement::Same(other) => {
                        fragment.same.extend(number(other).map(|it| (own, it)))
                    }
                    Statement::Member(group) => fragment.members.push((own, group)),
                    Statement::Predecessor(..) => {}
                }
            }
        }
        for &(individual, nominal) in &terminology.nominals {
            fragment.labels.extend(number(individual).map(|own| (own, nominal)));
        }
        fragment
    }
}
