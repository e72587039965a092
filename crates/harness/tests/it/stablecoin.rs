//! The stablecoin, whose supply always equals its debt.

use cycles_harness::{Chain, Coin, Contract, Firm, Result, atom, eur, json};
use cycles_ledger::asset_address;
use cycles_model::Amount;
use cycles_seal::Terms;

use crate::support::{debt, refused, stablecoin};

struct Mint {
    chain: Chain,
    contract: Contract,
    coin: String,
    founder: Firm,
    alice: Firm,
    bob: Firm,
}

/// Alice has 100 ATOM in, and owes Bob so many euros. Bob takes the coin and pays with it.
fn mint(invoice: u64) -> Mint {
    let mut chain = Chain::new();
    let [founder, alice, bob] = chain.firms(["Founder", "Alice", "Bob"]);
    let (contract, coin) = stablecoin(&mut chain, founder);
    chain.open(alice, contract, &[atom(100)]).unwrap();
    chain.owe(alice, bob, eur(invoice));
    chain.accept(bob, &coin);
    chain.tender(bob, &coin);
    Mint { chain, contract, coin, founder, alice, bob }
}

impl Mint {
    /// The supply, which has to be the contract's total and the one borrower's debt.
    fn supply(&self) -> u64 {
        let total: u64 = self.chain.query(self.contract, json!({"debt": {}})).unwrap();
        assert_eq!(self.chain.supply(&self.coin), total.into());
        assert_eq!(debt(&self.chain, self.alice, self.contract), (total, 0));
        total
    }

    fn coins(&self, euros: u64) -> Coin {
        Coin::new(eur(euros).into(), &self.coin)
    }
}

#[test]
fn it_is_issued_when_drawn_and_burnt_when_repaid() -> Result {
    let mut it = mint(300);
    let Mint { alice, bob, contract, .. } = it;
    it.chain.freeze()?;
    it.chain.lapse()?;
    assert_eq!(it.supply(), 0);
    it.chain.clear()?;
    assert_eq!((it.supply(), it.chain.sealed(bob, &it.coin)), (eur(300), eur(300).into()));

    it.chain.owe(bob, alice, eur(120));
    it.chain.clear()?;
    assert_eq!(it.supply(), eur(180));

    it.chain.withdraw(bob, &it.coin);
    let (repay, coins) = (json!({"facility": {"repay": {"party": alice}}}), it.coins(180));
    refused(it.chain.close(alice, contract), "you still owe");
    it.chain.execute(bob, contract, repay, &[coins])?;
    assert_eq!(it.supply(), 0);
    it.chain.close(alice, contract)?;
    assert_eq!(it.chain.held(alice, "ATOM"), atom(100).amount);
    Ok(())
}

#[test]
fn after_a_crash_the_coins_that_lost_their_collateral_are_still_owed() -> Result {
    let mut it = mint(900);
    let Mint { alice, bob, contract, .. } = it;
    let release = json!({"release": {"party": alice, "units": "1"}});
    it.chain.freeze()?;
    it.chain.set_price("ATOM", "3.3");
    refused(it.chain.execute(alice, contract, &release, &[]), "a clearing is under way");
    it.chain.settle()?;
    assert_eq!(it.supply(), eur(500));
    refused(it.chain.execute(alice, contract, &release, &[]), "would not cover");

    it.chain.withdraw(bob, &it.coin);
    let coins = it.coins(500);
    it.chain.execute(bob, contract, json!({"liquidate": {"party": alice}}), &[coins])?;
    assert_eq!(
        [it.chain.held(bob, "ATOM"), it.chain.held(bob, &it.coin)],
        [atom(100).amount, 20_000]
    );
    assert_eq!(it.supply(), eur(200));
    it.chain.clear()?;
    assert_eq!((it.supply(), it.chain.owes(alice, bob)), (eur(200), eur(400)));
    Ok(())
}

#[test]
fn a_debt_declared_to_the_coin_repays_no_loan_and_shrinks_no_supply() -> Result {
    let mut it = mint(300);
    let (creditor, amount) = (asset_address(&it.coin), Amount::from(5000));
    it.chain.intend(it.bob, Terms::Obligation { creditor, amount, due: None });
    it.chain.clear()?;
    assert_eq!((it.supply(), it.chain.held(it.founder, &it.coin)), (eur(300), 5000));
    Ok(())
}
