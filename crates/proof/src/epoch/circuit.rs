//! The constraints on a shard. Each module takes one part of the statement.
//!
//! They speak of a `row` and the `previous` one. A row's state is the state after its step.

mod asset;
pub(crate) mod columns;
mod credit;
mod flow;
mod grouping;
mod link;
mod notice;
mod record;

use cycles_seal::Salt;
use cycles_seal::encoding::{Digest, F};
use p3_air::AirBuilder;
use p3_field::{BasedVectorSpace, PrimeCharacteristicRing};
use serde::{Deserialize, Serialize};

pub(crate) use asset::{PIECE_BITS, conversion_terms};
pub(crate) use link::factors;

use super::product::{Extension, challenges};
use super::step::Op;
use crate::circuit::{Circuit, Ring, Row, Rules, Sum, slice, window};
use crate::stark::{Challenge, Claim, DEGREE, Parameters};
use crate::wire;
use columns::COLUMNS;

/// What is public of one shard, but for its total.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct ShardStatement {
    /// The hash of the epoch and the manifest.
    pub(crate) seed: [u8; 32],
    pub(crate) epoch: u32,
    pub(crate) salt: Salt,
    pub(crate) index: u32,
    pub(crate) is_last: bool,
    pub(crate) rows: usize,
    /// Hiding commitments to the state that it starts in, to its rows, and to the state it ends in.
    pub(crate) links: [Digest; 3],
}

impl ShardStatement {
    pub(crate) fn claim(&self, total: Challenge) -> Claim<ShardCircuit> {
        let public = [
            &[F::from_u32(self.epoch), F::from_bool(self.is_last)][..],
            &self.salt.0.field(),
            self.links.map(|link| link.field()).as_flattened(),
            total.as_basis_coefficients_slice(),
            &challenges(&self.seed),
        ]
        .concat();
        let statement = wire::hash("cycles 1 shard", self);
        Claim { circuit: ShardCircuit, rows: self.rows, public, statement }
    }
}

/// The public values, in the order of [`ShardStatement::claim`].
struct Public<'a, E> {
    epoch: E,
    is_last: E,
    salt: [E; 8],
    links: [[E; 8]; 3],
    total: Extension<E>,
    challenges: &'a [E],
}

impl<'a, E: Clone> Public<'a, E> {
    fn new(values: &'a [E]) -> Self {
        let [epoch, is_last] = slice(values, 0);
        let (salt, links) = (slice(values, 2), [10, 18, 26].map(|at| slice(values, at)));
        let (total, challenges) = (slice(values, 34), &values[34 + DEGREE..]);
        Self { epoch, is_last, salt, links, total, challenges }
    }
}

/// Two rows, as expressions or as values, with what several modules read of them.
pub(crate) struct Window<'a, V, E> {
    pub(crate) previous: Row<'a, V, E>,
    pub(crate) row: Row<'a, V, E>,
    before: [E; 4],
    after: [E; 4],
    /// The flow in steps, with a fourth limb of zero.
    value: [E; 4],
    units: [E; 4],
    /// 1 where a party's rows start, and where its rows with a counterparty do.
    new_party: E,
    new_group: E,
    /// 1 after the last step of the last shard, where the order of the parties starts again.
    wraps: E,
}

type WindowOf<'a, B> = Window<'a, <B as AirBuilder>::Var, <B as AirBuilder>::Expr>;

impl<'a, V: Copy + Into<E>, E: Ring> Window<'a, V, E> {
    pub(crate) fn new(previous: Row<'a, V, E>, row: Row<'a, V, E>, is_last_shard: E) -> Self {
        let c = &*COLUMNS;
        let [before, after, units] = [c.before, c.after, c.units].map(|number| row.limbs(number));
        let [low, middle, high] = row.limbs(c.value);
        let wraps = is_last_shard * row.at(c.handoff[2]);
        let differs_among = |places: &[usize]| places.iter().map(|&at| row.at(at)).sum::<E>();
        let new_party = differs_among(&c.differs_at[..8]) + wraps.clone();
        let new_group = differs_among(&c.differs_at[8..]) + new_party.clone();
        let value = [low, middle, high, E::ZERO];
        Self { previous, row, before, after, value, units, new_party, new_group, wraps }
    }

    /// 1 if the row does one of these.
    fn is<const N: usize>(&self, ops: [Op; N]) -> E {
        ops.into_iter().map(|op| self.row.at(COLUMNS.ops[op as usize])).sum()
    }

    /// 1 if the row does something of which this holds.
    fn does(&self, holds: impl Fn(Op) -> bool) -> E {
        Op::ALL.into_iter().filter(|&op| holds(op)).map(|op| self.is([op])).sum()
    }

    fn moves(&self) -> E {
        self.row.at(COLUMNS.moves)
    }

    fn sign(&self) -> E {
        self.row.at(COLUMNS.gains).sign()
    }

    /// Every equation between whole numbers. The prover takes their carries from here too.
    pub(crate) fn sums(&self) -> impl Iterator<Item = Sum<'static, E>> {
        flow::sums(self).into_iter().chain(asset::sums(self)).chain([credit::pending(self)])
    }
}

pub(crate) struct ShardCircuit;

impl Circuit for ShardCircuit {
    const PARAMETERS: Parameters = Parameters::EPOCH;

    fn width(&self) -> usize {
        COLUMNS.layout.width()
    }

    fn constrain<B: AirBuilder<F = F>>(&self, rules: &mut Rules<B>) {
        let (main, public) = (rules.builder.main(), rules.public());
        let public = Public::new(&public);
        let (previous, row) = window::<B>(&main);
        let w = Window::new(previous, row, public.is_last.clone());

        COLUMNS.layout.constrain(rules, &w.previous);
        for sum in w.sums() {
            let builder = rules.of(sum.rule);
            sum.constrain(&mut builder.when_transition(), &w.row);
        }
        record::constrain(rules, &w, &public);
        grouping::constrain(rules, &w);
        flow::constrain(rules, &w);
        asset::constrain(rules, &w);
        credit::constrain(rules, &w);
        notice::constrain(rules, &w, &public);
        link::constrain(rules, &w, &public);
    }
}
