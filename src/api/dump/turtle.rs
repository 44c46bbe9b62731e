//! Turtle, and TriG where there are named graphs.

use super::{graph_name, graphs, runs};
use crate::owl::WELL_KNOWN;
use crate::store::Quad;
use crate::term::{TermId, Terms, vocabulary as v};
use std::collections::BTreeMap;
use std::io::{self, Write};

pub fn write(
    quads: &[Quad],
    terms: &Terms,
    prefixes: &[(String, String)],
    out: &mut impl Write,
) -> io::Result<()> {
    let is_plain = |name: &str| {
        !name.starts_with('-')
            && name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_' || it == b'-')
    };
    // The other syntaxes allow more names for a prefix, and more namespaces.
    let mut names = BTreeMap::new();
    for (name, namespace) in prefixes.iter().map(|it| (&*it.0, &*it.1)).chain(WELL_KNOWN) {
        let is_valid = is_plain(name) && !name.starts_with(|c: char| !c.is_ascii_alphabetic());
        if is_valid && oxiri::Iri::parse(namespace).is_ok() {
            names.entry(name).or_insert(namespace);
        }
    }
    names
        .iter()
        .try_for_each(|(name, namespace)| writeln!(out, "@prefix {name}: <{namespace}> ."))?;
    let mut names = Vec::from_iter(names);
    names.sort_by_key(|(_, namespace)| std::cmp::Reverse(namespace.len()));
    let short = |term: TermId| {
        let text = terms.text(term);
        let iri = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let name = names.iter().find_map(|(name, namespace)| {
            Some(format!(
                "{name}:{}",
                iri?.strip_prefix(namespace).filter(|local| is_plain(local))?
            ))
        });
        name.unwrap_or(text)
    };
    for graph in graphs(quads) {
        let name = graph_name(&graph[0]);
        let indent = if name.is_some() { "    " } else { "" };
        name.map_or(Ok(()), |name| write!(out, "\n{} {{", short(name)))?;
        for subject in runs(graph, 0) {
            write!(out, "\n{indent}{}", short(subject[0].triple[0]))?;
            for (at, property) in runs(subject, 1).enumerate() {
                let verb = match property[0].triple[1] {
                    v::TYPE => "a".into(),
                    other => short(other),
                };
                if at == 0 {
                    write!(out, " {verb}")
                } else {
                    write!(out, " ;\n{indent}    {verb}")
                }?;
                for (at, quad) in property.iter().enumerate() {
                    write!(out, "{} {}", if at == 0 { "" } else { "," }, short(quad.triple[2]))?;
                }
            }
            writeln!(out, " .")?;
        }
        name.map_or(Ok(()), |_| writeln!(out, "}}"))?;
    }
    Ok(())
}
