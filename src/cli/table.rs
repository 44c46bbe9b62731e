//! Aligned tables for a terminal.

use super::report::printable;
use crate::Results;
use crate::api::shell::Labels;
use std::io::{self, BufWriter, Write};

/// Column widths are taken from this many rows, and a longer cell than this pushes its row out.
const ROWS_MEASURED: usize = 1_000;
const MAX_WIDTH: usize = 80;

pub fn write_results(
    results: &Results,
    prefixes: &[(String, String)],
    labels: Option<&Labels<'_>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(holds) = results.boolean() {
        return writeln!(out, "{holds}");
    }
    let header: Vec<_> = results.variables().iter().map(ToString::to_string).collect();
    let labelled = |name: String| labels.map(|labels| labels.beside(&name)).unwrap_or(name);
    let rows = results.shown_rows(prefixes).map(|row| {
        row.map(|cell| cell.map(|term| labelled(term.short())).unwrap_or_default()).collect()
    });
    write(&header, rows, out)?;
    writeln!(out, "{} row{}", results.len(), if results.len() == 1 { "" } else { "s" })
}

pub fn write(
    header: &[String],
    mut rows: impl Iterator<Item = Vec<String>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let measured: Vec<_> = rows.by_ref().take(ROWS_MEASURED).collect();
    let width = |column: usize| {
        let cells = measured.iter().map(|row| &row[column]).chain([&header[column]]);
        cells.map(|cell| printable(cell).chars().count()).max().unwrap_or(0).min(MAX_WIDTH)
    };
    let widths: Vec<_> = (0..header.len()).map(width).collect();
    let rule = widths.iter().map(|&width| "─".repeat(width)).collect();
    let mut out = BufWriter::new(out);
    for row in [header.to_vec(), rule].into_iter().chain(measured).chain(rows) {
        let pad = |(cell, &width): (&String, _)| format!("{:width$}  ", printable(cell));
        writeln!(out, "{}", row.iter().zip(&widths).map(pad).collect::<String>().trim_end())?;
    }
    out.flush()
}
