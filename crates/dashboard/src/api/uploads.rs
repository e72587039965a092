//! Files as they are sent, and what their readers have to say. They stay in memory, so no name
//! is ever a path and no invoice reaches the disk unencrypted.

use std::fmt::Display;
use std::str::FromStr;

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_books::{NoteKind, Options, Upload};
use cycles_tables::text::printable;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::problem::{Code, Problem, Result};
use crate::text::sentence;

const MOST_BYTES: usize = 64 << 20;
const MOST_FILES: usize = 5000;
const LONGEST_NAME_CHARS: usize = 200;
const LONGEST_OPTION_BYTES: usize = 1000;
const MOST_NOTES: usize = 200;
/// Room for all of that in base64.
pub(super) const BODY_BYTES: usize = 96 << 20;

/// The readers' advice names the commands' flags. These have an option here, with words for it.
const FLAGS: [(&str, &str, &str); 8] = [
    ("--decimal-mark", "decimal_mark", "Choose the decimal mark"),
    ("--date-order", "date_order", "Choose the order of day, month and year"),
    ("--encoding", "encoding", "Save the file as UTF-8, or name its encoding"),
    ("--sheet", "sheet", "Name the sheet to read"),
    ("--assume-currency", "currency", "Say which currency it is in"),
    ("--column", "columns", "Check the headings, or say which column is which"),
    ("--owner", "owner", "Say whose books these are"),
    ("--keep-repeats", "keep_repeats", "If they are two debts, choose to keep repeats"),
];

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Files {
    /// Tables, accounting exports, e-invoices or archives of them: 64 MiB in all.
    #[schemars(length(min = 1, max = MOST_FILES))]
    files: Vec<File>,
    options: Option<ReadingOptions>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct File {
    name: String,
    /// Its bytes, in base64.
    content: String,
}

/// Needed only where a file does not settle it. A note names the one that would.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ReadingOptions {
    /// How to read 1.234: `point` or `comma`.
    decimal_mark: Option<String>,
    /// How to read 03/04/26: `dmy`, `mdy` or `ymd`.
    date_order: Option<String>,
    /// Of text that is not Unicode, such as `windows-1250`.
    encoding: Option<String>,
    /// The sheet to read in a workbook.
    sheet: Option<String>,
    /// Of amounts that name none.
    currency: Option<String>,
    /// The firm whose books the exports come from.
    owner: Option<String>,
    /// Which heading is the id, debtor, creditor, amount, currency or due: `debtor=Billed firm`.
    columns: Option<Vec<String>>,
    /// Count every row, even where another file has the same invoice.
    keep_repeats: Option<bool>,
    /// Also send invoices that were cancelled, and new ones with the numbers of settled ones.
    pub(super) again: Option<bool>,
}

#[derive(Clone, Serialize, JsonSchema)]
pub(super) struct Note {
    kind: NoteSort,
    file: Option<String>,
    line: Option<u32>,
    message: String,
    /// The key of the options that would settle it.
    option: Option<&'static str>,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "NoteKind")]
enum NoteSort {
    Refused,
    Warning,
    Disputed,
    LikelyMatch,
    LeftOut,
}

/// What was not understood.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub(super) struct Remarks {
    /// If there is one, nothing was read.
    refusal: Option<Note>,
    /// The first 200, the gravest first.
    notes: Vec<Note>,
    more_notes: usize,
}

impl Files {
    pub(super) fn decode(self) -> Result<(Vec<Upload>, ReadingOptions)> {
        if self.files.is_empty() {
            return Err(Problem::invalid("files", "choose at least one file"));
        }
        let too_large = || Code::TooLarge.because("send at most 5,000 files and 64 MiB at a time");
        if self.files.len() > MOST_FILES {
            return Err(too_large());
        }
        let decode = |(place, File { name, content })| {
            let bytes = BASE64_STANDARD.decode(content.trim()).map_err(|_| {
                Problem::invalid(
                    &format!("files[{place}].content"),
                    "give the file's bytes in base64, on one line",
                )
            })?;
            Ok(Upload::new(file_name(&name), bytes))
        };
        let uploads: Vec<_> =
            self.files.into_iter().enumerate().map(decode).collect::<Result<_>>()?;
        if uploads.iter().map(|upload| upload.bytes.len()).sum::<usize>() > MOST_BYTES {
            return Err(too_large());
        }
        Ok((uploads, self.options.unwrap_or_default()))
    }
}

/// The last part of a name, short and with nothing in it that would disguise its neighbours.
fn file_name(given: &str) -> String {
    let last = given.rsplit(['/', '\\']).find(|part| !part.trim().is_empty()).unwrap_or("file");
    printable(&last.trim().chars().take(LONGEST_NAME_CHARS).collect::<String>())
}

fn option<T: FromStr<Err: Display>>(key: &str, text: Option<&String>) -> Result<Option<T>> {
    let refuse = |cause: &dyn Display| Problem::invalid(&format!("options.{key}"), cause);
    let parse = |text: &str| match text.len() {
        0..=LONGEST_OPTION_BYTES => text.parse().map_err(|cause| refuse(&cause)),
        _ => Err(refuse(&"this is too long")),
    };
    text.map(|text| text.trim()).filter(|text| !text.is_empty()).map(parse).transpose()
}

impl ReadingOptions {
    pub(super) fn for_readers(&self) -> Result<Options> {
        let mut options = Options::default();
        options.tables.decimal_mark = option("decimal_mark", self.decimal_mark.as_ref())?;
        options.tables.date_order = option("date_order", self.date_order.as_ref())?;
        options.tables.encoding = option("encoding", self.encoding.as_ref())?;
        options.tables.sheet = option("sheet", self.sheet.as_ref())?;
        options.currency = option("currency", self.currency.as_ref())?;
        options.owner = option("owner", self.owner.as_ref())?;
        for column in self.columns.iter().flatten() {
            options.columns.extend(option::<cycles_books::Column>("columns", Some(column))?);
        }
        options.keep_repeats = self.keep_repeats == Some(true);
        options.skip_unreadable = true;
        Ok(options)
    }
}

fn flag_in(text: &str) -> Option<(&'static str, &'static str, &'static str)> {
    FLAGS.into_iter().find(|(flag, ..)| text.contains(flag))
}

impl Note {
    fn new(kind: NoteSort, file: Option<&str>, line: Option<u32>, cause: &str, mend: &str) -> Self {
        let (flag, cause) =
            (flag_in(mend), sentence(cause.replace("--column", "a column's choice")));
        let mend = match flag {
            // A list of what there is to choose from is worth keeping.
            Some((_, _, words)) => match mend.split_once("one of: ") {
                Some((_, choices)) => format!("{words}, one of: {choices}"),
                None => words.into(),
            },
            None if mend.contains(" --") => String::new(),
            None => mend.into(),
        };
        Self {
            kind,
            file: file.filter(|file| !file.is_empty()).map(printable),
            line,
            message: printable(&if mend.is_empty() {
                cause
            } else {
                format!("{cause} {}", sentence(mend))
            }),
            option: flag.map(|flag| flag.1),
        }
    }

    fn of(note: &cycles_books::Note) -> Self {
        let kind = match note.kind {
            NoteKind::Disputed => NoteSort::Disputed,
            NoteKind::LikelyMatch => NoteSort::LikelyMatch,
            NoteKind::LeftOut => NoteSort::LeftOut,
            _ => NoteSort::Warning,
        };
        let advised = note.reason.rsplit_once("; ").filter(|(_, mend)| mend.contains(" --"));
        let (cause, mend) =
            advised.unwrap_or((&note.reason, note.mend.as_deref().unwrap_or_default()));
        let cause = match note.item.as_ref().filter(|item| !item.id.is_empty()) {
            Some(item) => format!("invoice {}: {cause}", cycles_tables::quoted(&item.id)),
            None => cause.into(),
        };
        Self::new(kind, Some(&note.file), note.line, &cause, mend)
    }
}

impl Remarks {
    pub(super) fn of<'a>(notes: impl Iterator<Item = &'a cycles_books::Note>) -> Self {
        let mut notes: Vec<_> = notes.collect();
        // Whole files that gave nothing matter most, and totals' rows that were passed over least.
        notes.sort_by_key(|note| match note.kind {
            NoteKind::LeftOut if note.mend.is_some() => 0,
            NoteKind::LeftOut => 2,
            _ => 1,
        });
        let more_notes = notes.len().saturating_sub(MOST_NOTES);
        let notes = notes.into_iter().take(MOST_NOTES).map(Note::of).collect();
        Self { refusal: None, notes, more_notes }
    }

    pub(super) fn refusing(error: &cycles_books::Error) -> Self {
        let note =
            Note::new(NoteSort::Refused, error.file(), error.line(), error.cause(), error.mend());
        Self { refusal: Some(note), ..Self::default() }
    }
}
