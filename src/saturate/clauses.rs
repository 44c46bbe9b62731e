//! The Horn rules as propositional clauses about one unnamed element, its parent and their edge.

use crate::datalog::{Meaning, PredicateId, Signature, Source};
use crate::hash::{HashMap, HashSet};
use crate::normalize::{
    ClassId, EdgeHead, EdgeRule, Normal, NormalAxiom, RoleId, Roles, Successor,
};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A class of the element, a class of its parent, or a role of the edge from the parent to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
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

/// A propositional Horn clause.
#[derive(Clone, Debug)]
pub struct Clause {
    pub body: SmallVec<[Literal; 4]>,
    pub head: Literal,
}

impl Clause {
    /// Rule R^c_⊑: `N ⊑ A` gives a successor with the classes `N` the class `A`.
    pub fn class_inclusion(body: &[ClassId], head: ClassId) -> Self {
        Self {
            body: body.iter().map(|&class| Literal::own(class)).collect(),
            head: Literal::own(head),
        }
    }

    /// Rule R^r_⊑: `s ⊑ r` gives an edge with the role `s` the role `r`.
    pub fn role_inclusion(sub: RoleId, sup: RoleId) -> Self {
        Self { body: smallvec::smallvec![Literal::edge(sub)], head: Literal::edge(sup) }
    }

    /// Rules R_∀ and R_∀⁻: `A ⊑ ∀r.B` passes `B` down the edge if the parent has `A`, and up the
    /// inverse edge if the successor has it.
    pub fn along_edge(rule: &EdgeRule) -> Self {
        let near = rule.near.iter().map(|&class| Literal::parent(class));
        let far = rule.far.iter().map(|&class| Literal::own(class));
        let head = match rule.head {
            EdgeHead::Near(class) => Literal::parent(class),
            EdgeHead::Far(class) => Literal::own(class),
            EdgeHead::Role(role) => Literal::edge(role),
        };
        Self {
            body: near
                .chain(far)
                .chain(rule.roles.iter().map(|&role| Literal::edge(role)))
                .collect(),
            head,
        }
    }
}

/// A clause, as one literal of its body lists it.
#[derive(Clone, Copy)]
pub struct Reader {
    pub clause: u32,
    /// Another literal of the body, if it has one. Where that is absent, the clause need not be fetched.
    pub partner: Literal,
}

/// An existential restriction `∃r.C`, with the classes that imply it.
#[derive(Clone, Debug)]
pub struct Existential {
    pub successor: Successor,
    pub subjects: Vec<(ClassId, Source)>,
    /// What holds of it from the start, the edge's roles first.
    pub start: Vec<Literal>,
    /// Its position in [`Clauses::triggers`].
    triggers: usize,
}

/// The clauses of an ontology, indexed for unit propagation.
pub struct Clauses {
    pub literal_count: usize,
    clauses: Vec<Clause>,
    /// For each literal, the position in `readers` of the clauses with it in their body.
    reader_lists: Vec<u32>,
    /// The first list is empty, and serves the many literals that nothing reads.
    readers: Vec<SmallVec<[Reader; 2]>>,
    /// The classes that demand a successor or can matter to one.
    of_parents: FixedBitSet,
    heads: FixedBitSet,
    pub existentials: Vec<Existential>,
    /// For each class, the positions in `existentials` of its successors.
    existentials_of: Vec<SmallVec<[u32; 2]>>,
    /// Sets of the classes of a parent that can matter to a successor.
    triggers: Vec<FixedBitSet>,
}

impl Clauses {
    pub fn new<'a>(
        signature: &Signature,
        axioms: impl Iterator<Item = &'a NormalAxiom>,
        roles: &Roles,
    ) -> Self {
        let literal_count = signature.len() * Literal::KINDS as usize;
        let mut this = Self {
            literal_count,
            clauses: Vec::new(),
            reader_lists: vec![0; literal_count],
            readers: vec![SmallVec::new()],
            of_parents: FixedBitSet::with_capacity(signature.len()),
            heads: FixedBitSet::with_capacity(literal_count),
            existentials: Vec::new(),
            existentials_of: vec![SmallVec::new(); signature.len()],
            triggers: Vec::new(),
        };
        let mut successors = BTreeMap::<Successor, Vec<_>>::new();
        // By its first role, or `None`, each rule that reads a class of the parent.
        let mut from_parent = HashMap::<Option<RoleId>, Vec<EdgeRule>>::default();
        let downwards: HashSet<_> = roles.edges().values().flatten().copied().collect();
        for axiom in axioms {
            match &axiom.form {
                Normal::Class { body, head } => {
                    this.add(Clause::class_inclusion(body, *head));
                }
                Normal::SubRole { sub, sup } => {
                    this.add(Clause::role_inclusion(*sub, *sup));
                    this.add(Clause::role_inclusion(sub.inverse(), sup.inverse()));
                }
                Normal::Edge(rule) => {
                    let may_apply =
                        |rule: &EdgeRule| rule.roles.iter().all(|role| downwards.contains(role));
                    for rule in rule.downwards().filter(may_apply) {
                        this.add(Clause::along_edge(&rule));
                        if !rule.near.is_empty() {
                            from_parent.entry(rule.roles.first().copied()).or_default().push(rule);
                        }
                    }
                }
                Normal::Exists { subject, successor } => {
                    successors.entry(*successor).or_default().push((*subject, axiom.source))
                }
                Normal::Named(_) | Normal::NonHorn(_) => {}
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
                .map(Literal::edge)
                .chain(classes.into_iter().flatten().map(Literal::own));
            subjects.iter().for_each(|(subject, _)| {
                this.of_parents.insert(subject.index());
                this.existentials_of[subject.index()].push(this.existentials.len() as u32)
            });
            this.existentials.push(Existential {
                successor,
                subjects,
                start: start.collect(),
                triggers,
            });
        }
        this
    }

    pub fn add(&mut self, clause: Clause) {
        let id = self.clauses.len() as u32;
        for literal in &clause.body {
            let list = &mut self.reader_lists[literal.index()];
            if *list == 0 {
                *list = self.readers.len() as u32;
                self.readers.push(SmallVec::new());
            }
            let partner = *clause.body.iter().rfind(|it| *it != literal).unwrap_or(literal);
            self.readers[*list as usize].push(Reader { clause: id, partner });
            self.of_parents.extend(literal.is_parent().then(|| literal.predicate().index()));
        }
        self.heads.insert(clause.head.index());
        self.clauses.push(clause);
    }

    pub fn is_derived(&self, literal: Literal) -> bool {
        self.heads.contains(literal.index())
    }

    pub fn readers(&self, literal: Literal) -> impl Iterator<Item = &Clause> {
        self.reader_list(literal).iter().map(|reader| self.clause(reader.clause))
    }

    /// The clauses with the literal in their body, in the order they were added.
    pub fn reader_list(&self, literal: Literal) -> &[Reader] {
        &self.readers[self.reader_lists[literal.index()] as usize]
    }

    pub fn clause(&self, id: u32) -> &Clause {
        &self.clauses[id as usize]
    }

    /// The positions in `existentials` of the successors that the class demands.
    pub fn existentials_of(&self, class: ClassId) -> impl Iterator<Item = usize> + '_ {
        self.existentials_of[class.index()].iter().map(|&position| position as usize)
    }

    pub fn is_trigger(&self, class: ClassId) -> bool {
        self.reader_lists[Literal::parent(class).index()] > 0
    }

    /// Whether the class demands a successor or can matter to one.
    pub fn concerns_successors(&self, class: ClassId) -> bool {
        self.of_parents.contains(class.index())
    }

    /// The classes that demand a successor or can matter to one.
    pub fn classes_read_of_parents(&self) -> impl Iterator<Item = ClassId> + use<> {
        let mut read: FixedBitSet = (0..self.existentials_of.len())
            .filter(|&class| !self.existentials_of[class].is_empty())
            .collect();
        self.triggers.iter().for_each(|triggers| read.union_with(triggers));
        read.into_ones().map(|class| PredicateId(class as u32))
    }

    /// The classes in the body of some clause.
    pub fn classes_read(&self) -> impl Iterator<Item = ClassId> + '_ {
        let literals = self.clauses.iter().flat_map(|clause| &clause.body);
        literals.filter(|literal| literal.is_own()).map(|literal| literal.predicate())
    }

    pub fn classes_given_to_parents(&self) -> impl Iterator<Item = ClassId> + '_ {
        self.heads
            .ones()
            .map(|literal| Literal(literal as u32))
            .filter(|literal| literal.is_parent())
            .map(Literal::predicate)
    }

    /// The classes of a parent that can matter to the successor, by index.
    pub fn triggers(&self, existentials: usize) -> &FixedBitSet {
        &self.triggers[self.existentials[existentials].triggers]
    }
}
