//! Who may call, and what a browser may do with the answer.
//!
//! Authority is a token in a header and nothing else. A browser attaches no such header by itself,
//! as it would a cookie, which every other port of this host would get too.

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::{HeaderMap, HeaderValue};

use crate::problem::{Code, Result};

const HEADERS: [(&str, &str); 8] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; worker-src 'none'; frame-ancestors 'none'; base-uri 'none'; \
         form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-embedder-policy", "require-corp"),
    ("cross-origin-resource-policy", "same-origin"),
    // Under no-referrer, a browser may give the pages' own requests the origin "null".
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
];

pub(super) struct Guard {
    hosts: Vec<String>,
    /// Hashes compare in constant time.
    tokens: Vec<blake3::Hash>,
}

impl Guard {
    pub(super) fn new<'a>(port: u16, tokens: impl Iterator<Item = &'a str>) -> Self {
        let host = |name: &str| if port == 80 { name.into() } else { format!("{name}:{port}") };
        let tokens = tokens.map(|token| blake3::hash(token.as_bytes())).collect();
        Self { hosts: ["127.0.0.1", "localhost"].map(host).into(), tokens }
    }

    /// Refuses a name that somebody has pointed at this computer, and any other origin.
    pub(super) fn check_site(&self, headers: &HeaderMap) -> Result<()> {
        let is_ours = |host: &&str| self.hosts.iter().any(|ours| ours.eq_ignore_ascii_case(host));
        let host = only(headers, HOST.as_str()).filter(is_ours).ok_or_else(|| {
            Code::Forbidden.because(format_args!("the dashboard answers only at {}", self.hosts[0]))
        })?;
        let origin = only(headers, ORIGIN.as_str()).and_then(|it| it.strip_prefix("http://"));
        if headers.contains_key(ORIGIN) && origin != Some(host) {
            return Err(Code::Forbidden.because("the dashboard answers no other site"));
        }
        Ok(())
    }

    /// Any site may link to the pages, but only they and other programs may call the API.
    pub(super) fn check_caller(&self, headers: &HeaderMap) -> Result<()> {
        if headers.get_all("sec-fetch-site").iter().any(|it| it != "same-origin" && it != "none") {
            return Err(Code::Forbidden.because("the dashboard answers no other site"));
        }
        let given = only(headers, AUTHORIZATION.as_str()).and_then(|value| value.split_once(' '));
        let given = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        match given.map(|(_, token)| blake3::hash(token.trim().as_bytes())) {
            Some(token) if self.tokens.contains(&token) => Ok(()),
            _ => Err(Code::Unauthorized.because(
                "the token is missing or out of date. Open the link that the dashboard printed when it started",
            )),
        }
    }
}

/// A header that is there exactly once.
pub(super) fn only<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let mut values = headers.get_all(name).iter();
    values.next().filter(|_| values.next().is_none())?.to_str().ok()
}

pub(super) fn harden(headers: &mut HeaderMap) {
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
}
