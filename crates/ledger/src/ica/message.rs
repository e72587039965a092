//! What an owner sends, in ibc-go's protobuf.

use ibc_proto::ibc::applications::interchain_accounts::controller::v1::{
    MsgRegisterInterchainAccount, MsgSendTx,
};
use ibc_proto::ibc::applications::interchain_accounts::v1::InterchainAccountPacketData;
use ibc_proto::ibc::core::channel::v1::Order;
use prost::Message as _;

use super::packet::{CosmosTx, EXECUTE_TX_NUMBER};
use super::{STEP_FUEL, controller};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::message::Wire;
use crate::tx::proto::Any;
use crate::{AccountId, Parameters, Rejection, contracts};

/// That of ibc-go.
const MAX_MEMO_BYTES: usize = 32_768;
/// In Base64 and with its memo, it still makes a packet that can be relayed and timed out.
const MAX_TX_BYTES: usize = 160 << 10;

/// Asks another chain for an account, or for a new channel to one whose channel has closed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Register {
    /// The signer.
    pub owner: AccountId,
    /// This chain's end of the connection.
    pub connection: String,
    /// Whether transactions run in the order in which they are sent. A time-out then closes the
    /// channel. It cannot change once there is an account.
    pub is_ordered: bool,
    /// The metadata of ICS-27, or nothing for the usual.
    pub version: String,
}

impl Register {
    /// With an unordered channel and the usual metadata.
    pub fn new(owner: AccountId, connection: &str) -> Self {
        Self { owner, connection: connection.to_owned(), is_ordered: false, version: String::new() }
    }
}

/// Has an account on another chain run a transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SendTx {
    /// The signer.
    pub owner: AccountId,
    /// This chain's end of the connection.
    pub connection: String,
    /// A `CosmosTx`, in the channel's encoding.
    pub tx: Vec<u8>,
    /// Public text.
    pub memo: String,
    /// How long after its block it can still run there.
    pub timeout_ns: u64,
}

impl SendTx {
    /// With these messages, each a type and its protobuf, and no memo.
    pub fn new(
        owner: AccountId,
        connection: &str,
        messages: impl IntoIterator<Item = (String, Vec<u8>)>,
        timeout_ns: u64,
    ) -> Self {
        let any = |(type_url, value): (_, Vec<u8>)| Any { type_url, value: value.into() };
        let tx = CosmosTx { messages: messages.into_iter().map(any).collect() }.encode_to_vec();
        Self { owner, connection: connection.to_owned(), tx, memo: String::new(), timeout_ns }
    }
}

impl Wire for Register {
    type Form = MsgRegisterInterchainAccount;

    fn to_wire(&self) -> Self::Form {
        Self::Form {
            owner: self.owner.to_string(),
            connection_id: self.connection.clone(),
            version: self.version.clone(),
            ordering: if self.is_ordered { Order::Ordered } else { Order::Unordered }.into(),
        }
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let order = Order::try_from(form.ordering).map_err(Rejection::malformed)?;
        Ok(Self {
            owner: form.owner.parse()?,
            connection: form.connection_id,
            is_ordered: order == Order::Ordered,
            version: form.version,
        })
    }
}

impl Wire for SendTx {
    type Form = MsgSendTx;

    fn to_wire(&self) -> Self::Form {
        let (data, memo) = (self.tx.clone(), self.memo.clone());
        Self::Form {
            owner: self.owner.to_string(),
            connection_id: self.connection.clone(),
            packet_data: Some(InterchainAccountPacketData {
                r#type: EXECUTE_TX_NUMBER,
                data,
                memo,
            }),
            relative_timeout: self.timeout_ns,
        }
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let InterchainAccountPacketData { r#type, data, memo } =
            form.packet_data.unwrap_or_default();
        ensure!(r#type == EXECUTE_TX_NUMBER, Unsupported, "the type has to be TYPE_EXECUTE_TX");
        Ok(Self {
            owner: form.owner.parse()?,
            connection: form.connection_id,
            tx: data,
            memo,
            timeout_ns: form.relative_timeout,
        })
    }
}

fn authorize(owner: AccountId, signer: AccountId) -> Result<(), Stop> {
    ensure!(signer == owner, Unauthorized, "{signer} cannot act for {owner}");
    Ok(())
}

/// For its fuel, and for the channel or the commitment that it stores.
fn surcharge(parameters: &Parameters) -> u128 {
    parameters.contracts.price_of(STEP_FUEL) + u128::from(parameters.fees.base)
}

impl Action for Register {
    fn authorize(&self, _: &State, signer: AccountId) -> Result<(), Stop> {
        authorize(self.owner, signer)
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        contracts::reserve(state, STEP_FUEL)
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        surcharge(parameters)
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        controller::register(state, self)
    }
}

impl Action for SendTx {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let fits = (1..=MAX_TX_BYTES).contains(&self.tx.len());
        ensure!(fits, Malformed, "the transaction to send has from 1 to {MAX_TX_BYTES} bytes");
        ensure!(self.timeout_ns > 0, Malformed, "the transaction needs a time-out above zero");
        let fits = self.memo.len() <= MAX_MEMO_BYTES;
        ensure!(fits, Malformed, "a packet's memo has at most {MAX_MEMO_BYTES} bytes");
        Ok(())
    }

    fn authorize(&self, _: &State, signer: AccountId) -> Result<(), Stop> {
        authorize(self.owner, signer)
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        contracts::reserve(state, STEP_FUEL)
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        surcharge(parameters)
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        let now_ns = state.clock.time.checked_mul(1_000_000_000);
        let deadline_ns = now_ns.and_then(|now_ns| now_ns.checked_add(self.timeout_ns));
        let deadline_ns =
            deadline_ns.ok_or_else(|| Rejection::malformed("the time-out is too long"))?;
        let route = controller::route(state, self.owner, &self.connection)?;
        route.send(state, self.tx.clone(), &self.memo, deadline_ns).map(drop)
    }
}
