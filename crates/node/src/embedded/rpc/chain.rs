//! The methods that read blocks and state. Their errors are in CometBFT's words, which clients match.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use tendermint_proto::v0_38::abci::RequestQuery;

use super::params::Params;
use super::render;
use super::search::Subject;
use crate::embedded::blocks::{BLOCK_HASH, Blocks, Record};
use crate::embedded::engine::Engine;
use crate::embedded::signing::BLOCK_PROTOCOL;
use crate::home::{APP_VERSION, VOTING_POWER};
use crate::keys::public_json;
use crate::lock;

/// Clients choose their dialect by this version.
const DIALECT: &str = "0.38.25+cycles-embedded";
const MAX_BLOCKS_LISTED: usize = 20;
const GENESIS_CHUNK_BYTES: usize = 16 << 20;

pub(super) fn health(engine: &Engine, _: &Params) -> Result<Value> {
    ensure!(!lock(&engine.mempool).closed, "the node is shutting down");
    Ok(json!({}))
}

pub(super) fn status(engine: &Engine, _: &Params) -> Result<Value> {
    let blocks = engine.blocks()?;
    let (earliest, latest) = blocks.span()?;
    let mut sync = json!({"catching_up": false});
    for (end, height) in [("earliest", earliest), ("latest", latest)] {
        let record = blocks.record(height)?;
        let header = serde_json::to_value(&record.header)?;
        sync[format!("{end}_block_hash")] = record.hash().into();
        sync[format!("{end}_app_hash")] = header["app_hash"].clone();
        sync[format!("{end}_block_height")] = header["height"].clone();
        sync[format!("{end}_block_time")] = header["time"].clone();
    }
    let versions =
        json!({"p2p": "8", "block": BLOCK_PROTOCOL.to_string(), "app": APP_VERSION.to_string()});
    let address = format!("tcp://{}", engine.options.listen);
    Ok(json!({
        "node_info": {
            "protocol_version": versions,
            "id": hex::encode(engine.signer.key.address()),
            "listen_addr": address,
            "network": engine.signer.chain_id,
            "version": DIALECT,
            "channels": "",
            "moniker": "embedded",
            "other": {"tx_index": "on", "rpc_address": address},
        },
        "sync_info": sync,
        "validator_info": validator(engine),
    }))
}

pub(super) fn net_info(_: &Engine, _: &Params) -> Result<Value> {
    Ok(json!({"listening": false, "listeners": [], "n_peers": "0", "peers": []}))
}

pub(super) fn genesis(engine: &Engine, _: &Params) -> Result<Value> {
    Ok(json!({"genesis": engine.genesis}))
}

pub(super) fn genesis_chunked(engine: &Engine, params: &Params) -> Result<Value> {
    let whole = engine.genesis.to_string();
    let chunks: Vec<_> = whole.as_bytes().chunks(GENESIS_CHUNK_BYTES).collect();
    let (index, total) = (params.number("chunk")?.unwrap_or(0), chunks.len() as u64);
    ensure!(index < total, "there are {total} chunks, {index} is invalid");
    let data = render::bytes(chunks[index as usize]);
    Ok(json!({"chunk": index.to_string(), "total": total.to_string(), "data": data}))
}

pub(super) fn abci_info(engine: &Engine, _: &Params) -> Result<Value> {
    let info = engine.application.info()?;
    Ok(json!({"response": {
        "data": info.data,
        "version": info.version,
        "app_version": info.app_version.to_string(),
        "last_block_height": info.last_block_height.to_string(),
        "last_block_app_hash": render::bytes(&info.last_block_app_hash),
    }}))
}

pub(super) fn abci_query(engine: &Engine, params: &Params) -> Result<Value> {
    let answer = engine.application.query(&RequestQuery {
        path: params.text("path")?,
        data: params.hex("data")?.into(),
        height: params.number("height")?.unwrap_or(0).cast_signed(),
        prove: params.flag("prove")?,
    });
    if answer.proof_ops.is_some() && answer.height.cast_unsigned() == engine.blocks()?.span()?.1 {
        engine.want_header();
    }
    Ok(json!({"response": render::answer(&answer)}))
}

pub(super) fn block(engine: &Engine, params: &Params) -> Result<Value> {
    let blocks = engine.blocks()?;
    whole_block(&blocks, &asked_for(&blocks, params)?)
}

pub(super) fn block_by_hash(engine: &Engine, params: &Params) -> Result<Value> {
    let blocks = engine.blocks()?;
    match blocks.find_hash(BLOCK_HASH, &params.base64("hash")?)? {
        Some((height, _)) => whole_block(&blocks, &blocks.record(height)?),
        None => {
            let no_block = json!({"hash": "", "parts": {"total": 0, "hash": ""}});
            Ok(json!({"block_id": no_block, "block": null}))
        }
    }
}

pub(super) fn block_search(engine: &Engine, params: &Params) -> Result<Value> {
    let blocks = engine.blocks()?;
    let (places, total) = Subject::Blocks.search(&blocks, params)?;
    let found = places.iter().map(|(height, _)| whole_block(&blocks, &blocks.record(*height)?));
    Ok(json!({"blocks": found.collect::<Result<Value>>()?, "total_count": total.to_string()}))
}

pub(super) fn header(engine: &Engine, params: &Params) -> Result<Value> {
    Ok(json!({"header": asked_for(&engine.blocks()?, params)?.header}))
}

pub(super) fn header_by_hash(engine: &Engine, params: &Params) -> Result<Value> {
    let blocks = engine.blocks()?;
    let place = blocks.find_hash(BLOCK_HASH, &params.hex("hash")?)?;
    let record = place.map(|(height, _)| blocks.record(height)).transpose()?;
    Ok(json!({"header": record.map(|record| record.header)}))
}

pub(super) fn commit(engine: &Engine, params: &Params) -> Result<Value> {
    let Record { header, commit, .. } = asked_for(&engine.blocks()?, params)?;
    Ok(json!({"signed_header": {"header": header, "commit": commit}, "canonical": true}))
}

pub(super) fn block_results(engine: &Engine, params: &Params) -> Result<Value> {
    let Record { header, outcome, .. } = asked_for(&engine.blocks()?, params)?;
    let or_null = |list: Value| if list == json!([]) { Value::Null } else { list };
    Ok(json!({
        "height": header.height.to_string(),
        "txs_results": or_null(outcome.tx_results.iter().map(render::result).collect()),
        "finalize_block_events": or_null(render::events(&outcome.events)),
        "validator_updates": null,
        "consensus_param_updates": null,
        "app_hash": render::bytes(&outcome.app_hash),
    }))
}

pub(super) fn blockchain(engine: &Engine, params: &Params) -> Result<Value> {
    let blocks = engine.blocks()?;
    let (earliest, latest) = blocks.span()?;
    let max = params.number("maxHeight")?.filter(|max| *max > 0).unwrap_or(latest).min(latest);
    let min = params.number("minHeight")?.unwrap_or(0).max(earliest);
    ensure!(min <= max, "min height {min} can't be greater than max height {max}");
    let describe = |height| {
        let record = blocks.record(height)?;
        Ok(json!({
            "block_id": record.commit.block_id,
            "block_size": record.size_bytes.to_string(),
            "header": record.header,
            "num_txs": record.outcome.tx_results.len().to_string(),
        }))
    };
    let listed = (min..=max).rev().take(MAX_BLOCKS_LISTED).map(describe);
    Ok(
        json!({"last_height": latest.to_string(), "block_metas": listed.collect::<Result<Value>>()?}),
    )
}

pub(super) fn validators(engine: &Engine, params: &Params) -> Result<Value> {
    let height = height_or_next(engine, params)?;
    params.page(1)?;
    let mut validator = validator(engine);
    validator["proposer_priority"] = "0".into();
    Ok(json!({"block_height": height, "validators": [validator], "count": "1", "total": "1"}))
}

pub(super) fn consensus_params(engine: &Engine, params: &Params) -> Result<Value> {
    let height = height_or_next(engine, params)?;
    Ok(json!({"block_height": height, "consensus_params": engine.genesis["consensus_params"]}))
}

fn validator(engine: &Engine) -> Value {
    let key = &engine.signer.key;
    json!({
        "address": hex::encode_upper(key.address()),
        "pub_key": public_json(&key.public()),
        "voting_power": VOTING_POWER.to_string(),
    })
}

fn whole_block(blocks: &Blocks, record: &Record) -> Result<Value> {
    let transactions = blocks.transactions(record.height())?;
    // Before the first block there are none, which has to be an empty list and not null.
    let mut last_commit = serde_json::to_value(&record.last_commit)?;
    last_commit["signatures"] = serde_json::to_value(&record.last_commit.signatures)?;
    Ok(json!({
        "block_id": record.commit.block_id,
        "block": {
            "header": record.header,
            "data": {"txs": transactions.iter().map(|bytes| render::bytes(bytes)).collect::<Value>()},
            "evidence": {"evidence": []},
            "last_commit": last_commit,
        },
    }))
}

fn asked_for(blocks: &Blocks, params: &Params) -> Result<Record> {
    blocks.record(height_within(blocks.span()?, params)?)
}

/// Who signs the next block, and under which rules, is known before it is made.
fn height_or_next(engine: &Engine, params: &Params) -> Result<String> {
    let (earliest, latest) = engine.blocks()?.span()?;
    Ok(height_within((earliest, latest + 1), params)?.to_string())
}

fn height_within((earliest, latest): (u64, u64), params: &Params) -> Result<u64> {
    let height = params.number("height")?.unwrap_or(latest);
    ensure!(height > 0, "height must be greater than 0, but got 0");
    ensure!(
        height <= latest,
        "height {height} must be less than or equal to the current blockchain height {latest}"
    );
    ensure!(height >= earliest, "height {height} is not available, lowest height is {earliest}");
    Ok(height)
}
