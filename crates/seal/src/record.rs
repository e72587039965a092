//! What the sealed set holds, and the commitment that hides it.

use std::fmt;

use p3_field::PrimeCharacteristicRing;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::Zeroizing;

use crate::encoding::{
    Block, Digest, Domain, Elements, F, Secret, Sponge, concat, from_limbs, limbs, record_block,
};
use crate::{Address, Reference, Terms};

/// What a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// Fills the live set up to its bucket, and is dropped by the next epoch.
    Padding,
    /// A debt that its debtor declared.
    Obligation,
    /// An offer to pay with an asset.
    Tender,
    /// An offer to be paid in an asset.
    Accept,
    /// A request for credit.
    Draw,
    /// An offer of credit.
    Credit,
    /// An offer to swap.
    Exchange,
    /// Nothing but a reply key.
    Reply,
    /// Units of an asset in the shielded pool.
    Balance,
    /// A debt that an epoch made from a credit line.
    Loan,
    /// An asset's price and issuance in one epoch. It is public, and never live.
    Price,
}

impl Kind {
    /// Every kind, in the order of their codes from 0.
    pub const ALL: [Self; 11] = [
        Self::Padding,
        Self::Obligation,
        Self::Tender,
        Self::Accept,
        Self::Draw,
        Self::Credit,
        Self::Exchange,
        Self::Reply,
        Self::Balance,
        Self::Loan,
        Self::Price,
    ];

    /// Whether a client may author it.
    pub const fn is_intent(self) -> bool {
        !matches!(self, Self::Padding | Self::Balance | Self::Loan | Self::Price)
    }

    /// Whether its reply key may carry its owner's notices. A loan's is known to the creditor too.
    pub const fn has_reply_key(self) -> bool {
        self.is_intent() || matches!(self, Self::Balance)
    }
}

/// The part of a record that no epoch changes. [`Terms`] gives the fields their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Head {
    /// What the record is.
    pub kind: Kind,
    /// Its author or holder. A loan's is the debtor.
    pub owner: Address,
    /// The creditor, asset, lender or borrower that it names.
    pub other: Address,
    /// A rate in hundred-millionths, or a limit on a price times 10^18. Below 2^96.
    pub term: u128,
    /// A day's number, or 0 for none.
    pub due: u32,
    /// Its place in its owner's order of preference, in the low 16 bits. The next bit is
    /// [`Head::has_public_seed`].
    pub rank: u32,
    /// The last epoch in which it takes part.
    pub expiry: u32,
    /// The invoice.
    pub reference: Reference,
}

impl Head {
    /// The latest expiry.
    pub const LAST_EPOCH: u32 = (1 << 24) - 1;

    /// The mark in the rank of a record that the ledger ascertains. It is part of the commitment,
    /// so it outlasts epochs and changes, as the knowledge of the seed does.
    pub(crate) const PUBLIC_SEED: u32 = 1 << 16;

    /// Whether the ledger ascertained it, so that anyone can derive its seed and its reply key.
    pub const fn has_public_seed(&self) -> bool {
        self.rank & Self::PUBLIC_SEED != 0
    }

    /// The rank that its draft had.
    pub const fn preference(&self) -> u16 {
        self.rank as u16
    }

    /// A head with no term, date, rank or reference.
    pub const fn plain(kind: Kind, owner: Address, other: Address, expiry: u32) -> Self {
        Self { kind, owner, other, term: 0, due: 0, rank: 0, expiry, reference: Reference::NONE }
    }

    /// The two blocks that start its commitments: the parties, and all else.
    pub fn blocks(&self) -> [Block; 2] {
        let kind = [F::from_u8(self.kind as u8)];
        let numbers = [self.due, self.rank, self.expiry].map(F::from_u32);
        [
            concat(&[&self.owner.0.field(), &self.other.0.field()]),
            concat(&[&kind, &limbs::<4>(self.term as i128), &numbers, &self.reference.0.field()]),
        ]
    }

    /// The sponge that has absorbed it.
    pub fn sponge(&self) -> Sponge {
        let [parties, rest] = self.blocks();
        Sponge::new(Domain::Record).absorb(&parties).absorb(&rest)
    }

    /// The head with these parties and this second block, if that is in range.
    pub(crate) fn decode(owner: Address, other: Address, rest: &[F]) -> Option<Self> {
        let [kind, term @ .., due, rank, expiry] = *Digest::new(rest).words();
        let (kind, term) = (*Kind::ALL.get(kind as usize)?, from_limbs(&term)?);
        let reference = Reference(Digest::new(&rest[8..]));
        Some(Self { kind, owner, other, term, due, rank, expiry, reference })
    }
}

/// A hiding and binding commitment to a record or a notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Commitment(pub Digest);

/// A public value that is fresh for each attempt at an epoch, and for each change of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Salt(pub Digest);

impl Salt {
    /// A new one.
    pub fn fresh() -> Self {
        Self(Digest::random())
    }
}

/// The opening of a commitment: an intent, a balance or a loan.
#[derive(Clone, PartialEq, Eq)]
pub struct Record {
    head: Head,
    amount: u128,
    seed: Secret,
}

impl Record {
    /// Amounts are below this.
    pub const AMOUNT_BOUND: u128 = 1 << 96;

    pub(crate) const BYTES: usize = 4 * ELEMENTS;

    /// The record with these parts, unless the amount or the term has more than 96 bits.
    pub fn from_parts(head: Head, amount: u128, seed: Secret) -> Option<Self> {
        (amount.max(head.term) < Self::AMOUNT_BOUND).then_some(Self { head, amount, seed })
    }

    /// Who and what it is about.
    pub const fn head(&self) -> &Head {
        &self.head
    }

    /// What is left of its amount or limit: base units for a tender or a balance, otherwise steps.
    pub const fn amount(&self) -> u128 {
        self.amount
    }

    /// The secret that hides it.
    pub const fn seed(&self) -> &Secret {
        &self.seed
    }

    /// What it means. `None` for padding, and for numbers that the model has no place for.
    pub fn terms(&self) -> Option<Terms> {
        Terms::decode(&self.head, self.amount)
    }

    /// Who may cancel, reduce, reseal or withdraw it.
    pub fn authority(&self) -> Address {
        if self.head.kind == Kind::Loan { self.head.other } else { self.head.owner }
    }

    /// The sponge that has absorbed it. Its digest is the commitment, and its key the reply key.
    pub fn sponge(&self) -> Sponge {
        self.head.sponge().absorb(&record_block(self.amount as i128, &self.seed))
    }

    /// The seed of what an attempt with this salt carries over. It does not give the reply key
    /// away, so whoever opens the next record cannot read this epoch's notices.
    pub fn next_seed(&self, salt: &Salt) -> Secret {
        self.sponge().capacity().plus(&salt.0)
    }

    /// What the chain holds of it.
    pub fn commitment(&self) -> Commitment {
        Commitment(self.sponge().digest())
    }

    fn elements(&self) -> Zeroizing<Elements<ELEMENTS>> {
        let [parties, rest] = self.head.blocks();
        let (amount, seed) = (limbs::<4>(self.amount as i128), self.seed.expose().field());
        Zeroizing::new(Elements::new(&concat::<ELEMENTS>(&[&parties, &rest, &amount, &seed])))
    }

    fn from_elements(elements: Elements<ELEMENTS>) -> Option<Self> {
        let elements = Zeroizing::new(elements);
        let field = elements.field();
        let party = |start: usize| Address(Digest::new(&field[start..]));
        Some(Self {
            head: Head::decode(party(0), party(8), &field[16..32])?,
            amount: from_limbs(&elements.words()[32..36])?,
            seed: Secret::new(Digest::new(&field[36..])),
        })
    }

    pub(crate) fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(self.elements().to_bytes())
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        Self::from_elements(Elements::from_bytes(bytes)?)
    }
}

/// A head's 32, an amount's 4 and a seed's 8.
const ELEMENTS: usize = 44;

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Record(<secret>)")
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.elements().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_elements(Elements::deserialize(deserializer)?)
            .ok_or_else(|| serde::de::Error::custom("a record's numbers are out of range"))
    }
}
