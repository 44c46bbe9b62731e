//! `*.rules` files.

mod checks;
mod formula;
pub mod lexer;
pub mod syntax;

use super::forms::lexer::number_type;
use super::iri::Base;
use super::mapping::{MEANING_LOST, reserved_in_rule};
use super::sparql::Prologue;
use super::stream::line_ends;
use super::{Input, literal};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::owl::{
    Axiom, FileRule, Origin, RuleAtom, RuleLiteral, RulePredicate, RuleTerm, SourcedAxiom,
};
use crate::store::RuleFile;
use crate::term::{Dictionary, TermId};
use checks::Arities;
use lalrpop_util::{ParseError, lalrpop_mod};
use lexer::Fault;
use syntax::{Atom, Literal, Name, Statement, Term};

lalrpop_mod!(
    #[allow(clippy::all)]
    rules
);

/// Adds the files' rules to the axioms. Their own predicates are shared among all of them.
pub fn add(files: &[RuleFile], input: &mut Input) -> Result<()> {
    let mut arities = Arities::default();
    for RuleFile { file, base, text } in files {
        let path = input.files[file.0 as usize].clone();
        let error = |fault| match fault {
            Fault::Limit(offset, limit, message) => {
                let line = line_ends(&text.as_bytes()[..offset]) + 1;
                Error::limit(limit, format!("{}:{line}: an expression {message}", path.display()))
            }
            fault => fault.into_error(text, &path),
        };
        let statements = rules::FileParser::new()
            .parse(lexer::tokens(text))
            .map_err(|fault| error(describe(fault, text)))?;
        let mut reader = Reader {
            dictionary: &mut input.dictionary,
            base: Base::new(base.clone()),
            prefixes: HashMap::default(),
            variables: Vec::new(),
        };
        let (mut line, mut counted) = (1, 0);
        for (start, statement, end) in statements {
            line += line_ends(&text.as_bytes()[std::mem::replace(&mut counted, start)..start]);
            let at = |cause| error(Fault::Syntax(start, cause));
            match statement {
                Statement::Base(iri) => reader.base = reader.base.join(iri).map_err(at)?,
                Statement::Prefix(name, iri) => {
                    let name = name
                        .strip_suffix(':')
                        .ok_or_else(|| at("a prefix name ends in a colon".into()))?;
                    let namespace = reader.iri(Name::Iri(iri)).map_err(at)?;
                    if input.prefixes.iter().all(|(known, _)| known != name) {
                        input.prefixes.push((name.into(), namespace.clone()));
                    }
                    reader.prefixes.insert(name, namespace);
                }
                Statement::Rule(head, body) => {
                    let rule = reader.rule(&head, &body, &text[start..end]).map_err(error)?;
                    checks::check_safety(&rule)
                        .and_then(|()| arities.check(&rule, &input.declarations))
                        .map_err(at)?;
                    let notice = reserved_in_rule(&rule).map(|term| {
                        let term = reader.dictionary.text(term);
                        Axiom::Malformed(format!("{}: {term} {MEANING_LOST}", rule.text))
                    });
                    let axioms = [Axiom::FileRule(Box::new(rule))].into_iter().chain(notice);
                    let origin = Origin { file: *file, line };
                    input.axioms.extend(axioms.map(|axiom| SourcedAxiom { axiom, origin }));
                }
            }
        }
    }
    checks::check_inputs(input, &arities)
}

fn describe(error: ParseError<usize, lexer::Token<'_>, Fault>, text: &str) -> Fault {
    let wanted = |expected: Vec<String>| {
        let names = expected
            .iter()
            .map(|name| if name.contains(' ') { name.trim_matches('"') } else { name });
        names.collect::<Vec<_>>().join(" or ")
    };
    let (offset, cause) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedEof { location, expected } => {
            (location, format!("the file ends where {} should follow", wanted(expected)))
        }
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
            (start, format!("expected {}, not {:.40}", wanted(expected), &text[start..end]))
        }
        ParseError::ExtraToken { token: (location, ..) }
        | ParseError::InvalidToken { location } => (location, "this is not expected".into()),
    };
    Fault::Syntax(offset, cause)
}

struct Reader<'a> {
    dictionary: &'a mut Dictionary,
    base: Base,
    prefixes: HashMap<&'a str, String>,
    /// Of the rule at hand.
    variables: Vec<String>,
}

impl Reader<'_> {
    fn rule(
        &mut self,
        head: &Atom<'_>,
        body: &[Literal<'_>],
        text: &str,
    ) -> Result<FileRule, Fault> {
        let head = self.atom(head)?;
        let body = body.iter().map(|literal| self.literal(literal)).collect::<Result<_, _>>()?;
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(FileRule { head, body, variables: std::mem::take(&mut self.variables), text })
    }

    fn literal(&mut self, literal: &Literal<'_>) -> Result<RuleLiteral, Fault> {
        Ok(match *literal {
            Literal::Atom { negated, ref atom } => {
                RuleLiteral::Atom { negated, atom: self.atom(atom)? }
            }
            Literal::Dl { negated, ref inputs, ref query } => {
                let input = |&(name, own): &(Name<'_>, &str)| {
                    Ok((
                        self.intern(name).map_err(|cause| Fault::Syntax(query.at, cause))?,
                        own.into(),
                    ))
                };
                RuleLiteral::Dl {
                    negated,
                    inputs: inputs.iter().map(input).collect::<Result<_, Fault>>()?,
                    query: self.atom(query)?,
                }
            }
            Literal::Filter(at, text) | Literal::Bind(at, text) => {
                self.formula(text).map_err(|fault| fault.after(at))?
            }
        })
    }

    fn formula(&mut self, text: &str) -> Result<RuleLiteral, Fault> {
        let base = self.iri(Name::Iri("")).map_err(|cause| Fault::Syntax(0, cause))?;
        let base = Some(oxiri::Iri::parse_unchecked(base));
        let prologue = Prologue { base, prefixes: self.prefixes.clone(), undeclared: None };
        let formula::Written { formula, result, .. } =
            formula::parse(text, prologue).map_err(|it| *it)?;
        let result = result.map(|name| self.variable(name));
        let arguments = formula.parameters.iter().map(|name| self.variable(name)).collect();
        Ok(RuleLiteral::Formula { formula, arguments, result })
    }

    fn atom(&mut self, atom: &Atom<'_>) -> Result<RuleAtom, Fault> {
        let predicate = match atom.name {
            Name::Own(name) => RulePredicate::Own(name.into()),
            name => RulePredicate::Iri(
                self.intern(name).map_err(|cause| Fault::Syntax(atom.at, cause))?,
            ),
        };
        let terms = atom
            .terms
            .iter()
            .map(|(at, term)| self.term(term).map_err(|cause| Fault::Syntax(*at, cause)));
        Ok(RuleAtom { predicate, terms: terms.collect::<Result<_, _>>()? })
    }

    fn term(&mut self, term: &Term<'_>) -> Result<RuleTerm, String> {
        let text = match *term {
            Term::Variable(name) => return Ok(self.variable(name)),
            Term::Name(Name::Own(truth @ ("true" | "false"))) => literal::typed(truth, "boolean"),
            Term::Name(name) => return self.intern(name).map(RuleTerm::Constant),
            Term::Number(number) => {
                literal::typed(number, number_type(number).ok_or("this is no number")?)
            }
            Term::Text(quoted, language, datatype) => {
                let datatype = datatype.map(|name| self.iri(name)).transpose()?;
                let datatype = datatype.map(|iri| format!("<{iri}>"));
                literal::text(&unquoted(quoted)?, language, datatype.as_deref())?
            }
        };
        Ok(RuleTerm::Constant(self.dictionary.intern(&text)))
    }

    fn variable(&mut self, name: &str) -> RuleTerm {
        let position = self.variables.iter().position(|known| known == name).unwrap_or_else(|| {
            self.variables.push(name.into());
            self.variables.len() - 1
        });
        RuleTerm::Variable(position)
    }

    fn iri(&self, name: Name<'_>) -> Result<String, String> {
        let bracketed = match name {
            Name::Iri(reference) => self.base.text(reference)?,
            Name::Prefixed(name) => {
                let (prefix, local) = name.split_once(':').unwrap_or_default();
                let namespace = self
                    .prefixes
                    .get(prefix)
                    .ok_or_else(|| format!("the prefix {prefix}: is not declared"))?;
                self.base.text(&format!("{namespace}{local}"))?
            }
            Name::Own(word) => {
                return Err(format!(
                    "{word} is no term; write ?{word} for a variable or :{word} for an IRI"
                ));
            }
        };
        Ok(super::iri::unbracket(&bracketed).into())
    }

    fn intern(&mut self, name: Name<'_>) -> Result<TermId, String> {
        Ok(self.dictionary.intern_iri(&self.iri(name)?))
    }
}

/// The value of a string, as Turtle reads it.
fn unquoted(quoted: &str) -> Result<String, String> {
    let statement = format!("<a:a> <a:a> {quoted} .");
    match oxttl::TurtleParser::new().for_slice(&statement).next() {
        Some(Ok(oxrdf::Triple { object: oxrdf::Term::Literal(literal), .. })) => {
            Ok(literal.value().into())
        }
        _ => Err("the string is not closed, or has a wrong escape".into()),
    }
}
