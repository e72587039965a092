//! What all the copies of one invoice come to.

use cycles_model::Decimal;
use cycles_tables::currency::may_stand_for;

use crate::Error;
use crate::record::{Record, Witness};

/// What one file says of an invoice: a single record, or its instalments.
pub(super) struct Claim<'r> {
    pub(super) parts: Vec<&'r Record>,
    pub(super) amount: Decimal,
}

impl<'r> Claim<'r> {
    pub(super) fn first(&self) -> &'r Record {
        self.parts[0]
    }

    fn is_in_currency_of(&self, other: &Self) -> bool {
        match (&self.first().currency, &other.first().currency) {
            (Some(ours), Some(theirs)) => {
                ours == theirs || may_stand_for(ours, theirs) || may_stand_for(theirs, ours)
            }
            _ => true,
        }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.amount == other.amount && (self.amount.is_zero() || self.is_in_currency_of(other))
    }

    /// Whether payments since `document` was issued could have left this much.
    fn may_remain_of(&self, document: &Self) -> bool {
        self.amount.is_zero()
            || self.amount.is_negative() == document.amount.is_negative()
                && self.amount.abs() <= document.amount.abs()
                && self.is_in_currency_of(document)
    }
}

/// The claims of records that are one invoice, and are in the order of their inputs.
pub(super) fn claims<'r>(records: &[&'r Record]) -> Result<Vec<Claim<'r>>, Error> {
    let are_parts = |one: &&Record, other: &&Record| {
        (one.input, one.witness, &one.currency) == (other.input, other.witness, &other.currency)
            && one.witness != Witness::Document
    };
    let claim = |parts: &[&'r Record]| {
        let amount = parts.iter().try_fold(Decimal::ZERO, |sum, part| sum.checked_add(part.amount));
        let amount =
            amount.ok_or_else(|| Error::new("the amounts have too many digits", "Check them"))?;
        Ok(Claim { parts: parts.to_vec(), amount })
    };
    records.chunk_by(are_parts).map(claim).collect()
}

/// The books of whoever owes `amount`.
pub(super) fn debtors_books(amount: Decimal) -> Witness {
    if amount.is_negative() { Witness::Receivables } else { Witness::Payables }
}

/// The claim that stands, or two that cannot both be right.
///
/// An e-invoice knows of no payment, so books may show less. They are believed if they are the
/// creditor's; the debtor's word alone is not enough.
pub(super) fn standing<'c, 'r>(
    claims: &'c [Claim<'r>],
) -> Result<&'c Claim<'r>, [&'c Claim<'r>; 2]> {
    let (documents, books): (Vec<_>, Vec<_>) =
        claims.iter().partition(|claim| claim.first().witness == Witness::Document);
    for kind in [&documents, &books] {
        if let Some(other) = kind.iter().find(|other| !other.agrees_with(kind[0])) {
            return Err([kind[0], other]);
        }
    }
    let (Some(&document), Some(&book)) = (documents.first(), books.first()) else {
        return Ok(&claims[0]);
    };
    let is_creditors = |claim: &&Claim| {
        ![Witness::Table, debtors_books(document.amount)].contains(&claim.first().witness)
    };
    if book.agrees_with(document) {
        Ok(if book.parts.len() > 1 { book } else { document })
    } else if book.may_remain_of(document) && books.iter().any(is_creditors) {
        Ok(book)
    } else {
        Err([document, book])
    }
}
