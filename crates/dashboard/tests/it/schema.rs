//! A check of JSON against the part of JSON Schema that the description uses. It is stricter than
//! the standard, since it refuses a key or a keyword that it was not told of.

use cycles_ledger::history::Route;
use cycles_model::{Date, Decimal};
use serde_json::Value;

pub(crate) fn check(document: &Value, schema: &Value, value: &Value) -> Result<(), String> {
    let mut rules = schema.as_object().into_iter().flatten();
    rules.try_for_each(|(keyword, rule)| {
        let holds = match (keyword.as_str(), value) {
            ("$ref", _) => {
                let target = rule.as_str().and_then(|it| document.pointer(it.strip_prefix('#')?));
                return check(document, target.ok_or(format!("{rule} names nothing"))?, value);
            }
            ("properties", Value::Object(keys)) => {
                return keys.iter().try_for_each(|(key, value)| {
                    let schema = rule.get(key).ok_or(format!("{key} is not described"))?;
                    check(document, schema, value).map_err(|fault| format!("{key}: {fault}"))
                });
            }
            ("items", Value::Array(items)) => {
                return items.iter().try_for_each(|item| check(document, rule, item));
            }
            ("anyOf" | "oneOf", _) => each(rule).any(|it| check(document, it, value).is_ok()),
            ("type", _) => each(rule).any(|name| has_type(value, name.as_str().unwrap())),
            ("enum", _) => each(rule).any(|allowed| allowed == value),
            ("const", _) => rule == value,
            ("required", Value::Object(keys)) => {
                each(rule).all(|key| keys.contains_key(key.as_str().unwrap()))
            }
            ("pattern" | "format", Value::String(text)) => has_shape(text, rule.as_str().unwrap()),
            ("minimum", Value::Number(number)) => number.as_f64() >= rule.as_f64(),
            ("maximum", Value::Number(number)) => number.as_f64() <= rule.as_f64(),
            ("minItems", Value::Array(items)) => Some(items.len() as u64) >= rule.as_u64(),
            ("maxItems", Value::Array(items)) => Some(items.len() as u64) <= rule.as_u64(),
            (
                "properties"
                | "items"
                | "required"
                | "pattern"
                | "format"
                | "minimum"
                | "maximum"
                | "minItems"
                | "maxItems"
                | "description"
                | "additionalProperties",
                _,
            ) => true,
            _ => return Err(format!("the keyword {keyword} is unknown")),
        };
        holds.then_some(()).ok_or(format!("{value} breaks {keyword}: {rule}"))
    })
}

fn each(rule: &Value) -> impl Iterator<Item = &Value> {
    rule.as_array().map_or(std::slice::from_ref(rule), Vec::as_slice).iter()
}

fn has_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        Value::Number(number) => name == "integer" && !number.is_f64(),
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}

fn has_shape(text: &str, shape: &str) -> bool {
    match shape {
        "date" => text.parse::<Date>().is_ok(),
        "date-time" => text.len() == 20 && has_shape(&text[..10], "date") && text.ends_with('Z'),
        r"^-?[0-9]+(\.[0-9]+)?$" => text.parse::<Decimal>().is_ok_and(|it| it.to_string() == text),
        "^(ethereum|channel-[0-9]+)$" => {
            text.parse::<Route>().is_ok_and(|it| it.to_string() == text)
        }
        start => text.starts_with(&start[1..]),
    }
}
