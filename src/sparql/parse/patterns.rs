//! Group graph patterns, and their translation to the algebra.

use super::Parser;
use super::triples::Block;
use crate::read::sparql::{ExpressionParser, FormulaParser, Host, Parse, Scanner};
use crate::sparql::syntax::{Expression, GraphPattern, Triples};
use crate::term::encode;
use std::mem::{replace, take};

const REFUSED: [(&str, &str); 2] =
    [("SERVICE", "a query never uses the network"), ("LATERAL", "it is no part of SPARQL 1.2")];

pub(super) fn pattern_of(Triples { plain, paths, terms }: Triples) -> GraphPattern {
    let paths = paths.into_iter().map(|(from, path, to)| GraphPattern::Path(from, path, to));
    let others: Vec<_> = paths.chain(terms.into_iter().map(GraphPattern::TripleTerm)).collect();
    GraphPattern::join(GraphPattern::Bgp(plain), GraphPattern::Join(others))
}

pub(super) fn filtered(pattern: GraphPattern, conditions: Vec<Expression>) -> GraphPattern {
    if conditions.is_empty() { pattern } else { GraphPattern::Filter(pattern.into(), conditions) }
}

impl<'a> Parser<'a> {
    pub(super) fn group(&mut self) -> Parse<GraphPattern> {
        self.group_and_filters().map(|(pattern, conditions)| filtered(pattern, conditions))
    }

    /// The filters of an OPTIONAL's own group see the variables before it, so they are given apart.
    fn group_and_filters(&mut self) -> Parse<(GraphPattern, Vec<Expression>)> {
        let outer = (replace(&mut self.group, self.scanner.position()), self.aggregates.take());
        self.scanner.open("{")?;
        self.scanner.count_operator()?;
        let (mut pattern, mut conditions) = Default::default();
        if self.scanner.sees_keyword("SELECT") {
            pattern = GraphPattern::Select(Box::new(self.subquery()?));
            self.scanner.close("", "}")?;
        } else {
            self.elements(&mut pattern, &mut conditions)?;
        }
        (self.group, self.aggregates) = outer;
        Ok((pattern, conditions))
    }

    fn elements(
        &mut self,
        pattern: &mut GraphPattern,
        conditions: &mut Vec<Expression>,
    ) -> Parse<()> {
        let mut needs_dot = false;
        while !self.scanner.closes("}") {
            if self.scanner.takes_keyword("FILTER") {
                conditions.push(self.expression(|it| it.constraint())?);
            } else if !self.operator(pattern)? {
                if needs_dot {
                    return Err(self.scanner.expected("'.', ';' or '}'"));
                }
                let mut block =
                    Block { parser: self, triples: Triples::default(), is_template: false };
                if !block.statement()? {
                    return Err(self
                        .scanner
                        .expected("a triple, a keyword such as FILTER or OPTIONAL, or '}'"));
                }
                *pattern = GraphPattern::join(take(pattern), pattern_of(block.triples));
                needs_dot = !self.scanner.takes(".");
                continue;
            }
            needs_dot = false;
            if !self.scanner.sees_number() {
                self.scanner.takes(".");
            }
        }
        Ok(())
    }

    /// Applies what stands here to the pattern before it. False if that is no keyword or group.
    fn operator(&mut self, pattern: &mut GraphPattern) -> Parse<bool> {
        *pattern = if self.scanner.sees("{") {
            let mut branches = vec![self.group()?];
            while self.scanner.takes_keyword("UNION") {
                branches.push(self.group()?);
            }
            let union = if branches.len() > 1 {
                GraphPattern::Union(branches)
            } else {
                branches.swap_remove(0)
            };
            GraphPattern::join(take(pattern), union)
        } else if self.scanner.takes_keyword("OPTIONAL") {
            let (right, conditions) = self.group_and_filters()?;
            GraphPattern::LeftJoin(take(pattern).into(), right.into(), conditions)
        } else if self.scanner.takes_keyword("MINUS") {
            GraphPattern::Minus(take(pattern).into(), self.group()?.into())
        } else if self.scanner.takes_keyword("GRAPH") {
            let name = self
                .variable_or_iri()?
                .ok_or_else(|| self.scanner.expected("a variable or an IRI"))?;
            GraphPattern::join(take(pattern), GraphPattern::Graph(name, self.group()?.into()))
        } else if self.scanner.takes_keyword("VALUES") {
            GraphPattern::join(take(pattern), self.values()?)
        } else if self.scanner.takes_keyword("BIND") {
            self.bind(take(pattern))?
        } else if let Some((keyword, why)) =
            REFUSED.iter().find(|it| self.scanner.sees_keyword(it.0))
        {
            return Err(self
                .scanner
                .fault(self.scanner.position(), format!("{keyword} is not supported: {why}")));
        } else {
            return Ok(false);
        };
        Ok(true)
    }

    fn bind(&mut self, pattern: GraphPattern) -> Parse<GraphPattern> {
        self.scanner.open("(")?;
        let (expression, offset, variable) = self.assignment()?;
        if pattern.in_scope().contains(&variable) {
            return Err(self.scanner.fault(
                offset,
                format!("{variable} is in use already; BIND needs a new variable"),
            ));
        }
        Ok(GraphPattern::Extend(pattern.into(), variable, expression))
    }

    /// What follows the bracket of `(expression AS ?variable)`, with the offset of the variable.
    pub(super) fn assignment(&mut self) -> Parse<(Expression, usize, oxrdf::Variable)> {
        self.scanner.count_operator()?;
        let expression = self.expression(|it| it.expression())?;
        if !self.scanner.takes_keyword("AS") {
            return Err(self.scanner.expected("an operator or AS"));
        }
        let (offset, variable) = (self.scanner.position(), self.expect_variable()?);
        self.scanner.close("", ")").map(|()| (expression, offset, variable))
    }

    /// What follows the keyword VALUES.
    pub(super) fn values(&mut self) -> Parse<GraphPattern> {
        let (mut variables, mut rows) = (Vec::new(), Vec::new());
        let has_brackets = self.scanner.opens("(")?;
        if has_brackets {
            let mut seen = crate::hash::HashSet::default();
            while let (offset, Some(variable)) = (self.scanner.position(), self.variable()) {
                if !seen.insert(variable.clone()) {
                    return Err(self
                        .scanner
                        .fault(offset, format!("{variable} stands twice in VALUES")));
                }
                variables.push(variable);
            }
            self.scanner.close("a variable or ", ")")?;
        } else {
            variables.push(self.expect_variable()?);
        }
        self.scanner.open("{")?;
        while !self.scanner.closes("}") {
            let (start, mut row) = (self.scanner.position(), Vec::new());
            if has_brackets {
                self.scanner.open("(")?;
                while !self.scanner.closes(")") {
                    row.push(self.value()?);
                }
            } else {
                row.push(self.value()?);
            }
            if row.len() != variables.len() {
                let cause =
                    format!("this row has {} values for {} variables", row.len(), variables.len());
                return Err(self.scanner.fault(start, cause));
            }
            rows.push(row);
        }
        Ok(GraphPattern::Values(variables, rows))
    }

    fn value(&mut self) -> Parse<Option<String>> {
        const WANTED: &str = "an IRI, a literal, a triple term without variables, or UNDEF";
        if self.scanner.takes_keyword("UNDEF") {
            return Ok(None);
        } else if !self.scanner.sees("<<(") {
            return self.scanner.constant()?.map(Some).ok_or_else(|| self.scanner.expected(WANTED));
        }
        let (start, mut text) = (self.scanner.position(), String::new());
        let node = Block { parser: self, triples: Triples::default(), is_template: true }.node()?;
        let term = node.as_ref().and_then(|it| it.constant());
        encode(
            term.ok_or_else(|| self.scanner.fault(start, format!("expected {WANTED}")))?,
            &mut text,
        );
        Ok(Some(text))
    }

    pub(super) fn expression(&mut self, start: FormulaParser<'a>) -> Parse<Expression> {
        let outer = take(&mut self.tests);
        let formula = ExpressionParser::formula(self, start)?;
        Ok(Expression { formula, tests: replace(&mut self.tests, outer) })
    }
}

impl<'a> Host<'a> for Parser<'a> {
    fn scanner(&mut self) -> &mut Scanner<'a> {
        &mut self.scanner
    }

    fn test(&mut self) -> Parse<String> {
        let (name, pattern) = (self.invent("exists"), self.group()?);
        self.tests.push((name.clone(), pattern));
        Ok(name)
    }

    fn aggregate(&mut self) -> Parse<Option<String>> {
        self.aggregate_call()
    }
}
