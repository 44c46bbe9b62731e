//! The row counts that `--expect` names.

use crate::api::shell::read_text;
use crate::{Error, InputError, Place, Result};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;

pub fn read(path: &Path) -> Result<BTreeMap<String, usize>> {
    let text = read_text(path)?;
    let fault = |line: Option<usize>, cause: &str| {
        let place = Place { file: path.into(), line: line.map(|line| line as u64), column: None };
        let source_line = line.and_then(|line| text.lines().nth(line.checked_sub(1)?));
        Error::from(InputError {
            place,
            cause: cause.into(),
            source_line: source_line.map(Into::into),
        })
    };
    if text.trim_start().starts_with('{') {
        let json =
            serde_json::from_str(&text).map_err(|e| fault(Some(e.line()), &e.to_string()))?;
        return from_json(&json)
            .ok_or_else(|| fault(None, "expected a report of `bench`, or names with row counts"));
    }
    let mut counts = BTreeMap::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.is_empty() || line.starts_with('#') || line.starts_with("name,rows") {
            continue;
        }
        let mut fields = line.split([',', '\t', ' ']).filter(|field| !field.is_empty());
        let (Some(name), Some(Ok(rows))) = (fields.next(), fields.next().map(str::parse)) else {
            return Err(fault(Some(number), "expected a query's name and its number of rows"));
        };
        counts.insert(name.trim_end_matches(".rq").into(), rows);
    }
    Ok(counts)
}

fn from_json(json: &Value) -> Option<BTreeMap<String, usize>> {
    let entry = |name: &str, rows: &Value| Some((name.into(), rows.as_u64()?.try_into().ok()?));
    match json["queries"].as_array() {
        Some(queries) => queries.iter().map(|q| entry(q["name"].as_str()?, &q["rows"])).collect(),
        None => json.as_object()?.iter().map(|(name, rows)| entry(name, rows)).collect(),
    }
}
