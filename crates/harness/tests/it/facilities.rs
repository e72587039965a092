//! What holds across facilities, and at scale.

use cycles_harness::abi::Bounds;
use cycles_harness::{Chain, Coin, DAY, Firm, Result, atom, eur, json, module, usdc};
use cycles_ledger::Parameters;

use crate::support::{atom_security, debt, overdraft, refused, stablecoin};

#[test]
fn a_borrower_gets_the_cheapest_mix_and_keeps_it() -> Result {
    let mut chain = Chain::new();
    let [lender, alice, bob, carol] = chain.firms(["Lender", "Alice", "Bob", "Carol"]);
    let [dear, cheap, dearest] = [8, 5, 12].map(|rate| overdraft(&mut chain, lender, rate));
    let (free, coin) = stablecoin(&mut chain, lender);
    let facilities = [free, cheap, dear, dearest];
    facilities.iter().rev().try_for_each(|&facility| chain.open(alice, facility, &[atom(100)]))?;
    let mix = |chain: &Chain| facilities.map(|facility| debt(chain, alice, facility).0);

    chain.owe(alice, bob, eur(200));
    chain.accept(bob, &coin);
    chain.owe(alice, carol, eur(700));
    chain.accept(carol, "USDC");
    chain.clear()?;
    assert_eq!(mix(&chain), [eur(200), eur(500), eur(200), 0]);

    // Paying one loan with another would count as clearing debt.
    chain.advance(DAY);
    chain.clear()?;
    assert_eq!(mix(&chain), [eur(200), eur(500), eur(200), 0]);
    Ok(())
}

#[test]
fn set_off_and_a_firms_own_money_come_before_credit() -> Result {
    let mut chain = Chain::new();
    let [lender, alice, bob] = chain.firms(["Lender", "Alice", "Bob"]);
    let pool = overdraft(&mut chain, lender, 5);
    chain.open(alice, pool, &[atom(100)])?;
    chain.owe(alice, bob, eur(400));
    chain.owe(bob, alice, eur(250));
    chain.pay_with(alice, usdc(100));
    chain.accept(bob, "USDC");
    chain.clear()?;
    assert_eq!((chain.owes(alice, bob), debt(&chain, alice, pool).0), (0, eur(50)));
    Ok(())
}

#[test]
fn every_page_of_lines_is_posted_whatever_one_borrower_does() -> Result {
    // A page on which all owe has twice the intents, so this one has to fit in half the fuel.
    let mut chain = Chain::with(|genesis| genesis.parameters.contracts.call_fuel /= 2);
    let [lender, bob] = chain.firms(["Lender", "Bob"]);
    let pool = overdraft(&mut chain, lender, 5);
    let mut firms: Vec<Firm> = (0..502).map(|_| chain.firm("Firm")).collect();
    firms.sort_by_key(|firm| firm.party.to_string());
    chain.open_many(&firms, pool, &[atom(10)])?;
    chain.consent(firms[1], pool, Bounds::default())?;
    chain.open(firms[2], pool, &[Coin::new(10u128.pow(26), "ATOM")])?;

    let borrowers = [0, 1, 499, 500, 501].map(|index| firms[index]);
    borrowers.iter().for_each(|&firm| chain.owe(firm, bob, eur(20)));
    chain.accept(bob, "USDC");
    chain.clear()?;
    assert_eq!(borrowers.map(|it| debt(&chain, it, pool).0), [20, 0, 20, 20, 20].map(eur));
    Ok(())
}

#[test]
fn a_party_has_one_spelling() -> Result {
    let mut chain = Chain::new();
    let [lender, alice] = chain.firms(["Lender", "Alice"]);
    let pool = overdraft(&mut chain, lender, 5);
    chain.consent(alice, pool, chain.bounds_for(pool))?;
    chain.fund(alice, atom(1));
    let open = json!({"facility": {"open": {"party": alice.party.to_string().to_uppercase()}}});
    refused(chain.execute(alice, pool, open, &[atom(1)]), "lower case");
    assert_eq!(chain.held(alice, "ATOM"), atom(1).amount);
    Ok(())
}

#[test]
fn a_facility_runs_at_a_real_chains_prices() -> Result {
    let Parameters { fees, contracts, .. } = Parameters::default();
    let price = Coin::new(contracts.asset_price.into(), &fees.denom);
    let mut chain =
        Chain::with(|it| (it.parameters.fees, it.parameters.contracts) = (fees, contracts));
    let [founder, alice, bob] = chain.firms(["Founder", "Alice", "Bob"]);
    let terms = json!({"name": "Euro coin", "symbol": "cEUR", "collateral": atom_security()});
    assert!(chain.deploy(founder, &module("stablecoin"), &terms, &[]).is_err());
    let coin = chain.deploy(founder, &module("stablecoin"), terms, &[price])?;
    chain.open(alice, coin, &[atom(100)])?;
    chain.owe(alice, bob, eur(10));
    chain.accept(bob, &chain.terms(coin).denom.unwrap());
    chain.clear()?;
    assert_eq!(debt(&chain, alice, coin).0, eur(10));
    Ok(())
}
