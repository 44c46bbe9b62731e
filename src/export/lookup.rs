//! Tests on literals, which engines do not make as OWL and SPARQL do. Their outcomes for the terms
//! of the facts are written beside the facts, as the triples of `lookup`.

use super::builder::ProgramBuilder;
use super::comments::short;
use super::conditions::{lower_identity, split, take_ready};
use super::functions::Functions;
use super::program::{ExportRule, TextCheck};
use crate::datalog::{Atom, Builtin, Condition, PredicateId, Term, Word};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::owl::{Datatype, Datatypes, Names, StringKind, Value, ValueSpace};
use crate::term::{TermId, TermKind, Terms, decode};
use std::sync::Arc;

const PASSES: &str = "<urn:hornpipe:passes>";
const SPELLING: &str = "<urn:hornpipe:spelling>";
const VALUE: &str = "<urn:hornpipe:value>";
const SAW: &str = "<urn:hornpipe:saw>";

/// The second column of the relation `literal`.
const PLAIN: &str = "\"plain\"";
const TAGGED: &str = "\"tagged\"";
const TYPED: &str = "\"typed\"";

/// A condition on one term.
struct Test {
    iri: String,
    relation: PredicateId,
    /// Of a data range.
    space: Option<ValueSpace>,
    builtin: Builtin,
    /// The texts of the built-in's arguments, with `None` for the term.
    arguments: Vec<Option<String>>,
    /// The forms of literal that the clauses do not decide without `lookup`.
    open_forms: &'static [&'static str],
}

impl Test {
    fn passes(&self, text: &str) -> bool {
        if let Builtin::Test(function) = &self.builtin {
            let arguments = self.arguments.iter().map(|fixed| fixed.as_deref().unwrap_or(text));
            return function.call(&arguments.map(decode).collect::<Vec<_>>()).is_some();
        }
        if self.builtin == Builtin::Differ {
            return Value::of_term(text).is_some_and(|value| value.is_unknown());
        }
        let inside = self.space.as_ref().and_then(|space| space.contains(&Value::of_term(text)?));
        inside == Some(matches!(self.builtin, Builtin::InRange(_)))
    }
}

#[derive(Default)]
/// The tests on literals that one program makes.
pub struct Lookups {
    /// Whether the program may meet triples for which `lookup` was not written.
    reads_own_triples: bool,
    tests: Vec<Test>,
    pub functions: Functions,
    by_description: HashMap<String, usize>,
    /// The typed literals, and the same with their values.
    typed: Option<[PredicateId; 2]>,
    values: HashMap<Atom, PredicateId>,
    /// An atom whose `Term::X` meets a test, and the form for which that needs `lookup`.
    exposed: Vec<(Atom, Option<&'static str>)>,
}

impl Lookups {
    pub fn new(reads_own_triples: bool) -> Self {
        Self { reads_own_triples, ..Self::default() }
    }

    /// Turns the conditions of a clause into checks and atoms.
    pub fn lower(
        &mut self,
        clause: &mut ExportRule,
        types: &Datatypes,
        builder: &mut ProgramBuilder,
    ) -> Result<()> {
        let mut fresh = (clause.rule.variable_count()..).map(Term::numbered);
        let mut pending = std::mem::take(&mut clause.rule.conditions);
        while let Some(condition) = take_ready(&mut pending, &clause.rule.body) {
            if let Some(parts) = split(&condition, &mut fresh) {
                pending.extend(parts);
                continue;
            } else if lower_identity(&condition, clause, builder) {
                continue;
            }
            let (builtin, arguments, result) = match condition {
                Condition::Distinct(left, right) => {
                    clause.check(TextCheck::Distinct(left, right));
                    continue;
                }
                Condition::Call { builtin, arguments, result } => (builtin, arguments, result),
            };
            if builtin == Builtin::Differ {
                // The clause has checked that the two are different terms.
                let test = self.test(builtin, vec![None], types, builder);
                let relation = self.tests[test].relation;
                arguments.iter().for_each(|&term| _ = clause.unless(Atom::new(relation, [term])));
                continue;
            }
            let variable = arguments.iter().find(|term| term.variable().is_some());
            // A call without arguments is looked up for any one term.
            let any = arguments.first().copied().unwrap_or_else(|| builder.constant(PASSES));
            let subject = Some(variable.copied().unwrap_or(any)).filter(|subject| {
                arguments.iter().all(|term| term == subject || term.variable().is_none())
            });
            let source = subject.and_then(|subject| source_of(subject, &clause.rule.body));
            let fixed = Vec::from_iter(arguments.iter().map(|&term| match term {
                Term::Constant(id) if Some(term) != subject => Some(builder.terms.text(id)),
                _ => None,
            }));
            let atom = match (&builtin, subject, result) {
                (Builtin::Compute(function), Some(subject), Some(result)) => {
                    self.exposed.extend(source.map(|source| (source, None)));
                    Atom::new(
                        self.functions.values(function.clone(), fixed, builder),
                        [subject, result],
                    )
                }
                (Builtin::Test(function), None, _) if function.is_comparison() => {
                    arguments
                        .iter()
                        .for_each(|&term| self.expose_literals(term, &clause.rule.body));
                    self.functions.comparison(
                        function.clone(),
                        [arguments[0], arguments[1]],
                        clause,
                        builder,
                    )
                }
                (Builtin::IsIri, Some(subject), _) => {
                    clause.check(TextCheck::IsIri(subject));
                    continue;
                }
                (Builtin::Value, Some(subject), Some(result)) => {
                    Atom::new(self.values(subject, source, builder), [subject, result])
                }
                (
                    Builtin::InRange(_) | Builtin::OutOfRange(_) | Builtin::Test(_),
                    Some(subject),
                    _,
                ) => {
                    let test = self.test(builtin, fixed, types, builder);
                    let Test { relation, space, open_forms, .. } = &self.tests[test];
                    if let Some(source) = source {
                        let forms = open_forms.iter().map(|&form| space.as_ref().map(|_| form));
                        self.exposed.extend(forms.map(|form| (source.clone(), form)));
                    }
                    Atom::new(*relation, [subject])
                }
                _ => {
                    return Err(Error::Unsupported(format!(
                        "a rule computes with several variables, and no target \
                         does that as SPARQL does; use `query`, or export the facts that \
                         `materialize` writes. The rule is: {}",
                        clause.comment
                    )));
                }
            };
            clause.rule.body.push(atom);
        }
        Ok(())
    }

    fn expose_literals(&mut self, variable: Term, body: &[Atom]) {
        if let Some(source) = source_of(variable, body) {
            self.exposed.extend([PLAIN, TAGGED, TYPED].map(|form| (source.clone(), Some(form))));
        }
    }

    /// The relation of the literals and their places in the order of ORDER BY, for a variable of `source`.
    pub fn sort_keys(
        &mut self,
        variable: Term,
        source: &Atom,
        builder: &mut ProgramBuilder,
    ) -> PredicateId {
        self.expose_literals(variable, std::slice::from_ref(source));
        self.functions.sort_keys(builder)
    }

    fn test(
        &mut self,
        builtin: Builtin,
        arguments: Vec<Option<String>>,
        types: &Datatypes,
        builder: &mut ProgramBuilder,
    ) -> usize {
        let names = Names::new(&builder.terms, &[]);
        let (word, description, range) = match &builtin {
            Builtin::InRange(range) => {
                ("in_range", format!("in {}", names.data_range(range)), Some(range))
            }
            Builtin::OutOfRange(range) => {
                ("out_of_range", format!("outside {}", names.data_range(range)), Some(range))
            }
            Builtin::Test(function) => {
                let texts = arguments.iter().map(|fixed| fixed.as_deref().unwrap_or("?x").into());
                ("passes", format!("that pass {}", function.show(&texts.collect::<Vec<_>>())), None)
            }
            _ => ("unknown_value", "of an unknown datatype".into(), None),
        };
        if let Some(&known) = self.by_description.get(&description) {
            return known;
        }
        let mut test = Test {
            iri: format!("<urn:hornpipe:test:{:016x}>", fingerprint(&description)),
            relation: builder.relation(1, &[Word::Text(word)]),
            space: range.map(|range| types.space(range, &builder.terms)),
            builtin,
            arguments,
            open_forms: &[PLAIN, TAGGED, TYPED],
        };
        builder.comment = short(&format!("the terms {description}")).into();
        let row = [builder.constant(&test.iri), builder.constant(PASSES), Term::X];
        builder.add(Atom::new(test.relation, [Term::X]), [Atom::new(builder.reserved.lookup, row)]);
        if self.reads_own_triples && decide_strings(&test, builder) {
            test.open_forms = &[TYPED];
        }
        self.by_description.insert(description, self.tests.len());
        self.tests.push(test);
        self.tests.len() - 1
    }

    /// A relation that gives the subject the one term that stands for its value.
    fn values(
        &mut self,
        subject: Term,
        source: Option<Atom>,
        builder: &mut ProgramBuilder,
    ) -> PredicateId {
        let (x, y, z) = (Term::X, Term::Y, Term::Z);
        if let Some(&known) = source.as_ref().and_then(|source| self.values.get(source)) {
            return known;
        }
        builder.comment =
            "a typed literal has the value that is looked up, and any other term is its own".into();
        let [typed, typed_value] = *self.typed.get_or_insert_with(|| {
            let typed = builder.relation(1, &[Word::Text("typed")]);
            let typed_value = builder.relation(2, &[Word::Text("typed_value")]);
            let rows = [[z, builder.constant(SPELLING), x], [z, builder.constant(VALUE), y]];
            let body = rows.map(|row| Atom::new(builder.reserved.lookup, row));
            builder.add(Atom::new(typed, [x]), [body[0].clone()]);
            builder.add(Atom::new(typed_value, [x, y]), body);
            [typed, typed_value]
        });
        let owner = source.iter().map(|source| Word::Predicate(source.predicate));
        let values = builder
            .relation(2, &[Word::Text("value_of")].into_iter().chain(owner).collect::<Vec<_>>());
        let term = if source.is_some() { x } else { subject };
        builder.add(Atom::new(values, [x, y]), [Atom::new(typed_value, [x, y])]);
        builder
            .add(Atom::new(values, [term, term]), source.clone())
            .unless(Atom::new(typed, [term]));
        if let Some(source) = source {
            self.exposed.push((source.clone(), Some(TYPED)));
            self.values.insert(source, values);
        }
        values
    }

    /// Derives `unchecked`, so that a stale `lookup` is an error and not a wrong answer.
    pub fn guard(&self, builder: &mut ProgramBuilder) {
        if !self.reads_own_triples {
            return;
        }
        builder.comment = "terms that meet a test, and that `lookup` was not written for".into();
        let seen = Atom::new(builder.relation(1, &[Word::Text("looked_up")]), [Term::X]);
        let row = [builder.constant(&self.iri()), builder.constant(SAW), Term::X];
        builder.add(seen.clone(), [Atom::new(builder.reserved.lookup, row)]);
        for (source, form) in self.exposed.iter().collect::<std::collections::BTreeSet<_>>() {
            let form = form
                .map(|form| Atom::new(builder.reserved.literal, [Term::X, builder.constant(form)]));
            let body = [source.clone()].into_iter().chain(form);
            builder
                .add(Atom::new(builder.reserved.unchecked, [Term::X]), body)
                .unless(seen.clone());
        }
    }

    /// Whether a test applies to terms other than literals.
    pub fn has_filter(&self) -> bool {
        self.functions.computes()
            || self.tests.iter().any(|test| matches!(test.builtin, Builtin::Test(_)))
    }

    /// Stands for this set of tests.
    fn iri(&self) -> String {
        let tests: String = self.tests.iter().map(|test| test.iri.as_str()).collect();
        let tests = tests + &self.functions.description();
        format!(
            "<urn:hornpipe:tests:{:016x}>",
            fingerprint(&format!("{tests}{}", self.typed.is_some()))
        )
    }

    /// The triples of `lookup` for these terms.
    pub fn write<E>(
        &self,
        ids: impl Iterator<Item = TermId>,
        terms: &Terms,
        mut row: impl FnMut([&str; 3]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (has_filter, mut ids, mut terms) =
            (self.has_filter(), Vec::from_iter(ids), terms.clone());

        self.functions.write_values(&mut ids, &mut terms, &mut row)?;
        self.functions.write_orders(&ids, &terms, &mut row)?;

        let (all, mut first) = (self.iri(), HashMap::<Value, Arc<str>>::default());
        for id in ids.into_iter().filter(|&id| has_filter || terms.kind(id) == TermKind::Literal) {
            let text = terms.text(id);
            for test in self.tests.iter().filter(|test| test.passes(&text)) {
                row([&test.iri, PASSES, &text])?;
            }
            if self.reads_own_triples {
                row([&all, SAW, &text])?;
            }
            let is_typed = self.typed.is_some() && text.ends_with('>');
            let Some(value) = is_typed.then(|| Value::of_term(&text)).flatten() else { continue };
            let stand_in = match value.plain_spelling() {
                Some(string) => string.into(),
                None => first.entry(value).or_insert_with(|| text.as_str().into()).clone(),
            };
            let node = format!("<urn:hornpipe:literal:{}>", id.0);
            row([&node, SPELLING, &text])?;
            row([&node, VALUE, &stand_in])?;
        }
        Ok(())
    }
}

/// An atom of the body that has the variable, with `Term::X` in its place and all else free.
fn source_of(variable: Term, body: &[Atom]) -> Option<Atom> {
    variable.variable()?;
    body.iter().find_map(|atom| {
        let column = atom.terms.iter().position(|&term| term == variable)?;
        let mut terms: Vec<_> = (1..atom.terms.len()).map(Term::numbered).collect();
        terms.insert(column, Term::X);
        Some(Atom::new(atom.predicate, terms))
    })
}

/// Adds clauses that decide a test on all strings, if it treats all but a few alike.
fn decide_strings(test: &Test, builder: &mut ProgramBuilder) -> bool {
    let mut listed = Vec::new();
    if !test.space.as_ref().is_some_and(|space| treats_strings_alike(space, &mut listed)) {
        return false;
    }
    let unlisted = format!("\"{}\"", "x".repeat(listed.iter().map(String::len).max().unwrap_or(0)));
    let (passing, failing): (Vec<_>, Vec<_>) = listed.iter().partition(|text| test.passes(text));
    for text in passing {
        let fact = Atom::new(test.relation, [builder.constant(text)]);
        builder.add(fact, []);
    }
    let failing: Vec<_> =
        failing.iter().map(|text| TextCheck::Distinct(Term::X, builder.constant(text))).collect();
    for (form, sample) in [(PLAIN, unlisted.clone()), (TAGGED, format!("{unlisted}@en"))] {
        if test.passes(&sample) {
            let body = [Atom::new(builder.reserved.literal, [Term::X, builder.constant(form)])];
            builder.add(Atom::new(test.relation, [Term::X]), body).checks.clone_from(&failing);
        }
    }
    true
}

/// Whether only its language tag, or being `listed`, can set one string apart from another.
fn treats_strings_alike(space: &ValueSpace, listed: &mut Vec<String>) -> bool {
    space.atoms().into_iter().all(|atom| match atom {
        ValueSpace::Finite(values) => {
            listed.extend(values.iter().filter_map(Value::plain_spelling));
            true
        }
        ValueSpace::Typed(Datatype::String(kind), _) if *kind != StringKind::Any => false,
        ValueSpace::Typed(datatype, facets) => {
            facets.is_empty() || datatype.primitive() != Datatype::PlainLiteral
        }
        _ => true,
    })
}

/// FNV-1a, which is the same in every release and on every machine.
pub fn fingerprint(text: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
