//! RDF terms as 32-bit ids.
//!
//! A term's text is its canonical N-Triples form: `<iri>`, `_:label`, `"text"`, `"text"@lang` with
//! the tag in lower case, or `"text"^^<datatype>` for any datatype but `xsd:string`. Inside quotes,
//! `\`, `"`, line feed, carriage return and tab are escaped, and nothing else is.

mod dictionary;
mod local;
mod text;
pub mod vocabulary;

pub use dictionary::{Dictionary, TermHasher};
pub use local::Terms;
pub use text::{TermKind, decode, encode, encode_iri};

/// A term's number in its [`Dictionary`]. Numbers are dense and start at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(pub u32);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
