//! Runs the grammars, and does what their actions have in common.

use super::lexer::{Fault, Lexer, Token, number_type};
use super::{Emitter, Form, Keyword, Names};
use crate::error::{Error, Result};
use crate::hash::{HashMap, HashSet};
use crate::read::collector::{Collector, Parsed};
use crate::read::iri::unbracket;
use crate::read::pieces::{self, Frame, Resumption};
use crate::read::sink::Sink;
use crate::read::source::Document;
use crate::read::stream::{Stream, line_ends};
use crate::read::syntax::Syntax;
use crate::read::{limits, literal};
use crate::term::vocabulary::{self as v, XSD};
use lalrpop_util::{ParseError, lalrpop_mod};

lalrpop_mod!(
    #[allow(clippy::all)]
    functional
);
lalrpop_mod!(
    #[allow(clippy::all)]
    manchester
);
lalrpop_mod!(
    #[allow(clippy::all)]
    krss
);

/// The result of a grammar's action.
pub type Built<T> = Result<T, Fault>;

/// Gives the IRI for a name that has no known prefix, and is told whether the name is in quotes.
/// The error says why the name is ambiguous.
pub type BareNames<'a> = &'a dyn Fn(&str, bool) -> Result<Option<String>, String>;

pub struct Builder<'a, 's> {
    document: &'a Document,
    pub(super) text: &'a str,
    pub names: Names,
    pub(super) emitter: Emitter<'a, 's>,
    pub(super) has_looked_ahead: bool,
    /// The line of another syntax that holds all of the text.
    host_line: Option<u64>,
    bare_names: Option<BareNames<'a>>,
    /// The members of KRSS's disjointness groups.
    pub(super) groups: HashMap<String, Vec<Form>>,
    /// The symmetric axioms that Manchester frames have stated.
    pub(super) symmetric: HashSet<(Keyword, String, String)>,
    /// The names of Manchester's property frames, once a rule has asked.
    pub(super) properties: Option<HashSet<&'a str>>,
    /// An offset and its line. Actions run in about the order of the text.
    cursor: (usize, u64),
}

pub fn parse(document: &Document, text: &str, syntax: Syntax, sink: &mut Sink<'_>) -> Result<()> {
    parse_from(document, text, syntax, Resumption::default(), sink)
}

/// Reads the functional syntax on all threads.
pub fn parse_functional(
    document: &Document,
    stream: Stream,
    collector: &Collector<'_>,
    piece_bytes: usize,
) -> Result<Parsed> {
    let frame = frame(&stream.head);
    pieces::parse(
        document,
        stream,
        frame,
        collector,
        piece_bytes,
        |document, stream, start, sink| {
            let text = stream.text_after(start.lines, document, sink.budget())?;
            let parsed = parse_from(document, &text, Syntax::Functional, start, sink);
            sink.budget().refund(text.len());
            parsed
        },
    )
}

/// The prefixes and the ontology's names, if its first axiom starts a line.
fn frame(start: &[u8]) -> Option<Frame> {
    let text = start.utf8_chunks().next()?.valid();
    let mut keywords = Lexer::new(text, Syntax::Functional)
        .map_while(Result::ok)
        .filter(|it| matches!(it.1, Token::Keyword(_)));
    keywords.find(|it| it.1 == Token::Keyword("Ontology"))?;
    let head = text[..keywords.next()?.0].trim_end_matches([' ', '\t']);
    head.ends_with('\n')
        .then(|| Frame::new(head.as_bytes(), b")".into(), &start[head.len()..], b""))
}

fn parse_from(
    document: &Document,
    text: &str,
    syntax: Syntax,
    start: Resumption,
    sink: &mut Sink<'_>,
) -> Result<()> {
    sink.fresh_blanks += start.blanks_before();
    let (mut builder, tokens) = (Builder::new(document, text, sink), Lexer::new(text, syntax));
    builder.cursor.1 += start.lines;
    builder.emitter.has_stated_header = start.follows_head();
    let result = match syntax {
        Syntax::Manchester => manchester::DocumentParser::new().parse(&mut builder, tokens),
        Syntax::Krss => {
            builder.names.declare("", super::lisp::NAMESPACE);
            krss::DocumentParser::new().parse(&mut builder, tokens)
        }
        _ => functional::DocumentParser::new().parse(&mut builder, tokens),
    };
    result.map_err(|error| builder.error(error))?;
    let prefixes = std::mem::take(&mut builder.names.declared);
    drop(builder);
    sink.parsed.prefixes = prefixes;
    Ok(())
}

/// Reads the axioms of an ontology in the functional syntax that stands on one line of a document.
pub fn parse_embedded(
    document: &Document,
    text: &str,
    line: u64,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let mut builder = Builder { host_line: Some(line), ..Builder::new(document, text, sink) };
    let tokens = Lexer::new(text, Syntax::Functional);
    functional::DocumentParser::new().parse(&mut builder, tokens).map_err(|it| builder.error(it))
}

/// Reads one class expression in the functional or the Manchester syntax, and states that it is a
/// subclass of `owl:Thing`.
pub fn parse_expression(
    document: &Document,
    text: &str,
    prefixes: &[(String, String)],
    bare_names: BareNames<'_>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let mut builder =
        Builder { bare_names: Some(bare_names), ..Builder::new(document, text, sink) };
    prefixes.iter().for_each(|(prefix, namespace)| builder.names.declare(prefix, namespace));
    let form = match text.split_once('(').and_then(|(word, _)| Keyword::named(word.trim())) {
        Some(_) => {
            functional::FormParser::new().parse(&mut builder, Lexer::new(text, Syntax::Functional))
        }
        None => manchester::DescriptionParser::new()
            .parse(&mut builder, Lexer::new(text, Syntax::Manchester)),
    };
    let operands =
        vec![form.map_err(|error| builder.error(error))?, Form::Iri(v::text(v::THING).into())];
    builder.axiom(0, Keyword::SubClassOf, operands).map_err(|fault| builder.error(fault.into()))
}

pub(super) fn fault<T>(at: usize, cause: impl Into<String>) -> Built<T> {
    Err(Fault::At(at, cause.into()))
}

fn passed<T>(result: Result<T>) -> Built<T> {
    result.map_err(Fault::Other)
}

impl<'a, 's> Builder<'a, 's> {
    fn new(document: &'a Document, text: &'a str, sink: &'a mut Sink<'s>) -> Self {
        let (names, emitter) = (Names::new(document), Emitter::new(document, sink));
        Self {
            document,
            text,
            names,
            emitter,
            has_looked_ahead: false,
            host_line: None,
            bare_names: None,
            groups: Default::default(),
            symmetric: Default::default(),
            properties: None,
            cursor: (0, 1),
        }
    }

    pub fn prefix(&mut self, at: usize, name: &str, namespace: &str) -> Built<()> {
        let Some(prefix) = name.strip_suffix(':') else {
            return fault(at, "a prefix name ends in a colon");
        };
        self.names.declare(prefix, namespace);
        Ok(())
    }

    pub fn ontology(&mut self, at: usize, iri: Option<Form>, version: Option<Form>) -> Built<()> {
        if self.host_line.is_some() {
            return Ok(());
        }
        if let Some(Form::Iri(iri)) = &iri {
            let iri = unbracket(iri);
            self.names.base = self.names.base.join(iri).or_else(|cause| fault(at, cause))?;
            if !self.names.has("") {
                self.names
                    .declare("", &[iri, if iri.ends_with(['#', '/']) { "" } else { "#" }].concat());
            }
        }
        let line = self.line(at);
        passed(self.emitter.ontology(iri, version, line))
    }

    pub fn iri(&self, at: usize, reference: &str) -> Built<Form> {
        self.names.iri(reference).or_else(|cause| fault(at, cause))
    }

    pub fn name(&self, at: usize, name: &str) -> Built<Form> {
        let quoted = name.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
        let unquoted = quoted.map(|name| name.replace("\\'", "'"));
        let name = unquoted.as_deref().unwrap_or(name);
        let has_prefix = || name.split_once(':').is_some_and(|(prefix, _)| self.names.has(prefix));
        let resolve = self.bare_names.filter(|_| quoted.is_some() || !has_prefix());
        let found = resolve.map(|resolve| resolve(name, quoted.is_some())).transpose();
        match found.or_else(|cause| fault(at, cause))? {
            Some(Some(iri)) => self.iri(at, &iri),
            _ if matches!(name, "integer" | "decimal" | "float" | "string") => {
                self.iri(at, &[XSD, name].concat())
            }
            Some(None) if matches!(name, "Thing" | "Nothing") => {
                self.iri(at, &[v::OWL, name].concat())
            }
            Some(None) if !name.contains(':') || quoted.is_some() && !has_prefix() => {
                fault(at, format!("the name {name} is not known"))
            }
            _ => self.names.abbreviated(name).or_else(|cause| fault(at, cause)),
        }
    }

    pub fn literal(
        &self,
        at: usize,
        quoted: &str,
        language: &str,
        datatype: Option<Form>,
    ) -> Built<Form> {
        let (mut value, mut characters) =
            (String::with_capacity(quoted.len()), quoted.chars().peekable());
        while let Some(character) = characters.next() {
            let escaped =
                characters.next_if(|next| character == '\\' && matches!(next, '"' | '\\'));
            // A file's line ends are its editor's, not its author's.
            if character != '\r' || characters.peek() != Some(&'\n') {
                value.push(escaped.unwrap_or(character));
            }
        }
        let datatype = match &datatype {
            Some(Form::Iri(iri)) => Some(&**iri),
            _ => None,
        };
        literal::text(&value, language, datatype)
            .map(Form::Literal)
            .or_else(|cause| fault(at, cause))
    }

    pub fn number(&self, written: &str) -> Form {
        let datatype = number_type(written).unwrap_or("decimal");
        Form::Literal(literal::typed(written.trim_end_matches(['f', 'F']), datatype))
    }

    /// A form that starts with its keyword, as in the functional syntax.
    pub fn named_node(
        &self,
        at: usize,
        line: u64,
        keyword: &str,
        operands: Vec<Form>,
    ) -> Built<Form> {
        match Keyword::named(keyword) {
            Some(keyword) => passed(Form::node(keyword, operands, line, self.document)),
            None => fault(at, format!("{keyword} is no keyword of OWL 2's functional syntax")),
        }
    }

    pub fn node(&mut self, at: usize, keyword: Keyword, operands: Vec<Form>) -> Built<Form> {
        passed(Form::node(keyword, operands, self.line(at), self.document))
    }

    /// The only operand, or else a node of them all.
    pub fn join(&mut self, at: usize, keyword: Keyword, mut operands: Vec<Form>) -> Built<Form> {
        if operands.len() == 1 { Ok(operands.remove(0)) } else { self.node(at, keyword, operands) }
    }

    pub fn emit(&mut self, form: Form) -> Built<()> {
        passed(self.emitter.axiom(form, self.host_line.unwrap_or(self.cursor.1)))
    }

    pub fn axiom(&mut self, at: usize, keyword: Keyword, operands: Vec<Form>) -> Built<()> {
        let form = self.node(at, keyword, operands)?;
        self.emit(form)
    }

    pub fn declare(&mut self, at: usize, kind: Keyword, name: Form) -> Built<()> {
        let entity = self.node(at, kind, vec![name])?;
        self.axiom(at, Keyword::Declaration, vec![entity])
    }

    pub fn line(&mut self, at: usize) -> u64 {
        let ((from, line), bytes) = (self.cursor, self.text.as_bytes());
        let line = if at >= from {
            line + line_ends(&bytes[from..at])
        } else {
            line - line_ends(&bytes[at..from])
        };
        self.cursor = (at, line);
        self.host_line.unwrap_or(line)
    }

    fn error(&mut self, error: ParseError<usize, Token<'_>, Fault>) -> Error {
        let (at, cause) = match error {
            ParseError::User { error: Fault::Other(error) } => return error,
            ParseError::User { error: Fault::TooDeep(at) } => {
                return limits::too_deep(self.document.place(self.line(at)));
            }
            ParseError::User { error: Fault::TooLong(at) } => {
                return limits::too_long(self.document.place(self.line(at)));
            }
            ParseError::User { error: Fault::At(at, cause) } => (at, cause),
            ParseError::UnrecognizedEof { location, expected } => {
                (location, format!("the text is cut off{}", alternatives(&expected)))
            }
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => (
                start,
                format!(
                    "{} is not expected here{}",
                    &self.text[start..end],
                    alternatives(&expected)
                ),
            ),
            ParseError::ExtraToken { token: (at, ..) }
            | ParseError::InvalidToken { location: at } => (at, "this is not expected here".into()),
        };
        let column =
            self.text[..at].chars().rev().take_while(|c| !matches!(c, '\n' | '\r')).count();
        let column = self.host_line.is_none().then_some(column as u64 + 1);
        self.document.error_at(self.line(at), column, cause)
    }
}

fn alternatives(expected: &[String]) -> String {
    let names: Vec<_> = expected.iter().map(|name| name.trim_matches('"')).collect();
    if (1..=8).contains(&names.len()) {
        format!("; expected {}", names.join(" or "))
    } else {
        String::new()
    }
}
