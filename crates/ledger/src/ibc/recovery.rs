//! The validators' vote that restarts an expired or frozen light client.

use ibc_client_tendermint::client_state::ClientState;
use ibc_core::client::context::prelude::*;
use ibc_core::client::types::Height;
use serde::{Deserialize, Serialize};

use super::client::{client_status, identify, require_active};
use super::heights::Heights;
use super::{ClientStatus, host};
use crate::Fault;
use crate::error::{Stop, ensure};
use crate::state::State;

/// What the validators can decide about IBC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Decision {
    /// Has an expired or frozen client go on from one of another's headers, so that its channels
    /// work again. It forgets every header that it had.
    RecoverClient {
        /// The client that stopped.
        subject: String,
        /// An active client of the same chain.
        substitute: String,
        /// The revision and height of the header that the voters vouch for, as in `1-4200`.
        /// Whoever made the substitute may be able to add a forged one while they vote.
        height: String,
    },
}

impl Decision {
    pub(crate) fn check(&self, state: &State) -> Result<(), Stop> {
        self.recover(&mut state.branch())
    }

    pub(crate) fn enact(&self, state: &mut State) -> Result<(), Fault> {
        Stop::split(self.recover(state))?.map_err(Fault::new)
    }

    /// Unlike ibc-rs's, this takes a header of any height: a forged one may have claimed a height
    /// that the chain will never reach.
    fn recover(&self, state: &mut State) -> Result<(), Stop> {
        let Self::RecoverClient { subject, substitute, height } = self;
        let height: Height = host::parse(|| height.parse())?;
        let is_stopped = client_status(state, subject)? != ClientStatus::Active;
        ensure!(is_stopped, BadIbc, "{subject} is active, and needs no recovery");
        require_active(state, substitute)?;
        let (id, substitute) = (identify(subject)?, identify(substitute)?);
        Heights::forget(state, &id)?;
        host::run(state, |host| {
            let mut terms = host.client_state(&substitute)?.inner().clone();
            terms.latest_height = height;
            terms.validate().map_err(|error| error.to_string())?;
            let (old, new) = (host.client_state(&id)?, ClientState::from(terms));
            old.check_substitute(host, new.clone().into())?;
            let trusted = host.trusted(&substitute, height)?;
            Ok(old.update_on_recovery(host, &id, new.into(), trusted.into())?)
        })?;
        let is_active = client_status(state, subject)? == ClientStatus::Active;
        ensure!(is_active, BadIbc, "the header at {height} has expired; vote for a later one");
        state.emit("recover_client", [("subject_client_id", &id)]);
        Ok(())
    }
}
