//! The steps of a chase as a proof for a person to read.

use super::chase::{Chase, Claim, Filler, Premise, StepId, Unnamed};
use super::proof::{Given, Ground, Proof};
use crate::hash::HashSet;
use crate::owl::{Axiom, ClassExpression, Names};
use crate::reasoner::KnowledgeBase;
use crate::reasoner::reasons::shortened;
use crate::term::TermId;

pub const CLASH: &str = "contradiction";

/// An unnamed individual is described by this many of those that lead to it.
const MAX_ANCESTORS: usize = 2;

pub struct Tree<'a> {
    pub knowledge: &'a KnowledgeBase,
    pub chase: &'a Chase<'a>,
    pub names: Names<'a>,
    /// The arbitrary individuals, with what to call them.
    pub arbitrary: &'a [(TermId, String)],
    /// The axioms from this position on are suppositions.
    pub stated_axioms: usize,
    pub shown: HashSet<StepId>,
}

impl Tree<'_> {
    pub fn proofs(&mut self, premises: &[Premise]) -> Vec<Proof> {
        let mut seen = HashSet::default();
        premises
            .iter()
            .filter(|&premise| seen.insert(premise))
            .map(|premise| self.proof(premise))
            .collect()
    }

    fn proof(&mut self, premise: &Premise) -> Proof {
        match premise {
            Premise::Given(given) => self.leaf(*given),
            Premise::Fixed { negated, name, row } => {
                let atom = self.atom(&self.chase.reduct.show(name, &self.names), row);
                let (sign, ground) =
                    if *negated { ("not ", Ground::NotDerived) } else { ("", Ground::Asked) };
                Proof::new(format!("{sign}{atom}"), ground, Vec::new())
            }
            Premise::Step(id) => {
                let step = &self.chase.steps[id.0];
                if step.ground == Ground::Stated {
                    self.proof(&step.premises[0])
                } else if self.shown.insert(*id) {
                    Proof::new(self.claim(&step.claim), step.ground, self.proofs(&step.premises))
                } else {
                    Proof::new(self.claim(&step.claim), Ground::Above, Vec::new())
                }
            }
        }
    }

    pub fn leaf(&self, given: Given) -> Proof {
        let (statement, place) = match given {
            Given::Fact(fact) => (self.names.fact(fact), None),
            Given::Axiom(id) => match &self.knowledge.axioms[id.0 as usize] {
                stated if (id.0 as usize) < self.stated_axioms => (
                    shortened(self.names.axiom(&stated.axiom)),
                    Some(self.knowledge.place(stated.origin)),
                ),
                supposed => {
                    return Proof::new(
                        self.supposition(&supposed.axiom),
                        Ground::Supposed,
                        Vec::new(),
                    );
                }
            },
        };
        Proof { place, given: Some(given), ..Proof::new(statement, Ground::Stated, Vec::new()) }
    }

    fn supposition(&self, axiom: &Axiom) -> String {
        match axiom {
            Axiom::ClassAssertion(class, member) => {
                self.claim(&Claim::Member(*member, class.clone()))
            }
            other => self.names.axiom(other),
        }
    }

    fn atom(&self, predicate: &str, row: &[TermId]) -> String {
        let row: Vec<_> = row.iter().map(|&term| self.term(term, 0)).collect();
        format!("{predicate}({})", row.join(", "))
    }

    fn claim(&self, claim: &Claim) -> String {
        let triple = |a, verb: &str, b| format!("{} {verb} {}", self.term(a, 0), self.term(b, 0));
        match *claim {
            Claim::Member(term, ClassExpression::HasValue(role, value))
                if self.is_arbitrary(value) =>
            {
                self.claim(&Claim::edge(role, term, value))
            }
            Claim::Member(term, ref class) => {
                format!("{} a {}", self.term(term, 0), shortened(self.names.operand(class)))
            }
            Claim::Edge(property, from, to) => triple(from, &self.names.term(property.0), to),
            Claim::Same(a, b) => triple(a, "owl:sameAs", b),
            Claim::Different(a, b) => triple(a, "owl:differentFrom", b),
            Claim::Own(ref name, ref row) => self.atom(name, row),
            Claim::Clash => CLASH.into(),
        }
    }

    fn is_arbitrary(&self, term: TermId) -> bool {
        self.arbitrary.iter().any(|(other, _)| *other == term)
    }

    fn term(&self, term: TermId, depth: usize) -> String {
        match self.chase.as_unnamed(term) {
            None => match self.arbitrary.iter().find(|(other, _)| *other == term) {
                Some((_, description)) => description.clone(),
                None => self.names.term(term),
            },
            Some(Unnamed::Anything) => "[anything]".into(),
            Some(Unnamed::Successor { parent, role, filler, is_second }) => {
                let article = if *is_second { "another" } else { "some" };
                let kind = match filler {
                    Filler::Class(ClassExpression::Thing) => "thing".into(),
                    Filler::Class(class) => shortened(self.names.operand(class)),
                    Filler::Value(range) => self.names.data_range(range),
                };
                let parent = if depth < MAX_ANCESTORS {
                    self.term(*parent, depth + 1)
                } else {
                    "…".into()
                };
                let property = self.names.term(role.property.0);
                let (first, second) =
                    if role.inverted { (property, parent) } else { (parent, property) };
                format!("[{article} {kind} that {first} {second}]")
            }
        }
    }
}
