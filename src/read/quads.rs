//! Takes the output of the `oxrdf` parsers.

use super::sink::Sink;
use crate::error::Result;
use crate::term::encode;
use hashbrown::HashMap;
use oxrdf::{Quad, TermRef};

#[derive(Default)]
pub struct Quads {
    /// The parsers give unlabelled nodes random numbers; the labels here are the same in each run.
    unlabelled: HashMap<u128, String>,
    texts: [String; 3],
}

impl Quads {
    /// Puts the quad's triple, whatever its graph.
    pub fn put(&mut self, quad: &Quad, line: u64, sink: &mut Sink<'_>) -> Result<()> {
        let terms: [TermRef<'_>; 3] =
            [quad.subject.as_ref().into(), (&quad.predicate).into(), (&quad.object).into()];
        for (term, text) in terms.into_iter().zip(&mut self.texts) {
            text.clear();
            match term {
                TermRef::BlankNode(node) => match node.unique_id().filter(|id| id >> 64 != 0) {
                    Some(id) => text
                        .push_str(self.unlabelled.entry(id).or_insert_with(|| sink.fresh_blank())),
                    None => sink.write_blank(node.as_str(), text),
                },
                other => encode(other, text),
            }
        }
        let [subject, predicate, object] = &self.texts;
        sink.triple(subject, predicate, object, line)
    }
}
