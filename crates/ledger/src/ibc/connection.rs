//! The handshake of a connection.
//!
//! Its second and third steps prove only the other end, as in ibc-go since 8.5. ibc-rs also wants
//! proofs of the other chain's client, which relayers may now leave out, so the checks are here.

use ibc_core::connection::handler::{
    conn_open_ack, conn_open_confirm, conn_open_init, conn_open_try,
};
use ibc_core::connection::types::msgs::{
    ConnectionMsg, MsgConnectionOpenAck, MsgConnectionOpenTry,
};
use ibc_core::connection::types::{ConnectionEnd, Counterparty, State as Stage};
use ibc_core::host::ValidationContext;
use ibc_core::host::types::identifiers::ConnectionId;
use ibc_core::host::types::path::ConnectionPath;
use ibc_core::primitives::proto::Protobuf;
use ibc_proto::ibc::core::client::v1::Height;
use ibc_proto::ibc::core::connection::v1 as wire;

use super::client::require_active;
use super::host::{self, Host, Refusal};
use super::proof::Remote;
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::proto::read;
use crate::{Rejection, Substore};

const MAX_PREFIX_BYTES: usize = 256;
const MAX_VERSIONS: usize = 16;

/// Fills the fields that are no longer read, without which ibc-rs does not take the message.
macro_rules! without_self_client {
    ($wire:ty, $bytes:expr) => {{
        let mut raw: $wire = read($bytes)?;
        #[allow(deprecated)]
        {
            raw.client_state = Some(Default::default());
            (raw.proof_client, raw.proof_consensus) = (vec![0], vec![0]);
            raw.consensus_height = Some(Height { revision_number: 0, revision_height: 1 });
        }
        host::parse(|| raw.try_into())
    }};
}

pub(super) fn read_try(bytes: &[u8]) -> Result<MsgConnectionOpenTry, Rejection> {
    without_self_client!(wire::MsgConnectionOpenTry, bytes)
}

pub(super) fn read_ack(bytes: &[u8]) -> Result<MsgConnectionOpenAck, Rejection> {
    without_self_client!(wire::MsgConnectionOpenAck, bytes)
}

/// Every packet reads its connection, so none may be large.
pub(super) fn check(message: &ConnectionMsg) -> Result<(), Rejection> {
    let (counterparty, versions) = match message {
        ConnectionMsg::OpenInit(init) => (Some(&init.counterparty), init.version.as_slice()),
        ConnectionMsg::OpenTry(open) => (Some(&open.counterparty), &open.versions_on_a[..]),
        ConnectionMsg::OpenAck(ack) => (None, std::slice::from_ref(&ack.version)),
        ConnectionMsg::OpenConfirm(_) => return Ok(()),
    };
    ensure!(
        counterparty
            .is_none_or(|it| (1..=MAX_PREFIX_BYTES).contains(&it.prefix().as_bytes().len())),
        Malformed,
        "the other chain's prefix has from 1 to {MAX_PREFIX_BYTES} bytes"
    );
    let features =
        versions.iter().map(|version| wire::Version::from(version.clone()).features.len());
    ensure!(
        features.fold(versions.len(), usize::max) <= MAX_VERSIONS,
        Malformed,
        "a connection names at most {MAX_VERSIONS} versions, and as many features of each"
    );
    Ok(())
}

pub(super) fn end(state: &State, connection: &str) -> Result<ConnectionEnd, Stop> {
    let id: ConnectionId = host::parse(|| connection.parse())?;
    let stored = state.get_raw(Substore::Ibc, ConnectionPath::new(&id).to_string().as_bytes())?;
    ensure!(stored.is_some(), NotFound, "this chain has no connection {id}");
    host::view(state, |host| Ok(host.connection_end(&id)?))
}

/// The same, if its client is active.
pub(super) fn active_end(state: &State, connection: &str) -> Result<ConnectionEnd, Stop> {
    let end = end(state, connection)?;
    require_active(state, end.client_id().as_str()).map(|()| end)
}

/// The other chain's name for a connection, once it is known.
pub(crate) fn counterparty_connection(
    state: &State,
    connection: &str,
) -> Result<Option<String>, Stop> {
    Ok(end(state, connection)?.counterparty().connection_id().map(ToString::to_string))
}

pub(super) fn execute(state: &mut State, message: ConnectionMsg) -> Result<(), Stop> {
    match message {
        ConnectionMsg::OpenInit(init) => {
            require_active(state, init.client_id_on_a.as_str())?;
            host::run(state, |host| {
                conn_open_init::validate(host, init.clone())?;
                Ok(conn_open_init::execute(host, init)?)
            })
        }
        ConnectionMsg::OpenTry(open) => {
            require_active(state, open.client_id_on_b.as_str())?;
            host::run(state, |host| {
                prove_init(host, &open)?;
                Ok(conn_open_try::execute(host, open)?)
            })
        }
        ConnectionMsg::OpenAck(ack) => {
            let ours = active_end(state, ack.conn_id_on_a.as_str())?;
            host::run(state, |host| {
                prove_try(host, &ours, &ack)?;
                Ok(conn_open_ack::execute(host, ack)?)
            })
        }
        ConnectionMsg::OpenConfirm(confirm) => {
            active_end(state, confirm.conn_id_on_b.as_str())?;
            host::run(state, |host| {
                conn_open_confirm::validate(host, &confirm)?;
                Ok(conn_open_confirm::execute(host, &confirm)?)
            })
        }
    }
}

fn prove_init(host: &Host, open: &MsgConnectionOpenTry) -> Result<(), Refusal> {
    let (client, other, delay) = (&open.client_id_on_b, &open.counterparty, open.delay_period);
    let version = vec![host.pick_version(&open.versions_on_a)?];
    let ours = ConnectionEnd::new(Stage::TryOpen, client.clone(), other.clone(), version, delay)?;
    let us = Counterparty::new(client.clone(), None, host.commitment_prefix());
    let offered = open.versions_on_a.clone();
    let theirs = ConnectionEnd::new(Stage::Init, other.client_id().clone(), us, offered, delay)?;
    let path = ConnectionPath::new(other.connection_id().ok_or("it names no connection there")?);
    let remote = Remote::at(host, &ours, open.proofs_height_on_a)?;
    remote.has(path, theirs.encode_vec(), &open.proof_conn_end_on_a)
}

fn prove_try(host: &Host, ours: &ConnectionEnd, ack: &MsgConnectionOpenAck) -> Result<(), Refusal> {
    ours.verify_state_matches(&Stage::Init)?;
    ack.version.verify_is_supported(ours.versions())?;
    let id = Some(ack.conn_id_on_a.clone());
    let us = Counterparty::new(ours.client_id().clone(), id, host.commitment_prefix());
    let (client, version) = (ours.counterparty().client_id().clone(), vec![ack.version.clone()]);
    let theirs = ConnectionEnd::new(Stage::TryOpen, client, us, version, ours.delay_period())?;
    let remote = Remote::at(host, ours, ack.proofs_height_on_b)?;
    remote.has(
        ConnectionPath::new(&ack.conn_id_on_b),
        theirs.encode_vec(),
        &ack.proof_conn_end_on_b,
    )
}
