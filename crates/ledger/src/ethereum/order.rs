//! What the ledger tells the escrow to do, and what becomes of it.

use alloy_primitives::keccak256;
use alloy_sol_types::{SolCall, SolStruct, SolValue};
use serde::{Deserialize, Serialize};

use super::{Address, B256, Bytes, Signature, Signers, U256, abi};
use crate::{AccountId, text};

/// An order as it stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrderState {
    /// Its number, from 0.
    pub id: u64,
    /// The last time at which the escrow carries it out, in Unix seconds by Ethereum's clock.
    pub deadline: u64,
    /// What it says.
    pub task: Task,
    /// What the signers sign.
    pub digest: B256,
    /// Their signatures, while it is pending.
    pub signatures: Vec<(Address, Signature)>,
    /// What became of it.
    pub fate: Fate,
}

/// What an order says.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Task {
    /// Pay a withdrawal.
    Pay {
        /// Whose coins were burnt, and who gets any refund.
        from: AccountId,
        /// The token's contract.
        token: Address,
        /// Who is paid.
        to: Address,
        /// The base units.
        #[serde(with = "text")]
        amount: u128,
    },
    /// Give back a deposit that was not taken. It has no deadline.
    Return {
        /// The token's contract.
        token: Address,
        /// The deposit's owner.
        to: Address,
        /// The base units.
        amount: U256,
    },
    /// Call `onCyclesCall` of a contract on Ethereum.
    Call {
        /// The contract on this chain that calls.
        caller: AccountId,
        /// The one that is called.
        target: Address,
        /// The gas that it gets.
        gas: u64,
        /// What it is told.
        data: Bytes,
    },
    /// Take these signers' orders from now on. It has no deadline.
    Rotate(Signers),
}

/// What became of an order. It changes once.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fate {
    /// Nothing is proven yet.
    Pending,
    /// It was carried out. A call has what it returned, up to 256 bytes.
    Done(Vec<u8>),
    /// It was tried, and changed nothing. It has the reason's first 256 bytes.
    Failed(Vec<u8>),
    /// Its deadline passed, and it never will be carried out.
    Expired,
}

impl OrderState {
    /// The deadline of an order that has none.
    pub const NO_DEADLINE: u64 = u64::MAX;

    pub(super) fn new(domain: B256, id: u64, deadline: u64, task: Task) -> Self {
        let (digest, signatures) = (B256::ZERO, Vec::new());
        let order = Self { id, deadline, task, digest, signatures, fate: Fate::Pending };
        Self { digest: order.digest_in(domain), ..order }
    }

    pub(super) fn digest_in(&self, domain: B256) -> B256 {
        let hash = self.to_abi().eip712_hash_struct();
        keccak256([b"\x19\x01", &domain[..], &hash[..]].concat())
    }

    /// As the escrow's functions take it.
    pub fn to_abi(&self) -> abi::Order {
        let payment = |token, to, amount| abi::Payment { token, to, amount }.abi_encode_params();
        let (kind, body) = match self.task.clone() {
            Task::Pay { token, to, amount, .. } => {
                (abi::PAY, payment(token, to, U256::from(amount)))
            }
            Task::Return { token, to, amount } => (abi::RETURN, payment(token, to, amount)),
            Task::Call { caller, target, gas, data } => {
                let caller = caller.as_bytes().into();
                (abi::CALL, abi::Call { target, caller, gas, data }.abi_encode_params())
            }
            Task::Rotate(signers) => (abi::ROTATE, signers.to_abi().abi_encode_params()),
        };
        abi::Order { id: self.id, kind, deadline: self.deadline, body: body.into() }
    }

    /// Whether the ledger has this signer's signature.
    pub fn is_signed_by(&self, signer: Address) -> bool {
        self.signature(signer).is_some()
    }

    /// The data of the transaction that carries it out, if a quorum of these signers has signed. It
    /// has as few signatures as will do, since each costs gas.
    pub fn execute_call(&self, signers: &Signers) -> Option<Vec<u8>> {
        let mut members: Vec<_> = signers.members().enumerate().collect();
        members.sort_by_key(|&(_, (_, power))| std::cmp::Reverse(power));
        let (mut signatures, mut lacking) = (vec![Bytes::new(); members.len()], signers.quorum);
        for (place, (address, power)) in members {
            if let Some(signature) = self.signature(address).filter(|_| lacking > 0) {
                signatures[place] = signature.0.into();
                lacking = lacking.saturating_sub(power);
            }
        }
        let call = abi::executeCall { order: self.to_abi(), signers: signers.to_abi(), signatures };
        (lacking == 0).then(|| call.abi_encode())
    }

    /// The data of the transaction that records it as expired, once its deadline has passed.
    pub fn expire_call(&self) -> Vec<u8> {
        abi::expireCall { order: self.to_abi() }.abi_encode()
    }

    fn signature(&self, signer: Address) -> Option<&Signature> {
        self.signatures.iter().find(|(other, _)| *other == signer).map(|(_, signature)| signature)
    }
}
