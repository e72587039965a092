//! Who gets an answer, and what a malformed request is told.

use std::io::{Read, Write};
use std::net::TcpStream;

use cycles_dashboard::{Dashboard, Options};
use serde_json::{Value, json};

use crate::client::{Client, operations, row, rows};

fn bearer(client: &Client) -> String {
    format!("Bearer {}", client.dashboard.token())
}

#[test]
fn no_route_answers_without_the_token_or_to_another_site() {
    let client = Client::start();
    let (token, origin) = (bearer(&client), client.dashboard.origin());
    let (wrong, cookie) = (
        format!("Bearer {}", Dashboard::new_token()),
        format!("token={}", client.dashboard.token()),
    );
    let (good, renamed) =
        (("authorization", &*token), origin.replace("http://127.0.0.1", "site.example"));
    let cases: [(&[(&str, &str)], u16); 10] = [
        (&[], 401),
        (&[("authorization", &wrong)], 401),
        (&[("authorization", &token[..token.len() - 1])], 401),
        (&[("cookie", &cookie)], 401),
        (&[good, ("host", &renamed)], 403),
        (&[good, ("origin", "https://site.example")], 403),
        (&[good, ("origin", "http://127.0.0.1:1")], 403),
        (&[good, ("origin", "null")], 403),
        (&[good, ("sec-fetch-site", "same-site")], 403),
        (&[good, ("sec-fetch-site", "cross-site")], 403),
    ];
    for (name, _) in operations().chain([("OPTIONS /wallet".into(), &Value::Null)]) {
        let line = name.replacen(" /", " /api/v1/", 1).replace(['{', '}'], "");
        for (headers, status) in cases {
            let response = client.raw(&line, headers, b"");
            assert_eq!(response.status(), status, "{line} with {headers:?}");
            assert!(!response.headers().keys().any(|it| it.as_str().starts_with("access-control")));
        }
    }
    let own = [good, ("origin", &origin), ("sec-fetch-site", "same-origin")];
    assert_eq!(client.raw("GET /api/v1/status", &own, b"").status(), 200);
    assert_eq!(client.raw("GET /", &[("host", &renamed)], b"").status(), 403);
}

#[test]
fn a_lasting_token_works_beside_the_links_and_must_be_long() {
    let lasting = Dashboard::new_token();
    let client = Client::with(|options| options.token = Some(lasting.clone()));
    assert!(!client.dashboard.link().contains(&lasting));
    for token in [format!("bearer {lasting}"), bearer(&client)] {
        assert_eq!(
            client.raw("GET /api/v1/status", &[("authorization", &token)], b"").status(),
            200
        );
    }
    let mut options = Options::new(client.folder());
    options.token = Some(String::new());
    assert!(matches!(Dashboard::start(options), Err(cycles_dashboard::Error::Token)));
}

#[test]
fn pages_come_from_the_program_under_a_strict_policy() {
    let client = Client::start();
    let index = client.raw("GET /", &[], b"");
    assert_eq!(index.body(), include_bytes!("../../pages/index.html"));
    for response in
        [index, client.raw("GET /none.js", &[], b""), client.raw("GET /api/v1/status", &[], b"")]
    {
        let header = |name: &str| response.headers()[name].to_str().unwrap();
        let policy = header("content-security-policy");
        assert!(
            policy.starts_with("default-src 'none'") && policy.contains("frame-ancestors 'none'")
        );
        assert!(!policy.contains("unsafe") && !response.headers().contains_key("set-cookie"));
        assert_eq!(
            [header("x-content-type-options"), header("cache-control")],
            ["nosniff", "no-store"]
        );
    }
}

#[test]
fn a_folder_of_pages_serves_nothing_beside_it() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::create_dir(scratch.path().join("pages")).unwrap();
    for name in ["outside.js", "pages/inside.js", "pages/notes.txt"] {
        std::fs::write(scratch.path().join(name), name).unwrap();
    }
    let client = Client::with(|options| options.pages = Some(scratch.path().join("pages")));
    assert_eq!(client.raw("GET /inside.js", &[], b"").body(), b"pages/inside.js");
    let absolute = format!("/{}/outside.js", scratch.path().display());
    for path in ["/../outside.js", "/%2e%2e/outside.js", "/notes.txt", &absolute] {
        assert_eq!(client.raw(&format!("GET {path}"), &[], b"").status(), 404, "{path}");
    }
}

#[test]
fn a_malformed_request_is_told_which_key_is_wrong() {
    let client = Client::start();
    for (line, body, refusal) in [
        ("POST /deposits", json!({"asset": "EURC", "amount": 1.5}), "invalid amount"),
        ("POST /deposits", json!({"asset": "EURC", "amount": "1,5"}), "invalid amount"),
        ("POST /deposits", json!({"asset": "EURC"}), "invalid amount"),
        ("POST /deposits", json!(["EURC", "1"]), "invalid null"),
        ("POST /withdrawals", json!({"asset": "EURC", "amuont": "1"}), "invalid amuont"),
        ("POST /withdrawals?amount=1", json!({"asset": "EURC"}), "invalid null"),
        ("POST /trials", json!({"files": [{"name": "a"}]}), "invalid files[0].content"),
        ("GET /invoices?sort=size", json!({}), "invalid sort"),
        ("GET /invoices?offset=-1", json!({}), "invalid offset"),
        ("GET /overview?today=2027-02-30", json!({}), "invalid today"),
        ("GET /invoices?side=&q=", json!({}), "no_wallet null"),
    ] {
        assert_eq!(client.refused(line, body), refusal, "{line}");
    }
    let token = bearer(&client);
    let status = |line, media_type, body: &str| {
        let headers = [("authorization", &*token), ("content-type", media_type)];
        client.raw(line, &headers, body.as_bytes()).status().as_u16()
    };
    assert_eq!(status("POST /api/v1/sync", "text/plain", "{}"), 415);
    assert_eq!(status("POST /api/v1/sync", "application/json", "{} {}"), 400);
    assert_eq!(status("GET /api/v1/sync", "application/json", ""), 405);
    assert_eq!(status("GET /api/v1/statuses", "application/json", ""), 404);
}

#[test]
fn whatever_sends_needs_a_key() {
    let (client, mut sending) = (Client::start(), 0);
    let token = bearer(&client);
    for (name, operation) in operations() {
        if rows(&operation["parameters"], "name required").contains(&"Idempotency-Key true".into())
        {
            let line = name.replacen(" /", " /api/v1/", 1).replace(['{', '}'], "");
            let answer = client.raw(&line, &[("authorization", &token)], b"").into_body();
            let message = row(&serde_json::from_slice(&answer).unwrap(), "error/message");
            assert!(message.contains("needs an Idempotency-Key"), "{name}: {message}");
            sending += 1;
        }
    }
    assert!(sending > 10);
    let long = client.keyed("POST /wallet/lock", &"k".repeat(129), &json!({}));
    assert_eq!(row(&long.unwrap_err(), "code field"), "invalid Idempotency-Key");
}

#[test]
fn a_body_over_the_limit_is_refused_unread() {
    let client = Client::start();
    let host = client.dashboard.origin().replace("http://", "");
    for (path, bytes) in [("trials", 97 << 20), ("wallet", 2 << 20)] {
        let mut stream = TcpStream::connect(&host).unwrap();
        let head = format!(
            "Host: {host}\r\nAuthorization: {}\r\nContent-Length: {bytes}",
            bearer(&client)
        );
        write!(stream, "POST /api/v1/{path} HTTP/1.1\r\n{head}\r\n\r\n").unwrap();
        let mut start = [0; 12];
        stream.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"HTTP/1.1 413");
    }
}
