//! Light clients of other chains: their limits, their status, and their messages.

use ibc_client_tendermint::client_state::ClientState;
use ibc_client_tendermint::types::proto::v1 as wire;
use ibc_client_tendermint::types::{TENDERMINT_HEADER_TYPE_URL, TENDERMINT_MISBEHAVIOUR_TYPE_URL};
use ibc_core::client::context::prelude::*;
use ibc_core::client::handler::{create_client, update_client, upgrade_client};
use ibc_core::client::types::Status;
use ibc_core::client::types::msgs::{ClientMsg, MsgUpdateOrMisbehaviour};
use ibc_core::host::types::identifiers::ClientId;
use ibc_core::primitives::proto::Any;

use super::host::{self, Host, Refusal};
use super::screen::check_name;
use super::{ClientStatus, proof};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::proto::read;
use crate::{Rejection, Substore};

/// The light client's work grows with the square of this.
const MAX_VALIDATORS: usize = 512;
/// A chain's whole power, which is below 2^60, is multiplied by it in 64 bits.
const MAX_TRUST_DENOMINATOR: u64 = 16;
const MAX_STATE_BYTES: usize = 2048;
/// It is stored, and read for every packet.
const MAX_APP_HASH_BYTES: usize = 64;
const SIGNATURE_FUEL: u64 = 200_000;

pub(super) fn identify(client: &str) -> Result<ClientId, Rejection> {
    check_name(client)?;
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
            check_chain(&client).map(|()| 0)
        }
        ClientMsg::UpgradeClient(upgrade) => {
            let client = &upgrade.upgraded_client_state;
            check_sizes(client, &upgrade.upgraded_consensus_state)?;
            check_chain(&host::parse(|| ClientState::try_from(client.clone()))?).map(|()| 0)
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

fn check_chain(client: &ClientState) -> Result<(), Rejection> {
    check_name(client.inner().chain_id.as_str())?;
    proof::check_specs(&Vec::from(client.inner().proof_specs.clone()))
}

fn check_headers(message: &Any) -> Result<u64, Rejection> {
    let headers = match message.type_url.as_str() {
        TENDERMINT_HEADER_TYPE_URL => vec![read::<wire::Header>(&message.value[..])?],
        TENDERMINT_MISBEHAVIOUR_TYPE_URL => {
            let both: wire::Misbehaviour = read(&message.value[..])?;
            #[expect(deprecated, reason = "ibc-rs still reads it")]
            check_name(&both.client_id)?;
            both.header_1.into_iter().chain(both.header_2).collect()
        }
        _ => return Err(Rejection::malformed("a client takes Tendermint's headers only")),
    };
    let fuel = |header: wire::Header| {
        let sets = [header.validator_set, header.trusted_validators];
        let signed = header.signed_header.unwrap_or_default();
        ensure!(
            signed.header.is_none_or(|header| header.app_hash.len() <= MAX_APP_HASH_BYTES),
            Malformed,
            "a header's app hash has at most {MAX_APP_HASH_BYTES} bytes"
        );
        let signatures = signed.commit.map_or(0, |commit| commit.signatures.len());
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
