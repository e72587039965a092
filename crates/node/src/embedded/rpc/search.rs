//! The part of CometBFT's query language that `tx_search` and `block_search` take here.

use anyhow::{Context, Result, bail};

use super::params::Params;
use crate::embedded::blocks::{Blocks, OF_BLOCK, Place, TX_HASH};

const MAX_QUERY_BYTES: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Transactions,
    /// By the events at their ends.
    Blocks,
}

impl Subject {
    const fn height(self) -> &'static str {
        match self {
            Self::Transactions => "tx.height",
            Self::Blocks => "block.height",
        }
    }

    /// The page that a call asks for, and how many there are on all pages.
    pub(super) fn search(self, blocks: &Blocks, params: &Params) -> Result<(Vec<Place>, usize)> {
        let search = Search::read(self, &params.text("query")?).with_context(|| {
            format!(
                "this node searches by conditions like transfer.sender='ADDRESS' and {}>=5, \
                 joined with AND, in at most 512 bytes",
                self.height()
            )
        })?;
        let mut places = search.run(blocks)?;
        // As in CometBFT, blocks come newest first unless the call says otherwise.
        match (&*params.text("order_by")?, self) {
            ("asc", _) | ("", Self::Transactions) => {}
            ("desc" | "", _) => places.reverse(),
            _ => bail!("expected order_by to be either `asc` or `desc` or empty"),
        }
        Ok((places[params.page(places.len())?].to_vec(), places.len()))
    }
}

/// What has all these terms, at heights from `from` and below `until`.
#[derive(Debug, PartialEq, Eq)]
struct Search {
    subject: Subject,
    terms: Vec<(String, String)>,
    from: u64,
    until: u64,
}

impl Search {
    fn read(subject: Subject, mut rest: &str) -> Option<Self> {
        let mut search = Self { subject, terms: Vec::new(), from: 0, until: u64::MAX };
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
            _ if name == self.subject.height() => {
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
            (TX_HASH, "=") if self.subject == Subject::Transactions => {
                self.terms.push((name.into(), value.to_ascii_uppercase()));
            }
            (_, "=")
                if name.contains('.') && !name.contains(' ') && !name.starts_with(OF_BLOCK) =>
            {
                let prefix = if self.subject == Subject::Blocks { OF_BLOCK } else { "" };
                self.terms.push((format!("{prefix}{name}"), value.into()));
            }
            _ => return None,
        }
        Some(())
    }

    /// In the order of the chain. A block's place is that of its first transaction.
    fn run(&self, blocks: &Blocks) -> Result<Vec<Place>> {
        let (earliest, latest) = blocks.span()?;
        let (from, until) = (self.from.max(earliest), self.until.min(latest + 1));
        match self.subject {
            _ if from >= until => return Ok(Vec::new()),
            _ if !self.terms.is_empty() => {}
            Subject::Transactions => return blocks.places(from, until - 1),
            Subject::Blocks => return Ok((from..until).map(|height| (height, 0)).collect()),
        }
        // Each term skips ahead to its next place, so the rarest sets the cost: a relayer asks for
        // one packet among all those of a channel.
        let (mut found, mut candidate) = (Vec::new(), (from, 0));
        loop {
            let before = candidate;
            for (name, value) in &self.terms {
                match blocks.find(name, value, candidate)? {
                    Some(place) if place.0 < until => candidate = place,
                    _ => return Ok(found),
                }
            }
            if candidate == before {
                found.push(candidate);
                candidate.1 += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_terms_and_bounds() {
        let query = "a.b='x AND y' AND tx.height > 4 AND tx.hash = 'ab' AND tx.height<=9";
        let terms = vec![("a.b".into(), "x AND y".into()), ("tx.hash".into(), "AB".into())];
        let subject = Subject::Transactions;
        assert_eq!(
            Search::read(subject, query),
            Some(Search { subject, terms, from: 5, until: 10 })
        );
    }

    #[test]
    fn refuses_what_it_would_answer_wrongly() {
        let long = format!("a.b='{}'", "é".repeat(300));
        let queries = ["", "a.b", "a.b=", "a.b='x", "a.b>3", "a.b='x' OR a.c='y'", "tx.height<>1"];
        for query in queries.into_iter().chain(["a.b EXISTS AND a.c='y'", "a.b='x' AND ", &long]) {
            assert_eq!(Search::read(Subject::Transactions, query), None, "{query}");
        }
    }
}
