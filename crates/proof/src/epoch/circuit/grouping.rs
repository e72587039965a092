//! The rows ascend by party and then by counterparty, so neither can come round a second time.

use std::array::from_fn;

use cycles_seal::encoding::{F, LIMB_BITS};
use p3_air::AirBuilder;
use p3_field::{PrimeCharacteristicRing, PrimeField32};

use super::WindowOf;
use super::columns::COLUMNS;
use crate::circuit::{Ring, Rule, Rules, equal};
use crate::epoch::step::Op;

pub(super) fn constrain<B: AirBuilder<F = F>>(rules: &mut Rules<B>, w: &WindowOf<B>) {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);
    let grouping = rules.of(Rule::Grouping);

    // A row is its record's owner's, unless it is the far end of a flow or about nobody.
    let (far, collects) = (w.is([Op::Receive, Op::Lend]), w.is([Op::Collect]));
    let near = (far.clone() + collects.clone() + w.does(Op::is_blank)).not();
    equal(grouping, near.clone(), row.all(c.party), row.all(c.owner()));
    equal(grouping, near, row.all(c.counterparty), row.all(c.other()));
    equal(grouping, far.clone() + collects.clone(), row.all(c.party), row.all(c.other()));
    equal(grouping, far, row.all(c.counterparty), row.all(c.owner()));
    grouping.when(collects).assert_zeros(row.all(c.counterparty));

    // The pair is the previous row's up to at most one marked place.
    let mut grouping = grouping.when_transition();
    let places: [_; 16] = from_fn(|at| if at < 8 { c.party[at] } else { c.counterparty[at - 8] });
    let mut differs = w.wraps.clone();
    let (mut lower, mut higher) = (B::Expr::ZERO, B::Expr::ZERO);
    for (column, marked) in places.into_iter().zip(row.all(c.differs_at)) {
        differs += marked.clone();
        grouping.when(differs.clone().not()).assert_eq(row.at(column), previous.at(column));
        lower += marked.clone() * previous.at(column);
        higher += marked * row.at(column);
    }
    grouping.assert_bool(differs);

    // There it is greater. As whole numbers, the lower element, one more than a gap, and the room
    // above the higher element add up to the field's last, so that neither element has wrapped.
    let ascends = w.new_group.clone() - w.wraps.clone();
    let [below, gap, _] = c.order.map(|number| row.value(number));
    grouping.assert_eq(lower, below.clone());
    grouping.assert_eq(higher, below + gap + ascends.clone());
    let limbs = c.order.map(|number| row.limbs::<2>(number));
    let [low, high] = from_fn(|at| limbs.iter().map(|number| number[at].clone()).sum::<B::Expr>());
    let (total, carry) = (F::ORDER_U32 - 2, row.value(c.order_carry));
    let [total_low, total_high] = [total % (1 << LIMB_BITS), total >> LIMB_BITS].map(F::from_u32);
    grouping
        .assert_eq(low, ascends.clone() * total_low + carry.clone() * F::from_u32(1 << LIMB_BITS));
    grouping.assert_eq(high + carry, ascends * total_high);
}
