//! JSON-LD in expanded form, with one node on each line.

use super::{graph_name, graphs, runs};
use crate::store::Quad;
use crate::term::{LiteralParts, TermId, Terms};
use serde_json::{Map, Value, json};
use std::io::{self, Write};

pub fn write(quads: &[Quad], terms: &Terms, out: &mut impl Write) -> io::Result<()> {
    let id = |term: TermId| terms.text(term).trim_matches(['<', '>']).to_owned();
    let object = |term: TermId| match LiteralParts::of(&terms.text(term)) {
        None => json!({ "@id": id(term) }),
        Some(it) if !it.tag.is_empty() => json!({ "@value": it.value(), "@language": it.tag }),
        Some(it) if !it.datatype.is_empty() => {
            json!({ "@value": it.value(), "@type": it.datatype })
        }
        Some(it) => json!({ "@value": it.value() }),
    };
    write!(out, "[")?;
    let mut comma = "";
    for graph in graphs(quads) {
        let name = graph_name(&graph[0]);
        if let Some(name) = name {
            write!(out, "{comma}\n{{\"@id\":{},\"@graph\":[", Value::from(id(name)))?;
            comma = "";
        }
        for subject in runs(graph, 0) {
            let mut node = Map::from_iter([("@id".to_owned(), id(subject[0].triple[0]).into())]);
            for quad in subject {
                if let Value::Array(values) = node.entry(id(quad.triple[1])).or_insert(json!([])) {
                    values.push(object(quad.triple[2]));
                }
            }
            write!(out, "{comma}\n{}", Value::from(node))?;
            comma = ",";
        }
        name.map_or(Ok(()), |_| write!(out, "]}}"))?;
    }
    writeln!(out, "\n]")
}
