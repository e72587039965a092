//! What ibc-rs is given in an application's place.

use ibc_core::channel::types::Version;
use ibc_core::channel::types::acknowledgement::Acknowledgement;
use ibc_core::channel::types::channel::{Counterparty, Order};
use ibc_core::channel::types::error::ChannelError;
use ibc_core::channel::types::packet::Packet;
use ibc_core::host::types::identifiers::{ChannelId, ConnectionId, PortId};
use ibc_core::primitives::Signer;
use ibc_core::router::module::Module;
use ibc_core::router::types::module::ModuleExtras;

type Done = Result<(), ChannelError>;

/// The version that an application has chosen. Applications need the state that ibc-rs holds while
/// it runs, so they are called before or after it, and this only repeats their answer.
#[derive(Debug)]
pub(in crate::ibc) struct Decided(pub(in crate::ibc) Version);

macro_rules! opening {
    ($validate:ident, $execute:ident) => {
        fn $validate(
            &self,
            _: Order,
            _: &[ConnectionId],
            _: &PortId,
            _: &ChannelId,
            _: &Counterparty,
            _: &Version,
        ) -> Result<Version, ChannelError> {
            Ok(self.0.clone())
        }

        fn $execute(
            &mut self,
            _: Order,
            _: &[ConnectionId],
            _: &PortId,
            _: &ChannelId,
            _: &Counterparty,
            _: &Version,
        ) -> Result<(ModuleExtras, Version), ChannelError> {
            Ok((ModuleExtras::empty(), self.0.clone()))
        }
    };
}

impl Module for Decided {
    opening!(on_chan_open_init_validate, on_chan_open_init_execute);
    opening!(on_chan_open_try_validate, on_chan_open_try_execute);

    fn on_recv_packet_execute(
        &mut self,
        _: &Packet,
        _: &Signer,
    ) -> (ModuleExtras, Option<Acknowledgement>) {
        (ModuleExtras::empty(), None)
    }

    fn on_acknowledgement_packet_validate(
        &self,
        _: &Packet,
        _: &Acknowledgement,
        _: &Signer,
    ) -> Done {
        Ok(())
    }

    fn on_acknowledgement_packet_execute(
        &mut self,
        _: &Packet,
        _: &Acknowledgement,
        _: &Signer,
    ) -> (ModuleExtras, Done) {
        (ModuleExtras::empty(), Ok(()))
    }

    fn on_timeout_packet_validate(&self, _: &Packet, _: &Signer) -> Done {
        Ok(())
    }

    fn on_timeout_packet_execute(&mut self, _: &Packet, _: &Signer) -> (ModuleExtras, Done) {
        (ModuleExtras::empty(), Ok(()))
    }
}
