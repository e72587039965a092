//! Finding an answer, and making sure that an enclave gave it.

use std::fmt;
use std::time::Duration;

use cycles_client::{LightClient, Node, Trust, ask};
use cycles_ledger::requests::{self, GetDesk, GetSlip, SealedReply};
use cycles_seal::EnclaveKey;

use super::{QueryError, Reply};
use crate::Error;

const POLL: Duration = Duration::from_millis(100);

/// A request that is on the chain, with the only key that opens its answer.
pub struct Ticket {
    pub(super) chain: String,
    pub(super) name: requests::Ticket,
    pub(super) key: EnclaveKey,
    pub(super) trust: Option<Trust>,
    pub(super) patience: Duration,
}

impl Ticket {
    /// The answer, or `None` if it has not come yet. It has to be signed by an enclave that the
    /// chain enrolled, in a state that the wallet's validators signed. A refusal is an error.
    pub fn collect(&self, node: &dyn Node) -> Result<Option<Reply>, Error> {
        // In this order, an answer that the count includes is in the slip.
        let desk = ask(node, &GetDesk)?;
        let Some(slip) = ask(node, &GetSlip(self.name))? else { return Ok(None) };
        let Some(sealed) = slip.reply else {
            return if slip.number < desk.answered { Err(QueryError::Dropped)? } else { Ok(None) };
        };
        if !self.is_vouched_for(node, &sealed)? {
            return Ok(None);
        }
        let Reply { time, epoch, content } =
            sealed.open(self.name, &self.key).ok_or(QueryError::Dropped)?;
        Ok(Some(Reply { time, epoch, content: content.map_err(QueryError::Refused)? }))
    }

    /// The same, once it has come, for as long as the wallet waits for a block.
    pub fn wait(&self, node: &dyn Node) -> Result<Reply, Error> {
        for _ in 0..self.patience.as_millis() / POLL.as_millis() {
            if let Some(reply) = self.collect(node)? {
                return Ok(reply);
            }
            node.pause(POLL);
        }
        Ok(self.collect(node)?.ok_or(QueryError::Unanswered)?)
    }

    /// `false` while the validators have not yet signed a state with an answer.
    fn is_vouched_for(&self, node: &dyn Node, sealed: &SealedReply) -> Result<bool, Error> {
        let signer = sealed.signer(&self.chain, self.name).ok_or(QueryError::Forged)?;
        let Some(trust) = &self.trust else { return Ok(true) };
        let state = LightClient::new(trust.clone()).latest(node)?;
        let slip = state.get(&requests::keys::slip(self.name))?;
        let Some(proven) = slip.and_then(|slip| slip.reply) else { return Ok(false) };
        if proven != *sealed || state.get(&cycles_ledger::keys::enrolled(signer))?.is_none() {
            return Err(QueryError::Forged.into());
        }
        Ok(true)
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticket").field("name", &self.name).finish_non_exhaustive()
    }
}
