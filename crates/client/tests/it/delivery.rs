//! A transaction's way into a block, past a node that fails at each point.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::time::Duration;

use cycles_client::{
    Answer, Error, Executed, Node, Rejection, Status, TxHash, await_block, deliver,
};
use cycles_ledger::Code;

const TX: &[u8] = b"signed bytes";
const PATIENCE: Duration = Duration::from_secs(600);

/// Makes a block at each pause.
#[derive(Default)]
struct Scripted {
    /// Its answers to broadcasts. After these it takes the transaction into the next block.
    answers: RefCell<VecDeque<Result<(), Error>>>,
    height: Cell<u64>,
    indexed_at: Cell<Option<u64>>,
    failure: Option<Rejection>,
}

impl Scripted {
    fn answering(answers: impl Into<VecDeque<Result<(), Error>>>) -> Self {
        Self { answers: RefCell::new(answers.into()), ..Self::default() }
    }
}

impl Node for Scripted {
    fn status(&self) -> Result<Status, Error> {
        let height = self.height.get();
        Ok(Status { chain: "test-1".into(), height, time_seconds: 0, catching_up: false })
    }

    fn query(&self, _: &str, _: &[u8]) -> Result<Answer, Error> {
        Ok(Answer { height: 0, value: vec![1, 0xff, 0xff] })
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        assert_eq!(transaction, TX);
        self.answers.borrow_mut().pop_front().unwrap_or_else(|| {
            self.indexed_at.set(Some(self.height.get() + 1));
            Ok(())
        })
    }

    fn transaction(&self, _: &TxHash) -> Result<Option<Executed>, Error> {
        let outcome = self.failure.clone().map_or(Ok(()), Err);
        let found = self.indexed_at.get().filter(|&height| height <= self.height.get());
        Ok(found.map(|height| Executed { height, outcome }))
    }

    fn pause(&self, _: Duration) {
        self.height.set(self.height.get() + 1);
    }
}

fn refused<T>(code: Code) -> Result<T, Error> {
    Err(Error::Refused(Rejection::new(code.number(), "no")))
}

#[test]
fn a_node_that_is_away_or_busy_is_tried_again() {
    let node =
        Scripted::answering([Err(Error::Unreachable("".into())), Err(Error::Busy("".into()))]);
    assert_eq!(deliver(&node, TX, PATIENCE), Ok(3));
}

#[test]
fn a_transaction_that_the_node_lost_is_sent_again() {
    let node = Scripted::answering([Ok(())]);
    assert_eq!(deliver(&node, TX, PATIENCE), Ok(node.height.get()));
}

#[test]
fn a_refusal_is_final_in_the_mempool_and_in_a_block() {
    let node = Scripted::answering([refused(Code::BadProof)]);
    assert_eq!((deliver(&node, TX, PATIENCE), node.height.get()), (refused(Code::BadProof), 0));

    let failure = Some(Rejection::new(Code::SetFull.number(), "no"));
    let node = Scripted { failure, ..Scripted::default() };
    assert_eq!(deliver(&node, TX, PATIENCE), refused(Code::SetFull));
}

#[test]
fn a_repeat_of_what_took_effect_is_a_success_even_before_it_is_indexed() {
    for code in [Code::WrongSequence, Code::TimedOut] {
        let node = Scripted::answering([refused(code)]);
        node.indexed_at.set(Some(1));
        assert_eq!(deliver(&node, TX, PATIENCE), Ok(1));
        assert_eq!(deliver(&Scripted::answering([refused(code)]), TX, PATIENCE), refused(code));
    }
}

#[test]
fn patience_has_an_end_and_claims_no_refusal() {
    let node = Scripted::answering(vec![Ok(()); 1000]);
    assert_eq!(deliver(&node, TX, PATIENCE), Err(Error::Pending(TxHash::of(TX))));
    assert_eq!(await_block(&node, u64::MAX, PATIENCE), Err(Error::Stalled));
    assert_eq!(await_block(&node, node.height.get() + 2, PATIENCE), Ok(()));
}

#[test]
fn an_answer_of_the_wrong_type_is_the_nodes_fault_and_no_refusal() {
    let answer = cycles_client::ask(&Scripted::default(), &cycles_ledger::query::GetStatus);
    assert!(matches!(answer, Err(Error::Malformed(_))));
}
