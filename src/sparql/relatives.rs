//! The instances, subclasses, superclasses or equivalents of a class expression, as a table.

use super::{Evaluation, Form, Solver};
use crate::error::Result;
use crate::owl::ClassExpression;
use crate::reasoner::Relatives;
use crate::term::{Rows, Terms};
use oxrdf::Variable;

impl Solver<'_> {
    /// `terms` has those of `class`.
    pub fn relatives(
        mut self,
        class: &ClassExpression,
        kind: Relatives,
        only_direct: bool,
        terms: &Terms,
    ) -> Result<Evaluation> {
        self.check_consistency()?;
        let mut found = self.knowledge.relatives(class, kind, only_direct, terms, self.budget)?;
        self.verdict.merge(&found.verdict);
        found.value.retain(|&term| terms.is_shared(term));
        let column = if kind == Relatives::Instances { "instance" } else { "class" };
        self.finish(
            Form::Table(vec![Variable::new_unchecked(column)]),
            Rows::from_terms(found.value),
        )
    }
}
