//! Shapes of rules that have a faster way than joins.

use super::closure::Closure;
use super::{Relation, Rows, Table};
use crate::datalog::{Atom, PredicateId, Rule, Term};

/// For `a(x) :- r(.., x, ..)` with distinct variables: the column of `x`.
pub fn projected_column(rule: &Rule) -> Option<usize> {
    let ([head], [atom]) = (rule.head.terms.as_slice(), rule.body.as_slice()) else { return None };
    let column = atom.terms.iter().position(|term| term == head)?;
    (rule.is_plain() && atom.has_distinct_variables()).then_some(column)
}

/// How a predicate depends on itself, where that needs no iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recursion {
    symmetric: bool,
    transitive: bool,
}

impl Recursion {
    pub const NONE: Self = Self { symmetric: false, transitive: false };

    /// `rules` are all that derive `predicate`.
    pub fn of(predicate: PredicateId, rules: &[&Rule], has_facts: bool) -> Option<Self> {
        let (recursive, base): (Vec<&Rule>, Vec<&Rule>) =
            rules.iter().partition(|rule| rule.dependencies().any(|other| other == predicate));
        let only_step = match base[..] {
            [copy] if copy.is_copy() && !has_facts => Some(copy.body[0].predicate),
            _ => None,
        };
        let (mut recursion, mut linear) = (Self::NONE, false);
        for rule in recursive {
            let &[x, z] = rule.head.terms.as_slice() else { return None };
            if !rule.is_plain() || !rule.atoms().all(Atom::has_distinct_variables) {
                return None;
            }
            match rule.body.as_slice() {
                [reversed] if reversed.terms[..] == [z, x] => recursion.symmetric = true,
                [a, b] if is_path(x, a, b, z) || is_path(x, b, a, z) => {
                    let other = if a.predicate == predicate { b.predicate } else { a.predicate };
                    if other != predicate && Some(other) != only_step {
                        return None;
                    }
                    linear |= other != predicate;
                    recursion.transitive = true;
                }
                _ => return None,
            }
        }
        (!(linear && recursion.symmetric)).then_some(recursion)
    }

    /// The relation whose other rules gave `rows`.
    pub fn apply(self, mut rows: Rows, distinct: bool) -> Relation {
        if self.symmetric {
            let reversed = rows.pairs().iter().map(|&[from, to]| [to, from]).collect();
            rows.append(Rows::from_pairs(reversed));
        }
        match self.transitive {
            true => Closure::of(rows),
            false => Relation::Table(Table::finished(rows, distinct && !self.symmetric)),
        }
    }
}

fn is_path(start: Term, first: &Atom, second: &Atom, end: Term) -> bool {
    matches!((&first.terms[..], &second.terms[..]), (&[a, b], &[c, d]) if a == start && b == c && d == end)
}
