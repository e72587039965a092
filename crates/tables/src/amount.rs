//! Amounts as people write them.

use std::sync::OnceLock;

use cycles_model::Decimal;

use crate::grid::Evidence;
use crate::text::plain_signs;
use crate::{DecimalMark, Error, Grid, Row, currency, quoted};

/// A number, with the currency that stood beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figure {
    /// The number, with as many places as it was written with.
    pub value: Decimal,
    /// The currency, as [`currency::known`] gives it.
    pub currency: Option<&'static str>,
}

/// Reads the numbers in columns that share one decimal mark.
///
/// The first cell that can be read in only one way settles the mark for all. It is looked for only
/// when a cell has a mark, and rows can be read in any order, on any thread.
#[derive(Debug)]
pub struct Amounts<'g> {
    grid: &'g Grid<'g>,
    columns: Vec<usize>,
    fallback: Option<DecimalMark>,
    evidence: OnceLock<Option<Evidence<DecimalMark>>>,
}

impl<'g> Amounts<'g> {
    /// `fallback` is used if no cell in `columns` settles the mark.
    pub fn new(grid: &'g Grid<'g>, columns: Vec<usize>, fallback: Option<DecimalMark>) -> Self {
        Self { grid, columns, fallback, evidence: OnceLock::new() }
    }

    /// The number in a cell, unless it is empty. Besides a currency, `unit` may stand beside it.
    #[inline]
    pub fn read(&self, row: &Row, column: usize, unit: &str) -> Result<Option<Figure>, Error> {
        let text = row.text(column);
        if text.is_empty() {
            return Ok(None);
        }
        let is_point = || {
            row.is_number(column) || self.evidence().is_some_and(|e| e.shows == DecimalMark::Point)
        };
        match plain(text) {
            Some(value) if value.places() == 0 || is_point() => {
                Ok(Some(Figure { value, currency: None }))
            }
            _ => self.read_dressed(row, column, unit).map(Some),
        }
    }

    fn evidence(&self) -> Option<&Evidence<DecimalMark>> {
        let shown_by = |cell: &str| {
            if !cell.contains(['.', ',']) {
                return None;
            }
            let cell = plain_signs(cell);
            let written = Written::split(&cell)?;
            match (written.value(DecimalMark::Point), written.value(DecimalMark::Comma)) {
                (Some(_), None) => Some(DecimalMark::Point),
                (None, Some(_)) => Some(DecimalMark::Comma),
                _ => None,
            }
        };
        self.evidence.get_or_init(|| self.grid.first_evidence(&self.columns, shown_by)).as_ref()
    }

    fn read_dressed(&self, row: &Row, column: usize, unit: &str) -> Result<Figure, Error> {
        let text = row.text(column);
        let refuse = |cause: &str, mend: &str| {
            self.grid.error(row.line(), format!("{} {cause}", quoted(text)), mend)
        };
        let malformed = || {
            let heading = quoted(self.grid.header.cells.get(column).map_or("", String::as_str));
            if text.bytes().filter(u8::is_ascii_digit).count() > 30 {
                return refuse("has more digits than the limit allows", "Check the number");
            }
            let cause = format!("in the column {heading} is not a number");
            refuse(&cause, "Write a number such as 1234.56")
        };
        let cell = plain_signs(text);
        let written = Written::split(&cell).ok_or_else(malformed)?;
        let currency = written.currency(unit).ok_or_else(malformed)?;
        let value = match (written.value(DecimalMark::Point), written.value(DecimalMark::Comma)) {
            (None, None) => return Err(malformed()),
            (Some(point), _) if row.is_number(column) => point,
            (Some(point), Some(comma)) if point.places() == comma.places() => point,
            (point, comma) => match (self.evidence(), self.fallback) {
                (Some(Evidence { shows, cell, line }), _) => {
                    let value = if *shows == DecimalMark::Point { point } else { comma };
                    value.ok_or_else(|| {
                        let cause = format!(
                            "has another decimal mark than {} on line {line}",
                            quoted(cell)
                        );
                        refuse(&cause, "Write all the amounts in one way")
                    })?
                }
                (None, fallback) => match (point.zip(comma), fallback) {
                    (Some((point, _)), Some(DecimalMark::Point)) => point,
                    (Some((_, comma)), Some(DecimalMark::Comma)) => comma,
                    (Some((point, comma)), None) => {
                        let (larger, smaller) = (point.max(comma), point.min(comma));
                        let cause = format!(
                            "could be {larger} or {smaller}, and no other amount settles which"
                        );
                        return Err(refuse(
                            &cause,
                            "Say which with --decimal-mark point or --decimal-mark comma",
                        ));
                    }
                    (None, _) => point.or(comma).ok_or_else(malformed)?,
                },
            },
        };
        Ok(Figure { value, currency })
    }
}

/// The common case: digits, perhaps with a point between them.
#[inline]
fn plain(text: &str) -> Option<Decimal> {
    let (mut digits, mut places) = (0u64, 0);
    if text.len() > 19 {
        return None;
    }
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + u64::from(byte - b'0'),
            b'.' if places == 0 && at > 0 && at + 1 < text.len() => places = text.len() - at - 1,
            _ => return None,
        }
    }
    Decimal::new(digits.into(), places as u8).ok()
}

/// A cell taken apart, before its decimal mark is known.
struct Written<'a> {
    is_negative: bool,
    units: [&'a str; 2],
    body: &'a str,
    exponent: Option<i8>,
    /// The mark of `12,-`, which is twelve and no cents.
    closing_mark: Option<char>,
}

impl<'a> Written<'a> {
    fn split(cell: &'a str) -> Option<Self> {
        let mut start = cell.find(|letter: char| letter.is_ascii_digit())?;
        let end = cell.rfind(|letter: char| letter.is_ascii_digit())? + 1;
        if cell[..start]
            .strip_suffix(['.', ','])
            .is_some_and(|rest| !rest.ends_with(char::is_alphabetic))
        {
            start -= 1;
        }
        let (before, mut after) = (&cell[..start], &cell[end..]);
        let closing_mark = after.chars().next().filter(|letter| matches!(letter, '.' | ','));
        if closing_mark.is_some() {
            after = after[1..].trim_start_matches('-');
        }
        let count = |sign| before.matches(sign).count() + after.matches(sign).count();
        let is_bracketed = before.contains('(') && after.contains(')');
        let signs = count('-') + count('+') + usize::from(is_bracketed);
        if signs > 1 || count('(') + count(')') != 2 * usize::from(is_bracketed) {
            return None;
        }
        let (body, exponent) = match cell[start..end].split_once(['e', 'E']) {
            Some((body, exponent)) => (body, Some(exponent.parse().ok()?)),
            None => (&cell[start..end], None),
        };
        let units = [before, after].map(|side| side.trim_matches([' ', '-', '+', '(', ')']));
        Some(Self {
            is_negative: is_bracketed || count('-') == 1,
            units,
            body,
            exponent,
            closing_mark,
        })
    }

    /// `None` if anything but a currency or `unit` stands beside the number.
    fn currency(&self, unit: &str) -> Option<Option<&'static str>> {
        let known = |side: &str| match side {
            "" => Some(None),
            _ if side.eq_ignore_ascii_case(unit) => Some(None),
            _ => currency::known(side).map(Some),
        };
        match (known(self.units[0])?, known(self.units[1])?) {
            (Some(sign), Some(code)) if sign != code && !currency::may_stand_for(sign, code) => {
                None
            }
            (before, after) => Some(after.or(before)),
        }
    }

    fn value(&self, mark: DecimalMark) -> Option<Decimal> {
        let (mark, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        if self.closing_mark.is_some_and(|closing| closing != mark || self.body.contains(mark)) {
            return None;
        }
        let (whole, fraction) = self.body.split_once(mark).unwrap_or((self.body, ""));
        let separator = whole.chars().find(|&letter| [other, ' ', '\''].contains(&letter));
        if separator.is_some_and(|at| self.exponent.is_some() || !is_grouped(whole, at)) {
            return None;
        }
        let mut letters =
            whole.chars().filter(|&letter| Some(letter) != separator).chain(fraction.chars());
        let digits = letters.try_fold(0i128, |sum, letter| {
            sum.checked_mul(10)?.checked_add(letter.to_digit(10)?.into())
        })?;
        let places = i64::try_from(fraction.len()).ok()? - i64::from(self.exponent.unwrap_or(0));
        let digits = digits.checked_mul(10i128.checked_pow((-places).max(0) as u32)?)?;
        let places = places.max(0).try_into().ok()?;
        Decimal::new(if self.is_negative { -digits } else { digits }, places).ok()
    }
}

/// Whether the groups are of three, or of two before the last, as in India.
fn is_grouped(whole: &str, separator: char) -> bool {
    let Some((first, rest)) = whole.split_once(separator) else { return false };
    let mut sizes = rest.rsplit(separator).map(str::len);
    let last = sizes.next();
    let size = sizes.next().unwrap_or(3);
    last == Some(3)
        && matches!(size, 2 | 3)
        && sizes.all(|other| other == size)
        && (1..=size).contains(&first.len())
        && !first.starts_with('0')
}
