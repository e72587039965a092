//! The entries of the escrow's journal that are final on Ethereum and not yet proven on Cycles.

use std::collections::BTreeMap;

use alloy_primitives::{B256, Bytes, U64};
use alloy_sol_types::SolEvent;
use cycles_ledger::ethereum::{Block, Entry, Escrow, Link, abi};
use serde::Deserialize;
use serde_json::json;

use crate::contracts::countCall;
use crate::rpc::At;
use crate::{Error, Ethereum};

/// The most blocks in one request for logs. It is halved whenever one fails, since nodes have
/// limits, and anyone can fill blocks with entries.
const WINDOW_BLOCKS: u64 = 2_000;

/// An entry, and where it was logged.
pub(crate) struct Located {
    pub(crate) entry: Entry,
    pub(crate) block: u64,
    block_hash: B256,
    /// The place of its transaction in the block.
    pub(crate) index: usize,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Log {
    topics: Vec<B256>,
    data: Bytes,
    block_number: U64,
    block_hash: B256,
    transaction_index: U64,
}

/// It holds only what is final, so no reorganisation can make it wrong.
#[derive(Default)]
pub(crate) struct Journal {
    escrow: Option<Escrow>,
    /// From the ledger's next entry on, with no gap.
    pub(crate) entries: Vec<Located>,
    blocks: BTreeMap<u64, Block>,
}

impl Journal {
    /// Drops what has been proven, and reads what has become final.
    pub(crate) fn update(&mut self, ethereum: &Ethereum, link: &Link) -> Result<(), Error> {
        ethereum.check_chain(&link.escrow)?;
        self.entries.retain(|located| located.entry.number >= link.next_entry);
        self.blocks.retain(|&number, _| number >= link.from_block);
        let has_gap = self.entries.first().is_some_and(|it| it.entry.number != link.next_entry);
        if has_gap || self.escrow != Some(link.escrow) {
            *self = Self { escrow: Some(link.escrow), ..Self::default() };
        }

        let finalized = ethereum.header(At::Finalized)?.number.to();
        if finalized < link.escrow.first_block {
            return Ok(());
        }
        let count = ethereum.view_at(At::Number(finalized), link.escrow.address, &countCall {})?;
        let next = link.next_entry + self.entries.len() as u64;
        if count <= next {
            return Ok(());
        }
        let found = read_back(ethereum, link, finalized, next)?;
        if !found.iter().map(|located| located.entry.number).eq(next..count) {
            return Err(Error::malformed("it leaves out some of the escrow's logs"));
        }
        self.entries.extend(found);
        Ok(())
    }

    /// A block that holds one of the entries, as this node's chain has it.
    pub(crate) fn block(&mut self, ethereum: &Ethereum, number: u64) -> Result<Block, Error> {
        if let Some(block) = self.blocks.get(&number) {
            return Ok(*block);
        }
        let header = ethereum.header(At::Number(number))?;
        if self.entries.iter().any(|it| it.block == number && it.block_hash != header.hash) {
            *self = Self::default();
            return Err(Error::malformed(format_args!("it has two final blocks {number}")));
        }
        let block = Block { number, hash: header.hash, receipts_root: header.receipts_root };
        self.blocks.insert(number, block);
        Ok(block)
    }
}

/// The entries from `first` on. It searches from the newest block back, since what is unproven is
/// recent even when the last proof is months old.
fn read_back(
    ethereum: &Ethereum,
    link: &Link,
    finalized: u64,
    first: u64,
) -> Result<Vec<Located>, Error> {
    let (mut found, mut window, mut to) = (BTreeMap::new(), WINDOW_BLOCKS, Some(finalized));
    while let Some(last) = to.filter(|&to| to >= link.from_block && !found.contains_key(&first)) {
        let from = last.saturating_sub(window - 1).max(link.from_block);
        let filter = json!([{
            "address": link.escrow.address,
            "topics": [abi::Recorded::SIGNATURE_HASH],
            "fromBlock": At::Number(from).json(),
            "toBlock": At::Number(last).json(),
        }]);
        let logs: Vec<Log> = match ethereum.request("eth_getLogs", filter) {
            Err(_) if window > 1 => {
                window /= 2;
                continue;
            }
            logs => logs?,
        };
        for log in logs {
            let (block, index) = (log.block_number.to(), log.transaction_index.saturating_to());
            let entry = Entry::from_log(&log.topics, &log.data);
            let entry = entry.filter(|_| (from..=last).contains(&block));
            let entry =
                entry.ok_or_else(|| Error::malformed("it gave a log that was not asked"))?;
            found.insert(entry.number, Located { entry, block, block_hash: log.block_hash, index });
        }
        to = from.checked_sub(1);
    }
    Ok(found.split_off(&first).into_values().collect())
}
