//! The confidant's part in an epoch: facilities' limits before it is solved, and the record after.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use cycles_abi::{self as abi, Intent, Node, Outcome, Results, Units};
use cycles_ledger::requests::{Stow, names, offer_id};
use cycles_ledger::{Frozen, asset_address};
use cycles_model::Date;
use cycles_proof::{Opened, Solved};
use cycles_seal::{Address, EnclavePublicKey, Head, Kind, Notice, Record, Role};

use super::facility::Surroundings;
use super::host::{self, Moment};
use super::totals::Owing;
use super::vault::Vault;
use crate::Error;
use crate::view::View;

/// The most facilities that run in one epoch: those with the most records.
const MAX_RUNNING: usize = 256;
/// For a turn, and again for its results, a facility has the first and then the second for each of
/// its records. Records are cheap, so all of them together bring no more than the third.
const BASE_FUEL: u64 = host::CALL_FUEL;
const FUEL_FOR_A_RECORD: u64 = 1_000_000;
const FUEL_FOR_ALL_RECORDS: u64 = 100_000 * FUEL_FOR_A_RECORD;

/// A facility's name, and an offer's owner, kind and other party. Offers alike in these share a limit.
type Place = (String, Address, Kind, Address);
type Limits = HashMap<Place, u128>;

pub(crate) struct Clearing {
    vault: Vault,
    absorbed: u64,
    debts: Vec<(Head, Owing)>,
    /// The facilities that run, with their fuel, and whether each has had its turn.
    running: Vec<(Address, u64, bool)>,
}

impl Clearing {
    pub(super) const fn new(vault: Vault, absorbed: u64) -> Self {
        Self { vault, absorbed, debts: Vec::new(), running: Vec::new() }
    }

    /// Gives each facility its turn, and holds the offers that name it to what it lists. An offer
    /// whose facility fails, or does not exist, carries nothing.
    pub(crate) fn tighten(
        &mut self,
        view: &View,
        frozen: &Frozen,
        opened: &mut Opened,
    ) -> Result<(), Error> {
        let debts = opened.records().filter_map(|it| Some((*it.head(), Owing::of(it)?)));
        self.debts = debts.collect();
        let addresses = self.vault.facilities.at.keys().copied().collect();
        let running = fuel(busiest(&addresses, opened.records().map(Record::head)));
        let Vault { histories, grants, facilities } = &mut self.vault;
        let moment = Moment { epoch: frozen.epoch, ..Moment::of(view)? };
        let around = Surroundings { moment, histories, grants };
        let offers_named = opened.records().filter(|record| record.head().kind != Kind::Obligation);
        let mut limits: Limits = offers_named.filter_map(|it| Some((place(it)?, 0))).collect();
        for (address, fuel) in running {
            let Some(facility) = facilities.at.get_mut(&address) else { continue };
            let scene = (address, &host::load(view, facility.code)?, &around);
            let listed = facility.turn(scene, frozen.epoch, fuel, |it| offers(address, it));
            self.running.push((address, fuel, listed.is_some()));
            let name = name(address);
            for (owner, kind, other, limit) in listed.into_iter().flatten().flatten() {
                if let Some(sum) = limits.get_mut(&(name.clone(), owner, kind, other)) {
                    *sum = sum.saturating_add(limit);
                }
            }
        }
        opened.tighten(|record| Some(take(limits.get_mut(&place(record)?)?, record.amount())));
        Ok(())
    }

    /// Counts the settlement, tells the facilities of it, and seals the vault to the next key.
    pub(crate) fn conclude(
        mut self,
        view: &View,
        frozen: &Frozen,
        solved: &Solved,
        next: EnclavePublicKey,
    ) -> Result<Vec<Stow>, Error> {
        let (epoch, time) = (frozen.epoch, view.status.time);
        let Vault { histories, grants, facilities } = &mut self.vault;
        let had_turns = self.running.iter().filter(|(.., had_turn)| *had_turn);
        let mut told: HashMap<_, _> =
            had_turns.map(|&(address, ..)| (address, Vec::new())).collect();
        let mut cleared = HashMap::<Head, u128>::new();
        for notice in solved.notices() {
            if notice.role == Role::Owner {
                *cleared.entry(notice.head).or_default() += notice.value;
            }
            if facilities.at.contains_key(&notice.party())
                && let Some(outcome) = outcome(&notice, frozen)
            {
                let notices = told.entry(notice.party()).or_default();
                notices.push(abi::Notice { node: Node::Main, outcome });
            }
        }
        let debts = self.debts.into_iter().map(|(head, debt)| {
            (debt, cleared.get_mut(&head).map_or(0, |left| take(left, debt.amount)))
        });
        if let Some(today) = Date::from_unix_days((time / 86_400) as i64) {
            histories.add(epoch, today, &debts.collect::<Vec<_>>());
        }

        for (address, notices) in told {
            if let Some(facility) = facilities.at.get_mut(&address) {
                facility.expect(Results { epoch, settled: true, time, notices, last: true });
            }
        }
        let around = Surroundings { moment: Moment::of(view)?, histories, grants };
        for (address, mut fuel, _) in self.running {
            if let Some(facility) = facilities.at.get_mut(&address) {
                let module = host::load(view, facility.code)?;
                facility.catch_up((address, &module, &around), &mut fuel);
            }
        }
        grants.expire(time);
        facilities.expire(time);
        let part = |(index, bytes)| Stow { epoch, absorbed: self.absorbed, index, bytes };
        Ok((0..).zip(self.vault.seal(next)?).map(part).collect())
    }
}

/// The facilities that run, each with the number of its records. Code can measure its fuel, so
/// only those count that it may know of: its own, debts to it, and those that bear its name.
fn busiest<'a>(
    all: &HashSet<Address>,
    heads: impl Iterator<Item = &'a Head>,
) -> Vec<(Address, u64)> {
    if all.is_empty() {
        return Vec::new();
    }
    let named: HashMap<_, _> = all.iter().map(|&address| (name(address), address)).collect();
    let mut counts = BTreeMap::<Address, u64>::new();
    for head in heads {
        let named = names(head.reference).and_then(|name| named.get(&name).copied());
        let creditor = matches!(head.kind, Kind::Obligation | Kind::Loan).then_some(head.other);
        let parties = creditor.into_iter().chain([head.owner]).filter(|it| all.contains(it));
        for address in parties.filter(|&party| Some(party) != named).chain(named) {
            *counts.entry(address).or_default() += 1;
        }
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    counts.truncate(MAX_RUNNING);
    counts
}

/// Turns each one's number of records into its fuel.
fn fuel(mut running: Vec<(Address, u64)>) -> Vec<(Address, u64)> {
    let records: u64 = running.iter().map(|&(_, records)| records).sum();
    let for_each = FUEL_FOR_A_RECORD.min(FUEL_FOR_ALL_RECORDS / records.max(1));
    running.iter_mut().for_each(|(_, amount)| *amount = BASE_FUEL + *amount * for_each);
    running
}

fn name(facility: Address) -> String {
    offer_id(facility, "").expect("no suffix is short enough")
}

fn place(record: &Record) -> Option<Place> {
    let Head { owner, kind, other, reference, .. } = *record.head();
    Some((names(reference)?, owner, kind, other))
}

/// Takes as much of `wanted` as is left.
fn take(left: &mut u128, wanted: u128) -> u128 {
    let taken = wanted.min(*left);
    *left -= taken;
    taken
}

/// The offers that an intent would be in public: their owner, kind, other party and limit.
fn offers(own: Address, intent: &Intent) -> Vec<(Address, Kind, Address, u128)> {
    let steps = |limit: &Option<u64>| limit.map_or(u128::MAX, u128::from);
    let line = |lender, borrower, limit: u64| {
        vec![
            (lender, Kind::Credit, borrower, limit.into()),
            (borrower, Kind::Draw, lender, limit.into()),
        ]
    };
    let offers = || {
        Some(match intent {
            Intent::Lend { to, limit, .. } => line(own, host::party(to)?, *limit),
            Intent::Borrow { from, limit, .. } => line(host::party(from)?, own, *limit),
            Intent::Tender { denom, units, .. } => {
                vec![(own, Kind::Tender, asset_address(denom), units.0)]
            }
            Intent::Accept { denom, limit, .. } => {
                vec![(own, Kind::Accept, asset_address(denom), steps(limit))]
            }
            Intent::Exchange { limit } => vec![(own, Kind::Exchange, Address::NONE, steps(limit))],
            Intent::TenderFor { party, denom, limit } => {
                let units = limit.map_or(u128::MAX, |units| units.0);
                vec![(host::party(party)?, Kind::Tender, asset_address(denom), units)]
            }
            Intent::AcceptFor { party, denom, limit } => {
                vec![(host::party(party)?, Kind::Accept, asset_address(denom), steps(limit))]
            }
            // Debts are real records here, which no facility can make or limit.
            _ => return None,
        })
    };
    offers().unwrap_or_default()
}

/// What a public contract would be told of a notice to it.
fn outcome(notice: &Notice, frozen: &Frozen) -> Option<Outcome> {
    let Notice { role, head, before, after, value } = *notice;
    let (amount, rate) = (value.try_into().ok()?, head.term.try_into().unwrap_or(u32::MAX));
    let (debtor, other) = (head.owner.to_string(), head.other.to_string());
    let reference = || head.reference.to_string();
    Some(match (role, head.kind) {
        (Role::Lender, _) => Outcome::Lent { to: debtor, amount, rate },
        (Role::Borrower, _) => Outcome::Borrowed { from: other, amount, rate },
        (Role::Creditor, Kind::Loan) => Outcome::Collected { from: debtor, amount },
        (Role::Owner, Kind::Loan) => Outcome::Repaid { to: other, amount },
        (Role::Creditor, _) => Outcome::Received { from: debtor, amount, reference: reference() },
        (Role::Owner, Kind::Obligation) => {
            Outcome::Paid { to: other, amount, reference: reference() }
        }
        (Role::Holder, _) if before != after => {
            let asset = frozen.assets.iter().find(|it| asset_address(&it.denom) == head.other)?;
            let (denom, units) = (asset.denom.clone(), Units(before.abs_diff(after)));
            if after > before {
                Outcome::Gained { denom, units, amount }
            } else {
                Outcome::Spent { denom, units, amount }
            }
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use cycles_model::Amount;
    use cycles_seal::{Batch, Draft, EnclaveKey, Sealing, SpendingKey, Terms};

    use super::*;

    #[test]
    fn a_facility_gets_no_fuel_for_an_offer_that_did_not_opt_in() {
        let club = Address::keyless("club");
        let draw = Terms::Draw { lender: club, limit: None, max_rate: None, earliest_due: None };
        let debt = Terms::Obligation { creditor: club, amount: Amount::from(1), due: None };
        let count = |draft: Draft| {
            let sealing = Sealing::new("test-1", EnclaveKey::generate().public());
            let (_, openings) =
                Batch::seal(&SpendingKey::from_seed(b"firm", 0), &[draft], &sealing).unwrap();
            busiest(&HashSet::from([club]), openings.0.iter().map(|it| it.0.head()))
        };
        assert_eq!(count(Draft::new(draw)), []);
        assert_eq!(count(Draft::new(draw).with_reference(&name(club))), [(club, 1)]);
        assert_eq!(count(Draft::new(debt)), [(club, 1)]);
    }

    #[test]
    fn no_number_of_records_buys_more_than_an_epochs_fuel() {
        let [small, large] = ["small", "large"].map(Address::keyless);
        assert_eq!(fuel(vec![(small, 30)]), [(small, 280_000_000)]);
        assert_eq!(
            fuel(vec![(small, 1000), (large, 1_999_000)]),
            [(small, 300_000_000), (large, 100_200_000_000)]
        );
    }
}
