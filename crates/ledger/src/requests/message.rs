//! A user's request, and what the enclave sends.

use cycles_proof::Proof;
use cycles_seal::{Address, EnclavePublicKey, Letter};
use serde::{Deserialize, Serialize};

use super::SealedReply;
use crate::history::Stored;
use crate::tx::message::{Wire, proven, statement, without_proof};
use crate::tx::proto;
use crate::{Endorsement, Rejection};

/// Puts a sealed question to the enclave. All have one size and one fee.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ask {
    /// Shows the enclave, and nobody else, which address asks.
    pub endorsement: Endorsement,
    /// The question, the key for its answer and the opening of the endorsement.
    pub letter: Letter,
    /// The key to which the letter is sealed. It has to be the current one.
    pub enclave: EnclavePublicKey,
}

/// Answers a run of requests. Only an approved enclave may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answers {
    /// The number of the first. No request before it may still be waiting.
    pub first: u64,
    /// One for each. Those that another enclave has given meanwhile are passed over.
    pub answers: Vec<Answer>,
}

impl Answers {
    /// The most in one message.
    pub const MAX: usize = 64;
}

/// The enclave's answer to one request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    /// For the asker alone.
    pub reply: SealedReply,
    /// What the asker told the enclave to publish, or to take back.
    pub publication: Option<Publication>,
}

/// A change to what one contract can read of one party, in clear.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Publication {
    /// The contract's address in the graph.
    pub contract: Address,
    /// The party that asked for it.
    pub party: Address,
    /// What replaces the disclosure of the same code. `None` takes all of them back.
    pub disclosure: Option<Disclosure>,
}

/// Figures from a party's history that the enclave vouches for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Disclosure {
    /// The query contract that gave them, or `None` for the credit summary.
    pub code: Option<u64>,
    /// From this time on, in Unix seconds, the contract is no longer shown them.
    pub until: u64,
    /// The figures.
    pub json: String,
}

impl Disclosure {
    /// The longest text.
    pub const MAX_BYTES: usize = 2048;
}

/// Adds a part of the sealed vault that goes with the signer's result. Only an approved enclave may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stow {
    /// The frozen epoch's number.
    pub epoch: u32,
    /// How many requests the vault takes account of.
    pub absorbed: u64,
    /// The part's number. 0 starts anew, and any other has to be the next.
    pub index: u32,
    /// The part.
    pub bytes: Stored,
}

impl Stow {
    /// The largest part.
    pub const MAX_BYTES: usize = 512 << 10;
    /// The most parts of one vault.
    pub const MAX_PARTS: u32 = 256;
}

impl Wire for Ask {
    type Form = proto::Msg;

    fn to_wire(&self) -> Self::Form {
        proven(&(&self.endorsement.batch, &self.letter, self.enclave), &self.endorsement.proof)
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let (batch, letter, enclave) = statement(&form)?;
        let endorsement = Endorsement { batch, proof: Proof::from_bytes(form.proof) };
        Ok(Self { endorsement, letter, enclave })
    }
}

without_proof!(Answers, Stow);
