//! The methods that take transactions in, and find them again.

use anyhow::{Context, Result, bail};
use cycles_ledger::Pending;
use serde_json::{Value, json};
use tendermint::Time;
use tendermint_proto::v0_38::abci::ResponseCheckTx;

use super::params::Params;
use super::render;
use super::search::Subject;
use crate::embedded::blocks::{Blocks, Place, TX_HASH};
use crate::embedded::engine::Engine;
use crate::embedded::mempool::Fate;
use crate::embedded::signing::{aunts, root};
use crate::{lock, sha256};

pub(super) fn check(engine: &Engine, params: &Params) -> Result<Value> {
    let (bytes, now) = (params.base64("tx")?, Time::now().into());
    let verdict = engine.application.check(&mut Pending::default(), now, &[&bytes])?.pop();
    Ok(render::verdict(verdict.context("the check gave no verdict")?))
}

/// As in CometBFT, the answer comes before the check and promises nothing.
pub(super) fn broadcast_async(engine: &Engine, params: &Params) -> Result<Value> {
    let (hash, _) = engine.submit(params.base64("tx")?)?;
    Ok(receipt(&ResponseCheckTx::default(), hash))
}

/// CometBFT answers once its mempool has the transaction, and relies on its peers to have it too.
/// This node has no peers, so it answers only when the transaction is in a block on disk.
pub(super) fn broadcast_sync(engine: &Engine, params: &Params) -> Result<Value> {
    let (hash, fate) = see_through(engine, params)?;
    Ok(receipt(&fate.verdict, hash))
}

pub(super) fn broadcast_commit(engine: &Engine, params: &Params) -> Result<Value> {
    let (hash, Fate { verdict, height, result }) = see_through(engine, params)?;
    Ok(json!({
        "check_tx": render::verdict(verdict),
        "tx_result": render::result(&result),
        "hash": hex::encode_upper(hash),
        "height": height.to_string(),
    }))
}

fn see_through(engine: &Engine, params: &Params) -> Result<([u8; 32], Fate)> {
    let (hash, fate) = engine.submit(params.base64("tx")?)?;
    Ok((hash, fate.recv().ok().context("the node is shutting down")?))
}

fn receipt(verdict: &ResponseCheckTx, hash: [u8; 32]) -> Value {
    json!({
        "code": verdict.code,
        "data": hex::encode_upper(&verdict.data),
        "log": verdict.log,
        "codespace": verdict.codespace,
        "hash": hex::encode_upper(hash),
    })
}

pub(super) fn count_unconfirmed(engine: &Engine, _: &Params) -> Result<Value> {
    let mut summary = mempool(engine, 0);
    summary["n_txs"] = summary["total"].clone();
    Ok(summary)
}

pub(super) fn unconfirmed(engine: &Engine, params: &Params) -> Result<Value> {
    Ok(mempool(engine, params.number("limit")?.unwrap_or(30).clamp(1, 100) as usize))
}

fn mempool(engine: &Engine, limit: usize) -> Value {
    let mempool = lock(&engine.mempool);
    let (total, total_bytes) = (mempool.queue.len(), mempool.size_bytes());
    let listed: Vec<_> = mempool.queue.iter().take(limit).map(|one| one.bytes.clone()).collect();
    drop(mempool);
    json!({
        "n_txs": listed.len().to_string(),
        "total": total.to_string(),
        "total_bytes": total_bytes.to_string(),
        "txs": listed.iter().map(|bytes| render::bytes(bytes)).collect::<Value>(),
    })
}

pub(super) fn find(engine: &Engine, params: &Params) -> Result<Value> {
    let (blocks, hash) = (engine.blocks()?, params.base64("hash")?);
    let Some(place) = blocks.find_hash(TX_HASH, &hash)? else {
        bail!("tx ({}) not found", hex::encode_upper(&hash[..hash.len().min(32)]));
    };
    let leaves = params.flag("prove")?.then(|| leaves(&blocks, place.0)).transpose()?;
    describe(&blocks, place, leaves.as_deref())
}

pub(super) fn search(engine: &Engine, params: &Params) -> Result<Value> {
    let (blocks, prove) = (engine.blocks()?, params.flag("prove")?);
    let (places, total) = Subject::Transactions.search(&blocks, params)?;
    let mut found = Vec::new();
    for in_block in places.chunk_by(|one, next| one.0 == next.0) {
        let leaves = prove.then(|| leaves(&blocks, in_block[0].0)).transpose()?;
        for place in in_block {
            found.push(describe(&blocks, *place, leaves.as_deref())?);
        }
    }
    Ok(json!({"txs": found, "total_count": total.to_string()}))
}

fn leaves(blocks: &Blocks, height: u64) -> Result<Vec<[u8; 32]>> {
    Ok(blocks.transactions(height)?.iter().map(|bytes| sha256(bytes)).collect())
}

/// With the hashes of its block's transactions, the description has a proof.
fn describe(blocks: &Blocks, (height, index): Place, leaves: Option<&[[u8; 32]]>) -> Result<Value> {
    let (record, bytes) = (blocks.record(height)?, blocks.transaction((height, index))?);
    let result = record.outcome.tx_results.get(index as usize).context("a result is missing")?;
    let hash = sha256(&bytes);
    let mut found = json!({
        "hash": hex::encode_upper(hash),
        "height": height.to_string(),
        "index": index,
        "tx_result": render::result(result),
        "tx": render::bytes(&bytes),
    });
    if let Some(leaves) = leaves {
        let path = aunts(leaves, index as usize);
        found["proof"] = json!({
            "root_hash": hex::encode_upper(&record.header.data_hash),
            "data": found["tx"],
            "proof": {
                "total": leaves.len().to_string(),
                "index": index.to_string(),
                "leaf_hash": render::bytes(&root([hash])),
                "aunts": path.iter().map(|aunt| render::bytes(aunt)).collect::<Value>(),
            },
        });
    }
    Ok(found)
}
