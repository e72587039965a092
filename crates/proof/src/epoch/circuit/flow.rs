//! Flow stays within each intent, and balances at both sides of each party.

use cycles_seal::encoding::F;
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;

use super::columns::COLUMNS;
use super::{Window, WindowOf};
use crate::circuit::{Ring, Rule, Rules, Sum, equal};
use crate::epoch::step::Op;

pub(super) fn sums<V: Copy + Into<E>, E: Ring>(w: &Window<V, E>) -> [Sum<'static, E>; 3] {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);

    // Neither the units nor the amount after them can be negative, so the flow is within the amount.
    let rises = w.is([Op::Lend, Op::Borrow]) + w.is([Op::Close, Op::Collect]) * row.at(c.gains);
    let amount = Sum::new(Rule::SubsetFlow, &c.carries.amount, |at| {
        w.before[at].clone() + rises.clone().sign() * w.units[at].clone() - w.after[at].clone()
    });

    // What the holders of an asset gain flows into the asset.
    let inflow = w.is([Op::Receive, Op::Borrow, Op::Tender]) + w.is([Op::Price]) * w.sign()
        - w.is([Op::Obligation, Op::Loan, Op::Lend, Op::Accept]);
    let (old, new) = (previous.limbs::<3>(c.net), row.limbs::<3>(c.net));
    let net = Sum::new(Rule::BalancedFlow, &c.carries.net, |at| {
        old[at].clone() + inflow.clone() * w.value[at].clone() - new[at].clone()
    });

    let inflow = w.is([Op::Receive, Op::Exchange]) - w.is([Op::Accept]);
    let (old, new) = (previous.limbs::<3>(c.receiving), row.limbs::<3>(c.receiving));
    let receiving = Sum::new(Rule::NoUnaskedSwap, &c.carries.receiving, |at| {
        w.new_party.clone().not() * old[at].clone() + inflow.clone() * w.value[at].clone()
            - new[at].clone()
    });
    [amount, net, receiving]
}

pub(super) fn constrain<B: AirBuilder<F = F>>(rules: &mut Rules<B>, w: &WindowOf<B>) {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);

    // `moves` is 1 exactly where there is flow, and in the rows that settle an asset.
    let subset = rules.of(Rule::SubsetFlow);
    let (settles, inverse) = (w.does(Op::settles), row.at(c.flow_inverse));
    subset.when(w.is([Op::Padding, Op::Idle, Op::Reply])).assert_zero(w.moves());
    subset.when(w.is([Op::Receive, Op::Lend, Op::Borrow]) + settles.clone()).assert_one(w.moves());
    let flow: B::Expr = w.value.iter().chain(&w.units).cloned().sum();
    let flows = w.moves() - settles.clone();
    subset.when(w.moves().not()).assert_zero(flow.clone());
    subset.assert_eq(flow * inverse.clone(), flows.clone());
    subset.when(flows.not()).assert_zero(inverse);
    subset.when(settles.clone().not()).assert_zero(row.at(c.gains));

    // Only an asset's units are counted apart from their value.
    let in_steps = (w.is([Op::Tender, Op::Balance]) + settles).not();
    equal(subset, in_steps, w.units.clone(), w.value.clone());
    subset.when(w.is([Op::Balance])).assert_zeros(w.value.clone());

    let mut balanced = rules.of(Rule::BalancedFlow).when_transition();
    balanced.when(w.new_party.clone()).assert_zeros(previous.limbs::<3>(c.net));

    // What is left on the receiving side passes to the paying side, and never the other way.
    let top = previous.at(c.receiving.top_digit());
    let negative = (top.clone() - F::TWO) * (top - F::from_u8(3));
    rules.of(Rule::NoUnaskedSwap).when_transition().when(w.new_party.clone()).assert_zero(negative);
}
