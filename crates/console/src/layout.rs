//! Figures and tables for people to read.

use cycles_model::Decimal;
use cycles_round::grouped;
use unicode_width::UnicodeWidthStr;

/// "1 invoice", "1,200 invoices".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// "1,200.50 EUR".
pub fn money(amount: Decimal, currency: Option<&str>) -> String {
    grouped(amount) + &currency.map_or(String::new(), |code| format!(" {code}"))
}

/// `part / whole` in units of `10^-places`, rounded half up; zero if there is no whole.
pub fn ratio(part: Decimal, whole: Decimal, places: u8) -> Decimal {
    let divide = || {
        let common = part.places().max(whole.places());
        let (part, whole) =
            (part.with_places(common)?.digits(), whole.with_places(common)?.digits());
        let scaled = part.checked_mul(10i128.pow(places.into()))?;
        Decimal::new(scaled.checked_add(whole / 2)?.checked_div(whole)?, places).ok()
    };
    divide().unwrap_or_default()
}

/// Says 0% only of nothing, and 100% only of all.
pub fn percent(part: Decimal, whole: Decimal) -> String {
    match ratio(part, whole, 4).digits() {
        _ if part.is_zero() => "0%".into(),
        _ if part == whole => "100%".into(),
        0 => "under 0.01%".into(),
        10_000 => "over 99.99%".into(),
        share => format!("{}.{:02}%", share / 100, share % 100),
    }
}

/// Indented columns. `alignment` has `<` or `>` for each.
pub fn columns<const N: usize>(alignment: &[u8; N], rows: &[[String; N]]) -> String {
    // One very long name should not push every other row off the screen.
    const MAX_WIDTH: usize = 48;
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(|column| widest(column).min(MAX_WIDTH));
    let mut table = String::new();
    for row in rows {
        for ((cell, width), &side) in row.iter().zip(widths).zip(alignment) {
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            let (before, after) = if side == b'>' { (&padding, cell) } else { (cell, &padding) };
            table.extend([if width > 0 { "  " } else { "" }, before, after]);
        }
        table.truncate(table.trim_end_matches(' ').len());
        table.push('\n');
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_never_rounded_to_none_or_all() {
        let of_a_million = |part: i64| percent(part.into(), 1_000_000.into());
        assert_eq!(
            [0, 1, 631_579, 999_999, 1_000_000].map(of_a_million),
            ["0%", "under 0.01%", "63.16%", "over 99.99%", "100%"]
        );
    }

    #[test]
    fn wide_scripts_line_up() {
        let rows = [["東京", "5"], ["Kranj", "10"]].map(|row| row.map(String::from));
        assert_eq!(columns(b"<>", &rows), "  東京    5\n  Kranj  10\n");
    }
}
