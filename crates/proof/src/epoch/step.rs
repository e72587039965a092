//! The witness of one row.

use cycles_seal::encoding::{
    Block, Domain, Elements, F, Secret, Sponge, concat, keystream_block, limbs, notice_block,
    record_block,
};
use cycles_seal::{Address, Commitment, Head, Kind, Record, Role, Salt, SealedNotice, Secrecy};
use p3_field::PrimeCharacteristicRing;
use serde::{Deserialize, Serialize};

use super::quote::Quote;

/// What a row does. Up to [`Op::Price`], it consumes an input of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Op {
    Padding,
    Obligation,
    Tender,
    Accept,
    Draw,
    Credit,
    Exchange,
    Reply,
    Balance,
    Loan,
    /// Ends an asset's pool: its holders' changes add up to what it issues.
    Price,
    /// The creditor's end of the flow on an obligation or a loan.
    Receive,
    /// The lender's end of a new loan, after its credit line.
    Lend,
    /// The borrower's end of a new loan, after its draw.
    Borrow,
    /// Ends a holding: one party's balances, tenders and acceptances of one asset make a new balance.
    Close,
    /// The asset's end of a holding that closed.
    Collect,
    /// Nothing.
    Idle,
}

impl Op {
    pub(crate) const ALL: [Self; 17] = {
        use Op::*;
        [
            Padding, Obligation, Tender, Accept, Draw, Credit, Exchange, Reply, Balance, Loan,
            Price, Receive, Lend, Borrow, Close, Collect, Idle,
        ]
    };

    pub(crate) const fn consuming(kind: Kind) -> Self {
        Self::ALL[kind as usize]
    }

    /// The kind of the input that it consumes.
    pub(crate) fn input(self) -> Option<Kind> {
        Kind::ALL.get(self as usize).copied()
    }

    /// Whether what remains of its input lives on.
    pub(crate) fn carries(self) -> bool {
        self < Self::Price && self != Self::Padding
    }

    /// Whether it is about no party.
    pub(crate) const fn is_blank(self) -> bool {
        matches!(self, Self::Padding | Self::Idle)
    }

    /// Whether its value is a holding's or a pool's net change, which has a sign.
    pub(crate) const fn settles(self) -> bool {
        matches!(self, Self::Close | Self::Collect | Self::Price)
    }

    /// The role of the party that is told when it moves anything.
    pub(crate) fn role(self) -> Option<Role> {
        match self {
            Self::Receive => Some(Role::Creditor),
            Self::Lend => Some(Role::Lender),
            Self::Borrow => Some(Role::Borrower),
            Self::Close => Some(Role::Holder),
            _ => self.carries().then_some(Role::Owner),
        }
    }
}

/// One row's record, with its amount before and after. Nothing here is checked.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Step {
    pub(crate) op: Op,
    pub(crate) head: Head,
    pub(crate) before: i128,
    pub(crate) after: i128,
    /// The flow, in steps.
    pub(crate) value: i128,
    /// Whether the change that it settles is a gain to the holders.
    pub(crate) gains: bool,
    pub(crate) seed: Secret,
    pub(crate) next_seed: Secret,
    /// Whether its record goes into the next live set.
    pub(crate) emits: bool,
    pub(crate) secrecy: Secrecy,
    /// Whether its input is the one whose reply key its party's notices are under.
    pub(crate) shows_key: bool,
    /// The key of the blank notice that it posts, if it has no real one.
    pub(crate) blank: Option<Secret>,
    /// That reply key.
    pub(crate) key: Secret,
    pub(crate) group: Group,
}

/// What holds for all of a party's rows with one counterparty.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Group {
    pub(crate) quote: Quote,
    /// The rows are an asset's pool, and not a holding.
    pub(crate) pool: bool,
    /// The party repays the counterparty's loans, and so does not draw on it.
    pub(crate) repaying: bool,
}

impl Group {
    pub(crate) const PLAIN: Self = Self { quote: Quote::NONE, pool: false, repaying: false };
}

impl Step {
    /// A step that moves nothing.
    pub(crate) const fn new(op: Op, head: Head) -> Self {
        Self {
            op,
            head,
            before: 0,
            after: 0,
            value: 0,
            gains: false,
            seed: Secret::NONE,
            next_seed: Secret::NONE,
            emits: false,
            secrecy: Secrecy::Sealed,
            shows_key: false,
            blank: None,
            key: Secret::NONE,
            group: Group::PLAIN,
        }
    }

    pub(crate) const fn idle() -> Self {
        Self::new(Op::Idle, Head::plain(Kind::Padding, Address::NONE, Address::NONE, 0))
    }

    /// Consumes an input, with no flow.
    pub(crate) fn open(record: &Record, salt: &Salt) -> Self {
        let (op, amount) = (Op::consuming(record.head().kind), record.amount() as i128);
        let (seed, next_seed) = (record.seed().clone(), record.next_seed(salt));
        Self { before: amount, seed, next_seed, ..Self::new(op, *record.head()) }.flowing(0, 0)
    }

    /// The same, with a flow of `value` steps that takes `units` off the amount.
    pub(crate) fn flowing(self, value: i128, units: i128) -> Self {
        let after = self.before - units;
        // A draw that is used up stays, so that its loans have a reply key to be repaid under.
        let emits = self.op.carries() && (after != 0 || self.op == Op::Draw);
        Self { value, after, emits, ..self }
    }

    /// Lends `value` on a credit line.
    pub(crate) fn lend(credit: &Head, value: i128) -> Self {
        let plain = Head::plain(Kind::Loan, credit.other, credit.owner, credit.expiry);
        let head = Head { term: credit.term, due: credit.due, ..plain };
        Self { after: value, value, next_seed: Secret::random(), ..Self::new(Op::Lend, head) }
    }

    /// Makes a balance of the units `before`, changed by `units` that are worth `value`.
    pub(crate) fn close(head: Head, before: i128, units: i128, value: i128, quote: Quote) -> Self {
        let (after, gains, value) = (before + units, value > 0, value.abs());
        let (seed, next_seed) = (Secret::new(quote.0), Secret::random());
        let emits = after != 0;
        Self { before, after, value, gains, seed, next_seed, emits, ..Self::new(Op::Close, head) }
    }

    /// The step at the other end of this one's message.
    pub(crate) fn answered_by(&self, op: Op) -> Self {
        Self { op, emits: op == Op::Borrow, shows_key: false, ..self.clone() }
    }

    /// The sponge that has absorbed its record.
    pub(crate) fn input(&self) -> Sponge {
        self.head.sponge().absorb(&record_block(self.before, &self.seed))
    }

    /// The reply key of its record.
    pub(crate) fn reply_key(&self) -> Secret {
        self.input().key()
    }

    /// The party whose row it is, and its counterparty.
    pub(crate) fn parties(&self) -> Option<(Address, Address)> {
        let Head { owner, other, .. } = self.head;
        match self.op {
            Op::Padding | Op::Idle => None,
            Op::Receive | Op::Lend => Some((other, owner)),
            Op::Collect => Some((other, Address::NONE)),
            _ => Some((owner, other)),
        }
    }

    /// By how much the amount rises or falls, whichever the operation does.
    pub(crate) const fn units(&self) -> i128 {
        match self.op {
            Op::Lend | Op::Borrow => self.after - self.before,
            Op::Close | Op::Collect if self.gains => self.after - self.before,
            _ => self.before - self.after,
        }
    }

    pub(crate) const fn sign(&self) -> i128 {
        if self.gains { 1 } else { -1 }
    }

    pub(crate) const fn moves(&self) -> bool {
        self.op.settles() || self.value != 0 || self.before != self.after
    }

    /// The role in its real notice.
    pub(crate) fn role(&self) -> Option<Role> {
        self.op.role().filter(|_| self.moves())
    }

    pub(crate) fn posts(&self) -> bool {
        self.role().is_some() || self.blank.is_some()
    }

    /// Its hashes, if its party has had `notices` notices before it.
    pub(crate) fn hashes(&self, notices: u32, salt: &Salt) -> Hashes {
        let [parties, rest] = self.head.blocks();
        let parties = Sponge::new(Domain::Record).absorb(&parties);
        let head = parties.absorb(&rest);
        let key = self.blank.as_ref().unwrap_or(&self.key);
        let first = Sponge::new(Domain::Keystream).absorb(&keystream_block(key, &salt.0, notices));
        let (second, amounts) = (first.squeeze(), [self.before, self.after, self.value]);
        let role = self.role().map_or(0, |role| role as u32);
        Hashes {
            input: head.absorb(&record_block(self.before, &self.seed)),
            output: head.absorb(&record_block(self.after, &self.next_seed)),
            notice: head.absorb(&notice_block(role, amounts, &first.output()[4..8])),
            keystream: [first, second.clone(), second.squeeze()],
            parties,
            head,
        }
    }

    pub(crate) fn notice(&self, hashes: &Hashes) -> SealedNotice {
        let role = self.role();
        let (Head { owner, other, .. }, [_, mut rest]) = (self.head, self.head.blocks());
        let counterparty = if role.is_some_and(Role::is_other) { owner } else { other };
        if role.is_some_and(Role::creates) {
            rest[8..]
                .iter_mut()
                .zip(self.next_seed.expose().field())
                .for_each(|(at, seed)| *at += seed);
        }
        let plain: [F; 36] = concat(&[
            &[F::from_u32(role.map_or(0, |role| role as u32))],
            &counterparty.elements().field(),
            &rest,
            &limbs::<4>(self.before),
            &limbs::<4>(self.after),
            &limbs::<3>(self.value),
        ]);
        let stream = hashes.keystream.each_ref().map(Sponge::output);
        let stream = stream.as_flattened();
        let ciphertext: [F; 36] = std::array::from_fn(|at| plain[at] + stream[8 + at]);
        SealedNotice {
            tag: Elements::new(stream),
            commitment: Commitment(hashes.notice.digest()),
            ciphertext: Elements::new(&ciphertext),
        }
    }

    /// The two blocks by which its shard's link fixes all that it gives to the running product.
    pub(crate) fn link_blocks(&self, hashes: &Hashes) -> [Block; 2] {
        let flags = [self.moves(), self.gains, self.emits, self.posts()];
        let flags = flags.iter().rev().fold(0, |high, &flag| high << 1 | u32::from(flag));
        let flags = F::from_u32(flags << Op::ALL.len() | 1 << self.op as u32);
        let keyed = hashes.keystream[0].permuted();
        [
            concat(&[&hashes.input.digest().field(), &hashes.output.digest().field()]),
            concat(&[&keyed[..8], &limbs::<3>(self.value), &[keyed[15], flags]]),
        ]
    }
}

/// A row's sponges. Its record's head is absorbed once, for three commitments.
pub(crate) struct Hashes {
    pub(crate) parties: Sponge,
    pub(crate) head: Sponge,
    pub(crate) input: Sponge,
    pub(crate) output: Sponge,
    pub(crate) notice: Sponge,
    pub(crate) keystream: [Sponge; 3],
}
