//! The proof of a change: whoever has authority over a record cancels, reduces or withdraws it.
//!
//! Eight rows of one permutation each derive the address, open the old record in three, derive the
//! new seed, and commit to the new record in three. They are repeated to fill the table.

use std::array::from_fn;
use std::sync::LazyLock;

use cycles_seal::encoding::{
    Digest, Domain, Elements, F, RECORD_LABEL, Secret, Sponge, concat, limbs, record_block,
};
use cycles_seal::{Address, Change, Head, Kind, Record, Salt, SealError, SpendingKey, Successor};
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;
use p3_matrix::dense::RowMajorMatrix;

use super::{Binding, selectors};
use crate::circuit::{
    Circuit, Column, Layout, Number, Permutation, Ring, Row, Rule, Rules, Sum, equal, slice, window,
};
use crate::stark::{Claim, MIN_ROWS, Parameters};
use crate::{Proof, ProveError, Refusal, wire};

const CYCLE: usize = 8;
/// The place of the expiry in a head's second block.
const EXPIRY: usize = 7;

/// Proves that the key's holder may make this change to the record `old`.
pub fn prove_change(
    key: &SpendingKey,
    change: &Change,
    old: &Record,
    binding: &Binding,
) -> Result<Proof, ProveError> {
    if old.authority() != key.address() {
        return Err(SealError::NotYours.into());
    }
    let new = change.follow(old);
    if old.commitment() != change.old || new.is_some() != change.successor.is_some() {
        return Err(ProveError::Openings);
    }
    let amount = new.map_or(0, |new| new.amount() as i128);
    claim(change, binding)?.prove(trace(key.secret(), change, old, amount))
}

/// Accepts a change only if the record's owner made it, or for a loan its creditor.
///
/// The ledger still has to find the old commitment in the sealed set, live or dormant but not
/// frozen, to remove it, and to pay the withdrawal.
pub fn verify_change(change: &Change, proof: &Proof, binding: &Binding) -> Result<(), Refusal> {
    claim(change, binding)?.verify(proof)
}

pub(crate) struct Columns {
    pub(crate) layout: Layout,
    hash: Permutation,
    parties: [Column; 16],
    rest_of_head: [Column; 16],
    kinds: [Column; Kind::ALL.len()],
    new_seed: [Column; 8],
    old: Number,
    new: Number,
    reduction: Number,
    carries: [Column; 3],
}

pub(crate) static COLUMNS: LazyLock<Columns> = LazyLock::new(|| {
    let mut layout = Layout::default();
    Columns {
        hash: layout.permutation("hash"),
        parties: layout.elements("parties"),
        rest_of_head: layout.elements("rest of head"),
        kinds: layout.bits("kind"),
        new_seed: layout.elements("new seed"),
        old: layout.number("old amount", 96),
        new: layout.number("new amount", 96),
        reduction: layout.number("reduction", 96),
        carries: layout.carries("carry"),
        layout,
    }
});

/// Its periodic columns select the eight rows.
pub(crate) struct ChangeCircuit(Vec<Vec<F>>);

/// The expiry and salt with which the new record is hashed, even where it is not kept.
fn renewal(change: &Change) -> (u32, Salt) {
    change.successor.map_or((0, Salt(Digest::ZERO)), |next| (next.expiry, next.salt))
}

pub(crate) fn claim(change: &Change, binding: &Binding) -> Result<Claim<ChangeCircuit>, Refusal> {
    let Change { old, withdrawal, successor } = change;
    let (asset, units) =
        withdrawal.as_ref().map_or((Address::NONE, 0), |out| (out.asset, out.units));
    let (expiry, salt) = renewal(change);
    if expiry > Head::LAST_EPOCH || units >= Record::AMOUNT_BOUND {
        return Err(Refusal::Statement("an expiry is below 2^24, and a withdrawal below 2^96"));
    }
    let (new, padded) = successor.map_or((Digest::ZERO, Elements::ZERO), |next| {
        (next.live.commitment.0, next.padded_amount)
    });
    let flags = [successor.is_some(), withdrawal.is_some()].map(F::from_bool);
    let public = [
        &[flags[0], flags[1], F::from_u32(expiry)][..],
        &old.0.field(),
        &new.field(),
        &salt.0.field(),
        &asset.elements().field(),
        &limbs::<4>(units as i128),
        &padded.field(),
    ];
    Ok(Claim {
        circuit: ChangeCircuit(selectors(CYCLE).collect()),
        rows: MIN_ROWS,
        public: public.concat(),
        statement: wire::hash("cycles 1 change", &(binding, change)),
    })
}

impl Circuit for ChangeCircuit {
    const PARAMETERS: Parameters = Parameters::CLIENT;

    fn width(&self) -> usize {
        COLUMNS.layout.width()
    }

    fn periodic(&self) -> &[Vec<F>] {
        &self.0
    }

    fn constrain<B: AirBuilder<F = F>>(&self, rules: &mut Rules<B>) {
        let (c, main, public) = (&*COLUMNS, rules.builder.main(), rules.public());
        let (row, next) = window::<B>(&main);
        let [keeps, withdraws, expiry] = slice(&public, 0);
        let [old_commitment, new_commitment, salt, asset] =
            [3, 11, 19, 27].map(|at| slice(&public, at));
        let [units, padded] = [35, 39].map(|at| slice::<_, 4>(&public, at));
        let [address, old_parties, old_head, old, renew, new_parties, new_head, new] =
            slice(&rules.periodic(), 0);
        let is = |kind: Kind| row.at(c.kinds[kind as usize]);
        let [owner, other] = [0, 8].map(|at| slice::<_, 8>(&row.all(c.parties), at));
        c.layout.constrain(rules, &row);

        let hash = rules.of(Rule::Hash);
        for column in c.parties[0]..c.layout.width() {
            hash.assert_eq(next.at(column), row.at(column));
        }
        let (parties, capacity) = (old_parties + new_parties, || row.all(c.hash.capacity_in()));
        equal(hash, address.clone(), capacity(), Permutation::initial(Domain::Address));
        equal(hash, parties.clone(), capacity(), Permutation::initial(Domain::Record));
        equal(hash, renew.clone(), capacity(), Permutation::initial(Domain::Change));
        let goes_on = parties.clone() + old_head.clone() + new_head.clone();
        equal(hash, goes_on, next.all(c.hash.capacity_in()), row.all(c.hash.capacity_out()));
        let mut ends = hash.when(old.clone() + new.clone());
        ends.assert_eq(row.at(c.hash.input::<1>(0)[0]), F::from_u32(RECORD_LABEL));
        ends.assert_zeros(row.all(c.hash.input::<3>(13)));

        let opening = rules.of(Rule::Opening);
        equal(opening, parties, row.all(c.hash.input(0)), row.all(c.parties));
        equal(opening, old_head, row.all(c.hash.input(0)), row.all(c.rest_of_head));
        equal(opening, old.clone(), row.all(c.hash.input::<4>(1)), row.limbs(c.old));
        equal(opening, old.clone(), row.all(c.hash.digest()), old_commitment);

        // A loan is its creditor's to change, and any other record its owner's.
        let authority = from_fn(|at| {
            owner[at].clone() + is(Kind::Loan) * (other[at].clone() - owner[at].clone())
        });
        let author = rules.of(Rule::Ascertainment);
        author.when(address.clone()).assert_zeros(row.all(c.hash.input::<8>(8)));
        equal(author, address, row.all(c.hash.digest()), authority);

        // A balance falls by exactly what is withdrawn, and nothing else can be withdrawn.
        let terms = rules.of(Rule::Terms);
        terms.assert_one(Kind::ALL.into_iter().map(is).sum::<B::Expr>());
        terms.assert_zeros([is(Kind::Padding), is(Kind::Price)]);
        let code: B::Expr =
            Kind::ALL.into_iter().map(|kind| is(kind) * F::from_u8(kind as u8)).sum();
        terms.assert_eq(row.at(c.rest_of_head[0]), code);
        terms.when(withdraws.clone()).assert_one(is(Kind::Balance));
        equal(terms, withdraws, other, asset);
        equal(terms, is(Kind::Balance), row.limbs(c.reduction), units);
        reduced(&row).constrain(rules.of(Rule::SubsetFlow), &row);

        // Whoever knew the old record can derive the new one, as a loan's debtor has to.
        let remainder = rules.of(Rule::Remainder);
        let amount: [_; 4] = row.limbs(c.new);
        let mut head = row.all(c.rest_of_head);
        head[EXPIRY] = expiry;
        equal(remainder, old, next.all(c.hash.input(0)), row.all(c.hash.key()));
        equal(remainder, renew.clone(), row.all(c.hash.input(8)), salt);
        equal(remainder, renew.clone(), row.all(c.hash.key()), row.all(c.new_seed));
        let pad: [_; 4] = row.all(c.hash.output(0));
        let with_pad = from_fn(|at| amount[at].clone() + pad[at].clone());
        equal(remainder, keeps.clone() * renew, with_pad, padded);
        equal(remainder, new_head, row.all(c.hash.input(0)), head);
        equal(remainder, new.clone(), row.all(c.hash.input(1)), amount.clone());
        equal(remainder, new.clone(), row.all(c.hash.input(5)), row.all(c.new_seed));
        equal(remainder, keeps.clone() * new, row.all(c.hash.digest()), new_commitment);
        remainder.when(keeps.not()).assert_zeros(amount);
    }
}

fn reduced<V: Copy + Into<E>, E: Ring>(row: &Row<V, E>) -> Sum<'static, E> {
    let c = &*COLUMNS;
    let [old, new, reduction] = [c.old, c.new, c.reduction].map(|number| row.limbs::<4>(number));
    Sum::new(Rule::SubsetFlow, &c.carries, |at| {
        old[at].clone() - new[at].clone() - reduction[at].clone()
    })
}

/// The table that takes `old` to `amount`, whether or not that is allowed.
pub(crate) fn trace(
    secret: &Secret,
    change: &Change,
    old: &Record,
    amount: i128,
) -> RowMajorMatrix<F> {
    let (c, width) = (&*COLUMNS, COLUMNS.layout.width());
    let (expiry, salt) = renewal(change);
    let (renewed, [parties, rest]) = (Successor::sponge(old, &salt), old.head().blocks());
    let new_head = Head { expiry, ..*old.head() }.sponge();
    let started = Sponge::new(Domain::Record).absorb(&parties);

    let mut row = F::zero_vec(width);
    row[c.parties[0]..][..16].copy_from_slice(&parties);
    row[c.rest_of_head[0]..][..16].copy_from_slice(&rest);
    row[c.kinds[old.head().kind as usize]] = F::ONE;
    row[c.new_seed[0]..][..8].copy_from_slice(&renewed.key().expose().field());
    c.old.set(&mut row, old.amount() as i128);
    c.new.set(&mut row, amount);
    c.reduction.set(&mut row, old.amount() as i128 - amount);
    reduced(&Row::<F, F>::new(&row)).carries().for_each(|(column, carry)| row[column] = carry);

    let cycle = [
        &Sponge::new(Domain::Address).absorb(&concat(&[&secret.expose().field()])),
        &started,
        &old.head().sponge(),
        &old.sponge(),
        &renewed,
        &started,
        &new_head,
        &new_head.absorb(&record_block(amount, &renewed.key())),
    ]
    .map(Sponge::permuted);
    let mut cells = row.repeat(MIN_ROWS);
    c.hash.fill(&mut cells, cycle.repeat(MIN_ROWS / CYCLE));
    RowMajorMatrix::new(cells, width)
}
