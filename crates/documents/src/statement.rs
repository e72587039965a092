//! One firm's share of one round.

use cycles_model::{Date, Decimal, Rate};

use crate::{Error, text};

/// What a round did to one firm's books, in one currency.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement {
    /// The round's identifier.
    pub round: String,
    /// The day from which the set-off takes effect.
    pub effective: Date,
    /// Who ran the round, and gives notice for its participants.
    pub operator: Option<String>,
    /// Whose statement it is.
    pub firm: Party,
    /// The currency, where the invoices name one.
    pub currency: Option<String>,
    /// The invoices that the firm owed, reduced or not.
    pub payables: Vec<Invoice>,
    /// The invoices that it was owed, reduced or not.
    pub receivables: Vec<Invoice>,
    /// The changes in its balances.
    pub transfers: Vec<Transfer>,
    /// The loans that it took.
    pub borrowed: Vec<Loan>,
    /// The loans that it made.
    pub lent: Vec<Loan>,
    /// For a liquidity source, the value of the units that it issued less those burnt.
    pub issued: Decimal,
}

/// A firm, as documents name it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Party {
    /// What the round calls it. No two parties share one.
    pub id: String,
    /// What people call it.
    pub name: String,
    /// Its VAT id.
    pub vat_id: Option<String>,
    /// Its postal address, on one line.
    pub address: Option<String>,
    /// The account that it pays from and is paid into.
    pub iban: Option<String>,
    /// That account's bank.
    pub bic: Option<String>,
}

/// An obligation, seen from one end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invoice {
    /// Its number.
    pub id: String,
    /// The other end.
    pub counterparty: Party,
    /// What was owed.
    pub amount: Decimal,
    /// How much of that is discharged.
    pub set_off: Decimal,
    /// When it falls due.
    pub due: Option<Date>,
    /// Whether it is interest that has no invoice, and that this round first brings into the books.
    pub is_new_interest: bool,
}

/// The net change in a firm's balance of an asset.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transfer {
    /// The asset's name.
    pub asset: String,
    /// In the asset's units; negative where the firm pays.
    pub change: Decimal,
    /// The same in the statement's currency.
    pub value: Decimal,
}

/// A new debt from a credit line, seen from one end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loan {
    /// The id under which later rounds know the principal.
    pub id: String,
    /// The other end.
    pub counterparty: Party,
    /// The principal.
    pub amount: Decimal,
    /// The yearly rate.
    pub rate: Rate,
    /// When it is repayable; with no date, on demand.
    pub due: Option<Date>,
    /// The id and amount of the further debt for its interest, where that is known.
    pub interest: Option<(String, Decimal)>,
}

/// The sums of one side's invoices.
#[derive(Clone, Copy)]
pub(crate) struct Totals {
    pub(crate) amount: Decimal,
    pub(crate) set_off: Decimal,
    pub(crate) remainder: Decimal,
}

impl Statement {
    /// A statement with nothing in it yet.
    pub fn new(round: impl Into<String>, effective: Date, firm: Party) -> Self {
        Self {
            round: round.into(),
            effective,
            operator: None,
            firm,
            currency: None,
            payables: Vec::new(),
            receivables: Vec::new(),
            transfers: Vec::new(),
            borrowed: Vec::new(),
            lent: Vec::new(),
            issued: Decimal::ZERO,
        }
    }

    /// Whether the round changed anything for the firm.
    pub fn has_effect(&self) -> bool {
        self.has_liquidity()
            || self.has_new_interest()
            || self.invoices().any(|invoice| !invoice.set_off.is_zero())
    }

    pub(crate) fn has_new_interest(&self) -> bool {
        self.invoices().any(|invoice| invoice.is_new_interest)
    }

    pub(crate) fn has_liquidity(&self) -> bool {
        let loans = self.borrowed.len() + self.lent.len();
        loans + self.transfers.len() > 0 || !self.issued.is_zero()
    }

    fn invoices(&self) -> impl Iterator<Item = &Invoice> {
        self.payables.iter().chain(&self.receivables)
    }

    /// The totals of payables and of receivables. Every document starts with this check.
    pub(crate) fn check(&self) -> Result<[Totals; 2], Error> {
        let out_of_range =
            |invoice: &&Invoice| invoice.set_off.is_negative() || invoice.set_off > invoice.amount;
        if let Some(invoice) = self.invoices().find(out_of_range) {
            return Err(Error::SetOff(invoice.id.clone()));
        }
        let (payables, receivables) = (totals(&self.payables)?, totals(&self.receivables)?);
        let values = self.transfers.iter().map(|transfer| transfer.value);
        let lent = self.lent.iter().map(|loan| loan.amount);
        let borrowed = self.borrowed.iter().map(|loan| loan.amount);
        let gains = sum(values.chain(lent).chain([payables.set_off]))?;
        let gives = sum(borrowed.chain([receivables.set_off, self.issued]))?;
        if gains != gives {
            return Err(Error::Unbalanced { gains, gives });
        }
        Ok([payables, receivables])
    }

    /// The currency, if it has the form of an ISO 4217 code.
    pub(crate) fn currency_code(&self) -> Option<&str> {
        let is_code = |code: &&str| code.len() == 3 && code.bytes().all(|b| b.is_ascii_uppercase());
        self.currency.as_deref().filter(is_code)
    }

    /// Enough of the round's identifier to tell rounds apart in a short field.
    pub fn short_round(&self) -> String {
        let plain = self.round.chars().filter(char::is_ascii_alphanumeric);
        if plain.clone().count() <= 8 || self.round.len() >= 16 && plain.clone().all(is_hex) {
            plain.take(8).collect()
        } else {
            text::fingerprint(&self.round)[..8].to_owned()
        }
    }
}

fn is_hex(c: char) -> bool {
    c.is_ascii_hexdigit()
}

fn totals(invoices: &[Invoice]) -> Result<Totals, Error> {
    let amount = sum(invoices.iter().map(|invoice| invoice.amount))?;
    let set_off = sum(invoices.iter().map(|invoice| invoice.set_off))?;
    Ok(Totals { amount, set_off, remainder: sum([amount, -set_off])? })
}

pub(crate) fn sum(amounts: impl IntoIterator<Item = Decimal>) -> Result<Decimal, Error> {
    amounts.into_iter().try_fold(Decimal::ZERO, Decimal::checked_add).ok_or(Error::Overflow)
}

impl Party {
    /// A party of which only the id is known, and serves as its name.
    pub fn new(id: impl Into<String>) -> Self {
        let id = id.into();
        Self { name: id.clone(), id, vat_id: None, address: None, iban: None, bic: None }
    }

    /// A part of a file name: short, safe on any system, and different for each party.
    pub fn file_stem(&self) -> String {
        let (name, id) = (text::slug(&self.name), text::unique_slug(&self.id));
        if self.name == self.id || name.is_empty() { id } else { format!("{name}_{id}") }
    }

    /// What identifies it beyond its name.
    pub(crate) fn identifier(&self) -> Option<&str> {
        self.vat_id.as_deref().or(Some(&self.id)).filter(|id| *id != self.name)
    }
}

impl Invoice {
    /// An invoice with no due date.
    pub fn new(
        id: impl Into<String>,
        counterparty: Party,
        amount: Decimal,
        set_off: Decimal,
    ) -> Self {
        Self { id: id.into(), counterparty, amount, set_off, due: None, is_new_interest: false }
    }

    pub(crate) fn remainder(&self) -> Result<Decimal, Error> {
        sum([self.amount, -self.set_off])
    }
}

impl Transfer {
    /// A change of `change` units, worth `value`.
    pub fn new(asset: impl Into<String>, change: Decimal, value: Decimal) -> Self {
        Self { asset: asset.into(), change, value }
    }
}

impl Loan {
    /// A loan repayable on demand.
    pub fn new(id: impl Into<String>, counterparty: Party, amount: Decimal, rate: Rate) -> Self {
        Self { id: id.into(), counterparty, amount, rate, due: None, interest: None }
    }
}
