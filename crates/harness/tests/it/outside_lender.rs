//! The lender's side of a virtual tender, with plain accounts in the providers' place.

use cycles_harness::abi::Units;
use cycles_harness::abi::facility::lender::{Msg, Settle};
use cycles_harness::{Chain, Contract, DAY, Firm, Result, Value, json, module, percent, usdc};

use crate::support::refused;

/// It has 1,500 USDC, and lends at 10%.
struct Bank {
    chain: Chain,
    banker: Firm,
    lender: Contract,
    serial: u64,
}

fn units(whole: u128) -> Units {
    Units(usdc(whole).amount)
}

impl Bank {
    fn new() -> Self {
        let mut chain = Chain::new();
        let (banker, terms) = (chain.firm("Bank"), json!({"denom": "USDC", "rate": percent(10)}));
        let lender = chain.deploy(banker, &module("outside-lender"), terms, &[usdc(1500)]).unwrap();
        Self { chain, banker, lender, serial: 0 }
    }

    fn call(&mut self, sender: Firm, message: impl serde::Serialize) -> Result {
        self.chain.execute(sender, self.lender, message, &[]).map(drop)
    }

    fn approve(&mut self, owner: Firm, whole: u128) -> Result {
        let owner = owner.account.to_string();
        self.call(self.banker, json!({"approve": {"owner": owner, "limit": units(whole)}}))
    }

    fn grant(&mut self, owner: Firm, provider: Firm, whole: u128) -> Result {
        let (provider, allowance) = (provider.account.to_string(), units(whole));
        self.call(
            owner,
            json!({"grant": {"provider": provider, "party": owner, "allowance": allowance}}),
        )
    }

    /// The next message for an owner's line. Its lock is to last a day.
    fn message(&mut self, owner: Firm, draw: u128, lock: u128) -> Settle {
        self.serial += 1;
        Settle {
            owner: owner.account.to_string(),
            party: owner.party.to_string(),
            asset: "USDC".into(),
            serial: self.serial,
            draw: units(draw),
            lock: units(lock),
            until: self.chain.now() + DAY,
        }
    }

    fn settle(&mut self, provider: Firm, owner: Firm, draw: u128, lock: u128) -> Result {
        let message = Msg::Settle(self.message(owner, draw, lock));
        self.call(provider, message)
    }

    /// The principal, the interest and what is locked.
    fn line(&self, owner: Firm) -> [Units; 3] {
        let query = json!({"line": {"owner": owner.account.to_string()}});
        let line: Value = self.chain.query(self.lender, query).unwrap();
        ["principal", "interest", "locked"]
            .map(|it| Units(line[it].as_str().unwrap().parse().unwrap()))
    }
}

#[test]
fn a_draw_needs_a_live_lock_and_a_new_serial() -> Result {
    let mut bank = Bank::new();
    let [alice, provider, stranger] = bank.chain.firms(["Alice", "Provider", "Stranger"]);
    refused(bank.grant(alice, provider, 100), "has no line");
    bank.approve(alice, 1000)?;
    bank.grant(alice, provider, 100)?;
    refused(bank.settle(provider, alice, 1, 0), "only 0 base units are locked");
    refused(bank.settle(stranger, alice, 0, 1), "granted you no line");

    let overtaken = bank.message(alice, 0, 5);
    bank.settle(provider, alice, 0, 1000)?;
    refused(bank.call(provider, Msg::Settle(overtaken)), "serial");
    refused(bank.settle(provider, alice, 101, 0), "are locked");
    let other_asset = Settle { asset: "ATOM".into(), ..bank.message(alice, 1, 0) };
    refused(bank.call(provider, Msg::Settle(other_asset)), "only USDC");

    let draw = Msg::Settle(bank.message(alice, 20, 1000));
    bank.call(provider, &draw)?;
    refused(bank.call(provider, &draw), "serial");
    assert_eq!(bank.line(alice), [20, 0, 80].map(units));
    assert_eq!(bank.chain.held(provider, "USDC"), units(20).0);

    bank.chain.advance(DAY);
    refused(bank.settle(provider, alice, 1, 0), "only 0 base units are locked");
    Ok(())
}

#[test]
fn a_lock_holds_against_the_owner_the_bank_and_other_locks() -> Result {
    let mut bank = Bank::new();
    let [alice, bob, first, second] = bank.chain.firms(["Alice", "Bob", "First", "Second"]);
    for owner in [alice, bob] {
        bank.approve(owner, 1000)?;
        [first, second].into_iter().try_for_each(|provider| bank.grant(owner, provider, 5000))?;
    }
    bank.settle(first, alice, 0, 700)?;
    bank.settle(second, alice, 0, 700)?;
    bank.settle(first, bob, 0, 700)?;
    assert_eq!([alice, bob].map(|owner| bank.line(owner)[2]), [1000, 500].map(units));

    let withdraw = |whole| json!({"withdraw": {"units": units(whole)}});
    refused(bank.call(bank.banker, withdraw(1)), "neither lent nor locked");
    bank.approve(alice, 0)?;
    bank.grant(alice, first, 0)?;
    bank.settle(first, alice, 700, 700)?;
    assert_eq!(bank.line(alice), [700, 0, 300].map(units));

    bank.chain.advance(DAY);
    bank.call(alice, json!({"expire": {"owner": bob.account.to_string()}}))?;
    refused(bank.call(alice, withdraw(1)), "only the bank");
    refused(bank.call(bank.banker, withdraw(501)), "neither lent nor locked");
    bank.call(bank.banker, withdraw(500))
}

#[test]
fn only_what_is_borrowed_bears_interest() -> Result {
    let mut bank = Bank::new();
    let [alice, provider] = bank.chain.firms(["Alice", "Provider"]);
    bank.approve(alice, 1000)?;
    bank.grant(alice, provider, 1000)?;
    bank.settle(provider, alice, 0, 1000)?;
    let for_ever = Settle { until: u64::MAX, ..bank.message(alice, 20, 1000) };
    bank.call(provider, Msg::Settle(for_ever))?;
    bank.chain.advance(30 * DAY - 1);
    assert_eq!(bank.line(alice)[2], units(980));
    bank.chain.advance(335 * DAY + 1);
    assert_eq!(bank.line(alice), [20, 2, 0].map(units));

    bank.chain.fund(alice, usdc(30));
    let repay = json!({"repay": {"owner": alice.account.to_string()}});
    bank.chain.execute(alice, bank.lender, &repay, &[usdc(5)])?;
    assert_eq!(bank.line(alice), [17, 0, 0].map(units));
    bank.chain.execute(alice, bank.lender, &repay, &[usdc(25)])?;
    assert_eq!((bank.line(alice), bank.chain.held(alice, "USDC")), ([Units(0); 3], units(8).0));
    Ok(())
}
