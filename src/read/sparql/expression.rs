//! Expressions, by precedence climbing.

use super::{Parse, Scanner};
use crate::hash::HashMap;
use crate::owl::{Expression, Formula, Function};
use crate::term::encode_iri;

/// The parser of the text around an expression.
pub trait Host<'a> {
    fn scanner(&mut self) -> &mut Scanner<'a>;

    /// Reads the pattern after EXISTS. The name that it gives stands for the test, as a parameter.
    fn test(&mut self) -> Parse<String>;

    /// Reads an aggregate if one stands here, and likewise gives a name for it.
    fn aggregate(&mut self) -> Parse<Option<String>>;
}

/// One of the ways in which [`ExpressionParser`] can start.
pub type FormulaParser<'a> = fn(&mut ExpressionParser<'_, 'a>) -> Parse<Expression>;

pub struct ExpressionParser<'h, 'a> {
    host: &'h mut dyn Host<'a>,
    parameters: Vec<String>,
    numbers: HashMap<String, usize>,
}

const COMPARISON: u8 = 3;
/// With their precedence. A sign comes before those that it starts with.
const OPERATORS: [(Function, u8); 12] = [
    (Function::Or, 1),
    (Function::And, 2),
    (Function::Equal, COMPARISON),
    (Function::NotEqual, COMPARISON),
    (Function::LessOrEqual, COMPARISON),
    (Function::GreaterOrEqual, COMPARISON),
    (Function::Less, COMPARISON),
    (Function::Greater, COMPARISON),
    (Function::Add, 4),
    (Function::Subtract, 4),
    (Function::Multiply, 5),
    (Function::Divide, 5),
];

impl<'h, 'a> ExpressionParser<'h, 'a> {
    pub fn formula(host: &'h mut dyn Host<'a>, start: FormulaParser<'a>) -> Parse<Formula> {
        let mut parser = Self { host, parameters: Vec::new(), numbers: HashMap::default() };
        let expression = start(&mut parser)?;
        Ok(Formula { expression, parameters: parser.parameters })
    }

    pub fn expression(&mut self) -> Parse<Expression> {
        self.above(0)
    }

    /// What may follow FILTER: an expression in parentheses, or a call.
    pub fn constraint(&mut self) -> Parse<Expression> {
        const WANTED: &str = "'(' or a function call";
        if self.host.scanner().sees("(") {
            return self.primary();
        }
        let call = self.call()?;
        call.ok_or_else(|| self.host.scanner().expected(WANTED))
    }

    /// An expression whose operators all bind more tightly than `least`.
    fn above(&mut self, least: u8) -> Parse<Expression> {
        let (mut left, mut most) = (self.unary()?, u8::MAX);
        loop {
            let scanner = self.host.scanner();
            let allowed = |precedence| least < precedence && precedence <= most;
            if allowed(COMPARISON) && (scanner.sees_keyword("IN") || scanner.sees_keyword("NOT")) {
                (left, most) = (self.membership(left)?, COMPARISON - 1);
                continue;
            }
            let found = OPERATORS.into_iter().find(|(function, _)| scanner.sees(function.name()));
            let Some((function, precedence)) = found.filter(|it| allowed(it.1)) else {
                return Ok(left);
            };
            scanner.advance(function.name().len());
            if precedence == COMPARISON {
                // Comparisons form no chains.
                most = COMPARISON - 1;
            } else {
                scanner.count_operator()?;
                most = precedence;
            }
            let right = self.above(precedence)?;
            match &mut left {
                Expression::Call(own, operands) if *own == function && precedence < COMPARISON => {
                    operands.push(right)
                }
                _ => left = Expression::Call(function, vec![left, right]),
            }
        }
    }

    fn membership(&mut self, tested: Expression) -> Parse<Expression> {
        let scanner = self.host.scanner();
        let is_negated = scanner.takes_keyword("NOT");
        scanner.expect_keyword("IN")?;
        let test = Expression::Call(Function::In, [vec![tested], self.arguments()?].concat());
        Ok(if is_negated { Expression::Call(Function::Not, vec![test]) } else { test })
    }

    fn unary(&mut self) -> Parse<Expression> {
        let (scanner, mut signs) = (self.host.scanner(), Vec::new());
        while scanner.takes("!") {
            scanner.count_operator()?;
            signs.push(Function::Not);
        }
        if !scanner.sees_number() {
            signs.extend(
                [Function::Plus, Function::Minus].into_iter().find(|it| scanner.takes(it.name())),
            );
        }
        let operand = self.primary()?;
        Ok(signs.into_iter().rfold(operand, |operand, sign| Expression::Call(sign, vec![operand])))
    }

    fn primary(&mut self) -> Parse<Expression> {
        let scanner = self.host.scanner();
        if scanner.opens("(")? {
            let inner = self.expression()?;
            return self.host.scanner().close("an operator or ", ")").map(|()| inner);
        }
        match self.call()? {
            Some(call) => Ok(call),
            None => self.term(),
        }
    }

    pub fn term(&mut self) -> Parse<Expression> {
        let scanner = self.host.scanner();
        if let Some(name) = scanner.variable() {
            Ok(self.parameter(name.into()))
        } else if scanner.opens("<<(")? {
            let subject = self.term()?;
            let predicate = match self.host.scanner().type_keyword() {
                Some(iri) => Expression::constant(encode_iri(&iri)),
                None => self.term()?,
            };
            let parts = vec![subject, predicate, self.term()?];
            self.host.scanner().close("", ")>>").map(|()| Expression::Call(Function::Triple, parts))
        } else {
            let text = scanner.constant()?;
            text.map(Expression::constant).ok_or_else(|| scanner.expected("an expression"))
        }
    }

    /// Also gives an IRI that no arguments follow.
    fn call(&mut self) -> Parse<Option<Expression>> {
        if !self.host.scanner().rest().starts_with(|c: char| c.is_alphabetic() || "<:".contains(c))
        {
            return Ok(None);
        }
        let scanner = self.host.scanner();
        if scanner.sees_keyword("EXISTS") || scanner.sees_keyword("NOT") {
            let is_negated = scanner.takes_keyword("NOT");
            scanner.expect_keyword("EXISTS")?;
            let test = self.host.test().map(|name| self.parameter(name))?;
            return Ok(Some(if is_negated {
                Expression::Call(Function::Not, vec![test])
            } else {
                test
            }));
        } else if !scanner.sees_iri()
            && let Some(name) = self.host.aggregate()?
        {
            return Ok(Some(self.parameter(name)));
        }
        let scanner = self.host.scanner();
        let start = scanner.position();
        if !scanner.sees_keyword("true")
            && !scanner.sees_keyword("false")
            && let Some(iri) = scanner.iri()?
        {
            return Ok(Some(match scanner.sees("(") {
                true => Expression::Call(Function::Custom(iri.into()), self.arguments()?),
                false => Expression::constant(encode_iri(&iri)),
            }));
        }
        let word = scanner.word();
        let found = Function::keywords().find(|(name, ..)| name.eq_ignore_ascii_case(word));
        let Some((name, function, arity)) = found else { return Ok(None) };
        scanner.advance(name.len());
        let mut arguments = self.arguments()?;
        let scanner = self.host.scanner();
        if !arity.contains(&arguments.len()) {
            let wanted = match (arity.start(), arity.end()) {
                (1, 1) => "1 argument".into(),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            return Err(
                scanner.fault(start, format!("{name} takes {wanted}, not {}", arguments.len()))
            );
        }
        match (function, &scanner.prologue.base) {
            (Function::Bound, _) if !matches!(arguments[0], Expression::Variable(_)) => {
                return Err(scanner.fault(start, "BOUND takes a variable"));
            }
            (Function::Iri, Some(base)) => arguments.push(Expression::constant(encode_iri(base))),
            _ => {}
        }
        Ok(Some(Expression::Call(function.clone(), arguments)))
    }

    fn arguments(&mut self) -> Parse<Vec<Expression>> {
        let (scanner, mut arguments) = (self.host.scanner(), Vec::new());
        scanner.open("(")?;
        scanner.count_operator()?;
        while !self.host.scanner().closes(")") {
            if !arguments.is_empty() && !self.host.scanner().takes(",") {
                return Err(self.host.scanner().expected("an operator, ',' or ')'"));
            }
            arguments.push(self.expression()?);
        }
        Ok(arguments)
    }

    fn parameter(&mut self, name: String) -> Expression {
        Expression::Variable(*self.numbers.entry(name).or_insert_with_key(|name| {
            self.parameters.push(name.clone());
            self.parameters.len() - 1
        }))
    }
}
