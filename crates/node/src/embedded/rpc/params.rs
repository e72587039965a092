//! A call's parameters, in either of the spellings that CometBFT takes.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Map, Value};

const DEFAULT_PER_PAGE: u64 = 30;
const MAX_PER_PAGE: u64 = 100;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct BadParams(String);

fn must_be(name: &str, form: &str) -> anyhow::Error {
    BadParams(format!("{name} must be {form}")).into()
}

pub(super) enum Params {
    Json(Map<String, Value>),
    /// Text stands in double quotes, and bytes are either such text or `0x` and hex digits.
    Url(HashMap<String, String>),
}

impl Params {
    pub(super) fn from_json(params: Value, names: &[&str]) -> Result<Self> {
        Ok(Self::Json(match params {
            Value::Null => Map::new(),
            Value::Object(named) => named,
            Value::Array(listed) if listed.len() <= names.len() => {
                names.iter().map(|name| name.to_string()).zip(listed).collect()
            }
            _ => return Err(must_be("params", &format!("an object, or a list like {names:?}"))),
        }))
    }

    /// Empty if it is left out.
    pub(super) fn text(&self, name: &str) -> Result<String> {
        match self {
            Self::Json(params) => match params.get(name) {
                None | Some(Value::Null) => Ok(String::new()),
                Some(Value::String(text)) => Ok(text.clone()),
                Some(plain @ (Value::Number(_) | Value::Bool(_))) => Ok(plain.to_string()),
                Some(_) => Err(must_be(name, "a string")),
            },
            Self::Url(params) => {
                let text = params.get(name).cloned().unwrap_or_default();
                Ok(serde_json::from_str(&text).unwrap_or(text))
            }
        }
    }

    pub(super) fn number(&self, name: &str) -> Result<Option<u64>> {
        let text = self.text(name)?;
        let number = text.parse::<i64>().ok().and_then(|number| u64::try_from(number).ok());
        if number.is_none() && !text.is_empty() {
            return Err(must_be(name, "a whole number from 0"));
        }
        Ok(number)
    }

    pub(super) fn flag(&self, name: &str) -> Result<bool> {
        match &*self.text(name)? {
            "true" => Ok(true),
            "false" | "" => Ok(false),
            _ => Err(must_be(name, "true or false")),
        }
    }

    /// Bytes that JSON gives in Base64.
    pub(super) fn base64(&self, name: &str) -> Result<Vec<u8>> {
        self.bytes(name, "Base64", |text| BASE64_STANDARD.decode(text).ok())
    }

    /// Bytes that JSON gives in hex.
    pub(super) fn hex(&self, name: &str) -> Result<Vec<u8>> {
        self.bytes(name, "hex digits", |text| hex::decode(text).ok())
    }

    fn bytes(
        &self,
        name: &str,
        form: &str,
        decode: fn(&str) -> Option<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        let Self::Url(params) = self else {
            return decode(&self.text(name)?).ok_or_else(|| must_be(name, form));
        };
        let text = params.get(name).map_or("", String::as_str);
        let bytes = match text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => hex::decode(digits).ok(),
            _ if text.is_empty() => Some(Vec::new()),
            _ => serde_json::from_str::<String>(text).ok().map(String::into_bytes),
        };
        bytes.ok_or_else(|| must_be(name, "0x and hex digits, or text in double quotes"))
    }

    /// Which of so many items `page` and `per_page` ask for.
    pub(super) fn page(&self, total: usize) -> Result<Range<usize>> {
        let size = self.number("per_page")?.filter(|size| *size > 0).unwrap_or(DEFAULT_PER_PAGE);
        let size = size.min(MAX_PER_PAGE) as usize;
        let (page, pages) = (self.number("page")?.unwrap_or(1), total.div_ceil(size).max(1));
        let exists = (1..=pages as u64).contains(&page);
        ensure!(exists, "page should be within [1, {pages}] range, given {page}");
        let start = (page as usize - 1) * size;
        Ok(start..total.min(start + size))
    }
}
