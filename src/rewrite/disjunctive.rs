//! The disjunctive program for some axioms: those and their saturation, as rules about named terms.

use super::ProgramRequest;
use crate::budget::Budget;
use crate::datalog::{
    Atom, Condition, Disjunctions, Meaning, PredicateId, Program, Rule, Signature, Source, Term,
    Word,
};
use crate::error::Result;
use crate::hash::HashMap;
use crate::normalize::counting::AtLeast;
use crate::normalize::{ClassId, Normal, NormalAxiom, RoleId, Successor};
use crate::saturate::disjunctive::{
    Fact, Literal, Saturated, Slot, saturate_disjunctively, subsets, too_large,
};

const MAX_RULES: usize = 1_000_000;

struct Builder<'a> {
    signature: Signature,
    successors: &'a [Successor],
    /// The predicates for facts about slots.
    of_slots: HashMap<Literal, PredicateId>,
    rules: Vec<Rule>,
    disjunctions: Disjunctions,
}

/// `may_have_literals` tells of the roles whose named neighbours must be checked to be individuals.
pub fn to_disjunctive_program(
    axioms: &[&NormalAxiom],
    counts: &[AtLeast],
    request: &ProgramRequest<'_>,
    may_have_literals: &dyn Fn(RoleId) -> bool,
    budget: &Budget,
) -> Result<(Program, Disjunctions)> {
    let Saturated { clauses, counting, successors } =
        saturate_disjunctively(request.signature, axioms, counts, budget)?;
    let (of_slots, rules, disjunctions) = Default::default();
    let mut builder = Builder {
        signature: request.signature.clone(),
        successors: &successors,
        of_slots,
        rules,
        disjunctions,
    };
    let (x, y) = (Term::X, Term::Y);
    for axiom in axioms {
        if let Some((body, heads)) = axiom.form.cases() {
            let [body, heads] = [body, heads]
                .map(|it| Vec::from_iter(it.iter().map(|&class| request.atom(class, x))));
            builder.add(heads, body, axiom.source);
        } else if let Normal::Exists { subject, successor } = axiom.form
            && let Meaning::Nominal(individual) = request.signature[successor.filler].meaning
        {
            builder.add(
                vec![successor.role.atom(x, Term::Constant(individual))],
                vec![request.atom(subject, x)],
                axiom.source,
            );
        }
    }
    for (literals, source) in clauses {
        let (heads, body) = builder.sides(&literals);
        builder.add(heads, body, source);
    }
    for (slot, successor) in (0..).zip(&successors) {
        let is_neighbour = builder.atom(Fact::IsNeighbour(slot), y);
        for head in [successor.role.atom(x, y), request.atom(successor.filler, y)] {
            builder.add(vec![head], vec![is_neighbour.clone()], Source::Builtin);
        }
    }
    for (id, limit) in (0..).zip(&counting.limits) {
        let (slots, is_checked) =
            (Vec::from_iter(limit.slots.iter().copied()), may_have_literals(limit.role));
        // The normal form has the rule for two named neighbours under `≤ 1`.
        for named in 1..=if limit.count == 1 { 1 } else { limit.count + 1 } {
            subsets(&slots, limit.count + 1 - named, &mut |chosen| {
                let (mut heads, mut body) = builder.sides(&counting.exceeded(id, chosen));
                let (neighbours, mut apart) =
                    (Vec::from_iter((1..=named).map(Term::numbered)), Vec::new());
                for (position, &neighbour) in neighbours.iter().enumerate() {
                    body.push(limit.role.atom(x, neighbour));
                    let classes =
                        Some(limit.filler).filter(|&it| it != PredicateId::INDIVIDUAL).into_iter();
                    body.extend(
                        classes
                            .chain(is_checked.then_some(PredicateId::INDIVIDUAL))
                            .map(|it| request.atom(it, neighbour)),
                    );
                    heads.extend(
                        chosen.iter().map(|&slot| builder.atom(Fact::IsNeighbour(slot), neighbour)),
                    );
                    for &earlier in &neighbours[..position] {
                        heads.push(Atom::new(PredicateId::SAME, [earlier, neighbour]));
                        apart.push(Condition::Distinct(earlier, neighbour));
                    }
                }
                builder
                    .add(heads, body, limit.source)
                    .inspect(|&it| builder.rules[it].conditions = apart);
                if builder.rules.len() > MAX_RULES { Err(too_large()) } else { budget.check() }
            })?;
        }
    }
    let Builder { signature, rules, disjunctions, .. } = builder;
    let request = ProgramRequest { signature: &signature, ..*request };
    let plain = axioms.iter().filter_map(|axiom| request.rule(axiom));
    let rules = plain.chain(rules.into_iter().filter_map(|rule| request.lower(rule))).collect();
    Ok((Program { signature, rules, oracle: None }, disjunctions))
}

impl Builder<'_> {
    fn class(&self, class: ClassId) -> Atom {
        Atom::new(class, (self.signature[class].arity == 1).then_some(Term::X))
    }

    /// The atom for a fact about `Term::X` and its neighbour.
    fn atom(&mut self, fact: Fact, neighbour: Term) -> Atom {
        let (slot, word): (Slot, _) = match fact {
            Fact::Own(class) | Fact::Parent(class) => return self.class(class),
            Fact::SlotCounts(slot, _) => (slot, "counts"),
            Fact::SlotServes(slot, _) => (slot, "serves"),
            Fact::Merged(_, slot) => (slot, "merged"),
            Fact::IsNeighbour(slot) => (slot, "is"),
            _ => unreachable!("the other facts do not leave their contexts"),
        };
        let Successor { role, filler, .. } = self.successors[slot as usize];
        let terms =
            [Term::X].into_iter().chain(matches!(fact, Fact::IsNeighbour(_)).then_some(neighbour));
        let predicate = self.of_slots.entry(fact.holds()).or_insert_with(|| {
            let words = [Word::Text("the")]
                .into_iter()
                .chain(role.words())
                .chain([Word::Predicate(filler), Word::Text(word)]);
            self.signature.add(terms.clone().count(), Meaning::Auxiliary(words.collect()))
        });
        Atom::new(*predicate, terms)
    }

    /// The heads and the body of a clause.
    fn sides(&mut self, literals: &[Literal]) -> (Vec<Atom>, Vec<Atom>) {
        let mut atoms = |is_negative| {
            let own = literals.iter().filter(|it| it.is_negative() == is_negative);
            Vec::from_iter(own.map(|it| self.atom(it.fact(), Term::Y)))
        };
        (atoms(false), atoms(true))
    }

    /// Gives the position of the rule, unless it says nothing.
    fn add(&mut self, mut heads: Vec<Atom>, mut body: Vec<Atom>, source: Source) -> Option<usize> {
        let anything = Atom::new(PredicateId::INDIVIDUAL, [Term::X]);
        heads.retain(|head| head.predicate != PredicateId::INCONSISTENT);
        heads.iter().all(|head| head.predicate != PredicateId::INDIVIDUAL).then_some(())?;
        body.retain(|atom| *atom != anything);
        // A proposition needs no individual of the facts: the domain is never empty.
        if heads.iter().any(|head| !head.terms.is_empty())
            && body.iter().all(|atom| atom.terms.is_empty())
        {
            body.push(anything);
        }
        let head = match heads.len() {
            0 => Atom::new(PredicateId::INCONSISTENT, []),
            1 => heads.swap_remove(0),
            _ => {
                let width = heads
                    .iter()
                    .flat_map(Atom::variables)
                    .map(|it| it.0 as usize + 1)
                    .max()
                    .unwrap_or(0);
                let cases = heads.into_iter().map(|head| self.stored(head, source)).collect();
                let either =
                    self.signature.add(width, Meaning::Auxiliary(vec![Word::Text("either")]));
                self.disjunctions.0.insert(either, cases);
                Atom::new(either, (0..width).map(Term::numbered))
            }
        };
        self.rules.push(Rule::new(head, body, source));
        Some(self.rules.len() - 1)
    }

    /// A nominal or a data range has no relation, so as a case it needs a class of its own.
    fn stored(&mut self, head: Atom, source: Source) -> Atom {
        if !matches!(self.signature[head.predicate].meaning, Meaning::Nominal(_) | Meaning::Data(_))
        {
            return head;
        }
        let class = self
            .signature
            .add(1, Meaning::Auxiliary(vec![Word::Text("is"), Word::Predicate(head.predicate)]));
        let own = Atom::new(class, head.terms.clone());
        self.rules.push(Rule::new(head, [own.clone()], source));
        own
    }
}
