//! Workbooks, written here as a spreadsheet program stores them.

use crate::support::{Desk, assert_notes, assert_refused, read, rows, zip};

/// Cells are split at commas. Those that start with `#` are numbers, and those that start with
/// `=` are formulas with no stored value.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |text: &str| match text.strip_prefix('#') {
        Some(number) => format!("<c><v>{number}</v></c>"),
        None if text.starts_with('=') => format!("<c><f>{}</f><v/></c>", &text[1..]),
        None => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let (mut list, mut links, mut files) = (String::new(), String::new(), Vec::new());
    for (at, (name, text)) in sheets.iter().enumerate() {
        list += &format!("<sheet name=\"{name}\" sheetId=\"{at}\" r:id=\"s{at}\"/>");
        links += &format!(
            "<Relationship Id=\"s{at}\" Type=\"{OFFICE}/worksheet\" Target=\"worksheets/{at}.xml\"/>"
        );
        let row =
            |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
        let rows: String = text.lines().map(row).collect();
        files.push((
            format!("xl/worksheets/{at}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root = format!(
        "<Relationship Id=\"w\" Type=\"{OFFICE}/officeDocument\" Target=\"xl/workbook.xml\"/>"
    );
    files.push(("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")));
    files.push((
        "xl/workbook.xml".into(),
        format!("<workbook xmlns:r=\"{OFFICE}\"><sheets>{list}</sheets></workbook>"),
    ));
    files.push((
        "xl/_rels/workbook.xml.rels".into(),
        format!("<Relationships>{links}</Relationships>"),
    ));
    zip(&Vec::from_iter(files.iter().map(|(name, text)| (&**name, text.as_bytes()))))
}

#[test]
fn stored_numbers_are_never_ambiguous_and_lose_their_binary_noise() {
    let sheet =
        "Debts\nid,debtor,creditor,amount,due\n#1,A,B,#1.234,#46387\n#2,B,A,#0.30000000000000004";
    let book = read(workbook(&[("Notes", "hello,there"), ("Debts", sheet)])).unwrap();
    assert_eq!(rows(&book), ["1,A,B,1.234,,2026-12-31", "2,B,A,0.300"]);
    assert_notes(book.notes(), &["sheet \"Notes\""]);
}

#[test]
fn one_of_two_tables_has_to_be_chosen() {
    let mut desk = Desk::new();
    let file = workbook(&[
        ("Jan", "debtor,creditor,amount\nA,B,#1"),
        ("Feb", "debtor,creditor,amount\nA,B,#2"),
    ]);
    assert_refused(desk.read_one(&file), &["--sheet"]);
    desk.options.tables.sheet = Some("feb".into());
    assert_eq!(rows(&desk.read_one(&file).unwrap()), ["1,A,B,2"]);
}

#[test]
fn payables_and_receivables_may_share_a_workbook() {
    let mut desk = Desk::new();
    desk.options.owner = Some("A".into());
    let file = workbook(&[
        ("AP", "Vendor,Num,Open Balance\nB,#7,#1"),
        ("AR", "Customer,Num,Open Balance\nC,#8,#2"),
    ]);
    assert_eq!(rows(&desk.read_one(file).unwrap()), ["7,A,B,1", "8,C,A,2"]);
}

#[test]
fn a_formula_that_was_never_worked_out_is_not_an_empty_cell() {
    let sheet =
        |row| workbook(&[("Debts", &format!("debtor,creditor,amount,currency,due\n{row}"))]);
    for row in ["=F1,B,#1,EUR,", "A,B,=F1,EUR,", "A,B,#1,=F1,", "A,B,#1,EUR,=F1"] {
        assert_refused(read(sheet(row)), &["line 2", "#UNCALCULATED!"]);
    }
    let book = read(sheet("A,B,#1,,,=F1\nTotal,,=SUM(C2:C2)")).unwrap();
    assert_eq!(rows(&book), ["1,A,B,1"]);
}
