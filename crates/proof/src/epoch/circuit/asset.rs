//! Assets: a holding turns value into units at the public price, and a pool conserves them.
//!
//! A party's rows with an asset are a holding. They gather the balances that it merges and the value
//! that it accepts and tenders, and end in one `Close`, which sends the change and the quote that
//! it used to the asset. The asset's `Collect` rows are its pool. They end in its one `Price`, a
//! public input, which shows that the quote was the ledger's and the sum what the asset issued.

use std::array::from_fn;

use cycles_seal::encoding::F;
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;

use super::columns::COLUMNS;
use super::{Window, WindowOf};
use crate::circuit::{Number, Ring, Row, Rule, Rules, Sum, equal};
use crate::epoch::quote::Quote;
use crate::epoch::step::Op;

/// Numbers are multiplied in pieces so short that six of their products fit the field with room.
pub(crate) const PIECE_BITS: usize = 12;

/// The price times 10^18, the units and the steps of the quote.
fn quoted() -> [Number; 3] {
    Quote::PARTS.map(|(from, bits)| COLUMNS.quote.part(from, bits))
}

pub(super) fn sums<V: Copy + Into<E>, E: Ring>(w: &Window<V, E>) -> [Sum<'static, E>; 4] {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);
    let [price, _, steps] = quoted();

    let gain = w.is([Op::Accept]) - w.is([Op::Tender])
        + w.sign() * (w.is([Op::Collect]) - w.is([Op::Close, Op::Price]));
    let (old, new) = (previous.limbs::<3>(c.held), row.limbs::<3>(c.held));
    let held = Sum::new(Rule::Holding, &c.carries.held, |at| {
        old[at].clone() + gain.clone() * w.value[at].clone() - new[at].clone()
    });

    let gain = w.is([Op::Balance]) + w.sign() * (w.is([Op::Collect]) - w.is([Op::Price]));
    let (old, new) = (previous.limbs::<4>(c.pot), row.limbs::<4>(c.pot));
    let pot = Sum::new(Rule::Holding, &c.carries.pot, |at| {
        let change = gain.clone() * w.units[at].clone() - w.is([Op::Close]) * w.before[at].clone();
        old[at].clone() + change - new[at].clone()
    });

    // A tender's limit is at most the price, an acceptance's at least, and a loan's rate at most
    // the draw's.
    let (price, spare) = (row.limbs::<4>(price), row.limbs::<4>(c.term_spare));
    let (term, highest_rate) = (row.all(c.term()), row.all(c.line_term));
    let limit = Sum::new(Rule::Limit, &c.carries.term, |at| {
        let over =
            (w.is([Op::Tender]) - w.is([Op::Accept])) * (price[at].clone() - term[at].clone());
        let under = w.is([Op::Borrow]) * (highest_rate[at].clone() - term[at].clone());
        w.moves() * over + under - spare[at].clone()
    });

    // The rounding is less than one base unit.
    let [steps, rounding, spare] = [steps, c.rounding, c.rounding_spare].map(|n| row.limbs::<2>(n));
    let rounding = Sum::new(Rule::Price, &c.carries.rounding, |at| {
        let most = steps[at].clone() - E::from_bool(at == 0);
        row.at(c.converts) * most - rounding[at].clone() - spare[at].clone()
    });
    [held, pot, limit, rounding]
}

/// The pieces of `units * quoted steps - value * quoted units - rounding`, which make zero.
pub(crate) fn conversion_terms<V: Copy + Into<E>, E: Ring>(row: &Row<V, E>) -> [E; 13] {
    let (c, [_, quoted_units, quoted_steps]) = (&*COLUMNS, quoted());
    let [units, quoted_units] = [c.units, quoted_units].map(|n| row.pieces::<8>(n, PIECE_BITS));
    let [steps, rounding] = [quoted_steps, c.rounding].map(|n| row.pieces::<4>(n, PIECE_BITS));
    let value = row.pieces::<6>(c.value, PIECE_BITS);
    let product = |left: &[E], right: &[E], place: usize| -> E {
        let pair = |(at, piece): (usize, &E)| {
            Some(piece.clone() * right.get(place.checked_sub(at)?)?.clone())
        };
        left.iter().enumerate().filter_map(pair).sum()
    };
    from_fn(|place| {
        let excess = product(&units, &steps, place) - product(&value, &quoted_units, place);
        let rounding = rounding.get(place).map_or(E::ZERO, Clone::clone);
        row.at(c.converts) * excess + row.at(c.rounds_down).sign() * rounding
    })
}

pub(super) fn constrain<B: AirBuilder<F = F>>(rules: &mut Rules<B>, w: &WindowOf<B>) {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);
    let (closes, same_group) = (w.is([Op::Close, Op::Price]), w.new_group.clone().not());
    let quote = |row: &Row<B::Var, B::Expr>| row.pieces::<8>(c.quote, Quote::BITS_PER_ELEMENT);

    // The rows that settle hold the quote in place of a seed, so messages and the price carry it.
    let price = rules.of(Rule::Price);
    equal(price, w.does(Op::settles), row.all(c.seed()), quote(row));
    equal(&mut price.when_transition(), same_group.clone(), quote(row), quote(previous));

    // A tender's limit falls by its value in units, rounded up. A balance may be rounded either way.
    price.assert_eq(row.at(c.converts), w.moves() * w.is([Op::Tender]) + closes.clone());
    price.when(closes.clone().not()).assert_zero(row.at(c.rounds_down));
    let mut carry_in = B::Expr::ZERO;
    for (place, term) in conversion_terms(row).into_iter().enumerate() {
        let carry =
            c.conversion_carries.get(place).map_or(B::Expr::ZERO, |&carry| row.value(carry));
        price.assert_eq(term + carry_in, carry.clone() * F::from_u32(1 << PIECE_BITS));
        carry_in = carry;
    }

    // A price's amount is what its asset issues, with its sign in the rank.
    let holding = rules.of(Rule::Holding);
    holding.when(w.is([Op::Price])).assert_zeros(w.after.clone());
    holding.when(w.is([Op::Price])).assert_eq(row.at(c.rank()), row.at(c.gains));
    holding.when(w.is([Op::Close])).assert_zeros(row.all(c.term()));
    holding.when(w.is([Op::Close])).assert_zero(row.at(c.due()));

    // A group is a holding or a pool, or else a pool could be closed with no price.
    let gathers = w.moves() * w.is([Op::Tender, Op::Accept, Op::Balance]);
    holding.when(gathers.clone() + w.is([Op::Close])).assert_zero(row.at(c.pool));
    holding.when(w.is([Op::Collect, Op::Price])).assert_one(row.at(c.pool));
    let mut holding = holding.when_transition();
    holding.when(same_group.clone()).assert_eq(row.at(c.pool), previous.at(c.pool));

    // Once anything moves, the group is open until it is closed, which happens at most once.
    let (was_open, opens) = (previous.at(c.open), gathers + w.is([Op::Collect]));
    let open = was_open.clone() * closes.clone().not() + opens * was_open.clone().not();
    holding.assert_eq(row.at(c.open), open);
    holding.assert_eq(row.at(c.closed), same_group * previous.at(c.closed) + closes);
    holding.when(w.is([Op::Close])).assert_one(was_open.clone());
    let mut ended = holding.when(w.new_group.clone());
    ended.assert_zero(was_open);
    ended.assert_zeros(previous.limbs::<3>(c.held));
    ended.assert_zeros(previous.limbs::<4>(c.pot));
}
