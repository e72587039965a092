//! Why the wallet refuses, and what to do about it.

use std::path::PathBuf;

use cycles_client::{TxHash, Unproven};
use cycles_ledger::history::Route;
use cycles_ledger::{AccountId, Code};
use cycles_model::Decimal;
use cycles_proof::ProveError;
use cycles_seal::SealError;

use crate::ItemId;

/// Why the wallet refuses. After [`Error::Unconfirmed`] or [`Error::Unknown`], the request may
/// have taken effect all the same.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    #[error("there is no wallet in {}", .0.display())]
    Missing(PathBuf),
    #[error("{} holds a wallet already. Choose another folder", .0.display())]
    Exists(PathBuf),
    #[error("another program is still sending from the wallet in {}. Try again shortly", .0.display())]
    Busy(PathBuf),
    #[error("the passphrase is wrong. If it is lost, restore the wallet from its recovery phrase")]
    Passphrase,
    #[error("{} is damaged. Restore the wallet from its recovery phrase into a new folder", .0.display())]
    Damaged(PathBuf),
    #[error("{} was written by a later version of this program. Upgrade it", .0.display())]
    Newer(PathBuf),
    #[error("these bytes are not the state of a wallet with this key")]
    State,

    #[error(
        "{0:?} cannot be a name: it needs a letter or digit, has at most 1,000 bytes, and is no address"
    )]
    Name(String),
    #[error("{what:?} already stands for {by:?}. Change or remove that contact first")]
    Taken { what: String, by: String },

    #[error(transparent)]
    Node(#[from] cycles_client::Error),
    #[error("the node's word cannot be trusted: {0}. Use another node of this wallet's network")]
    Unproven(#[from] Unproven),
    #[error(
        "this wallet belongs to the network {ours:?}, and that is {theirs:?} or has other validators. For another network, restore the phrase into a new folder"
    )]
    OtherNetwork { ours: String, theirs: String },
    #[error("the node is behind what this wallet has already seen. Wait for it, or use another")]
    Behind,
    #[error(
        "the node's latest block is over an hour old, and nothing is sealed on so old a state. Check the clock, or use another node"
    )]
    TooOld,
    #[error("the node's history is not the chain's: {0}. Nothing of it was kept. Use another node")]
    History(&'static str),
    #[error("the chain's history has an entry that this version cannot read. Upgrade the program")]
    Unreadable,
    #[error("this wallet is connected to no network, so it knows no validators")]
    NotConnected,

    #[error(
        "{cause}. The wallet keeps transaction {transaction}, and finishes it when it next reaches a node. Repeating the request is safe"
    )]
    Unconfirmed { transaction: TxHash, cause: cycles_client::Error },
    #[error(
        "nothing shows any more whether transaction {0} took effect, since too many of this account's have followed it. Check the books, and if it did not, send it under a new id"
    )]
    Unknown(TxHash),
    #[error("the id {0:?} was used for something else. Choose another")]
    IdReused(String),
    #[error(
        "the network has no enclave at present, so nothing can be sealed. Try again later. Cancelling, and withdrawing all of a balance, need none"
    )]
    NoEnclave,
    #[error(transparent)]
    Seal(#[from] SealError),
    #[error(transparent)]
    Prove(#[from] ProveError),
    #[error(transparent)]
    Query(#[from] crate::queries::QueryError),
    #[error("{0}")]
    Request(&'static str),

    #[error("the network has no asset {name:?}. It has {known}")]
    NoAsset { name: String, known: String },
    #[error(
        "{amount} is not an amount of {unit}, which is counted from zero up with {places} decimal places"
    )]
    Amount { amount: Decimal, unit: String, places: u8 },
    #[error(
        "the private balance has only {free} free{}",
        frozen.as_ref().map_or(String::new(), |more| format!(", and {more} once the clearing that is under way has ended"))
    )]
    Short { free: String, frozen: Option<String> },
    #[error(
        "the private balance lies in many pieces until the next clearing joins them. Withdraw at most {0} at a time"
    )]
    Scattered(String),
    #[error("the chain has moved on since the books were synced. Sync, and try again")]
    Stale,
    #[error("there is no item {0}")]
    NoItem(ItemId),
    #[error("item {0} is in the clearing that is under way. Try again when that has ended")]
    Frozen(ItemId),
    #[error("item {0} is settled or cancelled already")]
    Closed(ItemId),
    #[error("item {0} is a loan that you owe, and only its lender can change it")]
    Borrowed(ItemId),
    #[error("item {0} belongs to a standing choice. Change that choice's limit instead")]
    Standing(ItemId),
    #[error("there is no standing choice {0:?}")]
    NoChoice(String),
    #[error("item {0} is a facility's loan, which only a repayment changes")]
    Kept(ItemId),
    #[error("{0} is no credit facility, or its terms make no sense")]
    NoFacility(AccountId),
    #[error("you have not opened the facility {0}")]
    NotOpen(AccountId),
    #[error(
        "this facility cannot be paid directly: it names no asset that has a price now. Clearings repay it from what you are owed"
    )]
    Unpayable,
    #[error("the contract {0} gave an answer that cannot be read")]
    Answer(AccountId),
    #[error("this network has no route {0}")]
    NoRoute(Route),
    #[error(
        "the way to {0} is closed at present, so nothing can move. Ask the network's operators"
    )]
    RouteClosed(String),
    #[error("{0}")]
    Recipient(String),
    #[error("clearing {0} changed nothing for this wallet")]
    NoClearing(u32),
    #[error("the amounts are too large to show")]
    Overflow,
}

impl Error {
    /// The ledger's reason, if it refused.
    pub fn code(&self) -> Option<Code> {
        match self {
            Self::Node(cycles_client::Error::Refused(why)) => Code::from_number(why.code),
            _ => None,
        }
    }
}
