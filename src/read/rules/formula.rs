//! The FILTER and BIND of a rule.

use crate::owl::{Formula, Function};
use crate::read::sparql::{ExpressionParser, Fault, Host, Parse, Prologue, Scanner};

struct RuleHost<'a>(Scanner<'a>);

impl<'a> Host<'a> for RuleHost<'a> {
    fn scanner(&mut self) -> &mut Scanner<'a> {
        &mut self.0
    }

    fn test(&mut self) -> Parse<String> {
        Err(self.0.fault(0, "EXISTS cannot be used in a rule"))
    }

    fn aggregate(&mut self) -> Parse<Option<String>> {
        Ok(None)
    }
}

/// What stands at the start of `text`.
pub struct Written<'a> {
    pub formula: Formula,
    /// The variable of a BIND.
    pub result: Option<&'a str>,
    pub length: usize,
}

/// `text` starts with the keyword.
pub fn parse<'a>(text: &'a str, prologue: Prologue<'a>) -> Parse<Written<'a>> {
    let mut host = RuleHost(Scanner::new(text, prologue));
    let (formula, result) = if host.0.takes_keyword("BIND") {
        host.0.open("(")?;
        let formula = ExpressionParser::formula(&mut host, |it| it.expression())?;
        host.0.expect_keyword("AS")?;
        let result = host.0.expect_variable()?;
        host.0.close("", ")").map(|()| (formula, Some(result)))?
    } else {
        host.0.expect_keyword("FILTER")?;
        (ExpressionParser::formula(&mut host, |it| it.constraint())?, None)
    };
    // These would make a rule's result differ from one run to the next.
    if let Some(function) =
        formula.expression.functions().find(|it| it.is_volatile() || **it == Function::Now)
    {
        return Err(Box::new(Fault::Syntax(
            0,
            format!("{} cannot be used in a rule", function.name()),
        )));
    }
    Ok(Written { formula, result, length: host.0.token_end() })
}

/// The length of the FILTER or BIND that `text` starts with, whatever its names stand for.
pub fn length(text: &str) -> Parse<usize> {
    const ANY: &str = "http://any/";
    let base = Some(oxiri::Iri::parse_unchecked(ANY.into()));
    let undeclared =
        |prefix: &str| (!prefix.to_ascii_uppercase().starts_with("FILTER")).then(|| ANY.into());
    let prologue = Prologue { base, undeclared: Some(&undeclared), ..Prologue::default() };
    parse(text, prologue).map(|written| written.length)
}
