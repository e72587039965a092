//! Finds the XML that a Factur-X or ZUGFeRD PDF carries as an attachment.

use std::collections::BTreeMap;

use lopdf::{DecompressError, Dictionary, LoadOptions, Object, ObjectId};

use crate::{Document, Error, limits, xml};

const STANDARD_NAMES: [&str; 3] = ["factur-x.xml", "zugferd-invoice.xml", "xrechnung.xml"];

pub(crate) fn sniff(bytes: &[u8]) -> bool {
    memchr::memmem::find(&bytes[..bytes.len().min(1024)], b"%PDF-").is_some()
}

pub(crate) fn read(
    bytes: &[u8],
    read_attachment: impl Fn(&[u8]) -> Result<Vec<Document>, Error>,
) -> Result<Vec<Document>, Error> {
    let pdf = load(bytes)?;
    let mut attachments = BTreeMap::new();
    if let Ok(catalog) = pdf.catalog() {
        find_attachments(&pdf, catalog, &mut attachments);
    }
    if attachments.len() > limits::PDF_ATTACHMENTS {
        return Err(Error::limit("attachments", limits::PDF_ATTACHMENTS));
    }
    // Beside the invoice proper, any other is evidence, such as a supplier's bill passed on.
    let is_standard = |name: &String| STANDARD_NAMES.contains(&name.as_str());
    if attachments.values().any(is_standard) {
        attachments.retain(|_, name| is_standard(name));
    }
    let mut budget = limits::FILE_BYTES;
    let mut documents = Vec::new();
    for id in attachments.into_keys() {
        let content = pdf
            .get_object(id)
            .and_then(Object::as_stream)
            .and_then(|stream| stream.get_plain_content_with_limit(budget))
            .map_err(|error| refusal(error, "bytes of attachments", limits::FILE_BYTES))?;
        budget = budget.saturating_sub(content.len());
        if !xml::sniff(&content) {
            continue;
        }
        match read_attachment(&content) {
            Ok(found) => documents.extend(found),
            Err(error) if error.is_no_invoice() => {}
            Err(error) => return Err(error),
        }
    }
    documents.dedup();
    if documents.is_empty() { Err(Error::NoInvoiceData) } else { Ok(documents) }
}

fn load(bytes: &[u8]) -> Result<lopdf::Document, Error> {
    // The library bounds each stream, so the streams share the limit equally.
    let each = limits::PDF_OBJECT_BYTES / count_object_streams(bytes).max(1);
    let options = LoadOptions::with_max_decompressed_size(each);
    let pdf = lopdf::Document::load_mem_with_options(bytes, options)
        .map_err(|error| refusal(error, "bytes of PDF objects", limits::PDF_OBJECT_BYTES))?;
    if pdf.is_encrypted() {
        return Err(Error::Locked);
    }
    pdf.catalog().map_err(|_| Error::damaged("PDF", "its table of contents is missing"))?;
    Ok(pdf)
}

fn refusal(error: lopdf::Error, what: &'static str, limit: usize) -> Error {
    match error {
        lopdf::Error::Decompress(DecompressError::MemoryLimitExceeded { .. }) => {
            Error::limit(what, limit)
        }
        other => Error::damaged("PDF", other),
    }
}

/// Counts the name `/ObjStm`, of which any letter may be written as `#` and two hex digits.
fn count_object_streams(bytes: &[u8]) -> usize {
    let spells_it = |slash: &usize| {
        let rest = b"ObjStm".iter().try_fold(&bytes[slash + 1..], |rest, letter| match rest {
            [first, rest @ ..] if first == letter => Some(rest),
            [b'#', high, low, rest @ ..] => {
                let code = char::from(*high).to_digit(16)? * 16 + char::from(*low).to_digit(16)?;
                (code == u32::from(*letter)).then_some(rest)
            }
            _ => None,
        });
        rest.is_some()
    };
    memchr::memchr_iter(b'/', bytes).filter(spells_it).count()
}

/// Walks all that the catalog leads to, since writers list attachments in three different places.
/// An attachment that a later revision replaced is still in the file, but out of reach.
fn find_attachments(
    pdf: &lopdf::Document,
    catalog: &Dictionary,
    found: &mut BTreeMap<ObjectId, String>,
) {
    let mut seen = std::collections::HashSet::new();
    let mut pending: Vec<&Object> = catalog.iter().map(|(_, value)| value).collect();
    while let Some(object) = pending.pop() {
        match object {
            Object::Reference(id) if seen.insert(*id) => pending.extend(pdf.objects.get(id)),
            Object::Array(items) => pending.extend(items),
            Object::Dictionary(dictionary) => {
                found.extend(attachment(pdf, dictionary));
                pending.extend(dictionary.iter().map(|(_, value)| value));
            }
            _ => {}
        }
    }
}

/// The stream and the lower-case name of a file specification.
fn attachment(pdf: &lopdf::Document, file: &Dictionary) -> Option<(ObjectId, String)> {
    let keys: [&[u8]; 2] = [b"UF", b"F"];
    let streams = file.get_deref(b"EF", pdf).and_then(Object::as_dict).ok()?;
    let id = keys.iter().find_map(|key| streams.get(key).and_then(Object::as_reference).ok())?;
    let name =
        keys.iter().find_map(|key| lopdf::decode_text_string(file.get_deref(key, pdf).ok()?).ok());
    Some((id, name.unwrap_or_default().to_lowercase()))
}
