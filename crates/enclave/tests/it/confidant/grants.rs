//! Who is told what.

use cycles_ledger::requests::{Content, Debt, Owed, Question, Refusal};
use cycles_model::Date;
use cycles_seal::{EnclaveKey, Reference};

use super::{DAY, World, grant, summary_of};
use crate::chain::wait;
use crate::firms::{CHAIN, address, debt, declare, freeze};

fn owed(world: &mut World, firm: &str, skip: u32) -> Owed {
    match world.ask(firm, Question::Owed { skip }) {
        Ok(Content::Owed(owed)) => owed,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_creditor_sees_what_is_declared_owing_to_it_and_nothing_else() {
    let (mut world, due) = (World::new(), Date::from_ymd(2027, 3, 1));
    let invoices =
        [debt("Bo", 30, None), debt("Bo", 5, due).with_reference("A-2"), debt("Cy", 7, due)];
    declare(&world.chain, "Ana", &invoices);
    declare(&world.chain, "Bo", &[debt("Ana", 20, None)]);

    let from_ana = |number, amount, due| {
        let (debtor, reference) = (address("Ana"), Reference::new(number));
        Debt { debtor, reference, amount, due, is_loan: false }
    };
    let debts = vec![from_ana("A-2", 5, due), from_ana("", 30, None)];
    assert_eq!(owed(&mut world, "Bo", 0), Owed { count: 2, total: 35, debts });
    assert_eq!(owed(&mut world, "Eve", 0), Owed { count: 0, total: 0, debts: vec![] });

    // Cy has never sent anything, and so gets no notice. It still sees the frozen debt.
    freeze(&world.chain);
    assert_eq!(owed(&mut world, "Cy", 0).debts, [from_ana("", 7, due)]);
    world.settle();
    assert_eq!(owed(&mut world, "Bo", 0).debts, [from_ana("", 15, None)]);
}

#[test]
fn a_long_list_comes_in_pages() {
    let (mut world, last_day) = (World::new(), Date::from_ymd(9999, 12, 31));
    let invoice = |number| debt("Bo", u32::MAX, last_day).with_reference(&format!("{number:030}"));
    declare(&world.chain, "Ana", &(0..=Owed::PAGE).map(invoice).collect::<Vec<_>>());

    let [first, second] = [0, Owed::PAGE as u32].map(|skip| owed(&mut world, "Bo", skip));
    assert_eq!((first.count, first.debts.len(), second.debts.len()), (161, 160, 1));
    assert_eq!(second.debts[0].reference, invoice(160).reference);
    assert_eq!(second.total, 161 * u128::from(u32::MAX));
}

#[test]
fn a_summary_goes_only_to_the_lender_named_until_it_is_revoked() {
    let mut world = World::after_a_clearing();
    assert_eq!(world.record("Ana", "Ana"), Ok((30, 20)));
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
    // A stranger cannot tell a firm with a history from an address with none.
    assert_eq!(world.record("Bank", "Nobody"), Err(Refusal::NotGranted));

    let given = grant("Bank", 30);
    assert_eq!(world.ask("Ana", Question::Grant(given)), Ok(Content::Grants(vec![given])));
    assert_eq!(world.record("Bank", "Ana"), Ok((30, 20)));
    assert_eq!(world.record("Eve", "Ana"), Err(Refusal::NotGranted));
    assert_eq!(world.record("Bank", "Bo"), Err(Refusal::NotGranted));

    let revoke = || Question::Revoke { reader: address("Bank") };
    assert_eq!(world.ask("Eve", revoke()), Ok(Content::Grants(vec![])));
    assert_eq!(world.ask("Ana", Question::Grants), Ok(Content::Grants(vec![given])));
    assert_eq!(world.ask("Ana", revoke()), Ok(Content::Grants(vec![])));
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
}

#[test]
fn an_expired_grant_is_refused_even_for_a_request_made_in_time() {
    let mut world = World::after_a_clearing();
    world.request("Ana", Question::Grant(grant("Bank", 1)));
    wait(&world.chain, DAY - 1);
    assert_eq!(world.record("Bank", "Ana"), Ok((30, 20)));

    let held_back = world.request("Bank", summary_of("Ana"));
    wait(&world.chain, 1);
    assert_eq!(world.answer(&held_back), Err(Refusal::NotGranted));
    assert_eq!(world.ask("Ana", Question::Grants), Ok(Content::Grants(vec![])));
    assert_eq!(world.ask("Ana", Question::Grant(grant("Bank", 1))), Err(Refusal::Duration));
}

#[test]
fn a_copied_request_does_nothing_and_tells_the_copier_nothing() {
    let mut world = World::after_a_clearing();
    let (original, key) = world.seal("Ana", &Question::Grant(grant("Bank", 30)));
    world.post((original.clone(), key.clone()));
    world.request("Ana", Question::Revoke { reader: address("Bank") });

    // The bank sends Ana's letter again, under an endorsement that the ledger accepts.
    let (mut copy, banks_key) = world.seal("Bank", &Question::Grants);
    copy.letter = original.letter;
    let copy = world.post((copy, key));
    assert_eq!(world.await_reply(&copy).open(copy.0, &banks_key), None);
    assert_eq!(world.answer(&copy), Err(Refusal::Unendorsed));
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
}

#[test]
fn all_requests_have_one_size_and_so_have_all_answers() {
    let mut world = World::after_a_clearing();
    let long = Question::Inspect { message: "0".repeat(1800) };
    let questions = [Question::Owed { skip: 0 }, summary_of("Ana"), summary_of("Bo"), long];
    let (mut sizes, mut sent) = (Vec::new(), Vec::new());
    for question in questions {
        let (request, key) = world.seal("Ana", &question);
        sizes.push(request.letter.as_bytes().len());
        sent.push(world.post((request, key)));
    }
    let (mut noise, key) = world.seal("Eve", &Question::Grants);
    noise.letter = cycles_seal::Letter::from_bytes(vec![7; sizes[0]]);
    sent.push(world.post((noise, key)));
    assert_eq!(sizes, [sizes[0]; 4]);

    let replies: Vec<_> = sent.iter().map(|sent| world.await_reply(sent)).collect();
    let mut outcomes = Vec::new();
    for (reply, sent) in replies.iter().zip(&sent) {
        assert_eq!(cycles_proof::encode(reply).len(), cycles_proof::encode(&replies[0]).len());
        assert_eq!(reply.signer(CHAIN, sent.0), Some(world.enclave.account()));
        assert_eq!(reply.open(sent.0, &EnclaveKey::generate()), None);
        outcomes.push(reply.open(sent.0, &sent.1).map(|reply| reply.content.is_ok()));
    }
    assert_eq!(outcomes, [Some(true), Some(true), Some(false), Some(false), None]);
}
