//! FILTER and BIND. Hornpipe evaluates each part that has one variable, as it writes `lookup`.

use super::{Algebra, Column, Origin, Table};
use crate::datalog::{Atom, Condition, Rule, Source, Term};
use crate::error::{Error, Result};
use crate::export::operation::{Operation, UNBOUND};
use crate::export::program::{ExportRule, TextCheck};
use crate::owl::{Bindings, Datum, Environment, Expression, Formula, Function};
use crate::rewrite::condition;
use crate::sparql::relational::{Computation, Name, Relational, refusal};
use oxrdf::Variable;

/// An expression over the columns of a table.
struct Bound {
    /// Its variables are positions in `columns`.
    expression: Expression,
    columns: Vec<usize>,
}

impl Bound {
    /// `None` if the part has an EXISTS. A variable that the table lacks becomes an error.
    fn new(table: &Table, part: &Expression, whole: &Computation) -> Option<Self> {
        let (mut expression, mut columns) = (part.clone(), Vec::new());
        let mut pending = vec![&mut expression];
        while let Some(part) = pending.pop() {
            match part {
                Expression::Variable(parameter) => {
                    let name = &whole.formula.parameters[*parameter];
                    whole.tests.iter().all(|test| test.0 != *name).then_some(())?;
                    let Some(column) =
                        table.position(&Name::Variable(Variable::new_unchecked(name)))
                    else {
                        *part = Expression::Call(Function::Coalesce, Vec::new());
                        continue;
                    };
                    *parameter =
                        columns.iter().position(|&it| it == column).unwrap_or(columns.len());
                    columns.extend((*parameter == columns.len()).then_some(column));
                }
                Expression::Call(_, operands) => pending.extend(operands),
                Expression::Constant(_) => {}
            }
        }
        Some(Self { expression, columns })
    }

    fn can_be_looked_up(&self, table: &Table) -> bool {
        self.columns.len() < 2
            && self.columns.iter().all(|&it| table.columns[it].origin == Origin::Known)
    }
}

/// The value of an expression whose variable, if it has one, is unbound.
fn value_when_unbound(expression: &Expression) -> Option<String> {
    let bindings =
        Bindings { texts: &[String::new()], serial: 0, environment: &Environment::default() };
    Some(expression.evaluate(&bindings)?.text())
}

fn call(expression: Expression, arguments: &[usize], result: Option<Term>) -> Condition {
    let parameters = arguments.iter().map(ToString::to_string).collect();
    condition(
        &Formula { expression, parameters },
        arguments.iter().map(|&it| Term::numbered(it)).collect(),
        result,
    )
}

fn negated_unless(wanted: bool, test: Expression) -> Expression {
    if wanted { test } else { Expression::Call(Function::Not, vec![test]) }
}

pub(super) fn too_wide(part: &Expression, whole: &Computation) -> Error {
    let variable = |it: usize| match &whole.formula.parameters[it] {
        invented if invented.contains(' ') => "…".into(),
        name => format!("?{name}"),
    };
    let text = part.show(&variable, &|text| text.into());
    refusal(&format!("{text}, which computes with several variables, an aggregate or an EXISTS,"))
}

impl Algebra<'_> {
    pub(super) fn filter_all(&mut self, table: Table, conditions: &[Computation]) -> Result<Table> {
        conditions
            .iter()
            .try_fold(table, |table, it| self.filter(table, &it.formula.expression, it, true))
    }

    /// The rows on which a part of an expression has the truth that is `wanted`, and so is no error.
    pub(super) fn filter(
        &mut self,
        table: Table,
        part: &Expression,
        whole: &Computation,
        wanted: bool,
    ) -> Result<Table> {
        use Function::{And, Not, Or};
        let bound = Bound::new(&table, part, whole);
        match (part, bound) {
            (Expression::Call(Not, operands), _) => {
                self.filter(table, &operands[0], whole, !wanted)
            }
            (Expression::Call(Function::Bound, operands), Some(Bound { columns, .. }))
                if let (&[column], [Expression::Variable(_)]) = (&columns[..], &operands[..]) =>
            {
                let (kept, mut terms) = (self.table("kept", table.columns.clone()), table.terms());
                let check = wanted.then_some(TextCheck::Distinct(terms[column], self.unbound));
                terms[column] = if wanted { terms[column] } else { self.unbound };
                self.add(kept.with(terms.clone()), [table.with(terms)]).checks.extend(check);
                Ok(kept)
            }
            (_, Some(bound)) if bound.can_be_looked_up(&table) => self.test(&table, bound, wanted),
            (Expression::Call(function @ (And | Or), operands), _)
                if (*function == And) == wanted =>
            {
                operands.iter().try_fold(table, |table, it| self.filter(table, it, whole, wanted))
            }
            (Expression::Call(And | Or, operands), _) => {
                let kept = self.table("kept", table.columns.clone());
                for operand in operands {
                    let some = self.filter(table.clone(), operand, whole, wanted)?;
                    self.add(kept.atom(), [some.atom()]);
                }
                Ok(kept)
            }
            (Expression::Call(Function::In, operands), Some(_)) => {
                let equal = |it: &Expression| {
                    Expression::Call(Function::Equal, vec![operands[0].clone(), it.clone()])
                };
                self.filter(
                    table,
                    &Expression::Call(Or, operands[1..].iter().map(equal).collect()),
                    whole,
                    wanted,
                )
            }
            (Expression::Call(function, operands), Some(_)) if function.compares() => {
                self.compare(&table, function, [&operands[0], &operands[1]], whole, wanted)
            }
            (Expression::Variable(parameter), None) => {
                let own =
                    whole.tests.iter().find(|test| test.0 == whole.formula.parameters[*parameter]);
                let matches = match own.map(|test| &test.1).ok_or_else(|| too_wide(part, whole))? {
                    Relational::Filter(inner, conditions) => {
                        let joined = self.lower_after(Some(table.clone()), inner)?;
                        self.filter_all(joined, conditions)?
                    }
                    pattern => self.lower_after(Some(table.clone()), pattern)?,
                };
                Ok(if wanted {
                    self.within(&table, &matches)
                } else {
                    self.without(&table, &matches)
                })
            }
            _ => Err(too_wide(part, whole)),
        }
    }

    /// Adds a rule from `table` with a condition on some columns, where those are bound.
    fn add_condition(
        &mut self,
        head: Atom,
        table: &Table,
        columns: &[usize],
        condition: Condition,
    ) -> Result<()> {
        let uncertain = columns.iter().filter(|&&it| !table.columns[it].is_certain);
        let mut clause = ExportRule::new(
            Rule::new(head, [table.atom()], Source::Query).with(condition),
            "the query".into(),
        );
        clause
            .checks
            .extend(uncertain.map(|&it| TextCheck::Distinct(Term::numbered(it), self.unbound)));
        self.lookups.lower(&mut clause, self.datatypes, self.builder)?;
        self.builder.clauses.push(clause);
        Ok(())
    }

    fn test(
        &mut self,
        table: &Table,
        Bound { expression, columns }: Bound,
        wanted: bool,
    ) -> Result<Table> {
        let (kept, test) =
            (self.table("kept", table.columns.clone()), negated_unless(wanted, expression));
        if value_when_unbound(&test).is_some_and(|text| Datum::parse(&text).truth() == Some(true)) {
            let mut terms = table.terms();
            columns.iter().for_each(|&it| terms[it] = self.unbound);
            self.add(kept.with(terms.clone()), [table.with(terms)]);
        }
        if !columns.is_empty() {
            self.add_condition(kept.atom(), table, &columns, call(test, &columns, None))?;
        }
        Ok(kept)
    }

    fn compare(
        &mut self,
        table: &Table,
        function: &Function,
        operands: [&Expression; 2],
        whole: &Computation,
        wanted: bool,
    ) -> Result<Table> {
        let (wider, left) = self.value(table.clone(), operands[0], whole)?;
        let (mut wider, right) = self.value(wider, operands[1], whole)?;
        let mut sides = [left, right];
        if sides.iter().all(|&it| wider.columns[it].origin == Origin::Known) {
            let kept = self.table("kept", table.columns.clone());
            let test = Expression::Call(
                function.clone(),
                vec![Expression::Variable(0), Expression::Variable(1)],
            );
            self.add_condition(
                kept.atom(),
                &wider,
                &sides,
                call(negated_unless(wanted, test), &sides, None),
            )?;
            return Ok(kept);
        }
        for (side, operand) in sides.iter_mut().zip(operands) {
            // A term that is no number is an error under `<`, but under `=` it is just another term.
            let is_number = matches!(operand, Expression::Constant(it) if Datum::parse(&it.text).numeric().is_some());
            let is_order = !matches!(function, Function::Equal | Function::NotEqual);
            if *function == Function::SameTerm
                || !(is_order || is_number || wider.columns[*side].origin == Origin::Number)
            {
                return Err(refusal("`=` between an aggregate and a term that may be no number"));
            }
            (wider, *side) = self.number(wider, *side)?;
        }
        let operation = Operation::Compare { function: function.clone(), sides, wanted };
        let passed = self.operate("compared", &wider, wider.columns.clone(), operation);
        Ok(self.within(table, &passed))
    }

    /// The table with a column that has the value of a part of an expression, and that column's position.
    pub(super) fn value(
        &mut self,
        table: Table,
        part: &Expression,
        whole: &Computation,
    ) -> Result<(Table, usize)> {
        match Bound::new(&table, part, whole) {
            Some(Bound { expression: Expression::Variable(_), columns }) => Ok((table, columns[0])),
            Some(bound) if bound.can_be_looked_up(&table) => {
                self.apply(table, bound.expression, bound.columns.first().copied())
            }
            _ => self.computed(table, part, whole),
        }
    }

    /// Likewise for the canonical form of the numbers in a column.
    pub(super) fn number(&mut self, table: Table, column: usize) -> Result<(Table, usize)> {
        match table.columns[column].origin {
            Origin::Number => Ok((table, column)),
            _ => self.apply_function(table, Function::Plus, column),
        }
    }

    pub(super) fn apply_function(
        &mut self,
        table: Table,
        function: Function,
        column: usize,
    ) -> Result<(Table, usize)> {
        if table.columns[column].origin != Origin::Known {
            return Err(refusal("computing further with the result of this aggregate"));
        }
        self.apply(table, Expression::Call(function, vec![Expression::Variable(0)]), Some(column))
    }

    pub(super) fn apply(
        &mut self,
        table: Table,
        expression: Expression,
        column: Option<usize>,
    ) -> Result<(Table, usize)> {
        let (default, position) = (value_when_unbound(&expression), table.columns.len());
        let default = self.builder.constant(default.as_deref().unwrap_or(UNBOUND));
        let Some(column) = column else {
            let columns =
                [&table.columns[..], &[Column::new(None, default != self.unbound)]].concat();
            let wider = self.table("computed", columns);
            self.add(wider.with(table.terms().into_iter().chain([default])), [table.atom()]);
            return Ok((wider, position));
        };
        let (values, result) =
            (self.table("value", vec![Column::new(None, true); 2]), Term::numbered(position));
        let condition = call(expression, &[column], Some(result));
        self.add_condition(
            values.with([Term::numbered(column), result]),
            &table,
            &[column],
            condition,
        )?;
        self.add(values.with([self.unbound, default]), []);
        Ok(self.look_up(&table, column, &values))
    }

    /// The table with one more column: what `values` pairs with the term in `column`, or else unbound.
    pub(super) fn look_up(
        &mut self,
        table: &Table,
        column: usize,
        values: &Table,
    ) -> (Table, usize) {
        let (key, position) = (Term::numbered(column), table.columns.len());
        let wider =
            self.table("computed", [&table.columns[..], &[Column::new(None, false)]].concat());
        let defined = self.pick(values, &[(Some(0), None)]);
        self.add(wider.atom(), [table.atom(), values.with([key, Term::numbered(position)])]);
        let head = wider.with(table.terms().into_iter().chain([self.unbound]));
        self.add(head, [table.atom()]).unless(defined.with([key]));
        (wider, position)
    }
}
