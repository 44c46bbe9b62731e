//! HTTP responses, and the error responses.

use crate::api::shell::{Budget, with_flags};
use crate::{Error, Limit};
use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{self, HeaderValue};
use hyper::{Response, StatusCode};
use std::io::{self, Write};

pub const TEXT: &str = "text/plain; charset=utf-8";
/// Text in a header is cut to this many bytes, since proxies allow few.
const HEADER_BYTES: usize = 300;

pub type Reply = Response<Bytes>;

pub fn with_body(media_type: &'static str, body: impl Into<Bytes>) -> Reply {
    let mut reply = Response::new(body.into());
    reply.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    reply
}

pub fn sendable(reply: Reply) -> Response<Full<Bytes>> {
    reply.map(Full::new)
}

/// Adds a header. All but printable ASCII is percent-encoded, as is `%`, and `,` which joins values.
pub fn add_header(reply: &mut Reply, name: &'static str, text: &str) {
    let mut value = String::new();
    for character in text.chars() {
        if value.len() >= HEADER_BYTES {
            value.push_str("...");
            break;
        }
        if matches!(character, ' '..='~') && !matches!(character, '%' | ',') {
            value.push(character);
        } else {
            let bytes = character.encode_utf8(&mut [0; 4]).as_bytes().to_vec();
            value.extend(bytes.into_iter().map(percent_encoding::percent_encode_byte));
        }
    }
    if let Ok(value) = HeaderValue::try_from(value) {
        reply.headers_mut().append(name, value);
    }
}

/// The body that `write` makes. It is whole before it is sent, so the status tells of any failure.
pub fn written(
    budget: &Budget,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<Vec<u8>, Refusal> {
    let mut body = Charged { bytes: Vec::new(), budget };
    match write(&mut body).map_err(io::Error::downcast::<Error>) {
        Ok(()) => Ok(body.bytes),
        Err(Ok(error)) => Err(error.into()),
        Err(Err(error)) => {
            let message = format!("the results cannot be written in this format: {error}");
            Err(Refusal::new(StatusCode::NOT_ACCEPTABLE, message))
        }
    }
}

/// A buffer whose bytes count towards a memory limit.
struct Charged<'a> {
    bytes: Vec<u8>,
    budget: &'a Budget,
}

impl Write for Charged<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.budget.charge(bytes.len()).map_err(io::Error::other)?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// An error response: its status and message.
#[derive(Debug)]
pub struct Refusal {
    status: StatusCode,
    message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn unavailable(message: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, message)
    }

    pub fn reply(self) -> Reply {
        let mut reply = with_body(TEXT, self.message + "\n");
        *reply.status_mut() = self.status;
        if self.status == StatusCode::UNAUTHORIZED {
            reply
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        reply
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Input(_) | Error::Unsupported(_) => StatusCode::BAD_REQUEST,
            Error::Limit(error) => match error.limit {
                Limit::Size | Limit::Nesting => StatusCode::BAD_REQUEST,
                Limit::Time | Limit::Memory | Limit::Cancelled => StatusCode::SERVICE_UNAVAILABLE,
            },
            Error::Incomplete(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Error::Inconsistent(_) | Error::Database(_) | Error::Output(_) | Error::Internal(_) => {
                StatusCode::INTERNAL_SERVER_ERROR
            }
        };
        Self::new(status, with_flags(error).to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_in_a_header_is_one_short_line_of_ascii() {
        let mut reply = with_body(TEXT, "");
        add_header(&mut reply, "a", "é,\r\nSet-Cookie: 100%");
        add_header(&mut reply, "b", &"⊑".repeat(9_999));
        assert_eq!(reply.headers()["a"], "%C3%A9%2C%0D%0ASet-Cookie: 100%25");
        assert!(reply.headers()["b"].len() < HEADER_BYTES + 20);
    }
}
