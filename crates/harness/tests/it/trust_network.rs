//! The trust network.

use cycles_harness::{Chain, Contract, Firm, Result, Value, eur, json, module};

use crate::support::refused;

fn network<const N: usize>(chain: &mut Chain, names: [&str; N]) -> (Contract, [Firm; N]) {
    let firms = chain.firms(names);
    let terms = json!({"name": "Friends"});
    let network = chain.deploy(firms[0], &module("trust-network"), terms, &[]).unwrap();
    firms.iter().for_each(|&firm| chain.open(firm, network, &[]).unwrap());
    (network, firms)
}

fn trust(chain: &mut Chain, network: Contract, lender: Firm, borrower: Firm, euros: u64) -> Result {
    chain.execute(borrower, network, json!({"ask": {"party": borrower, "lender": lender}}), &[])?;
    let trust = json!({"trust": {"party": lender, "borrower": borrower, "limit": eur(euros)}});
    chain.execute(lender, network, trust, &[]).map(drop)
}

/// The euros that a firm owes on each of its lines.
fn lines(chain: &Chain, network: Contract, firm: Firm) -> Vec<u64> {
    let lines: Vec<Value> = chain.query(network, json!({"lines": {"party": firm}})).unwrap();
    lines.iter().map(|line| line["owed"].as_u64().unwrap() / 100).collect()
}

#[test]
fn credit_passes_along_a_chain_as_far_as_its_weakest_link_and_unwinds() -> Result {
    let mut chain = Chain::new();
    let (net, [alice, bob, carol, dave]) = network(&mut chain, ["Alice", "Bob", "Carol", "Dave"]);
    trust(&mut chain, net, bob, alice, 500)?;
    trust(&mut chain, net, carol, bob, 300)?;
    trust(&mut chain, net, dave, carol, 400)?;
    let owed = |chain: &Chain| [alice, bob, carol].map(|firm| lines(chain, net, firm)[0]);

    chain.owe(alice, dave, eur(350));
    chain.clear()?;
    assert_eq!((owed(&chain), chain.owes(alice, dave)), ([300; 3], eur(50)));
    let between = chain.position(bob, net);
    assert_eq!([between.principal, between.credit, between.available], [eur(300), eur(300), 0]);

    // Repaying three loans clears more than one set-off does. The room that it frees is used next.
    chain.owe(dave, alice, eur(250));
    chain.clear()?;
    assert_eq!((owed(&chain), chain.owes(alice, dave)), ([50; 3], eur(50)));
    chain.clear()?;
    assert_eq!((owed(&chain), chain.owes(alice, dave), chain.owes(dave, alice)), ([100; 3], 0, 0));
    Ok(())
}

#[test]
fn a_payment_takes_several_paths_and_its_debts_then_stay_where_they_are() -> Result {
    let mut chain = Chain::new();
    let (net, [alice, bob, carol]) = network(&mut chain, ["Alice", "Bob", "Carol"]);
    for (lender, borrower, limit) in [(carol, alice, 100), (bob, alice, 500), (carol, bob, 500)] {
        trust(&mut chain, net, lender, borrower, limit)?;
    }
    chain.draw(alice, net, Some(eur(250)))?;
    chain.owe(alice, carol, eur(280));
    chain.clear()?;
    assert_eq!((lines(&chain, net, alice), chain.owes(alice, carol)), (vec![100, 150], eur(30)));

    chain.draw(alice, net, None)?;
    for _ in 0..2 {
        chain.clear()?;
        assert_eq!(
            [lines(&chain, net, alice), lines(&chain, net, bob)],
            [vec![100, 180], vec![180]]
        );
    }
    Ok(())
}

#[test]
fn a_line_is_asked_for_and_nobody_leaves_with_one_in_use() -> Result {
    let mut chain = Chain::new();
    let (net, [alice, bob]) = network(&mut chain, ["Alice", "Bob"]);
    let limit = |limit: u64| json!({"trust": {"party": bob, "borrower": alice, "limit": limit}});
    let forgive =
        |amount: u64| json!({"forgive": {"party": bob, "borrower": alice, "amount": amount}});
    refused(chain.execute(bob, net, limit(1), &[]), "has to ask for it first");
    refused(trust(&mut chain, net, alice, alice, 1), "yourself");
    trust(&mut chain, net, bob, alice, 100)?;
    refused(chain.execute(alice, net, limit(eur(900)), &[]), "no consent that names your account");

    chain.owe(alice, bob, eur(60));
    chain.freeze()?;
    refused(chain.close(alice, net), "a clearing is under way");
    chain.execute(bob, net, limit(0), &[])?;
    chain.settle()?;
    assert_eq!(lines(&chain, net, alice), [60], "a line that was posted stands for its epoch");
    refused(chain.close(alice, net), "you still owe");
    refused(chain.close(bob, net), "friends still owe you");

    refused(chain.execute(bob, net, forgive(eur(61)), &[]), "owes you less");
    chain.execute(bob, net, forgive(eur(60)), &[])?;
    chain.close(bob, net)?;
    chain.close(alice, net)
}
