//! Invoices that were assigned to a factor, which three firms' books may hold.

use foldhash::HashMap;

use super::directory::Directory;
use super::verdict::Claim;
use crate::record::{Record, Witness};

/// Makes copies of an assigned e-invoice out of the items that books keep under its payee.
pub(super) fn trace_to_sellers(records: &mut [Record], directory: &Directory) {
    let mut assigned: HashMap<_, Vec<_>> = HashMap::default();
    for record in records.iter().filter(|record| !record.key.is_empty()) {
        let Some(payee) = &record.payee else { continue };
        let key = (record.key.clone(), directory.key(&record.buyer), directory.key(payee));
        assigned.entry(key).or_default().push((record.year(), record.seller.clone()));
    }
    if assigned.is_empty() {
        return;
    }
    for record in records.iter_mut().filter(|record| record.witness != Witness::Document) {
        let key = (record.key.clone(), directory.key(&record.buyer), directory.key(&record.seller));
        let mut sellers = (assigned.get(&key).into_iter().flatten())
            .filter(|(year, _)| record.issued.is_none() || *year == record.year())
            .map(|(_, seller)| seller);
        // Two of a factor's clients may use one number.
        if let Some(seller) = sellers.next()
            && sellers.all(|other| directory.key(other) == directory.key(seller))
        {
            record.payee = Some(std::mem::replace(&mut record.seller, seller.clone()));
        }
    }
}

/// Takes out the claims in which the seller's books show an assigned invoice as settled, as they do
/// once it is sold. They stay where no other books hold it, since it may as well be paid.
pub(super) fn take_sold<'r>(claims: &mut Vec<Claim<'r>>) -> Vec<Claim<'r>> {
    let is_sellers = |claim: &Claim| {
        claim.first().witness == Witness::Receivables && claim.first().payee.is_none()
    };
    let is_assigned = claims.iter().any(|claim| claim.first().payee.is_some());
    let is_in_other_books =
        claims.iter().any(|claim| claim.first().witness != Witness::Document && !is_sellers(claim));
    let is_sold = |claim: &mut Claim| {
        is_assigned && is_in_other_books && is_sellers(claim) && claim.amount.is_zero()
    };
    claims.extract_if(.., is_sold).collect()
}
