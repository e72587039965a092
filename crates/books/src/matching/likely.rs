//! Parties and invoices that may be one. They are reported, and never merged.

use cycles_model::PartyId;
use cycles_tables::quoted;
use cycles_tables::text::keyword;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::Matcher;
use crate::members::Key;
use crate::record::Record;
use crate::{Item, Note, NoteKind, Parties, likeness};

/// Short names that are one slip apart are mostly different firms.
const MIN_LETTERS_FOR_SLIPS: usize = 8;

/// Pairs of parties whose names differ only in legal form, accents or punctuation. Where firms'
/// own files or a members' list are read, also those that differ by a slip of the keyboard.
pub(crate) fn likely_matches(parties: &Parties, matcher: &Matcher) -> Vec<Note> {
    let members = matcher.options.members.as_ref();
    // A name of one plain word is its own loose form, so large tables of codes cost nothing here.
    let is_plain = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let names = (0..parties.len() as u32).into_par_iter().map(|at| parties.name(PartyId(at)));
    let mut spellings: Vec<(&str, &str)> =
        names.filter(|name| !is_plain(name)).map(|name| (name, name)).collect();
    let first_known = spellings.len();
    for mention in matcher.records.iter().flat_map(Record::mentions) {
        let label = matcher.directory.label_of(&matcher.directory.key(mention));
        spellings.extend(
            label
                .into_iter()
                .flat_map(|label| mention.names.iter().map(move |name| (label, &**name))),
        );
    }
    for member in members.iter().flat_map(|members| members.iter()) {
        spellings.extend(
            [&member.name].into_iter().chain(&member.aliases).map(|name| (&*member.name, &**name)),
        );
    }
    let mut seen = HashSet::default();
    let known: Vec<_> =
        spellings.drain(first_known..).filter(|spelling| seen.insert(*spelling)).collect();
    spellings.extend(&known);

    let loose: Vec<String> = spellings.par_iter().map(|(_, name)| likeness::loose(name)).collect();
    let mut first: HashMap<&str, (&str, &str)> = HashMap::default();
    let mut pairs = Vec::new();
    for (&spelling, loose) in spellings.iter().zip(&loose) {
        let plain = || parties.find(loose).map(|party| (parties.name(party), parties.name(party)));
        pairs.push([*first.entry(loose).or_insert_with(|| plain().unwrap_or(spelling)), spelling]);
    }
    pairs.extend(slips(&known));

    let is_member = |label: &str| members.is_some_and(|members| members.find(label).is_some());
    let mut reported = HashSet::default();
    pairs.retain(|&[(one, _), (other, _)]| {
        one != other
            && !(is_member(one) && is_member(other))
            && parties.find(one).or(parties.find(other)).is_some()
            && reported.insert((one.min(other), one.max(other)))
    });
    pairs.into_iter().map(note).collect()
}

fn slips<'n>(spellings: &[(&'n str, &'n str)]) -> Vec<[(&'n str, &'n str); 2]> {
    let (mut names, mut owners) = (Parties::default(), Vec::new());
    for &(label, name) in spellings {
        let is_long = likeness::loose(name).chars().count() >= MIN_LETTERS_FOR_SLIPS;
        if is_long && names.insert(name).index() == owners.len() {
            owners.push((label, name));
        }
    }
    let has_vat_id = |party: PartyId| matches!(Key::of(owners[party.index()].0), Key::Vat(_));
    let suspects: Vec<PartyId> =
        names.iter().map(|(party, _)| party).filter(|&party| !has_vat_id(party)).collect();
    let close = likeness::close_names(&names, &suspects, |one, other| {
        owners[one.index()].0 != owners[other.index()].0
            && !likeness::are_numbered_apart(names.name(one), names.name(other))
    });
    let pair = |(one, other): (&PartyId, Option<PartyId>)| {
        Some([owners[one.index()], owners[other?.index()]])
    };
    suspects.iter().zip(close).filter_map(pair).collect()
}

fn note(pair: [(&str, &str); 2]) -> Note {
    let [one, other] = pair.map(|(label, name)| match label == name {
        true => quoted(name),
        false => format!("{} ({label})", quoted(name)),
    });
    let reason = format!(
        "{one} and {other} may be one firm, and are kept apart; to join them, put both on one row of a --members list"
    );
    let item = Item { debtor: pair[0].0.into(), creditor: pair[1].0.into(), ..Item::default() };
    Note::new(NoteKind::LikelyMatch, "", None, reason).about(item)
}

/// Finds invoices that count apart, and look like one that two sides wrote down differently.
#[derive(Default)]
pub(super) struct Lookalikes<'r>(HashMap<[String; 3], &'r Record>);

impl<'r> Lookalikes<'r> {
    /// An earlier record of another kind with this amount, and with two of number, seller, buyer.
    pub(super) fn earlier(
        &mut self,
        record: &'r Record,
        [seller, buyer]: [&str; 2],
    ) -> Option<&'r Record> {
        let amount = record.amount.trimmed(0);
        let number = keyword(&record.number).trim_start_matches('0').to_owned();
        let numbered = format!("{amount} {number} {:?}", record.year());
        let keys = [
            (!number.is_empty()).then(|| [numbered.clone(), seller.into(), String::new()]),
            (!number.is_empty()).then(|| [numbered, String::new(), buyer.into()]),
            // A buyer may book December's invoice in January.
            (!number.is_empty())
                .then(|| [format!("{amount} {number}"), seller.into(), buyer.into()]),
            record.issued.map(|day| [format!("{amount} {day}"), seller.into(), buyer.into()]),
        ];
        let firsts: Vec<_> =
            keys.into_iter().flatten().map(|key| *self.0.entry(key).or_insert(record)).collect();
        firsts.into_iter().find(|first| first.witness != record.witness)
    }
}
