//! Tests of updates that need to see inside the library.

mod faults;
mod maintenance;

use crate::{Format, Reasoner, Update};

const PREFIXES: &str = "PREFIX : <http://example.org/>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
";

fn update(text: &str) -> Update {
    Update::parse(&format!("{PREFIXES}{text}")).unwrap()
}

/// The stated quads, as sorted lines.
fn stated(reasoner: &Reasoner) -> std::io::Result<Vec<String>> {
    let mut text = Vec::new();
    reasoner.dump(Format::NQuads, &mut text)?;
    let mut lines: Vec<_> = String::from_utf8(text).unwrap().lines().map(String::from).collect();
    lines.sort();
    Ok(lines)
}
