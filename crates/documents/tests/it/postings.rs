//! Postings, read by hledger, Beancount, and a CSV or JSON parser.

use std::collections::BTreeMap;

use cycles_documents::Statement;
use cycles_documents::postings::{Format, Settings, write};
use cycles_model::Decimal;

use crate::samples::{AWKWARD, among, bakery, decimal, run, with_liquidity};

fn file(statement: &Statement, format: Format) -> Vec<u8> {
    write(statement, format, &Settings::default()).unwrap().bytes
}

fn rows(csv: &[u8], delimiter: u8) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(csv);
    reader.deserialize().collect::<Result<_, _>>().unwrap()
}

/// Each account that does not end at zero.
fn balances(changes: impl IntoIterator<Item = (String, Decimal)>) -> Vec<String> {
    let mut sums = BTreeMap::<String, Decimal>::new();
    for (account, change) in changes {
        let sum = sums.entry(account.trim().to_owned()).or_default();
        *sum = sum.checked_add(change).unwrap();
    }
    sums.iter()
        .filter(|(_, sum)| !sum.is_zero())
        .map(|(name, sum)| format!("{name} {sum}"))
        .collect()
}

fn hledger(statement: &Statement) -> Vec<String> {
    let command = ["hledger", "-f", "journal:{}", "balance", "-N", "-O", "csv"];
    let report = run(&command, file(statement, Format::Hledger));
    rows(report.as_bytes(), b',').iter().map(|row| row.join(" ")).collect()
}

fn beancount(statement: &Statement) -> Vec<String> {
    let ledger = String::from_utf8(file(statement, Format::Beancount)).unwrap();
    assert_eq!(run(&["bean-check", "{}"], &ledger), "");
    let postings = ledger.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    balances(postings.filter_map(|words| match words[..] {
        [account, amount, _] => Some((account.to_owned(), amount.parse().ok()?)),
        _ => None,
    }))
}

#[test]
fn hledger_books_a_round_with_liquidity() {
    assert_eq!(
        hledger(&with_liquidity()),
        [
            "assets:holdings:BTC -100.00 EUR",
            "assets:receivable:Café -1275.50 EUR",
            "expenses:interest 4.00 EUR",
            "liabilities:payable:Bank -54.00 EUR",
            "liabilities:payable:DE111111111 1425.50 EUR",
        ]
    );
}

#[test]
fn interest_with_no_invoice_is_booked_before_it_is_set_off() {
    let mut statement = with_liquidity();
    let bank = statement.borrowed[0].counterparty.clone();
    let mut interest =
        cycles_documents::Invoice::new("interest-2", bank, decimal("1.25"), decimal("0"));
    interest.is_new_interest = true;
    statement.payables.push(interest);
    let booked = beancount(&statement).join("\n");
    assert!(
        booked.contains("Expenses:Interest 5.25") && booked.contains("Bank -55.25"),
        "{booked}"
    );
}

#[test]
fn beancount_books_the_same() {
    assert_eq!(
        beancount(&with_liquidity()),
        [
            "Assets:Holdings:BTC -100.00",
            "Assets:Receivable:Cafe--73473dcc12 -1275.50",
            "Expenses:Interest 4.00",
            "Liabilities:Payable:Bank -54.00",
            "Liabilities:Payable:DE111111111 1425.50",
        ]
    );
}

#[test]
fn an_issuer_owes_the_units_that_it_lends() {
    let mut statement = with_liquidity();
    statement.lent[0].amount = decimal("45.00");
    statement.issued = decimal("20.00");
    assert!(hledger(&statement).contains(&"liabilities:issued -20.00 EUR".to_owned()));
}

#[test]
fn no_text_breaks_a_journal_or_merges_two_parties() {
    for currency in [None, Some("EUR"), Some("club \"points\"; 1")] {
        let mut statement = among(&AWKWARD);
        statement.currency = currency.map(str::to_owned);
        (statement.round, statement.firm.name) = (AWKWARD.concat(), AWKWARD.concat());
        assert_eq!(hledger(&statement).len(), 2 * AWKWARD.len());
        assert_eq!(beancount(&statement).len(), 2 * AWKWARD.len());
    }
}

#[test]
fn quickbooks_gets_one_balanced_journal_an_entry() {
    let rows = rows(&file(&with_liquidity(), Format::QuickBooks), b',');
    let change =
        |row: &Vec<String>| if row[3].is_empty() { -decimal(&row[4]) } else { decimal(&row[3]) };
    assert_eq!(rows.len(), 14);
    assert!(rows.iter().all(|row| row[0].len() <= 21));
    assert_eq!(balances(rows.iter().map(|row| (row[0].clone(), change(row)))), [""; 0]);
    assert_eq!(
        balances(rows.iter().map(|row| (format!("{} {}", row[2], row[6]), change(row)))),
        [
            "Accounts Payable (A/P) Bank -54.00",
            "Accounts Payable (A/P) Mühle & Söhne 1425.50",
            "Accounts Receivable (A/R) Café -1275.50",
            "Interest Paid 4.00",
            "Settlement Assets -100.00",
        ]
    );
}

/// The header, and the rows, each of which has as many cells as there are column names.
fn datev(bytes: &[u8]) -> (String, Vec<Vec<String>>) {
    let text = encoding_rs::WINDOWS_1252.decode(bytes).0;
    let (header, rest) = text.split_once("\r\n").unwrap();
    assert_eq!(rest.split(';').nth(113), Some("Festschreibung"));
    (header.to_owned(), rows(rest.as_bytes(), b';'))
}

#[test]
fn datev_follows_the_firms_settings() {
    let mut settings = Settings::default();
    for (setting, with, value) in [
        ("datev-consultant", None, "29098"),
        ("datev-client", None, "7"),
        ("datev-chart", None, "04"),
        ("datev-first-month", None, "7"),
        ("payables", Some("DE111111111"), "70001"),
        ("receivables", Some("Café"), "10001"),
    ] {
        settings.set(setting, with, value).unwrap();
    }
    let postings = write(&bakery(), Format::Datev, &settings).unwrap();
    assert_eq!(postings.warnings, [""; 0]);
    let (header, rows) = datev(&postings.bytes);
    assert_eq!(header.split(';').count(), 31);
    assert!(header.starts_with("\"EXTF\";700;21;\"Buchungsstapel\";13;20260331000000000;"));
    assert!(header.contains(";29098;7;20250701;4;20260331;20260331;"), "{header}");
    assert_eq!(
        rows.iter().map(|row| row[..14].join(";")).collect::<Vec<_>>(),
        [
            "1000,00;S;EUR;;;;70001;1370;;3103;M-17;;;Verrechnung Mühle & Söhne",
            "300,50;S;EUR;;;;70001;1370;;3103;M-18;;;Verrechnung Mühle & Söhne",
            "1300,50;H;EUR;;;;10001;1370;;3103;B-1;;;Verrechnung Café",
        ]
    );
    assert!(rows.iter().all(|row| row.len() == 125 && row[113] == "0"));
}

#[test]
fn datev_balances_with_liquidity_and_says_what_is_not_set() {
    let postings = write(&with_liquidity(), Format::Datev, &Settings::default()).unwrap();
    assert_eq!(postings.warnings.len(), 2);
    let changes = datev(&postings.bytes).1.into_iter().flat_map(|row| {
        let amount = decimal(&row[0].replace(',', "."));
        let amount = if row[1] == "S" { amount } else { -amount };
        [(row[6].clone(), amount), (row[7].clone(), -amount)]
    });
    assert_eq!(balances(changes), ["1410 -1275.50", "1500 -100.00", "1610 1371.50", "2100 4.00"]);
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let refusal = |statement: &Statement, format, settings: &Settings| {
        write(statement, format, settings).unwrap_err().to_string()
    };
    let (mut statement, mut settings) = (bakery(), Settings::default());
    statement.payables[1].set_off = decimal("300.505");
    statement.receivables[0].set_off = decimal("1300.505");
    assert!(refusal(&statement, Format::Datev, &settings).contains("300.505"));
    statement.currency = None;
    assert!(refusal(&statement, Format::Datev, &settings).contains("--currency"));
    settings.set("clearing", None, "(not an account)").unwrap();
    for format in [Format::Hledger, Format::Beancount, Format::Datev] {
        assert!(refusal(&bakery(), format, &settings).contains("(not an account)"));
    }
    assert!(settings.set("clearing", Some("Café"), "1").is_err());
    assert!(settings.set("datev-client", None, "0").is_err());
    assert!(settings.set("payable", None, "1").is_err());
}

#[test]
fn xero_gets_payments_from_a_clearing_account() {
    let statement = write(&with_liquidity(), Format::Xero, &Settings::default()).unwrap();
    assert!(statement.bytes.starts_with(b"*Date,*Amount,Payee,Description,Reference\r\n"));
    assert!(statement.warnings[0].contains("interest"));
    let rows = rows(&statement.bytes, b',');
    assert_eq!(
        rows.iter().map(|row| [0, 1, 2, 4].map(|cell| &*row[cell]).join(",")).collect::<Vec<_>>(),
        [
            "2026-03-31,-1000.00,Mühle & Söhne,M-17",
            "2026-03-31,-425.50,Mühle & Söhne,M-18",
            "2026-03-31,50.00,Bank,loan-1",
            "2026-03-31,1300.50,Café,B-1",
            "2026-03-31,-25.00,Café,loan-2",
            "2026-03-31,100.00,,",
        ]
    );
    let request = write(&with_liquidity(), Format::XeroApi, &Settings::default()).unwrap();
    assert_eq!(request.warnings.len(), 1);
    let body: serde_json::Value = serde_json::from_slice(&request.bytes).unwrap();
    assert_eq!(body["Payments"].as_array().unwrap().len(), 3);
    assert_eq!(body["Payments"][1]["Invoice"]["InvoiceNumber"], "M-18");
    assert_eq!(body["Payments"][1]["Amount"], 425.5);
}

#[test]
fn no_cell_is_a_formula_or_breaks_its_row() {
    let statement = among(&AWKWARD);
    let tables = [
        rows(&file(&statement, Format::QuickBooks), b','),
        rows(&file(&statement, Format::Xero), b','),
        datev(&file(&statement, Format::Datev)).1,
    ];
    assert_eq!(tables.each_ref().map(|rows| rows.len() / AWKWARD.len()), [4, 2, 2]);
    for cell in tables.iter().flatten().flatten().filter(|cell| *cell != "-1.00") {
        assert!(
            !cell.starts_with(['=', '+', '-', '@']) && !cell.contains(char::is_control),
            "{cell}"
        );
    }
    serde_json::from_slice::<serde_json::Value>(&file(&statement, Format::XeroApi)).unwrap();
}
