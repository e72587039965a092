//! What a client might try, and what stops each.

use cycles_model::{Amount, Units};
use cycles_seal::encoding::{Digest, Elements, F, Secret, limbs, record_block};
use cycles_seal::{
    Batch, Change, Commitment, Draft, EnclaveKey, Head, Kind, Record, Sealing, Successor, Terms,
    Withdrawal,
};
use p3_matrix::dense::RowMajorMatrix;

use super::stage::{CENT, CHAIN, EXPIRY, address, holds, key, loan_from, owes, record, tenders};
use super::{Attempt, Verdict, checker};
use crate::circuit::{Circuit, Rule};
use crate::client::batch::{self, BatchCircuit};
use crate::client::change::{self, ChangeCircuit};
use crate::stark::Claim;
use crate::{Binding, Proof, Refusal, verify_batch, verify_change};

const BINDING: Binding = Binding { chain: CHAIN, transaction: b"first" };
const CEILING: u32 = 1000;

fn sealing() -> Sealing<'static> {
    Sealing::new(CHAIN, EnclaveKey::generate().public()).until(EXPIRY).up_to(Amount::from(CEILING))
}

/// Mallory's batch of one record, which commits to whatever head and amount stand here.
pub(super) struct ForgedBatch {
    batch: Batch,
    head: Head,
    amount: i128,
    seed: Secret,
    nonce: Secret,
    binding: Binding<'static>,
}

impl ForgedBatch {
    pub(super) fn of(terms: Terms) -> Self {
        let sealed = match terms {
            Terms::Balance { asset, units } => {
                Batch::deposit(&key("Mallory"), asset, units, &sealing())
            }
            _ => Batch::seal(&key("Mallory"), &[Draft::new(terms)], &sealing()),
        };
        let (batch, mut openings) = sealed.expect("the terms are plain");
        let (record, nonce) = openings.0.remove(0);
        let (head, amount, seed) = (*record.head(), record.amount() as i128, record.seed().clone());
        Self { batch, head, amount, seed, nonce, binding: BINDING }
    }

    pub(super) fn table(&mut self) -> (Claim<BatchCircuit>, RowMajorMatrix<F>) {
        self.batch.intents[0].live.commitment = commit(&self.head, self.amount, &self.seed);
        let claim = batch::claim(&self.batch, &BINDING).expect("the statement is in range");
        let records = [(self.head, self.amount, &self.seed, &self.nonce)];
        let table = batch::trace(key("Mallory").secret(), self.batch.ceiling, &records, claim.rows);
        (claim, table)
    }
}

/// A change that leaves whatever amount stands here, proven with `signer`'s secret.
pub(super) struct ForgedChange {
    signer: &'static str,
    old: Record,
    change: Change,
    amount: i128,
    /// What is done to the statement after it is proven.
    later: fn(&mut Change, &mut Binding),
}

impl ForgedChange {
    /// The owner reseals its record.
    pub(super) fn of(owner: &'static str, terms: Terms) -> Self {
        let old = record(owner, terms);
        let change = Change::reseal(&old, &sealing()).expect("any record can be resealed");
        let mut forged = Self { signer: owner, amount: 0, old, change, later: |_, _| {} };
        forged.leave(forged.old.amount() as i128);
        forged
    }

    /// Mallory takes 30 of her 100 cents.
    pub(super) fn withdrawal() -> Self {
        let mut forged = Self::of("Mallory", holds("USDC", 100));
        forged.withdraw("USDC", 30);
        forged.leave(70 * CENT);
        forged
    }

    fn withdraw(&mut self, asset: &str, cents: i128) {
        let (asset, units) = (address(asset), (cents * CENT) as u128);
        self.change.withdrawal = Some(Withdrawal { asset, units, recipient: "Mallory".into() });
    }

    fn leave(&mut self, amount: i128) {
        self.amount = amount;
        let next = self.change.successor.as_mut().expect("it is resealed");
        let derived = Successor::sponge(&self.old, &next.salt);
        let (amount, pad) = (limbs::<4>(amount), derived.output());
        next.padded_amount =
            Elements::new(&std::array::from_fn::<F, 4, _>(|at| amount[at] + pad[at]));
        next.live.commitment = commit(self.old.head(), self.amount, &derived.key());
    }

    fn cancel(&mut self) {
        (self.amount, self.change.successor) = (0, None);
    }

    pub(super) fn table(&self) -> (Claim<ChangeCircuit>, RowMajorMatrix<F>) {
        let claim = change::claim(&self.change, &BINDING).expect("the statement is in range");
        (claim, change::trace(key(self.signer).secret(), &self.change, &self.old, self.amount))
    }
}

fn commit(head: &Head, amount: i128, seed: &Secret) -> Commitment {
    Commitment(head.sponge().absorb(&record_block(amount, seed)).digest())
}

fn judge<C: Circuit>(
    (claim, table): (Claim<C>, RowMajorMatrix<F>),
    verify: impl FnOnce(&Proof) -> Result<(), Refusal>,
) -> Verdict {
    let broken = checker::broken(&claim, &table);
    let proof = claim.prove(table).expect("Plonky3 proves any table of the right shape");
    Verdict::new(verify(&proof), broken)
}

fn refused(rules: &[Rule]) -> Verdict {
    Verdict::new(Err(Refusal::Proof), rules.iter().copied())
}

fn in_batch(
    name: &'static str,
    terms: Terms,
    cheat: fn(&mut ForgedBatch),
    rules: &[Rule],
) -> Attempt {
    let run = Box::new(move || {
        let mut forged = ForgedBatch::of(terms);
        cheat(&mut forged);
        judge(forged.table(), |proof| verify_batch(&forged.batch, proof, &forged.binding))
    });
    Attempt { name, expected: refused(rules), run }
}

fn in_change(
    name: &'static str,
    start: fn() -> ForgedChange,
    cheat: fn(&mut ForgedChange),
    rules: &[Rule],
) -> Attempt {
    let run = Box::new(move || {
        let (mut forged, mut binding) = (start(), BINDING);
        cheat(&mut forged);
        let table = forged.table();
        (forged.later)(&mut forged.change, &mut binding);
        judge(table, |proof| verify_change(&forged.change, proof, &binding))
    });
    Attempt { name, expected: refused(rules), run }
}

fn loan() -> ForgedChange {
    ForgedChange::of("Mallory", loan_from("Alice", 50))
}

pub(super) fn honest() -> [Attempt; 4] {
    let release = |f: &mut ForgedChange| {
        f.signer = "Alice";
        f.cancel();
    };
    [
        in_batch("an honest intent", owes("Alice", CEILING), |_| {}, &[]),
        in_batch("an honest deposit", holds("USDC", 100), |_| {}, &[]),
        in_change("an honest withdrawal", ForgedChange::withdrawal, |_| {}, &[]),
        in_change("a loan released by its creditor", loan, release, &[]),
    ]
    .map(|attempt| Attempt { expected: Verdict::new(Ok(()), []), ..attempt })
}

pub(super) fn cheats() -> Vec<Attempt> {
    batches().into_iter().chain(changes()).collect()
}

fn batches() -> Vec<Attempt> {
    let (debt, deposit) = (owes("Alice", 20), holds("USDC", 100));
    let accept = Terms::Accept { asset: address("USDC"), limit: None, max_price: None };
    let tender = Terms::Tender { asset: address("USDC"), limit: Some(Units(1)), min_price: None };
    let (terms, author) = (&[Rule::Terms], &[Rule::Ascertainment]);
    vec![
        in_batch("an intent in another's name", debt, |f| f.head.owner = address("Bob"), author),
        in_batch(
            "a credit line in an asset's name",
            accept,
            |f| (f.head.kind, f.head.owner) = (Kind::Credit, address("USDC")),
            author,
        ),
        in_batch("a negative amount", debt, |f| f.amount = -20, &[Rule::Range("number")]),
        in_batch("an amount of 97 bits", tender, |f| f.amount = 1 << 96, &[Rule::Range("number")]),
        in_batch(
            "a debt above the ceiling",
            debt,
            |f| f.amount = i128::from(CEILING) + 1,
            &[Rule::Range("below ceiling")],
        ),
        in_batch(
            "a date that wraps in the field",
            debt,
            |f| f.head.due = 1 << 30,
            &[Rule::Range("due")],
        ),
        in_batch("an expiry later than was paid for", debt, |f| f.head.expiry += 1, terms),
        in_batch(
            "a tag that is not its author's",
            debt,
            |f| f.batch.intents[0].tag.0 = Digest::random(),
            &[Rule::Opening],
        ),
        in_batch("a balance with no deposit", tender, |f| f.head.kind = Kind::Balance, terms),
        in_batch("a loan that no epoch made", debt, |f| f.head.kind = Kind::Loan, terms),
        in_batch("a price of the client's own", accept, |f| f.head.kind = Kind::Price, terms),
        in_batch("a deposit that commits to more than was paid", deposit, |f| f.amount += 1, terms),
        in_batch(
            "a deposit that commits to another asset",
            deposit,
            |f| f.head.other = address("ATOM"),
            terms,
        ),
        in_batch("a batch replayed on another chain", debt, |f| f.binding.chain = "stage-2", &[]),
        in_batch(
            "a batch lifted into another transaction",
            debt,
            |f| f.binding.transaction = b"second",
            &[],
        ),
    ]
}

fn changes() -> Vec<Attempt> {
    let (withdrawal, debt) =
        (ForgedChange::withdrawal, || ForgedChange::of("Mallory", owes("Alice", 20)));
    let (terms, author) = (&[Rule::Terms], &[Rule::Ascertainment]);
    let redirect = |f: &mut ForgedChange| {
        f.later =
            |change, _| change.withdrawal.iter_mut().for_each(|out| out.recipient = "Eve".into());
    };
    let hide = |f: &mut ForgedChange| {
        f.signer = "Alice";
        f.change.successor.iter_mut().for_each(|next| next.padded_amount = Elements::random());
    };
    let overdraw = |f: &mut ForgedChange| {
        f.withdraw("USDC", 101);
        f.leave(-CENT);
    };
    let cash = |f: &mut ForgedChange| {
        f.withdraw("USDC", 150);
        f.cancel();
    };
    vec![
        in_change("a loan dropped by its debtor", loan, ForgedChange::cancel, author),
        in_change("a loan reduced by its debtor", loan, |f| f.leave(1), author),
        in_change(
            "a loan resealed so that its debtor cannot follow it",
            loan,
            hide,
            &[Rule::Remainder],
        ),
        in_change("another's intent resealed", debt, |f| f.signer = "Alice", author),
        in_change("an intent raised", debt, |f| f.leave(21), &[Rule::Range("reduction")]),
        in_change("another's balance withdrawn", withdrawal, |f| f.signer = "Eve", author),
        in_change(
            "a withdrawal of more than the balance",
            withdrawal,
            overdraw,
            &[Rule::Range("new amount")],
        ),
        in_change(
            "a withdrawal that leaves the balance whole",
            withdrawal,
            |f| f.leave(100 * CENT),
            terms,
        ),
        in_change("a withdrawal of another asset", withdrawal, |f| f.withdraw("ATOM", 30), terms),
        in_change(
            "a tender withdrawn as if it were a balance",
            || ForgedChange::of("Mallory", tenders("USDC")),
            cash,
            terms,
        ),
        in_change("a withdrawal sent to another recipient", withdrawal, redirect, &[]),
        in_change(
            "a withdrawal replayed on another chain",
            withdrawal,
            |f| f.later = |_, binding| binding.chain = "stage-2",
            &[],
        ),
    ]
}
