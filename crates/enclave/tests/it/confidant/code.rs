//! Query contracts, private facilities, and what is published for public contracts.

use cycles_abi::{
    CreditSummary, History, Intent, Msg, Node as Desk, OpenDebt, Outcome, Query, Sudo,
};
use cycles_client::ask;
use cycles_ledger::AccountId;
use cycles_ledger::contracts::{self, DEFAULT_FUEL, FindContract, Instantiate, Upload};
use cycles_ledger::requests::{Content, Grant, Question, Refusal, offer_id};
use cycles_model::{Amount, Rate};
use cycles_seal::{Draft, Terms};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{DAY, World, grant, payer};
use crate::chain::{in_memory, together, wait};
use crate::firms::{address, debt, declare, freeze};

/// Uploads the puppet as code 1, and as code 2 with another hash.
pub(super) fn upload(world: &World) {
    for ending in [")", "(func))"] {
        let text = include_str!("puppet.wat").trim_end().strip_suffix(')').unwrap();
        world.send(Upload { wasm: wat::parse_str(format!("{text}{ending}")).unwrap() });
    }
}

fn json<T: DeserializeOwned>(world: &mut World, firm: &str, question: Question) -> T {
    match world.ask(firm, question) {
        Ok(Content::Json(text)) => serde_json::from_str(&text).unwrap(),
        other => panic!("{other:?}"),
    }
}

pub(super) fn custom(query: Query) -> String {
    json!({"custom": query}).to_string()
}

/// What a public puppet is told when it asks the ledger.
fn read_by<T: DeserializeOwned>(world: &World, contract: AccountId, query: Query) -> T {
    let answer = ask(&world.chain, &contracts::Ask { contract, msg: custom(query).into_bytes() });
    serde_json::from_slice(&answer.unwrap()).unwrap()
}

fn instantiate(world: &World, label: &str) -> AccountId {
    let (label, msg) = (label.to_owned(), b"{}".to_vec());
    world.send(Instantiate {
        code: 1,
        label: label.clone(),
        msg,
        funds: vec![],
        fuel: DEFAULT_FUEL,
    });
    ask(&world.chain, &FindContract { creator: payer().id(), label }).unwrap().unwrap().account
}

#[test]
fn a_query_contract_reads_only_those_who_granted_that_code_to_that_lender() {
    let mut world = World::after_a_clearing();
    upload(&world);
    world.request("Ana", Question::Grant(Grant { code: Some(1), ..grant("Bank", 30) }));
    world.request("Bo", Question::Grant(grant("Bank", 30)));
    let run = |code, after: Option<&str>| {
        let after = after.map(|firm| address(firm).to_string());
        Question::Run { code, message: custom(Query::Histories { after, limit: 9 }) }
    };

    let [ana]: [History; 1] = json(&mut world, "Bank", run(1, None));
    let [debtor, creditor] = ["Ana", "Bo"].map(|firm| address(firm).to_string());
    assert_eq!((&ana.party, ana.summary.unwrap().cleared), (&debtor, 20));
    assert_eq!(ana.debts, [OpenDebt { debtor, creditor, amount: 10, due: None, loan: false }]);
    for (lender, question) in
        [("Bank", run(2, None)), ("Eve", run(1, None)), ("Bank", run(1, Some("Ana")))]
    {
        assert_eq!(json::<Vec<History>>(&mut world, lender, question), []);
    }
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
    assert_eq!(world.ask("Bank", run(3, None)), Err(Refusal::NoCode(3)));
}

#[test]
fn figures_are_published_only_by_a_public_grant_and_withdrawn_with_it() {
    let mut world = World::after_a_clearing();
    upload(&world);
    let [pool, other] = ["pool", "other"].map(|label| instantiate(&world, label));
    let summary = |world: &World, contract, firm| -> Option<CreditSummary> {
        read_by(world, contract, Query::Summary { party: address(firm).to_string() })
    };
    let assessment = |world: &World, code| -> Option<[History; 1]> {
        read_by(world, pool, Query::Assessment { party: address("Ana").to_string(), code })
    };
    let sealed = Grant { reader: contracts::party(pool, &Desk::Main), ..grant("", 1) };
    let public = Grant { public: true, ..sealed };
    world.request("Bo", Question::Grant(sealed));
    world.request("Ana", Question::Grant(public));
    world.ask("Ana", Question::Grant(Grant { code: Some(1), ..public })).unwrap();

    let figures = summary(&world, pool, "Ana").unwrap();
    assert_eq!(figures.share_cleared, Some(6666));
    assert_eq!(assessment(&world, 1).unwrap()[0].summary, Some(figures));
    assert_eq!([summary(&world, pool, "Bo"), summary(&world, other, "Ana")], [None, None]);
    assert_eq!(assessment(&world, 2), None);

    world.request("Bo", Question::Grant(public));
    world.ask("Ana", Question::Revoke { reader: public.reader }).unwrap();
    assert_eq!((summary(&world, pool, "Ana"), assessment(&world, 1)), (None, None));
    assert_eq!(world.ask("Nobody", Question::Grant(public)), Err(Refusal::NoHistory));

    assert_eq!(summary(&world, pool, "Bo").unwrap().cleared, 20);
    wait(&world.chain, DAY);
    assert_eq!(summary(&world, pool, "Bo"), None);
}

/// The puppet's script for a turn in which the club lends Ana so much.
fn lending(limit: u64) -> String {
    let intents = vec![Intent::Lend { to: address("Ana").to_string(), limit, rate: 0, due: None }];
    let post = json!({"custom": Msg::Post { node: Desk::Main, intents }});
    let message = json!({"id": 0, "msg": post, "gas_limit": null, "reply_on": "never"});
    json!({"ok": {"messages": [message], "attributes": [], "events": [], "data": null}}).to_string()
}

fn execute(message: impl Into<String>) -> Question {
    Question::Execute { facility: address("Club"), message: message.into() }
}

/// Ana owes the club 100, and can pay only with the club's credit, whose ceiling is 60.
fn club() -> World {
    let world = World::new();
    upload(&world);
    let (borrower, limit) = (address("Ana"), Some(Amount::from(60)));
    let credit = Draft::new(Terms::Credit { borrower, limit, rate: Rate::ZERO, due: None });
    declare(
        &world.chain,
        "Club",
        &[credit.with_reference(&offer_id(address("Club"), "1").unwrap())],
    );
    let draw =
        Terms::Draw { lender: address("Club"), limit: None, max_rate: None, earliest_due: None };
    declare(&world.chain, "Ana", &[debt("Club", 100, None), Draft::new(draw)]);
    world
}

/// Clears an epoch, and gives what Ana has cleared in all.
fn cleared(world: &mut World) -> u64 {
    world.clear();
    world.record("Ana", "Ana").unwrap().1
}

fn last_results(world: &mut World) -> (u32, Vec<Outcome>) {
    let Sudo::Results(results) = json(world, "Club", Question::Inspect { message: "{}".into() })
    else {
        panic!("it was told something else");
    };
    (results.epoch, results.notices.into_iter().map(|notice| notice.outcome).collect())
}

#[test]
fn a_private_facility_lowers_a_limit_cannot_raise_it_and_is_told_its_results() {
    let mut world = club();
    world.request("Club", Question::Found { code: 1, message: lending(25) });
    assert_eq!(cleared(&mut world), 25);
    let (ana, (epoch, outcomes)) = (address("Ana").to_string(), last_results(&mut world));
    assert_eq!((epoch, outcomes.len()), (0, 2));
    assert!(outcomes.contains(&Outcome::Lent { to: ana.clone(), amount: 25, rate: 0 }));
    assert!(outcomes.contains(&Outcome::Received { from: ana, amount: 25, reference: "".into() }));

    // A backup has the facility's storage too.
    world.ask("Club", execute(lending(1000))).unwrap();
    let mut backup = in_memory(&world.chain);
    together([&mut world.enclave, &mut backup], &world.chain, 12);
    world.enclave = backup;
    wait(&world.chain, 60);
    freeze(&world.chain);
    let too_late = world.request("Club", execute(lending(0)));
    wait(&world.chain, 60);
    world.settle();
    assert_eq!(world.answer(&too_late), Err(Refusal::Clearing));
    assert_eq!(world.record("Ana", "Ana").unwrap().1, 60);
}

#[test]
fn a_facility_that_is_missing_loops_or_traps_lends_nothing_and_stops_nobody() {
    let mut world = club();
    assert_eq!(cleared(&mut world), 0);

    world.request("Club", Question::Found { code: 1, message: "Loop in a turn".into() });
    declare(&world.chain, "Bo", &[debt("Ana", 3, None)]);
    declare(&world.chain, "Ana", &[debt("Bo", 3, None)]);
    assert_eq!(cleared(&mut world), 3);

    // It lends, and traps on the results. It has no other turn until it has taken them.
    world.request("Club", execute(format!(" {}", lending(10))));
    for script in ["!trap", "@loop"] {
        assert!(matches!(world.ask("Eve", execute(script)), Err(Refusal::Contract(_))));
    }
    assert_eq!([cleared(&mut world), cleared(&mut world)], [13, 13]);
    world.request("Club", execute(lending(10)));
    assert_eq!(cleared(&mut world), 23);
}

#[test]
fn a_facility_reads_granted_summaries_and_shows_a_member_only_its_own_position() {
    let mut world = World::after_a_clearing();
    upload(&world);
    let found = || Question::Found { code: 1, message: "{}".into() };
    world.request("Club", found());
    assert_eq!(world.ask("Club", found()), Err(Refusal::Founded));

    world.request("Ana", Question::Grant(grant("Club", 30)));
    let summary = |firm| Question::Inspect {
        message: custom(Query::Summary { party: address(firm).to_string() }),
    };
    assert_eq!(json::<CreditSummary>(&mut world, "Club", summary("Ana")).cleared, 20);
    assert_eq!(json::<Value>(&mut world, "Club", summary("Bo")), Value::Null);

    assert_eq!(world.ask("Eve", summary("Ana")), Err(Refusal::NoFacility));
    let asked: Value = json(&mut world, "Eve", Question::Position { facility: address("Club") });
    assert_eq!(asked, json!({"facility": {"position": {"party": address("Eve").to_string()}}}));
}
