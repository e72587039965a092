//! OASIS UBL 2, with the profiles built on it: Peppol BIS, PINT and XRechnung.

use crate::type_code::TypeCode;
use crate::xml::Element;
use crate::{Account, Document, Error, Kind, Party, Syntax};

const TOTALS: [&str; 2] = ["LegalMonetaryTotal", "RequestedMonetaryTotal"];

pub(crate) fn is_root(element: Element) -> bool {
    let named = matches!(
        element.name(),
        "Invoice"
            | "CreditNote"
            | "DebitNote"
            | "FreightInvoice"
            | "SelfBilledInvoice"
            | "SelfBilledCreditNote"
    );
    // Other standards have an <Invoice> too, and some UBL writers drop the namespace.
    named && (element.namespace().contains(":ubl:") || element.first(&TOTALS).is_some())
}

pub(crate) fn read(root: Element) -> Result<Document, Error> {
    let code = TypeCode::new(root.text(&["InvoiceTypeCode", "CreditNoteTypeCode"])?);
    let totals = root.require(&TOTALS)?;
    let amount_due = totals.amount("PayableAmount")?;
    let amount_due = amount_due.ok_or_else(|| totals.missing("PayableAmount"))?;
    let due = match root.date("DueDate")? {
        Some(due) => Some(due),
        None => {
            root.date("PaymentMeans/PaymentDueDate")?.or(root.date("PaymentTerms/PaymentDueDate")?)
        }
    };
    let document = Document {
        syntax: Syntax::Ubl,
        number: root.required_text("ID")?,
        kind: match code.kind() {
            Kind::Invoice if root.name().ends_with("CreditNote") => Kind::CreditNote,
            kind => kind,
        },
        seller: trader(root, "AccountingSupplierParty")?,
        buyer: trader(root, "AccountingCustomerParty")?,
        payee: None,
        factored: code.is_factored(),
        currency: root.currency("DocumentCurrencyCode", totals.first(&["PayableAmount"]))?,
        amount_due,
        issued: root.required_date("IssueDate")?,
        due,
        warnings: code.warnings(amount_due),
    };
    Ok(document.pay_to(payee(root)?, account(root)?))
}

fn trader(root: Element, role: &str) -> Result<Party, Error> {
    let role = root.require(&[role])?;
    party(role.require(&["Party"])?)?.ok_or_else(|| role.nameless())
}

fn payee(root: Element) -> Result<Option<Party>, Error> {
    let Some(payee) = root.first(&["PayeeParty"]) else { return Ok(None) };
    let registration = "PartyLegalEntity/CompanyID";
    let sellers = root.text(&[&format!("AccountingSupplierParty/Party/{registration}")])?;
    if sellers.is_some() && sellers == payee.text(&[registration])? {
        return Ok(None);
    }
    party(payee)
}

fn party(party: Element) -> Result<Option<Party>, Error> {
    let mut vat_id = None;
    for scheme in party.all("PartyTaxScheme") {
        // Other schemes hold local tax numbers, or phrases such as "Foretaksregisteret".
        let tax = scheme.text(&["TaxScheme/ID"])?.map(|tax| tax.to_ascii_uppercase());
        if vat_id.is_none() && matches!(tax.as_deref(), None | Some("VAT" | "GST")) {
            vat_id = scheme.text(&["CompanyID"])?;
        }
    }
    let legal_name = party.text(&["PartyLegalEntity/RegistrationName"])?;
    let trading_name = party.text(&["PartyName/Name", "PartyTaxScheme/RegistrationName"])?;
    Ok(Party::new(vat_id, legal_name, trading_name))
}

fn account(root: Element) -> Result<Option<Account>, Error> {
    const BIC: [&str; 2] =
        ["FinancialInstitutionBranch/FinancialInstitution/ID", "FinancialInstitutionBranch/ID"];
    for account in root.all("PaymentMeans/PayeeFinancialAccount") {
        if let Some(account) = Account::new(account.text(&["ID"])?, account.text(&BIC)?) {
            return Ok(Some(account));
        }
    }
    Ok(None)
}
