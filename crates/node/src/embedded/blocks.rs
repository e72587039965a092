//! The embedded engine's blocks and their index. They share the state's file and transaction, so
//! no crash can leave a block without its state or a state without its block.

use anyhow::{Context, Result};
use prost::Message;
use redb::{ReadOnlyTable, ReadableTable, TableDefinition, WriteTransaction};
use tendermint_proto::v0_38::abci::{Event, ResponseFinalizeBlock};
use tendermint_proto::v0_38::types::{Commit, Header};

use crate::sha256;
use crate::storage::Storage;

const RECORDS: TableDefinition<u64, &[u8]> = TableDefinition::new("blocks");
const TRANSACTIONS: TableDefinition<Place, &[u8]> = TableDefinition::new("transactions");
/// The hash of a term, such as `tx.hash` with its value, followed by a place that has it.
const INDEX: TableDefinition<&[u8], ()> = TableDefinition::new("index");

pub(super) const TX_HASH: &str = "tx.hash";
pub(super) const BLOCK_HASH: &str = "block.hash";
/// Sets the terms of a block's own events apart from those of its transactions.
pub(super) const OF_BLOCK: &str = "block.";
/// More than one, so that pruning catches up after the number of blocks to keep is lowered.
const BLOCKS_PRUNED_PER_COMMIT: usize = 16;

/// A block's height, and a transaction's position in it.
pub(super) type Place = (u64, u32);

/// All of a block but its transactions.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Record {
    #[prost(message, required, tag = "1")]
    pub(super) header: Header,
    #[prost(message, required, tag = "2")]
    pub(super) commit: Commit,
    #[prost(message, required, tag = "3")]
    pub(super) last_commit: Commit,
    #[prost(uint64, tag = "4")]
    pub(super) size_bytes: u64,
    #[prost(message, required, tag = "5")]
    pub(super) outcome: ResponseFinalizeBlock,
}

impl Record {
    pub(super) fn height(&self) -> u64 {
        self.header.height.cast_unsigned()
    }

    pub(super) fn hash(&self) -> String {
        self.commit.block_id.as_ref().map(|id| hex::encode_upper(&id.hash)).unwrap_or_default()
    }

    fn index_rows(&self, transactions: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
        let mut rows = vec![index_row(BLOCK_HASH, &self.hash(), (self.height(), 0))];
        for (name, value) in terms(&self.outcome.events) {
            rows.push(index_row(&format!("{OF_BLOCK}{name}"), value, (self.height(), 0)));
        }
        for (position, (bytes, result)) in
            (0..).zip(transactions.iter().zip(&self.outcome.tx_results))
        {
            let place = (self.height(), position);
            rows.push(index_row(TX_HASH, &hex::encode_upper(sha256(bytes.as_ref())), place));
            rows.extend(terms(&result.events).map(|(name, value)| index_row(&name, value, place)));
        }
        rows
    }
}

fn terms(events: &[Event]) -> impl Iterator<Item = (String, &str)> {
    events.iter().flat_map(|event| {
        let indexed = event.attributes.iter().filter(|attribute| attribute.index);
        indexed.map(|attribute| (format!("{}.{}", event.r#type, attribute.key), &*attribute.value))
    })
}

fn index_row(name: &str, value: &str, (height, position): Place) -> Vec<u8> {
    let term = sha256(format!("{name}\0{value}").as_bytes());
    [&term[..], &height.to_be_bytes(), &position.to_be_bytes()].concat()
}

/// Stores a block, and drops those before the newest `keep`, unless that is 0.
pub(super) fn write(
    transaction: &WriteTransaction,
    record: &Record,
    transactions: &[&[u8]],
    keep: u64,
) -> Result<()> {
    let mut records = transaction.open_table(RECORDS)?;
    let mut bodies = transaction.open_table(TRANSACTIONS)?;
    let mut index = transaction.open_table(INDEX)?;
    records.insert(record.height(), &*record.encode_to_vec())?;
    for (position, bytes) in (0..).zip(transactions) {
        bodies.insert((record.height(), position), bytes)?;
    }
    for row in record.index_rows(transactions) {
        index.insert(&*row, ())?;
    }

    for _ in 0..BLOCKS_PRUNED_PER_COMMIT {
        let old = match records.first()? {
            Some((height, old)) if keep > 0 && record.height() - height.value() >= keep => {
                Record::decode(old.value())?
            }
            _ => break,
        };
        let mut removed = Vec::new();
        for (position, _) in (0..).zip(&old.outcome.tx_results) {
            removed
                .extend(bodies.remove((old.height(), position))?.map(|old| old.value().to_vec()));
        }
        for row in old.index_rows(&removed) {
            index.remove(&*row)?;
        }
        records.remove(old.height())?;
    }
    Ok(())
}

/// The blocks as they were at one moment after the first was made.
pub(super) struct Blocks {
    records: ReadOnlyTable<u64, &'static [u8]>,
    transactions: ReadOnlyTable<Place, &'static [u8]>,
    index: ReadOnlyTable<&'static [u8], ()>,
}

impl Blocks {
    pub(super) fn read(storage: &Storage) -> Result<Self> {
        let transaction = storage.read()?;
        Ok(Self {
            records: transaction.open_table(RECORDS)?,
            transactions: transaction.open_table(TRANSACTIONS)?,
            index: transaction.open_table(INDEX)?,
        })
    }

    /// The earliest and the latest height.
    pub(super) fn span(&self) -> Result<(u64, u64)> {
        let ends = self.records.first()?.zip(self.records.last()?);
        let (first, last) = ends.context("there is no block yet")?;
        Ok((first.0.value(), last.0.value()))
    }

    pub(super) fn record(&self, height: u64) -> Result<Record> {
        let record = self.records.get(height)?.with_context(|| format!("no block {height}"))?;
        Ok(Record::decode(record.value())?)
    }

    pub(super) fn transaction(&self, place: Place) -> Result<Vec<u8>> {
        let bytes = self.transactions.get(place)?.context("an indexed transaction is missing")?;
        Ok(bytes.value().to_vec())
    }

    pub(super) fn transactions(&self, height: u64) -> Result<Vec<Vec<u8>>> {
        let range = self.transactions.range((height, 0)..=(height, u32::MAX))?;
        range.map(|row| Ok(row?.1.value().to_vec())).collect()
    }

    /// Every transaction between two heights, both included.
    pub(super) fn places(&self, from: u64, to: u64) -> Result<Vec<Place>> {
        let range = self.transactions.range((from, 0)..=(to, u32::MAX))?;
        range.map(|row| Ok(row?.0.value())).collect()
    }

    /// The first place that has a term, from this one on.
    pub(super) fn find(&self, name: &str, value: &str, from: Place) -> Result<Option<Place>> {
        let first = index_row(name, value, from);
        let last = index_row(name, value, (u64::MAX, u32::MAX));
        let place = |row: &[u8]| {
            let (rest, position) = row.split_last_chunk()?;
            Some((u64::from_be_bytes(*rest.last_chunk()?), u32::from_be_bytes(*position)))
        };
        let row = self.index.range(&first[..]..=&last[..])?.next();
        row.map(|row| place(row?.0.value()).context("the index is damaged")).transpose()
    }

    pub(super) fn find_hash(&self, name: &str, hash: &[u8]) -> Result<Option<Place>> {
        self.find(name, &hex::encode_upper(hash), (0, 0))
    }
}
