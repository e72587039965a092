//! Zip and tar archives, unpacked in memory and within limits.

use std::fmt::Display;
use std::io::{self, Cursor, Read, Write};

use zip::ZipArchive;

use crate::source::MAX_FILE_BYTES;
use crate::{Error, Format, Source};

const FREE_BYTES: u64 = 128 << 20;
const MAX_RATIO: u64 = 100;
const MAX_ENTRIES: usize = 200_000;

/// What may still be unpacked from one file, with all that is nested in it.
///
/// Sizes that an archive declares are never trusted: the bytes are counted as they come.
#[derive(Clone, Debug)]
pub struct Budget {
    bytes: u64,
    entries: usize,
}

impl Budget {
    /// 128 MiB or a hundred times the packed size, whichever is more, and at most 2 GiB.
    pub fn for_packed(size: usize) -> Self {
        let bytes = (size as u64).saturating_mul(MAX_RATIO).clamp(FREE_BYTES, MAX_FILE_BYTES);
        Self { bytes, entries: MAX_ENTRIES }
    }

    pub(crate) fn spend(&mut self, bytes: u64) -> Result<(), Error> {
        self.bytes = self.bytes.checked_sub(bytes).ok_or_else(|| {
            Error::new(
                "it unpacks to more than the limit (128 MiB or 100 times its size, at most 2 GiB)",
                "If you trust it, unpack it yourself, or save it as CSV",
            )
        })?;
        Ok(())
    }

    pub(crate) fn copy(&mut self, packed: impl Read, to: &mut impl Write) -> Result<(), Error> {
        let copied = io::copy(&mut packed.take(self.bytes + 1), to).map_err(damaged)?;
        self.spend(copied)
    }

    fn count_entries(&mut self, count: usize) -> Result<(), Error> {
        self.entries = self.entries.checked_sub(count).ok_or_else(|| {
            Error::new("it holds more than the limit of 200,000 files", "Split the archive")
        })?;
        Ok(())
    }
}

fn damaged(error: impl Display) -> Error {
    Error::new(
        format!("it cannot be unpacked: {error}"),
        "Get a whole copy of the file, with no password",
    )
}

pub(crate) fn zip_format(bytes: &[u8]) -> Format {
    let Ok(archive) = ZipArchive::new(Cursor::new(bytes)) else { return Format::Archive };
    let has = |name| archive.index_for_name(name).is_some();
    if has("xl/workbook.xml") || has("xl\\workbook.xml") {
        Format::Workbook
    } else if has("[Content_Types].xml") {
        Format::Other("an Office file other than an xlsx workbook")
    } else if has("mimetype") && has("content.xml") {
        Format::Other("an OpenDocument file")
    } else {
        Format::Archive
    }
}

/// Unpacks a zip file to nowhere, to learn that a library may safely unpack it.
pub(crate) fn check_zip(bytes: &[u8]) -> Result<(), Error> {
    let mut budget = Budget::for_packed(bytes.len());
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    budget.count_entries(archive.len())?;
    (0..archive.len()).try_for_each(|index| {
        budget.copy(archive.by_index(index).map_err(damaged)?, &mut io::sink())
    })
}

impl Source {
    /// The files in an archive, each with its path there, in the order of those paths.
    ///
    /// Nothing is written to disk, and links are not followed.
    pub fn entries(&self, budget: &mut Budget) -> Result<Vec<(String, Source)>, Error> {
        let files = if self.bytes.starts_with(b"PK") {
            zip_files(&self.bytes, budget)
        } else {
            tar_files(&self.bytes, budget)
        };
        let mut files = files.map_err(|error| error.in_file(&self.name))?;
        files.sort_by(|a, b| a.0.cmp(&b.0));
        let unpack = |(path, bytes): (String, Vec<u8>)| {
            let path = path.replace('\\', "/").trim_start_matches("./").to_owned();
            let source = Source::unpack(format!("{}/{path}", self.name), bytes, budget)?;
            Ok((path, source))
        };
        files.into_iter().map(unpack).collect()
    }
}

fn zip_files(bytes: &[u8], budget: &mut Budget) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    budget.count_entries(archive.len())?;
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        if !entry.is_dir() {
            let (path, mut content) = (entry.name().map_err(damaged)?.into_owned(), Vec::new());
            budget.copy(entry, &mut content)?;
            files.push((path, content));
        }
    }
    Ok(files)
}

fn tar_files(bytes: &[u8], budget: &mut Budget) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let mut files = Vec::new();
    for entry in tar::Archive::new(bytes).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        budget.count_entries(1)?;
        let kind = entry.header().entry_type();
        if !kind.is_dir() && !kind.is_pax_global_extensions() {
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let mut content = Vec::new();
            budget.copy(entry, &mut content)?;
            files.push((path, content));
        }
    }
    Ok(files)
}
