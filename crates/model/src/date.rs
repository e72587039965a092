//! Calendar days.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;

/// A day of the Gregorian calendar in the years 1 to 9999. It prints and parses as `YYYY-MM-DD`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(NonZeroU32);

/// A text that is not a date in the form `YYYY-MM-DD`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not a date: write year, month and day, such as 2026-12-31")]
#[non_exhaustive]
pub struct DateError;

const fn days_before_year(year: u32) -> u32 {
    let past = year - 1;
    past * 365 + past / 4 - past / 100 + past / 400
}

fn month_lengths(year: u32) -> [u32; 12] {
    let february = days_before_year(year + 1) - days_before_year(year) - 337;
    [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
}

impl Date {
    const LAST_DAY_NUMBER: u32 = days_before_year(10_000);
    const UNIX_DAY_NUMBER: i64 = days_before_year(1970) as i64 + 1;

    /// That day, if the calendar has it.
    pub fn from_ymd(year: u32, month: u32, day: u32) -> Option<Self> {
        if !(1..=9999).contains(&year) {
            return None;
        }
        let lengths = month_lengths(year);
        let month = month.checked_sub(1)? as usize;
        if !(1..=*lengths.get(month)?).contains(&day) {
            return None;
        }
        Self::from_day_number(days_before_year(year) + lengths[..month].iter().sum::<u32>() + day)
    }

    /// The day with that [`Date::day_number`].
    pub fn from_day_number(number: u32) -> Option<Self> {
        NonZeroU32::new(number).filter(|_| number <= Self::LAST_DAY_NUMBER).map(Self)
    }

    /// The day that lies `days` after 1970-01-01.
    pub fn from_unix_days(days: i64) -> Option<Self> {
        Self::from_day_number(days.checked_add(Self::UNIX_DAY_NUMBER)?.try_into().ok()?)
    }

    /// Its place in the calendar, where 0001-01-01 is day 1. Always below 2^22.
    pub const fn day_number(self) -> u32 {
        self.0.get()
    }

    /// Year, month and day.
    pub fn ymd(self) -> (u32, u32, u32) {
        let mut year = (self.0.get() - 1) * 400 / 146_097 + 1;
        year += u32::from(days_before_year(year + 1) < self.0.get());
        let mut day = self.0.get() - days_before_year(year);
        let mut month = 1;
        for length in month_lengths(year) {
            if day <= length {
                break;
            }
            day -= length;
            month += 1;
        }
        (year, month, day)
    }

    /// The day that lies `days` later, or earlier if negative.
    pub fn plus_days(self, days: i64) -> Option<Self> {
        Self::from_day_number(days.checked_add(self.0.get().into())?.try_into().ok()?)
    }

    /// Days from `earlier` to this day.
    pub fn days_since(self, earlier: Self) -> i64 {
        i64::from(self.0.get()) - i64::from(earlier.0.get())
    }
}

impl FromStr for Date {
    type Err = DateError;

    fn from_str(text: &str) -> Result<Self, DateError> {
        let number = |digits: &[u8]| {
            digits.iter().try_fold(0, |sum, &byte| Some(sum * 10 + char::from(byte).to_digit(10)?))
        };
        let parse = || match text.as_bytes() {
            bytes @ [_, _, _, _, b'-', _, _, b'-', _, _] => {
                Self::from_ymd(number(&bytes[..4])?, number(&bytes[5..7])?, number(&bytes[8..])?)
            }
            _ => None,
        };
        parse().ok_or(DateError)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month, day) = self.ymd();
        write!(f, "{year:04}-{month:02}-{day:02}")
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
