//! The forms in which names are shown and compared.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Marks that change the direction of text or take no room, and are no part of any word.
fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}'
        | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn is_unprintable(letter: char) -> bool {
    letter.is_control() || is_invisible(letter) || matches!(letter, '\u{2028}' | '\u{2029}')
}

pub(crate) fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || is_unprintable(letter)
}

/// The text with whatever a terminal would obey written as an escape.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_unprintable(letter) {
            shown.extend(letter.escape_default())
        } else {
            shown.push(letter)
        }
    }
    shown
}

/// A name as it is kept: composed, with single spaces between its words and no control characters.
#[inline]
pub fn tidy(text: &str) -> Cow<'_, str> {
    let (mut is_tidy, mut after_space) = (true, true);
    for &byte in text.as_bytes() {
        let is_space = byte == b' ';
        is_tidy &= (b' '..=b'~').contains(&byte) & !(is_space & after_space);
        after_space = is_space;
    }
    if is_tidy && !after_space { Cow::Borrowed(text) } else { tidy_slowly(text) }
}

fn tidy_slowly(text: &str) -> Cow<'_, str> {
    let visible = text.chars().filter(|&letter| !is_invisible(letter));
    let tidied = if unicode_normalization::is_nfc(text) && !text.contains(is_invisible) {
        single_spaced(visible, text.len())
    } else {
        single_spaced(visible.nfc(), text.len())
    };
    if tidied == text { Cow::Borrowed(text) } else { Cow::Owned(tidied) }
}

fn single_spaced(letters: impl Iterator<Item = char>, capacity: usize) -> String {
    let mut text = String::with_capacity(capacity);
    let mut after_space = false;
    for letter in letters {
        if is_blank(letter) {
            after_space = !text.is_empty();
        } else {
            if std::mem::take(&mut after_space) {
                text.push(' ');
            }
            text.push(letter);
        }
    }
    text
}

/// What names that differ only in case, spacing or Unicode form have in common.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return tidy(text).to_ascii_lowercase();
    }
    let mut previous = ' ';
    // Going through capitals joins ß with ss, and ς with σ. İ leaves a dot on an i that has one.
    let letters = text
        .nfkd()
        .filter(|&letter| !is_invisible(letter))
        .map(as_typed)
        .flat_map(char::to_lowercase)
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .filter(|&letter| std::mem::replace(&mut previous, letter) != 'i' || letter != '\u{307}');
    single_spaced(letters, text.len())
}

/// The mark on the keyboard, for one that a word processor puts in its place.
fn as_typed(letter: char) -> char {
    match letter {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2018}' | '\u{2019}' | '\u{2bc}' => '\'',
        '\u{201c}'..='\u{201e}' => '"',
        _ => letter,
    }
}

/// A heading or keyword as it is looked up: folded, with no accents, spaces or punctuation.
pub fn keyword(text: &str) -> String {
    let mut word = fold(text);
    word.retain(|letter| letter.is_alphanumeric() && !is_combining_mark(letter));
    word
}

/// Full-width digits and signs, typographic minuses and apostrophes, and odd spaces, as ASCII.
pub(crate) fn plain_signs(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let plain = |letter| match letter {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xfee0) as u8),
        '\u{ffe5}' => '¥',
        _ if letter.is_whitespace() => ' ',
        _ => as_typed(letter),
    };
    text.chars().filter(|&letter| !is_invisible(letter)).map(plain).collect()
}

/// Whether a spreadsheet could take the text for a formula, once any apostrophes are taken off.
#[inline]
pub(crate) fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'])
}
