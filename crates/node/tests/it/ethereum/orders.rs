//! An escrow with no Cycles chain behind it. Anvil signs its orders, by its own EIP-712.

use std::cell::Cell;

use alloy_primitives::{Address, Bytes, keccak256};
use alloy_sol_types::SolValue;
use cycles_ethereum::{Error, Transaction};
use cycles_ledger::ethereum::{Entry, Signers, abi};
use serde_json::{Value, from_value, json};

use super::anvil::{Anvil, depositCall, units};
use crate::support::CHAIN;

pub(super) struct Bench {
    pub(super) anvil: Anvil,
    pub(super) escrow: Address,
    /// Four of equal power, of whom three are needed.
    pub(super) signers: Signers,
    next_id: Cell<u64>,
}

/// The journal's entries in a receipt.
pub(super) fn entries(receipt: &Value) -> Vec<Entry> {
    let entry = |log: &Value| {
        let topics: Vec<_> = from_value(log["topics"].clone()).unwrap();
        Entry::from_log(&topics, &from_value::<Bytes>(log["data"].clone()).unwrap())
    };
    receipt["logs"].as_array().unwrap().iter().filter_map(entry).collect()
}

pub(super) fn outcome(receipt: &Value) -> abi::Outcome {
    let entry = entries(receipt).pop().unwrap();
    assert_eq!(entry.kind, abi::OUTCOME);
    abi::Outcome::abi_decode_params(&entry.body).unwrap()
}

#[track_caller]
pub(super) fn assert_failed(outcome: &abi::Outcome, words: &str) {
    let reason = alloy_sol_types::decode_revert_reason(&outcome.data).unwrap_or_default();
    assert!(
        outcome.status == abi::FAILED && reason.contains(words),
        "{}: {reason}",
        outcome.status
    );
}

impl Bench {
    pub(super) fn start() -> Self {
        let anvil = Anvil::start();
        let signers =
            Signers { accounts: anvil.accounts[..4].into(), powers: vec![1; 4], quorum: 3 };
        let escrow = anvil.create(&Transaction::deploy_escrow(CHAIN, &signers).data).unwrap();
        Self { anvil, escrow, signers, next_id: Cell::new(0) }
    }

    /// The amount that the journal records.
    pub(super) fn deposit(&self, token: Address, amount: u64) -> Result<u64, Error> {
        let call = depositCall { token, amount: units(amount), recipient: "someone".into() };
        let entry = entries(&self.anvil.try_send(self.escrow, &call)?).remove(0);
        Ok(abi::Deposit::abi_decode_params(&entry.body).unwrap().received.to())
    }

    /// The next order, with an hour to run.
    pub(super) fn order(&self, kind: u8, body: Vec<u8>) -> abi::Order {
        let id = self.next_id.replace(self.next_id.get() + 1);
        abi::Order { id, kind, deadline: self.anvil.latest("timestamp") + 3600, body: body.into() }
    }

    pub(super) fn payment(&self, kind: u8, token: Address, to: Address, amount: u64) -> abi::Order {
        self.order(kind, abi::Payment { token, to, amount: units(amount) }.abi_encode_params())
    }

    pub(super) fn call(&self, target: Address, caller: [u8; 20], data: Vec<u8>) -> abi::Order {
        let call = abi::Call { target, caller: caller.into(), gas: 600_000, data: data.into() };
        self.order(abi::CALL, call.abi_encode_params())
    }

    pub(super) fn domain(&self) -> Value {
        let (chain_id, salt) = (self.anvil.node.chain_id().unwrap(), keccak256(CHAIN));
        json!({"name": "Cycles", "version": "1", "chainId": chain_id, "verifyingContract": self.escrow, "salt": salt})
    }

    /// With the signatures of the first `count` signers.
    pub(super) fn sign(
        &self,
        order: &abi::Order,
        domain: &Value,
        count: usize,
    ) -> abi::executeCall {
        let fields = |fields: &[(&str, &str)]| -> Value {
            fields.iter().map(|(name, kind)| json!({"name": name, "type": kind})).collect()
        };
        let typed = json!({
            "types": {
                "EIP712Domain": fields(&[("name", "string"), ("version", "string"), ("chainId", "uint256"), ("verifyingContract", "address"), ("salt", "bytes32")]),
                "Order": fields(&[("id", "uint64"), ("kind", "uint8"), ("deadline", "uint64"), ("body", "bytes")]),
            },
            "primaryType": "Order",
            "domain": domain,
            "message": {"id": order.id, "kind": order.kind, "deadline": order.deadline, "body": order.body},
        });
        let sign = |signer| self.anvil.node.request("eth_signTypedData_v4", json!([signer, typed]));
        let mut signatures: Vec<Bytes> =
            self.signers.accounts[..count].iter().map(|signer| sign(signer).unwrap()).collect();
        signatures.resize(self.signers.accounts.len(), Bytes::new());
        abi::executeCall { order: order.clone(), signers: self.signers.to_abi(), signatures }
    }

    pub(super) fn signed(&self, order: &abi::Order) -> abi::executeCall {
        self.sign(order, &self.domain(), self.signers.quorum as usize)
    }

    #[track_caller]
    pub(super) fn execute(&self, order: &abi::Order) -> abi::Outcome {
        outcome(&self.anvil.send(self.escrow, &self.signed(order)))
    }
}
