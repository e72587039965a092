//! What one file says about one invoice, before parties and copies are matched.

use cycles_einvoice::{Document, NoDebt};
use cycles_model::{Date, Decimal};
use cycles_tables::text::{fold, tidy};

/// Who says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Witness {
    /// The e-invoice itself, which knows of no later payment.
    Document,
    /// The buyer's books.
    Payables,
    /// The seller's books.
    Receivables,
    /// A plain table, such as an earlier round's `remaining.csv`.
    Table,
}

/// A party as one file names it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mention {
    pub(crate) vat_id: Option<String>,
    /// Its legal name comes first.
    pub(crate) names: Vec<String>,
}

impl Mention {
    pub(crate) fn named(name: &str) -> Self {
        Self { vat_id: None, names: vec![tidy(name).into()] }
    }

    fn of(party: &cycles_einvoice::Party) -> Self {
        let names = party.name.iter().chain(&party.trading_name).map(|name| tidy(name).into());
        Self { vat_id: party.vat_id.clone(), names: names.collect() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) witness: Witness,
    pub(crate) number: String,
    /// What its copies share: the [`number_key`], or a stand-in where the sides share no number.
    pub(crate) key: String,
    pub(crate) seller: Mention,
    pub(crate) buyer: Mention,
    pub(crate) payee: Option<Mention>,
    /// What the buyer still owes. Negative where it is owed.
    pub(crate) amount: Decimal,
    pub(crate) currency: Option<String>,
    pub(crate) issued: Option<Date>,
    pub(crate) due: Option<Date>,
    /// Why nothing is due, where the file says.
    pub(crate) closed: Option<String>,
    /// Why no copy of it can be cleared.
    pub(crate) barred: Option<String>,
    /// Its file's place among the inputs.
    pub(crate) input: usize,
    pub(crate) line: Option<u32>,
}

/// What the spellings of an invoice's number have in common.
pub(crate) fn number_key(number: &str) -> String {
    fold(number).replace(' ', "")
}

impl Record {
    pub(crate) fn new(witness: Witness, number: &str, [seller, buyer]: [Mention; 2]) -> Self {
        Self {
            witness,
            number: tidy(number).into(),
            key: number_key(number),
            seller,
            buyer,
            payee: None,
            amount: Decimal::ZERO,
            currency: None,
            issued: None,
            due: None,
            closed: None,
            barred: None,
            input: 0,
            line: None,
        }
    }

    pub(crate) fn of(document: &Document) -> Self {
        let parties = [&document.seller, &document.buyer].map(Mention::of);
        let mut record = Self {
            payee: document.payee.as_ref().map(Mention::of),
            currency: Some(cycles_tables::currency::code(&document.currency)),
            issued: Some(document.issued),
            due: document.due,
            ..Self::new(Witness::Document, &document.number, parties)
        };
        match document.debt() {
            Ok(debt) => record.amount = if debt.reversed { -debt.amount } else { debt.amount },
            Err(why @ NoDebt::NothingDue) => record.closed = Some(why.to_string()),
            Err(why) => {
                (record.amount, record.barred) = (document.amount_due, Some(why.to_string()));
                // A pro forma may share its number with the invoice that follows it.
                if why != NoDebt::UnnamedFactor {
                    record.key.clear();
                }
            }
        }
        record
    }

    pub(crate) fn year(&self) -> Option<u32> {
        self.issued.map(|date| date.ymd().0)
    }

    pub(crate) fn mentions(&self) -> impl Iterator<Item = &Mention> {
        [&self.seller, &self.buyer].into_iter().chain(&self.payee)
    }
}
