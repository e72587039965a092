//! Signing transactions under EIP-1559, and getting them into a block.

use std::time::{Duration, Instant};

use alloy_primitives::{Address, B256, Bytes, Signature, U64, U128, keccak256};
use alloy_rlp::Encodable;
use alloy_sol_types::SolCall;
use k256::ecdsa::SigningKey;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::rpc::At;
use crate::{Error, Ethereum};

const WEI_PER_GWEI: u128 = 1_000_000_000;
const EIP_1559: u8 = 2;
const PATIENCE: Duration = Duration::from_secs(600);

/// A transaction that sends no ether, and is not signed yet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Transaction {
    /// The contract that it calls, unless it deploys one.
    pub to: Option<Address>,
    /// Its input.
    pub data: Bytes,
}

impl Transaction {
    pub(crate) fn new(to: Address, data: Vec<u8>) -> Self {
        Self { to: Some(to), data: data.into() }
    }

    pub(crate) fn call(to: Address, call: &impl SolCall) -> Self {
        Self::new(to, call.abi_encode())
    }
}

/// A transaction that is in a block, which need not be final.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mined {
    /// Its hash.
    pub hash: B256,
    /// The block.
    pub block: u64,
    /// The contract that it deployed.
    pub contract: Option<Address>,
}

/// An account on Ethereum with its key, which pays for gas.
pub struct Sender {
    pub(crate) ethereum: Ethereum,
    key: SigningKey,
    max_fee_gwei: u64,
}

/// In wei for each unit of gas.
#[derive(Clone, Copy)]
pub(crate) struct Bid {
    tip: u128,
    most: u128,
}

impl Sender {
    /// It never offers more than `max_fee_gwei` for a unit of gas. `None` if the secret is no key.
    pub fn new(ethereum: Ethereum, secret: &[u8; 32], max_fee_gwei: u64) -> Option<Self> {
        Some(Self { ethereum, key: SigningKey::from_slice(secret).ok()?, max_fee_gwei })
    }

    /// Its address.
    pub fn address(&self) -> Address {
        Address::from_private_key(&self.key)
    }

    /// Sends a transaction after the account's pending ones, and waits for its block.
    pub fn send(&self, transaction: &Transaction) -> Result<Mined, Error> {
        let gas = self.estimate(transaction)?;
        let hash = self.offer(transaction, self.nonce("pending")?, gas, self.bid()?)?;
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            match self.ethereum.mined(hash) {
                Ok(Some(mined)) => return Ok(mined),
                Err(error @ Error::Reverted(_)) => return Err(error),
                // It has been sent, so a node that fails now must not make it look unsent.
                Ok(None) | Err(_) => {}
            }
            let pause = started.elapsed() / 4;
            std::thread::sleep(pause.clamp(Duration::from_millis(20), Duration::from_secs(2)));
        }
        Err(Error::Pending(hash))
    }

    /// How many transactions the account has sent, as of the block with this tag.
    pub(crate) fn nonce(&self, tag: &str) -> Result<u64, Error> {
        let count = self.ethereum.request("eth_getTransactionCount", json!([self.address(), tag]));
        count.map(|count: U64| count.to())
    }

    /// The gas that it needs, and a fifth more. One that would revert is refused here, for free.
    pub(crate) fn estimate(&self, Transaction { to, data }: &Transaction) -> Result<u64, Error> {
        let call = json!({"from": self.address(), "to": to, "data": data});
        // Some nodes default to the pending block, where the transaction to be replaced has run.
        let gas = self.ethereum.request::<U64>("eth_estimateGas", json!([call, At::Latest.json()]));
        let gas: u64 = gas.map_err(|error| self.explain(error))?.to();
        Ok(gas.saturating_add(gas / 5))
    }

    /// Enough to be taken even if the base fee doubles.
    pub(crate) fn bid(&self) -> Result<Bid, Error> {
        let base: u128 = self.ethereum.header(At::Latest)?.base_fee_per_gas.to();
        let tip: u128 = self.ethereum.request::<U128>("eth_maxPriorityFeePerGas", json!([]))?.to();
        self.afford(base.saturating_add(tip))?;
        Ok(Bid { tip, most: base.saturating_mul(2).saturating_add(tip).min(self.ceiling()) })
    }

    /// A quarter more. Nodes replace a waiting transaction only for a tenth more.
    pub(crate) fn raise(&self, Bid { tip, most }: Bid) -> Result<Bid, Error> {
        self.afford(most + 1)?;
        let raised = |fee: u128| (fee + fee / 4 + 1).min(self.ceiling());
        Ok(Bid { tip: raised(tip), most: raised(most) })
    }

    /// Signs it and hands it to the node.
    pub(crate) fn offer(
        &self,
        Transaction { to, data }: &Transaction,
        nonce: u64,
        gas: u64,
        Bid { tip, most }: Bid,
    ) -> Result<B256, Error> {
        let (chain, value, access_list) = (self.ethereum.chain_id()?, 0u8, Vec::<Address>::new());
        let to = to.as_ref().map_or(&[][..], |to| to.as_slice());
        let fields: [&dyn Encodable; _] =
            [&chain, &nonce, &tip, &most, &gas, &to, &value, data, &access_list];
        let typed = |fields: &[&dyn Encodable]| {
            let mut bytes = vec![EIP_1559];
            alloy_rlp::encode_list::<_, dyn Encodable>(fields, &mut bytes);
            bytes
        };
        let signed = self.key.sign_prehash_recoverable(keccak256(typed(&fields)).as_slice());
        let signature = Signature::from(signed.expect("a digest has 32 bytes"));
        let (parity, r, s) = (signature.v(), signature.r(), signature.s());
        let raw = Bytes::from(typed(&[&fields[..], &[&parity, &r, &s]].concat()));
        match self.ethereum.request::<Value>("eth_sendRawTransaction", json!([raw])) {
            Ok(_) => Ok(keccak256(&raw)),
            Err(Error::Unreachable(_) | Error::Malformed(_)) => {
                Err(Error::Pending(keccak256(&raw)))
            }
            Err(error) => Err(self.explain(error)),
        }
    }

    fn ceiling(&self) -> u128 {
        u128::from(self.max_fee_gwei) * WEI_PER_GWEI
    }

    fn afford(&self, fee: u128) -> Result<(), Error> {
        if fee <= self.ceiling() { Ok(()) } else { Err(Error::Expensive(self.max_fee_gwei)) }
    }

    fn explain(&self, error: Error) -> Error {
        if error.says("insufficient funds") { Error::NoEther(self.address()) } else { error }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Receipt {
    status: U64,
    block_number: U64,
    contract_address: Option<Address>,
}

impl Ethereum {
    pub(crate) fn mined(&self, hash: B256) -> Result<Option<Mined>, Error> {
        match self.request("eth_getTransactionReceipt", json!([hash]))? {
            None => Ok(None),
            Some(Receipt { status, .. }) if status.is_zero() => {
                Err(Error::Reverted(format!("transaction {hash} failed in its block")))
            }
            Some(Receipt { block_number, contract_address: contract, .. }) => {
                Ok(Some(Mined { hash, block: block_number.to(), contract }))
            }
        }
    }
}
