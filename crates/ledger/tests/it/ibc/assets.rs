//! What an arrival is on this chain, and what a vote makes of it.

use cycles_ledger::ibc::GetUnlisted;
use cycles_ledger::query::GetAssets;
use cycles_ledger::{Asset, Code, Coin, Decision, Ledger, Pricing, asset_address};
use cycles_seal::{Draft, Terms};

use super::{Pair, VOUCHER, data, relay, transfer};
use crate::firm::{debt, firms};
use crate::governance::vote;
use crate::testnet::{CASH, CHAIN, START, Testnet, genesis, id, price};

fn list(net: &mut Testnet, denom: &str, decimals: u8) -> Result<(), Code> {
    vote(net, "admin", &Decision::Asset(Asset::new(denom, decimals, Pricing::Fixed(price("1")))))
}

#[test]
fn an_arrival_is_priced_pays_a_debt_in_the_next_epoch_and_goes_home() {
    let (mut it, [alice, bob]) = (Pair::new(), firms());
    it.send(transfer(&it.a, &it.link, "alice", "alice", Coin::new(40, CASH)));
    it.relay();
    let Asset { decimals, pricing, .. } = it.b.asset(VOUCHER).asset;
    assert_eq!(
        (decimals, pricing, it.b.ask(GetUnlisted)),
        (0, Pricing::None, vec![VOUCHER.into()])
    );
    alice.deposit(&mut it.b, VOUCHER, 40).unwrap();
    list(&mut it.b, VOUCHER, 2).unwrap();
    assert_eq!(list(&mut it.b, VOUCHER, 3), Err(Code::Malformed));
    assert!(it.b.ask(GetUnlisted).is_empty());

    let asset = asset_address(VOUCHER);
    let tender = Draft::new(Terms::Tender { asset, limit: None, min_price: None });
    alice.submit(&mut it.b, &[debt(&bob, 25), tender]).unwrap();
    let accept = Draft::new(Terms::Accept { asset, limit: None, max_price: None });
    let his = bob.submit(&mut it.b, &[accept]).unwrap();
    let paid = it.b.clear().follow(bob.address(), &his).live;
    let balance = paid.iter().find(|record| record.amount() == 25).unwrap();
    bob.withdraw_all(&mut it.b, balance, "bob").unwrap();
    let home = transfer(&it.b, &it.link.reversed(), "bob", "dave", Coin::new(25, VOUCHER));
    it.b.send("bob", home).unwrap();
    it.relay();
    assert_eq!(it.a.account("dave").balances, [Coin::new(25, CASH)]);
    assert_eq!((it.b.asset(VOUCHER).supply, it.b.asset(VOUCHER).shielded), (15, 15));
}

#[test]
fn strangers_take_none_of_the_validators_places() {
    let mut it = Pair::new();
    for number in 0..Asset::MAX_UNLISTED {
        it.inject(data("1", &format!("dust{number}"))).unwrap();
    }
    assert_eq!(it.inject(data("1", "uatom")), Err(Code::AboveLimit));
    assert_eq!(it.inject(data("1", "dust0")), Ok(()));
    list(&mut it.b, "transfer/channel-1/uatom", 6).unwrap();
    it.inject(data("5", "uatom")).unwrap();
    assert_eq!(it.b.asset("transfer/channel-1/uatom").asset.decimals, 6);

    let room = Asset::MAX_COUNT + Asset::MAX_UNLISTED - it.b.ask(GetAssets).len();
    let revision = it.b.ask(cycles_ledger::query::GetGovernance).revision;
    let votes = (revision..).zip(1..room).map(|(revision, number)| {
        let decision = Decision::Asset(Asset::new(&format!("native{number}"), 0, Pricing::None));
        cycles_ledger::Vote { revision, decision }.into()
    });
    for txs in it.b.sign_each("admin", votes).chunks(128) {
        assert!(it.b.verdicts(txs).iter().all(Result::is_ok));
    }
    list(&mut it.b, "transfer/channel-1/dust0", 2).unwrap();
    assert_eq!(list(&mut it.b, "transfer/channel-1/dust1", 2), Err(Code::AboveLimit));
    assert_eq!(list(&mut it.b, "gold", 2), Err(Code::AboveLimit));
    assert_eq!(it.inject(data("1", "uosmo")), Ok(()), "the vote has freed a place");
}

#[test]
fn nothing_but_an_arrival_issues_an_outside_asset() {
    let mut net = Pair::new().b;
    let issued = Decision::Asset(Asset::new(VOUCHER, 2, Pricing::None).issued_by(id("admin")));
    assert_eq!(vote(&mut net, "admin", &issued), Err(Code::Malformed));
    assert_eq!(list(&mut net, "transfer/uatom", 6), Err(Code::Malformed));

    let mut genesis = genesis();
    genesis.balances[0].coins.push(Coin::new(1, VOUCHER));
    assert_eq!(Ledger::init(CHAIN, START, &genesis).unwrap_err().code, Code::Malformed);
}

#[test]
fn no_asset_is_listed_while_a_stranger_could_still_choose_its_chain() {
    let mut genesis = genesis();
    genesis.assets.push(Asset::new(VOUCHER, 2, Pricing::Fixed(price("1"))));
    assert_eq!(Ledger::init(CHAIN, START, &genesis).unwrap_err().code, Code::NotFound);

    let (mut it, next) = (Pair::new(), "transfer/channel-2/uatom");
    assert_eq!(list(&mut it.b, next, 6), Err(Code::NotFound));
    relay(&mut it.b, &it.link.reversed().proposal()).unwrap();
    assert_eq!(list(&mut it.b, next, 6), Ok(()));
}
