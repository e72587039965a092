//! The bridge to an escrow on Ethereum.

use crate::error::Stop;
use crate::state::State;
use crate::tx::message::messages;

messages! {}

pub(crate) fn answer(_state: &State, _path: &str, _data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    None
}

/// What the validators can decide about the bridge.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Decision {}

impl Decision {
    pub(crate) fn check(&self, _state: &State) -> Result<(), Stop> {
        match *self {}
    }

    pub(crate) fn enact(&self, _state: &mut State) -> Result<(), crate::Fault> {
        match *self {}
    }
}

pub(crate) fn end_block(_state: &mut State) -> Result<(), crate::Fault> {
    Ok(())
}
