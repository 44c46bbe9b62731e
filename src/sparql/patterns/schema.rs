//! Triple patterns about classes and properties.

use super::class_expression::{Expressions, Template};
use super::names::{self, Sort};
use super::pattern::{Triple, variable, variables};
use super::reserved::{Metaclass, Relation, Type};
use super::solver::Solver;
use super::table::{self, Table};
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use crate::owl::{
    ClassExpression as C, ClassName, CoreAxiom, DataRange, Node, PropertyName, QueryVariable, Role,
    Subsumers,
};
use crate::reasoner::PropertyKind;
use crate::store::RelationName;
use crate::term::{TermId, TermKind, vocabulary as v};
use smallvec::{SmallVec, smallvec};

/// The variables of a class expression may be filled in so many ways.
const MAX_INSTANCES: usize = 1_000_000;
/// Among more pairs of classes, disjointness is found from the stated axioms only.
const MAX_DISJOINT_PAIRS: usize = 250_000;

type Binding = SmallVec<[(QueryVariable, TermId); 2]>;

/// What one end of a triple can be, each with the names that its variables then have.
struct Candidates<T> {
    bindings: Vec<Binding>,
    values: Vec<T>,
}

impl<T> FromIterator<(Binding, T)> for Candidates<T> {
    fn from_iter<I: IntoIterator<Item = (Binding, T)>>(all: I) -> Self {
        let (bindings, values) = all.into_iter().unzip();
        Self { bindings, values }
    }
}

/// The matches of `subject a class`, for a class of names.
pub fn members(
    solver: &mut Solver<'_>,
    subject: Node,
    kind: Metaclass,
    class: TermId,
) -> Result<Table> {
    let knowledge = solver.knowledge.clone();
    let declared = &knowledge.vocabulary().declarations;
    let mut members: Vec<_> = match kind {
        Metaclass::Class => declared.classes.iter().map(|it| it.0).collect(),
        Metaclass::Property => names::of_sort(solver, Sort::Property),
        Metaclass::AnnotationProperty => {
            declared.annotation_properties.iter().map(|it| it.0).collect()
        }
        Metaclass::Datatype => declared.datatypes.iter().copied().collect(),
        Metaclass::Characteristic(wanted) => {
            let all = knowledge.characteristics(solver.budget)?;
            solver.note(&all.verdict);
            all.value.iter().filter(|it| it.0 == wanted).map(|it| it.1.0).collect()
        }
        Metaclass::AsStated => Vec::new(),
    };
    let parts = knowledge.store().parts();
    let stated = parts
        .iter()
        .filter_map(|part| {
            part.table(RelationName::Class(ClassName(class)))?.within(&solver.graphs)
        })
        .map(|table| table.rows().clone());
    // The W3C's regime has no blank node stand for a class, and declares no built-in name.
    let is_allowed = |&it: &TermId| {
        !solver.named_only || kind != Metaclass::Class && solver.terms.kind(it) == TermKind::Iri
    };
    stated.for_each(|rows| members.extend(rows.cells.iter().copied().filter(is_allowed)));
    let is_same = |&other: &TermId| {
        other == class
            || kind != Metaclass::AsStated && Type::of(other, &solver.terms) == Type::Meta(kind)
    };
    if declared.derived_metaclasses.iter().any(is_same) {
        solver.fall_short("a name is matched as it is declared, not by what axioms make it");
    }
    let mut matches = Matches::new(variable(subject).into_iter().collect());
    for binding in members.into_iter().filter_map(|member| bind(subject, member)) {
        matches.add(solver, &binding, &[])?;
    }
    Ok(matches.finish())
}

/// The matches of `subject relation object`. The `known` tables may rule some out.
pub fn pairs(
    solver: &mut Solver<'_>,
    triple: Triple,
    relation: Relation,
    expressions: &Expressions,
    known: &[Table],
) -> Result<Table> {
    let [subject, predicate, object] = triple;
    let ends = Ends { expressions, known };
    let mut matches = Matches::new(variables(&[triple], expressions));
    match relation {
        Relation::SubClass => {
            let subs = ends.classes(solver, subject)?;
            let sups = match expressions.template(object).and_then(|it| Some((it, it.filler()?))) {
                Some((template, filler)) => {
                    ends.existentials(solver, &subs, template, filler, &mut matches)?
                }
                None => ends.classes(solver, object)?,
            };
            let containing = containing(solver, &subs.values, &sups.values)?;
            matches.add_all(solver, &subs, &sups, containing)?;
        }
        Relation::EquivalentClass => {
            let (left, right) = (ends.classes(solver, subject)?, ends.classes(solver, object)?);
            let mut both = containing(solver, &left.values, &right.values)?;
            let back = containing(solver, &right.values, &left.values)?;
            both.iter_mut()
                .enumerate()
                .for_each(|(own, all)| all.retain(|&it| back[it].binary_search(&own).is_ok()));
            matches.add_all(solver, &left, &right, both)?;
        }
        Relation::DisjointClass => {
            let (left, right) = (ends.classes(solver, subject)?, ends.classes(solver, object)?);
            let disjoint = disjoint(solver, &left.values, &right.values)?;
            matches.add_all(solver, &left, &right, disjoint)?;
        }
        Relation::Domain | Relation::Range => {
            ends.domains(solver, triple, relation == Relation::Range, &mut matches)?
        }
        Relation::SubProperty | Relation::EquivalentProperty | Relation::InverseProperty => {
            ends.properties(solver, triple, relation, &mut matches)?;
        }
    }
    // What is stated holds too, also of annotation properties and datatypes.
    let Node::Constant(predicate) = predicate else { return Ok(matches.finish()) };
    let knowledge = solver.knowledge.clone();
    for &pair in knowledge.store().schema.pairs(PropertyName(predicate)) {
        let bind = |(node, term): (Node, TermId)| match node {
            Node::Variable(it)
                if solver.terms.kind(term) == TermKind::Blank
                    && !expressions.inspected.contains(&it) =>
            {
                None
            }
            _ => bind(node, term).filter(|_| expressions.template(node).is_none()),
        };
        if let [Some(left), Some(right)] = [(subject, pair[0]), (object, pair[1])].map(bind) {
            matches.add(solver, &left, &right)?;
        }
    }
    Ok(matches.finish())
}

fn bind(node: Node, term: TermId) -> Option<Binding> {
    match node {
        Node::Variable(variable) => Some(smallvec![(variable, term)]),
        Node::Constant(constant) => (constant == term).then(Binding::new),
    }
}

/// Finds the candidates for the ends of a triple.
struct Ends<'a> {
    expressions: &'a Expressions,
    known: &'a [Table],
}

impl Ends<'_> {
    fn among(
        &self,
        node: Node,
        mut names: Vec<TermId>,
    ) -> impl Iterator<Item = (Binding, TermId)> + use<> {
        match node {
            Node::Variable(it) if self.expressions.template(node).is_none() => {
                names = names::restricted(names, it, self.known)
            }
            Node::Variable(_) => names.clear(),
            Node::Constant(_) => {}
        }
        names.into_iter().filter_map(move |name| Some((bind(node, name)?, name)))
    }

    fn classes(&self, solver: &Solver<'_>, node: Node) -> Result<Candidates<C>> {
        if let Some(template) = self.expressions.template(node) {
            return self.instances(solver, template);
        }
        let mut names = names::of_sort(solver, Sort::Class);
        let may_be_blank = match node {
            Node::Variable(it) => self.expressions.inspected.contains(&it),
            Node::Constant(it) => solver.terms.kind(it) == TermKind::Blank,
        };
        if may_be_blank {
            names.extend(solver.knowledge.stated_expressions().keys());
        }
        let class = |(binding, name)| {
            Some((binding, self.expressions.class(Node::Constant(name), solver)?))
        };
        Ok(self.among(node, names).filter_map(class).collect())
    }

    /// The expression with each choice of names for its variables.
    fn instances(&self, solver: &Solver<'_>, template: &Template) -> Result<Candidates<C>> {
        let mut bindings = vec![Binding::new()];
        for &(variable, sort) in &template.variables {
            let names = names::restricted(names::of_sort(solver, sort), variable, self.known);
            if bindings.len() * names.len() > MAX_INSTANCES {
                let message = format!(
                    "the variables of a class expression have more than {MAX_INSTANCES} combinations of names; the limit is fixed, so give one of them a value"
                );
                return Err(Error::limit(Limit::Size, message));
            }
            let longer = |binding: &Binding, name| {
                binding.iter().copied().chain([(variable, name)]).collect()
            };
            bindings = bindings
                .iter()
                .flat_map(|binding| names.iter().map(move |&it| longer(binding, it)))
                .collect();
        }
        let read = |binding: Binding| {
            let names: Vec<_> = binding.iter().map(|it| it.1).collect();
            Some((
                binding,
                template.read(
                    &names,
                    &solver.terms,
                    &solver.knowledge.vocabulary().declarations,
                )?,
            ))
        };
        Ok(bindings.into_iter().filter_map(read).collect())
    }

    /// Adds the matches of `∃r.?d` for object properties, all at once. Gives the rest of its instances.
    fn existentials(
        &self,
        solver: &mut Solver<'_>,
        subs: &Candidates<C>,
        template: &Template,
        filler: QueryVariable,
        matches: &mut Matches,
    ) -> Result<Candidates<C>> {
        let (mut roles, mut rest) = (Vec::new(), Vec::new());
        for name in names::of_sort(solver, Sort::Datatype).into_iter().chain([v::THING]) {
            let mut filled = template.clone();
            filled.fill(filler, name);
            let Candidates { bindings, values } = self.instances(solver, &filled)?;
            for (mut binding, class) in bindings.into_iter().zip(values) {
                match class {
                    C::Some(role, _) if name == v::THING && !role.property.is_top() => {
                        roles.push((binding, role))
                    }
                    C::DataSome(it, _)
                        if name != v::THING
                            && solver
                                .knowledge
                                .vocabulary()
                                .declarations
                                .used_as_data
                                .contains(&it) =>
                    {
                        binding.push((filler, name));
                        rest.push((binding, class));
                    }
                    C::DataSome(..) => {}
                    C::Some(..) if name != v::THING => {}
                    _ => return self.instances(solver, template),
                }
            }
        }
        let roles: Candidates<_> = roles.into_iter().collect();
        if !roles.values.is_empty() && !subs.values.is_empty() {
            let found = solver.knowledge.existential_subsumers(
                &subs.values,
                &roles.values,
                &solver.terms,
                solver.budget,
            )?;
            let classes = names::of_sort(solver, Sort::Class);
            for (sub, subsumers) in subs.bindings.iter().zip(solver.noted(found)) {
                let every = || {
                    (0..roles.values.len() as u32)
                        .flat_map(|via| classes.iter().map(move |&it| (via, ClassName(it))))
                };
                for (via, class) in
                    if let Subsumers::Some(pairs) = subsumers { pairs } else { every().collect() }
                {
                    matches.add(
                        solver,
                        sub,
                        &[&roles.bindings[via as usize][..], &[(filler, class.0)]].concat(),
                    )?;
                }
            }
        }
        Ok(rest.into_iter().collect())
    }

    /// `C` is a domain of `r` if `∃r.⊤ ⊑ C`, and a datatype `D` is a range if `∃r.¬D` is empty.
    fn domains(
        &self,
        solver: &mut Solver<'_>,
        [subject, _, object]: Triple,
        is_range: bool,
        matches: &mut Matches,
    ) -> Result<()> {
        let of_kind = |kind| {
            Vec::from_iter(
                self.among(subject, solver.knowledge.properties(kind).map(|it| it.0).collect()),
            )
        };
        let (objects, data) = (of_kind(PropertyKind::Object), of_kind(PropertyKind::Data));
        let with_edge = |(binding, it)| {
            (
                binding,
                C::Some(
                    Role { property: PropertyName(it), inverted: is_range },
                    Box::new(C::Thing),
                ),
            )
        };
        let with_value = |(binding, it): &(Binding, _)| {
            (binding.clone(), C::DataSome(PropertyName(*it), DataRange::Any))
        };
        let subs: Candidates<_> = objects
            .into_iter()
            .map(with_edge)
            .chain(data.iter().filter(|_| !is_range).map(with_value))
            .collect();
        let sups = self.classes(solver, object)?;
        let found = containing(solver, &subs.values, &sups.values)?;
        matches.add_all(solver, &subs, &sups, found)?;

        let datatypes = if is_range {
            self.among(object, names::of_sort(solver, Sort::Datatype)).collect()
        } else {
            Vec::new()
        };
        let pairs: Vec<_> = data
            .iter()
            .flat_map(|property| datatypes.iter().map(move |it| (property, it)))
            .collect();
        let outside =
            |&((_, property), (_, datatype)): &(&(Binding, TermId), &(Binding, TermId))| {
                match *datatype {
                    v::LITERAL => C::Nothing,
                    _ => C::DataSome(
                        PropertyName(*property),
                        DataRange::Not(Box::new(DataRange::Datatype(*datatype))),
                    ),
                }
            };
        let are_empty =
            containing(solver, &Vec::from_iter(pairs.iter().map(outside)), &[C::Nothing])?;
        let mut ranges = pairs.iter().zip(are_empty).filter(|it| !it.1.is_empty());
        ranges
            .try_for_each(|((property, datatype), _)| matches.add(solver, &property.0, &datatype.0))
    }

    fn properties(
        &self,
        solver: &mut Solver<'_>,
        [subject, _, object]: Triple,
        relation: Relation,
        matches: &mut Matches,
    ) -> Result<()> {
        let mut all = names::of_sort(solver, Sort::Property);
        all.retain(|&it| !solver.knowledge.is_annotation(PropertyName(it)));
        let subjects: Vec<_> = self.among(subject, all.clone()).collect();
        if subjects.is_empty() || self.among(object, all).next().is_none() {
            return Ok(());
        }
        let hierarchy = solver.knowledge.property_hierarchy(solver.budget)?;
        solver.note(&hierarchy.verdict);
        for (left, name) in subjects {
            let role = Role::from(PropertyName(name));
            let is_related = |other: &Role| {
                other.inverted == (relation == Relation::InverseProperty)
                    && (relation == Relation::SubProperty
                        || hierarchy.value.superroles(*other).any(|it| it == role))
            };
            for right in hierarchy
                .value
                .superroles(role)
                .filter(is_related)
                .filter_map(|it| bind(object, it.property.0))
            {
                matches.add(solver, &left, &right)?;
            }
        }
        Ok(())
    }
}

/// For each of `subs`, the positions of the `sups` that contain it, in order.
fn containing(solver: &mut Solver<'_>, subs: &[C], sups: &[C]) -> Result<Vec<Vec<usize>>> {
    if subs.is_empty() || sups.is_empty() {
        return Ok(vec![Vec::new(); subs.len()]);
    }
    let names = |classes: &[C]| classes.iter().map(C::name).collect::<Option<Vec<_>>>();
    let Some((subs, sups)) = names(subs).zip(names(sups)) else {
        let found = solver.knowledge.subsumptions(subs, sups, &solver.terms, solver.budget)?;
        return Ok(solver.noted(found));
    };
    let (hierarchy, mut positions) =
        (solver.class_hierarchy()?, HashMap::<_, SmallVec<[_; 1]>>::default());
    sups.iter()
        .enumerate()
        .for_each(|(position, &name)| positions.entry(name).or_default().push(position));
    let containing = |sub| {
        let Some(above) = hierarchy.value.superclasses_of(sub) else {
            return (0..sups.len()).collect();
        };
        let mut found: Vec<_> = above
            .iter()
            .chain(&[ClassName(v::THING)])
            .filter_map(|it| positions.get(it))
            .flatten()
            .copied()
            .collect();
        found.sort_unstable();
        found
    };
    Ok(subs.into_iter().map(containing).collect())
}

/// For each of `left`, the positions of those of `right` that it shares no member with.
fn disjoint(solver: &mut Solver<'_>, left: &[C], right: &[C]) -> Result<Vec<Vec<usize>>> {
    if left.len() * right.len() <= MAX_DISJOINT_PAIRS {
        let both: Vec<_> = left
            .iter()
            .flat_map(|a| right.iter().map(|b| C::And(vec![a.clone(), b.clone()])))
            .collect();
        let are_empty = containing(solver, &both, &[C::Nothing])?;
        return Ok((0..left.len())
            .map(|a| {
                (0..right.len()).filter(|b| !are_empty[a * right.len() + b].is_empty()).collect()
            })
            .collect());
    }
    solver.fall_short("among so many classes, disjointness is found only from stated axioms and the class hierarchy");
    let (knowledge, mut told) =
        (solver.knowledge.clone(), vec![(C::Thing, C::Nothing), (C::Nothing, C::Thing)]);
    for axiom in knowledge.axioms().iter().flat_map(|stated| stated.axiom.core()) {
        let CoreAxiom::DisjointClasses(all) = axiom else { continue };
        let named = || all.iter().enumerate().filter(|it| it.1.name().is_some());
        told.extend(named().flat_map(|a| {
            named().filter(move |b| a.0 != b.0).map(move |b| (a.1.clone(), b.1.clone()))
        }));
        solver.budget.charge(all.len().pow(2) * size_of::<(C, C)>())?;
    }
    let (firsts, seconds): (Vec<_>, Vec<_>) = told.into_iter().unzip();
    let mut below = vec![Vec::new(); seconds.len()];
    for (position, above) in containing(solver, right, &seconds)?.into_iter().enumerate() {
        above.into_iter().for_each(|it| below[it].push(position));
    }
    let opposed =
        |above: Vec<usize>| above.into_iter().flat_map(|it| below[it].iter().copied()).collect();
    Ok(containing(solver, left, &firsts)?.into_iter().map(opposed).collect())
}

/// The rows of one triple pattern so far.
struct Matches(Table);

impl Matches {
    fn new(columns: Vec<QueryVariable>) -> Self {
        Self(Table::new(columns))
    }

    /// Adds the row of two bindings, if they agree.
    fn add(
        &mut self,
        solver: &Solver<'_>,
        left: &[(QueryVariable, TermId)],
        right: &[(QueryVariable, TermId)],
    ) -> Result<()> {
        if left.iter().any(|a| right.iter().any(|b| a.0 == b.0 && a.1 != b.1)) {
            return Ok(());
        }
        let cell = |column: &QueryVariable| {
            left.iter().chain(right).find(|it| it.0 == *column).map(|it| it.1)
        };
        table::push(&mut self.0.rows, self.0.columns.iter().filter_map(cell), solver.budget)
    }

    /// `related` has, for each of `left`, positions in `right`.
    fn add_all(
        &mut self,
        solver: &Solver<'_>,
        left: &Candidates<C>,
        right: &Candidates<C>,
        related: Vec<Vec<usize>>,
    ) -> Result<()> {
        let mut pairs = left
            .bindings
            .iter()
            .zip(related)
            .flat_map(|(own, all)| all.into_iter().map(move |it| (own, it)));
        pairs.try_for_each(|(own, other)| self.add(solver, own, &right.bindings[other]))
    }

    fn finish(mut self) -> Table {
        self.0.rows.deduplicate();
        self.0
    }
}
