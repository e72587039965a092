//! The cluster as a client sees it.

use std::cell::RefCell;
use std::time::Duration;

use cycles_client::{
    Answer, Error, Executed, Membership, Node, SignedHeader, Status, TxHash, Validator, ask, send,
};
use cycles_ledger::query::{self, GetStatus};
use cycles_ledger::{Code, Message};

use crate::Failure;
use crate::cluster::Cluster;
use crate::report::unforeseen;
use crate::world::{CHAIN, key};

/// Simulated waiting takes no time, so this only keeps a slow machine from counting as a fault.
pub(crate) const PATIENCE: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub(crate) struct Link<'a, 'log> {
    pub(crate) cluster: &'a RefCell<Cluster<'log>>,
    /// Whether requests and replies get lost on it in a storm.
    pub(crate) is_lossy: bool,
}

impl Link<'_, '_> {
    pub(crate) fn chain(&self) -> Result<cycles_ledger::Status, Failure> {
        ask(&Self { is_lossy: false, ..*self }, &GetStatus).map_err(unforeseen)
    }

    pub(crate) fn make_block(&self) -> Result<(), Failure> {
        self.cluster.borrow_mut().make_block()
    }

    /// Sends what has to succeed, and waits for its block.
    pub(crate) fn perform(&self, signer: &str, message: impl Into<Message>) -> Result<(), Failure> {
        send(self, &key(signer), vec![message.into()], PATIENCE).map(drop).map_err(unforeseen)
    }

    /// The same for a call that a contract may refuse. Says whether it took effect.
    pub(crate) fn attempt(
        &self,
        signer: &str,
        message: impl Into<Message>,
    ) -> Result<bool, Failure> {
        match send(self, &key(signer), vec![message.into()], PATIENCE) {
            Err(error)
                if matches!(
                    error.code(),
                    Some(Code::ContractFailed | Code::OutOfFuel | Code::Unauthorized)
                ) =>
            {
                Ok(false)
            }
            sent => sent.map(|_| true).map_err(unforeseen),
        }
    }

    /// Makes blocks until no turn or results are left over for the next.
    pub(crate) fn let_contracts_finish(&self) -> Result<(), Failure> {
        for _ in 0..200 {
            self.make_block()?;
            if !self.cluster.borrow().contracts_are_busy {
                return Ok(());
            }
        }
        Err(unforeseen("the contracts' work does not end"))
    }

    fn carry(&self, loss: &str, once_in: u32) -> Result<(), Error> {
        let mut cluster = self.cluster.borrow_mut();
        if let Some(failure) = &cluster.failure {
            return Err(Error::Failed(failure.to_string()));
        }
        let is_lost = self.is_lossy && cluster.strikes(loss, once_in);
        if is_lost { Err(Error::Unreachable(loss.to_owned())) } else { Ok(()) }
    }

    fn fail(&self, failure: Failure) -> Error {
        Error::Failed(self.cluster.borrow_mut().failure.get_or_insert(failure).to_string())
    }
}

impl Node for Link<'_, '_> {
    fn status(&self) -> Result<Status, Error> {
        let cluster = self.cluster.borrow();
        let (height, time_seconds) = (cluster.home.height, cluster.time as i64);
        Ok(Status { chain: CHAIN.to_owned(), height, time_seconds, catching_up: false })
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        self.carry("a query was lost", 50)?;
        if self.is_lossy && self.cluster.borrow_mut().strikes("a block came between queries", 20) {
            self.pause(Duration::ZERO);
        }
        let home = &self.cluster.borrow().home;
        let answer = query::answer(&home.store, path, data);
        let answer = answer.map_err(|fault| Error::Failed(fault.to_string()))?;
        Ok(Answer { height: home.height, value: answer.map_err(|why| Error::Refused(why.into()))? })
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        self.carry("a broadcast was lost", 8)?;
        let offered = self.cluster.borrow_mut().offer(transaction);
        let rejection = offered.map_err(|failure| self.fail(failure))?;
        self.carry("a broadcast's reply was lost", 8)?;
        rejection.map_or(Ok(()), |why| Err(Error::Refused(why.into())))
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        self.carry("a query was lost", 50)?;
        Ok(self.cluster.borrow().index.get(hash).cloned())
    }

    fn prove(&self, store: &str, key: &[u8], at: Option<u64>) -> Result<(u64, Membership), Error> {
        self.carry("a query was lost", 200)?;
        self.cluster.borrow().notary.prove(store, key, at)
    }

    fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, Error> {
        self.carry("a query was lost", 50)?;
        Ok(self.cluster.borrow().notary.signed_header(height))
    }

    fn validators(&self, _: u64) -> Result<Vec<Validator>, Error> {
        Ok(self.cluster.borrow().notary.validators())
    }

    fn pause(&self, _: Duration) {
        if let Err(failure) = self.make_block() {
            self.fail(failure);
        }
    }
}
