//! The Cosmos SDK's queries for accounts and balances, in protobuf.

use prost::Message;

use crate::error::Stop;
use crate::state::State;
use crate::tx::proto::{self, Any};
use crate::{Code, Coin, Rejection, assets, bank, keys, text};

#[derive(Message)]
struct AddressRequest {
    #[prost(string, tag = "1")]
    address: String,
}

#[derive(Message)]
struct BalanceRequest {
    #[prost(string, tag = "1")]
    address: String,
    #[prost(string, tag = "2")]
    denom: String,
}

#[derive(Message)]
struct SupplyRequest {
    #[prost(string, tag = "1")]
    denom: String,
}

#[derive(Message)]
struct AccountResponse {
    #[prost(message, optional, tag = "1")]
    account: Option<Any>,
}

#[derive(Message)]
struct BaseAccount {
    #[prost(string, tag = "1")]
    address: String,
    #[prost(uint64, tag = "4")]
    sequence: u64,
}

/// A list of one coin has the same bytes as one coin. An account's coins always fit one page.
#[derive(Message)]
struct CoinsResponse {
    #[prost(message, repeated, tag = "1")]
    coins: Vec<proto::Coin>,
}

pub(super) fn answer(state: &State, path: &str, data: &[u8]) -> Result<Vec<u8>, Stop> {
    let coins = match path {
        "/cosmos.auth.v1beta1.Query/Account" => return account(state, proto::read(data)?),
        "/cosmos.bank.v1beta1.Query/AllBalances" => {
            let AddressRequest { address } = proto::read(data)?;
            bank::state::account(state, address.parse()?)?.balances
        }
        "/cosmos.bank.v1beta1.Query/Balance" => {
            let BalanceRequest { address, denom } = proto::read(data)?;
            assets::check_denom(&denom)?;
            vec![Coin::new(bank::state::account(state, address.parse()?)?.balance(&denom), &denom)]
        }
        "/cosmos.bank.v1beta1.Query/SupplyOf" => {
            let SupplyRequest { denom } = proto::read(data)?;
            assets::check_denom(&denom)?;
            vec![Coin::new(state.get(&keys::asset(&denom))?.map_or(0, |it| it.supply), &denom)]
        }
        _ => {
            let reason = format!("this chain has no query {}", text::excerpt(path));
            return Err(Rejection::new(Code::Unsupported, reason).into());
        }
    };
    Ok(CoinsResponse { coins: coins.iter().map(Into::into).collect() }.encode_to_vec())
}

fn account(state: &State, AddressRequest { address }: AddressRequest) -> Result<Vec<u8>, Stop> {
    // CosmJS knows an absent account by these very words.
    let absent = || format!("rpc error: code = NotFound desc = account {address} not found");
    let found = state.get(&keys::account(address.parse()?))?;
    let sequence = found.ok_or_else(|| Rejection::new(Code::NotFound, absent()))?.sequence;
    let account = Any::pack("/cosmos.auth.v1beta1.BaseAccount", &BaseAccount { address, sequence });
    Ok(AccountResponse { account: Some(account) }.encode_to_vec())
}
