//! Private facilities: contracts whose storage is in the vault.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cycles_abi::{Bounds, Consent, Intent, Msg, Node, Query, Results, Status, Sudo, Turn};
use cycles_ledger::requests::Refusal;
use cycles_proof::encode;
use cycles_seal::Address;
use cycles_vm::Entry;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::grants::Grants;
use super::host::{self, Call, Code, Moment, Storage};
use super::totals::Histories;

/// What one request may use.
const REQUEST_FUEL: u64 = 100_000_000;
/// Storage is paid for by requests: the first brings twice this room, and each later one this much.
const ROOM_FOR_A_REQUEST: usize = 2 << 10;
const MAX_ROOM: usize = 4 << 20;
const MAX_ROOM_IN_ALL: usize = 32 << 20;
/// A facility that has had no request and no part in an epoch for this long ends.
const KEPT_SECONDS: u64 = 366 * 86_400;
const MAX_INTENTS: usize = 1 << 18;
const NOTICES_IN_A_PAGE: usize = 256;

/// What a facility can see outside its storage.
pub(super) struct Surroundings<'a> {
    pub(super) moment: Moment<'a>,
    pub(super) histories: &'a Histories,
    pub(super) grants: &'a Grants,
}

impl Surroundings<'_> {
    fn answer(&self, facility: Address, in_play: bool, query: Query) -> Option<Value> {
        let Moment { chain, epoch, time, grants_paused, .. } = self.moment;
        Some(match query {
            Query::Status {} => {
                json!(Status { epoch, in_play, step_decimals: chain.step().places() })
            }
            // Each party speaks for itself, and its own sealed offers are its bounds.
            Query::Consent { party } => {
                let (borrow, lend) = (u64::MAX, u64::MAX);
                let (last_epoch, max_rate) = (u32::MAX, u32::MAX);
                let bounds = Bounds { last_epoch, borrow, max_rate, lend, ..Bounds::default() };
                json!(host::party(&party).map(|_| Consent { account: party, bounds }))
            }
            Query::Party { node: Node::Main } => json!(facility.to_string()),
            Query::Summary { party } => {
                let party = host::party(&party);
                let party = party.filter(|&party| self.grants.allow(party, facility, None, time));
                // It fails, as a facility might take a missing summary for a revocation.
                if grants_paused && party.is_some_and(|party| party != facility) {
                    return None;
                }
                json!(party.and_then(|party| self.histories.summary(party)))
            }
            _ => return None,
        })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Facility {
    pub(super) code: u64,
    storage: Storage,
    used_at: u64,
    /// Results that it has yet to take, oldest first.
    untold: Vec<Results>,
}

impl Facility {
    fn call<T>(
        &mut self,
        (address, module, around): (Address, &Code, &Surroundings),
        in_play: bool,
        call: impl FnOnce(Call) -> T,
    ) -> T {
        let answer = &|query| around.answer(address, in_play, query);
        call(Call { module, address, moment: around.moment, storage: &mut self.storage, answer })
    }

    /// What `read` makes of each intent that it would post in public, unless it fails or is behind
    /// with its results. The intents themselves are not kept, as their texts have any length.
    pub(super) fn turn<T>(
        &mut self,
        scene: (Address, &Code, &Surroundings),
        epoch: u32,
        mut fuel: u64,
        read: impl Fn(&Intent) -> T,
    ) -> Option<Vec<T>> {
        if !self.catch_up(scene, &mut fuel) {
            return None;
        }
        let (mut all, mut cursor) = (Vec::new(), None);
        loop {
            let page = Sudo::Turn(Turn { epoch, cursor: cursor.take() });
            for message in self.call(scene, true, |call| call.sudo(&page, &mut fuel))? {
                match message {
                    Msg::Post { node: Node::Main, intents } => {
                        all.extend(intents.iter().map(&read))
                    }
                    Msg::More { cursor: next } => cursor = Some(next),
                    _ => {}
                }
            }
            if all.len() > MAX_INTENTS {
                return None;
            }
            if cursor.is_none() {
                return Some(all);
            }
        }
    }

    pub(super) fn expect(&mut self, results: Results) {
        self.used_at = results.time;
        self.untold.push(results);
    }

    /// Tells it what it has yet to take, and says whether it took all.
    pub(super) fn catch_up(
        &mut self,
        scene: (Address, &Code, &Surroundings),
        fuel: &mut u64,
    ) -> bool {
        let mut size = NOTICES_IN_A_PAGE;
        while let Some(Results { notices, .. }) = self.untold.first() {
            // From the back, as their order means nothing.
            let kept = notices.len().saturating_sub(size);
            let page =
                Results { notices: notices[kept..].to_vec(), last: kept == 0, ..self.untold[0] };
            let count = page.notices.len();
            match self.call(scene, true, |call| call.sudo(&Sudo::Results(page), fuel)) {
                Some(_) if kept == 0 => _ = self.untold.remove(0),
                Some(_) => self.untold[0].notices.truncate(kept),
                None if count > 1 => size = count / 2,
                None => return false,
            }
        }
        true
    }
}

/// Each has its founder's address.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Facilities {
    pub(super) at: BTreeMap<Address, Facility>,
    room: usize,
}

impl Facilities {
    pub(super) fn code(&self, address: Address) -> Option<u64> {
        self.at.get(&address).map(|facility| facility.code)
    }

    pub(super) fn found(
        &mut self,
        founder: Address,
        code: u64,
        module: &Code,
        message: &str,
        around: &Surroundings,
    ) -> Result<String, Refusal> {
        let room = 2 * ROOM_FOR_A_REQUEST;
        if self.at.contains_key(&founder) {
            return Err(Refusal::Founded);
        }
        if self.room + room > MAX_ROOM_IN_ALL {
            return Err(Refusal::Full);
        }
        let (storage, used_at) = (Storage::with_room(room), around.moment.time);
        let mut facility = Facility { code, storage, used_at, untold: Vec::new() };
        let result = facility.call((founder, module, around), false, |call| {
            call.act(Entry::Instantiate, founder, message, REQUEST_FUEL)
        })?;
        self.at.insert(founder, facility);
        self.room += room;
        Ok(result)
    }

    pub(super) fn execute(
        &mut self,
        address: Address,
        module: &Code,
        sender: Address,
        message: &str,
        around: &Surroundings,
    ) -> Result<String, Refusal> {
        let facility = self.at.get_mut(&address).ok_or(Refusal::NoFacility)?;
        let Storage { room, bytes, .. } = facility.storage;
        // Room that is far more than it uses would only be kept from others.
        let most = MAX_ROOM.min(2 * bytes + 8 * ROOM_FOR_A_REQUEST).saturating_sub(room);
        let more = ROOM_FOR_A_REQUEST.min(most).min(MAX_ROOM_IN_ALL - self.room);
        (facility.storage.room, self.room) = (room + more, self.room + more);
        facility.used_at = around.moment.time;
        let in_play = !facility.untold.is_empty();
        facility.call((address, module, around), in_play, |call| {
            call.act(Entry::Execute, sender, message, REQUEST_FUEL)
        })
    }

    pub(super) fn query(
        &mut self,
        address: Address,
        module: &Code,
        message: &str,
        around: &Surroundings,
    ) -> Result<String, Refusal> {
        let facility = self.at.get_mut(&address).ok_or(Refusal::NoFacility)?;
        let in_play = !facility.untold.is_empty();
        facility.call((address, module, around), in_play, |call| call.query(message, REQUEST_FUEL))
    }

    pub(super) fn expire(&mut self, now: u64) {
        self.at.retain(|_, facility| now.saturating_sub(facility.used_at) < KEPT_SECONDS);
        self.count_room();
    }

    /// Ends those that are furthest behind with their results, until that has freed so many bytes.
    /// Says whether it has.
    pub(super) fn shed(&mut self, mut bytes: usize) -> bool {
        let behind = self.at.iter().filter(|(_, facility)| !facility.untold.is_empty());
        let mut sizes: Vec<_> =
            behind.map(|(&address, it)| (Reverse(encode(&it.untold).len()), address)).collect();
        sizes.sort_unstable();
        for (Reverse(size), address) in sizes {
            if bytes > 0 {
                self.at.remove(&address);
                bytes = bytes.saturating_sub(size);
            }
        }
        self.count_room();
        bytes == 0
    }

    fn count_room(&mut self) {
        self.room = self.at.values().map(|facility| facility.storage.room).sum();
    }
}

#[cfg(test)]
mod tests;
