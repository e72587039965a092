//! Sending transactions so that none takes effect twice, whenever the process or the node stops.

mod changes;
mod delivery;
mod dispatch;
mod invoices;
mod issuer;
mod journal;
mod money;
mod offers;
mod step;

use std::sync::Arc;

use cycles_client::{Node, TxHash, ask};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Message, Status, Transaction, TxBinding};
use cycles_seal::Sealing;

pub use dispatch::Dispatch;
pub use invoices::{Funding, Invoice, Verdict};
use journal::{Attempt, Pending};
pub(crate) use journal::{Journal, Request};
pub(crate) use money::check_positive;
pub(crate) use step::{CHANGES_PER_TRANSACTION, Step};

use crate::lock::Lock;
use crate::storage::JOURNAL;
use crate::{Error, Freshness, Network, Wallet};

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

/// What a transaction's messages are made for.
pub(crate) struct Context<'a> {
    pub(crate) wallet: &'a Wallet,
    pub(crate) status: &'a Status,
    pub(crate) binding: TxBinding,
    sequence: u64,
    lifetime_epochs: u32,
}

impl Context<'_> {
    /// A node can pass off any old signed state as the latest, with a key that has leaked since.
    pub(crate) fn sealing(&self) -> Result<Sealing<'_>, Error> {
        if self.wallet.trust().is_some() && self.wallet.freshness() == Freshness::TooOld {
            return Err(Error::TooOld);
        }
        self.status.sealing(self.lifetime_epochs).ok_or(Error::NoEnclave)
    }

    fn sign(&self, request: Option<&Request>, messages: Vec<Message>, steps: Vec<Step>) -> Pending {
        let &Self { sequence, lifetime_epochs, status, .. } = self;
        let mut transaction = Transaction::new(messages, sequence);
        let last_height = status.height.saturating_add(VALID_BLOCKS);
        transaction.timeout_height = last_height;
        let bytes = transaction.paying(status).sign(&status.chain.id, &self.wallet.keys.fees);
        let attempt =
            Attempt { request: request.cloned(), sequence, transaction: TxHash::of(&bytes) };
        Pending { attempt, bytes, steps, lifetime_epochs, last_height }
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

    /// Sends messages. If the chain moves on meanwhile, they are built anew within this call.
    pub(crate) fn transact(
        &mut self,
        node: &(impl Node + ?Sized),
        request: Option<Request>,
        build: impl Fn(&Context) -> Result<Vec<Message>, Error>,
    ) -> Result<Sent, Error> {
        let mut rebuilds = 0..REBUILDS;
        loop {
            match self.attempt(node, request.as_ref(), |it| Ok((build(it)?, Vec::new()))) {
                Err(error) if delivery::is_outdated(&error) && rebuilds.next().is_some() => {}
                sent => return sent,
            }
        }
    }

    /// Sends steps, which are stored too, so that a later process can seal them anew.
    pub(crate) fn perform(
        &mut self,
        node: &(impl Node + ?Sized),
        request: Option<Request>,
        plan: impl FnOnce(&Context) -> Result<Vec<Step>, Error>,
    ) -> Result<Sent, Error> {
        self.attempt(node, request.as_ref(), |context| {
            let steps = plan(context)?;
            Ok((context.messages(node, &steps)?, steps))
        })
    }

    fn attempt(
        &mut self,
        node: &(impl Node + ?Sized),
        request: Option<&Request>,
        build: impl FnOnce(&Context) -> Result<(Vec<Message>, Vec<Step>), Error>,
    ) -> Result<Sent, Error> {
        let _lock = self.lock()?;
        self.finish(node)?;
        let sequence = self.next_sequence(node, request.is_some())?;
        if let Some(sent) = self.journal.earlier(node, request)? {
            return Ok(sent);
        }
        let status = self.checked_status(node)?;
        let context = self.context(&status, sequence, self.lifetime_epochs);
        let (messages, steps) = build(&context)?;
        let pending = context.sign(request, messages, steps);
        self.begin(pending)?;
        Ok(self.resume(node)?.expect("an attempt was just stored"))
    }

    /// Brings the books up to all that was sent, and keeps other processes from sending more.
    pub(crate) fn catch_up(&mut self, node: &(impl Node + ?Sized)) -> Result<Lock, Error> {
        let lock = self.lock()?;
        self.finish(node)?;
        self.sync(node)?;
        Ok(lock)
    }

    /// Ends an earlier request's transaction, one way or the other.
    pub(crate) fn finish(&mut self, node: &(impl Node + ?Sized)) -> Result<(), Error> {
        match self.resume(node) {
            Err(error) if self.unconfirmed().is_some() => Err(error),
            Err(error @ (Error::Busy(_) | Error::Io { .. })) => Err(error),
            _ => Ok(()),
        }
    }

    /// Learns the fate of every attempt that has one, and gives the next sequence.
    fn next_sequence(
        &mut self,
        node: &(impl Node + ?Sized),
        needs_proof: bool,
    ) -> Result<u64, Error> {
        if !needs_proof && self.journal.attempts.is_empty() {
            return Ok(self.public_account(node)?.sequence);
        }
        let account = self.proven_account(node)?;
        if self.journal.attempts.iter().any(|attempt| attempt.sequence < account.sequence) {
            self.note(|journal| journal.close(&account))?;
        }
        Ok(account.sequence)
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
        if is_known && self.freshness() == Freshness::Fresh {
            return Ok(status);
        }
        let network = Network::fetch(node, Some(&trust), self.patience)?;
        if network.status.history.length < self.bookmark.read.length {
            return Err(Error::Behind);
        }
        Ok(self.network.insert(network).status.clone())
    }

    fn context<'a>(
        &'a self,
        status: &'a Status,
        sequence: u64,
        lifetime_epochs: u32,
    ) -> Context<'a> {
        let binding = TxBinding::new(&status.chain.id, self.account(), sequence);
        Context { wallet: self, status, binding, sequence, lifetime_epochs }
    }

    fn begin(&mut self, pending: Pending) -> Result<(), Error> {
        self.note(|journal| {
            let attempt = &pending.attempt;
            journal.attempts.retain(|other| other.transaction != attempt.transaction);
            journal.attempts.extend(attempt.request.is_some().then(|| attempt.clone()));
            journal.pending = Some(pending);
        })
    }

    /// Changes the journal, on disk first.
    fn note(&mut self, edit: impl FnOnce(&mut Journal)) -> Result<(), Error> {
        let mut journal = Journal::clone(&self.journal);
        edit(&mut journal);
        self.store(JOURNAL, &journal)?;
        self.journal = Arc::new(journal);
        Ok(())
    }
}
