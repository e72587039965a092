//! The document type codes of UNTDID 1001, which UBL and CII share.

use cycles_model::Decimal;

use crate::Kind;

const CREDIT_NOTES: [u16; 13] = [81, 83, 261, 262, 296, 308, 381, 396, 420, 458, 502, 503, 532];
const FACTORED: [u16; 6] = [393, 396, 472, 473, 501, 502];
const CORRECTIONS: [u16; 4] = [384, 471, 472, 473];
const PRO_FORMA: u16 = 325;

/// A document's type. A national or missing code says nothing beyond "invoice".
#[derive(Clone, Copy)]
pub(crate) struct TypeCode(u16);

impl TypeCode {
    pub(crate) fn new(text: Option<String>) -> Self {
        Self(text.and_then(|text| text.parse().ok()).unwrap_or_default())
    }

    pub(crate) fn kind(self) -> Kind {
        match self.0 {
            PRO_FORMA => Kind::ProForma,
            code if CREDIT_NOTES.contains(&code) => Kind::CreditNote,
            _ => Kind::Invoice,
        }
    }

    pub(crate) fn is_factored(self) -> bool {
        FACTORED.contains(&self.0)
    }

    pub(crate) fn warnings(self, amount_due: Decimal) -> Vec<String> {
        let may_replace = CORRECTIONS.contains(&self.0) && amount_due > Decimal::ZERO;
        let warning = "a corrected invoice: if it replaces an earlier one, leave that one out";
        may_replace.then(|| warning.to_owned()).into_iter().collect()
    }
}
