//! Writes a node's folder: CometBFT's configuration and keys, and this program's settings.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cycles_ledger::{Genesis, MAX_TX_BYTES};
use serde_json::{Value, json};

use super::Settings;
use crate::home::{
    Home, KEEP_VERSIONS, MAX_REQUEST_BYTES, MEMPOOL_BYTES, MEMPOOL_TRANSACTIONS, genesis_document,
};
use crate::keys::Key;
use crate::{Error, files};

/// The blocks between two snapshots, unless a node is set otherwise: about three hours.
pub const SNAPSHOT_INTERVAL: u64 = 10_000;

/// Where a node listens. All but its peers reach it on loopback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ports {
    /// For other nodes.
    pub peers: SocketAddr,
    /// For clients.
    pub rpc: u16,
    /// For its CometBFT.
    pub abci: u16,
    /// For metrics and the health check.
    pub monitor: u16,
    /// For queries over gRPC.
    pub grpc: u16,
}

/// A header that a joining node trusts, and the nodes that it may ask for later ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// The header's height.
    pub height: u64,
    /// Its hash.
    pub hash: [u8; 32],
    /// At least one URL.
    pub nodes: Vec<String>,
}

/// Makes the folders of a new chain's validators, and gives their addresses as peers.
pub fn write_validators(
    chain_id: &str,
    genesis: &Genesis,
    nodes: &[(PathBuf, Ports)],
) -> Result<Vec<String>, Error> {
    let generate = || nodes.iter().map(|_| Key::generate()).collect::<Vec<_>>();
    let (signers, identities) = (generate(), generate());
    let document = genesis_document(chain_id, genesis, &signers)?;
    let address = |(key, (_, ports)): (&Key, &(_, Ports))| {
        format!("{}@{}", hex::encode(key.address()), ports.peers)
    };
    let addresses: Vec<_> = identities.iter().zip(nodes).map(address).collect();
    for (index, (folder, ports)) in nodes.iter().enumerate() {
        let mut peers = addresses.clone();
        peers.remove(index);
        let keys = [&signers[index], &identities[index]];
        write_node(Home(folder), &document, keys, *ports, &peers, None)?;
    }
    Ok(addresses)
}

/// Makes the folder of a node that follows a chain without voting. With a checkpoint it starts from
/// its peers' latest snapshot, and otherwise from the first block.
pub fn write_follower(
    folder: &Path,
    genesis_file: &Path,
    ports: Ports,
    peers: &[String],
    checkpoint: Option<&Checkpoint>,
) -> Result<(), Error> {
    let document: Value = files::read_json(genesis_file)?;
    Genesis::from_json(document["app_state"].to_string().as_bytes())
        .with_context(|| format!("{} is not a Cycles chain's genesis", genesis_file.display()))?;
    let keys = [&Key::generate(), &Key::generate()];
    Ok(write_node(Home(folder), &document, keys, ports, peers, checkpoint)?)
}

fn write_node(
    home: Home,
    genesis: &Value,
    [signer, identity]: [&Key; 2],
    ports: Ports,
    peers: &[String],
    checkpoint: Option<&Checkpoint>,
) -> Result<()> {
    ensure!(!home.validator_key().exists(), "{} holds a node already", home.0.display());
    let local = |port| SocketAddr::from((Ipv4Addr::LOCALHOST, port));
    let settings = Settings {
        version: Settings::VERSION,
        abci: local(ports.abci),
        monitor: local(ports.monitor),
        grpc: local(ports.grpc),
        keep_versions: KEEP_VERSIONS,
        keep_blocks: 0,
        snapshot_interval: SNAPSHOT_INTERVAL,
    };
    let mut config = cometbft_config(settings.abci, local(ports.rpc), ports.peers, peers);
    config.extend(checkpoint.map(state_sync));

    signer.write(&home.validator_key())?;
    identity.write(&home.0.join("config/node_key.json"))?;
    let never_signed = json!({"height": "0", "round": 0, "step": 0});
    files::write_json(&home.data().join("priv_validator_state.json"), &never_signed)?;
    files::write_json(&home.genesis(), genesis)?;
    files::write(&home.cometbft_config(), config)?;
    files::write_json(&home.settings(), &settings)
}

/// A JSON string is a TOML string too.
fn quoted(list: &[String]) -> Value {
    list.join(",").into()
}

fn cometbft_config(abci: SocketAddr, rpc: SocketAddr, p2p: SocketAddr, peers: &[String]) -> String {
    let peers = quoted(peers);
    format!(
        r#"# CometBFT 0.38's configuration. What is not set here has its default.
proxy_app = "tcp://{abci}"
moniker = "cycles"
log_level = "statesync:info,*:error"
# `cyclesd start --log-format` can only override this if it is here.
log_format = "plain"

[rpc]
laddr = "tcp://{rpc}"
max_body_bytes = {MAX_REQUEST_BYTES}
timeout_broadcast_tx_commit = "60s"

[p2p]
laddr = "tcp://{p2p}"
persistent_peers = {peers}
persistent_peers_max_dial_period = "5s"
pex = false
addr_book_strict = false
allow_duplicate_ip = true
# Proofs make blocks large. Every node of a network needs the same packet size.
max_packet_msg_payload_size = 65536
send_rate = 104857600
recv_rate = 104857600
flush_throttle_timeout = "10ms"

[mempool]
size = {MEMPOOL_TRANSACTIONS}
max_tx_bytes = {MAX_TX_BYTES}
max_txs_bytes = {MEMPOOL_BYTES}
recheck_timeout = "10s"

[consensus]
# Epochs move by block time, so blocks must come even when they are empty.
create_empty_blocks = true
timeout_propose = "3s"
timeout_propose_delta = "2s"
timeout_commit = "1s"
"#
    )
}

fn state_sync(Checkpoint { height, hash, nodes }: &Checkpoint) -> String {
    // CometBFT wants two, and takes the same one twice.
    let nodes: Vec<_> = nodes.iter().cycle().take(nodes.len().max(2)).cloned().collect();
    let (nodes, hash) = (quoted(&nodes), hex::encode_upper(hash));
    format!(
        r#"
[statesync]
enable = true
rpc_servers = {nodes}
trust_height = {height}
trust_hash = "{hash}"
discovery_time = "5s"
"#
    )
}
