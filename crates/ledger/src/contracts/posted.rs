//! What a contract has posted in its turn, as the ledger keeps it until the epoch has ended.

use std::collections::HashMap;

use cycles_seal::{Address, Head, Kind, Record, Secrecy};

use super::keys::key;
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Fault};

/// A page's records. Those of the contract's nodes are public, and all others are standing.
pub(super) type Posted = Vec<(Record, Secrecy)>;

pub(super) fn posted_key(contract: AccountId, page: u32) -> Key<Posted> {
    key("posted/", &[contract.as_bytes(), &page.to_be_bytes()])
}

/// A posted record's reference ends in its page and its place there. That makes each head unique,
/// and leads from a notice to its record.
pub(super) fn place_in(reference: &str) -> Option<(&str, u32, usize)> {
    let (text, place) = reference.rsplit_once('#')?;
    let (page, index) = place.split_once('.')?;
    Some((text, page.parse().ok()?, index.parse().ok()?))
}

/// What a turn has posted so far in each name, so that bounds hold across its pages and nodes.
#[derive(Default)]
pub(super) struct Tally(HashMap<(Address, Kind, Address), u128>);

impl Tally {
    pub(super) fn read(state: &mut State, contract: AccountId, pages: u32) -> Result<Self, Fault> {
        let (mut tally, before) = (Self::default(), state.work());
        for page in 0..pages {
            let posted = state.require(&posted_key(contract, page))?;
            posted.iter().for_each(|(record, _)| tally.add(record));
        }
        state.fuel.spent += state.work() - before;
        Ok(tally)
    }

    pub(super) fn add(&mut self, record: &Record) {
        let Head { owner, kind, other, .. } = *record.head();
        let asset = if matches!(kind, Kind::Tender | Kind::Accept) { other } else { Address::NONE };
        *self.0.entry((owner, kind, asset)).or_default() += record.amount();
    }

    /// What is left of a bound.
    pub(super) fn left(&self, bound: u128, owner: Address, kind: Kind, asset: Address) -> u128 {
        bound.saturating_sub(self.0.get(&(owner, kind, asset)).copied().unwrap_or(0))
    }
}
