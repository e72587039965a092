//! One call of one contract's code: its storage, and the answers to its queries.

use cycles_abi::{self as abi, Units};
use cycles_model::{Asset, PartyId};
use cycles_seal::Address;
use cycles_vm::{Entry, Halt, Trap};
use serde::de::DeserializeOwned;
use serde_json::json;

use super::cosmwasm::{
    BankQuery, Binary, ContractResult, Env, QueryRequest, SystemResult, WasmQuery, json,
};
use super::storage::{Storage, Usage};
use super::{Contract, Tie, errands, keys, party};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Code, Coin, Fault, Rejection, bank, ica, text};

/// Reading a byte of a call's result, and logging it.
const RESULT_BYTE_FUEL: u64 = 100;
/// A byte by which a contract's storage grows.
pub(super) const STORED_BYTE_FUEL: u64 = 1000;
/// Each running call has a memory of its own.
const MAX_RUNNING: usize = 4;

/// What lasts from the first call of a message, a page or a query to the last.
pub(super) struct Session {
    /// The code that has been paid for.
    compiled: Vec<u64>,
    /// The contracts whose code is running, each but the last waiting for a query's answer.
    running: Vec<AccountId>,
}

impl Session {
    /// Whoever starts one accounts for compiling this code.
    pub(super) fn new(code: u64) -> Self {
        Self { compiled: vec![code], running: Vec::new() }
    }
}

pub(super) enum Access<'a, 'store> {
    Read(&'a State<'store>),
    Write(&'a mut State<'store>),
}

impl<'store> Access<'_, 'store> {
    fn state(&self) -> &State<'store> {
        match self {
            Self::Read(state) => state,
            Self::Write(state) => state,
        }
    }
}

pub(super) fn charge(fuel: &mut u64, cost: u64) -> Result<(), Rejection> {
    let left = fuel.checked_sub(cost);
    *fuel = left.unwrap_or(0);
    left.map(drop).ok_or_else(out_of_fuel)
}

fn out_of_fuel() -> Rejection {
    Rejection::new(Code::OutOfFuel, "the contract ran out of fuel; offer more, or ask for less")
}

/// Calls an entry point, and gives what it returned and how much the contract then stores.
pub(super) fn call<T: DeserializeOwned>(
    access: Access,
    session: &mut Session,
    contract: &Contract,
    (entry, arguments): (Entry, &[&[u8]]),
    fuel: &mut u64,
) -> Result<(T, Usage), Stop> {
    let (state, account) = (access.state(), contract.account);
    ensure!(
        !session.running.contains(&account) && session.running.len() < MAX_RUNNING,
        ContractFailed,
        "queries go at most {MAX_RUNNING} contracts deep, and never back into one that is waiting"
    );
    let code = state.require(&keys::code(contract.code))?;
    if !session.compiled.contains(&contract.code) {
        charge(fuel, code.compile_fuel())?;
        session.compiled.push(contract.code);
    }
    let module = code.module(state, contract.code)?;
    let chain = state.require(&crate::keys::chain())?.id;
    let env = json(&Env::new(&chain, state.clock.height, state.clock.time, &account.to_string()));
    let max_bytes = state.require(&crate::keys::parameters())?.contracts.max_stored_bytes;
    // Users who fill a contract's storage must not keep it from booking its results.
    let max_bytes = if entry == Entry::Sudo { max_bytes.saturating_mul(2) } else { max_bytes };

    session.running.push(account);
    let storage = Storage::new(account, contract.usage);
    let mut host =
        Host { access, session, contract, storage, max_bytes, cost: 0, limit: *fuel, stop: None };
    let result = module.call(entry, &[&[&env[..]], arguments].concat(), &mut host, fuel);
    let Host { storage, cost, stop, .. } = host;
    session.running.pop();

    let paid = charge(fuel, cost);
    if let Some(stop) = stop {
        return Err(stop);
    }
    paid?;
    let failed = |why: String| Rejection::new(Code::ContractFailed, format!("{account} {why}"));
    let result = match result {
        Ok(result) => result,
        Err(Trap::OutOfFuel) => return Err(out_of_fuel().into()),
        Err(trap) => return Err(failed(format!("failed: {trap}")).into()),
    };
    charge(fuel, result.len() as u64 * RESULT_BYTE_FUEL)?;
    match serde_json::from_slice(&result) {
        Ok(ContractResult::Ok(value)) => Ok((value, storage.usage)),
        Ok(ContractResult::Error(why)) => Err(failed(format!("refused: {}", quoted(&why))).into()),
        Err(why) => {
            let why = quoted(&why.to_string());
            Err(failed(format!("returned what this chain does not take: {why}")).into())
        }
    }
}

/// A contract's own words, in one line of bounded length.
fn quoted(words: &str) -> String {
    let printable =
        |letter: char| if letter == ' ' || letter.is_ascii_graphic() { letter } else { '?' };
    words.chars().take(300).map(printable).collect()
}

/// A smart query.
pub(super) fn ask(
    state: &State,
    session: &mut Session,
    contract: &Contract,
    msg: &[u8],
    fuel: &mut u64,
) -> Result<Vec<u8>, Stop> {
    let (Binary(answer), _) =
        call(Access::Read(state), session, contract, (Entry::Query, &[msg]), fuel)?;
    Ok(answer)
}

/// All that another contract is told of a failure, as a reason's words are no part of consensus.
pub(super) fn redacted(rejection: &Rejection) -> String {
    format!("codespace: {}, code: {}", Code::SPACE, rejection.code.number())
}

struct Host<'a, 'store> {
    access: Access<'a, 'store>,
    session: &'a mut Session,
    contract: &'a Contract,
    storage: Storage,
    max_bytes: u64,
    /// The ledger's work on its storage, which is charged when the call ends.
    cost: u64,
    /// The fuel that the call began with.
    limit: u64,
    stop: Option<Stop>,
}

impl Host<'_, '_> {
    fn metered<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<T, Halt> {
        let before = self.access.state().work();
        let result = step(self).and_then(|value| {
            self.cost += self.access.state().work() - before;
            charge(&mut { self.limit }, self.cost)?;
            Ok(value)
        });
        result.map_err(|stop| self.halt(stop))
    }

    fn halt(&mut self, stop: Stop) -> Halt {
        self.stop = Some(stop);
        Halt
    }

    fn answer(&mut self, request: QueryRequest, fuel: &mut u64) -> Result<SystemResult, Stop> {
        let state = self.access.state();
        let before = state.work();
        let bytes = |bytes| SystemResult::Ok(ContractResult::Ok(Binary(bytes)));
        let answer = match request {
            QueryRequest::Bank(query) => of_bank(state, query),
            QueryRequest::Custom(query) => of_ledger(state, self.contract, query),
            QueryRequest::Wasm(WasmQuery::Raw { contract_addr, key }) => {
                let value = state.get(&keys::value(contract_addr.parse()?, &key.0))?;
                Ok(bytes(value.map(|value| value.0).unwrap_or_default()))
            }
            QueryRequest::Wasm(WasmQuery::Smart { contract_addr, msg }) => {
                let contract = Contract::load(state, contract_addr.parse()?)?;
                return ask(state, self.session, &contract, &msg.0, fuel).map(bytes);
            }
        };
        self.cost += state.work() - before;
        answer
    }
}

fn of_bank(state: &State, query: BankQuery) -> Result<SystemResult, Stop> {
    let amount = match query {
        BankQuery::Balance { address, denom } => {
            Coin::new(bank::state::account(state, address.parse()?)?.balance(&denom), &denom)
        }
        BankQuery::Supply { denom } => {
            Coin::new(state.get(&crate::keys::asset(&denom))?.map_or(0, |it| it.supply), &denom)
        }
    };
    Ok(SystemResult::of(&json!({ "amount": amount })))
}

fn of_ledger(state: &State, contract: &Contract, query: abi::Query) -> Result<SystemResult, Stop> {
    let tie = |party: &str| Ok::<_, Stop>(Tie::load(state, contract.account, parse(party)?)?);
    let disclosed = |subject: &str, code| {
        let own = party(contract.account, &abi::Node::Main);
        let json = crate::requests::disclosed(state, own, parse(subject)?, code)?;
        let json = json.unwrap_or_else(|| "null".to_owned());
        Ok::<_, Stop>(SystemResult::Ok(ContractResult::Ok(Binary(json.into_bytes()))))
    };
    Ok(match query {
        abi::Query::Status {} => SystemResult::of(&abi::Status {
            epoch: state.require(&crate::keys::epochs())?.open,
            in_play: contract.in_play(),
            step_decimals: state.require(&crate::keys::chain())?.step().places(),
        }),
        abi::Query::Price { denom } => SystemResult::of(&priced(state, &denom)?.map(price)),
        abi::Query::Consent { party } => {
            let consent = tie(&party)?.consent;
            let told = |(account, bounds): (AccountId, _)| abi::Consent {
                account: account.to_string(),
                bounds,
            };
            SystemResult::of(&consent.map(told))
        }
        abi::Query::Debt { party } => SystemResult::of(&tie(&party)?.debt.at(state.clock.time)),
        abi::Query::Party { node } => SystemResult::of(&party(contract.account, &node).to_string()),
        abi::Query::Summary { party } => disclosed(&party, None)?,
        abi::Query::Assessment { party, code } => disclosed(&party, Some(code))?,
        abi::Query::RemoteAccount { connection } => {
            SystemResult::of(&ica::controller::account(state, contract.account, &connection)?)
        }
        abi::Query::Fate { id } => SystemResult::of(&errands::fate(state, contract.account, id)?),
        abi::Query::Origin { denom } => SystemResult::of(&errands::origin(state, &denom)?),
        abi::Query::ResultSeconds {} => {
            SystemResult::of(&state.require(&crate::keys::parameters())?.deadline_seconds)
        }
        _ => SystemResult::unsupported(),
    })
}

/// A party in the one spelling that notices have. Under another, a user could have a line in a
/// contract's books that no notice of a draw would ever name.
pub(super) fn parse(party: &str) -> Result<Address, Rejection> {
    let wrong = |why| Rejection::malformed(format_args!("{}: {why}", text::excerpt(party)));
    let address: Address = party.parse().map_err(wrong)?;
    let is_plain = party.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit());
    ensure!(is_plain, Malformed, "write {address} in lower case, with no spaces");
    Ok(address)
}

/// An asset at the price that a freeze would use now, if it has one.
pub(super) fn priced(state: &State, denom: &str) -> Result<Option<Asset>, Fault> {
    let Some(known) = state.get(&crate::keys::asset(denom))? else { return Ok(None) };
    let max_age = state.require(&crate::keys::parameters())?.max_price_age_seconds;
    let step = state.require(&crate::keys::chain())?.step();
    let price = known.price(state.clock.time, max_age);
    Ok(price.and_then(|price| Asset::new(PartyId(0), price.0, known.asset.decimals, step).ok()))
}

fn price(asset: Asset) -> abi::Price {
    let (units, steps) = asset.units_per_steps();
    abi::Price { units: Units(units.0), steps }
}

impl cycles_vm::Host for Host<'_, '_> {
    fn get(&mut self, key: &[u8]) -> Result<Option<Vec<u8>>, Halt> {
        self.metered(|host| Ok(host.storage.get(host.access.state(), key)?))
    }

    fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> Result<(), Halt> {
        self.metered(|host| {
            let Access::Write(state) = &mut host.access else {
                return Err(Rejection::new(Code::ContractFailed, "a query cannot write").into());
            };
            let (before, most) = (host.storage.usage.bytes, host.max_bytes);
            host.storage.set(state, key, value)?;
            let grown = host.storage.usage.bytes.saturating_sub(before);
            host.cost += grown * STORED_BYTE_FUEL;
            let fits = grown == 0 || host.storage.usage.bytes <= most;
            ensure!(fits, ContractFailed, "a contract stores at most {most} bytes");
            Ok(())
        })
    }

    fn first(
        &mut self,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
        descending: bool,
    ) -> Result<Option<(Vec<u8>, Vec<u8>)>, Halt> {
        self.metered(|Self { storage, access, .. }| {
            let state = access.state();
            let Some(key) = storage.first(state, start, end, descending)? else { return Ok(None) };
            Ok(storage.get(state, &key)?.map(|value| (key, value)))
        })
    }

    fn query(&mut self, request: &[u8], fuel: &mut u64) -> Result<Vec<u8>, Halt> {
        // Another contract must not be given fuel that this one has used.
        charge(fuel, std::mem::take(&mut self.cost)).map_err(|it| self.halt(it.into()))?;
        self.limit = *fuel;
        let Ok(request) = serde_json::from_slice(request) else {
            return Ok(json(&SystemResult::unsupported()));
        };
        let answer = Stop::split(self.answer(request, fuel)).map_err(|it| self.halt(it.into()))?;
        let refused = |why| SystemResult::Ok(ContractResult::Error(redacted(&why)));
        self.metered(|_| Ok(json(&answer.unwrap_or_else(refused))))
    }

    fn canonicalize(&self, address: &str) -> Result<Vec<u8>, String> {
        let account = address.parse::<AccountId>().map(|account| account.0.to_vec());
        account.map_err(|_| "it is not a public account".to_owned())
    }

    fn humanize(&self, bytes: &[u8]) -> Result<String, String> {
        let account = bytes.try_into().map(|bytes| AccountId(bytes).to_string());
        account.map_err(|_| "a public account has 20 bytes".to_owned())
    }
}
