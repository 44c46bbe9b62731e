//! Takes the output of the `oxrdf` parsers.

use super::sink::Sink;
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::term::encode;
use oxrdf::{GraphName, Quad, TermRef};

/// The digits of a label that `oxrdf` takes for a number.
const LABEL_DIGITS: usize = 32;

#[derive(Default)]
pub struct Quads {
    /// The parsers give unlabelled nodes random numbers; the labels here are the same in each run.
    unlabelled: HashMap<u128, String>,
    /// The labels of the document that look like those numbers.
    written: HashSet<u128>,
    /// The end of the text so far, where a label may have begun.
    tail: Vec<u8>,
    texts: [String; 4],
}

impl Quads {
    /// Notes the labels in the next part of the document. Call it before that part is parsed.
    pub fn note_labels(&mut self, bytes: &[u8]) {
        self.tail.extend_from_slice(bytes);
        for at in memchr::memchr_iter(b'_', &self.tail) {
            let Some(label) = self.tail[at + 1..].strip_prefix(b":") else { continue };
            let digits =
                label.iter().take(LABEL_DIGITS).map_while(|&it| char::from(it).to_digit(16));
            let number = digits.fold(0, |number, digit| number << 4 | u128::from(digit));
            self.written.extend(Some(number).filter(is_long));
        }
        self.tail.drain(..self.tail.len().saturating_sub("_:".len() + LABEL_DIGITS));
    }

    pub fn put(&mut self, quad: &Quad, line: u64, sink: &mut Sink<'_>) -> Result<()> {
        let terms: [TermRef<'_>; 3] =
            [quad.subject.as_ref().into(), (&quad.predicate).into(), (&quad.object).into()];
        let graph: Option<TermRef<'_>> = match &quad.graph_name {
            GraphName::NamedNode(name) => Some(name.into()),
            GraphName::BlankNode(name) => Some(name.into()),
            GraphName::DefaultGraph => None,
        };
        for (term, text) in terms.into_iter().chain(graph).zip(&mut self.texts) {
            text.clear();
            match term {
                TermRef::BlankNode(node) => {
                    match node.unique_id().filter(|id| is_long(id) && !self.written.contains(id)) {
                        Some(id) => text.push_str(
                            self.unlabelled.entry(id).or_insert_with(|| sink.fresh_blank()),
                        ),
                        None => sink.write_blank(node.as_str(), text),
                    }
                }
                other => encode(other, text),
            }
        }
        let [subject, predicate, object, name] = &self.texts;
        sink.quad([subject, predicate, object], graph.map(|_| name.as_str()), line)
    }
}

/// Whether it may be a random number.
fn is_long(number: &u128) -> bool {
    number >> 64 != 0
}
