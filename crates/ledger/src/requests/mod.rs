//! Sealed requests to the enclave, and its answers.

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

/// The signer's result has just taken effect.
pub(crate) fn settled(_: &mut State, _signer: AccountId, _: &Settlement) -> Result<(), Stop> {
    Ok(())
}
