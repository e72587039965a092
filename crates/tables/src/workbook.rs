//! Workbooks, turned into delimited text with a line for each row.
//!
//! Text cells are quoted and numbers are not. That is how a number, which is never ambiguous, is
//! later told from a text that looks like one.

use std::collections::HashSet;
use std::fmt::{Display, Write};
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::text::fold;
use crate::{Budget, Error, Source, Table, archive, quoted};

const MAX_ROWS: u32 = 1 << 24;
const MAX_COLUMNS: u32 = 1 << 14;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;
/// A cell's row and column.
type Position = (u32, u32);

pub(crate) fn sheets(source: &Source, wanted: Option<&str>) -> Result<Vec<Table>, Error> {
    archive::check_zip(&source.bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(&*source.bytes)).map_err(damaged)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let has_several = sheets.len() > 1;
    let names: Vec<String> = sheets.iter().map(|sheet| quoted(&sheet.name)).collect();
    match wanted.filter(|_| has_several) {
        Some(wanted) => sheets.retain(|sheet| fold(&sheet.name) == fold(wanted)),
        None => sheets.retain(|sheet| sheet.visible == SheetVisible::Visible),
    }
    if sheets.is_empty() {
        let cause = format!("there is no sheet {}", wanted.map_or("to read".into(), quoted));
        return Err(Error::new(cause, format!("Give --sheet one of: {}", names.join(", "))));
    }
    let mut budget = Budget::for_packed(source.bytes.len());
    let table = |sheet: calamine::Sheet| {
        let text = sheet_text(&mut workbook, &sheet.name, &mut budget)?;
        let name = match has_several {
            true => format!("{}, sheet {}", source.name, quoted(&sheet.name)),
            false => source.name.clone(),
        };
        Ok(Table::of_sheet(name, text, workbook.has_1904_epoch()))
    };
    sheets.into_iter().map(table).collect()
}

fn damaged(error: impl Display) -> Error {
    Error::new(
        format!("the workbook cannot be read: {error}"),
        "Open it in a spreadsheet program and save it again, as xlsx or CSV",
    )
}

fn sheet_text(workbook: &mut Workbook, sheet: &str, budget: &mut Budget) -> Result<String, Error> {
    // Formulas take a pass of their own, which a sheet with no blank cell is spared.
    let mut has_blanks = false;
    let text = read_cells(workbook, sheet, budget, |_| {
        has_blanks = true;
        false
    })?;
    let formulas = if has_blanks { uncalculated(workbook, sheet)? } else { HashSet::new() };
    if formulas.is_empty() {
        return Ok(text);
    }
    read_cells(workbook, sheet, budget, |position| formulas.contains(&position))
}

/// The formulas that a program wrote and no spreadsheet has worked out. Read as empty, they would
/// mean no limit or no due date.
fn uncalculated(workbook: &mut Workbook, sheet: &str) -> Result<HashSet<Position>, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut positions = HashSet::new();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        if cell.value == DataRef::Empty && cell.formula.is_some() {
            positions.insert(cell.pos);
        }
    }
    Ok(positions)
}

fn read_cells(
    workbook: &mut Workbook,
    sheet: &str,
    budget: &mut Budget,
    mut is_uncalculated: impl FnMut(Position) -> bool,
) -> Result<String, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let format_of = |style: &calamine::Style| {
        NumberFormat::new(style.number_format.as_ref().map_or("", |format| &format.format_code))
    };
    let formats: Vec<NumberFormat> = cells.styles().iter().map(format_of).collect();
    let mut text = String::new();
    let mut previous = None;
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        if *cell.get_value() == DataRef::Empty && !is_uncalculated(cell.get_position()) {
            continue;
        }
        let (row, column) = cell.get_position();
        if previous >= Some((row, column)) || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("its cells are out of order"));
        }
        let (last_row, last_column) = previous.replace((row, column)).unwrap_or((0, 0));
        let commas = if row == last_row { column - last_column } else { column };
        let length = text.len();
        text.extend((last_row..row).map(|_| '\n').chain((0..commas).map(|_| ',')));
        write_cell(&mut text, cell.get_value(), formats.get(style).copied().unwrap_or_default());
        budget.spend((text.len() - length) as u64)?;
    }
    Ok(text)
}

fn write_cell(text: &mut String, value: &DataRef, format: NumberFormat) {
    let mut write_text = |content: &str| {
        let content = content.replace('"', "\"\"").replace(['\n', '\r'], " ");
        text.extend(["\"", &content, "\""]);
    };
    match value {
        DataRef::Empty => write_text("#UNCALCULATED!"),
        DataRef::SharedString(content) => write_text(content),
        DataRef::String(content) | DataRef::DateTimeIso(content) => write_text(content),
        DataRef::DurationIso(content) => write_text(content),
        DataRef::Bool(truth) => write_text(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::Error(error) => write_text(&error.to_string()),
        DataRef::Int(number) => text.push_str(&format.show(*number as f64)),
        DataRef::Float(number) => text.push_str(&format.show(*number)),
        DataRef::DateTime(time) if (1.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            write!(text, "{year:04}-{month:02}-{day:02}").expect("a string takes any text");
        }
        DataRef::DateTime(_) => write_text("#DATE!"),
    }
}

/// What a cell's format adds to its number. No format ever takes a digit away.
#[derive(Clone, Copy, Debug, Default)]
struct NumberFormat {
    places: usize,
    is_percent: bool,
    currency: Option<&'static str>,
}

impl NumberFormat {
    fn new(code: &str) -> Self {
        let positive = code.split(';').next().unwrap_or_default();
        let fraction = positive.split_once("0.").map_or("", |(_, fraction)| fraction);
        // A bare $ shows as the reader's local currency, and so says nothing.
        let tagged = positive.split("[$").skip(1).filter_map(|tag| tag.split(['-', ']']).next());
        let literal = positive.split('"').skip(1).step_by(2).filter(|literal| *literal != "$");
        let bare = positive.matches(['€', '£']);
        Self {
            places: fraction.bytes().take_while(|&byte| byte == b'0').count().min(4),
            is_percent: positive
                .split('"')
                .step_by(2)
                .any(|part| part.replace("\\%", "").contains('%')),
            currency: tagged.chain(literal).chain(bare).find_map(crate::currency::known),
        }
    }

    fn show(self, number: f64) -> String {
        let mut text = as_typed(if self.is_percent { number * 100.0 } else { number });
        let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        if places == 0 && self.places > 0 {
            text.push('.');
        }
        text.extend((places..self.places).map(|_| '0'));
        match self.currency {
            _ if self.is_percent => text + "%",
            Some(currency) => text + " " + currency,
            None => text,
        }
    }
}

/// The decimal that a stored binary number stands for.
///
/// Spreadsheets keep 15 digits, and sums leave noise beyond them. Differences leave it sooner
/// (1200.1 - 1200 is 0.0999999999999091), so a long number within 10^-9 of a short one is that one.
fn as_typed(number: f64) -> String {
    if number.fract() == 0.0 || !number.is_finite() {
        return number.to_string();
    }
    let rounded = |text: String| text.parse().unwrap_or(number);
    let shown = rounded(format!("{number:.14e}")).to_string();
    let short: f64 = rounded(format!("{number:.6}"));
    let digits = shown.trim_start_matches(['-', '0', '.']).len();
    if digits > 12 && (number - short).abs() < 1e-9 && short.to_string().len() < shown.len() {
        short.to_string()
    } else {
        shown
    }
}
