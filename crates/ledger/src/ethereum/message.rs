//! What validators, carriers and users send.

use serde::{Deserialize, Serialize};

use super::{Address, Block, Bytes, Entry, Evidence, Link, OrderState, Signature, signers};
use crate::tx::message::without_proof;
use crate::{AccountKey, Coin};

/// Shows a validator's public key, from which its address on Ethereum follows. It is free.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Register {
    /// The compressed key of the account that signs this message.
    pub public_key: Bytes,
}

impl Register {
    /// For the validator with this key.
    pub fn new(key: &AccountKey) -> Self {
        Self { public_key: signers::public_key(key) }
    }
}

/// A validator's word that blocks of Ethereum are final, in place of its last. It is free.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attest {
    /// The chain that the validator's own node follows.
    pub chain_id: u64,
    /// The blocks, in rising order.
    pub blocks: Vec<Block>,
}

impl Attest {
    /// The most blocks in one attestation.
    pub const MAX_BLOCKS: usize = 32;

    /// Which to attest, of the final blocks that hold entries yet to be proven. All validators
    /// agree on the oldest, whenever they look. The newest let a backlog be proven at once.
    pub fn choose(numbers: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let mut numbers = Vec::from_iter(numbers);
        numbers.sort_unstable();
        numbers.dedup();
        let half = Self::MAX_BLOCKS / 2;
        if numbers.len() > Self::MAX_BLOCKS {
            numbers.drain(half..numbers.len() - half);
        }
        numbers
    }
}

/// A signer's signatures on pending orders. It is free.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sign {
    /// Each with its order's id. Those that are no longer needed are passed over.
    pub signatures: Vec<(u64, Signature)>,
}

impl Sign {
    /// The most signatures in one message.
    pub const MAX_SIGNATURES: usize = 64;

    /// Signs the first 64 of these orders. A signature moves money on Ethereum whether or not it
    /// reaches the ledger, so they have to come from the signer's own node, or with proofs.
    pub fn new<'a>(
        key: &AccountKey,
        link: &Link,
        orders: impl IntoIterator<Item = &'a OrderState>,
    ) -> Self {
        // A digest that is taken on trust could be that of a vote, or of anything that the key signs.
        let sign = |it: &OrderState| (it.id, Signature::new(key, it.digest_in(link.domain)));
        Self { signatures: orders.into_iter().take(Self::MAX_SIGNATURES).map(sign).collect() }
    }
}

/// Proves a run of the journal. If it reaches back to the next entry, the new ones take effect.
/// If not, the ledger notes the hash of the entry before it, which then needs no evidence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Prove {
    /// The entries, with no gap.
    pub entries: Vec<Entry>,
    /// For the last of them.
    pub evidence: Option<Evidence>,
}

impl Prove {
    /// The most entries in one message.
    pub const MAX_ENTRIES: usize = 256;

    /// The messages that bring any number of entries into effect, given evidence for the last. They
    /// go back through the run and then forward again. Send them in order, a transaction each.
    pub fn plan(entries: &[Entry], evidence: Evidence) -> Vec<Self> {
        let runs = || entries.chunks(Self::MAX_ENTRIES);
        let last = runs().len().saturating_sub(1);
        let prove = |(place, run): (usize, &[Entry])| Self {
            entries: run.to_vec(),
            evidence: (place == last).then(|| evidence.clone()),
        };
        runs().enumerate().rev().chain(runs().enumerate().skip(1)).map(prove).collect()
    }
}

/// Burns the signer's coins, and orders the escrow to pay as many of their token. If it does not,
/// they are refunded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Withdraw {
    /// The sender's choice. An account can use each only once, so a retry is harmless.
    pub reference: [u8; 16],
    /// What to withdraw.
    pub coin: Coin,
    /// Who is paid.
    pub to: Address,
}

/// Pays the toll for a deposit that is [held](super::Arrival::Held), and orders its return. Anyone
/// may send it, since the tokens go only to the deposit's owner.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reclaim {
    /// The deposit's entry in the journal.
    pub entry: u64,
}

without_proof!(Register, Attest, Sign, Prove, Withdraw, Reclaim);
