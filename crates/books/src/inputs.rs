//! Files, folders and archives, opened on all cores and told apart by their content.

use std::path::{Path, PathBuf};

use cycles_tables::{Budget, Format, Source, Table, quoted};
use foldhash::HashSet;
use rayon::prelude::*;

use crate::columns::{self, Layout};
use crate::record::Record;
use crate::sheet::{Needs, Sheet};
use crate::{Error, Note, NoteKind, Options, exports, unread};

const MAX_FILES: usize = 1_000_000;
const MAX_FOLDER_DEPTH: usize = 32;
const MAX_ARCHIVE_DEPTH: usize = 3;

/// A file in memory. Its name is for messages, and is never opened.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Upload {
    /// What its sender calls it.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}

impl Upload {
    /// A file with this name and content.
    pub fn new(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), bytes }
    }
}

/// One file, read as far as it can be without the others.
#[derive(Default)]
pub(crate) struct Input {
    pub(crate) name: String,
    pub(crate) plain: Option<Box<(Sheet, Layout)>>,
    pub(crate) records: Vec<Record>,
    pub(crate) notes: Vec<Note>,
    pub(crate) is_understood: bool,
}

/// Why a file gave nothing.
enum Failure {
    /// It is sound, and about something else. Only a file that the user named is refused for that.
    Foreign(Error),
    Broken(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Broken(error)
    }
}

enum Found {
    File { path: PathBuf, is_named: bool },
    Passed { path: PathBuf, reason: &'static str },
}

/// Every file at or under these paths, in their order, and within a folder by name.
pub(crate) fn load(paths: &[&Path], options: &Options) -> Result<Vec<Input>, Error> {
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    for path in paths {
        walk(path, 0, &mut found, &mut seen)?;
    }
    let open = |found: Found| match found {
        Found::Passed { path, reason } => {
            Ok(vec![left_out(&path.display().to_string(), None, reason)])
        }
        Found::File { path, is_named } => {
            let read = || read_file(&path, is_named, options);
            read().or_else(|error| pass_over(Failure::Broken(error), &path, is_named, options))
        }
    };
    join(found.into_par_iter().map(open).collect(), paths.first().copied())
}

/// The same for files in memory. They share one budget, or many small archives could fill it.
pub(crate) fn load_uploads(uploads: &[Upload], options: &Options) -> Result<Vec<Input>, Error> {
    let mut budget = Budget::for_packed(uploads.iter().map(|upload| upload.bytes.len()).sum());
    let open = |Upload { name, bytes }: &Upload| {
        let (path, mut files) = (Path::new(name), Vec::new());
        Source::unpack(name.clone(), bytes.clone(), &mut budget)
            .and_then(|source| unpack(path.into(), source, 0, &mut budget, &mut files))
            .and_then(|()| read_unpacked(files, path, true, options))
            .or_else(|error| pass_over(Failure::Broken(error), path, true, options))
    };
    let opened: Vec<_> = uploads.iter().map(open).collect();
    // If every file was skipped, the first one's own refusal says the most.
    let notes = opened.iter().flatten().flatten().flat_map(|input| &input.notes);
    let skipped = notes.filter(|_| options.skip_unreadable).find_map(Note::refusal);
    join(opened, uploads.first().map(|it| Path::new(&it.name))).map_err(|it| skipped.unwrap_or(it))
}

/// Takes every file's outcome, so that the error is that of the first on any number of threads.
fn join(opened: Vec<Result<Vec<Input>, Error>>, first: Option<&Path>) -> Result<Vec<Input>, Error> {
    let inputs: Vec<Input> =
        opened.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    match first {
        Some(path) if !inputs.iter().any(|input| input.is_understood) => {
            let first = inputs.iter().flat_map(|input| &input.notes).next();
            let example = first.map(|note| format!(" ({}: {})", note.file, note.reason));
            let cause = format!(
                "there is no invoice, export or table of debts here{}",
                example.unwrap_or_default()
            );
            Err(Error::new(cause, "Check its name and what it holds")
                .in_file(&path.display().to_string()))
        }
        _ => Ok(inputs),
    }
}

fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name.starts_with("~$") || name == "__MACOSX"
}

fn walk(
    path: &Path,
    depth: usize,
    found: &mut Vec<Found>,
    seen: &mut HashSet<PathBuf>,
) -> Result<(), Error> {
    let refuse = |cause: String, mend| Error::new(cause, mend).in_file(&path.display().to_string());
    if found.len() >= MAX_FILES || depth > MAX_FOLDER_DEPTH {
        let cause =
            "the input passes the limit of a million files, or of 32 folders in one another";
        return Err(refuse(cause.into(), "Name the folder that holds the invoices"));
    }
    let kind = path.metadata().map(|data| data.file_type()).ok();
    let reason =
        if depth > 0 && path.file_name().is_some_and(|name| is_hidden(&name.to_string_lossy())) {
            Some("it is hidden or temporary")
        } else if depth > 0 && kind.is_some_and(|kind| !kind.is_file() && !kind.is_dir()) {
            Some("it is neither a file nor a folder")
        } else if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.into())) {
            Some("it is among the inputs twice, and is read once")
        } else {
            None
        };
    if let Some(reason) = reason {
        found.push(Found::Passed { path: path.into(), reason });
    } else if kind.is_some_and(|kind| kind.is_dir()) {
        let listed = path.read_dir().and_then(|list| list.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = listed.map_err(|error| {
            refuse(format!("the folder cannot be read: {error}"), "Check that you may open it")
        })?;
        paths.sort_unstable();
        paths.iter().try_for_each(|path| walk(path, depth + 1, found, seen))?;
    } else {
        found.push(Found::File { path: path.into(), is_named: depth == 0 });
    }
    Ok(())
}

fn left_out(name: &str, line: Option<u32>, reason: &str) -> Input {
    Input { notes: vec![Note::new(NoteKind::LeftOut, name, line, reason)], ..Input::default() }
}

fn pass_over(
    failure: Failure,
    path: &Path,
    is_named: bool,
    options: &Options,
) -> Result<Vec<Input>, Error> {
    match failure {
        Failure::Foreign(error) if is_named && !options.skip_unreadable => Err(error),
        Failure::Broken(error) if !options.skip_unreadable => Err(error),
        Failure::Foreign(error) | Failure::Broken(error) => {
            let mut input = left_out(&path.display().to_string(), error.line(), error.cause());
            input.notes[0].mend = Some(error.mend().into());
            Ok(vec![input])
        }
    }
}

fn read_file(path: &Path, is_named: bool, options: &Options) -> Result<Vec<Input>, Error> {
    let source = Source::open(path)?;
    let mut budget = source.budget();
    let mut files = Vec::new();
    unpack(path.into(), source, 0, &mut budget, &mut files)?;
    read_unpacked(files, path, is_named, options)
}

fn read_unpacked(
    files: Vec<(PathBuf, Option<Source>)>,
    path: &Path,
    is_named: bool,
    options: &Options,
) -> Result<Vec<Input>, Error> {
    let read = |(inner, source): (PathBuf, Option<Source>)| match source {
        None => Ok(vec![left_out(&inner.display().to_string(), None, "it is hidden or temporary")]),
        Some(source) => read_source(source, &inner, options)
            .or_else(|failure| pass_over(failure, &inner, is_named && inner == path, options)),
    };
    let read: Vec<_> = files.into_par_iter().map(read).collect();
    Ok(read.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// Adds a file, or all that an archive holds. Hidden files have no source.
fn unpack(
    path: PathBuf,
    source: Source,
    depth: usize,
    budget: &mut Budget,
    files: &mut Vec<(PathBuf, Option<Source>)>,
) -> Result<(), Error> {
    if source.format() != Format::Archive {
        files.push((path, Some(source)));
        return Ok(());
    }
    if depth == MAX_ARCHIVE_DEPTH {
        let cause = "it passes the limit of 3 archives in one another";
        return Err(Error::new(cause, "If you trust it, unpack it yourself").in_file(source.name()));
    }
    for (inner, entry) in source.entries(budget)? {
        // An entry cannot climb out of its archive, and so pass for another member's file.
        let parts = || inner.split('/').filter(|part| !matches!(*part, "" | "." | ".."));
        let inner_path = parts().fold(path.clone(), |path, part| path.join(part));
        if parts().any(is_hidden) {
            files.push((inner_path, None));
        } else {
            unpack(inner_path, entry, depth + 1, budget, files)?;
        }
    }
    Ok(())
}

fn read_source(source: Source, path: &Path, options: &Options) -> Result<Vec<Input>, Failure> {
    let name = source.name().to_owned();
    match source.format() {
        Format::Document => read_documents(&source).map(|input| vec![input]),
        Format::Image => Err(Failure::Foreign(
            Error::new(
                "this is a picture or a scan, with no invoice data",
                "Ask its sender for the e-invoice, or enter it in a CSV file",
            )
            .in_file(&name),
        )),
        Format::Other(_) => {
            Table::decode(source, &options.tables).map(|_| Vec::new()).map_err(Failure::Foreign)
        }
        format => match Table::decode(source, &options.tables) {
            Ok(tables) => read_tables(tables, path, options),
            // Damaged text has a line at fault. This is no text at all.
            Err(error) if format == Format::Text && error.line().is_none() => {
                Err(Failure::Foreign(error))
            }
            Err(error) => Err(Failure::Broken(error)),
        },
    }
}

fn read_documents(source: &Source) -> Result<Input, Failure> {
    let name = source.name();
    let documents = cycles_einvoice::read(source.bytes()).map_err(|error| {
        let text = error.to_string();
        let (cause, mend) = text.rsplit_once(". ").unwrap_or((&text, "Leave it out of the input"));
        let refusal = Error::new(cause, mend).in_file(name);
        if error.is_no_invoice() { Failure::Foreign(refusal) } else { Failure::Broken(refusal) }
    })?;
    let mut input = Input { name: name.into(), is_understood: true, ..Input::default() };
    for document in &documents {
        input.records.push(Record::of(document));
        input.notes.extend(document.warnings.iter().map(|warning| {
            Note::new(
                NoteKind::Warning,
                name,
                None,
                format!("{}: {warning}", quoted(&document.number)),
            )
        }));
    }
    Ok(input)
}

/// The one plain table among a file's sheets, or else every sheet that is an export.
fn read_tables(
    mut tables: Vec<Table>,
    path: &Path,
    options: &Options,
) -> Result<Vec<Input>, Failure> {
    let needs = Needs {
        missing: &|header| columns::missing(header, &options.columns),
        example: "id,debtor,creditor,amount",
        can_be_mapped: true,
    };
    let mut notes = Vec::new();
    if let Some(sheet) = needs.find(&mut tables, &mut notes)? {
        let name = sheet.table.name().to_owned();
        let mut layout = Layout::new(&sheet.header, &options.columns)
            .map_err(|error| error.in_file(&name).at_line(sheet.header.line()))?;
        let grid = sheet.table.grid(sheet.header.clone());
        notes.extend(unread::inspect(&grid, &mut layout, &options.columns)?);
        let plain = Some(Box::new((sheet, layout)));
        return Ok(vec![Input { name, plain, notes, is_understood: true, ..Input::default() }]);
    }
    let mut inputs = Vec::new();
    for table in tables.iter().filter(|table| !table.is_empty()) {
        let name = table.name();
        let export = exports::read(table, path, options)?;
        inputs.push(export.unwrap_or_else(|| left_out(name, None, "the sheet lacks the columns")));
    }
    if inputs.iter().any(|input| input.is_understood) {
        return Ok(inputs);
    }
    Err(Failure::Foreign(exports::refusal(&tables).unwrap_or_else(|| needs.refusal(&tables))))
}
