//! What a command has to say, for people and for programs.

use std::fmt::Display;

use cycles_model::Date;
use cycles_wallet::Sent;
use serde_json::{Value, json};

use crate::terminal;

/// A command's result.
pub(super) struct Report {
    pub(super) text: String,
    pub(super) json: Value,
}

impl Report {
    pub(super) fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json }
    }

    /// `done` is a sentence on what the transaction did.
    pub(super) fn of_sent(sent: Sent, id: &str, done: &str) -> Self {
        let text = match sent.repeat {
            false => done.to_owned(),
            true => format!(
                "Nothing was sent: this was done before, in block {}.\nTo do it once more, give it a new --id.",
                sent.height
            ),
        };
        let mut json = sent_json(sent);
        json["id"] = id.into();
        Self { text, json }
    }

    pub(super) fn print(&self, as_json: bool) -> anyhow::Result<()> {
        match as_json {
            true => terminal::print_bytes(format!("{:#}\n", self.json).as_bytes()),
            false => terminal::print(&self.text),
        }
    }
}

pub(super) fn sent_json(sent: Sent) -> Value {
    json!({"sent": !sent.repeat, "height": sent.height, "transaction": text(sent.transaction)})
}

/// For what could be done twice.
#[derive(clap::Args)]
pub(super) struct Id {
    /// A name for this request. The same name again sends nothing [default: one made of the request]
    #[arg(long, value_name = "NAME", value_parser = id)]
    id: Option<String>,
}

pub(super) fn id(text: &str) -> Result<String, &'static str> {
    let fits = (1..=200).contains(&text.trim().len()) && !text.contains(char::is_control);
    fits.then(|| text.trim().to_owned()).ok_or("write one line of up to 200 bytes")
}

impl Id {
    pub(super) fn or(&self, request: impl Display) -> String {
        self.id.clone().unwrap_or_else(|| request.to_string())
    }
}

/// A string, or null.
pub(super) fn text(value: Option<impl Display>) -> Value {
    value.map(|value| value.to_string()).into()
}

/// The phrase for a value, or nothing.
pub(super) fn clause<T>(value: Option<T>, phrase: impl FnOnce(T) -> String) -> String {
    value.map(phrase).unwrap_or_default()
}

pub(super) fn day(seconds: u64) -> Option<Date> {
    Date::from_unix_days((seconds / 86_400) as i64)
}

pub(super) fn time(seconds: u64) -> String {
    let (hour, minute) = (seconds / 3600 % 24, seconds / 60 % 60);
    day(seconds).map_or("no date".into(), |day| format!("{day} {hour:02}:{minute:02} UTC"))
}
