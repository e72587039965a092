//! One reading of uploaded files, and what would become of each debt in them.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use cycles_books::{Book, Upload};
use cycles_treasury::{Bill, Obstacle, Payer};
use cycles_wallet::{Contact, Invoice, Verdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::uploads::{ReadingOptions, Remarks};
use crate::desk::{Party, View};
use crate::problem::{Code, Problem, Result};
use crate::text::Address;

const MOST_NAMES: usize = 200;

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Match {
    /// As `names` gave it.
    name: String,
    /// A partner's address, or the firm's own.
    partner: Address,
}

/// `known`: sent before. `unmatched`: its creditor is no partner. `not_yours`: another firm owes it.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum RowStatus {
    New,
    Known,
    Unmatched,
    LeftOut,
    NotYours,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct UnknownName {
    /// A name or a VAT id.
    name: String,
    /// The name that an e-invoice gives with that VAT id.
    legal_name: Option<String>,
    role: NameRole,
    invoices: usize,
    suggestion: Option<Party>,
}

/// A `debtor` may be the firm itself, under another name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum NameRole {
    Debtor,
    Creditor,
}

#[derive(Clone)]
pub(super) struct Row(pub(super) std::result::Result<(Invoice, Verdict), Obstacle>);

#[derive(Clone)]
pub(crate) struct Import {
    pub(super) version: u32,
    pub(super) files: Arc<[Upload]>,
    pub(super) remarks: Remarks,
    /// There is none after a refusal.
    pub(super) book: Option<Arc<Book>>,
    /// One for each of its obligations.
    pub(super) rows: Vec<Row>,
    matches: Vec<Match>,
    payer: Payer,
}

impl Row {
    pub(super) const fn status(&self) -> RowStatus {
        match self.0 {
            Ok((_, Verdict::New)) => RowStatus::New,
            Ok((_, Verdict::Known(_))) => RowStatus::Known,
            Err(Obstacle::Stranger) => RowStatus::Unmatched,
            Err(Obstacle::NotOurs) => RowStatus::NotYours,
            _ => RowStatus::LeftOut,
        }
    }

    pub(super) fn invoice(&self) -> Option<&Invoice> {
        self.0.as_ref().ok().map(|(invoice, _)| invoice)
    }
}

fn payer(view: &View, matches: &[Match]) -> Result<Payer> {
    let mut payer = Payer::new(&view.wallet).ok_or_else(|| {
        Code::Conflict
            .because("the wallet lacks your firm's name. Add it as a partner with your own address")
    })?;
    for Match { name, partner } in matches {
        payer.learn(name, partner.0).map_err(Problem::of("matches"))?;
    }
    Ok(payer)
}

impl Import {
    pub(super) fn read(
        view: &View,
        files: Arc<[Upload]>,
        options: &ReadingOptions,
        matches: Vec<Match>,
    ) -> Result<Self> {
        let (payer, network) = (payer(view, &matches)?, view.network()?);
        let read = payer.options(options.for_readers()?).and_then(|options| {
            let book = cycles_books::import_uploads(&files, &options)?;
            Ok((payer.invoices(&book, &view.wallet, network)?, book))
        });
        let row = |outcome: std::result::Result<Invoice, _>| {
            Row(outcome.map(|mut invoice| {
                invoice.again = options.again == Some(true);
                (invoice, Verdict::New)
            }))
        };
        let (remarks, rows, book) = match read {
            Ok((outcomes, book)) => {
                let rows = outcomes.into_iter().map(row).collect();
                (Remarks::of(Payer::notes(&book)), rows, Some(Arc::new(book)))
            }
            Err(refusal) => (Remarks::refusing(&refusal), Vec::new(), None),
        };
        let mut import = Self { version: 1, files, remarks, book, rows, matches, payer };
        import.review(view);
        Ok(import)
    }

    /// The same reading, judged by later books.
    pub(super) fn reviewed(&self, view: &View) -> Self {
        let mut import = self.clone();
        import.review(view);
        import
    }

    fn review(&mut self, view: &View) {
        let invoices: Vec<_> = self.rows.iter().filter_map(Row::invoice).cloned().collect();
        let judged = self.rows.iter_mut().filter_map(|row| row.0.as_mut().ok());
        judged.zip(view.wallet.review(&invoices)).for_each(|(row, verdict)| row.1 = verdict);
    }

    /// The matched partners with their new aliases. It fails if any invoice would now go elsewhere.
    pub(super) fn aliases_to_keep(&self, view: &View) -> Result<Vec<Contact>> {
        let changed = || {
            Code::Conflict
                .because("your partners have changed since the files were read. Read them again")
        };
        let payer = payer(view, &self.matches).map_err(|_| changed())?;
        if let Some(book) = &self.book {
            let now = payer.invoices(book, &view.wallet, view.network()?).map_err(|_| changed())?;
            let stands = |(row, now): (&Row, &std::result::Result<Invoice, _>)| {
                row.invoice()
                    .is_none_or(|was| now.as_ref().is_ok_and(|it| it.creditor == was.creditor))
            };
            if !self.rows.iter().zip(&now).all(stands) {
                return Err(changed());
            }
        }
        Ok(self
            .matches
            .iter()
            .filter_map(|it| payer.contacts().at(it.partner.0))
            .cloned()
            .collect())
    }

    pub(super) fn unknown_names(&self, view: &View) -> Vec<UnknownName> {
        let Some(book) = &self.book else { return Vec::new() };
        let mut counts = HashMap::<_, usize>::new();
        for (place, row) in self.rows.iter().enumerate() {
            let key = match row.status() {
                RowStatus::Unmatched => (NameRole::Creditor, Bill::at(book, place).creditor),
                RowStatus::NotYours => (NameRole::Debtor, Bill::at(book, place).debtor),
                _ => continue,
            };
            *counts.entry(key).or_default() += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.retain(|((_, name), _)| self.payer.contacts().named(name).is_none());
        counts.sort_unstable_by_key(|&((role, name), count)| (Reverse(role), Reverse(count), name));
        counts.truncate(MOST_NAMES);

        let (suggest, is_named) = (self.payer.suggester(), self.payer.is_named_in(book));
        let unknown = |((role, name), invoices): ((NameRole, &str), usize)| {
            let legal_name = book.legal_name(name);
            // Two VAT ids that differ in a digit are two firms, so only names are likened.
            let likely = suggest(legal_name.unwrap_or(name)).map(|contact| contact.address);
            let is_firm = likely == Some(view.wallet.address());
            let suggestion = likely.filter(|_| is_firm == (role == NameRole::Debtor));
            (role == NameRole::Creditor || is_firm || !is_named).then(|| UnknownName {
                name: name.into(),
                legal_name: legal_name.map(str::to_owned),
                role,
                invoices,
                suggestion: suggestion.map(|address| view.party(address)),
            })
        };
        counts.into_iter().filter_map(unknown).collect()
    }
}
