//! What ties a shard to the others: its handoffs, the hash of its rows, and the running product.
//!
//! The product's challenges are public values, so the rows have to be fixed before them. Each row
//! therefore absorbs what determines its factors into a sponge whose digest is in the manifest.

use std::array::from_fn;

use cycles_seal::encoding::{Domain, F, RATE};
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;

use super::columns::COLUMNS;
use super::{Public, Window, WindowOf, notice};
use crate::circuit::{Permutation, Ring, Rule, Rules, equal};
use crate::epoch::product::{Extension, List, factor, multiply};
use crate::epoch::quote::Quote;
use crate::epoch::step::Op;

/// What the row multiplies the product by, for its input, output, notice and the message that it
/// sends, and then what it divides it by, for the message that it receives.
pub(crate) fn factors<V: Copy + Into<E>, E: Ring>(
    w: &Window<V, E>,
    challenges: &[E],
) -> [Extension<E>; 5] {
    let (c, row) = (&*COLUMNS, &w.row);
    let (input, output) = (row.all(c.input.digest()), row.all(c.output.digest()));
    // Both ends hold the same record, before and after, and are the two ends of one kind of flow.
    let channel = w.is([Op::Lend, Op::Borrow]) + w.is([Op::Close, Op::Collect]).double();
    let message = [&input[..], &output, &w.value[..3], &[row.at(c.gains), channel]].concat();
    let message = factor(challenges, List::Messages, &message);
    [
        (w.does(|op| op.input().is_some()), factor(challenges, List::Inputs, &input)),
        (row.at(c.emits), factor(challenges, List::Live, &output)),
        (row.at(c.posts), factor(challenges, List::Notices, &notice::sealed(w))),
        (row.at(c.sends), message.clone()),
        (w.is([Op::Receive, Op::Borrow, Op::Collect]), message),
    ]
    .map(|(applies, factor)| {
        let one = |at: usize| E::from_bool(at == 0);
        from_fn(|at| one(at) + applies.clone() * (factor[at].clone() - one(at)))
    })
}

pub(super) fn constrain<B: AirBuilder<F = F>>(
    rules: &mut Rules<B>,
    w: &WindowOf<B>,
    public: &Public<B::Expr>,
) {
    handoff_rows(rules.of(Rule::Link), w);
    sponge(rules.of(Rule::Link), w, public);

    let (c, row, product) = (&*COLUMNS, &w.row, rules.of(Rule::Product));
    let sends = w.moves() * w.is([Op::Obligation, Op::Loan, Op::Lend, Op::Close]);
    product.assert_eq(row.at(c.sends), sends);
    let [input, output, notice, sent, received] = factors(w, public.challenges);
    let [first, second, third, last] = c.products.map(|columns| row.all(columns));
    let carried = multiply(&w.previous.all(c.products[3]), &input);
    product.when_transition().assert_eq_arrays(first.clone(), carried);
    product.assert_eq_arrays(second.clone(), multiply(&first, &output));
    product.assert_eq_arrays(third.clone(), multiply(&second, &notice));
    product.assert_eq_arrays(multiply(&last, &received), multiply(&third, &sent));

    // The product starts as the inverse of one handoff's mask and is published times the next one's,
    // so the masks hide each shard's total and cancel around the ring of shards.
    let [_, started, _, ended] = row.all(c.handoff);
    let masked = multiply(&last, &row.all(c.mask()));
    equal(product, started, masked.clone(), from_fn(|at| B::Expr::from_bool(at == 0)));
    equal(product, ended, masked, public.total.clone());
}

/// The first two rows and the last two are marked, and do nothing.
fn handoff_rows<B: AirBuilder<F = F>>(link: &mut B, w: &WindowOf<B>) {
    let (c, row) = (&*COLUMNS, &w.row);
    let ([starting, started, ending, ended], previous) =
        (row.all(c.handoff), w.previous.all(c.handoff));
    // The window wraps round, so where the previous row is the last, this one is the first.
    link.when_last_row().assert_one(starting.clone());
    link.when_transition().assert_zero(starting.clone());
    link.assert_eq(started.clone(), previous[0].clone());
    link.assert_eq(previous[3].clone(), starting.clone());
    link.assert_eq(previous[2].clone(), ended.clone());

    let mut handoff = link.when(starting + started + ending + ended);
    handoff.assert_one(w.is([Op::Idle]));
    handoff.assert_zeros(row.all([c.emits, c.posts]));
    handoff.assert_zeros(row.all(c.differs_at));
}

/// A sponge absorbs the starting state and then every step, and another the ending state.
fn sponge<B: AirBuilder<F = F>>(link: &mut B, w: &WindowOf<B>, public: &Public<B::Expr>) {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);
    let [starting, started, ending, ended] = row.all(c.handoff);
    let (first_half, second_half) = (starting + ending.clone(), started.clone() + ended.clone());
    let is_step = (first_half.clone() + second_half.clone()).not();

    let capacity = || row.all(c.link[0].capacity_in());
    equal(link, first_half.clone(), capacity(), Permutation::initial(Domain::Link));
    equal(link, first_half.clone().not(), capacity(), previous.all(c.link[1].capacity_out()));
    link.assert_eq_arrays(row.all(c.link[1].capacity_in()), row.all(c.link[0].capacity_out()));
    let mut absorbs = |condition: B::Expr, parts: &[&[B::Expr]]| {
        let inputs = c.link.into_iter().flat_map(|hash| hash.input::<RATE>(0));
        for (input, value) in inputs.zip(parts.iter().copied().flatten()) {
            link.when(condition.clone()).assert_eq(row.at(input), value.clone());
        }
    };

    // The two commitments fix the record, its amounts and seeds. With these, they fix every factor.
    let (key, number) = c.notice_key();
    let flags = row.packed(c.ops.into_iter().chain([c.moves, c.gains, c.emits, c.posts]));
    let (input, output) = (row.all(c.input.digest()), row.all(c.output.digest()));
    let rest = [row.at(number), flags, B::Expr::ZERO, B::Expr::ZERO, B::Expr::ZERO];
    absorbs(is_step, &[&input, &output, &row.all(key), &w.value[..3], &rest]);

    let [party, counterparty, key] = [c.party, c.counterparty, c.key].map(|at| row.all(at));
    let quote = row.pieces::<8>(c.quote, Quote::BITS_PER_ELEMENT);
    absorbs(first_half, &[&party, &counterparty, &key, &quote]);

    // The last eight elements are free: they are the mask, which also hides the state.
    let [net, receiving, held, pending] =
        [c.net, c.receiving, c.held, c.pending].map(|n| row.limbs::<3>(n));
    let flags =
        row.packed([c.key_shown, c.pool, c.repaying, c.open, c.closed, c.lending].into_iter());
    let small = [row.at(c.notices), row.at(c.line_due), row.at(c.line_expiry), flags];
    let (pot, term) = (row.limbs::<4>(c.pot), row.all(c.line_term));
    absorbs(second_half, &[&net, &receiving, &held, &pending, &small, &pot, &term]);

    let [start, steps, end] = public.links.clone();
    equal(link, started, row.all(c.link[1].digest()), start);
    equal(link, ending, previous.all(c.link[1].digest()), steps);
    equal(link, ended, row.all(c.link[1].digest()), end);
}
