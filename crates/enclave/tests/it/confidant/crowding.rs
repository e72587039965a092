//! A lender that fills the chain with requests, to keep a revocation out.

use cycles_abi::Query;
use cycles_client::send;
use cycles_ledger::requests::{Ask, Crowding, Grant, MAX_WAITING, Question, Refusal};
use cycles_ledger::{Code, Message, Transaction};
use cycles_seal::Letter;

use super::code::{custom, upload};
use super::{DAY, World, grant, payer, summary_of};
use crate::chain::{in_memory, new_chain, started, until, wait};
use crate::firms::{PATIENCE, address, debt, declare};

fn revocation(world: &World) -> Result<(), Option<Code>> {
    let (request, _) = world.seal("Ana", &Question::Revoke { reader: address("Bank") });
    let sent = send(&world.chain, &payer(), vec![request.into()], PATIENCE);
    sent.map(drop).map_err(|error| error.code())
}

/// Sends so many requests that do not open, with one proof for each transaction.
fn flood(world: &World, count: u64) {
    for numbers in (0..count).collect::<Vec<_>>().chunks(Transaction::MAX_MESSAGES / 2) {
        let (request, _) = world.seal("Bank", &Question::Grants);
        let noise = |&number: &u64| {
            let letter = Letter::from_bytes(vec![number as u8; request.letter.as_bytes().len()]);
            Message::from(Ask { letter, ..request.clone() })
        };
        send(&world.chain, &payer(), numbers.iter().map(noise).collect(), PATIENCE).unwrap();
    }
}

#[test]
fn a_lender_that_uses_up_the_quota_reads_nothing_until_a_revocation_has_had_its_chance() {
    let chain = new_chain(|genesis| {
        genesis.parameters.epoch_seconds = 300 * DAY;
        genesis.parameters.requests.max_per_epoch = 12;
    });
    let mut world = World { enclave: started(in_memory(&chain), &chain), chain };
    upload(&world);
    declare(&world.chain, "Ana", &[debt("Bo", 30, None)]);
    world.request("Ana", Question::Grant(grant("Bank", 30)));
    world.request("Ana", Question::Grant(Grant { code: Some(1), ..grant("Bank", 30) }));
    world.request("Bank", Question::Found { code: 1, message: "{}".into() });
    flood(&world, 9);
    assert_eq!(revocation(&world), Err(Some(Code::AboveLimit)));
    wait(&world.chain, 7200);
    world.clear();

    let message = custom(Query::Histories { after: None, limit: 9 });
    let run = Question::Run { code: 1, message };
    let message = custom(Query::Summary { party: address("Ana").to_string() });
    let through_facility = Question::Inspect { message };
    wait(&world.chain, 7100);
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::Paused));
    assert_eq!(world.ask("Bank", run.clone()), Err(Refusal::Paused));
    assert!(matches!(world.ask("Bank", through_facility.clone()), Err(Refusal::Contract(_))));
    assert_eq!(world.record("Ana", "Ana"), Ok((30, 0)));

    wait(&world.chain, 200);
    for question in [summary_of("Ana"), run, through_facility] {
        world.ask("Bank", question).unwrap();
    }
}

#[test]
fn a_full_queue_is_answered_whole_and_gives_its_lender_nothing() {
    let mut world = World::after_a_clearing();
    world.ask("Ana", Question::Grant(grant("Bank", 30))).unwrap();
    let question = world.request("Bank", summary_of("Ana"));
    flood(&world, MAX_WAITING - 1);
    assert_eq!(revocation(&world), Err(Some(Code::AboveLimit)));

    let answered = |chain| cycles_client::ask(chain, &super::GetDesk).unwrap().answered;
    until(&mut world.enclave, &world.chain, |_| answered(&world.chain) == 1 + MAX_WAITING);
    assert_eq!(world.answer(&question), Err(Refusal::Paused));
    assert_eq!(revocation(&world), Ok(()));
    wait(&world.chain, Crowding::MIN_PAUSE_SECONDS);
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
}
