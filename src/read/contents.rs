//! Between the contents of a database and an input: adding files to them, and reading their axioms.

use super::imports::{Imports, unresolved};
use super::source::{Content, Document, Documents};
use super::{IMPLIED, Input, ReadOptions, Source, Sources};
use crate::budget::Budget;
use crate::error::{InputError, Result};
use crate::hash::HashSet;
use crate::owl::{FileId, Origin};
use crate::store::disk::{self, Opened};
use crate::store::{
    Catalog, Certificate, Contents, Graph, Quad, Quads, RelationName, RuleFile, Share, SourceFile,
    Store,
};
use crate::term::{Dictionary, TermId, TermKind, encode_triple, split_triple, vocabulary as v};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What further sources add to some contents.
pub struct Addition {
    /// The new quads alone, with the dictionary and the catalog of the old and the new together.
    pub contents: Contents,
    pub skipped: Vec<InputError>,
    pub empty_files: Vec<PathBuf>,
    pub statements: u64,
}

/// Whether the triples of a class or a property may spell axioms.
pub fn is_aside(name: RelationName, dictionary: &Dictionary) -> bool {
    let reserved = if name.width() == 1 { v::AXIOM_CLASSES } else { v::AXIOM_PREDICATES };
    let (id, text) = (name.term(), dictionary.text(name.term()));
    reserved.contains(&id) || !text.starts_with('<') || v::is_unknown_owl(id, &text)
}

/// The graph of the declarations that a syntax implies, if there are any.
pub fn implied_graph(dictionary: &Dictionary) -> Option<Graph> {
    dictionary.find(IMPLIED).map(Graph::Named)
}

pub(super) fn database(source: &Source) -> Option<&Path> {
    let Source::Path(path) = source else { return None };
    disk::is_database(path).then_some(path)
}

/// Reads sources of which some are databases. The first of those is used in place.
pub(super) fn read(sources: &[Source], options: &ReadOptions, budget: &Budget) -> Result<Input> {
    let mut others = sources.to_vec();
    let first = sources.iter().position(|it| database(it).is_some()).map(|at| others.remove(at));
    let (mut contents, certificate) = match first.as_ref().and_then(database) {
        Some(folder) => current(disk::open(folder)?.0),
        None => (empty(), Certificate::default()),
    };
    if others.is_empty() {
        return Ok(Input { certificate, ..derive(contents, options.plain, budget)? });
    }
    let Addition { contents: added, skipped, empty_files, .. } =
        more(&contents, &others, options, budget)?;
    contents.add(added);
    Ok(Input { skipped, empty_files, ..derive(contents, options.plain, budget)? })
}

pub fn empty() -> Contents {
    let (facts, aside, catalog) = Default::default();
    Contents { dictionary: v::dictionary().into(), facts, aside, catalog }
}

/// A database's state, with the ids that this release gives to the names of RDF and OWL.
pub fn current(opened: Opened) -> (Contents, Certificate) {
    if !opened.has_other_vocabulary {
        return (opened.contents, opened.certificate);
    }
    let mut contents = empty();
    import(&opened.contents, Path::new(""), &mut contents);
    (contents, Certificate::default())
}

/// Reads further sources. The facts of `base` are not looked at.
pub fn more(
    base: &Contents,
    sources: &[Source],
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Addition> {
    let (databases, files): (Vec<_>, Vec<_>) =
        sources.iter().cloned().partition(|it| database(it).is_some());
    let mut documents = Documents::of(&files)?;
    let first = base.catalog.files.len() as u32;
    documents.list.iter_mut().for_each(|document| document.id.0 += first);
    documents.list.splice(..0, self::documents(&base.catalog));
    let imports = Imports::knowing(&base.aside, &base.catalog.resolved_imports, &base.dictionary);
    let start = start(Dictionary::extending(&base.dictionary), base.catalog.clone());
    let (mut input, about_blanks) = super::gather(documents, start, imports, options, budget)?;
    input.store.facts.extend(about_blanks);
    let Input { dictionary, store, aside, catalog, skipped, empty_files, mut statements, .. } =
        input;
    let mut contents =
        Contents { dictionary: dictionary.into(), facts: store.facts, aside, catalog };
    for folder in databases.iter().filter_map(database) {
        statements += import(&disk::open(folder)?.0.contents, folder, &mut contents);
    }
    Ok(Addition { contents, skipped, empty_files, statements })
}

/// Copies a database by the texts of its terms, and counts its quads. Its blank nodes stay its own.
fn import(other: &Contents, name: &Path, into: &mut Contents) -> u64 {
    let catalog = Arc::make_mut(&mut into.catalog);
    let is_first = catalog.files.is_empty() && into.dictionary.len() == v::COUNT;
    let scope = if is_first { "_:".into() } else { format!("_:d{}", catalog.files.len()) };
    catalog
        .files
        .extend((!is_first).then(|| SourceFile { name: name.into(), ..SourceFile::default() }));
    let first = catalog.files.len() as u32;
    let file = |file: FileId| FileId(first + file.0);
    catalog.files.extend(other.catalog.files.iter().cloned());
    other
        .catalog
        .rules
        .iter()
        .for_each(|it| catalog.add_rules(RuleFile { file: file(it.file), ..it.clone() }));
    catalog.add_prefixes(other.catalog.prefixes.iter().cloned());
    catalog.resolved_imports.extend(other.catalog.resolved_imports.iter().cloned());

    let mut dictionary = Dictionary::extending(&into.dictionary);
    let mut ids = vec![None; other.dictionary.len()];
    let mut id = |term: TermId| {
        let text = || {
            relabelled(&other.dictionary.text(term), &mut |blank| format!("{scope}{}", &blank[2..]))
        };
        *ids[term.index()].get_or_insert_with(|| dictionary.intern(&text()))
    };
    // Another release may have set other triples aside, or given `rdf:type` another id.
    let type_of_other = other.dictionary.find(v::text(v::TYPE)).unwrap_or(v::TYPE);
    let mut facts = Quads::default();
    for (name, table) in other.facts.tables() {
        let triple = |subject, object| match name {
            RelationName::Class(class) => [subject, type_of_other, class.0],
            RelationName::Property(property) => [subject, property.0, object],
        };
        facts.extend(
            table.entries().map(|it| Quad { graph: it.2, triple: triple(it.0, it.1) }.map(&mut id)),
        );
    }
    let mut aside = Vec::from_iter(
        other
            .aside
            .iter()
            .map(|&(quad, at)| (quad.map(&mut id), Origin { file: file(at.file), ..at })),
    );
    let count = facts.tables().map(|it| it.1.len()).sum::<usize>() + aside.len();
    for name in Vec::from_iter(facts.names().filter(|&name| is_aside(name, &dictionary))) {
        let origin = Origin { file: file(FileId(0)), line: 1 };
        aside.extend(facts.extract(name, |_| true).into_iter().map(|quad| (quad, origin)));
    }
    let catalog = into.catalog.clone();
    into.add(Contents { dictionary: dictionary.into(), facts, aside: aside.into(), catalog });
    count as u64
}

/// A term's text with other labels for its blank nodes, those of a triple term too.
pub fn relabelled(mut text: &str, label: &mut dyn FnMut(&str) -> String) -> String {
    let mut term =
        |text: &str| if TermKind::of(text) == TermKind::Blank { label(text) } else { text.into() };
    let mut outer = Vec::new();
    while let Some([subject, predicate, object]) = split_triple(text) {
        outer.push((term(subject), predicate));
        text = object;
    }
    outer.iter().rfold(term(text), |object, (subject, predicate)| {
        encode_triple([subject, predicate, &object])
    })
}

/// An input with its files and prefixes, and no triples yet.
fn start(dictionary: Dictionary, catalog: Arc<Catalog>) -> Input {
    let sources = Sources::default().with_files(&catalog);
    let (files, prefixes) = (sources.names(), catalog.prefixes.clone());
    Input { dictionary, files, prefixes, sources, catalog, ..Input::default() }
}

/// A file keeps the name that the user gave it, where that still leads to it.
pub(super) fn documents(catalog: &Catalog) -> Vec<Document> {
    let here = std::env::current_dir().unwrap_or_default();
    let document = |(SourceFile { name, path, text }, id): (&SourceFile, u32)| match path {
        Some(path) => Document::new(
            FileId(id),
            if here.join(name) == *path { name } else { path },
            Content::File,
        ),
        None => Document::new(FileId(id), name, Content::Text(text.clone().unwrap_or_default())),
    };
    catalog.files.iter().zip(0..).map(document).collect()
}

/// The input that a fresh run on these contents would read.
pub fn derive(contents: Contents, is_plain: bool, budget: &Budget) -> Result<Input> {
    let Contents { dictionary, mut facts, aside, catalog } = contents;
    let statements = (facts.tables().map(|it| it.1.len()).sum::<usize>() + aside.len()) as u64;
    let triples = without_idle_declarations(&aside, &facts, &dictionary);
    let mut input = Input {
        statements,
        aside,
        may_have_idle_terms: true,
        ..start(Dictionary::extending(&dictionary), catalog)
    };
    let mut about_blanks = Vec::new();
    if !is_plain {
        about_blanks = take_about_blanks(&mut facts, &triples, &dictionary);
        input.missing_imports = unresolved(&triples, &input.catalog.resolved_imports, &dictionary);
    }
    input.store.facts = facts;
    super::interpret(input, &triples, about_blanks, is_plain, budget)
}

/// An implied declaration goes when the last use of its name has.
fn without_idle_declarations(
    aside: &[(Quad, Origin)],
    facts: &Quads,
    terms: &Dictionary,
) -> Vec<(Quad, Origin)> {
    let Some(implied) = implied_graph(terms) else { return aside.to_vec() };
    let stated = aside.iter().filter(|it| it.0.graph != implied).flat_map(|it| it.0.triple);
    let used: HashSet<_> = stated.chain(facts.names().map(RelationName::term)).collect();
    aside
        .iter()
        .filter(|it| it.0.graph != implied || used.contains(&it.0.triple[0]))
        .copied()
        .collect()
}

fn blank_nodes(aside: &[(Quad, Origin)], terms: &Dictionary) -> HashSet<TermId> {
    aside
        .iter()
        .flat_map(|it| it.0.triple)
        .filter(|&it| terms.kind(it) == TermKind::Blank)
        .collect()
}

/// The reader holds back all facts about blank nodes until the axioms are known. Only these can tell.
fn take_about_blanks(facts: &mut Quads, aside: &[(Quad, Origin)], terms: &Dictionary) -> Vec<Quad> {
    let (blanks, mut taken) = (blank_nodes(aside, terms), Vec::new());
    for (name, table) in facts.tables() {
        let is_annotation = name.width() == 2 && v::ANNOTATION_PROPERTIES.contains(&name.term());
        if blanks.is_empty() && !is_annotation {
            continue;
        }
        let all = || table.index().find([None; 2]).map(|it| name.quad(it));
        match table.shares(terms)[0] {
            Share::None => {}
            Share::All if is_annotation => taken.extend(all()),
            _ if table.len() < 8 * blanks.len() => {
                taken.extend(all().filter(|it| blanks.contains(&it.triple[0])))
            }
            _ => {
                let entries =
                    blanks.iter().flat_map(|&blank| table.index().find([Some(blank), None]));
                taken.extend(entries.map(|it| name.quad(it)));
            }
        }
    }
    facts.change(&taken, &[], terms);
    taken
}

/// Undoes what reading the axioms has moved between the parts of a store.
pub fn facts_of(store: &Store, dictionary: &Dictionary) -> Quads {
    let [mut held_back, mut facts] = store.parts().map(Quads::clone);
    facts.retain(|name| !is_aside(name, dictionary));
    held_back.retain(|name| !is_aside(name, dictionary));
    facts.merge(held_back, dictionary);
    facts
}

/// The facts whose coming or going can change what the axioms are.
pub struct Ties {
    subjects: HashSet<TermId>,
    /// Annotation properties, which may be object or data properties too.
    properties: HashSet<TermId>,
}

impl Ties {
    pub fn new(aside: &[(Quad, Origin)], terms: &Dictionary) -> Self {
        let mut subjects = blank_nodes(aside, terms);
        let [mut annotating, mut others] = <[HashSet<_>; 2]>::default();
        for (quad, _) in aside {
            match quad.triple {
                [_, v::ANNOTATED_SOURCE, source] => subjects.insert(source),
                [name, v::TYPE, v::ANNOTATION_PROPERTY | v::ONTOLOGY_PROPERTY] => {
                    annotating.insert(name)
                }
                [name, v::TYPE, v::OBJECT_PROPERTY | v::DATATYPE_PROPERTY] => others.insert(name),
                _ => false,
            };
        }
        others.retain(|name| annotating.contains(name) || v::ANNOTATION_PROPERTIES.contains(name));
        Self { subjects, properties: others }
    }

    pub fn hold(&self, Quad { triple: [subject, predicate, _], .. }: Quad) -> bool {
        self.subjects.contains(&subject) || self.properties.contains(&predicate)
    }

    /// Whether reading the axioms can tell two versions of a table apart.
    pub fn tell_apart(name: RelationName, versions: [&Quads; 2], terms: &Dictionary) -> bool {
        let is_annotation = v::ANNOTATION_PROPERTIES.contains(&name.term());
        let [old, new] = versions.map(|facts| {
            let [blanks, literals] = facts.table(name)?.shares(terms);
            Some((is_annotation && blanks == Share::All, literals))
        });
        old != new
    }
}
