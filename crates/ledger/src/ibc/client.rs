//! Light clients of other chains: their limits, their status, and their recovery by a vote.

use ibc_client_tendermint::client_state::ClientState;
use ibc_client_tendermint::types::proto::v1 as wire;
use ibc_client_tendermint::types::{TENDERMINT_HEADER_TYPE_URL, TENDERMINT_MISBEHAVIOUR_TYPE_URL};
use ibc_core::client::context::prelude::*;
use ibc_core::client::handler::{create_client, update_client, upgrade_client};
use ibc_core::client::types::Status;
use ibc_core::client::types::msgs::{ClientMsg, MsgUpdateOrMisbehaviour};
use ibc_core::host::types::identifiers::ClientId;
use ibc_core::primitives::proto::Any;
use serde::{Deserialize, Serialize};

use super::ClientStatus;
use super::heights::Heights;
use super::host::{self, Host, Refusal};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::proto::read;
use crate::{Fault, Rejection, Substore};

/// The light client's work grows with the square of this.
const MAX_VALIDATORS: usize = 512;
/// A chain's whole power, which is below 2^60, is multiplied by it in 64 bits.
const MAX_TRUST_DENOMINATOR: u64 = 16;
const MAX_STATE_BYTES: usize = 2048;
const SIGNATURE_FUEL: u64 = 200_000;

/// What the validators can decide about IBC.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Decision {
    /// Has an expired or frozen client go on from another's latest header, so that its channels
    /// work again. It forgets every header that it had.
    RecoverClient {
        /// The client that stopped.
        subject: String,
        /// An active client of the same chain. The voters vouch for that.
        substitute: String,
    },
}

impl Decision {
    pub(crate) fn check(&self, state: &State) -> Result<(), Stop> {
        self.recover(&mut state.branch())
    }

    pub(crate) fn enact(&self, state: &mut State) -> Result<(), Fault> {
        Stop::split(self.recover(state))?.map_err(Fault::new)
    }

    /// Unlike ibc-rs's, this takes a substitute of any height: a forged header may have claimed
    /// one that the chain will never reach.
    fn recover(&self, state: &mut State) -> Result<(), Stop> {
        let Self::RecoverClient { subject, substitute } = self;
        let is_stopped = client_status(state, subject)? != ClientStatus::Active;
        ensure!(is_stopped, BadIbc, "{subject} is active, and needs no recovery");
        require_active(state, substitute)?;
        let (subject, substitute) = (identify(subject)?, identify(substitute)?);
        Heights::forget(state, &subject)?;
        host::run(state, |host| {
            let (old, new) = (host.client_state(&subject)?, host.client_state(&substitute)?);
            old.check_substitute(host, new.clone().into())?;
            let trusted = host.trusted(&substitute, new.latest_height())?;
            Ok(old.update_on_recovery(host, &subject, new.into(), trusted.into())?)
        })?;
        state.emit("recover_client", [("subject_client_id", &subject)]);
        Ok(())
    }
}

fn identify(client: &str) -> Result<ClientId, Rejection> {
    host::parse(|| client.parse())
}

pub(crate) fn client_status(state: &State, client: &str) -> Result<ClientStatus, Stop> {
    let id = identify(client)?;
    let stored = state.get_raw(Substore::Ibc, format!("clients/{id}/clientState").as_bytes())?;
    ensure!(stored.is_some(), NotFound, "this chain has no client {id}");
    Ok(match host::view(state, |host| Ok(host.client_state(&id)?.status(host, &id)?))? {
        Status::Active => ClientStatus::Active,
        Status::Expired => ClientStatus::Expired,
        Status::Frozen | Status::Unauthorized => ClientStatus::Frozen,
    })
}

pub(super) fn require_active(state: &State, client: &str) -> Result<(), Stop> {
    let status = client_status(state, client)?;
    ensure!(
        status == ClientStatus::Active,
        ClientInactive,
        "the light client {client} is {}; only the validators' vote can recover it",
        status.to_string().to_lowercase()
    );
    Ok(())
}

/// Refuses what ibc-rs would take unchecked, and gives the fuel of the signatures to verify.
#[expect(deprecated, reason = "Hermes still sends MsgSubmitMisbehaviour")]
pub(super) fn check(message: &ClientMsg) -> Result<u64, Rejection> {
    match message {
        ClientMsg::CreateClient(create) => {
            check_sizes(&create.client_state, &create.consensus_state)?;
            let client = host::parse(|| ClientState::try_from(create.client_state.clone()))?;
            host::parse(|| client.inner().validate())?;
            ensure!(
                client.inner().trust_level.denominator() <= MAX_TRUST_DENOMINATOR,
                Malformed,
                "a client's trust level has a denominator of at most {MAX_TRUST_DENOMINATOR}"
            );
            check_specs(&client).map(|()| 0)
        }
        ClientMsg::UpgradeClient(upgrade) => {
            let client = &upgrade.upgraded_client_state;
            check_sizes(client, &upgrade.upgraded_consensus_state)?;
            check_specs(&host::parse(|| ClientState::try_from(client.clone()))?).map(|()| 0)
        }
        ClientMsg::UpdateClient(update) => check_headers(&update.client_message),
        ClientMsg::Misbehaviour(report) => check_headers(&report.misbehaviour),
        ClientMsg::RecoverClient(_) => Err(Rejection::malformed(BY_VOTE)),
    }
}

const BY_VOTE: &str = "only the validators' vote recovers a client";

fn check_sizes(client: &Any, trusted: &Any) -> Result<(), Rejection> {
    ensure!(
        client.value.len().max(trusted.value.len()) <= MAX_STATE_BYTES,
        Malformed,
        "a client's state and its consensus state have at most {MAX_STATE_BYTES} bytes each"
    );
    Ok(())
}

/// The verifier's sums are unchecked, and a build that wraps would disagree with one that panics.
fn check_specs(client: &ClientState) -> Result<(), Rejection> {
    let specs = Vec::<ics23::ProofSpec>::from(client.inner().proof_specs.clone());
    let is_binary = |spec: &ics23::ProofSpec| {
        spec.leaf_spec.is_some()
            && spec.inner_spec.as_ref().is_some_and(|inner| {
                inner.child_order == [0, 1] && inner.child_size.max(inner.max_prefix_length) <= 256
            })
    };
    ensure!(
        specs.len() == 2 && specs.iter().all(is_binary),
        Malformed,
        "a client has two proof specifications, each of a binary tree"
    );
    Ok(())
}

fn check_headers(message: &Any) -> Result<u64, Rejection> {
    let headers = match message.type_url.as_str() {
        TENDERMINT_HEADER_TYPE_URL => vec![read::<wire::Header>(&message.value[..])?],
        TENDERMINT_MISBEHAVIOUR_TYPE_URL => {
            let both: wire::Misbehaviour = read(&message.value[..])?;
            both.header_1.into_iter().chain(both.header_2).collect()
        }
        _ => return Err(Rejection::malformed("a client takes Tendermint's headers only")),
    };
    let fuel = |header: wire::Header| {
        let sets = [header.validator_set, header.trusted_validators];
        let commit = header.signed_header.and_then(|signed| signed.commit);
        let signatures = commit.map_or(0, |commit| commit.signatures.len());
        let sizes = sets.iter().flatten().map(|set| set.validators.len());
        let most = sizes.fold(signatures, usize::max);
        ensure!(most <= MAX_VALIDATORS, Malformed, "a header has at most 512 validators");
        Ok(most as u64 * SIGNATURE_FUEL)
    };
    headers.into_iter().map(fuel).sum()
}

#[expect(deprecated, reason = "Hermes still sends MsgSubmitMisbehaviour")]
pub(super) fn execute(state: &mut State, message: ClientMsg) -> Result<(), Stop> {
    match message {
        ClientMsg::CreateClient(create) => host::run(state, |host| {
            create_client::validate(host, create.clone())?;
            Ok(create_client::execute(host, create)?)
        }),
        ClientMsg::UpdateClient(header) => {
            require_active(state, header.client_id.as_str())?;
            let message = || MsgUpdateOrMisbehaviour::UpdateClient(header.clone());
            host::run(state, |host| update(host, message))
        }
        ClientMsg::Misbehaviour(report) => {
            require_active(state, report.client_id.as_str())?;
            let message = || MsgUpdateOrMisbehaviour::Misbehaviour(report.clone());
            host::run(state, |host| update(host, message))
        }
        ClientMsg::UpgradeClient(upgrade) => {
            require_active(state, upgrade.client_id.as_str())?;
            host::run(state, |host| {
                upgrade_client::validate(host, upgrade.clone())?;
                Ok(upgrade_client::execute(host, upgrade)?)
            })
        }
        ClientMsg::RecoverClient(_) => Err(Rejection::malformed(BY_VOTE).into()),
    }
}

fn update(host: &mut Host, message: impl Fn() -> MsgUpdateOrMisbehaviour) -> Result<(), Refusal> {
    update_client::validate(host, message())?;
    Ok(update_client::execute(host, message())?)
}
