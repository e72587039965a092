//! The overdraft in bad times.

use cycles_harness::{Chain, Contract, Result, Value, atom, eur, json, usdc};

use crate::overdraft::{Market, market, worth};
use crate::support::{debt, refused};

fn books(chain: &Chain, pool: Contract) -> [u64; 2] {
    let report: Value = chain.query(pool, json!({"pool": {}})).unwrap();
    ["lent", "written_off"].map(|key| report[key].as_u64().unwrap())
}

#[test]
fn a_liquidator_pays_an_unsafe_debt_and_gets_collateral_with_the_bonus() -> Result {
    let Market { mut chain, pool, lender, alice, bob } = market(480);
    let liquidate = json!({"liquidate": {"party": alice}});
    chain.clear()?;
    chain.fund(bob, usdc(1000));
    chain.set_price("ATOM", "6");
    refused(chain.execute(bob, pool, &liquidate, &[usdc(1)]), "cannot be liquidated");

    chain.set_price("ATOM", "5.5");
    assert!(chain.position(alice, pool).liquidatable);
    refused(chain.execute(bob, pool, &liquidate, &[]), "send coins");
    chain.execute(bob, pool, &liquidate, &[usdc(100)])?;
    assert_eq!(
        (chain.held(bob, "ATOM"), debt(&chain, alice, pool).0),
        (atom(20).amount - 1, eur(380))
    );
    chain.execute(bob, pool, &liquidate, &[usdc(900)])?;
    assert_eq!(chain.held(bob, "USDC"), usdc(520).amount, "what the debt did not need came back");

    chain.close(alice, pool)?;
    assert_eq!(chain.held(alice, "ATOM") + chain.held(bob, "ATOM"), atom(100).amount);
    assert_eq!(chain.held(alice, "ATOM"), atom(4).amount + 2);
    assert_eq!(worth(&chain, pool, lender), usdc(1000).amount);
    Ok(())
}

#[test]
fn a_crash_between_freeze_and_settlement_costs_the_lenders_until_the_debt_is_collected() -> Result {
    let Market { mut chain, pool, lender, alice, bob } = market(600);
    let liquidate = json!({"liquidate": {"party": alice}});
    chain.fund(bob, usdc(1000));
    chain.freeze()?;
    chain.set_price("ATOM", "2.2");
    refused(chain.close(alice, pool), "a clearing is under way");
    refused(chain.execute(bob, pool, &liquidate, &[usdc(1)]), "a clearing is under way");
    chain.settle()?;
    assert_eq!(debt(&chain, alice, pool).0, eur(500), "the line was posted at the old price");

    chain.execute(bob, pool, &liquidate, &[usdc(1000)])?;
    assert_eq!(
        [chain.held(bob, "ATOM"), chain.held(bob, "USDC")],
        [atom(100).amount, usdc(800).amount]
    );
    assert_eq!(
        (books(&chain, pool), worth(&chain, pool, lender)),
        ([0, eur(300)], usdc(700).amount)
    );

    // Fresh collateral gets a defaulter no fresh credit.
    chain.open(alice, pool, &[atom(1000)])?;
    chain.owe(bob, alice, eur(220));
    chain.clear()?;
    assert_eq!((chain.owes(alice, bob), books(&chain, pool)), (0, [0, eur(180)]));
    assert_eq!(chain.position(alice, pool).available, 0);
    assert_eq!(worth(&chain, pool, lender), usdc(820).amount);
    Ok(())
}
