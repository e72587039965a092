//! The API over real HTTP, against a real node and enclave. Every answer is checked against the
//! OpenAPI description as it arrives.

mod abroad;
mod chain;
mod client;
mod credit;
mod description;
mod guard;
mod journey;
mod outage;
mod schema;
mod setup;
mod uploads;
