//! Transfers and balances, in the same words on either chain. The benchmark uses this too.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use cycles_relayer::Chain;
use ibc_proto::cosmos::bank::v1beta1::{
    QueryBalanceRequest, QueryBalanceResponse, QuerySupplyOfRequest, QuerySupplyOfResponse,
};
use ibc_proto::cosmos::base::v1beta1::Coin;
use ibc_proto::ibc::applications::transfer::v1::MsgTransfer;
use sha2::{Digest, Sha256};

/// Its id on both chains.
pub(crate) const CHANNEL: &str = "channel-0";

/// What Cycles calls simd's `uatom`.
pub(crate) const ATOM_ON_CYCLES: &str = "transfer/channel-0/uatom";

/// What simd calls an asset of Cycles.
pub(crate) fn on_simd(denom: &str) -> String {
    format!("ibc/{}", hex::encode_upper(Sha256::digest(format!("transfer/{CHANNEL}/{denom}"))))
}

pub(crate) fn nanoseconds_in(delay: Duration) -> u64 {
    (SystemTime::now().duration_since(UNIX_EPOCH).unwrap() + delay).as_nanos().try_into().unwrap()
}

/// It times out in an hour.
pub(crate) fn transfer(from: &Chain, receiver: &str, amount: u128, denom: &str) -> MsgTransfer {
    MsgTransfer {
        source_port: "transfer".into(),
        source_channel: CHANNEL.into(),
        token: Some(Coin { denom: denom.into(), amount: amount.to_string() }),
        sender: from.address().into(),
        receiver: receiver.into(),
        timeout_timestamp: nanoseconds_in(Duration::from_secs(3600)),
        ..Default::default()
    }
}

pub(crate) fn balance(chain: &Chain, address: &str, denom: &str) -> u128 {
    let request = QueryBalanceRequest { address: address.into(), denom: denom.into() };
    let answer: QueryBalanceResponse =
        chain.query("/cosmos.bank.v1beta1.Query/Balance", &request).unwrap();
    answer.balance.unwrap().amount.parse().unwrap()
}

pub(crate) fn supply(chain: &Chain, denom: &str) -> u128 {
    let request = QuerySupplyOfRequest { denom: denom.into() };
    let answer: QuerySupplyOfResponse =
        chain.query("/cosmos.bank.v1beta1.Query/SupplyOf", &request).unwrap();
    answer.amount.unwrap().amount.parse().unwrap()
}
