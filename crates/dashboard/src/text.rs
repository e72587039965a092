//! The values that JSON holds as strings, so that no parser rounds or reinterprets them.

use std::borrow::Cow;
use std::fmt;

use cycles_ledger::AccountId;
use cycles_ledger::history::Route;
use cycles_model::{Date, Decimal, Rate};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

const DECIMAL: &str = r"^-?[0-9]+(\.[0-9]+)?$";

macro_rules! text {
    ($name:ident($inner:ty), $key:literal: $shape:expr, $about:literal $(, $parse:expr)?) => {
        #[doc = $about]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct $name(pub(crate) $inner);

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({"type": "string", $key: $shape, "description": $about})
            }
        }

        $(impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let parse: fn(&str) -> Option<$inner> = $parse;
                let text = String::deserialize(deserializer)?;
                parse(text.trim()).map(Self).ok_or_else(|| {
                    let found = cycles_tables::quoted(&text);
                    de::Error::custom(format_args!("{found} will not do. Give {}", $about))
                })
            }
        })?
    };
}

text!(Money(Decimal), "pattern": DECIMAL, "an exact amount of the currency, such as 1250.00",
    |text| text.parse().ok());
text!(Quantity(Decimal), "pattern": DECIMAL, "an exact number of an asset's units, such as 12.5",
    |text| text.parse().ok());
text!(Percent(Rate), "pattern": DECIMAL, "a yearly rate in percent from 0 to 1000, such as 6.5",
    |text| Rate::from_percent(text.parse().ok()?).ok());
text!(Share(Decimal), "pattern": DECIMAL, "a share in percent, such as 62.5");
text!(Day(Date), "format": "date", "a day, such as 2027-01-31", |text| text.parse().ok());
text!(Time(u64), "format": "date-time", "a time in UTC, such as 2027-01-31T17:00:00Z");
text!(Address(cycles_seal::Address), "pattern": "^cyc1",
    "a firm's whole address, which starts with cyc1", |text| text.parse().ok());
text!(Account(AccountId), "pattern": "^cycles1",
    "a whole public account, which starts with cycles1", |text| text.parse().ok());
text!(ChainRoute(Route), "pattern": "^(ethereum|channel-[0-9]+)$",
    "the way to another chain, such as channel-0 or ethereum", |text| text.parse().ok());

macro_rules! shown_as_inner {
    ($($name:ident),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

shown_as_inner!(Money, Quantity, Share, Day, Address, Account, ChainRoute);

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.percent().fmt(f)
    }
}

impl Time {
    /// The last second that RFC 3339 can write.
    const LATEST: u64 = 253_402_300_799;

    pub(crate) fn now() -> Self {
        Self(std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs())
    }

    pub(crate) fn day(self) -> Date {
        let days = (self.0.min(Self::LATEST) / 86_400) as i64;
        Date::from_unix_days(days).expect("the calendar reaches the year 9999")
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let second = self.0.min(Self::LATEST) % 86_400;
        write!(f, "{}T{:02}:{:02}:{:02}Z", self.day(), second / 3600, second / 60 % 60, second % 60)
    }
}

/// A clause or a message as a full sentence.
pub(crate) fn sentence(text: impl fmt::Display) -> String {
    let text = text.to_string().replace('\n', " ");
    let mut letters = text.trim().chars();
    let mut sentence: String = letters.next().into_iter().flat_map(char::to_uppercase).collect();
    sentence.extend(letters);
    if !sentence.ends_with(['.', '?']) {
        sentence.push('.');
    }
    sentence
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_second_is_a_time() {
        let shown = [0, 1_801_414_861, u64::MAX].map(|seconds| Time(seconds).to_string());
        assert_eq!(shown, ["1970-01-01T00:00:00Z", "2027-01-31T17:01:01Z", "9999-12-31T23:59:59Z"]);
    }
}
