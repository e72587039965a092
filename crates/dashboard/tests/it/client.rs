//! A dashboard, and a caller that holds it to its description.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_dashboard::{Dashboard, Options};
use serde_json::{Value, json};
use tempfile::TempDir;
use ureq::http::{Request, Response};

use crate::schema;

pub(crate) const PASSPHRASE: &str = "correct horse";

pub(crate) static DESCRIPTION: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(&cycles_dashboard::openapi()).unwrap());

/// Each operation, by its method and path, such as `GET /invoices/{id}`.
pub(crate) fn operations() -> impl Iterator<Item = (String, &'static Value)> {
    DESCRIPTION["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
        let methods = methods.as_object().unwrap().iter();
        methods.map(move |(method, it)| (format!("{} {path}", method.to_uppercase()), it))
    })
}

/// The value of the key `files`.
pub(crate) fn files(files: &[(&str, &[u8])]) -> Value {
    let file =
        |(name, bytes): &(_, _)| json!({"name": name, "content": BASE64_STANDARD.encode(bytes)});
    files.iter().map(file).collect()
}

/// For each element of a list, its values at these paths, such as `number partner/name`.
pub(crate) fn rows(list: &Value, paths: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|element| row(element, paths)).collect()
}

pub(crate) fn row(value: &Value, paths: &str) -> String {
    let cell = |path| match value.pointer(&format!("/{path}")) {
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
        None => panic!("{value} has no {path}"),
    };
    paths.split(' ').map(cell).collect::<Vec<_>>().join(" ")
}

pub(crate) struct Client {
    pub(crate) dashboard: Dashboard,
    /// The operations that have succeeded.
    pub(crate) used: Mutex<BTreeSet<String>>,
    agent: ureq::Agent,
    scratch: TempDir,
}

impl Client {
    pub(crate) fn start() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(adjust: impl FnOnce(&mut Options)) -> Self {
        let scratch = TempDir::new().unwrap();
        let mut options = Options::new(scratch.path().join("wallet"));
        adjust(&mut options);
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let (agent, dashboard) = (config.build().into(), Dashboard::start(options).unwrap());
        Self { dashboard, used: Mutex::default(), agent, scratch }
    }

    /// The dashboard of Acme, with a new wallet that has joined a node.
    pub(crate) fn of_acme(url: &str) -> Self {
        let client = Self::start();
        client.ok("POST /wallet", json!({"name": "Acme", "passphrase": PASSPHRASE}));
        client.ok("PUT /network", json!({"url": url}));
        client
    }

    pub(crate) fn folder(&self) -> PathBuf {
        self.scratch.path().join("wallet")
    }

    /// A request with just these headers. `line` is a method and a whole path.
    pub(crate) fn raw(
        &self,
        line: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Response<Vec<u8>> {
        let (method, path) = line.split_once(' ').unwrap();
        let request = Request::builder().method(method).uri(self.dashboard.origin() + path);
        let request = headers.iter().fold(request, |request, it| request.header(it.0, it.1));
        let response = match method {
            "POST" | "PUT" => self.agent.run(request.body(body).unwrap()),
            _ => self.agent.run(request.body(()).unwrap()),
        };
        response.unwrap().map(|mut body| body.with_config().limit(1 << 30).read_to_vec().unwrap())
    }

    /// A call with the token. `line` is a method and a path after the API's base.
    pub(crate) fn send(&self, line: &str, key: &str, body: &Value) -> Response<Vec<u8>> {
        let token = format!("Bearer {}", self.dashboard.token());
        let headers = [
            ("authorization", &*token),
            ("content-type", "application/json"),
            ("idempotency-key", key),
        ];
        let whole = line.replacen(" /", " /api/v1/", 1);
        let response = self.raw(&whole, &headers, body.to_string().as_bytes());
        let (name, operation) = operation_of(line);
        let described = match response.status().as_u16() {
            200 => &operation["responses"]["200"],
            _ => &DESCRIPTION["components"]["responses"]["Failure"],
        };
        let media_type = response.headers()["content-type"].to_str().unwrap();
        let content = described["content"].get(media_type).expect("its type is described");
        let holds = |schema: &Value, value: &Value| {
            schema::check(&DESCRIPTION, schema, value).unwrap_or_else(|it| panic!("{line}: {it}"));
        };
        if media_type == "application/json" {
            holds(&content["schema"], &serde_json::from_slice(response.body()).unwrap());
        }
        if response.status() == 200 {
            holds(&operation["requestBody"]["content"]["application/json"]["schema"], body);
            let query = line.split_once('?').map_or("", |parts| parts.1);
            for name in query.split_terminator('&').filter_map(|pair| pair.split('=').next()) {
                let described = rows(&operation["parameters"], "in name");
                assert!(described.contains(&format!("query {name}")), "{line}: {name}");
            }
            self.used.lock().unwrap().insert(name);
        }
        response
    }

    /// The answer, or the error, under a key of the caller's.
    pub(crate) fn keyed(&self, line: &str, key: &str, body: &Value) -> Result<Value, Value> {
        let response = self.send(line, key, body);
        let mut answer: Value = serde_json::from_slice(response.body()).unwrap();
        if response.status() == 200 { Ok(answer) } else { Err(answer["error"].take()) }
    }

    pub(crate) fn ok(&self, line: &str, body: Value) -> Value {
        self.keyed(line, &Dashboard::new_token(), &body).unwrap_or_else(|it| panic!("{line}: {it}"))
    }

    pub(crate) fn get(&self, path: &str) -> Value {
        self.ok(&format!("GET {path}"), json!({}))
    }

    /// The error's code and field.
    pub(crate) fn refused(&self, line: &str, body: Value) -> String {
        row(&self.keyed(line, &Dashboard::new_token(), &body).expect_err(line), "code field")
    }

    /// Waits for what the dashboard does in the background.
    pub(crate) fn wait_for(&self, path: &str, is_there: impl Fn(&Value) -> bool) -> Value {
        for _ in 0..2400 {
            match self.get(path) {
                answer if is_there(&answer) => return answer,
                _ => std::thread::sleep(Duration::from_millis(50)),
            }
        }
        panic!("{path} stayed {}", self.get(path));
    }
}

fn operation_of(line: &str) -> (String, &'static Value) {
    let parts: Vec<_> = line.split('?').next().unwrap().split('/').collect();
    let fits = |(name, _): &(String, _)| {
        name.split('/').count() == parts.len()
            && name
                .split('/')
                .zip(&parts)
                .all(|(ours, part)| ours == *part || ours.starts_with('{'))
    };
    let found = operations().filter(fits).min_by_key(|(name, _)| name.matches('{').count());
    found.unwrap_or_else(|| panic!("{line} is not described"))
}
