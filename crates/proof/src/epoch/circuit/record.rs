//! A row's record: how it opens, and what of it goes into the next live set.

use std::array::from_fn;

use cycles_seal::Kind;
use cycles_seal::encoding::{Domain, F, RECORD_LABEL};
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;

use super::columns::COLUMNS;
use super::{Public, WindowOf};
use crate::circuit::{Permutation, Ring, Rule, Rules, equal};
use crate::epoch::step::Op;

pub(super) fn constrain<B: AirBuilder<F = F>>(
    rules: &mut Rules<B>,
    w: &WindowOf<B>,
    public: &Public<B::Expr>,
) {
    let (c, row) = (&*COLUMNS, &w.row);

    // One head starts the commitments to the record before the step and after it.
    let opening = rules.of(Rule::Opening);
    opening.assert_eq_arrays(
        row.all(c.parties.capacity_in()),
        Permutation::initial::<B::Expr>(Domain::Record),
    );
    opening.assert_eq_arrays(row.all(c.head.capacity_in()), row.all(c.parties.capacity_out()));
    for (hash, amount) in [(c.input, &w.before), (c.output, &w.after)] {
        opening.assert_eq_arrays(row.all(hash.capacity_in()), row.all(c.head.capacity_out()));
        opening.assert_eq(row.at(hash.input::<1>(0)[0]), F::from_u32(RECORD_LABEL));
        opening.assert_eq_arrays(row.all(hash.input(1)), amount.clone());
        opening.assert_zeros(row.all(hash.input::<3>(13)));
    }

    // The row does one thing, to a record of the kind for it. A creditor's row has its debtor's.
    let terms = rules.of(Rule::Terms);
    terms.assert_one(w.does(|_| true));
    let kind = |op: Op| match op {
        Op::Lend | Op::Borrow => Kind::Loan,
        Op::Close | Op::Collect => Kind::Balance,
        _ => op.input().unwrap_or(Kind::Padding),
    };
    let code: B::Expr = Op::ALL.into_iter().map(|op| w.is([op]) * F::from_u8(kind(op) as u8)).sum();
    terms.when(w.is([Op::Receive]).not()).assert_eq(row.at(c.kind()), code);
    let mut created = terms.when(w.is([Op::Lend, Op::Close]));
    created.assert_zero(row.at(c.rank()));
    created.assert_zeros(row.all(c.reference()));

    let epochs_left = w.does(Op::is_blank).not() * (row.at(c.expiry()) - public.epoch.clone());
    rules.of(Rule::Expiry).assert_eq(row.value(c.epochs_left), epochs_left);

    // Whatever is not used up lives on, and so does a draw. A blank row may add padding.
    let remainder = rules.of(Rule::Remainder);
    let (after, remains): (B::Expr, _) = (w.after.iter().cloned().sum(), row.at(c.remains));
    remainder.assert_eq(after.clone() * row.at(c.after_inverse), remains.clone());
    remainder.when(remains.clone().not()).assert_zeros([after, row.at(c.after_inverse)]);
    let keeps = w.does(|op| op.carries() && op != Op::Draw) + w.is([Op::Borrow, Op::Close]);
    let emits = keeps * remains + w.is([Op::Draw]);
    remainder.when(w.does(Op::is_blank).not()).assert_eq(row.at(c.emits), emits);

    // Its next seed is one that its owner can derive: the capacity plus the salt. The reply key
    // would do too, but then the next epoch's enclave key would open this epoch's notices.
    let capacity = row.all(c.input.capacity_out());
    let next_seed = from_fn(|at| capacity[at].clone() + public.salt[at].clone());
    equal(remainder, w.does(Op::carries), row.all(c.next_seed()), next_seed);
}
