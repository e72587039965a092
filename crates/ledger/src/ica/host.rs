//! Accounts of this chain, whose owners are on others.

use prost::Message as _;

use super::hosted::Transaction;
use super::metadata::{Ends, Metadata, PROTOBUF};
use super::{Hosted, key};
use crate::error::{Stop, ensure};
use crate::ibc::{self, Application, Channel, Packet, Reply, Stage};
use crate::keys::{self, Key};
use crate::state::State;
use crate::{AccountId, Code, Fault, Parameters, Rejection, contracts};

pub(super) fn hosted_key(connection: &str, port: &str) -> Key<Hosted> {
    key("hosted", &[connection, port])
}

fn key_of(channel: &Channel) -> Key<Hosted> {
    hosted_key(&channel.connection, &channel.counterparty_port)
}

/// Nothing that an owner chooses goes into it, so nobody can search for one that has a key.
fn new_account(state: &mut State) -> Result<AccountId, Fault> {
    let count = key::<u64>("accounts", &[]);
    let number = state.get(&count)?.unwrap_or(0);
    state.put(&count, &(number + 1));
    Ok(contracts::keyless_account("cycles 1 interchain account", &number.to_be_bytes()))
}

pub(crate) struct Host;

impl Application for Host {
    fn open_init(&self, _: &mut State, _: &Channel) -> Result<String, Stop> {
        Err(Rejection::new(Code::BadIbc, "the controller has to begin the handshake").into())
    }

    fn open_try(&self, state: &mut State, channel: &Channel) -> Result<String, Stop> {
        let controller = channel.counterparty_connection.as_deref().unwrap_or_default();
        let ends = Ends { controller, host: &channel.connection };
        // A version that is blank, or wrapped by middleware, is answered with the usual one.
        let mut metadata =
            Metadata::parse(&channel.version).unwrap_or_else(|_| Metadata::usual(ends));
        if metadata.host_connection_id.is_empty() {
            metadata.host_connection_id.clone_from(&channel.connection);
        }
        let mut metadata = metadata.checked(ends)?;
        ensure!(metadata.encoding == PROTOBUF, Unsupported, "this host reads only {PROTOBUF}");

        let hosted = match state.get(&key_of(channel))? {
            Some(hosted) => hosted,
            None => Hosted { account: new_account(state)?, channel: None },
        };
        if let Some(id) = &hosted.channel {
            let is_closed = ibc::channel(state, id)?.stage == Stage::Closed;
            ensure!(is_closed, BadIbc, "this interchain account's channel {id} has to close first");
        }
        state.put(&key_of(channel), &hosted);
        metadata.address = hosted.account.to_string();
        Ok(metadata.to_version())
    }

    fn open_ack(&self, _: &mut State, _: &Channel) -> Result<(), Stop> {
        Err(Rejection::new(Code::BadIbc, "the controller has to begin the handshake").into())
    }

    /// The controller has one channel open at a time, so the one that it opened last counts.
    fn open_confirm(&self, state: &mut State, channel: &Channel) -> Result<(), Stop> {
        let hosted = state.require(&key_of(channel))?;
        state.put(&key_of(channel), &Hosted { channel: Some(channel.id.clone()), ..hosted });
        Ok(())
    }

    /// The fuel is taken beforehand, so that a full block is never the transaction's failure. A
    /// packet that cannot be read needs none: it is acknowledged with an error.
    fn reserve(&self, state: &mut State, data: &[u8]) -> Result<(), Stop> {
        let tx = Transaction::read(&state.require(&keys::parameters())?, data);
        contracts::reserve(state, tx.map_or(0, |tx| tx.fuel()))
    }

    /// If the account paid, a relayer could undo the payment by a last message that fails, and have
    /// the fuel for nothing.
    fn surcharge(&self, parameters: &Parameters, data: &[u8]) -> u128 {
        Transaction::read(parameters, data).map_or(0, |tx| tx.surcharge(parameters))
    }

    fn receive(
        &self,
        state: &mut State,
        channel: &Channel,
        packet: &Packet,
        _: AccountId,
    ) -> Result<Vec<u8>, Stop> {
        let Hosted { account, .. } = state.require(&key_of(channel))?;
        let parameters = state.require(&keys::parameters())?;
        let tx = Transaction::read(&parameters, &packet.data)?;
        Ok(tx.run(state, account, parameters)?.encode_to_vec())
    }

    fn settle(&self, _: &mut State, _: &Channel, _: &Packet, _: Reply) -> Result<(), Stop> {
        Err(Rejection::new(Code::BadIbc, "a host sends no packets").into())
    }
}
