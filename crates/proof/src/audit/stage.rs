//! A small epoch in which every kind of step happens, for the cheats to start from.
//!
//! Amounts are in cents. The honest result is written beside each group of firms.

use cycles_model::{Amount, Date, Decimal, Graph, Objective, Rate, Step, Units};
use cycles_seal::encoding::Secret;
use cycles_seal::{
    Address, Commitment, Draft, EnclaveKey, Head, Kind, Live, Record, Secrecy, SpendingKey, Terms,
};

use crate::epoch::script::Script;
use crate::{Epoch, Listing, Opened};

pub(super) const CHAIN: &str = "stage-1";
pub(super) const EPOCH: u32 = 5;
pub(super) const EXPIRY: u32 = 9;
/// The base units of USDC in a cent.
pub(super) const CENT: i128 = 10_000;

const ASSETS: [(&str, i128); 3] = [("USDC", 1), ("ATOM", 3), ("Bank", 1)];

pub(super) fn key(firm: &str) -> SpendingKey {
    SpendingKey::from_seed(firm.as_bytes(), 0)
}

pub(super) fn address(name: &str) -> Address {
    match name {
        "" => Address::NONE,
        _ if ASSETS.iter().any(|&(asset, _)| asset == name) => Address::keyless(name),
        _ => key(name).address(),
    }
}

pub(super) fn epoch(chain: &str, number: u32, price_factor: i128) -> Epoch {
    let listings = ASSETS.map(|(name, price)| {
        let price = Decimal::new(price * price_factor, 0).expect("it has no decimal places");
        Listing { asset: address(name), price, decimals: 6 }
    });
    Epoch::new(chain, number, Step::CENT, &listings).expect("the prices are plain")
}

pub(super) fn record(owner: &str, terms: Terms) -> Record {
    let unique = Secret::random().expose().to_bytes();
    Draft::new(terms).ascertain(address(owner), EXPIRY, &unique).expect("the terms are plain")
}

pub(super) fn owes(creditor: &str, amount: u32) -> Terms {
    Terms::Obligation { creditor: address(creditor), amount: Amount::from(amount), due: None }
}

pub(super) fn holds(asset: &str, cents: i128) -> Terms {
    Terms::Balance { asset: address(asset), units: Units((cents * CENT) as u128) }
}

pub(super) fn tenders(asset: &str) -> Terms {
    Terms::Tender { asset: address(asset), limit: Some(Units(150 * CENT as u128)), min_price: None }
}

pub(super) fn loan_from(creditor: &str, amount: u32) -> Terms {
    let (creditor, amount) = (address(creditor), Amount::from(amount));
    Terms::Loan { creditor, amount, rate: percent(5), due: None }
}

fn percent(rate: u32) -> Rate {
    Rate::from_parts(rate * 1_000_000).expect("the rate is plain")
}

fn records() -> Vec<Record> {
    let (limit, due) = (Some(Amount::from(400)), Date::from_ymd(2027, 3, 31));
    let accepts = |asset| Terms::Accept { asset: address(asset), limit, max_price: None };
    let lends = |to| Terms::Credit { borrower: address(to), limit, rate: percent(8), due };
    let max_rate = Some(percent(10));
    let draws = |on| Terms::Draw { lender: address(on), limit, max_rate, earliest_due: due };
    let declared = [
        // 20 is set off round the cycle.
        ("Alice", owes("Bob", 20)),
        ("Bob", owes("Carol", 30)),
        ("Carol", owes("Alice", 45)),
        // Nothing pays this debt, which is larger than the field's order.
        ("Dan", owes("Eve", 3_000_000_000)),
        ("Eve", Terms::Reply),
        // Fay pays 100 in USDC.
        ("Fay", owes("Gus", 100)),
        ("Fay", holds("USDC", 500)),
        ("Fay", tenders("USDC")),
        ("Gus", accepts("USDC")),
        // The bank issues 70 as a loan to Hal, which pays Ivy.
        ("Hal", owes("Ivy", 70)),
        ("Hal", draws("Bank")),
        ("Bank", lends("Hal")),
        ("Ivy", accepts("Bank")),
        // Jan pays 10 in USDC, which Dex swaps for the ATOM that Kim gets, rounded.
        ("Jan", owes("Kim", 40)),
        ("Jan", holds("USDC", 40)),
        ("Jan", tenders("USDC")),
        ("Kim", accepts("ATOM")),
        ("Dex", holds("ATOM", 90)),
        ("Dex", tenders("ATOM")),
        ("Dex", accepts("USDC")),
        ("Dex", Terms::Exchange { limit: Some(Amount::from(10)) }),
        // 30 of an earlier loan is set off, and its facility is not drawn.
        ("Lea", loan_from("Max", 50)),
        ("Lea", draws("Max")),
        ("Max", lends("Lea")),
        ("Max", owes("Lea", 30)),
        // Nothing touches this balance.
        ("Ned", holds("USDC", 900)),
    ];
    let padding = Head::plain(Kind::Padding, Address::NONE, Address::NONE, 0);
    let padding = Record::from_parts(padding, 0, Secret::random());
    declared.into_iter().map(|(owner, terms)| record(owner, terms)).chain(padding).collect()
}

/// The frozen set and the honest script, with `replies` more reply keys of Eve's to fill shards.
pub(super) fn settled(epoch: &Epoch, replies: usize) -> (Vec<Commitment>, Script) {
    let records = records().into_iter().chain((0..replies).map(|_| record("Eve", Terms::Reply)));
    let frozen: Vec<_> = records.map(|record| Live::in_clear(&record, Secrecy::Public)).collect();
    let solve =
        |graph: &Graph| cycles_solver::solve(graph, &Objective::default()).map(|best| best.flow);
    let script = Opened::new(epoch, &frozen, &[&EnclaveKey::generate()]).script(solve);
    (frozen.iter().map(|live| live.commitment).collect(), script.expect("the stage settles"))
}
