//! Set-off notices: what an epoch tells a party, how it is encrypted, and the receipt for one.

use p3_field::PrimeCharacteristicRing;
use serde::{Deserialize, Serialize};

use crate::encoding::{
    Digest, Domain, Elements, F, Secret, Sponge, concat, from_limbs, keystream_block, notice_block,
};
use crate::{Address, Commitment, Head, Record, Reference, Salt};

/// Why a party is told of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// Its own debt, offer or balance was reduced.
    Owner = 1,
    /// A debt to it was reduced.
    Creditor,
    /// It made a new loan.
    Lender,
    /// It owes a new loan.
    Borrower,
    /// It has a new balance: those that this epoch merged, changed by what it paid or was paid.
    Holder,
}

impl Role {
    const ALL: [Self; 5] =
        [Self::Owner, Self::Creditor, Self::Lender, Self::Borrower, Self::Holder];

    /// Whether the party told is the one that the record names, and not its owner.
    pub const fn is_other(self) -> bool {
        matches!(self, Self::Creditor | Self::Lender)
    }

    /// Whether the record is new. It then has no reference, and the notice has its seed there.
    pub const fn creates(self) -> bool {
        matches!(self, Self::Lender | Self::Borrower | Self::Holder)
    }
}

/// What an epoch did to one record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notice {
    /// Why this party is told.
    pub role: Role,
    /// The record.
    pub head: Head,
    /// Its amount before, as in [`Record::amount`]. For a holder, the sum of the merged balances.
    pub before: u128,
    /// Its amount after.
    pub after: u128,
    /// The flow in steps. For a holder, the value of the change.
    pub value: u128,
}

impl Notice {
    /// The party that is told.
    pub const fn party(&self) -> Address {
        if self.role.is_other() { self.head.other } else { self.head.owner }
    }
}

/// Opens the commitment of one notice, and nothing else: it holds no reply key and no seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    /// The notice.
    pub notice: Notice,
    blinding: Elements<4>,
}

impl Receipt {
    /// Whether it is the opening of this commitment, which a proven epoch has to list.
    pub fn opens(&self, commitment: &Commitment) -> bool {
        self.commitment() == Some(*commitment)
    }

    /// The commitment that it opens. `None` if a number in it is out of range.
    pub fn commitment(&self) -> Option<Commitment> {
        let Notice { role, head, before, after, value } = self.notice;
        // Numbers that differ by a multiple of the field's order would hash alike.
        let in_range = before.max(after).max(head.term) < Record::AMOUNT_BOUND
            && value < 1 << 72
            && [head.due, head.rank, head.expiry].into_iter().all(is_canonical);
        let amounts = [before, after, value].map(|amount| amount as i128);
        let block = notice_block(role as u32, amounts, &self.blinding.field());
        in_range.then(|| Commitment(head.sponge().absorb(&block).digest()))
    }
}

fn is_canonical(number: u32) -> bool {
    Elements::<1>::new(&[F::from_u32(number)]).words() == &[number]
}

/// A notice as the chain holds it. All are of one size, and blanks look the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SealedNotice {
    /// By this its party finds it.
    pub tag: Elements<4>,
    /// What a [`Receipt`] opens.
    pub commitment: Commitment,
    /// The role, the counterparty, the head's second block and the three amounts, plus a pad.
    pub ciphertext: Elements<36>,
}

impl SealedNotice {
    /// The first block of the keystream for a party's notice with this number, counting from 0.
    pub(crate) fn keystream(key: &Secret, salt: &Salt, counter: u32) -> Sponge {
        Sponge::new(Domain::Keystream).absorb(&keystream_block(key, &salt.0, counter))
    }

    /// The notice, with the record that it creates. `None` for a blank.
    pub(crate) fn open(&self, party: Address, first: &Sponge) -> Option<(Receipt, Option<Record>)> {
        let second = first.squeeze();
        let stream: [F; 48] =
            concat(&[&first.output(), &second.output(), &second.squeeze().output()]);
        let ciphertext = self.ciphertext.field();
        let plain: [F; 36] = std::array::from_fn(|index| ciphertext[index] - stream[8 + index]);
        let words = *Elements::<36>::new(&plain).words();

        let role = *Role::ALL.get((words[0] as usize).checked_sub(1)?)?;
        let counterparty = Address(Digest::new(&plain[1..]));
        let (owner, other) =
            if role.is_other() { (counterparty, party) } else { (party, counterparty) };
        let mut head = Head::decode(owner, other, &plain[9..25])?;
        let seed = role
            .creates()
            .then(|| Secret::new(std::mem::replace(&mut head.reference, Reference::NONE).0));
        let (before, after) = (from_limbs(&words[25..29])?, from_limbs(&words[29..33])?);
        let notice = Notice { role, head, before, after, value: from_limbs(&words[33..])? };
        let receipt = Receipt { notice, blinding: Elements::new(&stream[4..]) };
        let created = seed.and_then(|seed| Record::from_parts(head, after, seed));
        receipt.opens(&self.commitment).then_some((receipt, created))
    }
}

impl Record {
    /// The tag of its owner's notice with this number, if the notices are under its reply key.
    pub fn notice_tag(&self, salt: &Salt, number: u32) -> Elements<4> {
        Elements::new(&SealedNotice::keystream(&self.sponge().key(), salt, number).output())
    }

    /// Opens the notice with that tag, with the record that it creates. `None` for a blank.
    pub fn open_notice(
        &self,
        salt: &Salt,
        number: u32,
        sealed: &SealedNotice,
    ) -> Option<(Receipt, Option<Self>)> {
        sealed.open(self.head().owner, &SealedNotice::keystream(&self.sponge().key(), salt, number))
    }
}
