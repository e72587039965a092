//! What an epoch publishes, and how a party finds its own part of it.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::encoding::{Elements, Secret, Sponge};
use crate::{Address, Commitment, Head, Live, Receipt, Record, Salt, SealedNotice};

/// The public result of an epoch. Each list is sorted, so its order tells nothing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outputs {
    /// Fresh for this attempt.
    pub salt: Salt,
    /// The frozen records that took no part. They stay as they are until their owners change them.
    pub dormant: Vec<Commitment>,
    /// The notices and blanks, by tag.
    pub notices: Vec<SealedNotice>,
    /// The next live set with its padding, by commitment.
    pub live: Vec<Live>,
}

/// What an epoch meant for one party.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Followed {
    /// Its notices, each with what proves it to a third party.
    pub receipts: Vec<Receipt>,
    /// Its records in the next live set, and the loans owed to it: those that were carried, in the
    /// order given, and then the new ones.
    pub live: Vec<Record>,
    /// Its records that went dormant, in the order given.
    pub dormant: Vec<Record>,
}

impl Outputs {
    /// Finds a party's notices and next records, given all its records in the frozen set and the
    /// loans owed to it there. That takes a few hashes and binary searches for each.
    pub fn follow(&self, party: Address, frozen: &[Record]) -> Followed {
        let mut followed = Followed::default();
        let mut created = Vec::new();
        let sponges: Vec<_> = frozen.iter().map(Record::sponge).collect();
        let keys: Vec<_> = sponges.iter().map(Sponge::key).collect();
        // The enclave chose one of the party's reply keys, and each has to be tried for it.
        let mut tried = HashSet::new();
        for (record, key) in frozen.iter().zip(&keys) {
            let head = record.head();
            if head.owner == party && head.kind.has_reply_key() && tried.insert(key.expose()) {
                for (receipt, record) in self.notices_under(party, key) {
                    followed.receipts.push(receipt);
                    created.extend(record);
                }
            }
        }

        let mut remainders = HashMap::<(Head, u128), BTreeSet<u128>>::new();
        for Receipt { notice, .. } in &followed.receipts {
            remainders.entry((notice.head, notice.before)).or_default().insert(notice.after);
        }
        let mut dormant = Unclaimed::new(&self.dormant, |commitment| *commitment);
        let mut live = Unclaimed::new(&self.live, |live| live.commitment);
        for (record, sponge) in frozen.iter().zip(&sponges) {
            if dormant.claim(record) {
                followed.dormant.push(record.clone());
                continue;
            }
            let (head, seed) = (*record.head(), sponge.capacity().plus(&self.salt.0));
            let reduced = remainders.get(&(head, record.amount())).into_iter().flatten().copied();
            let mut candidates = (reduced.chain([record.amount()]))
                .filter_map(|amount| Record::from_parts(head, amount, seed.clone()));
            followed.live.extend(candidates.find(|candidate| live.claim(candidate)));
        }
        followed.live.extend(created.into_iter().filter(|record| live.claim(record)));
        followed
    }

    fn notices_under(
        &self,
        party: Address,
        key: &Secret,
    ) -> impl Iterator<Item = (Receipt, Option<Record>)> {
        let numbered = (0..).map_while(move |counter| {
            let keystream = SealedNotice::keystream(key, &self.salt, counter);
            let tag = Elements::new(&keystream.output());
            let index = self.notices.binary_search_by_key(&tag, |notice| notice.tag).ok()?;
            Some(self.notices[index].open(party, &keystream))
        });
        numbered.flatten()
    }
}

/// A sorted list in which each entry answers for one record, even if two records are alike.
struct Unclaimed<'a, T> {
    entries: &'a [T],
    commitment: fn(&T) -> Commitment,
    claimed: HashMap<usize, usize>,
}

impl<'a, T> Unclaimed<'a, T> {
    fn new(entries: &'a [T], commitment: fn(&T) -> Commitment) -> Self {
        Self { entries, commitment, claimed: HashMap::new() }
    }

    fn claim(&mut self, record: &Record) -> bool {
        let wanted = record.commitment();
        let first = self.entries.partition_point(|entry| (self.commitment)(entry) < wanted);
        let claimed = self.claimed.entry(first).or_default();
        let found = self.entries.get(first + *claimed).map(self.commitment) == Some(wanted);
        *claimed += usize::from(found);
        found
    }
}
