//! Uploading, making, calling and asking contracts.

mod consent;
mod facility;
mod vetting;
mod write_downs;

use cycles_client::{Node, ask};
use cycles_ledger::contracts::{
    Ask, Contract, DEFAULT_FUEL, Execute, FindCode, FindContract, Instantiate, Upload,
};
use cycles_ledger::{AccountId, Coin, Status};
use cycles_seal::Address;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub use self::facility::{FACILITY_DISCLOSURE, Facility};
pub use self::write_downs::WriteDown;
use crate::send::{Request, Step};
use crate::{Error, Sent, Wallet};

fn json(message: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("every map's keys are text")
}

fn fuel(status: &Status) -> u64 {
    DEFAULT_FUEL.min(status.parameters.contracts.call_fuel)
}

fn call(status: &Status, contract: AccountId, message: &impl Serialize, funds: &[Coin]) -> Step {
    let (msg, funds) = (json(message), funds.to_vec());
    Step::Execute(Execute { contract, msg, funds, fuel: fuel(status) })
}

fn question(contract: AccountId, message: &impl Serialize) -> Ask {
    Ask { contract, msg: json(message) }
}

fn answer<T: DeserializeOwned>(contract: AccountId, bytes: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(bytes).or(Err(Error::Answer(contract)))
}

impl Wallet {
    /// Adds WebAssembly to the chain, and gives its number. The same code again is a retry.
    pub fn upload(
        &mut self,
        node: &(impl Node + ?Sized),
        wasm: &[u8],
    ) -> Result<(u64, Sent), Error> {
        let hash = blake3::hash(wasm);
        let request = Request::new(&format!("\0upload {hash}"), &());
        let sent =
            self.transact(node, Some(request), |_| Ok(vec![Upload { wasm: wasm.into() }.into()]))?;
        Ok((self.proven(node, &FindCode(hash.into()))?.ok_or(Error::Behind)?, sent))
    }

    /// Makes a contract of uploaded code. An account uses a label once, so the same again is a retry.
    pub fn instantiate(
        &mut self,
        node: &(impl Node + ?Sized),
        code: u64,
        label: &str,
        message: &Value,
        funds: &[Coin],
    ) -> Result<(Contract, Sent), Error> {
        let (msg, label, funds) = (json(message), label.to_owned(), funds.to_vec());
        let made = Instantiate { code, label: label.clone(), msg, funds, fuel: 0 };
        let request = Request::new(&format!("contract {label}"), &made);
        let sent = self.transact(node, Some(request), |context| {
            Ok(vec![Instantiate { fuel: fuel(context.status), ..made.clone() }.into()])
        })?;
        let found = self.proven(node, &FindContract { creator: self.account(), label })?;
        Ok((found.ok_or(Error::Behind)?, sent))
    }

    /// Calls a contract, and pays it `funds` from the public account. All of that is public.
    pub fn execute(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        contract: AccountId,
        message: &Value,
        funds: &[Coin],
    ) -> Result<Sent, Error> {
        let request = Request::new(id, &("execute", contract, json(message), funds));
        self.perform(node, Some(request), |it| Ok(vec![call(it.status, contract, message, funds)]))
    }

    /// What a contract answers, on the node's word. The node sees the question.
    pub fn query_contract(
        &self,
        node: &(impl Node + ?Sized),
        contract: AccountId,
        message: &Value,
    ) -> Result<Value, Error> {
        answer(contract, &ask(node, &question(contract, message))?)
    }

    /// What to call a contract's party in the graph. Anyone can choose any label, so it comes with
    /// the contract's number.
    pub fn contract_name(&self, party: Address) -> Option<String> {
        let contract = self.books.contract_at(party)?;
        let (number, (_, label)) =
            self.books.contracts().enumerate().find(|it| it.1.0 == contract)?;
        Some(format!("{label} (contract {number})"))
    }
}
