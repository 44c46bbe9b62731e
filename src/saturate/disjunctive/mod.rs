//! Saturation beyond Horn: function-free clauses that say all that unnamed successors imply.
//!
//! It is consequence-based, after Bate et al. (JAIR 2018), with the aim of DLog (Zombori, PhD
//! thesis 2013). Each existential restriction has a context, in which the facts about its successor are
//! resolved away. What remains speaks of the parent and of its slots. One more context resolves the slots
//! away, for unnamed parents; its results hold in the other contexts, and so the two take turns.
//!
//! Invariant at the end: an element that satisfies what remains of a context has such a successor, which
//! satisfies the shared clauses and so has successors in turn. A named element keeps its slots, since
//! they may be merged with any of its named neighbours.
//!
//! `A ⊑ ∃r.B`, `B ⊑ C ⊔ D`, `∃r.C ⊑ E` and `∃r.D ⊑ F` give `A ⊑ E ⊔ F`.

mod clause;
mod context;
mod counting;

use crate::budget::Budget;
use crate::datalog::{Meaning, PredicateId, Signature, Source};
use crate::error::Result;
use crate::normalize::counting::AtLeast;
use crate::normalize::{ClassId, EdgeHead, NonHorn, Normal, NormalAxiom, Successor};
use clause::{Clause, ClauseSet, MAX_NUMBER};
pub use clause::{Fact, Literal, Slot};
pub use context::too_large;
use context::{Context, Premises, Work};
pub use counting::{AtMost, Counting, subsets};
use std::collections::{BTreeMap, BTreeSet};

const INDIVIDUAL: Fact = Fact::Own(PredicateId::INDIVIDUAL);

/// What holds of a named element, beside the axioms.
pub struct Saturated {
    pub clauses: Vec<(Vec<Literal>, Source)>,
    pub counting: Counting,
    /// For each slot.
    pub successors: Vec<Successor>,
}

/// `≥ count role.filler`, with the classes that imply it.
struct Demand {
    successor: Successor,
    count: usize,
    subjects: Vec<(ClassId, Source)>,
    context: Context,
    /// It has slots once a limit may count its successor.
    first_slot: Option<Slot>,
    /// The demands that its successor may also serve.
    served: BTreeSet<Slot>,
}

struct Saturator<'a> {
    signature: &'a Signature,
    shared: Premises,
    demands: Vec<Demand>,
    /// For each slot, the position of its demand.
    owners: Vec<usize>,
    counting: Counting,
    slots: Context,
    /// Clauses about slots, by a subject that no unnamed element is yet known to have.
    waiting: BTreeMap<Literal, Vec<Clause>>,
    program: ClauseSet,
    sources: Vec<Source>,
    work: Work<'a>,
}

/// `counts` has the demands for more than one successor.
pub fn saturate_disjunctively(
    signature: &Signature,
    axioms: &[&NormalAxiom],
    counts: &[AtLeast],
    budget: &Budget,
) -> Result<Saturated> {
    let mut saturator = Saturator {
        signature,
        shared: Premises::new(Literal::FIRST_OF_SUCCESSOR),
        demands: Vec::new(),
        owners: Vec::new(),
        counting: Counting::default(),
        slots: Context::new(Literal::FIRST_OF_SLOT),
        waiting: BTreeMap::new(),
        program: ClauseSet::default(),
        sources: Vec::new(),
        work: Work { steps: 0, budget },
    };
    let mut demands = BTreeMap::<_, Vec<_>>::new();
    for axiom in axioms {
        if let Normal::Exists { subject, successor } = axiom.form {
            let own = counts.iter().filter(|it| (it.subject, it.successor) == (subject, successor));
            let count = own.map(|it| it.count as usize).max().unwrap_or(1);
            demands.entry((successor, count)).or_default().push((subject, axiom.source));
        }
        saturator.add_axiom(axiom)?;
    }
    demands.into_iter().for_each(|((successor, count), subjects)| {
        saturator.add_demand(successor, count, subjects)
    });
    while saturator.round()? {}
    let Saturator { program, sources, counting, owners, demands, .. } = saturator;
    let clauses = sources
        .into_iter()
        .enumerate()
        .filter_map(|(at, source)| Some((program.get(at)?.literals().to_vec(), source)));
    let successors = owners.iter().map(|&it| demands[it].successor).collect();
    Ok(Saturated { clauses: clauses.collect(), counting, successors })
}

impl Saturator<'_> {
    /// `None` for `⊥`. A proposition is the same fact at every element.
    fn own(&self, class: ClassId) -> Option<Fact> {
        let fact = if self.signature[class].arity == 0 { Fact::Parent } else { Fact::Own };
        (class != PredicateId::INCONSISTENT).then(|| fact(class))
    }

    /// That the premises give one of the conclusions, where `None` is `⊥`.
    fn implication(
        premises: impl IntoIterator<Item = Option<Fact>>,
        conclusions: impl IntoIterator<Item = Option<Fact>>,
    ) -> Option<Clause> {
        // A parent is an individual.
        let (always, premises) = (
            Fact::Parent(PredicateId::INDIVIDUAL),
            premises.into_iter().collect::<Option<Vec<_>>>()?,
        );
        let conclusions = Vec::from_iter(conclusions.into_iter().flatten());
        (!conclusions.contains(&always)).then_some(())?;
        let premises = premises.into_iter().filter(|&it| it != always).map(Fact::fails);
        Clause::new(premises.chain(conclusions.into_iter().map(Fact::holds)))
    }

    fn add_axiom(&mut self, axiom: &NormalAxiom) -> Result<()> {
        let parent = |class| (class != PredicateId::INCONSISTENT).then_some(Fact::Parent(class));
        let edge = |role| Some(Fact::Edge(role));
        let classes = |body: &[ClassId], heads: &[ClassId]| {
            Self::implication(
                body.iter().map(|&it| self.own(it)),
                heads.iter().map(|&it| self.own(it)),
            )
        };
        let clauses = match &axiom.form {
            Normal::Class { body, head } => vec![classes(body, &[*head])],
            Normal::SubRole { sub, sup } => {
                let both = [(*sub, *sup), (sub.inverse(), sup.inverse())];
                both.map(|(sub, sup)| Self::implication([edge(sub)], [edge(sup)])).into()
            }
            Normal::Edge(rule) => Vec::from_iter(rule.downwards().map(|rule| {
                let head = match rule.head {
                    EdgeHead::Near(class) => parent(class),
                    EdgeHead::Far(class) => self.own(class),
                    EdgeHead::Role(role) => edge(role),
                };
                let ends = rule
                    .near
                    .iter()
                    .map(|&it| parent(it))
                    .chain(rule.far.iter().map(|&it| self.own(it)));
                Self::implication(ends.chain(rule.roles.iter().map(|&it| edge(it))), [head])
            })),
            Normal::NonHorn(non_horn) => match **non_horn {
                NonHorn::Disjunction { ref body, ref heads } => vec![classes(body, heads)],
                NonHorn::AtMost { subject, count, role, filler } => {
                    let (id, count, source) =
                        (self.counting.limits.len() as u32, count as usize, axiom.source);
                    if id as usize == MAX_NUMBER {
                        return Err(too_large());
                    }
                    self.counting.limits.push(AtMost {
                        subject,
                        count,
                        role,
                        filler,
                        source,
                        slots: BTreeSet::new(),
                    });
                    // The subject is a premise so that a successor has a slot only where the limit can hold.
                    let down = [edge(role), self.own(filler), parent(subject)];
                    let up = [edge(role.inverse()), parent(filler)];
                    vec![
                        Self::implication(down, [Some(Fact::CountsFor(id))]),
                        Self::implication(up, [Some(Fact::NeighbourCounts(id))]),
                    ]
                }
                NonHorn::Uncovered { .. } => Vec::new(),
            },
            Normal::Exists { .. } | Normal::Named(_) => Vec::new(),
        };
        clauses.into_iter().flatten().for_each(|clause| _ = self.share(clause));
        Ok(())
    }

    /// Adds a clause that holds of every element. Says whether it is new.
    fn share(&mut self, clause: Clause) -> bool {
        // Without a premise about the element, it would meet no context, and hold of data values too.
        let is_guarded =
            clause.eligible(Literal::FIRST_OF_SUCCESSOR).is_some_and(Literal::is_negative);
        let guard = (!is_guarded).then(|| INDIVIDUAL.fails());
        let clause = Clause::new(clause.literals().iter().copied().chain(guard));
        let clause = clause.and_then(|it| self.shared.set.simplify(it, &mut self.work.steps));
        clause.map(|clause| self.shared.insert(clause, &mut self.work)).is_some()
    }

    fn add_demand(&mut self, successor: Successor, count: usize, subjects: Vec<(ClassId, Source)>) {
        let mut context = Context::new(Literal::FIRST_OF_SUCCESSOR);
        context.subject = self.own(subjects[0].0).filter(|_| subjects.len() == 1).map(Fact::holds);
        self.served_by(successor).for_each(|fact| context.add(Self::implication([], [fact])));
        self.demands.push(Demand {
            successor,
            count,
            subjects,
            context,
            first_slot: None,
            served: BTreeSet::new(),
        });
    }

    /// What a demand asks of its successor.
    fn served_by(
        &self,
        Successor { role, filler, .. }: Successor,
    ) -> impl Iterator<Item = Option<Fact>> + use<> {
        let is_value = matches!(self.signature[filler].meaning, Meaning::Data(_));
        [Some(Fact::Edge(role)), self.own(filler)]
            .into_iter()
            .chain((!is_value).then_some(Some(INDIVIDUAL)))
    }

    /// Runs each context once. Says whether another round is needed.
    fn round(&mut self) -> Result<bool> {
        let (before, signature) = ((self.shared.set.len(), self.sources.len()), self.signature);
        let lift = |fact| match fact {
            Fact::Parent(class) if signature[class].arity == 1 => Some(Fact::Own(class)),
            Fact::Parent(_) => Some(fact),
            _ => None,
        };
        for demand in 0..self.demands.len() {
            for clause in self.demands[demand].context.run(&self.shared, lift, &mut self.work)? {
                self.propagate_to_parent(demand, &clause, lift)?;
            }
        }
        let counted = self.counting.new_clauses(&mut self.work)?;
        let has_grown = !counted.is_empty();
        for (clause, source) in counted {
            let is_about_one_neighbour = |it: &Literal| {
                matches!(it.fact(), Fact::NeighbourCounts(_) | Fact::NeighbourServes(_))
            };
            if !clause.literals().iter().any(is_about_one_neighbour) {
                self.emit(clause.clone(), source);
            }
            self.slots.add(Some(clause));
        }
        for (slot, merged) in self.counting.pairs.clone() {
            let (served, successor) = (
                self.counting.demands[merged as usize],
                self.demands[self.owners[merged as usize]].successor,
            );
            let (facts, demand) =
                (self.served_by(successor), &mut self.demands[self.owners[slot as usize]]);
            if demand.served.insert(served) {
                facts.for_each(|fact| {
                    demand.context.add(Self::implication([Some(Fact::Serves(served))], [fact]))
                });
            }
        }
        let is_reached = |subject: &Literal, _: &mut _| {
            matches!(subject.fact(), Fact::Parent(_))
                || self.demands.iter().any(|it| it.context.may_derive(subject.fact()))
        };
        let reached = self.waiting.extract_if(.., is_reached).flat_map(|(_, clauses)| clauses);
        reached.for_each(|clause| self.slots.add(Some(clause)));
        for clause in self.slots.run(&self.shared, Some, &mut self.work)? {
            self.share(clause);
        }
        Ok(has_grown || before != (self.shared.set.len(), self.sources.len()))
    }

    /// Restates what remains of a context as clauses about the parent, for each slot if it speaks of one.
    fn propagate_to_parent(
        &mut self,
        demand: usize,
        clause: &Clause,
        lift: impl Fn(Fact) -> Option<Fact>,
    ) -> Result<()> {
        let facts = || clause.literals().iter().map(|it| it.fact());
        let is_about_slot = facts().any(|it| lift(it).is_none());
        let slots = if is_about_slot { self.slots_of(demand)? } else { 0..1 };
        for slot in slots {
            let literals = Vec::from_iter(clause.literals().iter().map(|literal| {
                literal.about(match literal.fact() {
                    Fact::Serves(served) => self.counting.serves(slot, served),
                    Fact::CountsFor(limit) => {
                        self.counting.limits[limit as usize].slots.insert(slot);
                        Fact::SlotCounts(slot, limit)
                    }
                    fact => lift(fact).unwrap_or(fact),
                })
            }));
            // A slot that serves another demand exists already.
            let is_merged = facts().any(|it| matches!(it, Fact::Serves(_)));
            for (subject, source) in self.demands[demand].subjects.clone() {
                let subject =
                    self.own(subject).filter(|&it| !is_merged && it != INDIVIDUAL).map(Fact::fails);
                let Some(clause) = Clause::new(literals.iter().copied().chain(subject)) else {
                    continue;
                };
                let source = if let Source::Axiom(axiom) = source {
                    Source::Successor(axiom)
                } else {
                    source
                };
                self.work.count_clause()?;
                let negation = clause.literals().iter().copied().chain([INDIVIDUAL.fails()]);
                if let Some(subject) = subject.filter(|_| is_about_slot) {
                    self.waiting.entry(subject).or_default().push(clause.clone());
                } else if is_about_slot {
                    self.slots.add(Some(clause.clone()));
                } else if self.shared.set.entails(negation, &mut self.work.steps)
                    && !clause.literals().is_empty()
                {
                    continue;
                } else {
                    self.share(clause.clone());
                }
                self.emit(clause, source);
            }
        }
        Ok(())
    }

    /// More successors than all limits together count are as good as any number of them.
    fn slots_of(&mut self, demand: usize) -> Result<std::ops::Range<Slot>> {
        let enough = self.counting.limits.iter().map(|limit| limit.count).sum::<usize>() + 1;
        let Demand { successor, count, first_slot, .. } = &mut self.demands[demand];
        let (count, Successor { role, filler, .. }) = (enough.min(*count), *successor);
        if let Some(first) = *first_slot {
            return Ok(first..first + count as Slot);
        } else if self.owners.len() + count > MAX_NUMBER {
            return Err(too_large());
        }
        let first = *first_slot.insert(self.owners.len() as Slot);
        self.owners.extend(std::iter::repeat_n(demand, count));
        self.counting.demands.extend(std::iter::repeat_n(first, count));
        for fact in [Fact::Edge(role.inverse()), Fact::Parent(filler)] {
            let fact = Some(fact).filter(|&it| it != Fact::Parent(PredicateId::INCONSISTENT));
            Self::implication([Some(Fact::NeighbourServes(first))], [fact])
                .map(|clause| self.share(clause));
        }
        Ok(first..first + count as Slot)
    }

    fn emit(&mut self, clause: Clause, source: Source) {
        if let Some(clause) = self.program.simplify(clause, &mut self.work.steps) {
            self.program.insert(clause, &mut self.work.steps);
            self.sources.push(source);
        }
    }
}
