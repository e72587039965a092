//! A party's dealings with contracts: its consents, what was posted in its name, and its loans.
//!
//! A contract keeps its loans out of the sealed set, and posts what it wants paid in each epoch, as
//! one sum with the interest. The books keep each loan as it was drawn. When an epoch pays such a
//! sum, what it has above those loans is booked as interest. Interest is paid first, and then the
//! oldest loan.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use cycles_abi::Bounds;
use cycles_ledger::AccountId;
use cycles_ledger::contracts::Fact;
use cycles_seal::encoding::Secret;
use cycles_seal::{Address, Head, Kind, Notice, Record, Reference, Role};
use serde::{Deserialize, Serialize};

use super::{Books, Cause, Item, ItemId, Line, Moment};

/// The reference of an item that is a facility's interest. A loan that was drawn has none.
const INTEREST: &str = "interest";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Dealings {
    consents: BTreeMap<AccountId, Consent>,
    /// The standing intents and the loans to collect, each until its epoch ends.
    pub(super) posted: Vec<Record>,
}

/// What a party has let a contract do in its name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Consent {
    /// Its bounds as they were given, or `None` if it is revoked.
    pub bounds: Option<Bounds>,
    /// How often the party has given it.
    pub given: u32,
    /// How often the party has revoked it.
    pub revoked: u32,
}

/// Every contract and each of its parties in the graph, with the entry that told of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Directory {
    contracts: Vec<(u64, AccountId, String)>,
    nodes: HashMap<Address, (u64, AccountId)>,
}

impl Directory {
    pub(super) fn since(&self, entry: u64) -> Self {
        let nodes = self.nodes.iter().filter(|(_, node)| node.0 >= entry);
        Self {
            contracts: self.contracts.iter().filter(|it| it.0 >= entry).cloned().collect(),
            nodes: nodes.map(|(party, node)| (*party, *node)).collect(),
        }
    }

    pub(super) fn extend(&mut self, later: Self) {
        let last = self.contracts.last().map(|it| it.0);
        self.contracts.extend(later.contracts.into_iter().filter(|it| Some(it.0) > last));
        self.nodes.extend(later.nodes);
    }
}

/// The part of a notice that fell to one of a facility's loans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Repayment {
    pub(crate) line: usize,
    pub(crate) item: ItemId,
    pub(crate) before: u128,
    pub(crate) paid: u128,
}

impl Item {
    /// The contract that keeps it, if it is a facility's loan or interest. The sealed set does not
    /// hold such an item, so it is never frozen and nobody can change it there.
    pub const fn facility(&self) -> Option<AccountId> {
        self.facility
    }

    /// Whether it is the interest on a facility's loans.
    pub fn is_interest(&self) -> bool {
        self.facility.is_some() && self.head().reference != Reference::NONE
    }
}

impl Books {
    /// Each contract that the party has ever consented to.
    pub fn consents(&self) -> impl Iterator<Item = (AccountId, &Consent)> {
        self.dealings.consents.iter().map(|(contract, consent)| (*contract, consent))
    }

    /// The party's consent to a contract, if it ever gave one.
    pub fn consent(&self, contract: AccountId) -> Option<&Consent> {
        self.dealings.consents.get(&contract)
    }

    /// Every contract in the order of their numbers, from 0, with the label that its creator chose.
    pub fn contracts(&self) -> impl Iterator<Item = (AccountId, &str)> {
        self.directory.contracts.iter().map(|(_, contract, label)| (*contract, label.as_str()))
    }

    /// The contract that a party in the graph belongs to.
    pub fn contract_at(&self, party: Address) -> Option<AccountId> {
        self.directory.nodes.get(&party).map(|node| node.1)
    }

    pub(super) fn learn(books: &mut Arc<Self>, at: Moment, fact: &Fact) {
        let us = books.party;
        match *fact {
            Fact::Instantiated { contract, ref label, .. } => {
                Self::edit(books, at).directory.contracts.push((at.entry, contract, label.clone()));
            }
            Fact::Joined { contract, party, .. } => {
                Self::edit(books, at).directory.nodes.insert(party, (at.entry, contract));
            }
            Fact::Consented { contract, party, ref bounds, .. } if party == us => {
                let consent = Self::edit(books, at).dealings.consents.entry(contract).or_default();
                consent.bounds = Some(bounds.clone()).filter(|it| *it != Bounds::default());
                consent.given += u32::from(consent.bounds.is_some());
                consent.revoked += u32::from(consent.bounds.is_none());
            }
            Fact::Posted { ref records, .. } => {
                for record in records.iter().filter(|record| record.head().owner == us) {
                    Self::edit(books, at).dealings.posted.push(record.clone());
                }
            }
            Fact::Recalled { epoch } => Self::unpost(books, at, |last| last == epoch),
            Fact::WroteDown { contract, debtor, to } if debtor == us => {
                let loans = books.facility_loans(contract, true);
                let excess = books.sum(&loans).saturating_sub(to.into());
                if excess > 0 {
                    Self::edit(books, at).pay(&loans, excess, Cause::Change, at);
                }
            }
            _ => {}
        }
    }

    /// Drops what was posted for epochs that have ended.
    pub(super) fn unpost(books: &mut Arc<Self>, at: Moment, has_ended: impl Fn(u32) -> bool) {
        let has_ended = |record: &Record| has_ended(record.head().expiry);
        if books.dealings.posted.iter().any(has_ended) {
            Self::edit(books, at).dealings.posted.retain(|record| !has_ended(record));
        }
    }

    /// The contract at the other end of a loan.
    pub(super) fn keeper(&self, head: &Head) -> Option<AccountId> {
        let other = if head.owner == self.party { head.other } else { head.owner };
        self.contract_at(other).filter(|_| head.kind == Kind::Loan)
    }

    /// Books an epoch's notices of what contracts posted, before that epoch's new loans.
    pub(super) fn repay(&mut self, lines: &mut [Line], epoch: u32, at: Moment) -> Vec<Repayment> {
        let mut accounts = BTreeMap::<(AccountId, bool), Vec<(usize, Notice)>>::new();
        for (line, notice) in lines.iter().map(|line| line.receipt.notice).enumerate() {
            if let Some(contract) = self.keeper(&notice.head).filter(|_| !notice.role.creates()) {
                let account = (contract, notice.role == Role::Owner);
                accounts.entry(account).or_default().push((line, notice));
            }
        }
        let mut repayments = Vec::new();
        for ((contract, is_owed_by_us), notices) in accounts {
            // The ledger bounds what a contract collects. Its word on what it owes counts once paid.
            let counted = |it: &Notice| if is_owed_by_us { it.before } else { it.value };
            let posted: u128 = notices.iter().map(|(_, notice)| counted(notice)).sum();
            let interest =
                posted.saturating_sub(self.sum(&self.facility_loans(contract, is_owed_by_us)));
            let head = Head { reference: Reference::new(INTEREST), ..notices[0].1.head };
            let record = Record::from_parts(head, interest, Secret::NONE);
            if let Some(record) = record.filter(|_| interest > 0) {
                self.admit(record, at, Some(epoch));
            }
            for (line, notice) in notices {
                let mut loans = self.facility_loans(contract, is_owed_by_us);
                // A contract can have several parties, each with loans of its own.
                let parties = |head: &Head| (head.owner, head.other);
                loans.sort_by_key(|&it| parties(self.items[it].head()) != parties(&notice.head));
                for (item, before, paid) in self.pay(&loans, notice.value, Cause::Epoch(epoch), at)
                {
                    lines[line].item.get_or_insert(item);
                    repayments.push(Repayment { line, item, before, paid });
                }
            }
        }
        repayments
    }

    /// The places of what is open one way with a contract, in the order in which it is paid.
    fn facility_loans(&self, contract: AccountId, is_owed_by_us: bool) -> Vec<usize> {
        let is_its = |item: &&Item| {
            item.facility == Some(contract) && (item.head().owner == self.party) == is_owed_by_us
        };
        let mut loans: Vec<_> = self.held().filter(is_its).collect();
        loans.sort_by_key(|item| !item.is_interest());
        loans.into_iter().map(|item| item.id.0 as usize - 1).collect()
    }

    fn sum(&self, places: &[usize]) -> u128 {
        places.iter().map(|&place| self.items[place].amount()).sum()
    }

    /// Gives each item that fell, with what it was before and what was paid of it.
    fn pay(
        &mut self,
        places: &[usize],
        mut left: u128,
        cause: Cause,
        at: Moment,
    ) -> Vec<(ItemId, u128, u128)> {
        let pay = |&place: &usize| {
            let (id, before) = (self.items[place].id, self.items[place].amount());
            let paid = Some(left.min(before)).filter(|&paid| paid > 0)?;
            left -= paid;
            self.item_mut(place).fall_to(before - paid, cause, at);
            Some((id, before, paid))
        };
        places.iter().filter_map(pay).collect()
    }
}
