//! The OpenAPI description, made from the same table and types that serve the calls.

use axum::http::Method;
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use super::route::{BASE, JSON, Route, has_body, param_name};
use crate::problem::Failure;

const ABOUT: &str = "Everything that the dashboard's pages do. Amounts are exact decimal strings. \
    Within version 1, answers may gain keys and enumerations may gain values.";

/// The OpenAPI 3.1 document of these routes.
pub(crate) fn describe(routes: &[Route]) -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut answers = settings.clone().for_serialize().into_generator();
    // A type can differ between the two directions, so only answers refer to theirs by name.
    let mut requests = settings.with(|settings| settings.inline_subschemas = true).into_generator();
    let failure = json!({
        "description": "Refused or failed",
        "content": {JSON: {"schema": answers.subschema_for::<Failure>()}},
    });
    let mut paths = json!({});
    for route in routes {
        let mut operation = operation(route, &mut requests);
        operation["responses"] = json!({
            "200": (route.output)(&mut answers),
            "default": {"$ref": "#/components/responses/Failure"},
        });
        paths[route.path][route.method.as_str().to_lowercase()] = operation;
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": "Cycles dashboard", "version": "1", "description": ABOUT},
        "servers": [{"url": BASE}],
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {"Failure": failure},
            "schemas": answers.take_definitions(true),
        },
    })
}

fn operation(route: &Route, schemas: &mut SchemaGenerator) -> Value {
    let parameter = |name: &str, place: &str, required: bool, schema: &Value| json!({"name": name, "in": place, "required": required, "schema": schema});
    let in_path = route.path.split('/').filter_map(param_name);
    let mut parameters: Vec<_> =
        in_path.map(|name| parameter(name, "path", true, &json!({"type": "string"}))).collect();
    if route.method != Method::GET {
        let key = json!({"type": "string", "pattern": "^[!-~]{1,128}$"});
        parameters.push(parameter("Idempotency-Key", "header", route.needs_key, &key));
    }
    let tag = route.path.split('/').nth(1);
    let mut operation = json!({"operationId": route.name, "summary": route.summary, "tags": [tag]});
    let input = (route.input)(schemas).to_value();
    if has_body(&route.method) {
        operation["requestBody"] = json!({"required": true, "content": {JSON: {"schema": input}}});
    } else {
        let required = input["required"].as_array().map_or(&[][..], Vec::as_slice);
        for (name, schema) in input["properties"].as_object().into_iter().flatten() {
            parameters.push(parameter(name, "query", required.contains(&json!(name)), schema));
        }
    }
    operation["parameters"] = parameters.into();
    operation
}
