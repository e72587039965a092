//! Accounts on other chains, whose owners are here.

use cycles_abi::RemoteAccount;

use super::metadata::{Ends, Metadata};
use super::{CONTROLLER_PREFIX, Controlled, HOST_PORT, Register, key, packet};
use crate::error::{Stop, ensure};
use crate::ibc::{self, Application, Channel, Packet, Reply, Stage, Timeout};
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Code, Rejection, contracts, text};

pub(super) fn controlled_key(owner: AccountId, connection: &str) -> Key<Controlled> {
    key("controlled", &[&owner.to_string(), connection])
}

fn port_of(owner: AccountId) -> String {
    format!("{CONTROLLER_PREFIX}{owner}")
}

/// Whose a channel is, and what it has registered on that connection.
fn registered(state: &State, channel: &Channel) -> Result<(AccountId, Controlled), Stop> {
    let owner = channel.port.strip_prefix(CONTROLLER_PREFIX).unwrap_or_default().parse()?;
    let controlled = state.get(&controlled_key(owner, &channel.connection))?;
    // An address can be written in upper case too, and that port would be another account there.
    let controlled = controlled.filter(|_| channel.port == port_of(owner));
    let reason = "only its owner can register an interchain account";
    Ok((owner, controlled.ok_or_else(|| Rejection::new(Code::Unauthorized, reason))?))
}

fn is_at(state: &State, channel: Option<&str>, stage: Stage) -> Result<bool, Stop> {
    channel.map_or(Ok(false), |id| Ok(ibc::channel(state, id)?.stage == stage))
}

impl Controlled {
    fn is_open(&self, state: &State) -> Result<bool, Stop> {
        is_at(state, self.channel.as_deref(), Stage::Open)
    }

    fn is_opening(&self, state: &State) -> Result<bool, Stop> {
        is_at(state, self.opening.as_deref(), Stage::Init)
    }

    fn check_not_open(&self, state: &State) -> Result<(), Stop> {
        ensure!(!self.is_open(state)?, BadIbc, "this interchain account has an open channel");
        Ok(())
    }

    fn check_terms(&self, is_ordered: bool, metadata: &Metadata) -> Result<(), Rejection> {
        ensure!(
            self.is_ordered == is_ordered && self.encoding == metadata.encoding,
            BadIbc,
            "this interchain account's channels are {}ordered, and in {}",
            if self.is_ordered { "" } else { "un" },
            self.encoding
        );
        Ok(())
    }
}

fn proposed(state: &State, connection: &str, version: &str) -> Result<Metadata, Stop> {
    let unfinished = || {
        let reason = format!("{} is not an open connection", text::excerpt(connection));
        Rejection::new(Code::BadIbc, reason)
    };
    let host = ibc::counterparty_connection(state, connection)?.ok_or_else(unfinished)?;
    Ok(Metadata::proposed(version, Ends { controller: connection, host: &host })?)
}

/// Begins a handshake, in place of any that is under way.
pub(super) fn register(state: &mut State, message: &Register) -> Result<(), Stop> {
    let Register { owner, connection, is_ordered, version } = message;
    let (key, metadata) =
        (controlled_key(*owner, connection), proposed(state, connection, version)?);
    let known = state.get(&key)?.filter(|known| known.address.is_some());
    let new =
        Controlled { is_ordered: *is_ordered, encoding: metadata.encoding, ..Default::default() };
    state.put(&key, &Controlled { opening: None, ..known.unwrap_or(new) });
    ibc::open_channel(state, &port_of(*owner), connection, HOST_PORT, *is_ordered, version)?;
    Ok(())
}

/// Begins a contract's handshake, unless there is no need.
pub(crate) fn open(state: &mut State, owner: AccountId, connection: &str) -> Result<(), Stop> {
    let known = state.get(&controlled_key(owner, connection))?.unwrap_or_default();
    if known.is_opening(state)? || known.is_open(state)? {
        return Ok(());
    }
    register(state, &Register::new(owner, connection))
}

pub(crate) fn account(
    state: &State,
    owner: AccountId,
    connection: &str,
) -> Result<Option<RemoteAccount>, Stop> {
    let known = state.get(&controlled_key(owner, connection))?.unwrap_or_default();
    let is_open = known.is_open(state)?;
    Ok(known.address.map(|address| RemoteAccount { address, is_open }))
}

/// An account that can be reached, and the way to it.
pub(crate) struct Route {
    pub(crate) address: String,
    pub(crate) channel: String,
}

pub(crate) fn route(state: &State, owner: AccountId, connection: &str) -> Result<Route, Stop> {
    let known = state.get(&controlled_key(owner, connection))?.unwrap_or_default();
    if let (true, Some(address), Some(channel)) =
        (known.is_open(state)?, known.address, known.channel)
    {
        return Ok(Route { address, channel });
    }
    let reason = format!(
        "{owner} has no open interchain account on {}; register one, and wait for a relayer",
        text::excerpt(connection)
    );
    Err(Rejection::new(Code::NotFound, reason).into())
}

impl Route {
    /// Gives the packet's sequence.
    pub(crate) fn send(
        &self,
        state: &mut State,
        tx: Vec<u8>,
        memo: &str,
        deadline_ns: u64,
    ) -> Result<u64, Stop> {
        let timeout = Timeout { height: None, time_ns: Some(deadline_ns) };
        ibc::send_packet(state, &self.channel, packet::write(tx, memo), timeout)
    }
}

pub(crate) struct Controller;

impl Application for Controller {
    /// Anyone may reopen a closed channel on its owner's terms, as with ibc-go.
    fn open_init(&self, state: &mut State, channel: &Channel) -> Result<String, Stop> {
        ensure!(channel.counterparty_port == HOST_PORT, BadIbc, "the host's port is {HOST_PORT}");
        let (owner, mut known) = registered(state, channel)?;
        let metadata = proposed(state, &channel.connection, &channel.version)?;
        known.check_not_open(state)?;
        known.check_terms(channel.is_ordered, &metadata)?;
        ensure!(!known.is_opening(state)?, BadIbc, "a handshake for this account is under way");
        known.opening = Some(channel.id.clone());
        state.put(&controlled_key(owner, &channel.connection), &known);
        Ok(metadata.to_version())
    }

    fn open_try(&self, _: &mut State, _: &Channel) -> Result<String, Stop> {
        Err(Rejection::new(Code::BadIbc, "the controller has to begin the handshake").into())
    }

    fn open_ack(&self, state: &mut State, channel: &Channel) -> Result<(), Stop> {
        let (owner, known) = registered(state, channel)?;
        let metadata = proposed(state, &channel.connection, &channel.version)?;
        known.check_not_open(state)?;
        known.check_terms(channel.is_ordered, &metadata)?;
        let address = metadata.address;
        ensure!(!address.is_empty(), BadIbc, "the host has named no account");
        let is_same = known.address.as_ref().is_none_or(|known| *known == address);
        ensure!(is_same, BadIbc, "the host has named another account than before");
        state.emit(
            "interchain_account",
            [("owner", &owner), ("connection_id", &channel.connection), ("address", &address)],
        );
        let (address, id) = (Some(address), Some(channel.id.clone()));
        let known = Controlled { address, channel: id, opening: None, ..known };
        state.put(&controlled_key(owner, &channel.connection), &known);
        Ok(())
    }

    fn receive(
        &self,
        _: &mut State,
        _: &Channel,
        _: &Packet,
        _: AccountId,
    ) -> Result<Vec<u8>, Stop> {
        Err(Rejection::new(Code::BadIbc, "a controller takes no packets").into())
    }

    fn settle(
        &self,
        state: &mut State,
        channel: &Channel,
        packet: &Packet,
        reply: Reply,
    ) -> Result<(), Stop> {
        let fate = match reply {
            Reply::Done(_) => "done",
            Reply::Refused(_) => "refused",
            Reply::TimedOut => "timed_out",
        };
        state.emit(
            "interchain_transaction",
            [("channel_id", &channel.id), ("sequence", &packet.sequence), ("fate", &fate)],
        );
        Ok(contracts::errands::settle(state, &channel.id, packet.sequence, reply)?)
    }
}
