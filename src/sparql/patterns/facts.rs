//! The entailed facts as triples.

use super::solver::Solver;
use super::table;
use crate::error::Result;
use crate::hash::HashSet;
use crate::owl::{ClassExpression, ConjunctiveQuery, Node, PropertyName, QueryAtom, QueryVariable};
use crate::reasoner::Rows;
use crate::sparql::evaluate::{Evaluation, Form};
use crate::term::{TermId, TermKind, vocabulary as v};

/// Which of the entailed facts are wanted.
pub enum Selection {
    All,
    /// Those that the input does not state.
    Inferred,
    About(HashSet<TermId>),
}

impl Solver<'_> {
    pub fn materialize(mut self, selection: &Selection) -> Result<Evaluation> {
        let rows = self.facts(selection)?;
        self.finish(Form::Triples, rows)
    }

    /// Class and property facts, and `owl:sameAs` between different names.
    pub fn facts(&mut self, selection: &Selection) -> Result<Rows> {
        let knowledge = self.knowledge.clone();
        let (x, y) = (QueryVariable(0), QueryVariable(1));
        let only = match selection {
            Selection::About(subjects) if subjects.len() == 1 => subjects.iter().next().copied(),
            _ => None,
        };
        let (subject, object) = (only.map_or(Node::Variable(x), Node::Constant), Node::Variable(y));
        let columns = if only.is_some() { &[y][..] } else { &[x, y] };
        let is_wanted = |subject: &TermId| match selection {
            Selection::About(subjects) => subjects.contains(subject),
            _ => true,
        };
        let only_inferred = matches!(selection, Selection::Inferred);
        let mut facts = table::empty(3);

        let classes = &knowledge.vocabulary().classes;
        let query =
            |atom, answer: &[_]| ConjunctiveQuery { answer: answer.to_vec(), atoms: vec![atom] };
        let members = |&class| {
            query(
                QueryAtom::Class(ClassExpression::Class(class), subject),
                &columns[..columns.len() - 1],
            )
        };
        for (&class, rows) in
            classes.iter().zip(self.ask_all(&Vec::from_iter(classes.iter().map(members)))?)
        {
            let stated = if only_inferred { knowledge.stated_members(class) } else { &[] };
            let stated: HashSet<_> = stated.iter().collect();
            for cells in table::each(&rows) {
                let member = only.unwrap_or_else(|| cells[0]);
                if is_wanted(&member) && !stated.contains(&member) && self.can_be_subject(member) {
                    table::push(&mut facts, [member, v::TYPE, class.0], self.budget)?;
                }
            }
        }

        let same_as = PropertyName(v::SAME_AS);
        let others = knowledge.vocabulary().properties.iter().filter(|&&other| other != same_as);
        let properties: Vec<_> = others.copied().chain([same_as]).collect();
        let pairs = |&property| query(QueryAtom::edge(property, subject, object), columns);
        for (&property, rows) in
            properties.iter().zip(self.ask_all(&Vec::from_iter(properties.iter().map(pairs)))?)
        {
            let is_stated = only_inferred && self.terms.is_shared(property.0);
            let stated = if is_stated { knowledge.stated_pairs(property) } else { &[] };
            let stated: HashSet<_> = stated.iter().collect();
            for cells in table::each(&rows) {
                let [from, to] = [only.unwrap_or(cells[0]), cells[cells.len() - 1]];
                if is_wanted(&from)
                    && (property != same_as || from != to)
                    && !stated.contains(&[from, to])
                    && self.can_be_subject(from)
                {
                    table::push(&mut facts, [from, property.0, to], self.budget)?;
                }
            }
        }
        Ok(facts)
    }

    fn can_be_subject(&self, term: TermId) -> bool {
        self.terms.kind(term) != TermKind::Literal
    }
}
