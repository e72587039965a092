//! Every row that moves anything of a party's tells that party, under one of its own reply keys.

use std::array::from_fn;

use cycles_seal::encoding::{Domain, F, RATE, RECORD_LABEL, WIDTH};
use cycles_seal::{Kind, Role};
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;

use super::columns::COLUMNS;
use super::{Public, Window, WindowOf};
use crate::circuit::{Permutation, Ring, Rule, Rules, equal, slice};
use crate::epoch::step::Op;

/// The code of the row's role, or 0 if it has no real notice. The far ends always have one.
fn role<V: Copy + Into<E>, E: Ring>(w: &Window<V, E>) -> E {
    let beyond_owner = |op: Op| Some(w.is([op]) * F::from_u8(op.role()? as u8 - Role::Owner as u8));
    w.row.at(COLUMNS.notifies) + Op::ALL.into_iter().filter_map(beyond_owner).sum::<E>()
}

/// The row's notice as it is published: the tag, the commitment and the ciphertext.
pub(super) fn sealed<V: Copy + Into<E>, E: Ring>(w: &Window<V, E>) -> Vec<E> {
    let (c, row) = (&*COLUMNS, &w.row);
    let to_other = w.does(|op| op.role().is_some_and(Role::is_other));
    let creates = w.does(|op| op.role().is_some_and(Role::creates));
    let (owner, other) = (row.all(c.owner()), row.all(c.other()));
    let (reference, seed) = (row.all(c.reference()), row.all(c.next_seed()));
    let counterparty: [E; 8] = from_fn(|at| {
        other[at].clone() + to_other.clone() * (owner[at].clone() - other[at].clone())
    });
    let reference_or_seed: [E; 8] =
        from_fn(|at| reference[at].clone() + creates.clone() * seed[at].clone());
    let plain = ([role(w)].into_iter().chain(counterparty))
        .chain(row.all(c.head.input::<8>(0)))
        .chain(reference_or_seed)
        .chain(row.all(c.notice.input::<11>(1)));

    let stream = c.keystream.into_iter().flat_map(|hash| hash.output::<RATE>(0));
    let ciphertext = plain.zip(stream.skip(8)).map(|(plain, pad)| plain + row.at(pad));
    let tag = row.all(c.keystream[0].output::<4>(0));
    tag.into_iter().chain(row.all(c.notice.digest())).chain(ciphertext).collect()
}

pub(super) fn constrain<B: AirBuilder<F = F>>(
    rules: &mut Rules<B>,
    w: &WindowOf<B>,
    public: &Public<B::Expr>,
) {
    let (c, previous, row) = (&*COLUMNS, &w.previous, &w.row);
    let [first, second, third] = c.keystream;

    let hash = rules.of(Rule::Hash);
    hash.assert_eq_arrays(
        row.all(first.capacity_in()),
        Permutation::initial::<B::Expr>(Domain::Keystream),
    );
    hash.assert_eq_arrays(row.all(first.input::<7>(8)), slice(&public.salt, 0));
    hash.assert_eq_arrays(row.all(second.input::<WIDTH>(0)), row.all(first.output(0)));
    hash.assert_eq_arrays(row.all(third.input::<WIDTH>(0)), row.all(second.output(0)));

    // Its commitment has the record's head, the role, the amounts and a blinding from the keystream.
    let notice = rules.of(Rule::Notice);
    notice.assert_eq_arrays(row.all(c.notice.capacity_in()), row.all(c.head.capacity_out()));
    notice.assert_eq(row.at(c.notice.input::<1>(0)[0]), role(w) + F::from_u32(RECORD_LABEL + 1));
    notice.assert_eq_arrays(row.all(c.notice.input(1)), w.before.clone());
    notice.assert_eq_arrays(row.all(c.notice.input(5)), w.after.clone());
    notice.assert_eq_arrays(row.all(c.notice.input::<3>(9)), slice(&w.value, 0));
    notice.assert_eq_arrays(row.all(c.notice.input::<4>(12)), row.all(first.output(4)));

    // A real notice is posted, under the party's key and with the next number.
    let (notifies, (key, number)) = (row.at(c.notifies), c.notice_key());
    notice.assert_eq(notifies.clone(), w.moves() * w.does(|op| op.role().is_some()));
    notice.when(notifies.clone()).assert_one(row.at(c.posts));
    equal(notice, notifies.clone(), row.all(key), row.all(c.key));
    notice.when(notifies.clone()).assert_eq(row.at(number) + F::ONE, row.at(c.notices));

    // The key is the reply key of an input that the party owns and knows.
    let shows_key = row.at(c.shows_key);
    let has_key = w.does(|op| op.input().is_some_and(Kind::has_reply_key));
    notice.when(shows_key.clone()).assert_one(has_key);
    equal(notice, shows_key.clone(), row.all(c.key), row.all(c.input.key()));

    let (mut notice, same_party) = (notice.when_transition(), w.new_party.clone().not());
    equal(&mut notice, same_party.clone(), row.all(c.key), previous.all(c.key));
    notice.assert_eq(row.at(c.notices), same_party.clone() * previous.at(c.notices) + notifies);
    notice.assert_eq(row.at(c.key_shown), same_party * previous.at(c.key_shown) + shows_key);
    let unreadable = previous.at(c.notices) * previous.at(c.key_shown).not();
    notice.when(w.new_party.clone()).assert_zero(unreadable);
}
