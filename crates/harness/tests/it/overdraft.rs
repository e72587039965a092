//! The overdraft in good times: drawing, interest, repayment and lenders' shares.

use cycles_harness::abi::Bounds;
use cycles_harness::{
    Chain, Coin, Contract, DAY, Firm, Result, Value, atom, eur, json, module, percent, usdc,
};

use crate::support::{atom_security, debt, deposit, overdraft, refused};

pub(crate) struct Market {
    pub(crate) chain: Chain,
    pub(crate) pool: Contract,
    pub(crate) lender: Firm,
    pub(crate) alice: Firm,
    pub(crate) bob: Firm,
}

/// At 10% a year. Alice has 100 ATOM in, and owes Bob so many euros. Bob takes USDC and pays with it.
pub(crate) fn market(invoice: u64) -> Market {
    let mut chain = Chain::new();
    let [lender, alice, bob] = chain.firms(["Lender", "Alice", "Bob"]);
    let pool = overdraft(&mut chain, lender, 10);
    chain.open(alice, pool, &[atom(100)]).unwrap();
    chain.owe(alice, bob, eur(invoice));
    chain.accept(bob, "USDC");
    chain.tender(bob, "USDC");
    Market { chain, pool, lender, alice, bob }
}

pub(crate) fn worth(chain: &Chain, pool: Contract, lender: Firm) -> u128 {
    let query = json!({"lender": {"account": lender.account.to_string()}});
    chain.query::<Value>(pool, query).unwrap()["worth"].as_str().unwrap().parse().unwrap()
}

#[test]
fn interest_is_only_on_what_was_drawn_and_only_from_then() -> Result {
    let Market { mut chain, pool, alice, bob, .. } = market(365);
    chain.advance(100 * DAY);
    chain.freeze()?;
    chain.advance(3600);
    chain.settle()?;
    assert_eq!(debt(&chain, alice, pool), (eur(365), 0));
    assert_eq!((chain.owes(alice, bob), chain.sealed(bob, "USDC")), (0, usdc(365).amount));
    assert_eq!(chain.held(pool, "USDC"), usdc(635).amount);

    chain.advance(10 * DAY);
    assert_eq!(debt(&chain, alice, pool), (eur(365), eur(1)));
    chain.owe(alice, bob, eur(73));
    chain.clear()?;
    chain.advance(50 * DAY);
    assert_eq!(debt(&chain, alice, pool), (eur(438), eur(6) + eur(1)));
    chain.advance(1);
    assert_eq!(debt(&chain, alice, pool).1, eur(7) + 1, "a fraction of a cent is rounded up");
    Ok(())
}

#[test]
fn what_the_borrower_is_paid_later_repays_it_with_no_action_of_its_own() -> Result {
    let Market { mut chain, pool, lender, alice, bob } = market(365);
    chain.clear()?;
    chain.advance(30 * DAY);
    chain.owe(bob, alice, eur(2));
    chain.clear()?;
    assert_eq!(debt(&chain, alice, pool), (eur(365), eur(1)), "interest is paid first");

    chain.owe(bob, alice, eur(400));
    chain.pay_with(bob, usdc(100));
    chain.freeze()?;
    chain.advance(3 * 3600);
    chain.settle()?;
    assert_eq!(debt(&chain, alice, pool), (0, 0), "the epoch's own hours leave no crumb");
    assert_eq!(chain.owes(bob, alice), eur(34));

    chain.close(alice, pool)?;
    assert_eq!(chain.held(alice, "ATOM"), atom(100).amount);
    chain.execute(lender, pool, json!({"redeem": {}}), &[])?;
    assert_eq!(chain.held(lender, "USDC"), usdc(1003).amount - 1);
    Ok(())
}

#[test]
fn a_loan_is_never_repaid_by_drawing_on_the_same_facility() -> Result {
    let Market { mut chain, pool, alice, .. } = market(73);
    chain.clear()?;
    chain.advance(50 * DAY);
    chain.clear()?;
    // Had it been, the interest would have become principal.
    assert_eq!(debt(&chain, alice, pool), (eur(73), eur(1)));
    Ok(())
}

#[test]
fn a_draw_stops_at_the_least_of_wish_consent_collateral_and_cash() -> Result {
    let Market { mut chain, pool, alice, bob, .. } = market(5000);
    let drawn = |chain: &mut Chain| {
        chain.clear().unwrap();
        assert_eq!(chain.owes(alice, bob) + debt(chain, alice, pool).0, eur(5000));
        debt(chain, alice, pool).0
    };
    chain.draw(alice, pool, Some(eur(100)))?;
    assert_eq!(drawn(&mut chain), eur(100));
    chain.draw(alice, pool, None)?;
    chain.consent(alice, pool, Bounds { borrow: eur(250), ..chain.bounds_for(pool) })?;
    assert_eq!(drawn(&mut chain), eur(250));
    chain.consent(alice, pool, chain.bounds_for(pool))?;
    assert_eq!(drawn(&mut chain), eur(500));
    chain.set_price("ATOM", "100");
    assert_eq!(drawn(&mut chain), eur(1000));
    Ok(())
}

#[test]
fn with_no_price_nothing_is_lent_or_released_but_loans_are_collected() -> Result {
    let Market { mut chain, pool, alice, bob, .. } = market(100);
    chain.clear()?;
    chain.silence_oracle("ATOM");
    chain.advance(365 * DAY);
    assert_eq!(chain.position(alice, pool).available, 0);
    let release = json!({"release": {"party": alice, "units": "1"}});
    refused(chain.execute(alice, pool, release, &[]), "ATOM has no fresh price");
    chain.owe(bob, alice, eur(60));
    chain.clear()?;
    assert_eq!(debt(&chain, alice, pool), (eur(50), 0));
    Ok(())
}

#[test]
fn a_lapse_lends_nothing_and_frees_the_money_and_the_collateral() -> Result {
    let Market { mut chain, pool, lender, alice, bob } = market(300);
    let release = json!({"release": {"party": alice, "units": "50000000"}});
    chain.freeze()?;
    refused(chain.execute(alice, pool, &release, &[]), "a clearing is under way");
    refused(chain.close(alice, pool), "a clearing is under way");
    refused(chain.execute(lender, pool, json!({"redeem": {}}), &[]), "a clearing is under way");
    chain.lapse()?;
    assert_eq!((debt(&chain, alice, pool), chain.held(pool, "USDC")), ((0, 0), usdc(1000).amount));

    chain.execute(alice, pool, release, &[])?;
    chain.clear()?;
    assert_eq!((debt(&chain, alice, pool).0, chain.owes(alice, bob)), (eur(250), eur(50)));
    Ok(())
}

#[test]
fn a_direct_repayment_gives_change_and_frees_the_consent() -> Result {
    let Market { mut chain, pool, alice, bob, .. } = market(400);
    chain.consent(alice, pool, Bounds { borrow: eur(200), ..chain.bounds_for(pool) })?;
    chain.clear()?;
    let release =
        |units: Coin| json!({"release": {"party": alice, "units": units.amount.to_string()}});
    refused(chain.execute(alice, pool, release(atom(61)), &[]), "would not cover your debt");
    refused(chain.execute(bob, pool, release(atom(1)), &[]), "no consent that names your account");
    refused(chain.close(alice, pool), "you still owe");
    chain.execute(alice, pool, release(atom(60)), &[])?;
    refused(chain.repay(alice, pool, atom(1)), "this takes only USDC");

    chain.set_price("USDC", "0.8");
    chain.fund(alice, usdc(300));
    chain.repay(alice, pool, usdc(300))?;
    assert_eq!((debt(&chain, alice, pool), chain.held(alice, "USDC")), ((0, 0), usdc(50).amount));
    chain.clear()?;
    assert_eq!((debt(&chain, alice, pool).0, chain.owes(alice, bob)), (eur(200), 0));
    Ok(())
}

#[test]
fn a_later_lender_buys_in_at_the_worth_of_the_day() -> Result {
    let Market { mut chain, pool, lender, .. } = market(500);
    let late = chain.firm("Late");
    chain.clear()?;
    chain.advance(365 * DAY);
    deposit(&mut chain, late, pool, usdc(1050));
    assert_eq!([lender, late].map(|it| worth(&chain, pool, it)), [usdc(1050).amount - 1; 2]);
    chain.clear()?;
    chain.advance(146 * DAY);
    assert_eq!([lender, late].map(|it| worth(&chain, pool, it) / 10_000), [105_999, 105_999]);

    let redeem = json!({"redeem": {"units": "1061000000"}});
    refused(chain.execute(late, pool, redeem, &[]), "you can take out 1059999999 base units");
    chain.execute(late, pool, json!({"redeem": {}}), &[])?;
    chain.execute(lender, pool, json!({"redeem": {}}), &[])?;
    assert_eq!(chain.held(pool, "USDC"), 0, "the rest is lent out");
    assert_eq!(worth(&chain, pool, lender) / 10_000, 56_999);
    Ok(())
}

#[test]
fn a_gift_to_an_empty_pool_does_not_rob_the_next_lender() -> Result {
    let mut chain = Chain::new();
    let [first, next] = chain.firms(["First", "Next"]);
    let terms = json!({"name": "Pool", "denom": "USDC", "rate": 0, "collateral": atom_security()});
    let pool = chain.deploy(first, &module("overdraft"), terms, &[])?;
    deposit(&mut chain, first, pool, Coin::new(1, "USDC"));
    chain.fund(pool, usdc(10_000));
    deposit(&mut chain, next, pool, usdc(5000));
    assert!(worth(&chain, pool, next) > usdc(5000).amount - 10_000);
    assert!(worth(&chain, pool, first) < usdc(5001).amount);
    Ok(())
}

#[test]
fn unsound_terms_are_refused() {
    let mut chain = Chain::new();
    let lender = chain.firm("Lender");
    for (pointer, value, reason) in [
        ("/collateral/loan_to_value", json!(percent(81)), "no more than liquidation"),
        ("/collateral/bonus", json!(percent(25)), "has to be below 100%"),
        ("/collateral/denom", json!("USDC"), "another asset"),
        ("/collateral/denom", json!("ATOMS"), "ATOMS"),
        ("/rate", json!(percent(101)), "at most 100%"),
    ] {
        let mut terms =
            json!({"name": "", "denom": "USDC", "rate": 0, "collateral": atom_security()});
        *terms.pointer_mut(pointer).unwrap() = value;
        refused(chain.deploy(lender, &module("overdraft"), terms, &[]), reason);
    }
}
