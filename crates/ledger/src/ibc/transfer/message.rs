//! The message that sends coins to another chain.

use ibc_proto::ibc::core::client::v1::Height;

use super::{PORT, send};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::ibc::{Timeout, channel_number, relayed};
use crate::state::State;
use crate::tx::message::Wire;
use crate::tx::proto;
use crate::{AccountId, Coin, Parameters, Rejection, bank, contracts, text};

/// Both are ibc-go's.
const MAX_RECEIVER_BYTES: usize = 2048;
const MAX_MEMO_BYTES: usize = 32_768;

/// Sends public coins by a channel. On the wire it is ICS-20's `MsgTransfer`. The history tells
/// [what becomes of them](crate::history::Move).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SendTransfer {
    /// This chain's name for the channel: `channel-N`.
    pub channel: String,
    /// The signer, who gets any refund.
    pub sender: AccountId,
    /// Who is paid, as the other chain writes it.
    pub receiver: String,
    /// What is sent.
    pub coin: Coin,
    /// When the other chain stops taking it.
    pub timeout: Timeout,
    /// Public text for the other chain, of up to 32,768 bytes.
    pub memo: String,
}

impl SendTransfer {
    /// One with no memo, which times out at this Unix time in nanoseconds.
    pub fn new(
        channel: &str,
        sender: AccountId,
        receiver: &str,
        coin: Coin,
        timeout_ns: u64,
    ) -> Self {
        let (channel, receiver) = (channel.to_owned(), receiver.to_owned());
        let timeout = Timeout { height: None, time_ns: Some(timeout_ns) };
        Self { channel, sender, receiver, coin, timeout, memo: String::new() }
    }

    fn fuel(&self) -> u64 {
        relayed::fuel_of(self.receiver.len() + self.memo.len())
    }
}

impl Action for SendTransfer {
    fn check_stateless(&self) -> Result<(), Rejection> {
        ensure!(
            channel_number(&self.channel).is_some(),
            Malformed,
            "{} is not a channel's name, such as channel-0",
            text::excerpt(&self.channel)
        );
        ensure!(
            !self.receiver.trim().is_empty() && self.receiver.len() <= MAX_RECEIVER_BYTES,
            Malformed,
            "a transfer names its receiver, in at most {MAX_RECEIVER_BYTES} bytes"
        );
        let most = MAX_MEMO_BYTES;
        ensure!(self.memo.len() <= most, Malformed, "a transfer's memo has at most {most} bytes");
        ensure!(
            self.timeout.height.is_some() || self.timeout.time_ns.is_some_and(|time| time > 0),
            Malformed,
            "a transfer needs a time-out, or it could never be refunded"
        );
        bank::check_coins(std::slice::from_ref(&self.coin))
    }

    fn authorize(&self, _: &State, signer: AccountId) -> Result<(), Stop> {
        ensure!(signer == self.sender, Unauthorized, "{signer} cannot spend for {}", self.sender);
        Ok(())
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        contracts::reserve(state, self.fuel())
    }

    /// For its fuel, its commitment, and its entries in the history.
    fn surcharge(&self, parameters: &Parameters) -> u128 {
        parameters.contracts.price_of(self.fuel()) + u128::from(parameters.fees.base)
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        send(state, self).map(drop)
    }
}

#[derive(prost::Message)]
pub(crate) struct MsgTransfer {
    #[prost(string, tag = "1")]
    source_port: String,
    #[prost(string, tag = "2")]
    source_channel: String,
    #[prost(message, optional, tag = "3")]
    token: Option<proto::Coin>,
    #[prost(string, tag = "4")]
    sender: String,
    #[prost(string, tag = "5")]
    receiver: String,
    #[prost(message, optional, tag = "6")]
    timeout_height: Option<Height>,
    #[prost(uint64, tag = "7")]
    timeout_timestamp: u64,
    #[prost(string, tag = "8")]
    memo: String,
}

impl Wire for SendTransfer {
    type Form = MsgTransfer;

    fn to_wire(&self) -> MsgTransfer {
        let (revision_number, revision_height) = self.timeout.height.unwrap_or_default();
        MsgTransfer {
            source_port: PORT.to_owned(),
            source_channel: self.channel.clone(),
            token: Some((&self.coin).into()),
            sender: self.sender.to_string(),
            receiver: self.receiver.clone(),
            timeout_height: Some(Height { revision_number, revision_height }),
            timeout_timestamp: self.timeout.time_ns.unwrap_or(0),
            memo: self.memo.clone(),
        }
    }

    fn from_wire(form: MsgTransfer) -> Result<Self, Rejection> {
        ensure!(form.source_port == PORT, Malformed, "a transfer leaves by the port {PORT}");
        let height = form.timeout_height.map(|at| (at.revision_number, at.revision_height));
        Ok(Self {
            channel: form.source_channel,
            sender: form.sender.parse()?,
            receiver: form.receiver,
            coin: (&form.token.unwrap_or_default()).try_into()?,
            timeout: Timeout {
                height: height.filter(|&at| at != (0, 0)),
                time_ns: Some(form.timeout_timestamp).filter(|&time| time > 0),
            },
            memo: form.memo,
        })
    }
}
