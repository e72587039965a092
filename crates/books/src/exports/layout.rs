//! Where an export has its columns.

use cycles_tables::Header;
use cycles_tables::text::keyword;

use super::profiles::{self, PROFILES, Profile, Program, Signs};
use crate::columns::without_currency;
use crate::record::Witness;

/// A column of open amounts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Open {
    pub(super) amount: usize,
    pub(super) signs: Signs,
    pub(super) currency: Option<usize>,
    pub(super) heading_currency: Option<&'static str>,
}

pub(super) struct Layout {
    pub(super) program: Program,
    pub(super) open: Vec<Open>,
    pub(super) debit_and_credit: Option<(usize, usize)>,
    pub(super) debit_or_credit: Option<usize>,
    /// The ageing bands, of which one holds the amount.
    pub(super) bands: std::ops::Range<usize>,
    pub(super) totals: [Option<usize>; 2],
    pub(super) party: Option<usize>,
    /// Where a party stands that has nothing in its column of names.
    pub(super) party_code: Option<usize>,
    pub(super) account: Option<usize>,
    pub(super) vat_id: Option<usize>,
    pub(super) numbers: Vec<usize>,
    pub(super) reference: Option<usize>,
    pub(super) applies_to: Option<usize>,
    pub(super) issued: Vec<usize>,
    pub(super) due: Option<usize>,
    pub(super) kind: Option<usize>,
    pub(super) party_kind: Option<usize>,
    pub(super) status: Option<usize>,
    pub(super) cleared: Option<usize>,
    pub(super) special: Option<usize>,
    /// What says whether an invoice's total is open, where no column has the open amount.
    pub(super) payment_status: Option<usize>,
    /// The side that the headings name.
    pub(super) side: Option<Witness>,
}

impl Layout {
    pub(super) fn recognise(header: &Header) -> Option<Self> {
        PROFILES.iter().find_map(|profile| Self::new(header, profile))
    }

    fn new(header: &Header, profile: &Profile) -> Option<Self> {
        let find = |list: &str| header.find(list);
        if !profile.marks.iter().all(|mark| find(mark).is_some()) {
            return None;
        }
        let all = |list: &str| list.split(' ').filter_map(find).collect::<Vec<_>>();
        let stems: Vec<_> = header.cells().iter().map(|cell| without_currency(cell)).collect();
        let open = profile.open.iter().filter_map(|&(headings, signs, currencies)| {
            let with_currency = |wanted| stems.iter().position(|(stem, _)| keyword(stem) == wanted);
            let amount = find(headings).or_else(|| headings.split(' ').find_map(with_currency))?;
            let heading_currency = stems[amount].1;
            let currency = find(currencies).filter(|_| heading_currency.is_none());
            Some(Open { amount, signs, currency, heading_currency })
        });
        let open: Vec<Open> = open.collect();
        let (supplier, customer) = (find(profiles::SUPPLIER), find(profiles::CUSTOMER));
        let is_ledger = matches!(profile.program, Program::Sap | Program::Datev);
        let party = match is_ledger {
            true => find(profiles::NAME).or(find(profiles::PARTY)),
            false => find(profiles::NAME).or(supplier).or(customer).or(find(profiles::PARTY)),
        };
        let bands = find("atdate").zip(find("older")).map_or(0..0, |(first, last)| first..last + 1);
        let numbers = if bands.is_empty() { all(profile.number) } else { vec![0] };
        let party = party.filter(|party| !numbers.contains(party));
        let is_loose = profile.program == Program::Other
            || profile.program == Program::Odoo && bands.is_empty();
        if open.is_empty() || is_loose && party.is_none() {
            return None;
        }
        let pays = supplier.or(find("payableaccount billno billdate verbindlichkeitenkonto"));
        let collects = customer.or(find("receivableaccount forderungskonto"));
        let has_only_totals = find(profile.totals[0]) == Some(open[0].amount);
        Some(Self {
            program: profile.program,
            open,
            debit_and_credit: find(profiles::DEBIT)
                .zip(find(profiles::CREDIT))
                .filter(|_| is_ledger),
            debit_or_credit: find(profiles::DEBIT_OR_CREDIT).filter(|_| is_ledger),
            bands,
            totals: profile.totals.map(find),
            party,
            party_code: find("party").filter(|_| profile.program == Program::ErpNext),
            account: supplier.or(customer).or(find(profiles::ACCOUNT)).filter(|_| is_ledger),
            vat_id: find(profiles::VAT_ID)
                .filter(|&at| header.keywords()[at] != "vat" || profile.program == Program::Odoo),
            numbers,
            reference: find(profile.reference),
            applies_to: find(profiles::APPLIES_TO).filter(|_| is_ledger),
            issued: all(profiles::ISSUED),
            due: find(profiles::DUE),
            kind: find(profiles::KIND),
            party_kind: find(profiles::PARTY_KIND),
            status: find(profiles::STATUS),
            cleared: find(profiles::CLEARED),
            special: find(profiles::SPECIAL).filter(|_| profile.program == Program::Sap),
            payment_status: find(profiles::PAYMENT_STATUS).filter(|_| has_only_totals),
            side: match (pays, collects) {
                (Some(_), None) => Some(Witness::Payables),
                (None, Some(_)) => Some(Witness::Receivables),
                _ => None,
            },
        })
    }

    /// Every column that holds amounts, and so shows the decimal mark.
    pub(super) fn amount_columns(&self) -> Vec<usize> {
        let pair = self.debit_and_credit.into_iter().flat_map(<[usize; 2]>::from);
        let open = self.open.iter().map(|open| open.amount);
        open.chain(pair)
            .chain(self.bands.clone())
            .chain(self.totals.into_iter().flatten())
            .collect()
    }
}
