//! Makes a parser's error helpful, by looking at the line that it names.

use super::source::Document;
use super::stream::{NOT_UTF8, Stream, first_line};
use crate::error::Error;
use std::io::BufRead;
use std::sync::Arc;

/// Longer lines are not shown.
const SHOWN_BYTES: usize = 4096;

pub fn excerpt(line: &[u8]) -> Option<String> {
    (line.len() <= SHOWN_BYTES).then(|| String::from_utf8_lossy(line).into())
}

/// Adds the text of the line to an error in `document`.
pub fn with_source_line(error: Error, document: &Document) -> Error {
    let Error::Input(mut fault) = error else { return error };
    if fault.source_line.is_none()
        && document.can_be_read_again()
        && let Some(line) = fault.place.line.and_then(|number| line(document, number))
    {
        // A character that the excerpt cuts in two has no error length.
        if str::from_utf8(&line).is_err_and(|error| error.error_len().is_some()) {
            fault.cause = NOT_UTF8.into();
        }
        fault.source_line = excerpt(&line);
    }
    // A parser may quote a token of any length.
    if fault.cause.len() > SHOWN_BYTES {
        fault.cause.truncate(fault.cause.floor_char_boundary(200));
        fault.cause.push('…');
    }
    Error::Input(fault)
}

/// The start of a line.
fn line(document: &Document, number: u64) -> Option<Vec<u8>> {
    let mut reader = Stream::open(document, &Arc::default()).ok()?.buffered();
    let (mut current, mut text, mut after_return) = (1, Vec::new(), false);
    while current <= number && text.len() <= SHOWN_BYTES {
        let bytes = reader.fill_buf().ok()?;
        if bytes.is_empty() {
            break;
        }
        let (end, next) = first_line(bytes);
        if current == number {
            text.extend_from_slice(&bytes[..end]);
        }
        current += u64::from(end < next && !(after_return && bytes[0] == b'\n'));
        after_return = bytes[next - 1] == b'\r';
        reader.consume(next);
    }
    (current >= number).then_some(text)
}
