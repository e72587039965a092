//! Users' text, made fit for places that give some characters a meaning.

use std::fmt::Write;

use cycles_model::Decimal;
use sha2::{Digest, Sha256};

const SLUG_CHARS: usize = 40;

/// One line, without control characters or marks that would reorder the text around it.
pub(crate) fn line(text: &str) -> String {
    let invisible = |c: &char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}');
    let visible: String = text.chars().filter(|c| !invisible(c)).collect();
    let words = visible.split(|c: char| c.is_whitespace() || c.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

pub(crate) fn clip(text: &str, chars: usize) -> &str {
    text.char_indices().nth(chars).map_or(text, |(end, _)| &text[..end]).trim_end()
}

/// For the content of an XML or HTML element, or a quoted attribute.
pub(crate) fn markup(text: &str) -> String {
    let text = line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

/// A text that no spreadsheet takes for a formula.
pub(crate) fn inert(text: &str) -> String {
    let text = line(text);
    if text.starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

pub(crate) fn csv_quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub(crate) fn csv_row(cells: &[&str]) -> String {
    let cell = |text: &&str| {
        let text = inert(text);
        if text.contains([',', ';', '"']) { csv_quoted(&text) } else { text }
    };
    cells.iter().map(cell).collect::<Vec<_>>().join(",") + "\r\n"
}

/// Sixteen hex digits.
pub(crate) fn fingerprint(text: &str) -> String {
    Sha256::digest(text)[..8].iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

/// ASCII words joined by hyphens, the first with a capital.
pub(crate) fn slug(text: &str) -> String {
    let ascii = deunicode::deunicode(text);
    let words = ascii.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut slug = words.collect::<Vec<_>>().join("-");
    slug.truncate(SLUG_CHARS);
    if let Some(first) = slug.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    slug.trim_end_matches('-').to_owned()
}

/// A slug that no other text shares, case aside. It depends on nothing else, so it never changes.
pub(crate) fn unique_slug(text: &str) -> String {
    let slug = slug(text);
    if !slug.is_empty() && slug.replace('-', " ").eq_ignore_ascii_case(text) {
        return slug;
    }
    let slug = if slug.is_empty() { "X" } else { &slug };
    format!("{slug}--{}", &fingerprint(text)[..10])
}

/// `1,234,567.80`, for people.
pub(crate) fn grouped(amount: Decimal) -> String {
    let mut text = amount.abs().to_string();
    let mut at = text.find('.').unwrap_or(text.len());
    while at > 3 {
        at -= 3;
        text.insert(at, ',');
    }
    if amount.is_negative() { format!("−{text}") } else { text }
}
