//! The operator's report: one HTML page that needs no other file and runs no script.
//!
//! It names every firm, so it is not for the members. Long lists are cut, and say so, which keeps
//! the page small for a round of any size.

mod page;
mod picture;

use cycles_model::{Date, Decimal};

/// The most firms that the report draws.
pub const MAX_DRAWN_FIRMS: usize = 30;

/// A whole round, as its operator sees it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The round's identifier.
    pub round: String,
    /// The day from which it takes effect.
    pub effective: Option<Date>,
    /// Who ran it.
    pub operator: Option<String>,
    /// One for each currency.
    pub networks: Vec<Network<'a>>,
    /// The invoices on which the two sides disagree.
    pub disputes: Vec<LeftOut>,
    /// Whatever else stayed out of the round.
    pub left_out: Vec<LeftOut>,
    /// For each pair of names that may be one firm, a clause that says so.
    pub likely_matches: Vec<String>,
}

/// The debts in one currency.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Network<'a> {
    /// The currency, where the invoices name one.
    pub currency: Option<String>,
    /// The number of invoices.
    pub obligations: usize,
    /// All the debt.
    pub total: Decimal,
    /// How much of it is discharged.
    pub cleared: Decimal,
    /// The least money that would settle all of it.
    pub net_internal_debt: Decimal,
    /// The new loans.
    pub loans: Decimal,
    /// Every firm.
    pub firms: Vec<Firm<'a>>,
    /// The invoices. They are needed only for at most [`MAX_DRAWN_FIRMS`] firms.
    pub debts: Vec<Debt>,
    /// The multiplier curve as SVG markup, which goes into the page as it is.
    pub curve_svg: Option<String>,
}

/// One firm's outcome.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Firm<'a> {
    /// Its name.
    pub name: &'a str,
    /// What it owed.
    pub owed: Decimal,
    /// How much of that is discharged.
    pub cleared: Decimal,
}

/// One invoice, between two places in [`Network::firms`].
#[derive(Clone, Copy, Debug)]
pub struct Debt {
    /// Who owes.
    pub debtor: usize,
    /// Who is owed.
    pub creditor: usize,
    /// How much is discharged.
    pub set_off: Decimal,
}

/// An invoice or a file that stayed out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LeftOut {
    /// The invoice's number.
    pub id: String,
    /// Who would owe.
    pub debtor: String,
    /// Who would be owed.
    pub creditor: String,
    /// What its source says is due, and in which currency.
    pub amount: Option<(Decimal, String)>,
    /// Why it stayed out.
    pub reason: String,
    /// Where it was read.
    pub source: String,
}

impl<'a> Firm<'a> {
    /// A firm that owed nothing.
    pub fn new(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }
}

/// For lengths and percentages only.
fn ratio(part: Decimal, whole: Decimal) -> f64 {
    let float = |amount: Decimal| amount.digits() as f64 / 10f64.powi(amount.places().into());
    if whole.is_zero() { 0.0 } else { float(part) / float(whole) }
}

/// A user's text as markup, cut to `chars`.
fn shown(text: &str, chars: usize) -> String {
    let kept = crate::text::clip(text, chars);
    crate::text::markup(kept) + if kept.len() < text.trim_end().len() { "…" } else { "" }
}

/// A name that cannot change the direction of the text around it.
fn name(text: &str) -> String {
    format!("<bdi>{}</bdi>", shown(text, 80))
}
