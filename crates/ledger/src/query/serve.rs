//! The node's side of the queries.

use super::{
    FrozenPage, GetAccount, GetAssets, GetAttempt, GetEnclaves, GetFrozen, GetGovernance,
    GetHistory, GetSettlement, GetStatus, HistoryPage, Locate, Query, Scan, cosmos, ibc, relaying,
};
use crate::error::{Stop, ensure};
use crate::history::Stored;
use crate::sealed::set::Set;
use crate::state::State;
use crate::tx::proto;
use crate::{Fault, Rejection, Status, Store, assets, bank, epoch, keys};

/// An answer takes entries until it has this many bytes, so it may be one entry longer.
const HISTORY_BYTES: usize = 2 << 20;
const FROZEN_PAGES: usize = 32;

/// Answers one of this module's queries, or one of the Cosmos SDK's. The paths `/store/…` are the
/// node's own.
pub fn answer(
    store: &dyn Store,
    path: &str,
    data: &[u8],
) -> Result<Result<Vec<u8>, Rejection>, Fault> {
    let state = &State::latest(store)?;
    Stop::split(match path {
        GetStatus::PATH => serve(data, |GetStatus| Ok(Status::read(store)?)),
        GetAccount::PATH => serve(data, |GetAccount(id)| Ok(bank::state::account(state, id)?)),
        GetAssets::PATH => serve(data, |GetAssets| Ok(assets::state::all(state)?)),
        GetGovernance::PATH => serve(data, |GetGovernance| Ok(state.require(&keys::governance())?)),
        GetEnclaves::PATH => serve(data, |GetEnclaves| Ok(state.require(&keys::enclaves())?)),
        GetHistory::PATH => serve(data, |GetHistory { from }| history(store, state, from)),
        GetFrozen::PATH => serve(data, |query| frozen(state, query)),
        GetAttempt::PATH => serve(data, |GetAttempt(id)| Ok(epoch::attempt::progress(state, id)?)),
        GetSettlement::PATH => {
            serve(data, |GetSettlement(epoch)| Ok(state.get(&keys::settlement(epoch))?))
        }
        Locate::PATH => serve(data, |Locate(record)| Ok(Set::load(state)?.locate(state, &record)?)),
        _ => (crate::contracts::answer(state, path, data))
            .or_else(|| crate::requests::answer(state, path, data))
            .or_else(|| crate::ibc::answer(state, path, data))
            .or_else(|| crate::ica::answer(state, path, data))
            .or_else(|| crate::ethereum::answer(state, path, data))
            .or_else(|| relaying::answer(state, path, data))
            .unwrap_or_else(|| cosmos::answer(state, path, data)),
    })
}

/// The same as [`answer`], and ibc-go's queries too, which list keys.
pub fn answer_scanning(
    store: &dyn Scan,
    path: &str,
    data: &[u8],
) -> Result<Result<Vec<u8>, Rejection>, Fault> {
    let listed = ibc::answer(store, &State::latest(store)?, path, data);
    listed.map_or_else(|| answer(store, path, data), Stop::split)
}

pub(crate) fn serve_proto<Q: prost::Message + Default, A: prost::Message>(
    data: &[u8],
    answer: impl FnOnce(Q) -> Result<A, Stop>,
) -> Result<Vec<u8>, Stop> {
    Ok(answer(proto::read(data)?)?.encode_to_vec())
}

pub(crate) fn serve<Q: Query>(
    data: &[u8],
    answer: impl FnOnce(Q) -> Result<Q::Answer, Stop>,
) -> Result<Vec<u8>, Stop> {
    let query = cycles_proof::decode(data).map_err(Rejection::unreadable)?;
    Ok(cycles_proof::encode(&answer(query)?))
}

fn history(store: &dyn Store, state: &State, from: u64) -> Result<HistoryPage, Stop> {
    let length = state.require(&keys::history())?.length;
    let (mut entries, mut bytes) = (Vec::new(), 0);
    for number in from..length {
        let Some(entry) = store.history(number)? else { break };
        bytes += entry.len();
        entries.push(Stored(entry));
        if bytes >= HISTORY_BYTES {
            break;
        }
    }
    ensure!(
        from >= length || !entries.is_empty(),
        NotFound,
        "this node does not keep entry {from} of the history; ask one that keeps all of it"
    );
    Ok(HistoryPage { entries, length })
}

fn frozen(state: &State, GetFrozen { epoch, cursor }: GetFrozen) -> Result<FrozenPage, Stop> {
    state.require(&keys::epochs())?.require_frozen(epoch)?;
    let set = Set::load(state)?;
    let mut places = set.frozen_places().skip(cursor.try_into().unwrap_or(usize::MAX));
    let mut records = Vec::new();
    for place in places.by_ref().take(FROZEN_PAGES) {
        records.extend(place.records(state)?);
    }
    Ok(FrozenPage { records, next: places.next().map(|_| cursor + FROZEN_PAGES as u64) })
}
