//! Nominal copies: existential restrictions whose successor is a named individual or a given literal.
//!
//! A named element gets a real edge to the individual `o`. An unnamed one gets a *copy* of `o` as its
//! successor, so that the unnamed part of the model stays a forest. Invariant: a copy has each class of
//! `o` that a rule on its edge reads, and `o` has each class that such a rule gives the copy.
//! Propositions of the form `C(o)` carry them across. Rules about one edge therefore cannot tell the
//! copy from `o`, which makes this complete for them. What can tell the two apart is reported as
//! uncovered: counting the neighbours of `o`, comparing two edges to it, or a chain that goes on from it.
//!
//! With `A ⊑ ∃r.B`, `B ⊑ ∃s.{o}`, `∃s.C ⊑ D` and `C(o)`, the unnamed `B` gets a copy of `o`. The
//! proposition `C(o)` puts the copy in `C`, and so the `B` is a `D`.

use super::normalizer::Definition;
use super::{
    Approximation, ClassId, Classes, EdgeHead, EdgeRule, EdgeScope, Normal, NormalAxiom,
    Normalizer, RoleAutomaton, RoleId, State, Successor, SuccessorBounds,
};
use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, Source, Term, Word};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::normalize::{counting, data};
use crate::owl::DataRange;
use crate::term::TermId;
use crate::verdict::ReasonKind;
use smallvec::smallvec;
use std::collections::{BTreeMap, BTreeSet};

/// Past so many restrictions times predicates, the form of the rules tells which successors may be nominals.
const MAX_SATURATED: usize = 1 << 22;
/// So many pairs of a restriction and a nominal that its successor only may be get rules.
const MAX_INDIRECT_LINKS: usize = 2_000;

/// An unnamed member of `subject` has a successor by `role` that may be `term`.
#[derive(Clone, Copy, Debug)]
pub struct NominalCopy {
    subject: ClassId,
    role: RoleId,
    nominal: ClassId,
    term: TermId,
    source: Source,
}

pub fn sole_member(normalizer: &Normalizer<'_>, class: ClassId) -> Option<TermId> {
    match normalizer.meaning(class) {
        Meaning::Nominal(term) => Some(*term),
        Meaning::Data(DataRange::OneOf(terms)) if terms.len() == 1 => Some(terms[0]),
        _ => None,
    }
}

/// The nominals that rules can give an unnamed element, as opposed to those that restrictions name.
struct Derivable {
    /// Each with an axiom that derives it.
    sources: BTreeMap<ClassId, Source>,
    /// Those that reach a successor along an edge with this role; under `None`, in any other way.
    by_role: BTreeMap<Option<RoleId>, BTreeSet<ClassId>>,
}

impl Derivable {
    fn new(normalizer: &Normalizer<'_>) -> Self {
        let mut this = Self { sources: BTreeMap::new(), by_role: BTreeMap::new() };
        for NormalAxiom { form, source } in &normalizer.axioms {
            let mut add = |role, class| {
                if sole_member(normalizer, class).is_some() {
                    this.sources.entry(class).or_insert(*source);
                    this.by_role.entry(role).or_default().insert(class);
                }
            };
            match (form, form.cases()) {
                (Normal::Class { head, .. }, _) => add(None, *head),
                (Normal::Edge(rule), _)
                    if sole_member(normalizer, rule.head.predicate()).is_some() =>
                {
                    for rule in rule.downwards() {
                        match (rule.head, rule.roles.first()) {
                            (EdgeHead::Far(class), role) => add(role.copied(), class),
                            (head, role)
                                if role.is_none_or(|it| {
                                    normalizer.roles.edges().values().any(|all| all.contains(it))
                                }) =>
                            {
                                add(None, head.predicate())
                            }
                            _ => {}
                        }
                    }
                }
                (_, Some((_, heads))) if normalizer.approximation == Approximation::SomeCase => {
                    heads.iter().for_each(|&it| add(None, it))
                }
                _ => {}
            }
        }
        this
    }

    /// For each restriction whose filler is no nominal, those that its successor may be. `None` if they
    /// are too many.
    fn links(
        &self,
        normalizer: &Normalizer<'_>,
        bounds: Option<&SuccessorBounds>,
    ) -> Option<HashMap<usize, BTreeSet<ClassId>>> {
        let (mut links, mut count) = (HashMap::default(), 0);
        for (position, axiom) in
            normalizer.axioms.iter().enumerate().filter(|_| !self.sources.is_empty())
        {
            let Normal::Exists { successor, .. } = axiom.form else { continue };
            let lists = self.by_role.iter().filter(|(role, _)| {
                role.is_none_or(|it| normalizer.roles.may_lead_down(successor.role, it))
            });
            let may_be = |it: &ClassId| {
                sole_member(normalizer, successor.filler).is_none()
                    && bounds.is_none_or(|bounds| bounds.may_have(successor, *it))
            };
            let own: BTreeSet<_> = lists.flat_map(|it| it.1).copied().filter(may_be).collect();
            count += own.len();
            (count <= MAX_INDIRECT_LINKS).then(|| links.insert(position, own))?;
        }
        Some(links)
    }
}

pub fn find_copies(
    normalizer: &mut Normalizer<'_>,
    bound_successors: super::BoundSuccessors,
    budget: &Budget,
) -> Result<()> {
    let mut derivable = Derivable::new(normalizer);
    let fillers = normalizer.axioms.iter().filter_map(|it| {
        if let Normal::Exists { successor, .. } = it.form { Some(successor.filler) } else { None }
    });
    let is_small = fillers.clone().count() * normalizer.signature.len() <= MAX_SATURATED;
    let nominals: BTreeSet<_> = fillers
        .filter(|&it| sole_member(normalizer, it).is_some())
        .chain(derivable.sources.keys().copied())
        .collect();
    let (mut linked, mut copied, mut markers) =
        (HashSet::default(), HashSet::default(), HashMap::default());
    while !nominals.is_empty() {
        let lacks_copy = |(position, axiom): (usize, &NormalAxiom)| {
            matches!(axiom.form, Normal::Exists { successor, .. }
                if nominals.contains(&successor.filler) && !copied.contains(&(position, successor.filler)))
        };
        let needs_bounds = !derivable.sources.is_empty()
            || normalizer.approximation != Approximation::Hypothetical
                && normalizer.axioms.iter().enumerate().any(lacks_copy);
        let bounds =
            (is_small && needs_bounds).then(|| bound_successors(normalizer, budget)).transpose()?;
        let known = normalizer.copies.len();
        let mut links = derivable.links(normalizer, bounds.as_ref()).unwrap_or_else(|| {
            for (nominal, source) in std::mem::take(&mut derivable.sources) {
                normalizer.source = source;
                let why = "an unnamed individual or value may have to be a given one";
                normalizer.add_uncovered(ReasonKind::Nominal, vec![nominal], None, why);
            }
            HashMap::default()
        });
        for position in 0..normalizer.axioms.len() {
            let Normal::Exists { subject, successor } = normalizer.axioms[position].form else {
                continue;
            };
            normalizer.source = normalizer.axioms[position].source;
            let is_direct = nominals.contains(&successor.filler);
            for nominal in links
                .remove(&position)
                .into_iter()
                .flatten()
                .chain(is_direct.then_some(successor.filler))
            {
                let Some(term) = sole_member(normalizer, nominal) else { continue };
                if linked.insert((position, nominal)) {
                    let marker = (!is_direct).then(|| {
                        successor.marker.unwrap_or_else(|| {
                            *markers
                                .entry(successor)
                                .or_insert_with(|| counting::marker(normalizer, successor))
                        })
                    });
                    let successor = Successor { marker: marker.or(successor.marker), ..successor };
                    normalizer.axioms[position].form = Normal::Exists { subject, successor };
                    link_to_nominal(
                        normalizer,
                        subject,
                        Successor { marker, ..successor },
                        nominal,
                        term,
                    );
                }
                if normalizer.approximation != Approximation::Hypothetical
                    && bounds.as_ref().is_some_and(|it| !it.may_be_unnamed(subject))
                {
                    normalizer.lacks_copies = true;
                } else if copied.insert((position, nominal)) {
                    add_copy(
                        normalizer,
                        NominalCopy {
                            subject,
                            role: successor.role,
                            nominal,
                            term,
                            source: normalizer.source,
                        },
                        successor.filler,
                    );
                }
            }
        }
        if normalizer.copies.len() == known || !is_small {
            break;
        }
    }
    if nominals.is_empty() {
        return Ok(());
    }
    // The real edge is all that a named element needs.
    let mut positions = 0..;
    normalizer.axioms.retain(|axiom| {
        let position = positions.next().unwrap_or_default();
        !matches!(axiom.form, Normal::Exists { successor, .. }
            if nominals.contains(&successor.filler) && !copied.contains(&(position, successor.filler)))
    });
    normalizer.looped = normalizer.axioms.len();
    Ok(())
}

/// Without a marker, the successor's filler is the nominal itself.
fn link_to_nominal(
    normalizer: &mut Normalizer<'_>,
    subject: ClassId,
    successor: Successor,
    nominal: ClassId,
    term: TermId,
) {
    let mut body = vec![Atom::new(subject, [Term::X])];
    if let Some(marker) = successor.marker {
        let words = vec![Word::Predicate(marker), Word::Text("is"), Word::Term(term)];
        let is_nominal = normalizer.signature.add(1, Meaning::Auxiliary(words));
        normalizer.add(Normal::edge(EdgeRule::some(
            [successor.role],
            smallvec![marker, nominal],
            is_nominal,
            EdgeScope::Down,
        )));
        body.push(Atom::new(is_nominal, [Term::X]));
        if successor.filler != PredicateId::INDIVIDUAL {
            normalizer.add_rule(Atom::new(successor.filler, [Term::Constant(term)]), body.clone());
        }
    }
    let demanded = Successor { marker: None, ..successor };
    if normalizer
        .at_least
        .iter()
        .any(|demand| demand.count > 1 && (demand.subject, demand.successor) == (subject, demanded))
    {
        // Two or more successors cannot all be one term.
        normalizer.add_class_rule(
            body.iter().map(|atom| atom.predicate).collect(),
            PredicateId::INCONSISTENT,
        );
    }
    normalizer.add_rule(successor.role.atom(Term::X, Term::Constant(term)), body);
}

fn add_copy(normalizer: &mut Normalizer<'_>, copy: NominalCopy, filler: ClassId) {
    normalizer.copies.push(copy);
    if data::is_data(normalizer, copy.nominal) {
        return;
    }
    synchronize(normalizer, &copy, filler, false);
    if normalizer
        .at_most
        .iter()
        .any(|limit| normalizer.roles.may_lead_down(copy.role, limit.role.inverse()))
    {
        let why = "the unnamed individuals that lead to the nominal are not counted";
        normalizer.add_uncovered(ReasonKind::Nominal, vec![copy.subject], None, why);
    }
}

/// Whatever a new edge rule reads at a copy or derives there passes to or from the individual.
pub fn synchronize_copies(normalizer: &mut Normalizer<'_>) {
    let mut copies = normalizer.copies.clone();
    let mut seen = HashSet::default();
    copies.retain(|copy| {
        !data::is_data(normalizer, copy.nominal) && seen.insert((copy.role, copy.nominal))
    });
    if copies.is_empty() {
        return;
    }
    let rules = normalizer.axioms.iter().filter_map(|axiom| match &axiom.form {
        Normal::Edge(rule) if !rule.roles.is_empty() => Some(rule.downwards()),
        _ => None,
    });
    copies.sort_by_key(|copy| copy.role);
    let by_role: Vec<_> = copies.chunk_by(|a, b| a.role == b.role).collect();
    let roles = normalizer.roles.clone();
    let leading: HashSet<_> =
        by_role.iter().filter_map(|it| roles.edges().get(&it[0].role)).flatten().collect();
    let rules = rules.flatten().filter(|rule| rule.roles.iter().any(|role| leading.contains(role)));
    for rule in rules.collect::<Vec<_>>() {
        let matching = |copy: &NominalCopy| {
            rule.roles.iter().filter(|&&role| roles.may_lead_down(copy.role, role)).count()
        };
        for copy in by_role.iter().copied().filter(|copies| matching(&copies[0]) > 0).flatten() {
            let matching = matching(copy);
            normalizer.source = copy.source;
            if rule.roles.len() > 1 && rule.scope == EdgeScope::Everywhere {
                let why = "an unnamed individual's edges to a nominal are not compared";
                normalizer.add_uncovered(
                    ReasonKind::Nominal,
                    vec![copy.subject],
                    Some(rule.head.predicate()),
                    why,
                );
            }
            if matching == rule.roles.len() {
                rule.far.iter().for_each(|&class| synchronize(normalizer, copy, class, true));
                if let EdgeHead::Far(class) = rule.head {
                    synchronize(normalizer, copy, class, false);
                }
            }
        }
    }
}

fn synchronize(normalizer: &mut Normalizer<'_>, copy: &NominalCopy, class: ClassId, inwards: bool) {
    let is_plain = normalizer.signature[class].arity == 1
        && class != PredicateId::INDIVIDUAL
        && !data::is_data(normalizer, class);
    if !is_plain
        || class == copy.nominal
        || !normalizer.synchronized.insert((class, copy.nominal, inwards))
    {
        return;
    }
    let meaning =
        Meaning::Auxiliary(vec![Word::Term(copy.term), Word::Text("is"), Word::Predicate(class)]);
    let holds = normalizer.define(Definition::Holds(class, copy.term), 0, meaning, |_, _| {});
    let (fact, proposition) = (Atom::new(class, [Term::Constant(copy.term)]), Atom::new(holds, []));
    normalizer.add_rule(proposition.clone(), [fact.clone()]);
    if inwards {
        normalizer.add_class_rule(Classes::from([copy.nominal, holds]), class);
    } else {
        normalizer.add_class_rule(Classes::from([copy.nominal, class]), holds);
        normalizer.add_rule(fact, [proposition]);
    }
}

pub fn has_copies(normalizer: &Normalizer<'_>) -> bool {
    !normalizer.copies.is_empty()
}

/// The nominals, with their terms, that a letter can lead to from an unnamed element, and the
/// state there. Unless `forwards`, the letter is read against its direction.
pub fn landings(
    normalizer: &Normalizer<'_>,
    automaton: &RoleAutomaton,
    forwards: bool,
) -> BTreeSet<(ClassId, TermId, State)> {
    let steps = normalizer.copies.iter().flat_map(|copy| {
        let letters = automaton
            .transitions()
            .map(|(from, role, to)| if forwards { (role, to) } else { (role.inverse(), from) });
        letters
            .filter(|&(role, _)| normalizer.roles.may_lead_down(copy.role, role))
            .map(|(_, state)| (copy.nominal, copy.term, state))
    });
    steps.collect()
}

/// A class whose unnamed members a letter can lead to from a nominal.
pub fn departure(normalizer: &Normalizer<'_>, automaton: &RoleAutomaton) -> Option<ClassId> {
    let departs = |copy: &&NominalCopy| {
        automaton
            .transitions()
            .any(|(_, role, _)| normalizer.roles.may_lead_down(copy.role, role.inverse()))
    };
    normalizer.copies.iter().find(departs).map(|copy| copy.subject)
}
