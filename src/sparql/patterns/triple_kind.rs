//! How a triple pattern is matched under reasoning.

use super::class_expression::Expressions;
use super::names::Sort;
use super::pattern::Triple;
use super::reserved::{Metaclass, Predicate, Relation, Type};
use super::solver::Solver;
use crate::owl::{ClassExpression, Node, PropertyName, QueryAtom, QueryVariable};
use crate::store::RelationName;
use crate::term::{TermId, TermKind};

pub enum TripleKind {
    /// By the entailed facts.
    Atom(QueryAtom),
    /// By those, and by stated triples of the schema, such as the annotations of axioms.
    AtomOrStated(QueryAtom),
    /// By the stated triples alone.
    Stated,
    /// By the names of one kind, such as `owl:Class`.
    Members(Metaclass, TermId),
    /// By an entailed relation between classes or properties.
    Pairs(Relation),
    /// With each name of the sort in the place of this variable.
    Open(QueryVariable, Sort),
}

impl TripleKind {
    pub fn of(triple: Triple, expressions: &Expressions, solver: &Solver<'_>) -> Self {
        let [subject, predicate, object] = triple;
        let predicate = match predicate {
            Node::Constant(id) => id,
            Node::Variable(variable) => return Self::Open(variable, Sort::Predicate),
        };
        let atom = match (Predicate::of(predicate, &solver.terms), object) {
            (Predicate::Property, _) => QueryAtom::edge(PropertyName(predicate), subject, object),
            (Predicate::Schema(relation), _) => return Self::Pairs(relation),
            (Predicate::Structural, _) => return Self::Stated,
            (Predicate::Type, Node::Constant(id))
                if let Type::Meta(kind) = Type::of(id, &solver.terms) =>
            {
                return Self::Members(kind, id);
            }
            (Predicate::Type, Node::Constant(id)) if solver.terms.kind(id) == TermKind::Literal => {
                return Self::Stated;
            }
            (Predicate::Type, _) => {
                match (expressions.template(object).map(|it| it.variables.first()), object) {
                    (Some(Some(&(variable, sort))), _) => return Self::Open(variable, sort),
                    (None, Node::Variable(variable)) => return Self::Open(variable, Sort::Type),
                    _ => QueryAtom::Class(
                        expressions.class(object, solver).unwrap_or(ClassExpression::Nothing),
                        subject,
                    ),
                }
            }
        };
        let name = match atom {
            QueryAtom::Class(ClassExpression::Class(class), _) => RelationName::Class(class),
            QueryAtom::Property(property, ..) => RelationName::Property(property),
            _ => return Self::Atom(atom),
        };
        if solver.knowledge.store().schema.has(name) {
            Self::AtomOrStated(atom)
        } else {
            Self::Atom(atom)
        }
    }

    /// The atom of a conjunctive query, if that is all. Stated triples that it lacks reach the verdict.
    pub fn into_atom(self, solver: &mut Solver<'_>) -> Option<QueryAtom> {
        match self {
            Self::Atom(atom) => Some(atom),
            Self::AtomOrStated(atom) => {
                solver.fall_short(
                    "the triples that spell or annotate axioms are no facts of a program",
                );
                Some(atom)
            }
            _ => None,
        }
    }
}
