//! The protocols, deployed on the terms that the tests work out by hand.

use std::fmt::Debug;

use cycles_harness::{Chain, Coin, Contract, Firm, Result, Value, json, module, percent, usdc};

/// 100 ATOM at 10 euros allow 500 euros, and are liquidated past 800.
pub(crate) fn atom_security() -> Value {
    json!({"denom": "ATOM", "loan_to_value": percent(50), "liquidation": percent(80), "bonus": percent(10)})
}

/// An overdraft at so many percent, in which the lender has 1,000 USDC.
pub(crate) fn overdraft(chain: &mut Chain, lender: Firm, rate: u32) -> Contract {
    let terms = json!({"name": "Pool", "denom": "USDC", "rate": percent(rate), "collateral": atom_security()});
    let pool = chain.deploy(lender, &module("overdraft"), terms, &[]).unwrap();
    deposit(chain, lender, pool, usdc(1000));
    pool
}

pub(crate) fn deposit(chain: &mut Chain, lender: Firm, pool: Contract, coin: Coin) {
    chain.fund(lender, coin.clone());
    chain.execute(lender, pool, json!({"deposit": {}}), &[coin]).unwrap();
}

/// A stablecoin, and its name as an asset.
pub(crate) fn stablecoin(chain: &mut Chain, founder: Firm) -> (Contract, String) {
    let terms = json!({"name": "Euro coin", "symbol": "cEUR", "collateral": atom_security()});
    let coin = chain.deploy(founder, &module("stablecoin"), terms, &[]).unwrap();
    (coin, chain.terms(coin).denom.unwrap())
}

/// Principal and interest.
pub(crate) fn debt(chain: &Chain, firm: Firm, facility: Contract) -> (u64, u64) {
    let position = chain.position(firm, facility);
    (position.principal, position.interest)
}

#[track_caller]
pub(crate) fn refused<T: Debug>(result: Result<T>, reason: &str) {
    let said = result.unwrap_err().to_string();
    assert!(said.contains(reason), "{said}");
}
