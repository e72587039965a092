//! Text that strangers chose.

/// No chain's address is longer.
pub(crate) const MAX_ADDRESS_CHARACTERS: usize = 128;

/// Whether it could be an address or an asset's name on some chain.
pub(crate) fn is_address(text: &str) -> bool {
    let fits = |it: u8| it.is_ascii_alphanumeric() || b"/:._-".contains(&it);
    (1..=MAX_ADDRESS_CHARACTERS).contains(&text.len()) && text.bytes().all(fits)
}

/// One short line, with nothing that would hide or turn round the text beside it.
pub(crate) fn tamed(text: &str, max_characters: usize) -> String {
    let is_shown = |it: char| it.is_alphanumeric() || it.is_ascii_graphic() || "€£¥’–".contains(it);
    let words = text.split_whitespace().flat_map(|word| word.chars().chain([' ']));
    let line = words.map(|it| if it == ' ' || is_shown(it) { it } else { '\u{fffd}' });
    line.take(max_characters).collect::<String>().trim_end().to_owned()
}
