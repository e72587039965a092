//! A node of a network: CometBFT 0.38 orders the blocks, and a [`Replica`] runs them.

mod abci;
mod config;
mod restore;
mod snapshots;
mod socket;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

pub use self::config::{Checkpoint, Ports, SNAPSHOT_INTERVAL, write_follower, write_validators};
use crate::application::Application;
use crate::home::Home;
use crate::metrics::STALL;
use crate::{Error, files, grpc, http};

/// `config/cyclesd.json`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    version: u32,
    /// Where CometBFT connects: its `proxy_app`.
    abci: SocketAddr,
    /// Where the metrics and the health check are served.
    monitor: SocketAddr,
    /// Where queries are served over gRPC.
    grpc: SocketAddr,
    keep_versions: u64,
    keep_blocks: u64,
    snapshot_interval: u64,
}

impl Settings {
    const VERSION: u32 = 1;

    fn read(home: Home) -> Result<Self> {
        let path = home.settings();
        ensure!(
            path.exists(),
            "there is no {}. `cyclesd testnet` and `cyclesd join` make a node's folder",
            path.display()
        );
        let settings: Self = files::read_json(&path)?;
        ensure!(
            settings.version == Self::VERSION,
            "{} has version {}. Upgrade cyclesd",
            path.display(),
            settings.version
        );
        Ok(settings)
    }
}

/// The ledger as an ABCI application. It serves until it is stopped or dropped.
pub struct Replica {
    server: socket::Server,
    _monitor: http::Server,
    _grpc: http::Server,
}

impl Replica {
    /// Opens a node's folder and waits for CometBFT, at the address that its settings give.
    pub fn start(folder: &Path) -> Result<Self, Error> {
        Ok(Self::launch(Home(folder))?)
    }

    /// False once it has failed, as on a full disk. [`Replica::stop`] then says why.
    pub fn is_running(&self) -> bool {
        self.server.is_running()
    }

    /// Finishes the request in hand, then closes its ports and its files.
    pub fn stop(mut self) -> Result<(), Error> {
        Ok(self.server.halt()?)
    }

    fn launch(home: Home) -> Result<Self> {
        let settings = Settings::read(home)?;
        let application = Arc::new(Application::open(home, settings.keep_versions)?);
        let (abci, monitor) = (http::listen(settings.abci)?, http::listen(settings.monitor)?);
        let grpc = http::listen(settings.grpc)?;
        if !settings.abci.ip().is_loopback() {
            tracing::warn!(%settings.abci, "whoever reaches the ABCI port can rewrite the state");
        }
        tracing::info!(
            abci = %abci.local_addr()?,
            monitor = %monitor.local_addr()?,
            grpc = %grpc.local_addr()?,
            height = application.storage.head()?.height,
            "the replica is running"
        );
        let monitor = http::Server::start(monitor, application.metrics.routes(STALL))?;
        let asked = Arc::clone(&application);
        let grpc = http::Server::start(grpc, grpc::routes(move |request| asked.query(request)))?;
        let handler = abci::Handler::new(application, home.snapshots(), settings);
        Ok(Self { server: socket::Server::start(abci, handler)?, _monitor: monitor, _grpc: grpc })
    }
}
