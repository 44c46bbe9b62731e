//! The Datalog program for some goals: the axioms that they need, saturated, as rules.

use crate::budget::Budget;
use crate::datalog::{
    Atom, Builtin, Condition, Meaning, Oracle, PredicateId, Program, Rule, Signature, Source, Term,
    TypeFunction,
};
use crate::error::{Error, Limit, Result};
use crate::hash::HashMap;
use crate::normalize::{ClassId, Classes, EdgeHead, EdgeScope, Module, Normal, NormalAxiom, Roles};
use crate::owl::DataRange;
use crate::saturate::{Chooser, Clauses, Contexts, Disjunction, saturate};
use crate::term::Terms;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// How the consequences of unnamed successors get into the program.
#[derive(Clone, Copy, Debug)]
pub enum Saturation {
    /// As rules, or not at all past this many steps.
    Rules { max_steps: usize },
    /// As rules if this many steps do, and otherwise by an oracle.
    RulesOrOracle { max_steps: usize },
}

impl Saturation {
    /// About ten seconds of work.
    pub const FOR_ANY_DATA: Self = Self::Rules { max_steps: 1_000_000_000 };
}

pub struct ProgramRequest<'a> {
    pub signature: &'a Signature,
    pub roles: &'a Roles,
    pub terms: &'a Terms,
    pub goals: &'a [PredicateId],
    pub saturation: Saturation,
    /// Whether no typed literal, such as `"v"^^xsd:token`, can spell a string.
    pub strings_have_one_spelling: &'a dyn Fn() -> bool,
}

/// The program before any pass has simplified it.
pub fn to_program<'a>(
    axioms: impl Iterator<Item = &'a NormalAxiom>,
    request: &ProgramRequest<'_>,
    budget: &Budget,
) -> Result<Program> {
    let ProgramRequest { signature, roles, .. } = *request;
    let module = Module::new(signature, axioms, roles, request.goals.iter().copied(), false);
    let mut rules: Vec<_> = module.axioms.iter().filter_map(|axiom| request.rule(axiom)).collect();
    let mut oracle = None;
    let successors =
        module.axioms.iter().filter(|axiom| matches!(axiom.form, Normal::Exists { .. })).count();
    if successors > 0 {
        let clauses = || Clauses::new(signature, module.axioms.iter().copied(), roles);
        let (Saturation::Rules { max_steps } | Saturation::RulesOrOracle { max_steps }) =
            request.saturation;
        let is_hopeless = successors * STEPS_PER_SUCCESSOR > max_steps;
        match (
            if is_hopeless { None } else { saturate(clauses(), max_steps, budget)? },
            request.saturation,
        ) {
            (Some(summaries), _) => rules.extend(summaries.iter().filter_map(|summary| {
                let source = match summary.source {
                    Source::Axiom(axiom) => Source::Successor(axiom),
                    other => other,
                };
                request.class_rule(&summary.body, summary.head, source)
            })),
            (None, Saturation::RulesOrOracle { .. }) => {
                oracle = Some(request.oracle(clauses(), None, &mut rules, budget)?)
            }
            (None, Saturation::Rules { .. }) => {
                let message = "the program for any data is too large; name the classes and properties that the data uses with `ExportOptions::signature`, or give a query";
                return Err(Error::limit(Limit::Size, message));
            }
        }
    }
    Ok(Program { signature: signature.clone(), rules, oracle })
}

/// The program for one model: an oracle settles each disjunction by the first of its cases, in
/// the order of `ranks`, that has no clash in sight. Only a clash tells that this has failed.
pub fn to_choosing_program(
    module: &Module<'_>,
    request: &ProgramRequest<'_>,
    ranks: &HashMap<ClassId, u32>,
    budget: &Budget,
) -> Result<Program> {
    let mut rules: Vec<_> = module.axioms.iter().filter_map(|axiom| request.rule(axiom)).collect();
    let clauses = || Clauses::new(request.signature, module.axioms.iter().copied(), request.roles);
    let disjunction = |(body, heads): (&Classes, &Classes)| {
        let mut heads = heads.clone();
        heads.sort_by_key(|head| ranks.get(head));
        Disjunction::new(body, heads)
    };
    let disjunctions =
        module.axioms.iter().filter_map(|axiom| axiom.form.cases()).map(disjunction).collect();
    let oracle = request.oracle(
        clauses(),
        Some(Chooser::new(disjunctions, clauses().into())),
        &mut rules,
        budget,
    )?;
    Ok(Program { signature: request.signature.clone(), rules, oracle: Some(oracle) })
}

/// No successor is saturated in fewer steps.
const STEPS_PER_SUCCESSOR: usize = 200;

impl ProgramRequest<'_> {
    pub(super) fn atom(&self, class: ClassId, term: Term) -> Atom {
        Atom::new(class, (self.signature[class].arity == 1).then_some(term))
    }

    pub(super) fn rule(&self, axiom: &NormalAxiom) -> Option<Rule> {
        let rule = match &axiom.form {
            Normal::Class { body, head } => return self.class_rule(body, *head, axiom.source),
            Normal::SubRole { sub, sup } => {
                Rule::new(sup.atom(Term::X, Term::Y), [sub.atom(Term::X, Term::Y)], axiom.source)
            }
            Normal::Edge(rule) if rule.scope == EdgeScope::Everywhere => {
                let head = match rule.head {
                    EdgeHead::Near(class) => self.atom(class, Term::X),
                    EdgeHead::Far(class) => self.atom(class, Term::Y),
                    EdgeHead::Role(role) => role.atom(Term::X, Term::Y),
                };
                let near = rule.near.iter().map(|&class| self.atom(class, Term::X));
                let far = rule.far.iter().map(|&class| self.atom(class, Term::Y));
                Rule::new(
                    head,
                    near.chain(rule.roles.iter().map(|role| role.atom(Term::X, Term::Y)))
                        .chain(far),
                    axiom.source,
                )
            }
            Normal::Named(rule) => (**rule).clone(),
            _ => return None,
        };
        self.lower(rule)
    }

    fn class_rule(&self, body: &[ClassId], head: ClassId, source: Source) -> Option<Rule> {
        let body = body
            .iter()
            .filter(|&&class| class != PredicateId::INDIVIDUAL)
            .map(|&class| self.atom(class, Term::X));
        let mut rule = Rule::new(self.atom(head, Term::X), body, source);
        // A proposition needs no individual of the facts: the domain is never empty.
        if !rule.head.terms.is_empty() && rule.body.iter().all(|atom| atom.terms.is_empty()) {
            rule.body.push(Atom::new(PredicateId::INDIVIDUAL, [Term::X]));
        }
        self.lower(rule)
    }

    /// Nominals become constants and equalities, and data ranges become tests. A rule about data
    /// ranges alone says nothing of the facts.
    pub(super) fn lower(&self, mut rule: Rule) -> Option<Rule> {
        let is_fact = rule.body.is_empty();
        let mut position = 0;
        while let Some(atom) = rule.body.get(position) {
            let (constant, range) = match &self.signature[atom.predicate].meaning {
                Meaning::Nominal(individual) => (Some(*individual), None),
                Meaning::Data(range @ DataRange::OneOf(literals)) => {
                    let has_one_spelling = literals.len() == 1
                        && !self.terms.text(literals[0]).ends_with('>')
                        && (self.strings_have_one_spelling)();
                    (has_one_spelling.then(|| literals[0]), Some(range))
                }
                Meaning::Data(range) => (None, Some(range)),
                _ => (None, None),
            };
            match (atom.terms.first().copied(), constant, range) {
                (Some(term), Some(constant), _)
                    if term.variable().is_some() || term == Term::Constant(constant) =>
                {
                    rule.body.remove(position);
                    rule.substitute(term, Term::Constant(constant));
                }
                (Some(term), _, Some(range)) => {
                    rule.body.remove(position);
                    rule.conditions.push(test(Builtin::InRange(range.clone()), term));
                }
                _ => position += 1,
            }
            if range.is_some() && rule.body.is_empty() {
                return None;
            }
        }
        match &self.signature[rule.head.predicate].meaning {
            Meaning::Nominal(individual)
                if !is_fact || rule.head.terms[0] != Term::Constant(*individual) =>
            {
                rule.head =
                    Atom::new(PredicateId::SAME, [rule.head.terms[0], Term::Constant(*individual)]);
            }
            Meaning::Data(range) => {
                rule.conditions.push(test(Builtin::OutOfRange(range.clone()), rule.head.terms[0]));
                rule.head = Atom::new(PredicateId::INCONSISTENT, []);
            }
            _ => {}
        }
        rule.tidy();
        (!rule.body.contains(&rule.head)).then_some(rule)
    }

    fn oracle(
        &self,
        clauses: Clauses,
        chooser: Option<Chooser>,
        rules: &mut Vec<Rule>,
        budget: &Budget,
    ) -> Result<Oracle> {
        let is_stored =
            |&class: &ClassId| !matches!(self.signature[class].meaning, Meaning::Data(_));
        let mut inputs: BTreeSet<_> = clauses.classes_read_of_parents().filter(is_stored).collect();
        let mut outputs: BTreeSet<_> =
            clauses.classes_given_to_parents().filter(is_stored).collect();
        if let Some(chooser) = &chooser {
            inputs.extend(chooser.classes_read().filter(is_stored));
            outputs.extend(chooser.cases());
            // The oracle chooses only once it sees that all it has said is known.
            inputs.extend(&outputs);
        }
        let stages = chooser.as_ref().map_or(1, Chooser::stages);
        for &class in &outputs {
            if let Meaning::Nominal(individual) = self.signature[class].meaning {
                let same = Atom::new(PredicateId::SAME, [Term::X, Term::Constant(individual)]);
                rules.push(Rule::new(same, [Atom::new(class, [Term::X])], Source::Builtin));
            }
        }
        let function = Mutex::new(match chooser {
            Some(chooser) => Contexts::choosing(clauses.into(), chooser),
            None => Contexts::new(clauses.into()),
        });
        let everywhere = function.consequences(&[PredicateId::INDIVIDUAL], 0, budget)?;
        let propositions = everywhere.into_iter().filter(|&class| self.signature[class].arity == 0);
        rules.extend(
            propositions
                .map(|proposition| Rule::new(Atom::new(proposition, []), [], Source::Builtin)),
        );
        Ok(Oracle {
            inputs: inputs.into_iter().collect(),
            outputs: outputs.into_iter().collect(),
            function: Arc::new(function),
            stages,
        })
    }
}

fn test(builtin: Builtin, term: Term) -> Condition {
    Condition::Call { builtin, arguments: vec![term], result: None }
}
