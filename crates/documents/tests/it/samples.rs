//! Statements, and a way to run other programs on what is made from them.

use std::process::Command;

use cycles_documents::{Invoice, Loan, Party, Statement, Transfer};
use cycles_model::{Decimal, Rate};

/// Texts that mean something in one format or another.
pub(crate) const AWKWARD: [&str; 14] = [
    "=SUM(A1:A9)",
    "<script>alert(\"x\")</script> & Co",
    "A; B | C, \"D\" \\",
    "(Bracket",
    "Two  spaces\tand a tab",
    "Line\n2026-01-01 * forged\r\n  Assets:X  1 EUR",
    "a:b",
    "a b",
    "../../up",
    "CON",
    "株式会社山田",
    "شركة النور",
    "\u{202e}desrever\u{1b}[31m\0",
    ";",
];

pub(crate) fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

pub(crate) fn invoice(id: &str, party: &Party, amount: &str, set_off: &str) -> Invoice {
    Invoice::new(id, party.clone(), decimal(amount), decimal(set_off))
}

fn empty() -> Statement {
    let mut firm = Party::new("Bakery");
    firm.iban = Some("NL91 ABNA 0417 1643 00".into());
    let mut statement = Statement::new("5f3a9c1e07b2d846", "2026-03-31".parse().unwrap(), firm);
    statement.currency = Some("EUR".into());
    statement
}

/// 1,300.50 is set off on each side.
pub(crate) fn bakery() -> Statement {
    let mut mill = Party::new("DE111111111");
    mill.name = "Mühle & Söhne".into();
    mill.vat_id = Some("DE111111111".into());
    mill.iban = Some("DE89370400440532013000".into());
    mill.bic = Some("COBADEFFXXX".into());
    let mut statement = empty();
    statement.operator = Some("Harbour Club".into());
    statement.payables = vec![
        invoice("M-17", &mill, "1000.00", "1000.00"),
        invoice("M-18", &mill, "500.00", "300.50"),
        invoice("M-19", &mill, "75.25", "0.00"),
        invoice("D 4/2", &Party::new("Dairy"), "40.00", "0.00"),
    ];
    statement.payables[1].due = "2026-04-15".parse().ok();
    statement.receivables = vec![invoice("B-1", &Party::new("Café"), "2000.00", "1300.50")];
    statement
}

/// The same, with 100.00 paid in an asset, 50.00 borrowed and 25.00 lent.
pub(crate) fn with_liquidity() -> Statement {
    let mut statement = bakery();
    statement.payables[1].set_off = decimal("425.50");
    statement.transfers = vec![Transfer::new("BTC", decimal("-0.00102637"), decimal("-100.00"))];
    let rate = Rate::from_percent(decimal("8")).unwrap();
    let mut loan = Loan::new("loan-1", Party::new("Bank"), decimal("50.00"), rate);
    loan.due = "2027-03-31".parse().ok();
    loan.interest = Some(("interest-1".into(), decimal("4.00")));
    statement.borrowed = vec![loan];
    statement.lent = vec![Loan::new("loan-2", Party::new("Café"), decimal("25.00"), Rate::ZERO)];
    statement
}

/// For each name a payable of 3.00 and a receivable of 2.00, with 1.00 set off on both.
pub(crate) fn among<T: AsRef<str>>(names: &[T]) -> Statement {
    let mut statement = empty();
    for name in names.iter().map(AsRef::as_ref) {
        let mut party = Party::new(name);
        party.iban = Some("DE89370400440532013000".into());
        statement.payables.push(invoice(name, &party, "3.00", "1.00"));
        statement.receivables.push(invoice(name, &party, "2.00", "1.00"));
    }
    statement
}

/// What a command prints, where `{}` stands for a file with `content`. It must succeed.
#[track_caller]
pub(crate) fn run(command: &[&str], content: impl AsRef<[u8]>) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("file"), content).unwrap();
    let output = Command::new(command[0])
        .args(command[1..].iter().map(|word| word.replace("{}", "file")))
        .current_dir(folder.path())
        .env("LC_ALL", "C.UTF-8")
        .output()
        .unwrap_or_else(|error| panic!("{}: {error}; scripts/test installs it", command[0]));
    let [out, errors] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{command:?}: {out}{errors}");
    out.into_owned()
}
