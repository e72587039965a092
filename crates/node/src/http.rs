//! An HTTP server on threads of its own, so that the rest of the node needs no async runtime.

use std::net::{SocketAddr, TcpListener};
use std::time::Duration;

use anyhow::{Context, Result};
use axum::Router;
use axum::serve::ListenerExt;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

/// Calls beyond these wait their turn.
const MAX_CALLS_AT_ONCE: usize = 128;
/// How long answers that are under way get when the server stops.
const GRACE: Duration = Duration::from_secs(2);

pub(crate) fn listen(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address).with_context(|| {
        format!("cannot listen on {address}. If another program has that port, choose another")
    })
}

/// Serves until it is dropped.
pub(crate) struct Server {
    runtime: Runtime,
    running: Option<(oneshot::Sender<()>, JoinHandle<std::io::Result<()>>)>,
}

impl Server {
    pub(crate) fn start(listener: TcpListener, routes: Router) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .max_blocking_threads(MAX_CALLS_AT_ONCE)
            .thread_name("http")
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        let (stop, stopped) = oneshot::channel::<()>();
        let task = runtime.spawn(async move {
            let listener = tokio::net::TcpListener::from_std(listener)?.tap_io(|connection| {
                let _ = connection.set_nodelay(true);
            });
            let told_to_stop = async { stopped.await.unwrap_or_default() };
            axum::serve(listener, routes).with_graceful_shutdown(told_to_stop).await
        });
        Ok(Self { runtime, running: Some((stop, task)) })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, task)) = self.running.take() {
            drop(stop);
            let _ = self.runtime.block_on(async { tokio::time::timeout(GRACE, task).await });
        }
    }
}
