//! What a user can say about a file that does not say it itself.

use std::str::FromStr;

/// How to read tables. Each choice applies only where the file does not settle the matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The encoding of text that is neither UTF-8 nor marked as UTF-16.
    pub encoding: Option<Encoding>,
    /// How to read `1.234`.
    pub decimal_mark: Option<DecimalMark>,
    /// How to read `03/04/2026`.
    pub date_order: Option<DateOrder>,
    /// The sheet to read, in workbooks that have several.
    pub sheet: Option<String>,
}

/// A text encoding, parsed from any of its usual labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

/// What stands between the whole and the fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,234.56`
    Point,
    /// `1.234,56`
    Comma,
}

/// The order of the numbers in a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// `31/12/26`
    DayFirst,
    /// `12/31/26`
    MonthFirst,
    /// `26/12/31`
    YearFirst,
}

impl FromStr for Encoding {
    type Err = &'static str;

    fn from_str(label: &str) -> Result<Self, Self::Err> {
        let label = label.to_ascii_lowercase();
        let label = match label.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            other => other,
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
            .map(Self)
            .ok_or("name an encoding such as windows-1252, iso-8859-2, shift_jis or gbk")
    }
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "." | "point" | "dot" => Ok(Self::Point),
            "," | "comma" => Ok(Self::Comma),
            _ => Err("write point (1,234.56) or comma (1.234,56)"),
        }
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "dmy" | "day-first" => Ok(Self::DayFirst),
            "mdy" | "month-first" => Ok(Self::MonthFirst),
            "ymd" | "year-first" => Ok(Self::YearFirst),
            _ => Err("write dmy (31/12/26), mdy (12/31/26) or ymd (26/12/31)"),
        }
    }
}
