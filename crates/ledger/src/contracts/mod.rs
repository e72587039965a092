//! Contracts, and their part in the graph.

use serde::{Deserialize, Serialize};

use crate::error::Stop;
use crate::state::State;
use crate::{AccountId, Fault, Rejection, Settlement};

crate::tx::message::messages! {}

/// What this component adds to the history.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fact {}

/// This component's part of the chain's parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {}

impl Parameters {
    pub(crate) fn development() -> Self {
        Self::default()
    }

    pub(crate) fn check(&self) -> Result<(), Rejection> {
        Ok(())
    }
}

/// Answers a query, if the path is this component's.
pub(crate) fn answer(_: &State, _path: &str, _data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    None
}

pub(crate) fn end_block(_: &mut State) -> Result<(), Fault> {
    Ok(())
}

/// Whether contracts want an epoch that would otherwise stay open.
pub(crate) fn have_work(_: &State) -> Result<bool, Fault> {
    Ok(false)
}

/// Called at the end of each block in which the open epoch is due to freeze. Says whether it may.
pub(crate) fn before_freeze(_: &mut State) -> Result<bool, Fault> {
    Ok(true)
}

/// A piece has joined the signer's attempt.
pub(crate) fn piece_added(
    _: &mut State,
    _signer: AccountId,
    _: cycles_seal::Salt,
    _: &cycles_proof::Piece,
) -> Result<(), Fault> {
    Ok(())
}

/// The frozen epoch has settled, or lapsed.
pub(crate) fn epoch_ended(_: &mut State, _epoch: u32, _: Option<&Settlement>) -> Result<(), Fault> {
    Ok(())
}
