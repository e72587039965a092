//! Private questions to the enclave, and the grants that allow them.
//!
//! A question goes through the chain, and so does its answer. [`Wallet::ask`] sends one and waits.
//! [`Wallet::request`] only sends it, and gives a [`Ticket`] that collects the answer without the
//! wallet. No ticket is stored: after a crash, ask again. `docs/queries.md` is the manual.

mod ticket;

use std::cell::Cell;

pub use cycles_abi::CreditSummary;
use cycles_client::Node;
use cycles_ledger::requests::Ask;
pub use cycles_ledger::requests::{Content, Debt, Grant, Owed, Question, Refusal, Reply, offer_id};
use cycles_proof::ProveError;
use cycles_seal::{EnclaveKey, SealError};
pub use ticket::Ticket;

use crate::send::Request;
use crate::{Error, Wallet};

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum QueryError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("the message is too long for a request, which has room for about 1,800 bytes")]
    TooLong,
    #[error(
        "the request is on the chain, and the enclave has not answered yet. If it changes anything, it will do so all the same"
    )]
    Unanswered,
    #[error(
        "the request will never be answered, as the enclave's key for it is gone. It may have taken effect: check, and ask again"
    )]
    Dropped,
    #[error("the answer is not signed by an enclave of this network. Use another node")]
    Forged,
}

impl Wallet {
    /// Sends a question in the name of the wallet's address, for a fee, and waits for its block.
    /// Each call is a new request. Only [`Question::Execute`] can do harm when it is repeated.
    pub fn request(
        &mut self,
        node: &(impl Node + ?Sized),
        question: Question,
    ) -> Result<Ticket, Error> {
        let (key, last) = (EnclaveKey::generate(), Cell::new(None));
        // With an id it is signed only for a proven sequence. Else a node could have it act twice,
        // or keep a grant for after its revocation. All have one, so that a node cannot tell them apart.
        let id = format!("\0ask {}", blake3::hash(&key.public().0));
        self.transact(node, Some(Request::new(&id, &())), |context| {
            let enclave = context.sealing()?.enclave;
            let asker = &context.wallet.keys.spending;
            let ask = match Ask::new(asker, &question, key.public(), enclave, &context.binding) {
                Err(ProveError::Seal(SealError::LetterSize)) => Err(QueryError::TooLong)?,
                ask => ask?,
            };
            last.set(ask.ticket().map(|name| (context.status.chain.id.clone(), name)));
            Ok(vec![ask.into()])
        })?;
        let (chain, name) = last.take().expect("a request was made, and has one record");
        Ok(Ticket { chain, name, key, trust: self.trust(), patience: self.patience })
    }

    /// The same, and waits for the answer.
    pub fn ask(&mut self, node: &dyn Node, question: Question) -> Result<Reply, Error> {
        self.request(node, question)?.wait(node)
    }
}
