//! The class hierarchy as triples.

use super::solver::Solver;
use super::table;
use crate::error::Result;
use crate::owl::Taxonomy;
use crate::sparql::evaluate::{Evaluation, Form};
use crate::term::vocabulary as v;

impl Solver<'_> {
    /// The taxonomy, and the same as triples.
    pub fn classify(mut self) -> Result<(Taxonomy, Evaluation)> {
        let hierarchy = self.class_hierarchy()?;
        let taxonomy = Taxonomy::new(&hierarchy.value);
        let [subclass, equivalent, nothing] = [v::SUB_CLASS_OF, v::EQUIVALENT_CLASS, v::NOTHING];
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
