//! A block's receipts, in the form that its header commits to.

use alloy_primitives::{Address, B256, Bloom, Bytes, U8, U64};
use alloy_rlp::Encodable;
use serde::Deserialize;
use serde_json::json;

use crate::rpc::At;
use crate::{Error, Ethereum};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Receipt {
    #[serde(rename = "type", default)]
    kind: U8,
    status: U8,
    cumulative_gas_used: U64,
    logs_bloom: Bloom,
    logs: Vec<Log>,
}

#[derive(Deserialize)]
struct Log {
    address: Address,
    topics: Vec<B256>,
    data: Bytes,
}

impl Receipt {
    /// By EIP-2718. Every type so far has the same fields, so one that is unknown is taken to.
    fn encode(self) -> Vec<u8> {
        let log =
            |log: Log| alloy_primitives::Log::new_unchecked(log.address, log.topics, log.data);
        let logs: Vec<_> = self.logs.into_iter().map(log).collect();
        let mut bytes = if self.kind.is_zero() { Vec::new() } else { vec![self.kind.to()] };
        let fields: [&dyn Encodable; _] =
            [&self.status, &self.cumulative_gas_used, &self.logs_bloom, &logs];
        alloy_rlp::encode_list::<_, dyn Encodable>(&fields, &mut bytes);
        bytes
    }
}

impl Ethereum {
    /// All the receipts of a block, as [`Evidence::new`](cycles_ledger::ethereum::Evidence::new)
    /// takes them.
    pub fn receipts(&self, block: u64) -> Result<Vec<Vec<u8>>, Error> {
        let receipts: Option<Vec<Receipt>> =
            self.request("eth_getBlockReceipts", json!([At::Number(block).json()]))?;
        Ok(receipts.ok_or(Error::Behind)?.into_iter().map(Receipt::encode).collect())
    }
}
