//! Files to axioms and facts.
//!
//! Every syntax is parsed into triples, which go to a [`Sink`]. Facts flow on into the shared
//! [`Collector`]; the few triples in OWL's own vocabulary are set aside, and become axioms once all
//! files are read, since a declaration in any file counts.

mod batch;
mod collector;
mod compression;
pub mod contents;
mod expression;
mod fault;
mod forms;
mod imports;
mod in_order;
mod input;
mod iri;
mod jsonld;
mod limits;
mod literal;
mod locate;
mod mapping;
mod namespaces;
mod ntriples;
mod obo;
mod pieces;
mod quads;
mod recent;
mod rules;
mod sink;
mod source;
pub mod sparql;
mod stream;
mod syntax;
mod turtle;

mod xml;

#[cfg(any(test, fuzzing))]
pub mod checks;
#[cfg(test)]
mod tests;

use crate::budget::Budget;
use crate::error::Result;
use crate::owl::{ClassName, FileId, Origin};
use crate::store::{Quad, RelationName, RuleFile};
use crate::term::vocabulary as v;
use collector::{Collector, Parsed, lock, unlock};
pub use expression::class_expression;
use imports::Imports;
use in_order::InOrder;
pub use input::{Input, MissingImport};
pub use iri::local_path;
pub use locate::Sources;
pub use mapping::class_expressions;
use rayon::prelude::*;
use sink::Sink;
pub use source::Source;
use source::{Content, Document, Documents};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use stream::{Progress, ProgressCallback, Stream};
use syntax::Syntax;

/// The graph of the declarations that a syntax implies by how it uses a name. They guide the mapping,
/// but are not stated. This is a literal, so no input can name it.
const IMPLIED: &str = "\"\"^^<urn:hornpipe:implied>";

#[derive(Clone, Default)]
pub struct ReadOptions {
    /// Pass over the invalid lines of N-Triples and N-Quads, and the invalid statements of Turtle.
    pub skip_invalid: bool,
    /// Keep the triples as they are: follow no import, and find no axiom or rule.
    pub plain: bool,
    /// Forget the places of the triples that spell axioms, which only an update needs.
    pub read_only: bool,
    /// Called from any thread with the bytes done and the bytes to do.
    pub progress: Option<ProgressCallback>,
}

/// Reads the sources and what they import, on the current thread pool.
pub fn read(sources: &[Source], options: &ReadOptions, budget: &Budget) -> Result<Input> {
    if sources.iter().any(|source| contents::database(source).is_some()) {
        return contents::read(sources, options, budget);
    }
    read_documents(Documents::of(sources)?, options, budget)
}

fn read_documents(documents: Documents, options: &ReadOptions, budget: &Budget) -> Result<Input> {
    let start = Input { dictionary: v::dictionary(), ..Input::default() };
    let (mut input, about_blanks) = gather(documents, start, Imports::default(), options, budget)?;
    let triples =
        if options.read_only { std::mem::take(&mut input.aside) } else { input.aside.clone() };
    let input = interpret(input, &triples, about_blanks, options.plain, budget);
    // Freeing them takes long, and the next stage leaves a thread idle.
    if rayon::current_num_threads() > 1 {
        rayon::spawn(move || drop(triples));
    }
    input
}

/// Parses the documents that `input` does not have yet. The facts about blank nodes are given apart.
fn gather(
    mut documents: Documents,
    mut input: Input,
    mut imports: Imports,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<(Input, Vec<Quad>)> {
    let collector = Collector {
        skip_invalid: options.skip_invalid,
        progress: Arc::new(Progress { callback: options.progress.clone(), ..Progress::default() }),
        hasher: input.dictionary.hasher(),
        dictionary: std::mem::take(&mut input.dictionary).into(),
        ..Collector::new(budget)
    };
    let (catalog, mut triples) = (Arc::make_mut(&mut input.catalog), Vec::new());
    while input.files.len() < documents.list.len() {
        let unread = &documents.list[input.files.len()..];
        for (document, parsed) in unread.iter().zip(parse_all(unread, &collector)?) {
            imports.note(document, &parsed, &lock(&collector.dictionary));
            if parsed.is_empty() && !document.may_be_foreign {
                input.empty_files.push(document.name.clone());
            }
            let file = document.id;
            if triples.is_empty() {
                triples = parsed.set_aside;
            } else {
                triples.extend(parsed.set_aside);
            }
            input.files.push(document.name.clone());
            catalog.files.push(document.source_file());
            catalog.add_prefixes(parsed.prefixes.into_iter());
            input.skipped.extend(parsed.skipped);
            input.statements += parsed.statements;
            if let Some(text) = parsed.rules {
                catalog.add_rules(RuleFile { file, base: document.base(), text });
            }
        }
        if !options.plain {
            imports.follow(&mut documents, &collector)?;
        }
    }
    input.prefixes = catalog.prefixes.clone();
    input.dictionary = unlock(collector.dictionary);
    input.store.facts = unlock(collector.facts);
    input.sources.documents = documents.list;
    if !options.plain {
        input.missing_imports = imports.missing();
        let unstated = imports::unresolved(&triples, &catalog.resolved_imports, &input.dictionary);
        let is_found = |iri: &String| input.missing_imports.iter().all(|it| it.iri != *iri);
        catalog.resolved_imports.extend(unstated.into_iter().map(|it| it.iri).filter(is_found));
    }
    triples.shrink_to_fit();
    input.aside = triples.into();
    Ok((input, unlock(collector.about_blanks)))
}

/// Reads the axioms that `triples` spell, and the rule files.
fn interpret(
    mut input: Input,
    triples: &[(Quad, Origin)],
    about_blanks: Vec<Quad>,
    is_plain: bool,
    budget: &Budget,
) -> Result<Input> {
    input.is_plain = is_plain;
    if is_plain {
        input.store.schema.extend(triples.iter().map(|it| it.0));
        input.store.facts.extend(about_blanks);
    } else {
        input.sources.derived = mapping::map(triples, about_blanks, &mut input, budget)?;
        rules::add(&input.catalog.clone().rules, &mut input)?;
    }
    forget_implied(&mut input);
    Ok(input)
}

fn forget_implied(input: &mut Input) {
    let Some(graph) = contents::implied_graph(&input.dictionary) else { return };
    for kind in [v::OBJECT_PROPERTY, v::DATATYPE_PROPERTY, v::ANNOTATION_PROPERTY, v::DATATYPE] {
        input
            .store
            .schema
            .extract(RelationName::Class(ClassName(kind)), |quad| quad.graph == graph);
    }
}

/// The `file:` IRI of a path.
pub fn base_of(path: &Path) -> String {
    Document::new(FileId(0), path, Content::File).base()
}

/// The decoded text of a file, or of standard input for `-`.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let document = match path.as_ref() {
        path if path == "-" => Document::new(FileId(0), "stdin", Content::stdin()),
        path => Document::new(FileId(0), path, Content::File),
    };
    Stream::open(&document, &Arc::default())?.text(&document, &Budget::default())
}

/// The error is that of the first document that has one.
fn parse_all(documents: &[Document], collector: &Collector<'_>) -> Result<Vec<Parsed>> {
    collector.progress.total.fetch_add(documents.iter().map(Document::size).sum(), Relaxed);
    let first_failed = AtomicU32::new(u32::MAX);
    let parse_one = |document: &Document| {
        if document.id.0 > first_failed.load(Relaxed) {
            return Ok(Parsed::default());
        }
        parse(document, collector).map_err(|error| {
            first_failed.fetch_min(document.id.0, Relaxed);
            fault::with_source_line(error, document)
        })
    };
    let mut all = Vec::new();
    collector.turn.store(documents.first().map_or(0, |first| first.id.0), SeqCst);
    let results = InOrder::new(|(file, parsed): (FileId, Result<Parsed>)| {
        let mut parsed = parsed?;
        collector.commit_in_turn(file, &mut parsed)?;
        collector.turn.store(file.0 + 1, SeqCst);
        parsed.set_aside.sort_by_key(|(_, origin)| origin.line);
        all.push(parsed);
        Ok(())
    });
    let numbered: Vec<_> =
        documents.iter().map(|it| (it, fills_all_threads(it))).enumerate().collect();
    for run in numbered.chunk_by(|(_, (_, left)), (_, (_, right))| !left && !right) {
        run.iter().par_bridge().for_each(|&(number, (document, _))| {
            if !results.submit(number, (document.id, parse_one(document))) {
                first_failed.fetch_min(document.id.0, Relaxed);
            }
        });
    }
    results.finish()?;
    Ok(all)
}

/// Such a document is read alone: beside an earlier one, all its batches would wait in memory.
fn fills_all_threads(document: &Document) -> bool {
    let splits = ["nt", "nq", "ttl", "trig", "rdf", "owl", "ofn"]
        .contains(&&*source::extension(&document.name));
    splits && document.size() >= 4 << 20
}

/// The first bytes of the first few documents, decoded. Those that can be read only once are left out.
/// A database gives the names of its classes and properties.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub fn heads(sources: &[Source]) -> Result<Vec<Vec<u8>>> {
    if let Some(folder) = sources.iter().find_map(contents::database) {
        let crate::store::Contents { facts, dictionary, .. } =
            crate::store::disk::open(folder)?.0.contents;
        return Ok(vec![
            facts.names().flat_map(|name| dictionary.text(name.term()).into_bytes()).collect(),
        ]);
    }
    let documents = Documents::of(sources)?.list;
    let documents = documents.iter().filter(|document| document.can_be_read_again()).take(4);
    documents.map(|document| Ok(Stream::open(document, &Arc::default())?.head)).collect()
}

fn parse(document: &Document, collector: &Collector<'_>) -> Result<Parsed> {
    let stream = Stream::open(document, &collector.progress)?;
    let syntax = syntax::detect(&stream.head, &source::extension(&document.name));
    if document.may_be_foreign && !matches!(syntax, Ok(Syntax::Xml | Syntax::JsonLd)) {
        return Ok(Parsed::default());
    }
    let mut sink = Sink::new(collector, document.id);
    match syntax.map_err(|cause| document.error(cause))? {
        syntax @ (Syntax::NTriples | Syntax::NQuads | Syntax::Lines) => {
            return ntriples::parse(document, stream, syntax, collector, ntriples::BLOCK_BYTES);
        }
        Syntax::Turtle => return turtle::parse(document, stream, collector, turtle::PIECE_BYTES),
        Syntax::Xml => return xml::parse(document, stream, collector, pieces::PIECE_BYTES),
        Syntax::Functional => {
            return forms::parse_functional(document, stream, collector, pieces::PIECE_BYTES);
        }
        Syntax::Rules => sink.parsed.rules = Some(stream.text(document, collector.budget)?),
        syntax @ (Syntax::JsonLd | Syntax::Manchester | Syntax::Krss | Syntax::Obo) => {
            let text = stream.text(document, collector.budget)?;
            match syntax {
                Syntax::JsonLd => jsonld::parse(document, &text, &mut sink)?,
                Syntax::Obo => obo::parse(document, &text, &mut sink)?,
                _ => forms::parse(document, &text, syntax, &mut sink)?,
            }
            collector.budget.refund(text.len());
        }
    }
    sink.finish()
}
