//! What a node can be asked about the bridge.

use serde::{Deserialize, Serialize};

use super::{Block, Bridge, Deposit, OrderState, finality, keys, pending};
use crate::AccountId;
use crate::error::Stop;
use crate::query::Query;
use crate::query::serve::serve;
use crate::state::State;

const ORDERS_PER_PAGE: usize = 64;

/// The escrow, its signers, the final blocks and the tokens.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetBridge;

/// The blocks that this validator attests now.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetAttestation(pub AccountId);

/// Up to 64 pending orders, oldest first.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetOrders {
    /// Nothing, and then each answer's [`next`](OrderPage::next).
    pub from: Option<u64>,
}

/// A run of pending orders.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrderPage {
    /// The orders.
    pub orders: Vec<OrderState>,
    /// Where the rest starts, if there is any.
    pub next: Option<u64>,
}

/// The order with this id, pending or not.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetOrder(pub u64);

/// The order that a withdrawal became, if the ledger has taken it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetWithdrawal {
    /// Who sent it.
    pub account: AccountId,
    /// The reference that it chose.
    pub reference: [u8; 16],
}

/// The deposit that is this entry of the journal, once it is proven.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetDeposit(pub u64);

macro_rules! queries {
    ($($query:ty, $name:literal => $answer:ty;)*) => {
        $(impl Query for $query {
            const PATH: &'static str = concat!("/cycles.ethereum.v1.Query/", $name);
            type Answer = $answer;
        })*
    };
}

queries! {
    GetBridge, "Bridge" => Bridge;
    GetAttestation, "Attestation" => Vec<Block>;
    GetOrders, "Orders" => OrderPage;
    GetOrder, "Order" => Option<OrderState>;
    GetWithdrawal, "Withdrawal" => Option<OrderState>;
    GetDeposit, "Deposit" => Option<Deposit>;
}

pub(crate) fn answer(state: &State, path: &str, data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    Some(match path {
        GetBridge::PATH => serve(data, |GetBridge| Ok(Bridge::load(state)?)),
        GetAttestation::PATH => serve(data, |GetAttestation(validator)| {
            Ok(finality::attested(state, &Bridge::load(state)?, validator)?)
        }),
        GetOrders::PATH => serve(data, |GetOrders { from }| orders(state, from.unwrap_or(0))),
        GetOrder::PATH => serve(data, |GetOrder(id)| Ok(state.get(&keys::order(id))?)),
        GetWithdrawal::PATH => serve(data, |GetWithdrawal { account, reference }| {
            let id = state.get(&keys::withdrawal(account, &reference))?;
            Ok(id.map(|id| state.require(&keys::order(id))).transpose()?)
        }),
        GetDeposit::PATH => {
            serve(data, |GetDeposit(number)| Ok(state.get(&keys::deposit(number))?))
        }
        _ => return None,
    })
}

fn orders(state: &State, from: u64) -> Result<OrderPage, Stop> {
    let ids = pending::starting_at(state, from, ORDERS_PER_PAGE + 1)?;
    let orders = ids.iter().take(ORDERS_PER_PAGE).map(|&id| state.require(&keys::order(id)));
    Ok(OrderPage {
        orders: orders.collect::<Result<_, _>>()?,
        next: ids.get(ORDERS_PER_PAGE).copied(),
    })
}
