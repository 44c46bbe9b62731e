//! Property paths: the entailed pairs of each step, for `spareval` to follow.

use super::{Lowering, stand_in};
use crate::error::Result;
use crate::owl::{Node, QueryVariable};
use crate::sparql::dataset::Pairs;
use crate::sparql::patterns::pattern::Expressions;
use crate::sparql::patterns::reserved::is_reserved;
use crate::sparql::walk;
use crate::term::TermId;
use oxrdf::Term;
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNode, TermPattern};

impl Lowering<'_, '_> {
    pub(super) fn lower_path(
        &mut self,
        ends: [&mut TermPattern; 2],
        path: &mut Path,
    ) -> Result<()> {
        for end in ends {
            let TermPattern::BlankNode(node) = end else { continue };
            *end = stand_in(node).into();
            let is_schema = walk::path_names(path).iter().all(|name| is_reserved(name.as_str()));
            if self.solver.store.stated.may_invent && !self.solver.named_only && !is_schema {
                self.solver
                    .fall_short("a blank node at the end of a path matches only named terms");
            }
        }
        self.load_steps(path)
    }

    /// A path's alternatives as unions and its sequences as joins, which keep SPARQL's duplicates.
    /// `spareval` drops those within a path.
    pub(super) fn unfolded(
        &mut self,
        from: &TermPattern,
        path: &Path,
        to: &TermPattern,
    ) -> GraphPattern {
        match path {
            Path::Reverse(inner) => self.unfolded(to, inner, from),
            Path::Alternative(first, second) => GraphPattern::Union {
                left: self.unfolded(from, first, to).into(),
                right: self.unfolded(from, second, to).into(),
            },
            Path::Sequence(first, second) => {
                let middle = self.fresh_variable().into();
                GraphPattern::Join {
                    left: self.unfolded(from, first, &middle).into(),
                    right: self.unfolded(&middle, second, to).into(),
                }
            }
            _ => {
                GraphPattern::Path { subject: from.clone(), path: path.clone(), object: to.clone() }
            }
        }
    }

    fn load_steps(&mut self, path: &mut Path) -> Result<()> {
        match path {
            Path::NamedNode(name) => self.load_property(name),
            Path::Reverse(inner) | Path::OneOrMore(inner) => self.load_steps(inner),
            Path::ZeroOrMore(inner) | Path::ZeroOrOne(inner) => {
                self.needs_nodes = true;
                self.load_steps(inner)
            }
            Path::Sequence(first, second) | Path::Alternative(first, second) => {
                self.load_steps(first)?;
                self.load_steps(second)
            }
            Path::NegatedPropertySet(excluded) => {
                let mut pairs = Vec::new();
                for id in self.solver.predicates() {
                    if !matches!(self.solver.terms.term(id), Term::NamedNode(p) if excluded.contains(&p))
                    {
                        pairs.extend(self.entailed_pairs(id)?);
                    }
                }
                let (id, name) = self.fresh_predicate();
                self.triples.predicates.insert(id, Pairs::of_property(pairs));
                *path = name.into();
                Ok(())
            }
        }
    }

    fn load_property(&mut self, name: &NamedNode) -> Result<()> {
        let id = self.solver.terms.intern_term(name.into());
        // Asked again even if it is loaded, since the verdict depends on the context.
        let pairs = self.entailed_pairs(id)?;
        self.triples.predicates.insert(id, Pairs::of_property(pairs));
        Ok(())
    }

    fn entailed_pairs(&mut self, predicate: TermId) -> Result<Vec<[TermId; 2]>> {
        let ends = [QueryVariable(0), QueryVariable(1)];
        let triple = [Node::Variable(ends[0]), Node::Constant(predicate), Node::Variable(ends[1])];
        let rows = self.solver.solve(&[triple], &Expressions::default(), &ends, None)?.rows;
        Ok(rows.cells.as_chunks().0.to_vec())
    }

    /// The subjects and objects of the input's triples, and of those that paths follow.
    pub(super) fn load_nodes(&mut self) {
        let knowledge = &self.solver.store.knowledge;
        let vocabulary = knowledge.vocabulary();
        let members = vocabulary.classes.iter().flat_map(|&class| knowledge.stated_members(class));
        let stated = vocabulary.properties.iter().flat_map(|&name| knowledge.stated_pairs(name));
        let entailed = self.triples.predicates.values().flat_map(Pairs::between_terms);
        let classes = vocabulary.classes.iter().map(|class| &class.0);
        let declared = &vocabulary.declarations.named_individuals;
        for node in members.chain(stated.chain(entailed).flatten()).chain(classes).chain(declared) {
            self.triples.nodes.grow_and_insert(node.index());
        }
    }
}
