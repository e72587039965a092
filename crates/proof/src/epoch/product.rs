//! The running product that ties the shards to each other and to the public lists.
//!
//! An item's factor is a random affine function of its elements, with a constant term for each
//! list. Two multisets with the same product are equal, but for a chance of their size in 2^155.

use std::array::from_fn;

use cycles_seal::encoding::{Elements, F, concat};
use cycles_seal::{Commitment, SealedNotice};
use p3_field::BasedVectorSpace;

use crate::circuit::Ring;
use crate::stark::{Challenge, DEGREE};

/// The lists whose items enter the product.
#[derive(Clone, Copy)]
pub(crate) enum List {
    Inputs,
    Live,
    Notices,
    /// These are not public: each is multiplied in by its sender and divided out by its receiver.
    Messages,
}

const LISTS: usize = 4;
/// A notice is the longest item.
const LONGEST_ITEM: usize = 48;

/// The field elements in the challenges: each list's constant, then each place's coefficient.
pub(crate) const CHALLENGE_ELEMENTS: usize = DEGREE * (LISTS + LONGEST_ITEM);

/// An element of the challenge field, as its coefficients.
pub(crate) type Extension<E> = [E; DEGREE];

/// The challenges that follow from a hash of the epoch and its manifest.
pub(crate) fn challenges(seed: &[u8; 32]) -> [F; CHALLENGE_ELEMENTS] {
    Elements::derive("cycles 1 product", &[seed]).field()
}

pub(crate) fn factor<E: Ring>(challenges: &[E], list: List, item: &[E]) -> Extension<E> {
    from_fn(|at| {
        let coefficients = challenges[DEGREE * LISTS + at..].iter().step_by(DEGREE);
        let terms = item.iter().zip(coefficients).map(|(element, by)| element.clone() * by.clone());
        terms.fold(challenges[DEGREE * list as usize + at].clone(), |sum, term| sum + term)
    })
}

/// The product modulo X^5 + X^2 - 1, as in Plonky3's quintic extension.
pub(crate) fn multiply<E: Ring>(left: &Extension<E>, right: &Extension<E>) -> Extension<E> {
    let mut terms: [E; 2 * DEGREE - 1] = from_fn(|power| {
        let places = power.saturating_sub(DEGREE - 1)..DEGREE.min(power + 1);
        places.map(|at| left[at].clone() * right[power - at].clone()).sum()
    });
    for power in (DEGREE..terms.len()).rev() {
        let high = terms[power].clone();
        terms[power - DEGREE] += high.clone();
        terms[power - DEGREE + 2] -= high;
    }
    from_fn(|power| terms[power].clone())
}

pub(crate) fn lift(coefficients: &[F]) -> Challenge {
    Challenge::from_basis_coefficients_fn(|at| coefficients[at])
}

pub(crate) fn of_commitments<'a>(
    challenges: &[F],
    list: List,
    commitments: impl Iterator<Item = &'a Commitment>,
) -> Challenge {
    commitments.map(|commitment| lift(&factor(challenges, list, &commitment.0.field()))).product()
}

pub(crate) fn of_notices(challenges: &[F], notices: &[SealedNotice]) -> Challenge {
    let items = notices.iter().map(|SealedNotice { tag, commitment, ciphertext }| {
        concat::<LONGEST_ITEM>(&[&tag.field(), &commitment.0.field(), &ciphertext.field()])
    });
    items.map(|item| lift(&factor(challenges, List::Notices, &item))).product()
}
