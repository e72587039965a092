//! Bounded XML parsing, and typed look-up by local names.

use std::borrow::Cow;

use cycles_model::{Date, Decimal};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use roxmltree::{Document, Node, ParsingOptions};

use crate::error::excerpt;
use crate::{Error, limits};

/// The encoding that a byte-order mark or the width of the first character shows, and the rest.
fn marked_encoding(bytes: &[u8]) -> (Option<&'static Encoding>, &[u8]) {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, length)), _) => (Some(encoding), &bytes[length..]),
        (None, [1..=127, 0, ..]) => (Some(UTF_16LE), bytes),
        (None, [0, 1..=127, ..]) => (Some(UTF_16BE), bytes),
        _ => (None, bytes),
    }
}

pub(crate) fn sniff(bytes: &[u8]) -> bool {
    let (_, rest) = marked_encoding(bytes);
    rest.iter().find(|byte| **byte != 0 && !byte.is_ascii_whitespace()) == Some(&b'<')
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().split(|byte| *byte == b'>').next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    Encoding::for_label(after.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?)
}

/// Declarations are often wrong, and a legacy text is almost never valid UTF-8 by chance.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let (marked, rest) = marked_encoding(bytes);
    let encoding = match (marked, str::from_utf8(rest)) {
        (Some(encoding), _) => encoding,
        (None, Ok(text)) => return Ok(text.into()),
        (None, Err(_)) => match declared_encoding(rest).map(Encoding::output_encoding) {
            Some(declared) if declared != UTF_8 => declared,
            // Saved again by a Windows editor, which leaves no UTF-8 sequence behind.
            _ if rest.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => WINDOWS_1252,
            _ => UTF_8,
        },
    };
    encoding
        .decode_without_bom_handling_and_without_replacement(rest)
        .ok_or_else(|| Error::damaged("XML", format!("its text is not {}", encoding.name())))
}

pub(crate) fn parse(text: &str) -> Result<Document<'_>, Error> {
    check_tags(text.as_bytes())?;
    let padding = |c: char| c.is_ascii_whitespace() || matches!(c, '\0' | '\u{1a}');
    let options = ParsingOptions { nodes_limit: limits::XML_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text.trim_matches(padding), options).map_err(|error| match error {
        roxmltree::Error::DtdDetected => Error::Doctype,
        roxmltree::Error::NodesLimitReached => {
            Error::limit("XML nodes", limits::XML_NODES as usize)
        }
        other => Error::damaged("XML", other),
    })
}

/// Applies the limits on nesting and attributes before the parser runs, since it compares an
/// element's attributes pairwise and copies every inherited namespace. Damage is left to it.
fn check_tags(mut rest: &[u8]) -> Result<(), Error> {
    // For each open element, its attributes and those of the elements around it.
    let mut open: Vec<usize> = Vec::new();
    while let Some(start) = memchr::memchr(b'<', rest) {
        rest = &rest[start + 1..];
        let past = |opening: usize, closing: &[u8]| {
            memchr::memmem::find(&rest[opening..], closing).map(|at| opening + at + closing.len())
        };
        let length = match rest {
            [b'/', ..] => open.pop().map(|_| 0),
            [b'!', b'-', b'-', ..] => past(3, b"-->"),
            [b'!', b'[', ..] => past(2, b"]]>"),
            [b'!', b'D', ..] => return Err(Error::Doctype),
            [b'?', ..] => past(1, b"?>"),
            _ => {
                let (length, own) = start_tag(rest);
                let attributes = open.last().copied().unwrap_or_default() + own;
                if open.len() == limits::DEPTH {
                    return Err(Error::limit("levels of XML nesting", limits::DEPTH));
                }
                if attributes > limits::XML_ATTRIBUTES {
                    let what = "attributes on an XML element and those around it";
                    return Err(Error::limit(what, limits::XML_ATTRIBUTES));
                }
                open.extend((!rest[..length].ends_with(b"/")).then_some(attributes));
                Some(length)
            }
        };
        let Some(length) = length else { break };
        rest = &rest[length..];
    }
    Ok(())
}

/// The length of a start tag up to its `>`, and the number of its attributes.
fn start_tag(tag: &[u8]) -> (usize, usize) {
    let (mut quote, mut attributes) = (None, 0);
    for (at, &byte) in tag.iter().enumerate() {
        match (quote, byte) {
            (None, b'>') => return (at, attributes),
            (None, b'"' | b'\'') => (quote, attributes) = (Some(byte), attributes + 1),
            (Some(opening), _) if opening == byte => quote = None,
            _ => {}
        }
    }
    (tag.len(), attributes)
}

/// An element. A path is local names joined by `/`, so prefixes and schema versions do not matter.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a>(Node<'a, 'a>);

impl<'a> Element<'a> {
    pub(crate) fn root(tree: &'a Document<'a>) -> Self {
        Self(tree.root_element())
    }

    pub(crate) fn name(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub(crate) fn namespace(self) -> &'a str {
        self.0.tag_name().namespace().unwrap_or_default()
    }

    pub(crate) fn attribute(self, name: &str) -> Option<&'a str> {
        self.0.attribute(name).map(str::trim)
    }

    pub(crate) fn children(self) -> impl DoubleEndedIterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    /// Everything at `path`, in document order.
    pub(crate) fn all(self, path: &str) -> Vec<Self> {
        path.split('/').fold(vec![self], |found, name| {
            found.into_iter().flat_map(Self::children).filter(|e| e.name() == name).collect()
        })
    }

    /// The first element at the first of `paths` that has one.
    pub(crate) fn first(self, paths: &[&str]) -> Option<Self> {
        paths.iter().find_map(|path| self.all(path).first().copied())
    }

    pub(crate) fn require(self, paths: &[&str]) -> Result<Self, Error> {
        self.first(paths).ok_or_else(|| self.missing(paths[0]))
    }

    /// All of its own text, which comments may have cut into pieces.
    pub(crate) fn content(self) -> String {
        self.0.children().filter(Node::is_text).filter_map(|node| node.text()).collect()
    }

    /// Its text on one line, unless that is empty.
    pub(crate) fn value(self) -> Result<Option<String>, Error> {
        let content = self.content();
        let words = content.split(|c: char| c.is_whitespace() || c.is_control());
        let text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        if text.chars().count() > limits::FIELD_CHARS {
            return Err(Error::limit("characters in one field", limits::FIELD_CHARS));
        }
        Ok((!text.is_empty()).then_some(text))
    }

    /// The first text that is not empty at any of `paths`.
    pub(crate) fn text(self, paths: &[&str]) -> Result<Option<String>, Error> {
        let mut elements = paths.iter().flat_map(|path| self.all(path));
        elements.find_map(|element| element.value().transpose()).transpose()
    }

    pub(crate) fn required_text(self, path: &str) -> Result<String, Error> {
        self.text(&[path])?.ok_or_else(|| self.missing(path))
    }

    fn parsed<T>(
        self,
        path: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Vec<T>, Error> {
        let mut values = Vec::new();
        for element in self.all(path) {
            let Some(text) = element.value()? else { continue };
            values.push(parse(&text).ok_or_else(|| {
                element.error(format!("\"{}\" in {path} is not {expected}", excerpt(&text)))
            })?);
        }
        Ok(values)
    }

    fn amounts(self, path: &str) -> Result<Vec<Decimal>, Error> {
        self.parsed(path, "an amount such as 1234.56", |text| text.parse().ok())
    }

    /// The first amount at `path`.
    pub(crate) fn amount(self, path: &str) -> Result<Option<Decimal>, Error> {
        Ok(self.amounts(path)?.first().copied())
    }

    /// The sum of the amounts at `path`, if there are any.
    pub(crate) fn sum(self, path: &str) -> Result<Option<Decimal>, Error> {
        let amounts = self.amounts(path)?;
        (!amounts.is_empty()).then(|| self.add(amounts)).transpose()
    }

    pub(crate) fn add(self, amounts: impl IntoIterator<Item = Decimal>) -> Result<Decimal, Error> {
        let sum = amounts.into_iter().try_fold(Decimal::ZERO, Decimal::checked_add);
        sum.ok_or_else(|| self.error("its amounts are too large to add up"))
    }

    pub(crate) fn dates(self, path: &str) -> Result<Vec<Date>, Error> {
        self.parsed(path, "a date such as 2026-12-31", parse_date)
    }

    /// The first date at `path`. Later ones are often the last days of discounts.
    pub(crate) fn date(self, path: &str) -> Result<Option<Date>, Error> {
        Ok(self.dates(path)?.first().copied())
    }

    pub(crate) fn required_date(self, path: &str) -> Result<Date, Error> {
        self.date(path)?.ok_or_else(|| self.missing(path))
    }

    /// The currency of the amount due, which `amount` may state as well as the field at `path`.
    pub(crate) fn currency(self, path: &str, amount: Option<Self>) -> Result<String, Error> {
        let on_amount = amount.and_then(|amount| amount.attribute("currencyID"));
        let on_amount = on_amount.filter(|code| !code.is_empty()).map(str::to_owned);
        let code = on_amount.or(self.text(&[path])?).ok_or_else(|| self.missing(path))?;
        if code.len() != 3 || !code.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            let code = excerpt(&code);
            return Err(self.error(format!("\"{code}\" is not a currency code such as EUR")));
        }
        Ok(code.to_ascii_uppercase())
    }

    pub(crate) fn missing(self, path: &str) -> Error {
        self.error(format!("{} has no {path}", self.name()))
    }

    pub(crate) fn nameless(self) -> Error {
        self.error(format!("{} has neither a VAT id nor a name", self.name()))
    }

    pub(crate) fn error(self, cause: impl Into<String>) -> Error {
        let line = self.0.document().text_pos_at(self.0.range().start).row;
        Error::Field { line, cause: cause.into() }
    }
}

/// `2026-12-31` with any time or zone after it, or CII's `20261231` with any time after it.
fn parse_date(text: &str) -> Option<Date> {
    if matches!(text.len(), 8 | 12 | 14) && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..8]).parse().ok();
    }
    let (day, rest) = text.split_at_checked(10)?;
    day.parse().ok().filter(|_| rest.is_empty() || rest.starts_with(['T', 'Z', '+', '-', ' ']))
}
