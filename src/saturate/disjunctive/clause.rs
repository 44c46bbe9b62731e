//! Propositional clauses about one element and its neighbours, and sets of them without redundancy.

use crate::datalog::PredicateId;
use crate::hash::HashMap;
use crate::normalize::{ClassId, RoleId};
use smallvec::SmallVec;

/// One of the successors that an element's restrictions demand: `≥ 2 r.C` has two.
pub type Slot = u32;
/// The position of a `≤ n` among the limits.
pub type LimitId = u32;

const NUMBER_BITS: u32 = 13;
/// Slots and limits are numbered below this.
pub const MAX_NUMBER: usize = 1 << NUMBER_BITS;
const KIND_SHIFT: u32 = 28;

/// A statement about an element. They are in the order of resolution, which takes later ones first. A
/// demand is named by its first slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    /// The parent is in the class, or the proposition holds.
    Parent(ClassId),
    /// The element also serves this demand of its parent.
    Serves(Slot),
    /// A limit of the parent counts the element.
    CountsFor(LimitId),
    Own(ClassId),
    /// A limit of the element counts its given neighbour: the parent, or a named one.
    NeighbourCounts(LimitId),
    /// That neighbour serves a demand of the element.
    NeighbourServes(Slot),
    /// Of the edge from the parent to the element.
    Edge(RoleId),
    SlotCounts(Slot, LimitId),
    /// The successor in a slot also serves a demand.
    SlotServes(Slot, Slot),
    /// The successors in an earlier and a later slot are one.
    Merged(Slot, Slot),
    /// The successor in the slot is the given neighbour.
    IsNeighbour(Slot),
}

/// A fact or its negation, packed so that literals sort as facts are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Fact {
    pub fn holds(self) -> Literal {
        let pair = |major: u32, minor: u32| major << NUMBER_BITS | minor;
        let (kind, number) = match self {
            Self::Parent(class) => (0, class.0),
            Self::Serves(demand) => (1, demand),
            Self::CountsFor(limit) => (2, limit),
            Self::Own(class) => (3, class.0),
            Self::NeighbourCounts(limit) => (4, limit),
            Self::NeighbourServes(demand) => (5, demand),
            Self::Edge(role) => (6, role.predicate.0 * 2 + u32::from(role.inverted)),
            Self::SlotCounts(slot, limit) => (7, pair(slot, limit)),
            Self::SlotServes(slot, demand) => (8, pair(slot, demand)),
            Self::Merged(earlier, later) => (9, pair(later, earlier)),
            Self::IsNeighbour(slot) => (10, slot),
        };
        Literal(kind << KIND_SHIFT | number << 1)
    }

    pub fn fails(self) -> Literal {
        self.holds().negated()
    }
}

impl Literal {
    /// The least that a successor's context resolves away.
    pub const FIRST_OF_SUCCESSOR: Self = Self(3 << KIND_SHIFT);
    /// The least about a slot.
    pub const FIRST_OF_SLOT: Self = Self(7 << KIND_SHIFT);

    pub fn fact(self) -> Fact {
        let number = (self.0 & ((1 << KIND_SHIFT) - 1)) >> 1;
        let (major, minor) = (number >> NUMBER_BITS, number % MAX_NUMBER as u32);
        match self.0 >> KIND_SHIFT {
            0 => Fact::Parent(PredicateId(number)),
            1 => Fact::Serves(number),
            2 => Fact::CountsFor(number),
            3 => Fact::Own(PredicateId(number)),
            4 => Fact::NeighbourCounts(number),
            5 => Fact::NeighbourServes(number),
            6 => {
                Fact::Edge(RoleId { predicate: PredicateId(number / 2), inverted: number % 2 == 1 })
            }
            7 => Fact::SlotCounts(major, minor),
            8 => Fact::SlotServes(major, minor),
            9 => Fact::Merged(minor, major),
            _ => Fact::IsNeighbour(number),
        }
    }

    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Another fact, with this one's sign.
    pub fn about(self, fact: Fact) -> Self {
        Self(fact.holds().0 | self.0 & 1)
    }
}

/// A disjunction of literals, in order. It is no tautology.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause(SmallVec<[Literal; 6]>);

/// How one clause bears on another.
enum Overlap {
    Subsumes,
    /// Their resolvent is the other without this literal.
    Removes(Literal),
}

impl Clause {
    /// `None` for a tautology.
    pub fn new(literals: impl IntoIterator<Item = Literal>) -> Option<Self> {
        let mut literals = SmallVec::from_iter(literals);
        literals.sort_unstable();
        literals.dedup();
        literals.windows(2).all(|it: &[Literal]| it[0].negated() != it[1]).then_some(Self(literals))
    }

    pub fn literals(&self) -> &[Literal] {
        &self.0
    }

    pub fn resolvent(&self, other: &Self, own: Literal) -> Option<Self> {
        Self::new(
            self.0.iter().chain(&other.0).copied().filter(|&it| it != own && it != own.negated()),
        )
    }

    /// The one literal that it is resolved on: of those from `first` on, its last negative or else its last.
    pub fn eligible(&self, first: Literal) -> Option<Literal> {
        let mut hidden = self.0.iter().rev().copied().take_while(|&it| it >= first);
        hidden.clone().find(|it| it.is_negative()).or_else(|| hidden.next())
    }

    /// A bit for each of its facts.
    fn mask(&self) -> u64 {
        self.0.iter().fold(0, |mask, it| mask | 1 << ((it.0 >> 1).wrapping_mul(0x9e37_79b1) >> 26))
    }

    fn overlap(&self, other: &Self) -> Option<Overlap> {
        let (mut rest, mut found) = (other.0.iter(), Overlap::Subsumes);
        for &own in &self.0 {
            match (*rest.find(|it| it.0 | 1 >= own.0)?, &found) {
                (same, _) if same == own => {}
                (opposite, Overlap::Subsumes) if opposite == own.negated() => {
                    found = Overlap::Removes(opposite)
                }
                _ => return None,
            }
        }
        Some(found)
    }
}

/// Masks and positions of clauses.
type Index = HashMap<Literal, Vec<(u64, u32)>>;

/// Clauses of which none subsumes an earlier one. Each method counts its work in `steps`.
#[derive(Default)]
pub struct ClauseSet {
    /// `None` where a later one has subsumed it.
    clauses: Vec<Option<Clause>>,
    by_last: Index,
    by_each: Index,
    has_empty: bool,
}

impl ClauseSet {
    /// The number of positions.
    pub fn len(&self) -> usize {
        self.clauses.len()
    }

    pub fn get(&self, position: usize) -> Option<&Clause> {
        self.clauses[position].as_ref()
    }

    /// The clause without the literals that these make needless; `None` if one of them subsumes it.
    pub fn simplify(&self, mut clause: Clause, steps: &mut u64) -> Option<Clause> {
        (!self.has_empty).then_some(())?;
        let mut position = 0;
        while let Some(&literal) = clause.0.get(position) {
            let mask = clause.mask();
            let candidates =
                [literal, literal.negated()].into_iter().filter_map(|it| self.by_last.get(&it));
            let mut candidates = candidates.inspect(|it| *steps += 4 + it.len() as u64).flatten();
            let overlap = candidates.find_map(|&(own, at)| {
                (own & !mask == 0).then(|| self.get(at as usize)?.overlap(&clause))?
            });
            position += 1;
            if let Some(overlap) = overlap {
                let Overlap::Removes(needless) = overlap else { return None };
                clause.0.retain(|it| *it != needless);
                position = 0;
            }
        }
        Some(clause)
    }

    /// Drops the clauses that it subsumes, and gives its position.
    pub fn insert(&mut self, clause: Clause, steps: &mut u64) -> usize {
        let (mask, position) = (clause.mask(), self.clauses.len());
        let rarest = clause
            .0
            .iter()
            .map(|it| self.by_each.get(it).map_or(&[][..], Vec::as_slice))
            .min_by_key(|it| it.len());
        for &(_, other) in
            rarest.into_iter().flatten().inspect(|_| *steps += 1).filter(|it| mask & !it.0 == 0)
        {
            self.clauses[other as usize]
                .take_if(|other| matches!(clause.overlap(other), Some(Overlap::Subsumes)));
        }
        self.has_empty |= clause.0.is_empty();
        if self.has_empty {
            self.clauses.fill(None);
        }
        clause
            .0
            .iter()
            .for_each(|&it| self.by_each.entry(it).or_default().push((mask, position as u32)));
        clause
            .0
            .last()
            .inspect(|&&last| self.by_last.entry(last).or_default().push((mask, position as u32)));
        self.clauses.push(Some(clause));
        position
    }

    /// Whether unit propagation shows that one of the literals must hold.
    pub fn entails(&self, literals: impl IntoIterator<Item = Literal>, steps: &mut u64) -> bool {
        let mut pending = Vec::from_iter(literals);
        let mut failing = crate::hash::HashSet::from_iter(pending.iter().copied());
        let mut is_refuted =
            self.has_empty || pending.iter().any(|it| failing.contains(&it.negated()));
        while let Some(literal) = pending.pop().filter(|_| !is_refuted) {
            for clause in self
                .by_each
                .get(&literal)
                .into_iter()
                .flatten()
                .filter_map(|it| self.get(it.1 as usize))
            {
                *steps += 8;
                let mut open = clause.0.iter().filter(|it| !failing.contains(*it));
                match [open.next(), open.next()] {
                    [Some(unit), None] if failing.insert(unit.negated()) => {
                        pending.push(unit.negated())
                    }
                    [None, _] => is_refuted = true,
                    _ => {}
                }
            }
        }
        is_refuted
    }
}
