//! An invoice in any syntax, and the one rule for the debt that it states.

use cycles_model::{Date, Decimal};

/// An invoice or a credit note. Texts are as written, with runs of white space made one space.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// The XML syntax that it was written in.
    pub syntax: Syntax,
    /// Its number.
    pub number: String,
    /// What kind of document it is.
    pub kind: Kind,
    /// Who supplied, even where the buyer wrote the document.
    pub seller: Party,
    /// Who was supplied.
    pub buyer: Party,
    /// Who collects in the seller's place, such as a factor. Never the seller or the buyer.
    pub payee: Option<Party>,
    /// Whether its type says that it was assigned to a factor.
    pub factored: bool,
    /// The currency's code, in capitals.
    pub currency: String,
    /// What is still due. Negative where the money runs against the [`Kind`]'s usual direction.
    pub amount_due: Decimal,
    /// The date of issue.
    pub issued: Date,
    /// When it, or its first instalment, is due.
    pub due: Option<Date>,
    /// What a bookkeeper should check, each as a clause that can follow the document's name.
    pub warnings: Vec<String>,
}

/// An XML syntax for invoices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// OASIS UBL 2: Peppol, and one form of XRechnung.
    Ubl,
    /// UN/CEFACT CII: Factur-X, ZUGFeRD, and the other form of XRechnung.
    Cii,
    /// Italy's FatturaPA, ordinary or simplified.
    FatturaPa,
}

/// What a document does to the parties' accounts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The buyer owes. Includes debit notes and self-billed invoices.
    Invoice,
    /// The buyer is owed.
    CreditNote,
    /// An invoice in form only.
    ProForma,
    /// A document that a firm writes only to account for VAT.
    TaxRecord,
}

/// A seller, buyer or payee. It has a VAT id, a name, or both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Party {
    /// Its own VAT id, never that of its tax representative.
    pub vat_id: Option<String>,
    /// Its legal name, or failing that its trading name.
    pub name: Option<String>,
    /// The name that it trades under, where that is another.
    pub trading_name: Option<String>,
    /// The account that the document asks to be paid into, on the party that it belongs to.
    pub account: Option<Account>,
}

/// A bank account whose IBAN has the right check digits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account {
    /// In capitals, without spaces.
    pub iban: String,
    /// The bank's BIC.
    pub bic: Option<String>,
}

/// Who owes whom because of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Debt<'a> {
    /// Who owes.
    pub debtor: &'a Party,
    /// Who is owed.
    pub creditor: &'a Party,
    /// How much, above zero.
    pub amount: Decimal,
    /// Whether it is the buyer who is owed.
    pub reversed: bool,
}

/// Why a document states no debt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoDebt {
    /// See [`Kind::ProForma`].
    #[error("a pro forma invoice is no debt")]
    ProForma,
    /// See [`Kind::TaxRecord`].
    #[error("it only accounts for VAT; any debt is on the supplier's own invoice")]
    TaxRecord,
    /// The amount due is zero.
    #[error("it states that nothing is due")]
    NothingDue,
    /// The seller is no longer the creditor, and the new one is unknown.
    #[error("it is assigned to a factor that it does not name")]
    UnnamedFactor,
}

impl Document {
    /// Who owes whom how much.
    pub fn debt(&self) -> Result<Debt<'_>, NoDebt> {
        let credit_note = match self.kind {
            Kind::ProForma => return Err(NoDebt::ProForma),
            Kind::TaxRecord => return Err(NoDebt::TaxRecord),
            Kind::Invoice => false,
            Kind::CreditNote => true,
        };
        if self.amount_due.is_zero() {
            return Err(NoDebt::NothingDue);
        }
        if self.factored && self.payee.is_none() {
            return Err(NoDebt::UnnamedFactor);
        }
        let collector = self.payee.as_ref().unwrap_or(&self.seller);
        let reversed = credit_note != self.amount_due.is_negative();
        let (debtor, creditor) =
            if reversed { (collector, &self.buyer) } else { (&self.buyer, collector) };
        Ok(Debt { debtor, creditor, amount: self.amount_due.abs(), reversed })
    }

    /// Records where payment goes. Many documents fill in a payee who is only the seller again.
    pub(crate) fn pay_to(mut self, payee: Option<Party>, account: Option<Account>) -> Self {
        let to_buyer = payee.as_ref().is_some_and(|payee| payee.is(&self.buyer));
        self.payee = payee.filter(|payee| !payee.is(&self.seller) && !to_buyer);
        if self.kind == Kind::CreditNote && self.amount_due.is_negative() {
            self.warnings.push("a credit note for a negative amount: the buyer owes it".into());
        }
        // A refund's account is the buyer's in some programs and the seller's in others.
        if self.debt().is_ok_and(|debt| !debt.reversed) && !to_buyer {
            self.payee.as_mut().unwrap_or(&mut self.seller).account = account;
        }
        self
    }
}

impl Party {
    /// Its VAT id, or else its name.
    pub fn label(&self) -> &str {
        self.vat_id.as_deref().or(self.name.as_deref()).unwrap_or_default()
    }

    /// `None` if nothing identifies it.
    pub(crate) fn new(
        vat_id: Option<String>,
        legal_name: Option<String>,
        trading_name: Option<String>,
    ) -> Option<Self> {
        let name = legal_name.or_else(|| trading_name.clone());
        let trading_name = trading_name.filter(|trading| Some(trading) != name.as_ref());
        (vat_id.is_some() || name.is_some()).then_some(Self {
            vat_id,
            name,
            trading_name,
            account: None,
        })
    }

    /// Whether two mentions within one document are the same party.
    pub(crate) fn is(&self, other: &Self) -> bool {
        if let (Some(ours), Some(theirs)) = (&self.vat_id, &other.vat_id) {
            return same_letters(ours, theirs);
        }
        self.names().any(|ours| other.names().any(|theirs| same_letters(ours, theirs)))
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        self.name.iter().chain(&self.trading_name)
    }
}

fn same_letters(left: &str, right: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    letters(left).eq(letters(right))
}

impl Account {
    /// `None` unless `number` is an IBAN: the same fields also carry national account numbers.
    pub(crate) fn new(number: Option<String>, bic: Option<String>) -> Option<Self> {
        Some(Self { iban: compact_iban(&number?)?, bic: bic.as_deref().and_then(compact_bic) })
    }
}

fn compact_iban(text: &str) -> Option<String> {
    let iban = text.replace(' ', "").to_ascii_uppercase();
    let (head, rest) = iban.split_at_checked(4)?;
    let shaped = matches!(head.as_bytes(), [b'A'..=b'Z', b'A'..=b'Z', b'0'..=b'9', b'0'..=b'9']);
    let remainder = rest.chars().chain(head.chars()).try_fold(0, |sum, c| {
        let value = c.to_digit(36)?;
        Some((sum * if value < 10 { 10 } else { 100 } + value) % 97)
    })?;
    (shaped && (11..=30).contains(&rest.len()) && remainder == 1).then_some(iban)
}

fn compact_bic(text: &str) -> Option<String> {
    let bic = text.replace(' ', "").to_ascii_uppercase();
    let bytes = bic.as_bytes();
    let shaped = matches!(bytes.len(), 8 | 11)
        && bytes.iter().all(u8::is_ascii_alphanumeric)
        && bytes[4..6].iter().all(u8::is_ascii_alphabetic);
    shaped.then_some(bic)
}
