//! Small documents in each syntax. In all of them the bakery owes the mill.

use lopdf::{Object, Stream, dictionary};

pub(crate) const UBL: &str = include_str!("../samples/ubl.xml");
pub(crate) const CII: &str = include_str!("../samples/cii.xml");
pub(crate) const FATTURAPA: &str = include_str!("../samples/fatturapa.xml");

/// `text` with each edit made, all of which must apply.
pub(crate) fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "the sample has no {from}");
        text.replace(from, to)
    })
}

/// Each document's debt as "debtor > creditor amount", or the reason that it has none.
pub(crate) fn debts(file: impl AsRef<[u8]>) -> Vec<String> {
    let documents = cycles_einvoice::read(file.as_ref()).unwrap();
    let describe = |document: &cycles_einvoice::Document| match document.debt() {
        Ok(debt) => format!("{} > {} {}", debt.debtor.label(), debt.creditor.label(), debt.amount),
        Err(reason) => format!("{reason:?}"),
    };
    documents.iter().map(describe).collect()
}

/// A PDF with no pages and these attachments.
pub(crate) fn pdf(attachments: &[(&str, &[u8])]) -> lopdf::Document {
    let mut pdf = lopdf::Document::with_version("1.7");
    let mut names = Vec::new();
    for (name, content) in attachments {
        let mut stream = Stream::new(dictionary! { "Type" => "EmbeddedFile" }, content.to_vec());
        stream.compress().unwrap();
        let streams = dictionary! { "F" => pdf.add_object(stream) };
        let file = dictionary! { "F" => Object::string_literal(*name), "EF" => streams };
        names.extend([Object::string_literal(*name), pdf.add_object(file).into()]);
    }
    let pages = pdf.add_object(dictionary! { "Type" => "Pages", "Kids" => vec![], "Count" => 0 });
    let names = dictionary! { "EmbeddedFiles" => dictionary! { "Names" => names } };
    let catalog = dictionary! { "Type" => "Catalog", "Pages" => pages, "Names" => names };
    let catalog = pdf.add_object(catalog);
    pdf.trailer.set("Root", catalog);
    pdf
}

pub(crate) fn saved(mut pdf: lopdf::Document) -> Vec<u8> {
    let mut bytes = Vec::new();
    pdf.save_to(&mut bytes).unwrap();
    bytes
}
