//! A firm's treasury pages, and the JSON API behind them. `docs/api.md` is the API's manual.
//!
//! | module | job |
//! |---|---|
//! | `http` | who may call, what a request becomes, and the pages' files |
//! | `api` | the routes, with the types from which their description is made |
//! | `desk` | the open wallet: one writer, a snapshot for readers, and a sync in the background |
//!
//! Readers never wait for the wallet or the node. They see the last snapshot, and the status says
//! how old it is.

mod api;
mod app;
mod desk;
mod http;
mod problem;
mod text;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use app::Options;
pub use http::{Dashboard, Error};

/// The API's description, as an OpenAPI 3.1 document.
pub fn openapi() -> String {
    format!("{:#}\n", http::describe(&api::routes()))
}

/// What these mutexes guard is replaced whole, so a panic cannot have left it half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
