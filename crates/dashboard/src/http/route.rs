//! A route: one plain function, from whose types come both its parsing and its description.

use std::str::FromStr;
use std::sync::Arc;

use axum::body::Bytes;
use axum::http::{HeaderName, HeaderValue, Method, header};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::app::App;
use crate::desk::{Desk, View};
use crate::problem::{Code, Problem, Result};

pub(crate) const BASE: &str = "/api/v1";
pub(super) const JSON: &str = "application/json";
const USUAL_BODY_BYTES: usize = 1 << 20;
const MAX_WARNINGS: usize = 10;

/// What a route's function gets beside its input.
pub(crate) struct Call<'a> {
    pub(crate) app: &'a App,
    pub(super) params: Vec<(&'static str, String)>,
    pub(super) key: Option<&'a str>,
    /// Its operation, path and input.
    pub(super) request: [&'a [u8]; 3],
}

impl Call<'_> {
    /// A part of the path. One that makes no sense names nothing.
    pub(crate) fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        let text = self.params.iter().find(|param| param.0 == name).map_or("", |param| &param.1);
        text.parse().map_err(|_| {
            Code::NotFound.because(format_args!("{} is no {name}", cycles_tables::quoted(text)))
        })
    }

    /// What the wallet is to know this request by, so that a retry after a restart acts once too.
    pub(crate) fn id(&self) -> Result<String> {
        self.key.map(|key| format!("api {key}")).ok_or_else(|| {
            Code::Invalid.because("this call needs an Idempotency-Key header, such as a new UUID")
        })
    }

    /// Tells a repeat from another request. It is the same in every run, so it hides no secret.
    pub(crate) fn digest(&self) -> blake3::Hash {
        self.hash_with(blake3::Hasher::new())
    }

    pub(super) fn hash_with(&self, mut hasher: blake3::Hasher) -> blake3::Hash {
        for part in self.request {
            hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
        }
        hasher.finalize()
    }

    pub(crate) fn desk(&self) -> Result<Arc<Desk>> {
        self.app.desk()
    }

    /// The books, if there has been a sync. Before that they would pass for empty.
    pub(crate) fn books(&self) -> Result<Arc<View>> {
        let view = self.desk()?.view();
        view.network()?;
        Ok(view)
    }
}

/// A successful answer.
#[derive(Clone)]
pub(crate) struct Reply {
    pub(super) headers: Vec<(HeaderName, HeaderValue)>,
    pub(super) body: Bytes,
}

impl Reply {
    pub(super) fn new(media_type: &'static str, body: impl Into<Bytes>) -> Self {
        let headers = vec![(header::CONTENT_TYPE, HeaderValue::from_static(media_type))];
        Self { headers, body: body.into() }
    }

    pub(super) fn json(value: &impl Serialize) -> Self {
        Self::new(JSON, serde_json::to_vec(value).expect("answers have only text for keys"))
    }
}

/// What a route's function returns.
pub(crate) trait Output {
    fn into_reply(self) -> Reply;
    /// Its response object in OpenAPI.
    fn describe(schemas: &mut SchemaGenerator) -> Value;
}

impl<T: Serialize + JsonSchema> Output for T {
    fn into_reply(self) -> Reply {
        Reply::json(&self)
    }

    fn describe(schemas: &mut SchemaGenerator) -> Value {
        json!({"description": "Done", "content": {JSON: {"schema": schemas.subschema_for::<T>()}}})
    }
}

/// A file to save. No browser is given a type that it would show as a page of this origin.
pub(crate) struct Download {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) warnings: Vec<String>,
}

impl Download {
    const TYPE: &str = "application/octet-stream";

    pub(crate) fn new(name: String, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name, bytes: bytes.into(), warnings: Vec::new() }
    }
}

impl Output for Download {
    fn into_reply(mut self) -> Reply {
        let plain =
            |it: char| if it.is_ascii_alphanumeric() || it == '.' || it == '-' { it } else { '_' };
        let name: String = self.name.chars().map(plain).collect();
        self.warnings.truncate(MAX_WARNINGS);
        let ascii = |unit: u16| match u8::try_from(unit) {
            Ok(byte @ b' '..=b'~') => char::from(byte).to_string(),
            _ => format!("\\u{unit:04x}"),
        };
        let warnings = json!(self.warnings).to_string().encode_utf16().map(ascii).collect();
        let headers = [
            (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
            (HeaderName::from_static("cycles-warnings"), warnings),
        ];
        let mut reply = Reply::new(Self::TYPE, self.bytes);
        let value = |text: String| text.try_into().expect("it is printable ASCII");
        reply.headers.extend(headers.map(|(name, text)| (name, value(text))));
        reply
    }

    fn describe(_: &mut SchemaGenerator) -> Value {
        let header = |about| json!({"description": about, "schema": {"type": "string"}});
        json!({
            "description": "The file",
            "headers": {
                "Content-Disposition": header("Its name, which is safe on any system"),
                "Cycles-Warnings": header("A JSON array of what to put right before using it"),
            },
            "content": {Self::TYPE: {}},
        })
    }
}

type Handler = Box<dyn Fn(&Call, &[u8]) -> Result<Reply> + Send + Sync>;

pub(crate) struct Route {
    pub(super) method: Method,
    /// After [`BASE`], with `{name}` for a part that varies.
    pub(super) path: &'static str,
    pub(super) name: &'static str,
    pub(super) summary: &'static str,
    pub(super) needs_key: bool,
    pub(super) max_body_bytes: usize,
    pub(super) input: fn(&mut SchemaGenerator) -> Schema,
    pub(super) output: fn(&mut SchemaGenerator) -> Value,
    /// Takes the body, or the query where there is none.
    pub(super) handler: Handler,
}

impl Route {
    /// `line` is a method and a path. `name` is the operation's id, for generated clients.
    pub(crate) fn new<I: DeserializeOwned + JsonSchema + 'static, O: Output + 'static>(
        line: &'static str,
        name: &'static str,
        function: fn(&Call, I) -> Result<O>,
        summary: &'static str,
    ) -> Self {
        let (method, path) = line.split_once(' ').expect("a route has a method and a path");
        let method: Method = method.parse().expect("a route's method is valid");
        let parse = if has_body(&method) { from_body::<I> } else { from_query::<I> };
        Self {
            method,
            path,
            name,
            summary,
            needs_key: false,
            max_body_bytes: USUAL_BODY_BYTES,
            input: I::json_schema,
            output: O::describe,
            handler: Box::new(move |call, input| Ok(function(call, parse(input)?)?.into_reply())),
        }
    }

    /// For what sends a transaction.
    pub(crate) fn sending(self) -> Self {
        Self { needs_key: true, ..self }
    }

    pub(crate) fn taking(self, max_body_bytes: usize) -> Self {
        Self { max_body_bytes, ..self }
    }

    /// The parts of a path that stand where this route's vary, if it is this route's.
    pub(super) fn params(&self, path: &str) -> Option<Vec<(&'static str, String)>> {
        let (mut given, mut params) = (path.split('/'), Vec::new());
        for part in self.path.split('/') {
            match (param_name(part), given.next()?) {
                (Some(name), value) if !value.is_empty() => params.push((name, value.into())),
                (None, value) if value == part => {}
                _ => return None,
            }
        }
        given.next().is_none().then_some(params)
    }
}

pub(super) fn param_name(part: &str) -> Option<&str> {
    part.strip_prefix('{')?.strip_suffix('}')
}

pub(super) fn has_body(method: &Method) -> bool {
    [Method::POST, Method::PUT].contains(method)
}

fn from_body<I: DeserializeOwned>(body: &[u8]) -> Result<I> {
    let body = if body.is_empty() { b"{}" } else { body };
    // Serde would also take a struct's values as an array, which the description does not allow.
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(Code::Invalid.because("the body has to be a JSON object, in UTF-8"));
    }
    let mut reader = serde_json::Deserializer::from_slice(body);
    let input = serde_path_to_error::deserialize(&mut reader).map_err(|error| {
        let (cause, is_data) = (error.inner().to_string(), error.inner().is_data());
        let place = cause.rfind(" at line ").filter(|_| is_data).unwrap_or(cause.len());
        misread(error.path(), &cause[..place])
    })?;
    reader.end().map(|()| input).map_err(|error| Code::Invalid.because(error))
}

fn from_query<I: DeserializeOwned>(query: &[u8]) -> Result<I> {
    // A form sends an empty value for what was not filled in.
    let filled = form_urlencoded::parse(query).filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(filled).finish();
    let reader = serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes()));
    serde_path_to_error::deserialize(reader)
        .map_err(|error| misread(error.path(), &error.inner().to_string()))
}

fn misread(path: &serde_path_to_error::Path, cause: &str) -> Problem {
    let cut = |text: &str| text.chars().take(400).collect::<String>();
    let missing = cause.strip_prefix("missing field `").map(|rest| rest.trim_end_matches('`'));
    let within = path.iter().next().map(|_| path.to_string());
    let field = within.into_iter().chain(missing.map(str::to_owned)).collect::<Vec<_>>().join(".");
    Problem { field: (!field.is_empty()).then(|| cut(&field)), ..Code::Invalid.because(cut(cause)) }
}
