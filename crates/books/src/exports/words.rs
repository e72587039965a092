//! What the words in exports say about an item.

use cycles_tables::text::keyword;

use super::profiles::Program;
use crate::record::Witness::{self, Payables, Receivables};

/// What a document's type says. Either part may be unknown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Kind {
    pub(super) side: Option<Witness>,
    pub(super) is_credit: Option<bool>,
    pub(super) is_payment: bool,
}

pub(super) fn is_among(word: &str, list: &str) -> bool {
    !word.is_empty() && list.split(' ').any(|other| other == word)
}

fn has_any(word: &str, list: &str) -> bool {
    list.split(' ').any(|part| word.contains(part))
}

/// The side that a title, a type of party or a type of document names.
pub(super) fn side(text: &str) -> Option<Witness> {
    let word = keyword(text);
    let payable = "payable vendor supplier bill purchase accpay apaging apageing kreditor lieferant eingangs \
        rechnungseingang \
        verbindlichkeit fournisseur proveedor fornitor";
    let receivable = "receivable customer client sales accrec araging arageing openinvoices debitor \
        kunde ausgangs rechnungsausgang forderung";
    match (has_any(&word, payable), has_any(&word, receivable)) {
        (true, false) => Some(Payables),
        (false, true) => Some(Receivables),
        _ => None,
    }
}

impl Kind {
    pub(super) fn named(text: &str) -> Self {
        let word = keyword(text);
        let is = |list| is_among(&word, list);
        let side = if is("kr kg kz ka kn re ininvoice inrefund inreceipt") {
            Some(Payables)
        } else if is(
            "dr dg dz da rv outinvoice outrefund outreceipt invoice creditmemo payment billableexpensecharge",
        ) {
            Some(Receivables)
        } else {
            side(text)
        };
        let is_payment = is("kz dz zp") || has_any(&word, "payment zahlung paiement");
        let is_credit = if has_any(&word, "credit refund gutschrift avoir overpayment prepayment") {
            Some(true)
        } else {
            has_any(&word, "invoice bill rechnung factur").then_some(false)
        };
        Self { side, is_credit, is_payment }
    }

    /// By the prefixes of Odoo's standard journals, where an R before one marks a refund.
    pub(super) fn of_odoo_number(number: &str) -> Self {
        let prefix = keyword(number.split('/').next().unwrap_or_default());
        let side = |prefix| match prefix {
            "inv" | "fac" => Some(Receivables),
            "bill" | "factu" => Some(Payables),
            _ => None,
        };
        let refund = prefix.strip_prefix('r').and_then(side);
        let side = refund.or(side(&prefix)).filter(|_| number.contains('/'));
        Self { side, is_credit: side.map(|_| refund.is_some()), is_payment: false }
    }
}

/// What a status says against an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// Not yet in the books.
    Draft,
    /// Cancelled or paid, whatever its amount says.
    Closed,
    /// Booked apart from trade debts, as a down payment or a guarantee is.
    Special,
    /// Only its total is known, and that may no longer be open.
    OpenAmountUnknown,
}

impl Status {
    /// What a payment status says against taking an invoice's total for its open amount.
    pub(super) fn of_total(text: &str) -> Option<Self> {
        let is = |list| is_among(&keyword(text), list);
        if is("notpaid nichtbezahlt nonpaye nonpayee nonpayees nopagado nopagadas sinpagar") {
            None
        } else if is("paid inpayment reversed bezahlt inzahlung paye payee pagado") {
            Some(Self::Closed)
        } else {
            Some(Self::OpenAmountUnknown)
        }
    }

    pub(super) fn named(text: &str, program: Program) -> Option<Self> {
        let word = keyword(text);
        // In ERPNext, "Submitted" means posted.
        if program == Program::Xero && word == "submitted" {
            return Some(Self::Draft);
        }
        let draft = "draft awaitingapproval parked entwurf brouillon borrador bozza concept";
        let closed = "void voided deleted cancel cancelled canceled paid storniert abgebrochen \
            bezahlt annule annulee paye cancelado annullato geannuleerd";
        let draft = is_among(&word, draft).then_some(Self::Draft);
        draft.or(is_among(&word, closed).then_some(Self::Closed))
    }
}
