//! Where the bridge's state is. A client can have the public ones proven.

use super::{B256, Block, Bridge, Deposit, OrderState};
use crate::keys::Key;
use crate::{AccountId, Substore};

/// The bridge. It is absent until a validator registers, or a vote is about it.
pub fn bridge() -> Key<Bridge> {
    Key::new(Substore::Ethereum, "bridge", &[])
}

/// An order. It is kept for ever, and does not change once it has a fate.
pub fn order(id: u64) -> Key<OrderState> {
    Key::new(Substore::Ethereum, "order/", &id.to_be_bytes())
}

/// The deposit that is this entry of the journal. It is kept for ever, and changes only if it
/// is held.
pub fn deposit(number: u64) -> Key<Deposit> {
    Key::new(Substore::Ethereum, "deposit/", &number.to_be_bytes())
}

/// The id of the order that an account's withdrawal with this reference became.
pub fn withdrawal(account: AccountId, reference: &[u8; 16]) -> Key<u64> {
    Key::new(Substore::Ethereum, "withdrawal/", &[&account.as_bytes()[..], reference].concat())
}

/// A validator's attestation, with the domain of the escrow that it was made for.
pub(super) fn attestation(validator: AccountId) -> Key<(B256, Vec<Block>)> {
    Key::new(Substore::Ethereum, "attestation/", validator.as_bytes())
}

/// That the journal has an entry with this hash, which has not taken effect yet.
pub(super) fn anchor(domain: B256, entry: B256) -> Key<()> {
    Key::new(Substore::Ethereum, "anchor/", &[domain.0, entry.0].concat())
}

/// That the escrow gave an order with this digest an outcome before the ledger had placed it.
pub(super) fn foregone(digest: B256) -> Key<()> {
    Key::new(Substore::Ethereum, "foregone/", digest.as_slice())
}
