//! The description, the manual and the check that holds answers to the first.

use std::collections::BTreeSet;

use serde_json::json;

use crate::client::{Client, DESCRIPTION, operations};
use crate::schema::check;

const MANUAL: &str = include_str!("../../../../docs/api.md");

#[test]
fn the_manual_has_every_route_and_error_code_and_no_other_route() {
    let is_route = |text: &&str| {
        ["GET /", "POST /", "PUT /", "DELETE /"].iter().any(|it| text.starts_with(it))
    };
    let named: BTreeSet<_> = MANUAL.split('`').filter(is_route).map(str::to_owned).collect();
    assert_eq!(named, operations().map(|(name, _)| name).collect());
    for code in DESCRIPTION["components"]["schemas"]["Code"]["enum"].as_array().unwrap() {
        assert!(MANUAL.contains(&format!("`{}`", code.as_str().unwrap())), "{code}");
    }
}

#[test]
fn the_stored_description_is_the_codes() {
    let stored: serde_json::Value =
        serde_json::from_str(include_str!("../../openapi.json")).unwrap();
    assert!(
        stored == *DESCRIPTION,
        "run: cycles dashboard --openapi > crates/dashboard/openapi.json"
    );
}

#[test]
fn the_served_description_names_each_operation_and_type_once() {
    assert_eq!(Client::start().get("/openapi.json"), *DESCRIPTION);
    let ids: BTreeSet<_> =
        operations().map(|(_, it)| it["operationId"].as_str().unwrap()).collect();
    assert_eq!(ids.len(), operations().count());
    // Two types of one name would be numbered, by an order that could change under a client.
    let mut names = DESCRIPTION["components"]["schemas"].as_object().unwrap().keys();
    assert_eq!(names.find(|name| name.ends_with(|it: char| it.is_ascii_digit())), None);
}

#[test]
fn an_answer_that_strays_from_the_description_is_caught() {
    let schema = json!({"$ref": "#/components/schemas/Bucket"});
    let good = json!({"due": "week", "amount": "1.50", "count": 1});
    assert_eq!(check(&DESCRIPTION, &schema, &good), Ok(()));
    let strays = [
        ("due", json!("soon")),
        ("amount", json!(1.5)),
        ("amount", json!("1,5")),
        ("more", json!(1)),
    ];
    for (key, value) in strays {
        let mut bad = good.clone();
        bad[key] = value;
        assert!(check(&DESCRIPTION, &schema, &bad).is_err(), "{bad}");
    }
    assert!(check(&DESCRIPTION, &schema, &json!({"due": "week", "count": 1})).is_err());
}
