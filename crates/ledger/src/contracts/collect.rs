//! What the ledger does for contracts when an epoch has ended, with no help from their code.
//!
//! It rests on the epoch's proof alone. Whatever moved at a node has a notice under the reply key
//! of one of the node's inputs, and those are all posted records. Money comes back only for a
//! balance that is found among the outputs and taken out of them, so none is doubled. Until all
//! this is done nobody can change an output, so no owner gets to a leftover first.

use std::collections::BTreeMap;
use std::rc::Rc;

use cycles_abi::{self as abi, Node, Outcome, Units};
use cycles_seal::{Address, Kind, Notice, Record, Role, Salt, Secrecy};
use serde::{Deserialize, Serialize};

use super::contract::node_key;
use super::notices::{self, Notices};
use super::posted::{Posted, place_in, posted_key};
use super::round::{playing, telling};
use super::{Tie, keys, tell, turn};
use crate::error::Stop;
use crate::sealed::leftovers::{Leftovers, Tidying};
use crate::state::State;
use crate::{AccountId, AssetState, Coin, Fault, Settlement, asset_address, assets, bank};

/// The hashes and searches for one record or one notice.
const STEP_FUEL: u64 = 30_000;

#[derive(Serialize, Deserialize)]
pub(super) struct Collection {
    /// That of the outputs, unless there are none.
    salt: Option<Salt>,
    time: u64,
    /// What each contract's asset issued.
    issued: Vec<(String, i128)>,
    /// The record that is next of the first contract in `playing`, and its next notice.
    page: u32,
    index: usize,
    number: u32,
    tidying: Tidying,
}

/// One block's work.
struct Collector<'a, 'store> {
    state: &'a mut State<'store>,
    leftovers: Leftovers,
    notices: Notices,
    /// The block's fuel is gone when the state's work and the steps' reach this.
    limit: u64,
    steps: u64,
    contract: AccountId,
    pages: BTreeMap<u32, Rc<Posted>>,
    told: Vec<abi::Notice>,
}

impl Collection {
    pub(super) fn begin(state: &mut State, settlement: Option<&Settlement>) -> Result<Self, Fault> {
        notices::keep_only(state, settlement)?;
        let issued = settlement.into_iter().flat_map(|it| it.assets.iter().zip(&it.issued));
        let issued =
            issued.filter(|(asset, units)| **units != 0 && assets::is_contracts(&asset.denom));
        Ok(Self {
            salt: settlement.map(|settlement| settlement.salt),
            time: state.clock.time,
            issued: issued.map(|(asset, &units)| (asset.denom.clone(), units)).collect(),
            page: 0,
            index: 0,
            number: 0,
            tidying: Tidying::default(),
        })
    }

    /// Does a block's share, and says whether that was the last.
    pub(super) fn advance(&mut self, state: &mut State) -> Result<bool, Fault> {
        let (parameters, before) = (state.require(&crate::keys::parameters())?, state.work());
        let mut collector = Collector {
            leftovers: Leftovers::open(state)?,
            notices: Notices::open(state)?,
            limit: state.work() + parameters.contracts.block_fuel,
            steps: 0,
            contract: AccountId([0; 20]),
            pages: BTreeMap::new(),
            told: Vec::new(),
            state,
        };
        let is_collected = self.contracts(&mut collector)?;
        let Collector { leftovers, limit, steps, .. } = collector;
        leftovers.save(state)?;
        let is_done = is_collected && self.tidying.advance(state, limit.saturating_sub(steps))?;
        state.fuel.spent += state.work() - before + steps;
        if is_done {
            notices::keep_only(state, None)?;
        }
        if self.salt.is_some() && !is_done {
            // The window for withdrawals starts when the outputs can be changed.
            let mut epochs = state.require(&crate::keys::epochs())?;
            epochs.window_ends_at = state.clock.time.saturating_add(parameters.window_seconds);
            epochs.window_ends_height = state.clock.height + 1 + parameters.window_blocks;
            state.put(&crate::keys::epochs(), &epochs);
        }
        Ok(is_done)
    }

    fn contracts(&mut self, collector: &mut Collector) -> Result<bool, Fault> {
        // Those whose turns were cut short.
        while turn::paging().pop(collector.state)?.is_some() {
            if !collector.step() {
                return Ok(false);
            }
        }
        while let Some(account) = playing().front(collector.state)? {
            let mut contract = collector.state.require(&keys::contract(account))?;
            let play = contract.play.as_mut().ok_or_else(|| Fault::new("a player has no turn"))?;
            (collector.contract, collector.pages) = (account, BTreeMap::new());
            let is_done = self.records(collector, play.pages)?;
            if is_done {
                collector.told.extend(self.issuance(account));
            }
            let state = &mut *collector.state;
            tell::queue(state, account, std::mem::take(&mut collector.told))?;
            if !is_done {
                return Ok(false);
            }
            (0..play.pages).for_each(|page| state.delete(&posted_key(account, page)));
            (play.settled, play.ended_at, self.page) = (self.salt.is_some(), self.time, 0);
            contract.save(state);
            playing().pop(state)?;
            telling().push(state, &account)?;
            if !collector.step() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn issuance(&self, contract: AccountId) -> impl Iterator<Item = abi::Notice> {
        let prefix = abi::denom(&contract.to_string(), "");
        self.issued.iter().filter_map(move |(denom, issued)| {
            let node = Node::Asset(denom.strip_prefix(&prefix)?.to_owned());
            let units = Units(issued.unsigned_abs());
            let outcome =
                if *issued > 0 { Outcome::Issued { units } } else { Outcome::Burnt { units } };
            Some(abi::Notice { node, outcome })
        })
    }

    /// Goes through one contract's records, and says whether it got to their end. It always makes
    /// one step, however much of the block's fuel reading has cost.
    fn records(&mut self, collector: &mut Collector, pages: u32) -> Result<bool, Fault> {
        while self.page < pages {
            let page = collector.page(self.page)?;
            if let Some((record, secrecy)) = page.get(self.index) {
                if self.record(collector, record, *secrecy)? {
                    (self.index, self.number) = (self.index + 1, 0);
                }
            } else {
                (self.page, self.index) = (self.page + 1, 0);
            }
            if !collector.step() {
                return Ok(self.page == pages);
            }
        }
        Ok(true)
    }

    /// Reads the next notice under a record's key. If there is none, it is done with the record.
    fn record(
        &mut self,
        collector: &mut Collector,
        record: &Record,
        secrecy: Secrecy,
    ) -> Result<bool, Fault> {
        let Some(salt) = self.salt else { return collector.refund(record).map(|()| true) };
        if self.number == 0 && collector.leftovers.take_dormant(collector.state, record)? {
            return collector.refund(record).map(|()| true);
        }
        if secrecy.lets_reply(record.head()) {
            let tag = record.notice_tag(&salt, self.number);
            if let Some(sealed) = collector.notices.find(collector.state, tag)? {
                if let Some((receipt, created)) = record.open_notice(&salt, self.number, &sealed) {
                    collector.notice(&salt, &receipt.notice, created)?;
                }
                self.number += 1;
                return Ok(false);
            }
        }
        let is_unused = collector.take_remainder(&salt, record, record.amount())?;
        if !is_unused && secrecy == Secrecy::Standing {
            collector.use_up(record)?;
        }
        Ok(true)
    }
}

impl Collector<'_, '_> {
    /// Counts a step, and says whether the block has fuel for another.
    fn step(&mut self) -> bool {
        self.steps += STEP_FUEL;
        self.state.work() + self.steps < self.limit
    }

    /// A page of the contract's records. It is empty if there is no such page.
    fn page(&mut self, number: u32) -> Result<Rc<Posted>, Fault> {
        if let Some(page) = self.pages.get(&number) {
            return Ok(Rc::clone(page));
        }
        let page = Rc::new(self.state.get(&posted_key(self.contract, number))?.unwrap_or_default());
        self.pages.insert(number, Rc::clone(&page));
        Ok(page)
    }

    fn take(&mut self, record: &Record) -> Result<bool, Fault> {
        let is_found = self.leftovers.take_live(self.state, record)?;
        if is_found {
            self.refund(record)?;
        }
        Ok(is_found)
    }

    fn take_remainder(
        &mut self,
        salt: &Salt,
        record: &Record,
        amount: u128,
    ) -> Result<bool, Fault> {
        let remainder = Record::from_parts(*record.head(), amount, record.next_seed(salt));
        remainder.map_or(Ok(false), |remainder| self.take(&remainder))
    }

    fn asset(&self, address: Address) -> Result<AssetState, Fault> {
        Stop::split(assets::state::by_address(self.state, address))?.map_err(Fault::new)
    }

    /// Pays out a record that has left the set, if it is a balance.
    fn refund(&mut self, record: &Record) -> Result<(), Fault> {
        if record.head().kind == Kind::Balance {
            let mut known = self.asset(record.head().other)?;
            // Even a broken proof system could not take out more than went in.
            let coin = Coin::new(record.amount().min(known.shielded), &known.asset.denom);
            known.shielded -= coin.amount;
            assets::state::save(self.state, &known);
            bank::state::credit(self.state, self.contract, &coin)?;
        }
        Ok(())
    }

    /// Takes a standing offer that was used from its user's consent. The ledger cannot tell how far.
    fn use_up(&mut self, record: &Record) -> Result<(), Fault> {
        let (head, amount) = (record.head(), record.amount());
        if !matches!(head.kind, Kind::Tender | Kind::Accept) {
            return Ok(());
        }
        Tie::update(self.state, self.contract, head.owner, |tie| {
            let assets = tie.consent.iter_mut().flat_map(|(_, bounds)| &mut bounds.assets);
            for bound in assets.filter(|bound| asset_address(&bound.denom) == head.other) {
                if head.kind == Kind::Tender {
                    bound.tender = bound.tender.map(|left| Units(left.0.saturating_sub(amount)));
                } else {
                    bound.accept = bound.accept.map(|left| left.saturating_sub(steps(amount)));
                }
            }
        })
    }

    fn notice(
        &mut self,
        salt: &Salt,
        notice: &Notice,
        created: Option<Record>,
    ) -> Result<(), Fault> {
        let Notice { role, head, before, after, value } = *notice;
        if let Some(created) = created {
            self.take(&created)?;
        }
        let mut reference = head.reference.to_string();
        if let Some(text) = self.remainders(salt, notice, &reference)? {
            reference = text;
        }
        let (owner, other) = (head.owner.to_string(), head.other.to_string());
        let (amount, rate) = (steps(value), head.term as u32);
        let outcome = match (role, head.kind) {
            (Role::Lender, _) => Outcome::Lent { to: owner, amount, rate },
            (Role::Borrower, _) => Outcome::Borrowed { from: other, amount, rate },
            (Role::Creditor, Kind::Loan) => Outcome::Collected { from: owner, amount },
            (Role::Creditor, _) => Outcome::Received { from: owner, amount, reference },
            (Role::Owner, Kind::Loan) => Outcome::Repaid { to: other, amount },
            (Role::Owner, Kind::Obligation) => Outcome::Paid { to: other, amount, reference },
            (Role::Holder, _) if before != after => {
                let (denom, units) =
                    (self.asset(head.other)?.asset.denom, Units(before.abs_diff(after)));
                match after > before {
                    true => Outcome::Gained { denom, units, amount },
                    false => Outcome::Spent { denom, units, amount },
                }
            }
            _ => return Ok(()),
        };
        let (_, node) = self.state.require(&node_key(notice.party()))?;
        self.told.push(abi::Notice { node, outcome });
        Ok(())
    }

    /// If a notice is of a posted record, this takes out what is left of it, and gives its
    /// reference as the contract wrote it.
    fn remainders(
        &mut self,
        salt: &Salt,
        notice: &Notice,
        reference: &str,
    ) -> Result<Option<String>, Fault> {
        let head = notice.head;
        let Some((text, page, index)) = place_in(reference) else { return Ok(None) };
        let page = self.page(page)?;
        let Some((record, secrecy)) = page.get(index).filter(|(it, _)| *it.head() == head) else {
            return Ok(None);
        };
        self.take_remainder(salt, record, notice.after)?;
        match (head.kind, page.get(index + 1)) {
            // The user's end of a line follows the node's. If the user's own offer carried some
            // of the flow, it is not found, and expires like any intent of the user's.
            (Kind::Credit | Kind::Draw, Some((standing, Secrecy::Standing)))
                if matches!(standing.head().kind, Kind::Credit | Kind::Draw) =>
            {
                self.take_remainder(
                    salt,
                    standing,
                    standing.amount().saturating_sub(notice.value),
                )?;
            }
            (Kind::Obligation, _) if *secrecy == Secrecy::Standing => {
                Tie::update(self.state, self.contract, head.owner, |tie| {
                    if let Some((_, bounds)) = &mut tie.consent {
                        bounds.charge = bounds.charge.saturating_sub(steps(notice.value));
                    }
                })?;
            }
            _ => {}
        }
        Ok(Some(text.to_owned()))
    }
}

fn steps(value: u128) -> u64 {
    value.try_into().unwrap_or(u64::MAX)
}
