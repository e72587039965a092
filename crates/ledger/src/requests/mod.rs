//! Sealed requests to the enclave, its answers, and the vault in which it remembers.
//!
//! The ledger reads none of them. It puts requests in one order, from which no host can leave one
//! out, and takes answers and vaults from approved enclaves alone. `docs/queries.md` has the rules.

mod action;
mod crowding;
mod letters;
mod message;
mod question;
mod state;
mod vault;

use cycles_seal::{Address, EnclavePublicKey, Letter, Live};
use serde::{Deserialize, Serialize};

pub use crowding::Crowding;
pub use letters::{Asked, QUESTION_BYTES, REPLY_BYTES, SealedReply, Ticket};
pub use message::{Answer, Answers, Ask, Disclosure, Publication, Stow};
pub use question::{Content, Debt, Grant, Owed, Question, Refusal, Reply, names, offer_id};
pub(crate) use state::{disclosed, end_block};
pub(crate) use vault::settled;
pub use vault::{Stowed, Vault};

use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::query::Query;
use crate::query::serve::serve;
use crate::state::State;
use crate::{AccountId, Rejection, Substore};

crate::tx::message::messages! {
    Ask = "/cycles.v1.MsgAsk",
    Answers = "/cycles.v1.MsgAnswers",
    Stow = "/cycles.v1.MsgStow",
}

/// The most requests that wait for an answer. It bounds what an enclave does before an epoch.
pub const MAX_WAITING: u64 = 256;

/// This component's part of the chain's parameters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// What a request costs beyond its bytes, in base units of the fees' asset.
    pub fee: u64,
    /// The most requests between two settlements. A backup has to read them all.
    pub max_per_epoch: u32,
    /// For how long after a request its answer is kept at least.
    pub keep_seconds: u64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self { fee: 10_000, max_per_epoch: 10_000, keep_seconds: 86_400 }
    }
}

impl Parameters {
    pub(crate) fn development() -> Self {
        Self { fee: 0, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), Rejection> {
        ensure!(
            (1..=1 << 16).contains(&self.max_per_epoch),
            Malformed,
            "requests.max_per_epoch has to be from 1 to 65,536"
        );
        ensure!(self.keep_seconds >= 60, Malformed, "requests.keep_seconds has to be at least 60");
        Ok(())
    }
}

/// How far the requests have got. They are numbered from 0, and each count is at most the next.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Desk {
    /// How many have been deleted, with their answers.
    pub swept: u64,
    /// How many the vault has taken account of.
    pub absorbed: u64,
    /// How many are answered, or never will be.
    pub answered: u64,
    /// How many there have been.
    pub asked: u64,
    /// What the enclave published with the last settlement.
    pub vault: Option<Vault>,
}

/// A request as it waits. What the enclave makes of it may depend on nothing later.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Request {
    /// The record of its endorsement, whose proof has held.
    pub endorsed: Live,
    /// The question.
    pub letter: Letter,
    /// The key to which that is sealed.
    pub enclave: EnclavePublicKey,
    /// Its block.
    pub height: u64,
    /// That block's time, in Unix seconds.
    pub time: u64,
    /// The epoch that was open.
    pub epoch: u32,
    /// Whether the one before was frozen.
    pub during_clearing: bool,
    /// Whether grants were paused. See [`Crowding`].
    pub grants_paused: bool,
    /// How many contracts' codes had been uploaded.
    pub codes: u64,
}

impl Request {
    /// The name under which its asker looks for the answer.
    pub fn ticket(&self) -> Ticket {
        Ticket::new(&self.endorsed, &self.letter)
    }
}

/// What has become of a request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Slip {
    /// The request's number.
    pub number: u64,
    /// Its answer, once it has one.
    pub reply: Option<SealedReply>,
}

/// The keys that an enclave or a wallet wants proven.
pub mod keys {
    use super::{Address, Crowding, Desk, Disclosure, Key, Request, Slip, Substore, Ticket};
    use crate::history::Stored;

    /// The counts and the vault. It is absent until the first request or settlement.
    pub fn desk() -> Key<Desk> {
        Key::new(Substore::Requests, "desk", &[])
    }

    /// Whether grants are paused. It is absent until the chain first has no room for a request.
    pub fn crowding() -> Key<Crowding> {
        Key::new(Substore::Requests, "crowding", &[])
    }

    /// A request that has not been swept.
    pub fn request(number: u64) -> Key<Request> {
        Key::new(Substore::Requests, "request/", &number.to_be_bytes())
    }

    /// What has become of one.
    pub fn slip(ticket: Ticket) -> Key<Slip> {
        Key::new(Substore::Requests, "slip/", &ticket.0)
    }

    /// A part of the vault with this serial number.
    pub fn part(serial: u64, index: u32) -> Key<Stored> {
        let suffix = [&serial.to_be_bytes()[..], &index.to_be_bytes()].concat();
        Key::new(Substore::Requests, "vault/", &suffix)
    }

    /// What a party has had published for a contract.
    pub fn disclosures(contract: Address, party: Address) -> Key<Vec<Disclosure>> {
        let suffix = [contract, party].map(|address| address.elements().to_bytes()).concat();
        Key::new(Substore::Requests, "disclosed/", &suffix)
    }
}

/// How far the requests have got.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetDesk;

/// What has become of a request, unless it never came or has been swept.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetSlip(pub Ticket);

/// How much of its next vault this enclave has sent for the frozen epoch.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetStowed(pub AccountId);

impl Query for GetDesk {
    const PATH: &'static str = "/cycles.v1.Query/Desk";
    type Answer = Desk;
}

impl Query for GetSlip {
    const PATH: &'static str = "/cycles.v1.Query/Slip";
    type Answer = Option<Slip>;
}

impl Query for GetStowed {
    const PATH: &'static str = "/cycles.v1.Query/Stowed";
    type Answer = Stowed;
}

/// Answers a query, if the path is this component's.
pub(crate) fn answer(state: &State, path: &str, data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    Some(match path {
        GetDesk::PATH => serve(data, |GetDesk| Ok(Desk::load(state)?)),
        GetSlip::PATH => serve(data, |GetSlip(ticket)| Ok(state.get(&keys::slip(ticket))?)),
        GetStowed::PATH => serve(data, |GetStowed(enclave)| Ok(vault::stowed(state, enclave)?)),
        _ => return None,
    })
}
