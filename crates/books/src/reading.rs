//! From files to a book.

use std::path::Path;

use crate::builder::{Builder, Currencies};
use crate::inputs::{self, Input, Upload};
use crate::matching::{self, Matcher};
use crate::plain::{self, Chunk, Plain};
use crate::{Book, Error, Options, repeats, unread};

/// Reads every obligation in these files, folders and archives, in order. `-` is standard input.
///
/// Amounts with no currency join the only one that is named, and are refused among several.
pub fn read(inputs: &[impl AsRef<Path>], options: &Options) -> Result<Book, Error> {
    let paths = Vec::from_iter(inputs.iter().map(AsRef::as_ref));
    gather(inputs::load(&paths, options)?, options, Currencies::Joined)
}

/// As [`read`], for listing and not for clearing: amounts with no currency stay without one.
pub fn import(inputs: &[impl AsRef<Path>], options: &Options) -> Result<Book, Error> {
    let paths = Vec::from_iter(inputs.iter().map(AsRef::as_ref));
    gather(inputs::load(&paths, options)?, options, Currencies::AsWritten)
}

/// As [`read`], for files in memory.
pub fn read_uploads(files: &[Upload], options: &Options) -> Result<Book, Error> {
    gather(inputs::load_uploads(files, options)?, options, Currencies::Joined)
}

/// As [`import`], for files in memory.
pub fn import_uploads(files: &[Upload], options: &Options) -> Result<Book, Error> {
    gather(inputs::load_uploads(files, options)?, options, Currencies::AsWritten)
}

fn gather(
    mut inputs: Vec<Input>,
    options: &Options,
    currencies: Currencies,
) -> Result<Book, Error> {
    unread::check_mapped(&inputs, &options.columns)?;
    repeats::leave_out_copied_tables(&mut inputs, options);
    let mut builder = Builder::default();
    builder.notes.extend(options.members.iter().flat_map(|members| members.notes().to_vec()));
    let mut matcher = Matcher::new(&mut inputs, options);
    matcher.deduct_earlier_rounds()?;
    if matcher.has_records() {
        for (at, input) in inputs.iter().enumerate() {
            each_chunk(input, options, |_, chunk| {
                matcher.take_copies(at, &chunk);
                Ok(())
            })?;
        }
    }
    let mut outcomes = matcher.settle()?.into_iter().peekable();
    for (at, mut input) in inputs.into_iter().enumerate() {
        builder.notes.append(&mut input.notes);
        let mut is_started = false;
        each_chunk(&input, options, |lines, mut chunk| {
            if !std::mem::replace(&mut is_started, true) {
                builder.start_file(&input.name, lines);
            }
            matcher.screen(at, &mut chunk);
            plain::add(&mut builder, chunk)
        })?;
        while let Some(outcome) = outcomes.next_if(|outcome| outcome.input == at) {
            builder.start_file(&input.name, 0);
            builder.add_matched(&outcome.entries)?;
            builder.notes.extend(outcome.notes);
        }
    }
    let copies = repeats::settle(&mut builder, options)?;
    builder.notes.extend(matching::likely_matches(&builder.parties, &matcher));
    builder.notes.extend(matcher.strangers(&builder.parties));
    builder.notes.sort_by_key(|note| note.kind);
    let mut book = builder.finish(currencies)?;
    book.0.legal_names = matcher.legal_names(book.parties());
    if !copies.is_empty() {
        book.retain(|index, _| copies.binary_search(&index).is_err());
    }
    Ok(book)
}

/// Visits the rows of a plain table in order, with the number of its lines.
fn each_chunk(
    input: &Input,
    options: &Options,
    mut visit: impl FnMut(usize, Chunk) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let Some((sheet, layout)) = input.plain.as_deref() else { return Ok(()) };
    let grid = sheet.table.grid(sheet.header.clone());
    let lines = grid.count_lines();
    Plain::new(&grid, layout, options).each_chunk(|chunk| visit(lines, chunk))
}
