//! A value of the state, with all that shows it to someone who cannot reach the chain.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::delivery::Wait;
use crate::{Error, Membership, Node, SignedHeader, Trust, Unproven, Validator};

/// Values, their paths to one header, and the validators' signatures on that header.
///
/// It is stored as JSON, in which the header and the validators are as CometBFT writes them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Evidence {
    #[serde(deserialize_with = "crate::rpc::with_times")]
    signed_header: SignedHeader,
    validators: Vec<Validator>,
    values: Vec<Membership>,
}

/// What [`Evidence`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified<'a> {
    /// The value.
    pub value: &'a [u8],
    /// The block whose header the validators signed.
    pub height: u64,
    /// That block's time, in seconds since 1970.
    pub time_seconds: i64,
}

impl Evidence {
    /// Gathers the evidence for a key's latest value, waiting for the block that signs it.
    /// Nothing is checked until [`Evidence::verify`].
    pub fn fetch(
        node: &(impl Node + ?Sized),
        store: &str,
        key: &[u8],
        patience: Duration,
    ) -> Result<Self, Error> {
        Self::gather(node, node.prove(store, key, None)?, patience)
    }

    /// The same for its value after a recent block. Before the latest, there is no need to wait.
    pub fn fetch_at(
        node: &(impl Node + ?Sized),
        store: &str,
        key: &[u8],
        height: u64,
        patience: Duration,
    ) -> Result<Self, Error> {
        Self::gather(node, node.prove(store, key, Some(height))?, patience)
    }

    fn gather(
        node: &(impl Node + ?Sized),
        (height, membership): (u64, Membership),
        patience: Duration,
    ) -> Result<Self, Error> {
        let (signing, mut wait) = (height.saturating_add(1), Wait::new(patience));
        let membership = membership.present()?;
        loop {
            if let Some(signed_header) = node.signed_header(signing)? {
                let validators = node.validators(signing)?;
                return Ok(Self { signed_header, validators, values: vec![membership] });
            }
            wait.pause(node).ok_or(Error::Stalled)?;
        }
    }

    /// Adds another key's value in the same state, which the node has to have kept.
    pub fn add(
        &mut self,
        node: &(impl Node + ?Sized),
        store: &str,
        key: &[u8],
    ) -> Result<(), Error> {
        let height = self.signed_header.header.height.value().saturating_sub(1);
        self.values.push(node.prove(store, key, Some(height))?.1.present()?);
        Ok(())
    }

    /// The chain and validators that it names. Anyone can make up evidence that agrees with
    /// itself, so they have to be compared with the real ones.
    pub fn claims(&self) -> Result<Trust, Unproven> {
        Trust::new(self.signed_header.header.chain_id.as_str(), &self.validators)
    }

    /// Checks, offline, that the trusted validators signed a state with a value under this key.
    pub fn verify(&self, trust: &Trust, store: &str, key: &[u8]) -> Result<Verified<'_>, Unproven> {
        trust.check(&self.signed_header, &self.validators)?;
        let header = &self.signed_header.header;
        let app_hash = header.app_hash.as_bytes();
        let value = self.values.iter().find_map(|value| value.verify(app_hash, store, key).ok());
        Ok(Verified {
            value: value.ok_or(Unproven::Membership)?,
            height: header.height.value(),
            time_seconds: header.time.unix_timestamp(),
        })
    }
}
