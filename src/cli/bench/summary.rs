//! The report of a batch.

use crate::Result;
use crate::api::shell::LoadReport;
use crate::benchmark::Measurement;
use crate::cli::table;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::time::Duration;

const CSV_COLUMNS: [&str; 8] =
    ["name", "rows", "complete", "rules", "seconds", "first_seconds", "rewrite_seconds", "error"];

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Layout {
    Table,
    Csv,
    Json,
}

/// The result of one query of the batch.
pub struct Outcome {
    pub name: String,
    pub result: Result<Measurement>,
    pub expected: Option<usize>,
}

/// The times and outcomes of a whole batch.
pub struct Summary {
    pub loading: LoadReport,
    /// `None` until the consistency check has finished.
    pub reason_time: Option<Duration>,
    pub peak_memory: Option<u64>,
    pub outcomes: Vec<Outcome>,
}

impl Summary {
    pub fn write(&self, layout: Layout, out: &mut dyn Write) -> io::Result<()> {
        match layout {
            Layout::Table => self.write_table(out),
            Layout::Csv => self.write_csv(out),
            Layout::Json => writeln!(out, "{:#}", self.json()),
        }
    }

    fn json(&self) -> Value {
        json!({
            "triples": self.loading.statements,
            "load_seconds": self.loading.read_time.as_secs_f64(),
            "rewrite_seconds": self.loading.normalize_time.as_secs_f64(),
            "reason_seconds": self.reason_time.map(|time| time.as_secs_f64()),
            "peak_memory_bytes": self.peak_memory,
            "queries": self.outcomes.iter().map(Outcome::json).collect::<Vec<_>>(),
        })
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", CSV_COLUMNS.join(","))?;
        for query in self.outcomes.iter().map(Outcome::json) {
            let cells = CSV_COLUMNS.map(|column| match &query[column] {
                Value::Null => String::new(),
                Value::String(text) if text.contains([',', '"', '\n', '\r']) => {
                    format!("\"{}\"", text.replace('"', "\"\""))
                }
                Value::String(text) => text.clone(),
                other => other.to_string(),
            });
            writeln!(out, "{}", cells.join(","))?;
        }
        Ok(())
    }

    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let LoadReport { statements, read_time, normalize_time, .. } = &self.loading;
        writeln!(out, "load       {} ms  {statements} triples", milliseconds(*read_time))?;
        writeln!(out, "normalise  {} ms", milliseconds(*normalize_time))?;
        if let Some(time) = self.reason_time {
            writeln!(out, "check      {} ms", milliseconds(time))?;
        }
        let measured = self.outcomes.iter().flat_map(|outcome| &outcome.result);
        writeln!(out, "queries    {} ms", milliseconds(measured.map(|m| m.median_time).sum()))?;
        if let Some(bytes) = self.peak_memory {
            writeln!(out, "peak memory{:10} MiB", bytes >> 20)?;
        }
        writeln!(out)?;
        let header =
            ["query", "      rows", "rules", "rewrite ms", "  first ms", " median ms", "verdict"];
        table::write(&header.map(Into::into), self.outcomes.iter().map(Outcome::cells), out)
    }
}

impl Outcome {
    fn json(&self) -> Value {
        let mut query = match &self.result {
            Ok(measured) => json!({
                "rows": measured.rows,
                "complete": measured.verdict.is_complete(),
                "rules": measured.rules,
                "seconds": measured.median_time.as_secs_f64(),
                "first_seconds": measured.first_time.as_secs_f64(),
                "rewrite_seconds": measured.rewrite_time.as_secs_f64(),
            }),
            Err(error) => json!({
                "rows": null, "complete": false, "rules": null, "seconds": null,
                "error": error.to_string(),
            }),
        };
        query["name"] = self.name.as_str().into();
        if let Some(expected) = self.expected {
            query["expected_rows"] = expected.into();
        }
        query
    }

    fn cells(&self) -> Vec<String> {
        let Ok(measured) = &self.result else {
            return [&self.name, "", "", "", "", "", "failed"].map(Into::into).to_vec();
        };
        let verdict = match self.expected {
            Some(rows) if rows != measured.rows => format!("{rows} rows were expected"),
            _ => measured.verdict.to_string(),
        };
        vec![
            self.name.clone(),
            format!("{:10}", measured.rows),
            format!("{:5}", measured.rules),
            milliseconds(measured.rewrite_time),
            milliseconds(measured.first_time),
            milliseconds(measured.median_time),
            verdict,
        ]
    }
}

fn milliseconds(time: Duration) -> String {
    format!("{:10.3}", time.as_secs_f64() * 1e3)
}
