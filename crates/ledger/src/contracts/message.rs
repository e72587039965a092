//! What accounts send to contracts.

use cycles_abi::Bounds;
use cycles_proof::{Proof, ProveError};
use cycles_seal::{Address, EnclaveKey, Record, SpendingKey};
use serde::{Deserialize, Serialize};

use crate::tx::message::{Wire, proven, statement, without_proof};
use crate::tx::proto;
use crate::{AccountId, Coin, Endorsement, Rejection, TxBinding};

/// Fuel that is enough for an ordinary call.
pub const DEFAULT_FUEL: u64 = 100_000_000;

/// Adds code. The same code again keeps its number, which [`FindCode`](super::FindCode) gives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Upload {
    /// WebAssembly in its binary form.
    pub wasm: Vec<u8>,
}

/// Makes a contract, which [`FindContract`](super::FindContract) then gives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instantiate {
    /// The number of its code.
    pub code: u64,
    /// From 1 to 64 characters of printable ASCII, which the signer has given to no other contract.
    pub label: String,
    /// The JSON for its entry point `instantiate`.
    pub msg: Vec<u8>,
    /// What the signer pays it first.
    pub funds: Vec<Coin>,
    /// The most fuel to use. The fee covers all of it.
    pub fuel: u64,
}

/// Calls a contract.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Execute {
    /// The contract.
    pub contract: AccountId,
    /// The JSON for its entry point `execute`.
    pub msg: Vec<u8>,
    /// What the signer pays it first.
    pub funds: Vec<Coin>,
    /// The most fuel to use. The fee covers all of it.
    pub fuel: u64,
}

/// Pays a debt outside the graph, by a call after which the contract cannot collect it again. It
/// fails if the contract is in play, or keeps coins for which it does not write the debt down.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Repay {
    /// The call, with the one coin that pays.
    pub call: Execute,
    /// Whose debt it is.
    pub debtor: Address,
}

/// Pays into the purse from which a contract's turns are paid for, and wakes it if it is benched.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Prepay {
    /// The contract.
    pub contract: AccountId,
    /// Base units of the fees' asset, perhaps none. They never come back.
    pub amount: u128,
}

/// Lets a contract post standing intents in a party's name, in place of any earlier consent. It
/// shows everyone that the signer's account speaks for that party.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Consent {
    pub(super) contract: AccountId,
    pub(super) bounds: Bounds,
    pub(super) endorsement: Endorsement,
    pub(super) opening: Record,
}

impl Consent {
    /// The consent of this key's party, for the transaction of this binding, which `signer` signs.
    pub fn new(
        key: &SpendingKey,
        contract: AccountId,
        bounds: Bounds,
        signer: AccountId,
        binding: &TxBinding,
    ) -> Result<Self, ProveError> {
        // The opening goes with it in clear, so nobody has to read its envelope.
        let (words, nobody) = (words(contract, signer, &bounds), EnclaveKey::generate().public());
        let (endorsement, opening) = Endorsement::new(key, &words, nobody, binding)?;
        Ok(Self { contract, bounds, endorsement, opening })
    }

    /// Whose it is, if its proof holds.
    pub(super) fn party(&self, signer: AccountId) -> Option<Address> {
        let words = words(self.contract, signer, &self.bounds);
        Endorsement::endorser(&self.endorsement.sealed()?, &self.opening, &words)
    }
}

fn words(contract: AccountId, signer: AccountId, bounds: &Bounds) -> Vec<u8> {
    cycles_proof::encode(&("consent", contract, signer, bounds))
}

impl Wire for Consent {
    type Form = proto::Msg;

    fn to_wire(&self) -> Self::Form {
        let Endorsement { batch, proof } = &self.endorsement;
        proven(&(self.contract, &self.bounds, batch, &self.opening), proof)
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let (contract, bounds, batch, opening) = statement(&form)?;
        let endorsement = Endorsement { batch, proof: Proof::from_bytes(form.proof) };
        Ok(Self { contract, bounds, endorsement, opening })
    }
}

without_proof!(Upload, Instantiate, Execute, Repay, Prepay);
