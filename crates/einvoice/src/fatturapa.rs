//! Italy's FatturaPA 1.0 to 1.2 and its simplified form. One header serves any number of bodies.

use cycles_model::{Date, Decimal};

use crate::xml::Element;
use crate::{Account, Document, Error, Kind, Party, Syntax};

const GENERAL: &str = "DatiGenerali/DatiGeneraliDocumento";
const PAYMENTS: &str = "DatiPagamento/DettaglioPagamento";

pub(crate) fn is_root(element: Element) -> bool {
    matches!(element.name(), "FatturaElettronica" | "FatturaElettronicaSemplificata")
}

pub(crate) fn read(root: Element) -> Result<Vec<Document>, Error> {
    let header = root.require(&["FatturaElettronicaHeader"])?;
    let seller = party(header.require(&["CedentePrestatore"])?)?;
    let buyer = party(header.require(&["CessionarioCommittente"])?)?;
    root.require(&["FatturaElettronicaBody"])?;
    let bodies = root.all("FatturaElettronicaBody");
    bodies.into_iter().map(|body| document(body, &seller, &buyer)).collect()
}

fn document(body: Element, seller: &Party, buyer: &Party) -> Result<Document, Error> {
    let general = body.require(&[GENERAL])?;
    let kind = match general.required_text("TipoDocumento")?.as_str() {
        "TD04" | "TD08" => Kind::CreditNote,
        // Reverse charge, regularisations, VAT warehouses, own use and purchases from San Marino.
        "TD16" | "TD17" | "TD18" | "TD19" | "TD20" | "TD21" | "TD22" | "TD23" | "TD27" | "TD28"
        | "TD29" => Kind::TaxRecord,
        _ => Kind::Invoice,
    };
    let mut warnings = Vec::new();
    let mut amount_due = amount_due(body, general, &mut warnings)?;
    if kind == Kind::CreditNote && amount_due.is_negative() {
        // The exchange system accepts either sign, and the type alone gives the direction.
        warnings.push("a credit note written with a minus sign: the buyer is owed it".into());
        amount_due = amount_due.abs();
    }
    let document = Document {
        syntax: Syntax::FatturaPa,
        number: general.required_text("Numero")?,
        kind,
        seller: seller.clone(),
        buyer: buyer.clone(),
        payee: None,
        factored: false,
        currency: general.currency("Divisa", None)?,
        amount_due,
        issued: general.required_date("Data")?,
        due: due(body)?,
        warnings,
    };
    Ok(document.pay_to(payee(body)?, account(body)?))
}

fn party(role: Element) -> Result<Party, Error> {
    let tax = role.first(&["DatiAnagrafici", "IdentificativiFiscali"]).unwrap_or(role);
    let vat_id = match tax.text(&["IdFiscaleIVA/IdCodice"])? {
        Some(code) => {
            let country = tax.text(&["IdFiscaleIVA/IdPaese"])?.unwrap_or_default();
            // Foreign ids often repeat their country. Only a French one may start with two letters.
            let repeats = code.starts_with(&country) && (country != "FR" || code.len() > 11);
            Some(if repeats { code } else { country + &code })
        }
        None => None,
    };
    let names = role.first(&["DatiAnagrafici/Anagrafica", "AltriDatiIdentificativi"]);
    let names = names.unwrap_or(role);
    let (given, family) = (names.text(&["Nome"])?, names.text(&["Cognome"])?);
    let (name, family_name_first) = match (names.text(&["Denominazione"])?, given, family) {
        (Some(firm), ..) => (Some(firm), None),
        (None, Some(given), Some(family)) => {
            (Some(format!("{given} {family}")), Some(format!("{family} {given}")))
        }
        (None, given, family) => (family.or(given), None),
    };
    let name = name.or(tax.text(&["CodiceFiscale"])?.filter(|_| vat_id.is_none()));
    Party::new(vat_id, name, family_name_first).ok_or_else(|| role.nameless())
}

/// The payments asked for, or else the total less what the buyer pays straight to the state.
fn amount_due(
    body: Element,
    general: Element,
    warnings: &mut Vec<String>,
) -> Result<Decimal, Error> {
    let net = net_total(body, general)?;
    let Some(asked) = body.sum(&format!("{PAYMENTS}/ImportoPagamento"))? else {
        return net.ok_or_else(|| {
            body.error("it states no payment, and no total that covers what is withheld")
        });
    };
    if let Some(net) = net.filter(|net| net.abs() != asked.abs()) {
        warnings.push(format!(
            "its payments add up to {asked}, which is used; its total less withholding and split \
             VAT is {net}"
        ));
    }
    // A payment has no sign in many programs, even on a negative invoice.
    Ok(if net.is_some_and(Decimal::is_negative) { -asked.abs() } else { asked })
}

fn net_total(body: Element, general: Element) -> Result<Option<Decimal>, Error> {
    let (mut parts, mut split_vat) = (Vec::new(), Vec::new());
    for summary in body.all("DatiBeniServizi/DatiRiepilogo") {
        let vat = summary.amount("Imposta")?;
        parts.extend([summary.amount("ImponibileImporto")?, vat].into_iter().flatten());
        if summary.text(&["EsigibilitaIVA"])?.as_deref() == Some("S") {
            split_vat.extend(vat);
        }
    }
    // The simplified form has only lines, and they include VAT.
    parts.extend(body.sum("DatiBeniServizi/Importo")?);
    let gross = (!parts.is_empty()).then(|| body.add(parts)).transpose()?;
    let Some(total) = general.amount("ImportoTotaleDocumento")?.or(gross) else { return Ok(None) };
    let withheld = general.sum("DatiRitenuta/ImportoRitenuta")?.unwrap_or_default().abs();
    let withheld = if total.is_negative() { -withheld } else { withheld };
    let split_vat = body.add(split_vat)?;
    // Some programs state a total from which one deduction, or both, is already gone.
    let gone = gross.map(|gross| body.add([gross, -total])).transpose()?;
    let both = body.add([withheld, split_vat])?;
    let gone = gone.filter(|gone| [withheld, split_vat, both].contains(gone));
    let net = body.add([total, gone.unwrap_or_default(), -both])?;
    Ok(Some(net).filter(|net| net.is_zero() || net.is_negative() == total.is_negative()))
}

fn due(body: Element) -> Result<Option<Date>, Error> {
    if let Some(date) = body.dates(&format!("{PAYMENTS}/DataScadenzaPagamento"))?.into_iter().min()
    {
        return Ok(Some(date));
    }
    let mut dates = Vec::new();
    for payment in body.all(PAYMENTS) {
        let from = payment.date("DataRiferimentoTerminiPagamento")?;
        let days = payment.text(&["GiorniTerminiPagamento"])?.and_then(|days| days.parse().ok());
        dates.extend(from.zip(days).and_then(|(from, days)| from.plus_days(days)));
    }
    Ok(dates.into_iter().min())
}

fn payee(body: Element) -> Result<Option<Party>, Error> {
    let mut payee: Option<Party> = None;
    for named in body.all(&format!("{PAYMENTS}/Beneficiario")) {
        let Some(next) = Party::new(None, named.value()?, None) else { continue };
        if !payee.get_or_insert_with(|| next.clone()).is(&next) {
            return Err(named.error("its instalments go to different payees, so it is no one debt"));
        }
    }
    Ok(payee)
}

fn account(body: Element) -> Result<Option<Account>, Error> {
    for payment in body.all(PAYMENTS) {
        // With a direct debit or a bank receipt, the IBAN is usually the buyer's own.
        let transfer = payment.text(&["ModalitaPagamento"])?.as_deref() == Some("MP05");
        let account = Account::new(payment.text(&["IBAN"])?, payment.text(&["BIC"])?);
        if transfer && account.is_some() {
            return Ok(account);
        }
    }
    Ok(None)
}
