//! ISO 20022 credit transfers (pain.001) for what a firm still owes.

use std::collections::BTreeMap;
use std::time::{SystemTime, UNIX_EPOCH};

use cycles_model::{Date, Decimal};

use crate::statement::sum;
use crate::{Error, Invoice, Party, Statement, text};

/// As their IBANs begin. A bank refuses a SEPA transfer to anywhere else.
const SEPA_COUNTRIES: &str = "AD AL AT BE BG CH CY CZ DE DK EE ES FI FR GB GI GR HR HU IE IS IT LI \
    LT LU LV MC MD ME MK MT NL NO PL PT RO RS SE SI SK SM VA";

/// Which edition of the message to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PainVersion {
    /// pain.001.001.03, of 2009.
    V3,
    /// pain.001.001.09, of 2019.
    #[default]
    V9,
}

/// A payment file, and what is not in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Payments {
    /// The file, unless there is nothing to put in it.
    pub xml: Option<String>,
    /// The remainders that must be paid some other way.
    pub unpaid: Vec<Unpaid>,
}

/// A remainder that a payment file leaves out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unpaid {
    /// Its place among the statement's payables.
    pub payable: usize,
    /// What is still owed.
    pub remainder: Decimal,
    /// Why it is left out.
    pub reason: UnpaidReason,
}

/// Why a remainder cannot be paid by this file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnpaidReason {
    /// The firm's own account.
    #[error("the payer's IBAN is missing or has wrong check digits")]
    PayerAccount,
    /// The creditor's account.
    #[error("the creditor's IBAN is missing or has wrong check digits")]
    CreditorAccount,
    /// Finer than the currency's smallest coin, or too large for one transfer.
    #[error("a bank cannot transfer exactly this amount")]
    Amount,
    /// No ISO 4217 code.
    #[error("its currency is not a three-letter code")]
    Currency,
}

struct Account {
    iban: String,
    bic: Option<String>,
}

impl Account {
    fn is_in_sepa(&self) -> bool {
        SEPA_COUNTRIES.split(' ').any(|country| self.iban.starts_with(country))
    }
}

/// Payments that go out together: on one day, and by one scheme.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Batch {
    day: Date,
    is_sepa: bool,
}

struct Payment<'a> {
    number: usize,
    invoice: &'a Invoice,
    account: Account,
    amount: Decimal,
}

/// One transfer for each remainder, on its due date or the effective date, whichever is later.
/// Those that fall due after `due_by` wait for a later round.
///
/// The message's id depends only on round, firm and currency, so that a bank can refuse a repeat.
pub fn payments(
    statement: &Statement,
    version: PainVersion,
    due_by: Option<Date>,
    created: SystemTime,
) -> Result<Payments, Error> {
    statement.check()?;
    let currency = statement.currency.as_deref().ok_or(Error::Currency("a payment file"))?;
    let payer = account(&statement.firm);
    let (mut batches, mut unpaid) = (BTreeMap::<Batch, Vec<Payment>>::new(), Vec::new());
    for (index, invoice) in statement.payables.iter().enumerate() {
        let remainder = invoice.remainder()?;
        if remainder.is_zero() || due_by.is_some_and(|day| invoice.due > Some(day)) {
            continue;
        }
        let payment = || {
            statement.currency_code().ok_or(UnpaidReason::Currency)?;
            payer.as_ref().ok_or(UnpaidReason::PayerAccount)?;
            let account = account(&invoice.counterparty).ok_or(UnpaidReason::CreditorAccount)?;
            let amount = transferable(remainder, currency).ok_or(UnpaidReason::Amount)?;
            Ok(Payment { number: index + 1, invoice, account, amount })
        };
        let day = invoice.due.map_or(statement.effective, |due| due.max(statement.effective));
        match payment() {
            Ok(payment) => {
                let is_sepa = currency == "EUR"
                    && payer.iter().chain([&payment.account]).all(Account::is_in_sepa);
                batches.entry(Batch { day, is_sepa }).or_default().push(payment);
            }
            Err(reason) => unpaid.push(Unpaid { payable: index, remainder, reason }),
        }
    }
    let Some(payer) = payer.filter(|_| !batches.is_empty()) else {
        return Ok(Payments { xml: None, unpaid });
    };
    let firm = text::fingerprint(&format!("{}\n{currency}", statement.firm.id));
    let id = format!("{}-{}", statement.short_round(), &firm[..12]);
    let message = Message { statement, version, currency, payer, id };
    Ok(Payments { xml: Some(message.write(&batches, created)?), unpaid })
}

fn transferable(amount: Decimal, currency: &str) -> Option<Decimal> {
    let places = match currency {
        "BIF" | "CLP" | "DJF" | "GNF" | "ISK" | "JPY" | "KMF" | "KRW" | "PYG" | "RWF" | "UGX"
        | "VND" | "VUV" | "XAF" | "XOF" | "XPF" => 0,
        "BHD" | "IQD" | "JOD" | "KWD" | "LYD" | "OMR" | "TND" => 3,
        _ => 2,
    };
    // SEPA's ceiling for euros; otherwise the fourteen digits that banks pass between them.
    let digits = if currency == "EUR" { 11 } else { 14 };
    amount.with_places(places).filter(|amount| amount.digits() < 10i128.pow(digits))
}

fn account(party: &Party) -> Option<Account> {
    let compact = |text: &str| text.split_whitespace().collect::<String>().to_ascii_uppercase();
    let iban = compact(party.iban.as_deref()?);
    let [b'A'..=b'Z', b'A'..=b'Z', b'0'..=b'9', b'0'..=b'9', ..] = iban.as_bytes() else {
        return None;
    };
    let mut rest = 0;
    for character in iban[4..].chars().chain(iban[..4].chars()) {
        let value = character.to_digit(36)?;
        rest = (rest * if value > 9 { 100 } else { 10 } + value) % 97;
    }
    let bic = party.bic.as_deref().map(compact).filter(|bic| is_bic(bic.as_bytes()));
    (rest == 1 && (15..=34).contains(&iban.len())).then_some(Account { iban, bic })
}

/// By the older and stricter of the two schemas.
fn is_bic(bic: &[u8]) -> bool {
    matches!(bic.len(), 8 | 11)
        && bic[..6].iter().all(u8::is_ascii_uppercase)
        && bic.iter().all(u8::is_ascii_alphanumeric)
        && !matches!(bic[6], b'0' | b'1')
        && bic[7] != b'O'
}

/// Text in the Latin characters that every SEPA bank takes.
fn latin(text: &str, chars: usize) -> String {
    let ascii = deunicode::deunicode(text).replace('&', "+").replace('_', "-");
    let allowed = |c: char| c.is_ascii_alphanumeric() || "/-?:().,'+".contains(c);
    let words = text::line(&ascii.replace(|c| !allowed(c), " "));
    if words.is_empty() { "NOTPROVIDED".into() } else { text::clip(&words, chars).into() }
}

struct Message<'a> {
    statement: &'a Statement,
    version: PainVersion,
    currency: &'a str,
    payer: Account,
    id: String,
}

impl Message<'_> {
    fn write(
        &self,
        batches: &BTreeMap<Batch, Vec<Payment>>,
        created: SystemTime,
    ) -> Result<String, Error> {
        let edition = if self.version == PainVersion::V3 { "03" } else { "09" };
        let seconds = created.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        let day =
            Date::from_unix_days((seconds / 86_400) as i64).unwrap_or(self.statement.effective);
        let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
        let written = batches.iter().map(|(batch, payments)| self.batch(*batch, payments));
        Ok(format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.{edition}">
  <CstmrCdtTrfInitn>
    <GrpHdr>
      <MsgId>{id}</MsgId>
      <CreDtTm>{day}T{hour:02}:{minute:02}:{second:02}Z</CreDtTm>
      {controls}
      <InitgPty><Nm>{name}</Nm></InitgPty>
    </GrpHdr>
{batches}  </CstmrCdtTrfInitn>
</Document>
"#,
            id = self.id,
            controls = controls(batches.values().flatten())?,
            name = latin(&self.statement.firm.name, 70),
            batches = written.collect::<Result<String, _>>()?,
        ))
    }

    fn batch(&self, Batch { day, is_sepa }: Batch, payments: &[Payment]) -> Result<String, Error> {
        let (service, charges, suffix) = match is_sepa {
            true => ("<PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf>", "SLEV", ""),
            false => ("", "SHAR", "-X"),
        };
        let date = match self.version {
            PainVersion::V3 => day.to_string(),
            PainVersion::V9 => format!("<Dt>{day}</Dt>"),
        };
        Ok(format!(
            "    <PmtInf>
      <PmtInfId>{id}-{day}{suffix}</PmtInfId>
      <PmtMtd>TRF</PmtMtd>
      {controls}{service}
      <ReqdExctnDt>{date}</ReqdExctnDt>
      <Dbtr><Nm>{name}</Nm></Dbtr>
      <DbtrAcct><Id><IBAN>{iban}</IBAN></Id></DbtrAcct>
      <DbtrAgt><FinInstnId>{bank}</FinInstnId></DbtrAgt>
      <ChrgBr>{charges}</ChrgBr>
{transfers}    </PmtInf>\n",
            id = self.id,
            controls = controls(payments.iter())?,
            name = latin(&self.statement.firm.name, 70),
            iban = self.payer.iban,
            bank = self.bank(&self.payer).unwrap_or("<Othr><Id>NOTPROVIDED</Id></Othr>".into()),
            transfers = payments.iter().map(|payment| self.transfer(payment)).collect::<String>(),
        ))
    }

    fn transfer(&self, payment: &Payment) -> String {
        let Payment { number, invoice, account, amount } = payment;
        let mut purpose = invoice.id.clone();
        if !invoice.set_off.is_zero() {
            let round = self.statement.short_round();
            purpose += &format!(", less {} set off in round {round}", invoice.set_off);
        }
        let agent = |bank| format!("<CdtrAgt><FinInstnId>{bank}</FinInstnId></CdtrAgt>");
        format!(
            r#"      <CdtTrfTxInf>
        <PmtId><EndToEndId>{id}-{number}</EndToEndId></PmtId>
        <Amt><InstdAmt Ccy="{currency}">{amount}</InstdAmt></Amt>
        {agent}<Cdtr><Nm>{name}</Nm></Cdtr>
        <CdtrAcct><Id><IBAN>{iban}</IBAN></Id></CdtrAcct>
        <RmtInf><Ustrd>{purpose}</Ustrd></RmtInf>
      </CdtTrfTxInf>
"#,
            id = self.id,
            currency = self.currency,
            agent = self.bank(account).map(agent).unwrap_or_default(),
            name = latin(&invoice.counterparty.name, 70),
            iban = account.iban,
            purpose = latin(&purpose, 140),
        )
    }

    fn bank(&self, account: &Account) -> Option<String> {
        let tag = if self.version == PainVersion::V3 { "BIC" } else { "BICFI" };
        account.bic.as_ref().map(|bic| format!("<{tag}>{bic}</{tag}>"))
    }
}

fn controls<'a>(payments: impl Iterator<Item = &'a Payment<'a>> + Clone) -> Result<String, Error> {
    let total = sum(payments.clone().map(|payment| payment.amount))?;
    Ok(format!("<NbOfTxs>{}</NbOfTxs><CtrlSum>{total}</CtrlSum>", payments.count()))
}
