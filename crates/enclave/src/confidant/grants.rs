//! Who has let whom read what.

use std::collections::BTreeMap;

use cycles_ledger::requests::{Grant, Refusal};
use cycles_seal::Address;
use serde::{Deserialize, Serialize};

/// The most that all parties have together, which bounds the vault.
const MAX_GRANTS: usize = 200_000;

/// Each party's grants, in the order in which it gave them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Grants {
    of: BTreeMap<Address, Vec<Grant>>,
    count: usize,
}

impl Grants {
    pub(super) fn give(&mut self, party: Address, new: Grant, now: u64) -> Result<(), Refusal> {
        if new.until <= now || new.until - now > Grant::MAX_SECONDS {
            return Err(Refusal::Duration);
        }
        let mut all = self.list(party, now);
        all.retain(|old| Grant { until: new.until, ..*old } != new);
        all.push(new);
        if all.len() > Grant::MAX_OF_A_PARTY {
            return Err(Refusal::TooManyGrants);
        }
        let has_room = |grants: &Self| {
            grants.count + all.len() <= MAX_GRANTS + grants.of.get(&party).map_or(0, Vec::len)
        };
        // Else a grant that was refused could take effect when it is read again over the next vault.
        if !has_room(self) {
            self.expire(now);
        }
        if !has_room(self) {
            return Err(Refusal::Full);
        }
        self.replace(party, all);
        Ok(())
    }

    /// Says whether any of the grants that it ends was public.
    pub(super) fn revoke(&mut self, party: Address, reader: Address, now: u64) -> bool {
        let (ended, kept): (Vec<_>, _) =
            self.list(party, now).into_iter().partition(|grant| grant.reader == reader);
        self.replace(party, kept);
        ended.iter().any(|grant| grant.public)
    }

    fn replace(&mut self, party: Address, all: Vec<Grant>) {
        self.count += all.len();
        let old = if all.is_empty() { self.of.remove(&party) } else { self.of.insert(party, all) };
        self.count -= old.map_or(0, |old| old.len());
    }

    pub(super) fn list(&self, party: Address, now: u64) -> Vec<Grant> {
        let all = self.of.get(&party).into_iter().flatten();
        all.filter(|grant| now < grant.until).copied().collect()
    }

    /// Whether the reader may have the party's summary, or else run this code over its history.
    /// A party needs no grant for its own summary.
    pub(super) fn allow(
        &self,
        party: Address,
        reader: Address,
        code: Option<u64>,
        now: u64,
    ) -> bool {
        let fits = |grant: &Grant| {
            (grant.reader, grant.code, grant.public) == (reader, code, false) && now < grant.until
        };
        (party == reader && code.is_none()) || self.of.get(&party).into_iter().flatten().any(fits)
    }

    /// All who let this reader run this code, in the order of their addresses.
    pub(super) fn grantors(&self, reader: Address, code: u64, now: u64) -> Vec<Address> {
        self.of
            .keys()
            .copied()
            .filter(|&party| self.allow(party, reader, Some(code), now))
            .collect()
    }

    pub(super) fn expire(&mut self, now: u64) {
        self.of.values_mut().for_each(|all| all.retain(|grant| now < grant.until));
        self.of.retain(|_, all| !all.is_empty());
        self.count = self.of.values().map(Vec::len).sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: u64 = 1_800_000_000;

    fn grant(reader: &str, seconds: u64) -> Grant {
        Grant { reader: Address::keyless(reader), until: NOW + seconds, code: None, public: false }
    }

    #[test]
    fn a_grant_allows_exactly_what_it_says_until_it_ends() {
        let [firm, bank, other] = ["firm", "bank", "other"].map(Address::keyless);
        let mut grants = Grants::default();
        grants.give(firm, Grant { code: Some(7), ..grant("bank", 60) }, NOW).unwrap();
        grants.give(firm, Grant { public: true, ..grant("bank", 60) }, NOW).unwrap();

        assert!(grants.allow(firm, bank, Some(7), NOW + 59));
        assert!(!grants.allow(firm, bank, Some(7), NOW + 60));
        assert!(!grants.allow(firm, bank, Some(8), NOW));
        assert!(!grants.allow(firm, bank, None, NOW));
        assert!(!grants.allow(firm, other, Some(7), NOW));
        assert!(!grants.allow(bank, firm, Some(7), NOW));

        assert!(grants.revoke(firm, bank, NOW));
        assert_eq!((grants.list(firm, NOW), grants.count), (vec![], 0));
    }

    #[test]
    fn grants_are_limited_in_time_and_number() {
        let (firm, mut grants) = (Address::keyless("firm"), Grants::default());
        for seconds in [0, Grant::MAX_SECONDS + 1] {
            assert_eq!(grants.give(firm, grant("bank", seconds), NOW), Err(Refusal::Duration));
        }
        for reader in 0..Grant::MAX_OF_A_PARTY {
            grants.give(firm, grant(&reader.to_string(), 60), NOW).unwrap();
        }
        assert_eq!(grants.give(firm, grant("bank", 90), NOW), Err(Refusal::TooManyGrants));
        assert_eq!(grants.give(firm, grant("0", 30), NOW), Ok(()));
        assert_eq!(grants.give(firm, grant("bank", 90), NOW + 30), Ok(()));
        assert_eq!(grants.count, Grant::MAX_OF_A_PARTY);
    }

    #[test]
    fn only_grants_in_force_count_against_the_most_for_all() {
        let (firm, mut grants) = (Address::keyless("firm"), Grants::default());
        for party in 0..MAX_GRANTS / Grant::MAX_OF_A_PARTY {
            let all = vec![grant("bank", 60); Grant::MAX_OF_A_PARTY];
            grants.replace(Address::keyless(&party.to_string()), all);
        }
        assert_eq!(grants.give(firm, grant("bank", 90), NOW + 59), Err(Refusal::Full));
        assert_eq!(grants.give(firm, grant("bank", 90), NOW + 60), Ok(()));
    }
}
