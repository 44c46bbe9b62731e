//! Values that depend on several variables or on an aggregate, which `lookup` cannot hold.

use super::expressions::too_wide;
use super::{Algebra, Column, Origin, Table};
use crate::datalog::Term;
use crate::error::Result;
use crate::export::arithmetic::Arithmetic;
use crate::export::operation::Operation;
use crate::owl::{Datum, Expression, Function};
use crate::sparql::relational::Computation;

impl Algebra<'_> {
    /// As [`Self::value`].
    pub(super) fn computed(
        &mut self,
        mut table: Table,
        part: &Expression,
        whole: &Computation,
    ) -> Result<(Table, usize)> {
        let Expression::Call(function, operands) = part else { return Err(too_wide(part, whole)) };
        if let (Function::If, [condition, yes, no]) = (function, &operands[..]) {
            return self.choice(&table, condition, [yes, no], whole);
        }
        let arithmetic = Arithmetic::of(function, operands.len()).filter(|_| self.has_sql);
        let (arithmetic, mut columns) =
            (arithmetic.ok_or_else(|| too_wide(part, whole))?, Vec::new());
        for operand in operands {
            let mut column;
            (table, column) = self.value(table, operand, whole)?;
            match table.columns[column].origin {
                Origin::Number => {}
                // A cast takes strings too.
                Origin::Known if arithmetic != Arithmetic::ToInteger => {
                    (table, column) = self.apply(table, number_or_datatype(), Some(column))?;
                }
                _ => return Err(too_wide(part, whole)),
            }
            columns.push(column);
        }
        let result = Column { name: None, is_certain: false, origin: Origin::Number };
        let operation = Operation::Calculate(arithmetic, [columns[0], columns[columns.len() - 1]]);
        let wider = [&table.columns[..], &[result]].concat();
        Ok((self.operate("calculated", &table, wider, operation), table.columns.len()))
    }

    /// `IF`. Where the condition is an error, the value is unbound.
    fn choice(
        &mut self,
        table: &Table,
        condition: &Expression,
        branches: [&Expression; 2],
        whole: &Computation,
    ) -> Result<(Table, usize)> {
        let mut parts = Vec::new();
        for (branch, truth) in branches.into_iter().zip([true, false]) {
            let rows = self.filter(table.clone(), condition, whole, truth)?;
            parts.push(self.value(rows, branch, whole)?);
        }
        let [yes, no] = [0, 1].map(|at| parts[at].0.columns[parts[at].1].clone());
        let result = Column { name: None, is_certain: false, ..yes.or(&no) };
        let columns = [&table.columns[..], &[result]].concat();
        let (decided, chosen) =
            (self.table("kept", table.columns.clone()), self.table("chosen", columns));
        let with = |value| chosen.with(table.terms().into_iter().chain([value]));
        for (rows, column) in &parts {
            self.add(with(Term::numbered(*column)), [rows.atom()]);
            self.add(decided.atom(), [rows.atom()]);
        }
        self.add(with(self.unbound), [table.atom()]).unless(decided.atom());
        Ok((chosen, table.columns.len()))
    }
}

/// The canonical form of a number. Any other literal gives its datatype as a string, since SQL must
/// tell the dates and durations, which it cannot compute with.
fn number_or_datatype() -> Expression {
    let call = |function, operands: &[Expression]| Expression::Call(function, operands.into());
    let [term, one] = [Expression::Variable(0), Expression::constant(Datum::integer(1).text())];
    let datatype = call(Function::Str, &[call(Function::Datatype, std::slice::from_ref(&term))]);
    call(Function::Coalesce, &[call(Function::Multiply, &[term, one]), datatype])
}
