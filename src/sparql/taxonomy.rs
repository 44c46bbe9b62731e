//! The class hierarchy, reduced to direct subclasses.

use super::evaluate::{Evaluation, Form};
use super::reserved::{OWL, RDFS};
use super::solve::Solver;
use super::table;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::owl::ClassName;
use crate::reasoner::ClassHierarchy;
use crate::term::TermId;

pub struct Taxonomy {
    pub nodes: Vec<Node>,
    pub unsatisfiable: Vec<TermId>,
}

/// Classes that are equivalent.
pub struct Node {
    pub classes: Vec<TermId>,
    /// The positions of the nodes directly below.
    pub children: Vec<usize>,
}

impl Taxonomy {
    /// The position of `owl:Thing`.
    pub const TOP: usize = 0;

    fn new(hierarchy: &ClassHierarchy, thing: TermId) -> Self {
        let above = |class: &ClassName| hierarchy.superclasses.get(class).map_or(&[][..], |a| a);
        let top = [thing].into_iter().chain(hierarchy.universal.iter().map(|class| class.0));
        let mut nodes = vec![Node { classes: top.collect(), children: Vec::new() }];
        let mut node_of: HashMap<_, _> =
            hierarchy.universal.iter().map(|&c| (c, Self::TOP)).collect();
        // A class has more superclasses than any class strictly above it, so those come first.
        let mut classes: Vec<_> = hierarchy.superclasses.keys().collect();
        classes.sort_by_key(|class| above(class).len());
        for class in classes {
            if node_of.contains_key(class) {
                continue;
            }
            let (equal, mut higher): (Vec<_>, Vec<_>) =
                above(class).iter().partition(|other| !node_of.contains_key(*other));
            higher.sort_by_key(|other| std::cmp::Reverse(above(other).len()));
            let position = nodes.len();
            let mut covered: HashSet<&ClassName> = HashSet::default();
            for parent in &higher {
                if !covered.contains(parent) {
                    covered.extend(above(parent));
                    nodes[node_of[parent]].children.push(position);
                }
            }
            if higher.is_empty() {
                nodes[Self::TOP].children.push(position);
            }
            node_of.extend(equal.iter().map(|&other: &ClassName| (other, position)));
            nodes.push(Node { classes: equal.iter().map(|c| c.0).collect(), children: Vec::new() });
        }
        Self { nodes, unsatisfiable: hierarchy.unsatisfiable.iter().map(|class| class.0).collect() }
    }
}

impl Solver<'_> {
    /// The taxonomy, and the same as triples.
    pub fn classify(mut self) -> Result<(Taxonomy, Evaluation)> {
        self.check_consistency()?;
        let hierarchy = self.store.knowledge.class_hierarchy(self.budget)?;
        self.note(&hierarchy.verdict);
        let taxonomy = Taxonomy::new(&hierarchy, self.reserved(OWL, "Thing"));
        let subclass = self.reserved(RDFS, "subClassOf");
        let [equivalent, nothing] = ["equivalentClass", "Nothing"].map(|n| self.reserved(OWL, n));
        let mut triples = Vec::new();
        for node in &taxonomy.nodes {
            let first = node.classes[0];
            triples.extend(node.classes[1..].iter().map(|&other| [other, equivalent, first]));
            let children = node.children.iter().map(|&child| taxonomy.nodes[child].classes[0]);
            triples.extend(children.map(|child| [child, subclass, first]));
        }
        triples.extend(taxonomy.unsatisfiable.iter().map(|&class| [class, equivalent, nothing]));
        triples.sort_unstable();
        let mut rows = table::empty(3);
        triples.into_iter().try_for_each(|triple| table::push(&mut rows, triple, self.budget))?;
        Ok((taxonomy, self.finish(Form::Triples, rows)?))
    }
}
