//! Takes the content out of a CMS `SignedData` envelope (RFC 5652): a `.p7m` file.
//!
//! The content is compared with the digest beside it, which shows damage and careless edits. Who
//! signed is not checked.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use sha2::{Digest, Sha256, Sha384, Sha512};

use crate::{Error, limits};

const SIGNED_DATA: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02";
const MESSAGE_DIGEST: &[u8] = b"\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x09\x04";

const CONSTRUCTED: u8 = 0x20;
const OCTET_STRING: u8 = 0x04;
const SEQUENCE: u8 = 0x30;
const EXPLICIT: u8 = 0xa0;

fn is_binary(bytes: &[u8]) -> bool {
    let mut reader = Reader(bytes);
    reader.enter(SEQUENCE).is_some() && reader.0.starts_with(SIGNED_DATA)
}

/// The base64 text of a file, without a byte-order mark or PEM's first and last lines.
fn base64_digits(bytes: &[u8]) -> impl Iterator<Item = u8> {
    let lines = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).split(|byte| *byte == b'\n');
    let digits = lines.filter(|line| !line.starts_with(b"-----")).flatten().copied();
    digits.filter(|byte| !byte.is_ascii_whitespace() && *byte != b'=')
}

pub(crate) fn from_base64(bytes: &[u8]) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(base64_digits(bytes).collect::<Vec<_>>()).ok()
}

pub(crate) fn sniff(bytes: &[u8]) -> bool {
    let start: Vec<u8> = base64_digits(&bytes[..bytes.len().min(256)]).take(32).collect();
    is_binary(bytes) || STANDARD_NO_PAD.decode(start).is_ok_and(|start| is_binary(&start))
}

pub(crate) fn content(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let damaged = |cause| Error::damaged("signed file", cause);
    let decoded = if is_binary(bytes) {
        None
    } else {
        Some(from_base64(bytes).ok_or_else(|| damaged("its base64 text is broken"))?)
    };
    let mut reader = Reader(decoded.as_deref().unwrap_or(bytes));
    reader.seek_content().ok_or_else(|| damaged("it holds no document, or only a signature"))?;
    let mut content = Vec::new();
    let cut = || damaged("its content is cut short or nested too deeply");
    reader.value(&mut content, 0).ok_or_else(cut)?;
    let intact = match signed_digest(reader.0) {
        Some(digest) if digest.len() == 32 => digest == &Sha256::digest(&content)[..],
        Some(digest) if digest.len() == 48 => digest == &Sha384::digest(&content)[..],
        Some(digest) if digest.len() == 64 => digest == &Sha512::digest(&content)[..],
        _ => true,
    };
    intact.then_some(content).ok_or_else(|| damaged("its content was changed after it was signed"))
}

/// The first signer's digest of the content. Those of time stamps come after it.
fn signed_digest(after_content: &[u8]) -> Option<&[u8]> {
    let start = memchr::memmem::find(after_content, MESSAGE_DIGEST)? + MESSAGE_DIGEST.len();
    let mut reader = Reader(&after_content[start..]);
    reader.header()?;
    let length = reader.enter(OCTET_STRING)??;
    reader.take(length)
}

/// The unread rest of a BER encoding. Signers stream their output, so DER alone is not enough.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    /// A tag and a length, which is `None` where two zero bytes will mark the end.
    fn header(&mut self) -> Option<(u8, Option<usize>)> {
        let &[tag, first] = self.take(2)? else { return None };
        let length = match first {
            0..0x80 => Some(first.into()),
            0x80 => None,
            _ => {
                Some(self.take((first & 0x7f).into())?.iter().try_fold(0usize, |sum, byte| {
                    sum.checked_mul(256)?.checked_add((*byte).into())
                })?)
            }
        };
        Some((tag, length))
    }

    fn enter(&mut self, expected: u8) -> Option<Option<usize>> {
        self.header().filter(|(tag, _)| *tag == expected).map(|(_, length)| length)
    }

    fn skip(&mut self) -> Option<()> {
        self.value(&mut Vec::new(), 0)
    }

    fn seek_content(&mut self) -> Option<()> {
        self.enter(SEQUENCE)?; // ContentInfo
        self.skip()?; // contentType
        self.enter(EXPLICIT)?;
        self.enter(SEQUENCE)?; // SignedData
        self.skip()?; // version
        self.skip()?; // digestAlgorithms
        let length = self.enter(SEQUENCE)?; // EncapsulatedContentInfo
        let before = self.0.len();
        self.skip()?; // eContentType
        let detached = length == Some(before - self.0.len());
        self.enter(EXPLICIT).filter(|_| !detached).map(drop)
    }

    /// Appends the bytes of the next value, joining its pieces.
    fn value(&mut self, out: &mut Vec<u8>, depth: usize) -> Option<()> {
        let (tag, length) = self.header().filter(|_| depth < limits::DEPTH)?;
        match (tag & CONSTRUCTED != 0, length) {
            (false, length) => out.extend_from_slice(self.take(length?)?),
            (true, Some(length)) => {
                let mut inner = Reader(self.take(length)?);
                while !inner.0.is_empty() {
                    inner.value(out, depth + 1)?;
                }
            }
            (true, None) => {
                while !self.0.starts_with(&[0, 0]) {
                    self.value(out, depth + 1)?;
                }
                self.take(2)?;
            }
        }
        Some(())
    }
}
