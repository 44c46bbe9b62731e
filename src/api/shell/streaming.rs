//! Results that are written as they are found.

use crate::api::write::RowWriter;
use crate::api::{Answer, Format, Query, Reasoner};
use crate::error::Result;
use std::io::{self, Write};
use std::ops::ControlFlow;

/// How a query ended whose rows went straight to the output.
pub struct Streamed {
    /// It has the verdict, and no rows.
    pub answer: Answer,
    /// Whether a spreadsheet would run some cell as a formula.
    pub has_formula: bool,
    /// A failed write ends the query.
    pub written: io::Result<()>,
}

impl Format {
    /// Whether it can hold any term, and needs no look at later rows.
    pub(crate) fn can_stream(self) -> bool {
        matches!(self, Self::Tsv | Self::Csv | Self::GuardedCsv | Self::Json | Self::NTriples)
    }
}

impl Reasoner {
    /// Works on the caller's thread pool. The format must suit the query, and be one that can stream.
    pub(crate) fn write_streaming(
        &self,
        query: &Query,
        format: Format,
        out: &mut dyn Write,
    ) -> Result<Streamed> {
        let (query, budget) = (self.parsed(query)?, self.budget());
        let form = query.form();
        let (mut writer, mut written) = (RowWriter::new(format, &form), Ok(()));
        let (evaluation, _) =
            self.solver(&budget).stream(&query, false, &mut |_, rows, terms| {
                written = writer.write(&rows, terms, out);
                Ok(if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })?;
        let written = written.and_then(|()| writer.finish(out));
        Ok(Streamed { answer: Answer(evaluation), has_formula: writer.has_formula, written })
    }
}
