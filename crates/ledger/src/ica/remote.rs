//! Writes a contract's transaction for another chain, and reads the responses for it.

use cycles_abi::{Errand, RemoteMsg, Units};
use ibc_proto::cosmos::base::v1beta1::Coin as SdkCoin;
use ibc_proto::ibc::applications::transfer::v1::MsgTransfer;
use prost::Message as _;

use super::packet::{
    CosmosTx, EXECUTE_CONTRACT, MsgExecuteContract, MsgExecuteContractResponse, TxMsgData,
};
use crate::error::ensure;
use crate::tx::proto::{self, Any};
use crate::{Coin, Rejection};

/// Other chains take only so large a transaction from a relayer.
const MAX_TX_BYTES: usize = 64 << 10;

pub(crate) fn nanoseconds(time: u64) -> Result<u64, Rejection> {
    let wrong = || Rejection::malformed(format_args!("{time} is no deadline in Unix seconds"));
    time.checked_mul(1_000_000_000).filter(|_| time > 0).ok_or_else(wrong)
}

/// The `CosmosTx` of these messages from the account with this address.
pub(crate) fn transaction(address: &str, messages: Vec<RemoteMsg>) -> Result<Vec<u8>, Rejection> {
    let most = Errand::MAX_MESSAGES;
    let fits = (1..=most).contains(&messages.len());
    ensure!(fits, Malformed, "an interchain transaction has from 1 to {most} messages");
    let messages = messages.into_iter().map(|message| pack(address.to_owned(), message));
    let tx = CosmosTx { messages: messages.collect::<Result<_, _>>()? }.encode_to_vec();
    let fits = tx.len() <= MAX_TX_BYTES;
    ensure!(fits, AboveLimit, "an interchain transaction has at most {MAX_TX_BYTES} bytes");
    Ok(tx)
}

fn pack(sender: String, message: RemoteMsg) -> Result<Any, Rejection> {
    let coin = |(denom, Units(amount))| proto::Coin::from(&Coin { denom, amount });
    Ok(match message {
        RemoteMsg::Send { to, denom, units } => Any::pack(
            "/cosmos.bank.v1beta1.MsgSend",
            &proto::MsgSend {
                from_address: sender,
                to_address: to,
                amount: vec![coin((denom, units))],
            },
        ),
        RemoteMsg::Transfer { channel, to, denom, units, deadline, memo } => Any::pack(
            "/ibc.applications.transfer.v1.MsgTransfer",
            &MsgTransfer {
                source_port: "transfer".to_owned(),
                source_channel: channel,
                token: Some(SdkCoin { denom, amount: units.to_string() }),
                sender,
                receiver: to,
                timeout_height: Some(Default::default()),
                timeout_timestamp: nanoseconds(deadline)?,
                memo,
            },
        ),
        RemoteMsg::Execute { contract, msg, funds } => {
            let (msg, funds) = (msg.into_bytes(), funds.into_iter().map(coin).collect());
            Any::pack(EXECUTE_CONTRACT, &MsgExecuteContract { sender, contract, msg, funds })
        }
        RemoteMsg::Any { type_url, value } => Any { type_url, value: value.0.into() },
        _ => return Err(Rejection::malformed("this chain cannot write that message")),
    })
}

/// Each message's response in a successful acknowledgement, or none if that cannot be read.
pub(crate) fn responses(result: &[u8]) -> Vec<Vec<u8>> {
    let TxMsgData { data, msg_responses } = TxMsgData::decode(result).unwrap_or_default();
    let bare = |Any { type_url, value }| {
        if type_url.trim_end_matches("Response") != EXECUTE_CONTRACT {
            return Some(value.to_vec());
        }
        MsgExecuteContractResponse::decode(value).ok().map(|response| response.data)
    };
    let all = if msg_responses.is_empty() { data } else { msg_responses };
    all.into_iter().map(bare).collect::<Option<_>>().unwrap_or_default()
}
