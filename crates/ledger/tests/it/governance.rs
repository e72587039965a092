//! The validators' vote.

use cycles_ledger::query::GetGovernance;
use cycles_ledger::{Asset, Close, Code, Decision, Pricing, Ties, Validator, Vote};
use cycles_model::TiePolicy;

use crate::testnet::{CASH, CHAIN, FUNDS, Testnet, id, key, price};

pub(crate) fn vote(net: &mut Testnet, name: &str, decision: &Decision) -> Result<(), Code> {
    net.send(name, Vote { revision: net.ask(GetGovernance).revision, decision: decision.clone() })
}

fn ties(net: &Testnet, ties: Ties) -> Decision {
    let mut parameters = net.status().parameters;
    parameters.ties = ties;
    Decision::Parameters(parameters)
}

fn council() -> Testnet {
    let voter = |(name, power)| Validator { account: id(name), power };
    Testnet::with(|genesis| {
        genesis.validators = [("a", 3), ("b", 1), ("c", 1), ("d", 1)].map(voter).into()
    })
}

#[test]
fn a_decision_needs_more_than_two_thirds_of_the_power() {
    let mut net = council();
    let (due, draw) = (ties(&net, Ties::EarliestDue), ties(&net, Ties::Draw));
    // Two thirds exactly, a vote cast twice, and one that is moved away.
    for (name, decision) in
        [("a", &due), ("b", &due), ("b", &due), ("c", &draw), ("b", &draw), ("d", &due)]
    {
        vote(&mut net, name, decision).unwrap();
        assert_eq!(net.status().parameters.ties, Ties::Any);
    }
    assert_eq!(vote(&mut net, "alice", &due), Err(Code::Unauthorized));
    vote(&mut net, "c", &due).unwrap();
    assert_eq!(net.status().parameters.ties, Ties::EarliestDue);

    let governance = net.ask(GetGovernance);
    assert_eq!((governance.revision, governance.ballots), (1, vec![]));
    assert_eq!(net.send("a", Vote { revision: 0, decision: draw }), Err(Code::StaleVote));
}

#[test]
fn a_frozen_epoch_keeps_its_policy_for_ties() {
    let mut net = Testnet::with(|genesis| genesis.parameters.ties = Ties::EarliestDue);
    let policy = |net: &Testnet| net.status().epochs.frozen.unwrap().objective().ties;
    net.freeze();
    let draw = ties(&net, Ties::Draw);
    vote(&mut net, "admin", &draw).unwrap();
    assert_eq!(policy(&net), Some(TiePolicy::EarliestDue));

    let mut draws = Vec::new();
    for _ in 0..2 {
        net.wait(net.status().parameters.deadline_seconds);
        net.freeze();
        draws.extend(policy(&net));
    }
    assert!(
        matches!(draws[..], [TiePolicy::Draw(first), TiePolicy::Draw(second)] if first != second)
    );
}

#[test]
fn roles_pass_by_the_vote() {
    let mut net = Testnet::new();
    let enrol = net.enrolment("bob", "enclave");
    vote(&mut net, "admin", &Decision::Operators(vec![id("bob")])).unwrap();
    vote(&mut net, "admin", &Decision::Closer(None)).unwrap();
    assert_eq!(net.send("admin", enrol.clone()), Err(Code::Unauthorized));
    assert_eq!(net.send("bob", enrol), Ok(()));
    assert_eq!(net.send("admin", Close { epoch: 0 }), Err(Code::Unauthorized));

    let handover = Decision::Validators(vec![Validator { account: id("bob"), power: 1 }]);
    let votes = [(2, handover.clone()), (3, Decision::Closer(Some(id("admin"))))];
    let votes = votes.map(|(revision, decision)| Vote { revision, decision }.into());
    let both = net.transaction("admin", votes.into()).sign(CHAIN, &key("admin"));
    assert_eq!(net.deliver(both), Err(Code::Unauthorized));
    vote(&mut net, "admin", &handover).unwrap();
    assert_eq!(vote(&mut net, "admin", &handover), Err(Code::Unauthorized));
    assert_eq!(vote(&mut net, "bob", &handover), Ok(()));
}

#[test]
fn an_asset_is_added_or_repriced_and_keeps_its_supply() {
    let mut net = Testnet::new();
    let asset = |denom, decimals, text| {
        Decision::Asset(Asset::new(denom, decimals, Pricing::Fixed(price(text))))
    };
    vote(&mut net, "admin", &asset("gold", 8, "2400.5")).unwrap();
    vote(&mut net, "admin", &asset(CASH, 2, "0.5")).unwrap();
    assert_eq!((net.asset(CASH).supply, net.asset(CASH).asset.issuer), (3 * FUNDS, None));

    let mut hasty = net.status().parameters;
    hasty.deadline_seconds = 0;
    for bad in [
        asset(CASH, 6, "1"),
        asset("gold", 8, "-1"),
        Decision::Parameters(hasty),
        Decision::Validators(vec![]),
    ] {
        assert_eq!(vote(&mut net, "admin", &bad), Err(Code::Malformed));
    }
    net.freeze();
    let prices: Vec<_> =
        net.status().epochs.frozen.unwrap().assets.iter().map(|it| it.price).collect();
    assert_eq!(prices, [price("0.5"), price("2400.5")]);
}
