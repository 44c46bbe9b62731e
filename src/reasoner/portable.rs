//! The program for any facts: what `export` writes and `rewrite` prints.

use super::KnowledgeBase;
use super::by_value::join_literals_by_value;
use super::theory::{CONSTRAINTS, QueryAxioms, add_query};
use crate::budget::Budget;
use crate::datalog::{
    Atom, Builtin, Condition, Disjunctions, Meaning, PredicateId, Program, Rule, Source, Term,
    Word, axiomatize_equality, passes, uneven_predicates,
};
use crate::error::{Error, Result};
use crate::normalize::automata::paths;
use crate::normalize::{
    Approximation, Module, NormalAxiom, Normalizer, OntologyFacts, Tbox, possible_predicates,
};
use crate::owl::{ConjunctiveQuery, Datatypes, PropertyName, Role};
use crate::reasoner::{disjunctive, reasons};
use crate::rewrite::{ProgramRequest, Saturation, add_ontology_and_rules, to_program};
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
    /// Keep the cases, as disjunctive heads. The rows are then those of every minimal model.
    pub disjunctive: bool,
}

/// A function of the axioms, the queries and the options alone. It has no oracle, and treats `same`
/// like any other predicate.
pub struct Portable {
    pub program: Program,
    pub disjunctions: Disjunctions,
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
    pub extension: QueryAxioms,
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
}

pub fn rewriting(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    approximation: Approximation,
    budget: &Budget,
) -> Result<Rewriting> {
    let mut normalizer = Normalizer::new(terms);
    let context = OntologyFacts {
        declarations: &knowledge.input.vocabulary.declarations,
        has_literals: &|_| false,
        approximation,
    };
    add_ontology_and_rules(&knowledge.axioms, &context, &mut normalizer, budget)?;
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
            Meaning::Property(property) if !property.is_top() => {
                normalizer.source = Source::Builtin;
                let role = normalizer.role(Role::from(property));
                let path = paths::path(&mut normalizer, &tbox.roles.automaton(role));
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
        QueryAxioms { signature: normalizer.signature, axioms: normalizer.axioms, goals };
    Ok(Rewriting { tbox, extension, answers })
}

/// The normal form that the options call for, and whether it keeps cases. Axioms that need none give
/// the Horn program even so.
pub(super) fn rewriting_for(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    options: &PortableOptions,
    budget: &Budget,
) -> Result<(Rewriting, bool)> {
    let approximation =
        if options.upper_bound { Approximation::AllCases } else { Approximation::Horn };
    let horn = rewriting(knowledge, queries, terms, approximation, budget)?;
    if options.disjunctive && disjunctive::needs_cases(&horn.relevant(options)) {
        return Ok((rewriting(knowledge, queries, terms, Approximation::Exact, budget)?, true));
    }
    Ok((horn, false))
}

pub(super) fn verdict_of(
    knowledge: &KnowledgeBase,
    rewriting: &Rewriting,
    has_cases: bool,
    options: &PortableOptions,
) -> Verdict {
    let mut verdict = match has_cases {
        true => disjunctive::verdict(knowledge, rewriting, options),
        false => reasons::verdict_for(knowledge, rewriting.relevant(options).into_iter()),
    };
    verdict.merge(&knowledge.unread);
    verdict
}

pub fn portable(
    knowledge: &KnowledgeBase,
    queries: &[ConjunctiveQuery],
    terms: &Terms,
    options: &PortableOptions,
    budget: &Budget,
) -> Result<Portable> {
    let (rewriting, has_cases) = rewriting_for(knowledge, queries, terms, options, budget)?;
    let mut verdict = verdict_of(knowledge, &rewriting, has_cases, options);
    let (mut program, disjunctions) = if has_cases {
        disjunctive::program(knowledge, &rewriting, terms, options, budget)?
    } else {
        (rewriting.saturate(terms, options, budget)?, Disjunctions::default())
    };
    let Rewriting { tbox, extension: QueryAxioms { goals, .. }, answers } = &rewriting;

    if program.rules.iter().any(|rule| !rule.negated.is_empty()) {
        if options.upper_bound {
            let message = "a rule with `not` can lose rows when all cases are taken, so there is \
                           no upper bound; leave out `Bound::Upper`";
            return Err(Error::Unsupported(message.into()));
        }
        verdict = verdict.under_negation();
    }
    let (signature, chosen) =
        (program.signature.clone(), BTreeSet::from_iter(disjunctions.derived()));
    let has_facts =
        |it: PredicateId| chosen.contains(&it) || options.allows(&signature[it].meaning);
    if has_cases {
        let cases = disjunctions.0.keys().chain(&chosen);
        passes::prune(
            &mut program,
            &Vec::from_iter(goals.iter().chain(cases).copied()),
            &has_facts,
        );
    } else {
        passes::simplify(&mut program, goals, &has_facts);
    }
    if options.upper_bound {
        program.rules.retain(|rule| rule.head.predicate != PredicateId::INCONSISTENT);
    }
    let objects = &knowledge.input.vocabulary.declarations.object_properties;
    join_literals_by_value(&mut program, terms, &|name| !objects.contains(&name), &|| true);
    add_individuals_of(queries, terms, &mut program);
    let merges = chosen.contains(&PredicateId::SAME)
        || program.rules.iter().any(|rule| rule.head.predicate == PredicateId::SAME);
    if merges || options.allows(&Meaning::Property(PropertyName(crate::term::vocabulary::SAME_AS)))
    {
        let mut uneven = &uneven_predicates(&program) | &chosen;
        uneven.retain(|&predicate| !disjunctions.contains(predicate));
        axiomatize_equality(&mut program, uneven);
    }
    if knowledge.settings.unique_names && !options.upper_bound {
        program.rules.extend(unique_names());
    }
    Ok(Portable {
        program,
        disjunctions,
        answers: answers.clone(),
        verdict,
        datatypes: tbox.datatypes.clone(),
    })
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
    /// The Horn program before any pass.
    pub fn saturate(
        &self,
        terms: &Terms,
        options: &PortableOptions,
        budget: &Budget,
    ) -> Result<Program> {
        to_program(self.applicable(options), &self.request(terms), budget)
    }

    /// The axioms that can apply and can matter to the goals, Horn or not.
    pub fn relevant(&self, options: &PortableOptions) -> Vec<&NormalAxiom> {
        let QueryAxioms { signature, goals, .. } = &self.extension;
        Module::new(
            signature,
            self.applicable(options),
            &self.tbox.roles,
            goals.iter().copied(),
            true,
        )
        .axioms
    }

    fn applicable(
        &self,
        options: &PortableOptions,
    ) -> impl Iterator<Item = &NormalAxiom> + use<'_> {
        let QueryAxioms { signature, axioms, .. } = &self.extension;
        let has_facts =
            |meaning: &Meaning| matches!(meaning, Meaning::Data(_)) || options.allows(meaning);
        let mut possible = FixedBitSet::with_capacity(signature.len());
        possible.extend(
            signature.ids().filter(|&id| has_facts(&signature[id].meaning)).map(PredicateId::index),
        );
        possible_predicates(self.tbox.axioms.iter().chain(axioms), &mut possible);
        let is_applicable = move |axiom: &&NormalAxiom| {
            axiom.form.premises().iter().all(|premise| possible.contains(premise.index()))
        };
        self.tbox.axioms.iter().chain(axioms).filter(is_applicable)
    }

    pub fn request<'a>(&'a self, terms: &'a Terms) -> ProgramRequest<'a> {
        ProgramRequest {
            signature: &self.extension.signature,
            roles: &self.tbox.roles,
            terms,
            goals: &self.extension.goals,
            saturation: Saturation::FOR_ANY_DATA,
            strings_have_one_spelling: &|| false,
        }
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
