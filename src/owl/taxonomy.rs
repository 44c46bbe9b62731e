//! The transitive reduction of a class hierarchy.

use super::{ClassHierarchy, ClassName};
use crate::term::TermId;
use crate::term::vocabulary::THING;
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use smallvec::SmallVec;

const CLASSES_PER_TASK: usize = 4096;

/// Each class under its direct superclasses.
pub struct Taxonomy {
    pub nodes: Vec<TaxonomyNode>,
    pub unsatisfiable: Vec<TermId>,
}

/// Classes that are equivalent.
#[derive(Default)]
pub struct TaxonomyNode {
    pub classes: SmallVec<[TermId; 4]>,
    /// The positions of the nodes directly below.
    pub children: Vec<usize>,
}

/// The superclasses of each satisfiable class, by its position in the hierarchy.
struct Numbered<'a> {
    lists: Vec<&'a [ClassName]>,
    /// By term: that position, and the length of its list.
    numbers: Vec<(u32, u32)>,
}

/// The first class that is equivalent to some class and, if that is itself, its direct superclasses.
struct Place {
    first: u32,
    parents: SmallVec<[u32; 4]>,
}

impl Taxonomy {
    /// The position of `owl:Thing`.
    pub const TOP: usize = 0;

    /// The hierarchy is closed under transitivity.
    pub fn new(hierarchy: &ClassHierarchy) -> Self {
        let classes = Vec::from_iter(hierarchy.superclasses.keys().map(|class| class.0));
        let lists = Vec::from_iter(hierarchy.superclasses.values().map(Vec::as_slice));
        let mut numbers = vec![(0, 0); classes.last().map_or(0, |last| last.index() + 1)];
        for (number, (class, list)) in (0..).zip(classes.iter().zip(&lists)) {
            numbers[class.index()] = (number, list.len() as u32);
        }
        let numbered = Numbered { lists, numbers };
        let places: Vec<_> = (0..classes.len())
            .into_par_iter()
            .with_min_len(CLASSES_PER_TASK)
            .map_init(
                || FixedBitSet::with_capacity(numbered.numbers.len()),
                |covered, class| numbered.place(class, covered),
            )
            .collect();

        let mut nodes = vec![TaxonomyNode { classes: [THING][..].into(), children: Vec::new() }];
        // A class has more superclasses than any class strictly above it, so those come first.
        let mut order = Vec::from_iter(numbered.lists.iter().map(|it| it.len() as u32).zip(0u32..));
        order.sort_unstable();
        let mut node_of = vec![Self::TOP; classes.len()];
        for (len, class) in order.into_iter().map(|(len, class)| (len as usize, class as usize)) {
            let Place { first, parents } = &places[class];
            if *first as usize != class {
                node_of[class] = node_of[*first as usize];
            } else if len > hierarchy.universal.len() {
                node_of[class] = nodes.len();
                let parents = parents.iter().map(|&parent| node_of[parent as usize]);
                for parent in parents.chain(places[class].parents.is_empty().then_some(Self::TOP)) {
                    nodes[parent].children.push(node_of[class]);
                }
                nodes.push(TaxonomyNode::default());
            }
            nodes[node_of[class]].classes.push(classes[class]);
        }
        Self { nodes, unsatisfiable: hierarchy.unsatisfiable.iter().map(|class| class.0).collect() }
    }
}

impl Numbered<'_> {
    /// `covered` is by term, and clear between uses.
    fn place(&self, class: usize, covered: &mut FixedBitSet) -> Place {
        let own = self.lists[class];
        let (mut first, mut higher) = (class as u32, SmallVec::<[_; 64]>::new());
        for above in own {
            match self.numbers[above.0.index()] {
                (number, len) if len as usize == own.len() => first = first.min(number),
                (number, len) => higher.push((len, number, above.0)),
            }
        }
        let mut parents = SmallVec::new();
        if first as usize == class {
            higher.sort_unstable_by_key(|it| std::cmp::Reverse(it.0));
            for (_, number, term) in higher {
                if !covered.contains(term.index()) {
                    self.lists[number as usize].iter().for_each(|it| covered.insert(it.0.index()));
                    parents.push(number);
                }
            }
            own.iter().for_each(|it| covered.remove(it.0.index()));
        }
        Place { first, parents }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Class 1 was left undecided, so it has not all that class 2 has, and class 5 is under an empty one.
    #[test]
    fn an_undecided_class_is_not_taken_for_its_superclass() {
        let class = |number: u32| ClassName(TermId(1000 + number));
        let lists = [(1, &[1, 2][..]), (2, &[2, 3, 4]), (3, &[3]), (4, &[4]), (5, &[5, 6])];
        let mut hierarchy = ClassHierarchy {
            superclasses: (lists.iter())
                .map(|&(own, all)| (class(own), all.iter().copied().map(class).collect()))
                .collect(),
            unsatisfiable: vec![class(6)],
            universal: Vec::new(),
        };
        hierarchy.close();
        let Taxonomy { nodes, unsatisfiable } = Taxonomy::new(&hierarchy);
        let node =
            |number| nodes.iter().position(|it| it.classes[..] == [class(number).0]).unwrap();
        assert_eq!(nodes[node(2)].children, [node(1)]);
        assert_eq!(nodes[node(3)].children, [node(2)]);
        assert_eq!(unsatisfiable, [class(5).0, class(6).0]);
    }
}
