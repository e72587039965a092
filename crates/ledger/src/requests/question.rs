//! What can be asked of the enclave, and what it replies. The chain sees neither in clear.

use cycles_abi::CreditSummary;
use cycles_model::Date;
use cycles_seal::{Address, Reference};
use serde::{Deserialize, Serialize};

/// A question or an instruction, on behalf of the address that endorses it. Messages are JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant documents its fields")]
pub enum Question {
    /// The live debts to the asker, past the first `skip`.
    Owed { skip: u32 },
    /// Lets a reader see something of the asker's. It replaces a grant that differs only in time.
    Grant(Grant),
    /// Ends all the asker's grants to this reader.
    Revoke { reader: Address },
    /// The asker's grants that are in force.
    Grants,
    /// The credit summary of the asker, or of a firm that has granted it.
    Summary { firm: Address },
    /// Runs a query contract over the histories of all who have granted the asker this code.
    Run { code: u64, message: String },
    /// Starts a private facility at the asker's address.
    Found { code: u64, message: String },
    /// Executes a private facility, with the asker as the sender.
    Execute { facility: Address, message: String },
    /// A private facility's terms.
    Terms { facility: Address },
    /// The asker's own position in a private facility.
    Position { facility: Address },
    /// Any query of the asker's own private facility.
    Inspect { message: String },
}

/// A party's leave for one reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    /// A lender, the founder of a private facility, or a contract.
    pub reader: Address,
    /// It ends at this time of the chain, in Unix seconds.
    pub until: u64,
    /// The one query contract that may read the party's history, or `None` for the credit summary.
    pub code: Option<u64>,
    /// Whether today's figures are to be **published on the chain**, with the party's address, as
    /// a public contract needs them. Such a grant allows nothing else.
    pub public: bool,
}

impl Grant {
    /// The longest that one lasts.
    pub const MAX_SECONDS: u64 = 366 * 86_400;
    /// The most that one party has in force.
    pub const MAX_OF_A_PARTY: usize = 32;
}

/// What the enclave replied, and when.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reply<C = Content> {
    /// The time of the state from which it answered, in Unix seconds.
    pub time: u64,
    /// The epoch that was open.
    pub epoch: u32,
    /// The answer.
    pub content: C,
}

/// An answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Content {
    /// To [`Question::Owed`].
    Owed(Owed),
    /// To a grant, a revocation or [`Question::Grants`]: all that are in force.
    Grants(Vec<Grant>),
    /// To [`Question::Summary`].
    Summary(CreditSummary),
    /// What a contract returned.
    Json(String),
}

/// What has been declared owing to a party, and is neither settled, cancelled nor dormant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Owed {
    /// How many debts there are in all.
    pub count: u32,
    /// Their sum, in steps.
    pub total: u128,
    /// Up to [`Owed::PAGE`] of them, earliest due first and undated last.
    pub debts: Vec<Debt>,
}

impl Owed {
    /// The most debts in one answer.
    pub const PAGE: usize = 160;
}

/// One debt to the asker, on its debtor's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Debt {
    /// Who owes.
    pub debtor: Address,
    /// The invoice's number.
    pub reference: Reference,
    /// What is left, in steps.
    pub amount: u128,
    /// When it is due.
    #[serde(with = "day_number")]
    pub due: Option<Date>,
    /// Whether a clearing made it from a credit line.
    pub is_loan: bool,
}

/// Why the enclave refuses. To all but the asker, a refusal looks like any answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Refusal {
    #[error("the request is not endorsed by any address")]
    Unendorsed,
    #[error("that firm has no grant to you in force. Ask it for one")]
    NotGranted,
    #[error("the enclave knows of no clearing in which that firm owed or was owed anything")]
    NoHistory,
    #[error("a grant has to end in the future, and within 366 days")]
    Duration,
    #[error("a firm has at most 32 grants in force. Revoke one first")]
    TooManyGrants,
    #[error("the enclave's memory is full. Try again after the next clearing")]
    Full,
    #[error("the chain has no code {0}. Upload it first")]
    NoCode(u64),
    #[error("there is no private facility at that address")]
    NoFacility,
    #[error("this address has a private facility already. Found another from another wallet")]
    Founded,
    #[error("a private facility cannot change during a clearing. Try again when that has ended")]
    Clearing,
    #[error("the contract failed: {}", .0.escape_debug())]
    Contract(String),
    #[error("the enclave does not know this kind of question")]
    Unsupported,
    #[error(
        "grants are paused, as the chain lately had no room for requests and may have turned a revocation away. Try again later"
    )]
    Paused,
}

const OFFER_PREFIX: &str = "private:";
/// With the prefix, it leaves six of a reference's bytes to tell one party's offers apart.
const FACILITY_CHARACTERS: usize = 16;

/// The id of an offer that a private facility is to limit. It carries no flow unless that facility
/// allows it. `None` if the suffix is longer than six bytes.
pub fn offer_id(facility: Address, suffix: &str) -> Option<String> {
    let name = &facility.to_string()["cyc1".len()..][..FACILITY_CHARACTERS];
    (suffix.len() <= 6).then(|| format!("{OFFER_PREFIX}{name}{suffix}"))
}

/// If an offer with this reference is under a private facility, its id without the suffix.
pub fn names(reference: Reference) -> Option<String> {
    let text = reference.to_string();
    let length = OFFER_PREFIX.len() + FACILITY_CHARACTERS;
    text.starts_with(OFFER_PREFIX).then(|| text.chars().take(length).collect())
}

mod day_number {
    use cycles_model::Date;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(day: &Option<Date>, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_u32(day.map_or(0, Date::day_number))
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<Date>, D::Error> {
        u32::deserialize(from).map(Date::from_day_number)
    }
}
