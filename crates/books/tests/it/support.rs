//! A scratch folder, and books as lines that a test can spell out.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use cycles_books::{Book, Error, Members, Note, NoteKind, Options};
use tempfile::TempDir;

pub(crate) struct Desk {
    folder: TempDir,
    pub(crate) options: Options,
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), options: Options::default() }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn put(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub(crate) fn members(&mut self, list: &str) {
        let members = Members::read(self.put("members.csv", list), &self.options.tables);
        self.options.members = Some(members.unwrap());
    }

    /// The names are split at spaces.
    pub(crate) fn read(&self, names: &str) -> Result<Book, Error> {
        let paths: Vec<_> = names.split(' ').map(|name| self.path(name)).collect();
        cycles_books::read(&paths, &self.options)
    }

    pub(crate) fn read_one(&self, content: impl AsRef<[u8]>) -> Result<Book, Error> {
        self.put("in.csv", content);
        self.read("in.csv")
    }
}

pub(crate) fn read(content: impl AsRef<[u8]>) -> Result<Book, Error> {
    Desk::new().read_one(content)
}

pub(crate) fn export(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/exports").join(name)
}

/// Each obligation as `id,debtor,creditor,amount,currency,due`, without trailing commas.
pub(crate) fn rows(book: &Book) -> Vec<String> {
    let row = |(index, debt): (usize, &cycles_model::Obligation)| {
        let currency = &book.currencies()[book.currency_of(index)];
        let cells = [
            book.id(index),
            book.parties().name(debt.debtor),
            book.parties().name(debt.creditor),
            &currency.step().decimal(debt.amount).to_string(),
            currency.code().unwrap_or_default(),
            &debt.due.map(|due| due.to_string()).unwrap_or_default(),
        ];
        cells.join(",").trim_end_matches(',').to_owned()
    };
    book.obligations().iter().enumerate().map(row).collect()
}

pub(crate) fn notes(book: &Book, kind: NoteKind) -> Vec<&Note> {
    book.notes().iter().filter(|note| note.kind == kind).collect()
}

#[track_caller]
pub(crate) fn assert_refused<T>(result: Result<T, Error>, says: &[&str]) {
    let message = result.err().unwrap_or_else(|| panic!("not refused with {says:?}")).to_string();
    for phrase in says {
        assert!(message.contains(phrase), "{phrase:?} is not in: {message}");
    }
}

/// Asserts that there are exactly these notes, each with its phrase.
#[track_caller]
pub(crate) fn assert_notes<'n>(notes: impl IntoIterator<Item = &'n Note>, says: &[&str]) {
    let notes: Vec<String> = notes.into_iter().map(Note::to_string).collect();
    let fit = notes.iter().zip(says).all(|(note, phrase)| note.contains(phrase));
    assert!(fit && notes.len() == says.len(), "{says:#?} are not in {notes:#?}");
}

pub(crate) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(crate) fn gzip(content: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

/// A UBL invoice in euros of 5 November 2026. A party is `name` or `name/VAT id`.
pub(crate) fn ubl(number: &str, buyer: &str, seller: &str, amount: &str) -> String {
    let party = |party: &str| {
        let (name, id) = party.split_once('/').unwrap_or((party, ""));
        let scheme = format!(
            "<PartyTaxScheme><CompanyID>{id}</CompanyID><TaxScheme><ID>VAT</ID></TaxScheme></PartyTaxScheme>"
        );
        let scheme = if id.is_empty() { "" } else { &scheme };
        format!("<Party><PartyName><Name>{name}</Name></PartyName>{scheme}</Party>")
    };
    format!(
        r#"<Invoice xmlns="urn:oasis:names:specification:ubl:schema:xsd:Invoice-2">
        <ID>{number}</ID><IssueDate>2026-11-05</IssueDate><InvoiceTypeCode>380</InvoiceTypeCode>
        <DocumentCurrencyCode>EUR</DocumentCurrencyCode>
        <AccountingSupplierParty>{}</AccountingSupplierParty>
        <AccountingCustomerParty>{}</AccountingCustomerParty>
        <LegalMonetaryTotal><PayableAmount currencyID="EUR">{amount}</PayableAmount></LegalMonetaryTotal>
        </Invoice>"#,
        party(seller),
        party(buyer)
    )
}
