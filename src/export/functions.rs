//! The part of `lookup` for functions of one term, comparisons of two, and the order of literals.

use super::builder::ProgramBuilder;
use super::comments::short;
use super::lookup::fingerprint;
use super::program::{ExportRule, Stratum, TextCheck};
use super::ranks::{Ranks, rank_iri, sorted};
use crate::datalog::{Atom, Function, PredicateId, Term, Word};
use crate::error::{Error, Result};
use crate::hash::{HashMap, HashSet};
use crate::term::{TermId, TermKind, Terms, decode, encode};
use std::sync::Arc;

const ARGUMENT: &str = "<urn:hornpipe:argument>";
const RANK: &str = "<urn:hornpipe:rank-of>";
const FROM: &str = "<urn:hornpipe:from>";
const TO: &str = "<urn:hornpipe:to>";
const SORTS: &str = "<urn:hornpipe:sort-key-of>";

/// A function of one term, or a comparison of two.
struct Call {
    iri: String,
    relation: PredicateId,
    function: Arc<dyn Function>,
    /// The texts of its arguments, with `None` for the term.
    arguments: Vec<Option<String>>,
    /// How many functions its argument may have passed through.
    depth: usize,
}

#[derive(Default)]
pub struct Functions {
    computed: Vec<Call>,
    comparisons: Vec<Call>,
    ranks: Option<PredicateId>,
    sort_keys: Option<PredicateId>,
}

impl Functions {
    pub fn computes(&self) -> bool {
        !self.computed.is_empty()
    }

    /// Tells one program's lookups from another's.
    pub fn description(&self) -> String {
        let calls = self.computed.iter().chain(&self.comparisons).map(|it| it.iri.as_str());
        calls.chain(self.sort_keys.map(|_| SORTS)).collect()
    }

    /// The relation of terms and their values.
    pub fn values(
        &mut self,
        function: Arc<dyn Function>,
        arguments: Vec<Option<String>>,
        builder: &mut ProgramBuilder,
    ) -> PredicateId {
        let description = function
            .show(&Vec::from_iter(arguments.iter().map(|it| it.as_deref().unwrap_or("?x").into())));
        let iri = format!("<urn:hornpipe:function:{:016x}>", fingerprint(&description));
        if let Some(known) = self.computed.iter().find(|it| it.iri == iri) {
            return known.relation;
        }
        builder.comment = short(&format!("the values of {description}")).into();
        let relation = builder.relation(2, &[Word::Text("function")]);
        let rows = [
            [Term::Z, builder.constant(&iri), Term::Y],
            [Term::Z, builder.constant(ARGUMENT), Term::X],
        ];
        builder.add(
            Atom::new(relation, [Term::X, Term::Y]),
            rows.map(|row| Atom::new(builder.reserved.lookup, row)),
        );
        self.computed.push(Call { iri, relation, function, arguments, depth: 0 });
        relation
    }

    /// An atom that holds of the pairs which meet the comparison in a clause, and pass it.
    pub fn comparison(
        &mut self,
        function: Arc<dyn Function>,
        [a, b]: [Term; 2],
        clause: &ExportRule,
        builder: &mut ProgramBuilder,
    ) -> Atom {
        let (x, y, [rank, from, to]) = (Term::X, Term::Y, [2, 3, 4].map(Term::numbered));
        let (lookup, description) =
            (builder.reserved.lookup, function.show(&["?x".into(), "?y".into()]));
        builder.comment =
            short(&format!("the pairs that pass {description}, by the ranks of literals")).into();
        let ranks = *self.ranks.get_or_insert_with(|| {
            let (ranks, row) =
                (builder.relation(2, &[Word::Text("rank")]), [y, builder.constant(RANK), x]);
            builder.add(Atom::new(ranks, [x, y]), [Atom::new(lookup, row)]);
            ranks
        });
        let iri = format!("<urn:hornpipe:comparison:{:016x}>", fingerprint(&description));
        let spans =
            self.comparisons.iter().find(|it| it.iri == iri).map(|it| it.relation).unwrap_or_else(
                || {
                    let relation = builder.relation(3, &[Word::Text("span")]);
                    let rows = [(&*iri, x), (FROM, from), (TO, to)]
                        .map(|(name, term)| Atom::new(lookup, [y, builder.constant(name), term]));
                    builder.add(Atom::new(relation, [x, from, to]), rows);
                    self.comparisons.push(Call {
                        iri: iri.clone(),
                        relation,
                        function: function.clone(),
                        arguments: Vec::new(),
                        depth: 0,
                    });
                    relation
                },
            );
        let [pairs, passing] =
            ["compared", "passing"].map(|word| builder.relation(2, &[Word::Text(word)]));
        builder.add(Atom::new(pairs, [a, b]), clause.rule.body.clone());
        let (pair, head) = (Atom::new(pairs, [x, y]), Atom::new(passing, [x, y]));
        let body = [pair.clone(), Atom::new(ranks, [y, rank]), Atom::new(spans, [x, from, to])];
        builder
            .add(head.clone(), body)
            .check(TextCheck::NotAfter(from, rank))
            .check(TextCheck::NotAfter(rank, to));
        // Of a term that is no literal, a comparison can only tell whether it is the other.
        let passes = |other| function.call(&["<a:a>", other].map(decode)).is_some();
        if passes("<a:a>") {
            builder
                .add(Atom::new(passing, [x, x]), [Atom::new(pairs, [x, x])])
                .check(TextCheck::NotLiteral(x));
        }
        for term in [x, y].into_iter().filter(|_| passes("<a:b>")) {
            builder
                .add(head.clone(), [pair.clone()])
                .check(TextCheck::Distinct(x, y))
                .check(TextCheck::NotLiteral(term));
        }
        Atom::new(passing, [a, b])
    }

    /// The relation of literals and their places in the order of ORDER BY.
    pub fn sort_keys(&mut self, builder: &mut ProgramBuilder) -> PredicateId {
        *self.sort_keys.get_or_insert_with(|| {
            builder.comment = "the order of the literals".into();
            let (keys, row) = (
                builder.relation(2, &[Word::Text("sort_key")]),
                [Term::Y, builder.constant(SORTS), Term::X],
            );
            builder.add(
                Atom::new(keys, [Term::X, Term::Y]),
                [Atom::new(builder.reserved.lookup, row)],
            );
            keys
        })
    }

    /// Finds how often functions can be applied to their own results, which must be bounded.
    pub fn measure(&mut self, strata: &[Stratum]) -> Result<()> {
        let mut depths = HashMap::<PredicateId, usize>::default();
        for stratum in strata {
            let mut deepest = 0;
            for clause in &stratum.clauses {
                let reads = |relation| {
                    clause.rule.body.iter().filter(|it| it.predicate == relation).count()
                };
                let calls: usize = self.computed.iter().map(|it| reads(it.relation)).sum();
                if calls > 0 && stratum.recursive_atoms(clause).next().is_some() {
                    return Err(Error::Unsupported(format!(
                        "a rule computes a value from what may depend on that value, and no target does that \
                         as SPARQL does; use `query`. The rule is: {}",
                        clause.comment
                    )));
                }
                let before = clause
                    .rule
                    .body
                    .iter()
                    .filter_map(|it| depths.get(&it.predicate).copied())
                    .max();
                let depth = before.unwrap_or(0) + calls;
                self.computed
                    .iter_mut()
                    .filter(|it| reads(it.relation) > 0)
                    .for_each(|it| it.depth = it.depth.max(depth - 1));
                deepest = deepest.max(depth);
            }
            depths.extend(stratum.relations.iter().map(|&relation| (relation, deepest)));
        }
        Ok(())
    }

    /// Writes the values of the functions, and adds them to `ids`, so that they can be tested in turn.
    pub fn write_values<E>(
        &self,
        ids: &mut Vec<TermId>,
        terms: &mut Terms,
        row: &mut impl FnMut([&str; 3]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut seen, mut layer) =
            (HashSet::from_iter(ids.iter().copied().filter(|_| self.computes())), 0..ids.len());
        for depth in (0..).take_while(|&depth| self.computed.iter().any(|it| it.depth >= depth)) {
            for position in layer.clone() {
                let (text, node, mut has_value) =
                    (terms.text(ids[position]), format!("<urn:hornpipe:term:{position}>"), false);
                for call in self.computed.iter().filter(|it| it.depth >= depth) {
                    let arguments =
                        call.arguments.iter().map(|it| decode(it.as_deref().unwrap_or(&text)));
                    let Some(value) = call.function.call(&Vec::from_iter(arguments)) else {
                        continue;
                    };
                    let mut spelt = String::new();
                    encode(value.as_ref(), &mut spelt);
                    row([&node, &call.iri, &spelt])?;
                    ids.extend(Some(terms.intern(&spelt)).filter(|&id| seen.insert(id)));
                    has_value = true;
                }
                has_value.then(|| row([&node, ARGUMENT, &text])).transpose()?;
            }
            layer = layer.end..ids.len();
        }
        Ok(())
    }

    pub fn write_orders<E>(
        &self,
        ids: &[TermId],
        terms: &Terms,
        row: &mut impl FnMut([&str; 3]) -> Result<(), E>,
    ) -> Result<(), E> {
        let literals = || {
            ids.iter().filter(|&&id| terms.kind(id) == TermKind::Literal).map(|&id| terms.text(id))
        };
        if self.sort_keys.is_some() {
            sorted(literals())
                .try_for_each(|(place, text)| row([&rank_iri(place), SORTS, &text]))?;
        }
        if self.comparisons.is_empty() {
            return Ok(());
        }
        // The ranks come first and in order, since crepe compares terms by when it first read them.
        let (ranks, mut nodes) =
            (Ranks::new(literals()), (0..).map(|it| format!("<urn:hornpipe:span:{it}>")));
        ranks
            .texts()
            .enumerate()
            .try_for_each(|(rank, text)| row([&rank_iri(rank), RANK, text]))?;
        for (rank, text) in ranks.texts().enumerate() {
            for call in &self.comparisons {
                for (span, node) in ranks.spans(rank, &*call.function).into_iter().zip(&mut nodes) {
                    row([&node, &call.iri, text])?;
                    row([&node, FROM, &rank_iri(span.start)])?;
                    row([&node, TO, &rank_iri(span.end - 1)])?;
                }
            }
        }
        Ok(())
    }
}
