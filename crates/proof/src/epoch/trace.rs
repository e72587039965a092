//! Fills a shard's table. It checks nothing: a step that breaks a rule gives cells that do.

use cycles_seal::encoding::{F, LIMB_BITS, limbs};
use p3_field::{
    BasedVectorSpace, Field, PrimeCharacteristicRing, PrimeField32, batch_multiplicative_inverse,
};
use p3_matrix::Matrix;
use p3_matrix::dense::RowMajorMatrix;
use rayon::prelude::*;

use super::Job;
use super::circuit::columns::COLUMNS;
use super::circuit::{PIECE_BITS, ShardStatement, Window, conversion_terms, factors};
use super::job::RowWitness;
use super::product::{challenges, lift};
use super::quote::Quote;
use super::state::State;
use super::step::{Op, Step};
use crate::circuit::{Column, Row, Sum};
use crate::stark::Challenge;

/// The rows that one task fills.
const CHUNK_ROWS: usize = 64;

pub(crate) struct Trace(pub(crate) RowMajorMatrix<F>);

impl Trace {
    /// The table but for its carries and running product.
    pub(crate) fn of_steps(job: &Job) -> Self {
        let (c, width) = (&*COLUMNS, COLUMNS.layout.width());
        let rows: Vec<_> = job.witness.rows(&job.statement.salt).collect();
        let mut cells = F::zero_vec(rows.len() * width);
        cells.par_chunks_mut(CHUNK_ROWS * width).enumerate().for_each(|(chunk, cells)| {
            let start = chunk * CHUNK_ROWS;
            for (index, cells) in (start..).zip(cells.chunks_mut(width)) {
                let (row, previous) = (&rows[index], &rows[index.saturating_sub(1)].state);
                write_step(cells, row.step, job.statement.epoch);
                write_state(cells, &row.state);
                write_limits(cells, row.step, &row.state);
                match row.handoff {
                    Some(place) => cells[c.handoff[place]] = F::ONE,
                    None => write_order(cells, previous, &row.state),
                }
            }
            write_hashes(cells, &rows[start..][..CHUNK_ROWS]);
        });
        Self(RowMajorMatrix::new(cells, width))
    }

    /// Adds the carries and the running product that the other cells call for.
    pub(crate) fn complete(&mut self, statement: &ShardStatement) {
        let (c, challenges) = (&*COLUMNS, challenges(&statement.seed));
        let derive = |index: usize| {
            let [previous, row] = [index.saturating_sub(1), index].map(|at| Row::new(self.row(at)));
            let w = Window::<F, F>::new(previous, row, F::from_bool(statement.is_last));
            let carries: Vec<_> = w.sums().flat_map(Sum::carries).collect();
            (
                carries,
                conversion_terms(&w.row),
                factors(&w, &challenges).map(|factor| lift(&factor)),
            )
        };
        let derived: Vec<_> = (0..self.0.height()).into_par_iter().map(derive).collect();
        let received: Vec<_> = derived.iter().map(|(.., factors)| factors[4]).collect();
        let divisors = batch_multiplicative_inverse(&received);

        let mut product = self.extension(1, c.mask()).inverse();
        for ((cells, (carries, terms, factors)), divisor) in
            self.0.rows_mut().zip(derived).zip(divisors)
        {
            carries.into_iter().for_each(|(column, carry)| cells[column] = carry);
            let mut carry = F::ZERO;
            for (number, term) in c.conversion_carries.into_iter().zip(terms) {
                carry = (term + carry).div_2exp_u64(PIECE_BITS as u64);
                number.set(cells, signed(carry));
            }
            let [input, output, notice, sent, _] = factors;
            for (columns, factor) in
                c.products.into_iter().zip([input, output, notice, sent * divisor])
            {
                product *= factor;
                write(cells, columns, product.as_basis_coefficients_slice());
            }
        }
    }

    /// The shard's part of the running product, masked.
    pub(crate) fn total(&self) -> Challenge {
        let last = self.0.height() - 1;
        self.extension(last, COLUMNS.products[3]) * self.extension(last, COLUMNS.mask())
    }

    pub(crate) fn row(&self, index: usize) -> &[F] {
        &self.0.values[index * self.0.width..][..self.0.width]
    }

    fn extension(&self, row: usize, columns: [Column; 5]) -> Challenge {
        lift(&columns.map(|column| self.row(row)[column]))
    }
}

/// The number nearest zero that an element stands for.
fn signed(element: F) -> i128 {
    let (number, order) = (i128::from(element.as_canonical_u32()), i128::from(F::ORDER_U32));
    if 2 * number > order { number - order } else { number }
}

fn write<const N: usize>(cells: &mut [F], columns: [Column; N], values: &[F]) {
    columns.into_iter().zip(values).for_each(|(column, &value)| cells[column] = value);
}

fn write_bits<const N: usize>(cells: &mut [F], bits: [(Column, bool); N]) {
    bits.into_iter().for_each(|(column, bit)| cells[column] = F::from_bool(bit));
}

fn write_hashes(cells: &mut [F], rows: &[RowWitness]) {
    let c = &*COLUMNS;
    let hashes = [c.parties, c.head, c.input, c.output, c.notice]
        .into_iter()
        .chain(c.keystream)
        .chain(c.link);
    for (place, hash) in hashes.enumerate() {
        let input = |RowWitness { hashes, link: [first, second], .. }: &RowWitness| {
            let (h, [tag, pad, more_pad]) = (hashes, &hashes.keystream);
            [&h.parties, &h.head, &h.input, &h.output, &h.notice, tag, pad, more_pad, first, second]
                [place]
                .permuted()
        };
        hash.fill(cells, rows.iter().map(input).collect());
    }
}

fn write_step(cells: &mut [F], step: &Step, epoch: u32) {
    let (c, op, moves) = (&*COLUMNS, step.op, step.moves());
    let sends = moves && matches!(op, Op::Obligation | Op::Loan | Op::Lend | Op::Close);
    write_bits(
        cells,
        [
            (c.ops[op as usize], true),
            (c.moves, moves),
            (c.gains, step.gains),
            (c.emits, step.emits),
            (c.posts, step.posts()),
            (c.shows_key, step.shows_key),
            (c.notifies, step.role().is_some()),
            (c.sends, sends),
            (c.remains, step.after != 0),
        ],
    );
    c.before.set(cells, step.before);
    c.after.set(cells, step.after);
    c.value.set(cells, step.value);
    c.units.set(cells, step.units());
    let sum = |limbs: &[F]| limbs.iter().copied().sum::<F>();
    let flow = sum(&limbs::<3>(step.value)) + sum(&limbs::<4>(step.units()));
    cells[c.flow_inverse] = flow.try_inverse().filter(|_| !op.settles()).unwrap_or(F::ZERO);
    cells[c.after_inverse] = sum(&limbs::<4>(step.after)).try_inverse().unwrap_or(F::ZERO);
    if !op.is_blank() {
        c.epochs_left.set(cells, i128::from(step.head.expiry) - i128::from(epoch));
    }
}

fn write_state(cells: &mut [F], State { party, pair }: &State) {
    let (c, line) = (&*COLUMNS, &pair.line);
    write(cells, c.party, &party.address.elements().field());
    write(cells, c.counterparty, &pair.counterparty.elements().field());
    write(cells, c.key, &party.key.expose().field());
    write(cells, c.line_term, &limbs::<4>(line.term as i128));
    let small = [party.notices, line.due, line.expiry].map(F::from_u32);
    write(cells, [c.notices, c.line_due, c.line_expiry], &small);
    write_bits(
        cells,
        [
            (c.key_shown, party.key_shown),
            (c.pool, pair.group.pool),
            (c.repaying, pair.group.repaying),
            (c.open, pair.open),
            (c.closed, pair.closed),
            (c.lending, line.lending),
        ],
    );
    c.net.set(cells, party.net);
    c.receiving.set(cells, party.receiving);
    c.held.set(cells, pair.held);
    c.pot.set(cells, pair.pot);
    c.pending.set(cells, line.pending);
    for (place, &word) in pair.group.quote.0.words().iter().enumerate() {
        c.quote
            .part(place * Quote::BITS_PER_ELEMENT, Quote::BITS_PER_ELEMENT)
            .set(cells, word.into());
    }
}

/// By how much the step is within its limits, and how its units are rounded.
fn write_limits(cells: &mut [F], step: &Step, State { pair, .. }: &State) {
    let (c, term) = (&*COLUMNS, step.head.term as i128);
    if step.op == Op::Borrow {
        c.term_spare.set(cells, pair.line.term as i128 - term);
        c.days_spare.set(cells, i128::from(step.head.due) - i128::from(pair.line.due));
    }
    if !step.moves() || !matches!(step.op, Op::Tender | Op::Accept | Op::Close | Op::Price) {
        return;
    }
    let [price, units, steps] = pair.group.quote.parts();
    match step.op {
        Op::Accept => return c.term_spare.set(cells, term - price),
        Op::Tender => c.term_spare.set(cells, price - term),
        _ => {}
    }
    // The products may not fit, but their difference does.
    let excess = step.units().wrapping_mul(steps).wrapping_sub(step.value.wrapping_mul(units));
    write_bits(cells, [(c.converts, true), (c.rounds_down, excess < 0)]);
    c.rounding.set(cells, excess.abs());
    c.rounding_spare.set(cells, steps - 1 - excess.abs());
}

fn write_order(cells: &mut [F], previous: &State, state: &State) {
    let c = &*COLUMNS;
    let words = |state: &State| {
        let pair = [state.party.address, state.pair.counterparty];
        pair.into_iter().flat_map(|address| *address.elements().words()).map(i128::from)
    };
    let mut pairs = words(previous).zip(words(state)).enumerate();
    if let Some((place, (lower, higher))) = pairs.find(|(_, (lower, higher))| lower != higher) {
        cells[c.differs_at[place]] = F::ONE;
        let parts = [lower, higher - lower - 1, i128::from(F::ORDER_U32) - 1 - higher];
        c.order.into_iter().zip(parts).for_each(|(number, part)| number.set(cells, part));
        let low_limbs: i128 = parts.into_iter().map(|part| signed(limbs::<2>(part)[0])).sum();
        c.order_carry.set(cells, low_limbs >> LIMB_BITS);
    }
}
