//! The routes. Each module lists its own, and the comments on its types go into the description.

mod chains;
mod changes;
mod clearings;
mod facilities;
mod imports;
mod invoices;
mod money;
mod moves;
mod offers;
mod overview;
mod papers;
mod partners;
mod questions;
mod setup;
mod trials;
mod uploads;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::imports::Import;
use crate::http::{Call, Route, describe};
use crate::problem::{Problem, Result};

const USUAL_PAGE: usize = 50;
const LONGEST_PAGE: usize = 500;

pub(crate) fn routes() -> Vec<Route> {
    let parts = [
        setup::routes(),
        partners::routes(),
        overview::routes(),
        invoices::routes(),
        changes::routes(),
        imports::routes(),
        offers::routes(),
        facilities::routes(),
        questions::routes(),
        money::routes(),
        chains::routes(),
        moves::routes(),
        clearings::routes(),
        papers::routes(),
        trials::routes(),
        vec![Route::new("GET /openapi.json", "getDescription", description, "This description")],
    ];
    parts.into_iter().flatten().collect()
}

fn description(_: &Call, _: Nothing) -> Result<serde_json::Value> {
    Ok(describe(&routes()))
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Nothing {}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
struct List<T> {
    items: Vec<T>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
struct Page<T> {
    /// How many there are on all pages.
    total: usize,
    offset: usize,
    items: Vec<T>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Paging {
    /// How many to skip.
    offset: Option<usize>,
    /// The most to give. It is 50 if left out.
    #[schemars(range(max = LONGEST_PAGE))]
    limit: Option<usize>,
}

impl Paging {
    /// Counts everything, and shows only what is on the page.
    fn page<S, T>(
        self,
        all: impl Iterator<Item = S>,
        mut show: impl FnMut(S) -> Result<T>,
    ) -> Result<Page<T>> {
        let (offset, limit) = (self.offset.unwrap_or(0), self.limit.unwrap_or(USUAL_PAGE));
        if limit > LONGEST_PAGE {
            return Err(Problem::invalid(
                "limit",
                format_args!("a page has at most {LONGEST_PAGE}"),
            ));
        }
        let mut page = Page { total: 0, offset, items: Vec::new() };
        for one in all {
            if page.total >= offset && page.items.len() < limit {
                page.items.push(show(one)?);
            }
            page.total += 1;
        }
        Ok(page)
    }
}

fn count(number: usize, one: &str) -> String {
    format!("{number} {one}{}", if number == 1 { "" } else { "s" })
}
