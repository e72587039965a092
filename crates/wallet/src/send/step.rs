//! What a transaction does, in a form that can be stored and sealed to any key.

use cycles_abi::Bounds;
use cycles_client::{Node, ask};
use cycles_ledger::contracts::{Consent, Execute, Repay};
use cycles_ledger::query::Locate;
use cycles_ledger::{AccountId, Alter, Amend, Message, Place, Standing, Submit};
use cycles_model::Units;
use cycles_proof::{prove_batch, prove_change};
use cycles_seal::{
    Address, Batch, Change, Draft, EnclavePublicKey, Kind, Live, Openings, Record, Secrecy,
};
use serde::{Deserialize, Serialize};

use super::Context;
use crate::Error;

/// Their proofs fill about half of the largest transaction.
pub(crate) const CHANGES_PER_TRANSACTION: usize = 8;

/// One message.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Step {
    /// Each draft as a record of nobody's, with its revision.
    Intents(Vec<(Record, u32)>),
    Deposit {
        asset: Address,
        units: u128,
    },
    Withdraw {
        balance: Record,
        units: u128,
        to: AccountId,
    },
    Cancel(Record),
    /// Leaves this much of a record, for a new lifetime.
    Reseal(Record, u128),
    /// Brings a record to the present key, and gives it no more time.
    Move(Record),
    Amend {
        denom: String,
        record: Record,
        left: Option<u128>,
    },
    Consent {
        contract: AccountId,
        bounds: Bounds,
    },
    Execute(Execute),
    Repay(Repay),
}

impl Step {
    pub(crate) fn intents(drafts: &[Draft]) -> Result<Self, Error> {
        let stored = |draft: &Draft| Ok((draft.ascertain(Address::NONE, 0, &[])?, draft.revision));
        drafts.iter().map(stored).collect::<Result<_, _>>().map(Self::Intents)
    }
}

fn draft((record, revision): &(Record, u32)) -> Result<Draft, Error> {
    let terms = record.terms().ok_or(Error::Request("these terms cannot be sealed"))?;
    let mut draft = Draft::new(terms).with_revision(*revision);
    (draft.reference, draft.rank) = (record.head().reference, record.head().preference());
    Ok(draft)
}

/// An asset's intent carries its notices only while its envelope says that they are public.
fn in_public(mut change: Change, old: &Record) -> Change {
    let next = change.follow(old).filter(|next| next.head().kind != Kind::Loan);
    if let (Some(successor), Some(next)) = (&mut change.successor, next) {
        successor.live = Live::in_clear(&next, Secrecy::Public);
    }
    change
}

impl Context<'_> {
    pub(super) fn messages(
        &self,
        node: &(impl Node + ?Sized),
        steps: &[Step],
    ) -> Result<Vec<Message>, Error> {
        steps.iter().map(|step| self.message(node, step)).collect()
    }

    fn message(&self, node: &(impl Node + ?Sized), step: &Step) -> Result<Message, Error> {
        let key = &self.wallet.keys.spending;
        let (record, change) = match step {
            Step::Intents(intents) => {
                let drafts = intents.iter().map(draft).collect::<Result<Vec<_>, _>>()?;
                return self.submit(Batch::seal(key, &drafts, &self.sealing()?)?);
            }
            &Step::Deposit { asset, units } => {
                return self.submit(Batch::deposit(key, asset, Units(units), &self.sealing()?)?);
            }
            Step::Consent { contract, bounds } => {
                let (signer, bounds) = (self.wallet.account(), bounds.clone());
                return Ok(Consent::new(key, *contract, bounds, signer, &self.binding)?.into());
            }
            Step::Execute(call) => return Ok(call.clone().into()),
            Step::Repay(repayment) => return Ok(repayment.clone().into()),
            Step::Amend { denom, record, left } => return self.amend(node, denom, record, *left),
            Step::Withdraw { balance, units, to } if *units == balance.amount() => {
                (balance, Change::withdraw_all(balance, &to.to_string())?)
            }
            Step::Withdraw { balance, units, to } => {
                let (to, sealing) = (to.to_string(), self.sealing()?);
                (balance, Change::withdraw(balance, Units(*units), &to, &sealing)?)
            }
            Step::Cancel(record) => (record, Change::cancel(record)?),
            Step::Reseal(record, left) => {
                (record, Change::reduce(record, *left, &self.sealing()?)?)
            }
            Step::Move(record) => {
                (record, Change::reseal(record, &self.sealing()?.until(record.head().expiry))?)
            }
        };
        let (place, enclave) = self.locate(node, &change)?;
        let proof = prove_change(key, &change, record, &self.binding.binding())?;
        Ok(Alter { change, place, enclave, proof }.into())
    }

    fn submit(&self, (batch, openings): (Batch, Openings)) -> Result<Message, Error> {
        let key = &self.wallet.keys.spending;
        let proof = prove_batch(key, &batch, &openings, &self.binding.binding())?;
        Ok(Submit { batch, enclave: self.sealing()?.enclave, proof }.into())
    }

    fn amend(
        &self,
        node: &(impl Node + ?Sized),
        denom: &str,
        record: &Record,
        left: Option<u128>,
    ) -> Result<Message, Error> {
        let change = match left {
            Some(left) => in_public(Change::reduce(record, left, &self.sealing()?)?, record),
            None => Change::cancel(record)?,
        };
        let (place, enclave) = self.locate(node, &change)?;
        Ok(Amend { denom: denom.to_owned(), record: record.clone(), change, place, enclave }.into())
    }

    /// Where a change's record lies, and the key that its successor is sealed to.
    fn locate(
        &self,
        node: &(impl Node + ?Sized),
        change: &Change,
    ) -> Result<(Place, Option<EnclavePublicKey>), Error> {
        let location = ask(node, &Locate(change.old))?.filter(|it| it.standing != Standing::Frozen);
        let place = location.ok_or(Error::Stale)?.place;
        Ok((place, change.successor.and(self.status.epochs.enclave)))
    }
}
