//! A result that is arriving. Its pages are written as they come, but nothing refers to them until
//! it settles. Each operator has its own, so that none can cut another's short.

use cycles_proof::{Piece, Staging};
use cycles_seal::Salt;
use serde::{Deserialize, Serialize};

use super::notices::Frontier;
use crate::error::{Stop, ensure};
use crate::history::Fact;
use crate::keys::Key;
use crate::sealed::page::Run;
use crate::sealed::{Shelf, set};
use crate::state::State;
use crate::{AccountId, Code, Fault, Progress, Rejection, Substore};

#[derive(Serialize, Deserialize)]
pub(super) struct Attempt {
    operator: AccountId,
    pub(super) staging: Staging,
    /// A hash of all that a shard is verified against.
    pub(super) fingerprint: [u8; 32],
    pub(super) live: Run,
    pub(super) dormant: Run,
    pub(super) notices: Frontier,
    /// The pieces' numbers in the history.
    pub(super) entries: Vec<u64>,
}

#[derive(Default, Serialize, Deserialize)]
struct Roster {
    /// How many attempts there have ever been.
    count: u64,
    /// Who has one now.
    operators: Vec<AccountId>,
    /// The operator of each attempt at the frozen epoch that has put a piece in the history.
    published: Vec<AccountId>,
}

pub(super) fn key(operator: AccountId) -> Key<Attempt> {
    Key::new(Substore::Epoch, "attempt/", operator.as_bytes())
}

/// The height at which an operator last tried to begin.
pub(super) fn last_begun_key(operator: AccountId) -> Key<u64> {
    Key::new(Substore::Epoch, "begun/", operator.as_bytes())
}

fn roster_key() -> Key<Roster> {
    Key::new(Substore::Epoch, "attempts", &[])
}

pub(crate) fn progress(state: &State, operator: AccountId) -> Result<Option<Progress>, Fault> {
    Ok(state.get(&key(operator))?.map(|attempt| Progress {
        salt: attempt.staging.manifest().salt(),
        pieces: attempt.entries.len(),
        awaited_shards: attempt.staging.awaited_shards().collect(),
    }))
}

/// How many of an operator's attempts at the frozen epoch have put a piece in the history.
pub(super) fn published(state: &State, operator: AccountId) -> Result<u32, Fault> {
    let roster = state.get(&roster_key())?.unwrap_or_default();
    Ok(roster.published.iter().filter(|&&other| other == operator).count() as u32)
}

fn discard(state: &mut State, operator: AccountId) -> Result<(), Fault> {
    let Some(attempt) = state.get(&key(operator))? else { return Ok(()) };
    state.delete(&key(operator));
    set::discard(state, [attempt.live, attempt.dormant])
}

pub(super) fn discard_all(state: &mut State) -> Result<(), Fault> {
    let mut roster = state.get(&roster_key())?.unwrap_or_default();
    roster.operators.drain(..).try_for_each(|operator| discard(state, operator))?;
    roster.published.clear();
    state.put(&roster_key(), &roster);
    Ok(())
}

pub(super) fn refused(refusal: cycles_proof::Refusal) -> Rejection {
    Rejection::new(Code::BadResult, refusal)
}

impl Attempt {
    pub(super) fn begin(
        state: &mut State,
        operator: AccountId,
        staging: Staging,
    ) -> Result<(), Fault> {
        discard(state, operator)?;
        let mut roster = state.get(&roster_key())?.unwrap_or_default();
        roster.count += 1;
        if !roster.operators.contains(&operator) {
            roster.operators.push(operator);
        }
        state.put(&roster_key(), &roster);
        let attempt = Self {
            operator,
            fingerprint: blake3::hash(&cycles_proof::encode(&staging)).into(),
            staging,
            live: Run::empty(Shelf::Carried(roster.count), 0),
            dormant: Run::empty(Shelf::Dormant(roster.count), 0),
            notices: Frontier::default(),
            entries: Vec::new(),
        };
        attempt.save(state);
        Ok(())
    }

    pub(super) fn load(state: &State, operator: AccountId, salt: Salt) -> Result<Self, Stop> {
        let named = state.get(&key(operator))?.filter(|it| it.staging.manifest().salt() == salt);
        let reason = "this operator has no such attempt: it was replaced, or its epoch is over";
        Ok(named.ok_or_else(|| Rejection::new(Code::NotFound, reason))?)
    }

    pub(super) fn save(&self, state: &mut State) {
        state.put(&key(self.operator), self);
    }

    pub(super) fn add_piece(
        &mut self,
        state: &mut State,
        piece: &Piece<'static>,
    ) -> Result<(), Stop> {
        let is_proven = self.staging.awaited_shards().next().is_none();
        ensure!(is_proven, BadResult, "the pieces come after all the shards");
        self.staging.add_piece(piece).map_err(refused)?;
        if self.entries.is_empty() {
            let mut roster = state.require(&roster_key())?;
            roster.published.push(self.operator);
            state.put(&roster_key(), &roster);
        }
        match piece {
            Piece::Dormant(dormant) => {
                self.dormant.add_commitments(state, dormant.iter().copied())?
            }
            Piece::Notices(notices) => {
                notices.iter().for_each(|it| self.notices.push(&it.commitment))
            }
            Piece::Live(live) => self.live.add_records(state, live)?,
        }
        self.entries.push(state.record(Fact::Piece(piece.clone()))?);
        Ok(())
    }
}
