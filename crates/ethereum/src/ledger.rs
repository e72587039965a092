//! What the attester and the carrier both do on Cycles.

use std::time::Duration;

use cycles_client::{Error, Node, ask, send};
use cycles_ledger::ethereum::{GetOrders, OrderState};
use cycles_ledger::{AccountKey, Code, Message};

const PATIENCE: Duration = Duration::from_secs(60);
const MAX_TRIES: usize = 10;

/// Waits for its block. If another program took the sequence it signs again, which is safe: none of
/// the bridge's messages does anything twice.
pub(crate) fn submit(node: &impl Node, key: &AccountKey, message: Message) -> Result<(), Error> {
    let mut tries = 1..MAX_TRIES;
    loop {
        match send(node, key, vec![message.clone()], PATIENCE) {
            Err(error) if error.code() == Some(Code::WrongSequence) && tries.next().is_some() => {}
            outcome => return outcome.map(drop),
        }
    }
}

/// Oldest first.
pub(crate) fn pending_orders(node: &impl Node) -> Result<Vec<OrderState>, Error> {
    let (mut orders, mut from) = (Vec::new(), None);
    loop {
        let page = ask(node, &GetOrders { from })?;
        orders.extend(page.orders);
        if page.next <= from {
            return Ok(orders);
        }
        from = page.next;
    }
}
