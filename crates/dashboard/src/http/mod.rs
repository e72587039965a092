//! The server: it listens on loopback, and takes each request past the guard to a page or a route.

mod guard;
mod media;
mod openapi;
mod pages;
mod replies;
mod route;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, header};
use axum::response::Response;
use axum::serve::ListenerExt;
use tokio::runtime::Runtime;

use self::guard::{Guard, only};
pub(crate) use self::openapi::describe;
pub(crate) use self::replies::Replies;
pub(crate) use self::route::{BASE, Call, Download, Route};
use self::route::{JSON, Reply, has_body};
use crate::app::{App, Options};
use crate::problem::{Code, Failure, Problem, Result};

const SHORTEST_TOKEN: usize = 32;
const LONGEST_KEY: usize = 128;
const BODY_PATIENCE: Duration = Duration::from_secs(120);

/// Why a dashboard cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("cannot listen on port {port}: {cause}. If another program has it, choose another")]
    Listen { port: u16, cause: std::io::Error },
    #[error("a token has at least {SHORTEST_TOKEN} letters, digits or marks, and no space")]
    Token,
    #[error("{0}")]
    Wallet(String),
}

/// A running dashboard. It stops when it is dropped.
pub struct Dashboard {
    port: u16,
    token: String,
    runtime: Option<Runtime>,
}

struct Site {
    app: App,
    guard: Guard,
    routes: Vec<Route>,
    pages: Option<PathBuf>,
}

impl Dashboard {
    /// Listens on 127.0.0.1, and serves on threads of its own.
    pub fn start(mut options: Options) -> std::result::Result<Self, Error> {
        let lasting = options.token.take();
        if lasting.as_ref().is_some_and(|it| it.len() < SHORTEST_TOKEN || !is_one_word(it)) {
            return Err(Error::Token);
        }
        let wanted = options.port;
        let failed = |cause| Error::Listen { port: wanted, cause };
        let (port, listener, runtime) = listen(wanted).map_err(failed)?;
        let token = Self::new_token();
        let site = Site {
            guard: Guard::new(port, lasting.as_deref().into_iter().chain([&*token])),
            routes: crate::api::routes(),
            pages: options.pages.take(),
            app: App::new(options).map_err(|problem| Error::Wallet(problem.message))?,
        };
        let listener = listener.tap_io(|connection| _ = connection.set_nodelay(true));
        let router = Router::new().fallback(answer).with_state(Arc::new(site));
        runtime.spawn(async { axum::serve(listener, router).await });
        Ok(Self { port, token, runtime: Some(runtime) })
    }

    /// A token that nobody can guess.
    pub fn new_token() -> String {
        hex::encode(rand::random::<[u8; 32]>())
    }

    /// Its scheme, host and port.
    pub fn origin(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// The token of this run.
    pub fn token(&self) -> &str {
        &self.token
    }

    /// What its user opens. A browser sends no fragment to any server.
    pub fn link(&self) -> String {
        format!("{}/#token={}", self.origin(), self.token)
    }
}

impl Drop for Dashboard {
    /// A call that is cut short loses nothing, since the wallet stores a transaction before it sends it.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_timeout(Duration::from_secs(2));
        }
    }
}

fn listen(port: u16) -> std::io::Result<(u16, tokio::net::TcpListener, Runtime)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("dashboard")
        .enable_all()
        .build()?;
    let (port, entered) = (listener.local_addr()?.port(), runtime.enter());
    let listener = tokio::net::TcpListener::from_std(listener)?;
    drop(entered);
    Ok((port, listener, runtime))
}

fn is_one_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic())
}

async fn answer(State(site): State<Arc<Site>>, request: Request) -> Response {
    let (code, reply) = match serve(site, request).await {
        Ok(reply) => (None, reply),
        Err(error) => (Some(error.code), Reply::json(&Failure { error })),
    };
    let mut response = Response::new(Body::from(reply.body));
    *response.status_mut() = code.map(Code::status).unwrap_or_default();
    let headers = response.headers_mut();
    headers.extend(reply.headers);
    if code == Some(Code::Unauthorized) {
        headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    guard::harden(headers);
    response
}

async fn serve(site: Arc<Site>, request: Request) -> Result<Reply> {
    let (head, body) = request.into_parts();
    site.guard.check_site(&head.headers)?;
    let missing = || Code::NotFound.because("there is nothing at this address");
    let Some(path) = head.uri.path().strip_prefix(BASE) else {
        let is_read = [Method::GET, Method::HEAD].contains(&head.method);
        let page = is_read.then(|| pages::find(site.pages.as_deref(), head.uri.path()));
        return page.flatten().ok_or_else(missing);
    };
    site.guard.check_caller(&head.headers)?;
    let fitting = site.routes.iter().enumerate();
    let fitting: Vec<_> = fitting.filter_map(|(at, it)| Some((at, it.params(path)?))).collect();
    let otherwise = match fitting.is_empty() {
        true => missing(),
        false => Code::WrongMethod.because("this address takes another method"),
    };
    // The first that fits wins, so a fixed part is listed before one that varies.
    let found = fitting.into_iter().find(|(at, _)| site.routes[*at].method == head.method);
    let (at, params) = found.ok_or(otherwise)?;
    let input = read_input(&head, body, site.routes[at].max_body_bytes).await?;
    // It runs to its end even if the caller leaves, and a retry then finds its answer.
    let work = tokio::task::spawn_blocking(move || site.call(at, params, &head, &input));
    work.await.unwrap_or_else(|_| Err(Code::Internal.because("the dashboard failed. Try again")))
}

/// The body, or the query of a method that has none.
async fn read_input(head: &Parts, body: Body, limit: usize) -> Result<Bytes> {
    let query = head.uri.query().unwrap_or_default();
    if !has_body(&head.method) {
        return Ok(Bytes::copy_from_slice(query.as_bytes()));
    }
    if !query.is_empty() {
        return Err(Code::Invalid.because("this call takes its values in the body, not in a query"));
    }
    let too_large = || {
        Code::TooLarge
            .because(format_args!("this call takes a body of at most {} MiB", limit >> 20))
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let read = tokio::time::timeout(BODY_PATIENCE, axum::body::to_bytes(body, limit)).await;
    let body = read.map_err(|_| Code::Invalid.because("the body did not arrive in time"))?;
    let body = body.map_err(|_| too_large())?;
    let media_type = only(&head.headers, "content-type").and_then(|it| it.split(';').next());
    if !body.is_empty() && !media_type.is_some_and(|it| it.trim().eq_ignore_ascii_case(JSON)) {
        return Err(Code::UnsupportedType.because("send the body as application/json"));
    }
    Ok(body)
}

impl Site {
    fn call(
        &self,
        route: usize,
        params: Vec<(&'static str, String)>,
        head: &Parts,
        input: &[u8],
    ) -> Result<Reply> {
        let (route, key) = (&self.routes[route], key(head)?);
        let request = [route.name.as_bytes(), head.uri.path().as_bytes(), input];
        let call = Call { app: &self.app, params, key, request };
        if route.needs_key {
            call.id()?;
        }
        let act = || (route.handler)(&call, input);
        match key {
            None => act(),
            Some(key) => self.app.replies.once(key, &call, act),
        }
    }
}

/// The header's draft standard puts the key in quotes, and most programs do not.
fn key(head: &Parts) -> Result<Option<&str>> {
    const NAME: &str = "idempotency-key";
    if head.method == Method::GET || !head.headers.contains_key(NAME) {
        return Ok(None);
    }
    let key = only(&head.headers, NAME).map(|key| key.trim_matches('"'));
    key.filter(|key| is_one_word(key) && key.len() <= LONGEST_KEY).map(Some).ok_or_else(|| {
        let rule = format_args!("a key has 1 to {LONGEST_KEY} letters, digits or marks");
        Problem::invalid("Idempotency-Key", rule)
    })
}
