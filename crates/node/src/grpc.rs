//! The Cosmos SDK's and IBC's queries over gRPC. Each is one call with one answer, and has the
//! same path and bytes as through `abci_query`.

use std::convert::Infallible;
use std::fmt::Write;
use std::future::ready;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::DefaultBodyLimit;
use axum::extract::rejection::BytesRejection;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use cycles_ledger::Code;
use http_body_util::{BodyExt, Full};
use tendermint_proto::v0_38::abci::{RequestQuery, ResponseQuery};

use crate::home::MAX_REQUEST_BYTES;

const MEDIA_TYPE: (HeaderName, &str) = (header::CONTENT_TYPE, "application/grpc");
/// The height of the state that is asked about, and that answered.
const HEIGHT: &str = "x-cosmos-block-height";
const STATUS: HeaderName = HeaderName::from_static("grpc-status");
/// A reason travels in a header, and clients limit those.
const MAX_REASON_BYTES: usize = 2048;

/// gRPC's codes of failure, as far as they are used here.
#[derive(Clone, Copy)]
enum Status {
    Unknown = 2,
    InvalidArgument = 3,
    NotFound = 5,
    ResourceExhausted = 8,
    Unimplemented = 12,
    Internal = 13,
}

struct Failure(Status, String);

pub(crate) fn routes(
    query: impl Fn(&RequestQuery) -> ResponseQuery + Clone + Send + Sync + 'static,
) -> Router {
    let call = move |uri: Uri, headers: HeaderMap, body: Result<Bytes, BytesRejection>| async move {
        let request = read(uri.path(), &headers, body)?;
        let answer = tokio::task::spawn_blocking(move || query(&request)).await;
        respond(answer.map_err(|error| Failure(Status::Internal, error.to_string()))?)
    };
    Router::new()
        .route("/{service}/{method}", post(call))
        .layer(DefaultBodyLimit::max(MAX_REQUEST_BYTES))
}

fn read(
    path: &str,
    headers: &HeaderMap,
    body: Result<Bytes, BytesRejection>,
) -> Result<RequestQuery, Failure> {
    let refuse = |status, reason: &str| Err(Failure(status, reason.to_owned()));
    if !path.starts_with("/cosmos.") && !path.starts_with("/ibc.") {
        return refuse(Status::Unimplemented, "gRPC has the services cosmos.* and ibc.* only");
    }
    let body = body.map_err(|error| Failure(Status::ResourceExhausted, error.to_string()))?;
    let data = match body.split_first_chunk() {
        Some((&[0, a, b, c, d], data))
            if u32::from_be_bytes([a, b, c, d]) as usize == data.len() =>
        {
            body.slice_ref(data)
        }
        Some(([1, ..], _)) => return refuse(Status::Unimplemented, "send it uncompressed"),
        _ => return refuse(Status::InvalidArgument, "a call has exactly one message"),
    };
    let height = headers.get(HEIGHT).map_or(Some(0), |text| text.to_str().ok()?.parse().ok());
    let Some(height) = height else {
        return refuse(Status::InvalidArgument, "x-cosmos-block-height is a whole number");
    };
    Ok(RequestQuery { path: path.to_owned(), data, height, prove: false })
}

fn respond(answer: ResponseQuery) -> Result<Response, Failure> {
    let ResponseQuery { code, log, value, height, .. } = answer;
    if code != 0 {
        let status = match Code::from_number(code) {
            Some(Code::NotFound) => Status::NotFound,
            Some(Code::Malformed) => Status::InvalidArgument,
            Some(Code::Unsupported) => Status::Unimplemented,
            _ => Status::Unknown,
        };
        return Err(Failure(status, log));
    }
    let length = u32::try_from(value.len());
    let length = length.map_err(|error| Failure(Status::ResourceExhausted, error.to_string()))?;
    let message = Bytes::from([&[0][..], &length.to_be_bytes(), &value].concat());
    let trailers = HeaderMap::from_iter([(STATUS, HeaderValue::from(0))]);
    let body = Full::new(message).with_trailers(ready(Some(Ok::<_, Infallible>(trailers))));
    Ok(([MEDIA_TYPE], [(HEIGHT, height)], Body::new(body)).into_response())
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let Self(status, reason) = self;
        let mut message = String::new();
        for byte in reason[..reason.floor_char_boundary(MAX_REASON_BYTES)].trim().bytes() {
            match byte {
                b' '..=b'~' if byte != b'%' => message.push(byte.into()),
                _ => write!(message, "%{byte:02X}").unwrap_or_default(),
            }
        }
        ([MEDIA_TYPE], [(STATUS, status as u16)], [("grpc-message", message)]).into_response()
    }
}
