//! RDF terms as 32-bit ids.
//!
//! A term's text is its canonical N-Triples form: `<iri>`, `_:label`, `"text"`, `"text"@lang` with
//! the tag in lower case, or `"text"^^<datatype>` for any datatype but `xsd:string`. Inside quotes,
//! `\`, `"`, line feed, carriage return and tab are escaped, and nothing else is. From RDF 1.2
//! come the triple term `<<( s p o )>>` and the base direction, as in `"text"@en--ltr`.

mod dictionary;
mod local;
pub mod rows;
mod stored;
mod text;
pub mod vocabulary;

pub use dictionary::{Dictionary, TermHasher};
pub use local::Terms;
pub use rows::Rows;
pub use stored::StoredTerms;
pub use text::{
    LiteralParts, RDF_12_TERM, TermKind, decode, encode, encode_iri, encode_literal, encode_triple,
    split_tag, split_triple,
};

/// A term's number in its [`Dictionary`]. Numbers are dense and start at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(pub u32);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
