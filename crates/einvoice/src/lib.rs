//! Reads e-invoices: bytes in, [`Document`]s out, each of which knows its [`Debt`].
//!
//! The format is recognised from the content. Nothing is fetched, no other file is opened, and
//! every input is held to the [`limits`].

mod cii;
mod document;
mod error;
mod fatturapa;
mod pdf;
mod signed;
mod type_code;
mod ubl;
mod xml;

pub use document::{Account, Debt, Document, Kind, NoDebt, Party, Syntax};
pub use error::Error;

/// What one file may hold.
pub mod limits {
    /// The size of a file, and of all that is unpacked from one PDF's attachments.
    pub const FILE_BYTES: usize = 64 << 20;
    /// What a PDF's compressed object tables may unpack to, together.
    pub const PDF_OBJECT_BYTES: usize = 32 << 20;
    /// The number of attachments in a PDF.
    pub const PDF_ATTACHMENTS: usize = 256;
    /// The nesting of XML elements, and of the parts of a signed file.
    pub const DEPTH: usize = 64;
    /// Elements, texts and comments in one XML document.
    pub const XML_NODES: u32 = 4_000_000;
    /// The attributes and namespace declarations of an XML element and of those around it.
    pub const XML_ATTRIBUTES: usize = 256;
    /// Signatures, PDFs and envelopes around one another.
    pub const WRAPPERS: usize = 4;
    /// The characters in a name, a number or an identifier.
    pub const FIELD_CHARS: usize = 1000;
}

/// Whether a file that starts with these bytes is XML, a PDF or a signed envelope, and so for
/// [`read`] rather than for a reader of tables. The first kilobyte is enough.
pub fn sniff(start: &[u8]) -> bool {
    xml::sniff(start) || signed::sniff(start) || pdf::sniff(start)
}

/// The documents in a file, of which there is at least one.
pub fn read(bytes: &[u8]) -> Result<Vec<Document>, Error> {
    read_wrapped(bytes, 0)
}

fn read_wrapped(bytes: &[u8], wrappers: usize) -> Result<Vec<Document>, Error> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(Error::limit("bytes", limits::FILE_BYTES));
    }
    if wrappers > limits::WRAPPERS {
        return Err(Error::limit("wrappers around the invoice", limits::WRAPPERS));
    }
    let read_inner = |inner: &[u8]| read_wrapped(inner, wrappers + 1);
    if xml::sniff(bytes) {
        read_xml(bytes, read_inner)
    } else if signed::sniff(bytes) {
        read_inner(&signed::content(bytes)?)
    } else if pdf::sniff(bytes) {
        pdf::read(bytes, read_inner)
    } else {
        Err(Error::UnknownFormat)
    }
}

/// Finds invoices at any depth, so that every kind of envelope and batch is read alike.
fn read_xml(
    bytes: &[u8],
    read_inner: impl Fn(&[u8]) -> Result<Vec<Document>, Error>,
) -> Result<Vec<Document>, Error> {
    let text = xml::decode(bytes)?;
    let tree = xml::parse(&text)?;
    let root = xml::Element::root(&tree);
    let mut documents = Vec::new();
    let mut pending = vec![root];
    while let Some(element) = pending.pop() {
        if ubl::is_root(element) {
            documents.push(ubl::read(element)?);
        } else if cii::is_root(element) {
            documents.push(cii::read(element)?);
        } else if fatturapa::is_root(element) {
            documents.extend(fatturapa::read(element)?);
        } else if element.name() == "BinaryContent" {
            let payload = signed::from_base64(element.content().as_bytes());
            documents.extend(read_inner(&payload.ok_or(Error::UnknownFormat)?)?);
        } else {
            pending.extend(element.children().rev());
        }
    }
    if documents.is_empty() {
        return Err(Error::NotAnInvoice { root: error::excerpt(root.name()) });
    }
    Ok(documents)
}
