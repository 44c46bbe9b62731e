//! The syntaxes that are not RDF.
//!
//! Their parsers build each axiom as a [`Form`], in the shape of OWL's functional syntax, and the
//! [`Emitter`] turns that into triples. So one mapping gives all syntaxes the same meaning.

mod emit;
mod frames;
mod keyword;
pub(super) mod lexer;
mod lisp;
mod names;
mod text;

use super::limits::{self, NESTING};
use super::source::Document;
use crate::error::Result;
pub use emit::Emitter;
pub use keyword::Keyword;
pub use names::Names;
pub use text::{BareNames, Builder, parse, parse_embedded, parse_expression, parse_functional};

#[derive(Clone, Debug)]
pub enum Form {
    /// A canonical text.
    Iri(String),
    /// A label.
    Blank(String),
    /// A canonical text.
    Literal(String),
    /// A cardinality.
    Number(String),
    Node(Node),
}

#[derive(Clone, Debug)]
pub struct Node {
    keyword: Keyword,
    operands: Vec<Form>,
    line: u64,
    depth: usize,
}

impl Node {
    fn take_annotations(&mut self) -> Vec<Self> {
        let annotations = self.operands.extract_if(.., |operand| operand.is(Keyword::Annotation));
        annotations
            .filter_map(|it| if let Form::Node(node) = it { Some(node) } else { None })
            .collect()
    }
}

impl Form {
    /// The levels that an axiom may add around an expression.
    pub const SLACK: usize = 8;

    /// Refuses a form that is too deep to be dropped or walked on a small stack.
    pub fn node(
        keyword: Keyword,
        operands: Vec<Self>,
        line: u64,
        document: &Document,
    ) -> Result<Self> {
        let nodes = operands.iter().filter_map(Self::as_node);
        let depth = 1 + nodes.map(|node| node.depth).max().unwrap_or(0);
        if depth > NESTING + Self::SLACK {
            return Err(limits::too_deep(document.place(line)));
        }
        Ok(Self::Node(Node { keyword, operands, line, depth }))
    }

    fn as_node(&self) -> Option<&Node> {
        match self {
            Self::Node(node) => Some(node),
            _ => None,
        }
    }

    fn is(&self, keyword: Keyword) -> bool {
        self.as_node().is_some_and(|node| node.keyword == keyword)
    }
}
