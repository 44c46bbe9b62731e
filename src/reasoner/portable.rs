//! The program for any facts: what `export` writes and `rewrite` prints.

use super::KnowledgeBase;
use super::by_value::join_literals_by_value;
use super::theory::{CONSTRAINTS, Extension, add_query};
use crate::budget::Budget;
use crate::datalog::{
    Atom, Builtin, Condition, Meaning, PredicateId, Program, Rule, Source, Term, Word,
    axiomatize_equality, passes, uneven_predicates,
};
use crate::error::{Error, Result};
use crate::normalize::{
    Context, NormalAxiom, Normalizer, Reading, Slice, Tbox, possible_predicates,
};
use crate::owl::{Datatypes, Fact, PropertyName, Role};
use crate::rewrite::{ConjunctiveQuery, Plan, Saturation, add_ontology_and_rules, to_program};
use crate::term::{TermId, TermKind, Terms};
use crate::verdict::Verdict;
use fixedbitset::FixedBitSet;
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct PortableOptions {
    /// The only classes and properties that the facts will use; `None` for any.
    pub signature: Option<BTreeSet<TermId>>,
    /// Take every case of each disjunction. On consistent facts, the rows then include all answers
    /// where the verdict is complete; `inconsistent` proves nothing, and is left out.
    pub upper_bound: bool,
}

/// A function of the axioms, the queries and the options alone. It has no oracle, and treats `same`
/// like any other predicate.
pub struct Portable {
    pub program: Program,
    /// One for each query. With no query, every class and property is derived.
    pub answers: Vec<PredicateId>,
    /// For any facts.
    pub verdict: Verdict,
    /// The definitions that the program's data ranges refer to.
    pub datatypes: Arc<Datatypes>,
}

/// The normal axioms behind a [`Portable`] program.
pub(super) struct Rewriting {
    pub tbox: Tbox,
    pub extension: Extension,
    pub answers: Vec<PredicateId>,
}

impl PortableOptions {
    /// Whether the facts can have any of this predicate.
    pub fn allows(&self, meaning: &Meaning) -> bool {
        match (meaning, &self.signature) {
            (Meaning::Class(class), Some(names)) => names.contains(&class.0),
            (Meaning::Property(property), Some(names)) => names.contains(&property.0),
            _ => meaning.takes_facts(),
        }
    }

    fn allows_same_as(&self, terms: &Terms) -> bool {
        let same_as = terms.find("<http://www.w3.org/2002/07/owl#sameAs>");
        self.signature.as_ref().is_none_or(|names| same_as.is_some_and(|id| names.contains(&id)))
    }
}

impl KnowledgeBase {
    pub(super) fn rewriting(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        reading: Reading,
        budget: &Budget,
    ) -> Result<Rewriting> {
        let mut normalizer = Normalizer::new(terms);
        let context = Context {
            declarations: &self.vocabulary.declarations,
            has_literals: &|_| false,
            reading,
        };
        add_ontology_and_rules(&self.axioms, &context, &mut normalizer, budget)?;
        let tbox = normalizer.into_tbox();

        let mut normalizer = tbox.extend(terms);
        let mut answers = Vec::new();
        for query in queries {
            let meaning = if queries.len() == 1 {
                Meaning::Answer
            } else {
                Meaning::Auxiliary(vec![Word::Text("pattern")])
            };
            answers.push(add_query(query, meaning, &mut normalizer, budget)?);
        }
        let mut goals = [&answers[..], &CONSTRAINTS].concat();
        for predicate in tbox.signature.ids().filter(|_| queries.is_empty()) {
            match tbox.signature[predicate].meaning {
                Meaning::Class(_) | Meaning::Own(_) => goals.push(predicate),
                Meaning::Property(property) if !tbox.roles.is_universal(property) => {
                    normalizer.source = Source::Builtin;
                    let role = normalizer.role(Role::from(property));
                    let path = normalizer.path(&tbox.roles.language(role));
                    normalizer.add_rule(
                        Atom::new(predicate, [Term::X, Term::Y]),
                        [path.atom(Term::X, Term::Y)],
                    );
                    goals.push(predicate);
                }
                _ => {}
            }
        }
        normalizer.complete();
        let extension =
            Extension { signature: normalizer.signature, axioms: normalizer.axioms, goals };
        Ok(Rewriting { tbox, extension, answers })
    }

    pub fn portable(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        options: &PortableOptions,
        budget: &Budget,
    ) -> Result<Portable> {
        let reading = if options.upper_bound { Reading::AllCases } else { Reading::Horn };
        let rewriting = self.rewriting(queries, terms, reading, budget)?;
        let (mut program, axioms) = rewriting.saturate(terms, options, budget)?;
        let Rewriting { tbox, extension: Extension { signature, goals, .. }, answers } = &rewriting;
        let mut verdict = self.verdict_for(
            Slice::new(signature, axioms.into_iter(), &tbox.roles, goals.iter().copied(), true)
                .axioms
                .into_iter(),
        );
        verdict.merge(&self.unread);
        if program.rules.iter().any(|rule| !rule.negated.is_empty()) {
            if options.upper_bound {
                let message = "a rule with `not` can lose rows when all cases are taken, so there is \
                               no upper bound; leave out --bound upper";
                return Err(Error::Unsupported(message.into()));
            }
            verdict = verdict.under_negation();
        }
        passes::simplify(&mut program, goals, &|predicate| {
            options.allows(&signature[predicate].meaning)
        });
        if options.upper_bound {
            program.rules.retain(|rule| rule.head.predicate != PredicateId::INCONSISTENT);
        }
        let objects = &self.vocabulary.declarations.object_properties;
        join_literals_by_value(&mut program, terms, &|name| !objects.contains(&name), &|| true);
        add_individuals_of(queries, terms, &mut program);
        let merges = program.rules.iter().any(|rule| rule.head.predicate == PredicateId::SAME);
        if merges || options.allows_same_as(terms) {
            let uneven = uneven_predicates(&program);
            axiomatize_equality(&mut program, uneven);
        }
        if self.settings.unique_names && !options.upper_bound {
            program.rules.extend(unique_names());
        }
        Ok(Portable {
            program,
            answers: answers.clone(),
            verdict,
            datatypes: tbox.datatypes.clone(),
        })
    }
}

/// The facts that go with a [`Portable`] program.
impl KnowledgeBase {
    /// Those of the classes and properties that are wanted, with repeats.
    pub fn stated_facts(&self, is_wanted: impl Fn(TermId) -> bool) -> impl Iterator<Item = Fact> {
        let store = &self.theory.store;
        let classes: Vec<_> = store.classes.keys().filter(|class| is_wanted(class.0)).collect();
        let properties: Vec<_> = store.properties.keys().filter(|name| is_wanted(name.0)).collect();
        let members = classes.into_iter().flat_map(|&class| {
            store.members(class).iter().map(move |&member| Fact::Class(class, member))
        });
        members.chain(properties.into_iter().flat_map(|&name| {
            store
                .pairs(name)
                .iter()
                .map(move |&[subject, object]| Fact::Property(name, subject, object))
        }))
    }

    /// Those that are declared, or said to be an `owl:Thing`.
    pub fn stated_individuals(&self) -> &[TermId] {
        &self.theory.store.stated_individuals
    }

    pub fn is_annotation(&self, property: PropertyName) -> bool {
        self.theory.store.is_annotation(property)
    }
}

/// A name that only the query has is an individual too.
fn add_individuals_of(queries: &[ConjunctiveQuery], terms: &Terms, program: &mut Program) {
    if program.rules.iter().flat_map(Rule::dependencies).any(|id| id == PredicateId::INDIVIDUAL) {
        let constants = queries.iter().flat_map(ConjunctiveQuery::constants);
        program.rules.extend(constants.filter(|&term| terms.kind(term) == TermKind::Iri).map(
            |term| {
                Rule::new(
                    Atom::new(PredicateId::INDIVIDUAL, [Term::Constant(term)]),
                    [],
                    Source::Query,
                )
            },
        ));
    }
}

impl Rewriting {
    /// The program before any pass, and the axioms that can apply.
    pub fn saturate(
        &self,
        terms: &Terms,
        options: &PortableOptions,
        budget: &Budget,
    ) -> Result<(Program, Vec<&NormalAxiom>)> {
        let Extension { signature, axioms, goals } = &self.extension;
        let has_facts =
            |meaning: &Meaning| matches!(meaning, Meaning::Data(_)) || options.allows(meaning);
        let mut possible = FixedBitSet::with_capacity(signature.len());
        possible.extend(
            signature.ids().filter(|&id| has_facts(&signature[id].meaning)).map(PredicateId::index),
        );
        possible_predicates(self.tbox.axioms.iter().chain(axioms), &mut possible);
        let is_applicable = |axiom: &&NormalAxiom| {
            axiom.form.premises().iter().all(|premise| possible.contains(premise.index()))
        };
        let axioms: Vec<_> = self.tbox.axioms.iter().chain(axioms).filter(is_applicable).collect();
        let plan = Plan {
            signature,
            roles: &self.tbox.roles,
            terms,
            goals,
            saturation: Saturation::FOR_ANY_DATA,
            strings_have_one_spelling: &|| false,
        };
        Ok((to_program(axioms.iter().copied(), &plan, budget)?, axioms))
    }
}

/// Two IRIs may be equal by way of a blank node.
fn unique_names() -> [Rule; 2] {
    let same = |left, right| Atom::new(PredicateId::SAME, [left, right]);
    let is_iri =
        |term| Condition::Call { builtin: Builtin::IsIri, arguments: vec![term], result: None };
    let clash = Rule::new(
        Atom::new(PredicateId::INCONSISTENT, []),
        [same(Term::X, Term::Y)],
        Source::Builtin,
    );
    [
        Rule::new(
            same(Term::X, Term::Z),
            [same(Term::X, Term::Y), same(Term::Y, Term::Z)],
            Source::Builtin,
        ),
        clash
            .with(Condition::Distinct(Term::X, Term::Y))
            .with(is_iri(Term::X))
            .with(is_iri(Term::Y)),
    ]
}
