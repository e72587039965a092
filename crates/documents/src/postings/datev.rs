//! DATEV's posting batch: header version 700, format version 13, in Windows-1252.

use cycles_model::Date;
use encoding_rs::WINDOWS_1252;

use super::Settings;
use super::entry::{Account, Entry, Role};
use crate::text::{self, csv_quoted};
use crate::{Error, Statement};

const FIRST_COLUMNS: &str = "Umsatz (ohne Soll/Haben-Kz);Soll/Haben-Kennzeichen;WKZ Umsatz;Kurs;\
    Basis-Umsatz;WKZ Basis-Umsatz;Konto;Gegenkonto (ohne BU-Schlüssel);BU-Schlüssel;Belegdatum;\
    Belegfeld 1;Belegfeld 2;Skonto;Buchungstext;Postensperre;Diverse Adressnummer;\
    Geschäftspartnerbank;Sachverhalt;Zinssperre;Beleglink";
const MIDDLE_COLUMNS: &str = "KOST1 - Kostenstelle;KOST2 - Kostenstelle;Kost-Menge;\
    EU-Land u. UStID (Bestimmung);EU-Steuersatz (Bestimmung);Abw. Versteuerungsart;\
    Sachverhalt L+L;Funktionsergänzung L+L;BU 49 Hauptfunktionstyp;BU 49 Hauptfunktionsnummer;\
    BU 49 Funktionsergänzung";
const LAST_COLUMNS: &str = "Stück;Gewicht;Zahlweise;Forderungsart;Veranlagungsjahr;\
    Zugeordnete Fälligkeit;Skontotyp;Auftragsnummer;Buchungstyp;USt-Schlüssel (Anzahlungen);\
    EU-Land (Anzahlungen);Sachverhalt L+L (Anzahlungen);EU-Steuersatz (Anzahlungen);\
    Erlöskonto (Anzahlungen);Herkunft-Kz;Buchungs GUID;KOST-Datum;SEPA-Mandatsreferenz;\
    Skontosperre;Gesellschaftername;Beteiligtennummer;Identifikationsnummer;Zeichnernummer;\
    Postensperre bis;Bezeichnung SoBil-Sachverhalt;Kennzeichen SoBil-Buchung;Festschreibung;\
    Leistungsdatum;Datum Zuord. Steuerperiode;Fälligkeit;Generalumkehr (GU);Steuersatz;Land;\
    Abrechnungsreferenz;BVV-Position;EU-Land u. UStID (Ursprung);EU-Steuersatz (Ursprung);\
    Abw. Skontokonto";
const COLUMNS: usize = 125;
/// The column "Festschreibung". A batch that leaves it empty is locked as it is imported.
const LOCKED: usize = 113;

pub(super) fn batch(
    statement: &Statement,
    entries: &[Entry],
    settings: &Settings,
    warnings: &mut Vec<&'static str>,
) -> Result<Vec<u8>, Error> {
    let currency = statement.currency_code().ok_or(Error::Currency("DATEV"))?;
    if settings.datev.consultant.is_none() || settings.datev.client.is_none() {
        warnings.push("DATEV's header has stand-in numbers: set datev-consultant and datev-client");
    }
    if currency != "EUR" {
        warnings.push("DATEV needs a rate for amounts that are not in its base currency");
    }
    let mut accounts = entries.iter().flat_map(|entry| [entry.debit, entry.credit]);
    if accounts.any(|it| it.role.is_open_items() && settings.own_account(it).is_none()) {
        warnings.push(
            "DATEV closes an open item only on its party's own account: set payables and \
             receivables for each counterparty",
        );
    }
    let mut lines = vec![header(statement, settings, currency), column_names()];
    for entry in entries {
        lines.push(row(statement, entry, settings, currency)?);
    }
    Ok(WINDOWS_1252.encode(&(lines.join("\r\n") + "\r\n")).0.into_owned())
}

fn header(statement: &Statement, settings: &Settings, currency: &str) -> String {
    let compact = |day: Date| day.to_string().replace('-', "");
    let datev = &settings.datev;
    format!(
        "\"EXTF\";700;21;\"Buchungsstapel\";13;{day}000000000;;\"RE\";\"Cycles\";\"\";{consultant};\
         {client};{year};{length};{day};{day};\"Verrechnung {round}\";\"\";1;0;0;\"{currency}\";;\
         \"\";;;\"{chart}\";;;\"\";\"\"",
        day = compact(statement.effective),
        consultant = datev.consultant.unwrap_or(1001),
        client = datev.client.unwrap_or(1),
        year = compact(datev.year_start(statement.effective)),
        length = datev.account_length.unwrap_or(4),
        round = statement.short_round(),
        chart = if datev.skr04 { "04" } else { "03" },
    )
}

fn column_names() -> String {
    let receipt = (1..=8).map(|n| format!("Beleginfo - Art {n};Beleginfo - Inhalt {n};"));
    let extra =
        (1..=20).map(|n| format!("Zusatzinformation - Art {n};Zusatzinformation- Inhalt {n};"));
    let (receipt, extra) = (receipt.collect::<String>(), extra.collect::<String>());
    format!("{FIRST_COLUMNS};{receipt}{MIDDLE_COLUMNS};{extra}{LAST_COLUMNS}")
}

fn row(
    statement: &Statement,
    entry: &Entry,
    settings: &Settings,
    currency: &str,
) -> Result<String, Error> {
    let amount = entry.amount.with_places(2).filter(|amount| amount.digits() < 10i128.pow(12));
    let amount = amount.ok_or_else(|| Error::Amount {
        format: "DATEV",
        amount: entry.amount,
        reference: entry.narration.clone(),
    })?;
    let (_, month, day) = statement.effective.ymd();
    let (side, account, against) = match entry.credit.role {
        Role::Payables | Role::Receivables => ("H", entry.credit, entry.debit),
        _ => ("S", entry.debit, entry.credit),
    };
    let narration = match entry.item {
        Some((_, party)) if entry.is_payment() => format!("Verrechnung {}", settings.name(party)),
        Some((_, party)) => format!("{} {}", entry.narration, settings.name(party)),
        None => entry.narration.clone(),
    };
    let mut cells = vec![String::new(); COLUMNS];
    cells[0] = amount.to_string().replace('.', ",");
    cells[1] = csv_quoted(side);
    cells[2] = csv_quoted(currency);
    cells[6] = account_number(account, settings)?;
    cells[7] = account_number(against, settings)?;
    cells[9] = format!("{day:02}{month:02}");
    cells[10] = csv_quoted(&open_item_key(entry.reference()));
    cells[13] = legacy_text(&narration, 60);
    cells[20] = csv_quoted("Verrechnungsrunde");
    cells[21] = legacy_text(&statement.round, 210);
    if entry.item.is_some() {
        cells[22] = csv_quoted("Rechnungsnummer");
        cells[23] = legacy_text(entry.reference(), 210);
    }
    cells[LOCKED] = "0".into();
    Ok(cells.join(";"))
}

/// The defaults are general accounts of SKR03 and SKR04 that take direct postings.
fn account_number(account: Account, settings: &Settings) -> Result<String, Error> {
    let length = settings.datev.account_length.unwrap_or(4) as usize;
    if let Some(number) = settings.account(account) {
        let fits = number.len() <= length + 1 && number.bytes().all(|byte| byte.is_ascii_digit());
        let expected = "a DATEV account: digits, at most one more than datev-account-length";
        return fits.then(|| number.to_owned()).ok_or_else(|| Error::setting(number, expected));
    }
    let (skr03, skr04) = match account.role {
        Role::Payables => (1610, 3310),
        Role::Receivables => (1410, 1210),
        Role::Clearing => (1590, 1370),
        Role::Holdings => (1500, 1300),
        Role::Issued => (1700, 3500),
        Role::InterestExpense => (2100, 7300),
        Role::InterestIncome => (2650, 7100),
    };
    Ok(format!("{:0<length$}", if settings.datev.skr04 { skr04 } else { skr03 }))
}

/// "Belegfeld 1" takes 36 letters, digits and a few signs.
fn open_item_key(number: &str) -> String {
    let ascii = deunicode::deunicode(number);
    let kept = ascii.chars().filter(|c| c.is_ascii_alphanumeric() || "$&%*+-/".contains(*c));
    kept.skip_while(|c| matches!(c, '+' | '-')).take(36).collect()
}

fn legacy_text(text: &str, chars: usize) -> String {
    let spelt = text.chars().map(|c| match c.to_string() {
        same if !WINDOWS_1252.encode(&same).2 => same,
        _ => deunicode::deunicode_char(c).unwrap_or("?").to_owned(),
    });
    csv_quoted(text::clip(&text::inert(&spelt.collect::<String>()), chars))
}
