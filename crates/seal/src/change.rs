//! What an owner does to a record with no enclave: cancel, reduce, reseal or withdraw it.

use cycles_model::Units;
use serde::{Deserialize, Serialize};

use crate::encoding::{Domain, Elements, F, Sponge, concat, from_limbs, limbs};
use crate::{
    Address, Commitment, Head, Kind, Live, Record, Salt, SealError, Sealer, Sealing, Secrecy,
};

/// The public statement that a record leaves the sealed set, live or dormant, and what replaces it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// The record that ends.
    pub old: Commitment,
    /// What the ledger pays out, if the record is a balance.
    pub withdrawal: Option<Withdrawal>,
    /// What is left of the record.
    pub successor: Option<Successor>,
}

/// Units that leave the shielded pool.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Withdrawal {
    /// The asset.
    pub asset: Address,
    /// Its base units.
    pub units: u128,
    /// The public account that is paid.
    pub recipient: String,
}

/// The same record with a new expiry and no greater amount. Whoever knew the old one can derive it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Successor {
    /// What enters the sealed set.
    pub live: Live,
    /// Its last epoch.
    pub expiry: u32,
    /// Makes its seed and the pad fresh.
    pub salt: Salt,
    /// The limbs of its amount, plus a pad.
    pub padded_amount: Elements<4>,
}

impl Successor {
    /// The sponge whose key is the new seed, and whose first four elements are the pad.
    pub fn sponge(old: &Record, salt: &Salt) -> Sponge {
        let key = old.sponge().key();
        Sponge::new(Domain::Change).absorb(&concat(&[&key.expose().field(), &salt.0.field()]))
    }

    fn new(old: &Record, amount: u128, sealing: &Sealing) -> Result<Self, SealError> {
        if sealing.expiry > Head::LAST_EPOCH {
            return Err(SealError::Expiry);
        }
        let salt = Salt::fresh();
        let derived = Self::sponge(old, &salt);
        let head = Head { expiry: sealing.expiry, ..*old.head() };
        let record = Record::from_parts(head, amount, derived.key()).ok_or(SealError::Quantity)?;
        let (amount, pad) = (limbs::<4>(amount as i128), derived.output());
        let padded: [F; 4] = std::array::from_fn(|limb| amount[limb] + pad[limb]);
        let live = Sealer::new(sealing.enclave)?.seal(&record, Secrecy::Sealed);
        Ok(Self { live, expiry: sealing.expiry, salt, padded_amount: Elements::new(&padded) })
    }
}

impl Change {
    /// Ends an intent, or releases a loan.
    pub fn cancel(record: &Record) -> Result<Self, SealError> {
        if record.head().kind == Kind::Balance {
            return Err(SealError::NotAWithdrawal);
        }
        Ok(Self { old: record.commitment(), withdrawal: None, successor: None })
    }

    /// Seals a record anew, to another enclave or with another expiry.
    pub fn reseal(record: &Record, sealing: &Sealing) -> Result<Self, SealError> {
        Self::reduce(record, record.amount(), sealing)
    }

    /// Lowers the amount of an intent or a loan to `amount`. It looks the same as resealing.
    pub fn reduce(record: &Record, amount: u128, sealing: &Sealing) -> Result<Self, SealError> {
        if amount > record.amount() {
            return Err(SealError::Raised);
        }
        if record.head().kind == Kind::Balance && amount < record.amount() {
            return Err(SealError::NotAWithdrawal);
        }
        let successor = Some(Successor::new(record, amount, sealing)?);
        Ok(Self { old: record.commitment(), withdrawal: None, successor })
    }

    /// Pays a whole balance to a public account. It needs no enclave's key.
    pub fn withdraw_all(balance: &Record, recipient: &str) -> Result<Self, SealError> {
        if balance.head().kind != Kind::Balance {
            return Err(SealError::NotAWithdrawal);
        }
        let (asset, units) = (balance.head().other, balance.amount());
        let withdrawal = Some(Withdrawal { asset, units, recipient: recipient.to_owned() });
        Ok(Self { old: balance.commitment(), withdrawal, successor: None })
    }

    /// Pays part of a balance to a public account. How much stays is not shown.
    pub fn withdraw(
        balance: &Record,
        units: Units,
        recipient: &str,
        sealing: &Sealing,
    ) -> Result<Self, SealError> {
        let whole = Self::withdraw_all(balance, recipient)?;
        let rest = balance.amount().checked_sub(units.0).ok_or(SealError::Overdrawn)?;
        let withdrawal = whole.withdrawal.map(|all| Withdrawal { units: units.0, ..all });
        Ok(Self { withdrawal, successor: Some(Successor::new(balance, rest, sealing)?), ..whole })
    }

    /// The record that replaces `old`, if this change is of `old` and leaves one.
    pub fn follow(&self, old: &Record) -> Option<Record> {
        let successor = self.successor.as_ref()?;
        let derived = Successor::sponge(old, &successor.salt);
        let (padded, pad) = (successor.padded_amount.field(), derived.output());
        let amount: [F; 4] = std::array::from_fn(|limb| padded[limb] - pad[limb]);
        let amount = from_limbs(Elements::<4>::new(&amount).words())?;
        let head = Head { expiry: successor.expiry, ..*old.head() };
        Record::from_parts(head, amount, derived.key())
            .filter(|record| record.commitment() == successor.live.commitment)
    }
}
