//! Questions to the enclave, and a node that makes up their answers.

use cycles_client::Rejection;
use cycles_ledger::query::{GetAccount, Query};
use cycles_ledger::requests::{GetSlip, SealedReply};
use cycles_ledger::{AccountKey, Code};
use cycles_wallet::queries::{Content, Grant, QueryError, Question, Refusal, Reply, Ticket};
use cycles_wallet::{Error, Wallet};

use crate::support::{Call, Chain, Meddler};

/// Lets the enclave run until the request has an answer, or a refusal.
fn answer(chain: &mut Chain, ticket: &Ticket) -> Result<Content, Error> {
    let node = chain.node.clone();
    chain.run_enclave_until(|_| !matches!(ticket.collect(&node), Ok(None)));
    ticket.wait(&node).map(|reply| reply.content)
}

fn ask(chain: &mut Chain, wallet: &mut Wallet, question: Question) -> Result<Content, Error> {
    let ticket = wallet.request(&chain.node, question)?;
    answer(chain, &ticket)
}

fn failure<T: std::fmt::Debug>(result: Result<T, Error>) -> QueryError {
    match result {
        Err(Error::Query(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_creditor_sees_an_invoice_early_and_a_lender_reads_a_granted_summary() {
    let mut chain = Chain::start();
    let [mut acme, mut bolt, _] = chain.cycle();
    let Ok(Content::Owed(owed)) = ask(&mut chain, &mut bolt, Question::Owed { skip: 0 }) else {
        panic!("no list");
    };
    let debt = owed.debts[0];
    assert_eq!((owed.count, debt.debtor, debt.amount), (1, acme.address(), 2000));
    assert_eq!(debt.reference.to_string(), "A-1");

    chain.settle([]);
    let summary = Question::Summary { firm: bolt.address() };
    let refusal = failure(ask(&mut chain, &mut acme, summary.clone()));
    assert_eq!(refusal, Refusal::NotGranted.into());
    let until = chain.status().time + 86_400;
    let grant = Grant { reader: acme.address(), until, code: None, public: false };
    bolt.request(&chain.node, Question::Grant(grant)).unwrap();
    let Ok(Content::Summary(summary)) = ask(&mut chain, &mut acme, summary) else { panic!() };
    assert_eq!(
        (summary.declared, summary.cleared, summary.share_cleared),
        (3000, 2000, Some(6666))
    );

    let long = Question::Inspect { message: "0".repeat(2000) };
    assert_eq!(failure(acme.request(&chain.node, long)), QueryError::TooLong);
}

#[test]
fn a_forged_answer_is_refused() {
    let mut chain = Chain::start();
    let [mut firm] = chain.firms();
    let tickets = [(); 2].map(|()| firm.request(&chain.node, Question::Grants).unwrap());
    assert_eq!(tickets[0].collect(&chain.node).unwrap(), None);
    assert_eq!(answer(&mut chain, &tickets[1]).unwrap(), Content::Grants(vec![]));

    // The node learns the requests' names as they are looked up.
    let names = std::cell::RefCell::new(Vec::new());
    let mut node = Meddler::new(&chain.node);
    node.before = Box::new(|call| {
        if let Call::Query(GetSlip::PATH, data) = call {
            names.borrow_mut().push(cycles_proof::decode::<GetSlip>(data).unwrap().0);
        }
        Ok(())
    });
    tickets.iter().for_each(|ticket| _ = ticket.wait(&node).unwrap());
    let slip = |name| cycles_client::ask(&chain.node, &GetSlip(name)).unwrap().unwrap();
    let (own, other) = (names.borrow()[0], *names.borrow().last().unwrap());

    let mut altered = slip(own).reply.unwrap();
    altered.letter = slip(other).reply.unwrap().letter;
    let reply = Reply { time: 0, epoch: 0, content: Ok(Content::Grants(vec![])) };
    let stranger = AccountKey::from_seed(b"the node");
    let made_up = SealedReply::new("test-1", own, &reply, None, &stranger).unwrap();
    for forged in [altered, slip(other).reply.unwrap(), made_up] {
        let mut slip = slip(own);
        slip.reply = Some(forged);
        let forged = cycles_proof::encode(&Some(slip));
        node.rewrite = Box::new(move |path, true_answer| match path {
            GetSlip::PATH => forged.clone(),
            _ => true_answer,
        });
        assert_eq!(failure(tickets[0].collect(&node)), QueryError::Forged);
    }
}

#[test]
fn a_request_that_waits_or_whose_key_is_lost_says_so() {
    let mut chain = Chain::start();
    let [mut firm] = chain.firms();
    let ticket = firm.request(&chain.node, Question::Grants).unwrap();
    assert_eq!(ticket.collect(&chain.node).unwrap(), None);
    chain.replace_enclave();
    assert_eq!(failure(answer(&mut chain, &ticket)), QueryError::Dropped);
    assert_eq!(ask(&mut chain, &mut firm, Question::Grants).unwrap(), Content::Grants(vec![]));
}

#[test]
fn a_node_cannot_keep_a_grant_for_after_its_revocation() {
    let mut chain = Chain::start();
    let ([mut firm, bank], kept) = (chain.firms(), std::cell::RefCell::new(Vec::new()));
    let (reader, until) = (bank.address(), chain.status().time + 86_400);
    let grant = Question::Grant(Grant { reader, until, code: None, public: false });

    // The bank's node has the grant signed for the sequence after the next, and refuses it.
    let mut liar = Meddler::new(&chain.node);
    liar.before = Box::new(|call| match call {
        Call::Broadcast(bytes) => {
            kept.borrow_mut().push(bytes.to_vec());
            Err(cycles_client::Error::Refused(Rejection::new(
                Code::InsufficientFunds.number(),
                "no",
            )))
        }
        _ => Ok(()),
    });
    liar.rewrite = Box::new(|path, bytes| match path {
        GetAccount::PATH => {
            let mut account = GetAccount::read_answer(&bytes).unwrap();
            account.sequence += 1;
            cycles_proof::encode(&account)
        }
        _ => bytes,
    });
    assert!(firm.request(&liar, grant).is_err());
    drop(liar);

    firm.request(&chain.node, Question::Revoke { reader }).unwrap();
    assert!(!kept.borrow().is_empty());
    for bytes in kept.borrow().iter() {
        _ = cycles_client::deliver(&chain.node, bytes, std::time::Duration::from_secs(120));
    }
    assert_eq!(ask(&mut chain, &mut firm, Question::Grants).unwrap(), Content::Grants(vec![]));
}
