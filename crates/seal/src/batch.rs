//! New records: a firm's intents and deposits, and those that the ledger ascertains.

use cycles_model::{Amount, Units};
use serde::{Deserialize, Serialize};

use crate::encoding::{Digest, Domain, Secret, Sponge, concat};
use crate::envelope::{Ciphertext, cipher, decrypt, encrypt};
use crate::{
    Address, EnclavePublicKey, Head, Kind, Live, Record, Reference, SealError, Sealer, Secrecy,
    SpendingKey, Terms, ViewingKey,
};

/// An intent that is yet to be sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draft {
    /// What it says.
    pub terms: Terms,
    /// The invoice's number, which both parties' notices will carry.
    pub reference: Reference,
    /// Tells a corrected invoice from the one that it replaces.
    pub revision: u32,
    /// Of one party's tenders, draws and acceptances, the lowest rank is the most preferred.
    pub rank: u16,
}

impl Draft {
    /// An intent with no reference, of the first rank.
    pub const fn new(terms: Terms) -> Self {
        Self { terms, reference: Reference::NONE, revision: 0, rank: 0 }
    }

    /// The same, for this invoice. The ledger takes one obligation for each creditor, reference
    /// and revision.
    pub fn with_reference(self, invoice: &str) -> Self {
        Self { reference: Reference::new(invoice), ..self }
    }

    /// The same, as a later revision.
    pub const fn with_revision(self, revision: u32) -> Self {
        Self { revision, ..self }
    }

    /// The same, with this rank.
    pub const fn with_rank(self, rank: u16) -> Self {
        Self { rank, ..self }
    }

    /// The record that every replica of the ledger derives for a contract's or a standing intent,
    /// or for a contract's deposit. `unique` must differ for each. Its seed is public, so its reply
    /// key carries notices only while it is sealed as [`Secrecy::Public`].
    pub fn ascertain(
        &self,
        owner: Address,
        expiry: u32,
        unique: &[u8],
    ) -> Result<Record, SealError> {
        let (head, amount) = self.encode(owner, expiry)?;
        let head = Head { rank: head.rank | Head::PUBLIC_SEED, ..head };
        let seed = Secret::new(Digest::derive("cycles 1 public seed", &[unique]));
        Record::from_parts(head, amount, seed).ok_or(SealError::Quantity)
    }

    fn encode(&self, owner: Address, expiry: u32) -> Result<(Head, u128), SealError> {
        let (head, amount) = self.terms.encode(owner, expiry)?;
        Ok((Head { rank: self.rank.into(), reference: self.reference, ..head }, amount))
    }

    /// What the tag is a keyed hash of. Only an invoice's repeats, and a revised offer's.
    fn nonce(&self, chain: &str) -> Digest {
        match self.terms {
            Terms::Obligation { creditor, .. } if self.reference != Reference::NONE => {
                let (creditor, invoice) = (creditor.0.to_bytes(), self.reference.0.to_bytes());
                let parts = [chain.as_bytes(), &creditor, &invoice, &self.revision.to_le_bytes()];
                Digest::derive("cycles 1 invoice", &parts)
            }
            _ if self.revision > 0 => {
                let parts =
                    [chain.as_bytes(), &self.reference.0.to_bytes(), &self.revision.to_le_bytes()];
                Digest::derive("cycles 1 offer", &parts)
            }
            _ => Digest::random(),
        }
    }
}

/// What the chain sets for the intents that are sealed now.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sealing<'a> {
    /// The chain's id.
    pub chain: &'a str,
    /// The key of the epoch that is open.
    pub enclave: EnclavePublicKey,
    /// The last epoch for which rent is paid. Choose one that many others do: the number of records
    /// that outlive it becomes public.
    pub expiry: u32,
    /// The most that one obligation may be.
    pub ceiling: Amount,
}

impl<'a> Sealing<'a> {
    /// With the latest expiry and the highest ceiling.
    pub const fn new(chain: &'a str, enclave: EnclavePublicKey) -> Self {
        Self { chain, enclave, expiry: Head::LAST_EPOCH, ceiling: Amount::MAX }
    }

    /// The same, with this expiry.
    pub const fn until(self, expiry: u32) -> Self {
        Self { expiry, ..self }
    }

    /// The same, with this ceiling.
    pub const fn up_to(self, ceiling: Amount) -> Self {
        Self { ceiling, ..self }
    }
}

/// A hash under the author's secret, whose repeats the ledger refuses. Nobody else can compute it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Tag(pub Digest);

impl Tag {
    /// The sponge whose digest is the tag.
    pub fn sponge(secret: &Secret, nonce: &Digest) -> Sponge {
        Sponge::new(Domain::Tag).absorb(&concat(&[&secret.expose().field(), &nonce.field()]))
    }
}

/// One intent as it is sent. Every kind has the same size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SealedIntent {
    /// Stops a repeat.
    pub tag: Tag,
    /// What enters the sealed set.
    pub live: Live,
    for_owner: Ciphertext,
}

/// What the ledger takes from a public balance for a deposit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deposit {
    /// The asset.
    pub asset: Address,
    /// Its base units.
    pub units: u128,
}

/// The public statement of one firm's new intents, or of one deposit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Batch {
    /// The last epoch of every record here.
    pub expiry: u32,
    /// No obligation here is above this many steps.
    pub ceiling: u64,
    /// If present, the one record is a balance of exactly this.
    pub deposit: Option<Deposit>,
    /// The records.
    pub intents: Vec<SealedIntent>,
}

/// What the prover of a batch needs: each record, with the nonce of its tag.
#[derive(Debug)]
pub struct Openings(pub Vec<(Record, Secret)>);

impl Batch {
    /// The most intents in one batch.
    pub const MAX_INTENTS: usize = 1023;

    /// Seals intents in the key's name.
    pub fn seal(
        key: &SpendingKey,
        drafts: &[Draft],
        sealing: &Sealing,
    ) -> Result<(Self, Openings), SealError> {
        if !(1..=Self::MAX_INTENTS).contains(&drafts.len()) {
            return Err(SealError::BatchSize);
        }
        let (batch, openings) = Self::build(key, drafts, sealing, None)?;
        for (record, _) in &openings.0 {
            if !record.head().kind.is_intent() {
                return Err(SealError::NotAnIntent);
            }
            if record.head().kind == Kind::Obligation && record.amount() > batch.ceiling.into() {
                return Err(SealError::AboveCeiling);
            }
        }
        Ok((batch, openings))
    }

    /// Seals a balance for the key's own address.
    pub fn deposit(
        key: &SpendingKey,
        asset: Address,
        units: Units,
        sealing: &Sealing,
    ) -> Result<(Self, Openings), SealError> {
        let draft = Draft::new(Terms::Balance { asset, units });
        Self::build(key, &[draft], sealing, Some(Deposit { asset, units: units.0 }))
    }

    /// Its records, if they are this key's.
    pub fn read(&self, key: &ViewingKey) -> Vec<Record> {
        let cipher = cipher(&key.key);
        let open =
            |sealed: &SealedIntent| decrypt(&cipher, &sealed.for_owner, &sealed.live.commitment);
        // A batch has one author, so one failure settles that it is another's.
        let records = self.intents.iter().map_while(open).map(|(record, _)| record);
        records.filter(|record| record.head().owner == key.address()).collect()
    }

    fn build(
        key: &SpendingKey,
        drafts: &[Draft],
        sealing: &Sealing,
        deposit: Option<Deposit>,
    ) -> Result<(Self, Openings), SealError> {
        let (sealer, own) = (Sealer::new(sealing.enclave)?, cipher(&key.viewing().key));
        let (mut intents, mut openings) = (Vec::new(), Vec::new());
        for draft in drafts {
            let (head, amount) = draft.encode(key.address(), sealing.expiry)?;
            let record =
                Record::from_parts(head, amount, Secret::random()).ok_or(SealError::Quantity)?;
            let nonce = draft.nonce(sealing.chain);
            let live = sealer.seal(&record, Secrecy::Sealed);
            let for_owner = encrypt(&own, &record, Secrecy::Sealed, &live.commitment);
            let tag = Tag(Tag::sponge(key.secret(), &nonce).digest());
            intents.push(SealedIntent { tag, live, for_owner });
            openings.push((record, Secret::new(nonce)));
        }
        let (expiry, ceiling) = (sealing.expiry, sealing.ceiling.steps());
        Ok((Self { expiry, ceiling, deposit, intents }, Openings(openings)))
    }
}
