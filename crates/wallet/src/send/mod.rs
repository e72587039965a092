//! Sending transactions so that none takes effect twice, whenever the process or the node stops.
//!
//! The chain takes one transaction for each of an account's sequence numbers. The journal holds all
//! that were signed for the next, from before they are sent until the chain has passed it. So at
//! any time the wallet can find out which of them, if any, took effect.

mod changes;
mod invoices;
mod issuer;
mod money;
mod offers;

use std::collections::BTreeMap;

use cycles_client::{Executed, Node, Rejection, TxHash, ask, deliver};
use cycles_ledger::query::{GetAccount, GetStatus};
use cycles_ledger::{Code, Message, Status, Submit, Transaction, TxBinding};
use cycles_proof::prove_batch;
use cycles_seal::{Batch, Openings, Sealing};
use serde::{Deserialize, Serialize};

pub use invoices::{Funding, Invoice, Verdict};

use crate::{Error, Network, Wallet};

/// How often a transaction is made anew because an epoch began while it was on its way.
const REBUILDS: usize = 2;
/// So that a node which refused a transaction cannot have it take effect weeks later.
const VALID_BLOCKS: u64 = 3600;

/// A request that has taken effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// Its block.
    pub height: u64,
    /// Its transaction, unless the wallet knows of it only from the history.
    pub transaction: Option<TxHash>,
    /// Whether an earlier call did it, so that this one signed nothing.
    pub repeat: bool,
}

/// A caller's id, with a hash of what it was given for.
#[derive(Clone, Serialize, Deserialize)]
struct Request {
    id: String,
    digest: [u8; 32],
}

impl Request {
    fn new(id: &str, content: &impl Serialize) -> Self {
        let content = crate::vault::serialize(content);
        Self { id: id.to_owned(), digest: blake3::derive_key("cycles 1 request", &content) }
    }
}

#[derive(Serialize, Deserialize)]
struct Attempt {
    request: Option<Request>,
    sequence: u64,
    transaction: TxHash,
    /// Empty once a node has refused them or the chain has passed their sequence. They are then
    /// never sent again, but another node may still hold them.
    bytes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct Outcome {
    digest: [u8; 32],
    transaction: TxHash,
    /// `None` if the node could not tell.
    height: Option<u64>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Journal {
    attempts: Vec<Attempt>,
    outcomes: BTreeMap<String, Outcome>,
}

impl Journal {
    fn earlier(
        &self,
        node: &(impl Node + ?Sized),
        request: &Request,
    ) -> Result<Option<Sent>, Error> {
        let Some(outcome) = self.outcomes.get(&request.id) else { return Ok(None) };
        if outcome.digest != request.digest {
            return Err(Error::IdReused(request.id.clone()));
        }
        let height = match outcome.height {
            Some(height) => height,
            // This node may know more than the last.
            None => match node.transaction(&outcome.transaction)? {
                Some(Executed { height, outcome: Ok(()) }) => height,
                Some(_) => return Ok(None),
                None => return Err(Error::Unknown(outcome.transaction)),
            },
        };
        Ok(Some(Sent { height, transaction: Some(outcome.transaction), repeat: true }))
    }

    /// Forgets the attempts at a sequence that has passed, and notes those that `fate` picks.
    fn close(&mut self, sequence: u64, fate: impl Fn(&TxHash) -> Option<Option<u64>>) {
        for attempt in self.attempts.extract_if(.., |attempt| attempt.sequence == sequence) {
            let Attempt { request, transaction, .. } = attempt;
            if let (Some(Request { id, digest }), Some(height)) = (request, fate(&transaction)) {
                self.outcomes.insert(id, Outcome { digest, transaction, height });
            }
        }
    }
}

/// What a transaction's messages are made for.
struct Context<'a> {
    wallet: &'a Wallet,
    status: &'a Status,
    binding: TxBinding,
}

impl Context<'_> {
    fn sealing(&self) -> Result<Sealing<'_>, Error> {
        self.status.sealing(self.wallet.lifetime_epochs).ok_or(Error::NoEnclave)
    }

    fn submit(&self, (batch, openings): (Batch, Openings)) -> Result<Vec<Message>, Error> {
        let key = &self.wallet.keys.spending;
        let proof = prove_batch(key, &batch, &openings, &self.binding.binding())?;
        Ok(vec![Submit { batch, enclave: self.sealing()?.enclave, proof }.into()])
    }
}

impl Wallet {
    /// Sends public messages, such as a price or a vote, in one transaction. Those that do no harm
    /// when repeated need no id.
    pub fn send<'a>(
        &mut self,
        node: &(impl Node + ?Sized),
        id: impl Into<Option<&'a str>>,
        messages: Vec<Message>,
    ) -> Result<Sent, Error> {
        let content = || Transaction::new(messages.clone(), 0).sign("", &self.keys.fees);
        let request = id.into().map(|id| Request::new(id, &("send", content())));
        self.transact(node, request, |_| Ok(messages.clone()))
    }

    /// The transaction that was signed and whose fate is not known yet, if there is one.
    pub fn unconfirmed(&self) -> Option<TxHash> {
        let last = self.journal.attempts.last().filter(|attempt| !attempt.bytes.is_empty());
        last.map(|attempt| attempt.transaction)
    }

    /// Sees that transaction through, and says how it ended. Every request starts with this.
    pub fn resume(&mut self, node: &(impl Node + ?Sized)) -> Result<Option<Sent>, Error> {
        self.see_through(node, false)
    }

    fn see_through(
        &mut self,
        node: &(impl Node + ?Sized),
        is_fresh: bool,
    ) -> Result<Option<Sent>, Error> {
        let Some(attempt) = self.journal.attempts.last().filter(|it| !it.bytes.is_empty()) else {
            return Ok(None);
        };
        let Attempt { sequence, transaction, .. } = *attempt;
        let unconfirmed = |cause| Error::Unconfirmed { transaction, cause };
        let height = match deliver(node, &attempt.bytes, self.patience) {
            Ok(height) => height,
            Err(cause) => match self.fate(node, attempt, is_fresh, cause).map_err(unconfirmed)? {
                Ok(height) => height,
                Err(error) => {
                    self.journal.attempts.iter_mut().for_each(|attempt| attempt.bytes.clear());
                    self.store_journal()?;
                    return Err(error);
                }
            },
        };
        self.journal.close(sequence, |hash| (*hash == transaction).then_some(Some(height)));
        // If this fails, the stored attempt leads to the same outcome again.
        _ = self.store_journal();
        Ok(Some(Sent { height, transaction: Some(transaction), repeat: false }))
    }

    /// How an attempt ended whose delivery failed. The outer error leaves it open.
    fn fate(
        &self,
        node: &(impl Node + ?Sized),
        attempt: &Attempt,
        is_fresh: bool,
        cause: cycles_client::Error,
    ) -> Result<Result<u64, Error>, cycles_client::Error> {
        use cycles_client::Error::{Pending, Refused};
        if !matches!(cause, Refused(_) | Pending(_)) {
            return Err(cause);
        }
        // Whatever a node says of the bytes now, they may be in a block that it has no record of.
        let has_passed = ask(node, &GetAccount(self.account()))?.sequence > attempt.sequence;
        // One with no id is safe to make again.
        let is_in_doubt = has_passed && attempt.request.is_some();
        Ok(match (node.transaction(&attempt.transaction)?, cause) {
            (Some(Executed { height, outcome }), _) => {
                outcome.map(|()| height).map_err(|why| Refused(why).into())
            }
            (None, refusal @ Refused(_)) if !is_in_doubt => Err(refusal.into()),
            // Watched from the start, it has most likely lost to another copy of the wallet.
            (None, Refused(why)) if is_fresh => {
                let words = "its sequence is used, perhaps by this very transaction. Check the \
                             books before you send it under a new id";
                Err(Refused(Rejection::new(why.code, words)).into())
            }
            (None, _) if has_passed => Err(Error::Unknown(attempt.transaction)),
            (None, pending) => return Err(pending),
        })
    }

    /// Learns the fate of every attempt that has one, and gives the next sequence.
    fn catch_up(&mut self, node: &(impl Node + ?Sized)) -> Result<u64, Error> {
        match self.resume(node) {
            Err(Error::Node(cycles_client::Error::Refused(_)) | Error::Unknown(_)) | Ok(_) => {}
            Err(error) => return Err(error),
        }
        let next = self.public_account(node)?.sequence;
        let sequences = |journal: &Journal| journal.attempts.iter().map(|it| it.sequence).min();
        while let Some(sequence) = sequences(&self.journal).filter(|&sequence| sequence < next) {
            let mut winner = None;
            for attempt in self.journal.attempts.iter().filter(|it| it.sequence == sequence) {
                let executed = node.transaction(&attempt.transaction)?;
                // One that failed may have left the sequence to another.
                if let Some(executed) = executed.filter(|_| !matches!(winner, Some((_, Some(_))))) {
                    winner = Some((
                        attempt.transaction,
                        executed.outcome.ok().map(|()| executed.height),
                    ));
                }
            }
            self.journal.close(sequence, |hash| match winner {
                Some((winner, height)) => height.filter(|_| *hash == winner).map(Some),
                None => Some(None),
            });
            self.store_journal()?;
        }
        Ok(next)
    }

    /// The node's status, once all in it that matters is known to be the validators' word.
    fn checked_status(&mut self, node: &(impl Node + ?Sized)) -> Result<Status, Error> {
        let status = ask(node, &GetStatus)?;
        let Some(trust) = self.trust() else { return Ok(status) };
        let is_known = self.network.as_ref().is_some_and(|Network { status: known, .. }| {
            (&known.chain, &known.parameters) == (&status.chain, &status.parameters)
                && status.height <= known.height.saturating_add(VALID_BLOCKS)
                && (known.epochs.enclave, known.epochs.open)
                    == (status.epochs.enclave, status.epochs.open)
        });
        if is_known {
            return Ok(status);
        }
        let network = Network::fetch(node, Some(&trust), self.patience)?;
        if network.status.history.length < self.books.bookmark.read.length {
            return Err(Error::Behind);
        }
        Ok(self.network.insert(network).status.clone())
    }

    fn transact(
        &mut self,
        node: &(impl Node + ?Sized),
        request: Option<Request>,
        build: impl Fn(&Context) -> Result<Vec<Message>, Error>,
    ) -> Result<Sent, Error> {
        let mut rebuilds = 0..REBUILDS;
        loop {
            let sequence = self.catch_up(node)?;
            let earlier = request.as_ref().map(|request| self.journal.earlier(node, request));
            if let Some(sent) = earlier.transpose()?.flatten() {
                return Ok(sent);
            }
            let status = self.checked_status(node)?;
            let binding = TxBinding::new(&status.chain.id, self.account(), sequence);
            let messages = build(&Context { wallet: self, status: &status, binding })?;
            let mut transaction = Transaction::new(messages, sequence);
            transaction.timeout_height = status.height.saturating_add(VALID_BLOCKS);
            let bytes = transaction.paying(&status).sign(&status.chain.id, &self.keys.fees);
            let transaction = TxHash::of(&bytes);
            self.journal.attempts.retain(|attempt| attempt.transaction != transaction);
            self.journal.attempts.push(Attempt {
                request: request.clone(),
                sequence,
                transaction,
                bytes,
            });
            if let Err(error) = self.store_journal() {
                self.journal.attempts.pop();
                return Err(error);
            }
            match self.see_through(node, true) {
                Err(error)
                    if matches!(error.code(), Some(Code::WrongEnclave | Code::BadExpiry))
                        && rebuilds.next().is_some() => {}
                sent => return Ok(sent?.expect("an attempt was just stored")),
            }
        }
    }
}
