//! SWRL rules.

use super::{Mapped, Mapper, flaw};
use crate::owl::{Axiom, SwrlAtom, SwrlRule, SwrlTerm};
use crate::term::{TermId, vocabulary as v};

impl Mapper<'_> {
    pub(super) fn rule(&mut self, node: TermId) -> Mapped<Axiom> {
        self.note_scaffolding(node);
        let (body, head) = (self.part(node, v::SWRL_BODY), self.part(node, v::SWRL_HEAD));
        let (body, head) = (self.atoms(body), self.atoms(head));
        Ok(Axiom::Rule(SwrlRule { body: body?, head: head? }))
    }

    fn atoms(&mut self, list: Mapped<TermId>) -> Mapped<Vec<SwrlAtom>> {
        let mut list = list?;
        // An empty list may be a bare swrl:AtomList.
        if self.graph.has_type(list, v::SWRL_ATOM_LIST)
            && self.graph.object(list, v::FIRST).is_none()
        {
            list = v::NIL;
        }
        let nodes = self.graph.list(list)?;
        self.spend(nodes.len() as u64)?;
        nodes.into_iter().map(|node| self.atom(node)).collect()
    }

    fn atom(&mut self, node: TermId) -> Mapped<SwrlAtom> {
        if let Some(built_in) = self.optional_part(node, v::SWRL_BUILTIN)? {
            let arguments = self
                .members(self.part(node, v::SWRL_ARGUMENTS)?, |this, it| Ok(this.argument(it)))?;
            self.spend(arguments.len() as u64)?;
            return Ok(SwrlAtom::BuiltIn(built_in, arguments));
        }
        let first = self.argument(self.part(node, v::SWRL_ARGUMENT1)?);
        if let Some(range) = self.optional_part(node, v::SWRL_DATA_RANGE)? {
            return Ok(SwrlAtom::DataRange(self.range(range)?, first));
        }
        if let Some(class) = self.optional_part(node, v::SWRL_CLASS_PREDICATE)? {
            return Ok(match self.evidence(class) {
                Some(true) => SwrlAtom::DataRange(self.range(class)?, first),
                _ => SwrlAtom::Class(self.class(class)?, first),
            });
        }
        let second = self.argument(self.part(node, v::SWRL_ARGUMENT2)?);
        match self.optional_part(node, v::SWRL_PROPERTY_PREDICATE)? {
            Some(v::SAME_AS) => Ok(SwrlAtom::Same(first, second)),
            Some(v::DIFFERENT_FROM) => Ok(SwrlAtom::Different(first, second)),
            Some(property) => Ok(SwrlAtom::Property(self.role(property)?, first, second)),
            None if self.graph.has_type(node, v::SWRL_SAME_INDIVIDUAL_ATOM) => {
                Ok(SwrlAtom::Same(first, second))
            }
            None if self.graph.has_type(node, v::SWRL_DIFFERENT_INDIVIDUALS_ATOM) => {
                Ok(SwrlAtom::Different(first, second))
            }
            None => flaw("an atom of a rule has no predicate"),
        }
    }

    fn argument(&self, node: TermId) -> SwrlTerm {
        if self.graph.has_type(node, v::SWRL_VARIABLE) {
            SwrlTerm::Variable(node)
        } else {
            SwrlTerm::Constant(node)
        }
    }
}
