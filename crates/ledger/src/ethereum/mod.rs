//! The bridge to an escrow on Ethereum. `docs/ethereum.md` has the protocol and whom it trusts.
//!
//! | way | what is sent | what makes it count |
//! |---|---|---|
//! | in | each [`Entry`] of the escrow's journal, in order | [`Evidence`] in a block that the validators [`Attest`] to be final |
//! | out | an order with a [`Task`], in any order | a quorum of the escrow's [`Signers`], who [`Sign`] it |
//!
//! Each order's [`Fate`] comes back as an entry.

pub mod abi;
mod decision;
mod evidence;
mod finality;
mod inbound;
mod journal;
pub mod keys;
mod message;
mod order;
mod outbound;
mod pending;
mod query;
mod returns;
mod signers;
mod signing;

pub use alloy_primitives::{Address, B256, Bytes, U256};
use serde::{Deserialize, Serialize};

pub use abi::deposit_call;
pub use decision::Decision;
pub use evidence::Evidence;
pub use journal::{Arrival, Deposit, Entry, Reason};
pub use message::{Attest, Prove, Reclaim, Register, Sign, Withdraw};
pub use order::{Fate, OrderState, Task};
pub(crate) use outbound::{call, fate};
pub(crate) use query::answer;
pub use query::{
    GetAttestation, GetBridge, GetDeposit, GetOrder, GetOrders, GetWithdrawal, OrderPage,
};
pub use signers::{Signature, Signers, signer_address};

use crate::error::ensure;
use crate::state::State;
use crate::tx::message::messages;
use crate::{AccountId, Code, Coin, Fault, Rejection, text};

messages! {
    Register = "/cycles.ethereum.v1.MsgRegister",
    Attest = "/cycles.ethereum.v1.MsgAttest",
    Sign = "/cycles.ethereum.v1.MsgSign",
    Prove = "/cycles.ethereum.v1.MsgProve",
    Withdraw = "/cycles.ethereum.v1.MsgWithdraw",
    Reclaim = "/cycles.ethereum.v1.MsgReclaim",
}

/// What the names of the bridge's assets start with: `eth/`.
pub const PREFIX: &str = crate::assets::outside::ETHEREUM;

/// The bridge as it stands. The default is that of a chain which has none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bridge {
    /// The escrow, once the validators have voted for one.
    pub link: Option<Link>,
    /// The signers that the validators make, once all of them have registered.
    pub wanted: Option<Signers>,
    /// The addresses on Ethereum of validators, and of past ones who are still signers.
    pub registered: Vec<(AccountId, Address)>,
    /// The blocks that more than two thirds of the power attests now, oldest first.
    pub finals: Vec<Block>,
    /// The tokens that it takes.
    pub tokens: Vec<Listed>,
    /// What orders cost, and how long withdrawals last.
    pub terms: Terms,
    /// The revision of the governance that `wanted` and `finals` follow.
    reviewed: Option<u64>,
}

/// Where the escrow is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Escrow {
    /// Its chain's id under EIP-155.
    pub chain_id: u64,
    /// Its address.
    pub address: Address,
    /// The block in which it was deployed.
    pub first_block: u64,
}

/// What the ledger knows of its escrow.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// Where it is.
    pub escrow: Escrow,
    /// The EIP-712 separator that binds an order to both chains and to the escrow.
    pub domain: B256,
    /// Whose signatures it takes, as last proven.
    pub signers: Signers,
    /// Who takes over, while an order to that effect is pending.
    pub incoming: Option<Signers>,
    /// The number of the first entry of its journal that has not taken effect here.
    pub next_entry: u64,
    /// What that entry has as [`previous`](Entry::previous).
    pub head: B256,
    /// That entry is in this block or a later one.
    pub from_block: u64,
    /// The id of the next order.
    pub next_order: u64,
}

/// A block of Ethereum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Block {
    /// Its height.
    pub number: u64,
    /// Its hash.
    pub hash: B256,
    /// The root of its receipts' trie, from its header.
    pub receipts_root: B256,
}

/// An ERC-20 token, as the validators list it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Token {
    /// Its contract.
    pub address: Address,
    /// 1 to 16 letters or digits, which follow [`PREFIX`] in its name here.
    pub symbol: String,
    /// Its decimals, on both chains.
    pub decimals: u8,
    /// A deposit goes back if the escrow would hold more base units. 0 takes no more.
    #[serde(with = "text")]
    pub cap: u128,
}

/// A token as it stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Listed {
    /// Its listing.
    pub token: Token,
    /// Its asset here.
    pub denom: String,
    /// The base units that were credited here, less those proven to be paid out.
    #[serde(with = "text")]
    pub escrowed: u128,
    /// Those of them that pending withdrawals have burnt.
    #[serde(with = "text")]
    pub leaving: u128,
}

/// What orders cost, and how long withdrawals last.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    /// A withdrawal that the escrow has not paid by then is refunded.
    pub withdrawal_seconds: u64,
    /// What each withdrawal, call and return pays towards its gas.
    pub toll: Option<Toll>,
}

/// A payment to whoever carries orders to Ethereum. It is never refunded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Toll {
    /// How much.
    pub coin: Coin,
    /// Who gets it.
    pub recipient: AccountId,
}

impl Default for Terms {
    fn default() -> Self {
        Self { withdrawal_seconds: 24 * 60 * 60, toll: None }
    }
}

impl Token {
    /// The highest [`cap`](Self::cap). It leaves a refund room under the bound on a supply.
    pub const MAX_CAP: u128 = 1 << 119;

    /// The name of its asset here.
    pub fn denom(&self) -> String {
        format!("{PREFIX}{}", self.symbol)
    }
}

impl Link {
    /// Whether the escrow has proven that it was deployed for this chain and its signers. From then
    /// on it takes orders, and no vote replaces it.
    pub const fn is_open(&self) -> bool {
        self.next_entry > 0
    }
}

impl Bridge {
    fn load(state: &State) -> Result<Self, Fault> {
        Ok(state.get(&keys::bridge())?.unwrap_or_default())
    }

    fn save(&self, state: &mut State) {
        state.put(&keys::bridge(), self);
    }

    fn linked(&mut self) -> Result<&mut Link, Rejection> {
        self.link.as_mut().ok_or_else(|| {
            let reason = "this chain has no bridge to Ethereum; its validators can vote for one";
            Rejection::new(Code::BadBridge, reason)
        })
    }

    fn listed(&mut self, token: Address) -> Option<&mut Listed> {
        self.tokens.iter_mut().find(|listed| listed.token.address == token)
    }
}

/// Reads `0x` and 40 hexadecimal digits. Mixed case is a checksum, as in EIP-55, and has to hold.
pub fn parse_address(text: &str) -> Result<Address, Rejection> {
    let shown = text::excerpt(text);
    let digits = text.strip_prefix("0x").unwrap_or_default();
    let mut address = Address::ZERO;
    ensure!(
        hex::decode_to_slice(digits, address.as_mut_slice()).is_ok(),
        Malformed,
        "{shown} is not an address on Ethereum, which is 0x and 40 hexadecimal digits"
    );
    let is_one_case = digits == digits.to_lowercase() || digits == digits.to_uppercase();
    ensure!(
        is_one_case || address.to_checksum(None) == text,
        Malformed,
        "{shown} has a typing error, since its capitals are not its checksum; copy it again"
    );
    Ok(address)
}

/// Follows a vote, a registration or a change of signers, at most once in a block.
pub(crate) fn end_block(state: &mut State) -> Result<(), Fault> {
    let Some(mut bridge) = state.get(&keys::bridge())? else { return Ok(()) };
    let governance = state.require(&crate::keys::governance())?;
    if bridge.reviewed != Some(governance.revision) {
        bridge.reviewed = Some(governance.revision);
        finality::tally(state, &mut bridge, &governance.validators)?;
        signing::follow(state, &mut bridge, &governance.validators)?;
        bridge.save(state);
    }
    Ok(())
}
