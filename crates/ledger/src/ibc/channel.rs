//! Channels, and their handshake.

use ibc_core::channel::handler as handlers;
use ibc_core::channel::types::Version;
use ibc_core::channel::types::channel::{ChannelEnd, Counterparty, Order, State as EndState};
use ibc_core::channel::types::msgs::{ChannelMsg, MsgChannelOpenInit, MsgChannelOpenTry};
use ibc_core::host::ValidationContext;
use ibc_core::host::types::identifiers::{ChannelId, ConnectionId, PortId};
use ibc_core::host::types::path::ChannelEndPath;

use super::host::{self, Decided};
use super::router::application;
use super::{channel_number, connection};
use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::state::State;
use crate::{Code, Rejection, Substore, text};

/// Every packet reads its channel, so none may be large.
const MAX_VERSION_BYTES: usize = 2048;

/// This chain's end of a channel. Its id is unique across ports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Channel {
    pub(crate) port: String,
    pub(crate) id: String,
    pub(crate) connection: String,
    pub(crate) counterparty_port: String,
    pub(crate) counterparty_id: Option<String>,
    pub(crate) counterparty_connection: Option<String>,
    pub(crate) is_ordered: bool,
    pub(crate) version: String,
    pub(crate) stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Init,
    TryOpen,
    Open,
    Closed,
}

pub(super) fn port_key(number: u64) -> Key<String> {
    Key::new(Substore::Interchain, "port/", &number.to_be_bytes())
}

pub(super) fn count(state: &State) -> Result<u64, Stop> {
    host::view(state, |host| Ok(host.channel_counter()?))
}

pub(crate) fn channel(state: &State, id: &str) -> Result<Channel, Stop> {
    let port = channel_number(id).map(|number| state.get(&port_key(number))).transpose()?;
    let port = port.flatten().ok_or_else(|| {
        let reason = format!("this chain has no channel {}", text::excerpt(id));
        Rejection::new(Code::NotFound, reason)
    })?;
    let path = host::parse(|| port.parse().and_then(|port| Ok(ChannelEndPath(port, id.parse()?))))?;
    let end = host::view(state, |host| Ok(host.channel_end(&path)?))?;
    let other = end.counterparty();
    let stage = match end.state {
        EndState::Init => Stage::Init,
        EndState::TryOpen => Stage::TryOpen,
        EndState::Open => Stage::Open,
        EndState::Closed | EndState::Uninitialized => Stage::Closed,
    };
    let connection = only(&end.connection_hops)?;
    Ok(Channel {
        port,
        id: id.to_owned(),
        counterparty_port: other.port_id.to_string(),
        counterparty_id: other.channel_id().map(ToString::to_string),
        counterparty_connection: connection::counterparty_connection(state, connection)?,
        connection: connection.to_owned(),
        is_ordered: end.ordering == Order::Ordered,
        version: end.version.to_string(),
        stage,
    })
}

/// The channel that a message names, if it is on that port.
pub(super) fn named(state: &State, port: &PortId, id: &ChannelId) -> Result<Channel, Stop> {
    let channel = channel(state, id.as_str())?;
    ensure!(channel.port == port.as_str(), NotFound, "{id} is on the port {}", channel.port);
    Ok(channel)
}

fn only(hops: &[ConnectionId]) -> Result<&str, Rejection> {
    let [connection] = hops else {
        return Err(Rejection::malformed("a channel runs over exactly one connection"));
    };
    Ok(connection.as_str())
}

fn check_version(version: &str) -> Result<(), Rejection> {
    let most = MAX_VERSION_BYTES;
    ensure!(version.len() <= most, Malformed, "a channel's version has at most {most} bytes");
    Ok(())
}

/// Begins a handshake, and gives the channel's id.
pub(crate) fn open_channel(
    state: &mut State,
    port: &str,
    connection: &str,
    counterparty_port: &str,
    is_ordered: bool,
    version: &str,
) -> Result<String, Stop> {
    let init = MsgChannelOpenInit {
        port_id_on_a: host::parse(|| port.parse())?,
        connection_hops_on_a: vec![host::parse(|| connection.parse())?],
        port_id_on_b: host::parse(|| counterparty_port.parse())?,
        ordering: if is_ordered { Order::Ordered } else { Order::Unordered },
        signer: String::new().into(),
        version_proposal: Version::new(version.to_owned()),
    };
    state.atomically(|state| open_init(state, init))
}

/// The channel that a first or second step would make, with its port noted.
fn begin(state: &mut State, port: &PortId, end: &ChannelEnd) -> Result<Channel, Stop> {
    check_version(end.version.as_str())?;
    let connection = only(&end.connection_hops)?;
    let link = connection::active_end(state, connection)?;
    let (number, other) = (count(state)?, end.counterparty());
    state.put(&port_key(number), &port.to_string());
    Ok(Channel {
        port: port.to_string(),
        id: ChannelId::new(number).to_string(),
        connection: connection.to_owned(),
        counterparty_port: other.port_id.to_string(),
        counterparty_id: other.channel_id().map(ToString::to_string),
        counterparty_connection: link.counterparty().connection_id().map(ToString::to_string),
        is_ordered: end.ordering == Order::Ordered,
        version: end.version.to_string(),
        stage: if other.channel_id.is_some() { Stage::TryOpen } else { Stage::Init },
    })
}

fn open_init(state: &mut State, mut init: MsgChannelOpenInit) -> Result<String, Stop> {
    let end = ChannelEnd {
        state: EndState::Init,
        ordering: init.ordering,
        remote: Counterparty::new(init.port_id_on_b.clone(), None),
        connection_hops: init.connection_hops_on_a.clone(),
        version: init.version_proposal.clone(),
    };
    let channel = begin(state, &init.port_id_on_a, &end)?;
    // ibc-rs would store the proposal, and not what the application makes of it.
    init.version_proposal = application(&channel.port)?.open_init(state, &channel)?.into();
    host::run(state, |host| {
        let mut module = Decided(init.version_proposal.clone());
        handlers::chan_open_init_validate(host, &module, init.clone())?;
        Ok(handlers::chan_open_init_execute(host, &mut module, init)?)
    })?;
    Ok(channel.id)
}

fn open_try(state: &mut State, open: MsgChannelOpenTry) -> Result<(), Stop> {
    let end = ChannelEnd {
        state: EndState::TryOpen,
        ordering: open.ordering,
        remote: Counterparty::new(open.port_id_on_a.clone(), Some(open.chan_id_on_a.clone())),
        connection_hops: open.connection_hops_on_b.clone(),
        version: open.version_supported_on_a.clone(),
    };
    let (channel, proven) = (begin(state, &open.port_id_on_b, &end)?, Decided(end.version));
    host::run(state, |host| Ok(handlers::chan_open_try_validate(host, &proven, open.clone())?))?;
    let mut module = Decided(application(&channel.port)?.open_try(state, &channel)?.into());
    host::run(state, |host| Ok(handlers::chan_open_try_execute(host, &mut module, open)?))
}

pub(super) fn execute(state: &mut State, message: ChannelMsg) -> Result<(), Stop> {
    let module = &mut Decided(Version::empty());
    let active = |state: &State, port, id| {
        let channel = named(state, port, id)?;
        connection::active_end(state, &channel.connection).map(|_| channel)
    };
    match message {
        ChannelMsg::OpenInit(init) => open_init(state, init).map(drop),
        ChannelMsg::OpenTry(open) => open_try(state, open),
        ChannelMsg::OpenAck(ack) => {
            check_version(ack.version_on_b.as_str())?;
            let Channel { port, id, .. } = active(state, &ack.port_id_on_a, &ack.chan_id_on_a)?;
            host::run(state, |host| {
                handlers::chan_open_ack_validate(host, module, ack.clone())?;
                Ok(handlers::chan_open_ack_execute(host, module, ack.clone())?)
            })?;
            application(&port)?.open_ack(state, &channel(state, &id)?)
        }
        ChannelMsg::OpenConfirm(open) => {
            let Channel { port, id, .. } = active(state, &open.port_id_on_b, &open.chan_id_on_b)?;
            host::run(state, |host| {
                handlers::chan_open_confirm_validate(host, module, open.clone())?;
                Ok(handlers::chan_open_confirm_execute(host, module, open.clone())?)
            })?;
            application(&port)?.open_confirm(state, &channel(state, &id)?)
        }
        ChannelMsg::CloseInit(_) => {
            let reason = "nobody may close a channel here, as others' money depends on it";
            Err(Rejection::new(Code::Unauthorized, reason).into())
        }
        ChannelMsg::CloseConfirm(close) => {
            active(state, &close.port_id_on_b, &close.chan_id_on_b)?;
            host::run(state, |host| {
                handlers::chan_close_confirm_validate(host, module, close.clone())?;
                Ok(handlers::chan_close_confirm_execute(host, module, close.clone())?)
            })
        }
    }
}
