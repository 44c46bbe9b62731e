//! The Horn rules as propositional clauses about one unnamed element, its parent and their edge.

use super::{ClassId, EdgeHead, EdgeRule, Normal, NormalAxiom, RoleId, Roles, Successor};
use crate::datalog::{Meaning, PredicateId, Signature, Source};
use crate::hash::HashMap;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A class of the element, a class of its parent, or a role of the edge from the parent to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u32);

impl Slot {
    const KINDS: u32 = 4;

    pub fn own(class: ClassId) -> Self {
        Self(class.0 * Self::KINDS)
    }

    pub fn parent(class: ClassId) -> Self {
        Self(class.0 * Self::KINDS + 1)
    }

    pub fn edge(role: RoleId) -> Self {
        Self(role.predicate.0 * Self::KINDS + 2 + u32::from(role.inverted))
    }

    pub fn predicate(self) -> PredicateId {
        PredicateId(self.0 / Self::KINDS)
    }

    pub fn is_own(self) -> bool {
        self.0.is_multiple_of(Self::KINDS)
    }

    pub fn is_parent(self) -> bool {
        self.0 % Self::KINDS == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub body: SmallVec<[Slot; 4]>,
    pub head: Slot,
}

impl Clause {
    pub fn on_classes(body: &[ClassId], head: ClassId) -> Self {
        Self { body: body.iter().map(|&class| Slot::own(class)).collect(), head: Slot::own(head) }
    }
}

/// A successor that some class demands.
#[derive(Clone, Debug)]
pub struct Demanded {
    pub successor: Successor,
    pub subjects: Vec<(ClassId, Source)>,
    /// What holds of it from the start, the edge's roles first.
    pub start: Vec<Slot>,
    /// Its position in [`Clauses::triggers`].
    triggers: usize,
}

pub struct Clauses {
    pub slot_count: usize,
    clauses: Vec<Clause>,
    /// For each slot, the clauses with it in their body.
    readers: Vec<Vec<u32>>,
    heads: FixedBitSet,
    /// For each role, the clauses whose body has roles alone.
    on_roles: HashMap<Slot, Vec<u32>>,
    pub demanded: Vec<Demanded>,
    /// For each class, the positions in `demanded` of its successors.
    demands: Vec<SmallVec<[u32; 2]>>,
    /// Sets of the classes of a parent that can matter to a successor.
    triggers: Vec<FixedBitSet>,
}

impl Clauses {
    pub fn new<'a>(
        signature: &Signature,
        axioms: impl Iterator<Item = &'a NormalAxiom>,
        roles: &Roles,
    ) -> Self {
        let slot_count = signature.len() * Slot::KINDS as usize;
        let mut this = Self {
            slot_count,
            clauses: Vec::new(),
            readers: vec![Vec::new(); slot_count],
            heads: FixedBitSet::with_capacity(slot_count),
            on_roles: HashMap::default(),
            demanded: Vec::new(),
            demands: vec![SmallVec::new(); signature.len()],
            triggers: Vec::new(),
        };
        let mut successors = BTreeMap::<Successor, Vec<_>>::new();
        // By its first role, or `None`, each rule that reads a class of the parent.
        let mut from_parent = HashMap::<Option<RoleId>, Vec<EdgeRule>>::default();
        for axiom in axioms {
            match &axiom.form {
                Normal::Class { body, head } => {
                    this.add(Clause::on_classes(body, *head));
                }
                Normal::SubRole { sub, sup } => {
                    for (sub, sup) in [(*sub, *sup), (sub.inverse(), sup.inverse())] {
                        this.add(Clause {
                            body: smallvec::smallvec![Slot::edge(sub)],
                            head: Slot::edge(sup),
                        });
                    }
                }
                Normal::Edge(rule) => {
                    for rule in rule.downwards() {
                        this.add_edge_rule(&rule);
                        if !rule.near.is_empty() {
                            from_parent.entry(rule.roles.first().copied()).or_default().push(rule);
                        }
                    }
                }
                Normal::Exists { subject, successor } => {
                    successors.entry(*successor).or_default().push((*subject, axiom.source))
                }
                Normal::Named(_) | Normal::Beyond(_) => {}
            }
        }

        let mut triggers_of = HashMap::default();
        for (successor, subjects) in successors {
            let triggers = *triggers_of.entry(successor.role).or_insert_with(|| {
                let possible =
                    roles.edges().get(&successor.role).into_iter().flatten().copied().map(Some);
                let rules =
                    possible.chain([None]).filter_map(|role| from_parent.get(&role)).flatten();
                let rules = rules.filter(|rule| {
                    rule.roles.iter().all(|&role| roles.may_lead_down(successor.role, role))
                });
                this.triggers
                    .push(rules.flat_map(|rule| &rule.near).map(|class| class.index()).collect());
                this.triggers.len() - 1
            });
            let is_value = matches!(signature[successor.filler].meaning, Meaning::Data(_));
            let classes = [
                Some(successor.filler),
                successor.marker,
                (!is_value).then_some(PredicateId::INDIVIDUAL),
            ];
            let start = roles
                .superroles(successor.role)
                .map(Slot::edge)
                .chain(classes.into_iter().flatten().map(Slot::own));
            subjects.iter().for_each(|(subject, _)| {
                this.demands[subject.index()].push(this.demanded.len() as u32)
            });
            this.demanded.push(Demanded { successor, subjects, start: start.collect(), triggers });
        }
        this
    }

    fn add_edge_rule(&mut self, rule: &EdgeRule) {
        let classes = rule
            .near
            .iter()
            .map(|&class| Slot::parent(class))
            .chain(rule.far.iter().map(|&class| Slot::own(class)));
        let head = match rule.head {
            EdgeHead::Near(class) => Slot::parent(class),
            EdgeHead::Far(class) => Slot::own(class),
            EdgeHead::Role(role) => Slot::edge(role),
        };
        self.add(Clause {
            body: classes.chain(rule.roles.iter().map(|&role| Slot::edge(role))).collect(),
            head,
        });
    }

    pub fn add(&mut self, clause: Clause) {
        let id = self.clauses.len() as u32;
        clause.body.iter().for_each(|slot| self.readers[slot.index()].push(id));
        if clause.body.iter().all(|slot| !slot.is_own() && !slot.is_parent()) {
            clause
                .body
                .first()
                .into_iter()
                .for_each(|&role| self.on_roles.entry(role).or_default().push(id));
        }
        self.heads.insert(clause.head.index());
        self.clauses.push(clause);
    }

    pub fn is_derived(&self, slot: Slot) -> bool {
        self.heads.contains(slot.index())
    }

    pub fn readers(&self, slot: Slot) -> impl Iterator<Item = &Clause> {
        self.readers[slot.index()].iter().map(|&id| &self.clauses[id as usize])
    }

    /// The clauses that `role` sets off when it holds from the start. The others that read it also
    /// read a class, which sets them off later.
    pub fn on_role(&self, role: Slot) -> impl Iterator<Item = &Clause> {
        self.on_roles.get(&role).into_iter().flatten().map(|&id| &self.clauses[id as usize])
    }

    /// The positions in `demanded` of the successors that the class demands.
    pub fn demands(&self, class: ClassId) -> impl Iterator<Item = usize> + '_ {
        self.demands[class.index()].iter().map(|&position| position as usize)
    }

    pub fn is_trigger(&self, class: ClassId) -> bool {
        !self.readers[Slot::parent(class).index()].is_empty()
    }

    /// The classes that demand a successor or can matter to one.
    pub fn classes_read_of_parents(&self) -> impl Iterator<Item = ClassId> + use<> {
        let mut read: FixedBitSet =
            (0..self.demands.len()).filter(|&class| !self.demands[class].is_empty()).collect();
        self.triggers.iter().for_each(|triggers| read.union_with(triggers));
        read.into_ones().map(|class| PredicateId(class as u32))
    }

    /// The classes in the body of some clause.
    pub fn classes_read(&self) -> impl Iterator<Item = ClassId> + '_ {
        let slots = self.clauses.iter().flat_map(|clause| &clause.body);
        slots.filter(|slot| slot.is_own()).map(|slot| slot.predicate())
    }

    pub fn classes_given_to_parents(&self) -> impl Iterator<Item = ClassId> + '_ {
        self.heads
            .ones()
            .map(|slot| Slot(slot as u32))
            .filter(|slot| slot.is_parent())
            .map(Slot::predicate)
    }

    /// The classes of a parent that can matter to the successor, by index.
    pub fn triggers(&self, demanded: usize) -> &FixedBitSet {
        &self.triggers[self.demanded[demanded].triggers]
    }
}

/// Closes sets of slots under clauses, one set at a time.
pub struct Closer {
    /// Clear between uses.
    present: FixedBitSet,
}

impl Closer {
    pub fn new(clauses: &Clauses) -> Self {
        Self { present: FixedBitSet::with_capacity(clauses.slot_count) }
    }

    /// Appends `new` and its consequences to `slots`, which is closed or empty.
    pub fn extend(
        &mut self,
        clauses: &Clauses,
        slots: &mut Vec<Slot>,
        new: impl IntoIterator<Item = Slot>,
    ) {
        let present = &mut self.present;
        let (is_first, mut next) = (slots.is_empty(), slots.len());
        slots.iter().for_each(|slot| present.insert(slot.index()));
        slots.extend(new.into_iter().filter(|slot| !present.put(slot.index())));
        let initial = if is_first { slots.len() } else { 0 };
        while let Some(&slot) = slots.get(next) {
            let mut fire = |clause: &Clause| {
                if clause.body.iter().all(|slot| present.contains(slot.index()))
                    && !present.put(clause.head.index())
                {
                    slots.push(clause.head);
                }
            };
            if next < initial && !slot.is_own() && !slot.is_parent() {
                clauses.on_role(slot).for_each(&mut fire);
            } else {
                clauses.readers(slot).for_each(&mut fire);
            }
            next += 1;
        }
        slots.iter().for_each(|slot| present.remove(slot.index()));
    }
}
