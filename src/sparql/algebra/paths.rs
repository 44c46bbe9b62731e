//! Property paths to nodes. Alternatives are unions and sequences are joins, which keep SPARQL's
//! duplicates. Only `*`, `+` and `?` need an automaton.

use super::automaton::{Automaton, Closure, Fragment};
use super::basic;
use super::batch::Slot;
use super::node::{Computation, Kind, Node};
use super::resolve::{Context, Graph, Resolver};
use crate::engine::{Relation, Rows, Set, Table};
use crate::error::Result;
use crate::owl::{self, Axiom, Characteristic, Expression, PropertyName, QueryVariable};
use crate::sparql::is_reserved;
use crate::sparql::patterns::pattern::{Expressions, Triple};
use crate::sparql::patterns::solver::Solver;
use crate::sparql::patterns::triple_kind::TripleKind;
use crate::sparql::scope::is_structural;
use crate::sparql::syntax::{GraphPattern, Path, TermPattern};
use crate::store::RelationName;
use crate::term::{TermId, vocabulary as v};
use oxrdf::NamedNode;
use std::borrow::Cow;
use std::sync::Arc;

const ENDS: [QueryVariable; 3] = [QueryVariable(0), QueryVariable(1), QueryVariable(2)];

/// Whether a path in this place could miss an unnamed individual.
fn may_miss(solver: &Solver<'_>, context: Context<'_>) -> bool {
    solver.store.stated.may_invent && !solver.named_only && context.graph == Graph::Default
}

/// The parts of a join, with each `p+` that ends at a blank node and says no more than `p` made a
/// triple. As such it can reach unnamed individuals. That is so where `p` is transitive, and where
/// nothing else is said of the blank node.
pub(super) fn simplified<'p>(
    resolver: &Resolver<'_, '_>,
    parts: &'p [GraphPattern],
    context: Context<'_>,
) -> Cow<'p, [GraphPattern]> {
    let solver = &*resolver.solver;
    let is_transitive = |name: &NamedNode| {
        let property = solver.terms.find(&name.to_string()).map(PropertyName);
        solver.knowledge.axioms().iter().any(|it| {
            matches!(it.axiom, Axiom::Characteristic(Characteristic::Transitive, role) if Some(role.property) == property)
        })
    };
    let uses = |end: &TermPattern| {
        parts.iter().flat_map(GraphPattern::terms).filter(|it| *it == end).count()
    };
    let as_triple = |part: &GraphPattern| {
        let GraphPattern::Path(from, Path::OneOrMore(inner), to) = part else { return None };
        let (name, [subject, object]) = match &**inner {
            Path::Property(name) => (name, [from, to]),
            Path::Inverse(inner) if let Path::Property(name) = &**inner => (name, [to, from]),
            _ => return None,
        };
        let mut blanks =
            [from, to].into_iter().filter(|it| matches!(it, TermPattern::BlankNode(_)));
        let fits = blanks.any(|end| !context.repeats && uses(end) == 1 || is_transitive(name));
        fits.then(|| basic::triple(subject, name, object))
    };
    if !may_miss(solver, context) || parts.iter().all(|part| as_triple(part).is_none()) {
        return parts.into();
    }
    // All that a blank node can stand in lies between two parts that are no triples or paths.
    let with_triples = parts
        .iter()
        .map(|part| as_triple(part).map_or_else(|| part.clone(), |it| GraphPattern::Bgp(vec![it])));
    match with_triples.fold(GraphPattern::default(), GraphPattern::join) {
        GraphPattern::Join(parts) => parts.into(),
        only => vec![only].into(),
    }
}

/// `siblings` are the parts of the join that the path stands in.
pub(super) fn resolve(
    resolver: &mut Resolver<'_, '_>,
    ends: [&TermPattern; 2],
    path: &Path,
    siblings: &[GraphPattern],
    context: Context<'_>,
) -> Result<Node> {
    resolver.solver.negated = context.negated;
    let is_schema = path.names().iter().all(|name| is_reserved(name.as_str()));
    if ends.iter().any(|it| matches!(it, TermPattern::BlankNode(_)))
        && may_miss(resolver.solver, context)
        && !is_schema
    {
        resolver.solver.fall_short("a blank node at the end of a path matches only named terms");
    }
    let triples = siblings
        .iter()
        .flat_map(|it| if let GraphPattern::Bgp(triples) = it { &triples[..] } else { &[] });
    let is_node = triples
        .flat_map(|it| [&it.subject, &it.object])
        .any(|it| it.constant().is_none() && ends.contains(&it));
    let terms = &resolver.solver.terms;
    let inspects = path.names().into_iter().any(|it| is_structural(it, terms))
        || context.scope.looks_into(ends[1], terms);
    let mut parts = Vec::new();
    let ends = ends.map(|end| End {
        slot: resolver.place(end, &mut parts),
        is_constant: end.constant().is_some(),
    });
    parts.push(Paths { resolver, context, inspects }.node(ends, path, is_node)?);
    Ok(Node::join(parts))
}

#[derive(Clone, Copy)]
struct End {
    slot: Slot,
    is_constant: bool,
}

struct Paths<'r, 's, 'a, 'c> {
    resolver: &'r mut Resolver<'s, 'a>,
    context: Context<'c>,
    /// Whether the query looks into the class expressions that the path passes.
    inspects: bool,
}

impl Paths<'_, '_, '_, '_> {
    /// With `is_node`, the join that it is a part of binds one end to a subject or an object.
    fn node(&mut self, [from, to]: [End; 2], path: &Path, is_node: bool) -> Result<Node> {
        let label = self.resolver.label(|names| {
            let slots = &self.resolver.session.names;
            let name = |iri: &NamedNode| {
                self.resolver
                    .solver
                    .terms
                    .find(&iri.to_string())
                    .map_or_else(|| iri.to_string(), |it| names.term(it))
            };
            format!("{} {} {}", slots[from.slot], show(path, &name), slots[to.slot])
        });
        Ok(match path {
            Path::Inverse(inner) => self.node([to, from], inner, is_node)?,
            Path::Alternative(parts) => Node::new(Kind::Union(
                parts.iter().map(|it| self.node([from, to], it, false)).collect::<Result<_>>()?,
            )),
            Path::Sequence(steps) => {
                let (mut parts, mut start) = (Vec::new(), from);
                for (position, step) in steps.iter().enumerate() {
                    let is_last = position + 1 == steps.len();
                    let end = if is_last {
                        to
                    } else {
                        End { slot: self.resolver.new_slot("[]".into()), is_constant: false }
                    };
                    let neighbours =
                        [position.wrapping_sub(1), position + 1].map(|it| steps.get(it));
                    let is_node = neighbours.iter().any(|it| matches!(it, Some(Path::Property(_))));
                    parts.push(self.node(
                        [std::mem::replace(&mut start, end), end],
                        step,
                        is_node,
                    )?);
                }
                Node::join(parts)
            }
            Path::Property(_) | Path::Negated(_) => {
                let pairs = self.pairs(path)?;
                if from.slot != to.slot {
                    return Ok(Node::leaf(Kind::Relation(pairs, vec![from.slot, to.slot]), label));
                }
                let other = self.resolver.new_slot("[]".into());
                let same = Kind::Function(
                    other,
                    Computation::new(Expression::Variable(from.slot), Vec::new()),
                );
                Node::join([
                    Node::leaf(Kind::Relation(pairs, vec![from.slot, other]), label),
                    Node::new(same),
                ])
            }
            _ => {
                let mut automaton = Automaton::default();
                let whole = self.fragment(path, false, &mut automaton)?;
                let automaton = automaton.accepting(whole);
                let needs_nodes =
                    automaton.is_nullable() && !(is_node || from.is_constant || to.is_constant);
                let nodes = needs_nodes.then(|| self.nodes(&automaton)).transpose()?;
                Node::leaf(
                    Kind::Closure(Closure { ends: [from.slot, to.slot], automaton, nodes }),
                    label,
                )
            }
        })
    }

    fn fragment(
        &mut self,
        path: &Path,
        is_inverse: bool,
        automaton: &mut Automaton,
    ) -> Result<Fragment> {
        self.resolver.solver.budget.check()?;
        Ok(match path {
            Path::Property(_) | Path::Negated(_) => automaton.step(self.pairs(path)?, is_inverse),
            Path::Inverse(inner) => self.fragment(inner, !is_inverse, automaton)?,
            Path::Alternative(parts) => {
                parts.iter().try_fold(Fragment::default(), |all, part| {
                    self.fragment(part, is_inverse, automaton).map(|it| all.or(it))
                })?
            }
            Path::Sequence(steps) => steps.iter().try_fold(Fragment::empty(), |all, step| {
                self.fragment(step, is_inverse, automaton).map(|next| {
                    if is_inverse {
                        automaton.sequence(next, all)
                    } else {
                        automaton.sequence(all, next)
                    }
                })
            })?,
            Path::ZeroOrOne(inner) => {
                self.fragment(inner, is_inverse, automaton)?.or(Fragment::empty())
            }
            Path::OneOrMore(inner) | Path::ZeroOrMore(inner) => {
                let once = self.fragment(inner, is_inverse, automaton)?;
                let repeated = automaton.repetition(once);
                if let Path::ZeroOrMore(_) = path {
                    repeated.or(Fragment::empty())
                } else {
                    repeated
                }
            }
        })
    }

    fn solve(
        &mut self,
        triple: Triple,
        wanted: &[QueryVariable],
        expressions: &Expressions,
    ) -> Result<Rows> {
        let solver = &mut *self.resolver.solver;
        let table = match self.context.graph {
            Graph::Named(name) => {
                solver.solve_in_graph(&[triple], owl::Node::Constant(name), wanted, None)
            }
            _ => solver.solve(&[triple], expressions, wanted, None),
        };
        Ok(table?.rows)
    }

    /// The pairs of one property, or of all but some.
    fn pairs(&mut self, step: &Path) -> Result<Arc<Relation>> {
        let solver = &mut *self.resolver.solver;
        let ids: Vec<_> =
            step.names().into_iter().map(|name| solver.terms.intern_term(name.into())).collect();
        let ([subject, object, predicate], mut expressions) =
            (ENDS.map(owl::Node::Variable), Expressions::default());
        let rows = if let Path::Property(_) = step {
            let triple = [subject, owl::Node::Constant(ids[0]), object];
            let is_facts = solver.is_plain() && ids[0] != v::TYPE
                || matches!(
                    TripleKind::of(triple, &expressions, solver),
                    TripleKind::Atom(owl::QueryAtom::Property(..))
                );
            if is_facts
                && self.context.graph == Graph::Default
                && let Some(extension) =
                    solver.extension(RelationName::Property(PropertyName(ids[0])))?
            {
                return Ok(extension.relation);
            }
            expressions.inspected.extend(self.inspects.then_some(ENDS[1]));
            self.solve(triple, &ENDS[..2], &expressions)?
        } else {
            let all = self.solve([subject, predicate, object], &ENDS, &expressions)?;
            let mut rows = Rows::from_pairs(
                all.iter()
                    .filter(|row| !ids.contains(&row[2]))
                    .map(|row| [row[0], row[1]])
                    .collect(),
            );
            rows.deduplicate();
            rows
        };
        self.resolver.solver.budget.charge(rows.bytes())?;
        Ok(Arc::new(Relation::Table(Table::finished(rows, true))))
    }

    /// The subjects and objects of the graph, and of the pairs that the path follows.
    fn nodes(&mut self, automaton: &Automaton) -> Result<Arc<Set>> {
        let graph = if let Graph::Named(name) = self.context.graph { Some(name) } else { None };
        if !self.resolver.nodes.contains_key(&graph) {
            let mut nodes = Set::new(self.resolver.solver.terms.len());
            if graph.is_some() || self.resolver.solver.is_plain() {
                for end in &ENDS[..2] {
                    nodes.extend(
                        self.solve(
                            [0, 2, 1].map(|it| owl::Node::Variable(ENDS[it])),
                            &[*end],
                            &Expressions::default(),
                        )?
                        .cells,
                    );
                }
            } else {
                let knowledge = &self.resolver.solver.knowledge;
                let vocabulary = knowledge.vocabulary();
                let members =
                    vocabulary.classes.iter().flat_map(|&class| knowledge.stated_members(class));
                let ends = vocabulary
                    .properties
                    .iter()
                    .flat_map(|&name| knowledge.stated_pairs(name))
                    .flatten();
                let classes = vocabulary.classes.iter().map(|class| &class.0);
                nodes.extend(
                    members
                        .chain(ends)
                        .chain(classes)
                        .chain(knowledge.stated_individuals())
                        .copied(),
                );
                let schema = &knowledge.store().schema;
                nodes.extend(
                    schema
                        .names()
                        .flat_map(|name| schema.quads(name))
                        .flat_map(|it| [it.triple[0], it.triple[2]]),
                );
            }
            self.resolver.nodes.insert(graph, Arc::new(nodes));
        }
        let mut nodes = self.resolver.nodes[&graph].clone();
        let more: Vec<TermId> = automaton.terms().filter(|&term| !nodes.contains(term)).collect();
        if !more.is_empty() {
            Arc::make_mut(&mut nodes).extend(more);
        }
        Ok(nodes)
    }
}

fn show(path: &Path, name: &impl Fn(&NamedNode) -> String) -> String {
    let list = |parts: &[Path], sign| {
        format!("({})", Vec::from_iter(parts.iter().map(|it| show(it, name))).join(sign))
    };
    match path {
        Path::Property(property) => name(property),
        Path::Negated(names) => format!("!({})", Vec::from_iter(names.iter().map(name)).join("|")),
        Path::Inverse(inner) => format!("^{}", show(inner, name)),
        Path::Sequence(steps) => list(steps, "/"),
        Path::Alternative(parts) => list(parts, "|"),
        Path::ZeroOrOne(inner) => show(inner, name) + "?",
        Path::ZeroOrMore(inner) => show(inner, name) + "*",
        Path::OneOrMore(inner) => show(inner, name) + "+",
    }
}
