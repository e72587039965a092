//! Sealed requests as the ledger sees them: their order, fee and bounds, and who may answer.

use cycles_ledger::history::Stored;
use cycles_ledger::requests::{
    Answer, Answers, Ask, Desk, GetDesk, GetSlip, GetStowed, Question, Refusal, Reply, SealedReply,
    Stow, Stowed, Ticket,
};
use cycles_ledger::{Code, Finish, Message, Substore};
use cycles_proof::ShardSize;
use cycles_seal::{EnclaveKey, Letter, SpendingKey};

use crate::testnet::{CHAIN, FEE, FUNDS, Testnet, id, key};

fn request(net: &Testnet, payer: &str) -> Ask {
    let (asker, enclave) = (SpendingKey::from_seed(b"firm", 0), net.enclave.public());
    let reply_to = EnclaveKey::generate().public();
    Ask::new(&asker, &Question::Grants, reply_to, enclave, &net.binding(payer)).unwrap()
}

fn asked(net: &mut Testnet) -> Ticket {
    let request = request(net, "alice");
    let ticket = request.ticket().unwrap();
    net.send("alice", request).unwrap();
    ticket
}

fn answers(first: u64, tickets: &[Ticket], signer: &str) -> Answers {
    let reply = Reply { time: 0, epoch: 0, content: Err(Refusal::NotGranted) };
    let seal = |&ticket| SealedReply::new(CHAIN, ticket, &reply, None, &key(signer)).unwrap();
    let answers = tickets.iter().map(seal).map(|reply| Answer { reply, publication: None });
    Answers { first, answers: answers.collect() }
}

fn counts(net: &Testnet) -> [u64; 4] {
    let Desk { swept, absorbed, answered, asked, .. } = net.ask(GetDesk);
    [swept, absorbed, answered, asked]
}

fn vault_parts(net: &Testnet) -> usize {
    net.store.entries(Substore::Requests).filter(|(key, _)| key.starts_with(b"vault/")).count()
}

/// Freezes an epoch, and sends all of its result but the last message.
fn all_but_finish(net: &mut Testnet) -> Finish {
    let (epoch, proven) = (net.freeze(), net.prove(ShardSize::LARGEST));
    let mut messages: Vec<_> = Message::of_result(epoch, &proven).collect();
    let Some(Message::Finish(finish)) = messages.pop() else { panic!("it ends otherwise") };
    let txs = net.sign_each("admin", messages);
    assert_eq!(net.verdicts(&txs), vec![Ok(()); txs.len()]);
    *finish
}

#[test]
fn a_request_is_paid_for_and_cannot_be_replayed() {
    let mut net = Testnet::with(|genesis| genesis.parameters.requests.fee = 700);
    let request = request(&net, "alice");
    let mut short = request.clone();
    short.letter = Letter::from_bytes(vec![0; 100]);
    assert_eq!(net.send("alice", short), Err(Code::Malformed));
    let stale = Ask { enclave: EnclaveKey::generate().public(), ..request.clone() };
    assert_eq!(net.check(&net.sign("alice", stale)), Err(Code::WrongEnclave));

    let tx = net.sign("alice", request.clone());
    net.deliver(tx.clone()).unwrap();
    assert_eq!(net.account("alice").balance(FEE), FUNDS - 700);
    assert_eq!(net.deliver(tx), Err(Code::WrongSequence));
    for payer in ["alice", "bob"] {
        assert_eq!(net.send(payer, request.clone()), Err(Code::BadProof));
    }
    assert_eq!(counts(&net), [0, 0, 0, 1]);
}

#[test]
fn only_an_approved_enclave_answers_in_order_and_once() {
    let mut net = Testnet::new();
    let tickets = [asked(&mut net), asked(&mut net)];
    assert_eq!(net.send("bob", answers(0, &tickets, "bob")), Err(Code::Unauthorized));
    assert_eq!(net.send("admin", answers(0, &tickets, "bob")), Err(Code::Unauthorized));
    assert_eq!(net.send("admin", answers(0, &tickets[1..], "admin")), Err(Code::Unauthorized));
    assert_eq!(net.send("admin", answers(1, &tickets[1..], "admin")), Err(Code::NotFound));
    assert_eq!(net.send("admin", answers(u64::MAX, &tickets, "admin")), Err(Code::NotFound));
    let mut unpadded = answers(0, &tickets, "admin");
    unpadded.answers[1].reply.letter = Letter::from_bytes(vec![0; 100]);
    assert_eq!(net.send("admin", unpadded), Err(Code::Malformed));

    let (first, both) = (answers(0, &tickets[..1], "admin"), answers(0, &tickets, "admin"));
    net.send("admin", first.clone()).unwrap();
    net.send("admin", both.clone()).unwrap();
    let kept = tickets.map(|ticket| net.ask(GetSlip(ticket)).unwrap().reply.unwrap());
    assert_eq!(kept, [first.answers[0].reply.clone(), both.answers[1].reply.clone()]);
}

#[test]
fn a_result_takes_effect_with_the_whole_of_its_vault_and_old_requests_go() {
    let mut net = Testnet::with(|genesis| genesis.parameters.requests.max_per_epoch = 2);
    let tickets = [asked(&mut net), asked(&mut net)];
    assert_eq!(net.send("alice", request(&net, "alice")), Err(Code::AboveLimit));
    let part = |index, byte| Stow { epoch: 0, absorbed: 1, index, bytes: Stored(vec![byte]) };
    assert_eq!(net.send("admin", part(0, 7)), Err(Code::WrongEpoch));

    let whole = Stowed::default().then(&part(0, 7)).then(&part(1, 8));
    let finish = Finish { vault: Some(whole.hash), ..all_but_finish(&mut net) };
    assert_eq!(net.send("bob", part(0, 7)), Err(Code::Unauthorized));
    assert_eq!(net.send("admin", Stow { absorbed: 3, ..part(0, 7) }), Err(Code::BadResult));
    assert_eq!(net.send("admin", part(1, 8)), Err(Code::BadResult));
    for lacking in [vec![], vec![part(0, 7)], vec![part(0, 6), part(1, 8)]] {
        lacking.into_iter().for_each(|part| net.send("admin", part).unwrap());
        assert_eq!(net.send("admin", finish), Err(Code::BadResult));
    }
    [part(0, 7), part(1, 8)].into_iter().for_each(|part| net.send("admin", part).unwrap());
    assert_eq!(net.ask(GetStowed(id("admin"))), whole);
    net.send("admin", finish).unwrap();
    assert_eq!((counts(&net), vault_parts(&net)), ([0, 1, 1, 2], 2));

    // The second request stays, as no vault has taken it in.
    net.wait(net.status().parameters.requests.keep_seconds);
    assert_eq!(tickets.map(|ticket| net.ask(GetSlip(ticket)).is_some()), [false, true]);

    // A result with no vault closes every request, and leaves no stale vault in force.
    let finish = all_but_finish(&mut net);
    net.send("admin", finish).unwrap();
    assert_eq!((counts(&net), vault_parts(&net), net.ask(GetDesk).vault), ([2; 4], 0, None));
}
