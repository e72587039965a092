//! What a node can be asked about contracts.

use cycles_seal::Address;
use serde::{Deserialize, Serialize};

use super::contract::{account_of, count_key, label_key};
use super::host::{self, Session};
use super::{Contract, Tie, code, errands, keys};
use crate::error::Stop;
use crate::query::serve::serve;
use crate::query::{Query, queries};
use crate::state::State;
use crate::{AccountId, Fault};

/// The number of the code with this BLAKE3 hash.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FindCode(pub [u8; 32]);

/// The WebAssembly with this number.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetCode(pub u64);

/// The contract that an account made under a label.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FindContract {
    /// Who made it.
    pub creator: AccountId,
    /// Its label.
    pub label: String,
}

/// The contract with this account.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetContract(pub AccountId);

/// Up to 100 contracts, in the order in which they were made.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetContracts {
    /// The [`number`](Contract::number) of the first.
    pub from: u64,
}

/// What a contract's entry point `query` answers, with the fuel of one call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ask {
    /// The contract.
    pub contract: AccountId,
    /// The question, in JSON.
    pub msg: Vec<u8>,
}

/// A party's consent to a contract, and what each owes the other.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetTie {
    /// The contract.
    pub contract: AccountId,
    /// The party.
    pub party: Address,
}

/// What has come of a contract's errand, until the contract forgets it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetFate {
    /// The contract.
    pub contract: AccountId,
    /// The id that it gave the errand.
    pub id: u64,
}

queries! {
    FindCode, "FindCode" => Option<u64>;
    GetCode, "Code" => Option<Vec<u8>>;
    FindContract, "FindContract" => Option<Contract>;
    GetContract, "Contract" => Option<Contract>;
    GetContracts, "Contracts" => Vec<Contract>;
    Ask, "Ask" => Vec<u8>;
    GetTie, "Tie" => Option<Tie>;
    GetFate, "Fate" => Option<cycles_abi::Fate>;
}

/// Answers a query, if the path is one of these.
pub(crate) fn answer(state: &State, path: &str, data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    Some(match path {
        FindCode::PATH => serve(data, |FindCode(hash)| Ok(state.get(&code::number_key(&hash))?)),
        GetCode::PATH => serve(data, |GetCode(it)| Ok(state.get(&keys::wasm(it))?.map(|it| it.0))),
        FindContract::PATH => serve(data, |FindContract { creator, label }| {
            let account = state.get(&label_key(creator, &label))?;
            account.map(|account| Contract::load(state, account)).transpose()
        }),
        GetContract::PATH => serve(data, |GetContract(it)| Ok(state.get(&keys::contract(it))?)),
        GetContracts::PATH => serve(data, |GetContracts { from }| Ok(list(state, from)?)),
        Ask::PATH => serve(data, |Ask { contract, msg }| {
            let contract = Contract::load(state, contract)?;
            let mut fuel = state.require(&crate::keys::parameters())?.contracts.call_fuel;
            host::ask(state, &mut Session::new(contract.code), &contract, &msg, &mut fuel)
        }),
        GetTie::PATH => {
            serve(data, |GetTie { contract, party }| Ok(state.get(&keys::tie(contract, party))?))
        }
        GetFate::PATH => {
            serve(data, |GetFate { contract, id }| Ok(errands::fate(state, contract, id)?))
        }
        _ => return None,
    })
}

fn list(state: &State, from: u64) -> Result<Vec<Contract>, Fault> {
    let numbers = (from..state.get(&count_key())?.unwrap_or(0)).take(100);
    numbers.map(|number| state.require(&keys::contract(account_of(number)))).collect()
}
