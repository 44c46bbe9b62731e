//! One class expression, as given on a command line.

use super::collector::{Collector, unlock};
use super::fault;
use super::forms::{BareNames, parse_expression};
use super::mapping::class_expressions;
use super::sink::Sink;
use super::source::{Content, Document};
use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassExpression, Declarations, FileId};
use crate::term::{Terms, vocabulary as v};

/// Reads a class expression in the Manchester or the functional syntax, and adds its terms to `terms`.
///
/// `bare_names` gives the IRI for a name without a prefix.
pub fn class_expression(
    text: &str,
    prefixes: &[(String, String)],
    declarations: &Declarations,
    bare_names: BareNames<'_>,
    terms: &mut Terms,
) -> Result<ClassExpression> {
    let document =
        Document::new(FileId(u32::MAX), "class expression", Content::Text(text.as_bytes().into()));
    let budget = Budget::default();
    let collector = Collector::new(&budget);
    let mut sink = Sink::new(&collector, document.id);
    parse_expression(&document, text, prefixes, bare_names, &mut sink)
        .map_err(|error| fault::with_source_line(error, &document))?;
    let (parsed, dictionary) = (sink.finish()?, unlock(collector.dictionary));
    let triples: Vec<_> = (parsed.set_aside.iter())
        .map(|(quad, _)| quad.triple.map(|it| terms.intern(&dictionary.text(it))))
        .collect();
    // The parser states that the expression is a subclass of `owl:Thing`.
    let root = triples.iter().find(|triple| triple[1] == v::SUB_CLASS_OF).map(|triple| triple[0]);
    let class = class_expressions(&triples, root.as_slice(), terms, declarations).pop();
    class.unwrap_or(Err("this is no class expression".into())).map_err(|why| document.error(why))
}
