//! The class hierarchy.

use super::{Answer, Reasoner, Results};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::term::TermId;
use crate::verdict::Verdict;
use oxrdf::Term;

impl Reasoner {
    /// The class hierarchy, and whether every subsumption was found.
    pub fn hierarchy(&self) -> Result<(Hierarchy, Verdict)> {
        let (taxonomy, triples) = self.run(|_| self.solver(&self.budget()).classify())?;
        let (triples, verdict) = Answer(triples).with_verdict();
        let terms = |ids: &[TermId]| Vec::from_iter(ids.iter().map(|&id| triples.terms.term(id)));
        let mut nodes = Vec::from_iter(taxonomy.nodes.iter().map(|node| ClassNode {
            classes: terms(&node.classes),
            parents: Vec::new(),
            children: node.children.clone(),
        }));
        let mut positions = HashMap::default();
        for (position, node) in taxonomy.nodes.iter().enumerate() {
            node.children.iter().for_each(|&child| nodes[child].parents.push(position));
            positions.extend(nodes[position].classes.iter().map(|it| (it.clone(), position)));
        }
        let unsatisfiable = terms(&taxonomy.unsatisfiable);
        Ok((Hierarchy { nodes, positions, unsatisfiable, triples }, verdict))
    }
}

/// The named classes, each under its direct superclasses.
///
/// ```
/// use hornpipe::{Options, Reasoner};
///
/// let reasoner = Reasoner::load(["datasets/clinic.ttl"], &Options::default())?;
/// let (hierarchy, verdict) = reasoner.hierarchy()?;
/// let class = reasoner.parse_term(":VitaminKAntagonist")?;
/// let parents = hierarchy.superclasses(&class, true).expect("it is a satisfiable class");
/// assert_eq!(parents, [&reasoner.parse_term(":Anticoagulant")?]);
/// assert!(verdict.is_complete() && hierarchy.unsatisfiable().is_empty());
///
/// let tree = hierarchy.tree(|class| reasoner.short_name(class.as_ref()));
/// assert!(tree.starts_with("owl:Thing\n  :Anticoagulant\n    :VitaminKAntagonist\n"));
/// # Ok::<(), hornpipe::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hierarchy {
    nodes: Vec<ClassNode>,
    positions: HashMap<Term, usize>,
    unsatisfiable: Vec<Term>,
    triples: Results,
}

/// Satisfiable classes that are equivalent, in a [`Hierarchy`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClassNode {
    /// Their names.
    pub classes: Vec<Term>,
    /// The positions among [`Hierarchy::nodes`] of the nodes directly above.
    pub parents: Vec<usize>,
    /// The positions of the nodes directly below.
    pub children: Vec<usize>,
}

impl Hierarchy {
    /// The node of `owl:Thing` comes first, and each other one after its parents.
    pub fn nodes(&self) -> &[ClassNode] {
        &self.nodes
    }

    /// The node of a class; `None` if it is unknown or unsatisfiable.
    pub fn node(&self, class: &Term) -> Option<&ClassNode> {
        self.positions.get(class).map(|&position| &self.nodes[position])
    }

    /// The classes that can have no member.
    pub fn unsatisfiable(&self) -> &[Term] {
        &self.unsatisfiable
    }

    /// The classes strictly above a class that has a [node](Self::node).
    pub fn superclasses(&self, class: &Term, only_direct: bool) -> Option<Vec<&Term>> {
        self.reached(class, only_direct, |node| &node.parents)
    }

    /// The satisfiable classes strictly below a class that has a [node](Self::node).
    pub fn subclasses(&self, class: &Term, only_direct: bool) -> Option<Vec<&Term>> {
        self.reached(class, only_direct, |node| &node.children)
    }

    /// The nearest come first.
    fn reached(
        &self,
        class: &Term,
        only_direct: bool,
        next: fn(&ClassNode) -> &[usize],
    ) -> Option<Vec<&Term>> {
        let mut found = next(self.node(class)?).to_vec();
        let (mut seen, mut done) = (HashSet::from_iter(found.iter().copied()), 0);
        while !only_direct && done < found.len() {
            found.extend(next(&self.nodes[found[done]]).iter().filter(|&&it| seen.insert(it)));
            done += 1;
        }
        Some(found.into_iter().flat_map(|position| &self.nodes[position].classes).collect())
    }

    /// The hierarchy as the triples of [`Reasoner::classify`].
    pub fn triples(&self) -> &Results {
        &self.triples
    }

    /// An indented tree for a person to read, sorted by the names that `name` gives. A class with
    /// several parents stands under each, and its own children under the first alone.
    pub fn tree(&self, name: impl Fn(&Term) -> String) -> String {
        let names = |classes: &[Term]| {
            let mut names = Vec::from_iter(classes.iter().map(&name));
            names.sort_unstable();
            names
        };
        let labels = Vec::from_iter(self.nodes.iter().map(|node| names(&node.classes).join(" ≡ ")));
        let (mut text, mut expanded, mut pending) =
            (String::new(), HashSet::default(), vec![(0, 0)]);
        while let Some((node, depth)) = pending.pop() {
            let mut children = self.nodes[node].children.clone();
            let is_repeat = !children.is_empty() && !expanded.insert(node);
            text.extend([
                &*"  ".repeat(depth),
                &labels[node],
                if is_repeat { " …\n" } else { "\n" },
            ]);
            if !is_repeat {
                children.sort_by_key(|&child| &labels[child]);
                pending.extend(children.into_iter().rev().map(|child| (child, depth + 1)));
            }
        }
        if !self.unsatisfiable.is_empty() {
            text += &format!("unsatisfiable ({}):\n", self.unsatisfiable.len());
            names(&self.unsatisfiable).iter().for_each(|name| text.extend(["  ", name, "\n"]));
        }
        text
    }
}
