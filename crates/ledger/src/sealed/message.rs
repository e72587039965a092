//! The messages that add records to the sealed set and change them.

use cycles_model::{Amount, Date, Rate};
use cycles_proof::Proof;
use cycles_seal::{Address, Batch, Change, Draft, EnclavePublicKey, Record, Reference, Terms};
use serde::{Deserialize, Serialize};

use crate::{Place, Rejection};

/// Adds a firm's intents to the open epoch, or deposits from the signer's public balance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Submit {
    /// The records.
    pub batch: Batch,
    /// The key that they are sealed to. If it is past its grace, they are refused and not lost.
    pub enclave: EnclavePublicKey,
    /// Made under this transaction's [`TxBinding`](crate::TxBinding).
    pub proof: Proof,
}

/// Cancels, reduces, reseals or withdraws a record that is live or dormant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alter {
    /// What becomes of it. A withdrawal's recipient is an [`AccountId`](crate::AccountId)'s text.
    pub change: Change,
    /// Where it lies.
    pub place: Place,
    /// The key that the successor is sealed to, if there is one.
    pub enclave: Option<EnclavePublicKey>,
    /// Made under this transaction's [`TxBinding`](crate::TxBinding).
    pub proof: Proof,
}

/// Adds intents in an asset's name to the open epoch, in clear. Only its issuer may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ascertain {
    /// The asset.
    pub denom: String,
    /// The last epoch of each.
    pub expiry: u32,
    /// From 1 to 1,023 intents.
    pub intents: Vec<AssetIntent>,
}

/// Cancels, reduces or reseals an asset's own intent, or a loan owed to it. Only its issuer may.
/// An asset has no secret to prove anything with, so the record is shown.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Amend {
    /// The asset.
    pub denom: String,
    /// The record.
    pub record: Record,
    /// What becomes of it.
    pub change: Change,
    /// Where it lies.
    pub place: Place,
    /// The key that the successor is sealed to, if there is one.
    pub enclave: Option<EnclavePublicKey>,
}

/// An asset's credit line, debt or reply key. It is made from a [`Draft`] with `try_from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AssetIntent {
    terms: AssetTerms,
    reference: Reference,
}

/// Amounts are steps, a rate is in its parts, and a date is a day's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum AssetTerms {
    Reply,
    Credit { borrower: Address, limit: Option<u64>, rate: u32, due: Option<u32> },
    Obligation { creditor: Address, amount: u64, due: Option<u32> },
}

impl TryFrom<Draft> for AssetIntent {
    type Error = Rejection;

    fn try_from(draft: Draft) -> Result<Self, Rejection> {
        let day = |due: Option<Date>| due.map(Date::day_number);
        let terms = match draft.terms {
            Terms::Reply => AssetTerms::Reply,
            Terms::Credit { borrower, limit, rate, due } => {
                let (limit, rate) = (limit.map(Amount::steps), rate.parts());
                AssetTerms::Credit { borrower, limit, rate, due: day(due) }
            }
            Terms::Obligation { creditor, amount, due } => {
                AssetTerms::Obligation { creditor, amount: amount.steps(), due: day(due) }
            }
            _ => {
                return Err(Rejection::malformed("an asset can only lend, owe or be sent notices"));
            }
        };
        Ok(Self { terms, reference: draft.reference })
    }
}

impl AssetIntent {
    /// What it says, if its numbers are in range.
    pub(crate) fn draft(&self) -> Option<Draft> {
        let date =
            |day: Option<u32>| day.map_or(Some(None), |n| Date::from_day_number(n).map(Some));
        let mut draft = Draft::new(match self.terms {
            AssetTerms::Reply => Terms::Reply,
            AssetTerms::Credit { borrower, limit, rate, due } => Terms::Credit {
                borrower,
                limit: limit.map_or(Some(None), |steps| Amount::new(steps).map(Some))?,
                rate: Rate::from_parts(rate).ok()?,
                due: date(due)?,
            },
            AssetTerms::Obligation { creditor, amount, due } => {
                Terms::Obligation { creditor, amount: Amount::new(amount)?, due: date(due)? }
            }
        });
        draft.reference = self.reference;
        Some(draft)
    }
}
