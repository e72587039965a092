//! The messages by which an enclave joins the chain, and gets and hands on its keys.

use cycles_attest::{Attester, ReportData};
use cycles_seal::{EnclavePublicKey, Letter};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha512};

use crate::AccountId;

/// What an enclave's quote has to bind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Binding {
    /// The chain's id.
    pub chain: String,
    /// The hash of the validators that its light client trusts. Without it, a genuine enclave that
    /// follows a forged chain would be given this chain's keys.
    pub validators: [u8; 32],
    /// Who sponsors it.
    pub operator: AccountId,
    /// The account whose key it made for itself.
    pub enclave: AccountId,
    /// A recent block, no earlier than the operator's last enrolment.
    pub height: u64,
    /// That block's hash.
    pub block: [u8; 32],
}

impl Binding {
    /// The quote's report data.
    pub fn report_data(&self) -> ReportData {
        let hasher = Sha512::new_with_prefix("cycles 1 enrolment");
        hasher.chain_update(cycles_proof::encode(self)).finalize().into()
    }
}

/// Enrols an enclave, or renews its enrolment. Only an operator may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Enrol {
    /// The enclave's account.
    pub enclave: AccountId,
    /// The block that its quote binds.
    pub height: u64,
    /// The bytes of its [`Evidence`](cycles_attest::Evidence).
    pub evidence: Vec<u8>,
}

impl Enrol {
    /// Asks the attester for a quote.
    pub fn attested(attester: &dyn Attester, binding: &Binding) -> std::io::Result<Self> {
        let evidence = attester.attest(&binding.report_data())?.to_bytes();
        Ok(Self { enclave: binding.enclave, height: binding.height, evidence })
    }
}

/// Shows the chain Intel's lists of revoked certificates. Anyone may, and what they revoke stays so.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReportRevocations {
    /// The bytes of a [`Collateral`](cycles_attest::Collateral).
    pub collateral: Vec<u8>,
}

/// An enclave's round trip: a state that holds this nonce is later than the nonce.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CheckIn {
    /// Fresh from the enclave.
    pub nonce: [u8; 32],
    /// A new inbox, with the numbers of the keys that the enclave holds.
    pub inbox: Option<(EnclavePublicKey, Vec<u64>)>,
    /// The frozen epoch, if it asks for leave to open it. Leave that is not given is no refusal.
    pub epoch: Option<u32>,
}

/// Makes a new key the one to seal to. Only an approved enclave may, and once after each freeze.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Announce {
    /// [`Enclaves::announced`](crate::Enclaves::announced) as the enclave saw it.
    pub number: u64,
    /// The key.
    pub key: EnclavePublicKey,
    /// One for each of [`Enclaves::recipients`](crate::Enclaves::recipients), in that order.
    pub shares: Vec<Share>,
    /// Replaces the enclave's own inbox. The blocks may hold a share to that one, in another's
    /// announcement that lost the race.
    pub inbox: Option<EnclavePublicKey>,
    /// Whether the keys that the enclave lacks are given up for lost.
    pub resets: bool,
}

impl Announce {
    /// A chain's first key, from an enclave that has no backup.
    pub const fn first(key: EnclavePublicKey) -> Self {
        Self { number: 0, key, shares: Vec::new(), inbox: None, resets: false }
    }
}

/// Gives an approved enclave all the keys in use. Only one that holds them may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Share {
    /// Who gets them.
    pub to: AccountId,
    /// Its inbox.
    pub inbox: EnclavePublicKey,
    /// How many keys have been announced, with the last of these.
    pub announced: u64,
    /// The keys, sealed to the inbox.
    pub letter: Letter,
}
