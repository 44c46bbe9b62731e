//! The structural transformation: concepts to normal axioms, by polarity.

use super::concept::Concept;
use super::counting::{AtLeast, AtMostOne};
use super::normalizer::Definition;
use super::{
    ClassId, Classes, EdgeRule, EdgeScope, NonHorn, Normal, Normalizer, RoleId, Successor,
};
use crate::datalog::{Meaning, PredicateId, Word};
use crate::owl::{ClassExpression, DataRange};
use smallvec::{SmallVec, smallvec};

/// An auxiliary predicate's name describes this many parts of its concept.
const WORDS_IN_NAME: usize = 5;

impl Normalizer<'_> {
    /// Adds `body ⊑ concept`.
    pub(super) fn require(&mut self, mut body: Classes, concept: Concept) {
        match concept {
            Concept::Top => {}
            Concept::Is(head) => self.add_class_rule(body, head),
            Concept::And(operands) => {
                operands.into_iter().for_each(|operand| self.require(body.clone(), operand))
            }
            Concept::Or(operands) => self.require_one_of(body, operands),
            negative if negative.is_negative() => {
                body.extend(self.violated(negative));
                self.add_class_rule(body, PredicateId::INCONSISTENT);
            }
            Concept::All(role, filler) => {
                let head = self.above(*filler);
                self.add_some(role.inverse(), body, head);
            }
            Concept::AtLeast(count, role, filler) => {
                let subject = self.conjunction(body);
                let filler = match *filler {
                    Concept::Not(class) if let Meaning::Data(range) = self.meaning(class) => {
                        let complement = DataRange::Not(Box::new(range.clone()));
                        super::data::data_class(self, &complement)
                    }
                    other => self.above(other),
                };
                let successor = Successor { role, filler, marker: None };
                self.at_least.push(AtLeast { subject, successor, count, source: self.source });
            }
            Concept::AtMost(count, role, filler) => {
                let (subject, filler) = (self.conjunction(body), self.below(*filler));
                let filler = self.conjunction(filler);
                if count == 1 {
                    self.at_most.push(AtMostOne { subject, role, filler, source: self.source });
                } else {
                    self.add_non_horn(NonHorn::AtMost { subject, count, role, filler });
                }
            }
            Concept::Bottom | Concept::Not(_) => unreachable!("these are negative"),
        }
    }

    fn require_one_of(&mut self, mut body: Classes, operands: Vec<Concept>) {
        let (mut negative, mut positive): (Vec<_>, Vec<_>) =
            operands.into_iter().partition(Concept::is_negative);
        if let ([], [_], &[Concept::Is(head)]) = (&body[..], &negative[..], &positive[..]) {
            return self.add_violations(negative.swap_remove(0), head);
        }
        for operand in negative {
            body.extend(self.violated(operand));
        }
        if positive.len() < 2 {
            return self.require(body, Concept::or(positive));
        }
        // `(¬A ⊓ C) ⊔ D` has the Horn consequence `A ⊑ D`, which distributing keeps.
        let is_mixed = |operand: &Concept| matches!(operand, Concept::And(parts) if parts.iter().any(Concept::is_negative));
        if let Some(Concept::And(parts)) =
            positive.iter().position(is_mixed).map(|mixed| positive.remove(mixed))
        {
            let rest = self.above(Concept::or(positive));
            let either = |part| Concept::or([part, Concept::Is(rest)]);
            return parts.into_iter().for_each(|part| self.require(body.clone(), either(part)));
        }
        // A limit holds anyway where there is nothing to count.
        for operand in &positive {
            if let Concept::AtMost(_, role, _) = operand {
                body.extend(self.violated(Concept::All(*role, Box::new(Concept::Bottom))));
            }
        }
        let heads: Classes = positive.into_iter().map(|operand| self.above(operand)).collect();
        if !heads.iter().any(|head| body.contains(head)) {
            self.add_non_horn(NonHorn::Disjunction { body, heads });
        }
    }

    /// A class that implies the concept.
    pub(super) fn above(&mut self, concept: Concept) -> ClassId {
        match concept {
            Concept::Top => PredicateId::INDIVIDUAL,
            Concept::Is(class) => class,
            _ => {
                let definition = Definition::Above(concept.code());
                self.lookup(&definition).unwrap_or_else(|| {
                    let class = self.introduce(definition, 1, words("is", &concept));
                    self.require(smallvec![class], concept);
                    class
                })
            }
        }
    }

    /// Classes that the concept implies.
    pub(super) fn below(&mut self, concept: Concept) -> Classes {
        let negation = concept.negated();
        if negation.is_negative() {
            return self.violated(negation);
        }
        let name = words("", &negation.clone().negated());
        smallvec![self.define(Definition::Violated(negation.code()), 1, name, |this, class| {
            this.require(Classes::new(), Concept::or([negation, Concept::Is(class)]));
        })]
    }

    /// A class that implies the expression.
    pub fn class_for(&mut self, expression: &ClassExpression) -> ClassId {
        let concept = self.concept(expression);
        self.above(concept)
    }

    /// Classes that hold of exactly the instances of the expression, as far as that is Horn.
    pub fn instances(&mut self, expression: &ClassExpression) -> Classes {
        let concept = self.concept(expression);
        self.below(concept)
    }

    /// Classes that hold where a negative concept does not.
    fn violated(&mut self, concept: Concept) -> Classes {
        match concept {
            Concept::Bottom => Classes::new(),
            Concept::Not(class) => smallvec![class],
            Concept::Or(operands) => {
                operands.into_iter().flat_map(|operand| self.violated(operand)).collect()
            }
            _ => {
                let definition = Definition::Violated(concept.code());
                smallvec![self.lookup(&definition).unwrap_or_else(|| {
                    let name = words("", &concept.clone().negated());
                    let class = self.introduce(definition, 1, name);
                    self.add_violations(concept, class);
                    class
                })]
            }
        }
    }

    /// Derives `head` where a negative concept does not hold.
    fn add_violations(&mut self, concept: Concept, head: ClassId) {
        match concept {
            Concept::And(operands) => {
                operands.into_iter().for_each(|operand| self.add_violations(operand, head))
            }
            Concept::All(role, filler) => {
                let far = self.violated(*filler);
                self.add_some(role, far, head);
            }
            other => {
                let body = self.violated(other);
                self.add_class_rule(body, head);
            }
        }
    }

    /// Adds `∃role.far ⊑ head`, where the role may be transitive or have chains.
    pub(super) fn add_some(&mut self, role: RoleId, mut far: Classes, head: ClassId) {
        far.retain(|class| {
            *class != PredicateId::INDIVIDUAL
                && !matches!(self.meaning(*class), Meaning::Data(DataRange::Any))
        });
        let rule = EdgeRule::some([role], far, head, EdgeScope::Everywhere);
        if self.roles.is_simple(role) {
            self.add(Normal::edge(rule));
        } else {
            self.along_paths.push((rule, self.source));
        }
    }

    /// One class for a conjunction.
    pub fn conjunction(&mut self, mut classes: Classes) -> ClassId {
        classes.retain(|class| *class != PredicateId::INDIVIDUAL);
        classes.sort_unstable();
        classes.dedup();
        match classes[..] {
            [] => PredicateId::INDIVIDUAL,
            [class] => class,
            _ => {
                let name = words(
                    "",
                    &Concept::And(classes.iter().map(|&class| Concept::Is(class)).collect()),
                );
                self.define(Definition::Conjunction(classes.clone()), 1, name, |this, class| {
                    this.add_class_rule(classes, class);
                })
            }
        }
    }
}

fn words(prefix: &'static str, concept: &Concept) -> Meaning {
    fn describe(concept: &Concept, words: &mut SmallVec<[Word; 16]>) {
        if words.len() >= WORDS_IN_NAME {
            return;
        }
        let mut restriction = |kind, role: &RoleId, filler| {
            words.push(Word::Text(kind));
            words.extend(role.words());
            describe(filler, words);
        };
        match concept {
            Concept::Top => {}
            Concept::Bottom => words.push(Word::Text("nothing")),
            Concept::Is(class) => words.push(Word::Predicate(*class)),
            Concept::Not(class) => words.extend([Word::Text("not"), Word::Predicate(*class)]),
            Concept::All(role, filler) => restriction("only", role, filler),
            Concept::AtLeast(1, role, filler) => restriction("some", role, filler),
            Concept::AtLeast(_, role, filler) => restriction("min", role, filler),
            Concept::AtMost(_, role, filler) => restriction("max", role, filler),
            Concept::And(operands) | Concept::Or(operands) => {
                for (position, operand) in operands.iter().enumerate() {
                    if position > 0 && words.len() < WORDS_IN_NAME {
                        words.push(Word::Text(if matches!(concept, Concept::And(_)) {
                            "and"
                        } else {
                            "or"
                        }));
                    }
                    describe(operand, words);
                }
            }
        }
    }
    let mut words = SmallVec::from_iter((!prefix.is_empty()).then_some(Word::Text(prefix)));
    describe(concept, &mut words);
    Meaning::Auxiliary(words.to_vec())
}
