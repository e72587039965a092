//! One call into a contract inside the enclave, and all that the contract can reach there.

use std::collections::BTreeMap;

use cycles_abi::{Msg, Query, Sudo};
use cycles_ledger::Chain;
use cycles_ledger::contracts::cosmwasm::{
    Binary, ContractResult, CosmosMsg, Env, MessageInfo, QueryRequest, Response, SystemResult, json,
};
use cycles_ledger::contracts::{Wasm, keys};
use cycles_ledger::requests::{self, REPLY_BYTES, Refusal};
use cycles_seal::Address;
use cycles_vm::{Entry, Halt, Host, Memory, Module};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Error;
use crate::view::View;

/// Leaves room for the rest of a reply.
const MAX_JSON_BYTES: usize = REPLY_BYTES - 64;
const MAX_REASON_CHARACTERS: usize = 400;
/// The most that one call uses, however much its caller has. It bounds the memory of the call too.
pub(super) const CALL_FUEL: u64 = 250_000_000;
/// The host's own work on each byte of JSON that it reads or writes, and on each query.
pub(super) const FUEL_FOR_A_BYTE: u64 = 30;
const FUEL_FOR_A_QUERY: u64 = 20_000;
/// What a stored pair counts as, beyond its bytes.
const BYTES_FOR_A_PAIR: usize = 16;

/// Uploaded code. Should this program refuse what the ledger took, every call of it fails.
pub(super) struct Code(pub(super) Option<Module>);

/// The code with this number, which the chain has.
pub(super) fn load(view: &View, number: u64) -> Result<Code, Error> {
    if let Some(module) = Module::cached(&view.state.require(&keys::code(number))?.hash) {
        return Ok(Code(Some(module)));
    }
    let Wasm(wasm) = view.state.require(&keys::wasm(number))?;
    Ok(Code(Module::compile(&wasm).ok()))
}

/// A party in its plain spelling. With any other, a user could have a second line in a facility's
/// books, which no result would name.
pub(super) fn party(text: &str) -> Option<Address> {
    text.parse().ok().filter(|party: &Address| party.to_string() == text)
}

/// When a call happens, by the chain.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub(super) chain: &'a Chain,
    pub(super) height: u64,
    pub(super) time: u64,
    pub(super) epoch: u32,
    /// Whether no grant holds, as the chain may have turned a revocation away.
    pub(super) grants_paused: bool,
}

impl<'a> Moment<'a> {
    pub(super) fn of(View { status, state, .. }: &'a View) -> Result<Self, Error> {
        let (height, time, epoch) = (status.height, status.time, status.epochs.open);
        let crowding = state.get(&requests::keys::crowding())?.unwrap_or_default();
        let grants_paused = crowding.pauses_grants(time);
        Ok(Self { chain: &status.chain, height, time, epoch, grants_paused })
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Storage {
    memory: Memory,
    pub(super) bytes: usize,
    /// The most that `bytes` may be.
    pub(super) room: usize,
}

impl Storage {
    pub(super) fn with_room(room: usize) -> Self {
        Self { room, ..Self::default() }
    }
}

pub(super) struct Call<'a> {
    pub(super) module: &'a Code,
    pub(super) address: Address,
    pub(super) moment: Moment<'a>,
    pub(super) storage: &'a mut Storage,
    /// Answers the queries that this kind of contract may ask.
    pub(super) answer: &'a dyn Fn(Query) -> Option<Value>,
}

impl Call<'_> {
    /// Instantiates or executes, and gives the response's data if that is JSON.
    pub(super) fn act(
        self,
        entry: Entry,
        sender: Address,
        message: &str,
        mut fuel: u64,
    ) -> Result<String, Refusal> {
        let info = json(&MessageInfo { sender: sender.to_string(), funds: Vec::new() });
        self.run(entry, &[&info, message.as_bytes()], &mut fuel, |response: Response| {
            // The ledger keeps no figure of a private facility's debts to write down.
            let is_moot = |it: &CosmosMsg| matches!(it, CosmosMsg::Custom(Msg::WriteDown { .. }));
            if !response.messages.iter().all(|message| is_moot(&message.msg)) {
                return Err(failure("a private facility holds no coins and sends no messages"));
            }
            let data = response.data.and_then(|data| json_within(data.0, MAX_JSON_BYTES).ok());
            Ok(data.unwrap_or_else(|| Value::Null.to_string()))
        })
    }

    pub(super) fn query(self, message: &str, mut fuel: u64) -> Result<String, Refusal> {
        let finish = |Binary(answer)| json_within(answer, MAX_JSON_BYTES);
        self.run(Entry::Query, &[message.as_bytes()], &mut fuel, finish)
    }

    /// The custom messages of its response, unless it fails.
    pub(super) fn sudo(self, message: &Sudo, fuel: &mut u64) -> Option<Vec<Msg>> {
        let custom = |message| if let CosmosMsg::Custom(it) = message { Some(it) } else { None };
        let finish = |response: Response| {
            Ok(response.messages.into_iter().filter_map(|message| custom(message.msg)).collect())
        };
        let mut allowed = CALL_FUEL.min(*fuel);
        *fuel -= allowed;
        let messages = self.run(Entry::Sudo, &[&json(message)], &mut allowed, finish).ok();
        *fuel += allowed;
        messages
    }

    /// The storage changes only if all goes well, `finish` included.
    fn run<R: DeserializeOwned, T>(
        self,
        entry: Entry,
        arguments: &[&[u8]],
        fuel: &mut u64,
        finish: impl FnOnce(R) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let Self { module, address, moment, storage, answer } = self;
        let module =
            module.0.as_ref().ok_or_else(|| failure("this enclave cannot run its code"))?;
        let env =
            json(&Env::new(&moment.chain.id, moment.height, moment.time, &address.to_string()));
        let bytes = storage.bytes;
        let mut host = Cell { storage, answer, undo: BTreeMap::new(), halt: "" };
        let result = module.call(entry, &[&[&env[..]], arguments].concat(), &mut host, fuel);
        let result = result.map_err(|trap| match host.halt {
            "" => failure(&trap.to_string()),
            cause => failure(cause),
        });
        let result = result.and_then(|result| {
            charge(fuel, result.len() as u64 * FUEL_FOR_A_BYTE).map_err(failure)?;
            match serde_json::from_slice(&result) {
                Ok(ContractResult::Ok(value)) => finish(value),
                Ok(ContractResult::Error(reason)) => Err(failure(&reason)),
                Err(_) => Err(failure("its result cannot be read")),
            }
        });
        if result.is_err() {
            host.undo
                .iter()
                .for_each(|(key, value)| host.storage.memory.set(key, value.as_deref()));
            host.storage.bytes = bytes;
        }
        result
    }
}

fn failure(reason: &str) -> Refusal {
    Refusal::Contract(reason.chars().take(MAX_REASON_CHARACTERS).collect())
}

fn charge(fuel: &mut u64, cost: u64) -> Result<(), &'static str> {
    let left = fuel.checked_sub(cost);
    *fuel = left.unwrap_or(0);
    left.map(drop).ok_or("it ran out of fuel")
}

pub(super) fn json_within(bytes: Vec<u8>, most: usize) -> Result<String, Refusal> {
    if bytes.len() > most {
        return Err(failure(&format!("its answer is longer than {most} bytes")));
    }
    let text = String::from_utf8(bytes).ok();
    let json = text.filter(|text| serde_json::from_str::<IgnoredAny>(text).is_ok());
    json.ok_or_else(|| failure("its answer is not JSON"))
}

/// The contract's side of a call.
struct Cell<'a> {
    storage: &'a mut Storage,
    answer: &'a dyn Fn(Query) -> Option<Value>,
    /// What each key that it has written held before.
    undo: BTreeMap<Vec<u8>, Option<Vec<u8>>>,
    /// Why the host stopped it, if it did.
    halt: &'static str,
}

impl Cell<'_> {
    const fn stop(&mut self, cause: &'static str) -> Halt {
        self.halt = cause;
        Halt
    }
}

impl Host for Cell<'_> {
    fn get(&mut self, key: &[u8]) -> Result<Option<Vec<u8>>, Halt> {
        Ok(self.storage.memory.get(key))
    }

    fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> Result<(), Halt> {
        let size =
            |value: Option<&[u8]>| value.map_or(0, |it| key.len() + it.len() + BYTES_FOR_A_PAIR);
        let old = self.storage.memory.get(key);
        let bytes = self.storage.bytes - size(old.as_deref()) + size(value);
        if bytes > self.storage.room {
            return Err(self.stop("its storage is full"));
        }
        self.undo.entry(key.to_vec()).or_insert(old);
        self.storage.memory.set(key, value);
        self.storage.bytes = bytes;
        Ok(())
    }

    fn first(
        &mut self,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
        descending: bool,
    ) -> Result<Option<(Vec<u8>, Vec<u8>)>, Halt> {
        Ok(self.storage.memory.first(start, end, descending))
    }

    fn query(&mut self, request: &[u8], fuel: &mut u64) -> Result<Vec<u8>, Halt> {
        let answer = match serde_json::from_slice(request) {
            Ok(QueryRequest::Custom(query)) => (self.answer)(query),
            _ => None,
        };
        let answer =
            json(&answer.as_ref().map_or_else(SystemResult::unsupported, SystemResult::of));
        let cost = FUEL_FOR_A_QUERY + (request.len() + answer.len()) as u64 * FUEL_FOR_A_BYTE;
        charge(fuel, cost).map_err(|cause| self.stop(cause))?;
        Ok(answer)
    }

    /// Senders are parties here, and a party's text is short enough to serve as its bytes.
    fn canonicalize(&self, address: &str) -> Result<Vec<u8>, String> {
        let address = address.parse::<Address>().map_err(|why| why.to_string())?;
        Ok(address.to_string().into_bytes())
    }

    fn humanize(&self, bytes: &[u8]) -> Result<String, String> {
        let text = String::from_utf8_lossy(bytes);
        Ok(text.parse::<Address>().map_err(|why| why.to_string())?.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn storage_stops_at_its_room_and_removal_frees_it() {
        let storage = &mut Storage::with_room(2 * (100 + BYTES_FOR_A_PAIR));
        let mut cell = Cell { storage, answer: &|_| None, undo: BTreeMap::new(), halt: "" };
        let value = Some(&[0; 99][..]);
        for key in [b"a", b"b", b"a"] {
            assert_eq!(cell.set(key, value), Ok(()));
        }
        assert_eq!((cell.set(b"c", Some(&[0])), cell.get(b"c")), (Err(Halt), Ok(None)));
        assert_eq!((cell.set(b"a", None), cell.set(b"c", value)), (Ok(()), Ok(())));
    }

    #[test]
    fn a_party_has_one_spelling() {
        let address = Address::keyless("firm");
        let text = address.to_string();
        let read = [&text, &text.to_uppercase(), &format!(" {text}")].map(|text| party(text));
        assert_eq!(read, [Some(address), None, None]);
    }
}
