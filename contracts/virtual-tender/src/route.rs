//! The way to the lender, and the money's way home.

use cosmwasm_std::{Deps, Env, SubMsg, from_json};
use cycles_sdk::abi::facility::Outside;
use cycles_sdk::abi::facility::lender::{self, Settle};
use cycles_sdk::abi::{Bytes, Errand, Fate, Origin, RemoteMsg, Units};
use cycles_sdk::{Custom, Message, Result, ensure, remote};
use serde::{Deserialize, Serialize};

use crate::ethereum;
use crate::line::Answer;

/// Enough for a borrowing from Aave and a deposit in the escrow.
const GAS: u64 = 1_500_000;
/// Money that is on its way home is in no hurry to turn back. This outlasts any draw's deadline.
const HOME_SECONDS: u64 = 90 * 24 * 60 * 60;
const MAX_ADDRESS_BYTES: usize = 128;

#[derive(Serialize, Deserialize)]
pub(crate) struct Route {
    lender: String,
    /// What the lender calls the float's asset.
    pub(crate) asset: String,
    way: Way,
}

#[derive(Serialize, Deserialize)]
enum Way {
    Ibc {
        connection: String,
        channel_home: String,
    },
    /// A draw that the ledger cannot take goes back to `refund_to`, which is the provider's.
    Ethereum {
        refund_to: String,
    },
}

impl Route {
    /// The ledger says where the float came from. If the provider did, it could front a worthless
    /// asset and borrow a good one.
    pub(crate) fn find(
        deps: Deps,
        denom: &str,
        lender: &str,
        refund_to: Option<String>,
    ) -> Result<Self> {
        let (asset, way) = match remote::origin(deps, denom)? {
            Some(Origin::Ibc { connection, remote_channel, remote_denom, .. }) => {
                ensure!(
                    !remote_denom.contains("/channel-"),
                    "{denom} came through more than one chain; use an asset of the lender's own chain"
                );
                ensure!(refund_to.is_none(), "refund_to is only for a lender on Ethereum");
                (remote_denom, Way::Ibc { connection, channel_home: remote_channel })
            }
            Some(Origin::Ethereum { token }) => {
                let refund_to =
                    refund_to.ok_or("give your own address on Ethereum as refund_to")?;
                ensure!(ethereum::address(&refund_to)? != [0; 20], "refund_to cannot be zero");
                (token, Way::Ethereum { refund_to })
            }
            _ => {
                return Err("the float has to be an asset that came from the lender's chain".into());
            }
        };
        Ok(Self { lender: way.address(lender)?, asset, way })
    }

    /// An address on the lender's chain, in its one spelling.
    pub(crate) fn address(&self, text: &str) -> Result<String> {
        self.way.address(text)
    }

    /// Asks for the interchain account, if this way needs one and it is not open.
    pub(crate) fn open(&self, deps: Deps) -> Result<Option<Message>> {
        let Way::Ibc { connection, .. } = &self.way else { return Ok(None) };
        let is_open = remote::account(deps, connection)?.is_some_and(|account| account.is_open);
        Ok((!is_open).then(|| remote::open_account(connection)))
    }

    pub(crate) fn describe(&self, deps: Deps, env: &Env) -> Result<Outside> {
        let (network, provider) = match &self.way {
            Way::Ibc { connection, .. } => {
                (connection.clone(), remote::account(deps, connection)?.map(|it| it.address))
            }
            Way::Ethereum { .. } => ("ethereum".into(), Some(env.contract.address.to_string())),
        };
        Ok(Outside { network, lender: self.lender.clone(), asset: self.asset.clone(), provider })
    }

    /// What is drawn sets off for home in the same step: the adapter on Ethereum sees to that itself.
    pub(crate) fn settle(&self, env: &Env, settle: Settle) -> Result<Errand> {
        Ok(match &self.way {
            Way::Ibc { connection, channel_home } => {
                let home = (settle.draw.0 > 0).then(|| self.home(env, channel_home, settle.draw));
                let call = remote::execute(&self.lender, &lender::Msg::Settle(settle))?;
                let messages = [call].into_iter().chain(home).collect();
                Errand::Transact { connection: connection.clone(), messages }
            }
            Way::Ethereum { refund_to } => {
                let data = Bytes(ethereum::encode(&settle, refund_to)?);
                Errand::Ethereum { to: self.lender.clone(), data, gas: GAS }
            }
        })
    }

    /// Sends home what is in the interchain account.
    pub(crate) fn sweep(&self, env: &Env, units: Units) -> Result<Errand> {
        let Way::Ibc { connection, channel_home } = &self.way else {
            return Err("this provider has no interchain account to sweep".into());
        };
        let messages = vec![self.home(env, channel_home, units)];
        Ok(Errand::Transact { connection: connection.clone(), messages })
    }

    fn home(&self, env: &Env, channel: &str, units: Units) -> RemoteMsg {
        RemoteMsg::Transfer {
            channel: channel.to_owned(),
            to: env.contract.address.to_string(),
            denom: self.asset.clone(),
            units,
            deadline: env.block.time.seconds() + HOME_SECONDS,
            memo: String::new(),
        }
    }

    /// Nothing while the errand is pending. An answer that cannot be read still proves the draw,
    /// and is taken to lock nothing.
    pub(crate) fn answer(&self, fate: Option<&Fate>) -> Option<Answer> {
        let read = |Bytes(data): &Bytes| match self.way {
            Way::Ibc { .. } => from_json(data).ok(),
            Way::Ethereum { .. } => ethereum::decode(data),
        };
        match fate {
            Some(Fate::Pending) => None,
            Some(Fate::Done { data }) => {
                Some(Answer::Done(data.first().and_then(read).unwrap_or_default()))
            }
            Some(Fate::Refused { .. }) => Some(Answer::Refused),
            Some(Fate::TimedOut) | None => Some(Answer::Lost),
        }
    }
}

impl Way {
    fn address(&self, text: &str) -> Result<String> {
        match self {
            Self::Ethereum { .. } => drop(ethereum::address(text)?),
            Self::Ibc { .. } => ensure!(
                (1..=MAX_ADDRESS_BYTES).contains(&text.len())
                    && text.bytes().all(|letter| letter.is_ascii_alphanumeric()),
                "an address on the lender's chain is up to {MAX_ADDRESS_BYTES} letters and digits"
            ),
        }
        Ok(text.to_ascii_lowercase())
    }
}

/// A message whose failure does not fail the call, so that no broken way holds up any results.
pub(crate) fn attempt(message: Message) -> SubMsg<Custom> {
    SubMsg::reply_on_error(message, 0)
}
