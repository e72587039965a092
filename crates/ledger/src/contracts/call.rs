//! A call that may write, with all the messages that follow from it.

use cycles_abi::Msg;
use cycles_vm::Entry;

use super::cosmwasm::{
    self, Attribute, BankMsg, Binary, ContractResult, CosmosMsg, MessageInfo, Reply, ReplyOn,
    Response, SubMsg, SubMsgResponse, WasmMsg, json,
};
use super::host::{self, Access, STORED_BYTE_FUEL, Session, charge};
use super::{Contract, Fact, Tie, errands, issuance};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Code, Coin, Event, Rejection, bank, ica};

const MAX_DEPTH: usize = 10;
const MESSAGE_FUEL: u64 = 50_000;

pub(super) struct Run {
    pub(super) fuel: u64,
    session: Session,
    /// The contracts whose messages are being carried out, outermost first. None can be entered.
    stack: Vec<AccountId>,
}

impl Run {
    /// Whoever starts one accounts for compiling this code.
    pub(super) fn new(code: u64, fuel: u64) -> Self {
        Self { fuel, session: Session::new(code), stack: Vec::new() }
    }

    /// Pays a contract and calls `instantiate` or `execute`. It gives the response's data.
    pub(super) fn enter(
        &mut self,
        state: &mut State,
        (sender, contract): (AccountId, AccountId),
        entry: Entry,
        msg: &[u8],
        funds: &[Coin],
    ) -> Result<Option<Binary>, Stop> {
        ensure!(
            !self.stack.contains(&contract),
            ContractFailed,
            "{contract} cannot be entered again while its messages are being carried out"
        );
        bank::check_coins(funds)?;
        self.metered(state, |state| {
            Contract::load(state, contract)?;
            bank::state::transfer(state, sender, contract, funds)
        })?;
        let info = json(&MessageInfo { sender: sender.to_string(), funds: funds.to_vec() });
        let response = self.call(state, contract, entry, &[&info, msg])?;
        self.carry_out(state, contract, response)
    }

    /// Runs a contract's code, and no more.
    pub(super) fn call(
        &mut self,
        state: &mut State,
        account: AccountId,
        entry: Entry,
        arguments: &[&[u8]],
    ) -> Result<Response, Stop> {
        let contract = Contract::load(state, account)?;
        let (access, what) = (Access::Write(state), (entry, arguments));
        let (response, usage) =
            host::call(access, &mut self.session, &contract, what, &mut self.fuel)?;
        if usage != contract.usage {
            Contract { usage, ..contract }.save(state);
        }
        Ok(response)
    }

    /// Logs a response's events, and carries out its messages in order, each with all that follows.
    pub(super) fn carry_out(
        &mut self,
        state: &mut State,
        contract: AccountId,
        response: Response,
    ) -> Result<Option<Binary>, Stop> {
        let Response { messages, attributes, events, mut data } = response;
        ensure!(self.stack.len() < MAX_DEPTH, ContractFailed, "calls go at most {MAX_DEPTH} deep");
        if !attributes.is_empty() {
            log(state, contract, "wasm".to_owned(), attributes)?;
        }
        for event in events {
            log(state, contract, format!("wasm-{}", event.kind), event.attributes)?;
        }
        self.stack.push(contract);
        let done = messages.into_iter().try_for_each(|message| {
            data = self.submessage(state, contract, message)?.or(data.take());
            Ok(())
        });
        self.stack.pop();
        done.map(|()| data)
    }

    /// Gives the data of the contract's reply, if it asked for one.
    fn submessage(
        &mut self,
        state: &mut State,
        contract: AccountId,
        SubMsg { id, payload, msg, gas_limit, reply_on }: SubMsg,
    ) -> Result<Option<Binary>, Stop> {
        charge(&mut self.fuel, MESSAGE_FUEL)?;
        let granted = gas_limit.map_or(self.fuel, |limit| limit.min(self.fuel));
        let (kept, mark) = (self.fuel - granted, state.events().len());
        self.fuel = granted;
        let result = state.atomically(|state| self.dispatch(state, contract, msg));
        let gas_used = granted - self.fuel;
        self.fuel += kept;

        let result = match (Stop::split(result)?, reply_on) {
            (Ok(_), ReplyOn::Never | ReplyOn::Error) => return Ok(None),
            (Err(rejection), ReplyOn::Never | ReplyOn::Success) => return Err(rejection.into()),
            (Err(rejection), _) => ContractResult::Error(host::redacted(&rejection)),
            (Ok(data), _) => {
                let events = state.events()[mark..].iter().map(shown).collect();
                ContractResult::Ok(SubMsgResponse { events, data })
            }
        };
        let reply = json(&Reply { id, payload, gas_used, result });
        charge(&mut self.fuel, 20 * reply.len() as u64)?;
        let response = self.call(state, contract, Entry::Reply, &[&reply])?;
        self.carry_out(state, contract, response)
    }

    fn dispatch(
        &mut self,
        state: &mut State,
        contract: AccountId,
        message: CosmosMsg,
    ) -> Result<Option<Binary>, Stop> {
        match message {
            CosmosMsg::Wasm(WasmMsg::Execute { contract_addr, msg, funds }) => {
                let parties = (contract, contract_addr.parse()?);
                return self.enter(state, parties, Entry::Execute, &msg.0, &funds);
            }
            CosmosMsg::Bank(message) => self.metered(state, |it| of_bank(it, contract, message)),
            CosmosMsg::Custom(message) => {
                if matches!(message, Msg::OpenAccount { .. } | Msg::Dispatch { .. }) {
                    charge(&mut self.fuel, errands::STORED_BYTES * STORED_BYTE_FUEL)?;
                }
                self.metered(state, |it| custom(it, contract, message))
            }
        }
        .map(|()| None)
    }

    /// Charges for the ledger's own work.
    pub(super) fn metered<T>(
        &mut self,
        state: &mut State,
        step: impl FnOnce(&mut State) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let before = state.work();
        let result = step(state);
        let paid = charge(&mut self.fuel, state.work() - before);
        result.and_then(|value| Ok(paid.map(|()| value)?))
    }
}

fn of_bank(state: &mut State, contract: AccountId, message: BankMsg) -> Result<(), Stop> {
    match message {
        BankMsg::Send { to_address, amount } => {
            bank::check_coins(&amount)?;
            bank::state::transfer(state, contract, to_address.parse()?, &amount)
        }
        BankMsg::Burn { amount } => {
            bank::check_coins(&amount)?;
            amount.iter().try_for_each(|coin| issuance::burn(state, contract, coin))
        }
    }
}

fn custom(state: &mut State, contract: AccountId, message: Msg) -> Result<(), Stop> {
    match message {
        Msg::WriteDown { debtor, to } => {
            let (debtor, now) = (host::parse(&debtor)?, state.clock.time);
            if Tie::load(state, contract, debtor)?.debt.steps > 0 {
                Tie::update(state, contract, debtor, |tie| tie.debt.lower(to, now))?;
                Fact::WroteDown { contract, debtor, to }.record(state)?;
            }
            Ok(())
        }
        Msg::CreateAsset { symbol, decimals, price } => {
            issuance::create(state, contract, &symbol, decimals, &price)
        }
        Msg::Mint { denom, units, to } => {
            issuance::mint(state, contract, &Coin::new(units.0, &denom), to.parse()?)
        }
        Msg::OpenAccount { connection } => ica::controller::open(state, contract, &connection),
        Msg::Dispatch { id, deadline, errand } => {
            errands::dispatch(state, contract, id, deadline, errand)
        }
        Msg::Forget { id } => errands::forget(state, contract, id),
        _ => {
            let reason = "only the answer to a turn can post or ask for more, and with no reply";
            Err(Rejection::new(Code::ContractFailed, reason).into())
        }
    }
}

/// No contract's event can pass for the ledger's, or for another contract's.
fn log(
    state: &mut State,
    contract: AccountId,
    kind: String,
    attributes: Vec<Attribute>,
) -> Result<(), Rejection> {
    let is_name = |name: &str| {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
        (1..=64).contains(&name.len()) && !name.starts_with('_') && name.bytes().all(is_allowed)
    };
    ensure!(
        is_name(&kind) && attributes.iter().all(|attribute| is_name(&attribute.key)),
        ContractFailed,
        "an event's type and keys have up to 64 letters, digits, - and _, and do not start with _"
    );
    let own = attributes.into_iter().map(|Attribute { key, value }| (key.into(), value));
    let attributes = [("_contract_address".into(), contract.to_string())].into_iter().chain(own);
    state.log(Event { kind: kind.into(), attributes: attributes.collect() });
    Ok(())
}

fn shown(event: &Event) -> cosmwasm::Event {
    let attributes = event.attributes.iter();
    let attributes =
        attributes.map(|(key, value)| Attribute { key: key.to_string(), value: value.clone() });
    cosmwasm::Event { kind: event.kind.to_string(), attributes: attributes.collect() }
}
