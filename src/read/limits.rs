//! The limits on one input, which lie far above real use.

use crate::error::{Error, Limit, Place};

/// Levels of a class expression, a data range, a triple term, Turtle's brackets or JSON-LD.
pub const NESTING: usize = 1_000;
/// Bytes of one term, one line of N-Triples, or one tag or text of XML.
pub const TOKEN_BYTES: usize = 64 << 20;
/// Bytes of one statement of Turtle, as written and with its names written out.
pub const STATEMENT_BYTES: usize = 512 << 20;
/// XML entities may expand to this many bytes, plus [`ENTITY_FACTOR`] for each byte read.
pub const ENTITY_BYTES: usize = 16 << 20;
pub const ENTITY_FACTOR: usize = 100;
/// Operands that sharing of blank nodes may add to the class expressions, when written out.
pub const SHARED_OPERANDS: u64 = 5_000_000;
/// Distinct terms. The ids above are left to the reasoner.
pub const TERMS: usize = 1 << 31;

pub fn too_deep(place: Place) -> Error {
    let advice = "the limit is fixed, so give the inner parts names of their own";
    let message = format!("{place}: the nesting limit of {NESTING} levels was reached; {advice}");
    Error::limit(Limit::Nesting, message)
}

pub fn too_large(place: Place) -> Error {
    let (size, advice) = (STATEMENT_BYTES >> 20, "the limit is fixed, so split the statement");
    let message =
        format!("{place}: the size limit of {size} MiB for one statement was reached; {advice}");
    Error::limit(Limit::Size, message)
}

pub fn too_shared(place: Place) -> Error {
    let what =
        format!("shared blank nodes expand beyond the size limit of {SHARED_OPERANDS} operands");
    let advice = "the limit is fixed, so give the shared expressions names";
    Error::limit(Limit::Size, format!("{place}: {what}; {advice}"))
}

pub fn too_long(place: Place) -> Error {
    let (size, advice) =
        (TOKEN_BYTES >> 20, "the limit is fixed, so look for a missing quote or split the value");
    let message =
        format!("{place}: the size limit of {size} MiB for one token was reached; {advice}");
    Error::limit(Limit::Size, message)
}
