//! Other people's samples in `../shared/einvoices`. Skipped where that folder is absent.

use std::path::Path;

use cycles_einvoice::{Kind, Party, read};

#[test]
fn every_sample_gives_its_values() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/einvoices");
    let Ok(expected) = std::fs::read_to_string(folder.join("expected.csv")) else {
        eprintln!("skipped: there is no ../shared/einvoices");
        return;
    };
    for line in expected.lines().skip(1) {
        let row: Vec<&str> = line.split(',').collect();
        let documents = read(&std::fs::read(folder.join(row[0])).unwrap()).unwrap();
        let document = documents.iter().find(|document| document.number == row[1]).expect(line);
        let amount = match row[7] {
            // With no payment block, the amount ends the note.
            "" => line.rsplit(' ').next().unwrap(),
            stated => stated,
        };
        assert_eq!(document.amount_due, amount.parse().unwrap(), "{line}");
        let found = [
            if document.kind == Kind::CreditNote { "credit-note" } else { "invoice" },
            document.seller.label(),
            document.buyer.label(),
            document.payee.as_ref().map_or("", Party::label),
            &document.currency,
            row[7],
            &document.issued.to_string(),
            &document.due.map(|due| due.to_string()).unwrap_or_default(),
        ];
        assert_eq!(found, row[2..10], "{line}");
        assert_eq!(document.kind == Kind::ProForma, line.contains("pro forma"), "{line}");
    }
}
