//! Mutual credit on the chain. `examples/mutual-credit` also runs it in the enclave.

use cycles_harness::{Chain, Contract, Firm, Result, Value, eur, json, module, percent, usdc};

use crate::support::refused;

fn club(chain: &mut Chain, broker: Firm) -> (Contract, String) {
    let unit = json!({"issue": {"symbol": "VAL"}});
    let terms = json!({"name": "Valley", "unit": unit, "turnover_share": percent(10)});
    let club = chain.deploy(broker, &module("mutual-credit"), terms, &[]).unwrap();
    (club, chain.terms(club).denom.unwrap())
}

fn admit(member: Firm, euros: u64) -> Value {
    json!({"admit": {"party": member, "limit": eur(euros)}})
}

#[test]
fn balances_keep_within_their_limits_and_sum_to_zero() -> Result {
    let mut chain = Chain::new();
    let [broker, alice, bob, carol] = chain.firms(["Broker", "Alice", "Bob", "Carol"]);
    let ((club, unit), members) = (club(&mut chain, broker), [alice, bob, carol]);
    for (member, limit) in members.into_iter().zip([500, 200, 0]) {
        chain.execute(broker, club, admit(member, limit), &[])?;
        chain.open(member, club, &[])?;
    }
    let balances = |chain: &mut Chain| {
        chain.clear().unwrap();
        let total: u64 = chain.query(club, json!({"debt": {}})).unwrap();
        assert_eq!(chain.supply(&unit), total.into());
        let owed = |member| chain.position(member, club).principal as i64;
        members.map(|member| (chain.sealed(member, &unit) as i64 - owed(member)) / 100)
    };

    chain.owe(alice, bob, eur(600));
    assert_eq!((balances(&mut chain), chain.owes(alice, bob)), ([-500, 500, 0], eur(100)));
    chain.owe(bob, carol, eur(650));
    assert_eq!(balances(&mut chain), [-500, -150, 650]);
    refused(chain.close(alice, club), "you still owe");
    chain.owe(carol, alice, eur(700));
    assert_eq!((balances(&mut chain), chain.owes(carol, alice)), ([50, -50, 0], eur(50)));
    assert_eq!(
        chain.supply(&unit),
        eur(50).into(),
        "units and a debt cancel in one member's hands"
    );

    let listed: Value = chain.query(club, json!({"members": {}}))?;
    assert_eq!(listed["members"].as_array().unwrap().len(), 3);
    chain.close(carol, club)
}

#[test]
fn credit_pays_no_outsider_and_takes_no_members_money() -> Result {
    let mut chain = Chain::new();
    let [broker, alice, bob, outsider] = chain.firms(["Broker", "Alice", "Bob", "Outsider"]);
    let (club, _) = club(&mut chain, broker);
    for member in [alice, bob] {
        refused(chain.execute(member, club, admit(member, 500), &[]), "only the broker");
        chain.execute(broker, club, admit(member, 500), &[])?;
        chain.open(member, club, &[])?;
    }
    refused(chain.open(outsider, club, &[]), "has not admitted");
    chain.owe(alice, outsider, eur(100));
    chain.accept(outsider, "USDC");
    chain.pay_with(bob, usdc(100));
    chain.clear()?;
    assert_eq!(
        (chain.owes(alice, outsider), chain.sealed(bob, "USDC")),
        (eur(100), usdc(100).amount)
    );
    Ok(())
}

#[test]
fn a_rated_member_that_has_granted_no_summary_has_no_limit() -> Result {
    let mut chain = Chain::new();
    let [broker, alice] = chain.firms(["Broker", "Alice"]);
    let (club, _) = club(&mut chain, broker);
    let rated = json!({"admit": {"party": alice, "limit": eur(500), "rated": true}});
    chain.execute(broker, club, rated, &[])?;
    chain.open(alice, club, &[])?;
    assert_eq!(chain.position(alice, club).limit, 0);
    chain.execute(broker, club, admit(alice, 500), &[])?;
    assert_eq!(chain.position(alice, club).limit, eur(500));

    let pooled = json!({"name": "Valley", "unit": {"pool": {"denom": "USDC"}}});
    refused(chain.deploy(broker, &module("mutual-credit"), pooled, &[]), "only a private club");
    Ok(())
}
