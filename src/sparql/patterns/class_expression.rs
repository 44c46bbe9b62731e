//! Class expressions that a query spells out in triples, perhaps with variables in them.

use super::names::Sort;
use super::pattern::{Triple, variable};
use super::reserved::{Predicate, Relation};
use super::solver::Solver;
use crate::hash::{HashMap, HashSet};
use crate::owl::{ClassExpression as C, Declarations, Node, QueryVariable};
use crate::read::class_expressions;
use crate::term::{TermId, TermKind, Terms, vocabulary as v};

/// What a pattern says about class expressions.
#[derive(Clone, Default)]
pub struct Expressions {
    /// By the blank node that stands for each.
    templates: HashMap<QueryVariable, Template>,
    /// The variables that the query looks into, which may therefore match stated expressions.
    pub inspected: HashSet<QueryVariable>,
    /// The names that a filter above the pattern rules out for a variable.
    pub rejected: HashSet<(QueryVariable, TermId)>,
    /// The classes and properties that no variable needs to be tried with.
    pub matched_apart: HashSet<crate::store::RelationName>,
}

/// The triples of one class expression. Its own blank nodes are constants here.
#[derive(Clone)]
pub struct Template {
    root: TermId,
    triples: Vec<Triple>,
    pub variables: Vec<(QueryVariable, Sort)>,
}

impl Template {
    /// The expression with these names for its variables, if they are of the kinds that it needs.
    pub fn read(&self, names: &[TermId], terms: &Terms, declarations: &Declarations) -> Option<C> {
        let term = |node| match node {
            Node::Constant(term) => Some(term),
            Node::Variable(it) => {
                names.get(self.variables.iter().position(|own| own.0 == it)?).copied()
            }
        };
        let triples = self.triples.iter().map(|&[s, p, o]| Some([term(s)?, term(p)?, term(o)?]));
        let class = class_expressions(
            &triples.collect::<Option<Vec<_>>>()?,
            &[self.root],
            terms,
            declarations,
        )
        .pop()?
        .ok()?;
        let is_ill_typed = |class: &C| match class {
            C::DataSome(it, _)
            | C::DataAll(it, _)
            | C::DataHasValue(it, _)
            | C::DataAtLeast(_, it, _)
            | C::DataAtMost(_, it, _) => !declarations.used_as_data.contains(it),
            C::Class(name) => {
                declarations.datatypes.contains(&name.0) || v::is_datatype(&terms.text(name.0))
            }
            _ => class.role().is_some_and(|role| {
                declarations.used_as_data.contains(&role.property)
                    || declarations.annotation_properties.contains(&role.property)
            }),
        };
        (names.is_empty() || !class.any(&is_ill_typed)).then_some(class)
    }

    /// `?d`, where the expression is `∃r.?d` and has that variable nowhere else.
    pub fn filler(&self) -> Option<QueryVariable> {
        let start = [Node::Constant(self.root), Node::Constant(v::SOME_VALUES_FROM)];
        let filler = self.triples.iter().find(|triple| triple[..2] == start)?[2];
        variable(filler)
            .filter(|_| self.triples.iter().filter(|triple| triple[2] == filler).count() == 1)
    }

    pub fn fill(&mut self, variable: QueryVariable, term: TermId) {
        let places =
            self.triples.iter_mut().flatten().filter(|node| **node == Node::Variable(variable));
        places.for_each(|node| *node = Node::Constant(term));
        self.variables.retain(|own| own.0 != variable);
    }
}

impl Expressions {
    /// Takes the triples of each well-formed class expression out of `triples`.
    pub fn extract(
        triples: &mut Vec<Triple>,
        is_blank: impl Fn(QueryVariable) -> bool,
        declarations: &Declarations,
        terms: &mut Terms,
    ) -> Self {
        let (mut about, mut mentions) =
            (HashMap::<_, Vec<_>>::default(), HashMap::<_, usize>::default());
        let mut roots = Vec::new();
        for &triple @ [subject, predicate, object] in triples.iter() {
            let kind = if let Node::Constant(it) = predicate {
                Predicate::of(it, terms)
            } else {
                Predicate::Property
            };
            let relates_classes = matches!(
                kind,
                Predicate::Schema(
                    Relation::SubClass | Relation::EquivalentClass | Relation::DisjointClass
                )
            );
            if relates_classes {
                roots.extend(variable(subject));
            } else if let Some(node) = variable(subject).filter(|&it| is_blank(it)) {
                about.entry(node).or_default().push(triple);
            }
            if relates_classes
                || matches!(
                    kind,
                    Predicate::Type | Predicate::Schema(Relation::Domain | Relation::Range)
                )
            {
                roots.extend(variable(object));
            }
            variable(object).into_iter().for_each(|node| *mentions.entry(node).or_default() += 1);
        }
        let (mut expressions, mut spent) = (Self::default(), HashSet::default());
        for root in roots.into_iter().filter(|root| about.contains_key(root)) {
            let Some((template, parts)) = template(root, &about, &mentions, terms) else {
                continue;
            };
            let placeholder = terms.intern("<a name>");
            let names = vec![placeholder; template.variables.len()];
            let triples: Vec<_> = (template.triples.iter())
                .map(|triple| {
                    triple.map(|node| if let Node::Constant(it) = node { it } else { names[0] })
                })
                .collect();
            if class_expressions(&triples, &[template.root], terms, declarations)[0].is_ok() {
                spent.extend(parts);
                expressions.templates.insert(root, template);
            }
        }
        triples.retain(|triple| !spent.contains(triple));
        let looks_into = triples.iter().filter(|triple| is_structural(triple[1], triple[2]));
        expressions.inspected.extend(looks_into.filter_map(|triple| variable(triple[0])));
        expressions
    }

    pub fn template(&self, node: Node) -> Option<&Template> {
        self.templates.get(&variable(node)?)
    }

    pub fn fill(&mut self, variable: QueryVariable, term: TermId) {
        self.templates.values_mut().for_each(|template| template.fill(variable, term));
    }

    /// The class that a constant or an expression without variables stands for.
    pub fn class(&self, node: Node, solver: &Solver<'_>) -> Option<C> {
        match node {
            Node::Variable(_) => self.template(node)?.read(
                &[],
                &solver.terms,
                &solver.knowledge.vocabulary().declarations,
            ),
            Node::Constant(term) if solver.terms.kind(term) == TermKind::Blank => Some(
                solver.knowledge.stated_expressions().get(&term).cloned().unwrap_or(C::named(term)),
            ),
            Node::Constant(term) => Some(C::named(term)),
        }
    }
}

/// Whether a triple with this predicate and object is part of a class expression.
pub fn is_structural(predicate: Node, object: Node) -> bool {
    matches!(predicate, Node::Constant(it) if v::CLASS_CONSTRUCTORS.contains(&it))
        || [predicate, object] == [v::TYPE, v::RESTRICTION].map(Node::Constant)
}

/// The triples below `root`, as a template and as written. `None` if they say more than an expression
/// does, or have a variable where no name can stand.
fn template(
    root: QueryVariable,
    about: &HashMap<QueryVariable, Vec<Triple>>,
    mentions: &HashMap<QueryVariable, usize>,
    terms: &mut Terms,
) -> Option<(Template, Vec<Triple>)> {
    let mut own = |node: QueryVariable| terms.intern(&format!("_:part {}", node.0));
    let mut template = Template { root: own(root), triples: Vec::new(), variables: Vec::new() };
    let (mut pending, mut written) = (vec![(root, Sort::Class)], Vec::new());
    while let Some((node, members)) = pending.pop() {
        for &triple @ [_, predicate, mut object] in &about[&node] {
            let Node::Constant(name) = predicate else { return None };
            let sort = match (name, object) {
                (v::TYPE, Node::Constant(v::CLASS | v::RESTRICTION | v::DATATYPE | v::LIST)) => {
                    None
                }
                (v::ON_PROPERTY | v::INVERSE_OF, _) => Some(Sort::Property),
                (v::SOME_VALUES_FROM | v::ALL_VALUES_FROM, _) => Some(Sort::Filler),
                (v::ON_CLASS | v::COMPLEMENT_OF, _) => Some(Sort::Class),
                (v::HAS_VALUE, _) => Some(Sort::Member),
                (v::FIRST, _) => Some(members),
                _ if name == v::REST
                    || v::CLASS_CONSTRUCTORS.contains(&name)
                    || v::FACETS.contains(&name) =>
                {
                    None
                }
                _ => return None,
            };
            match variable(object) {
                Some(inner) if about.contains_key(&inner) => {
                    (mentions[&inner] == 1 && inner != root).then_some(())?;
                    pending.push((
                        inner,
                        if name == v::ONE_OF {
                            Sort::Member
                        } else if name == v::REST {
                            members
                        } else {
                            Sort::Class
                        },
                    ));
                    object = Node::Constant(own(inner));
                }
                Some(it) if template.variables.iter().all(|known| known.0 != it) => {
                    template.variables.push((it, sort?))
                }
                _ => {}
            }
            template.triples.push([Node::Constant(own(node)), predicate, object]);
            written.push(triple);
        }
    }
    let has_constructor = about[&root].iter().any(|it| it[1] != Node::Constant(v::TYPE));
    has_constructor.then_some((template, written))
}
