//! The ledger's questions and messages, over any node.

use std::time::Duration;

use cycles_ledger::query::{GetAccount, GetFrozen, GetStatus, Query};
use cycles_ledger::{AccountKey, Frozen, Message, Transaction};
use cycles_seal::Live;

use crate::{Error, Node, deliver};

/// Asks the ledger, and takes the node's word for the answer.
pub fn ask<Q: Query>(node: &(impl Node + ?Sized), query: &Q) -> Result<Q::Answer, Error> {
    Q::read_answer(&node.query(Q::PATH, &query.to_bytes())?.value).map_err(Error::malformed)
}

/// All the frozen epoch's records, in the order that its proof has to use.
pub fn frozen_records(node: &(impl Node + ?Sized), frozen: &Frozen) -> Result<Vec<Live>, Error> {
    // A page has thousands of records, though cancellations can empty it.
    const MAX_PAGES: u64 = 1 << 16;
    // A result can leave more records than are ever admitted, but no proof covers more than these.
    const MAX_RECORDS: u64 = 1 << 26;
    let (mut records, mut cursor) = (Vec::new(), 0);
    for _ in 0..MAX_PAGES {
        let page = ask(node, &GetFrozen { epoch: frozen.epoch, cursor })?;
        records.extend(page.records);
        let count = records.len() as u64;
        match page.next {
            None if count == frozen.records => return Ok(records),
            Some(next) if next > cursor && count <= frozen.records.min(MAX_RECORDS) => {
                cursor = next
            }
            _ => break,
        }
    }
    Err(Error::malformed("the frozen records are not as many as it says"))
}

/// Signs a transaction with the account's next sequence and the least fee, for [`deliver`].
///
/// A message with a proof is bound to its sequence, so its sender uses [`Transaction`] itself.
pub fn sign(
    node: &(impl Node + ?Sized),
    key: &AccountKey,
    messages: Vec<Message>,
) -> Result<Vec<u8>, Error> {
    let (status, account) = (ask(node, &GetStatus)?, ask(node, &GetAccount(key.id()))?);
    Ok(Transaction::new(messages, account.sequence).paying(&status).sign(&status.chain.id, key))
}

/// Signs and delivers, and gives the block's height. Each call signs anew, so one that is repeated
/// can take effect twice: to try again safely, keep the bytes from [`sign`].
pub fn send(
    node: &(impl Node + ?Sized),
    key: &AccountKey,
    messages: Vec<Message>,
    patience: Duration,
) -> Result<u64, Error> {
    deliver(node, &sign(node, key, messages)?, patience)
}
