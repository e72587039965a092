//! The account that runs a development chain or a testnet, and the files by which commands find it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use cycles_client::{Error, Http, send};
use cycles_enclave::{create_operator_key, read_operator_key};
use cycles_ledger::{AccountKey, Code, Message};

pub(crate) const DEFAULT_HOME: &str = "cycles-dev";
pub(crate) const DEFAULT_NODE: &str = "http://127.0.0.1:26657";
pub(crate) const ADMIN_KEY: &str = "admin.key";
pub(crate) const ENCLAVE: &str = "enclave";
pub(crate) const OPERATOR_KEY: &str = "enclave/operator.key";
pub(crate) const GENESIS: &str = "config/genesis.json";
pub(crate) const RPC_URL: &str = "rpc.url";

const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Args)]
pub(crate) struct Target {
    /// The folder of `cyclesd dev` or `cyclesd testnet`
    #[arg(long, value_name = "DIR", default_value = DEFAULT_HOME)]
    home: PathBuf,
    /// The node to talk to [default: the one in DIR/rpc.url]
    #[arg(long, value_name = "URL")]
    node: Option<String>,
}

pub(crate) struct Admin {
    pub(crate) node: Http,
    pub(crate) key: AccountKey,
}

impl Target {
    pub(crate) fn connect(&self) -> Result<Admin> {
        self.connect_as(&self.home.join(ADMIN_KEY))
    }

    pub(crate) fn connect_as(&self, key: &Path) -> Result<Admin> {
        Ok(Admin { node: self.node()?, key: read_operator_key(key)? })
    }

    pub(crate) fn node(&self) -> Result<Http> {
        let url = self.node.clone().map_or_else(|| fs::read_to_string(self.home.join(RPC_URL)), Ok);
        let url = url.ok().with_context(|| {
            let home = self.home.display();
            format!("no chain is running in {home}. Start `cyclesd dev`, or give --home or --node")
        })?;
        Ok(Http::new(url.trim())?)
    }
}

impl Admin {
    /// Waits for its block. If another command took the same sequence, it signs again.
    pub(crate) fn send(&self, message: Message) -> Result<u64, Error> {
        let mut tries = 0..20;
        loop {
            match send(&self.node, &self.key, vec![message.clone()], PATIENCE) {
                Err(error)
                    if error.code() == Some(Code::WrongSequence) && tries.next().is_some() => {}
                outcome => return outcome,
            }
        }
    }
}

pub(crate) fn read_or_make_key(path: &Path) -> Result<AccountKey> {
    Ok(create_operator_key(path)?)
}

/// The file appears whole or not at all, since scripts wait for it.
pub(crate) fn write_url(home: &Path, url: &str) -> Result<()> {
    let (path, unfinished) = (home.join(RPC_URL), home.join(RPC_URL).with_extension("new"));
    let written =
        fs::write(&unfinished, format!("{url}\n")).and_then(|()| fs::rename(unfinished, &path));
    written.with_context(|| format!("cannot write {}", path.display()))
}
