//! The Horn rules as propositional clauses about one unnamed element, its parent and their edge.

use super::Watch;
use crate::datalog::{Meaning, PredicateId, Signature, Source};
use crate::hash::{HashMap, HashSet};
use crate::lists::Lists;
use crate::normalize::{
    ClassId, EdgeHead, EdgeRule, Normal, NormalAxiom, RoleId, Roles, Successor,
};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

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

    /// A number below 2³¹.
    pub fn code(self) -> u32 {
        self.0
    }

    pub fn of_code(code: u32) -> Self {
        Self(code)
    }

    /// A number that keeps literals of one kind together, among so many predicates.
    fn by_kind(self, predicates: usize) -> usize {
        (self.0 % Self::KINDS) as usize * predicates + self.predicate().index()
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

/// An existential restriction `∃r.C`, with the classes that imply it.
#[derive(Clone, Debug)]
pub struct Existential {
    pub successor: Successor,
    pub subjects: SmallVec<[(ClassId, Source); 1]>,
    /// What holds of it from the start, the edge's roles first.
    pub start: SmallVec<[Literal; 4]>,
    /// Its position in [`Clauses::triggers`].
    triggers: usize,
}

/// The clauses of an ontology, indexed for unit propagation.
pub struct Clauses {
    pub literal_count: usize,
    clauses: Vec<Clause>,
    /// For each literal, by kind, the clauses that it watches.
    watches: Lists<Watch>,
    /// The same for the clauses that were added later.
    later_watches: HashMap<Literal, Vec<Watch>>,
    /// The literals in the body of some clause.
    read: FixedBitSet,
    /// The classes that demand a successor or can matter to one.
    of_parents: FixedBitSet,
    heads: FixedBitSet,
    pub existentials: Vec<Existential>,
    /// For each class, the positions in `existentials` of its successors.
    existentials_of: Lists<u32>,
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
            watches: Lists::new(0, &[]),
            later_watches: HashMap::default(),
            read: FixedBitSet::with_capacity(literal_count),
            of_parents: FixedBitSet::with_capacity(signature.len()),
            heads: FixedBitSet::with_capacity(literal_count),
            existentials: Vec::new(),
            existentials_of: Lists::default(),
            triggers: Vec::new(),
        };
        let mut demands = Vec::new();
        // By its first role, or `None`, each rule that reads a class of the parent.
        let mut from_parent = HashMap::<Option<RoleId>, Vec<EdgeRule>>::default();
        let downwards: HashSet<_> = roles.edges().values().flatten().copied().collect();
        for axiom in axioms {
            match &axiom.form {
                Normal::Class { body, head } => {
                    this.push(Clause::class_inclusion(body, *head));
                }
                Normal::SubRole { sub, sup } => {
                    this.push(Clause::role_inclusion(*sub, *sup));
                    this.push(Clause::role_inclusion(sub.inverse(), sup.inverse()));
                }
                Normal::Edge(rule) => {
                    let may_apply =
                        |rule: &EdgeRule| rule.roles.iter().all(|role| downwards.contains(role));
                    for rule in rule.downwards().filter(may_apply) {
                        this.push(Clause::along_edge(&rule));
                        if !rule.near.is_empty() {
                            from_parent.entry(rule.roles.first().copied()).or_default().push(rule);
                        }
                    }
                }
                Normal::Exists { subject, successor } => {
                    demands.push((*successor, *subject, axiom.source))
                }
                Normal::Named(_) | Normal::NonHorn(_) => {}
            }
        }

        this.watch_all();

        demands.sort_by_key(|it| it.0);
        let (mut triggers_of, mut existentials_of) = (HashMap::default(), Vec::new());
        for same in demands.chunk_by(|a, b| a.0 == b.0) {
            let (successor, subjects) =
                (same[0].0, SmallVec::<[_; 1]>::from_iter(same.iter().map(|it| (it.1, it.2))));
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
                existentials_of.push((subject.0, this.existentials.len() as u32))
            });
            this.existentials.push(Existential {
                successor,
                subjects,
                start: start.collect(),
                triggers,
            });
        }
        this.existentials_of = Lists::new(signature.len(), &existentials_of);
        this
    }

    fn watch_all(&mut self) {
        let by_kind = |it: Literal| it.by_kind(self.literal_count / Literal::KINDS as usize);
        let mut readers = vec![0; self.literal_count];
        self.clauses.iter().flat_map(|it| &it.body).for_each(|&it| readers[by_kind(it)] += 1);
        let watches = (0..).zip(&self.clauses).filter_map(|(position, clause)| {
            let (watcher, watch) = Watch::of(clause, position, |it| readers[by_kind(it)])?;
            Some((by_kind(watcher) as u32, watch))
        });
        self.watches = Lists::new(self.literal_count, &Vec::from_iter(watches));
    }

    /// Adds a clause after the start, and gives its position.
    pub fn add(&mut self, clause: Clause) -> u32 {
        let position = self.clauses.len() as u32;
        if let Some((watcher, watch)) = Watch::of(&clause, position, |_| 0) {
            self.later_watches.entry(watcher).or_default().push(watch);
        }
        self.push(clause);
        position
    }

    fn push(&mut self, clause: Clause) {
        for literal in &clause.body {
            self.read.insert(literal.index());
            self.of_parents.extend(literal.is_parent().then(|| literal.predicate().index()));
        }
        self.heads.insert(clause.head.index());
        self.clauses.push(clause);
    }

    /// Appends the clauses that these literals watch.
    pub fn watched_by(&self, literals: &[Literal], watches: &mut Vec<Watch>) {
        let predicates = self.literal_count / Literal::KINDS as usize;
        let read = || literals.iter().filter(|it| self.read.contains(it.index()));
        let lists = || read().map(|it| &self.watches[it.by_kind(predicates)]);
        // A loop this short has many cache misses under way at once.
        let firsts = lists().filter_map(|list| list.first());
        std::hint::black_box(firsts.fold(0, |all, first| all ^ first.needed.code()));
        lists().for_each(|list| match list {
            [only] => watches.push(*only),
            _ => watches.extend_from_slice(list),
        });
        if !self.later_watches.is_empty() {
            watches.extend(read().filter_map(|it| self.later_watches.get(it)).flatten());
        }
    }

    pub fn all(&self) -> &[Clause] {
        &self.clauses
    }

    pub fn clause(&self, id: u32) -> &Clause {
        &self.clauses[id as usize]
    }

    /// The positions in `existentials` of the successors that the class demands.
    pub fn existentials_of(&self, class: ClassId) -> impl Iterator<Item = usize> + '_ {
        self.existentials_of[class.index()].iter().map(|&position| position as usize)
    }

    pub fn is_trigger(&self, class: ClassId) -> bool {
        self.read.contains(Literal::parent(class).index())
    }

    /// Whether the class demands a successor or can matter to one.
    pub fn concerns_successors(&self, class: ClassId) -> bool {
        self.of_parents.contains(class.index())
    }

    /// The classes that demand a successor or can matter to one.
    pub fn classes_read_of_parents(&self) -> impl Iterator<Item = ClassId> + use<> {
        let mut read: FixedBitSet = (0..self.existentials_of.count())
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
