//! A file's bytes: read within limits, unpacked, and told apart by their content.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::{Budget, Error};

/// The most that one file holds, unpacked.
pub(crate) const MAX_FILE_BYTES: u64 = 2 << 30;

/// A file in memory. If it was gzipped, it is no longer.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

/// What a file holds, by its content and never by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text, which may be a table.
    Text,
    /// An xlsx workbook.
    Workbook,
    /// A zip or tar archive.
    Archive,
    /// XML, PDF or a signed envelope.
    Document,
    /// A picture.
    Image,
    /// A kind of file that is not read, by its usual name.
    Other(&'static str),
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let bytes = if is_stdin { read_all(io::stdin().lock(), 0) } else { read_file(path) };
        let bytes = bytes.map_err(|error| unreadable(&error).in_file(&name))?;
        let mut budget = Budget::for_packed(bytes.len());
        Self::unpack(name, bytes, &mut budget)
    }

    /// Takes bytes that came from elsewhere. `name` is for messages.
    pub fn new(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Error> {
        let mut budget = Budget::for_packed(bytes.len());
        Self::unpack(name.into(), bytes, &mut budget)
    }

    /// The same, within a budget that several files share.
    pub fn unpack(name: String, bytes: Vec<u8>, budget: &mut Budget) -> Result<Self, Error> {
        if !bytes.starts_with(GZIP) {
            return Ok(Self { name, bytes });
        }
        let mut unpacked = Vec::new();
        budget.copy(MultiGzDecoder::new(&*bytes), &mut unpacked).map_err(|e| e.in_file(&name))?;
        Ok(Self { name, bytes: unpacked })
    }

    /// Its name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What may be unpacked from it, if it is an archive.
    pub fn budget(&self) -> Budget {
        Budget::for_packed(self.bytes.len())
    }

    /// Its content.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// What it holds.
    pub fn format(&self) -> Format {
        let bytes = &*self.bytes;
        let head = &bytes[..bytes.len().min(1024)];
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => crate::archive::zip_format(bytes),
            [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => Format::Image,
            [b'I', b'I', b'*', 0, ..] | [b'M', b'M', 0, b'*', ..] => Format::Image,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Format::Other("an old or password-protected Office file")
            }
            [0x1f, 0x8b, ..] => Format::Other("a file that was gzipped twice"),
            [b'7', b'z', 0xbc, 0xaf, ..] => Format::Other("a 7z archive"),
            [b'R', b'a', b'r', b'!', 0x1a, ..] => Format::Other("a RAR archive"),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Format::Other("an xz file"),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Format::Other("a Zstandard file"),
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => Format::Other("a bzip2 file"),
            [0x30, 0x80..=0x84, ..] => Format::Document,
            _ if matches!(head.get(257..263), Some(b"ustar\0" | b"ustar ")) => Format::Archive,
            _ if is_document(head) => Format::Document,
            _ => Format::Text,
        }
    }
}

const GZIP: &[u8] = &[0x1f, 0x8b];

fn is_document(head: &[u8]) -> bool {
    // Dropping marks and NULs lets UTF-16 be judged as ASCII is.
    let is_noise = |byte: &u8| !byte.is_ascii_graphic();
    let start: Vec<u8> = head.iter().copied().filter(|byte| !is_noise(byte)).take(64).collect();
    let is_base64 = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
    start.starts_with(b"<")
        || start.starts_with(b"-----BEGIN")
        || (start.starts_with(b"MI") && start.len() == 64 && start.iter().all(is_base64))
        || memchr::memmem::find(head, b"%PDF-").is_some()
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > MAX_FILE_BYTES {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    read_all(file, size as usize)
}

fn read_all(reader: impl Read, expected_bytes: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected_bytes);
    if reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE_BYTES {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    Ok(bytes)
}

fn unreadable(error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::new("there is no such file", "Check its name and folder"),
        io::ErrorKind::IsADirectory => Error::new("this is a folder", "Name a file in it"),
        io::ErrorKind::FileTooLarge => {
            Error::new("the file is larger than the limit of 2 GiB", "Split it into several files")
        }
        _ => Error::new(format!("it cannot be read: {error}"), "Check that you may open it"),
    }
}
