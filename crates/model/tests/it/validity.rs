//! Each way in which a flow can fail to be a settlement.

use cycles_model::{
    Amount, Asset, Certificate, Flow, Graph, GraphError, Intent, Liquidity, Objective, Obligation,
    PartyId, Rate, Settlement, Step, Units, Unproven, Violation,
};

const ANN: PartyId = PartyId(0);
const BOB: PartyId = PartyId(1);
const CASH: PartyId = PartyId(2);
const COIN: PartyId = PartyId(3);

fn owes(debtor: PartyId, creditor: PartyId, steps: u32) -> Obligation {
    Obligation { debtor, creditor, amount: steps.into(), due: None }
}

fn tender(party: PartyId, asset: PartyId, units: u128) -> Intent {
    Intent::Tender { party, asset, limit: Some(Units(units)), min_price: None }
}

fn accept(party: PartyId, asset: PartyId) -> Intent {
    Intent::Accept { party, asset, limit: None, max_price: None }
}

fn graph(debts: &[Obligation], intents: &[Intent]) -> Result<Graph, GraphError> {
    let assets = [CASH, COIN].map(|party| Asset::new(party, 1.into(), 0, Step::WHOLE).unwrap());
    Graph::new(4, debts.to_vec(), Liquidity { assets: assets.to_vec(), intents: intents.to_vec() })
}

fn settle<'a>(
    graph: &'a Graph,
    debts: &[u32],
    channels: &[u32],
) -> Result<Settlement<'a>, Violation> {
    let amounts = |steps: &[u32]| steps.iter().copied().map(Amount::from).collect();
    Settlement::new(graph, Flow { obligations: amounts(debts), channels: amounts(channels) })
}

#[test]
fn set_off_is_balanced_and_within_each_debt() {
    let graph = graph(&[owes(ANN, BOB, 5), owes(BOB, ANN, 9)], &[]).unwrap();
    let refusal = |debts: &[u32]| settle(&graph, debts, &[]).err();
    assert_eq!(refusal(&[5, 5]), None);
    assert_eq!(refusal(&[5]), Some(Violation::WrongLength));
    assert_eq!(refusal(&[6, 6]), Some(Violation::Excessive { obligation: 0 }));
    assert_eq!(refusal(&[5, 4]), Some(Violation::Unbalanced { party: ANN, surplus: -1 }));
}

#[test]
fn a_tender_is_not_exceeded() {
    let graph = graph(&[owes(ANN, BOB, 9)], &[accept(BOB, CASH), tender(ANN, CASH, 5)]).unwrap();
    assert!(settle(&graph, &[5], &[5, 5]).is_ok());
    assert_eq!(settle(&graph, &[6], &[6, 6]).err(), Some(Violation::OverLimit { intent: 1 }));
}

#[test]
fn a_swap_needs_an_exchange_from_each_party() {
    let mut intents =
        vec![tender(ANN, CASH, 5), accept(ANN, COIN), tender(BOB, COIN, 5), accept(BOB, CASH)];
    intents.push(Intent::Exchange { party: ANN, limit: None });
    let one_sided = graph(&[], &intents).unwrap();
    assert_eq!(settle(&one_sided, &[], &[5; 5]).err(), Some(Violation::UnaskedSwap { party: BOB }));
    intents.push(Intent::Exchange { party: BOB, limit: None });
    assert!(settle(&graph(&[], &intents).unwrap(), &[], &[5; 6]).is_ok());
}

#[test]
fn a_draws_limit_covers_all_of_a_lenders_lines() {
    let line = Intent::Credit {
        party: BOB,
        borrower: ANN,
        limit: Some(5.into()),
        rate: Rate::ZERO,
        due: None,
    };
    let draw = Intent::Draw {
        party: ANN,
        lender: BOB,
        limit: Some(8.into()),
        max_rate: None,
        earliest_due: None,
    };
    let graph = graph(&[owes(ANN, BOB, 20)], &[line, line, draw]).unwrap();
    assert!(settle(&graph, &[8], &[5, 3]).is_ok());
    assert_eq!(settle(&graph, &[9], &[5, 4]).err(), Some(Violation::OverLimit { intent: 2 }));
    assert_eq!(settle(&graph, &[6], &[0, 6]).err(), Some(Violation::OverLimit { intent: 1 }));
}

#[test]
fn intents_that_make_no_sense_make_no_graph() {
    let all = Obligation { amount: Amount::MAX, ..owes(ANN, BOB, 0) };
    let refusals = [
        (graph(&[owes(ANN, ANN, 1)], &[]), GraphError::SelfDebt { obligation: 0 }),
        (graph(&[owes(ANN, PartyId(4), 1)], &[]), GraphError::UnknownParty { party: PartyId(4) }),
        (graph(&[all, owes(BOB, ANN, 1)], &[]), GraphError::TotalTooLarge { obligation: 1 }),
        (graph(&[], &[accept(ANN, BOB)]), GraphError::NotAnAsset { intent: 0 }),
        (graph(&[], &[accept(CASH, COIN)]), GraphError::AssetAsFirm { intent: 0 }),
    ];
    for (result, expected) in refusals {
        assert_eq!(result.err(), Some(expected));
    }
}

#[test]
fn no_potentials_prove_a_flow_that_leaves_a_cycle() {
    let graph = graph(&[owes(ANN, BOB, 5), owes(BOB, ANN, 9)], &[]).unwrap();
    let proves = |steps, potential| {
        let certificate = Certificate { potentials: vec![vec![potential, 0, 0, 0]] };
        certificate.check(&settle(&graph, &[steps; 2], &[]).unwrap(), &Objective::default()).is_ok()
    };
    assert!(proves(5, -1));
    assert!((-3..=3).chain([i64::MIN, i64::MAX]).all(|potential| !proves(4, potential)));
    let empty =
        Certificate::default().check(&settle(&graph, &[5; 2], &[]).unwrap(), &Objective::default());
    assert_eq!(empty, Err(Unproven::WrongShape));
}
