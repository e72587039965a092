//! The part of CometBFT's query language that `tx_search` takes here.

use std::collections::BTreeSet;

use anyhow::{Context, Result};

use crate::embedded::blocks::{Blocks, Place, TX_HASH};

const MAX_QUERY_BYTES: usize = 512;

/// Transactions that have all these terms, at heights from `from` and below `until`.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Search {
    terms: Vec<(String, String)>,
    from: u64,
    until: u64,
}

impl Search {
    pub(super) fn parse(query: &str) -> Result<Self> {
        Self::read(query).context(
            "this node searches by conditions like transfer.sender='ADDRESS' and tx.height>=5, \
             joined with AND, in at most 512 bytes",
        )
    }

    fn read(mut rest: &str) -> Option<Self> {
        let mut search = Self { terms: Vec::new(), from: 0, until: u64::MAX };
        while rest.len() <= MAX_QUERY_BYTES {
            let is_comparison = |c| matches!(c, '<' | '=' | '>');
            let (name, after) = rest.split_at(rest.find(is_comparison)?);
            let (comparison, after) = after.split_at(after.find(|c| !is_comparison(c))?);
            let (value, after) = match after.trim_start() {
                quoted if quoted.starts_with('\'') => quoted[1..].split_once('\'')?,
                bare => bare.split_once(' ').unwrap_or((bare, "")),
            };
            search.require(name.trim(), comparison, value)?;
            match after.trim() {
                "" => return Some(search),
                more => rest = more.strip_prefix("AND ")?,
            }
        }
        None
    }

    fn require(&mut self, name: &str, comparison: &str, value: &str) -> Option<()> {
        match (name, comparison) {
            ("tx.height", _) => {
                let height: u64 = value.parse().ok()?;
                let next = height.checked_add(1)?;
                let (from, until) = match comparison {
                    "=" => (height, next),
                    "<" => (0, height),
                    "<=" => (0, next),
                    ">" => (next, u64::MAX),
                    ">=" => (height, u64::MAX),
                    _ => return None,
                };
                (self.from, self.until) = (self.from.max(from), self.until.min(until));
            }
            (TX_HASH, "=") => self.terms.push((name.into(), value.to_ascii_uppercase())),
            (_, "=")
                if name.contains('.') && !name.contains(' ') && !name.starts_with("block.") =>
            {
                self.terms.push((name.into(), value.into()));
            }
            _ => return None,
        }
        Some(())
    }

    /// In the order of the chain.
    pub(super) fn run(&self, blocks: &Blocks) -> Result<Vec<Place>> {
        let heights = self.from..self.until;
        let mut found: Option<BTreeSet<Place>> = None;
        for (name, value) in &self.terms {
            let places = blocks.find(name, value)?;
            found = Some(match found {
                Some(so_far) => &so_far & &places,
                None => places,
            });
        }
        let found = match found {
            Some(found) => found,
            None if heights.is_empty() => BTreeSet::new(),
            None => blocks.places(heights.start, heights.end - 1)?,
        };
        Ok(found.into_iter().filter(|(height, _)| heights.contains(height)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_terms_and_bounds() {
        let query = "a.b='x AND y' AND tx.height > 4 AND tx.hash = 'ab' AND tx.height<=9";
        let terms = vec![("a.b".into(), "x AND y".into()), ("tx.hash".into(), "AB".into())];
        assert_eq!(Search::read(query), Some(Search { terms, from: 5, until: 10 }));
    }

    #[test]
    fn refuses_what_it_would_answer_wrongly() {
        let long = format!("a.b='{}'", "é".repeat(300));
        let queries = ["", "a.b", "a.b=", "a.b='x", "a.b>3", "a.b='x' OR a.c='y'", "tx.height<>1"];
        for query in queries.into_iter().chain(["a.b EXISTS AND a.c='y'", "a.b='x' AND ", &long]) {
            assert_eq!(Search::read(query), None, "{query}");
        }
    }
}
