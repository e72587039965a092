//! The project's own contracts, used through the interface that all facilities have.

use cycles_abi::{RATE_PARTS, YEAR_SECONDS};
use cycles_harness::module;
use cycles_ledger::contracts::Prepay;
use cycles_ledger::{AccountId, Asset, Coin, Price, Pricing};
use cycles_model::{Amount, Decimal, Units};
use cycles_seal::{Kind, Terms};
use cycles_wallet::{Debt, Error, Scope, State, Wallet};
use serde_json::{Value, json};

use crate::sandbox::Timed;
use crate::support::{EURC, FUNDS, accept, eurc, invoice};

const GOLD: &str = "GOLD";

fn start() -> Timed {
    Timed::with(|genesis| {
        genesis.assets.push(Asset::new(GOLD, 2, Pricing::Fixed(Price(Decimal::ONE))));
        genesis.balances.iter_mut().for_each(|it| it.coins.push(Coin::new(FUNDS, GOLD)));
    })
}

fn deploy(chain: &Timed, creator: &mut Wallet, name: &str, message: &Value) -> AccountId {
    let (code, _) = creator.upload(&chain.node, &module(name)).unwrap();
    let contract = creator.instantiate(&chain.node, code, name, message, &[]).unwrap().0.account;
    chain.send(Prepay { contract, amount: 1 << 20 });
    contract
}

/// At 10% a year, against twice the value in gold.
fn overdraft(chain: &Timed, bank: &mut Wallet, name: &str) -> AccountId {
    let share = |percent| RATE_PARTS / 100 * percent;
    let collateral = json!({"denom": GOLD, "loan_to_value": share(50), "liquidation": share(80), "bonus": share(5)});
    let terms = json!({"name": name, "denom": EURC, "rate": share(10), "collateral": collateral});
    let contract = deploy(chain, bank, "overdraft", &terms);
    let capital = [Coin::new(50_000, EURC)];
    bank.execute(&chain.node, "capital", contract, &json!({"deposit": {}}), &capital).unwrap();
    contract
}

fn open(
    chain: &Timed,
    wallet: &mut Wallet,
    contract: AccountId,
    limit: u32,
    pledge: &[Coin],
) -> bool {
    wallet.sync(&chain.node).unwrap();
    let facility = wallet.facility(&chain.node, contract).unwrap();
    let bounds = facility.bounds(Amount::from(limit), wallet.last_epoch().unwrap());
    wallet.open_facility(&chain.node, "open", contract, &bounds, pledge).unwrap().repeat
}

/// Each debt's kind, with what was set off of it.
fn lines(debts: &[Debt]) -> Vec<String> {
    let line = |it: &Debt| {
        let kind = it.number.rsplit_once('-').unwrap().0;
        format!("{kind} {} of {}", it.set_off, it.amount)
    };
    debts.iter().map(line).collect()
}

fn check_restores(chain: &Timed, wallets: &[&Wallet]) {
    for (mut restored, original) in chain.firms::<4>().into_iter().zip(wallets) {
        restored.sync(&chain.node).unwrap();
        assert_eq!(restored.books(), original.books());
    }
}

#[test]
fn an_overdraft_is_booked_from_drawing_through_interest_to_closing() {
    let mut chain = start();
    let [mut firm, mut supplier, mut customer, mut bank] = chain.firms();
    let (contract, pledge) = (overdraft(&chain, &mut bank, "Harbour"), [Coin::new(40_000, GOLD)]);
    assert_eq!([(); 2].map(|()| open(&chain, &mut firm, contract, 12_000, &pledge)), [false, true]);
    assert_eq!(firm.facility(&chain.node, contract).unwrap().cost(10_000, 365), Some(1052));
    let [mut restored] = chain.firms();
    restored.draw_facility(&chain.node, contract, None).unwrap();
    supplier.offer(&chain.node, "cash", accept(), None).unwrap();
    for (number, steps) in [("S-1", 4000), ("S-2", 9000)] {
        firm.owe(&chain.node, &[invoice(&supplier, number, steps)]).unwrap();
        chain.settle(0, [&mut firm, &mut supplier]);
    }
    assert_eq!(supplier.books().balance(eurc()), Units(12_000), "the consent stops it there");
    let summary = firm.summary(1).unwrap();
    assert_eq!(lines(&summary.payables), ["loan-0 0.00 of 40.00", "S 80.00 of 90.00"]);
    let loan = &summary.borrowed[0];
    assert_eq!(loan.amount, 80.into());
    assert_eq!(firm.contract_name(loan.counterparty).unwrap(), "overdraft (contract 0)");
    let kept = firm.books().held().find(|item| item.facility() == Some(contract)).unwrap().id;
    assert!(matches!(firm.cancel(&chain.node, &[kept]), Err(Error::Kept(_))));
    let rest = firm.books().held().find(|item| item.head().kind == Kind::Obligation).unwrap().id;
    firm.cancel(&chain.node, &[rest]).unwrap();

    // With the consent gone, what is owed is still collected from what comes in.
    assert!(firm.revoke_consent(&chain.node, contract).unwrap().is_some());
    assert!(firm.revoke_consent(&chain.node, contract).unwrap().is_none());
    customer.deposit(&chain.node, "float", EURC, Units(9000)).unwrap();
    customer
        .offer(
            &chain.node,
            "cash",
            Terms::Tender { asset: eurc(), limit: None, min_price: None },
            None,
        )
        .unwrap();
    customer.owe(&chain.node, &[invoice(&firm, "F-1", 6000)]).unwrap();
    chain.settle(YEAR_SECONDS, [&mut firm]);
    let summary = firm.summary(2).unwrap();
    let paid = ["loan-0 40.00 of 40.00", "loan-1 8.00 of 80.00", "interest-2 12.00 of 12.00"];
    assert_eq!(lines(&summary.payables), paid);
    assert_eq!(lines(&summary.interest_charged), paid[2..]);
    assert_eq!(lines(&summary.receivables), ["F 60.00 of 60.00"]);
    let receipts = firm.receipts(&chain.node, 2, &[summary.payables[0].line.unwrap()]).unwrap();
    let proven = receipts[0].verify(&chain.node.trust()).unwrap();
    assert_eq!([&proven.before, &proven.amount, &proven.after], ["132.00", "60.00", "72.00"]);

    let owed = |firm: &Wallet| {
        firm.books().held().filter(|it| it.is_debt()).map(|it| it.amount()).sum::<u128>()
    };
    let facility = firm.facility(&chain.node, contract).unwrap();
    assert_eq!((owed(&firm), facility.position.as_ref().unwrap().principal), (7200, 7200));
    assert!(firm.close_facility(&chain.node, contract).is_err());
    assert_eq!(facility.available(3), 0, "the facility offers more, but the consent is gone");
    for (id, amount, left) in [("some", 200, 7000), ("more than all", u32::MAX, 0)] {
        let amount = Some(Amount::from(amount));
        let payment = firm.repayment(&chain.node, &facility, amount).unwrap().unwrap();
        firm.repay_facility(&chain.node, id, contract, payment).unwrap();
        firm.sync(&chain.node).unwrap();
        assert_eq!(owed(&firm), left);
    }
    let write_downs = firm.write_downs().unwrap();
    let falls: Vec<_> = write_downs.iter().flat_map(|it| lines(&it.debts)).collect();
    assert_eq!(falls, ["loan-1 2.00 of 72.00", "loan-1 70.00 of 70.00"]);
    assert_eq!(firm.repayment(&chain.node, &facility, None).unwrap(), None);
    assert_eq!(
        [(); 2].map(|()| firm.close_facility(&chain.node, contract).unwrap().is_some()),
        [true, false]
    );
    let account = firm.public_account(&chain.node).unwrap();
    assert_eq!((account.balance(GOLD), account.balance(EURC)), (FUNDS, FUNDS - 7200));
    check_restores(&chain, &[&firm]);
}

#[test]
fn a_stablecoin_is_drawn_within_the_consent_and_burnt_in_and_out_of_clearings() {
    let mut chain = start();
    let [mut firm, mut supplier] = chain.firms();
    let collateral =
        json!({"denom": GOLD, "loan_to_value": 50_000_000, "liquidation": 80_000_000, "bonus": 0});
    let terms = json!({"name": "Valley euro", "symbol": "vEUR", "collateral": collateral});
    let contract = deploy(&chain, &mut supplier, "stablecoin", &terms);
    let coin = cycles_abi::denom(&contract.to_string(), "vEUR");
    let asset = cycles_ledger::asset_address(&coin);
    open(&chain, &mut firm, contract, 5000, &[Coin::new(40_000, GOLD)]);
    let takes = Terms::Accept { asset, limit: None, max_price: None };
    supplier.offer(&chain.node, "take", takes, None).unwrap();
    for (number, steps) in [("S-1", 1000), ("S-2", 2000)] {
        firm.owe(&chain.node, &[invoice(&supplier, number, steps)]).unwrap();
        chain.settle(0, [&mut firm, &mut supplier]);
    }
    let [facility] = &firm.own_facilities(&chain.node).unwrap()[..] else { panic!("it has one") };
    assert_eq!(
        (facility.owed(), facility.available(2), facility.available(u32::MAX)),
        (3000, 2000, 0)
    );
    assert_eq!(supplier.own_facilities(&chain.node).unwrap(), []);

    let pays = Terms::Tender { asset, limit: None, min_price: None };
    supplier.offer(&chain.node, "pay", pays, None).unwrap();
    supplier.owe(&chain.node, &[invoice(&firm, "F-1", 400)]).unwrap();
    chain.settle(0, [&mut firm, &mut supplier]);
    assert_eq!(lines(&firm.summary(2).unwrap().payables)[0], "loan-0 4.00 of 10.00");
    assert_eq!(firm.write_downs().unwrap(), []);

    supplier.withdraw(&chain.node, "out", &coin, None, firm.account()).unwrap();
    let payment = firm.repayment(&chain.node, facility, None).unwrap().unwrap();
    firm.repay_facility(&chain.node, "all", contract, payment).unwrap();
    firm.close_facility(&chain.node, contract).unwrap().unwrap();
    firm.sync(&chain.node).unwrap();
    let [write_down] = &firm.write_downs().unwrap()[..] else { panic!("there is one") };
    assert_eq!(lines(&write_down.debts), ["loan-0 6.00 of 6.00", "loan-1 20.00 of 20.00"]);
    assert_eq!(write_down.total, 26.into());
    let account = firm.public_account(&chain.node).unwrap();
    assert_eq!((account.balance(GOLD), account.balance(&coin)), (FUNDS, 0));
    check_restores(&chain, &[&firm]);
}

#[test]
fn mutual_credit_pays_by_standing_intents_that_leave_nothing_in_the_books() {
    let mut chain = start();
    let [mut a, mut b, mut broker] = chain.firms();
    let terms = json!({"name": "Valley", "unit": {"issue": {"symbol": "VAL"}}});
    let contract = deploy(&chain, &mut broker, "mutual_credit", &terms);
    for member in [&mut a, &mut b] {
        let party = member.address().to_string();
        let admit = json!({"admit": {"party": party, "limit": 5000}});
        broker.execute(&chain.node, &party, contract, &admit, &[]).unwrap();
        open(&chain, member, contract, 5000, &[]);
    }
    a.owe(&chain.node, &[invoice(&b, "B-1", 3000)]).unwrap();
    chain.settle(0, [&mut a, &mut b]);
    let held =
        |it: &Wallet| it.books().held().map(|it| (it.head().kind, it.state)).collect::<Vec<_>>();
    assert_eq!(held(&a), [(Kind::Reply, State::Open), (Kind::Loan, State::Open)]);
    assert_eq!(held(&b), [(Kind::Reply, State::Open), (Kind::Balance, State::Open)]);
    assert_eq!(b.summary(0).unwrap().movements[0].value, 30.into());

    // Whoever cancels the record for notices gets another, or would drop out of the epoch.
    let reply = a.books().items()[0].id;
    a.cancel(&chain.node, &[reply]).unwrap();
    a.renew(&chain.node, Scope::Choices).unwrap();
    b.owe(&chain.node, &[invoice(&a, "A-1", 1000)]).unwrap();
    b.renew(&chain.node, Scope::All).unwrap();
    chain.settle(0, [&mut a, &mut b]);
    assert_eq!(lines(&a.summary(1).unwrap().payables), ["loan-0 10.00 of 30.00"]);
    assert_eq!(a.summary(1).unwrap().interest_charged, []);
    assert_eq!(b.summary(1).unwrap().movements[0].value, (-10).into());
    check_restores(&chain, &[&a, &b]);
}

#[test]
fn a_trust_line_is_a_loan_at_both_ends_until_trade_pays_it_back() {
    let mut chain = start();
    let [mut a, mut b] = chain.firms();
    let contract = deploy(&chain, &mut a, "trust_network", &json!({"name": "Friends"}));
    [&mut a, &mut b].into_iter().for_each(|it| _ = open(&chain, it, contract, 5000, &[]));
    let [borrower, lender] = [&a, &b].map(|it| it.address().to_string());
    let ask = json!({"ask": {"party": borrower, "lender": lender}});
    a.execute(&chain.node, "ask", contract, &ask, &[]).unwrap();
    let trust = json!({"trust": {"party": lender, "borrower": borrower, "limit": 5000}});
    b.execute(&chain.node, "trust", contract, &trust, &[]).unwrap();
    a.owe(&chain.node, &[invoice(&b, "B-1", 3000)]).unwrap();
    chain.settle(0, [&mut a, &mut b]);
    assert_eq!(b.summary(0).unwrap().lent[0].amount, 30.into());
    assert_eq!(b.lapsing().len(), 0, "the loan is the contract's to post");

    b.owe(&chain.node, &[invoice(&a, "A-1", 1000)]).unwrap();
    chain.settle(0, [&mut a, &mut b]);
    assert_eq!(lines(&a.summary(1).unwrap().payables), ["loan-0 10.00 of 30.00"]);
    assert_eq!(lines(&b.summary(1).unwrap().receivables), ["loan-0 10.00 of 30.00"]);
    check_restores(&chain, &[&a, &b]);
}

#[test]
fn a_contracts_words_are_tamed_and_a_stranger_tells_it_nothing() {
    let chain = start();
    let [mut firm, mut bank] = chain.firms();
    let name = format!("Bank\n\u{202e}\u{1b}[2J{}", "!".repeat(99));
    let contract = overdraft(&chain, &mut bank, &name);
    let (code, sent) = bank.upload(&chain.node, &module("overdraft")).unwrap();
    assert_eq!((code, sent.repeat), (1, true));
    let other = deploy(&chain, &mut bank, "club_unit", &json!({"symbol": "CLUB", "units": "5"}));
    let pool = bank.query_contract(&chain.node, contract, &json!({"pool": {}})).unwrap();
    assert_eq!(pool["cash"], "50000");

    firm.sync(&chain.node).unwrap();
    let [facility] = &firm.facilities(&chain.node).unwrap()[..] else { panic!("there is one") };
    assert_eq!(facility.terms.name, format!("Bank \u{fffd}\u{fffd}[2J{}", "!".repeat(50)));
    assert_eq!(&firm.facility(&chain.node, contract).unwrap(), facility);
    assert!(matches!(firm.facility(&chain.node, other), Err(Error::NoFacility(_))));
    assert!(matches!(firm.draw_facility(&chain.node, contract, None), Err(Error::NotOpen(_))));
    assert_eq!(firm.close_facility(&chain.node, contract).unwrap(), None);
    assert_eq!(firm.public_account(&chain.node).unwrap().sequence, 0);
}
