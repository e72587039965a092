//! The proof of a batch: the author holds the address's secret, and every record is in range.
//!
//! A record takes four rows of one permutation each: its tag, its parties, the rest of its head,
//! and its amount. The first four derive the address in place of a tag, and the last record is
//! repeated to fill the table.

use std::sync::LazyLock;

use cycles_seal::encoding::{Domain, F, RECORD_LABEL, Secret, Sponge, concat, limbs, record_block};
use cycles_seal::{Address, Batch, Head, Kind, Openings, SpendingKey, Tag, Terms};
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;
use p3_matrix::dense::RowMajorMatrix;

use super::{Binding, selectors};
use crate::circuit::{
    Circuit, Column, Layout, Number, Permutation, Ring, Row, Rule, Rules, Sum, equal, slice, window,
};
use crate::stark::{Claim, MIN_ROWS, Parameters};
use crate::{Proof, ProveError, Refusal, wire};

const ROWS_PER_RECORD: usize = 4;

/// Proves that the key's holder authored every record of a batch.
pub fn prove_batch(
    key: &SpendingKey,
    batch: &Batch,
    openings: &Openings,
    binding: &Binding,
) -> Result<Proof, ProveError> {
    let claim = claim(batch, binding)?;
    let sealed = batch.intents.iter().map(|intent| intent.live.commitment);
    if !sealed.eq(openings.0.iter().map(|(record, _)| record.commitment())) {
        return Err(ProveError::Openings);
    }
    if openings.0.iter().any(|(record, _)| record.head().owner != key.address()) {
        return Err(cycles_seal::SealError::NotYours.into());
    }
    let witness = (openings.0.iter())
        .map(|(record, nonce)| (*record.head(), record.amount() as i128, record.seed(), nonce));
    claim.prove(trace(key.secret(), batch.ceiling, &witness.collect::<Vec<_>>(), claim.rows))
}

/// Accepts a batch only if one address's holder authored all of it, within the batch's public terms.
///
/// The ledger still has to refuse a tag that it has seen, to compare the expiry and the ceiling
/// with its own, and to collect a deposit.
pub fn verify_batch(batch: &Batch, proof: &Proof, binding: &Binding) -> Result<(), Refusal> {
    claim(batch, binding)?.verify(proof)
}

pub(crate) struct Columns {
    pub(crate) layout: Layout,
    hash: Permutation,
    secret: [Column; 8],
    address: [Column; 8],
    kinds: [Column; Kind::ALL.len()],
    /// The term in a head's row, and the amount in the next.
    number: Number,
    due: Number,
    below_ceiling: Number,
    carries: [Column; 3],
}

pub(crate) static COLUMNS: LazyLock<Columns> = LazyLock::new(|| {
    let mut layout = Layout::default();
    Columns {
        hash: layout.permutation("hash"),
        secret: layout.elements("secret"),
        address: layout.elements("address"),
        kinds: layout.bits("kind"),
        number: layout.number("number", 96),
        due: layout.number("due", 24),
        below_ceiling: layout.number("below ceiling", 96),
        carries: layout.carries("carry"),
        layout,
    }
});

/// Its periodic columns are four selectors, then the rows that have a tag, then what each row's
/// digest has to be.
pub(crate) struct BatchCircuit(Vec<Vec<F>>);

/// The place of the record that fills each four rows.
fn record_in(slot: usize, records: usize) -> usize {
    slot.saturating_sub(1).min(records - 1)
}

pub(crate) fn claim(batch: &Batch, binding: &Binding) -> Result<Claim<BatchCircuit>, Refusal> {
    let count = batch.intents.len();
    if !(1..=if batch.deposit.is_some() { 1 } else { Batch::MAX_INTENTS }).contains(&count) {
        return Err(Refusal::Statement("a batch has one deposit, or from 1 to 1,023 intents"));
    }
    let (asset, units) = batch.deposit.map_or((Address::NONE, 0), |paid| (paid.asset, paid.units));
    if batch.expiry > Head::LAST_EPOCH || units >= Terms::UNITS_BOUND.0 {
        return Err(Refusal::Statement("an expiry is below 2^24, and a deposit below 2^94"));
    }
    let rows = (ROWS_PER_RECORD * (count + 1)).next_power_of_two().max(MIN_ROWS);
    let mut periodic: Vec<_> = selectors(ROWS_PER_RECORD).collect();
    periodic
        .push((0..rows).map(|row| F::from_bool(row > 0 && row % ROWS_PER_RECORD == 0)).collect());
    let digest = |row: usize| {
        let intent = &batch.intents[record_in(row / ROWS_PER_RECORD, count)];
        if row.is_multiple_of(ROWS_PER_RECORD) { &intent.tag.0 } else { &intent.live.commitment.0 }
    };
    periodic.extend(
        (0..8).map(|at| (0..rows).map(|row| F::from_u32(digest(row).words()[at])).collect()),
    );
    let public = [
        &[F::from_u32(batch.expiry), F::from_bool(batch.deposit.is_some())][..],
        &limbs::<4>(batch.ceiling.into()),
        &limbs::<4>(units as i128),
        &asset.elements().field(),
    ];
    let statement = wire::hash("cycles 1 batch", &(binding, batch));
    Ok(Claim { circuit: BatchCircuit(periodic), rows, public: public.concat(), statement })
}

impl Circuit for BatchCircuit {
    const PARAMETERS: Parameters = Parameters::CLIENT;

    fn width(&self) -> usize {
        COLUMNS.layout.width()
    }

    fn periodic(&self) -> &[Vec<F>] {
        &self.0
    }

    fn constrain<B: AirBuilder<F = F>>(&self, rules: &mut Rules<B>) {
        let (c, main) = (&*COLUMNS, rules.builder.main());
        let (row, next) = window::<B>(&main);
        let (public, periodic) = (rules.public(), rules.periodic());
        let [expiry, deposit] = slice(&public, 0);
        let (ceiling, units, asset) =
            (slice(&public, 2), slice(&public, 6), slice::<_, 8>(&public, 10));
        let [keyed, parties, head, amount, tagged] = slice(&periodic, 0);
        let digest = slice(&periodic, 5);
        let input = |at: usize| row.at(c.hash.input::<1>(at)[0]);
        let is = |kind: Kind| row.at(c.kinds[kind as usize]);
        c.layout.constrain(rules, &row);

        let hash = rules.of(Rule::Hash);
        let (capacity, first) = (|| row.all(c.hash.capacity_in()), keyed.clone() - tagged.clone());
        equal(hash, first.clone(), capacity(), Permutation::initial(Domain::Address));
        equal(hash, tagged.clone(), capacity(), Permutation::initial(Domain::Tag));
        equal(hash, parties.clone(), capacity(), Permutation::initial(Domain::Record));
        let goes_on = parties.clone() + head.clone();
        equal(hash, goes_on, next.all(c.hash.capacity_in()), row.all(c.hash.capacity_out()));
        hash.when(amount.clone()).assert_eq(input(0), F::from_u32(RECORD_LABEL));
        hash.when(amount.clone()).assert_zeros(row.all(c.hash.input::<3>(13)));

        // One secret gives the address that owns every record, and keys every tag.
        let author = rules.of(Rule::Ascertainment);
        equal(author, B::Expr::ONE, next.all(c.secret), row.all(c.secret));
        equal(author, B::Expr::ONE, next.all(c.address), row.all(c.address));
        equal(author, keyed, row.all(c.hash.input(0)), row.all(c.secret));
        author.when(first.clone()).assert_zeros(row.all(c.hash.input::<8>(8)));
        equal(author, first, row.all(c.hash.digest()), row.all(c.address));
        equal(author, parties.clone(), row.all(c.hash.input(0)), row.all(c.address));
        equal(rules.of(Rule::Opening), tagged + amount.clone(), row.all(c.hash.digest()), digest);

        let range = rules.of(Rule::Range("number"));
        let number: [_; 4] = row.limbs(c.number);
        equal(range, head.clone() + amount.clone(), row.all(c.hash.input(1)), number.clone());
        range.when(head.clone()).assert_eq(input(5), row.value(c.due));

        // A client authors intents, and a balance only as the deposit that the statement shows.
        let terms = rules.of(Rule::Terms);
        let intent: B::Expr = Kind::ALL.into_iter().filter(|kind| kind.is_intent()).map(is).sum();
        terms.assert_one(Kind::ALL.into_iter().map(is).sum::<B::Expr>());
        terms.assert_eq(intent, deposit.clone().not());
        terms.assert_eq(is(Kind::Balance), deposit.clone());
        let code: B::Expr =
            Kind::ALL.into_iter().map(|kind| is(kind) * F::from_u8(kind as u8)).sum();
        terms.when(head.clone()).assert_eq(input(0), code);
        terms.when(head.clone()).assert_eq(input(7), expiry);
        equal(terms, head, next.all(c.kinds), row.all(c.kinds));
        equal(terms, deposit.clone() * amount.clone(), number, units);
        equal(terms, deposit * parties, row.all(c.hash.input(8)), asset);
        within_ceiling(&row, amount, &ceiling).constrain(terms, &row);
    }
}

/// In an obligation's last row, the amount and what is left below the ceiling make the ceiling.
fn within_ceiling<V: Copy + Into<E>, E: Ring>(
    row: &Row<V, E>,
    is_amount: E,
    ceiling: &[E; 4],
) -> Sum<'static, E> {
    let c = &*COLUMNS;
    let capped = is_amount * row.at(c.kinds[Kind::Obligation as usize]);
    let (amount, below) = (row.limbs::<4>(c.number), row.limbs::<4>(c.below_ceiling));
    Sum::new(Rule::Terms, &c.carries, |at| {
        capped.clone() * (ceiling[at].clone() - amount[at].clone()) - below[at].clone()
    })
}

/// The table for these heads, amounts, seeds and nonces, whether or not they are allowed.
pub(crate) fn trace(
    secret: &Secret,
    ceiling: u64,
    records: &[(Head, i128, &Secret, &Secret)],
    rows: usize,
) -> RowMajorMatrix<F> {
    let (c, width) = (&*COLUMNS, COLUMNS.layout.width());
    let address = Sponge::new(Domain::Address).absorb(&concat(&[&secret.expose().field()]));
    let (mut cells, mut inputs) = (F::zero_vec(rows * width), Vec::with_capacity(rows));
    for (slot, cells) in cells.chunks_mut(ROWS_PER_RECORD * width).enumerate() {
        let (head, amount, seed, nonce) = records[record_in(slot, records.len())];
        let keyed = if slot == 0 { address.clone() } else { Tag::sponge(secret, nonce.expose()) };
        let parties = Sponge::new(Domain::Record).absorb(&head.blocks()[0]);
        let whole = head.sponge().absorb(&record_block(amount, seed));
        inputs.extend([keyed, parties, head.sponge(), whole].map(|sponge| sponge.permuted()));
        for (place, row) in cells.chunks_mut(width).enumerate() {
            let is_amount = place + 1 == ROWS_PER_RECORD;
            row[c.secret[0]..][..8].copy_from_slice(&secret.expose().field());
            row[c.address[0]..][..8].copy_from_slice(&address.digest().field());
            row[c.kinds[head.kind as usize]] = F::ONE;
            c.number.set(row, if is_amount { amount } else { head.term as i128 });
            c.due.set(row, head.due.into());
            if is_amount && head.kind == Kind::Obligation {
                c.below_ceiling.set(row, i128::from(ceiling) - amount);
            }
            let ceiling = limbs::<4>(ceiling.into());
            let sum = within_ceiling(&Row::<F, F>::new(row), F::from_bool(is_amount), &ceiling);
            sum.carries().for_each(|(column, carry)| row[column] = carry);
        }
    }
    c.hash.fill(&mut cells, inputs);
    RowMajorMatrix::new(cells, width)
}
