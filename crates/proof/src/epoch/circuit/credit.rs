//! Loans: the flow on a credit line or a draw is accounted for by the loans in the rows after it.

use cycles_seal::encoding::F;
use p3_air::AirBuilder;

use super::columns::COLUMNS;
use super::{Window, WindowOf};
use crate::circuit::{Ring, Row, Rule, Rules, Sum, equal};
use crate::epoch::step::Op;

pub(super) fn pending<V: Copy + Into<E>, E: Ring>(w: &Window<V, E>) -> Sum<'static, E> {
    let c = &*COLUMNS;
    let adds = w.is([Op::Credit, Op::Draw]) - w.is([Op::Lend, Op::Borrow]);
    let (old, new) = (w.previous.limbs::<3>(c.pending), w.row.limbs::<3>(c.pending));
    Sum::new(Rule::Credit, &c.carries.pending, |at| {
        old[at].clone() + adds.clone() * w.value[at].clone() - new[at].clone()
    })
}

pub(super) fn constrain<B: AirBuilder<F = F>>(rules: &mut Rules<B>, w: &WindowOf<B>) {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);
    let line = |row: &Row<B::Var, B::Expr>| {
        let [a, b, d, e] = c.line_term;
        row.all([a, b, d, e, c.line_due, c.line_expiry, c.lending])
    };
    // The record's terms in the same order, lending unless it is a draw.
    let terms = || {
        let [a, b, d, e] = row.all(c.term());
        [a, b, d, e, row.at(c.due()), row.at(c.expiry()), w.is([Op::Draw]).not()]
    };
    let (starts, same_group) =
        (w.moves() * w.is([Op::Credit, Op::Draw]), w.new_group.clone().not());

    // A line's terms stand until all its flow is accounted for, which is before the group ends.
    let credit = rules.of(Rule::Credit);
    equal(credit, starts.clone(), line(row), terms());
    let mut following = credit.when_transition();
    equal(&mut following, same_group.clone() * starts.clone().not(), line(row), line(previous));
    following.when(starts).assert_zeros(previous.limbs::<3>(c.pending));
    following.when(w.new_group.clone()).assert_zeros(previous.limbs::<3>(c.pending));

    // A loan starts from nothing, on its credit line's terms. The borrower's row has the same loan.
    equal(credit, w.is([Op::Lend]), line(row), terms());
    credit.when(w.is([Op::Lend])).assert_zeros(w.before.clone());
    credit.when(w.is([Op::Borrow])).assert_zero(row.at(c.lending));
    let days_spare = w.is([Op::Borrow]) * (row.at(c.due()) - row.at(c.line_due));
    rules.of(Rule::Limit).assert_eq(row.value(c.days_spare), days_spare);

    let either = rules.of(Rule::NoRefinancing);
    either.when(w.is([Op::Borrow])).assert_zero(row.at(c.repaying));
    either.when(w.is([Op::Loan]) * w.moves()).assert_one(row.at(c.repaying));
    either
        .when_transition()
        .when(same_group)
        .assert_eq(row.at(c.repaying), previous.at(c.repaying));
}
