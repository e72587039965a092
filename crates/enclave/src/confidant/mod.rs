//! The enclave's confidant: it answers sealed requests, keeps each party's totals and grants, and
//! runs private code.
//!
//! All that it knows follows from the last settlement's vault and the requests since, so every
//! enclave that holds the keys knows the same. Each call takes a view that holds a fresh nonce, as
//! an older one could lack a revocation. What a request says never makes a call fail: only the node
//! can. `docs/queries.md` has the rules.

mod clearing;
mod facility;
mod grants;
mod host;
mod instructions;
mod reading;
mod totals;
mod vault;

use std::collections::BTreeMap;

pub(crate) use clearing::Clearing;
use cycles_ledger::requests::{self, Answer, Answers, Desk, Reply, SealedReply, keys};
use instructions::Task;
use reading::Reader;
use vault::Vault;

use crate::Error;
use crate::secrets::Secrets;
use crate::view::View;

#[derive(Default)]
pub(crate) struct Confidant {
    memory: Option<Memory>,
}

/// A vault, with the requests that have come since applied to it.
struct Memory {
    /// Where the vault is, and how many requests it had taken in.
    origin: (Option<requests::Vault>, u64),
    next: u64,
    vault: Vault,
    unanswered: BTreeMap<u64, Task>,
}

impl Confidant {
    /// The answers to all the requests that wait. Each reads the state after the last of them, so a
    /// question that is held back past a revocation or an expiry is refused.
    pub(crate) fn answer(&mut self, view: &View, secrets: &Secrets) -> Result<Vec<Answers>, Error> {
        let Memory { vault, unanswered, .. } = self.recall(view, secrets)?;
        let (mut reader, status) = (Reader::new(view, secrets, vault)?, &view.status);
        let mut messages = Vec::<Answers>::new();
        for (&number, task) in &*unanswered {
            let (content, publication) = reader.carry_out(&task.work)?;
            let reply = Reply { time: status.time, epoch: status.epochs.open, content };
            let (chain, signer) = (&status.chain.id, &secrets.account);
            let reply = SealedReply::new(chain, task.ticket, &reply, task.reply_to, signer)?;
            let answer = Answer { reply, publication };
            match messages.last_mut().filter(|last| last.answers.len() < Answers::MAX) {
                Some(last) => last.answers.push(answer),
                None => messages.push(Answers { first: number, answers: vec![answer] }),
            }
        }
        Ok(messages)
    }

    /// Begins the vault that goes with an attempt at the frozen epoch. Nothing here changes unless
    /// that attempt settles.
    pub(crate) fn clearing(&mut self, view: &View, secrets: &Secrets) -> Result<Clearing, Error> {
        let memory = self.recall(view, secrets)?;
        Ok(Clearing::new(memory.vault.clone(), memory.next))
    }

    /// Drops what it has read, which must not outlast the keys that opened it.
    pub(crate) fn forget(&mut self) {
        self.memory = None;
    }

    fn recall(&mut self, view: &View, secrets: &Secrets) -> Result<&mut Memory, Error> {
        let Desk { absorbed, answered, asked, vault, .. } = view.desk;
        let origin = (vault, absorbed);
        let memory = match self.memory.take().filter(|memory| memory.origin == origin) {
            Some(memory) => memory,
            None => {
                let vault = Vault::fetch(view, secrets)?;
                Memory { origin, next: absorbed, vault, unanswered: BTreeMap::new() }
            }
        };
        let memory = self.memory.insert(memory);
        memory.unanswered = memory.unanswered.split_off(&answered);
        for number in memory.next..asked {
            let request = view.state.require(&keys::request(number))?;
            let task = memory.vault.take_in(view, secrets, &request)?;
            memory.unanswered.extend((number >= answered).then_some((number, task)));
            memory.next += 1;
        }
        Ok(memory)
    }
}
