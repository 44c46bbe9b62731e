//! Access control: the `Host` and `Origin` checks, CORS, and the security headers.

use super::METHODS;
use super::reply::{self, Refusal, Reply};
use base64::prelude::{BASE64_STANDARD, Engine};
use hyper::StatusCode;
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::uri::Authority;
use sha2::{Digest, Sha256};
use std::net::IpAddr;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'; require-trusted-types-for 'script'";
const EXPOSED: &str = "Hornpipe-Verdict, Hornpipe-Reason, Hornpipe-Warning, Server-Timing";

pub struct Access {
    /// The other origins whose pages may ask; `*` stands for all.
    pub origins: Vec<String>,
    /// The server's names besides `localhost` and addresses; `None` lets any pass.
    pub hosts: Option<Vec<String>>,
    /// What an update must bear, as a bearer token or as the password of any user.
    pub token: Option<String>,
}

impl Access {
    /// Gives the request's origin if that is another, and allowed.
    pub(super) fn admit(&self, headers: &HeaderMap) -> Result<Option<HeaderValue>, Refusal> {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
        let forbid = |message| Err(Refusal::new(StatusCode::FORBIDDEN, message));
        let host = text("host");
        if host.is_some_and(|host| !self.is_own_name(host)) {
            return forbid("the Host header names another server; allow it with --allow-host");
        }
        let site = text("sec-fetch-site");
        let is_foreign = match text("origin") {
            Some(origin) if self.allows(origin) => return Ok(headers.get(header::ORIGIN).cloned()),
            Some(_) if site == Some("same-origin") => false,
            Some(origin) => origin.split_once("://").is_none_or(|(_, name)| Some(name) != host),
            // An image or a script tag cannot read the response, but could keep the workers busy.
            None => {
                matches!(site, Some("cross-site" | "same-site"))
                    && text("sec-fetch-dest") != Some("document")
            }
        };
        if is_foreign {
            return forbid("the request is from another origin; allow it with --allow-origin");
        }
        Ok(None)
    }

    /// A page of another origin may never update, not even one that may ask.
    pub(super) fn admit_update(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
        let is_own = match (text("sec-fetch-site"), text("origin")) {
            (Some(site), _) => site == "same-origin",
            (None, Some(origin)) => {
                origin.split_once("://").is_some_and(|it| Some(it.1) == text("host"))
            }
            (None, None) => true,
        };
        if !is_own {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "a page of another origin cannot update",
            ));
        }
        let given =
            text("authorization").and_then(|it| it.split_once(' ')).and_then(|(scheme, value)| {
                if scheme.eq_ignore_ascii_case("basic") {
                    let pair =
                        String::from_utf8(BASE64_STANDARD.decode(value.trim()).ok()?).ok()?;
                    return Some(pair.split_once(':')?.1.to_owned());
                }
                scheme.eq_ignore_ascii_case("bearer").then(|| value.trim().to_owned())
            });
        // Comparing digests keeps the time from telling how much of a guess is right.
        if self
            .token
            .as_ref()
            .is_some_and(|token| given.map(Sha256::digest) != Some(Sha256::digest(token)))
        {
            let message = "an update needs the server's token, as `Authorization: Bearer TOKEN`";
            return Err(Refusal::new(StatusCode::UNAUTHORIZED, message));
        }
        Ok(())
    }

    fn allows(&self, origin: &str) -> bool {
        self.origins.iter().any(|allowed| allowed == "*" || allowed.eq_ignore_ascii_case(origin))
    }

    /// Any site can point a name of its own at loopback (DNS rebinding), but not these.
    fn is_own_name(&self, host: &str) -> bool {
        let Some(hosts) = &self.hosts else { return true };
        let Ok(authority) = host.parse::<Authority>() else { return false };
        let name = authority.host();
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || name.eq_ignore_ascii_case("localhost")
            || hosts.iter().any(|allowed| allowed.eq_ignore_ascii_case(name))
    }
}

/// Adds the headers of every response.
pub fn label(headers: &mut HeaderMap, origin: Option<HeaderValue>) {
    let fixed = HeaderValue::from_static;
    headers.insert(header::CONTENT_SECURITY_POLICY, fixed(POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, fixed("nosniff"));
    headers.insert(header::VARY, fixed("Accept, Origin"));
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, fixed(EXPOSED));
    }
}

pub fn preflight() -> Reply {
    let mut reply = reply::with_body(reply::TEXT, "");
    *reply.status_mut() = StatusCode::NO_CONTENT;
    reply.headers_mut().extend([
        (header::ACCESS_CONTROL_ALLOW_METHODS, HeaderValue::from_static(METHODS)),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, HeaderValue::from_static("Accept, Content-Type")),
    ]);
    reply
}
