//! Patterns with a variable as their class or property, which are matched one name at a time.

use super::batch::{Slot, Table};
use super::node::{Kind, Node};
use super::resolve::Resolver;
use crate::error::Result;
use crate::owl::{self, Bindings, ClassExpression, Expression, Function, QueryAtom, QueryVariable};
use crate::sparql::patterns::names::{self, Sort};
use crate::sparql::patterns::pattern::{Expressions, Pattern};
use crate::sparql::patterns::triple_kind::TripleKind;
use crate::sparql::syntax;
use crate::store::RelationName;
use crate::term::{TermId, vocabulary as v};

/// Each name is rewritten alone, which only many facts and few names repay.
const MIN_FACTS: usize = 20_000;
const MAX_NAMES: usize = 256;

/// Notes the names that a condition on such a variable alone rules out, which then cost no reasoning.
pub(super) fn reject_names(
    resolver: &Resolver<'_, '_>,
    pattern: &mut Pattern,
    filters: &[syntax::Expression],
) {
    let triples = pattern.triples.clone();
    for (formula, [_, predicate, object]) in filters
        .iter()
        .filter(|it| it.tests.is_empty())
        .flat_map(|it| triples.iter().map(|triple| (&it.formula, *triple)))
    {
        let (open, sort) = match (predicate, object) {
            (owl::Node::Variable(open), _) => (open, Sort::Predicate),
            (owl::Node::Constant(v::TYPE), owl::Node::Variable(open)) => (open, Sort::Type),
            _ => continue,
        };
        let name = pattern.name(open).variable().map(|it| it.as_str().to_owned());
        let (mut pending, mut texts) =
            (vec![&formula.expression], vec![String::new(); formula.parameters.len()]);
        while let (Some(part), Some(own)) =
            (pending.pop(), formula.parameters.iter().position(|it| Some(&**it) == name.as_deref()))
        {
            if let Expression::Call(Function::And, operands) = part {
                pending.extend(operands);
            } else if !part.is_volatile() && part.variables().all(|it| it == own) {
                for id in names::of_sort(resolver.solver, sort) {
                    texts[own] = resolver.solver.terms.text(id);
                    let bindings = Bindings {
                        texts: &texts,
                        serial: 0,
                        environment: &resolver.session.environment,
                    };
                    if part.evaluate(&bindings).and_then(|it| it.truth()) != Some(true) {
                        pattern.expressions.rejected.insert((open, id));
                    }
                }
            }
        }
    }
}

/// Over many facts, a branch of a union for each name that a triple of variables can have; without a
/// `predicate`, that is `rdf:type`. The branches are the engine's own relations, so they can be counted and
/// probed without making rows. Notes in `expressions` which names they cover.
pub(super) fn branches(
    resolver: &mut Resolver<'_, '_>,
    subject: Slot,
    predicate: Option<Slot>,
    object: Slot,
    expressions: &mut Expressions,
) -> Result<Vec<Node>> {
    let knowledge = resolver.solver.knowledge.clone();
    let properties = knowledge.vocabulary().properties.iter().filter(|_| predicate.is_some());
    let classes = knowledge.vocabulary().classes.iter().copied().map(RelationName::Class);
    let names: Vec<_> = properties
        .copied()
        .map(RelationName::Property)
        .chain(classes)
        .take(MAX_NAMES + 1)
        .collect();
    let mut branches = Vec::new();
    if names.len() > MAX_NAMES || knowledge.fact_count() < MIN_FACTS {
        return Ok(branches);
    }
    let [x, y] = [0, 1].map(|it| owl::Node::Variable(QueryVariable(it)));
    for name in names {
        let (triple, id, constants, slots) = match name {
            RelationName::Class(it) => (
                [x, owl::Node::Constant(v::TYPE), owl::Node::Constant(it.0)],
                it.0,
                [predicate.map(|slot| (slot, v::TYPE)), Some((object, it.0))],
                vec![subject],
            ),
            RelationName::Property(it) => (
                [x, owl::Node::Constant(it.0), y],
                it.0,
                [predicate.map(|slot| (slot, it.0)), None],
                vec![subject, object],
            ),
        };
        let is_plain = matches!(
            TripleKind::of(triple, &Expressions::default(), resolver.solver),
            TripleKind::Atom(
                QueryAtom::Property(..) | QueryAtom::Class(ClassExpression::Class(_), _)
            )
        );
        let Some(extension) =
            is_plain.then(|| resolver.solver.extension(name)).transpose()?.flatten()
        else {
            continue;
        };
        expressions.matched_apart.insert(name);
        if !extension.relation.is_empty() {
            let label = resolver.label(|names| names.term(id));
            let constant = |(slot, id): (Slot, TermId)| {
                Node::leaf(Kind::Table(Table::of_column(slot, vec![id])), label.clone())
            };
            let relation = Node::leaf(Kind::Relation(extension.relation, slots), label.clone());
            branches
                .push(Node::join(constants.into_iter().flatten().map(constant).chain([relation])));
        }
    }
    Ok(branches)
}
