//! A round's identifier.
//!
//! It hashes values and not files, so it survives a spreadsheet's line ends and quotes, and does
//! not depend on how a reader numbers the parties. Stored results pin it: it must never change
//! within a version of the format.

use std::collections::BTreeMap;
use std::fmt;
use std::hint::black_box;

use cycles_books::Parties;
use cycles_model::{Amount, Date, Decimal, Intent, Obligation, PartyId, Rate, TiePolicy};
use cycles_tables::text::tidy;

use crate::{LeftOut, Round};

/// 128 bits of a BLAKE3 hash of a round's terms, intents and flow. It prints as 32 hex digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoundId(u128);

impl RoundId {
    /// Its first 12 hex digits, for references with little room.
    pub fn short(self) -> String {
        format!("{:012x}", self.0 >> 80)
    }

    pub(crate) fn of(round: &Round) -> Self {
        let epoch = &round.epoch;
        let mut digest = Digest::new("cycles round id, version 1", &epoch.parties);
        digest.terms(round);
        digest.number(epoch.row_count() as u128);
        for (row, set_off) in round.flow.obligations.iter().enumerate() {
            if row.is_multiple_of(Digest::BATCH_ROWS) {
                let batch = (row..epoch.row_count()).take(Digest::BATCH_ROWS);
                digest.warm(batch.map(|row| epoch.debt(row).0));
            }
            let (debt, currency) = epoch.debt(row);
            digest.text(epoch.ids.get(row));
            digest.party(debt.debtor);
            digest.party(debt.creditor);
            digest.number(debt.amount.steps());
            digest.number(set_off.steps());
            digest.number(currency as u128);
            digest.date(debt.due);
        }
        let liquidity = epoch.graph.liquidity();
        digest.number(liquidity.assets.len() as u128);
        for asset in &liquidity.assets {
            digest.party(asset.party());
            digest.decimal(Some(asset.price()));
            digest.number(asset.decimals());
        }
        digest.number(liquidity.intents.len() as u128);
        liquidity.intents.iter().for_each(|intent| digest.intent(intent));
        round.flow.channels.iter().for_each(|amount| digest.number(amount.steps()));
        Self(digest.finish())
    }
}

/// A hash of what was left out. It holds the input's paths, and so is no part of the round's id.
pub(crate) fn left_out_hash(all: &[LeftOut]) -> u128 {
    let nobody = Parties::default();
    let mut digest = Digest::new("cycles left out, version 1", &nobody);
    for item in all {
        let LeftOut { id, debtor, creditor, currency, reason, file, .. } = item;
        for text in [item.kind.label(), id, debtor, creditor, currency, reason, file] {
            // Blanks around a cell, and the mark that keeps it from being a formula, are not read back.
            digest.text(tidy(text).trim_start_matches(['\'', ' ']));
        }
        digest.decimal(item.amount);
        digest.decimal(item.other_amount);
        digest.optional(item.line);
    }
    digest.finish()
}

/// A hash of the parties' legal names, which settle nothing and so are no part of the round's id.
pub(crate) fn names_hash(names: &BTreeMap<String, String>) -> u128 {
    let nobody = Parties::default();
    let mut digest = Digest::new("cycles legal names, version 1", &nobody);
    for text in names.iter().flat_map(<[&String; 2]>::from) {
        digest.text(tidy(text).trim_start_matches(['\'', ' ']));
    }
    digest.finish()
}

impl fmt::Display for RoundId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

/// Feeds values to the hash so that no two sequences give the same bytes.
struct Digest<'a> {
    hasher: blake3::Hasher,
    pending: Vec<u8>,
    parties: &'a Parties,
    /// Each party's place in the order of appearance, from 1; zero until it appears.
    places: Vec<u32>,
    appeared: u32,
}

impl<'a> Digest<'a> {
    const BLOCK_BYTES: usize = 1 << 16;
    const BATCH_ROWS: usize = 256;

    fn new(purpose: &str, parties: &'a Parties) -> Self {
        let hasher = blake3::Hasher::new_derive_key(purpose);
        Self { hasher, pending: Vec::new(), parties, places: vec![0; parties.len()], appeared: 0 }
    }

    /// Seven bits a byte, lowest first.
    #[inline]
    fn number(&mut self, number: impl Into<u128>) {
        let mut rest = number.into();
        while rest >= 0x80 {
            self.pending.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        self.pending.push(rest as u8);
        if self.pending.len() >= Self::BLOCK_BYTES {
            self.hasher.update(&self.pending);
            self.pending.clear();
        }
    }

    fn optional(&mut self, number: Option<impl Into<u128>>) {
        self.number(number.is_some());
        number.into_iter().for_each(|number| self.number(number));
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u128);
        self.pending.extend_from_slice(text.as_bytes());
    }

    fn date(&mut self, date: Option<Date>) {
        self.number(date.map_or(0, Date::day_number));
    }

    fn decimal(&mut self, decimal: Option<Decimal>) {
        self.text(&decimal.map(|decimal| decimal.trimmed(0).to_string()).unwrap_or_default());
    }

    /// Touches the places of these debts' parties all at once, so that the cache misses overlap.
    fn warm(&self, debts: impl Iterator<Item = Obligation>) {
        let place = |party: PartyId| self.places[party.index()];
        black_box(debts.fold(0, |sum, debt| sum ^ place(debt.debtor) ^ place(debt.creditor)));
    }

    /// By name the first time, and by its place after that.
    fn party(&mut self, party: PartyId) {
        let place = self.places[party.index()];
        self.number(place);
        if place == 0 {
            self.appeared += 1;
            self.places[party.index()] = self.appeared;
            self.text(self.parties.name(party));
        }
    }

    fn terms(&mut self, round: &Round) {
        let (epoch, terms) = (&round.epoch, &round.epoch.terms);
        self.date(terms.date);
        self.date(terms.due_by);
        self.text(terms.currency.as_deref().unwrap_or_default());
        self.number(terms.favour_overdue);
        self.number(terms.ties.is_some());
        self.optional(match terms.ties {
            Some(TiePolicy::Draw(seed)) => Some(seed),
            _ => None,
        });
        self.decimal(epoch.injection.map(|injection| injection.amount));
        epoch.injection.into_iter().for_each(|injection| self.party(injection.fund));
        self.number(epoch.units.len() as u128);
        for unit in &epoch.units {
            self.text(unit.code.as_deref().unwrap_or_default());
            self.number(unit.step.places());
        }
    }

    fn intent(&mut self, intent: &Intent) {
        self.text(crate::folder::kind(intent));
        self.party(intent.party());
        intent.counterparty().into_iter().for_each(|other| self.party(other));
        let steps = |limit: Option<Amount>| limit.map(|limit| u128::from(limit.steps()));
        let (limit, price, rate, due) = match *intent {
            Intent::Tender { limit, min_price, .. } => {
                (limit.map(|units| units.0), min_price, None, None)
            }
            Intent::Draw { limit, max_rate, earliest_due, .. } => {
                (steps(limit), None, max_rate, earliest_due)
            }
            Intent::Accept { limit, max_price, .. } => (steps(limit), max_price, None, None),
            Intent::Credit { limit, rate, due, .. } => (steps(limit), None, Some(rate), due),
            Intent::Exchange { limit, .. } => (steps(limit), None, None, None),
            _ => (None, None, None, None),
        };
        self.optional(limit);
        self.decimal(price);
        self.optional(rate.map(Rate::parts));
        self.date(due);
    }

    fn finish(mut self) -> u128 {
        let mut bytes = [0; 16];
        self.hasher.update(&self.pending).finalize_xof().fill(&mut bytes);
        u128::from_be_bytes(bytes)
    }
}
