//! The quads of the whole statements at the start of some text, and why the parser stopped.

use super::parser::Parser;
use crate::error::Result;
use crate::read::namespaces::Namespaces;
use crate::read::sink::Sink;
use crate::read::source::Document;
use oxiri::Iri;
use std::borrow::Cow;

/// A piece ends at the first statement after its terms have expanded to this.
const TEXT_BYTES: usize = 64 << 20;

/// What the statements so far have said about those that follow.
#[derive(Clone)]
pub struct Context {
    pub base: Iri<String>,
    pub prefixes: Namespaces,
    /// Whether a namespace ends where a local name can make it invalid, as after a port number.
    pub checks_names: bool,
    /// Within the braces of TriG: the canonical text of the graph's name, or nothing for the default.
    pub block: Option<String>,
}

impl Context {
    pub fn new(document: &Document) -> Self {
        Self { base: Iri::parse_unchecked(document.base()), ..Self::empty() }
    }

    fn empty() -> Self {
        let base = Iri::parse_unchecked(String::new());
        Self { base, prefixes: Namespaces::default(), checks_names: false, block: None }
    }
}

/// Where a term's canonical text lies in [`Output::text`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Span(pub u32, pub u32);

#[derive(Default)]
pub struct Output {
    pub text: String,
    /// Each with its line.
    pub triples: Vec<([Span; 3], u32)>,
    /// Each position in `triples` at which the graph changes, and its name from there on.
    pub graphs: Vec<(usize, Option<Span>)>,
}

/// Why a statement was not taken. An offset is that in the piece.
#[derive(Clone, Debug, Default)]
pub enum Stop {
    /// The piece ends within the statement, in or before the token at this offset.
    Cut(usize),
    Fault(usize, Cow<'static, str>),
    TooDeep(usize),
    TooLarge(usize),
    /// Nothing is wrong with it.
    #[default]
    None,
}

/// The text with a NUL for each byte that is not UTF-8. Only a comment may hold such a byte.
fn patched(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let chunks = bytes.utf8_chunks();
        chunks.map(|it| it.valid().to_owned() + &"\0".repeat(it.invalid().len())).collect()
    })
}

#[derive(Default)]
pub struct Piece {
    output: Output,
    /// The length of the statements, and their line ends.
    pub consumed: usize,
    pub lines: u64,
    pub is_whole: bool,
    pub stop: Stop,
    /// The context after them, if they changed it.
    pub context: Option<Context>,
}

impl Piece {
    /// `offset` is that of `bytes` in the document, and names the nodes that have no label.
    pub fn parse(&mut self, bytes: &[u8], offset: u64, context: &Context, sink: &Sink<'_>) {
        let input = patched(bytes);
        let mut parser = Parser::new(&input, offset, context, Some(sink), &mut self.output);
        parser.damaged = matches!(input, Cow::Owned(_)).then_some(bytes);
        let mut done = (0, 1, 0);
        while parser.out.text.len() < TEXT_BYTES {
            let has_ended = parser.peek().is_none();
            if !has_ended && parser.statement().is_none() {
                break;
            }
            (done, parser.stop) = ((parser.at, parser.line, parser.out.triples.len()), Stop::None);
            if has_ended {
                break;
            }
        }
        self.stop = parser.stop;
        self.context = match parser.context {
            Cow::Owned(changed) => Some(changed),
            Cow::Borrowed(_) => None,
        };
        (self.consumed, self.lines, self.is_whole) =
            (done.0, u64::from(done.1) - 1, done.0 == bytes.len());
        self.output.triples.truncate(done.2);
    }

    /// Parses one line of N-Triples or N-Quads, which has no line end. Blank nodes have their labels
    /// only with a sink.
    pub fn parse_line(&mut self, line: &[u8], quads: bool, sink: Option<&Sink<'_>>) -> Stop {
        let (input, context) = (patched(line) + "\n", Context::empty());
        let mut parser = Parser::new(&input, 0, &context, sink, &mut self.output);
        parser.damaged = str::from_utf8(line).is_err().then_some(line);
        if parser.quad_line(quads).is_some() { Stop::None } else { parser.stop }
    }

    /// Whether a line is whole statements of Turtle that need no base and no prefix.
    pub fn are_statements(line: &[u8]) -> bool {
        let (line, context) = (String::from_utf8_lossy(line) + "\n", Context::empty());
        let mut output = Output::default();
        let mut parser = Parser::new(&line, 0, &context, None, &mut output);
        while parser.peek().is_some() {
            if parser.statement().is_none() {
                return false;
            }
        }
        parser.context.block.is_none()
    }

    pub fn len(&self) -> usize {
        self.output.triples.len()
    }

    pub fn has_graph(&self) -> bool {
        self.output.graphs.iter().any(|change| change.1.is_some())
    }

    /// Hands the quads to the sink, with lines that count from `lines_before`.
    pub fn put(&self, lines_before: u64, sink: &mut Sink<'_>) -> Result<()> {
        let Output { text, triples, graphs } = &self.output;
        let (mut previous, mut changes, mut graph) = (None, graphs.iter().peekable(), None);
        for (position, &([subject, predicate, object], line)) in triples.iter().enumerate() {
            while let Some(change) = changes.next_if(|change| change.0 == position) {
                graph = change.1;
            }
            let mut intern =
                |Span(start, end)| sink.recent.intern(&text[start as usize..end as usize]);
            let known = previous.filter(|(span, _)| *span == subject).map(|(_, local)| local);
            let triple =
                [known.unwrap_or_else(|| intern(subject)), intern(predicate), intern(object)];
            let graph = graph.map(intern);
            previous = (!sink.recent.is_full()).then_some((subject, triple[0]));
            sink.push_in(triple, graph, lines_before + u64::from(line))?;
        }
        Ok(())
    }
}
