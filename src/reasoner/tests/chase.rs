//! A restricted chase with equality by merging: the definition of the answers, and no more.

use super::Answers;
use super::random::{Axiom, CLASSES, INDIVIDUALS, PROPERTIES, Query, Role, Term};

/// A set of elements. The individuals come first.
type Elements = u64;

#[derive(Clone, PartialEq)]
pub struct Chase {
    len: usize,
    /// The element that each has been merged into.
    representatives: Vec<usize>,
    classes: [Elements; CLASSES],
    /// By property and direction, the neighbours of each element. The last property is "differs".
    edges: [[[Elements; 64]; 2]; PROPERTIES + 1],
    pub clash: bool,
    /// Whether it ended before it ran out of elements.
    pub is_whole: bool,
}

fn each(set: Elements) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

impl Chase {
    /// Disjunctions are ignored.
    pub fn run(axioms: &[Axiom]) -> Self {
        let mut chase = Self {
            len: INDIVIDUALS,
            representatives: (0..64).collect(),
            classes: [0; CLASSES],
            edges: [[[0; 64]; 2]; PROPERTIES + 1],
            clash: false,
            is_whole: true,
        };
        loop {
            let before = chase.clone();
            axioms.iter().for_each(|&axiom| chase.apply(axiom));
            let differs = (PROPERTIES, false);
            chase.clash |=
                (0..chase.len).any(|element| chase.next(element, differs) >> element & 1 == 1);
            if chase == before {
                axioms.iter().for_each(|&axiom| chase.add_successors(axiom));
            }
            if chase.clash || chase == before {
                return chase;
            }
        }
    }

    pub fn elements(&self) -> Vec<usize> {
        (0..self.len).filter(|&element| self.representatives[element] == element).collect()
    }

    pub fn has(&self, element: usize, class: usize) -> bool {
        self.classes[class] >> element & 1 == 1
    }

    fn next(&self, element: usize, (property, inverted): Role) -> Elements {
        self.edges[property][usize::from(inverted)][element]
    }

    pub fn neighbours(&self, element: usize) -> Vec<(Role, usize)> {
        let roles = (0..PROPERTIES).flat_map(|property| [(property, false), (property, true)]);
        roles
            .flat_map(|role| each(self.next(element, role)).map(move |other| (role, other)))
            .collect()
    }

    fn connect(&mut self, from: usize, (property, inverted): Role, to: Elements) {
        self.edges[property][usize::from(inverted)][from] |= to;
        each(to).for_each(|to| self.edges[property][usize::from(!inverted)][to] |= 1 << from);
    }

    fn merge(&mut self, a: usize, b: usize) {
        let (kept, gone) = (a.min(b), a.max(b));
        if kept == gone {
            return;
        }
        self.representatives
            .iter_mut()
            .filter(|element| **element == gone)
            .for_each(|element| *element = kept);
        for neighbours in self.edges.as_flattened_mut() {
            neighbours[kept] |= std::mem::take(&mut neighbours[gone]);
        }
        for set in self.classes.iter_mut().chain(self.edges.as_flattened_mut().as_flattened_mut()) {
            *set = *set & !(1 << gone) | (*set >> gone & 1) << kept;
        }
    }

    fn apply(&mut self, axiom: Axiom) {
        let named = self.representatives[..INDIVIDUALS].to_vec();
        match axiom {
            Axiom::Member(a, i) => self.classes[a] |= 1 << named[i],
            Axiom::Edge(i, p, j) => self.connect(named[i], (p, false), 1 << named[j]),
            Axiom::Same(i, j) => self.merge(named[i], named[j]),
            Axiom::Different(i, j) => self.connect(named[i], (PROPERTIES, false), 1 << named[j]),
            Axiom::And(a, b, c) => self.classes[c] |= self.classes[a] & self.classes[b],
            Axiom::Disjoint(a, b) => self.clash |= self.classes[a] & self.classes[b] != 0,
            Axiom::All(a, r, b) => {
                each(self.classes[a]).for_each(|x| self.classes[b] |= self.next(x, r))
            }
            Axiom::AtMostOne(a, r, b) => {
                let counted = |x| self.next(x, r) & b.map_or(Elements::MAX, |b| self.classes[b]);
                if let Some(many) =
                    each(self.classes[a]).map(counted).find(|set| set.count_ones() > 1)
                {
                    self.merge(many.trailing_zeros() as usize, many.ilog2() as usize);
                }
            }
            Axiom::SubRole(r, s) => (0..self.len).for_each(|x| self.connect(x, s, self.next(x, r))),
            Axiom::Chain(r, s, p) => {
                (0..self.len).for_each(|x| {
                    self.connect(
                        x,
                        (p, false),
                        each(self.next(x, r)).fold(0, |all, y| all | self.next(y, s)),
                    )
                });
            }
            Axiom::HasValue(a, r, i) => self.connect(named[i], (r.0, !r.1), self.classes[a]),
            Axiom::WithValue(r, i, a) => self.classes[a] |= self.next(named[i], (r.0, !r.1)),
            Axiom::Is(a, i) => each(self.classes[a] & !(1 << named[i]))
                .take(1)
                .for_each(|x| self.merge(x, named[i])),
            Axiom::HasSelf(a, p) => {
                each(self.classes[a]).for_each(|x| self.connect(x, (p, false), 1 << x))
            }
            Axiom::WithSelf(p, a) => {
                (0..self.len).for_each(|x| self.classes[a] |= self.next(x, (p, false)) & 1 << x)
            }
            Axiom::AtLeast(..) | Axiom::Or(..) => {}
        }
    }

    fn add_successors(&mut self, axiom: Axiom) {
        let Axiom::AtLeast(a, count, r, b) = axiom else { return };
        for x in each(self.classes[a]) {
            let found = self.next(x, r) & self.classes[b];
            if each(found).any(|y| count == 1 || self.next(y, (PROPERTIES, false)) & found != 0) {
                continue;
            }
            if self.len + count > 64 {
                self.is_whole = false;
                return;
            }
            let new = ((1 << count) - 1) << self.len;
            self.connect(x, r, new);
            self.connect(self.len, (PROPERTIES, false), new & !(1 << self.len));
            self.classes[b] |= new;
            self.len += count;
        }
    }

    pub fn answers(&self, query: &Query) -> Answers {
        let mut rows = vec![Vec::new()];
        for _ in 0..query.selected {
            rows = rows
                .iter()
                .flat_map(|row| (0..INDIVIDUALS).map(move |name| [&row[..], &[name]].concat()))
                .collect();
        }
        let holds = |row: &Vec<usize>| {
            self.matches(query, &mut row.iter().map(|&name| self.representatives[name]).collect())
        };
        rows.into_iter().filter(holds).collect()
    }

    fn matches(&self, query: &Query, bound: &mut Vec<usize>) -> bool {
        let value = |term| match term {
            Term::Variable(variable) => bound.get(variable).copied(),
            Term::Individual(name) => Some(self.representatives[name]),
        };
        let fits = query
            .classes
            .iter()
            .all(|&(class, term)| value(term).is_none_or(|x| self.has(x, class)))
            && query.edges.iter().all(|&(from, p, to)| {
                value(from)
                    .zip(value(to))
                    .is_none_or(|(x, y)| self.next(x, (p, false)) >> y & 1 == 1)
            });
        fits && (bound.len() == query.variables
            || self.elements().into_iter().any(|element| {
                bound.push(element);
                let found = self.matches(query, bound);
                bound.pop();
                found
            }))
    }
}
