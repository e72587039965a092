//! Acting on other chains. The ledger never calls back: a contract asks for an errand's [`fate`]
//! when it next runs, in its turn or in a call that anyone may make.

use cosmwasm_std::Deps;
use cycles_abi::{Errand, Fate, Msg, Origin, Query, RemoteAccount, RemoteMsg};
use serde::Serialize;

use crate::chain::ask;
use crate::{Message, Result, custom};

/// Asks the chain at the other end of a connection for an account, unless there is one.
pub fn open_account(connection: &str) -> Message {
    custom(Msg::OpenAccount { connection: connection.to_owned() })
}

/// This contract's account there, once that chain has made it.
pub fn account(deps: Deps, connection: &str) -> Result<Option<RemoteAccount>> {
    ask(deps, Query::RemoteAccount { connection: connection.to_owned() })
}

/// Sends an errand under a new id. It cannot take effect from the deadline on.
pub fn dispatch(id: u64, deadline: u64, errand: Errand) -> Message {
    custom(Msg::Dispatch { id, deadline, errand })
}

/// A call of a contract on the other chain, with no coins.
pub fn execute(contract: &str, msg: &impl Serialize) -> Result<RemoteMsg> {
    let msg = cosmwasm_std::to_json_string(msg)?;
    Ok(RemoteMsg::Execute { contract: contract.to_owned(), msg, funds: Vec::new() })
}

/// What has come of an errand, unless there is none with this id.
pub fn fate(deps: Deps, id: u64) -> Result<Option<Fate>> {
    ask(deps, Query::Fate { id })
}

/// Erases an errand whose fate has been booked.
pub fn forget(id: u64) -> Message {
    custom(Msg::Forget { id })
}

/// The chain from which an asset came, unless it is this chain's own.
pub fn origin(deps: Deps, denom: &str) -> Result<Option<Origin>> {
    ask(deps, Query::Origin { denom: denom.to_owned() })
}
