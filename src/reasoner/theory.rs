//! The Horn part of some axioms over some facts: programs for goals, and their evaluation.

use super::abox::{Abox, AboxHost};
use super::by_value;
use super::stale::Stale;
use crate::budget::Budget;
use crate::datalog::{Atom, Meaning, PredicateId, Program, Rule, Signature, Source, Term, passes};
use crate::engine::{Database, Partition, Relation, Rows, settle_equality};
use crate::error::Result;
use crate::normalize::{
    Approximation, Module, NormalAxiom, Normalizer, OntologyFacts, Tbox, possible_predicates,
};
use crate::owl::{ConjunctiveQuery, SourcedAxiom};
use crate::rewrite::{
    ProgramRequest, Saturation, Variables, add_ontology_and_rules, add_rule_with_pattern,
    to_program,
};
use crate::term::{TermId, TermKind, Terms};
use fixedbitset::FixedBitSet;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

/// Saturation for any data may take this many steps, and one more for every few facts, which the
/// rules then serve faster than an oracle would.
const SATURATION_STEPS: usize = 200_000;
const FACTS_PER_STEP: usize = 2;

/// The goals that every result depends on.
pub const CONSTRAINTS: [PredicateId; 2] = [PredicateId::SAME, PredicateId::INCONSISTENT];

/// A TBox in normal form together with an ABox. Only its Horn rules are evaluated.
pub struct HornTheory {
    pub tbox: Arc<Tbox>,
    pub abox: Arc<Abox>,
    pub saturation: Saturation,
    /// The predicates that can hold of anything, given which have facts.
    possible: OnceLock<FixedBitSet>,
    strings_have_one_spelling: Box<dyn Fn() -> bool + Send + Sync>,
    /// Whether a rule can make a term that the input lacks.
    pub computes: bool,
    /// The program for [`CONSTRAINTS`].
    constraints: OnceLock<Arc<Program>>,
    model: OnceLock<LeastModel>,
    pub stale: Stale,
    /// The steps that queries may still take top-down. Only the store's own facts get any.
    pub(super) query_steps: AtomicUsize,
}

/// The least model, as far as it has been needed.
pub struct LeastModel {
    pub database: Database,
    /// Whether a constraint is violated.
    pub clash: bool,
    /// Whether one would be, if each literal of an unknown datatype were a value of its own.
    pub has_undecided_constraint: bool,
}

impl LeastModel {
    pub fn is_sound(&self) -> bool {
        !self.clash && !self.has_undecided_constraint
    }
}

/// A query's additions to the ontology.
pub struct QueryAxioms {
    pub signature: Signature,
    pub axioms: Vec<NormalAxiom>,
    pub goals: Vec<PredicateId>,
}

pub fn normalize(
    axioms: &[SourcedAxiom],
    abox: &Abox,
    approximation: Approximation,
    budget: &Budget,
) -> Result<Tbox> {
    let terms = abox.terms();
    let mut normalizer = Normalizer::new(&terms);
    let has_literals = |property| abox.has_literals(property);
    let context = OntologyFacts {
        declarations: &abox.declarations,
        has_literals: &has_literals,
        approximation,
    };
    add_ontology_and_rules(axioms, &context, &mut normalizer, budget)?;
    // The relations of all names are then kept from one query to the next.
    abox.classes
        .keys()
        .chain(&abox.declarations.classes)
        .for_each(|&class| _ = normalizer.class(class));
    abox.properties.keys().for_each(|&property| _ = normalizer.property(property));
    Ok(normalizer.into_tbox())
}

/// Adds the rules for a query, and gives the predicate of its rows.
pub fn add_query(
    query: &ConjunctiveQuery,
    meaning: Meaning,
    normalizer: &mut Normalizer<'_>,
    budget: &Budget,
) -> Result<PredicateId> {
    let answer = normalizer.signature.add(query.answer.len(), meaning);
    let head =
        Atom::new(answer, query.answer.iter().map(|variable| Term::numbered(variable.0 as usize)));
    add_rule_with_pattern(
        Rule::new(head, [], Source::Query),
        &query.atoms,
        Variables::Existential,
        normalizer,
        budget,
    )?;
    Ok(answer)
}

impl HornTheory {
    pub fn new(tbox: Arc<Tbox>, abox: Arc<Abox>) -> Self {
        // An oracle would tie predicates together that negation must keep apart.
        let saturation = if tbox.has_negation() {
            Saturation::FOR_ANY_DATA
        } else {
            Saturation::RulesOrOracle { max_steps: SATURATION_STEPS + abox.len() / FACTS_PER_STEP }
        };
        let computes = tbox.named_rules().any(Rule::computes);
        Self::of(tbox, abox, saturation, OnceLock::new(), computes)
    }

    fn possible(&self) -> &FixedBitSet {
        self.possible.get_or_init(|| {
            let Tbox { signature, axioms, .. } = &*self.tbox;
            let has_facts = |id: &PredicateId| {
                let meaning = &signature[*id].meaning;
                matches!(meaning, Meaning::Data(_)) || self.abox.has_facts(meaning)
            };
            let mut possible = FixedBitSet::with_capacity(signature.len());
            possible.extend(signature.ids().filter(has_facts).map(PredicateId::index));
            possible_predicates(axioms, &mut possible);
            possible
        })
    }

    fn of(
        tbox: Arc<Tbox>,
        abox: Arc<Abox>,
        saturation: Saturation,
        possible: OnceLock<FixedBitSet>,
        computes: bool,
    ) -> Self {
        let own = abox.clone();
        Self {
            tbox,
            abox,
            saturation,
            possible,
            strings_have_one_spelling: Box::new(move || {
                !computes && !own.spellings().has_typed_strings
            }),
            computes,
            constraints: OnceLock::new(),
            model: OnceLock::new(),
            stale: Stale::default(),
            query_steps: AtomicUsize::new(0),
        }
    }

    /// The same axioms over other facts. With `is_wider`, further classes or properties have some.
    pub fn with_facts(
        &self,
        abox: Arc<Abox>,
        is_wider: bool,
        stale: Stale,
        constraints: Option<Arc<Program>>,
    ) -> Self {
        let (tbox, possible) = (self.tbox.clone(), self.possible().clone().into());
        let theory = match is_wider {
            true => Self { saturation: self.saturation, ..Self::new(tbox, abox) },
            false => Self::of(tbox, abox, self.saturation, possible, self.computes),
        };
        theory.allow_searches();
        Self { stale, constraints: constraints.map(OnceLock::from).unwrap_or_default(), ..theory }
    }

    pub fn goals(&self, goals: Vec<PredicateId>) -> QueryAxioms {
        QueryAxioms { signature: self.tbox.signature.clone(), axioms: Vec::new(), goals }
    }

    /// Each goal holds the rows of a query.
    pub fn extend(
        &self,
        queries: &[ConjunctiveQuery],
        terms: &Terms,
        budget: &Budget,
    ) -> Result<QueryAxioms> {
        let mut normalizer = self.tbox.extend(terms);
        let goals =
            queries.iter().map(|query| add_query(query, Meaning::Answer, &mut normalizer, budget));
        let goals = goals.collect::<Result<_>>()?;
        normalizer.complete();
        Ok(QueryAxioms { signature: normalizer.signature, axioms: normalizer.axioms, goals })
    }

    /// The axioms that can apply to the facts.
    pub fn applicable<'a>(
        &'a self,
        extension: &'a QueryAxioms,
    ) -> impl Iterator<Item = &'a NormalAxiom> {
        let mut possible = self.possible().clone();
        possible.grow(extension.signature.len());
        let local = extension.signature.ids().skip(self.tbox.signature.len());
        let has_facts =
            |meaning: &Meaning| matches!(meaning, Meaning::Data(_)) || self.abox.has_facts(meaning);
        possible.extend(
            local.filter(|&id| has_facts(&extension.signature[id].meaning)).map(PredicateId::index),
        );
        possible_predicates(&extension.axioms, &mut possible);
        let axioms = self.tbox.axioms.iter().chain(&extension.axioms);
        if possible.count_ones(..self.possible().len()) > self.possible().count_ones(..) {
            possible_predicates(axioms.clone(), &mut possible);
        }
        axioms.filter(move |axiom| {
            axiom.form.premises().iter().all(|premise| possible.contains(premise.index()))
        })
    }

    /// The axioms that can matter to the goals, to equality or to consistency, Horn or not.
    pub fn concerned<'a>(&'a self, extension: &'a QueryAxioms) -> Module<'a> {
        self.affecting(extension, CONSTRAINTS)
    }

    /// Those that can matter to the goals, or to `more`.
    pub fn affecting<'a>(
        &'a self,
        extension: &'a QueryAxioms,
        more: impl IntoIterator<Item = PredicateId>,
    ) -> Module<'a> {
        let goals = extension.goals.iter().copied().chain(more);
        Module::new(&extension.signature, self.applicable(extension), &self.tbox.roles, goals, true)
    }

    pub fn program(
        &self,
        extension: &QueryAxioms,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Program> {
        let QueryAxioms { signature, goals, .. } = extension;
        let request = self.request(signature, goals, terms);
        let mut program = to_program(self.applicable(extension), &request, budget)?;
        self.simplify(&mut program, goals, terms);
        Ok(program)
    }

    pub fn request<'a>(
        &'a self,
        signature: &'a Signature,
        goals: &'a [PredicateId],
        terms: &'a Terms,
    ) -> ProgramRequest<'a> {
        let strings_have_one_spelling = &*self.strings_have_one_spelling;
        ProgramRequest {
            signature,
            roles: &self.tbox.roles,
            terms,
            goals,
            saturation: self.saturation,
            strings_have_one_spelling,
        }
    }

    pub fn simplify(&self, program: &mut Program, goals: &[PredicateId], terms: &Terms) {
        let signature = program.signature.clone();
        passes::simplify(program, goals, &|predicate| {
            self.abox.has_facts(&signature[predicate].meaning)
        });
        let has_literals = |property| self.abox.may_have_literals(property);
        by_value::join_literals_by_value(program, terms, &has_literals, &|| {
            self.abox.spellings().are_several
        });
    }

    pub fn has_individual(&self, term: TermId) -> bool {
        self.abox.relation(&Meaning::Individual).is_some_and(|it| it.has_member(term))
            || self.individuals_of_axioms().any(|it| it == term)
    }

    /// Those of the facts and those that axioms name.
    pub fn individuals(&self) -> Vec<TermId> {
        let stated =
            self.abox.relation(&Meaning::Individual).and_then(|relation| relation.stored_rows());
        let stated = stated.into_iter().flat_map(|rows| rows.cells.clone());
        let mut individuals: Vec<_> = stated.chain(self.individuals_of_axioms()).collect();
        individuals.sort_unstable();
        individuals.dedup();
        individuals
    }

    fn individuals_of_axioms(&self) -> impl Iterator<Item = TermId> {
        let heads = self.tbox.named_rules().map(|rule| &rule.head);
        heads.filter(|head| head.predicate == PredicateId::INDIVIDUAL).filter_map(|head| {
            if let Term::Constant(term) = head.terms[0] { Some(term) } else { None }
        })
    }

    pub fn known_model(&self) -> Option<&LeastModel> {
        self.model.get()
    }

    pub fn known_constraints(&self) -> Option<Arc<Program>> {
        self.constraints.get().cloned()
    }

    pub(super) fn constraints(&self, terms: &Terms, budget: &Budget) -> Result<Arc<Program>> {
        let make = || self.program(&self.goals(CONSTRAINTS.into()), terms, budget).map(Arc::new);
        super::cases::made(&self.constraints, make).cloned()
    }

    /// Takes it as proved that these are the equality classes, and that no constraint is violated.
    pub fn assume(&self, partition: Arc<Partition>) {
        let database =
            Database::new(self.tbox.signature.len(), self.abox.dictionary.len(), partition);
        let _ =
            self.model.set(LeastModel { database, clash: false, has_undecided_constraint: false });
    }

    pub fn model(&self, budget: &Budget) -> Result<&LeastModel> {
        if let Some(model) = self.model.get() {
            return Ok(model);
        }

        let terms = self.abox.terms();

        let program = self.constraints(&terms, budget)?;
        let host = AboxHost::new(&self.abox, &program.signature, &self.tbox.datatypes, &terms);
        let database = settle_equality(
            &program,
            self.tbox.signature.len(),
            self.abox.dictionary.len(),
            &host,
            budget,
        )?;
        let clash = !database.evaluate(&program, &[PredicateId::INCONSISTENT], 1, &host, budget)?
            [0]
        .is_empty();
        let has_undecided_constraint = host.has_undecided_constraint();
        Ok(self.model.get_or_init(|| LeastModel { database, clash, has_undecided_constraint }))
    }

    /// Runs the rules that compute terms, so that every query's own terms come after those.
    pub fn compute_terms(&self, budget: &Budget) -> Result<()> {
        let heads =
            self.tbox.named_rules().filter(|rule| rule.computes()).map(|rule| rule.head.predicate);
        let extension = self.goals(heads.collect());
        if !extension.goals.is_empty() {
            let terms = self.abox.terms();
            self.evaluate(
                &self.program(&extension, &terms, budget)?,
                &extension.goals,
                &terms,
                usize::MAX,
                budget,
            )?;
        }
        Ok(())
    }

    /// Whether the rules derive a clash, or two IRIs are merged that must not be.
    pub fn is_inconsistent(&self, unique_names: bool, budget: &Budget) -> Result<bool> {
        let model = self.model(budget)?;
        Ok(model.clash || unique_names && self.merges_names(&model.database))
    }

    pub fn merges_names(&self, database: &Database) -> bool {
        let terms = self.abox.terms();
        let has_two_names = |class: &[_]| {
            class.iter().filter(|&&term| terms.kind(term) == TermKind::Iri).nth(1).is_some()
        };
        database.partition().classes().any(has_two_names)
    }

    /// The relations of the goals, over representatives.
    pub fn evaluate(
        &self,
        program: &Program,
        goals: &[PredicateId],
        terms: &Terms,
        limit: usize,
        budget: &Budget,
    ) -> Result<Vec<Arc<Relation>>> {
        let host = AboxHost::new(&self.abox, &program.signature, &self.tbox.datatypes, terms);
        self.stale.revive(self, program, goals, terms, budget)?;
        self.model(budget)?.database.evaluate(program, goals, limit, &host, budget)
    }

    /// The distinct rows of one goal, over representatives.
    pub fn rows(
        &self,
        program: &Program,
        goal: PredicateId,
        terms: &Terms,
        limit: usize,
        budget: &Budget,
    ) -> Result<Rows> {
        if let Some(mut rows) = self.search(program, &[goal], terms, budget)? {
            return Ok(rows.swap_remove(0));
        }
        self.evaluate(program, &[goal], terms, limit, budget)?
            .swap_remove(0)
            .into_distinct_rows(budget)
    }
}
