//! Top-down evaluation with tabling, which reads only the facts that a goal leads to.
//!
//! It serves a selective query on a database, and the maintenance of relations under updates. A row
//! costs it far more than it costs the bottom-up engine, so it gives up after a number of steps.
//!
//! Cycles are solved as in the top-down solver of Le Charlier and Van Hentenryck: a goal that is under
//! way gives the rows that it has so far, and whatever read them is evaluated again when they grow.

use super::search::{Attempt, Halt, Lookup, Search};
use super::{Partition, Rows};
use crate::datalog::{Atom, Builtin, Condition, PredicateId, Rule, Term};
use crate::hash::HashMap;
use crate::term::TermId;
use smallvec::SmallVec;

/// Goals may wait for each other this deep.
const MAX_DEPTH: usize = 1_000;

pub(super) type Row = SmallVec<[TermId; 4]>;
/// The value of each variable of a rule.
type Bindings = SmallVec<[Option<TermId>; 8]>;

/// What a goal asks of one column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Bound(TermId),
    Wanted,
    /// Any term will do, and none is reported.
    Ignored,
}

type Places = SmallVec<[Place; 4]>;

/// What is known of a goal. Its rows have the wanted columns.
#[derive(Default)]
struct Tabled {
    rows: Rows,
    /// Whether it has been evaluated since anything that it read has grown.
    is_stable: bool,
    is_under_way: bool,
    readers: Vec<usize>,
}

impl Tabled {
    /// A test that has passed can learn no more.
    fn is_final(&self) -> bool {
        self.rows.width == 0 && self.rows.len > 0
    }
}

#[derive(Clone, Copy)]
enum Part<'a> {
    Atom(&'a Atom),
    Negated(&'a Atom),
    Condition(&'a Condition),
}

/// The least model of one state, as far as goals have asked for it.
pub(super) struct Demand<'a> {
    search: &'a Search<'a>,
    pub facts: &'a dyn Lookup,
    pub partition: &'a Partition,
    /// Lets every test for distinct terms pass, as it may have before the terms were merged.
    pub is_lenient: bool,
    goals: HashMap<(PredicateId, Places), usize>,
    tables: Vec<Tabled>,
    stack: Vec<usize>,
}

impl<'a> Demand<'a> {
    pub fn new(search: &'a Search<'a>, facts: &'a dyn Lookup, partition: &'a Partition) -> Self {
        let (goals, tables, stack) = Default::default();
        Self { search, facts, partition, is_lenient: false, goals, tables, stack }
    }

    pub fn rows(&mut self, predicate: PredicateId) -> Attempt<Rows> {
        self.answers(
            predicate,
            Places::from_elem(Place::Wanted, self.search.program.signature[predicate].arity),
        )
    }

    pub fn holds(&mut self, predicate: PredicateId, row: &[TermId]) -> Attempt<bool> {
        Ok(self.answers(predicate, row.iter().copied().map(Place::Bound).collect())?.len > 0)
    }

    /// The heads of a rule whose atom at `position` among its dependencies has this row. That atom is
    /// not tested.
    pub fn consequences(
        &mut self,
        rule: &'a Rule,
        position: usize,
        row: &[TermId],
    ) -> Attempt<Rows> {
        let (mut parts, mut heads) = (parts(rule), Rows::new(rule.head.terms.len()));
        let mut bindings = Bindings::from_elem(None, rule.variable_count());
        if let Part::Atom(atom) | Part::Negated(atom) = parts.remove(position)
            && atom
                .terms
                .iter()
                .zip(row)
                .all(|(&term, &value)| self.unify(term, value, &mut bindings))
        {
            self.join(&parts, &bindings, &rule.head.terms, &mut heads)?;
        }
        Ok(heads)
    }

    fn answers(&mut self, predicate: PredicateId, places: Places) -> Attempt<Rows> {
        let search = self.search;
        if search.from_oracle.contains(&predicate) || self.stack.len() > MAX_DEPTH {
            return Err(Halt::GaveUp);
        } else if search.rules[&predicate].is_empty() {
            let mut rows = self.stated(predicate, &places)?;
            rows.deduplicate();
            return Ok(rows);
        }
        let id = *self.goals.entry((predicate, places.clone())).or_insert_with(|| {
            let width = places.iter().filter(|&&place| place == Place::Wanted).count();
            self.tables.push(Tabled { rows: Rows::new(width), ..Tabled::default() });
            self.tables.len() - 1
        });
        while !self.tables[id].is_stable && !self.tables[id].is_under_way {
            (self.tables[id].is_stable, self.tables[id].is_under_way) = (true, true);
            self.stack.push(id);
            let rows = self.evaluate(predicate, &places)?;
            self.stack.pop();
            let table = &mut self.tables[id];
            let before = table.rows.len;
            table.rows.append(rows);
            table.rows.deduplicate();
            table.is_under_way = false;
            table.is_stable |= table.is_final();
            if table.rows.len > before {
                self.destabilize(id)?;
            }
        }
        let table = &mut self.tables[id];
        table.readers.extend(self.stack.last());
        search.spend(1 + table.rows.len / 8).map(|()| table.rows.clone())
    }

    fn destabilize(&mut self, grown: usize) -> Attempt<()> {
        let mut pending = std::mem::take(&mut self.tables[grown].readers);
        while let Some(reader) = pending.pop() {
            self.search.spend(1)?;
            let table = &mut self.tables[reader];
            if !table.is_final() {
                table.is_stable = false;
                pending.append(&mut table.readers);
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, predicate: PredicateId, places: &[Place]) -> Attempt<Rows> {
        let (search, mut rows) = (self.search, self.stated(predicate, places)?);
        for rule in &search.rules[&predicate] {
            if rows.width == 0 && rows.len > 0 {
                break;
            }
            let mut bindings = Bindings::from_elem(None, rule.variable_count());
            let head = || rule.head.terms.iter().copied().zip(places);
            let fits = head().all(|(term, place)| match *place {
                Place::Bound(value) => self.unify(term, value, &mut bindings),
                _ => true,
            });
            if fits {
                let wanted = head().filter(|it| *it.1 == Place::Wanted).map(|it| it.0);
                self.join(
                    &parts(rule),
                    &bindings,
                    &SmallVec::<[_; 4]>::from_iter(wanted),
                    &mut rows,
                )?;
            }
        }
        Ok(rows)
    }

    /// A bound term stands for all its names, and has no facts unless it is their representative.
    fn stated(&self, predicate: PredicateId, places: &[Place]) -> Attempt<Rows> {
        let wanted = || (0..places.len()).filter(|&column| places[column] == Place::Wanted);
        let (mut rows, partition) = (Rows::new(wanted().count()), self.partition);
        if self.facts.count(predicate).is_none() {
            return Ok(rows);
        }
        let [subjects, objects] = [0, 1].map(|column| match places.get(column) {
            Some(&Place::Bound(term)) if partition.representative(term) != term => SmallVec::new(),
            Some(Place::Bound(term)) => {
                let names = partition.class_of(*term).unwrap_or(std::slice::from_ref(term));
                names.iter().copied().map(Some).collect()
            }
            _ => SmallVec::<[_; 2]>::from_elem(None, 1),
        });
        for ends in
            subjects.iter().flat_map(|&subject| objects.iter().map(move |&it| [subject, it]))
        {
            for found in self.search.find(self.facts, predicate, ends, rows.width == 0)? {
                rows.push(wanted().map(|column| partition.representative(found[column])));
            }
            if rows.width == 0 && rows.len > 0 {
                break;
            }
        }
        Ok(rows)
    }

    fn value(&self, term: Term, bindings: &Bindings) -> Option<TermId> {
        match term {
            Term::Constant(constant) => Some(self.partition.representative(constant)),
            Term::Variable(variable) => bindings[variable.0 as usize],
        }
    }

    fn unify(&self, term: Term, value: TermId, bindings: &mut Bindings) -> bool {
        match term {
            Term::Constant(constant) => self.partition.representative(constant) == value,
            Term::Variable(variable) => {
                *bindings[variable.0 as usize].get_or_insert(value) == value
            }
        }
    }

    /// The least is taken next: tests, then look-ups from a variable, from a constant, and scans.
    fn rank(&self, part: Part<'_>, bindings: &Bindings) -> Option<(u8, usize)> {
        let is_bound = |term: &Term| self.value(*term, bindings).is_some();
        let atom = match part {
            Part::Condition(Condition::Call { arguments, .. }) => {
                return arguments.iter().all(is_bound).then_some((0, 0));
            }
            Part::Condition(other) => return other.terms().iter().all(is_bound).then_some((0, 0)),
            Part::Negated(atom) => return atom.terms.iter().all(is_bound).then_some((2, 0)),
            Part::Atom(atom) => atom,
        };
        let is_derived = !self.search.rules[&atom.predicate].is_empty();
        let first = |test: &dyn Fn(&Term) -> bool| atom.terms.iter().position(test);
        Some(if atom.terms.iter().all(is_bound) {
            (1, is_derived.into())
        } else if let Some(column) = first(&|term| term.variable().is_some() && is_bound(term)) {
            (3, column)
        } else if let Some(column) = first(&is_bound) {
            (4, column)
        } else {
            (5 + u8::from(is_derived), self.facts.count(atom.predicate).unwrap_or(0))
        })
    }

    /// Adds the values of `wanted` for each match of the parts, and says whether there is one.
    fn join(
        &mut self,
        parts: &[Part<'a>],
        bindings: &Bindings,
        wanted: &[Term],
        out: &mut Rows,
    ) -> Attempt<bool> {
        self.search.spend(1 + parts.len() / 4)?;
        let row: Option<Row> = wanted.iter().map(|&term| self.value(term, bindings)).collect();
        if parts.is_empty() {
            out.push(row.ok_or(Halt::GaveUp)?);
            return Ok(true);
        }
        let ranks =
            parts.iter().zip(0..).filter_map(|(&part, at)| Some((self.rank(part, bindings)?, at)));
        let mut rest = SmallVec::<[Part<'a>; 8]>::from_slice(parts);
        let next = rest.remove(ranks.min().ok_or(Halt::GaveUp)?.1);
        let (terms, matches) = self.matches(next, &rest, bindings, wanted)?;
        let mut has_match = false;
        for values in matches.iter() {
            let mut bindings = bindings.clone();
            if terms
                .iter()
                .zip(values)
                .all(|(&term, &value)| self.unify(term, value, &mut bindings))
            {
                has_match |= self.join(&rest, &bindings, wanted, out)?;
            }
            if has_match && row.is_some() {
                break;
            }
        }
        Ok(has_match)
    }

    /// The terms that a part binds, and their values.
    fn matches(
        &mut self,
        part: Part<'_>,
        rest: &[Part<'_>],
        bindings: &Bindings,
        wanted: &[Term],
    ) -> Attempt<(SmallVec<[Term; 4]>, Rows)> {
        let values = |terms: &[Term]| {
            Row::from_iter(terms.iter().filter_map(|&it| self.value(it, bindings)))
        };
        let passes = match part {
            Part::Atom(atom) => {
                let is_read = |term: Term| {
                    let is_in = |part: &Part<'_>| match part {
                        Part::Atom(atom) | Part::Negated(atom) => atom.terms.contains(&term),
                        Part::Condition(condition) => condition.terms().contains(&term),
                    };
                    let is_repeated = atom.terms.iter().filter(|&&it| it == term).count() > 1;
                    is_repeated || wanted.contains(&term) || rest.iter().any(is_in)
                };
                let place = |&term: &Term| match self.value(term, bindings) {
                    Some(value) => Place::Bound(value),
                    None if is_read(term) => Place::Wanted,
                    None => Place::Ignored,
                };
                let places: Places = atom.terms.iter().map(place).collect();
                let terms = atom.terms.iter().zip(&places).filter(|it| *it.1 == Place::Wanted);
                return Ok((
                    terms.map(|it| *it.0).collect(),
                    self.answers(atom.predicate, places)?,
                ));
            }
            Part::Negated(atom) => {
                let row = values(&atom.terms);
                !self.holds(atom.predicate, &row)?
            }
            Part::Condition(&Condition::Distinct(left, right)) => {
                self.is_lenient || self.value(left, bindings) != self.value(right, bindings)
            }
            // New terms get their ids in the order of the bottom-up engine.
            Part::Condition(Condition::Call { builtin: Builtin::Compute(_), .. }) => {
                return Err(Halt::GaveUp);
            }
            Part::Condition(Condition::Call { builtin, arguments, result }) => {
                let Search { host, budget, .. } = *self.search;
                let found =
                    super::join::values(builtin, &values(arguments), host, self.partition, budget)?;
                if let Some(result) = *result {
                    return Ok((
                        SmallVec::from_elem(result, 1),
                        Rows::from_terms(found.into_vec()),
                    ));
                }
                !found.is_empty()
            }
        };
        Ok((SmallVec::new(), Rows { len: passes.into(), ..Rows::new(0) }))
    }
}

/// The atoms come first, in the order of the rule's dependencies.
fn parts(rule: &Rule) -> SmallVec<[Part<'_>; 8]> {
    let atoms = rule.body.iter().map(Part::Atom).chain(rule.negated.iter().map(Part::Negated));
    atoms.chain(rule.conditions.iter().map(Part::Condition)).collect()
}
