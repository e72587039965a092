//! The embedded engine: one validator in this process, behind CometBFT's RPC.

mod blocks;
mod engine;
mod mempool;
mod rpc;
mod signing;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use cycles_ledger::Genesis;
use serde_json::Value;
use tendermint::Time;

use self::engine::{Engine, time_after};
use self::signing::Signer;
use crate::application::Application;
use crate::home::{Home, KEEP_VERSIONS, genesis_document};
use crate::keys::{Key, public_json};
use crate::metrics::STALL;
use crate::{Error, files, grpc, http};

/// How an [`Embedded`] node runs. None of it affects the state, so it may differ at each start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where it serves. The default is a free port on loopback.
    pub listen: SocketAddr,
    /// How often it makes a block with nothing to put in it, so that the chain's clock moves.
    pub idle_block_interval: Duration,
    /// At how many of the latest heights the state can be read and proven. 0 keeps all.
    pub keep_versions: u64,
    /// How many of the latest blocks it keeps, with their transactions. The default, 0, keeps all.
    pub keep_blocks: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            idle_block_interval: Duration::from_secs(1),
            keep_versions: KEEP_VERSIONS,
            keep_blocks: 0,
        }
    }
}

/// A chain with a single validator, which runs on threads of its own until it is stopped or dropped.
///
/// It signs real CometBFT headers, so clients treat it like any network. But it is one party:
/// whoever holds its folder can sign any state.
pub struct Embedded {
    engine: Arc<Engine>,
    producer: Option<JoinHandle<Result<()>>>,
    _server: http::Server,
}

impl Embedded {
    /// Starts a chain in a folder, or goes on with the one there if it has this same genesis.
    /// When this returns, the node has a block and answers at [`Embedded::url`].
    pub fn start(
        folder: &Path,
        chain_id: &str,
        genesis: &Genesis,
        options: Options,
    ) -> Result<Self, Error> {
        prepare(Home(folder), chain_id, genesis)?;
        Self::open(folder, options)
    }

    /// Goes on with the chain in a folder.
    pub fn open(folder: &Path, options: Options) -> Result<Self, Error> {
        Ok(Self::launch(Home(folder), options)?)
    }

    /// Whether a folder has a chain for [`Embedded::open`].
    pub fn exists(folder: &Path) -> bool {
        Home(folder).genesis().exists()
    }

    /// Where it serves its RPC, gRPC, its metrics and its health check.
    pub fn url(&self) -> String {
        format!("http://{}", self.engine.options.listen)
    }

    /// False once it can make no more blocks, as on a full disk. [`Embedded::stop`] then says why.
    pub fn is_running(&self) -> bool {
        self.producer.as_ref().is_some_and(|producer| !producer.is_finished())
    }

    /// Deals with the transactions that wait, then closes its port and its files.
    pub fn stop(mut self) -> Result<(), Error> {
        Ok(self.halt()?)
    }

    fn halt(&mut self) -> Result<()> {
        self.engine.close();
        let Some(producer) = self.producer.take() else { return Ok(()) };
        producer.join().map_err(|_| anyhow!("the thread that makes blocks panicked"))?
    }

    fn launch(home: Home, mut options: Options) -> Result<Self> {
        let genesis: Value = files::read_json(&home.genesis())?;
        let key = Key::read(&home.validator_key())?;
        let validators = genesis["validators"].as_array().map(Vec::as_slice);
        ensure!(
            matches!(validators, Some([only]) if only["pub_key"] == public_json(&key.public()))
                && !home.cometbft_config().exists(),
            "{} is a node of a network. Run it with `cyclesd start`",
            home.0.display()
        );
        let chain_id = genesis["chain_id"].as_str().context("the genesis has no chain_id")?;
        let time = genesis["genesis_time"].as_str().and_then(|time| time.parse::<Time>().ok());
        let time = time.context("the genesis has no valid genesis_time")?;

        let listener = http::listen(options.listen)?;
        options.listen = listener.local_addr()?;
        let application = Application::open(home, options.keep_versions)?;
        let head =
            application.init(chain_id, time.into(), genesis["app_state"].to_string().as_bytes())?;
        let engine = Arc::new(Engine {
            signer: Signer::new(chain_id.to_owned(), key)?,
            application,
            genesis,
            options,
            mempool: Default::default(),
            wake: Default::default(),
        });
        let last = (head.height > 0).then(|| engine.blocks()?.record(head.height)).transpose();
        let last = last.context("the latest block is missing")?;
        let last = engine.make_block(last.as_ref(), time_after(last.as_ref()), &[])?;

        let height = last.height();

        let patience = STALL.saturating_add(options.idle_block_interval);
        let asked = Arc::clone(&engine);
        let routes = rpc::routes(&engine)
            .merge(grpc::routes(move |request| asked.application.query(request)))
            .merge(engine.application.metrics.routes(patience));
        let server = http::Server::start(listener, routes)?;
        let producing = Arc::clone(&engine);
        let producer = std::thread::Builder::new().name("blocks".into()).spawn(move || {
            let failed = |error: &_| tracing::error!("cannot make blocks: {error:#}");
            producing.run(last).inspect_err(failed)
        })?;
        tracing::info!(rpc = %options.listen, height, "the embedded validator is running");
        Ok(Self { engine, producer: Some(producer), _server: server })
    }
}

impl Drop for Embedded {
    fn drop(&mut self) {
        // A failure has been logged, and `stop` is there for those who want it.
        let _ = self.halt();
    }
}

/// The genesis file comes last, so a folder that has one is complete.
fn prepare(home: Home, chain_id: &str, genesis: &Genesis) -> Result<()> {
    if home.genesis().exists() {
        let existing: Value = files::read_json(&home.genesis())?;
        ensure!(
            existing["chain_id"] == chain_id
                && existing["app_state"] == serde_json::to_value(genesis)?,
            "{} holds a chain with another genesis. Choose another folder",
            home.0.display()
        );
        return Ok(());
    }
    let key = Key::generate();
    let document = genesis_document(chain_id, genesis, std::slice::from_ref(&key))?;
    ensure!(
        !home.cometbft_config().exists() && !home.database().exists(),
        "{} holds part of another node. Choose another folder",
        home.0.display()
    );
    key.write(&home.validator_key())?;
    files::write_json(&home.genesis(), &document)
}
