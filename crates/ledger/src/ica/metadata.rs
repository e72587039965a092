//! A channel's version, in which the two chains agree on an account.

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{Rejection, text};

const VERSION: &str = "ics27-1";
const TX_TYPE: &str = "sdk_multi_msg";
pub(super) const PROTOBUF: &str = "proto3";
const PROTOBUF_JSON: &str = "proto3json";
const MAX_ADDRESS_BYTES: usize = 128;

/// Protobuf's JSON has two spellings of a name, and may leave out what is empty.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Metadata {
    version: String,
    #[serde(alias = "controllerConnectionId")]
    controller_connection_id: String,
    #[serde(alias = "hostConnectionId")]
    pub(super) host_connection_id: String,
    pub(super) address: String,
    pub(super) encoding: String,
    #[serde(alias = "txType")]
    tx_type: String,
}

/// The two ends of a connection.
#[derive(Clone, Copy)]
pub(super) struct Ends<'a> {
    pub(super) controller: &'a str,
    pub(super) host: &'a str,
}

impl Metadata {
    pub(super) fn usual(ends: Ends) -> Self {
        Self {
            version: VERSION.to_owned(),
            controller_connection_id: ends.controller.to_owned(),
            host_connection_id: ends.host.to_owned(),
            address: String::new(),
            encoding: PROTOBUF.to_owned(),
            tx_type: TX_TYPE.to_owned(),
        }
    }

    pub(super) fn parse(version: &str) -> Result<Self, Rejection> {
        serde_json::from_str(version).map_err(|_| {
            let version = text::excerpt(version);
            Rejection::malformed(format_args!("{version} is not the metadata of ICS-27"))
        })
    }

    /// What an owner proposes. A blank version leaves it to the chain.
    pub(super) fn proposed(version: &str, ends: Ends) -> Result<Self, Rejection> {
        if version.trim().is_empty() {
            return Ok(Self::usual(ends));
        }
        Self::parse(version)?.checked(ends)
    }

    pub(super) fn checked(self, ends: Ends) -> Result<Self, Rejection> {
        ensure!(
            self.version == VERSION
                && self.tx_type == TX_TYPE
                && [PROTOBUF, PROTOBUF_JSON].contains(&&*self.encoding),
            Unsupported,
            "the metadata has to have {VERSION}, {TX_TYPE}, and {PROTOBUF} or {PROTOBUF_JSON}"
        );
        ensure!(
            self.controller_connection_id == ends.controller
                && self.host_connection_id == ends.host,
            BadIbc,
            "the metadata has to name {} for the controller, and {} for the host",
            ends.controller,
            ends.host
        );
        ensure!(
            self.address.len() <= MAX_ADDRESS_BYTES
                && self.address.bytes().all(|byte| byte.is_ascii_alphanumeric()),
            Malformed,
            "an interchain account's address has up to {MAX_ADDRESS_BYTES} letters and digits"
        );
        Ok(self)
    }

    pub(super) fn to_version(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}
