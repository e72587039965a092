//! Dates as people write them.

use std::cell::Cell;
use std::sync::OnceLock;

use cycles_model::Date;

use crate::grid::Evidence;
use crate::text::{keyword, plain_signs};
use crate::{DateOrder, Error, Grid, Row, quoted};

/// In English, German, French, Italian, Spanish, Portuguese and Dutch. Any unique start will do.
const MONTHS: [&str; 12] = [
    "january januar janner janvier gennaio enero janeiro januari",
    "february februar fevrier febbraio febrero fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril aprile abril",
    "may mai maggio mayo maio mei",
    "june juni juin giugno junio junho",
    "july juli juillet luglio julio julho",
    "august aout agosto augustus",
    "september septembre settembre septiembre setembro",
    "october oktober octobre ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre dicembre diciembre dezembro",
];

const FILLERS: &str = "st nd rd th er of de 年 月 日 mon monday tue tues tuesday wed wednesday thu \
    thurs thursday fri friday sat saturday sun sunday";

/// Reads the dates in columns that share one order of day and month.
///
/// The first cell that can be read in only one way settles the order for all.
#[derive(Debug)]
pub struct Dates<'g> {
    grid: &'g Grid<'g>,
    columns: Vec<usize>,
    fallback: Option<DateOrder>,
    evidence: OnceLock<Option<Evidence<DateOrder>>>,
    may_be_year_first: OnceLock<bool>,
}

enum Written {
    Certain(Date),
    /// Three numbers in an order yet to be settled.
    Numbers {
        numbers: [u32; 3],
        has_dots: bool,
    },
}

impl<'g> Dates<'g> {
    /// `fallback` is used if no cell in `columns` settles the order.
    pub fn new(grid: &'g Grid<'g>, columns: Vec<usize>, fallback: Option<DateOrder>) -> Self {
        Self {
            grid,
            columns,
            fallback,
            evidence: OnceLock::new(),
            may_be_year_first: OnceLock::new(),
        }
    }

    /// The date in a cell, unless it is empty or there is no such column.
    #[inline]
    pub fn read(&self, row: &Row, column: Option<usize>) -> Result<Option<Date>, Error> {
        match row.text(column) {
            "" | "-" | "00.00.0000" => Ok(None),
            text => text.parse().or_else(|_| self.read_dressed(text, row.line())).map(Some),
        }
    }

    fn evidence(&self) -> Option<&Evidence<DateOrder>> {
        let shown_by = |cell: &str| {
            let Written::Numbers { numbers, .. } = self.split(cell)? else { return None };
            match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| in_order(numbers, order))
            {
                [Some(_), None] => Some(DateOrder::DayFirst),
                [None, Some(_)] => Some(DateOrder::MonthFirst),
                _ => None,
            }
        };
        self.evidence.get_or_init(|| self.grid.first_evidence(&self.columns, shown_by)).as_ref()
    }

    /// Whether the cells, like `26-12-05` and `26-12-31`, lie close together only with the year first.
    fn may_be_year_first(&self) -> bool {
        const CLOSE_YEARS: u32 = 3;
        *self.may_be_year_first.get_or_init(|| {
            let (firsts, lasts) = (Cell::new((u32::MAX, 0)), Cell::new((u32::MAX, 0)));
            let spread_with = |range: &Cell<(u32, u32)>, number: u32| {
                let (least, most) = range.get();
                range.set((least.min(number), most.max(number)));
                most.max(number) - least.min(number)
            };
            let rules_it_out = |cell: &str| {
                let Written::Numbers { numbers, .. } = self.split(cell)? else { return None };
                spread_with(&lasts, numbers[2]);
                let is_far = spread_with(&firsts, numbers[0]) > CLOSE_YEARS;
                (is_far || in_order(numbers, DateOrder::YearFirst).is_none()).then_some(())
            };
            self.grid.first_evidence(&self.columns, rules_it_out).is_none()
                && lasts.get().1.saturating_sub(lasts.get().0) > CLOSE_YEARS
        })
    }

    fn read_dressed(&self, text: &str, line: u32) -> Result<Date, Error> {
        let refuse = |cause: &str, mend: &str| {
            self.grid.error(line, format!("{} {cause}", quoted(text)), mend)
        };
        let malformed = || refuse("is not a date", "Write year, month and day, such as 2026-12-31");
        let (numbers, has_dots) = match self.split(text).ok_or_else(malformed)? {
            Written::Certain(date) => return Ok(date),
            Written::Numbers { numbers, has_dots } => (numbers, has_dots),
        };
        if self.fallback == Some(DateOrder::YearFirst) && numbers[2] < 100 {
            return in_order(numbers, DateOrder::YearFirst).ok_or_else(malformed);
        }
        let day_first = in_order(numbers, DateOrder::DayFirst);
        let month_first = in_order(numbers, DateOrder::MonthFirst);
        let either = day_first.or(month_first).ok_or_else(malformed)?;
        if self.fallback.is_none()
            && let Some(year_first) = in_order(numbers, DateOrder::YearFirst)
            && self.may_be_year_first()
        {
            return Err(refuse(
                &format!("could be {year_first} or {either}, and no other date settles which"),
                "Say which with --date-order ymd (year first), dmy (day first) or mdy (month first)",
            ));
        }
        if let Some(Evidence { shows, cell, line }) = self.evidence() {
            return in_order(numbers, *shows).ok_or_else(|| {
                let cause = format!(
                    "has day and month in another order than {} on line {line}",
                    quoted(cell)
                );
                refuse(&cause, "Write all the dates in one way")
            });
        }
        match (day_first.zip(month_first), self.fallback) {
            // Nobody who writes dates with dots puts the month first.
            _ if has_dots => Ok(either),
            (Some((_, month_first)), Some(DateOrder::MonthFirst)) => Ok(month_first),
            (Some((one, other)), None | Some(DateOrder::YearFirst)) if one != other => Err(refuse(
                &format!("could be {one} or {other}, and no other date settles which"),
                "Say which with --date-order dmy (day first) or --date-order mdy (month first)",
            )),
            _ => Ok(either),
        }
    }

    fn split(&self, cell: &str) -> Option<Written> {
        let cell = plain_signs(cell);
        if let Some(date) = self.serial(&cell) {
            return Some(Written::Certain(date));
        }
        let cell = without_time(&cell);
        let (mut numbers, mut month) = (Vec::with_capacity(3), None);
        for word in cell.split(|letter: char| !letter.is_alphabetic()).filter(|w| !w.is_empty()) {
            let word = keyword(word);
            if !FILLERS.split(' ').any(|filler| filler == word)
                && month.replace(month_named(&word)?).is_some()
            {
                return None;
            }
        }
        numbers
            .extend(cell.split(|letter: char| !letter.is_ascii_digit()).filter(|n| !n.is_empty()));
        if let [compact] = numbers[..]
            && compact.len() == 8
            && month.is_none()
        {
            // No month is 19 or 20, so the century shows which end the year is at.
            let cuts = if matches!(&compact[4..6], "19" | "20") { [2, 4] } else { [4, 6] };
            numbers = vec![&compact[..cuts[0]], &compact[cuts[0]..cuts[1]], &compact[cuts[1]..]];
        }
        let number = |digits: &str| digits.parse::<u32>().ok();
        let year = |digits: &str| number(digits).filter(|_| matches!(digits.len(), 2 | 4));
        let certain =
            |year, month, day| Date::from_ymd(full_year(year), month, day).map(Written::Certain);
        match (&numbers[..], month) {
            (&[first, day], Some(month)) if first.len() == 4 => {
                certain(year(first)?, month, number(day)?)
            }
            (&[day, last], Some(month)) => certain(year(last)?, month, number(day)?),
            (&[first, month, day], None) if first.len() == 4 => {
                certain(year(first)?, number(month)?, number(day)?)
            }
            (&[first, second, last], None) => Some(Written::Numbers {
                numbers: [number(first)?, number(second)?, year(last)?],
                has_dots: cell.contains('.'),
            }),
            _ => None,
        }
    }

    /// A spreadsheet's count of days, for the years 1982 to 2119 only: other numbers are mistakes.
    fn serial(&self, cell: &str) -> Option<Date> {
        let (days, time) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
        let days: i64 = days.parse().ok().filter(|days| (30_000..80_000).contains(days))?;
        let unix_epoch = if self.grid.counts_from_1904 { 24_107 } else { 25_569 };
        Date::from_unix_days(days - unix_epoch).filter(|_| time.bytes().all(|b| b.is_ascii_digit()))
    }
}

/// The day as written counts, whatever the time and its zone.
fn without_time(cell: &str) -> &str {
    match cell.split_once(':') {
        Some((to_hour, _)) => {
            to_hour.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('T')
        }
        None => cell.trim_end_matches('Z'),
    }
}

fn month_named(word: &str) -> Option<u32> {
    let fits = |names: &str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| fits(names));
    months.next().filter(|_| months.next().is_none()).map(|(month, _)| month)
}

fn full_year(year: u32) -> u32 {
    match year {
        0..70 => 2000 + year,
        70..100 => 1900 + year,
        _ => year,
    }
}

fn in_order([first, second, third]: [u32; 3], order: DateOrder) -> Option<Date> {
    match order {
        DateOrder::DayFirst => Date::from_ymd(full_year(third), second, first),
        DateOrder::MonthFirst => Date::from_ymd(full_year(third), first, second),
        DateOrder::YearFirst => Date::from_ymd(full_year(first), second, third),
    }
}
