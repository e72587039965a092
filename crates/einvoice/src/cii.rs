//! UN/CEFACT's Cross Industry Invoice. Of two names for an element, the second is ZUGFeRD 1's.

use cycles_model::{Date, Decimal};

use crate::type_code::TypeCode;
use crate::xml::Element;
use crate::{Account, Document, Error, Party, Syntax};

pub(crate) fn is_root(element: Element) -> bool {
    matches!(element.name(), "CrossIndustryInvoice" | "CrossIndustryDocument")
        // ZUGFeRD's release candidate calls it <Invoice>.
        || element.children().any(|child| child.name() == "HeaderExchangedDocument")
            && element.name() == "Invoice"
}

pub(crate) fn read(root: Element) -> Result<Document, Error> {
    let header = root.require(&["ExchangedDocument", "HeaderExchangedDocument"])?;
    let trade =
        root.require(&["SupplyChainTradeTransaction", "SpecifiedSupplyChainTradeTransaction"])?;
    let agreement = trade
        .require(&["ApplicableHeaderTradeAgreement", "ApplicableSupplyChainTradeAgreement"])?;
    let settlement = trade
        .require(&["ApplicableHeaderTradeSettlement", "ApplicableSupplyChainTradeSettlement"])?;
    let totals = settlement.require(&[
        "SpecifiedTradeSettlementHeaderMonetarySummation",
        "SpecifiedTradeSettlementMonetarySummation",
    ])?;
    let code = TypeCode::new(header.text(&["TypeCode"])?);
    let amount_due = amount_due(totals)?;
    let stated = totals.first(&["DuePayableAmount", "GrandTotalAmount"]);
    let document = Document {
        syntax: Syntax::Cii,
        number: header.required_text("ID")?,
        kind: code.kind(),
        seller: trader(agreement, "SellerTradeParty")?,
        buyer: trader(agreement, "BuyerTradeParty")?,
        payee: None,
        factored: code.is_factored(),
        currency: settlement.currency("InvoiceCurrencyCode", stated)?,
        amount_due,
        issued: date(header, "IssueDateTime")?.ok_or_else(|| header.missing("IssueDateTime"))?,
        due: date(settlement, "SpecifiedTradePaymentTerms/DueDateDateTime")?,
        warnings: code.warnings(amount_due),
    };
    Ok(document.pay_to(payee(agreement, settlement)?, account(settlement)?))
}

fn date(parent: Element, path: &str) -> Result<Option<Date>, Error> {
    Ok(parent.date(&format!("{path}/DateTimeString"))?.or(parent.date(path)?))
}

/// ZUGFeRD 1 need not state what is due.
fn amount_due(totals: Element) -> Result<Decimal, Error> {
    if let Some(due) = totals.amount("DuePayableAmount")? {
        return Ok(due);
    }
    let total = totals.amount("GrandTotalAmount")?;
    totals.add([
        total.ok_or_else(|| totals.missing("DuePayableAmount"))?,
        totals.amount("RoundingAmount")?.unwrap_or_default(),
        -totals.amount("TotalPrepaidAmount")?.unwrap_or_default(),
    ])
}

fn trader(agreement: Element, role: &str) -> Result<Party, Error> {
    let role = agreement.require(&[role])?;
    party(role)?.ok_or_else(|| role.nameless())
}

fn payee(agreement: Element, settlement: Element) -> Result<Option<Party>, Error> {
    let Some(payee) = settlement.first(&["PayeeTradeParty"]) else { return Ok(None) };
    let registration = "SpecifiedLegalOrganization/ID";
    let sellers = agreement.text(&[&format!("SellerTradeParty/{registration}")])?;
    if sellers.is_some() && sellers == payee.text(&[registration])? {
        return Ok(None);
    }
    party(payee)
}

fn party(party: Element) -> Result<Option<Party>, Error> {
    let registrations = party.all("SpecifiedTaxRegistration/ID");
    let vat =
        registrations.iter().find(|id| matches!(id.attribute("schemeID"), Some("VA" | "VAT")));
    let vat_id = vat.map(|id| id.value()).transpose()?.flatten();
    let trading_name = party.text(&["SpecifiedLegalOrganization/TradingBusinessName"])?;
    Ok(Party::new(vat_id, party.text(&["Name"])?, trading_name))
}

fn account(settlement: Element) -> Result<Option<Account>, Error> {
    for means in settlement.all("SpecifiedTradeSettlementPaymentMeans") {
        let iban = means.text(&["PayeePartyCreditorFinancialAccount/IBANID"])?;
        let bic = means.text(&["PayeeSpecifiedCreditorFinancialInstitution/BICID"])?;
        if let Some(account) = Account::new(iban, bic) {
            return Ok(Some(account));
        }
    }
    Ok(None)
}
